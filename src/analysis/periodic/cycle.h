/* The periodic disease-free solution: the fixed point of the period map that the initial state
 * tends to. */
#ifndef EPI_ANALYSIS_PERIODIC_CYCLE_H
#define EPI_ANALYSIS_PERIODIC_CYCLE_H

#include "analysis/results/results.h"

typedef struct {
    double *state; /* at t = 0, as period_map.h lays it out */
    int size;
    bool in_shares; /* the population grows or shrinks, and only its shares repeat */
} epi_cycle;

/* A cycle in shares is accepted only `or_in_shares`. Raises if there is none. */
epi_cycle epi_disease_free_cycle(epi_arena *arena, const epi_results *results, double period,
                                 bool or_in_shares);

#endif
