/* The bound on a step is that of its rates (compile/rates/tape_rounding.h) times its length, beside
 * the size of each variable. Sensitivities are left out: they often tend to zero as a difference,
 * and only their absolute error matters. The rules are our own. */
#include "integrate/step/rounding.h"

#include "compile/rates/decimal_value.h"
#include "compile/rates/tape_rounding.h"

#include <float.h>

static const double NEAR_BUDGET = 0.125; /* from this share of it, every step is reviewed */
static const double SWAMPED = 100; /* a value, over its rounding error, whose sign is in doubt */

/* Rounding the state alone leaves about this many ulps times the root of the number of steps. */
static const double ULPS_PER_STEP = 1;

epi_rounding *epi_rounding_new(epi_arena *arena, const epi_system *system) {
    epi_rounding *rounding = EPI_NEW(arena, epi_rounding, 1);
    rounding->constants = epi_cancelling_constants(arena, system);
    return rounding;
}

void epi_rounding_build(epi_stepper *stepper) {
    stepper->rounding->noise = NULL;
    stepper->rounding->bounds =
        EPI_NEW(stepper->workspace, double, stepper->program->tape->ops.count);
}

void epi_rounding_start(epi_stepper *stepper) {
    *stepper->rounding =
        (epi_rounding){stepper->rounding->bounds, stepper->rounding->constants, .reviewed_at = NAN,
                       .is_shown = stepper->rounding->is_shown};
}

double epi_rounding_value_to_set(epi_stepper *stepper, epi_ref ref) {
    epi_decimal_value set = epi_program_decimal_value(stepper->program, ref);
    if (set.error > stepper->run_tolerance * fabs(set.value)) {
        const epi_graph *graph = &stepper->program->system->graph;
        stepper->rounding->lossy_value = epi_graph_at(graph, ref)->where;
    }
    return stepper->settings.perturbed ? set.value + set.error : set.value;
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
    epi_ref constant = EPI_NONE;
    epi_loss worst = {epi_constant_rounding(program, &stepper->rounding->constants, &constant), 0};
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
    rounding->left_balance |= epi_control_leaves_balance(
        stepper->jet, stepper->program->system->model->compartments.count, 1,
        stepper->program->plan->stride);
    bool follows_jump = stepper->restarted_at == stepper->time;
    rounding->unseen_steps = follows_jump ? 0 : fmax(steps - rounding->reviewed_step - 1, 0);
    rounding->reviewed_at = stepper->time;
    rounding->reviewed_step = steps;
    rounding->next_review = steps + (is_near ? 1 : EPI_REVIEW_INTERVAL);
    return loss;
}

void epi_rounding_spend(epi_stepper *stepper, epi_loss loss) {
    epi_loss *spent = &stepper->rounding->spent;
    double error = EPI_TYPICAL_ROUNDING * loss.error;
    *spent =
        (epi_loss){spent->error + error, error > spent->error ? loss.variable : spent->variable};
    stepper->rounding->current = *spent;
}

/* Rt, which has no node, shows them all. */
static bool *shown_variables(epi_arena *arena, const epi_system *system) {
    bool *is_shown = EPI_NEW(arena, bool, system->variables.count);
    for (int i = 0; i < system->outputs.count; i++) {
        if (system->outputs.items[i] == EPI_NONE) {
            return memset(is_shown, true, (size_t)system->variables.count);
        }
    }
    epi_ints nodes =
        epi_graph_dependencies(arena, &system->graph, system->outputs.items, system->outputs.count);
    for (int i = 0; i < nodes.count; i++) {
        const epi_node *node = epi_graph_at(&system->graph, nodes.items[i]);
        if (node->op == EPI_OP_STATE) {
            is_shown[node->index] = true;
        }
    }
    return is_shown;
}

void epi_rounding_begin_step(epi_stepper *stepper, const double *noise) {
    epi_rounding *rounding = stepper->rounding;
    if (!rounding->is_shown) {
        rounding->is_shown = shown_variables(stepper->arena, stepper->program->system);
    }
    rounding->noise = noise;
    rounding->current = rounding->spent;
    rounding->largest = 0;
}

void epi_rounding_record(epi_stepper *stepper, epi_loss loss) {
    epi_rounding *rounding = stepper->rounding;
    rounding->largest = fmax(rounding->largest, loss.error);
    if (rounding->is_shown[loss.variable] && loss.error > rounding->current.error) {
        rounding->current = loss;
    }
}

bool epi_rounding_swamps(const epi_stepper *stepper, int variable) {
    const double *noise = stepper->rounding->noise;
    return noise && fabs(stepper->jet[variable]) < SWAMPED * noise[variable];
}

static epi_position find_cause(epi_stepper *stepper) {
    const epi_program *program = stepper->program;
    epi_ref constant = EPI_NONE;
    if (epi_constant_rounding(program, &stepper->rounding->constants, &constant) >
        stepper->rounding_budget) {
        return epi_graph_at(&program->system->graph, constant)->where;
    }
    return epi_rates_cancellation(epi_stepper_rates(stepper), stepper->time, stepper->jet);
}

void epi_rounding_note_miss(epi_stepper *stepper, double time) {
    epi_rounding *rounding = stepper->rounding;
    if (rounding->current.error <= rounding->worst.error || rounding->worst.error >= EPI_NO_DIGIT ||
        rounding->warned || time == stepper->start) {
        return;
    }
    if (rounding->worst.error == 0) {
        rounding->cause = find_cause(stepper);
    }
    rounding->worst = rounding->current;
    rounding->worst_time = time;
}

const char *epi_describe_accuracy(const epi_stepper *stepper, double error, double time,
                                  char text[EPI_ACCURACY_TEXT_SIZE]) {
    char accuracy[64] = "with no correct digit";
    if (error < EPI_NO_DIGIT) {
        epi_print_to(accuracy, sizeof accuracy, "accurate only to about %.0e", error);
    }
    epi_print_to(
        text, EPI_ACCURACY_TEXT_SIZE, "%s at t = %.6g%s, where the tolerance is %g", accuracy, time,
        error < EPI_NO_DIGIT && stepper->time < stepper->end ? " (and perhaps less later)" : "",
        stepper->run_tolerance);
    return text;
}

static void report_loss(epi_stepper *stepper) {
    const epi_rounding *rounding = stepper->rounding;
    const epi_model *model = stepper->program->system->model;
    char name[128];
    char accuracy[EPI_ACCURACY_TEXT_SIZE];
    epi_program_variable_name(stepper->program, rounding->worst.variable, name, sizeof name);
    epi_describe_accuracy(stepper, rounding->worst.error, rounding->worst_time, accuracy);
    bool has_cause = rounding->cause.line > 0;
    bool is_compartment = rounding->worst.variable < model->compartments.count;
    epi_position where = has_cause || !is_compartment
                             ? rounding->cause
                             : model->compartments.items[rounding->worst.variable].where;
    epi_hooks_warn(stepper->hooks, &model->source, where, rounding->worst_time,
                   "rounding leaves %s %s: %s", name, accuracy,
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
    char accuracy[EPI_ACCURACY_TEXT_SIZE];
    epi_hooks_warn(stepper->hooks, &stepper->program->system->model->source, (epi_position){0},
                   stepper->time, "rounding leaves the compartments %s: for more, ask for digits",
                   epi_describe_accuracy(stepper, least, stepper->time, accuracy));
}
