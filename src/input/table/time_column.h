/* Which column of a table holds the times. */
#ifndef EPI_INPUT_TABLE_TIME_COLUMN_H
#define EPI_INPUT_TABLE_TIME_COLUMN_H

#include "input/table/table.h"

typedef struct {
    const char *name;   /* the user's choice, such as "day" or "year,week"; or NULL */
    const bool *taken;  /* by column: it is observed */
    bool wants_dates;   /* a date was typed, or the model has a calendar */
    bool wants_numbers; /* the start was typed as a number */
} epi_time_request;

typedef struct {
    epi_ints columns;  /* one, or the parts of a date from the year down */
    bool opens_weeks;  /* its dates are the first days of the weeks that another column numbers */
    const char *doubt; /* a warning, or NULL */
} epi_time_choice;

/* Raises if several columns could be the one. A column with faults is chosen if there is no better,
 * so that reading it reports them. */
epi_time_choice epi_table_choose_time(epi_arena *arena, const epi_table *table,
                                      epi_time_request request);

#endif
