/* X(0) is a constant. But unless X is a compartment, it is built from the parameters themselves,
 * and would follow an event that assigns one of them. This file warns of that. */
#include "input/language/scope/scope.h"

void epi_note_initial(epi_scope *scope, epi_ref node) {
    if (node != EPI_NONE && epi_graph_at(scope->graph, node)->depends & EPI_ON_PARAMETER) {
        EPI_PUSH(scope->arena, scope->initial_reads, node);
    }
}

/* By node. The solver holds the compartments' own initial values fixed, so the search ends there.
 */
static const bool *find_read(const epi_scope *scope) {
    bool *is_read = EPI_NEW_WITH_NONE(scope->arena, bool, scope->graph->nodes.count);
    for (int i = 0; i < scope->initial_reads.count; i++) {
        is_read[scope->initial_reads.items[i]] = true;
    }
    for (epi_ref ref = scope->graph->nodes.count - 1; ref >= 0; ref--) {
        const epi_node *node = epi_graph_at(scope->graph, ref);
        bool is_fixed = node->op == EPI_OP_PARAMETER &&
                        scope->model->parameters.items[node->index].initial_of != EPI_NONE;
        if (is_read[ref] && !is_fixed) {
            is_read[node->a] = is_read[node->b] = is_read[node->c] = true;
        }
    }
    return is_read;
}

void epi_check_initial_reads(epi_scope *scope) {
    const epi_model *model = scope->model;
    if (scope->initial_reads.count == 0 || model->events.count == 0) {
        return;
    }
    const bool *is_read = find_read(scope);
    for (int e = 0; e < model->events.count; e++) {
        const epi_event *event = &model->events.items[e];
        for (int a = 0; a < event->assignments.count; a++) {
            epi_ref target = event->assignments.items[a].target;
            const epi_node *node = epi_graph_at(scope->graph, target);
            if (is_read[target] && node->op == EPI_OP_PARAMETER) {
                EPI_WARN_AT(scope, ((epi_place){&model->source, event->where}),
                            "this event assigns '%s', so what reads it through (0) changes too, "
                            "and is not the value at the start; give that a parameter of its own, "
                            "as in 'usual = 0.4; beta = usual'",
                            model->parameters.items[node->index].name);
                return;
            }
        }
    }
}
