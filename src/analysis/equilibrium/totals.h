/* The conserved totals of a reduced model, found numerically. Unlike model/conservation.h, this
 * also finds totals that hold only for the present parameters, and weights that are not whole. */
#ifndef EPI_ANALYSIS_EQUILIBRIUM_TOTALS_H
#define EPI_ANALYSIS_EQUILIBRIUM_TOTALS_H

#include "analysis/equilibrium/reduced.h"

/* Sets the weights. The first call also decides how many totals there are. */
void epi_reduced_find_totals(epi_reduced *system);

/* Sets `basis` and `total_of` for a state. A pivot is the largest term of its total, so that no
 * small compartment is found as a difference of large ones. */
void epi_reduced_choose_pivots(epi_reduced *system, const double *state);

/* Uniform on [0, 1), and the same on every machine: a linear congruential generator. */
double epi_congruential_uniform(uint64_t *seed);

#endif
