/* Turns the branches into rows. A point is listed once, although every branch through it has it as
 * a row. Stations that a plot could not tell from the one before are left out. */
#include "analysis/bifurcation/diagram.h"

#include "analysis/bifurcation/points.h"

#include <math.h>
#include <stdlib.h>

/* Two points are one within the first distance. Where branches cross, the side branch's own idea of
 * the point, such as the fold that a pitchfork is to it, is only within the second. */
static const double SAME_POINT = 1e-8, SAME_CROSSING = 1e-4;

/* A row differs from the one before by this share of the range, or of a compartment's largest
 * value on the branch. */
static const double VISIBLE_IN_PARAMETER = 1e-3, VISIBLE_IN_STATE = 1e-2;

/* The rows of an unbounded branch stop this share of its width short of the asymptote. */
static const double SHORT_OF_ASYMPTOTE = 0.01;

static bool is_crossing(const epi_station *point) {
    return point->kind == EPI_POINT_TRANSCRITICAL || point->kind == EPI_POINT_PITCHFORK;
}

/* The listed point that a station is, or NULL. */
static epi_station *match(const epi_continuation *c, const epi_stations *points,
                          const epi_station *station) {
    for (int k = 0; k < points->count; k++) {
        epi_station *point = points->items[k];
        double distance = epi_station_distance(c, point, station, NULL);
        bool crosses = is_crossing(station) || station->kind == EPI_POINT_REGULAR ||
                       (station->kind == EPI_POINT_FOLD && point->kind == EPI_POINT_PITCHFORK);
        bool within_face = station->direction == EPI_DIRECTION_NONE;
        if ((point->kind == station->kind && point->direction == station->direction &&
             distance <= SAME_POINT) ||
            (is_crossing(point) && crosses && within_face && distance <= SAME_CROSSING)) {
            return point;
        }
    }
    return NULL;
}

/* Puts each point in the list, or the listed one in its place. The crossings must come first. */
static void gather_points(epi_diagram *diagram, epi_stations *points, bool crossings) {
    epi_continuation *c = &diagram->continuation;
    for (int b = 0; b < diagram->branches.count; b++) {
        epi_stations *stations = &diagram->branches.items[b].stations;
        for (int k = 0; k < stations->count; k++) {
            epi_station *station = stations->items[k];
            if (station->kind == EPI_POINT_REGULAR || is_crossing(station) != crossings) {
                continue;
            }
            epi_station *listed = match(c, points, station);
            if (listed) {
                stations->items[k] = listed;
            } else {
                EPI_PUSH(c->arena, *points, station);
            }
        }
    }
}

/* A running count has no resting value. */
static const double *outputs_at(epi_continuation *c, const epi_station *station, double r0) {
    const epi_model *model = c->model;
    double *outputs = EPI_NEW(c->arena, double, model->outputs.count);
    epi_arena *scratch = epi_arena_child(c->arena);
    double *state = EPI_NEW(scratch, double, c->count);
    for (int i = 0; i < c->count; i++) {
        state[i] = c->system->autonomous->cumulative[i] ? NAN : station->state[i];
    }
    epi_point point = epi_point_at_start(model, state, c->overrides);
    const double *values = epi_evaluate_all(scratch, &model->graph, &point);
    point.state = station->state;
    for (int k = 0; k < model->outputs.count; k++) {
        epi_ref node = model->outputs.items[k].node;
        if (node != EPI_NONE) {
            outputs[k] = values[node];
        } else {
            outputs[k] =
                epi_output_is_r0(model, k) ? r0 : epi_reproduction_at(c->reproduction, &point);
        }
    }
    epi_arena_free(scratch);
    return outputs;
}

static epi_branch_row row_of(epi_continuation *c, const epi_station *station, int branch) {
    epi_continuation_progress(c);
    epi_continuation_set(c, station->value);
    double r0 = c->reproduction ? epi_reproduction_basic(c->reproduction, c->overrides, NULL) : NAN;
    return (epi_branch_row){
        .branch = (size_t)branch + 1,
        .value = station->value,
        .r0 = r0,
        .infected = c->reproduction ? epi_reduced_infected(c->system, station->state) : NAN,
        .outputs = outputs_at(c, station, r0),
        .stability = station->stability,
        .kind = station->kind,
        .direction = station->direction,
        .period = station->period};
}

static void trim_asymptote(epi_continuation *c, epi_stations *stations, int end) {
    double asymptote = stations->items[end ? stations->count - 1 : 0]->value;
    asymptote = fabs(asymptote) < SAME_POINT * c->unit ? 0 : asymptote;
    epi_remark(c, &c->notes, asymptote,
               "a branch grows without bound; its rows stop short of that");
    double width = 0;
    for (int k = 0; k < stations->count; k++) {
        width = fmax(width, fabs(stations->items[k]->value - asymptote));
    }
    double gap = SHORT_OF_ASYMPTOTE * fmin(width, asymptote == 0 ? width : fabs(asymptote));
    for (; width > SAME_POINT * hypot(asymptote, c->unit); stations->count--) {
        const epi_station *last = stations->items[end ? stations->count - 1 : 0];
        if (last->kind != EPI_POINT_REGULAR || fabs(last->value - asymptote) >= gap ||
            stations->count == 1) {
            break;
        }
        stations->items += !end;
    }
}

/* The branch's stations, from limit to limit. */
static epi_stations whole_branch(epi_continuation *c, const epi_branch *branch,
                                 const epi_stations *points) {
    epi_stations inner = branch->stations;
    epi_station *limits[2];
    for (int end = 0; end < 2; end++) {
        limits[end] = branch->ends[end].limit;
        if (branch->ends[end].unbounded) {
            trim_asymptote(c, &inner, end);
        } else if (limits[end]) {
            epi_station *point = match(c, points, limits[end]);
            limits[end] = point ? point : limits[end];
            epi_station_test(c, limits[end]);
        }
    }
    epi_stations whole = {0};
    EPI_PUSH(c->arena, whole, limits[0] ? limits[0] : inner.items[0]);
    for (int k = 0; k <= inner.count; k++) {
        epi_station *station = k == inner.count ? limits[1] : inner.items[k];
        if (station && station != whole.items[whole.count - 1]) {
            EPI_PUSH(c->arena, whole, station);
        }
    }
    return whole;
}

static bool looks_different(const epi_continuation *c, const epi_station *a, const epi_station *b,
                            const double *largest) {
    double width = fmin(c->high - c->low, hypot(a->value, c->unit) / VISIBLE_IN_STATE);
    bool differs = fabs(a->value - b->value) > VISIBLE_IN_PARAMETER * width;
    for (int i = 0; i < c->count; i++) {
        differs |= fabs(a->state[i] - b->state[i]) > VISIBLE_IN_STATE * largest[i];
    }
    return differs;
}

/* Whether station k must be a row: an end, a point, or the last before a corner. */
static bool is_landmark(const epi_stations *stations, int k) {
    return k == 0 || k == stations->count - 1 || stations->items[k]->kind != EPI_POINT_REGULAR ||
           (k + 2 < stations->count && stations->items[k]->sides != stations->items[k + 1]->sides);
}

/* Between two landmarks at least the middle station is a row, to show the stability there. */
static void add_rows(epi_diagram *diagram, const epi_stations *stations, int branch) {
    epi_continuation *c = &diagram->continuation;
    epi_station *const *all = stations->items;
    double *largest = EPI_NEW(c->arena, double, c->count);
    for (int k = 0; k < stations->count; k++) {
        for (int i = 0; i < c->count; i++) {
            largest[i] = fmax(largest[i], all[k]->state[i]);
        }
    }
    EPI_PUSH(c->arena, diagram->rows, row_of(c, all[0], branch));
    for (int first = 0, last = 1; last < stations->count; first = last++) {
        while (!is_landmark(stations, last)) {
            last++;
        }
        int kept = first;
        for (int k = first + 1; k < last; k++) {
            if (looks_different(c, all[kept], all[k], largest) &&
                looks_different(c, all[last], all[k], largest)) {
                EPI_PUSH(c->arena, diagram->rows, row_of(c, all[kept = k], branch));
            }
        }
        if (kept == first && last > first + 1) {
            EPI_PUSH(c->arena, diagram->rows, row_of(c, all[(first + last) / 2], branch));
        }
        EPI_PUSH(c->arena, diagram->rows, row_of(c, all[last], branch));
    }
}

static int first_branch_with(const epi_diagram *diagram, const epi_station *point) {
    for (int b = 0;; b++) {
        const epi_stations *stations = &diagram->branches.items[b].stations;
        for (int k = 0; k < stations->count; k++) {
            if (stations->items[k] == point) {
                return b;
            }
        }
    }
}

static int by_value(const void *a, const void *b) {
    const epi_branch_row *first = a, *second = b;
    int order = epi_compare_doubles(&first->value, &second->value);
    return order ? order : (first->branch > second->branch) - (first->branch < second->branch);
}

void epi_list_rows(epi_diagram *diagram) {
    epi_continuation *c = &diagram->continuation;
    epi_stations points = {0};
    gather_points(diagram, &points, true);
    gather_points(diagram, &points, false);
    for (int k = 0; k < points.count; k++) {
        EPI_PUSH(c->arena, diagram->points,
                 row_of(c, points.items[k], first_branch_with(diagram, points.items[k])));
    }
    if (points.count) {
        qsort(diagram->points.items, (size_t)points.count, sizeof(epi_branch_row), by_value);
    }
    for (int b = 0; b < diagram->branches.count; b++) {
        epi_stations stations = whole_branch(c, &diagram->branches.items[b], &points);
        add_rows(diagram, &stations, b);
    }
}
