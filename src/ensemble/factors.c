/* Reads the factors of a design, which are the parameters that a sweep varies. Here they come from
 * settings such as "beta=0.2,0.3", "beta=uniform(0.2,0.5)" or "lock=2020-03-09,2020-03-16". */
#include "ensemble/design.h"

#include "base/text/number.h"
#include "input/table/cell.h"
#include "input/table/date.h"
#include "numeric/random.h"

#include <limits.h>
#include <math.h>
#include <string.h>

static const double MOST_LEVELS = 1e9; /* a sweep has no more runs than this */

static const struct {
    const char *name;
    epi_factor_kind kind;
    int arguments;
    int dates; /* so many of the first arguments may be dates */
    const char *usage;
} forms[] = {
    {"grid", EPI_FACTOR_GRID, 3, 2, "grid(first, last, count), with a whole count from 2"},
    {"uniform", EPI_FACTOR_UNIFORM, 2, 2, "uniform(low, high), with low <= high"},
    {"loguniform", EPI_FACTOR_LOGUNIFORM, 2, 0, "loguniform(low, high), with 0 < low <= high"},
    {"triangular", EPI_FACTOR_TRIANGULAR, 3, 3, "triangular(low, mode, high), in that order"},
    {"normal", EPI_FACTOR_NORMAL, 2, 1, "normal(mean, sd), with sd >= 0"},
    {"lognormal", EPI_FACTOR_LOGNORMAL, 2, 0,
     "lognormal(median, sd of the log), with median > 0 and sd >= 0"},
};

/* The stream of its random numbers is a hash of its name. */
epi_factor epi_new_factor(epi_design *design, const char *name) {
    epi_factor factor = {.parameter =
                             epi_model_require_parameter(design->arena, design->model, name)};
    factor.dated =
        design->model->clock.dated && epi_model_is_time(design->model, (size_t)factor.parameter);
    for (int i = 0; i < design->factors.count; i++) {
        if (design->factors.items[i].parameter == factor.parameter) {
            epi_raise(design->arena, EPI_BAD_USAGE, "'%s' is varied twice", name);
        }
    }
    for (const char *at = name; *at; at++) {
        factor.stream = epi_random_stream(factor.stream, (unsigned char)*at).state;
    }
    return factor;
}

static const char *after_spaces(const char *text) {
    return text + strspn(text, " \t");
}

/* A decimal or a fraction of two, such as 1/7. Returns what follows it, or NULL. */
static const char *read_number(const char *text, double *value) {
    text = after_spaces(text);
    size_t length = epi_scan_number(text, strlen(text), value);
    text = after_spaces(text + length);
    if (length && *text == '/') {
        double divisor = 0;
        text = after_spaces(text + 1);
        length = epi_scan_number(text, strlen(text), &divisor);
        *value /= divisor;
        text = after_spaces(text + length);
    }
    return length && isfinite(*value) ? text : NULL;
}

/* Only for a time may 20200309 be a date, or may a date have another form than ISO's. Elsewhere
 * 01.05.2024 is more likely what a spreadsheet made of 1.5. */
bool epi_is_date_for(const epi_design *design, const epi_factor *factor, const char *text) {
    bool is_time = epi_model_is_time(design->model, (size_t)factor->parameter);
    if (epi_date_is_compact(text)) {
        return is_time && design->model->clock.dated;
    }
    size_t digits = strspn(text, "0123456789");
    bool is_iso = digits == strlen("2020") && text[digits] == '-';
    return (is_time || is_iso) && epi_cell_classify(text) == EPI_CELL_DATE;
}

epi_typed_time epi_read_level(const epi_design *design, const epi_factor *factor,
                              const char *text) {
    double value = NAN;
    const char *end = read_number(text, &value);
    bool is_number = end && !*end;
    if (!factor || (is_number && !epi_date_is_compact(text)) ||
        !epi_is_date_for(design, factor, text)) {
        return (epi_typed_time){is_number ? value : NAN, false};
    }
    epi_error error;
    if (epi_model_time(design->model, text, &value, &error) != EPI_OK) {
        epi_raise(design->arena, EPI_BAD_USAGE, "as a value of '%s': %s",
                  design->model->parameters.items[factor->parameter].name, error.message);
    }
    return (epi_typed_time){value, true};
}

const char *epi_factor_text(epi_arena *arena, const epi_design *design, const epi_factor *factor,
                            double value) {
    char date[EPI_DATE_SIZE];
    epi_model_date(design->model, value, false, date);
    return factor->dated && *date ? epi_copy_string(arena, date) : epi_number_text(arena, value);
}

/* The values from `text` to `closer`, which must end the setting. None if it is not such a list, or
 * if any but the first `most_dates` is a date. */
static epi_doubles read_values(const epi_design *design, epi_factor *factor, const char *text,
                               char closer, int most_dates) {
    epi_doubles values = {0};
    epi_arena *scratch = epi_arena_child(design->arena);
    bool valid = true;
    for (bool more = true; more && valid; text += more) {
        size_t length = strcspn(text, ",)]");
        epi_typed_time item =
            epi_read_level(design, factor, epi_copy_trimmed(scratch, text, length));
        valid = !isnan(item.value) && (!item.is_date || values.count < most_dates);
        factor->dated |= item.is_date;
        EPI_PUSH(design->arena, values, item.value);
        text += length;
        more = *text == ',';
    }
    epi_arena_free(scratch);
    bool closed = valid && *text == closer && (!closer || !*after_spaces(text + 1));
    values.count = closed ? values.count : 0;
    return values;
}

static bool arguments_are_valid(epi_factor_kind kind, const double *x) {
    switch (kind) {
    case EPI_FACTOR_GRID:
        return x[2] >= 2 && x[2] <= MOST_LEVELS && x[2] == floor(x[2]);
    case EPI_FACTOR_UNIFORM:
        return x[0] <= x[1];
    case EPI_FACTOR_LOGUNIFORM:
        return 0 < x[0] && x[0] <= x[1];
    case EPI_FACTOR_TRIANGULAR:
        return x[0] <= x[1] && x[1] <= x[2];
    default:
        return x[1] >= 0 && (kind == EPI_FACTOR_NORMAL || x[0] > 0);
    }
}

/* Reads `text`, the part of `setting` after its "=", as one of `forms`. */
static void read_form(const epi_design *design, epi_factor *factor, const char *setting,
                      const char *text) {
    epi_arena *arena = design->arena;
    size_t length = strcspn(text, "( \t");
    const char *rest = after_spaces(text + length);
    epi_suggestion suggestion = {.wanted = epi_copy_text(arena, text, length)};
    for (int i = 0; i < EPI_COUNT(forms); i++) {
        if (strcmp(forms[i].name, suggestion.wanted) != 0) {
            epi_suggestion_offer(&suggestion, forms[i].name);
            continue;
        }
        epi_doubles values = *rest == '('
                                 ? read_values(design, factor, rest + 1, ')', forms[i].dates)
                                 : (epi_doubles){0};
        if (!values.items || values.count != forms[i].arguments ||
            !arguments_are_valid(forms[i].kind, values.items)) {
            epi_raise(arena, EPI_BAD_USAGE, "in '%s': expected %s%s", setting, forms[i].usage,
                      !factor->dated || forms[i].dates == forms[i].arguments ? ""
                      : forms[i].dates ? "; the last cannot be a date"
                                       : "; neither can be a date");
        }
        factor->kind = forms[i].kind;
        factor->values = values.items;
        factor->levels = factor->kind == EPI_FACTOR_GRID ? (size_t)values.items[2] : 1;
        return;
    }
    epi_raise(arena, EPI_BAD_USAGE,
              "in '%s': expected numbers with commas between them, or grid, uniform, loguniform, "
              "triangular, normal or lognormal%s",
              setting, epi_suggestion_text(arena, &suggestion));
}

void epi_design_add_setting(epi_design *design, const char *setting) {
    const char *name = after_spaces(setting);
    size_t length = strcspn(name, "=");
    if (!name[length]) {
        epi_raise(design->arena, EPI_BAD_USAGE,
                  "'%s' should read like beta=uniform(0.2,0.5) or beta=0.2,0.3", setting);
    }
    const char *text = after_spaces(name + length + 1);
    while (length > 0 && name[length - 1] == ' ') {
        length--;
    }
    epi_factor factor = epi_new_factor(design, epi_copy_text(design->arena, name, length));
    epi_doubles list = *text == '[' ? read_values(design, &factor, text + 1, ']', INT_MAX)
                                    : read_values(design, &factor, text, '\0', INT_MAX);
    if (list.count) {
        factor.kind = EPI_FACTOR_LIST;
        factor.values = list.items;
        factor.levels = (size_t)list.count;
    } else {
        read_form(design, &factor, setting, text);
    }
    EPI_PUSH(design->arena, design->factors, factor);
}
