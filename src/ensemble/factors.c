/* Reads the factors of a design, which are the parameters that a sweep varies. They come from
 * settings such as "beta=0.2,0.3" or "beta=uniform(0.2,0.5)", or from the columns of a table. */
#include "ensemble/design.h"

#include "base/text/number.h"
#include "input/table/table.h"
#include "numeric/random.h"

#include <math.h>
#include <string.h>

static const double MOST_LEVELS = 1e9; /* a sweep has no more runs than this */

static const struct {
    const char *name;
    epi_factor_kind kind;
    int arguments;
    const char *usage;
} forms[] = {
    {"grid", EPI_FACTOR_GRID, 3, "grid(first, last, count), with a whole count from 2"},
    {"uniform", EPI_FACTOR_UNIFORM, 2, "uniform(low, high), with low <= high"},
    {"loguniform", EPI_FACTOR_LOGUNIFORM, 2, "loguniform(low, high), with 0 < low <= high"},
    {"triangular", EPI_FACTOR_TRIANGULAR, 3, "triangular(low, mode, high), in that order"},
    {"normal", EPI_FACTOR_NORMAL, 2, "normal(mean, sd), with sd >= 0"},
    {"lognormal", EPI_FACTOR_LOGNORMAL, 2,
     "lognormal(median, sd of the log), with median > 0 and sd >= 0"},
};

/* The stream of its random numbers is a hash of its name. */
static epi_factor new_factor(epi_design *design, const char *name) {
    epi_factor factor = {.parameter =
                             epi_model_require_parameter(design->arena, design->model, name)};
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
static const char *read_value(const char *text, double *value) {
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

/* The values from `text` to `closer`, which must end the setting. None if it is not such a list. */
static epi_doubles read_values(epi_arena *arena, const char *text, char closer) {
    epi_doubles values = {0};
    for (double value = 0; (text = read_value(text, &value)) != NULL; text++) {
        EPI_PUSH(arena, values, value);
        if (*text != ',') {
            break;
        }
    }
    bool closed = text && *text == closer && (!closer || !*after_spaces(text + 1));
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
static void read_form(epi_arena *arena, epi_factor *factor, const char *setting, const char *text) {
    size_t length = strcspn(text, "( \t");
    const char *rest = after_spaces(text + length);
    epi_suggestion suggestion = {.wanted = epi_copy_text(arena, text, length)};
    for (int i = 0; i < EPI_COUNT(forms); i++) {
        if (strcmp(forms[i].name, suggestion.wanted) != 0) {
            epi_suggestion_offer(&suggestion, forms[i].name);
            continue;
        }
        epi_doubles values = *rest == '(' ? read_values(arena, rest + 1, ')') : (epi_doubles){0};
        if (!values.items || values.count != forms[i].arguments ||
            !arguments_are_valid(forms[i].kind, values.items)) {
            epi_raise(arena, EPI_BAD_USAGE, "in '%s': expected %s", setting, forms[i].usage);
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
    epi_factor factor = new_factor(design, epi_copy_text(design->arena, name, length));
    epi_doubles list = *text == '[' ? read_values(design->arena, text + 1, ']')
                                    : read_values(design->arena, text, '\0');
    if (list.count) {
        factor.kind = EPI_FACTOR_LIST;
        factor.values = list.items;
        factor.levels = (size_t)list.count;
    } else {
        read_form(design->arena, &factor, setting, text);
    }
    EPI_PUSH(design->arena, design->factors, factor);
}

/* The parameter that a column sets, whatever the letter case and spaces of its header. NULL for a
 * column that numbers the runs. */
static const char *parameter_of_column(const epi_design *design, const epi_table *table,
                                       int column) {
    const epi_model *model = design->model;
    const char *header = epi_table_name(table, (size_t)column);
    if (epi_names_find(&model->symbols, header) != EPI_NONE) {
        return header;
    }
    epi_suggestion suggestion = {.wanted = header};
    const char *match = NULL;
    int matches = 0;
    for (int i = 0; i < model->parameters.count; i++) {
        const char *name = model->parameters.items[i].name;
        epi_suggestion_offer(&suggestion, name);
        if (epi_header_matches(header, name, " \t")) {
            match = name;
            matches++;
        }
    }
    if (matches > 1 || (!matches && *header && !epi_header_matches(header, "run", " \t"))) {
        const char *hint = epi_suggestion_text(design->arena, &suggestion);
        epi_table_raise(design->arena, table, EPI_HEADER_ROW, column,
                        "the model has no parameter '%s'%s", header,
                        *hint ? hint : "; a column of labels needs the title 'run'");
    }
    return match;
}

void epi_design_add_table(epi_design *design, const epi_table *table) {
    if (design->table_rows) {
        epi_raise(design->arena, EPI_BAD_USAGE, "a sweep takes one table");
    }
    int factor_count = design->factors.count;
    size_t rows = epi_table_rows(table);
    for (int column = 0; column < (int)epi_table_columns(table); column++) {
        const char *name = parameter_of_column(design, table, column);
        if (name) {
            epi_factor factor = new_factor(design, name);
            factor.kind = EPI_FACTOR_COLUMN;
            factor.levels = rows;
            factor.values = epi_table_column(design->arena, table, column, EPI_CELLS_REQUIRED);
            EPI_PUSH(design->arena, design->factors, factor);
        }
    }
    if (rows == 0 || design->factors.count == factor_count) {
        epi_raise_at(design->arena, EPI_BAD_INPUT, epi_table_source(table), (epi_position){0},
                     "the table needs a header of parameter names, and a row for each run");
    }
    design->table_rows = rows;
}
