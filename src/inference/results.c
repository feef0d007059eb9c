/* The public functions that read a fit's result. Before a run has succeeded, or for an index that
 * is out of range, they give 0, NULL or NaN. */
#include "base/text/number.h"
#include "inference/fit.h"
#include "input/table/calendar.h"

#include <math.h>
#include <string.h>

static const epi_interval NO_INTERVAL = {NAN, NAN, NAN};

size_t epi_fit_count(const epi_fit *fit, epi_fit_list list) {
    const epi_fit_result *result = fit->result;
    if (!result || (unsigned)list >= EPI_FIT_LISTS) {
        return 0;
    }
    return (size_t)(list == EPI_FIT_WARNINGS ? result->warnings.count : result->lists[list].count);
}

const char *epi_fit_text(const epi_fit *fit, epi_fit_list list, size_t index) {
    if (index >= epi_fit_count(fit, list)) {
        return NULL;
    }
    return list == EPI_FIT_WARNINGS ? fit->result->warnings.items[index]
                                    : fit->result->lists[list].items[index];
}

const char *epi_fit_time_column(const epi_fit *fit) {
    const epi_fit_data *data = fit->result ? &fit->result->problem.data : NULL;
    return data ? epi_table_name(data->table, (size_t)data->time_column) : NULL;
}

const char *epi_fit_time_reading(const epi_fit *fit) {
    return fit->result ? fit->result->time_reading : NULL;
}

double epi_fit_span(const epi_fit *fit, size_t series) {
    double span = series < epi_fit_count(fit, EPI_FIT_SERIES)
                      ? fit->result->problem.data.series[series].observation->span
                      : 0;
    return span > 0 ? span : NAN;
}

epi_interval epi_fit_estimate(const epi_fit *fit, size_t index) {
    return index < epi_fit_count(fit, EPI_FIT_ESTIMATES) ? fit->result->intervals[index]
                                                         : NO_INTERVAL;
}

/* Its interval follows those of the estimates. */
epi_interval epi_fit_r0(const epi_fit *fit) {
    return fit->result ? fit->result->intervals[fit->result->problem.size] : NO_INTERVAL;
}

double epi_fit_stat(const epi_fit *fit, epi_fit_statistic statistic) {
    const epi_fit_result *result = fit->result;
    switch (result ? (int)statistic : -1) {
    case EPI_FIT_LOG_LIKELIHOOD:
        return result->log_likelihood;
    case EPI_FIT_AIC:
        return 2 * (result->problem.size - result->log_likelihood);
    case EPI_FIT_OBSERVATIONS:
        return result->problem.data.observation_count;
    case EPI_FIT_DISPERSION:
        return result->dispersion;
    case EPI_FIT_START:
        return result->problem.data.timeline.origin;
    case EPI_FIT_DATED:
        return result->problem.data.timeline.dated;
    case EPI_FIT_SPACING:
        return result->problem.data.spacing;
    default:
        return NAN;
    }
}

void epi_fit_date(const epi_fit *fit, double t, char text[EPI_FIT_DATE_SIZE]) {
    double time = epi_fit_stat(fit, EPI_FIT_START) + t;
    epi_write_date(epi_fit_stat(fit, EPI_FIT_DATED) == 1 ? time : NAN, false, text);
    if (!*text) {
        epi_format_number(time, text);
    }
}

const double *epi_fit_values(const epi_fit *fit, size_t series, epi_fit_array array,
                             size_t *count) {
    bool known = series < epi_fit_count(fit, EPI_FIT_SERIES) && (unsigned)array < EPI_FIT_ARRAYS;
    if (count) {
        *count = known ? (size_t)fit->result->series[series].arrays[array].count : 0;
    }
    return known ? fit->result->series[series].arrays[array].values : NULL;
}

/* On a calendar, a point in time is a date and any fraction of a day, so that it keeps its place
 * there if the start moves. */
static const char *value_text(epi_arena *arena, const epi_model *model, int parameter,
                              double value) {
    const char *date = epi_date_text(arena, epi_model_origin(model) + floor(value), false);
    if (!model->parameters.items[parameter].is_time || strlen(date) != strlen("2020-03-09")) {
        return epi_number_text(arena, value);
    }
    double fraction = value - floor(value);
    return fraction > 0 ? epi_format(arena, "%s + %s", date, epi_number_text(arena, fraction))
                        : date;
}

epi_model *epi_fit_model(const epi_fit *fit, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    const epi_fit_result *result = epi_fit_require_result(arena, fit);
    const char **settings = EPI_NEW(arena, const char *, result->problem.size + 1);
    for (int i = 0; i < result->problem.size; i++) {
        settings[i] = epi_format(arena, "%s = %s", result->problem.transforms[i].name,
                                 value_text(arena, result->problem.model,
                                            result->problem.transforms[i].parameter,
                                            result->intervals[i].value));
    }
    epi_model *model = epi_model_with(result->problem.model, settings, error);
    epi_arena_free(arena);
    return model;
}
