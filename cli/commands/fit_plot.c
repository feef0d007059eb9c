/* A fit as a figure. */
#include "commands/fit.h"

enum { MOST_ABREAST = 3, MOST_DRAWN = 20 };

static void add_values(cli_panel *panel, plot_style style, const epi_fit *fit, size_t series,
                       epi_fit_array x, epi_fit_array y) {
    size_t count;
    const double *times = epi_fit_values(fit, series, x, &count);
    cli_add_series(panel, style, times, epi_fit_values(fit, series, y, NULL), count, 1);
}

static void add_band(cli_panel *panel, const char *label, const epi_fit *fit, size_t series,
                     epi_fit_array lower, epi_fit_array upper) {
    size_t count;
    const double *times = epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, &count);
    cli_trace *band =
        cli_add_trace(panel, (plot_style){.kind = PLOT_BAND, .label = label, .colour = 1});
    for (size_t i = 0; i < count; i++) {
        cli_add_range(band, times[i], epi_fit_values(fit, series, lower, NULL)[i],
                      epi_fit_values(fit, series, upper, NULL)[i]);
    }
}

static plot_axes time_axes(const epi_fit *fit) {
    bool dated = epi_fit_stat(fit, EPI_FIT_DATED) == 1;
    return (plot_axes){
        .x_label = dated ? NULL : "t", .dates = dated, .origin = epi_fit_stat(fit, EPI_FIT_START)};
}

static void draw_series(cli_figure *figure, const epi_fit *fit, size_t series, bool log) {
    plot_axes axes = time_axes(fit);
    axes.y_label = epi_fit_text(fit, EPI_FIT_SERIES, series);
    axes.log = log;
    cli_panel *panel = cli_add_panel(figure, axes);
    add_values(panel, (plot_style){.kind = PLOT_MARKERS, .label = "data", .colour = PLOT_BLACK},
               fit, series, EPI_FIT_TIMES, EPI_FIT_OBSERVED);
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
    }
}

static void draw_residuals(cli_figure *figure, const epi_fit *fit, size_t series, bool below) {
    plot_axes axes = time_axes(fit);
    axes.y_label = "residual (sd)";
    axes.half_height = below;
    cli_panel *panel = cli_add_panel(figure, axes);

    /* The zero line spans the curve and the forecast, so that both panels share one time axis. */
    size_t count;
    size_t ahead;
    const double *curve = epi_fit_values(fit, series, EPI_FIT_CURVE_TIMES, &count);
    const double *forecast = epi_fit_values(fit, series, EPI_FIT_FORECAST_TIMES, &ahead);
    cli_trace *zero = cli_add_trace(panel, (plot_style){.colour = PLOT_GREY, .thin = true});
    cli_add_point(zero, curve[0], 0);
    cli_add_point(zero, ahead ? forecast[ahead - 1] : curve[count - 1], 0);
    add_values(panel, (plot_style){.kind = PLOT_MARKERS, .colour = PLOT_BLACK}, fit, series,
               EPI_FIT_TIMES, EPI_FIT_RESIDUALS);
}

/* A few series stand abreast, above their residuals; more stand in rows, beside them. */
void cli_draw_fit(cli_context *cli, cli_figure *figure, const epi_fit *fit, bool log) {
    (void)cli;
    size_t count = epi_fit_count(fit, EPI_FIT_SERIES);
    if (count > MOST_DRAWN) {
        cli_warn("the figure shows the first %d of %zu series", MOST_DRAWN, count);
        count = MOST_DRAWN;
    }
    bool abreast = count <= MOST_ABREAST;
    cli_set_columns(figure, abreast ? (int)count : 2);
    for (size_t s = 0; s < count; s++) {
        draw_series(figure, fit, s, log);
        if (!abreast) {
            draw_residuals(figure, fit, s, false);
        }
    }
    for (size_t s = 0; abreast && s < count; s++) {
        draw_residuals(figure, fit, s, true);
    }
}
