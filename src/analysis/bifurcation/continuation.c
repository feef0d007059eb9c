/* The corrector is Newton's method on the scaled equations of reduced.h, bordered by a column for
 * the parameter and a row that says which way not to move. It stops when the residuals are rounding.
 * The same factors give the tangent. Between two stations the predictor is Hermite's cubic. */
#include "analysis/bifurcation/continuation.h"

#include "base/buffer.h"
#include "compile/reproduction/generation.h"
#include "model/derivative.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

static const double CONVERGED = 2 * DBL_EPSILON; /* a residual's share of its rounding bound */

/* Where the range holds zero, the unit is the lesser of these shares: of the range, and of the
 * model's own value. A smaller unit resolves more near zero, and takes more steps to get there. */
static const double UNIT_OF_RANGE = 1e-4, UNIT_OF_OWN = 1e-2, LEAST_UNIT = 1e-12;

/* Two values at which nothing special is likely to hold, as shares of the range. */
static const double GENERIC[] = {0.3819660112501, 0.7071067811865};
static const double SAME_WEIGHT = 1e-9;

static const double DIFFERENCE = 1e-7; /* the step in the last coordinate, for the totals' slopes */

/* A station between two others strays from its prediction by at most this share of their distance,
 * plus ON_BRANCH. One that is within ON_BRANCH of a branch lies on it. */
static const double STRAY = 0.1, ON_BRANCH = 1e-6;

/* ---- The parameter ---- */

double epi_coordinate(const epi_continuation *c, double value) {
    return asinh(value / c->unit);
}

double epi_value_after(const epi_continuation *c, double value, double change) {
    return value * cosh(change) + hypot(value, c->unit) * sinh(change);
}

double epi_tidy_value(const epi_continuation *c, double value) {
    return fabs(value) < LEAST_UNIT * c->unit ? 0 : value;
}

void epi_continuation_set(epi_continuation *c, double value) {
    if (c->overrides[c->parameter] != value) {
        c->overrides[c->parameter] = value;
        epi_reduced_set_parameters(c->system, c->overrides);
    }
}

static const double *resting_state(const epi_continuation *c) {
    if (!c->reproduction) {
        return NULL;
    }
    epi_reproduction_basic(c->reproduction, c->overrides, NULL);
    const epi_disease_free *found = epi_reproduction_disease_free(c->reproduction);
    bool rests = found->kind == EPI_DISEASE_FREE_AT_START || found->kind == EPI_DISEASE_FREE_SETTLED;
    return rests && !found->imports ? found->state : NULL;
}

double *epi_continuation_disease_free(epi_continuation *c, double value) {
    epi_continuation_set(c, value);
    const double *found = resting_state(c);
    double *state = found ? EPI_NEW(c->arena, double, c->count) : NULL;
    for (int i = 0; state && i < c->count; i++) {
        state[i] = c->system->autonomous->cumulative[i] ? 0 : found[i];
    }
    return state;
}

static double choose_unit(const epi_continuation *c) {
    if (c->low > 0 || c->high < 0) {
        return fmin(fabs(c->low), fabs(c->high));
    }
    double range = c->high - c->low;
    double own = fabs(epi_model_parameter(c->model, (size_t)c->parameter));
    return fmax(fmin(UNIT_OF_RANGE * range, UNIT_OF_OWN * (own > 0 ? own : 1)), LEAST_UNIT * range);
}

static double largest_compartment(const epi_continuation *c) {
    epi_point point = {.state = c->nearby, .overrides = c->overrides, .curves = c->model->curves.items};
    const double *values = epi_evaluate_all(c->arena, &c->model->graph, &point);
    const double *resting = resting_state(c);
    double largest = 0;
    for (int i = 0; i < c->count; i++) {
        largest = fmax(largest, fabs(values[c->model->compartments.items[i].initial]));
        largest = fmax(largest, resting ? resting[i] : 0);
    }
    return largest > 0 && isfinite(largest) ? largest : 1;
}

static double generic_value(const epi_continuation *c, int which) {
    double span = epi_coordinate(c, c->high) - epi_coordinate(c, c->low);
    return epi_value_after(c, c->low, GENERIC[which] * span);
}

/* The totals are those of a generic value, and not those that the model's own may add. */
static void reduce(epi_continuation *c) {
    const bool *infected = c->reproduction ? epi_reproduction_terms(c->reproduction)->infected
                                           : EPI_NEW(c->arena, bool, c->count);
    c->overrides[c->parameter] = generic_value(c, 0);
    c->system = epi_reduced_new(c->arena, c->model, infected, largest_compartment(c), c->overrides);
    int size = c->system->total_count * c->count;
    const double *first = epi_duplicate(c->arena, c->system->weights, size, sizeof(double));
    c->system->weights_vary = true;
    epi_continuation_set(c, generic_value(c, 1));
    c->system->weights_vary = false;
    for (int k = 0; k < size; k++) {
        c->system->weights_vary |= fabs(c->system->weights[k] - first[k]) > SAME_WEIGHT * fabs(first[k]);
    }
}

static void differentiate(epi_continuation *c) {
    c->graph = epi_graph_copy(c->arena, &c->model->graph);
    c->slopes = epi_model_rates(c->arena, c->model);
    epi_ints used = epi_graph_dependencies(c->arena, &c->graph, c->slopes, c->count);
    epi_ref *slopes = EPI_NEW(c->arena, epi_ref, c->graph.nodes.count);
    epi_graph_differentiate(&c->graph, &used, c->model->parameters.items[c->parameter].node, slopes);
    for (int i = 0; i < c->count; i++) {
        c->slopes[i] = slopes[c->slopes[i]];
    }
    c->order = epi_graph_dependencies(c->arena, &c->graph, c->slopes, c->count);
    c->values = EPI_NEW(c->arena, double, c->graph.nodes.count);
}

void epi_continuation_prepare(epi_continuation *c) {
    int size = (c->count = c->model->compartments.count) + 1;
    c->matrix = EPI_NEW(c->arena, double, (size * size));
    c->vector = EPI_NEW(c->arena, double, size);
    c->nearby = EPI_NEW(c->arena, double, size);
    c->pivots = EPI_NEW(c->arena, int, size);
    c->overrides = EPI_NEW(c->arena, double, c->model->parameters.count);
    for (int i = 0; i < c->model->parameters.count; i++) {
        c->overrides[i] = NAN;
    }
    c->unit = choose_unit(c);
    reduce(c);
    differentiate(c);
}

void epi_continuation_progress(const epi_continuation *c) {
    if (c->progress && !c->progress(c->user, c->done)) {
        epi_raise(c->arena, EPI_INTERRUPTED, "interrupted");
    }
}

void epi_remark(epi_continuation *c, epi_messages *list, double value, const char *format, ...) {
    epi_buffer text = {.arena = c->arena};
    epi_append_format(&text, "at %s = %.6g ", c->model->parameters.items[c->parameter].name, value);
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(&text, format, arguments);
    va_end(arguments);
    for (int k = 0; k < list->count; k++) {
        if (strcmp(list->items[k], epi_buffer_text(&text)) == 0) {
            return;
        }
    }
    EPI_PUSH(c->arena, *list, epi_buffer_text(&text));
}

/* ---- The corrector ---- */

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
    epi_point point = {.state = c->nearby, .overrides = c->overrides, .curves = c->model->curves.items};
    epi_evaluate(&c->graph, &c->order, &point, c->values);
    double step = station->value < generic_value(c, 0) ? DIFFERENCE : -DIFFERENCE;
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

epi_station *epi_station_new(const epi_continuation *c, const double *state, double value, int axis) {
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
    chord[c->count] = epi_coordinate(c, to->value) - epi_coordinate(c, from->value);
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
