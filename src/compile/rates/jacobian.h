/* The Jacobian of the rates by the variables, as a sparse matrix whose pattern is fixed. */
#ifndef EPI_COMPILE_RATES_JACOBIAN_H
#define EPI_COMPILE_RATES_JACOBIAN_H

#include "compile/rates/linearization.h"

typedef struct {
    epi_ref from, to, partial; /* an operand, its user, and d to / d from */
} epi_edge;

typedef struct {
    /* Row i is `columns` and `entries` from row_starts[i] to row_starts[i + 1], in increasing order
     * of column and with its diagonal entry. The first row does not start at 0. */
    const int *row_starts;
    epi_ints columns;
    double *entries;

    /* The rest is for jacobian.c, which defines its terms. */
    epi_ints stored;          /* the vertices whose gradients are computed, the last first */
    EPI_LIST(epi_edge) edges; /* of their trees, each after the edge that leads on from it */
    int *edge_starts;         /* by vertex, into `edges` */
    int *starts;              /* by vertex, into `columns` and `entries` */
    double *adjoints;         /* by vertex */
    double *dense_row;        /* by variable; zero between uses */
} epi_jacobian;

/* Finds the pattern. With `widest` 0 the Jacobian is exact, or NULL if it has too many entries.
 * Otherwise couplings are left out until no row has more than `widest` beside its diagonal. */
epi_jacobian *epi_jacobian_plan(epi_arena *arena, const epi_linearization *linearization,
                                int widest);

/* Fills in the entries from the values of the linearization's nodes. A partial derivative that is
 * not finite counts as zero, which serves Newton's method; the result is then false. */
bool epi_jacobian_assemble(epi_jacobian *jacobian, const double *values, int stride);

#endif
