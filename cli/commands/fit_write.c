/* A fit as text and as JSON. */
#include "commands/commands.h"

#include <math.h>

/* Beyond this, intervals that trust the distribution are about half as wide as they should be. */
static const double LARGE_DISPERSION = 3;

/* An estimate has enough digits to show its interval's width to three, within these limits. A
 * forecast has four, or is a whole number once it is large. */
enum { WIDTH_DIGITS = 3, FEWEST_DIGITS = 5, MOST_DIGITS = 12, WHOLE_FORECAST = 10000 };

static bool is_dated(const epi_fit *fit) {
    return epi_fit_stat(fit, EPI_FIT_DATED) == 1;
}

static void add_interval(cli_table *table, const char *name, epi_interval interval) {
    double needed = WIDTH_DIGITS + log10(fabs(interval.value) / (interval.upper - interval.lower));
    int digits =
        isfinite(needed) ? (int)fmin(fmax(needed, FEWEST_DIGITS), MOST_DIGITS) : FEWEST_DIGITS;
    cli_table_cell(table, "%s", name);
    cli_table_cell(table, "%.*g", digits, interval.value);
    cli_table_cell(table, "%.*g", digits, interval.lower);
    cli_table_cell(table, "%.*g", digits, interval.upper);
    cli_table_end_row(table);
}

/* The days that go with an estimate and with the ends of its interval. */
static const struct {
    const char *key;
    epi_fit_list list;
} DATES[] = {{"date", EPI_FIT_DATES},
             {"lower_date", EPI_FIT_LOWER_DATES},
             {"upper_date", EPI_FIT_UPPER_DATES}};

static bool has_dates(const epi_fit *fit, size_t estimate) {
    return *epi_fit_text(fit, EPI_FIT_DATES, estimate);
}

static void add_dates(cli_table *table, const epi_fit *fit, size_t estimate) {
    cli_table_cell(table, "  as a date");
    for (int i = 0; i < EPI_COUNT(DATES); i++) {
        const char *date = epi_fit_text(fit, DATES[i].list, estimate);
        cli_table_cell(table, "%s", *date ? date : "-");
    }
    cli_table_end_row(table);
}

static void write_estimates(cli_context *cli, cli_output *out, const epi_fit *fit) {
    cli_table table = {.arena = cli->arena, .align = "lr"};
    cli_table_row(&table, CLI_TEXTS("", "estimate", "95% lower", "95% upper"));
    for (size_t i = 0; i < epi_fit_count(fit, EPI_FIT_ESTIMATES); i++) {
        add_interval(&table, epi_fit_text(fit, EPI_FIT_ESTIMATES, i), epi_fit_estimate(fit, i));
        if (has_dates(fit, i)) {
            add_dates(&table, fit, i);
        }
    }
    if (!isnan(epi_fit_r0(fit).value)) {
        add_interval(&table, "R0", epi_fit_r0(fit));
    }
    cli_write_table(out, &table);
}

static void write_statistics(cli_output *out, const epi_fit *fit) {
    char start[EPI_FIT_DATE_SIZE];
    epi_fit_date(fit, 0, start);
    double dispersion = epi_fit_stat(fit, EPI_FIT_DISPERSION);
    cli_print(out, "\nlog-likelihood  %.3f\n", epi_fit_stat(fit, EPI_FIT_LOG_LIKELIHOOD));
    cli_print(out, "AIC             %.3f\n", epi_fit_stat(fit, EPI_FIT_AIC));
    cli_print(out, "observations    %.0f\n", epi_fit_stat(fit, EPI_FIT_OBSERVATIONS));
    if (!isnan(dispersion)) {
        const char *advice =
            " (far above 1, so the intervals are too narrow: estimate a negbin size or an sd)";
        cli_print(out, "dispersion      %.3g%s\n", dispersion,
                  dispersion > LARGE_DISPERSION ? advice : "");
    }
    if (is_dated(fit) || epi_fit_stat(fit, EPI_FIT_START) != 0) {
        cli_print(out, "t = 0           %s\n", start);
    }
    cli_print(out, "time            '%s': %s\n", epi_fit_time_column(fit),
              epi_fit_time_reading(fit));
    for (size_t s = 0; s < epi_fit_count(fit, EPI_FIT_SERIES); s++) {
        cli_print(out, "%-15s '%s': %s\n", s ? "" : "series", epi_fit_text(fit, EPI_FIT_SERIES, s),
                  epi_fit_text(fit, EPI_FIT_READINGS, s));
    }
}

static void write_forecast(cli_context *cli, cli_output *out, const epi_fit *fit, size_t series) {
    static const epi_fit_array COLUMNS[] = {EPI_FIT_FORECAST_LOWER_95, EPI_FIT_FORECAST_LOWER_50,
                                            EPI_FIT_FORECAST_MEDIAN, EPI_FIT_FORECAST_UPPER_50,
                                            EPI_FIT_FORECAST_UPPER_95};
    size_t count;
    const double *times = epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, &count);
    if (count == 0) {
        return;
    }
    cli_table table = {.arena = cli->arena, .align = "lr"};
    cli_table_row(&table, CLI_TEXTS(is_dated(fit) ? "date" : "time", "2.5%", "25%", "median", "75%",
                                    "97.5%"));
    for (size_t row = 0; row < count; row++) {
        char date[EPI_FIT_DATE_SIZE];
        epi_fit_date(fit, times[row], date);
        if (is_dated(fit)) {
            cli_table_cell(&table, "%s", date);
        } else {
            cli_table_cell(&table, "%.12g", epi_fit_stat(fit, EPI_FIT_START) + times[row]);
        }
        for (int c = 0; c < EPI_COUNT(COLUMNS); c++) {
            double value = epi_fit_values(fit, series, COLUMNS[c], NULL)[row];
            bool whole = value >= WHOLE_FORECAST;
            cli_table_cell(&table, whole ? "%.12g" : "%.4g", whole ? round(value) : value);
        }
        cli_table_end_row(&table);
    }
    cli_print(out, "\nforecast of %s\n", epi_fit_text(fit, EPI_FIT_SERIES, series));
    cli_write_table(out, &table);
}

void cli_write_fit_text(cli_context *cli, cli_output *out, const epi_fit *fit) {
    write_estimates(cli, out, fit);
    write_statistics(out, fit);
    for (size_t s = 0; s < epi_fit_count(fit, EPI_FIT_SERIES); s++) {
        write_forecast(cli, out, fit, s);
    }
}

/* Returns the new object, or NULL if there is no value. */
static cJSON *add_json_interval(cJSON *parent, const char *key, epi_interval interval) {
    if (isnan(interval.value)) {
        cli_json_number(parent, key, NAN);
        return NULL;
    }
    cJSON *object = cli_json_object(parent, key);
    cli_json_number(object, "value", interval.value);
    cli_json_number(object, "lower", interval.lower);
    cli_json_number(object, "upper", interval.upper);
    return object;
}

static void add_json_text_or_null(cJSON *parent, const char *key, const char *text) {
    if (*text) {
        cli_json_text(parent, key, text);
    } else {
        cli_json_number(parent, key, NAN);
    }
}

static void add_json_estimates(cJSON *parent, const epi_fit *fit) {
    for (size_t i = 0; i < epi_fit_count(fit, EPI_FIT_ESTIMATES); i++) {
        cJSON *estimate = add_json_interval(parent, epi_fit_text(fit, EPI_FIT_ESTIMATES, i),
                                            epi_fit_estimate(fit, i));
        for (int k = 0; k < EPI_COUNT(DATES) && has_dates(fit, i); k++) {
            add_json_text_or_null(estimate, DATES[k].key, epi_fit_text(fit, DATES[k].list, i));
        }
    }
}

static void add_json_reading(cJSON *root, const epi_fit *fit) {
    cJSON *time = cli_json_object(root, "time");
    cli_json_text(time, "column", epi_fit_time_column(fit));
    cli_json_number(time, "spacing", epi_fit_stat(fit, EPI_FIT_SPACING));
    add_json_text_or_null(time, "unit", is_dated(fit) ? "days" : "");
    cli_json_text(time, "description", epi_fit_time_reading(fit));
    cJSON *kinds = cli_json_object(root, "kinds");
    for (size_t s = 0; s < epi_fit_count(fit, EPI_FIT_SERIES); s++) {
        cJSON *kind = cli_json_object(kinds, epi_fit_text(fit, EPI_FIT_SERIES, s));
        cli_json_text(kind, "kind", epi_fit_text(fit, EPI_FIT_KINDS, s));
        cli_json_number(kind, "over", epi_fit_span(fit, s));
        cli_json_text(kind, "description", epi_fit_text(fit, EPI_FIT_READINGS, s));
    }
}

typedef struct {
    const char *key;
    epi_fit_array array;
} json_column;

/* An object of columns for each series. The first column is the time. */
static void add_json_series(cJSON *parent, const epi_fit *fit, const json_column *columns) {
    for (size_t s = 0; s < epi_fit_count(fit, EPI_FIT_SERIES); s++) {
        cJSON *series = cli_json_object(parent, epi_fit_text(fit, EPI_FIT_SERIES, s));
        size_t count;
        const double *times = epi_fit_values(fit, s, columns->array, &count);
        cJSON *dates = is_dated(fit) ? cli_json_array(series, "date") : NULL;
        for (size_t row = 0; dates && row < count; row++) {
            char date[EPI_FIT_DATE_SIZE];
            epi_fit_date(fit, times[row], date);
            cli_json_text(dates, NULL, date);
        }
        for (const json_column *column = columns; column->key; column++) {
            cli_json_numbers(series, column->key, epi_fit_values(fit, s, column->array, NULL),
                             count);
        }
    }
}

void cli_write_fit_json(cli_context *cli, cli_output *out, const epi_fit *fit) {
    static const json_column ROWS[] = {{"t", EPI_FIT_TIMES},
                                       {"observed", EPI_FIT_OBSERVED},
                                       {"fitted", EPI_FIT_FITTED},
                                       {"residual", EPI_FIT_RESIDUALS},
                                       {0}};
    static const json_column BANDS[] = {{"t", EPI_FIT_FORECAST_TIMES},
                                        {"median", EPI_FIT_FORECAST_MEDIAN},
                                        {"lower", EPI_FIT_FORECAST_LOWER_95},
                                        {"upper", EPI_FIT_FORECAST_UPPER_95},
                                        {"lower_50", EPI_FIT_FORECAST_LOWER_50},
                                        {"upper_50", EPI_FIT_FORECAST_UPPER_50},
                                        {0}};
    static const json_column LATER[] = {
        {"t", EPI_FIT_LATER_TIMES}, {"observed", EPI_FIT_LATER_OBSERVED}, {0}};
    cJSON *root = cli_json_new(cli);
    add_json_estimates(cli_json_object(root, "estimates"), fit);
    add_json_interval(root, "R0", epi_fit_r0(fit));
    cli_json_number(root, "log_likelihood", epi_fit_stat(fit, EPI_FIT_LOG_LIKELIHOOD));
    cli_json_number(root, "aic", epi_fit_stat(fit, EPI_FIT_AIC));
    cli_json_number(root, "observations", epi_fit_stat(fit, EPI_FIT_OBSERVATIONS));
    cli_json_number(root, "dispersion", epi_fit_stat(fit, EPI_FIT_DISPERSION));
    char start[EPI_FIT_DATE_SIZE];
    epi_fit_date(fit, 0, start);
    if (is_dated(fit)) {
        cli_json_text(root, "start", start);
    } else {
        cli_json_number(root, "start", epi_fit_stat(fit, EPI_FIT_START));
    }
    add_json_reading(root, fit);
    cJSON *warnings = cli_json_array(root, "warnings");
    for (size_t i = 0; i < epi_fit_count(fit, EPI_FIT_WARNINGS); i++) {
        cli_json_text(warnings, NULL, epi_fit_text(fit, EPI_FIT_WARNINGS, i));
    }
    add_json_series(cli_json_object(root, "series"), fit, ROWS);
    if (epi_fit_values(fit, 0, EPI_FIT_FORECAST_TIMES, NULL)) {
        add_json_series(cli_json_object(root, "forecast"), fit, BANDS);
    }
    if (epi_fit_values(fit, 0, EPI_FIT_LATER_TIMES, NULL)) {
        add_json_series(cli_json_object(root, "later"), fit, LATER);
    }
    cli_write_json(cli, out, root);
}
