/* The rates and their Jacobian at a point that the caller gives, for its own solvers and filters.
 * They come from a program of their own, whose outputs are the rates. So the comparisons and tables
 * in them are read at that point, and a run that is under way is not disturbed. */
#include "integrate/solver/handle.h"

#include <math.h>

struct epi_evaluator {
    epi_program *program;
    epi_rates *rates;
    epi_ints assigned; /* the parameters in the rates that events assign */
    double *unwanted;  /* room for the rates, where only their Jacobian is asked for */
    bool warned;
};

static epi_ints assigned_parameters(epi_arena *arena, const epi_model *model,
                                    const epi_ref *rates) {
    epi_arena *scratch = epi_arena_child(arena);
    const int *assignments = epi_model_assignment_counts(scratch, model);
    epi_ints used =
        epi_graph_dependencies(scratch, &model->graph, rates, model->compartments.count);
    epi_ints assigned = {0};
    for (int i = 0; i < used.count; i++) {
        const epi_node *node = epi_graph_at(&model->graph, used.items[i]);
        if (node->op == EPI_OP_PARAMETER && assignments[used.items[i]] > 0) {
            EPI_PUSH(arena, assigned, node->index);
        }
    }
    epi_arena_free(scratch);
    return assigned;
}

static epi_evaluator *new_evaluator(epi_arena *arena, const epi_model *model) {
    const epi_ref *rates = epi_model_rates(arena, model);
    epi_system *system = epi_system_new(arena, model, rates, model->compartments.count);
    epi_evaluator *self = EPI_NEW(arena, epi_evaluator, 1);
    self->program = epi_program_new(arena, system, epi_kernels_choose(), 1);
    self->rates = epi_rates_new(arena, self->program, system->outputs.items);
    self->assigned = assigned_parameters(arena, model, rates);
    self->unwanted = EPI_NEW(arena, double, model->compartments.count);
    return self;
}

static void take_parameters(epi_solver *solver) {
    const epi_model *model = solver->model;
    const epi_evaluator *self = solver->evaluator;
    for (int i = 0; i < self->assigned.count; i++) {
        const epi_parameter *parameter = &model->parameters.items[self->assigned.items[i]];
        if (isnan(solver->overrides[self->assigned.items[i]])) {
            epi_raise_at(solver->arena, EPI_BAD_USAGE, &model->source, parameter->where,
                         "an event assigns '%s', so the rates at a point need it to be set",
                         parameter->name);
        }
    }
    memcpy(self->program->overrides, solver->overrides,
           (size_t)model->parameters.count * sizeof(double));
    epi_program_evaluate(self->program);
    epi_program_require_knots(self->program);
    solver->evaluator_is_current = true;
}

/* Whoever integrates the rates alone would solve another model. */
static void warn_of_what_is_left_out(epi_solver *solver, double time) {
    const epi_model *model = solver->model;
    epi_listener listener = solver->hooks.warning;
    if (solver->evaluator->warned || !listener.callback) {
        return;
    }
    solver->evaluator->warned = true;
    if (epi_program_is_fractional(solver->evaluator->program)) {
        listener.callback(
            listener.user, time,
            "these rates are Caputo derivatives, which an ODE solver cannot integrate");
    } else if (model->events.count > 0) {
        listener.callback(listener.user, time, "the rates leave out what the model's events do");
    }
}

static void evaluate(epi_solver *solver, double time, const double *state, double *rates) {
    const epi_model *model = solver->model;
    if (!isfinite(time)) {
        epi_raise(solver->arena, EPI_BAD_USAGE, "the time must be a finite number");
    }
    epi_require_finite_state(solver, state);
    if (!solver->evaluator) {
        solver->evaluator = new_evaluator(solver->arena, model);
    }
    if (!solver->evaluator_is_current) {
        take_parameters(solver);
    }
    warn_of_what_is_left_out(solver, time);
    const epi_evaluator *self = solver->evaluator;
    rates = rates ? rates : self->unwanted;
    epi_rates_evaluate(self->rates, time, state, false, rates);
    for (int i = 0; i < model->compartments.count; i++) {
        if (!isfinite(rates[i])) {
            char what[160];
            epi_print_to(what, sizeof what, "the rate of %s", model->compartments.items[i].name);
            epi_program_raise_non_finite(self->program, self->program->system->outputs.items[i],
                                         what, time, state);
        }
    }
}

epi_status epi_solver_rates(epi_solver *solver, double time, const double *state, double *rates,
                            epi_error *error) {
    if (EPI_CATCH(solver->arena, error)) {
        return epi_arena_status(solver->arena);
    }
    evaluate(solver, time, state, rates);
    return EPI_OK;
}

epi_status epi_solver_jacobian(epi_solver *solver, double time, const double *state,
                               double *jacobian, epi_error *error) {
    if (EPI_CATCH(solver->arena, error)) {
        return epi_arena_status(solver->arena);
    }
    evaluate(solver, time, state, NULL);
    const epi_jacobian *sparse = epi_rates_jacobian(solver->evaluator->rates, time, state);
    if (!sparse) {
        epi_raise(solver->arena, EPI_FAILED, "the Jacobian of this model has too many terms");
    }
    size_t count = (size_t)solver->model->compartments.count;
    memset(jacobian, 0, count * count * sizeof(double));
    bool finite = epi_rates_jacobian_is_sound(solver->evaluator->rates);
    for (size_t row = 0; row < count; row++) {
        for (int k = sparse->row_starts[row]; k < sparse->row_starts[row + 1]; k++) {
            jacobian[row * count + (size_t)sparse->columns.items[k]] = sparse->entries[k];
            finite &= isfinite(sparse->entries[k]) != 0;
        }
    }
    if (!finite) {
        epi_raise(
            solver->arena, EPI_FAILED,
            "the Jacobian cannot be computed at this state: the derivative of some part of a rate "
            "is not finite there, as with a root of zero or a division by it");
    }
    return EPI_OK;
}
