/* The interpreter's step kernel: it evaluates the old jet at the end of the step, expands a new jet
 * there, and makes the defect test and the step size estimate that kernel/attempt.h defines. */
#ifndef EPI_COMPILE_KERNEL_SIMD_STEP_H
#define EPI_COMPILE_KERNEL_SIMD_STEP_H

#include "compile/kernel/simd/expand.h"

/* log2 of each lane's step size estimate. */
INLINE vector estimate_steps(series x, int order, int depth, double log_tolerance) {
    vector log_top = rough_log2(coefficient(x, order));
    vector log_next = rough_log2(coefficient(x, order - 1));
    vector allowed = rough_log2(magnitude(coefficient(x, 0)) + EPI_SMALLEST_SCALE) + log_tolerance;
    vector by_top = (allowed - log_top) * epi_reciprocals[order];
    vector by_next = (allowed - log_next) * epi_reciprocals[order - 1];
    for (int j = 1; j <= depth; j++) {
        allowed = rough_log2(coefficient(x, j)) + (log_tolerance - EPI_DISCOUNT_BITS * (j + 1));
        by_top = greater(by_top, (allowed - log_top) * epi_reciprocals[order - j]);
        by_next = greater(by_next, (allowed - log_next) * epi_reciprocals[order - 1 - j]);
    }
    return blend(greater(log_top, log_next) >= DBL_MAX_EXP, splat(EPI_NO_STEP),
                 lesser(by_top, by_next));
}

/* Unused lanes need no mask: they are zero, and a variable that is zero limits no step. */
static double estimate_step(const epi_plan *plan, const double *jet, int order, int depth,
                            double log_tolerance) {
    vector least = splat(-EPI_NO_STEP);
    for (int i = 0; i < plan->variable_count; i += WIDTH) {
        series x = {jet + i, plan->stride, order, false};
        least = lesser(least, estimate_steps(x, order, depth, log_tolerance));
    }
    return least_lane(least);
}

INLINE vector flushed(vector value) {
    return keep(~(magnitude(value) < EPI_TINY), value);
}

/* The value and the slope at u, by Horner's rule in u^2 on the even and the odd terms. The constant
 * term is added last, so the sum is rounded to its size only once. */
INLINE vector value_and_slope(series x, int order, vector u, vector *slope) {
    vector square = u * u;
    vector values[2] = {{0}, {0}};
    vector slopes[2] = {{0}, {0}};
    int k = order;
    if (k % 2) {
        values[1] = coefficient(x, k--);
    }
    for (; k >= 2; k -= 2) {
        UNROLLED for (int odd = 0; odd < 2; odd++) {
            slopes[odd] = slopes[odd] * square + values[odd];
            values[odd] = values[odd] * square + coefficient(x, k - odd);
        }
    }
    vector change = values[0] * u + values[1];
    *slope = change + u * (values[0] + 2 * u * (slopes[0] * u + slopes[1]));
    return flushed(coefficient(x, 0) + change * u);
}

/* The defect test, written so that NaN fails it. */
INLINE mask is_defective(vector value, vector new_slope, vector old_slope, vector u, int order,
                         double limit) {
    vector size =
        magnitude(value) + magnitude(old_slope) * (u * EPI_DEFECT_SLOPE_SHARE) + EPI_NEGLIGIBLE;
    return ~(magnitude(new_slope - old_slope) * (u * epi_reciprocals[order + 1]) < size * limit);
}

INLINE mask is_low(vector value) {
    return (value < EPI_LOW) & (value != 0);
}

static void step(const epi_plan *plan, int order, const double *from, double *to,
                 epi_attempt *attempt) {
    double *slopes = to + (ptrdiff_t)(order + 1) * plan->stride;
    vector u = splat(attempt->u);
    for (int i = 0; i < plan->variable_count; i += WIDTH) {
        vector slope;
        store(to + i,
              value_and_slope((series){from + i, plan->stride, order, false}, order, u, &slope));
        store(slopes + i, slope);
    }
    epi_plan_set_time(plan, to, attempt->time, attempt->unit);
    expand(plan, to, 0, order, attempt->unit);
    mask defective = {0};
    mask low = {0};
    for (int i = 0; i < plan->variable_count; i += WIDTH) {
        vector value = load(to + i);
        defective |= is_defective(value, load(to + plan->stride + i), load(slopes + i), u, order,
                                  attempt->defect_limit);
        low |= is_low(value);
    }
    attempt->defective = lane_bits(defective);
    attempt->low = lane_bits(low);
    attempt->log_step = order > 2 ? estimate_step(plan, to, order, 1, attempt->log_tolerance) : 0;
}

#endif
