/* Step size limiters, which keep every intermediate series of the tape resolved over a step.
 *
 * The step size estimate sees an intermediate only through its series, and a series can be flat
 * before a pulse or a pole: by underflow, by rounding, or at a zero of high order. So one rule
 * holds for the whole tape:
 *
 *     Within a step, no intermediate may grow far beyond what its own series shows.
 *
 * A sum cannot, and a function is the integral of its slope, which is on the tape too. That leaves
 * three operations that can: a reciprocal, an exponential, and a product of many factors. Each is
 * bounded from its operands, whose series are not flat.
 *
 * Here a root is a power that is not whole, such as sqrt(x), and x is its base. */
#ifndef EPI_INTEGRATE_STEP_LIMITERS_H
#define EPI_INTEGRATE_STEP_LIMITERS_H

#include "integrate/step/liveness.h"

typedef enum {
    EPI_LIMITER_DIVISOR,  /* it may come only so much nearer to zero, and so never passes it */
    EPI_LIMITER_BASE,     /* likewise; a root's series divides by its base */
    EPI_LIMITER_EXPONENT, /* the argument of exp, tanh or the like may move only so far */
    EPI_LIMITER_PRODUCT,  /* a product or high power may not outgrow the terms that are kept */
    EPI_LIMITER_LEVEL     /* a nonlinear switch level must meet the tolerance too */
} epi_limiter_kind;

typedef struct {
    epi_limiter_kind kind;
    int watched; /* a slot */
    int owner;   /* the slot that must be in use for the limiter to count */
} epi_limiter;

/* A jet to be limited. Each of its positions holds the series of `lanes` runs side by side. */
typedef struct {
    const double *jet;
    const double *weights; /* the plan's, laid out likewise */
    int degree;
    double tolerance; /* the local one */
} epi_limited_jet;

typedef struct {
    const epi_program *program;
    int lanes;
    EPI_LIST(epi_limiter) list;
    bool has_only_divisors; /* or bases, for all of which a quicker test will do */
    epi_liveness *liveness;
    bool *is_watched;    /* by position: a limiter reads it */
    epi_nearness near;   /* the test of a divisor, with the stretches of such positions */
    epi_enclosures over; /* of those, over the step that was last screened */
    int decisive;        /* the last limiter to shorten a step */
} epi_limiters;

/* `lanes` is 1, or the number of runs that share a jet. Among several runs the branches may differ,
 * so there every limiter counts. */
epi_limiters *epi_limiters_new(epi_arena *arena, const epi_program *program, int lanes);

/* Finds what is in use. Call after the constants changed. */
void epi_limiters_refresh(epi_limiters *limiters);

/* Encloses the watched series over a step of `u`, as epi_limiters_apply needs. Returns a bit for
 * each lane that may have to take a shorter step. */
uint32_t epi_limiters_enclose(epi_limiters *limiters, const epi_limited_jet *series, double u);

/* The same, but first tries a quicker test, which most steps pass. */
static inline uint32_t epi_limiters_screen(epi_limiters *limiters, const epi_limited_jet *series,
                                           double u) {
    const epi_program *program = limiters->program;
    ptrdiff_t stride = (ptrdiff_t)program->plan->stride * limiters->lanes;
    bool is_clear =
        limiters->has_only_divisors &&
        program->kernels->stay_near(series->jet, stride, series->degree, u, &limiters->near);
    return is_clear ? 0 : epi_limiters_enclose(limiters, series, u);
}

/* Shortens `u`, which is at most the one that was screened, as one lane needs. */
double epi_limiters_apply(epi_limiters *limiters, const epi_limited_jet *series, int lane,
                          double u);

/* True if the variable itself is the base of a root. */
bool epi_limiters_is_base(const epi_limiters *limiters, int variable);

/* True if the base of a root in use is zero, or falls to zero within `u`. */
bool epi_limiters_base_vanishes(const epi_limiters *limiters, const double *jet, double u);

/* The same for the level of a switch in use, which may also have just left zero. */
bool epi_limiters_at_switch(const epi_limiters *limiters, const double *jet, double u);

#endif
