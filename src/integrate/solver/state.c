/* The public functions that read and replace the state in the middle of a run. A replacement is a
 * jump like an event's: the run goes back from the end of its last step to its last row, takes the
 * new values there, and goes on from them. */
#include "integrate/solver/handle.h"

#include <math.h>

void epi_require_finite_state(const epi_solver *solver, const double *state) {
    const epi_model *model = solver->model;
    for (int i = 0; i < model->compartments.count; i++) {
        if (!isfinite(state[i])) {
            epi_raise(solver->arena, EPI_BAD_USAGE, "%s must be a finite number, not %g",
                      model->compartments.items[i].name, state[i]);
        }
    }
}

epi_status epi_solver_state(epi_solver *solver, double *state, epi_error *error) {
    if (epi_check_running(solver, error) != EPI_OK) {
        return EPI_BAD_USAGE;
    }
    const double *variables = epi_driver_variables(solver->driver, solver->last_row);
    for (int i = 0; i < solver->model->compartments.count; i++) {
        state[i] = variables[i];
    }
    return EPI_OK;
}

static void require_replaceable(const epi_solver *solver, const double *state) {
    if (!solver->driver->stepper->method->propose) {
        epi_raise(solver->arena, EPI_BAD_USAGE,
                  "the state of a run with Caputo derivatives cannot be set, since the run depends "
                  "on its whole past");
    }
    if (solver->sensitivities.count > 0) {
        epi_raise(solver->arena, EPI_BAD_USAGE,
                  "the state of a run with sensitivities cannot be set, since it is not known how "
                  "the new one depends on the parameters");
    }
    epi_require_finite_state(solver, state);
    EPI_FOR_MEMBERS(i, solver->newly_set) {
        if (solver->model->parameters.items[i].is_volume) {
            epi_int_set_clear(solver->newly_set);
            epi_raise(solver->arena, EPI_BAD_USAGE,
                      "'%s' is the size of an SBML compartment, which cannot be set during a run; "
                      "the parameters that were set wait for the next start",
                      solver->model->parameters.items[i].name);
        }
    }
}

/* Only what differs is set, so that a second run keeps its own value of all else. */
static epi_jump jump_to(epi_arena *arena, epi_solver *solver, const double *state) {
    epi_jump jump = {.time = solver->last_row};
    const double *variables = epi_driver_variables(solver->driver, solver->last_row);
    for (int i = 0; i < solver->model->compartments.count; i++) {
        if (state[i] != variables[i]) {
            EPI_PUSH(arena, jump.variables, (epi_new_value){i, state[i]});
        }
    }
    for (int i; (i = epi_int_set_take(solver->newly_set)) != EPI_SET_END;) {
        EPI_PUSH(arena, jump.parameters, (epi_new_value){i, solver->overrides[i]});
    }
    return jump;
}

static epi_status make_jump(epi_solver *solver, const epi_jump *jump, epi_error *error) {
    solver->hooks.float_mode = epi_subnormals_flush();
    if (EPI_CATCH(solver->arena, error)) {
        epi_subnormals_restore(solver->hooks.float_mode);
        solver->running = false;
        return epi_arena_status(solver->arena);
    }
    epi_driver_jump(solver->driver, jump);
    epi_subnormals_restore(solver->hooks.float_mode);
    return EPI_OK;
}

epi_status epi_solver_set_state(epi_solver *solver, const double *state, epi_error *error) {
    if (epi_check_running(solver, error) != EPI_OK) {
        return EPI_BAD_USAGE;
    }
    if (EPI_CATCH(solver->arena, error)) {
        return epi_arena_status(solver->arena);
    }
    require_replaceable(solver, state);
    epi_solver *second = epi_verification_catch_up(solver);
    epi_arena *scratch = epi_arena_child(solver->arena);
    epi_jump jump = jump_to(scratch, solver, state);
    epi_status status = make_jump(solver, &jump, error);
    if (status == EPI_OK && second) {
        make_jump(second, &jump, NULL); /* if this fails, so does its next row, with a warning */
    }
    epi_arena_free(scratch);
    return status;
}
