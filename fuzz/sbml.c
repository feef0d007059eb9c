/* A libFuzzer target for the SBML screen, and for libSBML and the reader behind it, since the
 * screen is there to protect them. Errors are expected; it aborts if one has no message. */
#include "base/module.h"

#include <stdlib.h>

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* libFuzzer sees the coverage only of what is loaded before it begins. */
int LLVMFuzzerInitialize(int *count, char ***arguments) { // NOLINT(readability-non-const-parameter)
    (void)count;
    (void)arguments;
    if (!epi_module_load("sbml", "", NULL)) {
        abort();
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0 || data[0] != '<') {
        return 0;
    }
    const char *const settings[] = {size % 4 ? NULL : "k=2.5e-1*(1 + 3)", NULL};
    epi_error error = {0};
    epi_model *model = epi_model_parse((const char *)data, size, "fuzz.xml", settings, &error);
    if (!model && !error.message[0]) {
        abort();
    }
    epi_model_free(model);
    return 0;
}
