/* The smooth functions. Each is known by its value and its slope; every series method needs no
 * more, because y = F(a) obeys y' = F'(a) a'. */
#ifndef EPI_MODEL_FUNCTIONS_H
#define EPI_MODEL_FUNCTIONS_H

#include "model/graph.h"

typedef enum {
    EPI_FN_EXP,
    EPI_FN_EXPM1,
    EPI_FN_LOG,
    EPI_FN_LOG1P,
    EPI_FN_LOG2,
    EPI_FN_LOG10,
    EPI_FN_SQRT,
    EPI_FN_CBRT,
    EPI_FN_SIN,
    EPI_FN_COS,
    EPI_FN_TAN,
    EPI_FN_ASIN,
    EPI_FN_ACOS,
    EPI_FN_ATAN,
    EPI_FN_SINH,
    EPI_FN_COSH,
    EPI_FN_TANH,
    EPI_FN_ASINH,
    EPI_FN_ACOSH,
    EPI_FN_ATANH,
    EPI_FN_ERF,
    EPI_FN_ERFC,
    EPI_FN_FACTORIAL,   /* of whole numbers only, so its slope is zero */
    EPI_FN_GAMMA,       /* of constants only */
    EPI_FUNCTION_COUNT, /* of those that a model can name */

    /* The floating-point solvers rewrite some formulas with these. */
    EPI_FN_LOGISTIC = EPI_FUNCTION_COUNT, /* 1/(1 + exp(-x)) */
    EPI_FN_SOFTPLUS,                      /* log(1 + exp(x)) */

    /* The slopes of Gamma bring in these. */
    EPI_FN_DIGAMMA,
    EPI_FN_TRIGAMMA,
    EPI_ALL_FUNCTION_COUNT
} epi_function_id;

typedef struct {
    const char *name;
    double (*value)(double);
    bool saturates; /* flat to rounding far from zero, so a series there cannot see the bend */
} epi_function;

extern const epi_function epi_functions[EPI_ALL_FUNCTION_COUNT];

/* The function of that name, or EPI_NONE. */
int epi_function_find(const char *name);

/* F'(a) for the node `call` = F(a). */
epi_ref epi_function_slope(epi_graph *graph, epi_ref call);

#endif
