/* Prediction intervals. Each refit of the bootstrap (bootstrap.c) is solved on past the last row,
 * new observations are drawn from it, and the bands are their quantiles. So the bands hold both the
 * uncertainty of the estimates and the noise of observation. But an sd that is estimated from few
 * rows comes out low, and lower again in the replicates, which narrows them. */
#include "inference/fit.h"
#include "input/table/date.h"

#include <math.h>
#include <string.h>

static const double REFIT_PROGRESS = 0.8; /* the share of the work that is refitting */

enum {
    DRAWS_EACH = 10,                   /* of each new observation, from each replicate */
    MOST_FAILED = EPI_REPLICATES / 40, /* more could move the end of a 95% band */
    MOST_VALUES = 20000,               /* new rows times series, which bounds the memory */
    SOLVES_PER_BAND = 12,              /* take about as long, for choosing the number of threads */
    /* With an estimated sd and fewer observations for each estimate, a 95% band holds under 90%. */
    OBSERVATIONS_PER_ESTIMATE = 5
};

/* The quantiles that are reported, and the arrays that they fill. */
enum { BANDS = 5 };
static const double PROBABILITIES[BANDS] = {0.025, 0.25, 0.5, 0.75, 0.975};
static const epi_fit_array BAND_ARRAYS[BANDS] = {
    EPI_FIT_FORECAST_LOWER_95, EPI_FIT_FORECAST_LOWER_50, EPI_FIT_FORECAST_MEDIAN,
    EPI_FIT_FORECAST_UPPER_50, EPI_FIT_FORECAST_UPPER_95};

typedef struct {
    const epi_fit_result *result;
    uint64_t seed;
    int count;     /* of new rows */
    double *times; /* of those */
    epi_schedule schedule;
    const double *points; /* of the replicates */
    int width;
    double *rows; /* for each replicate, values at `times` */
    bool solved[EPI_REPLICATES];
    double *bands; /* by quantile, series and row */
} forecast;

static double *rows_of(const forecast *f, int replicate) {
    return f->rows + (size_t)replicate * f->count * f->width;
}

static bool noise_is_valid(const forecast *f, const double *rows) {
    const epi_fit_data *data = &f->result->problem.data;
    for (int i = 0; i < f->count; i++) {
        for (int s = 0; s < data->series_count; s++) {
            if (!epi_noise_is_valid(epi_noise_in_row(data, s, rows + (size_t)i * f->width))) {
                return false;
            }
        }
    }
    return true;
}

static void run_replicate(epi_fit_worker *worker, void *job, int replicate) {
    forecast *f = job;
    const double *point = f->points + (size_t)replicate * worker->problem->size;
    double *rows = rows_of(f, replicate);
    f->solved[replicate] =
        epi_likelihood_solve(worker->arena, worker->likelihood, point, &f->schedule, rows) &&
        noise_is_valid(f, rows);
}

/* For one new row of one series. */
static void find_band(epi_fit_worker *worker, void *job, int index) {
    forecast *f = job;
    int series = index / f->count;
    size_t row = (size_t)(index % f->count);
    epi_random random = epi_random_stream(f->seed, 1 + EPI_REPLICATES + (uint64_t)index);
    double draws[EPI_REPLICATES * DRAWS_EACH];
    size_t count = 0;
    for (int r = 0; r < EPI_REPLICATES; r++) {
        epi_noise_model noise =
            epi_noise_in_row(&worker->problem->data, series, rows_of(f, r) + row * f->width);
        for (int i = 0; i < DRAWS_EACH && f->solved[r]; i++) {
            draws[count++] = epi_noise_draw(noise, &random);
        }
    }
    double quantiles[BANDS];
    epi_quantiles(draws, count, PROBABILITIES, BANDS, quantiles);
    for (int q = 0; q < BANDS; q++) {
        f->bands[q * worker->problem->data.series_count * f->count + index] = quantiles[q];
    }
}

/* The time of the row that is `ahead` rows after the last. */
static double time_ahead(const epi_fit_data *data, int ahead) {
    double last = data->times[data->row_count - 1];
    double origin = data->timeline.origin;
    return data->covers_periods && data->timeline.monthly
               ? epi_month_start((int)round(origin + last), ahead) - origin
               : last + ahead * data->spacing;
}

static void choose_times(epi_arena *arena, forecast *f, const char *horizon) {
    const epi_fit_data *data = &f->result->problem.data;
    double last = time_ahead(data, 0);
    double ahead;
    if (!epi_parse_number(horizon, &ahead)) {
        ahead = epi_timeline_time(arena, &data->timeline, horizon, false) - last;
    }
    double count = ceil(ahead / data->spacing - EPI_ROW_ROUNDING);
    if (count < 1) {
        epi_raise(arena, EPI_BAD_USAGE,
                  "the forecast must go beyond the last row, and '%s' does not", horizon);
    }
    if (count * data->series_count > MOST_VALUES) {
        epi_raise(arena, EPI_BAD_USAGE, "a forecast of %.0f rows is too long: the limit is %d",
                  count, MOST_VALUES / data->series_count);
    }
    epi_doubles times = {0};
    do {
        EPI_PUSH(arena, times, time_ahead(data, times.count + 1));
    } while (times.items[times.count - 1] - last < ahead - EPI_ROW_ROUNDING * data->spacing);
    f->count = times.count;
    f->times = times.items;
}

/* A new value covers what the series' values usually do. */
static epi_time_span span_ahead(const epi_fit_data *data, const epi_fit_series *series, int ahead) {
    int last = data->row_count - 1;
    double time = time_ahead(data, ahead);
    double end = time + series->ends[last] - data->times[last];
    if (data->covers_periods && end > time) {
        end = time_ahead(data, ahead + 1);
        if (!series->observation->span &&
            series->usual_span <= (1 + EPI_REGULAR_WITHIN) * data->spacing) {
            return (epi_time_span){time, end};
        }
    }
    return (epi_time_span){end - series->usual_span, end};
}

/* A second forecast from the same fit does not repeat a warning. */
static void warn_once(epi_arena *arena, epi_warnings *warnings, const char *text) {
    for (int i = 0; i < warnings->count; i++) {
        if (strcmp(warnings->items[i], text) == 0) {
            return;
        }
    }
    EPI_PUSH(arena, *warnings, epi_copy_string(arena, text));
}

/* A column of data takes its values from the later rows, and otherwise keeps its last one. */
static double *future_argument(epi_arena *arena, const epi_fit *fit, const forecast *f, int curve) {
    const epi_fit_data *data = &f->result->problem.data;
    const double *known = data->arguments[curve];
    double *values = EPI_NEW(arena, double, f->count);
    double rounding = EPI_ROW_ROUNDING * data->spacing;
    double latest = NAN;
    double latest_time = NAN;
    bool warned = false;
    for (int k = 0, i = 0; k < f->count; k++) {
        for (; i < data->row_count + data->later_count && data->times[i] <= f->times[k] + rounding;
             i++) {
            latest = isnan(known[i]) ? latest : known[i];
            latest_time = isnan(known[i]) ? latest_time : data->times[i];
        }
        values[k] = latest;
        if (latest_time < f->times[k] - rounding && !warned) {
            warned = true;
            char date[EPI_FIT_DATE_SIZE];
            epi_fit_date(fit, f->times[k], date);
            warn_once(fit->run, &fit->result->warnings,
                      epi_format(arena,
                                 "the data have no '%s' for %s, so the forecast assumes that it "
                                 "keeps its last value, %g; later rows can give other values",
                                 data->model->curves.items[curve].label, date, latest));
        }
    }
    return values;
}

static epi_schedule schedule_ahead(epi_arena *arena, const epi_fit *fit, const forecast *f) {
    const epi_fit_data *data = &f->result->problem.data;
    epi_time_span *spans = EPI_NEW(arena, epi_time_span, f->count * data->series_count);
    for (int i = 0; i < f->count; i++) {
        for (int s = 0; s < data->series_count; s++) {
            spans[i * data->series_count + s] = span_ahead(data, &data->series[s], i + 1);
        }
    }
    double **arguments = EPI_NEW(arena, double *, data->model->curves.count);
    for (int i = 0; i < data->model->curves.count; i++) {
        arguments[i] = data->arguments[i] ? future_argument(arena, fit, f, i) : NULL;
    }
    return epi_schedule_make(arena, data, spans, f->count, arguments);
}

static void require_replicates(epi_arena *arena, const forecast *f) {
    int failed = 0;
    for (int r = 0; r < EPI_REPLICATES; r++) {
        failed += !f->solved[r];
    }
    if (failed > MOST_FAILED) {
        epi_raise(arena, EPI_FAILED,
                  "%s: no forecast to t = %g: %d of %d plausible runs cannot be solved that far",
                  f->result->problem.model->source.name, f->times[f->count - 1], failed,
                  EPI_REPLICATES);
    }
}

static void store_bands(epi_arena *arena, const forecast *f, epi_fit_result *result) {
    int series_count = result->problem.data.series_count;
    result->forecast_end = f->schedule.times.items[f->schedule.times.count - 1];
    const double *times = epi_duplicate(arena, f->times, (size_t)f->count, sizeof(double));
    for (int s = 0; s < series_count; s++) {
        epi_fit_view *arrays = result->series[s].arrays;
        arrays[EPI_FIT_FORECAST_TIMES] = (epi_fit_view){times, f->count};
        for (int q = 0; q < BANDS; q++) {
            const double *band = f->bands + (q * series_count + s) * f->count;
            arrays[BAND_ARRAYS[q]] = (epi_fit_view){band, f->count};
        }
    }
}

/* Whether an sd or a negative binomial's size depends on an estimate, other than through the state.
 */
static bool noise_is_estimated(epi_arena *arena, const epi_model *model) {
    epi_ints scales = {0};
    for (int i = 0; i < model->observations.count; i++) {
        if (model->observations.items[i].distribution != EPI_BINOMIAL) {
            EPI_PUSH(arena, scales, model->observations.items[i].scale);
        }
    }
    epi_ints used = epi_graph_dependencies(arena, &model->graph, scales.items, scales.count);
    bool found = false;
    for (int k = 0; k < used.count; k++) {
        for (int i = 0; i < model->estimates.count; i++) {
            found |=
                model->parameters.items[model->estimates.items[i].parameter].node == used.items[k];
        }
    }
    return found;
}

epi_status epi_fit_forecast(epi_fit *fit, const char *horizon, epi_error *error) {
    if (EPI_CATCH(fit->arena, error)) {
        return epi_arena_status(fit->arena);
    }
    epi_fit_result *result = epi_fit_require_result(fit->arena, fit);
    epi_arena *scratch = epi_arena_child(fit->run);
    epi_fit_problem problem = result->problem;
    int series_count = problem.data.series_count;
    forecast f = {.result = result, .seed = fit->seed, .width = 2 * series_count};
    choose_times(scratch, &f, horizon);
    f.schedule = schedule_ahead(scratch, fit, &f);
    f.rows = EPI_NEW(scratch, double, (size_t)EPI_REPLICATES *f.count *f.width);
    f.bands = EPI_NEW(fit->run, double, series_count *f.count *BANDS);

    epi_fit_pool pool = epi_fit_pool_make(scratch, fit, &problem);
    pool.progress_goal = REFIT_PROGRESS;
    f.points = epi_bootstrap_points(fit, &pool);
    problem.most_steps *= 1 + (double)f.count / problem.data.row_count;
    epi_fit_pool_run(&pool, run_replicate, &f, EPI_REPLICATES, 1);
    require_replicates(scratch, &f);
    pool.progress_goal = 1;
    epi_fit_pool_run(&pool, find_band, &f, series_count * f.count, SOLVES_PER_BAND);
    if (problem.data.observation_count < OBSERVATIONS_PER_ESTIMATE * problem.size &&
        noise_is_estimated(scratch, problem.model)) {
        warn_once(
            fit->run, &result->warnings,
            epi_format(
                scratch,
                "the forecast's bands are too narrow, since the noise is estimated from only %d "
                "observations",
                problem.data.observation_count));
    }
    store_bands(fit->run, &f, result);
    epi_arena_free(scratch);
    return EPI_OK;
}
