/* Makes the model's outputs from the list of columns that the user asks to print. A group gives a
 * column for each element, and a flow's name means its incidence. The solver computes R0 and Rt,
 * so their outputs have EPI_NONE for a node. */
#include "input/language/statements/statements.h"

#include <string.h>

static void add_output(epi_scope *scope, const char *name, epi_ref node) {
    epi_model *model = scope->model;
    EPI_PUSH(model->arena, model->outputs, (epi_output){epi_copy_string(model->arena, name), node});
}

/* The group that a column names as a whole or by a running index, or NULL. */
static epi_symbol *group_of(epi_scope *scope, const epi_expr *column) {
    if (column->kind != EPI_EXPR_NAME || (column->called && !epi_expr_is_current(column))) {
        return NULL;
    }
    epi_symbol *symbol = epi_scope_symbol(scope, column->text);
    const epi_loop loop = epi_loop_of(scope, column);
    return symbol && symbol->rank && (loop.count || !column->subscripts.count) ? symbol : NULL;
}

static void add_column(epi_scope *scope, epi_expr *column) {
    const epi_environment env = {.scope = scope, .incidence = true};
    epi_symbol *group = group_of(scope, column);
    if (group) {
        epi_elements elements = epi_resolve_targets(scope, group, column);
        for (int i = 0; i < elements.count; i++) {
            add_output(scope, elements.items[i]->name,
                       epi_build_element(&env, elements.items[i], column->place));
        }
        return;
    }
    const char *name = epi_expr_spelling(scope->arena, column);
    epi_ref known = scope->imported ? epi_names_find(&scope->model->symbols, name) : EPI_NONE;
    bool is_eigenvalue = strcmp(name, "R0") == 0 || strcmp(name, "Rt") == 0;
    if (known != EPI_NONE || (is_eigenvalue && !epi_scope_symbol(scope, name))) {
        add_output(scope, name, known);
        return;
    }
    epi_ref node = epi_resolve(&env, column);
    epi_require_finite(scope, node, column, name);
    add_output(scope, name, node);
}

void epi_choose_columns(epi_scope *scope, const char *columns) {
    epi_exprs list = epi_parse_columns(scope->arena, columns, scope->year);
    scope->model->outputs.count = 0;
    for (int i = 0; i < list.count; i++) {
        add_column(scope, list.items[i]);
    }
    epi_mark_structural(scope); /* a column may have subscripts of its own */
}
