/* The textbook rules of differentiation, one node at a time. The graph's makers drop zeros and
 * ones, so a derivative that vanishes by its form is EPI_ZERO. */
#include "model/derivative.h"

#include "model/functions.h"

#include <math.h>

static epi_ref select_branch(epi_graph *graph, epi_ref condition, epi_ref yes, epi_ref no) {
    return yes == no ? yes : epi_graph_node(graph, EPI_OP_IF, condition, yes, no);
}

static epi_ref power(epi_graph *graph, epi_ref base, epi_ref exponent) {
    if (exponent == EPI_ZERO) {
        return EPI_ONE;
    }
    return exponent == EPI_ONE ? base : epi_graph_binary(graph, EPI_OP_POWER, base, exponent);
}

/* d a^b = b a^(b-1) da + a^b log(a) db. */
static epi_ref power_derivative(epi_graph *graph, epi_ref ref, epi_ref da, epi_ref db) {
    epi_node node = *epi_graph_at(graph, ref);
    epi_ref result = EPI_ZERO;
    if (da != EPI_ZERO) {
        epi_node exponent = *epi_graph_at(graph, node.b);
        bool whole = exponent.op == EPI_OP_NUMBER && exponent.value == floor(exponent.value);
        epi_ref less = whole ? epi_graph_number(graph, exponent.value - 1)
                             : epi_graph_subtract(graph, node.b, EPI_ONE);
        epi_ref lower = power(graph, node.a, less);
        result = epi_graph_multiply(graph, epi_graph_multiply(graph, node.b, lower), da);
    }
    if (db != EPI_ZERO) {
        epi_ref log = epi_graph_call(graph, EPI_FN_LOG, node.a);
        epi_ref term = epi_graph_multiply(graph, epi_graph_multiply(graph, ref, log), db);
        result = epi_graph_add(graph, result, term);
    }
    return result;
}

static epi_ref non_smooth_derivative(epi_graph *graph, epi_node node, epi_ref da, epi_ref db) {
    switch ((epi_op)node.op) {
    case EPI_OP_ABS: {
        epi_ref negative = epi_graph_binary(graph, EPI_OP_LESS, node.a, EPI_ZERO);
        return select_branch(graph, negative, epi_graph_negate(graph, da), da);
    }
    case EPI_OP_MIN:
        return select_branch(graph, epi_graph_binary(graph, EPI_OP_LESS, node.a, node.b), da, db);
    case EPI_OP_MAX:
        return select_branch(graph, epi_graph_binary(graph, EPI_OP_LESS, node.a, node.b), db, da);
    case EPI_OP_MOD: {
        epi_ref ratio = epi_graph_binary(graph, EPI_OP_DIVIDE, node.a, node.b);
        epi_ref quotient = epi_graph_unary(graph, EPI_OP_FLOOR, ratio);
        return epi_graph_subtract(graph, da, epi_graph_multiply(graph, quotient, db));
    }
    default:
        return EPI_ZERO;
    }
}

epi_ref epi_node_derivative(epi_graph *graph, epi_ref ref, const epi_ref *slopes) {
    epi_node node = *epi_graph_at(graph, ref);
    epi_ref da = node.a == EPI_NONE ? EPI_ZERO : slopes[node.a];
    epi_ref db = node.b == EPI_NONE ? EPI_ZERO : slopes[node.b];
    graph->where = node.where;
    if (node.op == EPI_OP_IF) {
        bool leaves_case =
            node.function == EPI_SPECIAL_CASE && slopes[epi_graph_at(graph, node.a)->a] != EPI_ZERO;
        return leaves_case ? slopes[node.c] : select_branch(graph, node.a, db, slopes[node.c]);
    }
    if (da == EPI_ZERO && db == EPI_ZERO) {
        return EPI_ZERO;
    }
    switch ((epi_op)node.op) {
    case EPI_OP_PARAMETER:
    case EPI_OP_DERIVED:
        return da;
    case EPI_OP_INTEGRAL:
        return epi_graph_unary(graph, EPI_OP_INTEGRAL, da);
    case EPI_OP_CURVE:
        node.function++; /* the next derivative of the curve */
        return epi_graph_multiply(graph, epi_graph_rebuild(graph, node, node.a, node.b, node.c),
                                  da);
    case EPI_OP_NEGATE:
        return epi_graph_negate(graph, da);
    case EPI_OP_ADD:
        return epi_graph_add(graph, da, db);
    case EPI_OP_SUBTRACT:
        return epi_graph_subtract(graph, da, db);
    case EPI_OP_MULTIPLY: {
        epi_ref first = epi_graph_multiply(graph, da, node.b);
        return epi_graph_add(graph, first, epi_graph_multiply(graph, node.a, db));
    }
    case EPI_OP_DIVIDE: {
        epi_ref top = epi_graph_subtract(graph, da, epi_graph_multiply(graph, ref, db));
        return epi_graph_divide(graph, top, node.b);
    }
    case EPI_OP_POWER:
        return power_derivative(graph, ref, da, db);
    case EPI_OP_CALL:
        return epi_graph_multiply(graph, epi_function_slope(graph, ref), da);
    default:
        return non_smooth_derivative(graph, node, da, db);
    }
}

void epi_graph_differentiate(epi_graph *graph, const epi_ints *order, epi_ref variable,
                             epi_ref *slopes) {
    for (int i = 0; i < order->count; i++) {
        epi_ref ref = order->items[i];
        slopes[ref] = ref == variable ? EPI_ONE : epi_node_derivative(graph, ref, slopes);
    }
}
