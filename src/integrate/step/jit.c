/* Just-in-time compilation of the step kernel. A stepper begins with the interpreter, checks now
 * and then whether the steps ahead would repay compiling, and if so swaps in native code from the
 * LLVM module. The cost model is our own, a rough fit to measured times. */
#include "base/isolation.h"
#include "base/module.h"
#include "compile/kernel/native.h"
#include "integrate/step/methods.h"

/* The most steps to expect for each one taken, since the steps may lengthen. */
enum { FORECAST_LIMIT = 16 };

/* In nanoseconds: an interpreted step, and each of its vector operations; a compilation, and each
 * of its instructions. */
static const double STEP_COST = 400, OPERATION_COST = 1.5;
static const double COMPILATION_COST = 3e7, INSTRUCTION_COST = 1e5;
static const double SAVING = 0.5; /* the share of a step that native code saves */

/* By position. The limiters read some series, and the switches may read any. */
static const bool *series_read(epi_stepper *stepper) {
    const epi_program *program = stepper->program;
    if (program->system->switches.count == 0) {
        return stepper->limiters->is_watched;
    }
    bool *all = EPI_NEW(stepper->workspace, bool, program->plan->stride);
    return memset(all, true, (size_t)program->plan->stride);
}

typedef struct {
    const epi_native_module *module;
    epi_native_request request;
    epi_error *error;
    epi_native_code *code;
} compilation;

static void generate_code(void *user) {
    compilation *job = user;
    job->code = job->module->compile(&job->request, job->error);
}

static void release_code(void *user) {
    compilation *job = user;
    epi_block_forks();
    job->module->release(job->code);
    epi_unblock_forks();
}

static bool compile(epi_stepper *stepper, epi_error *error) {
    const epi_program *program = stepper->program;
    compilation *job = EPI_NEW(stepper->workspace, compilation, 1);
    *job = (compilation){epi_module_load("native", "llvm-dev", error),
                         {program->kernels, program->plan, stepper->order, series_read(stepper)},
                         error,
                         NULL};
    if (job->module) {
        epi_run_isolated(stepper->workspace, generate_code, job);
    }
    if (!job->code) {
        return false;
    }
    epi_arena_defer(stepper->workspace, release_code, job);
    stepper->step_kernel = job->code->step;
    stepper->dense_kernel = job->code->dense;
    return true;
}

static double steps_to_repay(const epi_plan *plan, int order) {
    double step = STEP_COST + OPERATION_COST * epi_plan_work(plan, order, true);
    /* A loop holds the code for one order: about an instruction for each source. */
    double instructions =
        epi_native_unrolls(plan, order) ? epi_plan_work(plan, order, false) : plan->sources.count;
    return (COMPILATION_COST + INSTRUCTION_COST * instructions) / (SAVING * step);
}

/* A solver that has worked for a while is likely to work as long again, or to finish this run. */
static double steps_ahead(const epi_stepper *stepper) {
    double length = stepper->last.end - stepper->last.start;
    double in_this_run = length > 0 ? (stepper->end - stepper->time) / length : 0;
    return fmax(stepper->jit_steps, fmin(in_this_run, FORECAST_LIMIT * stepper->jit_steps));
}

void epi_jit_check(epi_stepper *stepper) {
    const epi_plan *plan = stepper->program->plan;
    epi_engine engine = plan->variable_count ? stepper->settings.engine : EPI_ENGINE_INTERPRETER;
    stepper->jit_steps += EPI_JIT_INTERVAL;
    if (engine == EPI_ENGINE_AUTO && steps_ahead(stepper) < steps_to_repay(plan, stepper->order)) {
        stepper->jit_countdown = EPI_JIT_INTERVAL;
        return;
    }
    epi_error error;
    bool compiled = engine != EPI_ENGINE_INTERPRETER && compile(stepper, &error);
    if (engine == EPI_ENGINE_NATIVE && !compiled) {
        epi_reraise(stepper->arena, &error);
    }
    stepper->jit_countdown = INFINITY;
}
