/* The stage of an analysis that warns of an R0 that is zero, tiny, huge or beside the point, and
 * gives the cause as far as the model shows it. */
#include "analysis/stages.h"

#include <math.h>

/* An R0 outside these draws a warning; measles has about 18. */
static const double IMPLAUSIBLY_LOW = 1e-3, IMPLAUSIBLY_HIGH = 50;
static const double HEAD_COUNT = 10; /* more susceptibles than this are people, not shares */

/* How incidence grows with the infected is read between these numbers of them. */
static const double FEW = 1e-10, FEWER = 1e-12;
static const double LEAST_EXCESS = 1e-3; /* of its exponent over 1 */

static const double LEAST_JUMP = 1e-30; /* far above any low power of EPI_INFINITESIMAL */

static const double *values_with(const epi_results *r, const epi_graph *graph, double infected) {
    int count = r->model->compartments.count;
    double *state = EPI_NEW(r->arena, double, count);
    for (int i = 0; i < count; i++) {
        state[i] = r->generation->infected[i] ? infected : r->disease_free.state[i];
    }
    epi_point point = epi_point_at_start(r->model, state, NULL);
    return epi_evaluate_all(r->arena, graph, &point);
}

/* Whether all the new infections of some compartment go as a higher power of the infected. */
static const char *higher_power(const epi_results *r) {
    const epi_couplings *terms = &r->generation->infections;
    const double *few = values_with(r, &r->generation->graph, FEW);
    const double *fewer = values_with(r, &r->generation->graph, FEWER);
    double *sums = EPI_NEW(r->arena, double, 2 * r->model->compartments.count);
    for (int k = 0; k < terms->count; k++) {
        sums[2 * terms->items[k].row] += few[terms->items[k].coefficient];
        sums[2 * terms->items[k].row + 1] += fewer[terms->items[k].coefficient];
    }
    for (int k = 0; k < terms->count; k++) {
        const double *sum = sums + 2 * terms->items[k].row;
        double excess = log(sum[0] / sum[1]) / log(FEW / FEWER);
        if (excess > LEAST_EXCESS && isfinite(excess)) {
            return epi_format(r->arena,
                              "incidence goes as %s^%.3g, so a few infected infect almost nobody, "
                              "though many may start an epidemic",
                              r->model->compartments.items[terms->items[k].column].name,
                              1 + excess);
        }
    }
    return NULL;
}

static const char *missing_hosts(const epi_results *r) {
    int count = r->model->compartments.count;
    bool *absent = EPI_NEW(r->arena, bool, count);
    bool any = false;
    bool died = false;
    for (int i = 0; i < count; i++) {
        int host = r->generation->host_of[i];
        if (host != EPI_NONE && r->disease_free.state[host] == 0) {
            any = absent[host] = true;
            died |= epi_initial_value(r->model, host) > 0;
        }
    }
    if (!any) {
        return NULL;
    }
    return epi_format(r->arena,
                      died ? "%s dies out even without the disease, and leaves nobody to infect"
                           : "%s is empty at the disease-free state, so there is nobody to infect",
                      epi_results_names(r, absent));
}

static const char *cause_of_zero(const epi_results *r) {
    const char *cause = missing_hosts(r);
    cause = cause ? cause : higher_power(r);
    if (cause) {
        return cause;
    }
    return epi_rates_depend_on_time(r->model)
               ? epi_format(r->arena, "at t = %.10g a rate of transmission or progression is zero",
                            r->model->clock.start)
               : "a rate of transmission or progression is zero when few are infected";
}

/* No rate per infected, and so no R0, describes a rate that jumps with the first case. */
static void warn_of_jumps(epi_results *r) {
    const double *none = values_with(r, &r->model->graph, 0);
    const double *few = values_with(r, &r->model->graph, EPI_INFINITESIMAL);
    for (int i = 0; i < r->model->compartments.count; i++) {
        const epi_compartment *compartment = &r->model->compartments.items[i];
        double jump = few[compartment->rate] - none[compartment->rate];
        if (r->generation->infected[i] && fabs(jump) > LEAST_JUMP) {
            epi_results_add(
                r, EPI_ANALYSIS_WARNING,
                "the rate of %s jumps by %g as soon as anyone is infected; R0 and the growth rate "
                "leave that out, so they do not decide whether a small outbreak grows",
                compartment->name, jump);
            return;
        }
    }
}

/* A periodic model is judged by its R0 over a period. */
void epi_check_plausibility(epi_results *r) {
    double number = epi_results_value(r, EPI_ANALYSIS_R0_PERIODIC, 0);
    bool periodic = !isnan(number);
    number = periodic ? number : epi_results_value(r, EPI_ANALYSIS_R0, 0);
    if (isnan(number) || !r->disease_free.state) {
        return;
    }
    warn_of_jumps(r);
    double susceptible = 0;
    for (int i = 0; i < r->model->compartments.count; i++) {
        int host = r->generation->host_of[i];
        susceptible = fmax(susceptible, host == EPI_NONE ? 0 : r->disease_free.state[host]);
    }
    if (number > IMPLAUSIBLY_HIGH && susceptible > HEAD_COUNT) {
        epi_results_add(r, EPI_ANALYSIS_WARNING,
                        "R0 = %.4g is implausibly large: was 1/N forgotten? Compartments that "
                        "count people need the infection rate divided by the population, as in "
                        "beta*S*I/N",
                        number);
    } else if (number > IMPLAUSIBLY_HIGH) {
        epi_results_add(r, EPI_ANALYSIS_WARNING,
                        "R0 = %.4g is implausibly large: are all rates in one unit of time, and "
                        "is no duration used as a rate?",
                        number);
    } else if (number == 0 && periodic) {
        epi_results_add(r, EPI_ANALYSIS_WARNING,
                        "R0 over a period is 0, because on the periodic disease-free solution a "
                        "few infected infect nobody");
    } else if (number == 0) {
        epi_results_add(r, EPI_ANALYSIS_WARNING, "R0 is 0, because %s", cause_of_zero(r));
    } else if (number < IMPLAUSIBLY_LOW) {
        epi_results_add(r, EPI_ANALYSIS_WARNING,
                        "R0 = %.4g is implausibly small: is the infection rate divided by N "
                        "although the compartments are shares, or divided twice?",
                        number);
    }
}
