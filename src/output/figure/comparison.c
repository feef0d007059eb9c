/* A comparison as a figure. Each compartment has a row of two panels: the values of the methods
 * beside the reference, and their distances from it on a logarithmic axis. The comparison is run
 * twice, since a series is a curve, which takes many more times to draw than a table has. */
#include "exact/compare/comparison.h"
#include "output/figure/figure.h"

#include <float.h>
#include <math.h>

enum {
    CURVE_POINTS = 241,
    MOST_COMPARTMENTS = 8,
    MOST_MARKERS = 60 /* more would run together, so RK4 becomes a line */
};

/* A relative error below this is rounding, and is left out. */
static const double ROUNDING_NOISE = 8 * DBL_EPSILON;

typedef struct {
    epi_comparison *comparison;
    size_t width, shown; /* compartments */
    epi_panel *values[MOST_COMPARTMENTS], *errors[MOST_COMPARTMENTS];
    const double *times; /* of the last run */
    size_t count;
} comparison_panels;

static epi_status run_at(comparison_panels *self, const double *times, size_t count,
                         epi_error *error) {
    self->times = times;
    self->count = count;
    return epi_comparison_run(self->comparison, times, count, error);
}

static const double *results(const comparison_panels *self, size_t method, epi_compared what,
                             size_t compartment) {
    return epi_comparison_results(self->comparison, method, what) + compartment;
}

static void add_panels(comparison_panels *self, epi_figure *figure) {
    self->shown = epi_figure_limit(figure, self->width, MOST_COMPARTMENTS, "plot", "compartments");
    figure->columns = 2;
    const char *chosen = epi_comparison_reference(self->comparison);
    for (size_t i = 0; i < self->shown; i++) {
        const char *name = epi_model_name(self->comparison->model, EPI_COMPARTMENTS, i);
        plot_axes axes = epi_time_axes(figure, "t");
        axes.y_label = epi_format(figure->arena, "%s(t)", name);
        self->values[i] = epi_add_panel(figure, axes);
        axes.y_label = epi_format(figure->arena, "%s in %s", chosen ? "difference" : "error", name);
        axes.log = true;
        self->errors[i] = epi_add_panel(figure, axes);
        const char *label = epi_comparison_is_exact(self->comparison, i) ? "exact" : "reference";
        label = chosen ? epi_format(figure->arena, "reference %s", chosen) : label;
        epi_add_points(self->values[i], (plot_style){.label = label, .colour = PLOT_BLACK},
                       self->times, results(self, 0, EPI_COMPARED_REFERENCE, i), self->count,
                       self->width);
    }
}

static void add_method(const comparison_panels *self, size_t method, plot_style style) {
    for (size_t i = 0; i < self->shown; i++) {
        const double *reference = results(self, method, EPI_COMPARED_REFERENCE, i);
        epi_trace *errors = epi_add_trace(self->errors[i], style);
        for (size_t row = 0, at = 0; row < self->count; row++, at += self->width) {
            double error = results(self, method, EPI_COMPARED_ERROR, i)[at];
            epi_add_point(errors, self->times[row],
                          error <= ROUNDING_NOISE * fabs(reference[at]) ? NAN : error);
        }
        plot_style clipped = style;
        clipped.clipped = true;
        epi_add_points(self->values[i], clipped, self->times,
                       results(self, method, EPI_COMPARED_VALUE, i), self->count, self->width);
    }
}

/* Adds the methods that are `series`, restarted or not, or else the others, from the last run. */
static void add_methods(const comparison_panels *self, bool series) {
    plot_kind kind = series || self->count > MOST_MARKERS ? PLOT_LINE : PLOT_MARKERS;
    const char *name;
    for (int method = 0; (name = epi_comparison_method(self->comparison, method)); method++) {
        if (self->comparison->methods.items[method].has_residual == series) {
            int pattern = series ? method + 1 : method; /* the solid line is the reference's */
            add_method(self, method,
                       (plot_style){kind, name, .colour = method, .pattern = pattern});
        }
    }
}

epi_status epi_figure_show_comparison(epi_figure *figure, epi_comparison *comparison,
                                      const double *times, size_t count, double end,
                                      epi_error *error) {
    if (!comparison || !times) {
        return epi_error_set(error, EPI_BAD_USAGE, "there is nothing to plot");
    }
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    epi_figure_require_empty(figure);
    comparison_panels self = {.comparison = comparison,
                              .width = epi_model_count(comparison->model, EPI_COMPARTMENTS)};
    figure->origin = epi_model_origin(comparison->model);
    double start = comparison->model->clock.start;
    double curve_times[CURVE_POINTS];
    for (int i = 0; i < CURVE_POINTS; i++) {
        curve_times[i] = start + (end - start) * i / (CURVE_POINTS - 1);
    }
    /* Warnings about times that the caller did not ask for would only confuse. */
    epi_notice_callback on_warning = comparison->on_warning;
    comparison->on_warning = NULL;
    epi_status status = run_at(&self, curve_times, CURVE_POINTS, error);
    comparison->on_warning = on_warning;
    if (status != EPI_OK) {
        return status;
    }
    add_panels(&self, figure);
    add_methods(&self, true);
    status = run_at(&self, times, count, error);
    if (status == EPI_OK) {
        add_methods(&self, false);
    }
    return status;
}
