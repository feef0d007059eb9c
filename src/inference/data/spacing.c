/* The spacing of rows and of values, and the warnings that rest on it: of absent rows, and of
 * counts that seem to cover another span than they are taken to. The rules are our own. */
#include "inference/data/reading.h"
#include "input/table/date.h"
#include "numeric/quantiles.h"

#include <math.h>

/* A series is regular if this share of its gaps are. */
static const double REGULAR_SHARE = 0.6;
/* Zeros between counts of this mean size are no chance, but stand for "no report". */
static const double LEAST_BATCH = 5;

/* So many counts, with so many rows between them in all, show that a column is filled in only now
 * and then. */
enum { LEAST_BATCHES = 3, LEAST_SKIPPED = 5 };

epi_spacing epi_spacing_of(epi_arena *arena, const double *times, int count) {
    epi_arena *scratch = epi_arena_child(arena);
    epi_doubles gaps = {0};
    epi_spacing spacing = {NAN, INFINITY, false};
    double before = NAN;
    for (int i = 0; i < count; i++) {
        if (!isnan(times[i] - before)) {
            EPI_PUSH(scratch, gaps, times[i] - before);
            spacing.least = fmin(spacing.least, times[i] - before);
        }
        before = isnan(times[i]) ? before : times[i];
    }
    if (gaps.count) {
        spacing.usual = epi_select(gaps.items, (size_t)gaps.count, ((size_t)gaps.count - 1) / 2);
        int regular = 0;
        for (int i = 0; i < gaps.count; i++) {
            regular += fabs(gaps.items[i] / spacing.usual - 1) <= EPI_REGULAR_WITHIN;
        }
        spacing.regular = regular >= REGULAR_SHARE * gaps.count;
    }
    epi_arena_free(scratch);
    return spacing;
}

typedef enum { ROWS, VALUES, NONZERO_VALUES } members;

static epi_spacing spacing_among(epi_arena *arena, const epi_fit_data *data,
                                 const epi_fit_series *series, members which) {
    epi_arena *scratch = epi_arena_child(arena);
    double *times = EPI_NEW(scratch, double, data->row_count);
    for (int i = 0; i < data->row_count; i++) {
        double value = series->observed[i];
        bool counts = which == ROWS ? series->field.rows[i] != EPI_NONE
                                    : !isnan(value) && (which == VALUES || value != 0);
        times[i] = counts ? data->times[i] : NAN;
    }
    epi_spacing spacing = epi_spacing_of(scratch, times, data->row_count);
    epi_arena_free(scratch);
    return spacing;
}

epi_spacing epi_row_spacing(epi_arena *arena, const epi_fit_data *data,
                            const epi_fit_series *series) {
    return spacing_among(arena, data, series, ROWS);
}

epi_spacing epi_value_spacing(epi_arena *arena, const epi_fit_data *data,
                              const epi_fit_series *series) {
    return spacing_among(arena, data, series, VALUES);
}

static bool skips_a_row(double gap, const epi_fit_series *series) {
    return gap >= 2 * (1 - EPI_REGULAR_WITHIN) * series->spacing;
}

/* Returns whether it warned. */
static bool warn_of_gaps(const epi_data_reader *reader, const epi_fit_series *series,
                         bool counts_gaps) {
    const epi_fit_data *data = reader->data;
    int gap[2] = {0}; /* the rows around the first */
    double absent = 0;
    for (int i = 0, before = EPI_NONE; i < data->row_count; i++) {
        if (series->field.rows[i] == EPI_NONE) {
            continue;
        }
        if (before != EPI_NONE && skips_a_row(data->times[i] - data->times[before], series)) {
            gap[0] = absent ? gap[0] : before;
            gap[1] = absent ? gap[1] : i;
            absent += round((data->times[i] - data->times[before]) / series->spacing) - 1;
        }
        before = i;
    }
    if (!absent || !series->is_regular) {
        return false;
    }
    EPI_READER_WARN(reader, "%.0f row%s absent from %s, %sbetween %s and %s (%s)%s", absent,
                    absent == 1 ? " is" : "s are",
                    reader->choice.by ? series->name : "a regular series",
                    absent == 1 ? "" : "the first ", epi_row_time_text(data, gap[0]),
                    epi_row_time_text(data, gap[1]),
                    epi_table_row_name(reader->arena, data->table, series->field.rows[gap[1]]),
                    counts_gaps ? epi_format(reader->arena,
                                             "; the row after a gap is taken to count all of it, "
                                             "so write 'over %g' if it does not",
                                             series->spacing)
                                : "");
    return true;
}

/* `over` and `diff` say what a count covers, so for them a gap is no cause for doubt. Without
 * --by, all series have the same rows, and one warning serves. */
static void warn_of_absent_rows(const epi_data_reader *reader) {
    const epi_fit_data *data = reader->data;
    for (int s = 0; s < data->series_count; s++) {
        if (epi_is_plain_incidence(&data->series[s]) &&
            warn_of_gaps(reader, &data->series[s], !data->covers_periods) && !reader->choice.by) {
            return;
        }
    }
    for (int s = 0; s < data->series_count; s++) {
        const epi_fit_series *series = &data->series[s];
        if (!series->incidence && !series->field.is_running_total &&
            warn_of_gaps(reader, series, false)) {
            return;
        }
    }
}

/* Returns whether it warned. Two values show a rhythm only if they are a week apart. */
static bool warn_of_batches(const epi_data_reader *reader, const epi_fit_series *series,
                            members which) {
    const epi_fit_data *data = reader->data;
    int count = 0;
    double total = 0;
    for (int i = 0; i < data->row_count; i++) {
        double value = series->observed[i];
        count += !isnan(value) && (which == VALUES || value != 0);
        total += isnan(value) ? 0 : value;
    }
    epi_spacing values = spacing_among(reader->arena, data, series, which);
    if (!values.regular || !skips_a_row(values.least, series) ||
        (count - 1) * (values.usual / series->spacing - 1) < LEAST_SKIPPED ||
        (count < LEAST_BATCHES && (which != VALUES || values.usual != EPI_DAYS_A_WEEK)) ||
        (which == NONZERO_VALUES && total < LEAST_BATCH * count)) {
        return false;
    }
    EPI_READER_WARN(reader,
                    "'%s' has a count only every %g, but each is taken to cover the %g since the "
                    "previous row. If it covers all %g, %swrite 'over %g' after the distribution; "
                    "if not, 'over %g'",
                    series->name, values.usual, series->spacing, values.usual,
                    which == VALUES ? "" : "empty the cells with zeros and ", values.usual,
                    series->spacing);
    return true;
}

static void warn_of_overlap(const epi_data_reader *reader, const epi_fit_series *series) {
    double span = series->observation->span;
    double apart = epi_value_spacing(reader->arena, reader->data, series).usual;
    if (apart < (1 - EPI_REGULAR_WITHIN) * span) {
        EPI_READER_WARN(reader,
                        "the counts of '%s' cover %g each but are %g apart, so they overlap and "
                        "are not independent: the intervals are too narrow, by a factor of about "
                        "%.2g. Keep one count in every %g",
                        series->name, span, apart, sqrt(span / apart), span);
    }
}

static void warn_of_sundays(const epi_data_reader *reader) {
    const epi_fit_data *data = reader->data;
    bool has_counts = false;
    for (int s = 0; s < data->series_count; s++) {
        has_counts |= data->series[s].incidence;
    }
    if (has_counts && data->timeline.has_open_sundays) {
        EPI_READER_WARN(reader,
                        "the dates in '%s' are Sundays, and each is taken to end its week; give "
                        "--weeks mmwr if it begins the week, and else --weeks iso",
                        epi_table_name(data->table, (size_t)data->time_column));
    }
}

void epi_check_spans(const epi_data_reader *reader) {
    const epi_fit_data *data = reader->data;
    warn_of_absent_rows(reader);
    warn_of_sundays(reader);
    for (int s = 0; s < data->series_count; s++) {
        const epi_fit_series *series = &data->series[s];
        if (series->observation->span) {
            warn_of_overlap(reader, series);
        }
        if (!epi_is_plain_incidence(series) || warn_of_batches(reader, series, VALUES) ||
            warn_of_batches(reader, series, NONZERO_VALUES)) {
            continue;
        }
        if (data->timeline.ends && !data->covers_periods) {
            EPI_READER_WARN(reader,
                            "the rows are %g days apart, so each count of '%s' is taken to cover "
                            "more than the period that its row names; if it does not, write "
                            "'over %g' after the distribution",
                            series->spacing, series->name,
                            data->timeline.ends[0] - data->timeline.times[0]);
        }
    }
}
