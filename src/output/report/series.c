/* The section on the Taylor series about t = 0: its first terms, the time for which it meets the
 * tolerance, its radius of convergence, and a figure of one series beside the solution. */
#include "model/model.h"
#include "output/report/page.h"

#include <math.h>

/* The first terms of the first few series are shown. A larger model would take too long. */
enum { ORDER = 10, TERMS_SHOWN = 5, MOST_SHOWN = 10, MOST_COMPARTMENTS = 500 };

/* The figure runs to these multiples of the radius and the valid time, to show the divergence. */
enum { POINTS = 201, RADII_SHOWN = 2, VALID_TIMES_SHOWN = 3 };

EPI_DEFERRABLE(epi_series_free)

static void write_power(const epi_html_page *page, size_t k, double alpha) {
    epi_html_put(page, "<mspace width=\"0.17em\"></mspace>");
    if ((double)k * alpha == 1) {
        epi_html_put(page, "<mi>t</mi>");
    } else if (k > 0) {
        epi_html_print(page, "<msup><mi>t</mi><mn>%.6g</mn></msup>", (double)k * alpha);
    }
}

static void write_polynomial(const epi_html_page *page, const epi_series *series, size_t column) {
    epi_html_put(page, "<tr><td><math>");
    epi_html_element(page, "mi", epi_series_column(series, EPI_PART_SERIES, column));
    epi_html_put(page, "<mo>=</mo></math></td><td class=\"sum\">");
    int written = 0;
    for (size_t k = 0; k < epi_series_rows(series, EPI_PART_SERIES, 0); k++) {
        double value = epi_series_coefficient(series, EPI_PART_SERIES, 0, k, column);
        if (value == 0) {
            continue;
        }
        if (written == TERMS_SHOWN) {
            epi_html_put(page, "<math><mi></mi><mo>+</mo><mi>⋯</mi></math>");
            break;
        }
        const char *sign = value < 0 ? "−" : "+";
        epi_html_print(page, written ? "<wbr><math><mi></mi><mo>%s</mo>" : "<math>", sign);
        epi_html_math_number(page, written ? fabs(value) : value);
        written++;
        write_power(page, k, epi_series_stat(series, EPI_SERIES_POWER));
        epi_html_put(page, "</math>");
    }
    epi_html_put(page, written ? "</td></tr>\n" : "<math><mn>0</mn></math></td></tr>\n");
}

/* The first infected compartment, or else the first of all. */
static size_t column_to_draw(const epi_html_page *page) {
    for (size_t i = 0; i < epi_model_count(page->model, EPI_COMPARTMENTS); i++) {
        if (epi_html_is_infected(page, i)) {
            return i;
        }
    }
    return 0;
}

static void draw_series(const epi_html_page *page) {
    epi_series *series = page->series;
    double valid = epi_series_stat(series, EPI_SERIES_VALID_TIME);
    double radius = epi_series_stat(series, EPI_SERIES_RADIUS);
    double end = fmin(page->end, fmax(RADII_SHOWN * radius, VALID_TIMES_SHOWN * valid));
    size_t width = epi_model_count(page->model, EPI_COMPARTMENTS);
    size_t column = column_to_draw(page);
    epi_html_run run = epi_html_solve(page, page->model, end, POINTS);
    double *sums = EPI_NEW(page->arena, double, (POINTS * width));
    epi_html_check(page, epi_series_evaluate(series, run.times, POINTS, sums, NULL, page->error));
    const char *name = epi_model_name(page->model, EPI_COMPARTMENTS, column);
    epi_figure *figure = epi_html_new_figure(page);
    epi_panel *panel = epi_add_panel(figure, (plot_axes){.x_label = "t", .y_label = name});
    plot_style solution = {.label = "solution", .colour = PLOT_BLACK};
    plot_style sum = {.label = "series", .colour = 1, .pattern = 1, .clipped = true};
    epi_add_points(panel, solution, run.times, run.rows + column, POINTS, width);
    epi_add_points(panel, sum, run.times, sums + column, POINTS, width);
    if (valid < end) {
        plot_style mark = {PLOT_VERTICAL, "within tolerance", .colour = 2};
        epi_add_point(epi_add_trace(panel, mark), valid, 0);
    }
    if (radius < end) {
        plot_style mark = {PLOT_VERTICAL, "radius", .colour = PLOT_GREY, .pattern = 2};
        epi_add_point(epi_add_trace(panel, mark), radius, 0);
    }
    epi_html_figure(page, figure,
                    "One series beside the solution, which starts a new series at every step.");
}

static void write_validity(const epi_html_page *page, const epi_series *series) {
    double valid = epi_series_stat(series, EPI_SERIES_VALID_TIME);
    double radius = epi_series_stat(series, EPI_SERIES_RADIUS);
    epi_html_print(page,
                   "<p>To order %d, the series about t = 0 is valid to a relative error of %g ",
                   ORDER, epi_series_stat(series, EPI_SERIES_TOLERANCE));
    if (isinf(valid)) {
        epi_html_put(page, "at all times.");
    } else {
        epi_html_print(page, "for 0 ≤ t ≤ %.3g.", valid);
    }
    if (isfinite(radius)) {
        epi_html_print(page,
                       " Its radius of convergence is about %.3g; no order reaches beyond that.",
                       radius);
    }
    epi_html_put(page, "</p>\n");
}

static void keep_warning(void *kept, double time, const char *text) {
    (void)time;
    epi_print_to(kept, sizeof(epi_error), "%s", text);
}

void epi_html_series(const epi_html_page *page) {
    size_t count = epi_model_count(page->model, EPI_COMPARTMENTS);
    if (count > MOST_COMPARTMENTS) {
        epi_raise(page->arena, EPI_FAILED, "the model has more than %d compartments",
                  MOST_COMPARTMENTS);
    }
    if (page->model->clock.start != 0 || page->model->clock.resumes) {
        epi_raise(page->arena, EPI_FAILED, "they need a run that begins afresh at t = 0");
    }
    epi_series *series = EPI_HTML_OWN(page, epi_series, epi_series_new(page->model, page->error));
    char warning[sizeof(epi_error)] = "";
    epi_series_on_warning(series, keep_warning, warning);
    epi_series_on_progress(series, epi_html_progress, page->report);
    epi_html_check(page, epi_series_set_method(series, EPI_SERIES_DTM, ORDER, page->error));
    epi_html_check(page, epi_series_compute(series, page->error));
    epi_series_on_warning(series, NULL, NULL);
    epi_html_put(page, "<div class=\"wide\"><table class=\"lines\">\n");
    for (size_t i = 0; i < count && i < MOST_SHOWN; i++) {
        write_polynomial(page, series, i);
    }
    epi_html_end_table(page, 0);
    if (count > MOST_SHOWN) {
        epi_html_print(page, "<p class=\"aside\">and %zu more</p>\n", count - MOST_SHOWN);
    }
    write_validity(page, series);
    if (*warning) {
        epi_html_element(page, "p class=\"aside\"", epi_format(page->arena, "Note: %s", warning));
    }
    epi_html_page with_series = *page;
    with_series.series = series;
    epi_html_attempt(&with_series, draw_series, "No figure");
}
