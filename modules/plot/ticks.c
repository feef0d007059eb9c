/* Chooses the ticks of an axis, and writes their labels. On a linear axis they are multiples of
 * a "nice number", 1, 2 or 5 times a power of ten, as in Heckbert (1990). On a logarithmic axis
 * they are powers of ten, and on an axis of dates they follow the calendar. */
#include "plot/axis.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum { SECONDS_PER_DAY = 86400, MINUTES_PER_DAY = 1440 };

/* In days. An axis of dates that is shorter than the first is marked by the clock. */
static const double SHORTEST_BY_DAYS = 2, SHORTEST_BY_CLOCK = 2.0 / MINUTES_PER_DAY;

/* Even a short axis has room for so many ticks. */
enum { LEAST_LINEAR_TICKS = 4, LEAST_LOG_TICKS = 3, LEAST_DATE_TICKS = 5 };

/* A logarithmic axis marks the factors 2 to 9 over a few decades, and marks the decades between its
 * labels unless there are many. Its labels are short, so they may stand closer. */
enum { MOST_MINOR_DECADES = 8, MOST_DECADES_A_LABEL = 5 };
static const double LOG_TICK_DENSITY = 1.3;

/* Labels have no exponent within these powers of ten, or on a logarithmic axis these values. */
enum { PLAIN_FROM = -3, PLAIN_BELOW = 7 };
static const double LOG_PLAIN_ABOVE = 1e-4, LOG_PLAIN_BELOW = 1e5;

/* Allowances for rounding: of a logarithm, and of a tick at the very end of an axis. */
static const double LOG_SLACK = 1e-9, END_SLACK = 1e-6;

/* The smallest of 1, 2, 5, 10, 20, ... times a power of ten that is at least `least`. */
static double nice_step(double least) {
    double power = pow(10, floor(log10(least)));
    double factor = least / power;
    const double *nice = (const double[]){1, 2, 5, 10};
    while (*nice < factor && *nice < 10) {
        nice++;
    }
    return power * *nice;
}

static int decade_of(double value) {
    return (int)floor(log10(value) + LOG_SLACK);
}

static const char *decimal_text(epi_arena *arena, double value, int decimals) {
    const char *digits = epi_format(arena, "%.*f", decimals > 0 ? decimals : 0, fabs(value));
    int whole = (int)strcspn(digits, ".");
    epi_buffer text = {.arena = arena};
    epi_append(&text, value < 0 ? "−" : "");
    for (int i = 0; digits[i]; i++) {
        bool starts_group = whole > 4 && i > 0 && i < whole && (whole - i) % 3 == 0;
        epi_append_format(&text, "%s%c", starts_group ? "," : "", digits[i]);
    }
    return epi_buffer_text(&text);
}

/* All the ticks of an axis share one power of ten, that of the largest. */
static plot_tick number_tick(epi_arena *arena, double value, double step, double largest) {
    int power = decade_of(largest);
    if (value == 0) {
        return (plot_tick){.text = "0"};
    }
    if (power >= PLAIN_FROM && power < PLAIN_BELOW) {
        return (plot_tick){.value = value, .text = decimal_text(arena, value, -decade_of(step))};
    }
    const char *factor = decimal_text(arena, value / pow(10, power), power - decade_of(step));
    return (plot_tick){.value = value,
                       .text = epi_format(arena, "%s×10", factor),
                       .power = decimal_text(arena, power, 0)};
}

void plot_linear_ticks(epi_arena *arena, plot_axis *axis, double most) {
    double step = nice_step((axis->high - axis->low) / fmax(most, LEAST_LINEAR_TICKS));
    double first = ceil(axis->low / step - END_SLACK), last = floor(axis->high / step + END_SLACK);
    double largest = fmax(fmax(fabs(first), fabs(last)), 1) * step;
    for (int i = 0; i <= last - first; i++) {
        EPI_PUSH(arena, axis->ticks, number_tick(arena, (first + i) * step, step, largest));
    }
}

static plot_tick log_tick(epi_arena *arena, int factor, int power, bool plain) {
    double value = factor * pow(10, power);
    if (plain) {
        return (plot_tick){.value = value, .text = decimal_text(arena, value, -power)};
    }
    return (plot_tick){.value = value,
                       .text = factor == 1 ? "10" : epi_format(arena, "%d×10", factor),
                       .power = decimal_text(arena, power, 0)};
}

void plot_log_ticks(epi_arena *arena, plot_axis *axis, double most) {
    double decades = log10(axis->high) - log10(axis->low);
    if (decades < 1) {
        plot_linear_ticks(arena, axis, most);
        return;
    }
    int labelled_every =
        (int)nice_step(fmax(1, decades / fmax(LOG_TICK_DENSITY * most, LEAST_LOG_TICKS)));
    bool plain = axis->low > LOG_PLAIN_ABOVE && axis->high < LOG_PLAIN_BELOW;
    for (int power = decade_of(axis->low); power <= decade_of(axis->high); power++) {
        for (int factor = 1; factor < (decades <= MOST_MINOR_DECADES ? 10 : 2); factor++) {
            plot_tick tick = {.value = factor * pow(10, power)};
            bool labelled = factor == 1 ? power % labelled_every == 0
                                        : decades < 2 && (factor == 2 || factor == 5);
            if (tick.value >= axis->low && tick.value <= axis->high &&
                (labelled || labelled_every <= MOST_DECADES_A_LABEL)) {
                EPI_PUSH(arena, axis->ticks,
                         labelled ? log_tick(arena, factor, power, plain) : tick);
            }
        }
    }
}

static const char MONTHS[][4] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                 "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};

/* The first tick of each day has its date below. */
static void add_clock_ticks(epi_arena *arena, plot_axis *axis, double origin, double most) {
    static const int MINUTES[] = {1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720};
    double low = (origin + axis->low) * MINUTES_PER_DAY;
    double high = (origin + axis->high) * MINUTES_PER_DAY;
    const int *step = MINUTES;
    while (*step < (high - low) / most && step + 1 < MINUTES + EPI_COUNT(MINUTES)) {
        step++;
    }
    int last_day = 0;
    for (time_t minute = (time_t)ceil(low / *step - END_SLACK) * *step;
         (double)minute <= high + END_SLACK; minute += *step) {
        struct tm date;
        gmtime_r(&(time_t){minute * (SECONDS_PER_DAY / MINUTES_PER_DAY)}, &date);
        const char *day = epi_format(arena, "%d %s", date.tm_mday, MONTHS[date.tm_mon]);
        EPI_PUSH(arena, axis->ticks,
                 (plot_tick){.value = (double)minute / MINUTES_PER_DAY - origin,
                             .text = epi_format(arena, "%02d:%02d", date.tm_hour, date.tm_min),
                             .below = date.tm_mday != last_day ? day : NULL});
        last_day = date.tm_mday;
    }
}

/* Ticks fall on every so many days, or on the first of every so many months. */
typedef struct {
    int days, months;
} date_step;

static date_step choose_date_step(double least_days) {
    static const date_step STEPS[] = {{1, 0}, {2, 0}, {3, 0}, {7, 0}, {14, 0},
                                      {0, 1}, {0, 2}, {0, 3}, {0, 6}};
    for (int i = 0; i < EPI_COUNT(STEPS); i++) {
        if (STEPS[i].days + 30.5 * STEPS[i].months >= least_days) {
            return STEPS[i];
        }
    }
    return (date_step){0, 12 * (int)nice_step(fmax(1, least_days / 365.25))};
}

static plot_tick date_tick(epi_arena *arena, const struct tm *date, date_step step, bool new_year) {
    const char *year = epi_format(arena, "%d", date->tm_year + 1900);
    const char *month = MONTHS[date->tm_mon];
    if (step.months >= 12) {
        return (plot_tick){.text = year};
    }
    return (plot_tick){.text = step.days ? epi_format(arena, "%d %s", date->tm_mday, month) : month,
                       .below = new_year ? year : NULL};
}

bool plot_date_ticks(epi_arena *arena, plot_axis *axis, double origin, double most) {
    /* In days since 1970-01-01. */
    const double year_1 = -719162, year_10000 = 2932897;
    const long first_monday = 4;
    double low = origin + axis->low, high = origin + axis->high;
    if (!(low >= year_1 && high < year_10000 && high - low >= SHORTEST_BY_CLOCK)) {
        return false;
    }
    if (high - low < SHORTEST_BY_DAYS) {
        add_clock_ticks(arena, axis, origin, fmax(most, LEAST_DATE_TICKS));
        return true;
    }
    date_step step = choose_date_step((high - low) / fmax(most, LEAST_DATE_TICKS));
    int last_year = -10000;
    for (long day = lround(ceil(low)); day <= lround(floor(high)); day++) {
        struct tm date;
        gmtime_r(&(time_t){(time_t)day * SECONDS_PER_DAY}, &date);
        int month = 12 * (date.tm_year + 1900) + date.tm_mon;
        if (step.days ? (day - first_monday) % step.days == 0
                      : date.tm_mday == 1 && month % step.months == 0) {
            plot_tick tick = date_tick(arena, &date, step, date.tm_year != last_year);
            tick.value = (double)day - origin;
            EPI_PUSH(arena, axis->ticks, tick);
            last_year = date.tm_year;
        }
    }
    return true;
}
