/* Says in words how a fit has read its data, and gives the dates of estimates that are points in
 * time. Every front end shows these same texts. */
#include "inference/fit.h"
#include "input/table/calendar.h"
#include "input/table/date.h"

#include <math.h>

static const char *duration(epi_arena *arena, const epi_fit_data *data, double time) {
    const char *unit = time == 1 ? " day" : " days";
    return epi_format(arena, "%g%s", time, data->timeline.dated ? unit : "");
}

static const char *period_name(const epi_timeline *line) {
    if (line->ends[0] - line->times[0] == EPI_DAYS_A_WEEK) {
        return "week";
    }
    return line->monthly ? "month" : "period";
}

static const char *describe_time(epi_arena *arena, const epi_fit_data *data) {
    const epi_timeline *line = &data->timeline;
    const char *what = epi_table_holds_dates(data->table, data->time_column) ? "dates" : "numbers";
    if (line->numbering.weeks) {
        what = line->numbering.weeks == EPI_WEEKS_MMWR ? "MMWR weeks" : "ISO weeks";
        what = line->numbering.assumed ? "weeks, taken to be ISO's" : what;
    } else if (line->ends) {
        what = epi_format(arena, "the first days of %ss", period_name(line));
    }
    if (line->count == 1) {
        return what;
    }
    bool even = true;
    for (int i = 1; i < data->row_count; i++) {
        even &= fabs((data->times[i] - data->times[i - 1]) / data->spacing - 1) < EPI_ROW_ROUNDING;
    }
    return epi_format(arena, "%s, %s%s apart", what, even ? "" : "typically ",
                      duration(arena, data, data->spacing));
}

static const char *kind_of(const epi_fit_series *series) {
    if (series->field.is_running_total) {
        return "differences";
    }
    return series->incidence ? "incidence" : series->is_rate ? "rate" : "prevalence";
}

static const char *describe_series(epi_arena *arena, const epi_fit_data *data,
                                   const epi_fit_series *series) {
    const epi_timeline *line = &data->timeline;
    if (series->field.is_running_total) {
        return "differences of a running total";
    }
    if (!series->incidence) {
        return series->is_rate ? "the rate of a flow at each row" : "prevalence at each row";
    }
    if (series->observation->span) {
        return epi_format(arena, "incidence over %s before %s",
                          duration(arena, data, series->observation->span),
                          line->ends ? "the end of each row's period" : "each row");
    }
    return data->covers_periods
               ? epi_format(arena, "incidence in the %s that begins at each row", period_name(line))
               : "incidence since the previous row";
}

const char *epi_nearest_day(epi_arena *arena, const epi_fit_problem *problem, int estimate,
                            double time) {
    const epi_timeline *line = &problem->data.timeline;
    bool is_date =
        line->dated &&
        epi_model_is_time(problem->model, (size_t)problem->transforms[estimate].parameter);
    return is_date ? epi_date_text(arena, round(line->origin + time), true) : "";
}

void epi_fit_write_texts(epi_arena *arena, epi_fit_result *result) {
    const epi_fit_problem *problem = &result->problem;
    const epi_fit_data *data = &problem->data;
    epi_fit_texts *lists = result->lists;
    result->time_reading = describe_time(arena, data);
    for (int s = 0; s < data->series_count; s++) {
        EPI_PUSH(arena, lists[EPI_FIT_SERIES], data->series[s].name);
        EPI_PUSH(arena, lists[EPI_FIT_KINDS], kind_of(&data->series[s]));
        EPI_PUSH(arena, lists[EPI_FIT_READINGS], describe_series(arena, data, &data->series[s]));
    }
    for (int i = 0; i < problem->size; i++) {
        epi_interval found = result->intervals[i];
        EPI_PUSH(arena, lists[EPI_FIT_ESTIMATES], problem->transforms[i].name);
        EPI_PUSH(arena, lists[EPI_FIT_DATES], epi_nearest_day(arena, problem, i, found.value));
        EPI_PUSH(arena, lists[EPI_FIT_LOWER_DATES],
                 epi_nearest_day(arena, problem, i, found.lower));
        EPI_PUSH(arena, lists[EPI_FIT_UPPER_DATES],
                 epi_nearest_day(arena, problem, i, found.upper));
    }
}
