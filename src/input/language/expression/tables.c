/* Finds the entry of a list, a column or a matrix. Each file is read once, and each call memoises
 * which of its rows and columns belongs to which member. */
#include "input/language/expression/tables.h"

#include <math.h>

const epi_table *epi_open_table(epi_scope *scope, const epi_expr *path) {
    if (path->kind != EPI_EXPR_STRING) {
        EPI_FAIL(scope, path->place, "expected a file's name in quotes, as in \"people.csv\"");
    }
    int number = epi_names_find(&scope->table_numbers, path->text);
    if (number >= 0) {
        return scope->tables.items[number];
    }
    epi_table_file file = scope->options->open_table(scope->options->opener, path->text);
    if (file.problem) {
        EPI_FAIL(scope, path->place, "cannot read %s: %s", file.name, file.problem);
    }
    epi_table *table =
        epi_table_read_within(scope->arena, file.name, file.bytes, EPI_MAX_MODEL_TABLE_BYTES);
    epi_names_put(scope->arena, &scope->table_numbers, path->text, scope->tables.count);
    EPI_PUSH(scope->arena, scope->tables, table);
    return table;
}

int epi_named_column(const epi_environment *env, const epi_table *table, const epi_expr *name) {
    epi_scope *scope = env->scope;
    const epi_binding *binding = epi_binding_of(env, name);
    if (!binding && name->kind != EPI_EXPR_STRING) {
        EPI_FAIL(scope, name->place, "expected a column's name in quotes, as in \"population\"");
    }
    const char *header = binding ? epi_binding_text(scope->arena, binding) : name->text;
    int column = epi_table_find_column(scope->arena, table, header);
    if (column >= 0) {
        return column;
    }
    epi_buffer headers = {.arena = scope->arena};
    for (size_t i = 0; i < epi_table_columns(table) && headers.length < EPI_LIST_SHOWN; i++) {
        epi_append_format(&headers, "%s'%s'", i ? ", " : "", epi_table_name(table, i));
    }
    EPI_FAIL(scope, name->place, "%s has no column '%s'; it has %s", epi_table_source(table)->name,
             header, epi_buffer_text(&headers));
}

static void require_indices(const epi_environment *env, const epi_expr *table, int count,
                            const char *form) {
    if (env->left_count != count) {
        EPI_FAIL(env->scope, table->place,
                 "this table needs %d %s on the left, not %d; write %s = ...", count,
                 count == 1 ? "index" : "indices", env->left_count, form);
    }
}

epi_expr *epi_list_entry(const epi_environment *env, epi_expr *list) {
    if (env->left_count == 0) {
        EPI_FAIL(env->scope, list->place,
                 "a list needs an index on the left, as in N[a] = [1, 2]; to group terms, use "
                 "round brackets");
    }
    epi_expr *item = list;
    for (int depth = 0; depth < env->left_count; depth++) {
        const epi_symbol *index = env->bindings[depth].index;
        if (item->kind != EPI_EXPR_LIST) {
            EPI_FAIL(env->scope, item->place, "expected a list of %d values, one for each '%s'",
                     index->count, index->name);
        }
        if (item->operands.count != index->count) {
            EPI_FAIL(env->scope, item->place, "this list has %d item%s, but '%s' has %d member%s",
                     item->operands.count, item->operands.count == 1 ? "" : "s", index->name,
                     index->count, index->count == 1 ? "" : "s");
        }
        item = item->operands.items[env->bindings[depth].position];
    }
    if (item->kind == EPI_EXPR_LIST) {
        EPI_FAIL(env->scope, item->place, "this list is nested deeper than the %d %s on the left",
                 env->left_count, env->left_count == 1 ? "index" : "indices");
    }
    return item;
}

/* The cell keeps its digits, for the exact methods. A literal has no sign. */
static epi_ref build_cell(epi_scope *scope, const epi_expr *call, const epi_table *table, int row,
                          int column) {
    const char *decimal = NULL;
    double value = epi_table_number(scope->arena, table, row, column, EPI_CELLS_REQUIRED, &decimal);
    scope->graph->where = call->place.where;
    epi_ref magnitude = epi_graph_literal(scope->graph, decimal + (*decimal == '-'), fabs(value));
    return value < 0 ? epi_graph_negate(scope->graph, magnitude) : magnitude;
}

epi_ref epi_build_column(const epi_environment *env, epi_expr *call) {
    epi_scope *scope = env->scope;
    epi_require_arguments(scope, call, 2, 2, "(\"people.csv\", \"population\")");
    require_indices(env, call, 1, "N[a]");
    const epi_table *table = epi_open_table(scope, call->operands.items[0]);
    int column = epi_named_column(env, table, call->operands.items[1]);
    epi_memo *memo = epi_memo_in(env, call);
    if (!memo->rows) {
        memo->rows = epi_match_rows(scope, call, table, env->bindings[0].index, column);
    }
    return build_cell(scope, call, table, memo->rows[env->bindings[0].position], column);
}

epi_ref epi_build_matrix(const epi_environment *env, epi_expr *call) {
    epi_scope *scope = env->scope;
    epi_require_arguments(scope, call, 1, 1, "(\"contacts.csv\")");
    require_indices(env, call, 2, "C[a,b]");
    const epi_table *table = epi_open_table(scope, call->operands.items[0]);
    const epi_binding *row = &env->bindings[0];
    const epi_binding *column = &env->bindings[1];
    epi_memo *memo = epi_memo_in(env, call);
    if (!memo->rows) {
        epi_match_matrix(scope, call, table, row->index, column->index, memo);
    }
    return build_cell(scope, call, table, memo->rows[row->position],
                      memo->columns[column->position]);
}
