/* The section of scenarios: their bands through time, and a table of where each ends. With a
 * forecast, the table's flows are totals since the last row of the data. */
#include "ensemble/sweep.h"
#include "output/report/page.h"

#include <math.h>

enum { MOST_COLUMNS = 6 };

/* A last row that covers less than this share of the others' time would look like a fall. */
static const double WHOLE_ROW = 0.999;

typedef struct {
    size_t failures, warnings;
    epi_error first; /* message */
} troubles;

static void note_trouble(void *user, size_t run, bool failed, const char *text) {
    troubles *found = user;
    if (found->failures + found->warnings == 0) {
        epi_error_set(&found->first, EPI_OK, "run %zu: %s", run + 1, text ? text : "");
    }
    ++*(failed ? &found->failures : &found->warnings);
}

/* By scenario, time, probability and output. */
static const double *quantiles_at(const epi_html_page *page, const double *times, size_t count) {
    epi_sweep *sweep = page->report->scenarios;
    size_t cells = (size_t)sweep->scenarios->list.count * count * EPI_HTML_QUANTILES *
                   (size_t)sweep->design.model->outputs.count;
    double *results = EPI_NEW(page->arena, double, cells);
    epi_html_check(page, epi_sweep_quantiles(sweep, times, count, EPI_HTML_PROBABILITIES,
                                             EPI_HTML_QUANTILES, results, page->error));
    return results;
}

/* A flow is an amount since the previous row, so the rows are evenly spaced, and the first, which
 * covers no time, is left out. */
static void draw_scenarios(const epi_html_page *page) {
    const epi_sweep *sweep = page->report->scenarios;
    double start = epi_model_start(page->model);
    double every = page->report->fit ? epi_fit_stat(page->report->fit, EPI_FIT_SPACING) : 0;
    size_t count = epi_grid_count_from(start, page->end, every, page->error);
    epi_html_check(page, count ? EPI_OK : EPI_BAD_USAGE);
    double *times = EPI_NEW(page->arena, double, count);
    epi_grid_times_from(start, page->end, every, 0, count, times);
    every = count > 1 ? times[1] - times[0] : 0;
    count -= count > 2 && times[count - 1] - times[count - 2] < WHOLE_ROW * every;
    epi_figure *figure = epi_html_new_figure(page);
    epi_add_scenario_panels(figure, sweep, times + 1, count - 1, EPI_HTML_PROBABILITIES,
                            EPI_HTML_QUANTILES, quantiles_at(page, times + 1, count - 1));
    bool flows = false;
    for (int i = 0; i < sweep->design.model->outputs.count; i++) {
        flows |= epi_output_is_amount(sweep->design.model, i);
    }
    epi_html_figure(page, figure,
                    flows
                        ? epi_format(page->arena,
                                     "A flow is shown as its amount in each span of %.6g%s.", every,
                                     isnan(page->origin) ? ""
                                     : every == 1        ? " day"
                                                         : " days")
                        : NULL);
}

static const char *column_title(const epi_html_page *page, int output, double from) {
    const epi_model *model = page->report->scenarios->design.model;
    const char *name = model->outputs.items[output].name;
    return epi_output_is_amount(model, output)
               ? epi_format(page->arena, "%s, in all from %s to %s", name,
                            epi_html_time(page, from), epi_html_time(page, page->end))
               : epi_format(page->arena, "%s at %s", name, epi_html_time(page, page->end));
}

/* `cells` is this output's lowest quantile at the end, in the first scenario. */
static void write_output(const epi_html_page *page, const double *cells, size_t width) {
    const epi_sweep *sweep = page->report->scenarios;
    const epi_scenarios *scenarios = sweep->scenarios;
    bool spread = epi_sweep_runs(sweep, NULL) > (size_t)scenarios->list.count;
    const char *middle = scenarios->baseline ? "Difference" : spread ? "Median" : "Value";
    epi_html_begin_table(
        page, (const char *[]){sweep->design.by, middle, spread ? "95% interval" : "", NULL});
    for (int i = 0; i < scenarios->list.count && i < EPI_HTML_MOST_ROWS; i++) {
        const epi_scenario *scenario = &scenarios->list.items[i];
        const double *low = cells + (size_t)i * 2 * EPI_HTML_QUANTILES * width;
        epi_interval band = {low[EPI_HTML_MEDIAN * width], low[0], low[EPI_HTML_UPPER * width]};
        epi_html_estimate_row(page, scenario->name,
                              scenario == scenarios->baseline
                                  ? (epi_rounded){"baseline", NULL}
                                  : epi_round_estimate(page->arena, band, false));
    }
    epi_html_end_table(page, (size_t)scenarios->list.count);
}

static void write_tables(const epi_html_page *page) {
    int width = page->report->scenarios->design.model->outputs.count;
    bool looks_ahead = page->report->fit && page->last_row < page->end;
    const double times[] = {looks_ahead ? page->last_row : epi_model_start(page->model), page->end};
    const double *ends = quantiles_at(page, times, 2) + (ptrdiff_t)EPI_HTML_QUANTILES * width;
    epi_html_put(page, "<div class=\"columns\">");
    for (int i = 0; i < width && i < MOST_COLUMNS; i++) {
        epi_html_put(page, "<div>");
        epi_html_element(page, "h3", column_title(page, i, times[0]));
        write_output(page, ends + i, (size_t)width);
        epi_html_put(page, "</div>");
    }
    epi_html_put(page, "</div>\n");
    epi_html_left_out(page, (size_t)width, MOST_COLUMNS, "columns");
}

static void say(const epi_html_page *page, const char *warning) {
    epi_html_warning(page, warning);
    epi_report_warn(page->report, warning);
}

static void write_introduction(const epi_html_page *page) {
    const epi_sweep *sweep = page->report->scenarios;
    const epi_scenario *baseline = epi_sweep_baseline(sweep);
    size_t draws = epi_scenario_draws(sweep->scenarios, &sweep->scenarios->list.items[0]);
    epi_html_put(page, "<p>");
    if (draws > 1) {
        epi_html_print(page,
                       "The intervals are over %zu runs of each scenario, with different values "
                       "of the uncertain parameters. They leave out the scatter of reports. ",
                       draws);
    }
    if (baseline) {
        epi_html_text(page,
                      epi_format(page->arena,
                                 "Each number is a difference from the baseline (%s: %s) with the "
                                 "same values, so a negative one is an amount averted.",
                                 sweep->design.by, baseline->name));
    }
    epi_html_put(page, "</p>\n");
}

void epi_html_scenarios(const epi_html_page *page) {
    epi_sweep *sweep = page->report->scenarios;
    write_introduction(page);
    epi_sweep_on_progress(sweep, epi_html_progress, page->report);
    epi_sweep_on_trouble(sweep, NULL, NULL); /* the tables repeat the runs */
    epi_html_attempt(page, draw_scenarios, "No figure");
    troubles *found = EPI_NEW(page->report->page_arena, troubles, 1);
    epi_sweep_on_trouble(sweep, note_trouble, found);
    write_tables(page);
    epi_sweep_on_trouble(sweep, NULL, NULL);
    if (found->failures + found->warnings > 0) {
        say(page,
            epi_format(page->arena,
                       "of the scenarios' %zu runs, %zu failed and are left out, and %zu drew "
                       "a warning. The first is %s",
                       epi_sweep_runs(sweep, NULL), found->failures, found->warnings,
                       found->first.message));
    }
    for (size_t i = 0; epi_sweep_warning(sweep, i); i++) {
        say(page, epi_sweep_warning(sweep, i));
    }
}
