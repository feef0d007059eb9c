/* The adaptive Taylor series method, which the literature on epidemics calls the multi-step
 * differential transformation method (DTM), after Zhou (1986). The order is fixed for a run, and
 * the step size comes from the last two coefficients, after Jorba and Zou (2005).
 *
 * A proposal takes the step size from the jet at the current point, shortened by the limiters, and
 * is NaN if that is below the minimum. Accepting it expands the jet at its end, which serves both
 * the defect test and the next proposal. The rules that this file applies are in control.h. */
#include "integrate/step/methods.h"
#include "integrate/step/rounding.h"

#include <assert.h>

enum { MOST_UNIT_CHANGES = 8 };             /* in one search for a unit that suits the estimate */
static const double NOISE_MARGIN = 8;       /* over the bound on a rate's rounding */
static const double OVERFLOW_CUT = 0x1p-12; /* of the unit, when the jet is not finite */
static const double DEEPEST_LIMITER_CUT = 0x1p-20; /* of the unit, at one time */

static double careful_estimate(const epi_stepper *stepper) {
    const epi_program *program = stepper->program;
    int depth = epi_control_careful_depth(stepper->order);
    return program->kernels->estimate_step(program->plan, stepper->jet, stepper->order, depth,
                                           stepper->attempt.log_tolerance);
}

/* Native code makes a run's first jet by a step of no length, which in a short run is a good part
 * of the time. False if there is no such code, or no finite jet. */
static bool expand_natively(epi_stepper *stepper) {
    if (stepper->jit_countdown <= 0) {
        epi_jit_check(stepper);
    }
    if (stepper->step_kernel == stepper->program->kernels->step) {
        return false;
    }
    epi_attempt attempt = {.unit = stepper->unit};
    double *expanded = stepper->spare;
    stepper->step_kernel(stepper->program->plan, stepper->order, stepper->jet, expanded, &attempt);
    if (attempt.log_step == EPI_NO_STEP) {
        epi_stepper_clear(stepper, expanded);
        return false;
    }
    stepper->spare = stepper->jet;
    stepper->jet = expanded;
    return true;
}

/* Expands afresh, in a unit that suits the step. False if there is no finite series. */
static bool expand_in_range(epi_stepper *stepper) {
    for (int changes = 0;; changes++) {
        stepper->expanded = stepper->time == stepper->start && expand_natively(stepper);
        epi_stepper_expand(stepper, stepper->order);
        double log_step = stepper->attempt.log_step = careful_estimate(stepper);
        if (log_step == EPI_NO_STEP) {
            epi_stepper_clear(stepper, stepper->jet);
            stepper->expanded = false;
            if (stepper->unit < epi_minimum_step(stepper)) {
                return false;
            }
            stepper->unit *= OVERFLOW_CUT;
        } else if (log_step < -EPI_UNIT_RANGE && changes < MOST_UNIT_CHANGES) {
            stepper->unit = epi_control_new_unit(stepper->unit, log_step);
        } else {
            stepper->attempt.u = 0;
            stepper->expanded = true;
            return true;
        }
    }
}

/* Leaves an estimate in attempt.log_step: if it can, the one that the last step made. */
static bool estimate_step_size(epi_stepper *stepper) {
    epi_attempt *attempt = &stepper->attempt;
    if (stepper->expanded && epi_control_keeps_unit(attempt->log_step, attempt->u)) {
        if (epi_control_is_suspect(attempt->log_step, attempt->u)) {
            attempt->log_step = careful_estimate(stepper);
        }
        return true;
    }
    if (stepper->expanded && attempt->u >= EPI_LONG_STEP) {
        stepper->unit *= epi_control_unit_for(attempt->u);
    }
    return expand_in_range(stepper);
}

/* The unit follows the limiters too, or the series that they watch would overflow. */
static double limited_step_size(epi_stepper *stepper) {
    for (;;) {
        double u = epi_control_step_size(stepper->attempt.log_step);
        double allowed = epi_stepper_limit(stepper, u);
        if (allowed == u || allowed > epi_control_step_size(-EPI_UNIT_RANGE)) {
            return allowed * stepper->unit;
        }
        if (stepper->unit < epi_minimum_step(stepper)) {
            return 0;
        }
        stepper->unit *= epi_control_unit_for(fmax(allowed, DEEPEST_LIMITER_CUT));
        if (!expand_in_range(stepper)) {
            return 0;
        }
    }
}

double epi_taylor_propose(epi_stepper *stepper, double stop) {
    stepper->stopped_by_limiter = false;
    if (!estimate_step_size(stepper)) {
        return NAN;
    }
    double minimum = epi_minimum_step(stepper);
    double log_step = stepper->attempt.log_step;
    double length = stepper->unit * epi_control_step_size(log_step);
    if (length < minimum && log_step < EPI_UNIT_RANGE && stepper->time + length < stop) {
        return NAN;
    }
    if (stepper->limiters->list.count) {
        double allowed = limited_step_size(stepper);
        stepper->stopped_by_limiter = allowed < length && allowed < minimum;
        if (stepper->stopped_by_limiter) {
            return NAN;
        }
        length = allowed;
    }
    stepper->degree = stepper->order;
    length = length > minimum ? length : minimum;
    return stepper->time + length < stop ? stepper->time + length : stop;
}

/* The defect test again, with an allowance for the rounding of each rate. A variable that is itself
 * rounding noise, such as the difference of two equal flows, has a defect that no shorter step
 * would cure. */
static bool defect_is_noise(epi_stepper *stepper) {
    const epi_plan *plan = stepper->program->plan;
    const epi_attempt *attempt = &stepper->attempt;
    const double *next = stepper->spare;
    const double *old_slopes = next + (ptrdiff_t)(stepper->order + 1) * plan->stride;
    epi_rounding_bound(stepper, next);
    bool is_noise = true;
    for (int i = 0; i < plan->variable_count; i++) {
        double size = fabs(next[i]) + fabs(old_slopes[i]) * attempt->u * EPI_DEFECT_SLOPE_SHARE +
                      EPI_NEGLIGIBLE;
        double allowed = size * attempt->defect_limit * (stepper->order + 1) / attempt->u +
                         NOISE_MARGIN * epi_rounding_of_rate(stepper, i) * attempt->unit;
        is_noise &= isfinite(next[i]) && fabs(next[plan->stride + i] - old_slopes[i]) <= allowed;
    }
    return is_noise;
}

/* A defect is often the first sign of rounding, between two reviews. */
static bool is_over_budget(epi_stepper *stepper, double end) {
    return stepper->rounding->reviewed_at != stepper->time &&
           epi_rounding_of_step(stepper, end - stepper->time).error > stepper->rounding_budget;
}

void epi_taylor_accept(epi_stepper *stepper, double end) {
    epi_attempt *attempt = &stepper->attempt;
    if (--stepper->jit_countdown < 0) {
        epi_jit_check(stepper);
    }
    stepper->stats[EPI_STAT_NATIVE_STEPS] +=
        stepper->step_kernel != stepper->program->kernels->step;
    attempt->unit = stepper->unit;
    for (int rejections = 0;; rejections++) {
        attempt->time = end;
        attempt->u = (end - stepper->time) * (1 / stepper->unit);
        stepper->step_kernel(stepper->program->plan, stepper->order, stepper->jet, stepper->spare,
                             attempt);
        bool needs_review = attempt->defective && is_over_budget(stepper, end);
        bool passed = !attempt->defective || (!needs_review && defect_is_noise(stepper));
        if (attempt->log_step == EPI_NO_STEP) {
            epi_stepper_clear(stepper, stepper->spare);
        }
        if (passed) {
            stepper->low = attempt->low;
            epi_stepper_commit(stepper, end);
            return;
        }
        stepper->stats[EPI_STAT_REJECTED]++;
        if (needs_review) {
            stepper->rounding->next_review = 0;
            stepper->expanded = false;
            return;
        }
        double length = epi_control_shrink(end - stepper->time, rejections);
        if (length < epi_minimum_step(stepper)) {
            stepper->step_failed = true;
            return;
        }
        end = stepper->time + length;
        assert(end > stepper->time);
    }
}
