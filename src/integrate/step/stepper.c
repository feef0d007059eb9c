/* The table of steppers, the choice among them, and the life of a stepper from one run to the next.
 *
 * An adaptive run has a chain of four. The stiff stepper declines each step until it has a reason
 * for an implicit method. The Taylor stepper declines where its steps shrink to nothing, and the
 * transient stepper unless the cause is a very fast rate. The singular stepper then gets past a
 * point with no series, or ends the run. */
#include "integrate/step/methods.h"
#include "integrate/step/rounding.h"
#include "numeric/roots.h"

/* With fixed steps: the order of a Taylor step if none is given, and the least order of the jets.
 * They hold the series of the switches' levels too, which can be of a higher degree than a step. */
enum { DEFAULT_FIXED_ORDER = 20, COMPOSED_ORDER = 12 };

_Static_assert(EPI_HIGHEST_ORDER + 1 <= EPI_HIGHEST_DEGREE, "a jet's series must fit a polynomial");

static const epi_stepper_type SINGULAR = {
    .propose = epi_singular_propose, .accept = epi_singular_accept, .singular = true};

static const epi_stepper_type TRANSIENT = {
    .propose = epi_transient_propose, .fallback = &SINGULAR, .accept = epi_stiff_accept};

static const epi_stepper_type TAYLOR = {.propose = epi_taylor_propose,
                                        .fallback = &TRANSIENT,
                                        .accept = epi_taylor_accept,
                                        .expands = true};

static const epi_stepper_type STIFF = {.start = epi_stiff_start,
                                       .propose = epi_stiff_propose,
                                       .fallback = &TAYLOR,
                                       .accept = epi_stiff_accept};

static const epi_stepper_type FIXED_TAYLOR = {.propose = epi_fixed_taylor_propose,
                                              .accept = epi_stepper_accept_untested};

static const epi_stepper_type RK4 = {.propose = epi_rk4_propose,
                                     .accept = epi_stepper_accept_untested};

static const epi_stepper_type CAPUTO = {
    .start = epi_caputo_start, .accept = epi_caputo_accept, .stat = epi_caputo_stat};

/* The order of a derivative can be a parameter, so each run chooses anew. */
static const epi_stepper_type *choose_method(const epi_stepper *stepper) {
    if (epi_program_is_fractional(stepper->program)) {
        return &CAPUTO;
    }
    if (stepper->settings.method == EPI_METHOD_RK4) {
        return &RK4;
    }
    return stepper->settings.step > 0 ? &FIXED_TAYLOR : &STIFF;
}

/* Keeps the state, if there is one, since the tape can change in the middle of a run. */
static void build_workspace(epi_stepper *stepper) {
    const epi_program *program = stepper->program;
    epi_arena *old = stepper->workspace;
    epi_arena *arena = stepper->workspace = epi_arena_child(stepper->arena);
    double *jet = epi_plan_jet(arena, program->plan, stepper->order);
    if (stepper->jet) {
        memcpy(jet, stepper->jet, (size_t)program->plan->variable_count * sizeof(double));
    }
    stepper->jet = jet;
    stepper->spare = epi_plan_jet(arena, program->plan, stepper->order);
    stepper->last.jet = NULL;
    stepper->rates = NULL;
    stepper->stages = EPI_NEW(arena, double, (EPI_RK4_STAGES + 1) * program->plan->variable_count);
    stepper->step_kernel = program->kernels->step;
    stepper->dense_kernel = program->kernels->dense;
    stepper->jit_countdown = stepper->settings.engine == EPI_ENGINE_AUTO ? EPI_JIT_INTERVAL : 0;
    stepper->jit_steps = 0;
    epi_arena_free(old);
    stepper->limiters = epi_limiters_new(arena, program, 1);
    epi_rounding_build(stepper);
    epi_stiff_build(stepper);
}

epi_stepper *epi_stepper_new(epi_arena *arena, epi_program *program, epi_step_settings settings,
                             const epi_hooks *hooks) {
    epi_stepper *stepper = EPI_NEW(arena, epi_stepper, 1);
    *stepper =
        (epi_stepper){.arena = arena, .program = program, .hooks = hooks, .settings = settings};
    stepper->start = program->system->model->clock.start;
    double tolerance = settings.tolerance > 0 ? settings.tolerance : EPI_DEFAULT_TOLERANCE;
    stepper->tolerance = epi_control_local_tolerance(tolerance);
    bool promises = settings.step == 0 || settings.tolerance > 0;
    stepper->run_tolerance = promises ? fmax(tolerance, settings.promise) : INFINITY;
    stepper->rounding_budget = epi_control_rounding_budget(stepper->tolerance);
    stepper->rounding = epi_rounding_new(arena, program->system);
    stepper->attempt = epi_control_attempt(stepper->tolerance);
    stepper->order = settings.order ? settings.order : epi_control_order(tolerance);
    if (settings.step > 0) {
        stepper->settings.order = settings.order ? settings.order : DEFAULT_FIXED_ORDER;
        int needed = settings.method == EPI_METHOD_RK4 ? 0 : stepper->settings.order + 1;
        stepper->order = needed > COMPOSED_ORDER ? needed : COMPOSED_ORDER;
    }
    build_workspace(stepper);
    return stepper;
}

void epi_stepper_start(epi_stepper *stepper, double end) {
    const epi_program *program = stepper->program;
    if (stepper->may_hold_nan) {
        epi_stepper_clear(stepper, stepper->jet);
        epi_stepper_clear(stepper, stepper->spare);
    }
    stepper->may_hold_nan = false;
    memset(stepper->stats, 0, sizeof stepper->stats);
    stepper->stats[EPI_STAT_STIFF_FROM] = stepper->stats[EPI_STAT_ERROR] = NAN;
    stepper->stats[EPI_STAT_ORDER] =
        stepper->settings.method == EPI_METHOD_RK4 ? 4 : stepper->order;
    stepper->time = stepper->start;
    stepper->end = end;
    stepper->unit = 1;
    stepper->singular_at = -INFINITY;
    stepper->singular_steps = 0;
    stepper->last = (epi_step){0};
    epi_rounding_start(stepper);
    for (int i = 0; i < program->system->variables.count; i++) {
        stepper->jet[i] =
            epi_rounding_value_to_set(stepper, program->system->variables.items[i].initial);
    }
    epi_stepper_restart(stepper);
    stepper->method = choose_method(stepper);
    if (stepper->method->start) {
        stepper->method->start(stepper);
    }
}

void epi_stepper_restart(epi_stepper *stepper) {
    stepper->expanded = stepper->step_failed = false;
    stepper->restarted_at = stepper->time;
    epi_stiff_restart(stepper);
}

void epi_stepper_refresh(epi_stepper *stepper, bool overrides_changed) {
    if (epi_program_refresh(stepper->program, overrides_changed)) {
        build_workspace(stepper);
    } else {
        epi_limiters_refresh(stepper->limiters);
    }
    epi_stepper_restart(stepper);
}

void epi_stepper_pin_initial_values(epi_stepper *stepper) {
    epi_program *program = stepper->program;
    const epi_system *system = program->system;
    for (int i = 0; i < system->initial_values.count && !stepper->parameters_assigned; i++) {
        int parameter = system->initial_values.items[i];
        program->overrides[parameter] = program->values[system->parameters.items[parameter]];
    }
    stepper->parameters_assigned = true;
}
