/* Branch switching: finding the other branch at a point where two meet. */
#ifndef EPI_ANALYSIS_BIFURCATION_SWITCHING_H
#define EPI_ANALYSIS_BIFURCATION_SWITCHING_H

#include "analysis/bifurcation/branch.h"

/* A station of the branch on which the empty compartment `invader` fills, or NULL if there is none.
 * `side` is 1 or -1 as the parameter rises or falls on that branch, and 0 if it stays as it is. */
epi_station *epi_switch_to_invader(epi_continuation *c, const epi_station *point, int invader,
                                   int *side);

/* Adds to `seeds` a station on each half of the branch that crosses within the point's own face.
 * `along` is the tangent of the known branch. True if both lie to one side, as at a pitchfork. */
bool epi_switch_within_face(epi_continuation *c, const epi_station *point, const double *along,
                            epi_stations *seeds);

#endif
