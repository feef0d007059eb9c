/* Curves that people write with exp, in forms that hold past its overflow. They use the logistic
 * function 1/(1 + exp(-x)), and softplus, which is log(1 + exp(x)). Each function returns EPI_NONE
 * where it has no better form. */
#ifndef EPI_COMPILE_TAPE_OVERFLOW_H
#define EPI_COMPILE_TAPE_OVERFLOW_H

#include "model/graph.h"

/* a / b, as for 1/(1 + exp(x)), exp(x)/(c + exp(x)) and exp(x)/(1 + exp(x))^2. */
epi_ref epi_bounded_quotient(epi_graph *graph, epi_ref a, epi_ref b);

/* base^exponent, as for (1 + exp(x))^-p. */
epi_ref epi_bounded_power(epi_graph *graph, epi_ref base, epi_ref exponent);

/* log(1 + a), for a = exp(x). */
epi_ref epi_bounded_log1p(epi_graph *graph, epi_ref a);

/* log(a), for a = exp(x) + exp(y). */
epi_ref epi_bounded_log(epi_graph *graph, epi_ref a);

/* a b, as for c exp(x) exp(y), whose factors can overflow where it does not. */
epi_ref epi_bounded_product(epi_graph *graph, epi_ref a, epi_ref b);

#endif
