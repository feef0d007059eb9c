/* A node has the drift d if it rises by d T over every period T. Time has the drift 1, and what is
 * periodic has 0. A sine, a `mod` or a `floor` of something that drifts asks that T be a multiple
 * of its own period. The model's period is the least common multiple of those. */
#include "model/period.h"

#include "model/compartments.h"
#include "model/evaluate.h"
#include "model/functions.h"
#include "numeric/random.h"

#include <math.h>

/* A common period is at most MOST_MULTIPLES times the shortest, and MOST_CYCLES times the longest.
 */
enum { MOST_MULTIPLES = 5000, MOST_CYCLES = 12, SAMPLES = 64 };

static const double WHOLE = 1e-9;     /* a ratio this near a whole number is one, relatively */
static const double SAME_RATE = 1e-6; /* relative */
static const double NO_DRIFT = 1e-14; /* of a sum, as a share of its terms' */
static const double TIDY_SCALE = 1e6;

typedef struct {
    epi_arena *arena;
    const epi_graph *graph;
    double *drift; /* by node; NaN if it has none */
    epi_doubles periods;
} survey;

static bool is_multiple(double time, double period) {
    return fabs(time / period - round(time / period)) <= WHOLE * time / period;
}

/* A function of `argument` that repeats when that has risen by `length`. */
static double repeats(survey *s, epi_ref argument, double length) {
    double drift = s->drift[argument];
    if (drift != 0 && isfinite(length / drift)) {
        EPI_PUSH(s->arena, s->periods, fabs(length / drift));
    }
    return isfinite(drift * length) || drift == 0 ? 0 : NAN;
}

static double drift_of(survey *s, const epi_node *node) {
    double a = s->drift[node->a];
    double b = s->drift[node->b];
    if (node->op == EPI_OP_TIME || (a == 0 && b == 0 && s->drift[node->c] == 0)) {
        return node->op == EPI_OP_TIME;
    }
    switch ((epi_op)node->op) {
    case EPI_OP_DERIVED:
        return a;
    case EPI_OP_NEGATE:
        return -a;
    case EPI_OP_ADD:
    case EPI_OP_SUBTRACT:
        b = node->op == EPI_OP_ADD ? b : -b;
        return fabs(a + b) <= NO_DRIFT * fabs(a) ? 0 : a + b;
    case EPI_OP_MULTIPLY: /* the value of what varies is NaN */
        return a == 0 ? epi_graph_at(s->graph, node->a)->value * b
                      : epi_graph_at(s->graph, node->b)->value * a;
    case EPI_OP_DIVIDE:
        return a / epi_graph_at(s->graph, node->b)->value;
    case EPI_OP_FLOOR:
        return repeats(s, node->a, 1) + a;
    case EPI_OP_MOD:
        return b == 0 ? repeats(s, node->a, epi_graph_at(s->graph, node->b)->value) : NAN;
    case EPI_OP_CALL:
        return node->function == EPI_FN_SIN || node->function == EPI_FN_COS
                   ? repeats(s, node->a, 2 * M_PI)
                   : NAN;
    default:
        return NAN;
    }
}

bool epi_only_seeds(const epi_model *model, const epi_event *event, const bool *infected) {
    bool seeds = event->kind == EPI_EVENT_AT;
    for (int k = 0; k < event->assignments.count; k++) {
        const epi_node *target = epi_graph_at(&model->graph, event->assignments.items[k].target);
        seeds &= target->op == EPI_OP_STATE && infected[target->index];
    }
    return seeds;
}

/* The rates, and the conditions and values of the events. False if an event happens only once. */
static bool gather_roots(epi_arena *arena, const epi_model *model, const bool *infected,
                         epi_ints *roots, epi_doubles *periods) {
    EPI_GATHER(arena, *roots, model->compartments, rate);
    for (int i = 0; i < model->events.count; i++) {
        const epi_event *event = &model->events.items[i];
        if (event->kind == EPI_EVENT_AT && !epi_only_seeds(model, event, infected)) {
            return false;
        }
        if (event->kind == EPI_EVENT_EVERY) {
            EPI_PUSH(arena, *periods, epi_graph_at(&model->graph, event->period)->value);
        }
        if (event->kind != EPI_EVENT_AT) {
            epi_event_gather(arena, event, roots);
        }
    }
    return true;
}

/* 2 pi/(2 pi/365) is 365 but for rounding. */
static double tidied(double period) {
    double tidy = round(period * TIDY_SCALE) / TIDY_SCALE;
    return fabs(tidy - period) <= NO_DRIFT * period ? tidy : period;
}

static double common_multiple(const epi_doubles *periods) {
    double shortest = INFINITY;
    double longest = 0;
    for (int k = 0; k < periods->count; k++) {
        shortest = fmin(shortest, periods->items[k]);
        longest = fmax(longest, periods->items[k]);
    }
    for (int n = 1; n <= MOST_CYCLES && (n == 1 || n * longest <= MOST_MULTIPLES * shortest); n++) {
        bool common = true;
        for (int k = 0; k < periods->count; k++) {
            common &= is_multiple(n * longest, periods->items[k]);
        }
        if (common) {
            return tidied(n * longest);
        }
    }
    return 0;
}

double epi_evident_period(epi_arena *arena, const epi_model *model, const bool *infected) {
    epi_arena *scratch = epi_arena_child(arena);
    survey s = {scratch, &model->graph,
                .drift = EPI_NEW_WITH_NONE(scratch, double, model->graph.nodes.count)};
    epi_ints roots = {0};
    bool periodic = gather_roots(scratch, model, infected, &roots, &s.periods);
    epi_ints order = epi_graph_dependencies(scratch, s.graph, roots.items, roots.count);
    for (int k = 0; k < order.count; k++) {
        s.drift[order.items[k]] = drift_of(&s, epi_graph_at(s.graph, order.items[k]));
    }
    for (int k = 0; k < roots.count; k++) {
        periodic &= s.drift[roots.items[k]] == 0;
    }
    double period = periodic ? common_multiple(&s.periods) : 0;
    epi_arena_free(scratch);
    return period;
}

bool epi_repeats_after(epi_arena *arena, const epi_model *model, const bool *infected,
                       double period) {
    epi_arena *scratch = epi_arena_child(arena);
    epi_ints roots = {0};
    epi_doubles periods = {0};
    bool same = gather_roots(scratch, model, infected, &roots, &periods);
    for (int k = 0; k < periods.count; k++) {
        same &= is_multiple(period, periods.items[k]);
    }
    epi_ints order = epi_graph_dependencies(scratch, &model->graph, roots.items, roots.count);
    double *state = EPI_NEW(scratch, double, model->compartments.count);
    double *now = EPI_NEW_WITH_NONE(scratch, double, model->graph.nodes.count);
    double *later = EPI_NEW_WITH_NONE(scratch, double, model->graph.nodes.count);
    epi_random random = {1};
    for (int i = 0; i < model->compartments.count; i++) {
        state[i] = fmax(epi_initial_value(model, i), epi_random_uniform(&random));
    }
    for (int sample = 0; sample < SAMPLES && same; sample++) {
        double time =
            model->clock.start + period * (sample + epi_random_uniform(&random)) / SAMPLES;
        epi_point point = {time, state, .curves = model->curves.items};
        epi_evaluate(&model->graph, &order, &point, now);
        point.time += period * (1 + sample % 2 * sample); /* half look far ahead */
        epi_evaluate(&model->graph, &order, &point, later);
        for (int k = 0; k < roots.count; k++) {
            epi_ref ref = roots.items[k];
            same &= !(fabs(now[ref] - later[ref]) > SAME_RATE * fabs(now[ref]));
        }
    }
    epi_arena_free(scratch);
    return same;
}
