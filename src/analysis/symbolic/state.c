/* Turns nodes into rational functions of the parameters and compartments. Whatever is not a
 * rational function, such as exp(-mu tau), is treated as one symbol. At a given state, the numbers
 * decide every switch. */
#include "analysis/symbolic/state.h"

#include "model/typeset/expression.h"

#include <math.h>
#include <string.h>

enum { LARGEST_EXPANDED_POWER = 6 }; /* a higher power is one symbol */

static const double LARGEST_INTEGER = 1e15; /* doubles are exact below it */

/* What a node stands for, if that is just one of its operands; else EPI_NONE. */
static epi_ref stands_for(const epi_symbolic_state *s, epi_ref ref) {
    const epi_node *node = epi_graph_at(&s->graph, ref);
    bool varies = epi_graph_varies(&s->graph, ref);
    switch ((epi_op)node->op) {
    case EPI_OP_DERIVED:
        return varies ? node->a : EPI_NONE;
    case EPI_OP_PARAMETER:
        return s->results->model->parameters.items[node->index].initial_of == EPI_NONE ? EPI_NONE
                                                                                       : node->a;
    case EPI_OP_IF:
        if (varies && !s->state) {
            return EPI_NONE;
        }
        return s->values[node->a] != 0 ? node->b : node->c;
    case EPI_OP_MIN:
    case EPI_OP_MAX:
        if (!varies || !s->state) {
            return EPI_NONE;
        }
        return s->values[ref] == s->values[node->a] ? node->a : node->b;
    default:
        return EPI_NONE;
    }
}

static bool is_integer(double value) {
    return value == floor(value) && fabs(value) < LARGEST_INTEGER;
}

/* The node with t and the empty compartments at zero, and its switches as they stand then. */
static epi_ref specialise(epi_symbolic_state *s, epi_ref ref) {
    if (ref == EPI_NONE || !epi_graph_varies(&s->graph, ref) || !s->state) {
        return ref;
    }
    if (s->specialised[ref] != EPI_NONE) {
        return s->specialised[ref];
    }
    epi_graph *graph = &s->graph;
    epi_node node = *epi_graph_at(graph, ref);
    if (stands_for(s, ref) != EPI_NONE) {
        return s->specialised[ref] = specialise(s, stands_for(s, ref));
    }
    if (node.op == EPI_OP_STATE) {
        return s->empty[node.index] ? EPI_ZERO : ref;
    }
    if (node.op == EPI_OP_TIME || node.op == EPI_OP_CURVE || node.op >= EPI_OP_FLOOR) {
        return epi_graph_number(graph, s->values[ref]);
    }
    epi_ref a = specialise(s, node.a);
    epi_ref result = epi_graph_simplified(graph, node, a, specialise(s, node.b));
    const epi_node *made = epi_graph_at(graph, result);
    if ((!made->depends || (node.op == EPI_OP_POWER && a == EPI_ZERO)) && is_integer(made->value)) {
        result = epi_graph_number(graph, made->value);
    }
    return s->specialised[ref] = result;
}

static epi_formula convert_afresh(epi_symbolic_state *s, epi_ref ref) {
    epi_node node = *epi_graph_at(&s->graph, ref);
    if (stands_for(s, ref) != EPI_NONE) {
        return epi_symbolic_state_form(s, stands_for(s, ref));
    }
    if (node.op == EPI_OP_NEGATE) {
        return epi_formula_apply(s->algebra, EPI_OP_SUBTRACT, epi_symbolic_state_form(s, EPI_ZERO),
                                 epi_symbolic_state_form(s, node.a));
    }
    if (node.op >= EPI_OP_ADD && node.op <= EPI_OP_DIVIDE) {
        epi_formula a = epi_symbolic_state_form(s, node.a);
        bool zero = epi_formula_is_zero(a) && node.op >= EPI_OP_MULTIPLY;
        return zero ? a
                    : epi_formula_apply(s->algebra, node.op, a, epi_symbolic_state_form(s, node.b));
    }
    if (node.op == EPI_OP_POWER && !epi_graph_at(&s->graph, node.b)->depends &&
        is_integer(s->values[node.b]) && fabs(s->values[node.b]) <= LARGEST_EXPANDED_POWER) {
        epi_op op = s->values[node.b] > 0 ? EPI_OP_MULTIPLY : EPI_OP_DIVIDE;
        epi_formula power = epi_symbolic_state_form(s, EPI_ONE);
        for (int k = 0; k < fabs(s->values[node.b]); k++) {
            power = epi_formula_apply(s->algebra, op, power, epi_symbolic_state_form(s, node.a));
        }
        return power;
    }
    /* A decimal stays a symbol, so that gamma + 0.02 is not written (50 gamma + 1)/50. */
    epi_ref symbol = specialise(s, ref);
    const epi_node *specialised = epi_graph_at(&s->graph, symbol);
    return specialised->op == EPI_OP_NUMBER && is_integer(specialised->value)
               ? epi_formula_integer(s->algebra, (long)specialised->value)
               : epi_formula_symbol(s->algebra, symbol, s->values[ref]);
}

epi_formula epi_symbolic_state_form(epi_symbolic_state *s, epi_ref ref) {
    if (!s->formulas[ref]) {
        s->formulas[ref] = convert_afresh(s, ref);
    }
    return s->formulas[ref];
}

epi_formula epi_symbolic_state_substitute(epi_symbolic_state *s, epi_formula a) {
    for (int i = 0; i < s->substitutions.count; i++) {
        epi_solved_compartment known = s->substitutions.items[i];
        a = epi_formula_substitute(s->algebra, a, known.compartment, known.value);
    }
    return a;
}

epi_formula epi_symbolic_state_value(epi_symbolic_state *s, epi_ref ref) {
    return epi_symbolic_state_substitute(s, epi_symbolic_state_form(s, ref));
}

epi_formula epi_symbolic_state_briefly(epi_symbolic_state *s, epi_formula a) {
    const epi_model *model = s->results->model;
    for (int i = 0; i < model->compartments.count; i++) {
        if (s->state[i] == 0) {
            a = epi_formula_substitute(s->algebra, a, model->compartments.items[i].node,
                                       epi_formula_integer(s->algebra, 0));
        }
    }
    epi_formula solved = epi_symbolic_state_substitute(s, a);
    int named = epi_symbolic_state_length(s, epi_formula_node(s->algebra, a));
    return epi_symbolic_state_length(s, epi_formula_node(s->algebra, solved)) <= named ? solved : a;
}

double epi_symbolic_state_number(const epi_symbolic_state *s, epi_ref ref) {
    epi_arena *scratch = epi_arena_child(s->arena);
    epi_ints order = epi_graph_dependencies(scratch, &s->graph, &ref, 1);
    double *values = EPI_NEW(scratch, double, s->graph.nodes.count);
    epi_point point = epi_point_at_start(s->results->model, s->state, NULL);
    epi_evaluate(&s->graph, &order, &point, values);
    double value = values[ref];
    epi_arena_free(scratch);
    return value;
}

int epi_symbolic_state_length(const epi_symbolic_state *s, epi_ref ref) {
    epi_style style = {s->results->model, EPI_NOTATION_EPI, .graph = &s->graph};
    return (int)strlen(epi_expression_text(s->arena, &style, ref));
}

static const epi_graph *given_graph(const epi_results *results) {
    return results->generation ? &results->generation->graph : &results->model->graph;
}

bool epi_is_small_enough_for_formulas(const epi_results *results) {
    return results->model->compartments.count <= EPI_MOST_SYMBOLIC_COMPARTMENTS &&
           given_graph(results)->nodes.count <= EPI_MOST_SYMBOLIC_NODES;
}

epi_symbolic_state *epi_symbolic_state_new(epi_arena *arena, const epi_results *results,
                                           const double *state, const bool *empty) {
    const epi_model *model = results->model;
    int count = given_graph(results)->nodes.count;
    epi_symbolic_state *s = EPI_NEW(arena, epi_symbolic_state, 1);
    *s = (epi_symbolic_state){.arena = arena,
                              .results = results,
                              .graph = epi_graph_copy(arena, given_graph(results)),
                              .given_count = count,
                              .state = state,
                              .empty = empty,
                              .formulas = EPI_NEW(arena, epi_formula, count),
                              .specialised = EPI_NEW(arena, epi_ref, count)};
    s->algebra = epi_algebra_new(arena, &s->graph, "a rate is 0/0 at that state");
    for (epi_ref ref = 0; ref < count; ref++) {
        s->specialised[ref] = EPI_NONE;
    }
    double *nearby = EPI_NEW(arena, double, model->compartments.count);
    for (int i = 0; i < model->compartments.count; i++) {
        double value = state ? state[i] : epi_initial_value(model, i);
        nearby[i] = state && empty[i] ? EPI_INFINITESIMAL : value;
    }
    epi_point point = epi_point_at_start(model, nearby, NULL);
    s->values = epi_evaluate_all(arena, &s->graph, &point);
    return s;
}
