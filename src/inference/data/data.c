/* Reads a fit's data from a table: finds the observed columns and the time column, keeps the rows
 * in the window, checks their values, places t = 0, and looks for absent rows. The rules are our
 * own, and docs/fit.md states them for users. */
#include "inference/data.h"

#include "inference/noise.h"
#include "input/table/cell.h"
#include "numeric/quantiles.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* A gap between rows is regular this close to the usual spacing; months differ by a tenth. */
static const double REGULAR_WITHIN = 0.12;
/* Rows count as absent only from a series with this share of regular gaps. */
static const double REGULAR_SHARE = 0.6;
/* Data that begin this many times their own span after t = 0 probably lack a --start. */
static const double FAR_START_SPANS = 10;

static void find_series(epi_arena *arena, const epi_model *model, epi_fit_data *data) {
    data->series_count = model->observations.count;
    data->series = EPI_NEW(arena, epi_fit_series, data->series_count);
    for (int s = 0; s < data->series_count; s++) {
        const epi_observation *observation = &model->observations.items[s];
        data->series[s] = (epi_fit_series){
            .observation = observation,
            .column = epi_table_require_column(arena, data->table, observation->column),
            .incidence =
                epi_graph_at(&model->graph, observation->location)->depends & EPI_ON_INTEGRAL,
        };
    }
}

static bool is_observed(const epi_fit_data *data, int column) {
    for (int s = 0; s < data->series_count; s++) {
        if (data->series[s].column == column) {
            return true;
        }
    }
    return false;
}

/* The unnamed index that pandas and R write cannot, nor can a column of words. */
static bool could_be_time(const epi_fit_data *data, int column) {
    const epi_table *table = data->table;
    bool labels = true;
    for (int row = 0; row < (int)epi_table_rows(table) && labels; row++) {
        const char *text = epi_table_text(table, row, column);
        labels = epi_cell_classify(text) == EPI_CELL_TEXT && !strpbrk(text, "0123456789");
    }
    return !is_observed(data, column) && !labels && *epi_table_name(table, (size_t)column);
}

/* The first column, unless it cannot be the time: then one of dates, or one with a telling name. */
static int default_time_column(epi_arena *arena, const epi_fit_data *data, const char *start) {
    static const char *const names[] = {"time", "t", "day", "week", "month", "year"};
    const epi_table *table = data->table;
    bool wants_dates = start && epi_cell_classify(start) == EPI_CELL_DATE;
    if (could_be_time(data, 0) && !wants_dates) {
        return 0;
    }
    for (int column = 0; column < (int)epi_table_columns(table); column++) {
        if (!is_observed(data, column) && epi_table_holds_dates(table, column)) {
            return column;
        }
    }
    for (int i = 0; i < EPI_COUNT(names); i++) {
        int column = epi_table_find_column(arena, table, names[i]);
        if (column >= 0) {
            return column;
        }
    }
    return 0;
}

static void find_times(epi_arena *arena, epi_fit_data *data, epi_data_choice choice) {
    data->time_column = choice.time_column
                            ? epi_table_require_column(arena, data->table, choice.time_column)
                            : default_time_column(arena, data, choice.start);
    if (is_observed(data, data->time_column)) {
        epi_table_raise(arena, data->table, EPI_HEADER_ROW, data->time_column,
                        "this column is observed, so it cannot hold the times; name the column "
                        "that does with --time");
    }
    data->timeline = epi_table_timeline(arena, data->table, data->time_column, choice.start);
}

/* Of two middle gaps it takes the shorter, so that the spacing is one that occurs in the data. */
static double median_gap(epi_arena *arena, const double *times, int count) {
    if (count < 2) {
        return 1;
    }
    double *gaps = EPI_NEW(arena, double, count - 1);
    for (int i = 1; i < count; i++) {
        gaps[i - 1] = times[i] - times[i - 1];
    }
    return epi_select(gaps, (size_t)count - 1, ((size_t)count - 2) / 2);
}

static const char *time_text(const epi_fit_data *data, int index) {
    return epi_table_text(data->table, data->rows[index], data->time_column);
}

/* Keeps the rows from `from` to `to` that are not before t = 0. Returns how many of the window's
 * rows were too early. */
static int choose_window(epi_arena *arena, epi_fit_data *data, epi_data_choice choice) {
    epi_timeline *line = &data->timeline;
    double from = choice.from ? epi_timeline_time(arena, line, choice.from, false) : -INFINITY;
    double to = choice.to ? epi_timeline_time(arena, line, choice.to, true) : INFINITY;
    int first = 0;
    int early = 0;
    for (; first < line->count && line->times[first] < fmax(from, 0); first++) {
        early += line->times[first] >= from;
    }
    int end = first;
    while (end < line->count && line->times[end] <= to) {
        end++;
    }
    if (end == first) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: no row lies %s; they run from %s to %s",
                  epi_table_source(data->table)->name,
                  choice.from || choice.to ? "in the window and after the start"
                                           : "after the start",
                  epi_table_text(data->table, line->rows[0], data->time_column),
                  epi_table_text(data->table, line->rows[line->count - 1], data->time_column));
    }
    data->row_count = end - first;
    data->rows = line->rows + first;
    data->times = EPI_NEW(arena, double, data->row_count + 1) + 1;
    memcpy(data->times, line->times + first, (size_t)data->row_count * sizeof *data->times);
    data->spacing = median_gap(arena, data->times, data->row_count);
    data->times[-1] = first > 0 ? line->times[first - 1] : -INFINITY;
    return early;
}

/* Moves t = 0 to the time `by`. */
static void move_start(epi_fit_data *data, double by) {
    data->timeline.origin += by;
    for (int i = -1; i < data->row_count; i++) {
        data->times[i] -= by;
    }
}

static void read_series(epi_arena *arena, epi_fit_data *data, int s, epi_warnings *warnings) {
    epi_fit_series *series = &data->series[s];
    epi_distribution kind = series->observation->distribution;
    bool counts = epi_is_count(kind);
    bool warned = false;
    double least = INFINITY;
    series->observed = data->observed + (size_t)s * data->row_count;
    for (int i = 0; i < data->row_count; i++) {
        int row = data->rows[i];
        double value = epi_table_number(arena, data->table, row, series->column,
                                        counts ? EPI_CELLS_COUNTS : 0, NULL);
        if (counts && value < 0) {
            epi_table_raise(
                arena, data->table, row, series->column,
                "the count %g is negative; correct it, or empty the cell to leave it out", value);
        }
        if (kind == EPI_LOGNORMAL && value <= 0) {
            epi_table_raise(arena, data->table, row, series->column,
                            "a log-normal observation must be positive, and this is %g; empty the "
                            "cell, or use another distribution",
                            value);
        }
        if (counts && value > floor(value) && !warned) {
            warned = true;
            EPI_WARN(arena, warnings,
                     "'%s' is fitted as counts, but is not whole (%g on %s); normal or "
                     "lognormal suits rates and averages",
                     series->observation->column, value,
                     epi_table_row_name(arena, data->table, row));
        }
        least = fabs(value) > 0 ? fmin(least, fabs(value)) : least;
        series->observed[i] = value;
    }
    series->least_nonzero = isinf(least) ? 1 : least;
}

/* Whether the first row reports incidence. The zeros at t = 0 in a table from `solve` do not. */
static bool opens_with_incidence(const epi_fit_data *data) {
    for (int s = 0; s < data->series_count; s++) {
        double first = data->series[s].observed[0];
        if (data->series[s].incidence && (data->timeline.dated || fabs(first) > 0)) {
            return true;
        }
    }
    return false;
}

/* Unless the user chose t = 0, dated rows count from the first in the window. Incidence in a first
 * row at t = 0 would cover no time, so the start then moves one spacing back. */
static void place_start(epi_arena *arena, epi_fit_data *data, epi_data_choice choice, int early,
                        epi_warnings *warnings) {
    bool chosen = choice.start || !data->timeline.dated;
    if (!chosen) {
        move_start(data, data->times[0]);
    }
    if (data->times[0] == 0 && early == 0 && opens_with_incidence(data)) {
        double back = isinf(data->times[-1]) ? data->spacing : -data->times[-1];
        move_start(data, -back);
        if (chosen) {
            EPI_WARN(arena, warnings,
                     "the first row (%s) holds incidence but lies at the start, so t = 0 "
                     "was moved back by one spacing (%g); choose an earlier --start",
                     time_text(data, 0), back);
        }
    }
    data->times[-1] = fmax(data->times[-1], 0);
    assert(data->times[-1] <= data->times[0]);
    for (int s = 0; s < data->series_count && data->times[0] == 0; s++) {
        if (data->series[s].incidence) {
            data->series[s].observed[0] = NAN;
        }
    }
    double span = data->times[data->row_count - 1] - data->times[0] + data->spacing;
    if (!choice.start && !choice.from && data->times[0] > FAR_START_SPANS * span) {
        EPI_WARN(arena, warnings,
                 "the data begin at t = %g, long after the model does; --start "
                 "says which time is t = 0",
                 data->times[0]);
    }
    if (early > 0) {
        EPI_WARN(arena, warnings, "%d row%s before the start and left out", early,
                 early == 1 ? " is" : "s are");
    }
}

static void warn_of_gaps(epi_arena *arena, const epi_fit_data *data, epi_warnings *warnings) {
    int regular = 0;
    int first_gap = 0;
    double absent = 0;
    for (int i = 1; i < data->row_count; i++) {
        double spacings = (data->times[i] - data->times[i - 1]) / data->spacing;
        regular += fabs(spacings - 1) <= REGULAR_WITHIN;
        if (spacings >= 2 * (1 - REGULAR_WITHIN)) {
            first_gap = first_gap ? first_gap : i;
            absent += round(spacings) - 1;
        }
    }
    if (!first_gap || regular < REGULAR_SHARE * (data->row_count - 1)) {
        return;
    }
    bool incidence = false;
    for (int s = 0; s < data->series_count; s++) {
        incidence |= data->series[s].incidence;
    }
    EPI_WARN(arena, warnings, "%.0f row%s absent from a regular series, %sbetween %s and %s (%s)%s",
             absent, absent == 1 ? " is" : "s are", absent == 1 ? "" : "the first ",
             time_text(data, first_gap - 1), time_text(data, first_gap),
             epi_table_row_name(arena, data->table, data->rows[first_gap]),
             incidence ? "; the row after a gap is taken to count all of it, so add rows "
                         "with empty cells if it does not"
                       : "");
}

static void count_observations(epi_arena *arena, epi_fit_data *data) {
    for (int s = 0; s < data->series_count; s++) {
        int count = 0;
        for (int i = 0; i < data->row_count; i++) {
            count += !isnan(data->series[s].observed[i]);
        }
        if (count == 0) {
            epi_table_raise(arena, data->table, EPI_HEADER_ROW, data->series[s].column,
                            "this column has no values from %s to %s", time_text(data, 0),
                            time_text(data, data->row_count - 1));
        }
        data->observation_count += count;
    }
}

epi_fit_data epi_fit_data_read(epi_arena *arena, const epi_model *model, const epi_table *table,
                               epi_data_choice choice, epi_warnings *warnings) {
    epi_fit_data data = {.table = table};
    find_series(arena, model, &data);
    find_times(arena, &data, choice);
    int early = choose_window(arena, &data, choice);
    data.observed = EPI_NEW(arena, double, (size_t)data.series_count *data.row_count);
    for (int s = 0; s < data.series_count; s++) {
        read_series(arena, &data, s, warnings);
    }
    place_start(arena, &data, choice, early, warnings);
    count_observations(arena, &data);
    warn_of_gaps(arena, &data, warnings);
    return data;
}
