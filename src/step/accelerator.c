#include "step/accelerator.h"

#include "base/module.h"
#include "kernel/native.h"

#include <math.h>

enum { REVIEW_INTERVAL = 1024 };

epi_accelerator *epi_accelerator_new(epi_arena *arena, epi_stepper *stepper) {
    epi_accelerator *accelerator = EPI_NEW(arena, epi_accelerator, 1);
    epi_engine engine = stepper->settings.engine;
    accelerator->arena = arena;
    accelerator->stepper = stepper;
    accelerator->countdown = engine == EPI_ENGINE_NATIVE ? 0
                             : engine == EPI_ENGINE_AUTO ? REVIEW_INTERVAL
                                                         : INFINITY;
    return accelerator;
}

static bool compile(epi_accelerator *accelerator, epi_error *error) {
    epi_stepper *stepper = accelerator->stepper;
    const epi_native_module *module = epi_module_find("native", "epi_native", "llvm-dev", error);
    epi_native_code code;
    if (!module || !module->compile(stepper->program->plan, stepper->order, &code, error)) {
        return false;
    }
    epi_arena_defer(accelerator->arena, module->release, code.code);
    stepper->step_kernel = code.step;
    stepper->dense_kernel = code.dense;
    return true;
}

void epi_accelerator_review(epi_accelerator *accelerator) {
    accelerator->countdown = INFINITY;
    if (accelerator->stepper->settings.engine == EPI_ENGINE_NATIVE) {
        epi_error error;
        accelerator->native = compile(accelerator, &error);
        if (!accelerator->native) {
            accelerator->countdown = 0;
            epi_reraise(accelerator->arena, &error);
        }
    }
}
