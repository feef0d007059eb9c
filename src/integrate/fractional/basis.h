/* The polynomials of a collocation step, and their Caputo derivatives. The step is scaled to the
 * interval [0, 1]. A polynomial has degree EPI_STAGES, and is known by its values at 0 and at the
 * nodes, which are the right Radau points. An increment is a value less that at 0. The type
 * epi_stages also serves for the first coefficients of a Legendre series. */
#ifndef EPI_INTEGRATE_FRACTIONAL_BASIS_H
#define EPI_INTEGRATE_FRACTIONAL_BASIS_H

#include "compile/rates/stage_rates.h"

typedef struct {
    epi_stages nodes;             /* the last is 1 */
    epi_stages barycentric;       /* weights, where that of the extra node 0 is 1 */
    epi_stage_matrix to_legendre; /* from values at the nodes */
    epi_stage_matrix to_slope;    /* from increments to the slope's Legendre coefficients */
} epi_basis;

/* The Caputo derivative of one order, on a step of length 1 with no past. */
typedef struct {
    double alpha;
    epi_stage_matrix integral; /* its inverse: from its values to a polynomial's increments */
    double mean_eigenvalue;    /* the geometric mean of that matrix's eigenvalues */
} epi_order;

void epi_basis_init(epi_basis *basis);
void epi_order_init(epi_order *order, const epi_basis *basis, double alpha);

/* The polynomial through `first` at 0 and `values` at the nodes. */
double epi_basis_interpolate(const epi_basis *basis, double first, const epi_stages *values,
                             double at);

/* The size of that polynomial's top Legendre coefficients: what the step leaves unresolved. */
double epi_basis_tail(const epi_basis *basis, double first, const epi_stages *values);

/* The size that its error is relative to: its least magnitude, but a share of its greatest where
 * it comes near zero. */
double epi_basis_scale(double first, const epi_stages *values);

#endif
