/* Looks names up in the scope. For a name that is not there, the message tries common slips in
 * turn: a function without its brackets, a product without its *, and a near spelling. */
#include "input/language/scope/builtins.h"
#include "input/language/scope/scope.h"

#include <string.h>

epi_symbol *epi_scope_symbol(const epi_scope *scope, const char *name) {
    int number = epi_names_find(&scope->symbol_numbers, name);
    return number < 0 ? NULL : scope->symbols.items[number];
}

epi_element *epi_scope_element(const epi_scope *scope, const char *name) {
    int number = epi_names_find(&scope->element_numbers, name);
    return number < 0 ? NULL : scope->elements.items[number];
}

static void offer_model_names(const epi_model *model, epi_suggestion *suggestion) {
    for (int i = 0; i < model->compartments.count; i++) {
        epi_suggestion_offer(suggestion, model->compartments.items[i].name);
    }
    for (int i = 0; i < model->parameters.count; i++) {
        epi_suggestion_offer(suggestion, model->parameters.items[i].name);
    }
    for (int i = 0; i < model->derived.count; i++) {
        epi_suggestion_offer(suggestion, model->derived.items[i].name);
    }
}

static void offer_names(const epi_scope *scope, const epi_expr *name, epi_suggestion *suggestion) {
    for (int i = 0; i < scope->symbols.count; i++) {
        const epi_symbol *symbol = scope->symbols.items[i];
        epi_suggestion_offer(suggestion, symbol->name);
        for (int j = 0; name->label && symbol->labelled && j < symbol->count; j++) {
            if (symbol->keys[j].label) {
                epi_suggestion_offer(suggestion, symbol->keys[j].label);
            }
        }
    }
    if (scope->imported) {
        offer_model_names(scope->model, suggestion);
    }
}

/* "beta*S" for "betaS", if both halves are names; else NULL. */
static const char *as_product(const epi_scope *scope, const char *name) {
    for (size_t split = 1; name[0] && name[split]; split++) {
        const char *first = epi_copy_text(scope->arena, name, split);
        if (epi_scope_symbol(scope, first) && epi_scope_symbol(scope, name + split)) {
            return epi_format(scope->arena, "%s*%s", first, name + split);
        }
    }
    return NULL;
}

void epi_fail_unknown(const epi_scope *scope, const epi_expr *name) {
    epi_suggestion suggestion = {.wanted = name->text};
    if (name->called && !epi_expr_is_initial(name) && name->subscripts.count == 0) {
        epi_builtin_suggest(&suggestion);
        EPI_FAIL(scope, name->place, "unknown function '%s'%s", name->text,
                 epi_suggestion_text(scope->arena, &suggestion));
    }
    if (strcmp(name->text, "e") == 0) {
        EPI_FAIL(scope, name->place, "unknown name 'e'; for e^x, write exp(x)");
    }
    if ((strcmp(name->text, "R0") == 0 || strcmp(name->text, "Rt") == 0) &&
        name->place.source != &scope->model->source) {
        EPI_FAIL(scope, name->place, "%s can only be a column by itself", name->text);
    }
    if (epi_builtin_find(name->text).kind != EPI_BUILTIN_NONE) {
        EPI_FAIL(scope, name->place, "the function '%s' needs its arguments in round brackets",
                 name->text);
    }
    suggestion.best = as_product(scope, name->text);
    if (!suggestion.best) {
        offer_names(scope, name, &suggestion);
        epi_suggestion_offer(&suggestion, "pi");
    }
    if (!suggestion.best && strcmp(name->text, "time") == 0) {
        suggestion.best = "t";
    }
    EPI_FAIL(scope, name->place, "unknown %s '%s'%s", name->label ? "index or label" : "name",
             name->text, epi_suggestion_text(scope->arena, &suggestion));
}

const char *epi_kind_description(epi_symbol_kind kind) {
    static const char *const descriptions[] = {[EPI_SYMBOL_INDEX] = "an index",
                                               [EPI_SYMBOL_VALUE] = "a defined quantity",
                                               [EPI_SYMBOL_COMPARTMENT] = "a compartment",
                                               [EPI_SYMBOL_FLOW] = "a flow"};
    return descriptions[kind];
}

epi_symbol *epi_require_symbol(const epi_scope *scope, const epi_expr *name) {
    epi_symbol *symbol = epi_scope_symbol(scope, name->text);
    if (!symbol) {
        epi_fail_unknown(scope, name);
    }
    return symbol;
}

epi_symbol *epi_require_compartment(const epi_scope *scope, const epi_expr *name) {
    epi_symbol *symbol = epi_require_symbol(scope, name);
    if (symbol->kind != EPI_SYMBOL_COMPARTMENT) {
        EPI_FAIL(scope, name->place, "'%s' is %s, not a compartment", name->text,
                 epi_kind_description(symbol->kind));
    }
    return symbol;
}

epi_symbol *epi_require_settable(const epi_scope *scope, const epi_expr *name, const char *reason) {
    if (epi_expr_is_initial(name)) {
        return epi_require_compartment(scope, name);
    }
    epi_symbol *symbol = epi_require_symbol(scope, name);
    if (symbol->kind == EPI_SYMBOL_COMPARTMENT) {
        EPI_FAIL(scope, name->place, "'%s' is a compartment; its initial value is '%s(0)'",
                 name->text, epi_expr_spelling(scope->arena, name));
    }
    if (symbol->kind != EPI_SYMBOL_VALUE) {
        EPI_FAIL(scope, name->place, "'%s' is %s%s", name->text, epi_kind_description(symbol->kind),
                 reason);
    }
    return symbol;
}
