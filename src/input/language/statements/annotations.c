/* Adds what a model says about itself for other commands: which compartments are infected, their
 * Caputo orders, and the parameters to estimate. */
#include "base/text/ascii.h"
#include "base/text/number.h"
#include "input/language/statements/statements.h"

#include <string.h>

void epi_mark_infected(epi_scope *scope, const epi_statement *statement) {
    for (int i = 0; i < statement->targets.count; i++) {
        const epi_expr *target = statement->targets.items[i];
        epi_symbol *symbol = epi_require_compartment(scope, target);
        epi_elements elements = epi_resolve_targets(scope, symbol, target);
        for (int j = 0; j < elements.count; j++) {
            scope->model->compartments.items[elements.items[j]->compartment].infected = true;
        }
    }
}

static epi_ref resolve_order(const epi_environment *env, epi_expr *order) {
    epi_ref node = epi_resolve_constant(env, order, "a Caputo order");
    double value = epi_constant_value(env->scope, node);
    if (!(value > 0 && value <= 1)) {
        EPI_FAIL(env->scope, order->place, "a Caputo order must be above 0 and at most 1, not %s",
                 epi_number_text(env->scope->arena, value));
    }
    return node;
}

static void set_orders(epi_scope *scope, const epi_expr *target, epi_expr *order) {
    epi_symbol *symbol = epi_require_compartment(scope, target);
    const epi_loop loop = epi_resolve_loop(scope, target);
    for (int iteration = 0; iteration < loop.iterations; iteration++) {
        const epi_environment env = epi_statement_enter(scope, &loop, iteration);
        epi_ref node = resolve_order(&env, order);
        epi_elements elements = epi_resolve_group(&env, symbol, target);
        for (int i = 0; i < elements.count; i++) {
            epi_element *element = elements.items[i];
            if (element->has_order) {
                EPI_FAIL(scope, target->place, "'%s' is given a Caputo order twice", element->name);
            }
            element->has_order = true;
            scope->model->compartments.items[element->compartment].caputo = node;
        }
    }
}

/* A line without `for` covers the compartments that no other line names. */
void epi_mark_caputo(epi_scope *scope, const epi_statement *statement) {
    epi_require_start_at_zero(scope->arena, scope->model, "a run with Caputo derivatives");
    epi_expr *order = statement->values.items[0];
    for (int i = 0; i < statement->targets.count; i++) {
        set_orders(scope, statement->targets.items[i], order);
    }
    if (statement->targets.count) {
        return;
    }
    if (scope->general_caputo) {
        EPI_FAIL(scope, statement->place, "the Caputo order is given twice; it is also on line %d",
                 scope->general_caputo->place.where.line);
    }
    scope->general_caputo = statement;
    epi_ref node = resolve_order(&(epi_environment){.scope = scope}, order);
    for (int i = 0; i < scope->model->compartments.count; i++) {
        epi_compartment *compartment = &scope->model->compartments.items[i];
        compartment->caputo = compartment->caputo == EPI_NONE ? node : compartment->caputo;
    }
}

static void add_estimate(epi_scope *scope, epi_element *element, const epi_expr *target,
                         epi_estimate estimate) {
    epi_ref node =
        element->nodes[epi_expr_is_initial(target) ? EPI_VARIANT_INITIAL : EPI_VARIANT_CURRENT];
    if (epi_graph_at(scope->graph, node)->op != EPI_OP_PARAMETER) {
        EPI_FAIL(scope, target->place, "'%s' changes during a run, so it cannot be estimated",
                 element->name);
    }
    if (element->estimated) {
        EPI_FAIL(scope, target->place, "'%s' is estimated twice", element->name);
    }
    epi_note_varied(scope, node, target, "a fit");
    element->estimated = true;
    estimate.parameter = epi_graph_at(scope->graph, node)->index;
    EPI_PUSH(scope->model->arena, scope->model->estimates, estimate);
}

/* A lower bound of -inf or an upper one of inf is no bound, unless the model defines that name. */
static epi_ref resolve_bound(const epi_environment *env, epi_expr *bound, bool lower) {
    bool negative = bound->kind == EPI_EXPR_NEGATE;
    const epi_expr *name = negative ? bound->operands.items[0] : bound;
    bool open = negative == lower && epi_expr_is_bare(name) && epi_same_word(name->text, "inf") &&
                !epi_scope_symbol(env->scope, name->text);
    return open ? EPI_NONE : epi_resolve_constant(env, bound, "a bound");
}

static epi_estimate resolve_bounds(const epi_environment *env, const epi_statement *statement) {
    epi_estimate estimate = {.lower = EPI_NONE, .upper = EPI_NONE, .where = statement->place.where};
    if (statement->values.count) {
        estimate.lower = resolve_bound(env, statement->values.items[0], true);
        estimate.upper = resolve_bound(env, statement->values.items[1], false);
    }
    if (estimate.lower != EPI_NONE && estimate.upper != EPI_NONE &&
        epi_constant_value(env->scope, estimate.lower) >=
            epi_constant_value(env->scope, estimate.upper)) {
        EPI_FAIL(env->scope, statement->values.items[0]->place,
                 "the lower bound must be less than the upper bound");
    }
    return estimate;
}

void epi_add_estimates(epi_scope *scope, const epi_statement *statement) {
    for (int i = 0; i < statement->targets.count; i++) {
        const epi_expr *target = statement->targets.items[i];
        epi_symbol *symbol = epi_require_settable(scope, target, ", not a parameter");
        const epi_loop loop = epi_resolve_loop(scope, target);
        for (int iteration = 0; iteration < loop.iterations; iteration++) {
            const epi_environment env = epi_statement_enter(scope, &loop, iteration);
            epi_estimate estimate = resolve_bounds(&env, statement);
            epi_elements elements = epi_resolve_group(&env, symbol, target);
            for (int j = 0; j < elements.count; j++) {
                add_estimate(scope, elements.items[j], target, estimate);
            }
        }
    }
}
