/* Views: tables that show the cells of another in a new arrangement. Whatever reads a table reads
 * a view, and its messages name the true place in the file. */
#ifndef EPI_INPUT_TABLE_VIEW_H
#define EPI_INPUT_TABLE_VIEW_H

#include "input/table/table.h"

/* These rows alone. */
const epi_table *epi_table_subset(epi_arena *arena, const epi_table *table, epi_ints rows);

/* The date or the period that a header stands for, or NULL. R rewrites 1/22/20 as X1.22.20. */
const char *epi_header_date(epi_arena *arena, const char *header);

/* The wide layout made long: a row for each cell of the columns `across`. It has the other columns,
 * then one of the date in the cell's header, and last one of the cell itself. */
const epi_table *epi_table_melt(epi_arena *arena, const epi_table *table, epi_ints across);

/* With one more column, in which the cells of `parts` are joined by hyphens: 2020-45. */
const epi_table *epi_table_join(epi_arena *arena, const epi_table *table, epi_ints parts);

/* The table under all the views. */
const epi_table *epi_table_base(const epi_table *table);

/* ---- For table.c ---- */

/* The text of a cell that a view has made itself; NULL for any other. */
const char *epi_view_own_text(const epi_table *view, int row, int column);

/* Returns the table that a view shows, and moves a cell's place to there. */
const epi_table *epi_view_locate(const epi_table *view, int *row, int *column);

#endif
