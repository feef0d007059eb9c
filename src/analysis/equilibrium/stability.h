/* The linear stability of an equilibrium, by the criterion of Matignon (1996): a disturbance fades
 * if |arg eigenvalue| > order pi/2. For ordinary derivatives that is a negative real part. */
#ifndef EPI_ANALYSIS_EQUILIBRIUM_STABILITY_H
#define EPI_ANALYSIS_EQUILIBRIUM_STABILITY_H

#include "analysis/equilibrium/reduced.h"

typedef struct {
    double real, imaginary;
    double growth; /* the signed distance from the boundary of stability; for order 1, `real` */
    double noise;  /* a part below this is rounding */

    /* An invader is a set of empty compartments that feed each other, such as a strain. This is the
     * first compartment of the one that the eigenvalue belongs to, or EPI_NONE. */
    int invader;
} epi_eigenvalue;

typedef struct {
    EPI_LIST(epi_eigenvalue) eigenvalues; /* by decreasing growth */
    bool has_jacobian;
    epi_ref culprit; /* if not: the node that has no derivative, or EPI_NONE */
} epi_linear_stability;

/* The Jacobian is that within the non-negative orthant, so max(I, 0) has one at I = 0. Where the
 * orders differ, growth is that of ordinary derivatives. */
epi_linear_stability epi_linearize(epi_arena *arena, epi_reduced *system, const double *state);

epi_stability epi_stability_of(const epi_reduced *system, const epi_linear_stability *linear);

/* Why there is no Jacobian: "sqrt(P*L) at a.epi:3:9 has no derivative where L = 0". */
const char *epi_why_no_jacobian(const epi_reduced *system, const double *state, epi_ref culprit);

#endif
