/* The sections that show the analysis and the fit. */
#include "report/page.h"

#include <math.h>
#include <string.h>

enum { MOST_ELASTICITIES = 16, MOST_TOTALS = 8, LONGEST_TOTAL = 200, MATHML_FORMULA = 2 };

/* Raises the reason that the analysis gave for leaving something out, in a text that begins so. */
static _Noreturn void raise_reason(const report *page, const char *beginning) {
    const epi_analysis_texts kinds[] = {EPI_ANALYSIS_WARNING, EPI_ANALYSIS_NOTE};
    for (int k = 0; k < EPI_COUNT(kinds); k++) {
        const char *text;
        for (size_t i = 0; (text = epi_analysis_text(page->analysis, kinds[k], i)); i++) {
            if (strncmp(text, beginning, strlen(beginning)) == 0) {
                epi_raise(page->cli->arena, EPI_FAILED, "%s", strchr(text, ':') + 2);
            }
        }
    }
    epi_raise(page->cli->arena, EPI_FAILED, "the model could not be followed to the end");
}

static void begin_row(const report *page, const char *name) {
    report_put(page, "<tr>");
    report_element(page, "th scope=\"row\"", name);
}

static void write_elasticities(const report *page) {
    epi_ints ranked = cli_rank_elasticities(page->cli, page->model, page->analysis);
    while (ranked.count && epi_analysis_value(page->analysis, EPI_ANALYSIS_ELASTICITY,
                                              (size_t)ranked.items[ranked.count - 1]) == 0) {
        ranked.count--;
    }
    if (!ranked.count) {
        return;
    }
    report_put(page, "<h3>Elasticities</h3>\n<p class=\"aside\">The percentage by which R₀ changes "
                     "when a parameter rises by 1%, for those that matter most.</p>\n");
    report_begin_table(page, (const char *[]){"Parameter", "Elasticity", "", NULL});
    double largest = 1e-9;
    for (int k = 0; k < ranked.count && k < MOST_ELASTICITIES; k++) {
        size_t i = (size_t)ranked.items[k];
        double elasticity = epi_analysis_value(page->analysis, EPI_ANALYSIS_ELASTICITY, i);
        largest = fmax(largest, fabs(elasticity));
        double width = 50 * fabs(elasticity) / largest;
        begin_row(page, epi_model_name(page->model, EPI_PARAMETERS, i));
        report_print(page,
                     "<td>%s%.4f</td><td class=\"bar\"><i class=\"%s\" "
                     "style=\"width:%.1f%%;margin-left:%.1f%%\"></i></td></tr>\n",
                     elasticity < 0 ? "−" : "", fabs(elasticity), elasticity < 0 ? "down" : "up",
                     width, elasticity < 0 ? 50 - width : 50);
    }
    report_end_table(page, 0);
}

void report_threshold(const report *page) {
    double number = epi_analysis_value(page->analysis, EPI_ANALYSIS_R0, 0);
    if (isnan(number)) {
        raise_reason(page, "no R0:");
    }
    const char *formula = epi_analysis_text(page->analysis, EPI_ANALYSIS_FORMULA, MATHML_FORMULA);
    report_put(page, "<div class=\"wide\"><math display=\"block\"><msub><mi>R</mi><mn>0</mn></msub>"
                     "<mo>=</mo>");
    if (formula) {
        report_print(page, "<mrow>%s</mrow><mo>=</mo>", formula);
    }
    report_math_number(page, number);
    report_put(page, "</math></div>\n<p>R₀ is the spectral radius of the next-generation matrix at "
                     "the disease-free state, which the next section lists.");
    double growth = epi_analysis_value(page->analysis, EPI_ANALYSIS_GROWTH_RATE, 0);
    if (fabs(growth) > 0) {
        report_print(page,
                     " Near that state infections %s at the rate %.4g, and %s in a time of %.4g.",
                     growth > 0 ? "grow" : "fade", fabs(growth), growth > 0 ? "double" : "halve",
                     M_LN2 / fabs(growth));
    }
    report_put(page, "</p>\n");
    write_elasticities(page);
}

void report_peaks(const report *page) {
    const epi_analysis_item items[] = {EPI_ANALYSIS_DISEASE_FREE, EPI_ANALYSIS_PEAK_VALUE,
                                       EPI_ANALYSIS_PEAK_TIME, EPI_ANALYSIS_FINAL};
    if (isnan(epi_analysis_value(page->analysis, EPI_ANALYSIS_FINAL, 0))) {
        raise_reason(page, "no peaks");
    }
    const char *last = epi_format(page->cli->arena, "At t = %s", cli_rounded(page->cli, page->end));
    report_begin_table(page, (const char *[]){"", "Disease-free", "Peak", "Peak time", last, NULL});
    size_t count = epi_model_count(page->model, EPI_COMPARTMENTS);
    for (size_t i = 0; i < count && i < REPORT_MOST_ROWS; i++) {
        begin_row(page, epi_model_name(page->model, EPI_COMPARTMENTS, i));
        for (int c = 0; c < EPI_COUNT(items); c++) {
            report_cell(page, epi_analysis_value(page->analysis, items[c], i));
        }
        report_put(page, "</tr>\n");
    }
    report_end_table(page, count);
}

static void write_equilibria(const report *page) {
    EPI_LIST(const char *) titles = {0};
    EPI_PUSH(page->cli->arena, titles, "");
    const epi_equilibrium *point;
    for (size_t e = 0; (point = epi_analysis_equilibrium(page->analysis, e)); e++) {
        EPI_PUSH(page->cli->arena, titles, cli_equilibrium_name(page->analysis, point));
    }
    EPI_PUSH(page->cli->arena, titles, NULL);
    report_begin_table(page, titles.items);
    size_t count = epi_model_count(page->model, EPI_COMPARTMENTS);
    for (size_t row = 0; row < count + 2 && row < REPORT_MOST_ROWS + 2; row++) {
        begin_row(page, row == 0   ? "Stability"
                        : row == 1 ? "Leading eigenvalue"
                                   : epi_model_name(page->model, EPI_COMPARTMENTS, row - 2));
        for (size_t e = 0; (point = epi_analysis_equilibrium(page->analysis, e)); e++) {
            if (row >= 2) {
                report_cell(page, point->state[row - 2]);
            } else {
                report_element(page, "td",
                               row ? cli_leading_eigenvalue(page->cli, point)
                                   : cli_stability_name(point->stability));
            }
        }
        report_put(page, "</tr>\n");
    }
    report_end_table(page, count);
}

void report_equilibria(const report *page) {
    if (epi_analysis_equilibrium(page->analysis, 0)) {
        write_equilibria(page);
    } else {
        report_put(page, "<p class=\"absent\">No isolated equilibrium was found.</p>\n");
    }
    size_t count = 0;
    for (const epi_conserved *total; (total = epi_analysis_conserved(page->analysis, count));
         count++) {
        report_put(page, count ? "" : "<h3>Conserved totals</h3>\n");
        if (count < MOST_TOTALS) {
            const char *sum =
                strlen(total->text) <= LONGEST_TOTAL
                    ? total->text
                    : epi_format(page->cli->arena, "a sum of %zu compartments", total->count);
            report_element(
                page, "code",
                epi_format(page->cli->arena, "%s = %s", sum, cli_rounded(page->cli, total->value)));
            report_put(page, "<br>\n");
        }
    }
    if (count > MOST_TOTALS) {
        report_print(page, "<span class=\"aside\">and %zu more</span>\n", count - MOST_TOTALS);
    }
}

static void write_estimate(const report *page, const char *name, epi_interval estimate) {
    begin_row(page, name);
    report_cell(page, estimate.value);
    report_cell(page, estimate.lower);
    report_cell(page, estimate.upper);
    report_put(page, "</tr>\n");
}

static void draw_fit(const report *page) {
    cli_figure *figure = cli_new_figure(page->cli);
    cli_draw_fit(page->cli, figure, page->fit, false);
    report_figure(page, figure, "The data, the fitted model and the residuals.");
}

void report_fit(const report *page) {
    const epi_fit *fit = page->fit;
    if (!fit) {
        epi_raise(page->cli->arena, EPI_FAILED, "%s", page->no_fit);
    }
    report_put(page, "<p>Maximum likelihood on ");
    const char *folder_end = strrchr(cli_operand(page->cli, 1), '/');
    report_element(page, "code", folder_end ? folder_end + 1 : cli_operand(page->cli, 1));
    report_print(page,
                 ": %.0f observations, log-likelihood %.2f, AIC %.2f. The intervals are 95%% "
                 "profile-likelihood intervals.</p>\n",
                 epi_fit_stat(fit, EPI_FIT_OBSERVATIONS), epi_fit_stat(fit, EPI_FIT_LOG_LIKELIHOOD),
                 epi_fit_stat(fit, EPI_FIT_AIC));
    for (size_t i = 0; i < epi_fit_count(fit, EPI_FIT_WARNINGS); i++) {
        report_element(
            page, "p class=\"warning\"",
            epi_format(page->cli->arena, "Warning: %s", epi_fit_text(fit, EPI_FIT_WARNINGS, i)));
    }
    report_begin_table(page, (const char *[]){"", "Estimate", "Lower", "Upper", NULL});
    for (size_t i = 0; i < epi_fit_count(fit, EPI_FIT_ESTIMATES); i++) {
        write_estimate(page, epi_fit_text(fit, EPI_FIT_ESTIMATES, i), epi_fit_estimate(fit, i));
    }
    if (!isnan(epi_fit_r0(fit).value)) {
        write_estimate(page, "R₀", epi_fit_r0(fit));
    }
    report_end_table(page, 0);
    report_attempt(page, draw_fit, "No figure");
}
