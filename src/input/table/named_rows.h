/* The reader passes over a row of units below the header, and a total at the foot. In a table of
 * named rows those may be meant as rows: "none" with its cells left empty, or one called "total".
 */
#ifndef EPI_INPUT_TABLE_NAMED_ROWS_H
#define EPI_INPUT_TABLE_NAMED_ROWS_H

#include "input/table/table.h"

/* Raises if such a row was passed over, where this column holds the names. */
void epi_require_named_rows(epi_arena *arena, const epi_table *table, int column);

#endif
