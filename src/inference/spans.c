/* Notices counts that seem to cover another span than they were taken to. The rules are our own.
 *
 * A first count covers all the time since the start. Where that is far from the spacing of a
 * regular series, the count more likely covers one spacing, as the others do. So it draws a warning
 * unless there is evidence for the reading that it was given. Where the two are close, a warning
 * needs evidence against that reading.
 *
 * A count after empty cells covers its own row alone, but an agency may have caught up in it. */
#include "inference/fit.h"

#include <math.h>

/* The fit is evidence if it finds the count this much likelier, in log-likelihood, than as one of
 * a single spacing; and if its mean squared residual shows that it was not bent to that end. */
static const double LIKELIER_BY = 5;
static const double MOST_DISPERSION = 2;

/* A fit is bent towards the reading that it was given, so less is evidence against that. */
static const double LESS_LIKELY_BY = 2;

enum { NEIGHBOURS = 3 }; /* with which a first count is compared */

/* `ratio` is the time since the start over the spacing. A count that covers it differs from the
 * next ones in the same direction: by at least the square root of that, we ask. */
static bool stands_out(const epi_fit_data *data, const epi_fit_series *series, double ratio) {
    double least = INFINITY;
    double most = 0;
    for (int i = 1, seen = 0; i < data->row_count && seen < NEIGHBOURS; i++) {
        seen += !isnan(series->observed[i]);
        least = fmin(least, series->observed[i]);
        most = fmax(most, series->observed[i]);
    }
    double scaled = series->observed[0] / sqrt(ratio);
    return ratio > 1 ? scaled > most : scaled <= least;
}

/* How much likelier a count is as it was fitted than with `factor` times that mean. */
static double preference(const epi_fit_result *result, int s, int row, double factor) {
    const epi_fit_data *data = &result->problem.data;
    epi_noise_model fitted = epi_fitted_noise(result, s, row);
    epi_noise_model other = fitted;
    other.location *= factor;
    double count = data->series[s].observed[row];
    return isfinite(other.location)
               ? epi_noise_loss(other, count).value - epi_noise_loss(fitted, count).value
               : NAN;
}

/* That of a first count over one of a single spacing, which is extrapolated from the next two. */
static double preference_for_whole(const epi_fit_result *result, int s) {
    const double *fitted = result->series[s].arrays[EPI_FIT_FITTED].values;
    return result->problem.data.row_count < NEIGHBOURS
               ? NAN
               : preference(result, s, 0, fitted[1] * fitted[1] / fitted[2] / fitted[0]);
}

static bool is_in_doubt(const epi_fit_result *result, int s, double ratio) {
    const epi_fit_data *data = &result->problem.data;
    if (fabs(ratio - 1) <= EPI_REGULAR_WITHIN || stands_out(data, &data->series[s], ratio)) {
        return false;
    }
    double whole = preference_for_whole(result, s);
    if (ratio > 1 && ratio <= 2 * (1 + EPI_REGULAR_WITHIN)) {
        return whole < -LESS_LIKELY_BY;
    }
    return !(whole > LIKELIER_BY && result->dispersion < MOST_DISPERSION);
}

static void check_first_count(epi_arena *arena, epi_fit_result *result, int s) {
    const epi_fit_data *data = &result->problem.data;
    const epi_fit_series *series = &data->series[s];
    double span = series->ends[0] - series->begins[0];
    if (series->is_open && series->is_regular && !isnan(series->observed[0]) &&
        is_in_doubt(result, s, span / series->spacing)) {
        EPI_WARN(
            arena, &result->warnings,
            "the first count of '%s' (%s) is taken to cover all %g since the start, though "
            "the others cover %g; if it covers only %g, write 'over %g' after the distribution",
            series->name, epi_row_time_text(data, 0), span, series->spacing, series->spacing,
            series->spacing);
    }
}

/* If every count follows a gap, the reader has warned already. */
static void check_catching_up(epi_arena *arena, epi_fit_result *result, int s) {
    const epi_fit_data *data = &result->problem.data;
    const epi_fit_series *series = &data->series[s];
    double preferred = 0;
    int first = EPI_NONE;
    bool has_neighbours = false;
    for (int i = 0, before = EPI_NONE; i < data->row_count; i++) {
        if (isnan(series->observed[i])) {
            continue;
        }
        double spans = before == EPI_NONE ? NAN
                                          : (series->ends[i] - series->ends[before]) /
                                                (series->ends[i] - series->begins[i]);
        has_neighbours |= spans <= 1 + EPI_REGULAR_WITHIN;
        if (spans > 1 + EPI_REGULAR_WITHIN) {
            preferred += preference(result, s, i, spans);
            first = first == EPI_NONE ? i : first;
        }
        before = i;
    }
    if (has_neighbours && preferred < -LIKELIER_BY) {
        EPI_WARN(arena, &result->warnings,
                 "the counts of '%s' that follow empty cells, as at %s, are high enough to include "
                 "those rows, but are taken to cover their own alone; if they include them, remove "
                 "the empty rows or observe a running total, and if not, write 'over %g' after the "
                 "distribution",
                 series->name, epi_row_time_text(data, first), series->spacing);
    }
}

void epi_fit_check_spans(epi_arena *arena, epi_fit_result *result) {
    for (int s = 0; s < result->problem.data.series_count; s++) {
        if (epi_is_plain_incidence(&result->problem.data.series[s])) {
            check_first_count(arena, result, s);
            check_catching_up(arena, result, s);
        }
    }
}
