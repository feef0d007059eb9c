/* The values come from the C library, and the slopes are the textbook derivatives. A slope is
 * written in terms of the call itself where it can be, as tan' = 1 + tan^2, so that its series is
 * shared. */
#include "model/functions.h"

#include "model/gamma.h"

#include <math.h>
#include <string.h>

static double factorial(double n) {
    return n >= 0 && n == floor(n) ? round(tgamma(n + 1)) : NAN;
}

static double logistic(double x) {
    double small = exp(-fabs(x));
    return (x < 0 ? small : 1) / (1 + small);
}

static double softplus(double x) {
    return fmax(x, 0) + log1p(exp(-fabs(x)));
}

const epi_function epi_functions[EPI_ALL_FUNCTION_COUNT] = {
    [EPI_FN_EXP] = {"exp", exp, true},
    [EPI_FN_EXPM1] = {"expm1", expm1, true},
    [EPI_FN_LOG] = {"log", log, false},
    [EPI_FN_LOG1P] = {"log1p", log1p, false},
    [EPI_FN_LOG2] = {"log2", log2, false},
    [EPI_FN_LOG10] = {"log10", log10, false},
    [EPI_FN_SQRT] = {"sqrt", sqrt, false},
    [EPI_FN_CBRT] = {"cbrt", cbrt, false},
    [EPI_FN_SIN] = {"sin", sin, false},
    [EPI_FN_COS] = {"cos", cos, false},
    [EPI_FN_TAN] = {"tan", tan, false},
    [EPI_FN_ASIN] = {"asin", asin, false},
    [EPI_FN_ACOS] = {"acos", acos, false},
    [EPI_FN_ATAN] = {"atan", atan, false},
    [EPI_FN_SINH] = {"sinh", sinh, true},
    [EPI_FN_COSH] = {"cosh", cosh, true},
    [EPI_FN_TANH] = {"tanh", tanh, true},
    [EPI_FN_ASINH] = {"asinh", asinh, false},
    [EPI_FN_ACOSH] = {"acosh", acosh, false},
    [EPI_FN_ATANH] = {"atanh", atanh, false},
    [EPI_FN_ERF] = {"erf", erf, true},
    [EPI_FN_ERFC] = {"erfc", erfc, true},
    [EPI_FN_FACTORIAL] = {"factorial", factorial, false},
    [EPI_FN_GAMMA] = {"Gamma", epi_gamma, false},
    [EPI_FN_LOGISTIC] = {"logistic", logistic, true},
    [EPI_FN_SOFTPLUS] = {"softplus", softplus, true},
    [EPI_FN_DIGAMMA] = {"digamma", epi_digamma, false},
    [EPI_FN_TRIGAMMA] = {"trigamma", epi_trigamma, false},
};

int epi_function_find(const char *name) {
    for (int i = 0; i < EPI_FUNCTION_COUNT; i++) {
        if (strcmp(epi_functions[i].name, name) == 0) {
            return i;
        }
    }
    return EPI_NONE;
}

static epi_ref inverse(epi_graph *graph, epi_ref a) {
    return epi_graph_divide(graph, EPI_ONE, a);
}

static epi_ref inverse_root(epi_graph *graph, epi_ref a) {
    return inverse(graph, epi_graph_call(graph, EPI_FN_SQRT, a));
}

static epi_ref square(epi_graph *graph, epi_ref a) {
    return epi_graph_multiply(graph, a, a);
}

static epi_ref log_slope(epi_graph *graph, epi_ref a, double base) {
    epi_ref scale = epi_graph_call(graph, EPI_FN_LOG, epi_graph_number(graph, base));
    return inverse(graph, epi_graph_multiply(graph, scale, a));
}

static epi_ref erf_slope(epi_graph *graph, epi_ref a) {
    epi_ref pi = epi_graph_symbol(graph, EPI_OP_PI, 0, EPI_NONE);
    epi_ref root = epi_graph_call(graph, EPI_FN_SQRT, pi);
    epi_ref scale = epi_graph_divide(graph, epi_graph_number(graph, 2), root);
    epi_ref bell = epi_graph_call(graph, EPI_FN_EXP, epi_graph_negate(graph, square(graph, a)));
    return epi_graph_multiply(graph, scale, bell);
}

epi_ref epi_function_slope(epi_graph *graph, epi_ref call) {
    epi_ref a = epi_graph_at(graph, call)->a;
    switch ((epi_function_id)epi_graph_at(graph, call)->function) {
    case EPI_FN_EXP:
    case EPI_FN_EXPM1:
        return epi_graph_call(graph, EPI_FN_EXP, a);
    case EPI_FN_LOG:
        return inverse(graph, a);
    case EPI_FN_LOG1P:
        return inverse(graph, epi_graph_add(graph, EPI_ONE, a));
    case EPI_FN_LOG2:
        return log_slope(graph, a, 2);
    case EPI_FN_LOG10:
        return log_slope(graph, a, 10);
    case EPI_FN_SQRT:
        return epi_graph_divide(graph, epi_graph_number(graph, 0.5), call);
    case EPI_FN_CBRT: {
        epi_ref three = epi_graph_number(graph, 3);
        return inverse(graph, epi_graph_multiply(graph, three, square(graph, call)));
    }
    case EPI_FN_SIN:
        return epi_graph_call(graph, EPI_FN_COS, a);
    case EPI_FN_COS:
        return epi_graph_negate(graph, epi_graph_call(graph, EPI_FN_SIN, a));
    case EPI_FN_TAN:
        return epi_graph_add(graph, EPI_ONE, square(graph, call));
    case EPI_FN_ASIN:
        return inverse_root(graph, epi_graph_subtract(graph, EPI_ONE, square(graph, a)));
    case EPI_FN_ACOS:
        return epi_graph_negate(
            graph, inverse_root(graph, epi_graph_subtract(graph, EPI_ONE, square(graph, a))));
    case EPI_FN_ATAN:
        return inverse(graph, epi_graph_add(graph, EPI_ONE, square(graph, a)));
    case EPI_FN_SINH:
        return epi_graph_call(graph, EPI_FN_COSH, a);
    case EPI_FN_COSH:
        return epi_graph_call(graph, EPI_FN_SINH, a);
    case EPI_FN_TANH:
        return epi_graph_subtract(graph, EPI_ONE, square(graph, call));
    case EPI_FN_ASINH:
        return inverse_root(graph, epi_graph_add(graph, EPI_ONE, square(graph, a)));
    case EPI_FN_ACOSH:
        return inverse_root(graph, epi_graph_subtract(graph, square(graph, a), EPI_ONE));
    case EPI_FN_ATANH:
        return inverse(graph, epi_graph_subtract(graph, EPI_ONE, square(graph, a)));
    case EPI_FN_ERF:
        return erf_slope(graph, a);
    case EPI_FN_ERFC:
        return epi_graph_negate(graph, erf_slope(graph, a));
    case EPI_FN_LOGISTIC: {
        epi_ref rest = epi_graph_call(graph, EPI_FN_LOGISTIC, epi_graph_negate(graph, a));
        return epi_graph_multiply(graph, call, rest);
    }
    case EPI_FN_SOFTPLUS:
        return epi_graph_call(graph, EPI_FN_LOGISTIC, a);
    case EPI_FN_GAMMA:
        return epi_graph_multiply(graph, call, epi_graph_call(graph, EPI_FN_DIGAMMA, a));
    case EPI_FN_DIGAMMA:
        return epi_graph_call(graph, EPI_FN_TRIGAMMA, a);
    case EPI_FN_TRIGAMMA: /* nothing takes a third derivative by a constant */
        return epi_graph_number(graph, NAN);
    default:
        return EPI_ZERO;
    }
}
