/* Columns that number the weeks or the months of each year: 2021-01, 202101 or 2021-W01. */
#ifndef EPI_INPUT_TABLE_WEEKS_H
#define EPI_INPUT_TABLE_WEEKS_H

#include "input/table/date.h"
#include "input/table/table.h"

/* Whether the column holds such labels. */
bool epi_table_holds_periods(const epi_table *table, int column);

/* What they number. Raises if that, or the time between the rows, is in doubt. */
epi_numbering epi_table_numbering(epi_arena *arena, const epi_table *table, int column);

/* Raises to ask which system numbers the weeks, on which `stake` depends. */
_Noreturn void epi_table_ask_weeks(epi_arena *arena, const epi_table *table, int column,
                                   const char *stake);

/* The week or the month that a label stands for. False if `text` is none of this numbering; a
 * period that the year does not have gives a date that is not in the calendar. */
bool epi_period_scan(const char *text, epi_numbering numbering, epi_date *date);

/* The first row at which bare numbers of weeks, months or days start again, as in 52, 1; or 0. */
int epi_table_find_wrap(const epi_table *table, int column);

/* Whether a day is the first of a week with this number, and the last of none. */
bool epi_day_opens_week(int day, int number);

#endif
