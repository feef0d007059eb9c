/* The stability along a branch, and its bifurcation points. */
#ifndef EPI_ANALYSIS_BIFURCATION_POINTS_H
#define EPI_ANALYSIS_BIFURCATION_POINTS_H

#include "analysis/bifurcation/branch.h"

/* Sets every station's stability, and inserts the points as stations with a `kind`. A station on
 * each branch that leaves one of them is added to `seeds`. */
void epi_locate_points(epi_continuation *c, epi_branch *branch, epi_stations *seeds);

/* Sets the stability of one station. */
void epi_station_test(epi_continuation *c, epi_station *station);

#endif
