/* The expression is walked from the top, as in reverse-mode differentiation, with the product of
 * the slopes so far as an expression. It differs from differentiation in three ways, which are our
 * own: a product that vanishes with the chosen compartments is credited to one factor alone, a
 * power x^p counts as x times x^(p-1), and the divisor of what vanishes counts as a constant. */
#include "model/linear.h"

#include "model/derivative.h"

#include <math.h>

enum { MAX_VISITS = 10 * EPI_MAX_COUPLINGS }; /* shared nodes are walked once for each path */

int epi_smooth_operands(const epi_node *node, bool with_divisor, epi_ref operands[2]) {
    operands[0] = node->op == EPI_OP_IF ? node->b : node->a;
    operands[1] = node->op == EPI_OP_IF ? node->c : node->b;
    if (!(node->depends & EPI_ON_STATE) || node->op == EPI_OP_STATE || node->op == EPI_OP_FLOOR ||
        (node->op >= EPI_OP_LESS && node->op <= EPI_OP_OR)) {
        return 0;
    }
    return operands[1] == EPI_NONE || (node->op == EPI_OP_DIVIDE && !with_divisor) ? 1 : 2;
}

/* Form decides where it can, since a value may be zero only because a switch is off. */
static bool vanishes(const epi_node *node, const bool *known, double value) {
    switch ((epi_op)node->op) {
    case EPI_OP_MULTIPLY:
        return known[node->a] || known[node->b];
    case EPI_OP_DERIVED:
    case EPI_OP_NEGATE:
    case EPI_OP_DIVIDE:
        return known[node->a];
    case EPI_OP_IF:
        return known[node->b] && known[node->c];
    case EPI_OP_ADD:
    case EPI_OP_SUBTRACT:
        return (known[node->a] && known[node->b]) || value == 0;
    default:
        return value == 0;
    }
}

/* The values where the chosen compartments are empty and all else is arbitrary. The sines give
 * numbers between 0.3 and 0.9 that are unlikely to cancel by chance. */
static double *values_without(epi_arena *arena, const epi_model *model, const bool *chosen) {
    double *state = EPI_NEW(arena, double, model->compartments.count);
    double *overrides = EPI_NEW(arena, double, model->parameters.count);
    for (int i = 0; i < model->compartments.count; i++) {
        state[i] = !chosen || chosen[i] ? 0 : 0.6 + 0.3 * sin(i + 0.5);
    }
    for (int i = 0; i < model->parameters.count; i++) {
        overrides[i] = 0.6 + 0.3 * sin(i + 1);
    }
    epi_point point = epi_point_at_start(model, state, overrides);
    return epi_evaluate_all(arena, &model->graph, &point);
}

epi_dependence epi_dependence_on(epi_arena *arena, const epi_model *model, const bool *chosen) {
    int count = model->graph.nodes.count;
    epi_dependence on = {EPI_NEW(arena, bool, count), EPI_NEW(arena, bool, count)};
    epi_arena *scratch = epi_arena_child(arena);
    const double *values = values_without(scratch, model, chosen);
    on.vanishes[EPI_ZERO] = true;
    for (epi_ref ref = EPI_ONE; ref < count; ref++) {
        const epi_node *node = epi_graph_at(&model->graph, ref);
        epi_ref operands[2];
        on.depends[ref] = node->op == EPI_OP_STATE && (!chosen || chosen[node->index]);
        for (int k = epi_smooth_operands(node, true, operands); k-- > 0;) {
            on.depends[ref] |= on.depends[operands[k]];
        }
        on.vanishes[ref] = on.depends[ref] && vanishes(node, on.vanishes, values[ref]);
    }
    epi_arena_free(scratch);
    return on;
}

epi_per_capita epi_per_capita_make(epi_arena *arena, const epi_model *model, epi_graph *graph,
                                   const bool *chosen) {
    return (epi_per_capita){.arena = arena,
                            .graph = graph,
                            .on = epi_dependence_on(arena, model, chosen),
                            .slopes = EPI_NEW(arena, epi_ref, model->graph.nodes.count)};
}

void epi_raise_too_many_terms(epi_arena *arena) {
    epi_raise(arena, EPI_FAILED, "the compartments act on each other in more than %d ways",
              EPI_MAX_COUPLINGS);
}

static void postpone(epi_per_capita *self, epi_ref ref, epi_ref scale) {
    if (self->on.depends[ref] && scale != EPI_ZERO) {
        EPI_PUSH(self->arena, self->pending, ref);
        EPI_PUSH(self->arena, self->pending, scale);
    }
}

/* Of two factors that both vanish, the row's own compartment if it is one of them. */
static epi_ref factor_to_count(const epi_per_capita *self, const epi_node *product, int row) {
    if (!self->on.vanishes[product->a] || !self->on.vanishes[product->b]) {
        return self->on.vanishes[product->a] ? product->a : product->b;
    }
    const epi_node *second = epi_graph_at(self->graph, product->b);
    return second->op == EPI_OP_STATE && second->index == row ? product->b : product->a;
}

/* Hands `scale` down to the operands, times the node's slope by each. */
static void descend(epi_per_capita *self, int row, epi_ref ref, epi_ref scale) {
    epi_graph *graph = self->graph;
    epi_node node = *epi_graph_at(graph, ref);
    self->nonlinear |= node.op == EPI_OP_POWER || node.op == EPI_OP_CALL;
    self->by_slope |= node.op == EPI_OP_CALL || node.op == EPI_OP_MIN || node.op == EPI_OP_MAX;
    if (node.op == EPI_OP_MULTIPLY && self->on.vanishes[ref]) {
        epi_ref counted = factor_to_count(self, &node, row);
        postpone(self, counted,
                 epi_graph_multiply(graph, scale, counted == node.a ? node.b : node.a));
        return;
    }
    if (node.op == EPI_OP_POWER && self->on.vanishes[node.a]) {
        epi_ref less = epi_graph_subtract(graph, node.b, EPI_ONE);
        epi_ref rest = epi_graph_binary(graph, EPI_OP_POWER, node.a, less);
        postpone(self, node.a, epi_graph_multiply(graph, scale, rest));
        return;
    }
    epi_ref operands[2];
    int count = epi_smooth_operands(&node, !self->on.vanishes[ref], operands);
    for (int k = count == 2 && operands[0] == operands[1] ? 1 : count; k-- > 0;) {
        if (self->on.depends[operands[k]]) {
            self->slopes[operands[k]] = scale;
            epi_ref scaled = epi_node_derivative(graph, ref, self->slopes);
            self->slopes[operands[k]] = EPI_ZERO;
            postpone(self, operands[k], scaled);
        }
    }
}

void epi_per_capita_add(epi_per_capita *self, int row, epi_ref expression) {
    self->by_slope = false;
    postpone(self, expression, EPI_ONE);
    while (self->pending.count) {
        epi_ref scale = self->pending.items[--self->pending.count];
        epi_ref ref = self->pending.items[--self->pending.count];
        if (++self->visits > MAX_VISITS || self->terms.count >= EPI_MAX_COUPLINGS) {
            epi_raise_too_many_terms(self->arena);
        }
        const epi_node *node = epi_graph_at(self->graph, ref);
        if (node->op == EPI_OP_STATE) {
            EPI_PUSH(self->arena, self->terms, (epi_coupling){row, node->index, scale});
        } else {
            descend(self, row, ref, scale);
        }
    }
}
