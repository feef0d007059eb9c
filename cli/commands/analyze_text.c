/* An analysis for people to read. */
#include "commands/analyze.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_ELASTICITIES = 24 };

const char *cli_rounded(cli_context *cli, double value) {
    if (isnan(value)) {
        return "-";
    }
    bool whole = fabs(value) >= 999999.5 && fabs(value) < 1e11;
    return epi_format(cli->arena, whole ? "%.0f" : "%.6g", value + 0.0);
}

const char *cli_stability_name(epi_stability stability) {
    static const char *const names[] = {"stable", "unstable", "neutral", "unknown"};
    return names[stability];
}

const char *cli_equilibrium_name(const epi_analysis *analysis, const epi_equilibrium *point) {
    if (isnan(epi_analysis_value(analysis, EPI_ANALYSIS_INFECTED, 0))) {
        return "at rest";
    }
    return point->endemic ? "endemic" : "disease-free";
}

const char *cli_leading_eigenvalue(cli_context *cli, const epi_equilibrium *point) {
    if (point->eigenvalue_count == 0) {
        return "-";
    }
    return point->imaginary[0] == 0
               ? epi_format(cli->arena, "%.4g", point->real[0])
               : epi_format(cli->arena, "%.4g ± %.4gi", point->real[0], fabs(point->imaginary[0]));
}

typedef struct {
    double size;
    int parameter;
} influence;

static int by_influence(const void *first, const void *second) {
    const influence *a = first;
    const influence *b = second;
    return a->size != b->size ? (a->size < b->size ? 1 : -1) : a->parameter - b->parameter;
}

epi_ints cli_rank_elasticities(cli_context *cli, const epi_model *model,
                               const epi_analysis *analysis) {
    size_t parameters = epi_model_count(model, EPI_PARAMETERS);
    influence *all = EPI_NEW(cli->arena, influence, parameters);
    size_t count = 0;
    for (size_t i = 0; i < parameters; i++) {
        all[count] =
            (influence){fabs(epi_analysis_value(analysis, EPI_ANALYSIS_ELASTICITY, i)), (int)i};
        count += !isnan(all[count].size);
    }
    qsort(all, count, sizeof *all, by_influence);
    epi_ints ranked = {0};
    for (size_t i = 0; i < count; i++) {
        EPI_PUSH(cli->arena, ranked, all[i].parameter);
    }
    return ranked;
}

static void add_pair(cli_table *table, const char *name, const char *text) {
    cli_table_cell(table, "%s", name);
    cli_table_cell(table, "%s", text);
    cli_table_end_row(table);
}

static void write_threshold(cli_context *cli, cli_output *out, const epi_analysis *analysis) {
    cli_table table = {.arena = cli->arena, .align = "l"};
    double number = epi_analysis_value(analysis, EPI_ANALYSIS_R0, 0);
    const char *formula = epi_analysis_text(analysis, EPI_ANALYSIS_FORMULA, 0);
    add_pair(&table, "R0",
             isnan(number) ? "none"
                           : epi_format(cli->arena, "%s%s%s", cli_rounded(cli, number),
                                        formula ? " = " : "", formula ? formula : ""));
    double growth = epi_analysis_value(analysis, EPI_ANALYSIS_GROWTH_RATE, 0);
    if (!isnan(growth)) {
        add_pair(&table, "Growth rate", cli_rounded(cli, growth));
    }
    if (fabs(growth) > 0) {
        add_pair(&table, growth > 0 ? "Doubling time" : "Halving time",
                 cli_rounded(cli, M_LN2 / fabs(growth)));
    }
    cli_write_table(out, &table);
}

static void write_elasticities(cli_context *cli, cli_output *out, const epi_model *model,
                               const epi_analysis *analysis) {
    epi_ints ranked = cli_rank_elasticities(cli, model, analysis);
    cli_table table = {.arena = cli->arena, .align = "lr", .indent = 2};
    for (int k = 0; k < ranked.count && k < MOST_ELASTICITIES; k++) {
        size_t i = (size_t)ranked.items[k];
        double elasticity = epi_analysis_value(analysis, EPI_ANALYSIS_ELASTICITY, i);
        add_pair(&table, epi_model_name(model, EPI_PARAMETERS, i),
                 epi_format(cli->arena, "%.4f", elasticity));
    }
    if (ranked.count) {
        cli_write(out, "\nElasticities (the % change in R0 when a parameter rises by 1%)\n");
        cli_write_table(out, &table);
    }
    if (ranked.count > MOST_ELASTICITIES) {
        cli_print(out, "  and %d smaller ones, which --json gives\n",
                  ranked.count - MOST_ELASTICITIES);
    }
}

static void write_compartments(cli_context *cli, cli_output *out, const epi_model *model,
                               const epi_analysis *analysis) {
    const char *end = cli_rounded(cli, epi_analysis_value(analysis, EPI_ANALYSIS_END, 0));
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
                cli_table_cell(&table, "%s", row ? cli_rounded(cli, value) : columns[c].title);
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

static void write_equilibria(cli_context *cli, cli_output *out, const epi_model *model,
                             const epi_analysis *analysis) {
    cli_write(out, "\nEquilibria\n");
    if (!epi_analysis_equilibrium(analysis, 0)) {
        cli_write(out, "  no isolated one was found\n");
        return;
    }
    const char *const titles[] = {"", "stability", "leading eigenvalue"};
    cli_table table = {.arena = cli->arena, .align = "lr", .indent = 2};
    for (size_t row = 0; row < epi_model_count(model, EPI_COMPARTMENTS) + 3; row++) {
        cli_table_cell(&table, "%s",
                       row < 3 ? titles[row] : epi_model_name(model, EPI_COMPARTMENTS, row - 3));
        const epi_equilibrium *point;
        for (size_t e = 0; (point = epi_analysis_equilibrium(analysis, e)); e++) {
            cli_table_cell(&table, "%s",
                           row == 0   ? cli_equilibrium_name(analysis, point)
                           : row == 1 ? cli_stability_name(point->stability)
                           : row == 2 ? cli_leading_eigenvalue(cli, point)
                                      : cli_rounded(cli, point->state[row - 3]));
        }
        cli_table_end_row(&table);
    }
    cli_write_table(out, &table);
}

void cli_write_analysis_text(cli_context *cli, cli_output *out, const epi_model *model,
                             const epi_analysis *analysis) {
    write_threshold(cli, out, analysis);
    write_elasticities(cli, out, model, analysis);
    write_compartments(cli, out, model, analysis);
    write_equilibria(cli, out, model, analysis);
    const epi_conserved *total;
    for (size_t t = 0; (total = epi_analysis_conserved(analysis, t)); t++) {
        cli_print(out, "%s  %s = %s\n", t ? "" : "\nConserved totals\n", total->text,
                  cli_rounded(cli, total->value));
    }
}
