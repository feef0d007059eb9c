/* The rates to first order, as a linearized computational graph (Griewank and Walther 2008): each
 * node has its differential, which holds the partial derivatives of that one operation by its
 * operands. Rounding bounds (here), Jacobians (jacobian.h) and products with a Jacobian
 * (stage_rates.h) are all sweeps over these differentials.
 *
 * The partial derivatives are nodes of the graph themselves, so whatever evaluates the rates, in
 * whatever arithmetic, evaluates them too. The sweeps read node r at values[r * stride]. */
#ifndef EPI_COMPILE_RATES_LINEARIZATION_H
#define EPI_COMPILE_RATES_LINEARIZATION_H

#include "model/graph.h"

/* d node = partials[0] d operands[0] + partials[1] d operands[1]. A term that is not needed is
 * EPI_ZERO twice. */
typedef struct {
    epi_ref node;
    int variable; /* the one that the node is, or EPI_NONE */
    epi_ref operands[2], partials[2];
} epi_differential;

typedef struct {
    epi_graph graph; /* with the partial derivatives added */
    int variable_count;
    const epi_ref *rates;        /* by variable */
    epi_ints constants, varying; /* all that the rates and the partials need, operands first */
    EPI_LIST(epi_differential) differentials; /* of the nodes that the rates change with */
    double *values;                           /* by node: room for an evaluation at one point */
    double *bounds;                           /* by node: the last rounding bounds */
} epi_linearization;

/* Takes over `graph`, a copy. The nodes marked in `fixed` count as exact constants; NULL marks
 * those that vary with neither t nor the state. */
epi_linearization *epi_linearization_new(epi_arena *arena, epi_graph graph, const epi_ref *rates,
                                         int variable_count, const bool *fixed);

/* Writes how far rounding can move each rate, in units of DBL_EPSILON. Variable i counts as rounded
 * at the magnitude of state[i], and every other node that is not fixed at that of its own value. */
void epi_linearization_rounding(epi_linearization *linearization, const double *values, int stride,
                                const double *state, double *rounding);

/* After that, with the linearization's own `values`: a sum that loses many digits, on the path by
 * which most rounding reaches the variable's rate; or EPI_NONE. */
epi_ref epi_linearization_cancellation(const epi_linearization *linearization, int variable);

/* With its own `values`: whether every partial derivative between the state and the rates is
 * finite, apart from those in branches not taken. Zero times infinity, as in 1/(1 + K/x) at 0, is
 * not. */
bool epi_linearization_is_finite(epi_arena *arena, const epi_linearization *linearization);

#endif
