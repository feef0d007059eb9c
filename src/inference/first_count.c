/* A first count covers all the time since the start. Where that is far from the spacing of a
 * regular series, the count more likely covers one spacing, as the others do. So it draws a warning
 * unless there is evidence for the reading that it was given. The rules are our own. */
#include "inference/fit.h"

#include <math.h>

/* The fit is evidence if it finds the count this much likelier, in log-likelihood, than as one of
 * a single spacing; and if its mean squared residual shows that it was not bent to that end. */
static const double LIKELIER_BY = 5;
static const double MOST_DISPERSION = 2;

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

/* One spacing's amount is extrapolated from the next two rows. */
static bool fit_bears_out(const epi_fit_result *result, int s) {
    const epi_fit_data *data = &result->problem.data;
    const double *fitted = result->series[s].arrays[EPI_FIT_FITTED].values;
    if (data->row_count < NEIGHBOURS || !(result->dispersion < MOST_DISPERSION)) {
        return false;
    }
    epi_noise_model whole = epi_noise_in_row(data, s, result->fitted_rows);
    epi_noise_model single = whole;
    single.location *= fitted[1] * fitted[1] / fitted[2] / fitted[0];
    double count = data->series[s].observed[0];
    return isfinite(single.location) &&
           epi_noise_loss(single, count).value > epi_noise_loss(whole, count).value + LIKELIER_BY;
}

void epi_fit_check_first_counts(epi_arena *arena, epi_fit_result *result) {
    const epi_fit_data *data = &result->problem.data;
    for (int s = 0; s < data->series_count; s++) {
        const epi_fit_series *series = &data->series[s];
        double span = series->ends[0] - series->begins[0];
        double ratio = span / series->spacing;
        bool is_odd = ratio > 2 * (1 + EPI_REGULAR_WITHIN) || ratio < 1 - EPI_REGULAR_WITHIN;
        if (series->is_open && series->is_regular && is_odd && !isnan(series->observed[0]) &&
            !stands_out(data, series, ratio) && !fit_bears_out(result, s)) {
            EPI_WARN(
                arena, &result->warnings,
                "the first count of '%s' (%s) is taken to cover all %g since the start, though "
                "the others cover %g; if it does too, write 'over %g' after the distribution",
                series->name, epi_row_time_text(data, 0), span, series->spacing, series->spacing);
        }
    }
}
