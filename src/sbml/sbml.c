#include "sbml/sbml.h"

#include "base/module.h"

#include <string.h>

epi_model *epi_sbml_read(epi_arena *arena, epi_source source, const char *const *settings) {
    epi_error error;
    const epi_sbml_entry *module =
        epi_module_find("sbml", "epi_sbml_module", "libsbml5-dev", &error);
    if (!module) {
        epi_reraise(arena, &error);
    }
    if (strcmp(module->version, EPI_VERSION) != 0) {
        epi_raise(arena, EPI_FAILED, "the sbml module is from version %s of episeries, not %s",
                  module->version, EPI_VERSION);
    }
    return module->read(arena, source, settings);
}
