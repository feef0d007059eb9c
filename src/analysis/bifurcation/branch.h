/* Following one branch of equilibria to both its ends. */
#ifndef EPI_ANALYSIS_BIFURCATION_BRANCH_H
#define EPI_ANALYSIS_BIFURCATION_BRANCH_H

#include "analysis/bifurcation/station.h"

typedef struct {
    epi_station *limit; /* the equilibrium on a smaller face that the branch tends to, or NULL */
    bool unbounded;     /* a compartment grows for ever while the parameter settles */
} epi_branch_end;

/* The tangents point from the first station to the last. Neighbours whose switches are on different
 * sides lie at a corner, very close together. A closed branch ends where it began. */
typedef struct {
    epi_stations stations;
    epi_branch_end ends[2];
} epi_branch;

/* `seed` has been corrected. A branch that cannot be followed is cut short, with a warning. */
epi_branch epi_branch_follow(epi_continuation *c, epi_station *seed);

/* Whether the branch passes through a station. */
bool epi_branch_contains(epi_continuation *c, const epi_branch *branch, const epi_station *station);

/* The least change in the parameter's coordinate, or in its slope, that is not rounding. */
double epi_resolution(const epi_station *station);

#endif
