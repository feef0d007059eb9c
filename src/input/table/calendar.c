/* Turns typed times into model times, and model times into dates. It holds the public functions
 * about a model's clock. */
#include "input/table/calendar.h"

#include "input/table/date.h"
#include "model/model.h"

#include <math.h>

/* In days since 1970: the years 1000 and 10000, beyond which a date has no ISO form. */
static const double FIRST_DAY = -354285, LAST_DAY = 2932897;

epi_typed_time epi_read_typed_time(const char *text, epi_error *error) {
    double number = NAN;
    epi_date date;
    if (!epi_date_is_compact(text) && epi_parse_number(text, &number)) {
        return (epi_typed_time){number, false};
    }
    if (!epi_date_scan(text, &date)) {
        epi_error_set(error, EPI_BAD_USAGE,
                      "'%.80s' is not a number, nor a date such as 2020-03-09", text);
        return (epi_typed_time){NAN, false};
    }
    int days[2] = {0};
    bool day_first = epi_date_day(&date, EPI_DATES_DMY, &days[0]);
    bool month_first = epi_date_day(&date, EPI_DATES_MDY, &days[1]);
    bool ambiguous = (day_first && month_first && days[0] != days[1] && !date.dotted) ||
                     (date.short_year && !date.order);
    if (ambiguous || !(day_first || month_first)) {
        epi_error_set(error, EPI_BAD_USAGE, "the date '%s' is %s", text,
                      ambiguous ? "ambiguous; write YYYY-MM-DD" : "not in the calendar");
        return (epi_typed_time){NAN, true};
    }
    return (epi_typed_time){days[!day_first] + date.seconds / EPI_SECONDS_A_DAY, true};
}

double epi_days_between(double from, double to) {
    return (round(to * EPI_SECONDS_A_DAY) - round(from * EPI_SECONDS_A_DAY)) / EPI_SECONDS_A_DAY;
}

void epi_write_date(double day, bool day_only, char text[EPI_DATE_SIZE]) {
    day = epi_days_between(0, day);
    *text = '\0';
    if (day >= FIRST_DAY && day < LAST_DAY) {
        epi_date_format(day_only ? floor(day) : day, text);
    }
}

const char *epi_date_text(epi_arena *arena, double day, bool day_only) {
    char *text = EPI_NEW(arena, char, EPI_DATE_SIZE);
    epi_write_date(day, day_only, text);
    return text;
}

double epi_model_start(const epi_model *model) {
    return model->clock.start;
}

double epi_model_origin(const epi_model *model) {
    return model->clock.dated ? model->clock.origin : NAN;
}

void epi_model_date(const epi_model *model, double t, bool day_only, char text[EPI_DATE_SIZE]) {
    epi_write_date(epi_model_origin(model) + t, day_only, text);
}

epi_status epi_model_time(const epi_model *model, const char *text, double *time,
                          epi_error *error) {
    if (text && !model->clock.dated && epi_parse_number(text, time)) {
        return EPI_OK; /* even 20200309 */
    }
    epi_typed_time typed = epi_read_typed_time(text ? text : "", error);
    if (isnan(typed.value)) {
        return EPI_BAD_USAGE;
    }
    if (typed.is_date && !model->clock.dated) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "%s is a date, so the model needs a start, such as the line 'start "
                             "2020-02-24', to say which day is t = 0",
                             text);
    }
    *time = typed.is_date ? epi_days_between(model->clock.origin, typed.value) : typed.value;
    return EPI_OK;
}

bool epi_model_is_time(const epi_model *model, size_t parameter) {
    return parameter < (size_t)model->parameters.count &&
           model->parameters.items[parameter].is_time;
}
