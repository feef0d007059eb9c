/* Change propagation, as in Reps, Teitelbaum and Demers (1983). The constants that may be stale are
 * evaluated in the graph's topological order, and only one whose value has changed makes its users
 * stale in turn. So the values are those that evaluating all of them would give, which is what
 * is done where a change reaches much of the model. */
#include "integrate/events/changes.h"

/* The share of the model up to which following a change costs less than refreshing everything. */
static const double WIDEST_REACH = 1.0 / 16;

/* `if`, `and` and `or` choose by their first operand, and a zero weight idles a limiter. */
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

/* Counts paths. An exponent reaches everything, since a new value may take a new tape. */
static void find_reaches(epi_changes *changes) {
    const epi_program *program = changes->stepper->program;
    for (int i = 0; i < program->tape->assumptions.count; i++) {
        changes->reaches[program->tape->assumptions.items[i].exponent] = INFINITY;
    }
    for (int i = 0; i < program->plan->weight_sources.count; i++) {
        changes->reaches[program->plan->weight_sources.items[i].node]++;
    }
    for (int i = program->constants.count - 1; i >= 0; i--) {
        epi_ref ref = program->constants.items[i];
        EPI_FOR_LINKS(user, &changes->users, ref) {
            changes->reaches[ref] += 1 + changes->reaches[user->value];
        }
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
    changes->reaches = EPI_NEW(arena, double, nodes);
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
    find_conditions(changes);
    find_reaches(changes);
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

void epi_changes_assume_all(epi_changes *changes) {
    if (changes->compilation != changes->stepper->program->compilations) {
        find_dependents(changes);
    }
    for (int i = 0; i < changes->stepper->program->system->events.count; i++) {
        epi_int_set_add(changes->events, i);
    }
    changes->any_constant = true;
}

static void set_input(epi_changes *changes, double *inputs, const epi_multimap *nodes, int index,
                      double value) {
    if (!epi_is_identical(inputs[index], value)) {
        inputs[index] = value;
        EPI_FOR_LINKS(node, nodes, index) {
            epi_int_set_add(changes->stale, node->value);
            changes->stale_reach += changes->reaches[node->value];
        }
    }
}

void epi_changes_set_held(epi_changes *changes, int input, double value) {
    set_input(changes, changes->stepper->program->held, &changes->held_nodes, input, value);
}

void epi_changes_set_parameter(epi_changes *changes, int parameter, double value) {
    set_input(changes, changes->stepper->program->overrides, &changes->parameter_nodes, parameter,
              value);
    changes->parameters_set = true;
}

void epi_changes_set_variable(epi_changes *changes, int variable, double value) {
    changes->stepper->jet[variable] = value;
    epi_int_set_add(changes->variables, variable);
}

static void update_constant(epi_changes *changes, epi_ref ref) {
    epi_program *program = changes->stepper->program;
    epi_point point = epi_program_point(program, 0, NULL);
    double before = program->values[ref];
    epi_evaluate(&program->system->graph, &(epi_ints){&ref, 1, 1}, &point, program->values);
    double after = program->values[ref];
    if (epi_is_identical(before, after)) {
        return;
    }
    EPI_FOR_LINKS(weight, &changes->weights, ref) {
        epi_plan_refresh_weight(program->plan, weight->value, program->values);
    }
    epi_multimap_collect(&changes->users, ref, changes->stale);
    epi_multimap_collect(&changes->events_of, ref, changes->events);
    epi_int_set_add(changes->constants, ref);
    changes->branches |= changes->is_condition[ref] && (before == 0) != (after == 0);
}

static void refresh_everything(epi_changes *changes) {
    epi_int_set_clear(changes->stale);
    epi_stepper_refresh(changes->stepper, changes->parameters_set);
    epi_changes_assume_all(changes);
}

void epi_changes_apply(epi_changes *changes) {
    const epi_system *system = changes->stepper->program->system;
    if (changes->stale_reach > WIDEST_REACH * (system->graph.nodes.count + system->events.count)) {
        refresh_everything(changes);
    }
    EPI_FOR_MEMBERS(ref, changes->stale) {
        epi_int_set_remove(changes->stale, ref);
        update_constant(changes, ref);
    }
    changes->stale_reach = 0;
    changes->parameters_set = false;
    epi_stepper_restart(changes->stepper);
}

void epi_changes_finish(epi_changes *changes) {
    if (changes->branches) {
        epi_limiters_refresh(changes->stepper->limiters);
    }
    changes->branches = false;
}
