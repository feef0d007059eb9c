/* The equation of a total population, found by adding up its compartments' rates. A population is a
 * sum that the model names and that holds susceptibles, or else a set of compartments that people
 * move between. */
#include "analysis/symbolic/closed_forms.h"
#include "analysis/symbolic/state.h"

#include "compile/reproduction/autonomous.h"

#include <math.h>

static const double DIGITS = 1e12; /* to which a sum of decimals is rounded, so that it cancels */

/* ---- Which compartments ---- */

/* False unless the node is a plain sum of distinct compartments. */
static bool gather_members(const epi_graph *graph, epi_ref ref, bool *member) {
    const epi_node *node = epi_graph_at(graph, ref);
    if (node->op == EPI_OP_STATE) {
        return !member[node->index] && (member[node->index] = true);
    }
    return node->op == EPI_OP_DERIVED
               ? gather_members(graph, node->a, member)
               : node->op == EPI_OP_ADD && gather_members(graph, node->a, member) &&
                     gather_members(graph, node->b, member);
}

static void add_population(epi_arena *arena, int count, const bool *member, epi_ref name,
                           bool *taken, epi_populations *found) {
    epi_population population = {.name = name};
    for (int i = 0; i < count; i++) {
        if (member[i] && taken[i]) {
            return;
        }
        if (member[i]) {
            EPI_PUSH(arena, population.members, i);
        }
    }
    if (population.members.count > 1) {
        EPI_PUSH(arena, *found, population);
        for (int i = 0; i < count; i++) {
            taken[i] |= member[i];
        }
    }
}

static bool holds_susceptibles(const epi_results *r, const bool *member) {
    bool holds = false;
    for (int i = 0; i < r->model->compartments.count && r->generation; i++) {
        int source = r->generation->susceptible_of[i];
        holds |= source != EPI_NONE && member[source] && member[i];
    }
    return holds;
}

/* Who moves from where, in both directions. A second gain from one loss only counts it. */
static epi_entries find_moves(epi_arena *arena, const epi_results *r) {
    const epi_products *products = epi_products_new(arena, r->model);
    bool *claimed = EPI_NEW(arena, bool, products->all.count);
    const epi_autonomous *system = epi_autonomous_new(arena, r->model, NULL);
    epi_entries moves = {0};
    for (int counts = 0; counts < 2; counts++) {
        EPI_FOR_PRODUCTS(gain, epi_all_products(products)) {
            if (!gain->gain || gain->base || system->cumulative[gain->row] != counts) {
                continue;
            }
            int from = r->generation ? r->generation->susceptible_of[gain->row] : EPI_NONE;
            bool infection = from != EPI_NONE && epi_product_needs(gain, from) &&
                             epi_is_consumed(products, gain, from);
            for (int k = 0; k < gain->order; k++) {
                int need = gain->needs[k];
                const epi_product *loss =
                    need == gain->row ? NULL : epi_opposite(products, gain, need);
                bool moves_on = loss ? !(counts && claimed[loss - products->all.items])
                                     : !epi_has_only_numbers(products, gain) &&
                                           epi_is_transfer(products, gain, need);
                if (infection ? need == from : moves_on) {
                    EPI_PUSH(arena, moves, (epi_entry){gain->row, need, 1});
                    EPI_PUSH(arena, moves, (epi_entry){need, gain->row, 1});
                }
                if (loss) {
                    claimed[loss - products->all.items] = true;
                }
            }
        }
    }
    return moves;
}

epi_populations epi_find_populations(epi_arena *arena, const epi_results *r) {
    const epi_model *model = r->model;
    int count = model->compartments.count;
    epi_populations found = {0};
    bool *taken = EPI_NEW(arena, bool, count);
    for (int k = 0; k < model->derived.count; k++) {
        bool *member = EPI_NEW(arena, bool, count);
        epi_ref node = model->derived.items[k].node;
        if (gather_members(&model->graph, node, member) && holds_susceptibles(r, member)) {
            add_population(arena, count, member, node, taken, &found);
        }
    }
    epi_entries moves = find_moves(arena, r);
    const int *block_of = epi_sparse_make(arena, count, &moves).block_of;
    for (int first = 0; first < count; first++) {
        bool *member = EPI_NEW(arena, bool, count);
        bool is_part = false; /* of a total that is a compartment itself */
        for (int i = 0; i < count; i++) {
            member[i] = block_of[i] == block_of[first];
            is_part |= member[i] && r->generation &&
                       r->generation->host_of[i] != r->generation->susceptible_of[i];
        }
        if (!is_part) {
            add_population(arena, count, member, EPI_NONE, taken, &found);
        }
    }
    return found;
}

/* ---- Its equation ---- */

typedef struct {
    epi_symbolic_state *state;
    const epi_ints *members;
    epi_formula rate;
    epi_closed_total result;
} total;

static epi_ref member_node(const total *t, int k) {
    return t->state->results->model->compartments.items[t->members->items[k]].node;
}

/* Decimals are symbols to the algebra, so what holds no parameter is worked out here. */
static epi_ref tidy_node(const total *t, epi_formula formula) {
    epi_graph *graph = &t->state->graph;
    epi_ref ref = epi_formula_node(t->state->algebra, formula);
    const epi_node *node = epi_graph_at(graph, ref);
    if (node->depends || node->op == EPI_OP_NUMBER) {
        return ref;
    }
    double rounded = round(node->value * DIGITS) / DIGITS + 0.0;
    return fabs(rounded - node->value) <= fabs(node->value) / DIGITS ||
                   (rounded == 0 && epi_node_is_sum(node))
               ? epi_graph_number(graph, rounded)
               : ref;
}

/* In terms of the total, in the place of the member that leaves the least to write. */
static epi_ref in_terms_of_total(const total *t) {
    epi_symbolic_state *s = t->state;
    epi_formula rest = epi_formula_symbol(s->algebra, t->result.symbol, 1);
    for (int k = 0; k < t->members->count; k++) {
        rest = epi_formula_apply(s->algebra, EPI_OP_SUBTRACT, rest,
                                 epi_symbolic_state_form(s, member_node(t, k)));
    }
    epi_ref best = epi_formula_node(s->algebra, t->rate);
    for (int k = 0; k < t->members->count; k++) {
        epi_ref member = member_node(t, k);
        epi_formula value =
            epi_formula_apply(s->algebra, EPI_OP_ADD, rest, epi_symbolic_state_form(s, member));
        epi_ref node = epi_formula_node(s->algebra,
                                        epi_formula_substitute(s->algebra, t->rate, member, value));
        best =
            epi_symbolic_state_length(s, node) < epi_symbolic_state_length(s, best) ? node : best;
    }
    return best;
}

/* The rate's slope by each member, with its value when they are all empty as the result; or NULL
 * unless all those are constant. */
static epi_formula split_linear(const total *t, epi_formula *slopes) {
    epi_algebra *algebra = t->state->algebra;
    epi_formula rest = t->rate;
    for (int k = 0; k < t->members->count; k++) {
        slopes[k] = epi_formula_slope(algebra, rest, member_node(t, k));
        if (!slopes[k] ||
            epi_graph_varies(&t->state->graph, epi_formula_node(algebra, slopes[k]))) {
            return NULL;
        }
        rest = epi_subtract_product(algebra, rest, slopes[k],
                                    epi_symbolic_state_form(t->state, member_node(t, k)));
    }
    return epi_graph_varies(&t->state->graph, epi_formula_node(algebra, rest)) ? NULL : rest;
}

static double value_of(const total *t, epi_ref constant) {
    return epi_graph_at(&t->state->graph, constant)->value;
}

/* Members with the same further loss are bracketed together. */
static epi_ref extra_losses(const total *t, const epi_ref *losses) {
    epi_graph *graph = &t->state->graph;
    epi_ref extra = EPI_ZERO;
    for (int k = 0; k < t->members->count; k++) {
        epi_ref sharers = EPI_ZERO;
        bool first = true;
        for (int i = 0; i < t->members->count; i++) {
            first &= i >= k || losses[i] != losses[k];
            sharers =
                losses[i] == losses[k] ? epi_graph_add(graph, sharers, member_node(t, i)) : sharers;
        }
        extra = first ? epi_graph_add(graph, extra, epi_graph_multiply(graph, losses[k], sharers))
                      : extra;
    }
    return extra;
}

static void write_linear(total *t, epi_formula inflow, const epi_formula *slopes) {
    epi_algebra *algebra = t->state->algebra;
    epi_graph *graph = &t->state->graph;
    epi_closed_total *result = &t->result;
    int slowest = 0;
    for (int k = 0; k < t->members->count; k++) {
        double gap = value_of(t, tidy_node(t, epi_formula_apply(algebra, EPI_OP_SUBTRACT, slopes[k],
                                                                slopes[slowest])));
        slowest =
            gap > 0 || (gap == 0 && epi_formula_size(slopes[k]) < epi_formula_size(slopes[slowest]))
                ? k
                : slowest;
    }
    epi_ref *losses = EPI_NEW(t->state->arena, epi_ref, t->members->count);
    for (int k = 0; k < t->members->count; k++) {
        losses[k] =
            tidy_node(t, epi_formula_apply(algebra, EPI_OP_SUBTRACT, slopes[slowest], slopes[k]));
    }
    epi_formula decay = epi_formula_apply(algebra, EPI_OP_SUBTRACT, epi_formula_integer(algebra, 0),
                                          slopes[slowest]);
    result->linear = true;
    result->inflow = tidy_node(t, inflow);
    result->decay = tidy_node(t, decay);
    result->extra = extra_losses(t, losses);
    result->level = value_of(t, result->decay) == 0
                        ? EPI_NONE
                        : tidy_node(t, epi_formula_apply(algebra, EPI_OP_DIVIDE, inflow, decay));
    result->growth = epi_graph_negate(graph, result->decay);
    bool grows = value_of(t, result->decay) < 0;
    epi_ref own = epi_graph_multiply(graph, grows ? result->growth : result->decay, result->symbol);
    result->rate = epi_graph_subtract(
        graph, (grows ? epi_graph_add : epi_graph_subtract)(graph, result->inflow, own),
        result->extra);
}

epi_closed_total epi_closed_total_of(epi_arena *arena, const epi_results *r,
                                     const epi_population *population) {
    epi_symbolic_state *s = epi_symbolic_state_new(arena, r, NULL, NULL);
    total t = {s, &population->members, epi_formula_integer(s->algebra, 0),
               .result.graph = &s->graph};
    t.result.symbol = population->name != EPI_NONE
                          ? population->name
                          : epi_graph_symbol(&s->graph, EPI_OP_HELD, 0, EPI_NONE);
    for (int k = 0; k < t.members->count; k++) {
        epi_ref rate = r->model->compartments.items[t.members->items[k]].rate;
        t.rate =
            epi_formula_apply(s->algebra, EPI_OP_ADD, t.rate, epi_symbolic_state_form(s, rate));
        t.result.sum = epi_graph_add(&s->graph, t.result.sum, member_node(&t, k));
    }
    epi_formula *slopes = EPI_NEW(arena, epi_formula, t.members->count);
    epi_formula inflow = split_linear(&t, slopes);
    if (inflow) {
        write_linear(&t, inflow, slopes);
    } else {
        t.result.rate = in_terms_of_total(&t);
    }
    return t.result;
}
