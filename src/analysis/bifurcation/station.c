/* The corrector is Newton's method on the scaled equations of reduced.h, bordered by a column for
 * the parameter and a row that says which way not to move. It stops when the residuals are
 * rounding. The same factors give the tangent. Between two stations the predictor is Hermite's
 * cubic. */
#include "analysis/bifurcation/station.h"

#include "compile/reproduction/generation.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

static const double CONVERGED = 2 * DBL_EPSILON; /* a residual's share of its rounding bound */

static const double DIFFERENCE = 1e-7; /* the step in the last coordinate, for the totals' slopes */

/* A station between two others strays from its prediction by at most this share of their distance,
 * plus ON_BRANCH. One that is within ON_BRANCH of a branch lies on it. */
static const double STRAY = 0.1, ON_BRANCH = 1e-6;

/* ---- The corrector ---- */

double epi_steepest(const epi_continuation *c, const double *vector) {
    double steepest = 0;
    for (int i = 0; i <= c->count; i++) {
        steepest = fmax(steepest, fabs(vector[i]));
    }
    return steepest;
}

double epi_dot(const epi_continuation *c, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i <= c->count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

static double evaluate(epi_continuation *c, const epi_station *station) {
    epi_continuation_set(c, station->value);
    return epi_reduced_evaluate(c->system, station->state);
}

/* The scaled equations' derivatives by the last coordinate. The weights of a total have no formula,
 * so its derivative is a difference, taken towards the middle of the range. */
static void parameter_column(epi_continuation *c, const epi_station *station, double *column) {
    epi_reduced *system = c->system;
    for (int i = 0; i < c->count; i++) {
        c->nearby[i] = station->state[i] == 0 ? EPI_INFINITESIMAL : station->state[i];
    }
    epi_point point = epi_point_at_start(c->model, c->nearby, c->overrides);
    epi_evaluate(&c->graph, &c->order, &point, c->values);
    double step = station->value < (c->low + c->high) / 2 ? DIFFERENCE : -DIFFERENCE;
    if (system->total_count) {
        epi_continuation_set(c, epi_value_after(c, station->value, step));
        epi_reduced_evaluate(system, station->state);
        memcpy(column, system->residuals, (size_t)c->count * sizeof(double));
        evaluate(c, station);
    }
    for (int i = 0; i < c->count; i++) {
        double slope = system->total_of[i] == EPI_NONE
                           ? c->values[c->slopes[i]] * hypot(station->value, c->unit)
                           : (column[i] - system->residuals[i]) / step;
        column[i] = station->state[i] != 0 && isfinite(slope) ? slope / system->bounds[i] : 0;
    }
}

/* Factors the bordered Jacobian at the station last evaluated. */
static bool factor(epi_continuation *c, const epi_station *station, int fixed) {
    int size = c->count + 1;
    c->solves++;
    epi_reduced_jacobian(c->system, station->state, c->matrix, size);
    parameter_column(c, station, c->matrix + c->count * size);
    for (int k = 0; k < size; k++) {
        c->matrix[k * size + c->count] = fixed == EPI_NONE ? station->tangent[k] : k == fixed;
    }
    return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, size, size, c->matrix, size, c->pivots) == 0;
}

/* Replaces `vector` by the solution, or by that of the transpose; returns its norm. */
static double solve(epi_continuation *c, char transpose) {
    int size = c->count + 1;
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transpose, size, 1, c->matrix, size, c->pivots, c->vector,
                        size);
    return sqrt(epi_dot(c, c->vector, c->vector));
}

static double solve_for_last(epi_continuation *c, char transpose) {
    memset(c->vector, 0, (size_t)c->count * sizeof(double));
    c->vector[c->count] = 1;
    return solve(c, transpose);
}

static int orientation(const epi_continuation *c) {
    int sign = 1;
    int tag = 1;
    for (int i = 0; i <= c->count; i++) {
        sign *= (c->matrix[i * (c->count + 2)] < 0) == (c->pivots[i] != i + 1) ? 1 : -1;
        tag += i < c->count ? (i + 1) * (c->system->total_of[i] + 1) : 0;
    }
    return sign * tag;
}

bool epi_station_orient(epi_continuation *c, epi_station *station) {
    bool finite = isfinite(evaluate(c, station));
    station->sides = epi_reduced_sides(c->system);
    if (!finite || station->anchored || !factor(c, station, EPI_NONE)) {
        return finite && station->anchored;
    }
    station->orientation = orientation(c);
    solve_for_last(c, 'T');
    c->vector[c->count] = 0; /* the border is exact */
    station->blur = CONVERGED * sqrt(epi_dot(c, c->vector, c->vector) * c->count);
    double norm = solve_for_last(c, 'N');
    for (int i = 0; i <= c->count && isfinite(norm); i++) {
        station->tangent[i] = c->vector[i] / norm;
    }
    return isfinite(norm);
}

bool epi_station_correct(epi_continuation *c, epi_station *station, int fixed, int iterations) {
    if (station->anchored) {
        station->state = epi_continuation_disease_free(c, station->value);
        return station->state && epi_station_orient(c, station);
    }
    for (double residual; (residual = evaluate(c, station)) > CONVERGED;) {
        if (iterations-- == 0 || isinf(residual) || !factor(c, station, fixed)) {
            return false;
        }
        for (int i = 0; i <= c->count; i++) {
            bool is_unknown = i < c->count && station->state[i] != 0;
            c->vector[i] = is_unknown ? -c->system->residuals[i] / c->system->bounds[i] : 0;
        }
        if (!isfinite(solve(c, 'N'))) {
            return false;
        }
        for (int i = 0; i < c->count; i++) {
            station->state[i] = epi_reduced_step(station->state[i], c->vector[i]);
        }
        double change = fixed == c->count ? 0 : c->vector[c->count];
        station->value = epi_value_after(c, station->value, fmax(-1, fmin(change, 1)));
    }
    if (!epi_reduced_is_closed(c->system, station->state)) {
        return false;
    }
    epi_station_orient(c, station); /* at a singular point the tangent stays as predicted */
    return true;
}

/* ---- Stations ---- */

epi_station *epi_station_new(const epi_continuation *c, const double *state, double value,
                             int axis) {
    epi_station *station = EPI_NEW(c->arena, epi_station, 1);
    *station = (epi_station){.state = epi_duplicate(c->arena, state, c->count, sizeof(double)),
                             .value = value,
                             .tangent = EPI_NEW(c->arena, double, c->count + 1),
                             .stability = EPI_STABILITY_UNKNOWN,
                             .period = NAN};
    station->tangent[axis] = 1;
    return station;
}

epi_station *epi_station_predict(const epi_continuation *c, const epi_station *from,
                                 const double *direction, double length) {
    double value = epi_value_after(c, from->value, length * direction[c->count]);
    epi_station *station = epi_station_new(c, from->state, value, 0);
    station->anchored = from->anchored;
    memcpy(station->tangent, from->tangent, (size_t)(c->count + 1) * sizeof(double));
    for (int i = 0; i < c->count; i++) {
        station->state[i] *= exp(length * direction[i]);
    }
    return station;
}

void epi_station_reverse(const epi_continuation *c, epi_station *station) {
    station->orientation = -station->orientation;
    for (int i = 0; i <= c->count; i++) {
        station->tangent[i] = -station->tangent[i];
    }
}

double epi_station_distance(const epi_continuation *c, const epi_station *from,
                            const epi_station *to, double *chord) {
    chord = chord ? chord : c->nearby;
    for (int i = 0; i < c->count; i++) {
        bool moves = !(from->anchored && to->anchored) && from->state[i] != to->state[i];
        chord[i] = moves ? log(to->state[i] / from->state[i]) : 0;
    }
    chord[c->count] = epi_change_between(c, from->value, to->value);
    double distance = sqrt(epi_dot(c, chord, chord));
    return isnan(distance) ? INFINITY : distance;
}

epi_station *epi_station_between(epi_continuation *c, const epi_station *from,
                                 const epi_station *to, double share) {
    double *chord = EPI_NEW(c->arena, double, c->count + 1);
    double length = epi_station_distance(c, from, to, chord);
    double rest = 1 - share;
    for (int i = 0; i <= c->count; i++) {
        c->vector[i] = share * share * (3 - 2 * share) * chord[i] +
                       length * share * rest * (rest * from->tangent[i] - share * to->tangent[i]);
    }
    epi_station *guess = epi_station_predict(c, from, c->vector, 1);
    epi_station *station = epi_station_predict(c, from, c->vector, 1);
    for (int i = 0; i <= c->count && length > ON_BRANCH; i++) {
        station->tangent[i] = chord[i] / length;
    }
    bool found = epi_station_correct(c, station, EPI_NONE, EPI_NEAR_ITERATIONS) &&
                 epi_station_distance(c, guess, station, NULL) <= STRAY * length + ON_BRANCH;
    return found ? station : NULL;
}

bool epi_station_is_passed(epi_continuation *c, const epi_station *from, const epi_station *to,
                           const epi_station *other) {
    double before = epi_station_distance(c, from, other, NULL);
    if (isinf(before) || before <= ON_BRANCH) {
        return before <= ON_BRANCH;
    }
    double after = epi_station_distance(c, other, to, NULL);
    double length = epi_station_distance(c, from, to, NULL);
    if (after <= ON_BRANCH || before + after > (1 + STRAY) * length) {
        return after <= ON_BRANCH;
    }
    double share = (before * before - after * after + length * length) / (2 * length * length);
    const epi_station *nearest = epi_station_between(c, from, to, share);
    if (!nearest || share < 0 || share > 1) {
        return false;
    }
    double distance = epi_station_distance(c, nearest, other, c->vector);
    double along = epi_dot(c, c->vector, nearest->tangent);
    return distance * distance - along * along <= pow(ON_BRANCH + STRAY * along, 2);
}
