/* Builds what a name stands for: an element in the variant that the environment asks for, the
 * member of a running index, t or pi. */
#include "input/language/expression/expression.h"

#include <string.h>

static epi_ref build_compartment(const epi_environment *env, epi_element *element,
                                 epi_place place) {
    epi_scope *scope = env->scope;
    if (element->compartment == EPI_NONE) {
        EPI_FAIL(scope, place,
                 "an index range or a subscript cannot depend on the compartment '%s'",
                 element->name);
    }
    if (env->variant == EPI_VARIANT_EXACT && !element->exact.rule) {
        EPI_FAIL(scope, place, "an exact solution cannot use '%s', which has none of its own",
                 element->name);
    }
    return epi_request_element(scope, element, env->variant);
}

epi_ref epi_build_element(const epi_environment *env, epi_element *element, epi_place place) {
    epi_scope *scope = env->scope;
    element->used = true;
    if (element->symbol->kind == EPI_SYMBOL_COMPARTMENT) {
        return build_compartment(env, element, place);
    }
    epi_ref node = epi_request_element(scope, element, EPI_VARIANT_CURRENT);
    if (node == EPI_NONE) {
        return node;
    }
    if (env->variant != EPI_VARIANT_CURRENT) { /* a constant is the same in every variant */
        bool varies = epi_graph_varies(scope->graph, node);
        return varies ? epi_request_element(scope, element, env->variant) : node;
    }
    if (env->incidence && element->symbol->kind == EPI_SYMBOL_FLOW) {
        scope->graph->where = place.where;
        return epi_graph_unary(scope->graph, EPI_OP_INTEGRAL, node);
    }
    return node;
}

epi_ref epi_build_time(const epi_environment *env) {
    epi_graph *graph = env->scope->graph;
    return env->variant == EPI_VARIANT_INITIAL
               ? epi_graph_number(graph, env->scope->model->clock.start)
               : epi_graph_symbol(graph, EPI_OP_TIME, 0, EPI_NONE);
}

static epi_ref build_time_or_pi(const epi_environment *env, const epi_expr *name) {
    if (!epi_expr_is_bare(name)) {
        EPI_FAIL(env->scope, name->place, "'%s' takes no brackets; to multiply, write *",
                 name->text);
    }
    epi_graph *graph = env->scope->graph;
    graph->where = name->place.where;
    if (strcmp(name->text, "pi") == 0) {
        return epi_graph_symbol(graph, EPI_OP_PI, 0, EPI_NONE);
    }
    return epi_build_time(env);
}

/* An index of numbers stands for its member, and an index of labels for its position. */
static epi_ref build_index(const epi_environment *env, const epi_expr *name) {
    const epi_binding *binding = epi_binding_find(env, name->text);
    if (!epi_expr_is_bare(name)) {
        EPI_FAIL(env->scope, name->place, "'%s' is an index, so it takes no brackets", name->text);
    }
    if (!binding) {
        EPI_FAIL(env->scope, name->place,
                 "the index '%s' does not run here: put it on the left, or write sum(%s, ...)",
                 name->text, name->text);
    }
    env->scope->graph->where = name->place.where;
    int number = binding->index->labelled ? binding->position + 1 : epi_binding_key(binding).number;
    return epi_graph_number(env->scope->graph, number);
}

static _Noreturn void fail_brackets(epi_scope *scope, const epi_symbol *symbol,
                                    const epi_expr *name) {
    const char *hint = "; to multiply, write *";
    if (symbol->rank > 0 && name->subscripts.count == 0) {
        hint = "; subscripts stand in square brackets";
    } else if (symbol->kind == EPI_SYMBOL_COMPARTMENT) {
        hint = ", and only (0) or (t) may follow it: there are no delays; to multiply, write *";
    }
    EPI_FAIL(scope, name->place, "'%s' is not a function%s", name->text, hint);
}

/* In a model from another reader, X(0) and amount(X) are names like any other. */
static epi_ref find_imported(const epi_scope *scope, const epi_expr *name) {
    const char *text = name->text;
    if (name->subscripts.count || name->operands.count > 1) {
        return EPI_NONE;
    }
    if (name->operands.count == 1 && !epi_expr_is_current(name)) {
        text = epi_format(scope->arena, "%s(%s)", text,
                          epi_expr_spelling(scope->arena, name->operands.items[0]));
    }
    epi_ref node = epi_names_find(&scope->model->symbols, text);
    bool measure = strcmp(name->text, "amount") == 0 || strcmp(name->text, "concentration") == 0;
    if (node == EPI_NONE && measure && name->operands.count == 1) {
        EPI_FAIL(scope, name->place, "the model has no '%s'", text);
    }
    return node;
}

static epi_ref build_symbol(const epi_environment *env, epi_symbol *symbol, const epi_expr *name) {
    if (symbol->kind == EPI_SYMBOL_FLOW && symbol->rank && name->subscripts.count == 0) {
        return epi_build_total(env, symbol, name);
    }
    epi_element *element = NULL;
    return epi_element_find(env, symbol, name, false, &element)
               ? epi_build_element(env, element, name->place)
               : EPI_NONE;
}

epi_ref epi_build_reference(const epi_environment *env, const epi_expr *name) {
    epi_scope *scope = env->scope;
    epi_symbol *symbol = epi_scope_symbol(scope, name->text);
    if (!symbol) {
        epi_ref node = scope->imported ? find_imported(scope, name) : EPI_NONE;
        if (node == EPI_NONE && strcmp(name->text, "t") != 0 && strcmp(name->text, "pi") != 0) {
            if (env->reads_data && !name->called) {
                return epi_build_data_column(env, name);
            }
            epi_fail_unknown(scope, name);
        }
        return node == EPI_NONE ? build_time_or_pi(env, name) : node;
    }
    if (symbol->kind == EPI_SYMBOL_INDEX) {
        return build_index(env, name);
    }
    epi_environment at_start;
    bool looks_back = epi_expr_is_initial(name) && env->variant == EPI_VARIANT_CURRENT;
    if (epi_expr_is_initial(name)) {
        at_start = *env;
        at_start.variant = EPI_VARIANT_INITIAL;
        env = &at_start;
    } else if (name->called && !epi_expr_is_current(name)) {
        fail_brackets(scope, symbol, name);
    }
    epi_ref node = build_symbol(env, symbol, name);
    if (looks_back) {
        epi_note_initial(scope, node);
    }
    return node;
}
