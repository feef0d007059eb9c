/* Reads a fit's data from a table: selects the cells (selection.c), keeps the rows in the window,
 * gives each count the span that it covers, reads the values (values.c), places t = 0 (start.c) and
 * looks for signs of a misreading (spacing.c, formulas.c). The rules are our own, and docs/fit.md
 * states them for users. */
#include "inference/data/reading.h"
#include "input/table/calendar.h"
#include "input/table/header.h"

#include <math.h>
#include <string.h>

EPI_DEFERRABLE(epi_model_free)

/* The model is built again, so that its dates keep their places on the calendar. */
static const epi_model *with_start(epi_arena *arena, const epi_model *model,
                                   const epi_timeline *timeline, const char *start) {
    if (timeline->dated && !epi_is_typed_number(start)) {
        start = epi_date_text(arena, timeline->origin, false);
    }
    epi_error error;
    const char *settings[] = {epi_format(arena, "start %s", start), NULL};
    return EPI_OWN(arena, epi_model, epi_model_with(model, settings, &error), &error);
}

/* Numbers are then days on the model's calendar. */
static void adopt_calendar(const epi_data_reader *reader) {
    epi_fit_data *data = reader->data;
    const char *header = epi_table_name(data->table, (size_t)data->time_column);
    unsigned units = epi_header_meanings(header);
    if ((units & (EPI_SAYS_WEEK | EPI_SAYS_MONTH | EPI_SAYS_YEAR)) && !(units & EPI_SAYS_DAY)) {
        EPI_READER_WARN(reader,
                        "the model starts on a date, so the numbers in '%s' are taken as days "
                        "since then; give the data dates, or a column 'year' beside the weeks",
                        header);
    }
    data->timeline.dated = data->timeline.whole_days = true;
    data->timeline.origin = data->model->clock.origin;
}

/* Keeps the rows from `from` to `to` that are not before the start. */
static void choose_window(epi_data_reader *reader) {
    epi_arena *arena = reader->arena;
    epi_fit_data *data = reader->data;
    epi_data_choice choice = reader->choice;
    const epi_timeline *line = &data->timeline;
    double from = choice.from ? epi_timeline_time(arena, line, choice.from, false) : -INFINITY;
    double to = choice.to ? epi_timeline_time(arena, line, choice.to, true) : INFINITY;
    int first = 0;
    for (; first < line->count && line->times[first] < fmax(from, data->model->clock.start);
         first++) {
        reader->early += line->times[first] >= from;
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
    data->earlier_count = first;
    data->row_count = end - first;
    data->later_count = line->count - end;
    data->rows = line->rows + first;
    data->times = epi_duplicate(arena, line->times, (size_t)line->count, sizeof(double));
    data->times += first;
}

/* A running total and its differences may both be observed, and need two names. */
static void name_series(epi_arena *arena, epi_fit_data *data) {
    epi_names levels = {0};
    for (int s = 0; s < data->series_count; s++) {
        if (!data->series[s].field.is_running_total) {
            epi_names_put(arena, &levels, data->series[s].field.name, s);
        }
    }
    for (int s = 0; s < data->series_count; s++) {
        const epi_field *field = &data->series[s].field;
        bool clashes = field->is_running_total && epi_names_find(&levels, field->name) >= 0;
        data->series[s].name = clashes ? epi_format(arena, "diff(%s)", field->name) : field->name;
    }
}

static void find_series(epi_arena *arena, epi_fit_data *data, const epi_field *fields) {
    const epi_model *model = data->model;
    data->series_count = model->observations.count;
    data->series = EPI_NEW(arena, epi_fit_series, data->series_count);
    data->observed = EPI_NEW(arena, double, (size_t)data->series_count * data->row_count);
    double fallback = epi_spacing_of(arena, data->timeline.times, data->timeline.count).usual;
    data->spacing = INFINITY;
    for (int s = 0; s < data->series_count; s++) {
        const epi_observation *observation = &model->observations.items[s];
        epi_fit_series *series = &data->series[s];
        *series = (epi_fit_series){
            .observation = observation,
            .field = fields[s],
            .incidence = epi_graph_has_amount(&model->graph, observation->location) ||
                         epi_graph_has_amount(&model->graph, observation->scale),
            .observed = data->observed + (size_t)s * data->row_count,
        };
        series->field.rows += data->earlier_count;
        epi_spacing spacing = epi_row_spacing(arena, data, series);
        series->spacing = spacing.usual;
        series->is_regular = spacing.regular;
        data->spacing = fmin(data->spacing, series->spacing);
    }
    const double *ends = data->timeline.ends;
    double period = ends ? ends[0] - data->timeline.times[0] : NAN;
    if (isinf(data->spacing)) {
        data->spacing = !isnan(fallback) ? fallback : ends ? period : 1;
    }
    data->covers_periods = data->spacing <= (1 + EPI_REGULAR_WITHIN) * period;
    name_series(arena, data);
}

/* A first row has no predecessor to count from, and for now covers one spacing. */
static void find_spans(epi_arena *arena, const epi_fit_data *data, epi_fit_series *series) {
    const epi_timeline *line = &data->timeline;
    bool is_at_end = series->incidence || series->field.is_running_total;
    const double *ends = is_at_end && line->ends ? line->ends : line->times;
    series->spacing = isnan(series->spacing) ? data->spacing : series->spacing;
    series->usual_span = series->observation->span ? series->observation->span : series->spacing;
    series->ends = epi_duplicate(arena, ends, (size_t)line->count, sizeof *ends);
    series->ends += data->earlier_count;
    series->begins = EPI_NEW(arena, double, line->count) + data->earlier_count;
    double previous = NAN;
    for (int i = -data->earlier_count; i < data->row_count + data->later_count; i++) {
        double end = series->ends[i];
        if (series->field.rows[i] == EPI_NONE) {
            series->begins[i] = NAN;
            continue;
        }
        if (!series->incidence) {
            series->begins[i] = end;
        } else if (data->covers_periods && epi_is_plain_incidence(series)) {
            series->begins[i] = data->times[i];
        } else {
            bool follows = !isnan(previous) && !series->observation->span;
            series->begins[i] = follows ? previous : end - series->usual_span;
        }
        previous = end;
    }
    series->is_open = epi_is_plain_incidence(series) && !line->ends && data->earlier_count == 0 &&
                      series->field.rows[0] != EPI_NONE;
}

static void count_observations(epi_arena *arena, epi_fit_data *data) {
    for (int s = 0; s < data->series_count; s++) {
        epi_fit_series *series = &data->series[s];
        int count = 0;
        double least = INFINITY;
        for (int i = 0; i < data->row_count; i++) {
            count += !isnan(series->observed[i]);
            least = fabs(series->observed[i]) > 0 ? fmin(least, fabs(series->observed[i])) : least;
        }
        if (count == 0) {
            epi_table_raise(
                arena, data->table, EPI_HEADER_ROW, series->field.column,
                "'%s' has no values to fit from %s to %s%s", series->name,
                epi_row_time_text(data, 0), epi_row_time_text(data, data->row_count - 1),
                series->field.is_running_total ? "; a difference needs two totals" : "");
        }
        series->least_nonzero = isinf(least) ? 1 : least;
        data->observation_count += count;
    }
}

epi_fit_data epi_fit_data_read(epi_arena *arena, const epi_model *model, const epi_table *table,
                               epi_data_choice choice, epi_warnings *warnings) {
    epi_selection selection = epi_select_cells(arena, model, table, choice, warnings);
    if (choice.start && epi_has_own_start(model)) {
        model = with_start(arena, model, &selection.timeline, choice.start);
    }
    epi_fit_data data = {model, selection.table, selection.timeline,
                         .time_column = selection.time_column};
    epi_data_reader reader = {arena, choice, warnings, .data = &data};
    if (model->clock.dated && !data.timeline.dated) {
        adopt_calendar(&reader);
    }
    choose_window(&reader);
    find_series(arena, &data, selection.observed);
    for (int s = 0; s < data.series_count; s++) {
        find_spans(arena, &data, &data.series[s]);
        epi_read_series(&reader, &data.series[s]);
    }
    epi_place_start(&reader);
    epi_read_arguments(&reader, selection.arguments);
    count_observations(arena, &data);
    epi_check_spans(&reader);
    epi_check_rates(&reader);
    return data;
}
