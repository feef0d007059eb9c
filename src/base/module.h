/* Modules: the parts that depend on a large library (LLVM, libSBML, Cairo, libzip). Each is
 * loaded on demand, so that it costs nothing at start. */
#ifndef EPI_BASE_MODULE_H
#define EPI_BASE_MODULE_H

#include "episeries.h"

/* A module shares private structures with the library, so it serves only its own version. */
typedef struct {
    const char *version;
    const void *functions;
} epi_module_entry;

/* In a module, this exports its table of functions. */
#define EPI_MODULE(functions) \
    EPI_API const epi_module_entry epi_module = {EPI_VERSION, &(functions)}

/* The table of functions of the module episeries-NAME.so, which then stays loaded. If that fails
 * the result is NULL, and the message names the Debian `package` that the module needs. */
const void *epi_module_load(const char *name, const char *package, epi_error *error);

#endif
