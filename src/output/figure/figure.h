/* Building a figure out of panels, traces and points, which module.h describes. Texts are copied.
 * A trace keeps a bounded number of points, peaks and troughs among them, however many it is given.
 * These functions raise in the figure's arena, which owns everything. */
#ifndef EPI_OUTPUT_FIGURE_FIGURE_H
#define EPI_OUTPUT_FIGURE_FIGURE_H

#include "output/figure/thin.h"

typedef struct epi_panel epi_panel;

typedef struct {
    epi_panel *panel;
    plot_style style;
    epi_thinner points;
} epi_trace;

struct epi_figure {
    epi_arena *arena;
    const plot_module *module;
    unsigned options;
    bool reproducible; /* not in a report, where even equal figures must differ in their ids */
    epi_notice_callback on_warning;
    void *warning_user;
    double origin; /* of the calendar on axes of time, or NaN */
    int columns;   /* of panels */
    bool one_legend;
    EPI_LIST(epi_panel *) panels;
    struct epi_row_plan *rows; /* NULL unless the figure takes rows */
    epi_arena *image_arena;    /* holds the last rendering */
};

/* As epi_figure_new and epi_figure_render, within an arena that is already armed. */
epi_figure *epi_figure_in(epi_arena *arena);
plot_image epi_figure_draw(epi_figure *figure, epi_image_format format);

/* Raises if the figure shows a result already. */
void epi_figure_require_empty(const epi_figure *figure);

void epi_figure_warn(const epi_figure *figure, const char *text);

/* The lesser of `count` and `most`. If some of the `things` are left out, it warns that the
 * `subject` shows only the first. */
size_t epi_figure_limit(const epi_figure *figure, size_t count, size_t most, const char *subject,
                        const char *things);

/* Lays out a panel for each of `count` things, and returns for how many there is room. */
size_t epi_figure_arrange(epi_figure *figure, size_t count, const char *things);

/* Axes whose x is time. They show dates if the figure has an origin, and else have this label. */
plot_axes epi_time_axes(const epi_figure *figure, const char *label);

/* Those of one output through time, as panel `index` of the `count` that were arranged. */
plot_axes epi_course_axes(const epi_figure *figure, const char *output, size_t index, size_t count);

epi_panel *epi_add_panel(epi_figure *figure, plot_axes axes);
epi_trace *epi_add_trace(epi_panel *panel, plot_style style);

/* The points of a line or a band come in order of x. */
void epi_add_point(epi_trace *trace, double x, double y);
void epi_add_range(epi_trace *band, double x, double low, double high);

/* For a trace that is never thinned, so its points may come in any order. The caller bounds them.
 */
void epi_keep_point(epi_trace *trace, double x, double y);

/* A trace with all its points; `stride` is the distance between y values, as in a table's rows. */
void epi_add_points(epi_panel *panel, plot_style style, const double *x, const double *y,
                    size_t count, size_t stride);

/* A line style for each of a model's columns. */
const plot_style *epi_column_styles(epi_arena *arena, const char *const *names, size_t count);

/* Lines between so few listed times would suggest a course that was never computed. */
enum { EPI_MOST_MARKED_ROWS = 12 };

/* In a fan chart: a band between two quantiles, or a line for one that is left in the middle. */
plot_style epi_quantile_style(epi_arena *arena, const double *probabilities, size_t low,
                              size_t high);
void epi_require_rising_probabilities(const epi_figure *figure, const double *probabilities,
                                      size_t count);

/* The panels of epi_figure_show_scenarios. */
void epi_add_scenario_panels(epi_figure *figure, const epi_sweep *sweep, const double *times,
                             size_t count, const double *probabilities, size_t probability_count,
                             const double *quantiles);

/* An observed series of a fit: its name, as diff(y) for a running total, and its two panels. */
const char *epi_series_title(epi_arena *arena, const epi_fit *fit, size_t series);
void epi_add_series_panel(epi_figure *figure, const epi_fit *fit, size_t series);
void epi_add_residual_panel(epi_figure *figure, const epi_fit *fit, size_t series,
                            const char *title, bool half_height);

#endif
