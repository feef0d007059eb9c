/* Change propagation, as in Reps, Teitelbaum and Demers (1983). The constants that may be stale are
 * evaluated in the graph's topological order, and only one whose value has changed makes its users
 * stale in turn. So the values are those that evaluating all of them would give. */
#include "integrate/solver/changes.h"

/* `if`, `and` and `or` choose by their first operand, and a limiter is idle behind a zero weight.
 */
static void find_conditions(epi_changes *changes) {
    const epi_program *program = changes->stepper->program;
    const epi_graph *graph = &program->system->graph;
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        const epi_node *node = epi_graph_at(graph, ref);
        if (node->op == EPI_OP_IF || node->op == EPI_OP_AND || node->op == EPI_OP_OR) {
            changes->is_condition[node->a] = true;
        }
    }
    for (int i = 0; i < program->tape->terms.count && changes->stepper->limiters->list.count; i++) {
        changes->is_condition[program->tape->terms.items[i].weight] = true;
    }
}

static void add_constant(epi_changes *changes, epi_ref ref) {
    const epi_node *node = epi_graph_at(&changes->stepper->program->system->graph, ref);
    epi_multimap_add(&changes->users, node->a, ref);
    epi_multimap_add(&changes->users, node->b, ref);
    epi_multimap_add(&changes->users, node->c, ref);
    if (node->op == EPI_OP_HELD) {
        epi_multimap_add(&changes->held_nodes, node->index, ref);
    } else if (node->op == EPI_OP_PARAMETER) {
        epi_multimap_add(&changes->parameter_nodes, node->index, ref);
    }
}

static void find_dependents(epi_changes *changes) {
    const epi_program *program = changes->stepper->program;
    const epi_system *system = program->system;
    epi_arena *arena = program->compiled;
    int nodes = system->graph.nodes.count;
    changes->held_nodes = epi_multimap_make(arena, system->held_count);
    changes->parameter_nodes = epi_multimap_make(arena, system->parameters.count);
    changes->users = epi_multimap_make(arena, nodes);
    changes->weights = epi_multimap_make(arena, nodes);
    changes->events_of = epi_multimap_make(arena, nodes);
    changes->is_exponent = EPI_NEW(arena, bool, nodes);
    changes->is_condition = EPI_NEW(arena, bool, nodes);
    changes->stale = epi_int_set_new(arena, nodes);
    changes->constants = epi_int_set_new(arena, nodes);
    for (int i = 0; i < program->constants.count; i++) {
        add_constant(changes, program->constants.items[i]);
    }
    for (int i = 0; i < program->plan->weight_sources.count; i++) {
        epi_multimap_add(&changes->weights, program->plan->weight_sources.items[i].node, i);
    }
    for (int i = 0; i < system->events.count; i++) {
        const epi_event *event = &system->events.items[i];
        const epi_ref read[] = {event->condition, event->time, event->period, event->priority};
        for (int j = 0; j < EPI_COUNT(read); j++) {
            epi_multimap_add(&changes->events_of, read[j], i);
        }
    }
    for (int i = 0; i < program->tape->assumptions.count; i++) {
        changes->is_exponent[program->tape->assumptions.items[i].exponent] = true;
    }
    find_conditions(changes);
    changes->compilation = program->compilations;
}

epi_changes *epi_changes_new(epi_arena *arena, epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    epi_changes *changes = EPI_NEW(arena, epi_changes, 1);
    changes->stepper = stepper;
    changes->events = epi_int_set_new(arena, system->events.count);
    changes->variables = epi_int_set_new(arena, system->variables.count);
    return changes;
}

void epi_changes_start(epi_changes *changes) {
    if (changes->compilation != changes->stepper->program->compilations) {
        find_dependents(changes);
    }
}

void epi_changes_set_held(epi_changes *changes, int input, double value) {
    changes->stepper->program->held[input] = value;
    epi_multimap_collect(&changes->held_nodes, input, changes->stale);
}

void epi_changes_set_parameter(epi_changes *changes, int parameter, double value) {
    changes->stepper->program->overrides[parameter] = value;
    epi_multimap_collect(&changes->parameter_nodes, parameter, changes->stale);
}

void epi_changes_set_variable(epi_changes *changes, int variable, double value) {
    changes->stepper->jet[variable] = value;
    epi_int_set_add(changes->variables, variable);
}

/* Returns whether the constant has changed. */
static bool update_constant(epi_changes *changes, epi_ref ref) {
    epi_program *program = changes->stepper->program;
    epi_point point = epi_program_point(program, 0, NULL);
    double before = program->values[ref];
    epi_evaluate(&program->system->graph, &(epi_ints){&ref, 1, 1}, &point, program->values);
    double after = program->values[ref];
    if (epi_is_identical(before, after)) {
        return false;
    }
    EPI_FOR_LINKS(weight, &changes->weights, ref) {
        epi_plan_refresh_weight(program->plan, weight->value, program->values);
    }
    epi_multimap_collect(&changes->users, ref, changes->stale);
    epi_multimap_collect(&changes->events_of, ref, changes->events);
    epi_int_set_add(changes->constants, ref);
    changes->branches_changed |= changes->is_condition[ref] && (before == 0) != (after == 0);
    return true;
}

void epi_changes_apply(epi_changes *changes) {
    const epi_program *program = changes->stepper->program;
    bool exponent_changed = false;
    EPI_FOR_MEMBERS(ref, changes->stale) {
        epi_int_set_remove(changes->stale, ref);
        exponent_changed |= update_constant(changes, ref) && changes->is_exponent[ref];
    }
    if (exponent_changed && !epi_tape_is_valid(program->tape, program->values)) {
        epi_stepper_refresh(changes->stepper, true);
        find_dependents(changes);
    }
    epi_stepper_restart(changes->stepper);
}

void epi_changes_finish(epi_changes *changes) {
    if (changes->branches_changed) {
        epi_limiters_refresh(changes->stepper->limiters);
    }
    changes->branches_changed = false;
}
