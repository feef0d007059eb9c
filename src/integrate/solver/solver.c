/* The public functions that start and continue a run. They compile the model if the settings have
 * changed, check the caller's times, and hand over to the driver. Around each call they flush
 * subnormal numbers to zero, and catch whatever the driver raises. */
#include "integrate/solver/handle.h"

#include <math.h>

static void build(epi_solver *solver) {
    epi_arena_free(solver->built);
    solver->built = NULL;
    solver->driver = NULL;
    solver->verification = (epi_verification){0};
    epi_arena *arena = solver->built = epi_arena_child(solver->arena);
    epi_system *system =
        epi_system_new(arena, solver->model, solver->output_nodes, solver->output_count);
    if (!epi_model_is_fractional(solver->model)) {
        epi_system_add_sliding(system);
    }
    if (solver->sensitivities.count) {
        epi_system_add_sensitivities(system, &solver->sensitivities, solver->overrides);
    }
    const epi_kernels *kernels = epi_kernels_choose();
    epi_program *program = epi_program_new(arena, system, kernels, kernels->width);
    solver->driver = epi_driver_new(arena, program, solver->settings, &solver->hooks);
    solver->needs_build = false;
    solver->needs_overrides = true;
}

/* Also undoes what the last run's events assigned to parameters. */
static void apply_overrides(epi_solver *solver) {
    epi_stepper *stepper = solver->driver->stepper;
    epi_program *program = stepper->program;
    epi_int_set_clear(solver->newly_set);
    if (!solver->needs_overrides && !stepper->parameters_assigned) {
        return;
    }
    memcpy(solver->run_overrides, solver->overrides,
           (size_t)solver->model->parameters.count * sizeof(double));
    for (int i = 0; i < program->system->parameters.count; i++) {
        program->overrides[i] = i < solver->model->parameters.count ? solver->overrides[i] : NAN;
    }
    epi_stepper_refresh(stepper, true);
    epi_program_require_knots(program);
    solver->needs_overrides = stepper->parameters_assigned = false;
}

static void find_r0(epi_solver *solver) {
    if (solver->settings.perturbed) {
        return; /* a second run is given that of the first */
    }
    epi_error why;
    if (!epi_outputs_find_r0(solver->driver->outputs, &why)) {
        epi_raise(solver->arena, why.status, "R0 cannot be computed: %s", why.message);
    }
    bool owes = solver->driver->outputs->has_r0 && !solver->is_one_of_many;
    const char *caveat = owes ? epi_r0_caveat(solver->model) : NULL;
    if (caveat) {
        epi_hooks_notify(&solver->hooks, solver->hooks.warning, solver->model->clock.start, caveat);
    }
}

/* A run that got some way before it failed is under way all the same. */
static epi_status finish_failed_start(epi_solver *solver, epi_error *error) {
    epi_subnormals_restore(solver->hooks.float_mode);
    epi_status status = epi_arena_status(solver->arena);
    solver->solved_to = epi_solver_stat(solver, EPI_STAT_TIME);
    solver->running =
        solver->running && status == EPI_FAILED && solver->solved_to > solver->model->clock.start;
    return solver->running ? EPI_OK
                           : epi_error_set(error, status, "%s", solver->start_error.message);
}

epi_status epi_solver_start(epi_solver *solver, double end, epi_error *error) {
    solver->running = false;
    double start = solver->model->clock.start;
    if (!(end >= start && end < INFINITY)) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "a run must end at a finite time from %.10g on, not %.10g", start,
                             end);
    }
    solver->end = solver->solved_to = end;
    solver->last_row = start;
    solver->hooks.float_mode = epi_subnormals_flush();
    if (EPI_CATCH(solver->arena, &solver->start_error)) {
        return finish_failed_start(solver, error);
    }
    if (solver->needs_build) {
        build(solver);
    }
    apply_overrides(solver);
    find_r0(solver);
    epi_verification_start(solver);
    solver->running = true;
    epi_driver_start(solver->driver, end);
    epi_subnormals_restore(solver->hooks.float_mode);
    return EPI_OK;
}

epi_status epi_check_running(const epi_solver *solver, epi_error *error) {
    return solver->running
               ? EPI_OK
               : epi_error_set(error, EPI_BAD_USAGE, "no run is under way; start one first");
}

static epi_status check_times(const epi_solver *solver, const double *times, size_t count,
                              epi_error *error) {
    if (epi_check_running(solver, error) != EPI_OK) {
        return EPI_BAD_USAGE;
    }
    bool ordered = count == 0 || (times[0] >= solver->last_row && times[count - 1] <= solver->end);
    for (size_t i = 1; i < count; i++) {
        ordered &= times[i] >= times[i - 1];
    }
    if (!ordered) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "the times must lie from %.10g to %.10g and never decrease",
                             solver->last_row, solver->end);
    }
    return EPI_OK;
}

static epi_status write_rows(epi_solver *solver, const double *times, size_t count, double *rows,
                             epi_error *error) {
    solver->hooks.float_mode = epi_subnormals_flush();
    if (EPI_CATCH(solver->arena, error)) {
        epi_subnormals_restore(solver->hooks.float_mode);
        solver->running = false;
        return epi_arena_status(solver->arena);
    }
    size_t solved = count;
    while (solved > 0 && times[solved - 1] > solver->solved_to) {
        solved--;
    }
    epi_driver_advance(solver->driver, times, solved, rows);
    epi_verify_rows(solver, times, solved, rows);
    if (solved < count) {
        epi_reraise(solver->arena, &solver->start_error);
    }
    epi_subnormals_restore(solver->hooks.float_mode);
    solver->last_row = times[count - 1];
    return EPI_OK;
}

epi_status epi_solver_advance(epi_solver *solver, const double *times, size_t count, double *rows,
                              size_t *written, epi_error *error) {
    epi_status status = check_times(solver, times, count, error);
    bool any = status == EPI_OK && count > 0;
    status = any ? write_rows(solver, times, count, rows, error) : status;
    if (written) {
        *written = any ? solver->driver->written : 0;
    }
    return status;
}

epi_status epi_solver_run(epi_solver *solver, const double *times, size_t count, double *rows,
                          epi_error *error) {
    epi_status status =
        epi_solver_start(solver, count ? times[count - 1] : solver->model->clock.start, error);
    return status == EPI_OK ? epi_solver_advance(solver, times, count, rows, NULL, error) : status;
}

double epi_solver_stat(const epi_solver *solver, epi_stat stat) {
    const epi_stepper *stepper = solver->driver ? solver->driver->stepper : NULL;
    if (!stepper || !stepper->method || (unsigned)stat > EPI_STAT_ERROR) {
        return stat == EPI_STAT_STIFF_FROM || stat >= EPI_STAT_ERROR ? NAN : 0;
    }
    if (stepper->method->stat) {
        return stepper->method->stat(stepper, stat);
    }
    return stat == EPI_STAT_TIME ? stepper->time : stepper->stats[stat];
}

epi_end_state epi_solver_end_state(epi_arena *arena, const epi_solver *solver) {
    if (!solver->running || solver->last_row < solver->end) {
        epi_raise(arena, EPI_BAD_USAGE, "a run can be resumed only after a row at its end");
    }
    const epi_stepper *stepper = solver->driver->stepper;
    return (epi_end_state){solver->model, solver->end, stepper->jet, solver->run_overrides,
                           stepper->program->overrides};
}
