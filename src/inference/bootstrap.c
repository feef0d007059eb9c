/* The parametric bootstrap (Efron and Tibshirani 1993). A replicate is a data set drawn from the
 * fitted model, which is fitted in its turn. Unlike a normal approximation, the replicates'
 * estimates follow a likelihood whose contours are curved. */
#include "inference/fit.h"

#include <math.h>
#include <string.h>

static const double REFIT_TOLERANCE = 1e-3; /* in loss: far below the scatter of the replicates */

enum { SOLVES_PER_REFIT = 12 }; /* typical, for choosing the number of threads */

typedef struct {
    const epi_fit_result *result;
    epi_bootstrap bootstrap;
} refits;

static void refit(epi_fit_worker *worker, void *job, int replicate) {
    const refits *r = job;
    const epi_fit_data *data = &worker->problem->data;
    size_t size = (size_t)worker->problem->size;
    epi_arena *scratch = epi_arena_child(worker->arena);
    /* Stream 0 is the search's. */
    epi_random random = epi_random_stream(r->bootstrap.seed, 1 + (uint64_t)replicate);
    double *drawn = EPI_NEW(scratch, double, (size_t)data->series_count * data->row_count);
    for (int s = 0; s < data->series_count; s++) {
        for (int i = 0; i < data->row_count; i++) {
            size_t cell = (size_t)s * data->row_count + i;
            epi_noise_model noise = epi_fitted_noise(r->result, s, i);
            drawn[cell] = isnan(data->observed[cell]) ? NAN : epi_noise_draw(noise, &random);
        }
    }
    epi_trial trial = epi_trial_new(scratch, worker->problem);
    epi_trial_copy(&trial, &r->result->search.best, worker->problem->size);
    worker->likelihood->observed = drawn;
    epi_minimise(worker->optimiser, epi_likelihood_objective, worker->likelihood, &trial,
                 REFIT_TOLERANCE);
    worker->likelihood->observed = data->observed;
    memcpy(r->bootstrap.points + replicate * size, trial.point, size * sizeof(double));
    epi_arena_free(scratch);
}

EPI_DEFERRABLE(epi_table_free)

static const epi_table *tabulate(epi_arena *arena, const epi_fit_problem *problem,
                                 const double *points) {
    epi_error error;
    epi_table *table =
        EPI_OWN(arena, epi_table, epi_table_new("the fit's draws", EPI_REPLICATES, &error), &error);
    for (int i = 0; i < problem->size; i++) {
        double values[EPI_REPLICATES];
        for (int r = 0; r < EPI_REPLICATES; r++) {
            values[r] = epi_transform_value(&problem->transforms[i], points[r * problem->size + i]);
        }
        if (epi_table_add_numbers(table, problem->transforms[i].name, values, &error)) {
            epi_reraise(arena, &error);
        }
    }
    return table;
}

const double *epi_bootstrap_points(epi_fit *fit, epi_fit_pool *pool) {
    epi_fit_result *result = fit->result;
    if (!result->bootstrap.points || result->bootstrap.seed != fit->seed) {
        double *points = EPI_NEW(fit->run, double, EPI_REPLICATES * result->problem.size);
        refits r = {result, {.seed = fit->seed, .points = points}};
        epi_fit_pool_run(pool, refit, &r, EPI_REPLICATES, SOLVES_PER_REFIT);
        bool has_estimates = result->problem.size > 0;
        r.bootstrap.table = has_estimates ? tabulate(fit->run, &result->problem, points) : NULL;
        result->bootstrap = r.bootstrap;
    }
    return result->bootstrap.points;
}

const epi_table *epi_fit_draws(epi_fit *fit, epi_error *error) {
    if (EPI_CATCH(fit->arena, error)) {
        return NULL;
    }
    epi_fit_result *result = epi_fit_require_result(fit->arena, fit);
    if (result->problem.size == 0) {
        epi_raise(fit->arena, EPI_BAD_USAGE, "%s: nothing is estimated, so there are no draws",
                  result->problem.model->source.name);
    }
    epi_arena *scratch = epi_arena_child(fit->run);
    epi_fit_pool pool = epi_fit_pool_make(scratch, fit, &result->problem);
    pool.progress_goal = 1;
    epi_bootstrap_points(fit, &pool);
    epi_arena_free(scratch);
    return result->bootstrap.table;
}
