/* Figures. Add panels, traces and points, then save. The context owns everything, and texts are
 * copied. A trace keeps a bounded number of points, peaks and troughs among them, however many it
 * is given. Styles and axes are described in modules/plot/figure.h. */
#ifndef CLI_PLOT_PLOT_H
#define CLI_PLOT_PLOT_H

#include "frame/command.h"
#include "plot/figure.h"

#define CLI_OPTION_PLOT \
    { .name = "--plot", .value = "FILE", .help = "draw the result as .svg, .png or .pdf" }

#define CLI_OPTION_LOG \
    { .name = "--log", .help = "give the plot a logarithmic y axis" }

typedef struct cli_figure cli_figure;
typedef struct cli_panel cli_panel;
typedef struct cli_trace cli_trace;

/* The figure for the file of --plot, or NULL without that option. Call it before the work, so that
 * a bad path fails early; it also refuses --log without --plot. */
cli_figure *cli_open_plot(cli_context *cli);
void cli_save_plot(cli_figure *figure);

/* A figure in memory, and its <svg> element for a web page. Ids differ from figure to figure. */
cli_figure *cli_new_figure(cli_context *cli);
const char *cli_figure_svg(cli_figure *figure);

/* Panels stand in one column unless this is called. */
void cli_set_columns(cli_figure *figure, int columns);

cli_panel *cli_add_panel(cli_figure *figure, plot_axes axes);
cli_trace *cli_add_trace(cli_panel *panel, plot_style style);

/* The points of a line or a band come in order of x. */
void cli_add_point(cli_trace *trace, double x, double y);
void cli_add_range(cli_trace *band, double x, double low, double high);

/* A trace with all its points; `stride` is the distance between y values, as in a table's rows. */
void cli_add_series(cli_panel *panel, plot_style style, const double *x, const double *y,
                    size_t count, size_t stride);

/* A line style for each of a model's columns. A few get a colour and dashes each; among many,
 * those of a group (S[1], S[2], ...) share a colour and a legend entry. */
const plot_style *cli_column_styles(cli_context *cli, const char *const *names, size_t count);

#endif
