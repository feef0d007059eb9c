/* Singular points, where the Taylor steps shrink to nothing. At a root or a fractional power of
 * zero the solution goes on, and one very short RK4 step gets past. At a pole it ends, and the run
 * is stopped with a message. The two are told apart by a rule of our own: there must be a known
 * reason for the lack of a series, and the short step must be all but a straight line. A guard or
 * a fast rate is no such reason, and has been offered to the Radau method by now. */
#include "integrate/step/emptying.h"
#include "integrate/step/methods.h"

enum {
    NEARBY = 256,        /* singular steps within which two points count as one place */
    MOST_IN_A_ROW = 1000 /* singular steps in one place */
};
static const double MOST_CURVATURE = 1e-8; /* of a singular step, relative to the state */

/* A variable is said to blow up if it is this large, or if t times its growth rate is. */
static const double HUGE_VALUE = 1e290, HUGE_GROWTH = 1e6;

static double rate_of(const epi_stepper *stepper, int variable) {
    return stepper->jet[stepper->program->plan->stride + variable] / stepper->unit;
}

/* Raises at the first formula in the rates that is about to overflow, if there is one. */
static void report_overflow(const epi_stepper *stepper) {
    epi_program *program = stepper->program;
    const epi_system *system = program->system;
    epi_arena *scratch = epi_arena_child(stepper->workspace);
    epi_ints nodes = epi_program_varying_nodes(scratch, program, epi_system_rates(scratch, system),
                                               system->primal_count);
    epi_point point = epi_program_point(program, stepper->time, stepper->jet);
    epi_evaluate(&system->graph, &nodes, &point, program->values);
    epi_ref cause = EPI_NONE;
    for (int i = nodes.count - 1; i >= 0; i--) {
        double size = fabs(program->values[nodes.items[i]]);
        cause = size > HUGE_VALUE && size < INFINITY ? nodes.items[i] : cause;
    }
    epi_arena_free(scratch);
    if (cause != EPI_NONE) {
        epi_raise_at(stepper->arena, EPI_FAILED, &system->model->source,
                     epi_graph_at(&system->graph, cause)->where,
                     "overflow at t = %.10g: this formula reaches %.2g, at the end of the range of "
                     "floating-point numbers",
                     stepper->time, program->values[cause]);
    }
}

/* Names the variable whose third derivative is largest beside its value. */
static _Noreturn void report_end(epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    stepper->may_hold_nan = true;
    stepper->expanded = false;
    stepper->unit = epi_control_unit_for(epi_singular_length(stepper));
    epi_stepper_expand(stepper, 3);
    int worst = 0;
    double highest = -1;
    for (int i = 0; i < system->variables.count; i++) {
        double size = fabs(stepper->jet[i]);
        double third = fabs(stepper->jet[3 * stepper->program->plan->stride + i]);
        double ratio = isfinite(third) ? third / (size + EPI_SMALLEST_SCALE) : 0;
        ratio = size > HUGE_VALUE ? INFINITY : ratio;
        if (ratio > highest) {
            highest = ratio;
            worst = i;
        }
    }
    char name[128];
    double value = stepper->jet[worst];
    double rate = rate_of(stepper, worst);
    bool grows = value * rate > 0 && fabs(rate) * epi_stepper_time_scale(stepper, stepper->time) >
                                         HUGE_GROWTH * fabs(value);
    const char *fate = grows ? "blows up" : "meets a singularity and cannot go on";
    if (fabs(value) > HUGE_VALUE) {
        fate = "blows up into overflow";
    } else {
        report_overflow(stepper);
    }
    epi_raise(stepper->arena, EPI_FAILED,
              "the solution %s at t = %.10g, where %s is %.4g and its rate is %.4g", fate,
              stepper->time, epi_program_variable_name(stepper->program, worst, name, sizeof name),
              value, rate);
}

static bool empties(const epi_stepper *stepper, int variable, double length) {
    double value = stepper->jet[variable];
    return value > 0 && value + length * rate_of(stepper, variable) <= 0;
}

/* Sets to zero each variable that would empty within the step. True if there was one. */
static bool empty_variables(epi_stepper *stepper) {
    epi_emptying_begin(stepper, false);
    for (int i = 0; i < stepper->program->system->primal_count; i++) {
        if (empties(stepper, i, epi_singular_length(stepper))) {
            epi_emptying_add(stepper, i);
        }
    }
    return epi_emptying_finish(stepper);
}

/* So short a step must be all but a straight line, or the rates are not bounded here. */
static bool is_nearly_straight(const epi_stepper *stepper) {
    const epi_plan *plan = stepper->program->plan;
    double curvature = 0;
    for (int i = 0; i < stepper->program->system->primal_count; i++) {
        curvature = fmax(curvature, fabs(stepper->jet[2 * plan->stride + i]) +
                                        fabs(stepper->jet[3 * plan->stride + i]));
    }
    return curvature <= MOST_CURVATURE * fmax(epi_stepper_norm(stepper), 1);
}

bool epi_undo_overshoot(epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    bool undone = true;
    for (int i = 0; i < system->primal_count; i++) {
        double value = stepper->jet[i];
        if (value < 0 && epi_limiters_is_base(stepper->limiters, i)) {
            stepper->jet[i] = 0;
            double rate = epi_program_value(stepper->program, system->variables.items[i].rate,
                                            stepper->time, stepper->jet);
            if (!(rate >= 0) || -value > stepper->tolerance * epi_stepper_norm(stepper)) {
                stepper->jet[i] = value;
                undone = false;
            }
        }
    }
    return undone;
}

/* In the jet's unit. */
static double nearby(const epi_stepper *stepper) {
    return NEARBY * epi_singular_length(stepper) / stepper->unit;
}

/* At the edge of its own `if`, a rate may be like 0/0 for that one instant. */
static bool is_at_switch(epi_stepper *stepper) {
    if (stepper->program->system->switches.count == 0) {
        return false;
    }
    epi_stepper_expand(stepper, 2);
    return epi_limiters_at_switch(stepper->limiters, stepper->jet, nearby(stepper));
}

/* The kernels take 0/0 as 0, which is right for a population that has died out. One that is empty
 * from the start is a mistake in the model. */
static bool divides_by_zero(const epi_stepper *stepper) {
    const epi_program *program = stepper->program;
    bool found = false;
    for (int slot = program->tape->variable_count; slot < program->tape->ops.count; slot++) {
        const epi_tape_op *op = &program->tape->ops.items[slot];
        found |=
            op->kind == EPI_TAPE_QUOTIENT && stepper->jet[program->plan->positions[op->b]] == 0;
    }
    return found;
}

void epi_stepper_require_rates(epi_stepper *stepper) {
    epi_program *program = stepper->program;
    const epi_system *system = program->system;
    epi_stepper_expand(stepper, 1);
    bool suspect = stepper->time == stepper->start && divides_by_zero(stepper);
    for (int i = 0; i < system->primal_count; i++) {
        if (!suspect && isfinite(stepper->jet[program->plan->stride + i])) {
            continue;
        }
        /* One NaN contaminates all of a vector, so ask the rate itself. */
        epi_ref rate = system->variables.items[i].rate;
        stepper->may_hold_nan = true;
        if (!isfinite(epi_program_value(program, rate, stepper->time, stepper->jet)) &&
            !is_at_switch(stepper)) {
            char name[128];
            char what[160];
            epi_print_to(what, sizeof what, "the rate of %s",
                         epi_program_variable_name(program, i, name, sizeof name));
            epi_program_raise_non_finite(program, rate, what, stepper->time, stepper->jet);
        }
    }
}

static bool base_vanishes(epi_stepper *stepper) {
    epi_stepper_expand(stepper, 2);
    return epi_limiters_base_vanishes(stepper->limiters, stepper->jet, nearby(stepper));
}

bool epi_singular_is_emptying(epi_stepper *stepper) {
    if (base_vanishes(stepper)) {
        return true;
    }
    bool any_empties = false;
    for (int i = 0; i < stepper->program->system->primal_count; i++) {
        any_empties |= empties(stepper, i, epi_singular_length(stepper));
    }
    return any_empties && is_at_switch(stepper);
}

static bool changes_sign_nearby(const epi_stepper *stepper, int slot) {
    epi_program *program = stepper->program;
    epi_ref node = program->tape->ops.items[slot].node;
    double later = stepper->time + NEARBY * epi_singular_length(stepper);
    double now = epi_program_value(program, node, stepper->time, stepper->jet);
    return (now > 0) != (epi_program_value(program, node, later, stepper->jet) > 0);
}

bool epi_singular_is_at_pole(const epi_stepper *stepper) {
    if (!stepper->stopped_by_limiter) {
        return false;
    }
    epi_limiter limiter = stepper->limiters->list.items[stepper->limiters->decisive];
    return limiter.kind == EPI_LIMITER_DIVISOR && changes_sign_nearby(stepper, limiter.watched) &&
           !changes_sign_nearby(stepper, stepper->program->tape->ops.items[limiter.owner].a);
}

/* Besides a boundary, the known reasons are a zero of high order, as in a long chain that fills
 * from empty just after a restart, and a pole that only the level of a switch has. */
bool epi_singular_is_expected(epi_stepper *stepper) {
    if (base_vanishes(stepper) || is_at_switch(stepper)) {
        return true;
    }
    if (stepper->stopped_by_limiter) {
        return stepper->limiters->list.items[stepper->limiters->decisive].kind >=
               EPI_LIMITER_PRODUCT;
    }
    return stepper->time - stepper->restarted_at <= NEARBY * epi_singular_length(stepper);
}

double epi_singular_propose(epi_stepper *stepper, double stop) {
    double length = epi_singular_length(stepper);
    epi_stepper_require_rates(stepper);
    if ((base_vanishes(stepper) || is_at_switch(stepper)) && empty_variables(stepper)) {
        stepper->expanded = false;
        stepper->restarted_at = stepper->time;
        return stepper->time;
    }
    bool expected = epi_singular_is_expected(stepper);
    stepper->singular_steps =
        stepper->time - stepper->singular_at <= NEARBY * length ? stepper->singular_steps + 1 : 0;
    stepper->singular_at = stepper->time;
    double end = fmin(stepper->time + length, stop);
    if (!expected || stepper->singular_steps > MOST_IN_A_ROW || !epi_rk4_step(stepper, end, true) ||
        !is_nearly_straight(stepper)) {
        report_end(stepper);
    }
    return end;
}

void epi_singular_accept(epi_stepper *stepper, double end) {
    epi_stepper_accept_untested(stepper, end);
    epi_undo_overshoot(stepper);
}
