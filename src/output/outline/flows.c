/* Recovers flows from a model that is written as differential equations, for its diagram. This is a
 * heuristic of our own, and nothing but the picture depends on it.
 *
 * Each equation is multiplied out into terms, which are gains or losses of its compartment. A term
 * that one compartment loses and another gains is a flow between them, and any other is a flow from
 * or to the outside. Terms are compared by their values at two arbitrary states, so the order of
 * their factors does not matter. */
#include "output/outline/outline.h"

#include "model/linear.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

/* A product is left whole if it has more nodes than MAX_VISITS, or would give more terms than
 * MAX_PARTS. Matching takes quadratic time, so more like terms than MAX_COMPARED stay unmatched. */
enum { MAX_VISITS = 200, MAX_PARTS = 16, MAX_COMPARED = 256 };

static const double ROUNDING = 1e-12; /* the relative difference of values that count as equal */

typedef struct {
    int row; /* the compartment whose equation it is in */
    bool gain;
    epi_ref node; /* without its sign */
    double value; /* at the first state */
    double ratio; /* of its values at the two states, which a constant factor does not change */
    double left;  /* the part of `value` that no flow accounts for yet */
} term;

typedef struct {
    epi_arena *arena;
    epi_graph *graph;
    EPI_LIST(term) terms;
    uint64_t *parameters; /* by node: a bit for each parameter, modulo 64 */
    epi_flows *flows;
} matcher;

static epi_node node_at(const matcher *m, epi_ref ref) {
    return *epi_graph_at(m->graph, ref);
}

/* ---- Terms ---- */

/* How many terms a node multiplies out to. 1 - p and S + I + R are left whole. */
static int count_parts(const matcher *m, epi_ref ref, int *visits) {
    epi_node node = node_at(m, ref);
    bool sum = epi_node_is_sum(&node);
    if (++*visits > MAX_VISITS) {
        return MAX_PARTS + 1;
    }
    if (node.op == EPI_OP_NEGATE || node.op == EPI_OP_DIVIDE) {
        return count_parts(m, node.a, visits);
    }
    bool whole = sum && (node.a == EPI_ONE || node_at(m, node.b).op == EPI_OP_STATE);
    if (whole || (!sum && node.op != EPI_OP_MULTIPLY)) {
        return 1;
    }
    int a = count_parts(m, node.a, visits);
    int b = count_parts(m, node.b, visits);
    int count = sum ? a + b : a * b;
    return count > MAX_PARTS ? MAX_PARTS + 1 : count;
}

/* The terms of `ref`, negative ones as negations, into `parts`; returns their number. */
static int multiply_out(matcher *m, epi_ref ref, epi_ref *parts) {
    epi_node node = node_at(m, ref);
    int count = count_parts(m, ref, &(int){0});
    bool sum = epi_node_is_sum(&node);
    bool splits = node.op == EPI_OP_NEGATE || node.op == EPI_OP_DIVIDE ||
                  node.op == EPI_OP_MULTIPLY || (sum && count > 1);
    if (!splits || count > MAX_PARTS) {
        parts[0] = ref;
        return 1;
    }
    epi_ref first[MAX_PARTS] = {0};
    epi_ref second[MAX_PARTS] = {0};
    int firsts = multiply_out(m, node.a, first);
    int seconds = sum || node.op == EPI_OP_MULTIPLY ? multiply_out(m, node.b, second) : 1;
    assert(count == (sum ? firsts + seconds : firsts * seconds));
    for (int k = 0; k < count; k++) {
        if (node.op == EPI_OP_NEGATE) {
            parts[k] = epi_graph_negate(m->graph, first[k]);
        } else if (node.op == EPI_OP_DIVIDE) {
            parts[k] = epi_graph_divide(m->graph, first[k], node.b);
        } else if (node.op == EPI_OP_MULTIPLY) {
            parts[k] = epi_graph_multiply(m->graph, first[k / seconds], second[k % seconds]);
        } else if (k >= firsts && node.op == EPI_OP_SUBTRACT) {
            parts[k] = epi_graph_negate(m->graph, second[k - firsts]);
        } else {
            parts[k] = k < firsts ? first[k] : second[k - firsts];
        }
    }
    return count;
}

/* The outermost sum can be of any length, so it is split on a stack. */
static void add_terms(matcher *m, int row, epi_ref rate) {
    EPI_LIST(term) pending = {0};
    EPI_PUSH(m->arena, pending, (term){.gain = true, .node = rate});
    while (pending.count) {
        term next = pending.items[--pending.count];
        epi_node node = node_at(m, next.node);
        if (m->terms.count > EPI_MAX_COUPLINGS) {
            epi_raise_too_many_terms(m->arena);
        }
        if (epi_node_is_sum(&node)) {
            bool gain = node.op == EPI_OP_ADD ? next.gain : !next.gain;
            EPI_PUSH(m->arena, pending, (term){.gain = gain, .node = node.b});
            EPI_PUSH(m->arena, pending, (term){.gain = next.gain, .node = node.a});
            continue;
        }
        epi_ref parts[MAX_PARTS];
        int count = multiply_out(m, next.node, parts);
        for (int k = 0; k < count; k++) {
            bool negated = node_at(m, parts[k]).op == EPI_OP_NEGATE;
            epi_ref size = negated ? node_at(m, parts[k]).a : parts[k];
            EPI_PUSH(m->arena, m->terms, (term){row, .gain = next.gain != negated, .node = size});
        }
    }
}

/* ---- Their values ---- */

/* The value of every node at arbitrary state 0 or 1. Compartments are small, so that 1 - I and
 * N - I - R are positive. Parameters that are given as numbers get distinct values, so that no two
 * terms are equal by chance. */
static const double *sample(matcher *m, const epi_model *model, int point) {
    double *state = EPI_NEW(m->arena, double, model->compartments.count);
    double *overrides = EPI_NEW(m->arena, double, model->parameters.count);
    for (int i = 0; i < model->compartments.count; i++) {
        state[i] = 0.02 + 0.01 * sin((i + 1) * (point ? M_SQRT2 : M_LN10));
    }
    for (int i = 0; i < model->parameters.count; i++) {
        const epi_node definition = node_at(m, node_at(m, model->parameters.items[i].node).a);
        overrides[i] = definition.depends ? NAN : 0.3 + 0.1 * sin(i + 1);
    }
    epi_point at = epi_point_at_start(model, state, overrides);
    return epi_evaluate_all(m->arena, m->graph, &at);
}

/* A term without a usable value, such as a switch that is off, matches only the same node. */
static void evaluate_terms(matcher *m, const epi_model *model) {
    const double *first = sample(m, model, 0);
    const double *second = sample(m, model, 1);
    for (int i = 0; i < m->terms.count; i++) {
        term *t = &m->terms.items[i];
        bool usable = isnormal(first[t->node]) && isnormal(second[t->node]);
        t->gain ^= first[t->node] < 0;
        t->left = t->value = usable ? fabs(first[t->node]) : 1;
        t->ratio = usable ? second[t->node] / first[t->node] : -t->node;
    }
    m->parameters = EPI_NEW_WITH_NONE(m->arena, uint64_t, m->graph->nodes.count);
    for (epi_ref ref = 0; ref < m->graph->nodes.count; ref++) {
        epi_node node = node_at(m, ref);
        m->parameters[ref] = m->parameters[node.a] | m->parameters[node.b] | m->parameters[node.c];
        if (node.op == EPI_OP_PARAMETER && !m->parameters[ref]) {
            m->parameters[ref] = (uint64_t)1 << node.index % 64;
        }
    }
}

/* ---- Matching ---- */

static int by_ratio(const void *first, const void *second) {
    const term *a = first;
    const term *b = second;
    if (a->ratio != b->ratio) {
        return a->ratio < b->ratio ? -1 : 1;
    }
    return a->row != b->row ? a->row - b->row : a->node - b->node;
}

static bool is_close(double a, double b) {
    return fabs(a - b) <= ROUNDING * fabs(b);
}

static void add_flow(matcher *m, int from, int to, epi_ref rate) {
    EPI_PUSH(m->arena, *m->flows, (epi_flow){.from = from, .to = to, .rate = rate});
}

/* Whether a gain is all of a loss, or with `partly` a share of it, as p sigma E is of sigma E. A
 * share must have a parameter in common with the loss. */
static bool comes_from(const matcher *m, const term *gain, const term *loss, bool partly) {
    if (loss->gain || loss->left == 0 || loss->row == gain->row) {
        return false;
    }
    uint64_t own = m->parameters[gain->node];
    uint64_t other = m->parameters[loss->node];
    bool related = other ? (own & other) != 0 : own == 0;
    return is_close(gain->value, loss->left) || (partly && related && gain->value < loss->left);
}

/* Pairs up terms of one ratio, equal ones first. What is left comes from or goes to the outside. */
static void match(matcher *m, term *alike, int count) {
    for (int partly = 0; partly < 2 && count <= MAX_COMPARED; partly++) {
        for (term *gain = alike; gain < alike + count; gain++) {
            for (term *loss = alike; loss < alike + count && gain->gain && gain->left > 0; loss++) {
                if (comes_from(m, gain, loss, partly)) {
                    add_flow(m, loss->row, gain->row, gain->node);
                    loss->left = is_close(gain->value, loss->left) ? 0 : loss->left - gain->value;
                    gain->left = 0;
                }
            }
        }
    }
    for (const term *t = alike; t < alike + count; t++) {
        if (t->left > 0 && t->node != EPI_ZERO) {
            add_flow(m, t->gain ? EPI_NONE : t->row, t->gain ? t->row : EPI_NONE,
                     t->left == t->value ? t->node : EPI_NONE);
        }
    }
}

void epi_flows_from_equations(epi_arena *arena, const epi_model *model, epi_graph *graph,
                              epi_flows *flows) {
    matcher m = {.arena = arena, .graph = graph, .flows = flows};
    for (int i = 0; i < model->compartments.count; i++) {
        if (!model->compartments.items[i].has_flows) {
            add_terms(&m, i, model->compartments.items[i].rate);
        }
    }
    if (m.terms.count == 0) {
        return;
    }
    evaluate_terms(&m, model);
    term *terms = m.terms.items;
    qsort(terms, (size_t)m.terms.count, sizeof *terms, by_ratio);
    for (int first = 0, end = 0; first < m.terms.count; first = end) {
        while (end < m.terms.count && is_close(terms[end].ratio, terms[first].ratio)) {
            end++;
        }
        match(&m, terms + first, end - first);
    }
}
