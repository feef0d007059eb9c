/* The natural interval extension (Moore 1966): each operation maps its operands' ranges to one that
 * holds all its results. An operation that is not treated here may have any value. */
#include "model/interval.h"

#include "model/functions.h"

#include <math.h>

static const epi_range ANY = {-INFINITY, INFINITY};

static double times(double a, double b) {
    return a == 0 || b == 0 ? 0 : a * b;
}

epi_range epi_range_product(epi_range a, epi_range b) {
    const double ends[] = {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low),
                           times(a.high, b.high)};
    return (epi_range){fmin(fmin(ends[0], ends[1]), fmin(ends[2], ends[3])),
                       fmax(fmax(ends[0], ends[1]), fmax(ends[2], ends[3]))};
}

epi_range epi_range_reciprocal(epi_range a) {
    if (a.low >= 0) {
        return (epi_range){1 / fabs(a.high), 1 / fabs(a.low)};
    }
    return a.high <= 0 ? (epi_range){-1 / fabs(a.high), 1 / a.low} : ANY;
}

static epi_range hull(epi_range a, epi_range b) {
    return (epi_range){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static epi_range of_call(const epi_node *node, epi_range a) {
    switch (node->function) {
    case EPI_FN_SIN:
    case EPI_FN_COS:
        return (epi_range){-1, 1};
    case EPI_FN_EXP:
    case EPI_FN_EXPM1:
    case EPI_FN_LOG:
    case EPI_FN_LOG1P:
    case EPI_FN_SQRT:
    case EPI_FN_CBRT:
    case EPI_FN_ATAN:
    case EPI_FN_TANH:
    case EPI_FN_ERF: /* these rise */
        return (epi_range){epi_node_apply(node, a.low, 0, 0), epi_node_apply(node, a.high, 0, 0)};
    default:
        return ANY;
    }
}

/* It is monotonic in each operand, so its extremes are at the corners. */
static epi_range of_power(epi_range base, epi_range exponent) {
    if (base.low < 0) {
        bool even = exponent.low == exponent.high && fmod(exponent.low, 2) == 0;
        return even ? (epi_range){0, INFINITY} : ANY;
    }
    const double ends[] = {pow(base.low, exponent.low), pow(base.low, exponent.high),
                           pow(base.high, exponent.low), pow(base.high, exponent.high)};
    return hull((epi_range){fmin(ends[0], ends[1]), fmax(ends[0], ends[1])},
                (epi_range){fmin(ends[2], ends[3]), fmax(ends[2], ends[3])});
}

static epi_range of_curve(const epi_curve *curve) {
    epi_range range = {curve->values[0], curve->values[0]};
    for (int k = 0; k < curve->count; k++) {
        range = hull(range, (epi_range){curve->values[k], curve->values[k]});
    }
    return curve->kind == EPI_CURVE_SPLINE ? ANY : range;
}

static epi_range of_condition(const epi_node *node, epi_range a, epi_range b) {
    bool always = node->op == EPI_OP_LESS ? a.high < b.low : a.high <= b.low;
    bool never = node->op == EPI_OP_LESS ? a.low >= b.high : a.low > b.high;
    return (epi_range){always, !never};
}

static epi_range of_node(const epi_model *model, const epi_node *node, const epi_range *ranges) {
    epi_range a = node->a == EPI_NONE ? ANY : ranges[node->a];
    epi_range b = node->b == EPI_NONE ? ANY : ranges[node->b];
    switch ((epi_op)node->op) {
    case EPI_OP_TIME:
        return (epi_range){model->clock.start, INFINITY};
    case EPI_OP_STATE:
        return (epi_range){0, INFINITY};
    case EPI_OP_DERIVED:
        return a;
    case EPI_OP_CURVE:
        return node->function ? ANY : of_curve(&model->curves.items[node->index]);
    case EPI_OP_NEGATE:
        return (epi_range){-a.high, -a.low};
    case EPI_OP_ADD:
        return (epi_range){a.low + b.low, a.high + b.high};
    case EPI_OP_SUBTRACT:
        return (epi_range){a.low - b.high, a.high - b.low};
    case EPI_OP_MULTIPLY:
        return epi_range_product(a, b);
    case EPI_OP_DIVIDE:
        return epi_range_product(a, epi_range_reciprocal(b));
    case EPI_OP_POWER:
        return of_power(a, b);
    case EPI_OP_CALL:
        return of_call(node, a);
    case EPI_OP_ABS:
        return (epi_range){0, fmax(-a.low, a.high)};
    case EPI_OP_MIN:
        return (epi_range){fmin(a.low, b.low), fmin(a.high, b.high)};
    case EPI_OP_MAX:
        return (epi_range){fmax(a.low, b.low), fmax(a.high, b.high)};
    case EPI_OP_FLOOR:
        return (epi_range){floor(a.low), floor(a.high)};
    case EPI_OP_MOD:
        return b.low > 0 ? (epi_range){0, b.high} : ANY;
    case EPI_OP_LESS:
    case EPI_OP_LESS_EQUAL:
        return of_condition(node, a, b);
    case EPI_OP_IF:
        return a.low == 0 && a.high == 0 ? ranges[node->c]
                                         : hull(b, a.low > 0 ? b : ranges[node->c]);
    default:
        return node->op > EPI_OP_LESS_EQUAL ? (epi_range){0, 1} : ANY;
    }
}

void epi_ranges_on_face(const epi_model *model, int empty, epi_range *ranges) {
    for (epi_ref ref = 0; ref < model->graph.nodes.count; ref++) {
        const epi_node *node = epi_graph_at(&model->graph, ref);
        epi_range range = {node->value, node->value};
        if (node->op == EPI_OP_STATE && node->index == empty) {
            range = (epi_range){0, 0};
        } else if (epi_graph_varies(&model->graph, ref)) {
            range = of_node(model, node, ranges);
        }
        ranges[ref] = range.low <= range.high ? range : ANY;
    }
}
