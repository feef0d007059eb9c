/* The row of cards that opens a report, with its main results, and the warnings that go with
 * them. */
#include "input/table/calendar.h"
#include "output/report/page.h"

#include <math.h>

/* Without data, a card gives four digits, but a number in this range whole. */
static const double WHOLE_FROM = 1e3, WHOLE_BELOW = 1e11;

enum { MOST_FORECAST_CARDS = 2 };

static void write_card(const epi_html_page *page, const char *title, epi_rounded texts) {
    epi_html_put(page, "<div>");
    epi_html_element(page, "dt", title);
    epi_html_element(page, "dd", texts.value);
    if (texts.interval) {
        epi_html_element(page, "dd class=\"aside\"", texts.interval);
    }
    epi_html_put(page, "</div>");
}

static void write_exact(const epi_html_page *page, const char *title, double value) {
    bool whole = fabs(value) >= WHOLE_FROM && fabs(value) < WHOLE_BELOW;
    if (isfinite(value)) {
        write_card(page, title,
                   (epi_rounded){epi_format(page->arena, whole ? "%.0f" : "%.4g", value), NULL});
    }
}

/* The infected compartment with the highest peak, or SIZE_MAX. */
static size_t highest_infected(const epi_html_page *page) {
    size_t best = SIZE_MAX;
    double highest = 0;
    for (size_t i = 0; i < epi_model_count(page->model, EPI_COMPARTMENTS); i++) {
        double peak = epi_html_result(page, EPI_ANALYSIS_PEAK_VALUE, i);
        if (epi_html_is_infected(page, i) && peak > highest) {
            best = i;
            highest = peak;
        }
    }
    return best;
}

const char *epi_html_r0_title(const epi_html_page *page) {
    return epi_html_result(page, EPI_ANALYSIS_CHANGES, 0) == 1 ? "R₀ at the start" : "R₀";
}

static void write_model_cards(const epi_html_page *page) {
    write_exact(page, epi_html_r0_title(page), epi_html_result(page, EPI_ANALYSIS_R0, 0));
    write_exact(page, "Doubling time", epi_html_result(page, EPI_ANALYSIS_DOUBLING_TIME, 0));
    write_exact(page, "Halving time", epi_html_result(page, EPI_ANALYSIS_HALVING_TIME, 0));
    size_t peak = highest_infected(page);
    if (peak == SIZE_MAX) {
        return;
    }
    double time = epi_html_result(page, EPI_ANALYSIS_PEAK_TIME, peak);
    const char *name = epi_model_name(page->model, EPI_COMPARTMENTS, peak);
    write_exact(page, epi_format(page->arena, "Peak of %s", name),
                epi_html_result(page, EPI_ANALYSIS_PEAK_VALUE, peak));
    if (isnan(page->origin)) {
        write_exact(page, "Time of the peak", time);
    } else {
        write_card(page, "Time of the peak", (epi_rounded){epi_html_time(page, time), NULL});
    }
}

static void write_rt_card(const epi_html_page *page) {
    write_card(page, epi_format(page->arena, "Rt at %s", epi_html_time(page, page->data_end)),
               epi_round_estimate(page->arena, epi_html_rt_at(page, page->data_end), false));
}

static const char *day_of(const epi_html_page *page, double time) {
    return epi_date_text(page->arena, page->origin + time, true);
}

/* A compartment that is highest at either end of the run has shown no peak. */
static void write_peak_card(const epi_html_page *page) {
    size_t compartment = highest_infected(page);
    double time = epi_html_result(page, EPI_ANALYSIS_PEAK_TIME, compartment);
    if (!(time > epi_model_start(page->model) && time < page->end)) {
        return;
    }
    epi_interval when = epi_html_peak_time(page, compartment);
    when.upper = when.upper < page->end || isnan(when.upper) ? when.upper : INFINITY;
    const char *title = epi_format(page->arena, "%s peaks at",
                                   epi_model_name(page->model, EPI_COMPARTMENTS, compartment));
    write_card(page, title,
               isnan(page->origin)
                   ? epi_round_estimate(page->arena, when, false)
                   : epi_dated_estimate(page->arena, when, day_of(page, when.value),
                                        day_of(page, when.lower), day_of(page, when.upper)));
}

static void write_fit_cards(const epi_html_page *page) {
    const epi_fit *fit = page->report->fit;
    if (!isnan(epi_fit_r0(fit).value)) {
        write_card(page, epi_html_r0_title(page),
                   epi_round_estimate(page->arena, epi_fit_r0(fit), false));
    }
    if (epi_html_has_rt(page)) {
        epi_html_attempt(page, write_rt_card, NULL);
    }
    epi_html_attempt(page, write_peak_card, NULL);
    size_t count;
    const double *times;
    for (size_t s = 0; s < MOST_FORECAST_CARDS &&
                       (times = epi_fit_values(fit, s, EPI_FIT_FORECAST_TIMES, &count));
         s++) {
        write_card(page,
                   epi_format(page->arena, "%s at %s", epi_series_title(page->arena, fit, s),
                              epi_html_time(page, times[count - 1])),
                   epi_html_predicted(page, s, count - 1));
    }
}

void epi_html_cards(const epi_html_page *page) {
    const epi_fit *fit = page->report->fit;
    epi_html_put(page, "<dl class=\"cards\">");
    (fit ? write_fit_cards : write_model_cards)(page);
    epi_html_put(page, "</dl>\n");
    if (fit) {
        epi_html_put(page, "<p class=\"aside\">Ranges are 95% intervals. Every figure on this page "
                           "is for the fitted parameters.</p>\n");
    }
    const char *text;
    for (size_t i = 0; fit && (text = epi_fit_text(fit, EPI_FIT_WARNINGS, i)); i++) {
        epi_html_warning(page, text);
    }
    for (size_t i = 0; (text = epi_analysis_text(page->analysis, EPI_ANALYSIS_WARNING, i)); i++) {
        epi_html_warning(page, text);
    }
}
