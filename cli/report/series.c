/* The Taylor series about t = 0, and how far it can be trusted. */
#include "report/page.h"

#include <math.h>

enum { ORDER = 10, TERMS_SHOWN = 5, MOST_SHOWN = 10, MOST_COMPARTMENTS = 500, POINTS = 201 };

CLI_HANDLE(epi_series)

static void write_power(const report *page, size_t k, double alpha) {
    report_put(page, "<mspace width=\"0.17em\"></mspace>");
    if ((double)k * alpha == 1) {
        report_put(page, "<mi>t</mi>");
    } else if (k > 0) {
        report_print(page, "<msup><mi>t</mi><mn>%.6g</mn></msup>", (double)k * alpha);
    }
}

static void write_polynomial(const report *page, const epi_series *series, size_t column) {
    report_put(page, "<tr><td><math>");
    report_element(page, "mi", epi_series_column(series, EPI_PART_SERIES, column));
    report_put(page, "<mo>=</mo></math></td><td class=\"sum\">");
    int written = 0;
    for (size_t k = 0; k < epi_series_rows(series, EPI_PART_SERIES, 0); k++) {
        double value = epi_series_coefficient(series, EPI_PART_SERIES, 0, k, column);
        if (value == 0) {
            continue;
        }
        if (written == TERMS_SHOWN) {
            report_put(page, "<math><mi></mi><mo>+</mo><mi>⋯</mi></math>");
            break;
        }
        report_put(page, !written    ? "<math>"
                         : value < 0 ? "<wbr><math><mi></mi><mo>−</mo>"
                                     : "<wbr><math><mi></mi><mo>+</mo>");
        report_math_number(page, written++ ? fabs(value) : value);
        write_power(page, k, epi_series_stat(series, EPI_SERIES_POWER));
        report_put(page, "</math>");
    }
    report_put(page, written ? "</td></tr>\n" : "<math><mn>0</mn></math></td></tr>\n");
}

/* The first infected compartment, or else the first of all. */
static size_t column_to_draw(const report *page) {
    for (size_t i = 0; i < epi_model_count(page->model, EPI_COMPARTMENTS); i++) {
        if (epi_analysis_value(page->analysis, EPI_ANALYSIS_INFECTED, i) == 1) {
            return i;
        }
    }
    return 0;
}

static void draw_series(const report *page) {
    cli_context *cli = page->cli;
    epi_series *series = page->series;
    double valid = epi_series_stat(series, EPI_SERIES_VALID_TIME);
    double radius = epi_series_stat(series, EPI_SERIES_RADIUS);
    double end = fmin(page->end, fmax(2 * radius, 3 * valid));
    size_t width = epi_model_count(page->model, EPI_COMPARTMENTS);
    size_t column = column_to_draw(page);
    const double *times = report_times(page, end, POINTS);
    double *sums = EPI_NEW(cli->arena, double, (POINTS * width));
    cli_check(cli, epi_series_evaluate(series, times, POINTS, sums, NULL, &cli->error));
    const char *name = epi_model_name(page->model, EPI_COMPARTMENTS, column);
    cli_figure *figure = cli_new_figure(cli);
    cli_panel *panel = cli_add_panel(figure, (plot_axes){.x_label = "t", .y_label = name});
    cli_add_series(panel, (plot_style){.label = "solution", .colour = PLOT_BLACK}, times,
                   report_solve(page, page->model, times, POINTS) + column, POINTS, width);
    cli_add_series(panel,
                   (plot_style){.label = "series", .colour = 1, .pattern = 1, .clipped = true},
                   times, sums + column, POINTS, width);
    const plot_style marks[] = {{PLOT_MOMENT, "within tolerance", .colour = 2},
                                {PLOT_MOMENT, "radius", .colour = PLOT_GREY, .pattern = 2}};
    for (int k = 0; k < EPI_COUNT(marks); k++) {
        if ((k ? radius : valid) < end) {
            cli_add_point(cli_add_trace(panel, marks[k]), k ? radius : valid, 0);
        }
    }
    report_figure(page, figure,
                  "One series beside the solution, which starts a new series at every step.");
}

static void write_validity(const report *page, const epi_series *series) {
    double valid = epi_series_stat(series, EPI_SERIES_VALID_TIME);
    double radius = epi_series_stat(series, EPI_SERIES_RADIUS);
    report_print(page, "<p>To order %d, the series about t = 0 is valid to a relative error of %g ",
                 ORDER, epi_series_stat(series, EPI_SERIES_TOLERANCE));
    if (isinf(valid)) {
        report_put(page, "at all times.");
    } else {
        report_print(page, "for 0 ≤ t ≤ %.3g.", valid);
    }
    if (isfinite(radius)) {
        report_print(page,
                     " Its radius of convergence is about %.3g; no order reaches beyond that.",
                     radius);
    }
    report_put(page, "</p>\n");
}

static void keep_warning(void *kept, double time, const char *text) {
    (void)time;
    epi_print_to(kept, sizeof(epi_error), "%s", text);
}

void report_series(const report *page) {
    cli_context *cli = page->cli;
    size_t count = epi_model_count(page->model, EPI_COMPARTMENTS);
    if (count > MOST_COMPARTMENTS) {
        epi_raise(cli->arena, EPI_FAILED, "the model has more than %d compartments",
                  MOST_COMPARTMENTS);
    }
    epi_series *series = CLI_OWN(cli, epi_series, epi_series_new(page->model, &cli->error));
    char warning[sizeof(epi_error)] = "";
    epi_series_on_warning(series, keep_warning, warning);
    epi_series_on_progress(series, cli_on_progress, cli);
    cli_check(cli, epi_series_set_method(series, EPI_SERIES_DTM, ORDER, &cli->error));
    cli_check(cli, epi_series_compute(series, &cli->error));
    epi_series_on_warning(series, NULL, NULL);
    report_put(page, "<div class=\"wide\"><table class=\"lines\">\n");
    for (size_t i = 0; i < count && i < MOST_SHOWN; i++) {
        write_polynomial(page, series, i);
    }
    report_end_table(page, 0);
    if (count > MOST_SHOWN) {
        report_print(page, "<p class=\"aside\">and %zu more</p>\n", count - MOST_SHOWN);
    }
    write_validity(page, series);
    if (*warning) {
        report_element(page, "p class=\"aside\"", epi_format(cli->arena, "Note: %s", warning));
    }
    report with_series = *page;
    with_series.series = series;
    report_attempt(&with_series, draw_series, "No figure");
}
