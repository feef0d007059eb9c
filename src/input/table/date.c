/* Reads the calendar dates, week dates and times of ISO 8601, and the common forms that it leaves
 * out, such as 29/02/2024 and "Thu, 29 Feb 2024 6:00 pm". The time of day, which starts before the
 * first colon, is read by a small grammar. The rest is split into up to three numbers and some
 * words, and the count of digits in each number decides which is the year. */
#include "input/table/date.h"

#include "base/buffer.h"
#include "base/text/ascii.h"
#include "input/table/cell.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum {
    LONGEST_DATE = 64,        /* in bytes */
    ISO_LENGTH = 10,          /* of 2024-02-29 */
    SHORTEST_NAME = 3,        /* bytes to which the name of a month or a weekday may be cut */
    FIRST_YEAR_OF_1900S = 69, /* among years of two digits, as in POSIX */
    THURSDAY = 3              /* the weekday of 1970-01-01, counted from Monday */
};

/* English, French, German, Spanish, Italian, Portuguese and Dutch. */
static const char *const month_names[12] = {
    " january janvier januar jänner enero gennaio janeiro januari",
    " february février fevrier februar febrero febbraio fevereiro februari",
    " march mars märz mrz mär marzo março maart mrt",
    " april avril abril aprile",
    " may mai mayo maggio maio mei",
    " june juin juni junio giugno junho",
    " july juillet juli julio luglio julho",
    " august août aout agosto augustus",
    " september septembre septiembre settembre setembro",
    " october octobre oktober octubre ottobre outubro",
    " november novembre noviembre novembro",
    " december décembre decembre dezember diciembre dicembre dezembro",
};
static const char weekday_names[] = " monday tuesday wednesday thursday friday saturday sunday";
static const char *const fillers[] = {"st", "nd", "rd", "th", "er", "of", "de", "年", "月", "日"};

static bool is_letter(char c) {
    return (c & 0x80) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

int epi_read_digits(const char **at, int most, int *value) {
    int count = 0;
    for (*value = 0; count < most && epi_is_digit(**at); count++) {
        *value = 10 * *value + (*(*at)++ - '0');
    }
    return count;
}

static bool skip_word(const char **at, const char *word) {
    const char *start = *at + strspn(*at, " ");
    if (!epi_starts_with_word(start, word)) {
        return false;
    }
    *at = start + strlen(word);
    return true;
}

/* zone = ["Z" | "UTC" | "GMT"] [("+" | "-") hh [[":"] mm]] */
static bool scan_zone(const char *at, epi_date *date) {
    date->zoned = skip_word(&at, "z") || skip_word(&at, "utc") || skip_word(&at, "gmt");
    bool ahead = skip_word(&at, "+");
    int hours = 0;
    int minutes = 0;
    if (ahead || skip_word(&at, "-")) {
        date->zoned = true;
        if (!epi_read_digits(&at, 2, &hours)) {
            return false;
        }
        at += *at == ':';
        epi_read_digits(&at, 2, &minutes);
    }
    date->zone = (ahead ? 1 : -1) * (3600 * hours + 60 * minutes);
    return *at == '\0' && hours < 24 && minutes < 60;
}

/* clock = h ":" mm [":" ss ["." digits]] ["am" | "pm"] zone */
static bool scan_clock(const char *at, epi_date *date) {
    int hours;
    int minutes;
    int seconds = 0;
    if (!epi_read_digits(&at, 2, &hours) || *at++ != ':' ||
        epi_read_digits(&at, 2, &minutes) != 2) {
        return false;
    }
    if (skip_word(&at, ":") && epi_read_digits(&at, 2, &seconds) != 2) {
        return false;
    }
    double fraction = 0;
    if (*at == '.' || *at == ',') {
        double place = 1;
        while (epi_is_digit(*++at)) {
            place /= 10;
            fraction += place * (*at - '0');
        }
    }
    bool afternoon = skip_word(&at, "pm");
    if (afternoon || skip_word(&at, "am")) {
        if (hours > 12) {
            return false;
        }
        hours = hours % 12 + 12 * afternoon;
    }
    date->timed = true;
    date->seconds = 3600 * hours + 60 * minutes + seconds + fraction;
    return date->seconds <= EPI_SECONDS_A_DAY && minutes < 60 && seconds <= 60 &&
           scan_zone(at, date);
}

/* Each of `names` has a space before it. */
static bool begins_a_name(const char *names, const char *word, size_t length) {
    for (const char *at = names; length >= SHORTEST_NAME && at; at = strchr(at + 1, ' ')) {
        if (epi_same_letters(at + 1, word, length)) {
            return true;
        }
    }
    return false;
}

/* The numbers and the month's name in the calendar part of a date. */
typedef struct {
    int values[3];
    int digits[3];
    int count;
    int month; /* from its name, or 0 */
    bool week;
    char separator; /* the character after the first number */
} date_parts;

static bool take_word(date_parts *parts, const char *word, size_t length) {
    if (length == 1 && (*word == 'W' || *word == 'w') && parts->count == 1) {
        parts->week = true;
        return true;
    }
    for (int i = 0; i < EPI_COUNT(fillers); i++) {
        if (length == strlen(fillers[i]) && epi_starts_with_word(word, fillers[i])) {
            return parts->count > 0;
        }
    }
    for (int month = 0; month < 12 && !parts->month; month++) {
        if (begins_a_name(month_names[month], word, length)) {
            parts->month = month + 1;
            return true;
        }
    }
    return begins_a_name(weekday_names, word, length);
}

static bool split_parts(const char *at, const char *end, date_parts *parts) {
    while (at < end) {
        const char *start = at;
        if (epi_is_digit(*at) && parts->count < 3) {
            parts->digits[parts->count] = epi_read_digits(&at, 9, &parts->values[parts->count]);
            parts->separator = (char)(parts->count == 0 ? *at : parts->separator);
            parts->count++;
        } else if (is_letter(*at)) {
            while (at < end && is_letter(*at)) {
                at++;
            }
            if (!take_word(parts, start, (size_t)(at - start))) {
                return false;
            }
        } else if (!strchr("-/., ", *at++)) {
            return false;
        }
    }
    return true;
}

static int days_since_1970(int year, int month, int day) {
    /* Years start in March here, so that the leap day comes last, and 153 days are five months.
     * A whole cycle of 400 years is added to keep the divisions from negative numbers. */
    int y = year + 400 - (month <= 2);
    int day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    return 365 * y + y / 4 - y / 100 + y / 400 + day_of_year - 865565;
}

/* Always true, so that it can end a chain of conditions. */
static bool set_date(epi_date *date, int year, int month, int day) {
    date->order = EPI_DATES_YMD;
    memcpy(date->numbers, (int[]){year, month, day}, sizeof date->numbers);
    return true;
}

void epi_date_set_month(epi_date *date, int year, int month) {
    set_date(date, year, month, 1);
    date->length = EPI_A_MONTH;
}

int epi_day_of_week(int day, epi_weeks weeks) {
    return (day % 7 + 7 + THURSDAY + (weeks == EPI_WEEKS_MMWR)) % 7;
}

/* It is the week with 4 January in it. */
int epi_week_one(int year, epi_weeks weeks) {
    int fourth = days_since_1970(year, 1, 4);
    return fourth - epi_day_of_week(fourth, weeks);
}

void epi_date_set_week(epi_date *date, int year, int week, epi_weeks weeks) {
    set_date(date, year, 1, 1);
    date->later = epi_week_one(year, weeks) + 7 * (week - 1) - days_since_1970(year, 1, 1);
    date->length = EPI_DAYS_A_WEEK;
}

static bool arrange_week(const date_parts *p, epi_date *date) {
    int weekday = p->count == 3 ? p->values[2] : 1;
    if (p->count < 2 || p->digits[0] != 4 || p->values[1] < 1 || p->values[1] > 53 || weekday < 1 ||
        weekday > 7) {
        return false;
    }
    epi_date_set_week(date, p->values[0], p->values[1], EPI_WEEKS_ISO);
    date->later += weekday - 1;
    date->length = p->count == 3 ? 0 : date->length;
    return true;
}

static bool arrange_named_month(const date_parts *p, epi_date *date) {
    if (p->count == 1 && p->digits[0] == 4) {
        epi_date_set_month(date, p->values[0], p->month);
        return true;
    }
    int year = p->digits[0] == 4 ? 0 : 1;
    date->short_year = p->digits[year] == 2;
    return p->count == 2 && (p->digits[year] == 4 || date->short_year) &&
           p->digits[1 - year] <= 2 &&
           set_date(date, p->values[year], p->month, p->values[1 - year]);
}

static bool arrange_numbers(const date_parts *p, epi_date *date) {
    const int *v = p->values;
    if (p->count == 1 && p->digits[0] == 8) {
        return set_date(date, v[0] / 10000, v[0] / 100 % 100, v[0] % 100);
    }
    if (p->count == 2 &&
        (p->separator == '-' || p->separator == '/')) { /* a month: 2024-02 or 02/2024 */
        int year = p->digits[0] == 4 ? 0 : 1;
        epi_date_set_month(date, v[year], v[1 - year]);
        return p->digits[year] == 4 && p->digits[1 - year] <= 2;
    }
    if (p->count != 3 || p->digits[1] > 2 || p->separator == ',') {
        return false;
    }
    if (p->digits[0] == 4) {
        return p->digits[2] <= 2 && set_date(date, v[0], v[1], v[2]);
    }
    memcpy(date->numbers, v, sizeof date->numbers);
    date->short_year = p->digits[2] == 2;
    date->dotted = p->separator == '.';
    return p->digits[0] <= 2 && (p->digits[2] == 4 || date->short_year);
}

/* 2024-02-26/2024-03-03, as pandas writes a week. Both days are in the period. */
static bool scan_interval(const char *text, epi_date *date) {
    int days[2];
    for (int i = 1; i >= 0; i--) {
        const char *start = text + i * (ISO_LENGTH + 1);
        date_parts parts = {0};
        if (!split_parts(start, start + ISO_LENGTH, &parts) || !arrange_numbers(&parts, date) ||
            !date->order || !epi_date_day(date, EPI_DATES_YMD, &days[i])) {
            return false;
        }
    }
    date->length = days[1] - days[0] + 1;
    return date->length > 0;
}

bool epi_date_scan(const char *text, epi_date *date) {
    *date = (epi_date){0};
    size_t length = strnlen(text, LONGEST_DATE);
    if (length == LONGEST_DATE) {
        return false;
    }
    if (length == 2 * ISO_LENGTH + 1 && text[ISO_LENGTH] == '/') {
        return scan_interval(text, date);
    }
    const char *end = text + strcspn(text, ":");
    if (*end) {
        for (int i = 0; i < 2 && end > text && epi_is_digit(end[-1]); i++) {
            end--;
        }
        if (end == text || epi_is_digit(end[-1]) || !scan_clock(end, date)) {
            return false;
        }
        end -= end[-1] == 'T';
    }
    date_parts parts = {0};
    if (!split_parts(text, end, &parts)) {
        return false;
    }
    if (parts.week) {
        return arrange_week(&parts, date);
    }
    return parts.month ? arrange_named_month(&parts, date) : arrange_numbers(&parts, date);
}

bool epi_date_day(const epi_date *date, epi_dates order, int *day) {
    /* Where the year, the month and the day stand. */
    static const int places[][3] = {
        [EPI_DATES_DMY] = {2, 1, 0}, [EPI_DATES_MDY] = {2, 0, 1}, [EPI_DATES_YMD] = {0, 1, 2}};
    const int *place = places[date->order ? date->order : order];
    int year = date->numbers[place[0]];
    int month = date->numbers[place[1]];
    int of_month = date->numbers[place[2]];
    if (date->short_year) {
        year += year >= FIRST_YEAR_OF_1900S ? 1900 : 2000;
    }
    if (year < 1000 || month < 1 || month > 12 || of_month < 1) {
        return false;
    }
    *day = days_since_1970(year, month, of_month) + date->later;
    return *day - date->later < days_since_1970(year + month / 12, month % 12 + 1, 1);
}

bool epi_date_is_compact(const char *text) {
    epi_date date;
    int day;
    return strlen(text) == 8 && strspn(text, "0123456789") == 8 && *text <= '2' &&
           epi_date_scan(text, &date) && epi_date_day(&date, EPI_DATES_YMD, &day);
}

static struct tm calendar_of(time_t seconds) {
    struct tm c = {0};
    gmtime_r(&seconds, &c);
    return c;
}

int epi_date_year(int day) {
    return calendar_of((time_t)day * EPI_SECONDS_A_DAY).tm_year + 1900;
}

int epi_month_start(int day, int later) {
    struct tm c = calendar_of((time_t)day * EPI_SECONDS_A_DAY);
    int month = c.tm_mon + later;
    return days_since_1970(c.tm_year + 1900 + month / 12, month % 12 + 1, 1);
}

void epi_date_format(double day, char text[EPI_DATE_SIZE]) {
    time_t seconds = (time_t)round(day * EPI_SECONDS_A_DAY);
    struct tm c = calendar_of(seconds);
    int length = epi_print_to(text, EPI_DATE_SIZE, "%04d-%02d-%02d", c.tm_year + 1900, c.tm_mon + 1,
                              c.tm_mday);
    if (seconds % EPI_SECONDS_A_DAY) {
        epi_print_to(text + length, EPI_DATE_SIZE - (size_t)length, "T%02d:%02d:%02d", c.tm_hour,
                     c.tm_min, c.tm_sec);
    }
}
