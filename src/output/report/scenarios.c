/* The section of scenarios: their bands through time, and a table of where each ends. With a
 * forecast, the table's flows are totals since the end of the data. */
#include "ensemble/sweep.h"
#include "output/report/page.h"

#include <math.h>
#include <string.h>

enum { MOST_COLUMNS = 6, FEWEST_DAILY_ROWS = 14, MOST_DAILY_ROWS = 2000 };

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

/* That of the data, or else a day on a calendar; 0 leaves it to the grid. */
static double row_spacing(const epi_html_page *page) {
    if (page->report->fit) {
        return epi_fit_stat(page->report->fit, EPI_FIT_SPACING);
    }
    double length = page->end - epi_model_start(page->model);
    bool daily = !isnan(page->origin) && length >= FEWEST_DAILY_ROWS && length <= MOST_DAILY_ROWS;
    return daily ? 1 : 0;
}

static const char *caption_for(const epi_html_page *page, double every) {
    const epi_model *model = page->report->scenarios->design.model;
    const char *unit = every == 1 ? " day" : " days";
    for (int i = 0; i < model->outputs.count; i++) {
        if (epi_output_is_amount(model, i)) {
            return epi_format(page->arena, "A flow is shown as its amount in each span of %.6g%s.",
                              every, isnan(page->origin) ? "" : unit);
        }
    }
    return NULL;
}

/* A flow is an amount since the previous row, so the rows are evenly spaced, and the first, which
 * covers no time, is left out. */
static void draw_scenarios(const epi_html_page *page) {
    double start = epi_model_start(page->model);
    size_t count = epi_grid_count_from(start, page->end, row_spacing(page), page->error);
    epi_html_check(page, count ? EPI_OK : EPI_BAD_USAGE);
    double *times = EPI_NEW(page->arena, double, count);
    epi_grid_times_from(start, page->end, row_spacing(page), 0, count, times);
    double every = count > 1 ? times[1] - times[0] : 0;
    count -= count > 2 && times[count - 1] - times[count - 2] < WHOLE_ROW * every;
    epi_figure *figure = epi_html_new_figure(page);
    epi_add_scenario_panels(figure, page->report->scenarios, times + 1, count - 1,
                            EPI_HTML_PROBABILITIES, EPI_HTML_QUANTILES,
                            quantiles_at(page, times + 1, count - 1));
    epi_html_figure(page, figure, caption_for(page, every));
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
        page, (const char *[]){sweep->design.by, middle, spread ? "Middle 95% of runs" : "", NULL});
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
    bool looks_ahead = page->report->fit && page->data_end < page->end;
    const double times[] = {looks_ahead ? page->data_end : epi_model_start(page->model), page->end};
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

/* The other cells in a scenario's row of a table: its values, then its remarks. */
static const char *describe_row(epi_arena *arena, const epi_design *design, int table, int row) {
    epi_buffer text = {.arena = arena};
    const epi_design_table *own = &design->tables.items[table];
    for (int i = own->first_factor; i < own->first_factor + own->factor_count; i++) {
        const epi_factor *factor = &design->factors.items[i];
        epi_append_format(&text, "%s%s = %s", text.length ? ", " : "", epi_factor_name(design, i),
                          epi_factor_text(arena, design, factor, factor->values[row]));
    }
    for (int i = 0; i < design->labels.count; i++) {
        const epi_label *label = &design->labels.items[i];
        if (label->table == table && strcmp(label->name, design->by) != 0 && *label->texts[row]) {
            epi_append_format(&text, "; %s", label->texts[row]);
        }
    }
    return text.text;
}

/* Scenarios that are named rows of a table, one each, are spelt out. */
static void write_definitions(const epi_html_page *page) {
    const epi_scenarios *scenarios = page->report->scenarios->scenarios;
    if (scenarios->factor != EPI_NONE ||
        scenarios->design->tables.items[scenarios->table].rows != (size_t)scenarios->list.count) {
        return;
    }
    epi_html_put(page, "<ul>");
    for (int i = 0; i < scenarios->list.count && i < EPI_HTML_MOST_ROWS; i++) {
        const epi_scenario *scenario = &scenarios->list.items[i];
        epi_html_put(page, "<li>");
        epi_html_element(page, "strong", scenario->name);
        epi_html_put(page, ": ");
        epi_html_text(page, describe_row(page->arena, scenarios->design, scenarios->table,
                                         scenario->levels.items[0]));
        epi_html_put(page, "</li>\n");
    }
    epi_html_put(page, "</ul>\n");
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
        epi_html_text(
            page,
            epi_format(page->arena,
                       "Each number is a difference from the baseline (%s: %s) with the "
                       "same values, so a negative one means less, as when deaths are averted.",
                       sweep->design.by, baseline->name));
    }
    epi_html_put(page, "</p>\n");
}

void epi_html_scenarios(const epi_html_page *page) {
    epi_sweep *sweep = page->report->scenarios;
    write_definitions(page);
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
