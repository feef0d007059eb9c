/* The stage of an analysis that finds R0 of a seasonal or pulsed model (Bacaer and Guernaoui 2006).
 * It is the number by which new infections must be divided for the infected neither to grow nor to
 * fade over a period (Wang and Zhao 2008, theorem 2.1): the leading Floquet multiplier of
 * x' = (F(t)/R0 - V(t)) x is 1, along the periodic disease-free solution. */
#include "analysis/periodic/period_map.h"

#include "model/period.h"
#include "numeric/anderson.h"
#include "numeric/illinois.h"
#include "numeric/multimap.h"
#include "numeric/sparse.h"

#include <math.h>
#include <string.h>

/* The disease-free solution is followed for PLAIN_PERIODS before the iteration is accelerated. */
enum { PLAIN_PERIODS = 8, MAX_PERIODS = 3000 };

/* It has settled when each compartment returns within SETTLED of itself. One that has fallen to
 * EXTINCT of its largest is gone, and one that has risen to EXPLODED of the first total is lost. */
static const double SETTLED = 2e-12, EXTINCT = 1e-40, EXPLODED = 1e15;

/* With more infected than FEW_INFECTED the power method is tried first, until its bound on the
 * multiplier is within POWER_TOLERANCE. */
enum { FEW_INFECTED = 6 };
static const double POWER_TOLERANCE = 1e-10;

/* R0 is bracketed in steps of this factor, at most so many. */
static const double BRACKET_FACTOR = 4;
enum { MAX_BRACKET_STEPS = 30 };
static const double RESIDUAL_TOLERANCE = 1e-11; /* in the logarithm of the multiplier */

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

/* The fixed point of the period map that the initial state tends to. */
static double *disease_free_cycle(epi_arena *arena, const epi_results *r, double period,
                                  int *size) {
    epi_period_map *map = epi_period_map_new(arena, r, period, false);
    double *state = epi_period_map_start(arena, map, size);
    double *largest = epi_duplicate(arena, state, *size, sizeof(double));
    double *image = EPI_NEW(arena, double, *size);
    const bool *relevant = find_relevant(arena, r, *size);
    epi_anderson *anderson = epi_anderson_new(arena, *size);
    double first_total = 0;
    for (int n = 0; n < MAX_PERIODS; n++) {
        epi_period_map_apply(map, 0, state, image);
        bool settled = true;
        double total = 0;
        for (int k = 0; k < *size; k++) {
            largest[k] = fmax(largest[k], image[k]);
            image[k] =
                relevant[k] ? (fabs(image[k]) > EXTINCT * largest[k] ? image[k] : 0) : state[k];
            settled &= fabs(image[k] - state[k]) <= SETTLED * fabs(image[k]);
            total += fabs(image[k]);
        }
        first_total = n == 0 ? total : first_total;
        if (settled) {
            return state;
        }
        if (total > EXPLODED * first_total) {
            break;
        }
        if (n < PLAIN_PERIODS) {
            memcpy(state, image, (size_t)*size * sizeof *state);
        } else {
            epi_anderson_step(anderson, state, image);
        }
    }
    epi_raise(arena, EPI_FAILED,
              "without the disease the population never settles into a cycle of period %g", period);
}

typedef struct {
    epi_arena *arena;
    epi_period_map *map;
    epi_ints infected;
    double *state, *image; /* the uninfected in the first are those of the cycle */
    double weight;
} monodromy;

/* Replaces the infected by their image, scaled to a total of 1, and returns the logarithm of the
 * true total. `rise` receives that of the largest factor by which one of them has grown. */
static double advance(monodromy *m, double *rise) {
    double logarithm = epi_period_map_apply(m->map, m->weight, m->state, m->image);
    double total = 0;
    double ratio = 0;
    for (int k = 0; k < m->infected.count; k++) {
        int i = m->infected.items[k];
        total += m->image[i];
        ratio = fmax(ratio, m->image[i] / m->state[i]);
    }
    for (int k = 0; k < m->infected.count; k++) {
        int i = m->infected.items[k];
        m->state[i] = total > 0 ? m->image[i] / total : 0;
    }
    *rise = logarithm + log(ratio);
    return logarithm + log(total);
}

/* The largest ratio bounds the multiplier from above (Collatz 1942). NaN if it converges too slowly
 * to beat the whole matrix. */
static double by_power_method(monodromy *m) {
    for (int k = 0; k < m->infected.count; k++) {
        m->state[m->infected.items[k]] = 1.0 / m->infected.count;
    }
    for (int n = 0; n < m->infected.count; n++) {
        double bound;
        double growth = advance(m, &bound);
        if (isinf(growth) || bound - growth <= POWER_TOLERANCE) {
            return growth;
        }
    }
    return NAN;
}

static double by_whole_matrix(monodromy *m) {
    epi_arena *scratch = epi_arena_child(m->arena);
    int n = m->infected.count;
    double *growth = EPI_NEW(scratch, double, n);
    double most = -INFINITY;
    epi_entries entries = {0};
    for (int column = 0; column < n; column++) {
        for (int k = 0; k < n; k++) {
            m->state[m->infected.items[k]] = k == column;
        }
        growth[column] = advance(m, &(double){0});
        most = fmax(most, growth[column]);
        for (int k = 0; k < n; k++) {
            EPI_PUSH(scratch, entries, (epi_entry){k, column, m->state[m->infected.items[k]]});
        }
    }
    for (int k = 0; k < entries.count && isfinite(most); k++) {
        entries.items[k].value *= exp(growth[entries.items[k].column] - most);
    }
    epi_sparse matrix = epi_sparse_make(scratch, n, &entries);
    most += log(epi_sparse_radius(scratch, &matrix));
    epi_arena_free(scratch);
    return most;
}

/* The logarithm of the leading multiplier, when F is multiplied by exp(x). */
static double log_multiplier(void *user, double x) {
    monodromy *m = user;
    m->weight = exp(x);
    double growth = m->infected.count > FEW_INFECTED ? by_power_method(m) : NAN;
    return isnan(growth) ? by_whole_matrix(m) : growth;
}

static double periodic_number(monodromy *m) {
    double x = 0;
    double value = log_multiplier(m, x);
    bool grows = value > 0;
    for (int step = 0; step < MAX_BRACKET_STEPS && isfinite(value); step++) {
        epi_bracket bracket;
        bracket.ends[grows] = x;
        bracket.values[grows] = value;
        bracket.ends[!grows] = x += grows ? -log(BRACKET_FACTOR) : log(BRACKET_FACTOR);
        bracket.values[!grows] = value = log_multiplier(m, x);
        if (grows ? value < -RESIDUAL_TOLERANCE : value > 0) {
            return exp(-epi_illinois(log_multiplier, m, bracket, RESIDUAL_TOLERANCE));
        }
    }
    if (grows) {
        epi_raise(m->arena, EPI_BAD_INPUT, "infection never ends, so R0 is infinite");
    }
    return 0;
}

/* The one that was asked for, or else the evident one; 0 if there is neither. */
static double choose_period(epi_results *r) {
    double evident = epi_evident_period(r->arena, r->model, r->generation->infected);
    if (r->period == 0 ||
        epi_repeats_after(r->arena, r->model, r->generation->infected, r->period)) {
        return r->period > 0 ? r->period : evident;
    }
    if (evident > 0) {
        epi_raise(r->arena, EPI_BAD_INPUT, "the model repeats itself after %.15g, not after %.15g",
                  evident, r->period);
    }
    epi_results_add(r, EPI_ANALYSIS_WARNING,
                    "the model does not repeat itself after %g; R0 over a period is for a model "
                    "that repeats what this one does from t = 0 to %g",
                    r->period, r->period);
    return r->period;
}

void epi_find_periodic(epi_results *r) {
    double period = r->generation ? choose_period(r) : 0;
    if (period == 0) {
        return;
    }
    *epi_results_allocate(r, EPI_ANALYSIS_PERIOD, 1) = period;
    if (epi_model_is_fractional(r->model)) {
        epi_raise(r->arena, EPI_BAD_INPUT,
                  "a model with Caputo derivatives has no periodic solution to take it on");
    }
    if (r->generation->nonlinear && !(epi_results_value(r, EPI_ANALYSIS_R0, 0) >= 0)) {
        epi_raise(r->arena, EPI_BAD_INPUT, "there is none at t = 0 either");
    }
    epi_arena *scratch = epi_arena_child(r->arena);
    int size;
    monodromy m = {scratch, .state = disease_free_cycle(scratch, r, period, &size)};
    m.image = EPI_NEW(scratch, double, size);
    m.map = epi_period_map_new(scratch, r, period, true);
    for (int i = 0; i < r->model->compartments.count; i++) {
        if (r->generation->infected[i]) {
            EPI_PUSH(scratch, m.infected, i);
        }
    }
    double number = periodic_number(&m);
    *epi_results_allocate(r, EPI_ANALYSIS_R0_PERIODIC, 1) = number;
    epi_arena_free(scratch);
}

void epi_explain_time(epi_results *r) {
    bool on_time = epi_rates_depend_on_time(r->model);
    if (isnan(epi_results_value(r, EPI_ANALYSIS_R0, 0)) || (!on_time && !r->model->events.count)) {
        return;
    }
    *epi_results_allocate(r, EPI_ANALYSIS_CHANGES, 1) = 1;
    bool periodic = !isnan(epi_results_value(r, EPI_ANALYSIS_R0_PERIODIC, 0));
    bool tried = !isnan(epi_results_value(r, EPI_ANALYSIS_PERIOD, 0));
    const char *advice = "'solve --print Rt' follows the changes, and --period gives the threshold "
                         "of a model that repeats itself";
    if (tried) {
        advice = periodic ? "whether infection can spread is decided by R0 over a period"
                          : "so they do not decide whether infection can spread";
    }
    epi_results_add(r, EPI_ANALYSIS_NOTE,
                    "R0 at t = 0, its elasticities, the growth rate and the equilibria are for the "
                    "rates at t = 0, %s; %s",
                    on_time ? "not for later ones or their average" : "before any event", advice);
}
