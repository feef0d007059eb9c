/* Iterates the period map, with Anderson acceleration. Where the map is homogeneous, as with births
 * and deaths in proportion to the population, each image can be scaled back to the first total, as
 * in the power method. */
#include "analysis/periodic/cycle.h"

#include "analysis/periodic/period_map.h"
#include "numeric/anderson.h"
#include "numeric/multimap.h"

#include <math.h>
#include <string.h>

/* The disease-free solution is followed for PLAIN_PERIODS before the iteration is accelerated. */
enum { PLAIN_PERIODS = 8, MAX_PERIODS = 3000 };

/* It has settled when each compartment returns within SETTLED of itself. One that has fallen to
 * EXTINCT of its largest is gone, and one that has risen to EXPLODED of the first total is lost. */
static const double SETTLED = 2e-12, EXTINCT = 1e-40, EXPLODED = 1e15;

/* Two numbers within this share are the same but for the solver's error. */
static const double SAME = 1e-10;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    epi_period_map *map;
    epi_cycle cycle;
    const bool *relevant;
    double *image;
    double *largest, *change; /* by compartment: so far, and over the last period */
} search;

/* The compartments on which the infected depend, if only through others. Any other may grow for
 * ever, as a count of doses does. */
static bool *find_relevant(epi_arena *arena, const epi_results *r, int size) {
    const epi_model *model = r->model;
    const epi_graph *graph = &model->graph;
    epi_multimap needs = epi_multimap_make(arena, graph->nodes.count);
    bool *reached = EPI_NEW(arena, bool, graph->nodes.count);
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        const epi_node *node = epi_graph_at(graph, ref);
        const epi_ref operands[] = {node->a, node->b, node->c};
        for (int k = 0; k < EPI_COUNT(operands) && operands[k] != EPI_NONE; k++) {
            epi_multimap_add(&needs, ref, operands[k]);
        }
        if (node->op == EPI_OP_STATE) {
            epi_multimap_add(&needs, ref, model->compartments.items[node->index].rate);
            reached[ref] = r->generation->infected[node->index];
        }
    }
    for (int i = 0; i < model->events.count; i++) {
        const epi_event *event = &model->events.items[i];
        for (int k = 0; k < event->assignments.count; k++) {
            epi_assignment step = event->assignments.items[k];
            epi_multimap_add(&needs, step.target, step.value);
            epi_multimap_add(&needs, step.target,
                             event->condition == EPI_NONE ? EPI_ZERO : event->condition);
        }
    }
    epi_mark_reached(arena, &needs, graph->nodes.count, NULL, reached);
    bool *relevant = EPI_NEW(arena, bool, size);
    for (int k = 0; k < size; k++) {
        relevant[k] = k >= model->compartments.count || reached[model->compartments.items[k].node];
    }
    return relevant;
}

static double total_of(const search *s, const double *state) {
    double total = 0;
    for (int k = 0; k < s->model->compartments.count; k++) {
        total += s->relevant[k] ? fabs(state[k]) : 0;
    }
    return total;
}

/* Whether twice the population has twice the image. */
static bool is_homogeneous(const search *s) {
    double *doubled = epi_duplicate(s->arena, s->cycle.state, s->cycle.size, sizeof(double));
    for (int k = 0; k < s->model->compartments.count; k++) {
        doubled[k] *= 2;
    }
    epi_period_map_apply(s->map, 0, s->cycle.state, s->image);
    epi_period_map_apply(s->map, 0, doubled, doubled);
    for (int k = 0; k < s->model->compartments.count; k++) {
        if (s->relevant[k] && !(fabs(doubled[k] - 2 * s->image[k]) <= SAME * fabs(doubled[k]))) {
            return false;
        }
    }
    return total_of(s, s->image) > 0;
}

static void scale_back(search *s) {
    double factor = total_of(s, s->cycle.state) / total_of(s, s->image);
    s->cycle.in_shares = !(fabs(factor - 1) <= SAME);
    for (int k = 0; k < s->model->compartments.count; k++) {
        s->image[k] *= factor;
    }
}

/* A compartment that has not returned, or EPI_NONE. One that changes sign, as a part of an
 * oscillator does, is measured against its swing. */
static int find_unsettled(search *s, bool *can_accelerate) {
    const double *state = s->cycle.state;
    int unsettled = EPI_NONE;
    for (int k = s->cycle.size; k-- > 0;) {
        if (!s->relevant[k]) {
            s->image[k] = state[k];
            continue;
        }
        s->largest[k] = fmax(s->largest[k], s->image[k]);
        s->image[k] = fabs(s->image[k]) > EXTINCT * s->largest[k] ? s->image[k] : 0;
        double swing = fmax(0, -epi_period_map_lowest(s->map, k));
        double change = s->image[k] - state[k];
        if (!(fabs(change) <= SETTLED * fmax(fabs(s->image[k]), swing))) {
            unsettled = k;
            /* A clock gains the same each time, and has no limit to aim at. */
            *can_accelerate &= fabs(change - s->change[k]) > SETTLED * fabs(change);
        }
        *can_accelerate &= swing <= SAME * s->largest[k];
        s->change[k] = change;
    }
    return unsettled;
}

epi_cycle epi_disease_free_cycle(epi_arena *arena, const epi_results *results, double period,
                                 bool or_in_shares) {
    search s = {arena, results->model, .map = epi_period_map_new(arena, results, period, false)};
    double *state = s.cycle.state = epi_period_map_start(arena, s.map, &s.cycle.size);
    s.relevant = find_relevant(arena, results, s.cycle.size);
    s.image = EPI_NEW(arena, double, s.cycle.size);
    s.largest = epi_duplicate(arena, state, s.cycle.size, sizeof(double));
    s.change = EPI_NEW(arena, double, s.cycle.size);
    bool scaled = or_in_shares && is_homogeneous(&s);
    epi_anderson *anderson = epi_anderson_new(arena, s.cycle.size);
    bool can_accelerate = true;
    double first_total = 0;
    int unsettled = 0;
    for (int n = 0; n < MAX_PERIODS && (n < 2 || total_of(&s, state) <= EXPLODED * first_total);
         n++) {
        epi_period_map_apply(s.map, 0, state, s.image);
        if (scaled) {
            scale_back(&s);
        }
        first_total = n == 0 ? total_of(&s, s.image) : first_total;
        unsettled = find_unsettled(&s, &can_accelerate);
        if (unsettled == EPI_NONE) {
            return s.cycle;
        }
        if (n >= PLAIN_PERIODS && can_accelerate) {
            epi_anderson_step(anderson, state, s.image);
        } else {
            memcpy(state, s.image, (size_t)s.cycle.size * sizeof *state);
        }
    }
    epi_raise(arena, EPI_FAILED, "without the disease %s never settles into a cycle of period %g",
              unsettled < s.model->compartments.count ? s.model->compartments.items[unsettled].name
                                                      : "a parameter",
              period);
}
