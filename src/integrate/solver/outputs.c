/* Evaluates the outputs' expressions on the model's graph. A counter starts each step from zero, so
 * its gain since the previous row is its own value plus an amount that is carried here. */
#include "integrate/solver/outputs.h"

#include "model/compartments.h"

#include <math.h>
#include <string.h>

static bool has_r0(const epi_model *model) {
    bool found = false;
    for (int i = 0; i < model->outputs.count; i++) {
        found |= epi_output_is_r0(model, i);
    }
    return found;
}

epi_outputs *epi_outputs_new(epi_arena *arena, epi_program *program) {
    const epi_system *system = program->system;
    epi_outputs *outputs = EPI_NEW(arena, epi_outputs, 1);
    outputs->program = program;
    outputs->has_r0 = system->outputs_are_own && has_r0(system->model);
    outputs->formula =
        epi_program_varying_nodes(arena, program, system->outputs.items, system->outputs.count);
    for (int i = 0; i < system->variables.count; i++) {
        if (system->variables.items[i].counter) {
            EPI_PUSH(arena, outputs->counters, i);
        }
    }
    outputs->carried = EPI_NEW(arena, double, outputs->counters.count);
    outputs->direct = system->outputs.count == system->variables.count && !outputs->counters.count;
    for (int i = 0; i < system->outputs.count; i++) {
        epi_ref ref = system->outputs.items[i];
        if (ref == EPI_NONE && !outputs->reproduction) {
            outputs->reproduction = epi_reproduction_new(arena, system->model);
        }
        outputs->direct &= ref != EPI_NONE &&
                           epi_graph_at(&system->graph, ref)->op == EPI_OP_STATE &&
                           epi_graph_at(&system->graph, ref)->index == i;
    }
    return outputs;
}

bool epi_outputs_find_r0(epi_outputs *outputs, epi_error *why) {
    if (outputs->has_r0) {
        outputs->r0 =
            epi_reproduction_basic(outputs->reproduction, outputs->program->overrides, why);
    }
    return !outputs->has_r0 || !isnan(outputs->r0);
}

#define CAVEAT(when)                                       \
    "the column R0 is for the rates at " when              \
    "; this model changes with time or has events, so it " \
    "need not tell whether the infection spreads: see 'analyze'"

const char *epi_r0_caveat(const epi_model *model) {
    if (!has_r0(model) || !(epi_rates_depend_on_time(model) || model->events.count)) {
        return NULL;
    }
    return model->clock.start == 0 ? CAVEAT("t = 0") : CAVEAT("the start");
}

void epi_outputs_start(epi_outputs *outputs) {
    memset(outputs->carried, 0, (size_t)outputs->counters.count * sizeof(double));
}

void epi_outputs_collect(epi_outputs *outputs, double *state) {
    for (int i = 0; i < outputs->counters.count; i++) {
        outputs->carried[i] += state[outputs->counters.items[i]];
        state[outputs->counters.items[i]] = 0;
    }
}

static _Noreturn void report_not_finite(epi_outputs *outputs, int column, double time,
                                        const double *variables) {
    const epi_system *system = outputs->program->system;
    int primal_count = system->outputs.count / (1 + system->tangents.count);
    char what[160];
    epi_print_to(what, sizeof what, "%s%s", column < primal_count ? "" : "the sensitivity of ",
                 system->outputs_are_own ? system->model->outputs.items[column % primal_count].name
                                         : "an observed quantity");
    epi_program_raise_non_finite(outputs->program, system->outputs.items[column], what, time,
                                 variables);
}

int epi_outputs_evaluate(epi_outputs *outputs, double time, const double *variables, double *row) {
    epi_program *program = outputs->program;
    const epi_system *system = program->system;
    epi_point point = epi_program_point(program, time, variables);
    epi_evaluate(&system->graph, &outputs->formula, &point, program->values);
    for (int i = 0; i < system->outputs.count; i++) {
        epi_ref ref = system->outputs.items[i];
        if (ref != EPI_NONE) {
            row[i] = program->values[ref];
        } else if (outputs->has_r0 && epi_output_is_r0(system->model, i)) {
            row[i] = outputs->r0;
        } else {
            row[i] = epi_reproduction_at(outputs->reproduction, &point);
        }
        if (!isfinite(row[i]) && ref != EPI_NONE && !system->model->allows_non_finite) {
            return i;
        }
    }
    return EPI_NONE;
}

void epi_outputs_write(epi_outputs *outputs, double time, double *variables, double *row) {
    for (int i = 0; i < outputs->counters.count; i++) {
        double *counter = &variables[outputs->counters.items[i]];
        double own = *counter;
        *counter += outputs->carried[i];
        outputs->carried[i] = -own;
    }
    int faulty = epi_outputs_evaluate(outputs, time, variables, row);
    if (faulty != EPI_NONE) {
        report_not_finite(outputs, faulty, time, variables);
    }
}
