/* The figure's handle. It collects thinned traces, and hands them to the plot module to draw. */
#include "output/figure/figure.h"

#include "base/isolation.h"
#include "base/module.h"

#include <math.h>

/* A trace keeps about two points for each pixel across a PNG. Where a panel would then hold more
 * than PANEL_POINTS its traces keep fewer, down to FEWEST_POINTS. */
enum { MOST_POINTS = 4096, FEWEST_POINTS = 128, PANEL_POINTS = 1 << 19 };

/* Panels stand in one column, in two or in three, to keep the page near to square. */
enum { PANELS_IN_ONE_COLUMN = 3, PANELS_IN_TWO_COLUMNS = 6, MOST_PANELS = 12 };

struct epi_panel {
    epi_arena *arena;
    plot_axes axes;
    EPI_LIST(epi_trace *) traces;
};

epi_figure *epi_figure_in(epi_arena *arena) {
    epi_error error;
    const plot_module *module = epi_module_load("plot", "libpango1.0-dev", &error);
    if (!module) {
        epi_reraise(arena, &error);
    }
    epi_figure *figure = EPI_NEW(arena, epi_figure, 1);
    *figure = (epi_figure){.arena = arena, .module = module, .origin = NAN, .columns = 1};
    return figure;
}

epi_figure *epi_figure_new(epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    return epi_figure_in(arena);
}

void epi_figure_free(epi_figure *figure) {
    epi_arena_free(figure ? figure->arena : NULL);
}

void epi_figure_set_options(epi_figure *figure, unsigned options) {
    figure->options = options;
}

void epi_figure_set_origin(epi_figure *figure, double days) {
    figure->origin = days;
}

void epi_figure_on_warning(epi_figure *figure, epi_notice_callback callback, void *user) {
    figure->on_warning = callback;
    figure->warning_user = user;
}

void epi_figure_require_empty(const epi_figure *figure) {
    if (figure->panels.count > 0) {
        epi_raise(figure->arena, EPI_BAD_USAGE, "the figure shows a result already");
    }
}

void epi_figure_warn(const epi_figure *figure, const char *text) {
    if (figure->on_warning) {
        figure->on_warning(figure->warning_user, NAN, text);
    }
}

size_t epi_figure_limit(const epi_figure *figure, size_t count, size_t most, const char *subject,
                        const char *things) {
    if (count > most) {
        epi_figure_warn(figure, epi_format(figure->arena, "the %s shows the first %zu of %zu %s",
                                           subject, most, count, things));
    }
    return count < most ? count : most;
}

size_t epi_figure_arrange(epi_figure *figure, size_t count, const char *things) {
    size_t panels = epi_figure_limit(figure, count, MOST_PANELS, "plot", things);
    figure->columns = 1 + (panels > PANELS_IN_ONE_COLUMN) + (panels > PANELS_IN_TWO_COLUMNS);
    return panels;
}

plot_axes epi_time_axes(const epi_figure *figure, const char *label) {
    return isfinite(figure->origin) ? (plot_axes){.dates = true, .origin = figure->origin}
                                    : (plot_axes){.x_label = label};
}

plot_axes epi_course_axes(const epi_figure *figure, const char *output, size_t index,
                          size_t count) {
    plot_axes axes =
        epi_time_axes(figure, index + (size_t)figure->columns >= count ? "Time" : NULL);
    axes.y_label = output;
    axes.log = figure->options & EPI_FIGURE_LOG;
    return axes;
}

epi_panel *epi_add_panel(epi_figure *figure, plot_axes axes) {
    epi_arena *arena = figure->arena;
    axes.title = epi_copy_string(arena, axes.title);
    axes.x_label = epi_copy_string(arena, axes.x_label);
    axes.y_label = epi_copy_string(arena, axes.y_label);
    epi_panel *panel = EPI_NEW(arena, epi_panel, 1);
    *panel = (epi_panel){.arena = arena, .axes = axes};
    EPI_PUSH(arena, figure->panels, panel);
    return panel;
}

epi_trace *epi_add_trace(epi_panel *panel, plot_style style) {
    style.label = epi_copy_string(panel->arena, style.label);
    epi_trace *trace = EPI_NEW(panel->arena, epi_trace, 1);
    *trace = (epi_trace){panel, style, {.evenly = style.kind == PLOT_MARKERS}};
    EPI_PUSH(panel->arena, panel->traces, trace);
    return trace;
}

void epi_add_range(epi_trace *band, double x, double low, double high) {
    int most = MOST_POINTS;
    while (most > FEWEST_POINTS && band->panel->traces.count > PANEL_POINTS / most) {
        most /= 2;
    }
    epi_thin_add(band->panel->arena, &band->points, (plot_point){x, low, high}, most);
}

void epi_add_point(epi_trace *trace, double x, double y) {
    epi_add_range(trace, x, y, y);
}

void epi_keep_point(epi_trace *trace, double x, double y) {
    EPI_PUSH(trace->panel->arena, trace->points.kept, (plot_point){x, y, y});
}

void epi_add_points(epi_panel *panel, plot_style style, const double *x, const double *y,
                    size_t count, size_t stride) {
    epi_trace *trace = epi_add_trace(panel, style);
    for (size_t i = 0; i < count; i++) {
        epi_add_point(trace, x[i], y[i * stride]);
    }
}

static plot_panel describe_panel(epi_arena *arena, const epi_panel *panel) {
    plot_trace *traces = EPI_NEW(arena, plot_trace, panel->traces.count);
    for (int i = 0; i < panel->traces.count; i++) {
        const epi_trace *trace = panel->traces.items[i];
        traces[i].style = trace->style;
        traces[i].points = epi_thin_points(arena, &trace->points, &traces[i].count);
    }
    return (plot_panel){panel->axes, traces, panel->traces.count};
}

typedef struct {
    const plot_module *module;
    epi_arena *arena;
    const plot_figure *figure;
    epi_image_format format;
    plot_image image;
} drawing;

static void draw(void *user) {
    drawing *call = user;
    call->image = call->module->draw(call->arena, call->figure, call->format);
}

plot_image epi_figure_draw(epi_figure *figure, epi_image_format format) {
    if ((unsigned)format > EPI_IMAGE_PDF) {
        epi_raise(figure->arena, EPI_BAD_USAGE, "there is no image format %d", (int)format);
    }
    epi_arena *arena = epi_arena_child(figure->arena);
    epi_arena_free(figure->image_arena);
    figure->image_arena = arena;
    plot_panel *panels = EPI_NEW(arena, plot_panel, figure->panels.count);
    for (int i = 0; i < figure->panels.count; i++) {
        panels[i] = describe_panel(arena, figure->panels.items[i]);
    }
    plot_figure whole = {panels, figure->panels.count, figure->columns, figure->reproducible,
                         figure->one_legend};
    drawing call = {figure->module, arena, &whole, format, {0}};
    epi_run_isolated(arena, draw, &call);
    return call.image;
}

const void *epi_figure_render(epi_figure *figure, epi_image_format format, size_t *size,
                              epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return NULL;
    }
    figure->reproducible = true;
    plot_image image = epi_figure_draw(figure, format);
    if (size) {
        *size = image.length;
    }
    return image.bytes;
}
