/* The disease-free state, F and V as a paper shows them. In the matrices, a compartment stands for
 * its disease-free value unless that is 0. */
#include "analysis/symbolic/closed_forms.h"
#include "analysis/symbolic/state.h"

#include <math.h>

static const double AGREEMENT = 1e-8; /* with the numerical state, relative */

/* A formula that is short only because it names other compartments would not tell the value. */
static epi_ref disease_free_value(epi_symbolic_state *s, int compartment) {
    epi_ref node = s->results->model->compartments.items[compartment].node;
    double number = s->state[compartment];
    if (number == 0) {
        return EPI_ZERO;
    }
    epi_ref value = epi_formula_node(s->algebra, epi_symbolic_state_value(s, node));
    bool agrees = fabs(epi_symbolic_state_number(s, value) - number) <= AGREEMENT * fabs(number);
    return agrees && !epi_graph_varies(&s->graph, value) ? value : EPI_NONE;
}

static epi_ref *matrix_of(epi_symbolic_state *s, const epi_couplings *terms, epi_op op,
                          const int *place, int size) {
    epi_formula *cells = EPI_NEW(s->arena, epi_formula, (size * size));
    epi_ref *nodes = EPI_NEW(s->arena, epi_ref, (size * size));
    for (int i = 0; i < size * size; i++) {
        cells[i] = epi_formula_integer(s->algebra, 0);
    }
    for (int k = 0; k < terms->count; k++) {
        epi_coupling term = terms->items[k];
        epi_formula *cell = &cells[place[term.row] * size + place[term.column]];
        *cell =
            epi_formula_apply(s->algebra, op, *cell, epi_symbolic_state_form(s, term.coefficient));
    }
    for (int i = 0; i < size * size; i++) {
        nodes[i] = epi_formula_node(s->algebra, epi_symbolic_state_briefly(s, cells[i]));
    }
    return nodes;
}

epi_closed_generation epi_closed_generation_of(epi_arena *arena, const epi_results *results) {
    const epi_generation *generation = results->generation;
    int count = results->model->compartments.count;
    epi_symbolic_state *s = epi_symbolic_disease_free(arena, results);
    epi_closed_generation found = {&s->graph, .state = EPI_NEW(arena, epi_ref, count)};
    int *place = EPI_NEW(arena, int, count);
    for (int i = 0; i < count; i++) {
        found.state[i] = disease_free_value(s, i);
        place[i] = found.infected.count;
        if (generation->infected[i]) {
            EPI_PUSH(arena, found.infected, i);
        }
    }
    found.infections =
        matrix_of(s, &generation->infections, EPI_OP_ADD, place, found.infected.count);
    found.losses =
        matrix_of(s, &generation->transfers, EPI_OP_SUBTRACT, place, found.infected.count);
    return found;
}
