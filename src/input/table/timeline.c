/* Reads a column as times, which are numbers or dates, and sorts the rows by them. The rules are
 * our own. Open dates, such as 01/02/2024, are read in the one order that fits every row, and it is
 * an error if two orders fit and disagree. Times of day are dropped from what looks like one report
 * a day, and otherwise count as fractions of a day in the time zone of the first row. A week
 * or a month is read as its first day. */
#include "input/table/cell.h"
#include "input/table/header.h"
#include "input/table/store.h"
#include "input/table/weeks.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Daily reports are stamped with the hour of release, which wanders by a few hours. */
enum { REPORTING_HOURS = 6 };

enum { LONGEST_MONTH = 31 };

/* In seconds: a day's last moment is this long before midnight. */
static const double BEFORE_MIDNIGHT = 1e-3;

typedef struct {
    double time;
    int group, row;
    int length; /* in days, of the period that begins here; 0 if the row names none */
} moment;

bool epi_table_holds_dates(const epi_table *table, int column) {
    if (epi_table_holds_periods(table, column)) {
        return true;
    }
    int compact = 0; /* 20240229 is also a number, so every row must look like that */
    for (int row = 0; row < table->rows; row++) {
        const char *text = epi_table_text(table, row, column);
        if (epi_date_is_compact(text)) {
            compact++;
        } else if (!epi_cell_is_missing(text)) {
            return epi_cell_classify(text) == EPI_CELL_DATE;
        }
    }
    return compact > 0;
}

static epi_date numbered_date_at(epi_arena *arena, const epi_table *table, int row, int column,
                                 epi_numbering numbering) {
    const char *text = epi_table_text(table, row, column);
    epi_date date;
    if (epi_period_scan(text, numbering, &date)) {
        return date;
    }
    if (epi_cell_is_missing(text)) {
        epi_table_raise(arena, table, row, column, "this row has no date");
    }
    if (!epi_date_scan(text, &date)) {
        epi_table_raise(arena, table, row, column, "'%.80s' is not a date", text);
    }
    return date;
}

static epi_date date_at(epi_arena *arena, const epi_table *table, int row, int column) {
    return numbered_date_at(arena, table, row, column, (epi_numbering){0});
}

/* What reading every open date of a column in one order gives. */
typedef struct {
    int misfit;      /* the first row that is no date in this order, or INT_MAX */
    int first, last; /* days */
} reading;

static reading try_order(epi_arena *arena, const epi_table *table, int column, epi_dates order) {
    reading result = {INT_MAX, INT_MAX, INT_MIN};
    for (int row = 0; row < table->rows && result.misfit == INT_MAX; row++) {
        epi_date date = date_at(arena, table, row, column);
        int day = 0;
        if (!date.order && !epi_date_day(&date, order, &day)) {
            result.misfit = row;
        } else if (!date.order) {
            result.first = day < result.first ? day : result.first;
            result.last = day > result.last ? day : result.last;
        }
    }
    return result;
}

/* Raises at the first row, if any, whose day depends on the choice between two orders. */
static void require_agreement(epi_arena *arena, const epi_table *table, int column, epi_dates one,
                              epi_dates other) {
    static const char *const names[] = {"", "dmy", "mdy", "ymd"};
    for (int row = 0; row < table->rows; row++) {
        epi_date date = date_at(arena, table, row, column);
        int days[2];
        if (epi_date_day(&date, one, &days[0]) && epi_date_day(&date, other, &days[1]) &&
            days[0] != days[1]) {
            char texts[2][EPI_DATE_SIZE];
            epi_date_format(days[0], texts[0]);
            epi_date_format(days[1], texts[1]);
            epi_table_raise(
                arena, table, row, column,
                "the date '%s' is ambiguous: %s (%s) or %s (%s)? Give fit --dates %s or "
                "--dates %s, or put a line such as '# dates: %s' above the header",
                epi_table_text(table, row, column), texts[0], names[one], texts[1], names[other],
                names[one], names[other], names[one]);
        }
    }
}

/* The order that fits every row; if none does, the one that fits longest. */
static epi_dates choose_order(epi_arena *arena, const epi_table *table, int column,
                              const epi_date *example) {
    reading readings[EPI_DATES_YMD + 1];
    epi_dates best = EPI_DATES_DMY;
    for (epi_dates order = EPI_DATES_DMY; order <= EPI_DATES_YMD; order++) {
        readings[order] = try_order(arena, table, column, order);
        best = readings[order].misfit > readings[best].misfit ? order : best;
    }
    if (readings[best].misfit < INT_MAX) {
        return best;
    }
    if (best == EPI_DATES_DMY && readings[EPI_DATES_MDY].misfit == INT_MAX && !example->dotted) {
        require_agreement(arena, table, column, best, EPI_DATES_MDY);
    }
    /* Few write 24/02/29 year first, so that is a rival only if it brings the rows closer. */
    reading rival = readings[EPI_DATES_YMD];
    if (rival.misfit == INT_MAX &&
        rival.last - rival.first < readings[best].last - readings[best].first) {
        require_agreement(arena, table, column, best, EPI_DATES_YMD);
    }
    return best;
}

static int by_time(const void *a, const void *b) {
    const moment *x = a;
    const moment *y = b;
    if (x->time != y->time) {
        return (x->time > y->time) - (x->time < y->time);
    }
    return x->group != y->group ? x->group - y->group : x->row - y->row;
}

/* Returns the index of the first moment that equals the one before it, or 0. */
static int sort_moments(moment *moments, int count, const int *groups) {
    for (int i = 0; i < count && groups; i++) {
        moments[i].group = groups[moments[i].row];
    }
    for (int i = 1; i < count; i++) {
        if (by_time(&moments[i], &moments[i - 1]) < 0) {
            qsort(moments, (size_t)count, sizeof *moments, by_time);
            break;
        }
    }
    for (int i = 1; i < count; i++) {
        if (moments[i].time == moments[i - 1].time && moments[i].group == moments[i - 1].group) {
            return i;
        }
    }
    return 0;
}

/* Dates are kept in seconds, which are exact, until the origin has been taken off. */
static double seconds_of(const epi_timeline *timeline, const epi_date *date, int day) {
    double midnight = (double)day * EPI_SECONDS_A_DAY;
    if (timeline->whole_days) {
        return midnight;
    }
    return midnight + date->seconds - (date->zoned ? date->zone - timeline->zone : 0);
}

static const char *how_read(const epi_timeline *timeline, const epi_date *date) {
    static const char *const orders[] = {"", " when read day first", " when read month first",
                                         " when read year first"};
    static const char *const systems[] = {"", " of ISO weeks", " of MMWR weeks"};
    return date->order ? systems[timeline->numbering.weeks] : orders[timeline->order];
}

/* Fills in `moments`, and returns the range of the times of day, in seconds. */
static double read_dates(epi_arena *arena, const epi_table *table, int column,
                         epi_timeline *timeline, moment *moments) {
    double earliest = INFINITY;
    double latest = -INFINITY;
    for (int row = 0; row < table->rows; row++) {
        epi_date date = numbered_date_at(arena, table, row, column, timeline->numbering);
        if (!date.order && !timeline->order) {
            timeline->order = choose_order(arena, table, column, &date);
        }
        int day;
        if (!epi_date_day(&date, timeline->order, &day)) {
            epi_table_raise(arena, table, row, column, "'%s' is not in the calendar%s",
                            epi_table_text(table, row, column), how_read(timeline, &date));
        }
        timeline->zone = row == 0 ? date.zone : timeline->zone;
        int length = date.length == EPI_A_MONTH ? epi_month_start(day, 1) - day : date.length;
        moments[row] = (moment){seconds_of(timeline, &date, day), .row = row, .length = length};
        earliest = fmin(earliest, date.seconds);
        latest = fmax(latest, date.seconds);
    }
    return latest - earliest;
}

/* A typed date, in seconds. It may be written in the column's own order, or as its weeks are. */
static double typed_date(epi_arena *arena, const epi_timeline *timeline, const char *text,
                         bool inclusive) {
    epi_date date;
    int day_first = 0;
    int month_first = 0;
    bool scanned = epi_period_scan(text, timeline->numbering, &date) || epi_date_scan(text, &date);
    epi_dates order = timeline->order;
    bool fits_dmy = scanned && epi_date_day(&date, order ? order : EPI_DATES_DMY, &day_first);
    bool fits_mdy = scanned && epi_date_day(&date, order ? order : EPI_DATES_MDY, &month_first);
    if (!fits_dmy && !fits_mdy) {
        epi_raise(arena, EPI_BAD_USAGE,
                  "the data have dates, and '%s' is not one; write YYYY-MM-DD", text);
    }
    if (fits_dmy && fits_mdy && day_first != month_first && !date.dotted) {
        epi_raise(arena, EPI_BAD_USAGE, "the date '%s' is ambiguous; write YYYY-MM-DD", text);
    }
    double seconds = seconds_of(timeline, &date, fits_dmy ? day_first : month_first);
    bool to_midnight = inclusive && !date.timed && !timeline->whole_days;
    return to_midnight ? seconds + EPI_SECONDS_A_DAY - BEFORE_MIDNIGHT : seconds;
}

static double typed_number(epi_arena *arena, const char *text) {
    double value;
    if (!epi_parse_number(text, &value)) {
        epi_raise(arena, EPI_BAD_USAGE,
                  "the time column holds numbers, not dates, and '%s' is not a number", text);
    }
    return value;
}

double epi_timeline_time(epi_arena *arena, const epi_timeline *timeline, const char *text,
                         bool inclusive) {
    double time;
    if (!timeline->dated) {
        return typed_number(arena, text) - timeline->origin;
    }
    epi_date period;
    if (!epi_date_is_compact(text) && !epi_period_scan(text, timeline->numbering, &period) &&
        epi_parse_number(text, &time)) {
        return time;
    }
    double origin = round(timeline->origin * EPI_SECONDS_A_DAY);
    return (typed_date(arena, timeline, text, inclusive) - origin) / EPI_SECONDS_A_DAY;
}

void epi_table_refuse_wrap(epi_arena *arena, const epi_table *table, int column) {
    int row = epi_table_find_wrap(table, column);
    if (row) {
        epi_table_raise(arena, table, row, column,
                        "%s follows %s, so the count starts again here; add a column 'year' beside "
                        "weeks or months, or count on past New Year",
                        epi_table_text(table, row, column), epi_table_text(table, row - 1, column));
    }
}

static void read_numbers(epi_arena *arena, const epi_table *table, int column, moment *moments) {
    for (int row = 0; row < table->rows; row++) {
        const char *text = epi_table_text(table, row, column);
        if (epi_cell_classify(text) == EPI_CELL_TEXT) {
            epi_table_raise(arena, table, row, column,
                            "'%.80s' is neither a number nor a date with a year", text);
        }
        double time = epi_table_number(arena, table, row, column, EPI_CELLS_REQUIRED, NULL);
        moments[row] = (moment){time, .row = row};
    }
}

/* Fills in and sorts `moments`, and returns what sort_moments does. */
static int read_moments(epi_arena *arena, const epi_table *table, int column,
                        epi_timeline_options options, epi_timeline *timeline, moment *moments) {
    if (!timeline->dated) {
        read_numbers(arena, table, column, moments);
        if (!options.groups) {
            epi_table_refuse_wrap(arena, table, column);
        }
        return sort_moments(moments, table->rows, options.groups);
    }
    if (epi_table_holds_periods(table, column)) {
        timeline->numbering = epi_table_numbering(arena, table, column);
    }
    epi_date typed;
    timeline->whole_days = !(options.start && epi_date_scan(options.start, &typed) && typed.timed);
    double clock_range = read_dates(arena, table, column, timeline, moments);
    int repeat = sort_moments(moments, table->rows, options.groups);
    if (timeline->whole_days && (repeat || clock_range > REPORTING_HOURS * 3600)) {
        timeline->whole_days = false;
        read_dates(arena, table, column, timeline, moments);
        repeat = sort_moments(moments, table->rows, options.groups);
    }
    return repeat;
}

static int day_of(moment dated) {
    return (int)floor(dated.time / EPI_SECONDS_A_DAY);
}

/* What the days of a column have in common. */
typedef struct {
    double least_gap; /* in days */
    bool firsts_of_months, mondays, sundays;
} day_pattern;

static day_pattern pattern_of(const moment *moments, int count) {
    day_pattern p = {INFINITY, true, true, true};
    for (int i = 0; i < count; i++) {
        int day = day_of(moments[i]);
        double gap = i ? (moments[i].time - moments[i - 1].time) / EPI_SECONDS_A_DAY : 0;
        p.least_gap = gap > 0 ? fmin(p.least_gap, gap) : p.least_gap;
        p.firsts_of_months &= day == epi_month_start(day, 0);
        p.mondays &= epi_day_of_week(day, EPI_WEEKS_ISO) == 0;
        p.sundays &= epi_day_of_week(day, EPI_WEEKS_MMWR) == 0;
    }
    return p;
}

static bool begin_months(day_pattern p, unsigned header) {
    bool named = header & (EPI_SAYS_START | EPI_SAYS_MONTH);
    return p.firsts_of_months && !(header & EPI_SAYS_DAY) &&
           (named || p.least_gap <= LONGEST_MONTH);
}

/* A Monday ends no week. A Sunday begins one of MMWR's, but ends one of ISO's. */
static bool begin_weeks(day_pattern p, unsigned header, epi_weeks system) {
    bool named = header & EPI_SAYS_WEEK;
    if (header & EPI_SAYS_START) {
        return named ? p.least_gap >= EPI_DAYS_A_WEEK : p.least_gap == EPI_DAYS_A_WEEK;
    }
    return (p.mondays && (named || system == EPI_WEEKS_ISO)) ||
           (p.sundays &&
            (system == EPI_WEEKS_MMWR || (named && !system && header & EPI_SAYS_MMWR)));
}

/* Gives plain dates the lengths of the weeks or months that begin on them, if they stand for such.
 */
static void find_lengths(epi_timeline *timeline, moment *moments, unsigned header, epi_weeks system,
                         bool opens_weeks) {
    if (header & EPI_SAYS_END) {
        return;
    }
    day_pattern p = pattern_of(moments, timeline->count);
    bool weeks = opens_weeks || begin_weeks(p, header, system);
    bool months = begin_months(p, header);
    timeline->has_open_sundays = p.sundays && !weeks && !system && !moments[0].length &&
                                 (header & (EPI_SAYS_WEEK | EPI_SAYS_ISO)) == EPI_SAYS_WEEK;
    for (int i = 0; i < timeline->count && (weeks || months); i++) {
        int day = day_of(moments[i]);
        if (!moments[i].length) {
            moments[i].length = weeks ? EPI_DAYS_A_WEEK : epi_month_start(day, 1) - day;
        }
    }
}

static bool are_months(const moment *moments, int count) {
    for (int i = 0; i < count; i++) {
        int day = day_of(moments[i]);
        if (day != epi_month_start(day, 0) || day + moments[i].length != epi_month_start(day, 1)) {
            return false;
        }
    }
    return true;
}

static const double *find_ends(epi_arena *arena, const moment *moments, const double *times,
                               int count) {
    for (int i = 0; i < count; i++) {
        if (!moments[i].length) {
            return NULL;
        }
    }
    double *ends = EPI_NEW(arena, double, count);
    for (int i = 0; i < count; i++) {
        ends[i] = times[i] + moments[i].length;
    }
    return ends;
}

epi_timeline epi_timeline_read(epi_arena *arena, const epi_table *table, int column,
                               epi_timeline_options options) {
    epi_table_require_rows(arena, table);
    epi_timeline timeline = {
        .count = table->rows, .dated = epi_table_holds_dates(table, column), .order = table->dates};
    epi_arena *scratch = epi_arena_child(arena);
    moment *moments = EPI_NEW(scratch, moment, table->rows);
    timeline.repeat = read_moments(arena, table, column, options, &timeline, moments);
    if (timeline.dated) {
        unsigned header = epi_header_meanings(epi_table_name(table, (size_t)column));
        find_lengths(&timeline, moments, header, table->weeks, options.opens_weeks);
    }
    double unit = timeline.dated ? EPI_SECONDS_A_DAY : 1;
    double origin = timeline.dated ? moments[0].time : 0;
    if (options.start) {
        origin = timeline.dated ? typed_date(arena, &timeline, options.start, false)
                                : typed_number(arena, options.start);
    }
    int *rows = EPI_NEW(arena, int, table->rows);
    double *times = EPI_NEW(arena, double, table->rows);
    for (int i = 0; i < table->rows; i++) {
        rows[i] = moments[i].row;
        times[i] = (moments[i].time - origin) / unit;
    }
    timeline.rows = rows;
    timeline.times = times;
    timeline.ends = find_ends(arena, moments, times, table->rows);
    timeline.monthly = timeline.ends && are_months(moments, table->rows);
    timeline.origin = origin / unit;
    epi_arena_free(scratch);
    return timeline;
}

void epi_timeline_raise_repeat(epi_arena *arena, const epi_table *table, int column,
                               const epi_timeline *timeline, const char *advice) {
    int row = timeline->rows[timeline->repeat];
    epi_table_raise(arena, table, row, column, "the %s %s is repeated: %s has it too%s",
                    timeline->dated ? "date" : "time", epi_table_text(table, row, column),
                    epi_table_row_name(arena, table, timeline->rows[timeline->repeat - 1]), advice);
}

void epi_timeline_require_calendar(epi_arena *arena, const epi_table *table, int column,
                                   const epi_timeline *timeline, const char *start) {
    epi_date week;
    if (timeline->numbering.assumed && start &&
        !epi_period_scan(start, timeline->numbering, &week)) {
        epi_table_ask_weeks(arena, table, column, "their place on the calendar");
    }
}

epi_timeline epi_table_timeline(epi_arena *arena, const epi_table *table, int column,
                                const char *start) {
    epi_timeline timeline =
        epi_timeline_read(arena, table, column, (epi_timeline_options){.start = start});
    if (timeline.repeat) {
        epi_timeline_raise_repeat(arena, table, column, &timeline, "");
    }
    epi_timeline_require_calendar(arena, table, column, &timeline, start);
    return timeline;
}
