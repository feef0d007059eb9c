/* One loop over the nodes, operands first. The leaves take their values from the point, and the
 * operations from epi_node_apply. A value that is not finite is traced down through its operands to
 * the first operation that had finite ones. */
#include "model/evaluate.h"

#include "model/functions.h"
#include "model/gamma.h"

#include <math.h>

static inline double value_of(const epi_node *node, const epi_point *point, const double *values) {
    switch ((epi_op)node->op) {
    case EPI_OP_NUMBER:
    case EPI_OP_PI:
        return node->value;
    case EPI_OP_TIME:
        return point->time;
    case EPI_OP_STATE:
        return point->state[node->index];
    case EPI_OP_HELD:
        return point->held[node->index];
    case EPI_OP_PARAMETER:
        return point->overrides && !isnan(point->overrides[node->index])
                   ? point->overrides[node->index]
                   : values[node->a];
    case EPI_OP_INTEGRAL:
        return 0;
    case EPI_OP_CURVE:
        return epi_curve_value(&point->curves[node->index], node->function, values[node->a]);
    /* The three commonest operations are spared a call. */
    case EPI_OP_ADD:
        return values[node->a] + values[node->b];
    case EPI_OP_SUBTRACT:
        return values[node->a] - values[node->b];
    case EPI_OP_MULTIPLY:
        return values[node->a] * values[node->b];
    default:
        return epi_node_apply(node, values[node->a], node->b == EPI_NONE ? 0 : values[node->b],
                              node->c == EPI_NONE ? 0 : values[node->c]);
    }
}

void epi_evaluate(const epi_graph *graph, const epi_ints *order, const epi_point *point,
                  double *values) {
    for (int i = 0; i < order->count; i++) {
        epi_ref ref = order->items[i];
        values[ref] = value_of(epi_graph_at(graph, ref), point, values);
    }
}

double *epi_evaluate_all(epi_arena *arena, const epi_graph *graph, const epi_point *point) {
    epi_ints order = {EPI_NEW(arena, int, graph->nodes.count), graph->nodes.count, 0};
    for (epi_ref ref = 0; ref < order.count; ref++) {
        order.items[ref] = ref;
    }
    double *values = EPI_NEW(arena, double, order.count);
    epi_evaluate(graph, &order, point, values);
    return values;
}

epi_ref epi_first_non_finite(const epi_graph *graph, const double *values, epi_ref ref) {
    for (;;) {
        const epi_node *node = epi_graph_at(graph, ref);
        if (node->op == EPI_OP_IF) {
            ref = values[node->a] != 0 ? node->b : node->c;
        } else if (node->a != EPI_NONE && !isfinite(values[node->a])) {
            ref = node->a;
        } else if (node->b != EPI_NONE && !isfinite(values[node->b])) {
            ref = node->b;
        } else {
            return ref;
        }
    }
}

static const char *call_cause(const epi_node *node, double argument, double result) {
    switch ((epi_function_id)node->function) {
    case EPI_FN_LOG:
    case EPI_FN_LOG2:
    case EPI_FN_LOG10:
        return argument == 0 ? "the logarithm of zero" : "the logarithm of a negative number";
    case EPI_FN_LOG1P:
        return argument == -1 ? "the logarithm of zero" : "the logarithm of a negative number";
    case EPI_FN_SQRT:
        return "the square root of a negative number";
    case EPI_FN_GAMMA:
        return epi_is_gamma_pole(argument) ? "Gamma has a pole at 0 and each negative whole number"
                                           : "Gamma overflows";
    default:
        return isnan(result) ? "an argument outside the function's domain" : "overflow";
    }
}

const char *epi_non_finite_cause(const epi_graph *graph, const double *values, epi_ref culprit) {
    const epi_node *node = epi_graph_at(graph, culprit);
    switch ((epi_op)node->op) {
    case EPI_OP_DIVIDE:
    case EPI_OP_MOD:
        return values[node->b] == 0 ? "division by zero" : "overflow";
    case EPI_OP_POWER:
        if (values[node->a] == 0) {
            return "a negative power of zero";
        }
        return isnan(values[culprit]) ? "a fractional power of a negative number" : "overflow";
    case EPI_OP_CALL:
        return call_cause(node, values[node->a], values[culprit]);
    default:
        return isnan(values[culprit]) ? "a value that is not a number" : "overflow";
    }
}
