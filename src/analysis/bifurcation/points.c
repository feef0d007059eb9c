/* A bifurcation point is a zero of a test function along the branch (Kuznetsov 2004). The tests
 * are:
 *
 *   - the parameter's slope, which vanishes at a fold;
 *   - for each invader (see stability.h), the growth of its leading eigenvalue;
 *   - the growth of each other eigenvalue, from the largest down.
 *
 * A complex eigenvalue then marks a Hopf point, and a real one a fold or a crossing of branches. As
 * the tests are eigenvalues themselves, a neutral saddle is no zero of any. Two zeros within one
 * step would cancel, so a step is halved until each test is nearly linear over it or plainly away
 * from zero. A zero is found by bisection, which does not mind the singular Jacobian there. */
#include "analysis/bifurcation/points.h"

#include "analysis/bifurcation/switching.h"
#include "analysis/equilibrium/stability.h"

#include <math.h>
#include <string.h>

/* A step is halved, down to SHORTEST, if a test departs from a straight line by more than a
 * CAUTION-th of its distance from zero, or of its change where it passes zero. A long step may look
 * straight by chance, so down to SHORT it is also halved if a test changes by more than STEEP times
 * its distance from zero. Down to LONG it always is, unless the parameter has nearly settled. */
static const double CAUTION = 16, STEEP = 2, NEARLY_SETTLED = 1e-7;
static const double SHORTEST = 1e-7, SHORT = 0.02, LONG = 0.3;
enum { MAX_STATIONS = 40000 };

/* After so many bisections a secant leaves an error near 1e-13 of a step. A test that has not
 * shrunk to CONTINUOUS of its first change by then has jumped. */
enum { BISECTIONS = 22 };
static const double CONTINUOUS = 1e-2;

static const double APEX =
    3e-4; /* nearer to the tip of a pitchfork, the tests are mostly rounding */

enum {
    FOLD_TEST,
    FIRST_INVADER_TEST
}; /* then one for each compartment, and as many for the rest */

typedef struct epi_test {
    double value; /* NaN if the station has no such test */
    double noise;
    double frequency; /* of the eigenvalue; 0 if it is real */
} epi_test;

typedef struct {
    epi_continuation *c;
    epi_stations stations;
    epi_stations *seeds;
} locator;

static int test_count(const epi_continuation *c) {
    return FIRST_INVADER_TEST + 2 * c->count;
}

static epi_test *missing_tests(const epi_continuation *c) {
    epi_test *tests = EPI_NEW(c->arena, epi_test, test_count(c));
    for (int j = 0; j < test_count(c); j++) {
        tests[j].value = NAN;
    }
    return tests;
}

void epi_station_test(epi_continuation *c, epi_station *station) {
    if (station->tests) {
        return;
    }
    epi_continuation_progress(c);
    epi_test *tests = station->tests = missing_tests(c);
    tests[FOLD_TEST] = (epi_test){station->tangent[c->count], epi_resolution(station), 0};
    epi_arena *scratch = epi_arena_child(c->arena);
    epi_continuation_set(c, station->value);
    epi_linear_stability linear = epi_linearize(scratch, c->system, station->state);
    station->stability = epi_stability_of(c->system, &linear);
    for (int k = 0, next = FIRST_INVADER_TEST + c->count; k < linear.eigenvalues.count; k++) {
        epi_eigenvalue e = linear.eigenvalues.items[k];
        epi_test *test = &tests[e.invader == EPI_NONE ? next++ : FIRST_INVADER_TEST + e.invader];
        double frequency = pow(hypot(e.real, e.imaginary), 1 / c->system->order);
        if (isnan(test->value)) {
            *test = (epi_test){e.growth, e.noise, fabs(e.imaginary) > e.noise ? frequency : 0};
        }
    }
    epi_arena_free(scratch);
}

/* 0 for a value that is rounding, or missing. */
static int sign_of(const epi_station *station, int j) {
    epi_test test = station->tests[j];
    return (test.value > test.noise) - (test.value < -test.noise);
}

/* ---- Halving steps ---- */

static bool may_hide_zeros(const epi_continuation *c, const epi_station *from,
                           const epi_station *middle, const epi_station *to) {
    epi_station_distance(c, from, to, c->vector);
    double length = epi_steepest(c, c->vector);
    if (length > LONG && fabs(middle->tangent[c->count]) > NEARLY_SETTLED) {
        return true;
    }
    for (int j = 0; j < test_count(c); j++) {
        double a = from->tests[j].value, m = middle->tests[j].value, b = to->tests[j].value;
        double noise = fmax(middle->tests[j].noise, fmax(from->tests[j].noise, to->tests[j].noise));
        double bend = fabs(m - (a + b) / 2);
        bool passes = sign_of(from, j) * sign_of(to, j) <= 0;
        double least = passes ? 0 : fmin(fabs(m), fmin(fabs(a), fabs(b)));
        if ((bend > noise && CAUTION * bend > (passes ? fabs(b - a) : least)) ||
            (length > SHORT && fabs(b - a) > STEEP * (least + noise))) {
            return true;
        }
    }
    return false;
}

/* Appends the stations after `from`, up to `to`. */
static void subdivide(locator *self, const epi_station *from, epi_station *to) {
    epi_continuation *c = self->c;
    epi_station_test(c, to);
    bool divisible = from->sides == to->sides && from->kind == to->kind &&
                     self->stations.count < MAX_STATIONS &&
                     epi_station_distance(c, from, to, NULL) > SHORTEST;
    epi_station *middle = divisible ? epi_station_between(c, from, to, 0.5) : NULL;
    if (middle) {
        epi_station_test(c, middle);
        if (may_hide_zeros(c, from, middle, to)) {
            subdivide(self, from, middle);
            subdivide(self, middle, to);
            return;
        }
        EPI_PUSH(c->arena, self->stations, middle);
    }
    EPI_PUSH(c->arena, self->stations, to);
}

/* ---- Locating ---- */

static bool is_at_end(const epi_continuation *c, const epi_station *station) {
    return station->value == c->low || station->value == c->high;
}

/* The zero of a test whose values at two neighbours differ in sign; NULL if it jumps. */
static epi_station *bisect(epi_continuation *c, const epi_station *from, const epi_station *to,
                           int j) {
    double change = fabs(to->tests[j].value - from->tests[j].value);
    for (int i = 0;; i++) {
        double a = from->tests[j].value, b = to->tests[j].value;
        epi_station *middle = epi_station_between(c, from, to, i < BISECTIONS ? 0.5 : a / (a - b));
        if (!middle) {
            return NULL;
        }
        epi_station_test(c, middle);
        epi_test test = middle->tests[j];
        if (i == BISECTIONS) {
            middle->value = epi_tidy_value(c, middle->value);
            return fabs(b - a) <= CONTINUOUS * change + 2 * test.noise ? middle : NULL;
        }
        *((test.value > 0) == (a > 0) ? &from : &to) = middle;
    }
}

/* A transcritical point is forward if its new branch lies where the invader can grow, which for the
 * disease-free state is where R0 > 1. `growing` is the way in which the parameter goes there. A
 * threshold that no branch leaves is a point only if it `matters` to the stability. */
static void classify_invasion(locator *self, epi_station *point, int invader, int growing,
                              bool matters) {
    epi_continuation *c = self->c;
    int side;
    epi_station *seed = epi_switch_to_invader(c, point, invader, &side);
    if (!side && !matters && (!seed || is_at_end(c, point))) {
        return;
    }
    point->kind = EPI_POINT_TRANSCRITICAL;
    if (seed) {
        EPI_PUSH(c->arena, *self->seeds, seed);
    }
    if (side && sign_of(point, FOLD_TEST)) {
        point->direction = side == growing ? EPI_DIRECTION_FORWARD : EPI_DIRECTION_BACKWARD;
    } else {
        epi_remark(c, &c->notes, point->value,
                   "the bifurcation is neither forward nor backward, since %s",
                   seed ? "a whole line of equilibria lies at that one value"
                        : "no other branch meets it, as in a closed population");
    }
}

static bool is_invader_test(const epi_continuation *c, int j) {
    return j >= FIRST_INVADER_TEST && j < FIRST_INVADER_TEST + c->count;
}

/* `before` and `after` are the nearest stations at which the test is plainly not zero. */
static void classify(locator *self, epi_station *point, int j, const epi_station *before,
                     const epi_station *after) {
    epi_continuation *c = self->c;
    double frequency = point->tests[j].frequency;
    if (j == FOLD_TEST) {
        point->kind = EPI_POINT_FOLD;
    } else if (frequency != 0) {
        point->kind = isnan(frequency) ? EPI_POINT_REGULAR : EPI_POINT_HOPF;
        point->period = 2 * M_PI / frequency;
    } else if (is_invader_test(c, j)) {
        classify_invasion(self, point, j - FIRST_INVADER_TEST,
                          sign_of(after, j) * (after->value > before->value ? 1 : -1),
                          before->stability != after->stability);
    } else if (sign_of(before, FOLD_TEST) * sign_of(after, FOLD_TEST) > 0) {
        bool one_sided = epi_switch_within_face(c, point, before->tangent, self->seeds);
        point->kind = one_sided ? EPI_POINT_PITCHFORK : EPI_POINT_TRANSCRITICAL;
    }
    if (point->stability != EPI_STABILITY_UNKNOWN &&
        (before->stability != EPI_UNSTABLE || after->stability != EPI_UNSTABLE)) {
        point->stability = EPI_NEUTRAL;
    }
}

typedef struct {
    int after; /* the station that it follows */
    epi_station *station;
} found_point;
typedef EPI_LIST(found_point) found_points;

/* Test j has opposite signs at stations `first` and `last`, and none between them. */
static void locate(locator *self, int j, int first, int last, found_points *found) {
    epi_continuation *c = self->c;
    epi_station **stations = self->stations.items;
    int k = first;
    while (stations[k + 1]->tests[j].value * stations[first]->tests[j].value > 0) {
        k++;
    }
    if (stations[k]->sides != stations[k + 1]->sides) {
        if (j == FOLD_TEST) { /* a fold at a corner, which has no Jacobian */
            stations[k]->kind = EPI_POINT_FOLD;
            stations[k]->stability = EPI_STABILITY_UNKNOWN;
        }
        return;
    }
    epi_station *point = bisect(c, stations[k], stations[k + 1], j);
    if (!point) {
        /* On an end of the range a rate may be zero, so that the invaders are grouped otherwise. */
        bool at_end = is_at_end(c, stations[k]) || is_at_end(c, stations[k + 1]);
        if (!at_end || !is_invader_test(c, j)) {
            epi_remark(c, &c->warnings, stations[k]->value,
                       "a branch may have a bifurcation point, which could not be located");
        }
        return;
    }
    classify(self, point, j, stations[first], stations[last]);
    if (point->kind != EPI_POINT_REGULAR) {
        EPI_PUSH(c->arena, *found, (found_point){k, point});
    }
}

/* An invader's threshold may lie exactly on an end of the range. */
static void look_at_end(locator *self, epi_station *end, const epi_station *inner, int j) {
    epi_continuation *c = self->c;
    if (is_invader_test(c, j) && is_at_end(c, end) &&
        fabs(end->tests[j].value) <= end->tests[j].noise && end->tests[j].frequency == 0) {
        classify_invasion(self, end, j - FIRST_INVADER_TEST,
                          sign_of(inner, j) * (inner->value > end->value ? 1 : -1), false);
    }
}

static void find_zeros(locator *self, int j, found_points *found) {
    epi_station **stations = self->stations.items;
    int previous = EPI_NONE; /* the last station with a sign */
    for (int k = 0; k < self->stations.count; k++) {
        if (isnan(stations[k]->tests[j].value)) {
            previous = EPI_NONE;
        }
        if (!sign_of(stations[k], j)) {
            continue;
        }
        if (previous == EPI_NONE) {
            look_at_end(self, stations[0], stations[k], j);
        } else if (sign_of(stations[previous], j) != sign_of(stations[k], j)) {
            locate(self, j, previous, k, found);
        }
        previous = k;
    }
    if (previous != EPI_NONE) {
        look_at_end(self, stations[self->stations.count - 1], stations[previous], j);
    }
}

/* Appends the points that follow station k, the nearest first. */
static void insert_points(const locator *self, int k, const found_points *found,
                          epi_stations *list) {
    const epi_continuation *c = self->c;
    const epi_station *from = self->stations.items[k];
    int first = list->count;
    for (int f = 0; f < found->count; f++) {
        epi_station *point = found->items[f].station;
        if (found->items[f].after == k) {
            EPI_PUSH(c->arena, *list, point);
            int place = list->count - 1;
            for (; place > first && epi_station_distance(c, from, list->items[place - 1], NULL) >
                                        epi_station_distance(c, from, point, NULL);
                 place--) {
                list->items[place] = list->items[place - 1];
            }
            list->items[place] = point;
        }
    }
}

/* The check of the answer: a branch gains or loses its stability only at a point. */
static void check_stability(epi_continuation *c, const epi_stations *stations) {
    const epi_station *known = NULL; /* the last stable or unstable station since a point */
    for (int k = 0; k < stations->count; k++) {
        const epi_station *station = stations->items[k];
        if (station->kind != EPI_POINT_REGULAR) {
            known = NULL;
        } else if (station->stability == EPI_STABLE || station->stability == EPI_UNSTABLE) {
            if (known && known->stability != station->stability) {
                epi_remark(c, &c->warnings, station->value, "a branch changes its stability %s",
                           known->sides == station->sides
                               ? "but no point could be located there"
                               : "at a switch, where no fold or Hopf point accounts for it");
            }
            known = station;
        }
    }
}

/* Where a branch turns back just as it crosses another, one station without tests replaces those
 * around it. It counts as a fold, until rows.c finds that the other branch has a pitchfork there.
 */
static void bridge_pitchforks(const epi_continuation *c, epi_stations *steps) {
    epi_station **all = steps->items;
    for (int k = 1; k + 1 < steps->count; k++) {
        epi_station *apex = all[k];
        if (!epi_stations_cross(all[k - 1], apex) || all[k - 1]->sides != apex->sides) {
            continue;
        }
        int first = k - 1, last = k + 1;
        while (first > 0 && epi_station_distance(c, all[first], apex, NULL) < APEX) {
            first--;
        }
        while (last + 1 < steps->count && epi_station_distance(c, all[last], apex, NULL) < APEX) {
            last++;
        }
        double before = all[first]->tangent[c->count], after = all[last]->tangent[c->count];
        if (before * after < 0 && fabs(after - before) > epi_resolution(all[first])) {
            apex->kind = EPI_POINT_FOLD;
            apex->tests = missing_tests(c);
            all[first + 1] = apex;
            memmove(all + first + 2, all + last, (size_t)(steps->count - last) * sizeof *all);
            steps->count -= last - first - 2;
            k = first + 2;
        }
    }
}

void epi_locate_points(epi_continuation *c, epi_branch *branch, epi_stations *seeds) {
    locator self = {.c = c, .seeds = seeds};
    bridge_pitchforks(c, &branch->stations);
    epi_station **steps = branch->stations.items;
    epi_station_test(c, steps[0]);
    EPI_PUSH(c->arena, self.stations, steps[0]);
    for (int k = 1; k < branch->stations.count; k++) {
        subdivide(&self, steps[k - 1], steps[k]);
    }
    if (self.stations.count >= MAX_STATIONS) {
        epi_remark(c, &c->warnings, steps[0]->value,
                   "a branch begins whose eigenvalues are too erratic to find every point");
    }
    found_points found = {0};
    for (int j = 0; j < test_count(c); j++) {
        find_zeros(&self, j, &found);
    }
    branch->stations.count = 0;
    for (int k = 0; k < self.stations.count; k++) {
        EPI_PUSH(c->arena, branch->stations, self.stations.items[k]);
        insert_points(&self, k, &found, &branch->stations);
    }
    check_stability(c, &branch->stations);
}
