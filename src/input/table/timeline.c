/* Reads a column as times, which are numbers or dates, and sorts the rows by them. The rules are
 * our own. Open dates, such as 01/02/2024, are read in the one order that fits every row, and it is
 * an error if two orders fit and disagree. Times of day are dropped from what looks like one report
 * a day, and otherwise count as fractions of a day in the time zone of the first row. */
#include "input/table/cell.h"
#include "input/table/date.h"
#include "input/table/store.h"

#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Daily reports are stamped with the hour of release, which wanders by a few hours. */
enum { REPORTING_HOURS = 6 };

/* In seconds: a day's last moment is this long before midnight. */
static const double BEFORE_MIDNIGHT = 1e-3;

typedef struct {
    double time;
    int row;
} moment;

bool epi_table_holds_dates(const epi_table *table, int column) {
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

static epi_date date_at(epi_arena *arena, const epi_table *table, int row, int column) {
    const char *text = epi_table_text(table, row, column);
    epi_date date;
    if (epi_cell_is_missing(text)) {
        epi_table_raise(arena, table, row, column, "this row has no date");
    }
    if (!epi_date_scan(text, &date)) {
        epi_table_raise(arena, table, row, column, "'%.80s' is not a date", text);
    }
    return date;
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
    return x->time != y->time ? (x->time > y->time) - (x->time < y->time) : x->row - y->row;
}

/* Returns the index of the first moment that equals the one before it, or 0. */
static int sort_moments(moment *moments, int count) {
    for (int i = 1; i < count; i++) {
        if (moments[i].time < moments[i - 1].time) {
            qsort(moments, (size_t)count, sizeof *moments, by_time);
            break;
        }
    }
    for (int i = 1; i < count; i++) {
        if (moments[i].time == moments[i - 1].time) {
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

/* Fills in `moments`, and returns the range of the times of day, in seconds. */
static double read_dates(epi_arena *arena, const epi_table *table, int column,
                         epi_timeline *timeline, moment *moments) {
    double earliest = INFINITY;
    double latest = -INFINITY;
    for (int row = 0; row < table->rows; row++) {
        epi_date date = date_at(arena, table, row, column);
        if (!date.order && !timeline->order) {
            timeline->order = choose_order(arena, table, column, &date);
        }
        int day;
        if (!epi_date_day(&date, timeline->order, &day)) {
            static const char *const hows[] = {"", " day first", " month first", " year first"};
            epi_table_raise(arena, table, row, column, "'%s' is not in the calendar%s%s",
                            epi_table_text(table, row, column), date.order ? "" : " when read",
                            hows[date.order ? 0 : timeline->order]);
        }
        timeline->zone = row == 0 ? date.zone : timeline->zone;
        moments[row] = (moment){seconds_of(timeline, &date, day), row};
        earliest = fmin(earliest, date.seconds);
        latest = fmax(latest, date.seconds);
    }
    return latest - earliest;
}

/* A typed date, in seconds. It may be written in the column's own order. */
static double typed_date(epi_arena *arena, const epi_timeline *timeline, const char *text,
                         bool inclusive) {
    epi_date date;
    int day_first = 0;
    int month_first = 0;
    bool scanned = epi_date_scan(text, &date);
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
    if (!epi_date_is_compact(text) && epi_parse_number(text, &time)) {
        return time;
    }
    double origin = round(timeline->origin * EPI_SECONDS_A_DAY);
    return (typed_date(arena, timeline, text, inclusive) - origin) / EPI_SECONDS_A_DAY;
}

/* Fills in and sorts `moments`, and returns what sort_moments does. */
static int read_moments(epi_arena *arena, const epi_table *table, int column, const char *start,
                        epi_timeline *timeline, moment *moments) {
    if (!timeline->dated) {
        for (int row = 0; row < table->rows; row++) {
            const char *text = epi_table_text(table, row, column);
            if (epi_cell_classify(text) == EPI_CELL_TEXT) {
                epi_table_raise(arena, table, row, column,
                                "'%.80s' is neither a number nor a date with a year", text);
            }
            double time = epi_table_number(arena, table, row, column, EPI_CELLS_REQUIRED, NULL);
            moments[row] = (moment){time, row};
        }
        return sort_moments(moments, table->rows);
    }
    epi_date typed;
    timeline->whole_days = !(start && epi_date_scan(start, &typed) && typed.timed);
    double clock_range = read_dates(arena, table, column, timeline, moments);
    int repeat = sort_moments(moments, table->rows);
    if (timeline->whole_days && (repeat || clock_range > REPORTING_HOURS * 3600)) {
        timeline->whole_days = false;
        read_dates(arena, table, column, timeline, moments);
        repeat = sort_moments(moments, table->rows);
    }
    return repeat;
}

epi_timeline epi_table_timeline(epi_arena *arena, const epi_table *table, int column,
                                const char *start) {
    if (table->rows == 0) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: there is a header, but no rows of data",
                  table->source.name);
    }
    epi_timeline timeline = {
        .count = table->rows, .dated = epi_table_holds_dates(table, column), .order = table->dates};
    epi_arena *scratch = epi_arena_child(arena);
    moment *moments = EPI_NEW(scratch, moment, table->rows);
    int repeat = read_moments(arena, table, column, start, &timeline, moments);
    if (repeat) {
        int row = moments[repeat].row;
        epi_table_raise(arena, table, row, column, "the %s %s is repeated: %s has it too",
                        timeline.dated ? "date" : "time", epi_table_text(table, row, column),
                        epi_table_row_name(arena, table, moments[repeat - 1].row));
    }
    double unit = timeline.dated ? EPI_SECONDS_A_DAY : 1;
    double origin = timeline.dated ? moments[0].time : 0;
    if (start) {
        origin = timeline.dated ? typed_date(arena, &timeline, start, false)
                                : typed_number(arena, start);
    }
    int *rows = EPI_NEW(arena, int, table->rows);
    double *times = EPI_NEW(arena, double, table->rows);
    for (int i = 0; i < table->rows; i++) {
        assert(i == 0 || moments[i].time > moments[i - 1].time);
        rows[i] = moments[i].row;
        times[i] = (moments[i].time - origin) / unit;
    }
    epi_arena_free(scratch);
    timeline.rows = rows;
    timeline.times = times;
    timeline.origin = origin / unit;
    return timeline;
}
