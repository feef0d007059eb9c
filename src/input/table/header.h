/* What a column's header says of its contents, in English and the languages that name months. */
#ifndef EPI_INPUT_TABLE_HEADER_H
#define EPI_INPUT_TABLE_HEADER_H

#include "episeries.h"

typedef enum {
    EPI_SAYS_DATE = 1,
    EPI_SAYS_TIME = 2, /* in no particular unit */
    EPI_SAYS_DAY = 4,
    EPI_SAYS_WEEK = 8,
    EPI_SAYS_MONTH = 16,
    EPI_SAYS_YEAR = 32,
    EPI_SAYS_START = 64,    /* week_start */
    EPI_SAYS_END = 128,     /* week_ending */
    EPI_SAYS_ELAPSED = 256, /* days_since */
    EPI_SAYS_ISO = 512,
    EPI_SAYS_MMWR = 1024,
    EPI_SAYS_MEASURE = 2048,    /* cases_per_week, which names no time */
    EPI_SAYS_CUMULATIVE = 4096, /* cum_cases */
    EPI_SAYS_TOTAL = 8192,      /* which may be over time or over groups */
    EPI_SAYS_ANY_TIME = EPI_SAYS_DATE | EPI_SAYS_TIME | EPI_SAYS_DAY | EPI_SAYS_WEEK |
                        EPI_SAYS_MONTH | EPI_SAYS_YEAR
} epi_header_meaning;

/* The meanings of all its words. */
unsigned epi_header_meanings(const char *header);

/* Whether R, pandas or a database would give this name to a column of row numbers. */
bool epi_header_names_rows(const char *header);

#endif
