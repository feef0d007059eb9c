/* Reads labels made of a year and the number of a week or a month.
 *
 * Week 1 is the one that holds 4 January. Weeks begin on Monday in ISO 8601, and on Sunday in the
 * CDC's Morbidity and Mortality Weekly Report (MMWR). So a week's two first days are one day apart
 * in most years and six in the others, and the two systems give week 53 to different years. The
 * rules that tell weeks from months, and one system from the other, are our own. */
#include "input/table/weeks.h"

#include "input/table/cell.h"
#include "input/table/header.h"
#include "input/table/store.h"

#include <math.h>
#include <string.h>

enum {
    MONTHS = 12,
    MOST_WEEKS = 53,
    FIRST_YEAR = 1000,
    END_YEAR = 3000,
    /* Unless the header says so, six digits are a label only in these years. */
    FIRST_LIKELY_YEAR = 1900,
    END_LIKELY_YEAR = 2100
};

/* A count starts again if it falls by more than this share of its cycle. */
static const double WRAP_SHARE = 0.5;

typedef struct {
    int year, number;
    unsigned says;  /* EPI_SAYS_WEEK for 2021-W01, and so on */
    bool is_number; /* 202101 or 2021.01 */
} label;

/* What stands between the two numbers, or before them. False if it is no part of a label. */
static bool read_mark(const char **at, label *found) {
    static const char *const weeks[] = {"w", "wk", "week", "kw", "cw", "ew", "s", "se"};
    char word[sizeof "week"] = "";
    *at += strspn(*at, "-/_ ");
    size_t length = strcspn(*at, "-/_ .0123456789");
    if (length >= sizeof word) {
        return false;
    }
    memcpy(word, *at, length);
    *at += length + strspn(*at + length, "-/_ ");
    if (epi_cell_is_one_of(word, weeks, EPI_COUNT(weeks))) {
        found->says = EPI_SAYS_WEEK | (length == 1 ? EPI_SAYS_ISO : 0);
    } else if (epi_header_matches(word, "m", "")) {
        found->says = EPI_SAYS_MONTH;
    }
    return length == 0 || found->says;
}

static bool scan_label(const char *text, label *found) {
    *found = (label){0};
    int values[2] = {0};
    int digits[2] = {0};
    const char *at = text;
    if (!epi_is_digit(*at) && !(read_mark(&at, found) && found->says)) {
        return false;
    }
    digits[0] = epi_read_digits(&at, 4, &values[0]);
    found->is_number = digits[0] == 4 && (*at == '.' || epi_is_digit(*at));
    at += found->is_number && *at == '.';
    if (!found->is_number && !read_mark(&at, found)) {
        return false;
    }
    digits[1] = epi_read_digits(&at, 4, &values[1]);
    int year = digits[0] == 4 ? 0 : 1;
    found->year = values[year];
    found->number = values[1 - year];
    return !*at && found->year >= FIRST_YEAR && found->year < END_YEAR &&
           digits[1 - year] >= 1 + found->is_number && digits[1 - year] <= 2;
}

/* Whether a cell that is also a number is meant as a label. */
static bool is_likely(const char *text, label found, unsigned header) {
    if (strchr(text, '.')) {
        return header & EPI_SAYS_WEEK;
    }
    return (header & (EPI_SAYS_WEEK | EPI_SAYS_MONTH)) ||
           (found.year >= FIRST_LIKELY_YEAR && found.year < END_LIKELY_YEAR && found.number >= 1 &&
            found.number <= MOST_WEEKS);
}

bool epi_table_holds_periods(const epi_table *table, int column) {
    unsigned header = epi_header_meanings(epi_table_name(table, (size_t)column));
    int labels = 0;
    int seasons = 0; /* such as 2019/20 */
    for (int row = 0; row < table->rows; row++) {
        const char *text = epi_table_text(table, row, column);
        label found;
        if (scan_label(text, &found) && (!found.is_number || is_likely(text, found, header))) {
            labels++;
            seasons += !found.says && found.number == (found.year + 1) % 100;
        } else if (!epi_cell_is_missing(text) &&
                   (labels == 0 || epi_cell_is_value(epi_cell_classify(text)))) {
            return false;
        }
    }
    return labels > seasons || (labels > 0 && (header & (EPI_SAYS_WEEK | EPI_SAYS_MONTH)));
}

static int weeks_in(int year, epi_weeks weeks) {
    return (epi_week_one(year + 1, weeks) - epi_week_one(year, weeks)) / EPI_DAYS_A_WEEK;
}

/* What all the labels of a column show. */
typedef struct {
    unsigned says;
    int largest;
    bool could_be_days;          /* every one is also a date such as 200331, with a short year */
    uint64_t seen[END_YEAR + 1]; /* by year, a bit for each number */
} survey;

static survey *survey_labels(epi_arena *arena, const epi_table *table, int column) {
    survey *s = EPI_NEW(arena, survey, 1);
    s->could_be_days = true;
    for (int row = 0; row < table->rows; row++) {
        label found;
        if (scan_label(epi_table_text(table, row, column), &found) && found.number <= MOST_WEEKS) {
            int month = found.year % 100;
            s->says |= found.says;
            s->largest = found.number > s->largest ? found.number : s->largest;
            s->could_be_days &= found.is_number && month >= 1 && month <= MONTHS;
            s->seen[found.year] |= (uint64_t)1 << found.number;
        }
    }
    return s;
}

static bool has_label(const survey *s, int year, int number) {
    return s->seen[year] >> number & 1;
}

/* Whether the year's labels end at `last`, and the next year's begin at 1. */
static bool turns_after(const survey *s, int year, int last) {
    return s->seen[year] >> last == 1 && has_label(s, year + 1, 1);
}

static bool numbers_months(epi_arena *arena, const epi_table *table, int column, const survey *s) {
    unsigned header = epi_header_meanings(epi_table_name(table, (size_t)column));
    unsigned units = EPI_SAYS_WEEK | EPI_SAYS_MONTH;
    unsigned says = s->says & units ? s->says : header;
    if (says & units) {
        return !(says & EPI_SAYS_WEEK);
    }
    if (table->weeks || (s->largest > MONTHS && !s->could_be_days)) {
        return false;
    }
    const char *first = epi_table_text(table, 0, column);
    if (s->largest > MONTHS) {
        epi_table_raise(arena, table, 0, column,
                        "'%s' may be a day or a week. Write days with the whole year; for weeks, "
                        "give fit --weeks iso or --weeks mmwr",
                        first);
    }
    bool months = table->dates || ((header & EPI_SAYS_DATE) && strpbrk(first, "-/"));
    for (int year = FIRST_YEAR; year < END_YEAR && !months; year++) {
        months = turns_after(s, year, MONTHS);
    }
    if (!months) {
        epi_table_raise(arena, table, 0, column,
                        "'%s' is ambiguous: is it a week or a month? Name the column 'week' or "
                        "'month', or give fit --weeks iso or --weeks mmwr for weeks, or --dates "
                        "ymd for months",
                        first);
    }
    return true;
}

/* The system in which a year has `count` weeks, if the labels show that and only one does. */
static epi_weeks system_with(const survey *s, int count) {
    for (int year = FIRST_YEAR; year < END_YEAR; year++) {
        bool shown = count == MOST_WEEKS ? has_label(s, year, count) : turns_after(s, year, count);
        if (shown && weeks_in(year, EPI_WEEKS_ISO) != weeks_in(year, EPI_WEEKS_MMWR)) {
            return weeks_in(year, EPI_WEEKS_ISO) == count ? EPI_WEEKS_ISO : EPI_WEEKS_MMWR;
        }
    }
    return EPI_WEEKS_AUTO;
}

static epi_weeks evident_system(const epi_table *table, int column, const survey *s) {
    unsigned header = epi_header_meanings(epi_table_name(table, (size_t)column));
    epi_weeks weeks = table->weeks ? table->weeks : system_with(s, MOST_WEEKS);
    if (weeks) {
        return weeks;
    }
    if (header & (EPI_SAYS_ISO | EPI_SAYS_MMWR)) {
        return header & EPI_SAYS_ISO ? EPI_WEEKS_ISO : EPI_WEEKS_MMWR;
    }
    weeks = system_with(s, MOST_WEEKS - 1);
    return weeks || !(s->says & EPI_SAYS_ISO) ? weeks : EPI_WEEKS_ISO;
}

static bool systems_space_alike(const survey *s) {
    int lag = 0; /* which is never 0 in a year */
    for (int year = FIRST_YEAR; year < END_YEAR; year++) {
        int own = epi_week_one(year, EPI_WEEKS_ISO) - epi_week_one(year, EPI_WEEKS_MMWR);
        if (s->seen[year] && lag && own != lag) {
            return false;
        }
        lag = s->seen[year] ? own : lag;
    }
    return true;
}

epi_numbering epi_table_numbering(epi_arena *arena, const epi_table *table, int column) {
    epi_arena *scratch = epi_arena_child(arena);
    const survey *s = survey_labels(scratch, table, column);
    epi_numbering numbering = {.months = numbers_months(arena, table, column, s)};
    if (!numbering.months) {
        numbering.weeks = evident_system(table, column, s);
        numbering.assumed = !numbering.weeks;
    }
    if (numbering.assumed) {
        numbering.weeks = EPI_WEEKS_ISO;
        if (!systems_space_alike(s)) {
            epi_table_ask_weeks(arena, table, column, "the time between the rows");
        }
    }
    epi_arena_free(scratch);
    return numbering;
}

void epi_table_ask_weeks(epi_arena *arena, const epi_table *table, int column, const char *stake) {
    epi_table_raise(arena, table, 0, column,
                    "these weeks may be ISO's, from Monday, or MMWR's, from Sunday, and %s depends "
                    "on which. Give fit --weeks iso or --weeks mmwr, or put a line such as "
                    "'# weeks: iso' above the header",
                    stake);
}

bool epi_period_scan(const char *text, epi_numbering numbering, epi_date *date) {
    label found;
    if (!(numbering.weeks || numbering.months) || !scan_label(text, &found) ||
        (found.says & (numbering.months ? EPI_SAYS_WEEK : EPI_SAYS_MONTH))) {
        return false;
    }
    *date = (epi_date){.order = EPI_DATES_YMD};
    if (numbering.months) {
        epi_date_set_month(date, found.year, found.number);
    } else if (found.number >= 1 && found.number <= weeks_in(found.year, numbering.weeks)) {
        epi_date_set_week(date, found.year, found.number, numbering.weeks);
    }
    return true;
}

/* Under another name, only a fall from the very end of a year to 1 is telling. */
static bool is_wrap(double from, double to, unsigned header) {
    static const struct {
        unsigned unit;
        double length;
    } cycles[] = {{EPI_SAYS_MONTH, MONTHS}, {EPI_SAYS_WEEK, MOST_WEEKS}, {EPI_SAYS_DAY, 366}};
    for (int i = 0; i < EPI_COUNT(cycles); i++) {
        double length = cycles[i].length;
        bool falls = header & cycles[i].unit ? from - to > WRAP_SHARE * length
                                             : length > MONTHS && from >= length - 1 && to == 1;
        if (falls && from <= length && from == floor(from)) {
            return true;
        }
    }
    return false;
}

int epi_table_find_wrap(const epi_table *table, int column) {
    unsigned header = epi_header_meanings(epi_table_name(table, (size_t)column));
    int steps[2] = {0}; /* down and up */
    int wraps[2] = {0};
    int first[2] = {0};
    double before = NAN;
    for (int row = 0; row < table->rows; row++) {
        double value;
        if (!epi_parse_number(epi_table_text(table, row, column), &value)) {
            return 0;
        }
        if (row > 0 && value != before) {
            bool up = value > before;
            steps[up]++;
            if (is_wrap(fmax(before, value), fmin(before, value), header) && wraps[up]++ == 0) {
                first[up] = row;
            }
        }
        before = value;
    }
    /* The file may run backwards. A jump that goes the same way as the rest is only a gap. */
    bool up = steps[true] - wraps[true] < steps[false] - wraps[false];
    return wraps[up] == steps[up] ? first[up] : 0;
}

static bool is_first_day(int day, int number, epi_weeks weeks) {
    int year = epi_date_year(day + EPI_DAYS_A_WEEK / 2);
    return day == epi_week_one(year, weeks) + EPI_DAYS_A_WEEK * (number - 1);
}

bool epi_day_opens_week(int day, int number) {
    return is_first_day(day, number, EPI_WEEKS_ISO) ||
           (is_first_day(day, number, EPI_WEEKS_MMWR) &&
            !is_first_day(day - (EPI_DAYS_A_WEEK - 1), number, EPI_WEEKS_ISO));
}
