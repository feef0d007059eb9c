/* The stepper that decides between the Taylor method and an implicit one, which is Radau's, or BDF
 * if that was asked for. Radau's takes over for any of three reasons:
 *
 *   - Stiffness. As in Hairer and Wanner (1996), section IV.2, a problem counts as stiff where
 *     stability and not accuracy limits the step: where the step size times the Jacobian's spectral
 *     radius nears the edge of the stability region.
 *   - Rounding that is over the budget of rounding.h.
 *   - A transient that is too fast for the resolution of t. This holds even if the series method
 *     was asked for, which could not go on.
 *
 * The Taylor method takes over again after each jump, and when the reason has passed. */
#include "integrate/step/methods.h"
#include "integrate/step/rounding.h"

#include <assert.h>
#include <float.h>

/* All in steps. */
enum {
    CHECK_INTERVAL = 256,        /* a check costs about two of Taylor's */
    RADAU_CHECK_INTERVAL = 32,   /* and less than one of Radau's */
    LONGEST_INTERVAL = 2048,     /* after many changes of method */
    SETTLING_STEPS = 24,         /* of Taylor's, for a fast transient before Radau's returns */
    STEPS_WORTH_SAVING = 5000,   /* Radau's cost some twenty times as much, and it needs hundreds */
    STEPS_WORTH_A_RESTART = 200, /* before the next known discontinuity */
    MOST_SINGULAR_STEPS = 600    /* in a row, before the cause is taken to be stiffness */
};

/* A Taylor step of order p is stable up to about 0.37 p / rate, and accuracy alone keeps it under
 * half of that. So one beyond this times p / rate is limited by stability. */
static const double STABILITY_LIMITED = 0.25;

/* Each such step rounds a slow rate, beside the fast one, by this much of the compartment. */
static const double STIFF_STEP_ROUNDING = 8 * DBL_EPSILON;

static const double TAYLOR_STEP_RATIO = 8; /* how much longer than Radau's its steps can be */
static const double RETURN_SHARE = 0.25;   /* of the tolerance, that rounding may have used up */
static const double FAST_TRANSIENT = 1e-3; /* a rate times a singular step, from which it is one */
static const double MOST_WORK_FOR_ROUNDING = 1e8; /* of a factorisation; beyond it the run warns */

typedef enum { NEITHER, RADAU, BDF } implicit_method;

typedef struct epi_stiffness {
    epi_radau_control *radau; /* made when first needed */
    epi_bdf *bdf;             /* likewise */
    bool unavailable;         /* the Jacobian is too large */
    implicit_method active;   /* the one that takes the steps */
    bool has_jumped;          /* it stays active over a jump, and has yet to hear of that */
    bool near_singularity;    /* it took over from singular steps, beside the zero of a root */
    bool seen;                /* this run has been stiff before */
    double failed_at;         /* the time at which Radau's last failed */
    double next_check;        /* in steps */
    double interval;
} epi_stiffness;

void epi_stiff_build(epi_stepper *stepper) {
    stepper->stiffness = EPI_NEW(stepper->workspace, epi_stiffness, 1);
    epi_stiff_start(stepper);
}

void epi_stiff_start(epi_stepper *stepper) {
    static const double FIRST_CHECK[] = {
        [EPI_METHOD_AUTO] = CHECK_INTERVAL, [EPI_METHOD_DTM] = INFINITY, [EPI_METHOD_BDF] = 0};
    epi_stiffness *stiff = stepper->stiffness;
    stiff->active = NEITHER;
    stiff->seen = false;
    stiff->failed_at = -INFINITY;
    stiff->interval = CHECK_INTERVAL;
    stiff->next_check = FIRST_CHECK[stepper->settings.method];
}

static bool uses_bdf(const epi_stepper *stepper) {
    return stepper->settings.method == EPI_METHOD_BDF;
}

static void check_after(epi_stepper *stepper, double steps) {
    stepper->stiffness->next_check = stepper->stats[EPI_STAT_STEPS] + steps;
}

/* Only Radau's method follows rounding errors, so it keeps the run while they are large. */
static bool may_return(const epi_stepper *stepper) {
    return uses_bdf(stepper) || stepper->rounding->largest <= RETURN_SHARE * stepper->run_tolerance;
}

static void return_to_taylor(epi_stepper *stepper, double steps_to_check) {
    stepper->stiffness->active = NEITHER;
    stepper->expanded = false;
    stepper->rounding->noise = NULL;
    stepper->rounding->next_review = 0;
    check_after(stepper, steps_to_check);
}

/* Each time for longer, so that a model on the border does not change methods all the time. */
static void give_up_for_now(epi_stepper *stepper) {
    epi_stiffness *stiff = stepper->stiffness;
    stiff->interval = fmin(2 * stiff->interval, LONGEST_INTERVAL);
    return_to_taylor(stepper, stiff->interval);
}

void epi_stiff_restart(epi_stepper *stepper) {
    stepper->stiffness->has_jumped = true;
    stepper->rounding->next_review = 0;
    if (stepper->stiffness->active && may_return(stepper)) {
        return_to_taylor(stepper, uses_bdf(stepper) ? 0 : SETTLING_STEPS);
    }
}

/* ---- Which method suits ---- */

/* When stability limits a step, its last coefficients are the fastest mode. */
static double radius_after_step(epi_stepper *stepper) {
    return epi_spectral_radius(stepper,
                               stepper->last.jet + stepper->last.degree * stepper->last.stride);
}

static bool is_stiff(epi_stepper *stepper, double stop) {
    double length = stepper->last.end - stepper->last.start;
    bool saves_steps = stepper->end - stepper->time >= STEPS_WORTH_SAVING * length &&
                       stop - stepper->time >= STEPS_WORTH_A_RESTART * length;
    bool saves_digits = stepper->stats[EPI_STAT_STEPS] * STIFF_STEP_ROUNDING >
                        RETURN_SHARE * stepper->run_tolerance;
    return stepper->last.degree == stepper->order && stepper->restarted_at != stepper->time &&
           (saves_steps || saves_digits) &&
           radius_after_step(stepper) * length > STABILITY_LIMITED * stepper->order;
}

/* True if the Taylor method would take steps as long as Radau's, and within its budget. */
static bool suits_taylor(epi_stepper *stepper) {
    double length = stepper->last.end - stepper->last.start;
    if (!may_return(stepper) || radius_after_step(stepper) * length > stepper->order) {
        return false;
    }
    epi_stepper_expand(stepper, stepper->order);
    return epi_rounding_of_step(stepper, length).error * TAYLOR_STEP_RATIO <
           stepper->rounding_budget;
}

/* ---- Handing over ---- */

/* False if the Jacobian is too large. */
static bool has_radau(epi_stepper *stepper) {
    epi_stiffness *stiff = stepper->stiffness;
    if (!stiff->radau && !stiff->unavailable) {
        stiff->radau = epi_radau_control_new(stepper->workspace, stepper);
        stiff->unavailable = !stiff->radau;
    }
    return !stiff->unavailable;
}

static void activate(epi_stepper *stepper, implicit_method method, bool near_singularity) {
    epi_stiffness *stiff = stepper->stiffness;
    stiff->active = method;
    stiff->near_singularity = near_singularity;
    stiff->seen = true;
    stiff->has_jumped = false;
    check_after(stepper, stiff->interval * RADAU_CHECK_INTERVAL / CHECK_INTERVAL);
}

/* `length` is the first step to try. */
static void hand_to_radau(epi_stepper *stepper, double length, bool near_singularity) {
    if (has_radau(stepper)) {
        epi_radau_control_start(stepper->stiffness->radau, length, near_singularity);
        activate(stepper, RADAU, near_singularity);
    }
}

static void hand_to_bdf(epi_stepper *stepper, bool near_singularity) {
    epi_stiffness *stiff = stepper->stiffness;
    if (stepper->program->plan->variable_count == 0) {
        return;
    }
    stiff->bdf = stiff->bdf ? stiff->bdf : epi_bdf_new(stepper->workspace, stepper);
    if (!stiff->bdf) {
        epi_raise(stepper->arena, EPI_FAILED,
                  "the model's Jacobian is too large for the BDF method");
    }
    epi_bdf_restart(stiff->bdf, near_singularity);
    activate(stepper, BDF, near_singularity);
    stepper->rounding->noise = NULL;
}

static void check_stiffness(epi_stepper *stepper, double stop) {
    epi_stiffness *stiff = stepper->stiffness;
    if (stiff->active == BDF || (stiff->active && !uses_bdf(stepper))) {
        check_after(stepper, RADAU_CHECK_INTERVAL);
        if (stiff->active == RADAU && suits_taylor(stepper) && !epi_singular_is_emptying(stepper)) {
            give_up_for_now(stepper);
        }
        return;
    }
    bool expected = stiff->seen && stiff->interval == CHECK_INTERVAL;
    check_after(stepper, expected ? SETTLING_STEPS : stiff->interval);
    if (uses_bdf(stepper)) {
        hand_to_bdf(stepper, false);
    } else if (stepper->settings.method == EPI_METHOD_AUTO && is_stiff(stepper, stop)) {
        hand_to_radau(stepper, stepper->last.end - stepper->last.start, false);
    }
}

/* Then the fallbacks get past a point with no series, or name what ends the solution. */
static bool has_just_failed(const epi_stepper *stepper) {
    return stepper->time - stepper->stiffness->failed_at <=
           MOST_SINGULAR_STEPS * epi_singular_length(stepper);
}

/* Reviews the step that the Taylor method would take. */
static void check_rounding(epi_stepper *stepper, double stop) {
    epi_stiffness *stiff = stepper->stiffness;
    double length = epi_taylor_propose(stepper, stop) - stepper->time;
    if (!(length > 0)) {
        return;
    }
    epi_loss loss = epi_rounding_review(stepper, length);
    if (loss.error <= stepper->rounding_budget || uses_bdf(stepper)) {
        return;
    }
    if (stepper->settings.method == EPI_METHOD_DTM || has_just_failed(stepper) ||
        !has_radau(stepper) || epi_radau_control_work(stiff->radau) > MOST_WORK_FOR_ROUNDING) {
        epi_rounding_spend(stepper, loss);
        return;
    }
    hand_to_radau(stepper, length, false);
    epi_radau_control_inherit_rounding(stiff->radau, length, stepper->rounding->unseen_steps);
}

static double propose_implicit(epi_stepper *stepper, double stop) {
    epi_stiffness *stiff = stepper->stiffness;
    if (stiff->has_jumped && stiff->active == RADAU) {
        epi_radau_control_restart(stiff->radau);
    }
    stiff->has_jumped = false;
    double end = stiff->active == BDF ? epi_bdf_propose(stiff->bdf, stop)
                                      : epi_radau_control_propose(stiff->radau, stop);
    if (isnan(end)) {
        bool has_failed = stiff->active == RADAU && !epi_singular_is_emptying(stepper);
        stiff->failed_at = has_failed ? stepper->time : stiff->failed_at;
        give_up_for_now(stepper);
    } else if (stepper->stats[EPI_STAT_STIFF_STEPS]++ == 0) {
        stepper->stats[EPI_STAT_STIFF_FROM] = stepper->time;
    }
    return end;
}

/* Not inlined, so that the usual step, for which nothing is due, saves no registers. */
__attribute__((noinline)) static double check_and_propose(epi_stepper *stepper, double stop) {
    epi_stiffness *stiff = stepper->stiffness;
    if (stepper->singular_steps == MOST_SINGULAR_STEPS) {
        stepper->singular_steps++;
        if (uses_bdf(stepper)) {
            hand_to_bdf(stepper, true);
        } else {
            hand_to_radau(stepper, epi_minimum_step(stepper), true);
        }
    }
    if (stepper->stats[EPI_STAT_STEPS] >= stiff->next_check) {
        check_stiffness(stepper, stop);
    }
    if (!stiff->active && stepper->stats[EPI_STAT_STEPS] >= stepper->rounding->next_review) {
        check_rounding(stepper, stop);
    }
    return stiff->active ? propose_implicit(stepper, stop) : NAN;
}

double epi_stiff_propose(epi_stepper *stepper, double stop) {
    double steps = stepper->stats[EPI_STAT_STEPS];
    bool is_due = steps >= stepper->stiffness->next_check ||
                  steps >= stepper->rounding->next_review ||
                  stepper->singular_steps == MOST_SINGULAR_STEPS;
    return is_due || stepper->stiffness->active ? check_and_propose(stepper, stop) : NAN;
}

static bool has_fast_rate(epi_stepper *stepper) {
    epi_stepper_expand(stepper, 1);
    double radius = epi_spectral_radius(stepper, stepper->jet + stepper->program->plan->stride);
    return radius * epi_singular_length(stepper) > FAST_TRANSIENT;
}

/* What the singular stepper expects is left to it, unless a very fast rate is at work there too. */
double epi_transient_propose(epi_stepper *stepper, double stop) {
    if (has_just_failed(stepper) || epi_singular_is_emptying(stepper) ||
        epi_singular_is_at_pole(stepper) ||
        (epi_singular_is_expected(stepper) && !has_fast_rate(stepper))) {
        return NAN;
    }
    hand_to_radau(stepper, epi_minimum_step(stepper), false);
    return stepper->stiffness->active ? propose_implicit(stepper, stop) : NAN;
}

void epi_stiff_accept(epi_stepper *stepper, double end) {
    assert(stepper->stiffness->active);
    if (stepper->stiffness->active == BDF) {
        epi_stepper_accept_untested(stepper, end);
    } else {
        epi_radau_control_accept(stepper->stiffness->radau, end);
    }
    if (!epi_undo_overshoot(stepper) && stepper->stiffness->near_singularity) {
        epi_stiff_restart(stepper);
    }
}
