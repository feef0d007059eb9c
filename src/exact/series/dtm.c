/* The differential transform method (DTM) of Zhou (1986). The transform X(k) of x(t) is its Taylor
 * coefficient of t^k, and x' = f(t, x) becomes the recurrence
 *
 *     X(k+1) = F(k) / (k+1),
 *
 * where F(k), the transform of f, needs only X(0) to X(k). Here F(k) is one step of a jet, so the
 * series of order n costs about n^2 operations for each product in the rates. A Caputo model has a
 * ratio of Gamma functions in the place of 1/(k+1): see caputo.c. */
#include "exact/series/expansion.h"

void epi_run_transform(epi_problem *problem, epi_jet *jet, const int *rates, int steps) {
    epi_trend trend = epi_trend_begin(problem->ring->budget);
    for (int k = 0; k < steps; k++) {
        epi_problem_step(problem, jet, k);
        for (int i = 0; i < problem->count && k + 1 < jet->length; i++) {
            epi_problem_integrate(problem, i, epi_jet_at(jet, i, k + 1),
                                  epi_jet_at(jet, rates[i], k), k);
        }
        epi_trend_forecast(&trend, k + 1, steps);
    }
}

void epi_expand_dtm(epi_expansion *expansion, const epi_request *request) {
    epi_problem *problem = expansion->problem;
    epi_arena *scratch = epi_arena_child(problem->arena);
    epi_jet *jet = epi_problem_jet(problem, scratch, request->order + 1);
    epi_run_transform(problem, jet, problem->tape->rates, request->order);
    epi_add_variables(expansion, EPI_PART_SERIES, jet);
    epi_arena_free(scratch);
}
