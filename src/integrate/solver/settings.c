/* The public functions that make a solver and set its options. Each checks its arguments, and notes
 * whether the next run must compile the model again or only take new parameter values. */
#include "integrate/solver/handle.h"
#include <math.h>

/* The step size estimate needs the last two coefficients apart from the value and the slope. */
enum { LOWEST_ADAPTIVE_ORDER = 4 };

EPI_DEFERRABLE(epi_solver_free)

static epi_solver *new_solver(const epi_model *model, const epi_ref *nodes, int count,
                              epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_require_model(arena, model != NULL);
    epi_solver *solver = EPI_NEW(arena, epi_solver, 1);
    *solver = (epi_solver){.arena = arena, .model = model, .needs_build = true};
    solver->output_count = nodes ? count : model->outputs.count;
    solver->output_nodes = nodes ? epi_duplicate(arena, nodes, count, sizeof *nodes) : NULL;
    solver->overrides = EPI_NEW(arena, double, model->parameters.count);
    solver->run_overrides = EPI_NEW(arena, double, model->parameters.count);
    solver->newly_set = epi_int_set_new(arena, model->parameters.count);
    epi_solver_reset_parameters(solver);
    return solver;
}

epi_solver *epi_solver_new(const epi_model *model, epi_error *error) {
    return new_solver(model, NULL, 0, error);
}

epi_solver *epi_solver_with_outputs(epi_arena *arena, const epi_model *model, const epi_ref *nodes,
                                    int count) {
    epi_error error;
    return EPI_OWN(arena, epi_solver, new_solver(model, nodes, count, &error), &error);
}

epi_solver *epi_compartment_solver(epi_arena *arena, const epi_model *model) {
    epi_ref *nodes = EPI_NEW(arena, epi_ref, model->compartments.count);
    for (int i = 0; i < model->compartments.count; i++) {
        nodes[i] = model->compartments.items[i].node;
    }
    return epi_solver_with_outputs(arena, model, nodes, model->compartments.count);
}

void epi_solver_free(epi_solver *solver) {
    epi_arena_free(solver ? solver->arena : NULL);
}

epi_status epi_check_tolerance(double tolerance, epi_error *error) {
    if (!(tolerance >= 1e-16 && tolerance < 1)) {
        return epi_error_set(
            error, EPI_BAD_USAGE, "the tolerance must be at least 1e-16 and below 1, not %g%s",
            tolerance, tolerance > 0 && tolerance < 1 ? "; ask for more digits instead" : "");
    }
    return EPI_OK;
}

epi_status epi_solver_set_tolerance(epi_solver *solver, double tolerance, epi_error *error) {
    if (epi_check_tolerance(tolerance, error) != EPI_OK) {
        return EPI_BAD_USAGE;
    }
    solver->needs_build |= tolerance != solver->settings.tolerance;
    solver->settings.tolerance = tolerance;
    return EPI_OK;
}

void epi_solver_set_promise(epi_solver *solver, double promise) {
    solver->settings.promise = promise;
    solver->needs_build = true;
}

void epi_solver_number_run(epi_solver *solver, size_t number) {
    solver->next_run = number;
    solver->is_one_of_many = true;
}

void epi_solver_override(epi_solver *solver, int index, double value) {
    /* Sensitivities do not pass through the definition of an overridden parameter. */
    bool toggled = isnan(value) != isnan(solver->overrides[index]);
    const epi_graph *graph = &solver->model->graph;
    epi_ref definition = epi_graph_at(graph, solver->model->parameters.items[index].node)->a;
    bool has_definition = epi_graph_at(graph, definition)->depends & EPI_ON_PARAMETER;
    solver->needs_build |= toggled && has_definition && solver->sensitivities.count;
    solver->needs_overrides |= toggled || (!isnan(value) && value != solver->overrides[index]);
    solver->overrides[index] = value;
    solver->evaluator_is_current = false;
    epi_int_set_add(solver->newly_set, index);
}

epi_status epi_solver_set_parameters(epi_solver *solver, const size_t *indices,
                                     const double *values, size_t count, epi_error *error) {
    const epi_model *model = solver->model;
    for (size_t i = 0; i < count; i++) {
        if (indices[i] >= (size_t)model->parameters.count) {
            return epi_error_set(error, EPI_BAD_USAGE,
                                 "there is no parameter %zu: the model has %d", indices[i],
                                 model->parameters.count);
        }
        const epi_parameter *parameter = &model->parameters.items[indices[i]];
        if (epi_check_can_vary(parameter, error) != EPI_OK) {
            return EPI_BAD_USAGE;
        }
        if (!isfinite(values[i])) {
            return epi_error_set(error, EPI_BAD_USAGE, "'%s' must be a finite number",
                                 parameter->name);
        }
    }
    for (size_t i = 0; i < count; i++) {
        epi_solver_override(solver, (int)indices[i], values[i]);
    }
    return EPI_OK;
}

epi_status epi_solver_set_parameter(epi_solver *solver, const char *name, double value,
                                    epi_error *error) {
    if (EPI_CATCH(solver->arena, error)) {
        return epi_arena_status(solver->arena);
    }
    size_t index = (size_t)epi_model_require_parameter(solver->arena, solver->model, name);
    return epi_solver_set_parameters(solver, &index, &value, 1, error);
}

void epi_solver_reset_parameters(epi_solver *solver) {
    for (int i = 0; i < solver->model->parameters.count; i++) {
        if (!isnan(solver->overrides[i])) {
            epi_solver_override(solver, i, NAN);
        }
    }
}

static const char *method_fault(epi_method method, int order, double step) {
    if ((unsigned)method > EPI_METHOD_BDF) {
        return "there is no such method";
    }
    if (!(step >= 0 && step < INFINITY)) {
        return "the step must be a positive number";
    }
    if (method == EPI_METHOD_RK4) {
        if (step == 0) {
            return "RK4 needs a fixed step";
        }
        return order && order != 4 ? "RK4 has order 4" : NULL;
    }
    if (method == EPI_METHOD_BDF) {
        return order || step > 0 ? "BDF chooses its own order and step" : NULL;
    }
    if (order < 0 || order > EPI_HIGHEST_ORDER) {
        return "the order must be from 1 to 100";
    }
    return order && order < LOWEST_ADAPTIVE_ORDER && step == 0
               ? "an order below 4 needs a fixed step"
               : NULL;
}

epi_status epi_solver_set_method(epi_solver *solver, epi_method method, int order, double step,
                                 epi_error *error) {
    const char *fault = method_fault(method, order, step);
    if (fault) {
        return epi_error_set(error, EPI_BAD_USAGE, "%s", fault);
    }
    epi_step_settings *settings = &solver->settings;
    solver->needs_build |=
        method != settings->method || order != settings->order || step != settings->step;
    settings->method = method;
    settings->order = order;
    settings->step = step;
    return EPI_OK;
}

epi_status epi_solver_set_engine(epi_solver *solver, epi_engine engine, epi_error *error) {
    if ((unsigned)engine > EPI_ENGINE_NATIVE) {
        return epi_error_set(error, EPI_BAD_USAGE, "there is no such engine");
    }
    solver->needs_build |= engine != solver->settings.engine;
    solver->settings.engine = engine;
    return EPI_OK;
}

epi_status epi_solver_set_sensitivities(epi_solver *solver, const char *const *names,
                                        epi_error *error) {
    if (EPI_CATCH(solver->arena, error)) {
        return epi_arena_status(solver->arena);
    }
    int count = 0;
    bool same = true;
    for (; names && names[count]; count++) {
        int index = epi_model_require_parameter(solver->arena, solver->model, names[count]);
        same &= count < solver->sensitivities.count && solver->sensitivities.items[count] == index;
    }
    if (same && count == solver->sensitivities.count) {
        return EPI_OK;
    }
    for (int i = 0; count && !solver->output_nodes && i < solver->output_count; i++) {
        if (solver->model->outputs.items[i].node == EPI_NONE) {
            return epi_error_set(error, EPI_BAD_USAGE,
                                 "%s has no sensitivities; print it in a run of its own",
                                 solver->model->outputs.items[i].name);
        }
    }
    solver->needs_build = true;
    solver->running = false; /* its rows would no longer have the width that the caller is told */
    solver->sensitivities.count = 0;
    for (int i = 0; i < count; i++) {
        EPI_PUSH(solver->arena, solver->sensitivities,
                 epi_model_require_parameter(solver->arena, solver->model, names[i]));
    }
    return EPI_OK;
}

size_t epi_solver_width(const epi_solver *solver) {
    return (size_t)solver->output_count * (size_t)(1 + solver->sensitivities.count);
}

void epi_solver_on_warning(epi_solver *solver, epi_notice_callback callback, void *user) {
    solver->hooks.warning = (epi_listener){callback, user};
}

void epi_keep_first_warning(void *kept, double time, const char *text) {
    (void)time;
    if (((epi_error *)kept)->message[0] == '\0') {
        epi_error_set(kept, EPI_OK, "%s", text);
    }
}

void epi_solver_on_event(epi_solver *solver, epi_notice_callback callback, void *user) {
    solver->hooks.event = (epi_listener){callback, user};
}

void epi_solver_on_progress(epi_solver *solver, epi_progress_callback callback, void *user) {
    solver->hooks.progress = callback;
    solver->hooks.progress_user = user;
}

void epi_solver_on_step(epi_solver *solver, epi_step_callback callback, void *user) {
    solver->hooks.step = callback;
    solver->hooks.step_user = user;
}
