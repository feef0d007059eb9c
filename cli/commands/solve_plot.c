#include "commands/solve.h"

/* Lines between so few chosen times would suggest a course that was never computed. */
enum { MOST_MARKED_ROWS = 12 };

cli_trace **cli_solve_traces(cli_context *cli, cli_figure *figure, const cli_solve_columns *columns,
                             const cli_times *times) {
    const plot_style *styles = cli_column_styles(cli, columns->names, columns->outputs);
    bool alone = columns->outputs == 1;
    const char *quantity = cli_has(cli, "--print") ? "Value" : "Compartment size";
    cli_trace **traces = EPI_NEW(cli->arena, cli_trace *, columns->count);
    /* The solution, then a panel for each parameter of --sensitivity. */
    for (size_t first = 0; first < columns->count; first += columns->outputs) {
        plot_axes axes = {.log = first == 0 && cli_has(cli, "--log")};
        axes.x_label = first + columns->outputs == columns->count ? "Time" : NULL;
        axes.y_label = alone        ? columns->names[first]
                       : first == 0 ? quantity
                                    : epi_format(cli->arena, "Sensitivity to %s",
                                                 columns->parameters[first / columns->outputs - 1]);
        cli_panel *panel = cli_add_panel(figure, axes);
        for (size_t i = 0; i < columns->outputs; i++) {
            plot_style style = styles[i];
            style.kind = times->at && times->count <= MOST_MARKED_ROWS ? PLOT_MARKERS : PLOT_LINE;
            style.label = alone ? NULL : style.label;
            traces[first + i] = cli_add_trace(panel, style);
        }
    }
    return traces;
}
