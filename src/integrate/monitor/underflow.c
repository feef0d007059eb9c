/* The rules are our own. Compartments that feed one another, like the exposed and the infectious,
 * reach EPI_TINY at different times, and the first would be filled and flushed again at each step.
 * So when one is lost, so is every other that is negligible and falling.
 *
 * In a rate such as I^3/I^2, a product can underflow long before the variables do. Its series is
 * then noise, so the variables in it are set to zero early, with a warning. */
#include "integrate/monitor/underflow.h"

/* A divisor this small can bring an underflow back into range. A factor that is less than this
 * share of the divisor makes the quotient too small to matter. */
static const double TINY_DIVISOR = 1e-30, LEAST_FACTOR = 1e-30;

static const double LEAST_EFFECT = 1e-200; /* on a rate, that is not simply in proportion */
static const double FAR_BELOW_ONE = 1e-50; /* only such variables are set to zero for a product */

epi_underflow *epi_underflow_new(epi_arena *arena, epi_stepper *stepper) {
    epi_underflow *underflow = EPI_NEW(arena, epi_underflow, 1);
    *underflow = (epi_underflow){stepper, .regrowth = epi_regrowth_new(arena, stepper)};
    return underflow;
}

static void add_if_product(epi_underflow *underflow, int slot, int quotient) {
    if (underflow->stepper->program->tape->ops.items[slot].kind == EPI_TAPE_PRODUCT) {
        epi_push_ints(underflow->stepper->arena, &underflow->quotients, (int[]){slot, quotient}, 2);
    }
}

static void find_quotients(epi_underflow *underflow) {
    const epi_tape *tape = underflow->stepper->program->tape;
    underflow->compilation = underflow->stepper->program->compilations;
    underflow->quotients.count = 0;
    for (int slot = 0; slot < tape->ops.count; slot++) {
        if (tape->ops.items[slot].kind != EPI_TAPE_QUOTIENT) {
            continue;
        }
        const epi_tape_op *top = &tape->ops.items[tape->ops.items[slot].a];
        add_if_product(underflow, tape->ops.items[slot].a, slot);
        for (int i = 0; i < top->term_count; i++) {
            add_if_product(underflow, tape->terms.items[top->first_term + i].slot, slot);
        }
    }
}

void epi_underflow_start(epi_underflow *underflow) {
    underflow->was_low = true; /* an initial value may be */
    underflow->flushes_rows = underflow->warned = false;
    epi_regrowth_start(underflow->regrowth);
    const epi_stepper *stepper = underflow->stepper;
    for (int i = 0; i < stepper->program->system->model->compartments.count; i++) {
        if (stepper->jet[i] != 0 && fabs(stepper->jet[i]) < EPI_TINY) {
            epi_regrowth_add(underflow->regrowth, i, fabs(stepper->jet[i]));
            underflow->flushes_rows = true;
        }
    }
}

static bool is_tiny(double value) {
    return value != 0 && fabs(value) < EPI_LOW;
}

/* A ratio or a root of lost variables need not be small. Warns if losing them has changed a rate.
 */
static void check_effect(epi_underflow *underflow) {
    epi_stepper *stepper = underflow->stepper;
    const epi_system *system = stepper->program->system;
    int count = system->variables.count;
    epi_arena *scratch = epi_arena_child(stepper->arena);
    double *kept = epi_duplicate(scratch, stepper->jet, (size_t)count, sizeof(double));
    double *with = EPI_NEW(scratch, double, count);
    double *without = EPI_NEW(scratch, double, count);
    for (int i = 0; i < count; i++) {
        kept[i] = kept[i] == 0 && is_tiny(stepper->last.jet[i]) ? stepper->last.jet[i] : kept[i];
    }
    epi_rates_evaluate(epi_stepper_rates(stepper), stepper->time, kept, true, with);
    epi_rates_evaluate(epi_stepper_rates(stepper), stepper->time, stepper->jet, true, without);
    int affected = EPI_NONE;
    for (int i = 0; i < system->model->compartments.count; i++) {
        double change = fabs(with[i] - without[i]);
        bool matters =
            change * (stepper->end - stepper->time) > stepper->run_tolerance * fabs(kept[i]);
        affected = matters && change > LEAST_EFFECT ? i : affected;
    }
    epi_arena_free(scratch);
    if (affected != EPI_NONE) {
        const epi_compartment *compartment = &system->model->compartments.items[affected];
        underflow->warned = true;
        epi_hooks_warn(
            stepper->hooks, &system->model->source, compartment->where, stepper->time,
            "underflow at t = %.6g spoils %s from then on: its rate has a ratio or a root of "
            "compartments that are now 0, where they were below 1e-260",
            stepper->time, compartment->name);
    }
}

static void lose_together(epi_underflow *underflow) {
    epi_stepper *stepper = underflow->stepper;
    const epi_system *system = stepper->program->system;
    const double *before = stepper->last.jet;
    double *now = stepper->jet;
    bool any_lost = false;
    underflow->was_low = false;
    for (int i = 0; i < system->variables.count; i++) {
        any_lost |= now[i] == 0 && is_tiny(before[i]);
        underflow->was_low |= is_tiny(now[i]);
    }
    underflow->flushes_rows |= underflow->was_low || any_lost;
    for (int i = 0; i < system->variables.count && any_lost; i++) {
        bool follows = fabs(now[i]) < fmin(EPI_NEGLIGIBLE, fabs(before[i]));
        if (follows && i < system->model->compartments.count) {
            epi_regrowth_add(underflow->regrowth, i, fmax(fabs(now[i]), EPI_TINY));
        }
        /* BDF keeps a state of its own, and so must hear even of what was flushed already. */
        if (follows && (now[i] != 0 || stepper->settings.method == EPI_METHOD_BDF)) {
            now[i] = 0;
            epi_stepper_restart(stepper);
        }
    }
    if (any_lost && stepper->hooks->warning.callback && !underflow->warned) {
        check_effect(underflow);
    }
}

/* Sets to zero the tiny variables that a slot is made of. Returns one of them, or EPI_NONE. */
static int lose_variables_in(epi_underflow *underflow, int top) {
    epi_stepper *stepper = underflow->stepper;
    const epi_tape *tape = stepper->program->tape;
    epi_arena *scratch = epi_arena_child(stepper->arena);
    bool *feeds = EPI_NEW_WITH_NONE(scratch, bool, tape->ops.count);
    int lost = EPI_NONE;
    feeds[top] = true;
    for (int slot = top; slot >= 0; slot--) {
        const epi_tape_op *op = &tape->ops.items[slot];
        feeds[op->a] |= feeds[slot];
        feeds[op->b] |= feeds[slot];
        for (int i = 0; i < op->term_count; i++) {
            feeds[tape->terms.items[op->first_term + i].slot] |= feeds[slot];
        }
        if (feeds[slot] && slot < tape->variable_count && stepper->jet[slot] != 0 &&
            fabs(stepper->jet[slot]) < FAR_BELOW_ONE) {
            stepper->jet[slot] = 0;
            epi_stepper_restart(stepper);
            lost = slot;
        }
    }
    epi_arena_free(scratch);
    return lost;
}

/* A step with a quotient has limiters or switches, so its jet has the value of every slot. */
static void check_product(epi_underflow *underflow, int product, int quotient) {
    const epi_stepper *stepper = underflow->stepper;
    const epi_program *program = stepper->program;
    const epi_tape_op *ops = program->tape->ops.items;
    const double *row = stepper->last.jet;
    const int *at = program->plan->positions;
    double divisor = fabs(row[at[ops[quotient].b]]);
    if (!(divisor < TINY_DIVISOR && fabs(row[at[product]]) < EPI_TINY &&
          fmin(fabs(row[at[ops[product].a]]), fabs(row[at[ops[product].b]])) >
              LEAST_FACTOR * divisor &&
          stepper->limiters->liveness->slot_in_use[quotient])) {
        return;
    }
    int lost = lose_variables_in(underflow, product);
    if (lost != EPI_NONE && !underflow->warned) {
        char name[128];
        underflow->warned = true;
        epi_hooks_warn(
            stepper->hooks, &program->system->model->source,
            epi_graph_at(&program->system->graph, ops[quotient].node)->where, stepper->time,
            "underflow in this quotient at t = %.6g sets %s to 0, where it was %.1e", stepper->time,
            epi_program_variable_name(program, lost, name, sizeof name), row[lost]);
    }
}

void epi_underflow_check(epi_underflow *underflow, bool at_discontinuity) {
    if (underflow->stepper->hooks->warning.callback && !underflow->warned) {
        underflow->warned = epi_regrowth_check(underflow->regrowth, at_discontinuity);
    }
    if (underflow->was_low || underflow->stepper->low) {
        lose_together(underflow);
    }
    if (underflow->compilation != underflow->stepper->program->compilations) {
        find_quotients(underflow);
    }
    for (int i = 0; i < underflow->quotients.count && underflow->stepper->settings.step == 0;
         i += 2) {
        check_product(underflow, underflow->quotients.items[i], underflow->quotients.items[i + 1]);
    }
}

void epi_underflow_flush(double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        values[i] = values[i] < EPI_TINY && values[i] > -EPI_NEGLIGIBLE ? 0 : values[i];
    }
}
