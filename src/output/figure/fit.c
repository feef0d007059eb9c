/* A fit as a figure. Each observed series has two panels: one of the data, the fitted curve and any
 * forecast with its bands and the later rows, and one of the residuals. */
#include "output/figure/figure.h"

#include <math.h>
#include <string.h>

/* A few series stand side by side, above their residuals; more stand in rows, beside them. */
enum { MOST_SIDE_BY_SIDE = 3, MOST_SERIES = 20 };

/* More markers than this would hide the line, so they are small and pale, and lie under it. */
enum { MOST_BOLD_MARKERS = 40 };

static plot_style data_style(const epi_fit *fit, size_t series, const char *label) {
    size_t count;
    const double *observed = epi_fit_values(fit, series, EPI_FIT_OBSERVED, &count);
    size_t markers = 0;
    for (size_t i = 0; i < count; i++) {
        markers += !isnan(observed[i]);
    }
    bool many = markers > MOST_BOLD_MARKERS;
    return (plot_style){
        .kind = PLOT_MARKERS, .label = label, .colour = PLOT_BLACK, .thin = many, .behind = many};
}

/* Only as far as the forecast goes, since a file may run on for years. */
static void add_later_rows(epi_panel *panel, const epi_fit *fit, size_t series) {
    size_t count;
    size_t ahead;
    const double *times = epi_fit_values(fit, series, EPI_FIT_LATER_TIMES, &count);
    const double *forecast = epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, &ahead);
    while (count > 0 && times[count - 1] > forecast[ahead - 1]) {
        count--;
    }
    plot_style style = data_style(fit, series, "later data");
    style.hollow = true;
    style.behind = false;
    style.thin |= count > MOST_BOLD_MARKERS;
    if (count > 0) {
        epi_add_points(panel, style, times,
                       epi_fit_values(fit, series, EPI_FIT_LATER_OBSERVED, NULL), count, 1);
    }
}

static void add_values(epi_panel *panel, plot_style style, const epi_fit *fit, size_t series,
                       epi_fit_array x, epi_fit_array y) {
    size_t count;
    const double *times = epi_fit_values(fit, series, x, &count);
    epi_add_points(panel, style, times, epi_fit_values(fit, series, y, NULL), count, 1);
}

static void add_band(epi_panel *panel, const char *label, const epi_fit *fit, size_t series,
                     epi_fit_array lower, epi_fit_array upper) {
    size_t count;
    const double *times = epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, &count);
    epi_trace *band =
        epi_add_trace(panel, (plot_style){.kind = PLOT_BAND, .label = label, .colour = 1});
    for (size_t i = 0; i < count; i++) {
        epi_add_range(band, times[i], epi_fit_values(fit, series, lower, NULL)[i],
                      epi_fit_values(fit, series, upper, NULL)[i]);
    }
}

static plot_axes time_axes(const epi_fit *fit) {
    bool dated = epi_fit_stat(fit, EPI_FIT_DATED) == 1;
    return (plot_axes){
        .x_label = dated ? NULL : "t", .dates = dated, .origin = epi_fit_stat(fit, EPI_FIT_START)};
}

const char *epi_series_title(epi_arena *arena, const epi_fit *fit, size_t series) {
    const char *name = epi_fit_text(fit, EPI_FIT_SERIES, series);
    bool differences = strcmp(epi_fit_text(fit, EPI_FIT_KINDS, series), "differences") == 0;
    return differences && !strchr(name, '(') ? epi_format(arena, "diff(%s)", name) : name;
}

void epi_add_series_panel(epi_figure *figure, const epi_fit *fit, size_t series) {
    plot_axes axes = time_axes(fit);
    axes.y_label = epi_series_title(figure->arena, fit, series);
    axes.log = figure->options & EPI_FIGURE_LOG;
    epi_panel *panel = epi_add_panel(figure, axes);
    add_values(panel, data_style(fit, series, "data"), fit, series, EPI_FIT_TIMES,
               EPI_FIT_OBSERVED);
    add_values(panel, (plot_style){.kind = PLOT_LINE, .label = "fit"}, fit, series,
               EPI_FIT_CURVE_TIMES, EPI_FIT_CURVE);
    if (epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, NULL)) {
        add_band(panel, "95% band", fit, series, EPI_FIT_FORECAST_LOWER_95,
                 EPI_FIT_FORECAST_UPPER_95);
        add_band(panel, "50% band", fit, series, EPI_FIT_FORECAST_LOWER_50,
                 EPI_FIT_FORECAST_UPPER_50);
        add_values(panel,
                   (plot_style){.kind = PLOT_LINE, .label = "forecast", .colour = 1, .pattern = 1},
                   fit, series, EPI_FIT_FORECAST_TIMES, EPI_FIT_FORECAST_MEDIAN);
        add_later_rows(panel, fit, series);
    }
}

void epi_add_residual_panel(epi_figure *figure, const epi_fit *fit, size_t series,
                            const char *title, bool half_height) {
    plot_axes axes = time_axes(fit);
    axes.title = title;
    axes.y_label = "residual (sd)";
    axes.half_height = half_height;
    epi_panel *panel = epi_add_panel(figure, axes);

    /* The zero line spans the curve and the forecast, so that both panels share one time axis. */
    size_t count;
    size_t ahead;
    const double *curve = epi_fit_values(fit, series, EPI_FIT_CURVE_TIMES, &count);
    const double *forecast = epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, &ahead);
    epi_trace *zero = epi_add_trace(panel, (plot_style){.colour = PLOT_GREY, .thin = true});
    epi_add_point(zero, curve[0], 0);
    epi_add_point(zero, ahead ? forecast[ahead - 1] : curve[count - 1], 0);
    add_values(panel, data_style(fit, series, NULL), fit, series, EPI_FIT_TIMES, EPI_FIT_RESIDUALS);
}

static void add_panels(epi_figure *figure, const epi_fit *fit) {
    epi_figure_require_empty(figure);
    size_t count = epi_figure_limit(figure, epi_fit_count(fit, EPI_FIT_SERIES), MOST_SERIES,
                                    "figure", "series");
    bool side_by_side = count <= MOST_SIDE_BY_SIDE;
    figure->columns = side_by_side ? (int)count : 2;
    for (size_t s = 0; s < count; s++) {
        epi_add_series_panel(figure, fit, s);
        if (!side_by_side) {
            epi_add_residual_panel(figure, fit, s, NULL, false);
        }
    }
    for (size_t s = 0; side_by_side && s < count; s++) {
        epi_add_residual_panel(figure, fit, s, NULL, true);
    }
}

epi_status epi_figure_show_fit(epi_figure *figure, const epi_fit *fit, epi_error *error) {
    if (!fit || epi_fit_count(fit, EPI_FIT_SERIES) == 0) {
        return epi_error_set(error, EPI_BAD_USAGE, "a figure needs a fit that has been run");
    }
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    add_panels(figure, fit);
    return EPI_OK;
}
