/* The rewriting is our own. Both sides of a quotient are multiplied by logistic(-x), which is
 * carried down their sums and products until it meets exp(x), and then
 *
 *     exp(x) logistic(-x) = logistic(x),    (1 + exp(x)) logistic(-x) = 1.
 *
 * Below, to "damp" an expression is to multiply it so. */
#include "compile/tape/overflow.h"

#include "model/functions.h"

/* Operations between a quotient and its exp. The bound keeps the time constant. */
enum { DEEPEST = 5 };

static bool is_call(const epi_node *node, int function) {
    return node->op == EPI_OP_CALL && node->function == function;
}

/* The x of an exp(x) or expm1(x) that varies, among the terms and factors of `ref`. */
static epi_ref find_exponent(const epi_graph *graph, epi_ref ref, int depth) {
    const epi_node *node = epi_graph_at(graph, ref);
    if (!epi_graph_varies(graph, ref) || depth > DEEPEST) {
        return EPI_NONE;
    }
    if (is_call(node, EPI_FN_EXP) || is_call(node, EPI_FN_EXPM1)) {
        return node->a;
    }
    if (!epi_node_is_sum(node) && node->op != EPI_OP_MULTIPLY) {
        return EPI_NONE;
    }
    epi_ref x = find_exponent(graph, node->b, depth + 1);
    return x != EPI_NONE ? x : find_exponent(graph, node->a, depth + 1);
}

/* The x of 1 + exp(x), or EPI_NONE for any other form. */
static epi_ref logistic_exponent(const epi_graph *graph, epi_ref ref) {
    const epi_node *sum = epi_graph_at(graph, ref);
    if (sum->op != EPI_OP_ADD || (sum->a != EPI_ONE && sum->b != EPI_ONE)) {
        return EPI_NONE;
    }
    const epi_node *other = epi_graph_at(graph, sum->a == EPI_ONE ? sum->b : sum->a);
    return is_call(other, EPI_FN_EXP) ? other->a : EPI_NONE;
}

static epi_ref damping(epi_graph *graph, epi_ref x) {
    return epi_graph_call(graph, EPI_FN_LOGISTIC, epi_graph_negate(graph, x));
}

/* EPI_NONE if no exp(x) in `ref` takes up the damping. */
static epi_ref damped(epi_graph *graph, epi_ref ref, epi_ref x, int depth) {
    epi_node node = *epi_graph_at(graph, ref);
    if (logistic_exponent(graph, ref) == x) {
        return EPI_ONE;
    }
    if (is_call(&node, EPI_FN_EXP) && node.a == x) {
        return epi_graph_call(graph, EPI_FN_LOGISTIC, x);
    }
    if (is_call(&node, EPI_FN_EXPM1) && node.a == x) {
        epi_ref half = epi_graph_divide(graph, x, epi_graph_number(graph, 2));
        return epi_graph_call(graph, EPI_FN_TANH, half);
    }
    bool is_linear = node.op >= EPI_OP_NEGATE && node.op <= EPI_OP_DIVIDE;
    if (!is_linear || depth > DEEPEST) {
        return EPI_NONE;
    }
    bool has_two = node.op != EPI_OP_NEGATE && node.op != EPI_OP_DIVIDE;
    epi_ref a = damped(graph, node.a, x, depth + 1);
    epi_ref b = has_two ? damped(graph, node.b, x, depth + 1) : EPI_NONE;
    if (a == EPI_NONE && b == EPI_NONE) {
        return EPI_NONE;
    }
    if (epi_node_is_sum(&node)) {
        a = a != EPI_NONE ? a : epi_graph_multiply(graph, node.a, damping(graph, x));
        b = b != EPI_NONE ? b : epi_graph_multiply(graph, node.b, damping(graph, x));
        return epi_graph_rebuild(graph, node, a, b, EPI_NONE);
    }
    return a != EPI_NONE ? epi_graph_rebuild(graph, node, a, node.b, EPI_NONE)
                         : epi_graph_multiply(graph, node.a, b);
}

/* (1 + exp(x))^exponent. A power of logistic(-x) would underflow too soon. */
static epi_ref logistic_power(epi_graph *graph, epi_ref x, epi_ref exponent) {
    epi_ref log = epi_graph_call(graph, EPI_FN_SOFTPLUS, x);
    return epi_graph_call(graph, EPI_FN_EXP, epi_graph_multiply(graph, exponent, log));
}

/* a / (1 + exp(x))^exponent. */
static epi_ref over_power(epi_graph *graph, epi_ref a, epi_ref x, epi_ref exponent) {
    epi_ref top = damped(graph, a, x, 0);
    epi_ref rest = epi_graph_subtract(graph, top == EPI_NONE ? EPI_ZERO : EPI_ONE, exponent);
    return epi_graph_multiply(graph, top == EPI_NONE ? a : top, logistic_power(graph, x, rest));
}

/* The x of exp(x), or EPI_NONE. */
static epi_ref exponent_of(const epi_graph *graph, epi_ref ref) {
    const epi_node *node = epi_graph_at(graph, ref);
    return is_call(node, EPI_FN_EXP) ? node->a : EPI_NONE;
}

/* x - y for exp(x) + exp(y), or EPI_NONE for any other form. */
static epi_ref exponent_gap(epi_graph *graph, epi_node sum) {
    epi_ref x = sum.op == EPI_OP_ADD ? exponent_of(graph, sum.a) : EPI_NONE;
    epi_ref y = x == EPI_NONE ? EPI_NONE : exponent_of(graph, sum.b);
    return y == EPI_NONE ? EPI_NONE : epi_graph_subtract(graph, x, y);
}

epi_ref epi_bounded_product(epi_graph *graph, epi_ref a, epi_ref b) {
    epi_node left = *epi_graph_at(graph, a);
    bool is_scaled = left.op == EPI_OP_MULTIPLY;
    epi_ref x = exponent_of(graph, is_scaled ? left.b : a);
    epi_ref y = exponent_of(graph, b);
    if (x == EPI_NONE || y == EPI_NONE) {
        return EPI_NONE;
    }
    epi_ref merged = epi_graph_call(graph, EPI_FN_EXP, epi_graph_add(graph, x, y));
    return is_scaled ? epi_graph_multiply(graph, left.a, merged) : merged;
}

epi_ref epi_bounded_log(epi_graph *graph, epi_ref a) {
    epi_node sum = *epi_graph_at(graph, a);
    epi_ref gap = exponent_gap(graph, sum);
    if (gap == EPI_NONE) {
        return EPI_NONE;
    }
    epi_ref excess = epi_graph_call(graph, EPI_FN_SOFTPLUS, gap);
    return epi_graph_add(graph, exponent_of(graph, sum.b), excess);
}

epi_ref epi_bounded_quotient(epi_graph *graph, epi_ref a, epi_ref b) {
    epi_node divisor = *epi_graph_at(graph, b);
    epi_ref gap = a == divisor.a || a == divisor.b ? exponent_gap(graph, divisor) : EPI_NONE;
    if (gap != EPI_NONE) {
        return a == divisor.a ? epi_graph_call(graph, EPI_FN_LOGISTIC, gap) : damping(graph, gap);
    }
    if (divisor.op == EPI_OP_POWER && logistic_exponent(graph, divisor.a) != EPI_NONE) {
        return over_power(graph, a, logistic_exponent(graph, divisor.a), divisor.b);
    }
    epi_ref x = divisor.op == EPI_OP_CALL ? EPI_NONE : find_exponent(graph, b, 0);
    epi_ref bottom = x == EPI_NONE ? EPI_NONE : damped(graph, b, x, 0);
    if (bottom == EPI_NONE) {
        return EPI_NONE;
    }
    epi_ref top = damped(graph, a, x, 0);
    if (!epi_graph_varies(graph, bottom)) {
        top = top != EPI_NONE ? top : epi_graph_multiply(graph, a, damping(graph, x));
    }
    /* With no exp above it, an infinite divisor does no harm. */
    return top == EPI_NONE ? EPI_NONE : epi_graph_divide(graph, top, bottom);
}

epi_ref epi_bounded_power(epi_graph *graph, epi_ref base, epi_ref exponent) {
    epi_ref x = logistic_exponent(graph, base);
    bool falls = x != EPI_NONE && epi_graph_at(graph, exponent)->value < 0;
    return falls ? logistic_power(graph, x, exponent) : EPI_NONE;
}

epi_ref epi_bounded_log1p(epi_graph *graph, epi_ref a) {
    const epi_node *node = epi_graph_at(graph, a);
    return is_call(node, EPI_FN_EXP) ? epi_graph_call(graph, EPI_FN_SOFTPLUS, node->a) : EPI_NONE;
}
