/* Notices a running total that was fitted as incidence. Such a series hardly ever falls, but nor
 * does incidence in a fast epidemic. So there must be more evidence, by rules of our own:
 *
 *   - the header says "cumulative"; or
 *   - the residuals are smooth, as those of a total are, since each holds all the earlier noise.
 *     The measure is the statistic of Durbin and Watson (1950); or
 *   - the fitted noise would have made the series fall far more often than it does.
 *
 * Data that the model meets to within their rounding are sound, however smooth. */
#include "inference/fit.h"
#include "input/table/header.h"

#include <math.h>

/* The share of a total's steps, and of its whole rise, that corrections may take back. */
static const double CORRECTED_SHARE = 0.1;
/* In standard deviations: the evidence that is needed alone, and beside another sign. */
static const double STRONG_EVIDENCE = 3.3;
static const double WEAK_EVIDENCE = 1.5;
/* Such a sign is a mean squared residual this large, or a header that says "total". */
static const double GROSS_MISFIT = 30;
/* Misses within one count, or this share of the values, are rounding. */
static const double ROUNDING_SHARE = 1e-3;

enum { LEAST_VALUES = 4 };

typedef struct {
    int count, rises, falls;
    double rise, fall;   /* their sums */
    double chance_falls; /* how many the fitted noise would give */
    double squares;      /* of the residuals */
    double step_squares; /* of their differences */
    bool misses;         /* by more than rounding */
} evidence;

static evidence weigh(const epi_fit_result *result, int s) {
    const epi_fit_data *data = &result->problem.data;
    const double *observed = data->series[s].observed;
    const double *residuals = result->series[s].arrays[EPI_FIT_RESIDUALS].values;
    double rounding = epi_is_count(data->series[s].observation->distribution) ? 0.5 : 0;
    evidence e = {0};
    epi_noise_model earlier = {0};
    for (int i = 0, before = EPI_NONE; i < data->row_count; i++) {
        if (isnan(observed[i])) {
            continue;
        }
        epi_noise_model noise = epi_fitted_noise(result, s, i);
        e.count++;
        e.squares += residuals[i] * residuals[i];
        e.misses |= fabs(observed[i] - epi_noise_mean(noise)) >
                    2 * rounding + ROUNDING_SHARE * fabs(observed[i]);
        if (before != EPI_NONE) {
            double step = observed[i] - observed[before];
            e.rises += step > 0;
            e.falls += step < 0;
            e.rise += fmax(step, 0);
            e.fall += fmax(-step, 0);
            e.step_squares += pow(residuals[i] - residuals[before], 2);
            double margin = epi_noise_mean(noise) - epi_noise_mean(earlier) + rounding;
            e.chance_falls +=
                0.5 * erfc(M_SQRT1_2 * margin / hypot(epi_noise_sd(noise), epi_noise_sd(earlier)));
        }
        before = i;
        earlier = noise;
    }
    return e;
}

static bool is_running_total(evidence e, unsigned header) {
    if (e.rises < 2 || e.falls > ceil(CORRECTED_SHARE * (e.count - 1)) ||
        e.fall > CORRECTED_SHARE * e.rise) {
        return false;
    }
    if (header & EPI_SAYS_CUMULATIVE) {
        return true;
    }
    /* Fisher's transform of the residuals' autocorrelation is about normal. Neighbouring falls
     * exclude each other, which leaves their number a third of its mean as its variance. */
    double smoothness = atanh(1 - 0.5 * e.step_squares / e.squares) * sqrt(e.count);
    double steadiness = (e.chance_falls - e.falls - 0.5) / sqrt(e.chance_falls / 3);
    bool has_sign = (header & EPI_SAYS_TOTAL) || e.squares > GROSS_MISFIT * e.count;
    return e.count >= LEAST_VALUES && e.misses &&
           (smoothness > (has_sign ? WEAK_EVIDENCE : STRONG_EVIDENCE) ||
            steadiness > STRONG_EVIDENCE);
}

void epi_fit_check_totals(epi_arena *arena, epi_fit_result *result) {
    const epi_fit_data *data = &result->problem.data;
    for (int s = 0; s < data->series_count; s++) {
        const epi_fit_series *series = &data->series[s];
        if ((series->incidence || series->is_rate) && !series->field.is_running_total &&
            is_running_total(weigh(result, s), epi_header_meanings(series->name))) {
            EPI_WARN(arena, &result->warnings,
                     "'%s' looks like a running total, but is fitted as incidence; if it is one, "
                     "write 'observe diff(%s) ~ ...'",
                     series->name, series->name);
        }
    }
}
