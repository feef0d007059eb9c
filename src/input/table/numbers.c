/* Reads cells as numbers. The difficulty is the decimal mark, since 1.234 and 1,234 can each be
 * read in two ways. The rules are our own, and the first that applies decides: the user's setting;
 * the other numbers in the column, if they agree; what the separator, or the column's holding
 * counts, makes usual, unless another column contradicts it. What is still in doubt is an error. */
#include "input/table/cell.h"
#include "input/table/placeholder.h"
#include "input/table/store.h"

#include <math.h>
#include <string.h>

enum { SEEN_BOTH = EPI_SEEN_POINT | EPI_SEEN_COMMA };

/* The decimal marks under which a cell is a number. */
static int possible_marks(const char *text) {
    char plain[EPI_DECIMAL_SIZE];
    return (epi_cell_decimal(text, '.', plain) ? EPI_SEEN_POINT : 0) |
           (epi_cell_decimal(text, ',', plain) ? EPI_SEEN_COMMA : 0);
}

static bool has_mark(const char *text) {
    return strpbrk(text, ".,") || strstr(text, "．") || strstr(text, "，");
}

/* Whether a cell that is not empty held a number in its workbook, and not text. */
static bool came_as_double(const epi_table *table, const char *text) {
    /* A view's own texts lie elsewhere. */
    size_t offset = (uintptr_t)text - (uintptr_t)table->records.texts.text;
    return table->binary && offset < table->records.texts.length && table->binary[offset];
}

void epi_table_note_marks(epi_table *table) {
    int seen = 0;
    for (int row = EPI_HEADER_ROW; row < table->rows; row++) {
        const char *text = epi_table_text(table, row, table->seen.count);
        if (*text && has_mark(text)) {
            int marks = came_as_double(table, text) ? 0 : possible_marks(text);
            seen |= marks == SEEN_BOTH ? 0 : marks;
        } else if (epi_is_digit(*text)) {
            seen |= EPI_SEEN_WHOLE;
        }
    }
    EPI_PUSH(table->arena, table->seen, seen);
    table->seen_anywhere |= seen;
}

/* The mark that was seen, if only one was; else 0. */
static char mark_among(int seen) {
    static const char marks[SEEN_BOTH + 1] = {[EPI_SEEN_POINT] = '.', [EPI_SEEN_COMMA] = ','};
    return marks[seen & SEEN_BOTH];
}

/* The mark that the separator or whole counts suggest for a cell that fits either; else 0. */
static char usual_mark(const epi_table *table, const char *text, int seen, int flags) {
    bool has_point = strchr(text, '.');
    char separator = table->records.separator;
    bool points_are_usual =
        separator == ',' || (has_point && separator != ';' && separator != '\t');
    if (!(flags & EPI_CELLS_COUNTS) || !has_point) {
        return (char)(points_are_usual || (flags & EPI_CELLS_COUNTS) ? '.' : 0);
    }
    if (!points_are_usual) {
        return ',';
    }
    /* Counts such as 987 and 1.234 in a file where a point is usually decimal stay in doubt. */
    return (char)(seen & EPI_SEEN_WHOLE ? 0 : '.');
}

/* Another column may hold a list such as "1,2", so it can raise a doubt but not overrule. */
static char mark_from_context(const epi_table *table, const char *text, int column, int flags) {
    int seen = table->seen.items[column];
    char usual = usual_mark(table, text, seen, flags);
    char elsewhere = mark_among(seen & SEEN_BOTH ? seen : table->seen_anywhere);
    if (usual && elsewhere && usual != elsewhere) {
        return 0;
    }
    return (char)(usual ? usual : elsewhere);
}

static char choose_mark(epi_arena *arena, const epi_table *table, int row, int column, int flags) {
    const char *text = epi_table_text(table, row, column);
    int seen = table->seen.items[column];
    if ((seen & EPI_SEEN_BINARY) || !has_mark(text) || came_as_double(table, text)) {
        return '.';
    }
    if (table->decimal) {
        return table->decimal == EPI_DECIMAL_POINT ? '.' : ',';
    }
    if (mark_among(seen)) {
        return mark_among(seen);
    }
    int marks = possible_marks(text);
    if (marks == EPI_SEEN_COMMA) {
        epi_table_raise(
            arena, table, row, column,
            "'%s' is written for a decimal comma, but other numbers in its column for a "
            "decimal point",
            text);
    }
    char mark = (char)(marks == SEEN_BOTH ? mark_from_context(table, text, column, flags) : '.');
    if (!mark) {
        epi_table_raise(
            arena, table, row, column,
            "'%s' is ambiguous: is its mark decimal, or does it separate thousands? Put "
            "'# decimal: point' or '# decimal: comma' above the header, or give fit "
            "--decimal point or --decimal comma",
            text);
    }
    return mark;
}

double epi_table_number(epi_arena *arena, const epi_table *table, int row, int column, int flags,
                        const char **decimal) {
    const char *text = epi_table_text(table, row, column);
    if (epi_cell_is_missing(text)) {
        if (flags & EPI_CELLS_REQUIRED) {
            epi_table_raise(arena, table, row, column, "a number is missing here");
        }
        if (decimal) {
            *decimal = NULL;
        }
        return NAN;
    }
    char plain[EPI_DECIMAL_SIZE];
    char mark = choose_mark(arena, table, row, column, flags);
    if (!epi_cell_decimal(text, mark, plain)) {
        const char *why = mark == '.' ? " with a decimal point" : " with a decimal comma";
        epi_table_raise(arena, table, row, column, "'%.80s' is not a number%s", text,
                        possible_marks(text) ? why
                                             : epi_placeholder_advice(epi_placeholder_of(text)));
    }
    double value;
    if (!epi_parse_number(plain, &value)) {
        epi_table_raise(arena, table, row, column, "'%.80s' is too large", text);
    }
    if (decimal) {
        *decimal = epi_copy_string(arena, plain);
    }
    return value;
}

double *epi_table_column(epi_arena *arena, const epi_table *table, int column, int flags) {
    double *values = EPI_NEW(arena, double, table->rows);
    for (int row = 0; row < table->rows; row++) {
        values[row] = epi_table_number(arena, table, row, column, flags, NULL);
    }
    return values;
}

epi_status epi_table_numbers(const epi_table *table, size_t column, double *values,
                             epi_error *error) {
    if (column >= (size_t)table->columns) {
        return epi_error_set(error, EPI_BAD_USAGE, "%s has no column %zu", table->source.name,
                             column);
    }
    epi_arena *arena = epi_arena_new(error);
    if (!arena) {
        return EPI_FAILED;
    }
    if (EPI_CATCH(arena, error) == 0) {
        for (int row = 0; row < table->rows; row++) {
            values[row] = epi_table_number(arena, table, row, (int)column, 0, NULL);
        }
    }
    epi_status status = epi_arena_status(arena);
    epi_arena_free(arena);
    return status;
}
