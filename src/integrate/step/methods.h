/* What the files of this folder share: the entries of the table of steppers, which stepper.h
 * specifies, and the operations that the methods have in common. */
#ifndef EPI_INTEGRATE_STEP_METHODS_H
#define EPI_INTEGRATE_STEP_METHODS_H

#include "integrate/step/stepper.h"

/* The step past a singular point is this share of the time: too short to add any error, and long
 * enough to get clear. At t = 0 it is a share of the run's length, counted up to a horizon. */
#define EPI_SINGULAR_SHARE 2e-12
#define EPI_SINGULAR_SHARE_AT_ZERO 1e-20
#define EPI_SINGULAR_HORIZON 1e3

/* The minimum step size of the other methods, as a share of that step. */
#define EPI_MINIMUM_STEP_SHARE (1.0 / 512)

static inline double epi_singular_length(const epi_stepper *stepper) {
    double run = stepper->end - stepper->start;
    double horizon = run < EPI_SINGULAR_HORIZON ? run : EPI_SINGULAR_HORIZON;
    double least = EPI_SINGULAR_SHARE_AT_ZERO * horizon;
    double length = EPI_SINGULAR_SHARE * epi_stepper_time_scale(stepper, stepper->time);
    return length > least ? length : least;
}

static inline double epi_minimum_step(const epi_stepper *stepper) {
    return epi_singular_length(stepper) * EPI_MINIMUM_STEP_SHARE;
}

/* taylor.c */
double epi_taylor_propose(epi_stepper *stepper, double stop);
void epi_taylor_accept(epi_stepper *stepper, double end);

/* jit.c: compiles the step kernel if that is asked for or would pay. Call when jit_countdown has
 * run out, which at first takes this many steps unless the engine was chosen. */
enum { EPI_JIT_INTERVAL = 1024 };
void epi_jit_check(epi_stepper *stepper);

/* fixed.c. RK4 keeps its stages in stepper->stages, and a trial state after them. */
enum { EPI_RK4_STAGES = 4 };
double epi_fixed_taylor_propose(epi_stepper *stepper, double stop);
double epi_rk4_propose(epi_stepper *stepper, double stop);

/* Puts the polynomials of one RK4 step to `end` in the jet. False if a rate was not finite. */
bool epi_rk4_step(epi_stepper *stepper, double end, bool lenient);

/* stiff.c. A restart follows each jump in the state or the equations. */
void epi_stiff_build(epi_stepper *stepper);
void epi_stiff_start(epi_stepper *stepper);
void epi_stiff_restart(epi_stepper *stepper);
double epi_stiff_propose(epi_stepper *stepper, double stop);
double epi_transient_propose(epi_stepper *stepper, double stop);
void epi_stiff_accept(epi_stepper *stepper, double end);

/* spectral_radius.c: at the current state, starting from one row of a jet. Uses the spare jet. */
double epi_spectral_radius(epi_stepper *stepper, const double *row);

/* radau.c. The constructor returns NULL if the model's Jacobian is too large. */
typedef struct epi_radau_control epi_radau_control;
epi_radau_control *epi_radau_control_new(epi_arena *arena, epi_stepper *stepper);

/* The floating-point operations in one factorisation. */
double epi_radau_control_work(const epi_radau_control *control);

/* Begins a stretch with a step of `length`; and goes on with it after a jump. */
void epi_radau_control_start(epi_radau_control *control, double length, bool at_boundary);
void epi_radau_control_restart(epi_radau_control *control);

/* Takes on the rounding error of so many series steps of `length`, as it was last bounded. */
void epi_radau_control_inherit_rounding(epi_radau_control *control, double length, double steps);

/* NaN if the method cannot go on from here. It leaves the zero of a root or the edge of a switch to
 * the singular stepper, unless it began `at_boundary`. */
double epi_radau_control_propose(epi_radau_control *control, double stop);
void epi_radau_control_accept(epi_radau_control *control, double end);

/* bdf.c. The constructor returns NULL if the model's Jacobian is too large. */
typedef struct epi_bdf epi_bdf;
epi_bdf *epi_bdf_new(epi_arena *arena, epi_stepper *stepper);

/* The next proposal begins afresh from the stepper's state. With `near_singularity`, the base of a
 * root is held to an absolute tolerance while it is negligible, and may dip below zero. */
void epi_bdf_restart(epi_bdf *bdf, bool near_singularity);

/* NaN if CVODE cannot go on from here. */
double epi_bdf_propose(epi_bdf *bdf, double stop);

/* singular.c. The proposal raises if the solution ends at this point. */
double epi_singular_propose(epi_stepper *stepper, double stop);
void epi_singular_accept(epi_stepper *stepper, double end);

/* True at the zero of a root, or where a variable is about to empty at the edge of a switch. */
bool epi_singular_is_emptying(epi_stepper *stepper);

/* True if the passing of time alone takes a divisor through zero here, and not its numerator. */
bool epi_singular_is_at_pole(const epi_stepper *stepper);

/* True if there is a known reason why the Taylor steps have shrunk to nothing. */
bool epi_singular_is_expected(epi_stepper *stepper);

/* Where the slope of a root is infinite, any step can take its base slightly below zero. This puts
 * the base back at zero, unless its own rate there leads below; then the result is false. */
bool epi_undo_overshoot(epi_stepper *stepper);

/* caputo.c */
void epi_caputo_start(epi_stepper *stepper);
void epi_caputo_accept(epi_stepper *stepper, double end);
double epi_caputo_stat(const epi_stepper *stepper, epi_stat stat);

/* jet.c, from here on. */

/* Shortens `u` as the limiters require of the jet, all of whose series must be filled in. */
static inline double epi_stepper_limit(epi_stepper *stepper, double u) {
    epi_limited_jet series = {stepper->jet, stepper->program->plan->weights, stepper->order - 1,
                              stepper->tolerance};
    return epi_limiters_screen(stepper->limiters, &series, u)
               ? epi_limiters_apply(stepper->limiters, &series, 0, u)
               : u;
}

/* Makes the variables' rows above `degree` zero, and the proposal a step of that degree. */
void epi_stepper_set_degree(epi_stepper *stepper, int degree);

/* Sets all of `jet` but the state to zero, to be rid of values that are not finite. */
void epi_stepper_clear(const epi_stepper *stepper, double *jet);

/* Accepts the proposed polynomials as they are, with no test of their error. */
void epi_stepper_accept_untested(epi_stepper *stepper, double end);

/* Makes the proposed step the last one, given the state at its `end` in the spare jet. */
static inline void epi_stepper_commit(epi_stepper *stepper, double end) {
    double *taken = stepper->jet;
    int stride = stepper->program->plan->stride;
    stepper->last = (epi_step){stepper->time, end, stepper->unit, stepper->degree, stride, taken};
    stepper->jet = stepper->spare;
    stepper->spare = taken;
    stepper->time = end;
    stepper->stats[EPI_STAT_STEPS]++;
}

#endif
