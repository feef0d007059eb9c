#include "report/page.h"

#include <math.h>

/* Rt costs an eigenvalue problem a row, so it is drawn for small models only. */
enum { ROWS = 1001, MOST_VALUES = 2000000, FEWEST_ROWS = 101, MOST_FOR_RT = 200, MOST_SPELT = 8 };

CLI_HANDLE(epi_solver)
CLI_HANDLE(epi_model)

double *report_times(const report *page, double end, size_t count) {
    double *times = EPI_NEW(page->cli->arena, double, count);
    for (size_t k = 0; k < count; k++) {
        times[k] = end * ((double)k / (double)(count - 1));
    }
    return times;
}

double *report_solve(const report *page, const epi_model *model, const double *times,
                     size_t count) {
    cli_context *cli = page->cli;
    epi_solver *solver = CLI_OWN(cli, epi_solver, epi_solver_new(model, &cli->error));
    if (cli_has(cli, "--tol")) {
        cli_check(cli,
                  epi_solver_set_tolerance(solver, cli_positive(cli, "--tol", 0), &cli->error));
    }
    epi_solver_on_progress(solver, cli_on_progress, cli);
    double *rows = EPI_NEW(cli->arena, double, (count * epi_solver_width(solver)));
    cli_check(cli, epi_solver_run(solver, times, count, rows, &cli->error));
    return rows;
}

typedef struct {
    size_t count, width;
    const double *times, *rows;
    EPI_LIST(epi_box) curves; /* each is the sum of its compartments */
} run;

static void choose_curves(const report *page, run *r) {
    epi_arena *arena = page->cli->arena;
    if (r->width > MOST_SPELT && page->outline) {
        const epi_box *box;
        for (size_t b = 0; (box = epi_outline_box(page->outline, b)); b++) {
            epi_box curve = *box;
            curve.name = box->count > 1 ? epi_format(arena, "%s (all %zu)", box->name, box->count)
                                        : box->name;
            EPI_PUSH(arena, r->curves, curve);
        }
        return;
    }
    size_t *all = EPI_NEW(arena, size_t, r->width);
    for (size_t i = 0; i < r->width; i++) {
        all[i] = i;
        EPI_PUSH(arena, r->curves,
                 (epi_box){epi_model_name(page->model, EPI_COMPARTMENTS, i), 1, &all[i]});
    }
}

static bool is_infected(const report *page, const epi_box *curve) {
    return epi_analysis_value(page->analysis, EPI_ANALYSIS_INFECTED, curve->compartments[0]) == 1;
}

static void draw_curves(const report *page, cli_figure *figure, const run *r, bool only_infected) {
    const char **names = EPI_NEW(page->cli->arena, const char *, r->curves.count);
    for (int c = 0; c < r->curves.count; c++) {
        names[c] = r->curves.items[c].name;
    }
    const plot_style *styles = cli_column_styles(page->cli, names, (size_t)r->curves.count);
    cli_panel *panel = cli_add_panel(
        figure,
        (plot_axes){.title = only_infected ? "The infected" : "All compartments", .x_label = "t"});
    for (int c = 0; c < r->curves.count && c < REPORT_MOST_ROWS; c++) {
        const epi_box *curve = &r->curves.items[c];
        if (only_infected && !is_infected(page, curve)) {
            continue;
        }
        cli_trace *trace = cli_add_trace(panel, styles[c]);
        for (size_t k = 0; k < r->count; k++) {
            double sum = 0;
            for (size_t m = 0; m < curve->count; m++) {
                sum += r->rows[k * r->width + curve->compartments[m]];
            }
            cli_add_point(trace, r->times[k], sum);
        }
    }
}

/* Whether the infected are too few to see beside the others. */
static bool infected_are_dwarfed(const report *page) {
    double highest[2] = {0, 0};
    for (size_t i = 0; i < epi_model_count(page->model, EPI_COMPARTMENTS); i++) {
        bool infected = epi_analysis_value(page->analysis, EPI_ANALYSIS_INFECTED, i) == 1;
        highest[infected] =
            fmax(highest[infected], epi_analysis_value(page->analysis, EPI_ANALYSIS_PEAK_VALUE, i));
    }
    return highest[1] > 0 && highest[1] < highest[0] / 5;
}

static void draw_reproduction(const report *page) {
    cli_context *cli = page->cli;
    const epi_model *model =
        CLI_OWN(cli, epi_model, epi_model_select(page->model, "Rt", &cli->error));
    const double *times = report_times(page, page->end, ROWS);
    cli_figure *figure = cli_new_figure(cli);
    cli_panel *panel =
        cli_add_panel(figure, (plot_axes){.x_label = "t", .y_label = "Rt", .half_height = true});
    cli_add_point(cli_add_trace(panel, (plot_style){PLOT_LEVEL, .colour = PLOT_GREY, .pattern = 1}),
                  0, 1);
    cli_add_series(panel, (plot_style){.colour = PLOT_BLACK}, times,
                   report_solve(page, model, times, ROWS), ROWS, 1);
    report_figure(page, figure, "The effective reproduction number. Infections spread above 1.");
}

static void follow(const report *page, run *r) {
    r->times = report_times(page, page->end, r->count);
    r->rows = report_solve(page, page->model, r->times, r->count);
}

/* A little beyond the last time at which any compartment is visibly away from where it ends. */
static double eventful_end(const report *page, const run *r) {
    const double *last = r->rows + (r->count - 1) * r->width;
    double latest = 0;
    for (size_t i = 0; i < r->width; i++) {
        double range = 0;
        for (size_t k = 0; k < r->count; k++) {
            double distance = fabs(r->rows[k * r->width + i] - last[i]);
            range = fmax(range, distance);
            latest = distance > 0.005 * range ? fmax(latest, r->times[k]) : latest;
        }
    }
    return latest > 0 ? fmin(page->end, 1.2 * latest) : page->end;
}

void report_trajectories(const report *page) {
    run r = {.width = epi_model_count(page->model, EPI_COMPARTMENTS)};
    r.count = (size_t)fmax(FEWEST_ROWS, fmin(ROWS, (double)MOST_VALUES / (double)r.width));
    report shown = *page;
    follow(&shown, &r);
    if (!cli_has(page->cli, "--to") && !page->fit) {
        shown.end = eventful_end(page, &r);
        follow(&shown, &r);
    }
    choose_curves(page, &r);
    cli_figure *figure = cli_new_figure(page->cli);
    draw_curves(page, figure, &r, false);
    if (infected_are_dwarfed(page)) {
        draw_curves(page, figure, &r, true);
    }
    report_figure(page, figure, NULL);
    if (!isnan(epi_analysis_value(page->analysis, EPI_ANALYSIS_R0, 0)) && r.width <= MOST_FOR_RT) {
        report_attempt(&shown, draw_reproduction, "No Rt");
    }
}
