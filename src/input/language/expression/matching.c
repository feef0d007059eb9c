/* Matches the members of an index with the lines (rows or columns) of a table: by label if the
 * table has the index's labels, and otherwise by position. Labels are compared exactly first, and
 * then folded, which ignores what people vary in writing them. */
#include "input/language/expression/tables.h"
#include "input/language/syntax/characters.h"

#include <string.h>

typedef struct {
    int *lines;   /* by member, or -1 */
    int found;    /* how many members have a line */
    int repeated; /* a line whose label was seen before, or -1 */
    int textual;  /* how many of the labels are not just a number */
} label_match;

/* A label in lower case, without spaces, dashes and underscores. */
static const char *folded(epi_arena *arena, const char *label) {
    const char *plain = epi_normalise_label(arena, label, strlen(label));
    char *text = EPI_NEW(arena, char, strlen(plain) + 1);
    for (char *out = text; *plain; plain++) {
        if (!strchr(" -_", *plain)) {
            *out++ = (char)(*plain >= 'A' && *plain <= 'Z' ? *plain - 'A' + 'a' : *plain);
        }
    }
    return text;
}

static label_match match(epi_arena *arena, epi_symbol *index, const char *const *labels,
                         int count) {
    label_match result = {.lines = EPI_NEW(arena, int, index->count), .repeated = -1};
    epi_arena *scratch = epi_arena_child(arena);
    epi_names by_folded_label = {0};
    for (int i = 0; i < index->count; i++) {
        result.lines[i] = -1;
        if (index->labelled && index->keys[i].label) {
            epi_names_put(scratch, &by_folded_label, folded(scratch, index->keys[i].label), i);
        }
    }
    for (int i = 0; i < count; i++) {
        const char *loose = folded(scratch, labels[i]);
        int position = epi_index_position(index, labels[i]);
        position = position >= 0 ? position : epi_names_find(&by_folded_label, loose);
        result.textual += loose[strspn(loose, "0123456789.,e")] != '\0';
        if (position >= 0 && result.lines[position] >= 0) {
            result.repeated = i;
        } else if (position >= 0) {
            result.lines[position] = i;
            result.found++;
        }
    }
    epi_arena_free(scratch);
    return result;
}

/* If only some labels match, that is a mistake; if none does, it deserves a warning. */
static int *match_by_position(epi_scope *scope, const epi_expr *call, epi_symbol *index,
                              const label_match *best, const char *line) {
    const char *file = call->operands.items[0]->text;
    for (int i = 0; i < index->count; i++) {
        if (index->labelled && best->found > 0 && best->lines[i] < 0) {
            EPI_FAIL(scope, call->place, "%s has no %s for '%s', a member of '%s'", file, line,
                     epi_binding_text(scope->arena, &(epi_binding){index, i}), index->name);
        }
        best->lines[i] = i;
    }
    if (index->labelled && best->textual == index->count) {
        EPI_WARN_AT(scope, call->place,
                    "the %ss of %s do not have the labels of '%s', so they are "
                    "taken in order",
                    line, file, index->name);
    }
    return best->lines;
}

static label_match match_column(epi_arena *arena, epi_symbol *index, const epi_table *table,
                                int column) {
    int rows = (int)epi_table_rows(table);
    const char **labels = EPI_NEW(arena, const char *, rows);
    for (int row = 0; row < rows; row++) {
        labels[row] = epi_table_text(table, row, column);
    }
    return match(arena, index, labels, rows);
}

/* The column, other than `data_column`, that holds the most of the index's labels. Numbers count
 * as labels only in the first column, since data may be 1, 2, 3 by chance. */
static label_match best_column(epi_scope *scope, const epi_expr *call, const epi_table *table,
                               epi_symbol *index, int data_column) {
    int columns = index->labelled ? (int)epi_table_columns(table) : 1;
    label_match best = match(scope->arena, index, NULL, 0);
    for (int column = 0; column < columns && best.found < index->count; column++) {
        if (column == data_column) {
            continue;
        }
        epi_budget_spend(scope, call, (double)epi_table_rows(table) + index->count, 0);
        label_match next = match_column(scope->arena, index, table, column);
        if (next.found == index->count && next.repeated >= 0) {
            epi_table_raise(scope->arena, table, next.repeated, column,
                            "the label '%s' appears twice",
                            epi_table_text(table, next.repeated, column));
        }
        best = column == 0 || next.found > best.found ? next : best;
    }
    return best;
}

const int *epi_match_rows(epi_scope *scope, const epi_expr *call, const epi_table *table,
                          epi_symbol *index, int data_column) {
    int rows = (int)epi_table_rows(table);
    label_match best = best_column(scope, call, table, index, data_column);
    if (best.found == index->count && (index->keys || rows == index->count)) {
        return best.lines;
    }
    if (rows != index->count && !(index->labelled && best.found)) {
        EPI_FAIL(scope, call->place, "%s has %d row%s below its header, but '%s' has %d member%s",
                 call->operands.items[0]->text, rows, rows == 1 ? "" : "s", index->name,
                 index->count, index->count == 1 ? "" : "s");
    }
    return match_by_position(scope, call, index, &best, "row");
}

/* A matrix's rows or columns, counted from `first`. `labels` may be NULL. */
static const int *matrix_lines(epi_scope *scope, const epi_expr *call, epi_symbol *index,
                               const char **labels, int first, const char *line) {
    label_match best = match(scope->arena, index, labels, labels ? index->count : 0);
    int *lines = best.found == index->count ? best.lines
                                            : match_by_position(scope, call, index, &best, line);
    for (int i = 0; i < index->count; i++) {
        lines[i] += first;
    }
    return lines;
}

/* With every label in the header and in one column, the order of the columns is free. */
static bool match_by_labels(epi_scope *scope, const epi_expr *call, const epi_table *table,
                            epi_symbol *row, epi_symbol *column, epi_memo *memo) {
    int columns = (int)epi_table_columns(table);
    if (!row->labelled || !column->labelled || (int)epi_table_rows(table) != row->count ||
        columns <= column->count) {
        return false;
    }
    const char **headers = EPI_NEW(scope->arena, const char *, columns);
    for (int i = 0; i < columns; i++) {
        headers[i] = epi_table_text(table, EPI_HEADER_ROW, i);
    }
    label_match across = match(scope->arena, column, headers, columns);
    if (across.found < column->count || across.repeated >= 0) {
        return false;
    }
    label_match down = best_column(scope, call, table, row, EPI_NONE);
    memo->rows = down.lines;
    memo->columns = across.lines;
    return down.found == row->count;
}

/* Whether the index lists its members, and these labels are they. */
static bool are_members(epi_scope *scope, epi_symbol *index, const char **labels) {
    return labels && index->keys &&
           match(scope->arena, index, labels, index->count).found == index->count;
}

void epi_match_matrix(epi_scope *scope, const epi_expr *call, const epi_table *table,
                      epi_symbol *row, epi_symbol *column, epi_memo *memo) {
    if (!match_by_labels(scope, call, table, row, column, memo)) {
        epi_table_matrix found =
            epi_table_find_matrix(scope->arena, table, row->count, column->count);
        if (found.doubt && !are_members(scope, row, found.row_labels) &&
            !are_members(scope, column, found.column_labels)) {
            epi_raise(scope->arena, EPI_BAD_INPUT, "%s", found.doubt);
        }
        memo->rows = matrix_lines(scope, call, row, found.row_labels, found.first_row, "row");
        memo->columns =
            matrix_lines(scope, call, column, found.column_labels, found.first_column, "column");
    }
}
