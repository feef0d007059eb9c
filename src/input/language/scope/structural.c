/* Structural parameters: those that a range, a subscript, a guard or an `over` depends on.
 * Their values are used up while the model is elaborated, so a run cannot vary them. The nodes
 * concerned are collected, and one pass over the graph finds the parameters below them. */
#include "input/language/scope/scope.h"

void epi_note_structural(epi_scope *scope, epi_ref node) {
    if (epi_graph_at(scope->graph, node)->depends & EPI_ON_PARAMETER) {
        EPI_PUSH(scope->arena, scope->structural, node);
    }
}

void epi_mark_structural(epi_scope *scope) {
    const epi_ints *roots = &scope->structural;
    epi_ints below = epi_graph_dependencies(scope->arena, scope->graph, roots->items, roots->count);
    for (int i = 0; i < below.count; i++) {
        const epi_node *node = epi_graph_at(scope->graph, below.items[i]);
        if (node->op == EPI_OP_PARAMETER) {
            scope->model->parameters.items[node->index].is_structural = true;
        }
    }
}

void epi_note_varied(epi_scope *scope, epi_ref node, const epi_expr *target, const char *by) {
    const epi_node *at = epi_graph_at(scope->graph, node);
    if (at->op == EPI_OP_PARAMETER) {
        EPI_PUSH(scope->arena, scope->varied, (epi_varied){at->index, target, by});
    }
}

void epi_check_varied(epi_scope *scope) {
    for (int i = 0; i < scope->varied.count; i++) {
        const epi_varied *varied = &scope->varied.items[i];
        const epi_parameter *parameter = &scope->model->parameters.items[varied->parameter];
        if (parameter->is_structural) {
            EPI_FAIL(scope, varied->target->place,
                     "'%s' is used in a range, a subscript or an 'over', so %s cannot vary it",
                     parameter->name, varied->by);
        }
    }
}
