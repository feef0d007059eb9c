/* A stepper advances the state by one step at a time, where the model is smooth. Each method is a
 * table of functions, as in GSL's odeiv2, and the driver in solver/ knows only that table.
 *
 * A step is first proposed and then accepted, so that the driver can shorten it in between:
 *
 *     end = epi_stepper_propose(stepper, stop);   the polynomials are in stepper->jet
 *     ...shorten `end` to the first switch...
 *     epi_stepper_accept(stepper, end);           they are now in stepper->last
 */
#ifndef EPI_INTEGRATE_STEP_STEPPER_H
#define EPI_INTEGRATE_STEP_STEPPER_H

#include "compile/rates/rates.h"
#include "integrate/step/control.h"
#include "integrate/step/hooks.h"
#include "integrate/step/limiters.h"

/* Times that differ by less than a few local tolerances are one instant, within these bounds on
 * their relative difference. */
#define EPI_RESOLUTION_IN_TOLERANCES 4
#define EPI_FINEST_RESOLUTION 1e-12
#define EPI_COARSEST_RESOLUTION 1e-9

typedef struct epi_stepper epi_stepper;

typedef struct epi_stepper_type {
    /* Begins a run, once the state is at its start. May be NULL. */
    void (*start)(epi_stepper *stepper);

    /* Puts the next step's polynomials in the jet, and returns where it would end, at `stop` at the
     * latest; or NaN to leave the step to `fallback`.
     *
     * NULL for a method without dense output, within whose steps the driver can find nothing. Such
     * a method deals with switches itself, and `accept` is called with each output time in turn. */
    double (*propose)(epi_stepper *stepper, double stop);
    const struct epi_stepper_type *fallback;

    /* Moves the state to `end`, or less far if the step is rejected and shortened. */
    void (*accept)(epi_stepper *stepper, double end);

    /* For a method that keeps its own statistics. May be NULL. */
    double (*stat)(const epi_stepper *stepper, epi_stat stat);

    bool expands;  /* it proposes a whole jet, whose series hold a little beyond the step's end */
    bool singular; /* it passes a point with no series, where no switch can be located */
} epi_stepper_type;

typedef struct {
    epi_method method;
    int order;        /* or 0 for the default */
    double step;      /* or 0 for adaptive steps */
    double tolerance; /* or 0 for the default */
    double promise;   /* the error beyond which to warn, if that is more than the tolerance */
    bool perturbed;   /* a second run, which is to share no rounding error with the first */
    epi_engine engine;
} epi_step_settings;

struct epi_stepper {
    epi_arena *arena;
    epi_arena *workspace; /* holds what follows from the program's tape */
    epi_program *program;
    const epi_hooks *hooks;
    epi_step_settings settings;
    const epi_stepper_type *method; /* of this run */
    const epi_stepper_type *type;   /* of the proposed step: `method` or one of its fallbacks */
    int order;                      /* of the jets */
    double run_tolerance;           /* what is promised; infinite for fixed steps with none set */
    double tolerance;               /* the local one */
    double rounding_budget;         /* of a step */
    double stats[EPI_STAT_ERROR + 1];

    double start, time, end;
    double *jet; /* row 0 is the state at `time` */
    double *spare;
    double unit;
    int degree; /* of the proposed step */
    epi_step last;
    epi_attempt attempt;

    bool parameters_assigned; /* by an event, so the program's overrides are not the caller's */
    bool expanded;            /* `jet` holds the Taylor series at `time` */
    bool may_hold_nan;        /* so the jets are to be cleared before the next run */
    bool step_failed;         /* the proposed step was rejected at every size */
    bool stopped_by_limiter;  /* a limiter, not a variable, shrank the step to nothing */
    bool low;                 /* a variable may have ended the last step negative or tiny */
    double restarted_at;      /* when the state or the equations last jumped */
    double singular_at;       /* the last point with no series */
    int singular_steps;       /* and how many came just before it */

    epi_step_kernel *step_kernel; /* the interpreter's, or native code */
    epi_dense_kernel *dense_kernel;
    double jit_countdown; /* Taylor steps until compiling is next considered */
    double jit_steps;     /* and those taken before it last was, over all runs */

    epi_limiters *limiters;
    struct epi_stiffness *stiffness;
    struct epi_rounding *rounding;
    double *stages;                    /* of RK4; scratch between steps */
    struct epi_fractional *fractional; /* made when first needed, like `rates` */
    epi_rates *rates;
};

epi_stepper *epi_stepper_new(epi_arena *arena, epi_program *program, epi_step_settings settings,
                             const epi_hooks *hooks);

/* Goes back to the start and the initial values, and chooses the method. */
void epi_stepper_start(epi_stepper *stepper, double end);

/* Call after changing the state; or the held inputs or overrides, which this passes on. */
void epi_stepper_restart(epi_stepper *stepper);
void epi_stepper_refresh(epi_stepper *stepper, bool overrides_changed);

/* Call before a change of parameters takes effect within a run. An initial value that is defined
 * from them must not follow. */
void epi_stepper_pin_initial_values(epi_stepper *stepper);

/* Fills `jet` with the Taylor series at the current point, up to row `rows`. */
void epi_stepper_expand(epi_stepper *stepper, int rows);

/* Fills in every other series of `jet` from the variables' proposed polynomials, which begin at
 * `time`. */
void epi_stepper_compose_at(epi_stepper *stepper, double time);

static inline void epi_stepper_compose(epi_stepper *stepper) {
    epi_stepper_compose_at(stepper, stepper->time);
}

/* The largest magnitude in the state, sensitivities aside. */
double epi_stepper_norm(const epi_stepper *stepper);

/* The evaluator of the rates at a point. */
epi_rates *epi_stepper_rates(epi_stepper *stepper);

/* Raises if a rate is not finite at the current point. */
void epi_stepper_require_rates(epi_stepper *stepper);

/* Returns where the step would end. */
static inline double epi_stepper_propose(epi_stepper *stepper, double stop) {
    stepper->type = stepper->step_failed ? stepper->type->fallback : stepper->method;
    stepper->step_failed = false;
    double end = 0;
    while (isnan(end = stepper->type->propose(stepper, stop))) {
        stepper->type = stepper->type->fallback;
    }
    return end;
}

/* Afterwards stepper->time is `end`, or earlier if the step had to be shortened. */
static inline void epi_stepper_accept(epi_stepper *stepper, double end) {
    if (end > stepper->time) {
        stepper->type->accept(stepper, end);
    }
}

/* Dense output: the variables at `times` within the last step. */
void epi_stepper_read(const epi_stepper *stepper, const double *times, size_t count, double *rows);

/* The share of the run that is done. */
static inline double epi_stepper_progress(const epi_stepper *stepper) {
    return (stepper->time - stepper->start) / (stepper->end - stepper->start);
}

/* The size against which `time` is rounded. From a negative start, times near 0 are no finer. */
static inline double epi_stepper_time_scale(const epi_stepper *stepper, double time) {
    return time > -stepper->start ? time : -stepper->start;
}

/* Times closer than this to `time` are the same instant. */
static inline double epi_stepper_resolution(const epi_stepper *stepper, double time) {
    double share = EPI_RESOLUTION_IN_TOLERANCES * stepper->tolerance;
    share = share > EPI_FINEST_RESOLUTION ? share : EPI_FINEST_RESOLUTION;
    return epi_stepper_time_scale(stepper, time) *
           (share < EPI_COARSEST_RESOLUTION ? share : EPI_COARSEST_RESOLUTION);
}

#endif
