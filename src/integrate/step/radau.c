/* Step size control for the Radau method of integrate/radau, whose polynomials are copied into the
 * jet as the proposal. The controller is the elementary one of Hairer and Wanner (1996).
 *
 * A transient can be so fast that its steps would not change t, as when a guard like I/(I + 1e-12)
 * closes. Then many such steps are taken in a time of their own, and proposed as one short step,
 * which is a straight line from the first state to the last. */
#include "integrate/radau/radau.h"
#include "integrate/step/methods.h"
#include "integrate/step/rounding.h"

enum {
    MOST_REJECTIONS = 200,       /* in a row */
    PATIENT_REJECTIONS = 3,      /* after so many, the error does not follow the step size */
    MOST_TRANSIENT_STEPS = 20000 /* several times what a fall to underflow takes */
};
static const double SAFETY = 0.85, MOST_GROWTH = 3, DEEPEST_CUT = 1.0 / 16;
static const double NEWTON_CUT = 0.4;       /* of a step for which Newton's method failed */
static const double BLOW_UP = 1e6;          /* a state's growth within one transient */
static const double LOSS_MARGIN = 2;        /* over the samples of the rounding error */
static const double INHERITED_SHARE = 0.05; /* of the present bound, that earlier steps lost */

struct epi_radau_control {
    epi_stepper *stepper;
    epi_radau *method;
    double length;        /* of the next step to try */
    double *state;        /* at the end of the last step, or of a proposed transient */
    double *start;        /* of that transient */
    double transient_end; /* of the proposed step, if it is a transient; else NaN */
};

epi_radau_control *epi_radau_control_new(epi_arena *arena, epi_stepper *stepper) {
    epi_radau *method =
        epi_radau_new(arena, stepper->program, epi_stepper_rates(stepper), stepper->tolerance);
    if (!method) {
        return NULL;
    }
    epi_radau_control *control = EPI_NEW(arena, epi_radau_control, 1);
    *control = (epi_radau_control){stepper, method, .state = EPI_NEW(arena, double, method->count),
                                   .start = EPI_NEW(arena, double, method->count)};
    return control;
}

double epi_radau_control_work(const epi_radau_control *control) {
    return epi_shifted_lu_work(control->method->lu);
}

void epi_radau_control_start(epi_radau_control *control, double length, bool at_boundary) {
    epi_radau_start(control->method, at_boundary);
    epi_radau_restart(control->method);
    memcpy(control->state, control->stepper->jet, (size_t)control->method->count * sizeof(double));
    control->length = length;
}

/* A jump that scales a variable down, or empties it, does so to its error too. */
void epi_radau_control_restart(epi_radau_control *control) {
    for (int i = 0; i < control->method->count; i++) {
        double now = fabs(control->stepper->jet[i]);
        control->method->errors[i] *=
            now < fabs(control->state[i]) ? now / fabs(control->state[i]) : 1;
    }
    epi_radau_restart(control->method);
}

void epi_radau_control_inherit_rounding(epi_radau_control *control, double length, double steps) {
    epi_radau *method = control->method;
    for (int i = 0; i < method->count; i++) {
        double bound = epi_rounding_of_rate(control->stepper, i) * length * sqrt(steps);
        for (int sample = 0; sample < EPI_NOISE_SAMPLES; sample++) {
            method->errors[i][sample] =
                INHERITED_SHARE * bound * (2 * epi_random_uniform(&method->random) - 1);
        }
    }
}

static void copy_polynomials(epi_radau_control *control, const epi_radau_step *step) {
    epi_stepper *stepper = control->stepper;
    stepper->unit = epi_control_unit_for(step->length);
    double factor = 1;
    for (int k = 1; k <= EPI_RADAU_STAGES; k++) {
        double *row = stepper->jet + (ptrdiff_t)k * stepper->program->plan->stride;
        factor *= stepper->unit / step->length;
        for (int i = 0; i < control->method->count; i++) {
            row[i] = factor * control->method->coefficients[i][k - 1];
        }
    }
    epi_stepper_set_degree(stepper, EPI_RADAU_STAGES);
}

/* The factor on the step size if the attempt is rejected, or else 1. Leaves its polynomials in the
 * jet, whose row 0 is the step's state. */
static double try_step(epi_radau_control *control, const epi_radau_step *step, int rejections) {
    epi_stepper *stepper = control->stepper;
    double error = epi_radau_attempt(control->method, step);
    if (error == INFINITY) {
        return rejections < PATIENT_REJECTIONS ? NEWTON_CUT : DEEPEST_CUT;
    }
    double factor = SAFETY * pow(error, -1.0 / (EPI_RADAU_STAGES + 1));
    if (error > 1) {
        return rejections < PATIENT_REJECTIONS ? fmax(factor, DEEPEST_CUT) : DEEPEST_CUT;
    }
    copy_polynomials(control, step);
    if (stepper->limiters->list.count) {
        double u = step->length / stepper->unit;
        epi_stepper_compose_at(stepper, step->time + step->offset);
        double allowed = epi_stepper_limit(stepper, u);
        if (allowed < u) {
            return SAFETY * allowed / u;
        }
    }
    control->length = step->length * fmin(factor, rejections ? 1 : MOST_GROWTH);
    return 1;
}

/* Shortens the step until it passes. False if that takes it below `least`. */
static bool take_step(epi_radau_control *control, epi_radau_step *step, double least) {
    for (int rejections = 0; rejections < MOST_REJECTIONS && step->length >= least; rejections++) {
        if (least > 0) {
            /* So that it ends on a double. */
            step->length = (step->time + step->length) - step->time;
        }
        double factor = try_step(control, step, rejections);
        if (factor == 1) {
            return true;
        }
        control->stepper->stats[EPI_STAT_REJECTED]++;
        control->length = step->length *= factor;
    }
    return false;
}

/* Takes steps in row 0 of the jet until they add up to `length`. */
static bool follow_transient(epi_radau_control *control, double length) {
    epi_stepper *stepper = control->stepper;
    double largest = BLOW_UP * fmax(epi_stepper_norm(stepper), 1);
    epi_radau_step step = {stepper->time, 0, 0, stepper->jet};
    for (int steps = 0; steps < MOST_TRANSIENT_STEPS; steps++) {
        double left = length - step.offset;
        step.length = fmin(control->length, left);
        if (!take_step(control, &step, 0) || epi_stepper_norm(stepper) > largest) {
            return false;
        }
        epi_radau_advance(control->method, 1);
        for (int i = 0; i < control->method->count; i++) {
            double value = stepper->jet[i] + control->method->increments[i][EPI_RADAU_END];
            stepper->jet[i] = fabs(value) < EPI_TINY ? 0 : value;
        }
        step.offset += step.length;
        if (step.offset >= length || step.length == left) {
            return true;
        }
    }
    return false;
}

static double propose_transient(epi_radau_control *control, double stop) {
    epi_stepper *stepper = control->stepper;
    size_t bytes = (size_t)control->method->count * sizeof(double);
    double end = fmin(stepper->time + epi_singular_length(stepper), stop);
    memcpy(control->start, stepper->jet, bytes);
    bool followed = follow_transient(control, end - stepper->time);
    memcpy(control->state, stepper->jet, bytes);
    memcpy(stepper->jet, control->start, bytes);
    stepper->unit = epi_control_unit_for(end - stepper->time);
    for (int i = 0; i < control->method->count; i++) {
        stepper->jet[stepper->program->plan->stride + i] =
            (control->state[i] - control->start[i]) * (stepper->unit / (end - stepper->time));
    }
    epi_stepper_set_degree(stepper, 1);
    control->transient_end = end;
    return followed ? end : NAN;
}

double epi_radau_control_propose(epi_radau_control *control, double stop) {
    epi_stepper *stepper = control->stepper;
    double wanted = control->length;
    double left = stop - stepper->time;
    epi_radau_step step = {stepper->time, 0, fmin(wanted, left), stepper->jet};
    control->transient_end = NAN;
    stepper->expanded = false;
    if (take_step(control, &step, fmin(epi_minimum_step(stepper), left))) {
        bool reaches = step.length >= left || stepper->time + step.length >= stop;
        control->length = reaches ? fmax(control->length, wanted) : control->length;
        return reaches ? stop : stepper->time + step.length;
    }
    stepper->may_hold_nan = true;
    return control->method->at_boundary || !epi_singular_is_emptying(stepper)
               ? propose_transient(control, stop)
               : NAN;
}

/* A variable that is exactly zero, with no rounding in its own rate, is taken to be so by symmetry,
 * as the difference of two equal compartments is. */
static void record_losses(const epi_radau_control *control) {
    epi_stepper *stepper = control->stepper;
    const epi_radau *method = control->method;
    epi_rounding_begin_step(stepper, method->gathered);
    for (int i = 0; i < stepper->program->system->primal_count; i++) {
        double size = fmax(fabs(stepper->last.jet[i]), fabs(stepper->jet[i]));
        if (method->gathered[i] > EPI_NEGLIGIBLE && (size > 0 || method->rate_noise[i][0] != 0)) {
            epi_rounding_record(stepper, (epi_loss){LOSS_MARGIN * method->gathered[i] / size, i});
        }
    }
}

void epi_radau_control_accept(epi_radau_control *control, double end) {
    epi_stepper *stepper = control->stepper;
    size_t bytes = (size_t)control->method->count * sizeof(double);
    double length = end - stepper->time;
    epi_stepper_accept_untested(stepper, end);
    if (isnan(control->transient_end)) {
        epi_radau_advance(control->method, length / control->method->known_length);
    } else if (end == control->transient_end) {
        memcpy(stepper->jet, control->state, bytes);
    }
    memcpy(control->state, stepper->jet, bytes);
    record_losses(control);
}
