/* The sections that open a report on data: the figure of the fit and its forecast, the forecast as
 * a table, the estimates, and what was observed. They are written for a reader who is no
 * mathematician, so the residuals are left to the appendix. */
#include "inference/fit.h"
#include "output/report/page.h"

#include <math.h>

enum { MOST_PANELS = 6, MOST_FORECAST_ROWS = 8, MOST_FORECAST_SERIES = 4 };

static const epi_fit *fit_of(const epi_html_page *page) {
    if (!page->report->fit) {
        epi_raise(page->arena, EPI_FAILED, "no data were given.");
    }
    return page->report->fit;
}

static const epi_observation *observation_of(const epi_fit *fit, size_t series) {
    return fit->result->problem.data.series[series].observation;
}

/* ---- The fit ---- */

/* The panels stand in one column, and a trace that draws nothing gives them all one span. */
static void draw_overview(const epi_html_page *page) {
    const epi_fit *fit = fit_of(page);
    epi_figure *figure = epi_html_new_figure(page);
    size_t count = epi_figure_limit(figure, epi_fit_count(fit, EPI_FIT_SERIES), MOST_PANELS,
                                    "opening figure", "series");
    for (size_t s = 0; s < count; s++) {
        epi_add_series_panel(figure, fit, s);
    }
    bool has_rt = epi_html_has_rt(page);
    if (has_rt) {
        epi_html_add_rt_panel(page, figure);
    }
    for (int i = 0; i < figure->panels.count; i++) {
        epi_trace *span =
            epi_add_trace(figure->panels.items[i], (plot_style){.kind = PLOT_MARKERS});
        epi_keep_point(span, page->model->clock.start, NAN);
        epi_keep_point(span, fmax(page->end, page->data_end), NAN);
    }
    bool has_forecast = epi_fit_values(fit, 0, EPI_FIT_FORECAST_TIMES, NULL);
    epi_html_figure(
        page, figure,
        epi_format(page->arena, "The data and the fitted model%s.%s",
                   has_forecast ? ", and the range in which new reports are expected" : "",
                   has_rt ? " Rt is the number of people that one case infects; infections grow "
                            "while it is above 1."
                          : ""));
}

void epi_html_fit(const epi_html_page *page) {
    const epi_fit *fit = fit_of(page);
    epi_html_attempt(page, draw_overview, "No figure");
    epi_html_print(page, "<p>The model was fitted to %.0f observations in ",
                   epi_fit_stat(fit, EPI_FIT_OBSERVATIONS));
    epi_html_element(page, "code", page->report->data_name);
    epi_html_print(page, ", from %s to %s.</p>\n", epi_html_time(page, page->first_row),
                   epi_html_time(page, page->last_row));
}

/* ---- The forecast ---- */

epi_rounded epi_html_predicted(const epi_html_page *page, size_t series, size_t row) {
    const epi_fit *fit = page->report->fit;
    epi_interval band = {epi_fit_values(fit, series, EPI_FIT_FORECAST_MEDIAN, NULL)[row],
                         epi_fit_values(fit, series, EPI_FIT_FORECAST_LOWER_95, NULL)[row],
                         epi_fit_values(fit, series, EPI_FIT_FORECAST_UPPER_95, NULL)[row]};
    return epi_round_estimate(page->arena, band,
                              epi_is_count(observation_of(fit, series)->distribution));
}

/* Rows are a whole number of weeks apart where that thins a daily forecast. The last is shown. */
static size_t forecast_stride(const epi_html_page *page, size_t count) {
    enum { WEEK = 7 };
    size_t stride = (count + MOST_FORECAST_ROWS - 1) / MOST_FORECAST_ROWS;
    bool daily = !isnan(page->origin) && epi_fit_stat(page->report->fit, EPI_FIT_SPACING) == 1;
    return daily && count > 2 * WEEK ? (stride + WEEK - 1) / WEEK * WEEK : stride;
}

static void write_forecast(const epi_html_page *page, size_t series) {
    const epi_fit *fit = page->report->fit;
    size_t count;
    const double *times = epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, &count);
    size_t stride = forecast_stride(page, count);
    epi_html_put(page, "<div>");
    epi_html_element(page, "h3", epi_series_title(page->arena, fit, series));
    epi_html_begin_table(page, (const char *[]){"", "Median", "95% interval", NULL});
    for (size_t row = (count - 1) % stride; row < count; row += stride) {
        epi_html_estimate_row(page, epi_html_time(page, times[row]),
                              epi_html_predicted(page, series, row));
    }
    epi_html_end_table(page, 0);
    epi_html_element(
        page, "p class=\"aside\"",
        epi_format(page->arena, "A value is one report: %s.%s",
                   epi_fit_text(fit, EPI_FIT_READINGS, series),
                   stride > 1 ? epi_format(page->arena, " One row in every %zu is shown.", stride)
                              : ""));
    epi_html_put(page, "</div>");
}

void epi_html_forecast(const epi_html_page *page) {
    const epi_fit *fit = fit_of(page);
    epi_html_put(page, "<p>These are the values that new reports are expected to have. They allow "
                       "for the uncertainty of the estimates and for the scatter of reports, and "
                       "suppose that the model stays right.</p>\n<div class=\"columns\">");
    size_t count = epi_fit_count(fit, EPI_FIT_SERIES);
    for (size_t s = 0; s < count && s < MOST_FORECAST_SERIES; s++) {
        write_forecast(page, s);
    }
    epi_html_put(page, "</div>\n");
    epi_html_left_out(page, count, MOST_FORECAST_SERIES, "series");
}

/* ---- The estimates ---- */

/* A point in time is given as the fit's own dates. An end that has none is open. */
static epi_rounded estimate_of(const epi_html_page *page, size_t index) {
    const epi_fit *fit = page->report->fit;
    epi_interval estimate = epi_fit_estimate(fit, index);
    if (!*epi_fit_text(fit, EPI_FIT_DATES, index)) {
        return epi_round_estimate(page->arena, estimate, false);
    }
    return epi_dated_estimate(page->arena, estimate, epi_fit_text(fit, EPI_FIT_DATES, index),
                              epi_fit_text(fit, EPI_FIT_LOWER_DATES, index),
                              epi_fit_text(fit, EPI_FIT_UPPER_DATES, index));
}

void epi_html_estimates(const epi_html_page *page) {
    const epi_fit *fit = fit_of(page);
    epi_html_begin_table(page, (const char *[]){"", "Estimate", "95% interval", NULL});
    if (!isnan(epi_fit_r0(fit).value)) {
        epi_html_estimate_row(page, epi_html_r0_title(page),
                              epi_round_estimate(page->arena, epi_fit_r0(fit), false));
    }
    for (size_t i = 0; i < epi_fit_count(fit, EPI_FIT_ESTIMATES); i++) {
        epi_html_estimate_row(page, epi_fit_text(fit, EPI_FIT_ESTIMATES, i), estimate_of(page, i));
    }
    epi_html_end_table(page, 0);
    epi_html_print(page,
                   "<p class=\"aside\">The estimates are by maximum likelihood, with "
                   "profile-likelihood intervals. The log-likelihood is %.2f, and the AIC "
                   "%.2f.</p>\n",
                   epi_fit_stat(fit, EPI_FIT_LOG_LIKELIHOOD), epi_fit_stat(fit, EPI_FIT_AIC));
}

/* ---- The observation model ---- */

void epi_html_observations(const epi_html_page *page) {
    static const char *const SCATTERS[] = {
        [EPI_POISSON] = "a Poisson count",
        [EPI_NEGBIN] = "a negative binomial count, which may scatter more than a Poisson one",
        [EPI_NORMAL] = "normally distributed",
        [EPI_LOGNORMAL] = "log-normally distributed",
        [EPI_BINOMIAL] = "a binomial count, as in a survey"};
    const epi_fit *fit = fit_of(page);
    epi_html_put(page, "<p>The times are in the column ");
    epi_html_element(page, "code", epi_fit_time_column(fit));
    epi_html_text(page, epi_format(page->arena, ": %s.", epi_fit_time_reading(fit)));
    char start[EPI_FIT_DATE_SIZE];
    epi_fit_date(fit, 0, start);
    if (epi_fit_stat(fit, EPI_FIT_START) != 0) {
        epi_html_print(page, " The model's time t counts from %s.", start);
    }
    epi_html_put(page, "</p>\n<ul>");
    size_t count = epi_fit_count(fit, EPI_FIT_SERIES);
    for (size_t s = 0; s < count && s < EPI_HTML_MOST_ROWS; s++) {
        const epi_observation *observation = observation_of(fit, s);
        epi_html_put(page, "<li>");
        epi_html_element(page, "strong", epi_fit_text(fit, EPI_FIT_SERIES, s));
        epi_html_text(page, epi_format(page->arena, ": %s. Each value is taken to be %s.",
                                       epi_fit_text(fit, EPI_FIT_READINGS, s),
                                       SCATTERS[observation->distribution]));
        epi_html_put(page, "<br>");
        epi_html_element(page, "code", observation->text);
        epi_html_put(page, "</li>\n");
    }
    epi_html_put(page, "</ul>\n");
    epi_html_left_out(page, count, EPI_HTML_MOST_ROWS, "series");
}

void epi_html_residuals(const epi_html_page *page) {
    const epi_fit *fit = fit_of(page);
    epi_figure *figure = epi_html_new_figure(page);
    size_t count = epi_figure_arrange(figure, epi_fit_count(fit, EPI_FIT_SERIES), "residuals");
    for (size_t s = 0; s < count; s++) {
        epi_add_residual_panel(figure, fit, s, epi_series_title(page->arena, fit, s), true);
    }
    epi_html_figure(page, figure,
                    "Pearson's residuals. In a good fit they lie mostly within 2 of zero, and show "
                    "no pattern.");
}
