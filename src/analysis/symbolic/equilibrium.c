/* Solves for an equilibrium by successive substitution; the procedure is our own. Each compartment
 * gives an equation: that its rate is zero or, if the rate is zero anyway, that it keeps its
 * initial value. Each conserved total gives another. An equation is solved for one compartment in
 * which it is linear, and is passed over if there is none. The numerical equilibrium, which is
 * known, chooses among roots. */
#include "analysis/symbolic/state.h"

#include <math.h>

enum { MOST_INITIAL_NODES = 7 }; /* a longer initial total would obscure the formula */

static const double SAME_VALUE = 1e-12; /* the relative difference that rounding explains */

/* Solves for the smallest compartment that the equation determines, so that S is the last to go. */
static void use_equation(epi_symbolic_state *s, epi_formula equation) {
    const epi_model *model = s->results->model;
    const double *state = s->state;
    equation = epi_symbolic_state_substitute(s, equation);
    epi_solved_compartment best = {EPI_NONE, NULL};
    double least = INFINITY;
    for (int i = 0; i < model->compartments.count; i++) {
        epi_ref node = model->compartments.items[i].node;
        epi_formula value =
            state[i] <= least ? epi_formula_solve(s->algebra, equation, node) : NULL;
        if (value) {
            best = (epi_solved_compartment){node, value};
            least = state[i];
        }
    }
    if (best.value) {
        EPI_PUSH(s->arena, s->substitutions, best);
    }
}

/* A constant of this value that new infections are divided by, such as N; or EPI_NONE. */
static epi_ref population_constant(epi_symbolic_state *s, double value) {
    const epi_couplings *infections = &s->results->generation->infections;
    for (int k = 0; k < infections->count; k++) {
        epi_ints order =
            epi_graph_dependencies(s->arena, &s->graph, &infections->items[k].coefficient, 1);
        for (int i = 0; i < order.count; i++) {
            const epi_node *node = epi_graph_at(&s->graph, order.items[i]);
            if (node->op == EPI_OP_DIVIDE && !epi_graph_varies(&s->graph, node->b) &&
                fabs(s->values[node->b] - value) <= SAME_VALUE * value) {
                return node->b;
            }
        }
    }
    return EPI_NONE;
}

/* A derived quantity that is just this sum of compartments, as a symbol; or NULL. */
static epi_formula named_total(epi_symbolic_state *s, epi_formula sum, double value) {
    const epi_model *model = s->results->model;
    for (int k = 0; k < model->derived.count; k++) {
        epi_ref node = model->derived.items[k].node;
        if (fabs(s->values[node] - value) <= SAME_VALUE * value &&
            epi_formula_is_zero(epi_formula_apply(s->algebra, EPI_OP_SUBTRACT, sum,
                                                  epi_symbolic_state_form(s, node)))) {
            return epi_formula_symbol(s->algebra, node, value);
        }
    }
    return NULL;
}

/* The equation that a sum, with `weights` by compartment, keeps its initial value. An initial value
 * that is a bare number, or long, gives way to the model's own constant for the population. Else it
 * is NULL, as not worth stating, unless it is `needed`. */
static epi_formula initial_total(epi_symbolic_state *s, const long *weights, bool needed) {
    const epi_model *model = s->results->model;
    epi_formula sum = epi_formula_integer(s->algebra, 0);
    epi_formula start = sum;
    double value = 0;
    for (int i = 0; i < model->compartments.count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        if (weights[i]) {
            epi_formula weight = epi_formula_integer(s->algebra, weights[i]);
            sum = epi_add_product(s->algebra, sum, weight,
                                  epi_symbolic_state_form(s, compartment->node));
            start = epi_add_product(s->algebra, start, weight,
                                    epi_symbolic_state_form(s, compartment->initial));
            value += (double)weights[i] * epi_initial_value(model, i);
        }
    }
    epi_ref written = epi_formula_node(s->algebra, start);
    bool named =
        (epi_graph_at(&s->graph, written)->depends & EPI_ON_PARAMETER) &&
        epi_graph_dependencies(s->arena, &s->graph, &written, 1).count <= MOST_INITIAL_NODES;
    if (!named || !epi_formula_is_monomial(start)) {
        epi_ref simpler = population_constant(s, value);
        if (simpler == EPI_NONE && (value == 0 || fabs(value - 1) < SAME_VALUE)) {
            simpler = value == 0 ? EPI_ZERO : EPI_ONE;
        }
        if (simpler != EPI_NONE) {
            start = epi_symbolic_state_form(s, simpler);
        } else if (!named && !needed) {
            return NULL;
        } else if (!named) {
            epi_formula name = named_total(s, sum, value);
            start = name
                        ? name
                        : epi_formula_symbol(s->algebra, epi_graph_number(&s->graph, value), value);
        }
    }
    return epi_formula_apply(s->algebra, EPI_OP_SUBTRACT, sum, start);
}

/* The first cases count for the susceptibles that they came from. */
static void use_initial_total(epi_symbolic_state *s, long *weights) {
    const epi_generation *generation = s->results->generation;
    for (int i = 0; i < s->results->model->compartments.count; i++) {
        int source = generation->susceptible_of[i];
        weights[i] =
            !generation->infected[i] ? weights[i] : (source == EPI_NONE ? 0 : weights[source]);
    }
    epi_formula equation = initial_total(s, weights, false);
    if (equation) {
        use_equation(s, equation);
    }
}

static long *weights_of(const epi_symbolic_state *s, const epi_conserved *total) {
    long *weights = EPI_NEW(s->arena, long, s->results->model->compartments.count);
    for (size_t k = 0; k < total->count; k++) {
        weights[total->compartments[k]] = total->weights[k];
    }
    return weights;
}

epi_symbolic_state *epi_symbolic_disease_free(epi_arena *arena, const epi_results *r) {
    epi_symbolic_state *s =
        epi_symbolic_state_new(arena, r, r->disease_free.state, r->generation->infected);
    int count = r->model->compartments.count;
    bool rests = epi_disease_free_rests(&r->disease_free);
    for (int turn = 0; turn < 2 * count; turn++) {
        int i = turn % count;
        bool empty_first = turn < count; /* their equations are the plainest */
        if (r->generation->infected[i] || (r->disease_free.state[i] == 0) != empty_first) {
            continue;
        }
        epi_formula rate =
            epi_symbolic_state_form(s, rests ? r->model->compartments.items[i].rate : EPI_ZERO);
        if (epi_formula_is_zero(rate)) {
            long *weights = EPI_NEW(s->arena, long, count);
            weights[i] = 1;
            use_initial_total(s, weights);
        } else {
            use_equation(s, rate);
        }
    }
    for (int t = 0; t < r->conserved.count; t++) {
        use_initial_total(s, weights_of(s, &r->conserved.items[t]));
    }
    return s;
}

/* The parties to a contact go last, and of them the infectious, so that the equations stay linear
 * in all the rest. */
static int turn_of(const epi_generation *generation, int count, int compartment) {
    for (int k = 0; k < generation->infections.count; k++) {
        if (generation->infections.items[k].column == compartment) {
            return 2;
        }
    }
    for (int i = 0; i < count; i++) {
        if (generation->host_of[i] == compartment) {
            return 1;
        }
    }
    return 0;
}

/* Solves one of the equations for a compartment whose turn it is, such that the value is the
 * shortest that can be had. False if none is linear in any. */
static bool use_simplest(epi_symbolic_state *s, epi_formula *equations, int count) {
    const epi_model *model = s->results->model;
    epi_solved_compartment best = {EPI_NONE, NULL};
    for (int turn = 0; turn <= 2 && !best.value; turn++) {
        for (int i = 0; i < model->compartments.count; i++) {
            epi_ref node = model->compartments.items[i].node;
            bool due = turn_of(s->results->generation, model->compartments.count, i) == turn;
            for (int e = 0; e < count && due; e++) {
                epi_formula value = epi_formula_solve(s->algebra, equations[e], node);
                if (value &&
                    (!best.value || epi_formula_size(value) < epi_formula_size(best.value))) {
                    best = (epi_solved_compartment){node, value};
                }
            }
        }
    }
    if (!best.value) {
        return false;
    }
    EPI_PUSH(s->arena, s->substitutions, best);
    for (int e = 0; e < count; e++) {
        equations[e] =
            epi_formula_substitute(s->algebra, epi_formula_numerator(s->algebra, equations[e]),
                                   best.compartment, best.value);
    }
    return true;
}

/* The same rate, with one symbol for the sum of the constant rates at which people leave. */
static epi_formula with_exit_whole(epi_symbolic_state *s, const epi_products *products, int row,
                                   epi_formula rate) {
    epi_algebra *algebra = s->algebra;
    epi_ref own = s->results->model->compartments.items[row].node;
    epi_formula exit_rate = epi_formula_integer(algebra, 0);
    EPI_FOR_PRODUCTS(p, epi_whole_row(products, row)) {
        epi_formula term = epi_formula_integer(algebra, p->negated ? 1 : -1);
        int varying = 0;
        for (int k = 0; k < p->factor_count; k++) {
            epi_product_factor factor = epi_factors_of(products, p)[k];
            if (factor.kind > EPI_DIVISOR || epi_graph_varies(&s->graph, factor.ref)) {
                varying += factor.kind == EPI_MULTIPLIER && factor.ref == own ? 1 : 2;
            } else {
                term = epi_formula_apply(
                    algebra, factor.kind == EPI_DIVISOR ? EPI_OP_DIVIDE : EPI_OP_MULTIPLY, term,
                    epi_symbolic_state_form(s, factor.ref));
            }
        }
        exit_rate =
            varying == 1 ? epi_formula_apply(algebra, EPI_OP_ADD, exit_rate, term) : exit_rate;
    }
    epi_ref sum = epi_formula_node(algebra, exit_rate);
    if (!epi_node_is_sum(epi_graph_at(&s->graph, sum))) {
        return rate;
    }
    EPI_PUSH(s->arena, s->whole_sums, sum);
    epi_formula symbol = epi_formula_symbol(algebra, sum, epi_graph_at(&s->graph, sum)->value);
    return epi_add_product(algebra, rate,
                           epi_formula_apply(algebra, EPI_OP_SUBTRACT, exit_rate, symbol),
                           epi_symbolic_state_form(s, own));
}

epi_symbolic_state *epi_symbolic_equilibrium(epi_arena *arena, const epi_results *r,
                                             const double *state, bool sums_whole) {
    const epi_products *products = sums_whole ? epi_products_new(arena, r->model) : NULL;
    int count = r->model->compartments.count;
    bool *empty = EPI_NEW(arena, bool, count);
    for (int i = 0; i < count; i++) {
        empty[i] = state[i] == 0;
    }
    epi_symbolic_state *s = epi_symbolic_state_new(arena, r, state, empty);
    for (int t = 0; t < r->conserved.count; t++) {
        const epi_conserved *total = &r->conserved.items[t];
        bool at_rest = true;
        for (size_t k = 0; k < total->count; k++) {
            at_rest &= !isnan(state[total->compartments[k]]);
        }
        if (at_rest) {
            epi_formula equation = initial_total(s, weights_of(s, total), true);
            EPI_PUSH(arena, s->equations, equation);
        }
    }
    for (int i = 0; i < count; i++) {
        if (state[i] > 0) {
            epi_formula rate = epi_symbolic_state_form(s, r->model->compartments.items[i].rate);
            rate = sums_whole ? with_exit_whole(s, products, i, rate) : rate;
            EPI_PUSH(arena, s->equations, rate);
        }
    }
    epi_formula *left = epi_duplicate(arena, s->equations.items, s->equations.count, sizeof *left);
    for (bool solved = true; solved;) {
        solved = use_simplest(s, left, s->equations.count);
    }
    return s;
}
