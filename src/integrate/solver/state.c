/* The public functions that read and replace the state in the middle of a run. A replacement is a
 * jump like an event's: the run goes back from the end of its last step to its last row, takes the
 * new values there, and goes on from them. */
#include "integrate/solver/handle.h"

#include <math.h>

typedef struct {
    int index;
    double value;
} new_value;

/* A parameter's value may be NaN, which returns it to its definition. */
typedef struct {
    double time;
    EPI_LIST(new_value) variables, parameters;
} state_jump;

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
static state_jump jump_to(epi_arena *arena, epi_solver *solver, const double *state) {
    state_jump jump = {.time = solver->last_row};
    const double *variables = epi_driver_variables(solver->driver, solver->last_row);
    for (int i = 0; i < solver->model->compartments.count; i++) {
        if (state[i] != variables[i]) {
            EPI_PUSH(arena, jump.variables, (new_value){i, state[i]});
        }
    }
    for (int i; (i = epi_int_set_take(solver->newly_set)) != EPI_SET_END;) {
        EPI_PUSH(arena, jump.parameters, (new_value){i, solver->overrides[i]});
    }
    return jump;
}

static void set_variable(epi_driver *driver, new_value change) {
    epi_stepper *stepper = driver->stepper;
    const epi_model *model = stepper->program->system->model;
    const epi_compartment *compartment = &model->compartments.items[change.index];
    stepper->jet[change.index] = change.value;
    if (change.value < 0 && compartment->has_flows && !driver->was_set_negative) {
        driver->was_set_negative = true;
        epi_hooks_warn(stepper->hooks, &model->source, compartment->where, stepper->time,
                       "the new state takes %s below zero at t = %.6g", compartment->name,
                       stepper->time);
    }
}

static void set_parameters(epi_stepper *stepper, const state_jump *jump) {
    epi_program *program = stepper->program;
    const epi_model *model = program->system->model;
    epi_stepper_pin_initial_values(stepper);
    for (int i = 0; i < model->parameters.count && model->defines_at_start; i++) {
        program->overrides[i] = program->values[program->system->parameters.items[i]];
    }
    for (int i = 0; i < jump->parameters.count; i++) {
        new_value change = jump->parameters.items[i];
        if (model->parameters.items[change.index].initial_of == EPI_NONE) {
            program->overrides[change.index] = change.value;
        }
    }
}

static void apply(epi_driver *driver, const state_jump *jump) {
    epi_stepper *stepper = driver->stepper;
    epi_driver_stop_at(driver, jump->time);
    for (int i = 0; i < jump->variables.count; i++) {
        set_variable(driver, jump->variables.items[i]);
    }
    if (jump->parameters.count > 0) {
        set_parameters(stepper, jump);
    }
    epi_stepper_refresh(stepper, jump->parameters.count > 0);
    epi_program_require_knots(stepper->program);
    if (epi_program_is_fractional(stepper->program)) {
        epi_raise(stepper->arena, EPI_BAD_USAGE,
                  "the order of a derivative cannot change in a run");
    }
    epi_driver_go_on(driver);
}

static epi_status make_jump(epi_solver *solver, const state_jump *jump, epi_error *error) {
    solver->hooks.float_mode = epi_subnormals_flush();
    if (EPI_CATCH(solver->arena, error)) {
        epi_subnormals_restore(solver->hooks.float_mode);
        solver->running = false;
        return epi_arena_status(solver->arena);
    }
    apply(solver->driver, jump);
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
    state_jump jump = jump_to(scratch, solver, state);
    epi_status status = make_jump(solver, &jump, error);
    if (status == EPI_OK && second) {
        make_jump(second, &jump, NULL); /* if this fails, so does its next row, with a warning */
    }
    epi_arena_free(scratch);
    return status;
}
