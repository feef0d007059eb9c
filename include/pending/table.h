#ifndef EPISERIES_PENDING_TABLE_H
#define EPISERIES_PENDING_TABLE_H

#include "episeries.h"

/* ---- Tables --------------------------------------------------------------------------------- */

typedef struct epi_table epi_table;

/* Reads delimited text with a header, as people save it, from a file or standard input ("-"). */
EPI_API epi_table *epi_table_load(const char *path, epi_error *error);

/* The same for a file's bytes in memory. `name` stands in messages. */
EPI_API epi_table *epi_table_parse(const char *text, size_t length, const char *name,
                                   epi_error *error);

/* A table of `rows` rows and no columns yet. */
EPI_API epi_table *epi_table_new(const char *name, size_t rows, epi_error *error);

/* These append a column to a table from epi_table_new. NaN and NULL are missing values; dates are
 * given as text. */
EPI_API epi_status epi_table_add_numbers(epi_table *table, const char *name, const double *values,
                                         epi_error *error);
EPI_API epi_status epi_table_add_texts(epi_table *table, const char *name, const char *const *texts,
                                       epi_error *error);

EPI_API void epi_table_free(epi_table *table);

/* These settle what a table leaves open: how to read 01/02/2024, and how to read 1,234. */
typedef enum {
    EPI_DATES_AUTO = 0,
    EPI_DATES_DMY = 1,
    EPI_DATES_MDY = 2,
    EPI_DATES_YMD = 3
} epi_dates;
typedef enum { EPI_DECIMAL_AUTO = 0, EPI_DECIMAL_POINT = 1, EPI_DECIMAL_COMMA = 2 } epi_decimal;

EPI_API void epi_table_set_dates(epi_table *table, epi_dates order);
EPI_API void epi_table_set_decimal(epi_table *table, epi_decimal mark);

/* Rows of data: the header, titles and empty rows do not count. */
EPI_API size_t epi_table_rows(const epi_table *table);
EPI_API size_t epi_table_columns(const epi_table *table);

/* A column's header; NULL past the last column. */
EPI_API const char *epi_table_name(const epi_table *table, size_t column);

/* Writes a value for each row, NaN where it is missing. */
EPI_API epi_status epi_table_numbers(const epi_table *table, size_t column, double *values,
                                     epi_error *error);

#endif
