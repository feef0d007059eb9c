/* Step size control, and the ways in which a branch ends: at an end of the range, where it began,
 * on a smaller face, at infinity, or at a jump in a rate. A step never crosses a switch. The steps
 * shrink as they near one, and the branch is then picked up on the other side, where it may run in
 * any direction. */
#include "analysis/bifurcation/branch.h"

#include <math.h>

/* A step changes no coordinate by more than LONGEST_STEP, and the parameter by about a PARTS-th of
 * the range at most. It is halved if the tangent turns by more than 8 degrees, or if the corrector
 * moves by more than a share of it, plus NOISE. */
static const double FIRST_STEP = 0.05, LONGEST_STEP = 1, SHORTEST_STEP = 1e-12, GROWTH = 1.6;
static const double PARTS = 50, LEAST_COSINE = 0.99, LARGEST_CORRECTION = 0.1, NOISE = 1e-7;
enum { MAX_STEPS = 4000 };

/* Only a step this short may cross another branch. A longer one may have jumped a narrow gap. */
static const double CROSSING_STEP = 1e-5;

/* A branch this near to an end of the range, in the parameter's coordinate, has arrived. */
static const double AT_END = 1e-10;

/* The parameter has settled at a slope below FLAT, or below the rounding of that slope. Each
 * compartment then either rests, with a slope below RESTING, or moves, with one above MOVING. It
 * must still have its value, within SETTLED, at a distance of FAR. */
static const double FLAT = 1e-12, BLUR_MARGIN = 10, RESTING = 1e-6, MOVING = 1e-3;
static const double FAR = 60, SETTLED = 1e-7;
static const double HUGE_SHARE =
    1e6; /* of the scale, beyond which a compartment may be unbounded */

/* The other side of a switch is sought at the first distance, and the branch there at the second.
 */
static const double BEYOND = 1e-9, ONWARD = 1e-7;

double epi_resolution(const epi_station *station) {
    return fmax(FLAT, BLUR_MARGIN * station->blur);
}

/* The end of the range that a station is heading for. */
static double end_ahead(const epi_continuation *c, const epi_station *station) {
    return station->tangent[c->count] > 0 ? c->high : c->low;
}

static double way_to(const epi_continuation *c, const epi_station *station, double value) {
    return epi_change_between(c, station->value, value);
}

static double length_to_end(const epi_continuation *c, const epi_station *station) {
    return fabs(way_to(c, station, end_ahead(c, station)) / station->tangent[c->count]);
}

static double longest_step(const epi_continuation *c, const epi_station *station) {
    double speed = fabs(station->tangent[c->count]) * hypot(station->value, c->unit);
    return fmin(LONGEST_STEP / epi_steepest(c, station->tangent),
                (c->high - c->low) / PARTS / speed);
}

/* NULL if the step is too long. One that reaches an end of the range lands exactly on it. */
static epi_station *try_step(epi_continuation *c, const epi_station *from, double length) {
    bool lands = length == length_to_end(c, from);
    epi_station *guess = epi_station_predict(c, from, from->tangent, length);
    epi_station *next = epi_station_predict(c, from, from->tangent, length);
    next->value = lands ? end_ahead(c, from) : next->value;
    if (!epi_station_correct(c, next, lands ? c->count : EPI_NONE, EPI_NEAR_ITERATIONS) ||
        next->sides != from->sides || next->value < c->low || next->value > c->high) {
        return NULL;
    }
    epi_station_distance(c, from, next, c->vector);
    bool advances = epi_dot(c, c->vector, from->tangent) >= length / 2;
    bool taken =
        advances && !(epi_stations_cross(from, next) && length > CROSSING_STEP) &&
        epi_station_distance(c, guess, next, NULL) <= LARGEST_CORRECTION * length + NOISE &&
        epi_dot(c, from->tangent, next->tangent) >= LEAST_COSINE &&
        fabs(next->value - from->value) <= 2 * (c->high - c->low) / PARTS;
    return taken ? next : NULL;
}

/* The equilibrium at `value` without the compartments that are shrinking, or NULL. */
static epi_station *limit_of(epi_continuation *c, const epi_station *station, double value) {
    epi_station *limit = epi_station_new(c, station->state, value, c->count);
    bool any = false;
    for (int i = 0; i < c->count; i++) {
        bool shrinks = station->tangent[i] < -MOVING;
        limit->state[i] = shrinks ? 0 : limit->state[i];
        any |= shrinks;
    }
    return any && epi_station_correct(c, limit, c->count, EPI_NEAR_ITERATIONS) ? limit : NULL;
}

static bool is_growing_huge(const epi_continuation *c, const epi_station *station) {
    bool huge = false;
    for (int i = 0; i < c->count; i++) {
        huge |= station->tangent[i] > MOVING && station->state[i] > HUGE_SHARE * c->system->scale;
    }
    return huge;
}

/* The value that the parameter tends to as compartments vanish, or NaN if it may yet change. */
static double settled_value(epi_continuation *c, const epi_station *station) {
    double *direction = EPI_NEW(c->arena, double, c->count + 1);
    for (int i = 0; i < c->count; i++) {
        double slope = station->tangent[i];
        if (slope > RESTING || (slope < -RESTING && slope > -MOVING)) {
            return NAN;
        }
        direction[i] = slope < -MOVING ? slope : 0;
    }
    epi_station *far = epi_station_predict(c, station, direction, FAR);
    bool holds = epi_station_correct(c, far, EPI_NONE, EPI_FAR_ITERATIONS) &&
                 fabs(way_to(c, station, far->value)) <= SETTLED;
    return holds ? far->value : NAN;
}

/* Whether the branch runs off to infinity in its coordinates, towards an end that it then sets. */
static bool runs_off(epi_continuation *c, const epi_station *station, bool stuck,
                     epi_branch_end *end) {
    double slope = fabs(station->tangent[c->count]);
    double bound = end_ahead(c, station);
    bool at_bound = slope > epi_resolution(station) && fabs(way_to(c, station, bound)) <= AT_END;
    if (!at_bound && slope > (stuck ? RESTING : epi_resolution(station))) {
        return false;
    }
    end->unbounded = slope < RESTING && is_growing_huge(c, station);
    if (end->unbounded || slope >= RESTING) {
        return true;
    }
    double value = at_bound ? bound : stuck ? station->value : settled_value(c, station);
    if (isnan(value)) {
        return false;
    }
    end->limit = limit_of(c, station, epi_tidy_value(c, value));
    if (!end->limit && !at_bound && !stuck) {
        epi_remark(c, &c->notes, value,
                   "a branch ends, since it tends to a state that is no equilibrium");
    }
    return end->limit || at_bound || !stuck;
}

/* The first station beyond the switch that a branch has come to; NULL if a rate jumps there. */
static epi_station *turn_corner(epi_continuation *c, epi_station *beyond) {
    for (int side = 0; side < 2; side++) {
        epi_station *next = epi_station_predict(c, beyond, beyond->tangent, ONWARD);
        if (epi_station_correct(c, next, EPI_NONE, EPI_NEAR_ITERATIONS) &&
            next->sides == beyond->sides &&
            epi_station_distance(c, beyond, next, NULL) <= 2 * ONWARD) {
            return next;
        }
        epi_station_reverse(c, beyond);
    }
    return NULL;
}

static void explain_halt(epi_continuation *c, const epi_station *last) {
    for (int i = 0; i < c->count; i++) {
        if (last->state[i] < 2 * EPI_TINY_COMPARTMENT && last->tangent[i] < -MOVING) {
            epi_remark(c, &c->notes, last->value,
                       "a branch is cut short, since %s has fallen to %.0e",
                       c->model->compartments.items[i].name, last->state[i]);
            return;
        }
    }
    epi_remark(c, &c->warnings, last->value,
               "a branch could not be followed further, so the diagram may be incomplete");
}

/* What to do when no step can be taken: the next station, or NULL at an end. */
static epi_station *get_past(epi_continuation *c, const epi_station *last, epi_branch_end *end) {
    epi_station *beyond = epi_station_predict(c, last, last->tangent, BEYOND);
    epi_station_orient(c, beyond);
    if (beyond->sides == last->sides) {
        if (!runs_off(c, last, true, end)) {
            explain_halt(c, last);
        }
        return NULL;
    }
    epi_ref flipped = epi_reduced_nearest_switch(c->system, EPI_ON_STATE | EPI_ON_PARAMETER);
    epi_station *next = turn_corner(c, beyond);
    if (!next) {
        epi_remark(c, &c->notes, last->value, "a branch ends, where %s switches",
                   epi_reduced_place(c->system, flipped));
    }
    return next;
}

/* Appends the stations after the seed, along its tangent. True if they come back to it. */
static bool walk(epi_continuation *c, epi_station *seed, epi_stations *stations,
                 epi_branch_end *end) {
    epi_station *last = seed;
    double length = FIRST_STEP;
    while (last->value != end_ahead(c, last) && !runs_off(c, last, false, end)) {
        epi_continuation_progress(c);
        if (stations->count == MAX_STEPS) {
            epi_remark(c, &c->warnings, last->value,
                       "a branch was given up after %d steps, so the diagram is incomplete",
                       MAX_STEPS);
            return false;
        }
        length = fmin(fmin(GROWTH * length, longest_step(c, last)), length_to_end(c, last));
        epi_station *next;
        while (!(next = try_step(c, last, length)) && length > SHORTEST_STEP) {
            length /= 2;
        }
        if (!next) {
            next = get_past(c, last, end);
            length = MOVING;
        }
        if (!next) {
            return false;
        }
        epi_station_distance(c, seed, last, c->vector);
        bool closes = epi_dot(c, c->vector, seed->tangent) < 0 &&
                      epi_dot(c, last->tangent, seed->tangent) > 0 &&
                      epi_station_is_passed(c, last, next, seed);
        EPI_PUSH(c->arena, *stations, closes ? seed : next);
        if (closes) {
            return true;
        }
        last = next;
    }
    return false;
}

epi_branch epi_branch_follow(epi_continuation *c, epi_station *seed) {
    epi_branch branch = {0};
    epi_stations ahead = {0};
    epi_stations behind = {0};
    if (seed->tangent[c->count] < 0) {
        epi_station_reverse(c, seed);
    }
    if (!walk(c, seed, &ahead, &branch.ends[1])) {
        epi_station_reverse(c, seed);
        walk(c, seed, &behind, &branch.ends[0]);
        epi_station_reverse(c, seed);
    }
    for (int k = behind.count - 1; k >= 0; k--) {
        epi_station_reverse(c, behind.items[k]);
        EPI_PUSH(c->arena, branch.stations, behind.items[k]);
    }
    EPI_PUSH(c->arena, branch.stations, seed);
    for (int k = 0; k < ahead.count; k++) {
        EPI_PUSH(c->arena, branch.stations, ahead.items[k]);
    }
    return branch;
}

bool epi_branch_contains(epi_continuation *c, const epi_branch *branch,
                         const epi_station *station) {
    epi_station *const *stations = branch->stations.items;
    for (int k = 0; k < branch->stations.count; k++) {
        if (epi_station_is_passed(c, stations[k ? k - 1 : 0], stations[k], station)) {
            return true;
        }
    }
    return false;
}
