/* Loads the SBML module, and hands the text to it. */
#include "input/sbml/sbml.h"

#include "base/isolation.h"
#include "base/module.h"

typedef struct {
    const epi_sbml_module *module;
    epi_arena *arena;
    epi_source source;
    const char *const *settings;
    epi_model *model;
} reading;

static void read_model(void *user) {
    reading *call = user;
    call->model = call->module->read(call->arena, call->source, call->settings);
}

epi_model *epi_sbml_read(epi_arena *arena, epi_source source, const char *const *settings) {
    epi_error error;
    reading call = {epi_module_load("sbml", "libsbml5-dev", &error), arena, source, settings, NULL};
    if (!call.module) {
        epi_reraise(arena, &error);
    }
    epi_run_isolated(arena, read_model, &call);
    return call.model;
}
