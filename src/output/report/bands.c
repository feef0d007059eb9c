/* Intervals for what a fit does not estimate itself: Rt through time, and the time of the peak.
 * They are quantiles over the refits of the fit's bootstrap, so they exist only if it has run one,
 * for a forecast or for scenarios. */
#include "ensemble/sweep.h"
#include "inference/fit.h"
#include "output/report/page.h"

#include <math.h>

enum {
    RT_ROWS = 401,
    MOST_FOR_RT = 200, /* compartments, since Rt costs an eigenvalue problem a row */
    MOST_FOR_RT_BAND = 40
};

EPI_DEFERRABLE(epi_model_free)
EPI_DEFERRABLE(epi_sweep_free)

static void count_failure(void *failures, size_t run, bool failed, const char *text) {
    (void)run, (void)text;
    *(size_t *)failures += failed;
}

static const epi_table *draws_of(const epi_html_page *page) {
    return page->report->fit ? page->report->fit->result->bootstrap.table : NULL;
}

typedef epi_status quantile_function(epi_sweep *, const double *, size_t, const double *, size_t,
                                     double *, epi_error *);

/* Whether every refit could be run. */
static bool find_quantiles(const epi_html_page *page, const epi_model *model,
                           quantile_function *find, const double *times, size_t count,
                           double *results) {
    size_t failures = 0;
    epi_sweep *sweep = EPI_HTML_OWN(page, epi_sweep, epi_sweep_new(model, page->error));
    epi_html_check(page, epi_sweep_set_table(sweep, draws_of(page), page->error));
    epi_sweep_on_trouble(sweep, count_failure, &failures);
    epi_sweep_on_progress(sweep, epi_html_progress, page->report);
    epi_html_check(page, find(sweep, times, count, EPI_HTML_PROBABILITIES, EPI_HTML_QUANTILES,
                              results, page->error));
    return failures == 0;
}

static const epi_model *select_columns(const epi_html_page *page, const char *columns) {
    return EPI_HTML_OWN(page, epi_model, epi_model_select(page->model, columns, page->error));
}

bool epi_html_has_rt(const epi_html_page *page) {
    return !isnan(epi_html_result(page, EPI_ANALYSIS_R0, 0)) &&
           epi_model_count(page->model, EPI_COMPARTMENTS) <= MOST_FOR_RT;
}

/* By time, or NULL. */
static const double *rt_quantiles(const epi_html_page *page, const epi_model *model,
                                  const double *times, size_t count) {
    double *quantiles = EPI_NEW(page->arena, double, count *EPI_HTML_QUANTILES);
    bool found = draws_of(page) && model->compartments.count <= MOST_FOR_RT_BAND &&
                 find_quantiles(page, model, epi_sweep_quantiles, times, count, quantiles);
    return found ? quantiles : NULL;
}

void epi_html_add_rt_panel(const epi_html_page *page, epi_figure *figure) {
    const epi_model *model = select_columns(page, "Rt");
    epi_html_run run = epi_html_solve(page, model, page->end, RT_ROWS);
    const double *quantiles = rt_quantiles(page, model, run.times, RT_ROWS);
    plot_axes axes = epi_time_axes(figure, "t");
    axes.y_label = "Rt";
    axes.half_height = true;
    epi_panel *panel = epi_add_panel(figure, axes);
    plot_style threshold = {PLOT_HORIZONTAL, .colour = PLOT_GREY, .pattern = 1};
    epi_add_point(epi_add_trace(panel, threshold), 0, 1);
    if (quantiles) {
        epi_trace *band =
            epi_add_trace(panel, (plot_style){.kind = PLOT_BAND, .label = "95% interval"});
        for (size_t i = 0; i < RT_ROWS; i++) {
            const double *row = quantiles + i * EPI_HTML_QUANTILES;
            epi_add_range(band, run.times[i], row[EPI_HTML_LOWER], row[EPI_HTML_UPPER]);
        }
    }
    epi_add_points(panel, (plot_style){.colour = PLOT_BLACK}, run.times, run.rows, RT_ROWS, 1);
}

epi_interval epi_html_rt_at(const epi_html_page *page, double time) {
    const epi_model *model = select_columns(page, "Rt");
    const double *quantiles = rt_quantiles(page, model, &time, 1);
    return (epi_interval){epi_html_solve(page, model, time, 2).rows[1],
                          quantiles ? quantiles[EPI_HTML_LOWER] : NAN,
                          quantiles ? quantiles[EPI_HTML_UPPER] : NAN};
}

epi_interval epi_html_peak_time(const epi_html_page *page, size_t compartment) {
    epi_interval time = {epi_html_result(page, EPI_ANALYSIS_PEAK_TIME, compartment), NAN, NAN};
    const char *name = epi_model_name(page->model, EPI_COMPARTMENTS, compartment);
    double found[EPI_HTML_QUANTILES * EPI_SUMMARY_SIZE];
    if (draws_of(page) && find_quantiles(page, select_columns(page, name),
                                         epi_sweep_summary_quantiles, &page->end, 1, found)) {
        time.lower = found[EPI_HTML_LOWER * EPI_SUMMARY_SIZE + EPI_SUMMARY_PEAK_TIME];
        time.upper = found[EPI_HTML_UPPER * EPI_SUMMARY_SIZE + EPI_SUMMARY_PEAK_TIME];
    }
    return time;
}
