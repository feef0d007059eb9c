/* The sections that show results: R0 with its elasticities, the peaks, the equilibria and
 * conserved totals. They only read the analysis, and compute nothing. */
#include "output/report/page.h"

#include <math.h>
#include <string.h>

/* What is shown of a large model; the last is in bytes. */
enum { MOST_ELASTICITIES = 16, MOST_TOTALS = 8, LONGEST_TOTAL = 200 };
enum { MATHML_FORMULA = 2 }; /* among the texts of EPI_ANALYSIS_FORMULA */

/* Raises the reason that the analysis gave for leaving something out, in a text that begins so. */
static _Noreturn void raise_reason(const epi_html_page *page, const char *beginning) {
    const epi_analysis_texts kinds[] = {EPI_ANALYSIS_WARNING, EPI_ANALYSIS_NOTE};
    for (int k = 0; k < EPI_COUNT(kinds); k++) {
        const char *text;
        for (size_t i = 0; (text = epi_analysis_text(page->analysis, kinds[k], i)); i++) {
            if (strncmp(text, beginning, strlen(beginning)) == 0) {
                epi_raise(page->arena, EPI_FAILED, "%s", strchr(text, ':') + 2);
            }
        }
    }
    epi_raise(page->arena, EPI_FAILED, "the model could not be followed to the end");
}

/* The elasticity of the parameter that has this rank, or 0 beyond the last. */
static double ranked_elasticity(const epi_html_page *page, int rank) {
    double i = epi_html_result(page, EPI_ANALYSIS_RANKING, rank);
    return isnan(i) ? 0 : epi_html_result(page, EPI_ANALYSIS_ELASTICITY, (size_t)i);
}

static void write_elasticities(const epi_html_page *page) {
    double largest = fabs(ranked_elasticity(page, 0));
    if (largest == 0) {
        return;
    }
    epi_html_put(page,
                 "<h3>Elasticities</h3>\n<p class=\"aside\">The percentage by which R₀ changes "
                 "when a parameter rises by 1%, for those that matter most.</p>\n");
    epi_html_begin_table(page, (const char *[]){"Parameter", "Elasticity", "", NULL});
    for (int k = 0; k < MOST_ELASTICITIES && ranked_elasticity(page, k) != 0; k++) {
        size_t i = (size_t)epi_html_result(page, EPI_ANALYSIS_RANKING, k);
        double elasticity = ranked_elasticity(page, k);
        double width = 50 * fabs(elasticity) / largest; /* per cent, from the middle */
        epi_html_begin_row(page, epi_model_name(page->model, EPI_PARAMETERS, i));
        epi_html_print(page,
                       "<td>%s%.4f</td><td class=\"bar\"><i class=\"%s\" "
                       "style=\"width:%.1f%%;margin-left:%.1f%%\"></i></td></tr>\n",
                       elasticity < 0 ? "−" : "", fabs(elasticity), elasticity < 0 ? "down" : "up",
                       width, elasticity < 0 ? 50 - width : 50);
    }
    epi_html_end_table(page, 0);
}

void epi_html_threshold(const epi_html_page *page) {
    double number = epi_html_result(page, EPI_ANALYSIS_R0, 0);
    if (isnan(number)) {
        raise_reason(page, "no R0:");
    }
    const char *formula = epi_analysis_text(page->analysis, EPI_ANALYSIS_FORMULA, MATHML_FORMULA);
    bool changes = epi_html_result(page, EPI_ANALYSIS_CHANGES, 0) == 1;
    const char *start = epi_html_time(page, epi_model_start(page->model));
    double periodic = epi_html_result(page, EPI_ANALYSIS_R0_PERIODIC, 0);
    if (!isnan(periodic)) {
        epi_html_print(page,
                       "<p><strong>R₀ over a period of %g is %s.</strong> That decides whether "
                       "infection can spread. The rest of this section is for %s alone.</p>\n",
                       epi_html_result(page, EPI_ANALYSIS_PERIOD, 0),
                       epi_rounded_text(page->arena, periodic), start);
    }
    epi_html_print(page,
                   "<div class=\"wide\"><math display=\"block\"><msub><mi>R</mi><mn>0</mn></msub>"
                   "%s<mo>=</mo>",
                   changes ? epi_format(page->arena, "<mtext>&#160;at %s</mtext>", start) : "");
    if (formula) {
        epi_html_print(page, "<mrow>%s</mrow><mo>=</mo>", formula);
    }
    epi_html_math_number(page, number);
    epi_html_print(page,
                   "</math></div>\n<p>R₀ is the spectral radius of the next-generation matrix at "
                   "the disease-free state%s, which the next section lists.",
                   changes ? epi_format(page->arena, " of %s", start) : "");
    double growth = epi_html_result(page, EPI_ANALYSIS_GROWTH_RATE, 0);
    if (fabs(growth) > 0) {
        epi_analysis_item time =
            growth > 0 ? EPI_ANALYSIS_DOUBLING_TIME : EPI_ANALYSIS_HALVING_TIME;
        epi_html_print(page,
                       " Near that state infections %s at the rate %.4g, and %s in a time of %.4g.",
                       growth > 0 ? "grow" : "fade", fabs(growth), growth > 0 ? "double" : "halve",
                       epi_html_result(page, time, 0));
    }
    epi_html_put(page, "</p>\n");
    write_elasticities(page);
}

void epi_html_peaks(const epi_html_page *page) {
    const epi_analysis_item items[] = {EPI_ANALYSIS_DISEASE_FREE, EPI_ANALYSIS_PEAK_VALUE,
                                       EPI_ANALYSIS_PEAK_TIME, EPI_ANALYSIS_FINAL};
    if (isnan(epi_html_result(page, EPI_ANALYSIS_FINAL, 0))) {
        raise_reason(page, "no peaks");
    }
    const char *last = epi_format(page->arena, "At %s", epi_html_time(page, page->end));
    epi_html_begin_table(page,
                         (const char *[]){"", "Disease-free", "Peak", "Peak time", last, NULL});
    size_t count = epi_model_count(page->model, EPI_COMPARTMENTS);
    for (size_t i = 0; i < count && i < EPI_HTML_MOST_ROWS; i++) {
        epi_html_begin_row(page, epi_model_name(page->model, EPI_COMPARTMENTS, i));
        for (int c = 0; c < EPI_COUNT(items); c++) {
            double value = epi_html_result(page, items[c], i);
            if (items[c] == EPI_ANALYSIS_PEAK_TIME && isfinite(page->origin + value)) {
                epi_html_element(page, "td", epi_html_time(page, value));
            } else {
                epi_html_cell(page, value);
            }
        }
        epi_html_put(page, "</tr>\n");
    }
    epi_html_end_table(page, count);
}

static const char *leading_eigenvalue(const epi_html_page *page, const epi_equilibrium *point) {
    if (point->eigenvalue_count == 0) {
        return "-";
    }
    return point->imaginary[0] == 0
               ? epi_format(page->arena, "%.4g", point->real[0])
               : epi_format(page->arena, "%.4g ± %.4gi", point->real[0], fabs(point->imaginary[0]));
}

static void write_equilibria(const epi_html_page *page) {
    static const char *const STABILITIES[] = {"stable", "unstable", "neutral", "unknown"};
    bool has_infection = !isnan(epi_html_result(page, EPI_ANALYSIS_INFECTED, 0));
    EPI_LIST(const char *) titles = {0};
    EPI_PUSH(page->arena, titles, "");
    const epi_equilibrium *point;
    for (size_t e = 0; (point = epi_analysis_equilibrium(page->analysis, e)); e++) {
        const char *kind = point->endemic ? "endemic" : "disease-free";
        EPI_PUSH(page->arena, titles, has_infection ? kind : "at rest");
    }
    EPI_PUSH(page->arena, titles, NULL);
    epi_html_begin_table(page, titles.items);
    epi_html_begin_row(page, "Stability");
    for (size_t e = 0; (point = epi_analysis_equilibrium(page->analysis, e)); e++) {
        epi_html_element(page, "td", STABILITIES[point->stability]);
    }
    epi_html_put(page, "</tr>\n");
    epi_html_begin_row(page, "Leading eigenvalue");
    for (size_t e = 0; (point = epi_analysis_equilibrium(page->analysis, e)); e++) {
        epi_html_element(page, "td", leading_eigenvalue(page, point));
    }
    epi_html_put(page, "</tr>\n");
    size_t count = epi_model_count(page->model, EPI_COMPARTMENTS);
    for (size_t i = 0; i < count && i < EPI_HTML_MOST_ROWS; i++) {
        epi_html_begin_row(page, epi_model_name(page->model, EPI_COMPARTMENTS, i));
        for (size_t e = 0; (point = epi_analysis_equilibrium(page->analysis, e)); e++) {
            epi_html_cell(page, point->state[i]);
        }
        epi_html_put(page, "</tr>\n");
    }
    epi_html_end_table(page, count);
}

void epi_html_equilibria(const epi_html_page *page) {
    if (epi_analysis_equilibrium(page->analysis, 0)) {
        write_equilibria(page);
    } else {
        epi_html_put(page, "<p class=\"absent\">No isolated equilibrium was found.</p>\n");
    }
    size_t count = 0;
    for (const epi_conserved *total; (total = epi_analysis_conserved(page->analysis, count));
         count++) {
        epi_html_put(page, count ? "" : "<h3>Conserved totals</h3>\n");
        if (count < MOST_TOTALS) {
            epi_html_put(page, "<code>");
            if (strlen(total->text) <= LONGEST_TOTAL) {
                epi_html_text(page, total->text);
            } else {
                epi_html_print(page, "a sum of %zu compartments", total->count);
            }
            epi_html_print(page, " = %s</code><br>\n", epi_rounded_text(page->arena, total->value));
        }
    }
    if (count > MOST_TOTALS) {
        epi_html_print(page, "<span class=\"aside\">and %zu more</span>\n", count - MOST_TOTALS);
    }
}
