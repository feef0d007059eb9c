/* The predictor and corrector of pseudo-arclength continuation (Keller 1977). A station is a
 * computed point of a branch.
 *
 * A branch lies on one face of the orthant (see reduced.h). Its coordinates are the logarithms of
 * the compartments that are not empty, and last the parameter's (see continuation.h). So lengths
 * mean the same in any units and over any range, and a branch cannot jump to another face: where it
 * meets one, it runs off to infinity while the parameter settles. */
#ifndef EPI_ANALYSIS_BIFURCATION_STATION_H
#define EPI_ANALYSIS_BIFURCATION_STATION_H

#include "analysis/bifurcation/continuation.h"

typedef struct {
    double *state;
    double value;    /* of the parameter */
    double *tangent; /* in the coordinates, with a norm of 1 */
    double blur;     /* how far rounding may have moved the last coordinate, or its tangent */
    uint64_t sides;  /* of the switches */

    /* The sign of the bordered Jacobian's determinant, times a number that tells the totals'
     * pivots. It turns into its negative where two branches cross. */
    int orientation;

    /* It lies on a line of disease-free equilibria, at the state that R0 is taken at. Its only
     * coordinate is then the parameter's. */
    bool anchored;

    /* These are filled in by points.c. */
    struct epi_test *tests;
    epi_stability stability;
    epi_point_kind kind;
    epi_direction direction;
    double period;
} epi_station;

typedef EPI_LIST(epi_station *) epi_stations;

/* A station that is yet to be corrected. Its tangent is along coordinate `axis`. */
epi_station *epi_station_new(const epi_continuation *c, const double *state, double value,
                             int axis);

/* The same for the prediction `from` + `length` times `direction`, with the tangent of `from`. */
epi_station *epi_station_predict(const epi_continuation *c, const epi_station *from,
                                 const double *direction, double length);

/* Replaces the tangent by the true one on the same side. False if it is not determined. */
bool epi_station_orient(epi_continuation *c, epi_station *station);

/* Moves a station to its branch by at most so many Newton steps, and orients it. The steps keep
 * coordinate `fixed`, or with EPI_NONE are normal to the tangent. */
bool epi_station_correct(epi_continuation *c, epi_station *station, int fixed, int iterations);
enum { EPI_NEAR_ITERATIONS = 8, EPI_FAR_ITERATIONS = 30 };

void epi_station_reverse(const epi_continuation *c, epi_station *station);

/* Whether another branch crosses between two neighbours. */
static inline bool epi_stations_cross(const epi_station *a, const epi_station *b) {
    return a->orientation != 0 && a->orientation == -b->orientation;
}

/* The distance between two stations, which is infinite unless they share a face. The difference of
 * their coordinates goes to `chord`, unless that is NULL. */
double epi_station_distance(const epi_continuation *c, const epi_station *from,
                            const epi_station *to, double *chord);

/* The station at a share of the way between two neighbours; NULL if no branch joins them. */
epi_station *epi_station_between(epi_continuation *c, const epi_station *from,
                                 const epi_station *to, double share);

/* Whether the branch passes through `other` between two neighbours. */
bool epi_station_is_passed(epi_continuation *c, const epi_station *from, const epi_station *to,
                           const epi_station *other);

/* Of vectors in the coordinates: the largest entry in size, and the scalar product. */
double epi_steepest(const epi_continuation *c, const double *vector);
double epi_dot(const epi_continuation *c, const double *a, const double *b);

#endif
