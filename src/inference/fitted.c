/* What follows from the best point of a fit: each series' fitted values, its residuals and a smooth
 * curve to draw, the log-likelihood with its constants, and the dispersion, which is Pearson's
 * chi-squared for each degree of freedom. If the search found no point that can give the data, this
 * is where the cause is worked out. */
#include "inference/fit.h"
#include "integrate/solver/solver.h"

#include <math.h>

enum { CURVE_POINTS = 401 }; /* enough to look smooth in a figure */

static _Noreturn void raise_unsolved(epi_arena *arena, const epi_likelihood *likelihood) {
    if (!epi_thread_may_continue(likelihood->thread, 0)) {
        epi_raise(arena, EPI_INTERRUPTED, "interrupted");
    }
    epi_raise(
        arena, EPI_FAILED,
        "%s\nThat is at the first guess, and no other values that the fit tried could be solved.",
        likelihood->failure.message);
}

static void check_noise(epi_arena *arena, const epi_fit_problem *problem, int s, int row,
                        epi_noise_model noise, double observed) {
    const epi_fit_data *data = &problem->data;
    const epi_observation *observation = data->series[s].observation;
    if (isinf(epi_noise_loss(noise, observed).value)) {
        epi_raise_at(arena, EPI_BAD_INPUT, &problem->model->source, observation->where,
                     "'%s' needs a finite mean and a positive %s, but at t = %g they are %g and %g",
                     observation->column, noise.kind == EPI_NEGBIN ? "size" : "sd",
                     data->times[row], noise.location, noise.scale);
    }
    if (epi_noise_rules_out(noise, observed)) {
        epi_table_raise(arena, data->table, data->rows[row], data->series[s].column,
                        "the model cannot give %g here: even at its best it expects %g at t = %g. "
                        "Check the initial values and --start, or empty the cell",
                        observed, noise.location, data->times[row]);
    }
}

/* Returns the sum of squared residuals. */
static double describe_rows(epi_arena *arena, epi_fit_result *result, int s) {
    const epi_fit_data *data = &result->problem.data;
    epi_fit_view *arrays = result->series[s].arrays;
    const double *observed = data->series[s].observed;
    double *fitted = EPI_NEW(arena, double, data->row_count);
    double *residuals = EPI_NEW(arena, double, data->row_count);
    arrays[EPI_FIT_TIMES] = (epi_fit_view){data->times, data->row_count};
    arrays[EPI_FIT_OBSERVED] = (epi_fit_view){observed, data->row_count};
    arrays[EPI_FIT_FITTED] = (epi_fit_view){fitted, data->row_count};
    arrays[EPI_FIT_RESIDUALS] = (epi_fit_view){residuals, data->row_count};
    double squares = 0;
    for (int i = 0; i < data->row_count; i++) {
        epi_noise_model noise =
            epi_noise_in_row(data, s, result->fitted_rows + (size_t)i * 2 * data->series_count);
        fitted[i] = data->series[s].incidence && data->times[i] == 0 ? NAN : noise.location;
        residuals[i] = NAN;
        if (!isnan(observed[i])) {
            check_noise(arena, &result->problem, s, i, noise, observed[i]);
            residuals[i] = epi_noise_residual(noise, observed[i]);
            squares += residuals[i] * residuals[i];
            result->log_likelihood -= epi_noise_loss(noise, observed[i]).value +
                                      epi_noise_constant(noise.kind, observed[i]);
        }
    }
    return squares;
}

/* Incidence exists only row by row, so its curve is the fitted values. So is any curve that cannot
 * be evaluated between the rows. */
static void describe_curves(epi_arena *arena, epi_fit_result *result, epi_likelihood *likelihood) {
    const epi_fit_data *data = &result->problem.data;
    double *times = EPI_NEW(arena, double, CURVE_POINTS);
    double *rows = EPI_NEW(arena, double, (size_t)CURVE_POINTS * likelihood->width);
    double first = data->times[-1];
    double last = data->times[data->row_count - 1];
    for (int i = 0; i < CURVE_POINTS; i++) {
        times[i] = fmin(first + (last - first) * i / (CURVE_POINTS - 1), last);
    }
    bool wanted = false;
    for (int s = 0; s < data->series_count; s++) {
        wanted |= !data->series[s].incidence && data->row_count < CURVE_POINTS;
    }
    bool solved = wanted && epi_likelihood_solve(likelihood, result->search.best.point, times,
                                                 CURVE_POINTS, rows);
    for (int s = 0; s < data->series_count; s++) {
        epi_fit_view *arrays = result->series[s].arrays;
        arrays[EPI_FIT_CURVE_TIMES] = arrays[EPI_FIT_TIMES];
        arrays[EPI_FIT_CURVE] = arrays[EPI_FIT_FITTED];
        if (solved && !data->series[s].incidence) {
            double *curve = EPI_NEW(arena, double, CURVE_POINTS);
            arrays[EPI_FIT_CURVE_TIMES] = (epi_fit_view){times, CURVE_POINTS};
            arrays[EPI_FIT_CURVE] = (epi_fit_view){curve, CURVE_POINTS};
            for (int i = 0; i < CURVE_POINTS; i++) {
                curve[i] = epi_noise_in_row(data, s, rows + (size_t)i * likelihood->width).location;
            }
        }
    }
}

void epi_fit_describe(epi_arena *arena, epi_fit_result *result, epi_likelihood *likelihood) {
    const epi_fit_problem *problem = &result->problem;
    const epi_fit_data *data = &problem->data;
    epi_error warning = {0};
    epi_solver_on_warning(likelihood->solver, epi_keep_first_warning, &warning);
    const double *rows = epi_likelihood_values(likelihood, result->search.best.point);
    epi_solver_on_warning(likelihood->solver, NULL, NULL);
    if (warning.message[0]) {
        EPI_WARN(arena, &result->warnings, "at the estimates, %s", warning.message);
    }
    if (!rows) {
        raise_unsolved(arena, likelihood);
    }
    result->fitted_rows =
        epi_duplicate(arena, rows, (size_t)data->row_count * likelihood->width, sizeof *rows);
    result->series = EPI_NEW(arena, epi_fitted_series, data->series_count);
    double squares = 0;
    for (int s = 0; s < data->series_count; s++) {
        squares += describe_rows(arena, result, s);
    }
    if (isinf(result->search.best.loss)) {
        epi_raise(arena, EPI_FAILED,
                  "%s: the likelihood has no derivative anywhere the fit looked\n%s",
                  problem->model->source.name, likelihood->failure.message);
    }
    int freedom = data->observation_count - problem->size;
    result->dispersion = freedom > 0 ? squares / freedom : NAN;
    describe_curves(arena, result, likelihood);
}
