/* Places t = 0 among the rows. A model's own start never moves. Otherwise dated rows count from
 * where the window's first value begins, unless the user chose t = 0; and even that moves back if
 * the first row lies on it and holds incidence, which would cover no time. */
#include "inference/data/reading.h"
#include "input/table/calendar.h"
#include "input/table/date.h"

#include <math.h>

/* Data that begin this many times their own span after the start probably lack a --start. */
static const double FAR_START_SPANS = 10;
/* A span may reach this share of itself before the start, through rounding. */
static const double SPAN_ROUNDING = 1e-9;

/* Moves t = 0 to the time `by`. */
static void move_start(epi_fit_data *data, double by) {
    data->timeline.origin += by;
    for (int i = -data->earlier_count; i < data->row_count + data->later_count; i++) {
        data->times[i] -= by;
        for (int s = 0; s < data->series_count; s++) {
            data->series[s].begins[i] -= by;
            data->series[s].ends[i] -= by;
        }
    }
}

/* The earliest time that the counts of the first `rows` rows cover. The zeros at t = 0 in a table
 * from `solve` cover none. */
static double earliest_covered(const epi_fit_data *data, int rows) {
    double earliest = data->times[0];
    for (int s = 0; s < data->series_count; s++) {
        const epi_fit_series *series = &data->series[s];
        for (int i = 0; i < rows && series->incidence; i++) {
            double value = series->observed[i];
            bool counts = data->timeline.dated ? !isnan(value) || epi_is_plain_incidence(series)
                                               : fabs(value) > 0;
            earliest = counts ? fmin(earliest, series->begins[i]) : earliest;
        }
    }
    return earliest;
}

/* A daily count is dated at the end of its day, so a move by one day surprises nobody. */
static void warn_of_fixed_times(const epi_data_reader *reader, double back) {
    const epi_fit_data *data = reader->data;
    bool by_window = data->earlier_count > 0;
    int line = by_window || back > 1 ? epi_find_fixed_time(reader->arena, data->model).line : 0;
    if (line) {
        EPI_READER_WARN(reader,
                        "%s moves t = 0 to %s, and with it the fixed times in the model (line %d); "
                        "pin them with a line 'start DATE' or with --start",
                        by_window ? "--from" : "the span of the first count",
                        epi_date_text(reader->arena, data->timeline.origin, false), line);
    }
}

static void warn_of_curves(const epi_data_reader *reader) {
    const epi_fit_data *data = reader->data;
    for (int i = 0; i < data->model->curves.count && data->timeline.dated; i++) {
        const epi_curve *curve = &data->model->curves.items[i];
        if (curve->dated && curve->origin != data->timeline.origin) {
            EPI_READER_WARN(reader,
                            "the dates of %s count from %s, but those of the data from %s; give "
                            "both the same t = 0, with --start or the curve's fourth argument",
                            curve->label, epi_date_text(reader->arena, curve->origin, false),
                            epi_date_text(reader->arena, data->timeline.origin, false));
            return;
        }
    }
}

/* On a calendar, a first row that comes too soon in a regular series counts time before the start.
 */
static void open_first_rows(const epi_data_reader *reader) {
    const epi_fit_data *data = reader->data;
    const epi_clock *clock = &data->model->clock;
    for (int s = 0; s < data->series_count; s++) {
        epi_fit_series *series = &data->series[s];
        double span = series->ends[0] - clock->start;
        bool too_soon = epi_has_own_start(data->model) &&
                        span < (1 - EPI_REGULAR_WITHIN) * series->spacing && series->is_regular;
        series->is_open &= span > 0 && !too_soon;
        series->begins[0] = series->is_open ? clock->start : series->begins[0];
    }
}

/* Returns in how many rows it left a value out. */
static int drop_spans_before_start(const epi_data_reader *reader) {
    const epi_fit_data *data = reader->data;
    double start = data->model->clock.start;
    int count = 0;
    for (int i = 0; i < data->row_count; i++) {
        bool dropped = false;
        for (int s = 0; s < data->series_count; s++) {
            const epi_fit_series *series = &data->series[s];
            if (!series->incidence || !(series->begins[i] < start)) {
                continue;
            }
            if (start - series->begins[i] <= SPAN_ROUNDING * series->usual_span) {
                series->begins[i] = start;
                continue;
            }
            bool is_filler = series->observed[i] == 0 && series->ends[i] == start && !reader->early;
            dropped |= !isnan(series->observed[i]) && !is_filler;
            series->observed[i] = series->begins[i] = NAN;
        }
        count += dropped;
    }
    return count;
}

static void warn_of_dropped(const epi_data_reader *reader, int reaching) {
    int early = reader->early;
    const char *before =
        epi_format(reader->arena, "%d row%s before the start", early, early == 1 ? " is" : "s are");
    if (early && reaching) {
        EPI_READER_WARN(reader, "%d rows are left out: %s, and %d more count%s time before it",
                        early + reaching, before, reaching, reaching == 1 ? "s" : "");
    } else if (early) {
        EPI_READER_WARN(reader, "%s and left out", before);
    } else if (reaching) {
        EPI_READER_WARN(reader,
                        "%d row%s time before the start and %s left out; an earlier start would "
                        "keep %s",
                        reaching, reaching == 1 ? " counts" : "s count",
                        reaching == 1 ? "is" : "are", reaching == 1 ? "it" : "them");
    }
}

static void keep_chosen_start(const epi_data_reader *reader) {
    epi_fit_data *data = reader->data;
    bool may_move = !epi_has_own_start(data->model) && data->times[0] == 0 && reader->early == 0;
    double back = may_move ? -earliest_covered(data, 1) : 0;
    if (back > 0) {
        move_start(data, -back);
        EPI_READER_WARN(reader,
                        "the first row (%s) holds incidence but lies at the start, so t = 0 was "
                        "moved back by the time that it covers (%g); choose an earlier --start",
                        epi_row_time_text(data, 0), back);
    } else {
        open_first_rows(reader);
    }
    double span = data->times[data->row_count - 1] - data->times[0] + data->spacing;
    if (!reader->choice.start && !reader->choice.from && !data->model->clock.dated &&
        data->times[0] - data->model->clock.start > FAR_START_SPANS * span) {
        EPI_READER_WARN(reader,
                        "the data begin at t = %g, long after the model does; --start "
                        "says which time is t = 0",
                        data->times[0]);
    }
}

void epi_place_start(const epi_data_reader *reader) {
    epi_fit_data *data = reader->data;
    if (reader->choice.start || !data->timeline.dated || epi_has_own_start(data->model)) {
        keep_chosen_start(reader);
    } else {
        move_start(data, earliest_covered(data, data->row_count));
        warn_of_fixed_times(reader, data->times[0]);
    }
    warn_of_dropped(reader, drop_spans_before_start(reader));
    warn_of_curves(reader);
}
