/* Avoids catastrophic cancellation by the usual identities (Higham 2002, chapter 1). A difference
 * first gives up the factors that its two sides share. What is left is most often F - 1, where F
 * is near 1 for a small epidemic, and that is found from F's own parts: exp(x) - 1 is expm1(x),
 * (1 + y) - 1 is y, and so on through powers, products and quotients.
 *
 * Every function here returns EPI_NONE where it knows no such form. What is left to cancel is
 * caught at run time, by integrate/step/rounding.c. */
#include "compile/tape/cancellation.h"

#include "compile/tape/monomial.h"
#include "compile/tape/overflow.h"
#include "model/functions.h"

#include <math.h>

enum {
    MOST_VISITS = 200,            /* to nodes, so that one rewriting takes constant time */
    LARGEST_POLYNOMIAL = 1 << 20, /* a whole power beyond this goes through its logarithm */
};

typedef struct {
    epi_graph *graph;
    int visits;
} rewriting;

static epi_ref difference(rewriting *self, epi_ref a, epi_ref b);
static epi_ref minus_one(rewriting *self, epi_ref ref);

static epi_ref negated(rewriting *self, epi_ref ref) {
    return ref == EPI_NONE ? EPI_NONE : epi_graph_negate(self->graph, ref);
}

static epi_ref twice(rewriting *self, epi_ref ref) {
    return epi_graph_multiply(self->graph, epi_graph_number(self->graph, 2), ref);
}

static epi_ref logistic(rewriting *self, epi_ref x) {
    return epi_graph_call(self->graph, EPI_FN_LOGISTIC, x);
}

static epi_ref quotient(rewriting *self, epi_ref a, epi_ref b) {
    epi_ref bounded = epi_bounded_quotient(self->graph, a, b);
    return bounded != EPI_NONE ? bounded : epi_graph_divide(self->graph, a, b);
}

/* sum - term, if that is one of the sum's terms. */
static epi_ref without_term(rewriting *self, epi_ref sum, epi_ref term) {
    epi_node node = *epi_graph_at(self->graph, sum);
    if (sum == term) {
        return EPI_ZERO;
    }
    if (!epi_node_is_sum(&node) || sum < term || ++self->visits > MOST_VISITS) {
        return EPI_NONE;
    }
    bool adds = node.op == EPI_OP_ADD;
    epi_ref rest = without_term(self, node.a, term);
    if (rest != EPI_NONE) {
        return epi_graph_add(self->graph, rest, adds ? node.b : negated(self, node.b));
    }
    rest = adds ? without_term(self, node.b, term) : EPI_NONE;
    return rest == EPI_NONE ? EPI_NONE : epi_graph_add(self->graph, node.a, rest);
}

/* (1 + x) (1 + y) - 1. */
static epi_ref compound(epi_graph *graph, epi_ref x, epi_ref y) {
    epi_ref scaled = epi_graph_multiply(graph, epi_graph_add(graph, EPI_ONE, x), y);
    return epi_graph_add(graph, x, scaled);
}

/* (1 + y)^n - 1 by repeated squaring, which unlike a logarithm allows 1 + y to be negative. */
static epi_ref whole_power_minus_one(rewriting *self, epi_ref y, int n) {
    epi_graph *graph = self->graph;
    if (n < 0) {
        epi_ref inverse = quotient(self, y, epi_graph_add(graph, EPI_ONE, y));
        return whole_power_minus_one(self, negated(self, inverse), -n);
    }
    if (n <= 1) {
        return n ? y : EPI_ZERO;
    }
    epi_ref half = whole_power_minus_one(self, y, n / 2);
    epi_ref even = compound(graph, half, half);
    return n % 2 ? compound(graph, even, y) : even;
}

static epi_ref power_minus_one(rewriting *self, epi_ref base, epi_ref exponent) {
    epi_graph *graph = self->graph;
    epi_node inner = *epi_graph_at(graph, base);
    if (inner.op == EPI_OP_CALL && inner.function == EPI_FN_EXP) {
        return epi_graph_call(graph, EPI_FN_EXPM1, epi_graph_multiply(graph, exponent, inner.a));
    }
    epi_ref y = minus_one(self, base);
    if (y == EPI_NONE) {
        return EPI_NONE;
    }
    epi_ref log = epi_graph_call(graph, EPI_FN_LOG1P, y);
    epi_ref general = epi_graph_call(graph, EPI_FN_EXPM1, epi_graph_multiply(graph, exponent, log));
    epi_node n = *epi_graph_at(graph, exponent);
    if (n.value != floor(n.value) || fabs(n.value) > LARGEST_POLYNOMIAL) {
        return general;
    }
    epi_ref polynomial = whole_power_minus_one(self, y, (int)n.value);
    if (!(n.depends & EPI_ON_PARAMETER)) {
        return polynomial;
    }
    /* A run may give the exponent another value. */
    return epi_graph_special_case(graph, exponent, n.value, polynomial, general);
}

/* 2 F(x/2)^2, which is 1 - cos(x) for the sine and 1 + cos(x) for the cosine. */
static epi_ref half_angle(rewriting *self, int function, epi_ref x) {
    epi_graph *graph = self->graph;
    epi_ref half = epi_graph_divide(graph, x, epi_graph_number(graph, 2));
    epi_ref root = epi_graph_call(graph, function, half);
    return twice(self, epi_graph_multiply(graph, root, root));
}

static epi_ref call_minus_one(rewriting *self, int function, epi_ref x) {
    epi_graph *graph = self->graph;
    switch (function) {
    case EPI_FN_EXP:
        return epi_graph_call(graph, EPI_FN_EXPM1, x);
    case EPI_FN_LOGISTIC:
        return negated(self, logistic(self, negated(self, x)));
    case EPI_FN_TANH:
        return negated(self, twice(self, logistic(self, negated(self, twice(self, x)))));
    case EPI_FN_ERF:
        return negated(self, epi_graph_call(graph, EPI_FN_ERFC, x));
    case EPI_FN_COS:
        return negated(self, half_angle(self, EPI_FN_SIN, x));
    case EPI_FN_SQRT: {
        epi_ref y = minus_one(self, x);
        epi_ref sum = epi_graph_add(graph, epi_graph_call(graph, EPI_FN_SQRT, x), EPI_ONE);
        return y == EPI_NONE ? EPI_NONE : epi_graph_divide(graph, y, sum);
    }
    default:
        return EPI_NONE;
    }
}

static epi_ref plus_one(rewriting *self, epi_ref ref) {
    epi_node node = *epi_graph_at(self->graph, ref);
    if (node.op != EPI_OP_CALL) {
        return EPI_NONE;
    }
    if (node.function == EPI_FN_COS) {
        return half_angle(self, EPI_FN_COS, node.a);
    }
    bool is_odd = node.function == EPI_FN_TANH || node.function == EPI_FN_ERF;
    return is_odd ? negated(self, call_minus_one(self, node.function, negated(self, node.a)))
                  : EPI_NONE;
}

static epi_ref minus_one(rewriting *self, epi_ref ref) {
    epi_graph *graph = self->graph;
    epi_node node = *epi_graph_at(graph, ref);
    if (++self->visits > MOST_VISITS) {
        return EPI_NONE;
    }
    switch ((epi_op)node.op) {
    case EPI_OP_CALL:
        return call_minus_one(self, node.function, node.a);
    case EPI_OP_POWER:
        return power_minus_one(self, node.a, node.b);
    case EPI_OP_MULTIPLY: {
        epi_ref x = minus_one(self, node.a);
        epi_ref y = x == EPI_NONE ? EPI_NONE : minus_one(self, node.b);
        return y == EPI_NONE ? EPI_NONE
                             : epi_graph_add(graph, x, epi_graph_multiply(graph, node.a, y));
    }
    case EPI_OP_DIVIDE: {
        epi_ref excess = difference(self, node.a, node.b);
        return excess == EPI_NONE ? EPI_NONE : quotient(self, excess, node.b);
    }
    case EPI_OP_NEGATE:
        return negated(self, plus_one(self, node.a));
    default:
        return without_term(self, ref, EPI_ONE);
    }
}

/* A window, which is the difference of two sigmoids, cancels on the side where both are near 1. */
static epi_ref window(rewriting *self, epi_ref a, epi_ref b) {
    epi_graph *graph = self->graph;
    epi_node rise = *epi_graph_at(graph, a);
    epi_node fall = *epi_graph_at(graph, b);
    bool is_tanh = rise.function == EPI_FN_TANH;
    if (rise.op != EPI_OP_CALL || fall.op != EPI_OP_CALL || rise.function != fall.function ||
        !(is_tanh || rise.function == EPI_FN_LOGISTIC)) {
        return EPI_NONE;
    }
    epi_ref x = is_tanh ? twice(self, rise.a) : rise.a;
    epi_ref y = is_tanh ? twice(self, fall.a) : fall.a;
    epi_ref first = epi_graph_multiply(graph, logistic(self, x), logistic(self, negated(self, y)));
    epi_ref second = epi_graph_multiply(graph, logistic(self, negated(self, x)), logistic(self, y));
    epi_ref result = epi_graph_subtract(graph, first, second);
    return is_tanh ? twice(self, result) : result;
}

/* a - b, once their shared factors are gone. */
static epi_ref bare_difference(rewriting *self, const epi_monomial *a, const epi_monomial *b) {
    if ((a->count == 0) == (b->count == 0) && (a->count != 1 || b->count != 1)) {
        return EPI_NONE;
    }
    epi_ref left = epi_monomial_times(self->graph, EPI_ONE, a);
    epi_ref right = epi_monomial_times(self->graph, EPI_ONE, b);
    if (a->count && b->count) {
        return window(self, left, right);
    }
    const epi_monomial *unit = a->count ? b : a;
    epi_ref other = a->count ? left : right;
    epi_ref excess = minus_one(self, unit->negative ? negated(self, other) : other);
    return unit->negative == (unit == a) ? excess : negated(self, excess);
}

static epi_ref difference(rewriting *self, epi_ref a, epi_ref b) {
    epi_ref rest = without_term(self, a, b);
    rest = rest != EPI_NONE ? rest : negated(self, without_term(self, b, a));
    epi_monomial left;
    epi_monomial right;
    if (rest != EPI_NONE || !epi_monomial_of(self->graph, a, true, &left) ||
        !epi_monomial_of(self->graph, b, true, &right)) {
        return rest;
    }
    epi_monomial shared = {0};
    const epi_monomial candidates = left;
    for (int i = 0; i < candidates.count; i++) {
        if (epi_monomial_remove(&right, candidates.items[i])) {
            epi_monomial_remove(&left, candidates.items[i]);
            shared.items[shared.count++] = candidates.items[i];
        }
    }
    rest = bare_difference(self, &left, &right);
    return rest == EPI_NONE ? EPI_NONE : epi_monomial_times(self->graph, rest, &shared);
}

/* Only a sum's own 1 is taken out, since any other argument may be near 0. */
static epi_ref logarithm(rewriting *self, int function, epi_ref a) {
    epi_ref y = function == EPI_FN_LOG1P ? a : without_term(self, a, EPI_ONE);
    if (y == EPI_NONE) {
        return epi_bounded_log(self->graph, a);
    }
    epi_ref bounded = epi_bounded_log1p(self->graph, y);
    return bounded != EPI_NONE ? bounded : epi_graph_call(self->graph, EPI_FN_LOG1P, y);
}

epi_ref epi_stable_form(epi_graph *graph, epi_node like, epi_ref a, epi_ref b) {
    rewriting self = {graph, 0};
    switch ((epi_op)like.op) {
    case EPI_OP_ADD:
        return difference(&self, a, epi_graph_negate(graph, b));
    case EPI_OP_SUBTRACT: /* x - x is NaN for an infinite x, as SBML's tests know */
        return a == b ? EPI_NONE : difference(&self, a, b);
    case EPI_OP_MULTIPLY:
        return epi_bounded_product(graph, a, b);
    case EPI_OP_DIVIDE:
        return epi_bounded_quotient(graph, a, b);
    case EPI_OP_POWER:
        return epi_bounded_power(graph, a, b);
    case EPI_OP_CALL:
        return like.function == EPI_FN_LOG || like.function == EPI_FN_LOG1P
                   ? logarithm(&self, like.function, a)
                   : EPI_NONE;
    default:
        return EPI_NONE;
    }
}
