/* A liveness analysis, as in a compiler: backwards from the rates and the events' conditions, on
 * the graph for the switches and on the tape for the slots. */
#include "integrate/step/liveness.h"

#include <string.h>

static void prepare_graph(epi_arena *arena, epi_liveness *liveness) {
    const epi_system *system = liveness->program->system;
    epi_ints *results = &liveness->results;
    EPI_GATHER(arena, *results, system->variables, rate);
    EPI_GATHER(arena, *results, system->events, condition);
    EPI_GATHER(arena, *results, system->switches, level);
    liveness->nodes = epi_graph_dependencies(arena, &system->graph, results->items, results->count);
    /* Offset, so that a missing operand, EPI_NONE, can be marked like any other. */
    liveness->node_in_use = EPI_NEW_WITH_NONE(arena, bool, system->graph.nodes.count);
    liveness->switch_of_held = EPI_NEW(arena, int, system->held_count);
    /* All bits set is EPI_NONE. */
    memset(liveness->switch_of_held, 0xFF, (size_t)system->held_count * sizeof(int));
    for (int i = 0; i < system->switches.count; i++) {
        liveness->switch_of_held[system->switches.items[i].held] = i;
    }
}

epi_liveness *epi_liveness_new(epi_arena *arena, const epi_program *program) {
    int slot_count = program->tape->ops.count;
    epi_liveness *liveness = EPI_NEW(arena, epi_liveness, 1);
    liveness->program = program;
    liveness->switch_in_use = EPI_NEW(arena, bool, program->system->switches.count);
    liveness->slot_in_use = EPI_NEW(arena, bool, slot_count);
    memset(liveness->slot_in_use, true, (size_t)slot_count);
    liveness->pending = EPI_NEW(arena, int, program->tape->branches ? slot_count : 0);
    if (program->system->switches.count) {
        prepare_graph(arena, liveness);
    }
    return liveness;
}

/* An `if` uses only the branch that it takes, and `and` and `or` use their second operand only if
 * the first does not decide. */
static void mark_operands(epi_liveness *liveness, const epi_node *node) {
    bool *in_use = liveness->node_in_use;
    bool logical = node->op == EPI_OP_IF || node->op == EPI_OP_AND || node->op == EPI_OP_OR;
    bool first = logical && liveness->program->values[node->a] != 0;
    in_use[node->a] = true;
    in_use[node->b] |= !logical || first == (node->op != EPI_OP_OR);
    in_use[node->c] |= !first;
    if (node->op == EPI_OP_HELD && liveness->switch_of_held[node->index] != EPI_NONE) {
        int index = liveness->switch_of_held[node->index];
        liveness->switch_in_use[index] = true;
        in_use[liveness->program->system->switches.items[index].level] = true;
    }
}

void epi_liveness_find_switches(epi_liveness *liveness) {
    const epi_system *system = liveness->program->system;
    if (system->switches.count == 0) {
        return;
    }
    memset(liveness->switch_in_use, 0, (size_t)system->switches.count);
    memset(liveness->node_in_use, 0, (size_t)liveness->nodes.items[liveness->nodes.count - 1] + 1);
    for (int i = 0; i < system->variables.count + system->events.count; i++) {
        liveness->node_in_use[liveness->results.items[i]] = true;
    }
    for (int i = liveness->nodes.count - 1; i >= 0; i--) {
        if (liveness->node_in_use[liveness->nodes.items[i]]) {
            mark_operands(liveness, epi_graph_at(&system->graph, liveness->nodes.items[i]));
        }
    }
}

static void mark_slot(epi_liveness *liveness, int slot, int *pending_count) {
    if (slot != EPI_NONE && !liveness->slot_in_use[slot]) {
        liveness->slot_in_use[slot] = true;
        liveness->pending[(*pending_count)++] = slot;
    }
}

/* A search and not one pass, because the slope of a function may be a later slot. */
void epi_liveness_find_slots(epi_liveness *liveness) {
    const epi_program *program = liveness->program;
    const epi_tape *tape = program->tape;
    if (!tape->branches) {
        return;
    }
    memset(liveness->slot_in_use, 0, (size_t)tape->ops.count);
    int count = 0;
    for (int i = 0; i < tape->variable_count; i++) {
        mark_slot(liveness, tape->rates[i], &count);
    }
    for (int i = 0; i < program->system->switches.count; i++) {
        mark_slot(liveness, liveness->switch_in_use[i] ? tape->levels[i] : EPI_NONE, &count);
    }
    while (count > 0) {
        const epi_tape_op *op = &tape->ops.items[liveness->pending[--count]];
        for (int i = 0; i < op->term_count; i++) {
            epi_term term = tape->terms.items[op->first_term + i];
            mark_slot(liveness, program->values[term.weight] != 0 ? term.slot : EPI_NONE, &count);
        }
        mark_slot(liveness, op->a, &count);
        mark_slot(liveness, op->b, &count);
    }
}
