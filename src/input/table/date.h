/* Dates and timestamps, in the Gregorian calendar. A day is a count of days since 1970-01-01. A
 * date such as 01/02/2024 is open: its text does not tell the order of day, month and year. */
#ifndef EPI_INPUT_TABLE_DATE_H
#define EPI_INPUT_TABLE_DATE_H

#include "episeries.h"

enum { EPI_SECONDS_A_DAY = 86400, EPI_DAYS_A_WEEK = 7, EPI_A_MONTH = -1 };

/* A date as written. Which of its numbers is the day may not be known yet. */
typedef struct {
    int numbers[3];
    epi_dates order; /* EPI_DATES_AUTO where the text leaves it open */
    bool short_year; /* it has two digits, so it could even come first */
    bool dotted;     /* 01.02.2024, which nobody writes month first */
    int later;       /* days to add, for a week such as 2024-W05 */
    int length;      /* in days or EPI_A_MONTH, if it names a period and not a day; else 0 */
    bool timed;
    double seconds; /* since midnight */
    bool zoned;
    int zone; /* seconds ahead of UTC */
} epi_date;

/* False unless `text` has the form of a date, with or without a time of day. */
bool epi_date_scan(const char *text, epi_date *date);

/* Its day, reading an open date in this `order`. False if the calendar has no such day. */
bool epi_date_day(const epi_date *date, epi_dates order, int *day);

/* These make it a period, whose day is its first. */
void epi_date_set_month(epi_date *date, int year, int month);
void epi_date_set_week(epi_date *date, int year, int week, epi_weeks weeks);

/* 0 on the first day of a week: Sunday for MMWR, and else Monday. */
int epi_day_of_week(int day, epi_weeks weeks);

/* The first day of a year's first week. */
int epi_week_one(int year, epi_weeks weeks);

int epi_date_year(int day);

/* The first day of the month that is `later` months after that of `day`. */
int epi_month_start(int day, int later);

/* Reads at most `most` digits, and returns how many there were. */
int epi_read_digits(const char **at, int most, int *value);

/* Whether it is in ISO 8601's basic form, 20240229, and in a year before 3000. */
bool epi_date_is_compact(const char *text);

/* 2024-02-29, or 2024-02-29T18:00:00 within a day. */
void epi_date_format(double day, char text[EPI_DATE_SIZE]);

#endif
