/* What follows from the best point of a fit: each series' fitted values, its residuals and a smooth
 * curve to draw, the log-likelihood with its constants, and the dispersion, which is Pearson's
 * chi-squared for each degree of freedom. If the search found no point that can give the data, this
 * is where the cause is worked out. */
#include "inference/fit.h"
#include "integrate/solver/solver.h"

#include <math.h>

enum { CURVE_POINTS = 401 }; /* enough to look smooth in a figure */

epi_noise_model epi_fitted_noise(const epi_fit_result *result, int series, int row) {
    const epi_fit_data *data = &result->problem.data;
    return epi_noise_in_row(data, series,
                            result->fitted_rows + (size_t)row * 2 * data->series_count);
}

static _Noreturn void raise_unsolved(epi_arena *arena, const epi_likelihood *likelihood) {
    if (!epi_thread_may_continue(likelihood->thread, 0)) {
        epi_raise(arena, EPI_INTERRUPTED, "interrupted");
    }
    epi_raise(
        arena, EPI_FAILED,
        "%s\nThat is at the first guess, and no other values that the fit tried could be solved.",
        likelihood->failure.message);
}

static _Noreturn void raise_invalid(epi_arena *arena, const epi_fit_data *data, int s, int row,
                                    epi_noise_model noise) {
    const epi_fit_series *series = &data->series[s];
    const char *needs = noise.kind == EPI_NEGBIN ? "a finite mean and a positive size"
                                                 : "a finite mean and a positive sd";
    if (noise.kind == EPI_BINOMIAL) {
        needs = "a probability from 0 to 1 and a size of at least the count";
    }
    const char *values = epi_format(arena, "they are %g and %g", noise.location, noise.scale);
    if (noise.kind == EPI_POISSON) {
        needs = "a finite mean";
        values = epi_format(arena, "it is %g", noise.location);
    }
    epi_raise_at(arena, EPI_BAD_INPUT, &data->model->source, series->observation->where,
                 "'%s' needs %s, but at t = %g %s, where %s of %s has %g", series->name, needs,
                 data->times[row], values,
                 epi_table_row_name(arena, data->table, series->field.rows[row]),
                 epi_table_source(data->table)->name, series->observed[row]);
}

static void check_noise(epi_arena *arena, const epi_fit_data *data, int s, int row,
                        epi_noise_model noise) {
    const epi_fit_series *series = &data->series[s];
    double observed = series->observed[row];
    if (isinf(epi_noise_loss(noise, observed).value)) {
        raise_invalid(arena, data, s, row, noise);
    }
    if (epi_noise_rules_out(noise, observed)) {
        epi_table_raise(arena, data->table, series->field.rows[row], series->field.column,
                        "the model cannot give %g here: even at its best it expects %g at t = %g. "
                        "Check the initial values and --start, or empty the cell",
                        observed, epi_noise_mean(noise), data->times[row]);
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
    if (data->later_count) {
        arrays[EPI_FIT_LATER_TIMES] =
            (epi_fit_view){data->times + data->row_count, data->later_count};
        arrays[EPI_FIT_LATER_OBSERVED] = (epi_fit_view){data->series[s].later, data->later_count};
    }
    double squares = 0;
    for (int i = 0; i < data->row_count; i++) {
        epi_noise_model noise = epi_fitted_noise(result, s, i);
        fitted[i] = epi_noise_mean(noise);
        residuals[i] = NAN;
        if (!isnan(observed[i])) {
            check_noise(arena, data, s, i, noise);
            residuals[i] = epi_noise_residual(noise, observed[i]);
            squares += residuals[i] * residuals[i];
            result->log_likelihood -= epi_noise_loss(noise, observed[i]).value +
                                      epi_noise_constant(noise.kind, observed[i]);
        }
    }
    return squares;
}

/* The curve passes over the rows that have no fitted value. */
static void join_rows(epi_arena *arena, epi_fit_view *arrays) {
    epi_doubles times = {0};
    epi_doubles values = {0};
    for (int i = 0; i < arrays[EPI_FIT_FITTED].count; i++) {
        if (i == 0 || !isnan(arrays[EPI_FIT_FITTED].values[i])) {
            EPI_PUSH(arena, times, arrays[EPI_FIT_TIMES].values[i]);
            EPI_PUSH(arena, values, arrays[EPI_FIT_FITTED].values[i]);
        }
    }
    arrays[EPI_FIT_CURVE_TIMES] = (epi_fit_view){times.items, times.count};
    arrays[EPI_FIT_CURVE] = (epi_fit_view){values.items, values.count};
}

static bool exists_between_rows(const epi_fit_problem *problem, int s) {
    const epi_fit_series *series = &problem->data.series[s];
    return !series->incidence && !series->field.is_running_total &&
           !problem->predictor.formulas[s].reads_data;
}

/* The values at CURVE_POINTS `times`, or NULL if they are not needed or cannot be evaluated. */
static const double *solve_finely(epi_arena *arena, const epi_fit_result *result,
                                  epi_likelihood *likelihood, const double *times) {
    const epi_fit_data *data = &result->problem.data;
    epi_time_span *spans = EPI_NEW(arena, epi_time_span, CURVE_POINTS * data->series_count);
    for (int i = 0; i < CURVE_POINTS; i++) {
        for (int s = 0; s < data->series_count; s++) {
            double time = exists_between_rows(&result->problem, s) ? times[i] : NAN;
            spans[i * data->series_count + s] = (epi_time_span){time, time};
        }
    }
    epi_schedule schedule = epi_schedule_make(arena, data, spans, CURVE_POINTS, NULL);
    double *rows = EPI_NEW(arena, double, (size_t)CURVE_POINTS * likelihood->width);
    bool wanted = schedule.times.count > 0 && data->row_count < CURVE_POINTS;
    return wanted && epi_likelihood_solve(arena, likelihood, result->search.best.point, &schedule,
                                          rows)
               ? rows
               : NULL;
}

/* Incidence exists only row by row, so its curve is the fitted values. So is any curve that cannot
 * be evaluated between the rows. */
static void describe_curves(epi_arena *arena, epi_fit_result *result, epi_likelihood *likelihood) {
    const epi_fit_data *data = &result->problem.data;
    double *times = EPI_NEW(arena, double, CURVE_POINTS);
    double first =
        fmax(data->earlier_count ? data->times[-1] : -INFINITY, data->model->clock.start);
    double last = data->times[data->row_count - 1];
    for (int i = 0; i < CURVE_POINTS; i++) {
        times[i] = fmin(first + (last - first) * i / (CURVE_POINTS - 1), last);
    }
    epi_arena *scratch = epi_arena_child(arena);
    const double *rows = solve_finely(scratch, result, likelihood, times);
    for (int s = 0; s < data->series_count; s++) {
        epi_fit_view *arrays = result->series[s].arrays;
        if (!rows || !exists_between_rows(&result->problem, s)) {
            join_rows(arena, arrays);
            continue;
        }
        double *curve = EPI_NEW(arena, double, CURVE_POINTS);
        arrays[EPI_FIT_CURVE_TIMES] = (epi_fit_view){times, CURVE_POINTS};
        arrays[EPI_FIT_CURVE] = (epi_fit_view){curve, CURVE_POINTS};
        for (int i = 0; i < CURVE_POINTS; i++) {
            curve[i] =
                epi_noise_mean(epi_noise_in_row(data, s, rows + (size_t)i * likelihood->width));
        }
    }
    epi_arena_free(scratch);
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
