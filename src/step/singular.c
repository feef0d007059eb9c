/* Points where the Taylor steps shrink to nothing. At a root or a fractional power of zero the
 * solution goes on, and one minute Runge-Kutta step gets past. At a pole it ends. */
#include "step/methods.h"

#include <math.h>

/* How many singular lengths count as "just now". */
static const double NEARBY = 256;

static double rate_of(const epi_stepper *stepper, int variable) {
    return stepper->jet[stepper->program->plan->stride + variable] / stepper->unit;
}

static _Noreturn void report_end(epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    stepper->polluted = true;
    stepper->expanded = false;
    stepper->unit = epi_unit_for(epi_singular_length(stepper));
    epi_stepper_expand(stepper, 3);
    int worst = 0;
    double highest = -1;
    for (int i = 0; i < system->variables.count; i++) {
        double bend = fabs(stepper->jet[3 * stepper->program->plan->stride + i]);
        double pace = isfinite(bend) ? bend / (fabs(stepper->jet[i]) + EPI_SMALLEST_SCALE) : 0;
        pace = fabs(stepper->jet[i]) > 1e290 ? INFINITY : pace;
        if (pace > highest) {
            highest = pace;
            worst = i;
        }
    }
    char name[128];
    double value = stepper->jet[worst];
    double rate = rate_of(stepper, worst);
    bool grows = value * rate > 0 && fabs(rate) * stepper->time > 1e6 * fabs(value);
    epi_raise(stepper->arena, EPI_FAILED,
              "the solution %s at t = %.10g, where %s is %.4g and its rate is %.4g",
              grows || fabs(value) > 1e290 ? "blows up" : "meets a singularity and cannot go on",
              stepper->time, epi_program_variable_name(stepper->program, worst, name, sizeof name),
              value, rate);
}

/* A variable that would empty within the step lands on zero. */
static void land(epi_stepper *stepper, double length) {
    for (int i = 0; i < stepper->program->system->plain_count; i++) {
        if (stepper->jet[i] > 0 && stepper->jet[i] + length * rate_of(stepper, i) <= 0) {
            stepper->jet[i] = 0;
            stepper->expanded = false;
        }
    }
}

/* So short a step must be all but a straight line, or the rates are not bounded here. */
static bool is_gentle(const epi_stepper *stepper) {
    const epi_plan *plan = stepper->program->plan;
    double size = 1;
    double bend = 0;
    for (int i = 0; i < stepper->program->system->plain_count; i++) {
        size = fmax(size, fabs(stepper->jet[i]));
        bend = fmax(bend, fabs(stepper->jet[2 * plan->stride + i]) +
                              fabs(stepper->jet[3 * plan->stride + i]));
    }
    return bend <= 1e-8 * size;
}

double epi_singular_propose(epi_stepper *stepper, double stop) {
    double length = epi_singular_length(stepper);
    epi_stepper_require_rates(stepper);
    bool at_root =
        epi_guards_at_root(stepper->guards, stepper->jet, NEARBY * length / stepper->unit);
    if (at_root) {
        land(stepper, length);
        epi_stepper_require_rates(stepper);
    }
    /* Or a long chain is filling from empty, or only the level of a switch has a pole. */
    bool expected = at_root || stepper->time - stepper->restarted_at <= NEARBY * length ||
                    stepper->only_guarded;
    stepper->singular_run =
        stepper->time - stepper->singular_at <= NEARBY * length ? stepper->singular_run + 1 : 0;
    stepper->singular_at = stepper->time;
    double end = fmin(stepper->time + length, stop);
    if (!expected || stepper->singular_run > 1000 || !epi_runge_kutta_propose(stepper, end, true) ||
        !is_gentle(stepper)) {
        report_end(stepper);
    }
    stepper->by_force = true;
    return end;
}
