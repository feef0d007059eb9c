/* The stage of an analysis that finds R0 of a seasonal or pulsed model (Bacaer and Guernaoui 2006).
 * It is the number by which new infections must be divided for the infected neither to grow nor to
 * fade over a period (Wang and Zhao 2008, theorem 2.1): the leading Floquet multiplier of
 * x' = (F(t)/R0 - V(t)) x is 1, along the periodic disease-free solution. */
#include "analysis/periodic/periodic.h"

#include "analysis/periodic/cycle.h"
#include "analysis/periodic/period_map.h"
#include "model/period.h"
#include "numeric/illinois.h"
#include "numeric/sparse.h"

#include <math.h>

/* With more infected than FEW_INFECTED the power method is tried first, until its bound on the
 * multiplier is within POWER_TOLERANCE. */
enum { FEW_INFECTED = 6 };
static const double POWER_TOLERANCE = 1e-10;

/* R0 is bracketed in steps of this factor, at most so many. */
static const double BRACKET_FACTOR = 4;
enum { MAX_BRACKET_STEPS = 30 };
static const double RESIDUAL_TOLERANCE = 1e-11; /* in the logarithm of the multiplier */

static const double SAME_NUMBER = 1e-8; /* relative */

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

/* A population whose shares alone repeat has a number only if its size does not matter. Otherwise
 * it is followed as it is, which may be to its extinction. */
static double number_on_cycle(epi_arena *arena, const epi_results *r, double period,
                              bool or_in_shares) {
    epi_cycle cycle = epi_disease_free_cycle(arena, r, period, or_in_shares);
    monodromy m = {arena, epi_period_map_new(arena, r, period, true), .state = cycle.state,
                   .image = EPI_NEW(arena, double, cycle.size)};
    for (int i = 0; i < r->model->compartments.count; i++) {
        if (r->generation->infected[i]) {
            EPI_PUSH(arena, m.infected, i);
        }
    }
    double number = periodic_number(&m);
    if (!cycle.in_shares) {
        return number;
    }
    for (int i = 0; i < r->model->compartments.count; i++) {
        m.state[i] *= 2;
    }
    return fabs(periodic_number(&m) - number) < SAME_NUMBER * number
               ? number
               : number_on_cycle(arena, r, period, false);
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
                    "that repeats what this one does from t = %.10g to %.10g",
                    r->period, r->model->clock.start, r->model->clock.start + r->period);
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
        epi_raise(r->arena, EPI_BAD_INPUT, "there is none at t = %.10g either",
                  r->model->clock.start);
    }
    epi_arena *scratch = epi_arena_child(r->arena);
    double number = number_on_cycle(scratch, r, period, true);
    if (number == 0 && r->disease_free.kind == EPI_DISEASE_FREE_DEPLETED) {
        epi_raise(r->arena, EPI_BAD_INPUT, "without the disease the susceptibles run out");
    }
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
    epi_results_add(
        r, EPI_ANALYSIS_NOTE,
        "R0 at t = %.10g, its elasticities, the growth rate and the equilibria are for the "
        "rates at t = %.10g, %s; %s",
        r->model->clock.start, r->model->clock.start,
        on_time ? "not for later ones or their average" : "before any event", advice);
}
