/* The search for the equilibria that are not negative, at the parameters last set. */
#ifndef EPI_ANALYSIS_EQUILIBRIUM_SEARCH_H
#define EPI_ANALYSIS_EQUILIBRIUM_SEARCH_H

#include "analysis/equilibrium/isolation.h"

typedef struct {
    double *state;
    epi_root_kind kind;
} epi_root;

/* Start with `{system, arena, seed}`. */
typedef struct {
    epi_reduced *system;
    epi_arena *arena;
    uint64_t seed;
    EPI_LIST(epi_root) roots; /* distinct */
    int starts;               /* so far */
} epi_search;

/* How many starts a model of this size can afford. */
int epi_search_effort(const epi_reduced *system);

/* Adds a root that is known already, without moving it. */
void epi_search_add(epi_search *search, const double *state);

/* Adds the root that this start leads to, if it is new and isolated. Of a line of equilibria only
 * an endemic end counts, such as one of two equal strains alone. With `deflated` the rates of the
 * infected are taken per capita, which keeps the search away from disease-free roots. */
void epi_search_from(epi_search *search, const double *start, bool deflated);

/* The same for the next of a sequence of pseudo-random starts. */
void epi_search_next(epi_search *search);

#endif
