/* The one reader of users' tables. Reading finds the cells; what they mean is decided column by
 * column, on request, so a column that nobody uses may hold anything. Every function that takes
 * an arena raises EPI_BAD_INPUT there, with the place in the file. */
#ifndef EPI_INPUT_TABLE_TABLE_H
#define EPI_INPUT_TABLE_TABLE_H

#include "base/text/decode.h"

enum {
    EPI_TABLE_MAX_BYTES = 1 << 29, /* the limit to give epi_read_file */
    EPI_MAX_MODEL_TABLE_BYTES = 1 << 28,
    EPI_HEADER_ROW = -1 /* valid wherever a row is asked for */
};

/* Decodes and splits a file. The table lives in `arena`: do not pass it to epi_table_free. */
epi_table *epi_table_read(epi_arena *arena, const char *name, epi_bytes bytes);

/* The same with a lower limit, which holds for what a compressed file unpacks to as well. */
epi_table *epi_table_read_within(epi_arena *arena, const char *name, epi_bytes bytes, size_t limit);

/* The column with this header, or failing that with one that differs only in letter case, spaces,
 * punctuation and brackets. `find` gives -1 if there is none; `require` raises, naming the columns
 * that there are. Both raise if several match. */
int epi_table_find_column(epi_arena *arena, const epi_table *table, const char *name);
int epi_table_require_column(epi_arena *arena, const epi_table *table, const char *name);

/* The column with exactly this header, or else those of a list with commas between. */
epi_ints epi_table_require_columns(epi_arena *arena, const epi_table *table, const char *names);

/* Whether they are the same but for letter case and the ASCII characters in `ignored`. */
bool epi_header_matches(const char *header, const char *name, const char *ignored);

/* A cell's text, without quotes or surrounding spaces. It belongs to the table. */
const char *epi_table_text(const epi_table *table, int row, int column);

/* Raises if there is only a header. */
void epi_table_require_rows(epi_arena *arena, const epi_table *table);

/* The table's name and text, for epi_raise_at. */
const epi_source *epi_table_source(const epi_table *table);

/* "line 7" of a file, or "row 6" of a table built from columns. */
const char *epi_table_row_name(epi_arena *arena, const epi_table *table, int row);

_Noreturn void epi_table_raise(epi_arena *arena, const epi_table *table, int row, int column,
                               const char *format, ...) EPI_PRINTF(5, 6);

/* ---- Numbers ---- */

enum {
    EPI_CELLS_REQUIRED = 1, /* a missing value is an error, where otherwise it is NaN */
    EPI_CELLS_COUNTS = 2    /* they should be whole, so 1,234 is more than a thousand */
};

/* One cell as a number. `decimal` (or NULL) receives it as exact, plain text such as "-1234.5" or
 * "2e-3", or NULL if it is missing. */
double epi_table_number(epi_arena *arena, const epi_table *table, int row, int column, int flags,
                        const char **decimal);

/* A value for each row. */
double *epi_table_column(epi_arena *arena, const epi_table *table, int column, int flags);

/* Element (i, j) of a matrix is the cell (first_row + i, first_column + j). */
typedef struct {
    int first_row; /* EPI_HEADER_ROW if the file has no header */
    int first_column;
    const char **row_labels; /* NULL if the file has none */
    const char **column_labels;
    const char *doubt; /* or NULL: the error to raise, unless the caller recognises the labels */
} epi_table_matrix;

/* Finds a matrix of this size, with or without a header and a column of labels. */
epi_table_matrix epi_table_find_matrix(epi_arena *arena, const epi_table *table, int rows,
                                       int columns);

/* ---- Times ---- */

/* What labels such as 2021-01 number. All zeros is for a column that has none. */
typedef struct {
    bool months;
    epi_weeks weeks;
    bool assumed; /* nothing says that the weeks are ISO's, but the rows are as far apart if not */
} epi_numbering;

typedef struct {
    int count;
    const int *rows;     /* in order of time */
    const double *times; /* increasing: the time of each of `rows` */
    bool dated;          /* the cells are dates, and times are days since `origin` */
    double origin;       /* in days since 1970-01-01, or else the number that `start` gave */
    epi_dates order;     /* in which the column's dates were read */
    bool whole_days;     /* there is one row a day at most, so times of day were dropped */
    int zone;            /* of the first date, in seconds ahead of UTC */
    epi_numbering numbering;
    /* If the rows name periods, such as weeks, `times` are where those begin, and these are where
     * they end. Otherwise NULL. */
    const double *ends;
    bool monthly;          /* those periods are months */
    bool has_open_sundays; /* they may begin their weeks, or end them */
    int repeat;            /* the first of `rows` whose time is that of the one before it, or 0 */
} epi_timeline;

/* Reads a column of numbers or dates. Dates count from the date `start`, or from the earliest if
 * that is NULL; numbers count from the number `start`, or stand as they are. A time that is
 * missing or repeated is an error. */
epi_timeline epi_table_timeline(epi_arena *arena, const epi_table *table, int column,
                                const char *start);

typedef struct {
    const char *start;
    const int *groups; /* or NULL: by row. Rows of different groups may have the same time. */
    bool opens_weeks;  /* each date is the first day of the week that it stands for */
} epi_timeline_options;

/* The same, but a repeated time is left to the caller. */
epi_timeline epi_timeline_read(epi_arena *arena, const epi_table *table, int column,
                               epi_timeline_options options);

/* Raises for a timeline's `repeat`, and ends the message with `advice`. */
_Noreturn void epi_timeline_raise_repeat(epi_arena *arena, const epi_table *table, int column,
                                         const epi_timeline *timeline, const char *advice);

/* Raises if bare numbers of weeks, months or days start again at New Year. */
void epi_table_refuse_wrap(epi_arena *arena, const epi_table *table, int column);

/* Raises if the times count from a date, and it is not known on which days their weeks begin. */
void epi_timeline_require_calendar(epi_arena *arena, const epi_table *table, int column,
                                   const epi_timeline *timeline, const char *start);

/* The time of a date or number that a user typed; raises EPI_BAD_USAGE. A date with no time of day
 * is its first moment or, if `inclusive`, its last. */
double epi_timeline_time(epi_arena *arena, const epi_timeline *timeline, const char *text,
                         bool inclusive);

/* Whether the first cell that is not missing is a date, a week or a month. */
bool epi_table_holds_dates(const epi_table *table, int column);

#endif
