/* An analysis for people to read, as tables: R0 and the growth rate, the elasticities, each
 * compartment's peak and final value, the equilibria, and the conserved totals. */
#include "commands/commands.h"

#include <math.h>

enum { MOST_ELASTICITIES = 24 };

const char *cli_stability_name(epi_stability stability) {
    static const char *const NAMES[] = {"stable", "unstable", "neutral", "unknown"};
    return NAMES[stability];
}

static void write_threshold(cli_context *cli, cli_output *out, const epi_model *model,
                            const epi_analysis *analysis) {
    static const epi_analysis_item ITEMS[] = {EPI_ANALYSIS_GROWTH_RATE, EPI_ANALYSIS_DOUBLING_TIME,
                                              EPI_ANALYSIS_HALVING_TIME};
    static const char *const NAMES[] = {"Growth rate", "Doubling time", "Halving time"};
    cli_table table = {.arena = cli->arena, .align = "l"};
    double number = epi_analysis_value(analysis, EPI_ANALYSIS_R0, 0);
    const char *formula = epi_analysis_text(analysis, EPI_ANALYSIS_FORMULA, 0);
    const char *text = epi_rounded_text(cli->arena, number);
    text = formula ? epi_format(cli->arena, "%s = %s", text, formula) : text;
    double period = epi_analysis_value(analysis, EPI_ANALYSIS_PERIOD, 0);
    if (!isnan(period)) {
        double periodic = epi_analysis_value(analysis, EPI_ANALYSIS_R0_PERIODIC, 0);
        cli_table_cell(&table, "R0 over a period of %g", period);
        cli_table_cell(&table, "%s",
                       isnan(periodic) ? "none" : epi_rounded_text(cli->arena, periodic));
        cli_table_end_row(&table);
    }
    bool changes = epi_analysis_value(analysis, EPI_ANALYSIS_CHANGES, 0) == 1;
    const char *name =
        changes ? epi_format(cli->arena, "R0 at t = %.10g", epi_model_start(model)) : "R0";
    cli_table_row(&table, CLI_TEXTS(name, isnan(number) ? "none" : text));
    for (int i = 0; i < EPI_COUNT(ITEMS); i++) {
        double value = epi_analysis_value(analysis, ITEMS[i], 0);
        if (!isnan(value)) {
            cli_table_row(&table, CLI_TEXTS(NAMES[i], epi_rounded_text(cli->arena, value)));
        }
    }
    cli_write_table(out, &table);
}

static void write_elasticities(cli_context *cli, cli_output *out, const epi_model *model,
                               const epi_analysis *analysis) {
    cli_table table = {.arena = cli->arena, .align = "lr", .indent = 2};
    int count = 0;
    for (; !isnan(epi_analysis_value(analysis, EPI_ANALYSIS_RANKING, count)); count++) {
        size_t i = (size_t)epi_analysis_value(analysis, EPI_ANALYSIS_RANKING, count);
        if (count < MOST_ELASTICITIES) {
            cli_table_cell(&table, "%s", epi_model_name(model, EPI_PARAMETERS, i));
            cli_table_cell(&table, "%.4f",
                           epi_analysis_value(analysis, EPI_ANALYSIS_ELASTICITY, i));
            cli_table_end_row(&table);
        }
    }
    if (count > 0) {
        cli_write(out, "\nElasticities (the % change in R0 when a parameter rises by 1%)\n");
        cli_write_table(out, &table);
    }
    if (count > MOST_ELASTICITIES) {
        cli_print(out, "  and %d smaller ones, which --json gives\n", count - MOST_ELASTICITIES);
    }
}

/* A time, with its date if the model has a calendar. */
static const char *time_text(cli_context *cli, const epi_model *model, double time) {
    char date[EPI_DATE_SIZE];
    epi_model_date(model, time, true, date);
    return epi_format(cli->arena, "%s%s%s", epi_rounded_text(cli->arena, time), *date ? " on " : "",
                      date);
}

/* Row 0 is the header. A column that the analysis left out is not shown. */
static void write_compartments(cli_context *cli, cli_output *out, const epi_model *model,
                               const epi_analysis *analysis) {
    const char *end = time_text(cli, model, epi_analysis_value(analysis, EPI_ANALYSIS_END, 0));
    const struct {
        epi_analysis_item item;
        const char *title;
    } columns[] = {{EPI_ANALYSIS_DISEASE_FREE, "disease-free"},
                   {EPI_ANALYSIS_PEAK_VALUE, "peak"},
                   {EPI_ANALYSIS_PEAK_TIME, "peak time"},
                   {EPI_ANALYSIS_FINAL, epi_format(cli->arena, "final (t = %s)", end)}};
    cli_table table = {.arena = cli->arena, .align = "lr", .indent = 2};
    bool any = false;
    for (size_t row = 0; row <= epi_model_count(model, EPI_COMPARTMENTS); row++) {
        bool infected = row && epi_analysis_value(analysis, EPI_ANALYSIS_INFECTED, row - 1) == 1;
        cli_table_cell(&table, "%s%s", row ? epi_model_name(model, EPI_COMPARTMENTS, row - 1) : "",
                       infected ? " (infected)" : "");
        for (int c = 0; c < EPI_COUNT(columns); c++) {
            if (!isnan(epi_analysis_value(analysis, columns[c].item, 0))) {
                double value = epi_analysis_value(analysis, columns[c].item, row - 1);
                const char *text = columns[c].item == EPI_ANALYSIS_PEAK_TIME
                                       ? time_text(cli, model, value)
                                       : epi_rounded_text(cli->arena, value);
                cli_table_cell(&table, "%s", row ? text : columns[c].title);
                any = true;
            }
        }
        cli_table_end_row(&table);
    }
    if (any) {
        cli_write(out, "\nCompartments\n");
        cli_write_table(out, &table);
    }
}

/* The rows of the table of equilibria, which go on with the compartments. */
enum { KIND_ROW, STABILITY_ROW, EIGENVALUE_ROW, STATE_ROWS };
static const char *const TITLES[STATE_ROWS] = {"", "stability", "leading eigenvalue"};

static const char *equilibrium_cell(cli_context *cli, const epi_equilibrium *point, size_t row,
                                    bool has_infection) {
    if (row == KIND_ROW) {
        const char *kind = point->endemic ? "endemic" : "disease-free";
        return has_infection ? kind : "at rest";
    }
    if (row == STABILITY_ROW) {
        return cli_stability_name(point->stability);
    }
    if (row >= STATE_ROWS) {
        return epi_rounded_text(cli->arena, point->state[row - STATE_ROWS]);
    }
    if (point->eigenvalue_count == 0) {
        return "-";
    }
    return point->imaginary[0] == 0
               ? epi_format(cli->arena, "%.4g", point->real[0])
               : epi_format(cli->arena, "%.4g ± %.4gi", point->real[0], fabs(point->imaginary[0]));
}

static void write_equilibria(cli_context *cli, cli_output *out, const epi_model *model,
                             const epi_analysis *analysis) {
    cli_write(out, "\nEquilibria\n");
    if (!epi_analysis_equilibrium(analysis, 0)) {
        cli_write(out, "  no isolated one was found\n");
        return;
    }
    bool has_infection = !isnan(epi_analysis_value(analysis, EPI_ANALYSIS_INFECTED, 0));
    const char *const *names = cli_model_names(cli, model, EPI_COMPARTMENTS);
    cli_table table = {.arena = cli->arena, .align = "lr", .indent = 2};
    for (size_t row = 0; row < epi_model_count(model, EPI_COMPARTMENTS) + STATE_ROWS; row++) {
        cli_table_cell(&table, "%s", row < STATE_ROWS ? TITLES[row] : names[row - STATE_ROWS]);
        const epi_equilibrium *point;
        for (size_t e = 0; (point = epi_analysis_equilibrium(analysis, e)); e++) {
            cli_table_cell(&table, "%s", equilibrium_cell(cli, point, row, has_infection));
        }
        cli_table_end_row(&table);
    }
    cli_write_table(out, &table);
}

void cli_write_analysis_text(cli_context *cli, cli_output *out, const epi_model *model,
                             const epi_analysis *analysis) {
    write_threshold(cli, out, model, analysis);
    write_elasticities(cli, out, model, analysis);
    write_compartments(cli, out, model, analysis);
    write_equilibria(cli, out, model, analysis);
    const epi_conserved *total;
    for (size_t t = 0; (total = epi_analysis_conserved(analysis, t)); t++) {
        cli_print(out, "%s  %s = %s\n", t ? "" : "\nConserved totals\n", total->text,
                  epi_rounded_text(cli->arena, total->value));
    }
}
