/* Runs the work list. The item on top is attempted; if it defers, what it requested lies above it,
 * and it is attempted again from the start when that is done. This is evaluation on demand by the
 * restarting scheduler of Mokhov et al. (2018). An attempt requests all that it can see to be
 * missing, so most items need at most two. */
#include "input/language/definitions/definitions.h"

#include <assert.h>
#include <math.h>

/* A date, a list of them, or a date and some days more or less. */
static bool is_date(const epi_expr *value) {
    const epi_exprs *operands = &value->operands;
    if (value->kind == EPI_EXPR_LIST) {
        return operands->count && is_date(operands->items[0]);
    }
    if (value->kind == EPI_EXPR_CHAIN && operands->count == 2) {
        const epi_expr *days = operands->items[1];
        return operands->items[0]->kind == EPI_EXPR_DATE && days->kind == EPI_EXPR_NUMBER;
    }
    return value->kind == EPI_EXPR_DATE;
}

/* Makes an initial value, a parameter or a derived quantity of the model from a definition's node.
 * Flows, and the other variants, get no name there. */
static epi_ref add_to_model(epi_scope *scope, const epi_work_item *item, epi_ref node) {
    const epi_element *element = item->element;
    const epi_rule *rule = element->definition.rule;
    bool initial = element->symbol->kind == EPI_SYMBOL_COMPARTMENT;
    epi_variant named = initial ? EPI_VARIANT_INITIAL : EPI_VARIANT_CURRENT;
    if (element->symbol->kind == EPI_SYMBOL_FLOW || item->variant != named) {
        return node;
    }
    epi_position where = rule->target->place.where; /* on line 0 for a setting */
    scope->graph->where = where.line ? where : element->symbol->first->place.where;
    if (epi_graph_varies(scope->graph, node)) {
        return epi_model_add_derived(scope->model, element->name, node);
    }
    if (!isfinite(epi_constant_value(scope, node))) {
        epi_require_finite(scope, node, rule->value,
                           epi_format(scope->arena, "'%s'", epi_work_item_name(scope, item)));
    }
    if (initial) {
        return epi_model_set_initial(scope->model, element->compartment, node);
    }
    epi_ref parameter = epi_model_add_parameter(scope->model, element->name, node);
    scope->model->parameters.items[epi_graph_at(scope->graph, parameter)->index].is_time =
        is_date(rule->value) || is_date(element->symbol->rules.items[0]->value);
    return parameter;
}

static bool resolve_element(epi_scope *scope, const epi_work_item *item) {
    const epi_instance *instance = epi_work_item_instance(item);
    epi_environment env = epi_statement_enter(scope, &instance->rule->loop, instance->iteration);
    env.variant = item->variant;
    epi_flow_ends ends = {.applies = true};
    if (item->symbol->kind == EPI_SYMBOL_FLOW &&
        !epi_find_flow_ends(&env, instance->rule->statement, &ends)) {
        return false;
    }
    epi_ref node = ends.applies ? epi_build(&env, instance->rule->value) : EPI_ZERO;
    if (node != EPI_NONE) {
        item->element->nodes[item->variant] = add_to_model(scope, item, node);
    }
    return node != EPI_NONE;
}

/* Whether the item is done. */
static bool attempt(epi_scope *scope, const epi_work_item *item) {
    epi_symbol *symbol = item->symbol;
    epi_element *element = item->element;
    if (element ? element->nodes[item->variant] != EPI_NONE : symbol->expanded) {
        return true;
    }
    if (element) {
        element->started[item->variant] = true;
        return resolve_element(scope, item);
    }
    symbol->started = true;
    symbol->expanded = symbol->kind == EPI_SYMBOL_INDEX ? epi_index_expand(scope, symbol)
                                                        : epi_symbol_expand(scope, symbol);
    return symbol->expanded;
}

/* So that what was requested first is resolved first. */
static void reverse_from(epi_scope *scope, int first) {
    for (int last = scope->work_list.count - 1; first < last; first++, last--) {
        epi_work_item swapped = scope->work_list.items[first];
        scope->work_list.items[first] = scope->work_list.items[last];
        scope->work_list.items[last] = swapped;
    }
}

void epi_run_work_list(epi_scope *scope) {
    assert(scope->work_list.count > 0);
    reverse_from(scope, 0);
    while (scope->work_list.count) {
        int top = scope->work_list.count - 1;
        scope->work_list.items[top].started = true;
        const epi_work_item item = scope->work_list.items[top];
        if (attempt(scope, &item)) {
            scope->work_list.count = top;
        } else {
            assert(scope->work_list.count > top + 1); /* or it would defer for ever */
            reverse_from(scope, top + 1);
        }
    }
}

epi_ref epi_resolve(const epi_environment *env, epi_expr *expr) {
    epi_ref node = EPI_NONE;
    EPI_RETRY(env->scope, (node = epi_build(env, expr)) != EPI_NONE);
    return node;
}

epi_ref epi_resolve_constant(const epi_environment *env, epi_expr *expr, const char *what) {
    epi_ref node = epi_resolve(env, expr);
    if (epi_graph_varies(env->scope->graph, node)) {
        EPI_FAIL(env->scope, expr->place, "%s must be a constant, but this changes during a run",
                 what);
    }
    epi_require_finite(env->scope, node, expr, what);
    return node;
}

epi_loop epi_resolve_loop(epi_scope *scope, const epi_expr *target) {
    epi_loop loop = epi_loop_of(scope, target);
    EPI_RETRY(scope, epi_loop_measure(scope, &loop, target->place));
    epi_budget_spend(scope, target, loop.iterations, EPI_ELEMENT_TERMS);
    return loop;
}

epi_elements epi_resolve_group(const epi_environment *env, epi_symbol *symbol,
                               const epi_expr *target) {
    if (target->subscripts.count == 0) {
        epi_budget_spend(env->scope, target, symbol->elements.count, 0);
        return symbol->elements;
    }
    epi_elements elements = {0};
    epi_element *element = NULL;
    EPI_RETRY(env->scope, epi_element_find(env, symbol, target, true, &element));
    if (element) {
        EPI_PUSH(env->scope->arena, elements, element);
    }
    return elements;
}

epi_elements epi_resolve_targets(epi_scope *scope, epi_symbol *symbol, const epi_expr *target) {
    const epi_loop loop = epi_resolve_loop(scope, target);
    epi_elements elements = {0};
    for (int iteration = 0; iteration < loop.iterations; iteration++) {
        const epi_environment env = epi_statement_enter(scope, &loop, iteration);
        epi_elements found = epi_resolve_group(&env, symbol, target);
        for (int i = 0; i < found.count; i++) {
            EPI_PUSH(scope->arena, elements, found.items[i]);
        }
    }
    return elements;
}
