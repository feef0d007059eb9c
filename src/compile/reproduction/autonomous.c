/* The rounding bounds and the Jacobian are those of compile/rates. The bounds also run through the
 * constants, so that a coefficient such as b - d - m is known to be zero but for rounding. What
 * vanishes with the empty compartments counts as a constant, which keeps the terms of infection,
 * often most of a model, out of the Jacobian. */
#include "compile/reproduction/autonomous.h"

#include <math.h>

/* Sums the rates of the compartments that are not empty again, from the flows that are left. */
static void leave_out_infections(const epi_autonomous *system, epi_graph *graph, epi_ref *rates) {
    const epi_model *model = system->model;
    epi_arena *scratch = epi_arena_child(system->arena);
    const epi_ints *terms = epi_model_flow_terms(scratch, model, graph, system->empty);
    for (int i = 0; i < model->compartments.count; i++) {
        if (model->compartments.items[i].has_flows && !system->empty[i]) {
            rates[i] = epi_graph_sum(graph, terms[i].items, terms[i].count);
        }
    }
    epi_arena_free(scratch);
}

epi_autonomous *epi_autonomous_new(epi_arena *arena, const epi_model *model, const bool *empty) {
    int count = model->compartments.count;
    epi_autonomous *system = EPI_NEW(arena, epi_autonomous, 1);
    *system = (epi_autonomous){.arena = arena,
                               .model = model,
                               .empty = empty ? empty : EPI_NEW(arena, bool, count),
                               .cumulative = EPI_NEW(arena, bool, count),
                               .rates = EPI_NEW(arena, double, count),
                               .rounding = EPI_NEW(arena, double, count)};
    epi_graph graph = epi_graph_copy(arena, &model->graph);
    epi_ref *rates = epi_model_rates(arena, model);
    epi_arena *scratch = epi_arena_child(arena);
    epi_ints used = epi_graph_dependencies(scratch, &graph, rates, count);
    bool *is_used = EPI_NEW(scratch, bool, graph.nodes.count);
    for (int i = 0; i < used.count; i++) {
        is_used[used.items[i]] = true;
    }
    for (int i = 0; i < count; i++) {
        system->cumulative[i] = !is_used[model->compartments.items[i].node];
    }
    if (empty) {
        leave_out_infections(system, &graph, rates);
    }
    epi_model extended = *model; /* with the sums just made */
    extended.graph = graph;
    const bool *vanishes = epi_dependence_on(scratch, &extended, system->empty).vanishes;
    system->linearization = epi_linearization_new(arena, graph, rates, count, vanishes);
    epi_arena_free(scratch);
    return system;
}

void epi_autonomous_set_parameters(epi_autonomous *system, const double *overrides) {
    const epi_linearization *linear = system->linearization;
    epi_point point = epi_point_at_start(system->model, NULL, overrides);
    epi_evaluate(&linear->graph, &linear->constants, &point, linear->values);
}

bool epi_autonomous_evaluate(epi_autonomous *system, const double *state, bool bounded) {
    epi_linearization *linear = system->linearization;
    epi_point point = epi_point_at_start(system->model, state, NULL);
    epi_evaluate(&linear->graph, &linear->varying, &point, linear->values);
    if (bounded) {
        epi_linearization_rounding(linear, linear->values, 1, state, system->rounding);
    }
    bool finite = true;
    for (int i = 0; i < linear->variable_count; i++) {
        system->rates[i] = linear->values[linear->rates[i]];
        finite &= isfinite(system->rates[i]) != 0;
    }
    return finite;
}

bool epi_autonomous_differentiate(epi_autonomous *system) {
    /* The pattern waits until it is needed: a closed population is at equilibrium from the start.
     */
    if (!system->derivatives) {
        system->derivatives = epi_jacobian_plan(system->arena, system->linearization, 0);
    }
    epi_jacobian *derivatives = system->derivatives;
    if (!derivatives) {
        epi_raise_too_many_terms(system->arena);
    }
    bool finite = epi_jacobian_assemble(derivatives, system->linearization->values, 1);
    const int *starts = derivatives->row_starts;
    system->jacobian.count = 0;
    for (int row = 0; row < system->model->compartments.count; row++) {
        for (int i = starts[row]; i < starts[row + 1] && !system->empty[row]; i++) {
            epi_entry entry = {row, derivatives->columns.items[i], derivatives->entries[i]};
            EPI_PUSH(system->arena, system->jacobian, entry);
        }
    }
    return finite;
}
