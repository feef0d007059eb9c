/* Finds things in a table: a cell's text, its place in the file for messages, and a column by name.
 * Rows and columns are counted as the caller sees them, without the header or any empty margin. */
#include "base/names.h"
#include "input/table/store.h"
#include "input/table/view.h"

#include <assert.h>
#include <string.h>
#include <utf8proc.h>

enum { COLUMNS_LISTED = 30 }; /* in the message about a column that is not there */

void epi_table_free(epi_table *table) {
    epi_arena_free(table ? table->arena : NULL);
}

void epi_table_set_dates(epi_table *table, epi_dates order) {
    table->dates = (unsigned)order <= EPI_DATES_YMD ? order : EPI_DATES_AUTO;
}

void epi_table_set_decimal(epi_table *table, epi_decimal mark) {
    table->decimal = (unsigned)mark <= EPI_DECIMAL_COMMA ? mark : EPI_DECIMAL_AUTO;
}

void epi_table_set_weeks(epi_table *table, epi_weeks weeks) {
    table->weeks = (unsigned)weeks <= EPI_WEEKS_MMWR ? weeks : EPI_WEEKS_AUTO;
}

size_t epi_table_rows(const epi_table *table) {
    return (size_t)table->rows;
}

size_t epi_table_columns(const epi_table *table) {
    return (size_t)table->columns;
}

void epi_table_require_rows(epi_arena *arena, const epi_table *table) {
    if (table->rows == 0) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: there is a header, but no rows of data",
                  table->source.name);
    }
}

/* Columns count characters, so the continuation bytes of UTF-8, 10xxxxxx, add nothing. */
epi_position epi_table_position_in(const char *text, const char *place) {
    epi_position where = {1, 1};
    for (; text < place; text++) {
        where.line += *text == '\n';
        where.column = *text == '\n' ? 1 : where.column + ((*text & 0xC0) != 0x80);
    }
    return where;
}

/* A column's index in a row's record; -1 for the corner that a header leaves out. */
static int cell_index(const epi_table *table, int row, int column) {
    return column + table->margin - (row == EPI_HEADER_ROW && table->corner_left_out);
}

const char *epi_table_text(const epi_table *table, int row, int column) {
    assert(row >= EPI_HEADER_ROW && row < table->rows);
    for (; table->view; table = epi_view_locate(table, &row, &column)) {
        const char *text = epi_view_own_text(table, row, column);
        if (text) {
            return text;
        }
    }
    const epi_records *records = &table->records;
    if (!table->source.text) {
        return epi_record_cell(records, records->list.items[column], row + 1);
    }
    int index = cell_index(table, row, column);
    return index < 0 ? "" : epi_record_cell(records, records->list.items[row + 1], index);
}

/* It takes time linear in the file. */
static epi_position cell_position(const epi_table *table, int row, int column) {
    const char *text = table->source.text;
    if (!text) {
        return (epi_position){0, 0};
    }
    const char *line = text + table->records.list.items[row + 1].offset;
    int index = cell_index(table, row, column);
    return epi_table_position_in(text, epi_record_find_cell(line, table->records.separator, index));
}

const char *epi_table_name(const epi_table *table, size_t column) {
    return column < (size_t)table->columns ? epi_table_text(table, EPI_HEADER_ROW, (int)column)
                                           : NULL;
}

const epi_source *epi_table_source(const epi_table *table) {
    return &table->source;
}

/* Returns the table under all the views, and moves a cell's place to there. */
static const epi_table *locate(const epi_table *table, int *row, int *column) {
    while (table->view) {
        table = epi_view_locate(table, row, column);
    }
    return table;
}

const char *epi_table_row_name(epi_arena *arena, const epi_table *table, int row) {
    int last = table->columns - 1;
    table = locate(table, &row, &last);
    return table->source.text ? epi_format(arena, "line %d", cell_position(table, row, 0).line)
                              : epi_format(arena, "row %d", row + 1);
}

void epi_table_raise(epi_arena *arena, const epi_table *table, int row, int column,
                     const char *format, ...) {
    epi_buffer message = {.arena = arena};
    table = locate(table, &row, &column);
    if (!table->source.text && row != EPI_HEADER_ROW) {
        epi_append_format(&message, "row %d of '%s': ", row + 1,
                          epi_table_text(table, EPI_HEADER_ROW, column));
    }
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(&message, format, arguments);
    va_end(arguments);
    epi_raise_at(arena, EPI_BAD_INPUT, &table->source, cell_position(table, row, column), "%s",
                 message.text);
}

/* The next character that counts in a name, in lower case; 0 at the end. */
static int32_t next_letter(const char **at, const char *ignored) {
    *at += strspn(*at, ignored);
    int32_t character = 0;
    utf8proc_ssize_t size = **at ? utf8proc_iterate((const uint8_t *)*at, -1, &character) : 0;
    *at += size > 0 ? size : 0;
    return size > 0 ? utf8proc_tolower(character) : 0;
}

bool epi_header_matches(const char *header, const char *name, const char *ignored) {
    int32_t letter;
    do {
        letter = next_letter(&header, ignored);
        if (letter != next_letter(&name, ignored)) {
            return false;
        }
    } while (letter);
    return true;
}

static int find_matching(epi_arena *arena, const epi_table *table, const char *name, bool exact) {
    int found = -1;
    for (int column = 0; column < table->columns; column++) {
        const char *header = epi_table_text(table, EPI_HEADER_ROW, column);
        if (exact ? strcmp(header, name) != 0 : !epi_header_matches(header, name, " _-.,()[]")) {
            continue;
        }
        if (found >= 0) {
            epi_table_raise(arena, table, EPI_HEADER_ROW, column,
                            "columns %d and %d could both be '%s'; rename one", found + 1,
                            column + 1, name);
        }
        found = column;
    }
    return found;
}

int epi_table_find_column(epi_arena *arena, const epi_table *table, const char *name) {
    int column = find_matching(arena, table, name, true);
    return column >= 0 ? column : find_matching(arena, table, name, false);
}

int epi_table_require_column(epi_arena *arena, const epi_table *table, const char *name) {
    int found = epi_table_find_column(arena, table, name);
    if (found >= 0) {
        return found;
    }
    epi_suggestion suggestion = {.wanted = name};
    epi_buffer names = {.arena = arena};
    for (int column = 0; column < table->columns; column++) {
        const char *header = epi_table_text(table, EPI_HEADER_ROW, column);
        epi_suggestion_offer(&suggestion, header);
        if (column <= COLUMNS_LISTED) {
            epi_append_format(&names, "%s%s", column ? ", " : "",
                              column < COLUMNS_LISTED ? header : "...");
        }
    }
    if (suggestion.best) {
        epi_table_raise(arena, table, EPI_HEADER_ROW, 0, "there is no column '%s'%s", name,
                        epi_suggestion_text(arena, &suggestion));
    }
    epi_table_raise(arena, table, EPI_HEADER_ROW, 0, "there is no column '%s'; the columns are: %s",
                    name, epi_buffer_text(&names));
}

epi_ints epi_table_require_columns(epi_arena *arena, const epi_table *table, const char *names) {
    epi_ints columns = {0};
    if (find_matching(arena, table, names, true) >= 0) {
        EPI_PUSH(arena, columns, epi_table_require_column(arena, table, names));
        return columns;
    }
    for (const char *name = names;; name++) {
        size_t length = strcspn(name, ",");
        int column = epi_table_require_column(arena, table, epi_copy_trimmed(arena, name, length));
        EPI_PUSH(arena, columns, column);
        name += length;
        if (!*name) {
            return columns;
        }
    }
}
