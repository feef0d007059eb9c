/* How a table is kept: as the text of its cells, with a note of how each column writes its numbers.
 * Only this folder looks inside. */
#ifndef EPI_INPUT_TABLE_STORE_H
#define EPI_INPUT_TABLE_STORE_H

#include "input/table/records.h"
#include "input/table/table.h"

/* Flags for the kinds of number that a column holds. */
enum {
    EPI_SEEN_POINT = 1, /* one that needs a decimal point, such as 0.5 or 1,234,567 */
    EPI_SEEN_COMMA = 2,
    EPI_SEEN_WHOLE = 4, /* one with neither mark */
    EPI_SEEN_BINARY = 8 /* they came as doubles, so nothing is in doubt */
};

struct epi_table {
    epi_arena *arena;
    epi_source source;   /* without text, for a table built from columns */
    epi_records records; /* the header, then the rows; a built table has a record per column */
    int rows;
    int columns;
    int margin;           /* empty columns to the left of the table */
    bool corner_left_out; /* the header starts above the second column, as R writes row names */
    epi_ints seen;        /* by column */
    int seen_anywhere;
    const bool *binary; /* for a workbook, by offset in records.texts: the cell came as a double */
    epi_dates dates;
    epi_decimal decimal;
    epi_weeks weeks;
    const struct epi_view *view; /* NULL unless it shows the cells of another table */
};

/* The line and column of `place`, which points into `text`. */
epi_position epi_table_position_in(const char *text, const char *place);

/* Appends the next column's entry to `seen`. */
void epi_table_note_marks(epi_table *table);

/* Raises if a number such as 1,234 has been cut in two at its comma. */
void epi_table_check_thousands(const epi_table *table);

#endif
