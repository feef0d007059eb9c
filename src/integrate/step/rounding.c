/* The bound on a step is that of its rates (compile/rates/tape_rounding.h) times its length, beside
 * the size of each variable. Sensitivities are left out: they often tend to zero as a difference,
 * and only their absolute error matters. The rules are our own. */
#include "integrate/step/rounding.h"

#include "compile/rates/tape_rounding.h"

#include <float.h>

static const double TYPICAL_SHARE = 0.125; /* of a bound, that the error usually is */
static const double NEAR_BUDGET = 0.125;   /* from this share of it, every step is reviewed */
static const double SWAMPED = 100; /* a value, over its rounding error, whose sign is in doubt */

/* Rounding the state alone leaves about this many ulps times the root of the number of steps. */
static const double ULPS_PER_STEP = 1;

void epi_rounding_build(epi_stepper *stepper) {
    stepper->rounding->noise = NULL;
    stepper->rounding->bounds =
        EPI_NEW(stepper->workspace, double, stepper->program->tape->ops.count);
}

void epi_rounding_start(epi_stepper *stepper) {
    *stepper->rounding = (epi_rounding){stepper->rounding->bounds, .reviewed_at = NAN};
}

void epi_rounding_bound(epi_stepper *stepper, const double *row) {
    epi_tape_rounding(stepper->program, row, stepper->program->plan->weights, 1,
                      stepper->rounding->bounds);
}

double epi_rounding_of_rate(const epi_stepper *stepper, int variable) {
    return DBL_EPSILON * stepper->rounding->bounds[stepper->program->tape->rates[variable]];
}

epi_loss epi_rounding_of_step(epi_stepper *stepper, double length) {
    const epi_program *program = stepper->program;
    epi_rounding_bound(stepper, stepper->jet);
    epi_loss worst = {0, 0};
    for (int i = 0; i < program->system->primal_count; i++) {
        double error = epi_control_relative_rounding(
            epi_rounding_of_rate(stepper, i) * length, stepper->jet + i, program->plan->stride,
            stepper->order, length / stepper->unit, NEAR_BUDGET * stepper->rounding_budget);
        worst = error > worst.error ? (epi_loss){error, i} : worst;
    }
    return worst;
}

epi_loss epi_rounding_review(epi_stepper *stepper, double length) {
    epi_rounding *rounding = stepper->rounding;
    epi_loss loss = epi_rounding_of_step(stepper, length);
    double steps = stepper->stats[EPI_STAT_STEPS];
    bool is_near = loss.error > NEAR_BUDGET * stepper->rounding_budget;
    rounding->is_seen = stepper->restarted_at == stepper->time || steps <= rounding->reviewed_step + 1;
    rounding->reviewed_at = stepper->time;
    rounding->reviewed_step = steps;
    rounding->next_review = steps + (is_near ? 1 : EPI_REVIEW_INTERVAL);
    return loss;
}

void epi_rounding_spend(epi_stepper *stepper, epi_loss loss) {
    epi_loss *spent = &stepper->rounding->spent;
    double error = TYPICAL_SHARE * loss.error;
    *spent = (epi_loss){spent->error + error, error > spent->error ? loss.variable : spent->variable};
    stepper->rounding->current = *spent;
}

bool epi_rounding_swamps(const epi_stepper *stepper, int variable) {
    const double *noise = stepper->rounding->noise;
    return noise && fabs(stepper->jet[variable]) < SWAMPED * noise[variable];
}

void epi_rounding_note_row(epi_stepper *stepper, double time) {
    epi_rounding *rounding = stepper->rounding;
    if (!(rounding->current.error > fmax(rounding->worst.error, stepper->run_tolerance)) ||
        rounding->worst.error >= 1 || rounding->warned || time == 0) {
        return;
    }
    if (rounding->worst.error == 0) {
        rounding->cause =
            epi_rates_cancellation(epi_stepper_rates(stepper), stepper->time, stepper->jet);
    }
    rounding->worst = rounding->current;
    rounding->worst_time = time;
}

static void report_loss(epi_stepper *stepper) {
    const epi_rounding *rounding = stepper->rounding;
    const epi_model *model = stepper->program->system->model;
    char name[128];
    char accuracy[64] = "with no correct digit";
    char extent[64] = "";
    epi_program_variable_name(stepper->program, rounding->worst.variable, name, sizeof name);
    if (rounding->worst.error < 1) {
        epi_print_to(accuracy, sizeof accuracy, "accurate only to about %.0e", rounding->worst.error);
    }
    if (rounding->worst.error < 1 && stepper->time < stepper->end) {
        epi_print_to(extent, sizeof extent, ", and it may lose more after t = %.6g", stepper->time);
    }
    bool has_cause = rounding->cause.line > 0;
    bool is_compartment = rounding->worst.variable < model->compartments.count;
    epi_position where = has_cause || !is_compartment
                             ? rounding->cause
                             : model->compartments.items[rounding->worst.variable].where;
    epi_hooks_warn(stepper->hooks, &model->source, where, rounding->worst_time,
                   "rounding leaves %s %s at t = %.6g, where the tolerance is %g%s: %s", name,
                   accuracy, rounding->worst_time, stepper->run_tolerance, extent,
                   has_cause ? "this formula subtracts numbers that are nearly equal"
                             : "the model magnifies the last digits of its numbers");
}

void epi_rounding_report(epi_stepper *stepper) {
    epi_rounding *rounding = stepper->rounding;
    double least = ULPS_PER_STEP * DBL_EPSILON * sqrt(stepper->stats[EPI_STAT_STEPS]);
    if (rounding->warned || (rounding->worst.error == 0 && least <= stepper->run_tolerance)) {
        return;
    }
    rounding->warned = true;
    if (rounding->worst.error > 0) {
        report_loss(stepper);
        return;
    }
    epi_hooks_warn(stepper->hooks, &stepper->program->system->model->source, (epi_position){0},
                   stepper->time,
                   "rounding leaves the compartments accurate only to about %.0e at t = %.6g, where "
                   "the tolerance is %g: ask for digits instead, which takes a higher precision",
                   least, stepper->time, stepper->run_tolerance);
}
