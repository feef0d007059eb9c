/* An invader is given a tiny size, which is held while the corrector finds the other compartments
 * and the parameter. The size then grows until the parameter has plainly moved. That gives the
 * direction of the bifurcation from the branch itself, even where the quadratic term on the
 * centre manifold vanishes. Within a face, the new branch is sought in the plane of the old tangent
 * and the null vector, at a right angle to the old branch (Keller 1977). */
#include "analysis/bifurcation/switching.h"

#include "analysis/equilibrium/isolation.h"

#include <math.h>
#include <string.h>

/* The invader's first size as a share of the scale, and the factor by which it grows. */
static const double FIRST_SIZE = 1e-40, GROWTH = 30;

/* In the parameter's coordinate: how near the first station must be, and by how many resolutions a
 * later one has plainly moved. */
static const double NEARBY = 1e-2, PLAINLY = 10;

static const double SIDESTEP = 1e-3; /* the distance to the first station within a face */

static double shift(const epi_continuation *c, const epi_station *from, const epi_station *to) {
    return epi_change_between(c, from->value, to->value);
}

epi_station *epi_switch_to_invader(epi_continuation *c, const epi_station *point, int invader,
                                   int *side) {
    epi_station *next = epi_station_new(c, point->state, point->value, invader);
    double *sizes = EPI_NEW(c->arena, double, c->count);
    for (int i = 0; i < c->count; i++) {
        sizes[i] = FIRST_SIZE * c->system->scale;
    }
    next->state[invader] = sizes[invader];
    epi_continuation_set(c, point->value);
    epi_reduced_fill(c->system, next->state, sizes);
    *side = 0;
    if (!epi_station_correct(c, next, invader, EPI_FAR_ITERATIONS) ||
        !(fabs(shift(c, point, next)) < NEARBY)) {
        return NULL;
    }
    /* Where the rates have fractional powers, even the first station is plainly on its way. */
    const epi_station *first = next;
    for (;;) {
        epi_station *last = next;
        double moved = last == first ? first->tangent[c->count] : shift(c, first, last);
        if (fabs(moved) > PLAINLY * epi_resolution(last)) {
            *side = moved > 0 ? 1 : -1;
            return last;
        }
        next = epi_station_predict(c, last, last->tangent, log(GROWTH) / last->tangent[invader]);
        if (next->state[invader] > c->system->scale ||
            !epi_station_correct(c, next, invader, EPI_FAR_ITERATIONS)) {
            return last;
        }
    }
}

bool epi_switch_within_face(epi_continuation *c, const epi_station *point, const double *along,
                            epi_stations *seeds) {
    epi_continuation_set(c, point->value);
    double *across = EPI_NEW(c->arena, double, c->count + 1);
    memcpy(across, epi_null_direction(c->arena, c->system, point->state),
           (size_t)c->count * sizeof(double));
    double common = epi_dot(c, across, along);
    for (int i = 0; i <= c->count; i++) {
        across[i] = (across[i] - common * along[i]) / sqrt(1 - common * common);
    }
    double product = 1;
    for (int side = -1; side <= 1; side += 2) {
        epi_station *seed = epi_station_predict(c, point, across, side * SIDESTEP);
        memcpy(seed->tangent, across, (size_t)(c->count + 1) * sizeof(double));
        bool found = epi_station_correct(c, seed, EPI_NONE, EPI_FAR_ITERATIONS);
        if (found) {
            EPI_PUSH(c->arena, *seeds, seed);
        }
        bool moves = found && fabs(shift(c, point, seed)) > epi_resolution(seed) &&
                     fabs(shift(c, point, seed)) < SIDESTEP;
        product *= moves ? shift(c, point, seed) : 0;
    }
    return product > 0;
}
