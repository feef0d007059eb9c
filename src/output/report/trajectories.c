/* The section of trajectories: the compartments through time, a second panel for the infected if
 * they are too few to see beside the others, and the effective reproduction number Rt. */
#include "output/report/page.h"

#include <math.h>

enum {
    ROWS = 1001, /* or fewer, to keep within MOST_VALUES, down to FEWEST_ROWS */
    MOST_VALUES = 2000000,
    FEWEST_ROWS = 101,
    MOST_UNGROUPED = 8 /* compartments; with more, each group is drawn as its sum */
};

/* The infected get their own panel if the others rise to this many times their peak. */
static const double SEPARATE_PANEL_RATIO = 5;

/* A compartment has visibly settled once it stays this near to its final value, relative to its
 * range. The figure runs on for a margin after the last has. */
static const double SETTLED_DISTANCE = 0.005, SETTLED_MARGIN = 1.2;

EPI_DEFERRABLE(epi_solver_free)

epi_html_run epi_html_solve(const epi_html_page *page, const epi_model *model, double end,
                            size_t count) {
    double *times = EPI_NEW(page->arena, double, count);
    double start = epi_model_start(model);
    for (size_t k = 0; k < count; k++) {
        times[k] = fmin(end, start + (end - start) * ((double)k / (double)(count - 1)));
    }
    epi_solver *solver = EPI_HTML_OWN(page, epi_solver, epi_solver_new(model, page->error));
    double tolerance = page->report->tolerance;
    if (!isnan(tolerance)) {
        epi_html_check(page, epi_solver_set_tolerance(solver, tolerance, page->error));
    }
    epi_solver_on_progress(solver, epi_html_progress, page->report);
    double *rows = EPI_NEW(page->arena, double, (count * epi_solver_width(solver)));
    epi_html_check(page, epi_solver_run(solver, times, count, rows, page->error));
    return (epi_html_run){count, times, rows};
}

/* Curve number `index`, as the compartments whose sum it is. Its name is NULL past the last. */
static epi_box find_curve(const epi_html_page *page, size_t index) {
    if (epi_model_count(page->model, EPI_COMPARTMENTS) <= MOST_UNGROUPED || !page->outline) {
        return (epi_box){epi_model_name(page->model, EPI_COMPARTMENTS, index), 1,
                         epi_duplicate(page->arena, &index, 1, sizeof index)};
    }
    const epi_box *box = epi_outline_box(page->outline, index);
    epi_box curve = box ? *box : (epi_box){0};
    if (curve.count > 1) {
        curve.name = epi_format(page->arena, "%s (all %zu)", curve.name, curve.count);
    }
    return curve;
}

static void draw_curves(const epi_html_page *page, epi_figure *figure, epi_html_run run,
                        bool only_infected) {
    EPI_LIST(const char *) names = {0};
    for (const char *name; (name = find_curve(page, (size_t)names.count).name);) {
        EPI_PUSH(page->arena, names, name);
    }
    const plot_style *styles = epi_column_styles(page->arena, names.items, (size_t)names.count);
    plot_axes axes = epi_time_axes(figure, "t");
    axes.title = only_infected ? "The infected" : "All compartments";
    epi_panel *panel = epi_add_panel(figure, axes);
    size_t width = epi_model_count(page->model, EPI_COMPARTMENTS);
    for (int c = 0; c < names.count && c < EPI_HTML_MOST_ROWS; c++) {
        epi_box curve = find_curve(page, (size_t)c);
        if (only_infected && !epi_html_is_infected(page, curve.compartments[0])) {
            continue;
        }
        epi_trace *trace = epi_add_trace(panel, styles[c]);
        for (size_t k = 0; k < run.count; k++) {
            double sum = 0;
            for (size_t m = 0; m < curve.count; m++) {
                sum += run.rows[k * width + curve.compartments[m]];
            }
            epi_add_point(trace, run.times[k], sum);
        }
    }
}

static bool infected_need_own_panel(const epi_html_page *page) {
    double infected = 0, others = 0;
    for (size_t i = 0; i < epi_model_count(page->model, EPI_COMPARTMENTS); i++) {
        double *highest = epi_html_is_infected(page, i) ? &infected : &others;
        *highest = fmax(*highest, epi_html_result(page, EPI_ANALYSIS_PEAK_VALUE, i));
    }
    return infected > 0 && infected < others / SEPARATE_PANEL_RATIO;
}

static void draw_reproduction(const epi_html_page *page) {
    epi_figure *figure = epi_html_new_figure(page);
    epi_html_add_rt_panel(page, figure);
    epi_html_figure(page, figure, "The effective reproduction number. Infections spread above 1.");
}

/* Where to end a figure whose run went on long after anything could be seen to change. */
static double visible_end(const epi_html_page *page, epi_html_run run, size_t width) {
    const double *last = run.rows + (run.count - 1) * width;
    double start = run.times[0], latest = start;
    for (size_t i = 0; i < width; i++) {
        double range = 0;
        for (size_t k = 0; k < run.count; k++) {
            double distance = fabs(run.rows[k * width + i] - last[i]);
            range = fmax(range, distance);
            latest = distance > SETTLED_DISTANCE * range ? fmax(latest, run.times[k]) : latest;
        }
    }
    return latest > start ? fmin(page->end, start + SETTLED_MARGIN * (latest - start)) : page->end;
}

void epi_html_trajectories(const epi_html_page *page) {
    size_t width = epi_model_count(page->model, EPI_COMPARTMENTS);
    size_t rows = (size_t)fmax(FEWEST_ROWS, fmin(ROWS, (double)MOST_VALUES / (double)width));
    epi_html_run run = epi_html_solve(page, page->model, page->end, rows);
    epi_html_page shown = *page;
    if (!page->end_is_given) {
        shown.end = visible_end(page, run, width);
        run = epi_html_solve(page, page->model, shown.end, rows);
    }
    epi_figure *figure = epi_html_new_figure(page);
    draw_curves(page, figure, run, false);
    if (infected_need_own_panel(page)) {
        draw_curves(page, figure, run, true);
    }
    epi_html_figure(page, figure, NULL);
    if (!page->report->fit && epi_html_has_rt(page)) { /* a fit's own figure has it */
        epi_html_attempt(&shown, draw_reproduction, "No Rt");
    }
}
