/* Step size control for the adaptive Taylor method, for single runs (taylor.c) and for runs in
 * vector lanes (ensemble/batch.c) alike. The kernels estimate a step size and test each step's
 * defect, as kernel/attempt.h describes. The rules here turn those measurements into decisions:
 * the order, the next step size, the step size after a rejection, and when to change the unit.
 * The constants are our own.
 *
 * Below, `u` is a step size in the jet's unit of time, and `log_step` is log2 of its estimate. */
#ifndef EPI_INTEGRATE_STEP_CONTROL_H
#define EPI_INTEGRATE_STEP_CONTROL_H

#include "compile/kernel/kernels.h"

#include <math.h>
#include <string.h>

#define EPI_DEFAULT_TOLERANCE 1e-10

/* The local tolerance, that of one step, is this share of the run's, because local errors add up
 * and are amplified, most of all by a recurrent epidemic. Below its floor nothing is gained. */
#define EPI_LOCAL_SHARE 1e-3
#define EPI_LOCAL_FLOOR 1e-17

/* The defect test allows this many times the local tolerance, since it is there to catch a wrong
 * estimate and not a slightly bold one. Its limit stays above the rounding of a rate. */
#define EPI_DEFECT_MARGIN 16
#define EPI_LEAST_DEFECT_LIMIT 4e-15

/* Rounding may move a variable by this many local tolerances in a step, by a bound that is several
 * times too large. Ordinary rates stay below the least budget. It is reviewed every so many steps.
 */
#define EPI_ROUNDING_MARGIN 10
#define EPI_LEAST_ROUNDING_BUDGET 2e-13
#define EPI_REVIEW_INTERVAL 32

/* Beyond this, a model's magnification of errors uses up too much of the local tolerance's margin.
 */
#define EPI_SAFE_MAGNIFICATION 30

/* A step size stays within 2^this of the unit, either way, so that its powers stay in range. */
#define EPI_UNIT_RANGE 8

/* The unit grows once a step is this long: a quarter of the longest that the range allows. */
#define EPI_LONG_STEP 64

/* An estimate below this share of the last step is suspect. The step kernel sizes each variable by
 * its value and slope alone, which are both tiny near a multiple zero. */
#define EPI_SUSPECT_DROP 0.25

/* Bounds on log2 of one cut of the unit, and of any step size, that keep them from underflowing. */
#define EPI_LEAST_LOG_CUT (-100)
#define EPI_LEAST_LOG_STEP (-500)

/* The factors on the step size after its first, second, third and any later rejection. */
static const double EPI_REJECTION_FACTORS[] = {0.7, 0.7 * 0.7, (0.7 * 0.7) * (0.7 * 0.7), 0.0625};

/* The order that meets a run's tolerance at least cost. */
static inline int epi_control_order(double tolerance) {
    if (tolerance >= 1e-5) {
        return 16;
    }
    return tolerance >= 1e-9 ? 18 : 20;
}

static inline double epi_control_local_tolerance(double tolerance) {
    return fmax(tolerance * EPI_LOCAL_SHARE, EPI_LOCAL_FLOOR);
}

/* An attempt with the limits that follow from the local tolerance. */
static inline epi_attempt epi_control_attempt(double tolerance) {
    double limit = fmax(EPI_DEFECT_MARGIN * tolerance, EPI_LEAST_DEFECT_LIMIT);
    return (epi_attempt){.log_tolerance = log2(tolerance), .defect_limit = limit};
}

static inline double epi_control_rounding_budget(double tolerance) {
    return fmax(EPI_ROUNDING_MARGIN * tolerance, EPI_LEAST_ROUNDING_BUDGET);
}

/* The `error` of a step of u, relative to the sum of a variable's terms. It counts as zero if it
 * is `slight` beside them, or if they are all zero. */
static inline double epi_control_relative_rounding(double error, const double *series,
                                                   ptrdiff_t stride, int order, double u,
                                                   double slight) {
    double size = 0;
    double power = 1;
    for (int k = 0; k <= order; k++, power *= u) {
        size += fabs(series[k * stride]) * power;
        if (error <= slight * size + EPI_NEGLIGIBLE) {
            return 0;
        }
    }
    return size > 0 ? error / size : 0;
}

/* True if the state is leaving an unstable balance, and no variable is small enough to show how far
 * it has come, as S is in S' = -S (N - S) from N - 1. That distance grows, and so does its error,
 * which is relative to the variables. Variable i's series is at jet[i * spacing]. */
static inline bool epi_control_leaves_balance(const double *jet, int count, ptrdiff_t spacing,
                                              ptrdiff_t stride) {
    double growth = 0;  /* of a slope */
    double visible = 0; /* of a variable */
    for (int i = 0; i < count; i++) {
        const double *c = jet + i * spacing;
        if (c[stride] * c[2 * stride] > 0 && c[stride] * c[3 * stride] > 0) {
            double first = 2 * c[2 * stride] / c[stride];
            double second = 3 * c[3 * stride] / c[2 * stride];
            double own = first < second ? first : second;
            growth = own > growth ? own : growth;
        }
        visible = fabs(c[stride]) > visible * fabs(c[0]) ? fabs(c[stride] / c[0]) : visible;
    }
    return growth > EPI_SAFE_MAGNIFICATION * visible;
}

/* The depth of a careful estimate, which sizes each variable by the first half of its terms. */
static inline int epi_control_careful_depth(int order) {
    return (order - 1) / 2;
}

/* The step size u for an estimate. The power of two is built from its bits, to within 6%. */
static inline double epi_control_step_size(double log_step) {
    log_step = log_step < EPI_UNIT_RANGE ? log_step : EPI_UNIT_RANGE;
    log_step = log_step > EPI_LEAST_LOG_STEP ? log_step : EPI_LEAST_LOG_STEP;
    int64_t pattern = (int64_t)((log_step + 1023) * 0x1p52);
    double u = 0;
    memcpy(&u, &pattern, sizeof u);
    return u;
}

/* True if a quick estimate, made after a step of `u`, is to be replaced by a careful one. */
static inline bool epi_control_is_suspect(double log_step, double u) {
    return epi_control_step_size(log_step) < EPI_SUSPECT_DROP * u;
}

/* True if the unit suits both the last step and the estimate of the next. */
static inline bool epi_control_keeps_unit(double log_step, double u) {
    return u < EPI_LONG_STEP && log_step >= -EPI_UNIT_RANGE;
}

/* The unit in which the estimated step size is near 1. */
static inline double epi_control_new_unit(double unit, double log_step) {
    return ldexp(unit, (int)fmax(log_step, EPI_LEAST_LOG_CUT));
}

/* The unit for a known step size: the power of two at or below it. */
static inline double epi_control_unit_for(double length) {
    return ldexp(1, ilogb(length));
}

/* The step size to try after one of `length` is rejected, as `earlier` ones were before it. */
static inline double epi_control_shrink(double length, int earlier) {
    int last = EPI_COUNT(EPI_REJECTION_FACTORS) - 1;
    return length * EPI_REJECTION_FACTORS[earlier < last ? earlier : last];
}

#endif
