/* A view maps its rows and columns to those of the table below it, and copies no cells. */
#include "input/table/view.h"

#include "input/table/cell.h"
#include "input/table/date.h"
#include "input/table/store.h"

#include <math.h>
#include <string.h>

struct epi_view {
    const epi_table *below;
    const int *rows;     /* for a subset */
    epi_ints columns;    /* the place below of each; the view's own come last */
    epi_ints across;     /* for a melted table */
    const char **dates;  /* of those columns */
    const char **joined; /* for a joined column: its header, then its cells */
};

static epi_table *new_view(epi_arena *arena, struct epi_view view, int rows) {
    epi_table *table = epi_duplicate(arena, view.below, 1, sizeof *table);
    table->arena = NULL;
    table->view = epi_duplicate(arena, &view, 1, sizeof view);
    table->rows = rows;
    table->columns = view.columns.count;
    table->seen = (epi_ints){0};
    for (int i = 0; i < view.columns.count; i++) {
        EPI_PUSH(arena, table->seen, view.below->seen.items[view.columns.items[i]]);
    }
    return table;
}

/* `omitted` is in rising order. */
static epi_ints columns_without(epi_arena *arena, const epi_table *table, epi_ints omitted) {
    epi_ints columns = {0};
    for (int column = 0, next = 0; column < table->columns; column++) {
        if (next < omitted.count && omitted.items[next] == column) {
            next++;
        } else {
            EPI_PUSH(arena, columns, column);
        }
    }
    return columns;
}

const epi_table *epi_table_subset(epi_arena *arena, const epi_table *table, epi_ints rows) {
    struct epi_view view = {table, rows.items,
                            .columns = columns_without(arena, table, (epi_ints){0})};
    return new_view(arena, view, rows.count);
}

const char *epi_header_date(epi_arena *arena, const char *header) {
    if (header[0] == 'X' && epi_is_digit(header[1])) {
        char *restored = epi_copy_string(arena, header + 1);
        for (char *dot = restored; (dot = strchr(dot, '.'));) {
            *dot = '/'; /* which, unlike a dot, does not say that the day comes first */
        }
        header = restored;
    }
    return epi_cell_classify(header) == EPI_CELL_DATE || epi_date_is_compact(header) ? header
                                                                                     : NULL;
}

const epi_table *epi_table_melt(epi_arena *arena, const epi_table *table, epi_ints across) {
    struct epi_view view = {table, .columns = columns_without(arena, table, across),
                            .across = across, .dates = EPI_NEW(arena, const char *, across.count)};
    for (int i = 0; i < across.count; i++) {
        view.dates[i] = epi_header_date(arena, epi_table_name(table, (size_t)across.items[i]));
    }
    epi_push_ints(arena, &view.columns, (int[]){across.items[0], across.items[0]}, 2);
    epi_table *melted = new_view(arena, view, table->rows * across.count);
    for (int i = 0; i < across.count; i++) {
        melted->seen.items[melted->columns - 1] |= table->seen.items[across.items[i]];
    }
    return melted;
}

/* pandas writes whole numbers as 45.0 in a column that has had a gap. */
static void append_part(epi_buffer *out, const char *cell) {
    char plain[EPI_NUMBER_SIZE];
    double value = epi_cell_value(cell, '.');
    if (!isnan(value)) {
        epi_format_number(value, plain);
        cell = plain;
    }
    epi_append(out, cell);
}

const epi_table *epi_table_join(epi_arena *arena, const epi_table *table, epi_ints parts) {
    struct epi_view view = {table, .columns = columns_without(arena, table, (epi_ints){0}),
                            .joined = EPI_NEW(arena, const char *, table->rows + 1)};
    EPI_PUSH(arena, view.columns, parts.items[parts.count - 1]);
    epi_buffer text = {.arena = arena};
    for (int row = EPI_HEADER_ROW; row < table->rows; row++) {
        text.length = 0;
        for (int i = 0; i < parts.count; i++) {
            epi_append(&text, i == 0 ? "" : row == EPI_HEADER_ROW ? "," : "-");
            append_part(&text, epi_table_text(table, row, parts.items[i]));
        }
        view.joined[row + 1] = epi_copy_string(arena, epi_buffer_text(&text));
    }
    return new_view(arena, view, table->rows);
}

const epi_table *epi_table_base(const epi_table *table) {
    while (table->view) {
        table = table->view->below;
    }
    return table;
}

const char *epi_view_own_text(const epi_table *view, int row, int column) {
    int from_end = view->columns - column;
    if (view->view->joined && from_end == 1) {
        return view->view->joined[row + 1];
    }
    if (view->view->across.count && row == EPI_HEADER_ROW && from_end <= 2) {
        return from_end == 2 ? "dates in the header" : "value";
    }
    if (view->view->across.count && from_end == 2) {
        return view->view->dates[row % view->view->across.count];
    }
    return NULL;
}

const epi_table *epi_view_locate(const epi_table *view, int *row, int *column) {
    const struct epi_view *v = view->view;
    int from_end = view->columns - *column;
    *column = v->columns.items[*column];
    if (*row != EPI_HEADER_ROW && v->across.count) {
        *column = from_end <= 2 ? v->across.items[*row % v->across.count] : *column;
        *row = from_end == 2 ? EPI_HEADER_ROW : *row / v->across.count;
    } else if (*row != EPI_HEADER_ROW && v->rows) {
        *row = v->rows[*row];
    }
    return v->below;
}
