/* The disease-free state, at which R0 is taken: the equilibrium that the population tends to when
 * nobody is infected. */
#ifndef EPI_COMPILE_REPRODUCTION_DISEASE_FREE_H
#define EPI_COMPILE_REPRODUCTION_DISEASE_FREE_H

#include "compile/reproduction/autonomous.h"
#include "compile/reproduction/generation.h"
#include "compile/reproduction/reproduction.h"

/* Empties the infected compartments of a state into the susceptibles that they came from. */
void epi_make_seeds_susceptible(const epi_generation *generation, int count, double *state);

/* `state` comes in as the initial state, and becomes the result's. Its seed cases are made
 * susceptible, and it is followed to its equilibrium. `system` holds the infected at zero, and
 * is left evaluated at the result. */
epi_disease_free epi_disease_free_find(epi_arena *scratch, epi_autonomous *system,
                                       const epi_generation *generation, const double *overrides,
                                       double *state);

#endif
