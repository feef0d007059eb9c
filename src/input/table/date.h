/* Dates and timestamps, in the Gregorian calendar. A day is a count of days since 1970-01-01. A
 * date such as 01/02/2024 is open: its text does not tell the order of day, month and year. */
#ifndef EPI_INPUT_TABLE_DATE_H
#define EPI_INPUT_TABLE_DATE_H

#include "episeries.h"

enum { EPI_SECONDS_A_DAY = 86400 };

/* A date as written. Which of its numbers is the day may not be known yet. */
typedef struct {
    int numbers[3];
    epi_dates order; /* EPI_DATES_AUTO where the text leaves it open */
    bool short_year; /* it has two digits, so it could even come first */
    bool dotted;     /* 01.02.2024, which nobody writes month first */
    int later;       /* days to add, for a week such as 2024-W05 */
    bool timed;
    double seconds; /* since midnight */
    bool zoned;
    int zone; /* seconds ahead of UTC */
} epi_date;

/* False unless `text` has the form of a date, with or without a time of day. */
bool epi_date_scan(const char *text, epi_date *date);

/* Its day, reading an open date in this `order`. False if the calendar has no such day. */
bool epi_date_day(const epi_date *date, epi_dates order, int *day);

/* Whether it is in ISO 8601's basic form, 20240229, and in a year before 3000. */
bool epi_date_is_compact(const char *text);

/* 2024-02-29, or 2024-02-29T18:00:00 within a day. */
void epi_date_format(double day, char text[EPI_DATE_SIZE]);

#endif
