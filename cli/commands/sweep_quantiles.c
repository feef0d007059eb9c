/* A sweep's quantiles, as a table and as a fan chart. */
#include "commands/sweep.h"

#include <stdlib.h>

enum { MOST_PANELS = 12 };

typedef struct {
    const double *probabilities; /* increasing */
    size_t count;
    double *results;
} bands;

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bands read_probabilities(cli_context *cli) {
    static const double usual[] = {0.05, 0.25, 0.5, 0.75, 0.95};
    int count = 0;
    const char *const *texts = cli_list(cli, "--quantiles", &count);
    double *probabilities = EPI_NEW(cli->arena, double, count);
    for (int i = 0; i < count; i++) {
        probabilities[i] = cli_parse_number(cli, "--quantiles", texts[i]);
    }
    qsort(probabilities, (size_t)count, sizeof(double), compare_doubles);
    return count ? (bands){probabilities, (size_t)count, NULL}
                 : (bands){usual, EPI_COUNT(usual), NULL};
}

static void write_table(const cli_sweep *job, const bands *fan) {
    cli_csv csv = {.out = job->out};
    cli_csv_texts(&csv, (const char *const[]){"t", "quantile", NULL});
    cli_csv_texts(&csv, job->outputs);
    cli_csv_end_row(&csv);
    for (size_t row = 0; row < job->time_count * fan->count; row++) {
        cli_csv_number(&csv, job->times[row / fan->count]);
        cli_csv_number(&csv, fan->probabilities[row % fan->count]);
        cli_csv_numbers(&csv, fan->results + row * job->width, job->width);
        cli_csv_end_row(&csv);
    }
}

/* Quantiles pair off from the outside in; one left over is a line. */
static void draw_fan(const cli_sweep *job, const bands *fan, cli_panel *panel, size_t output) {
    epi_arena *arena = job->cli->arena;
    for (size_t low = 0; 2 * low < fan->count; low++) {
        size_t high = fan->count - 1 - low;
        double percent = 100 * fan->probabilities[low];
        const char *label =
            low < high ? epi_format(arena, "%g–%g%%", percent, 100 * fan->probabilities[high])
            : percent == 50 ? "Median"
                            : epi_format(arena, "%g%%", percent);
        cli_trace *trace = cli_add_trace(
            panel, (plot_style){.kind = low < high ? PLOT_BAND : PLOT_LINE, .label = label});
        for (size_t r = 0; r < job->time_count; r++) {
            const double *cells = fan->results + r * fan->count * job->width + output;
            if (low < high) {
                cli_add_range(trace, job->times[r], cells[low * job->width],
                              cells[high * job->width]);
            } else {
                cli_add_point(trace, job->times[r], cells[low * job->width]);
            }
        }
    }
}

static void draw(const cli_sweep *job, const bands *fan, cli_figure *figure) {
    size_t panels = job->width < MOST_PANELS ? job->width : MOST_PANELS;
    size_t columns = panels > 6 ? 3 : panels > 3 ? 2 : 1;
    if (panels < job->width) {
        cli_warn("the plot shows the first %d of %zu columns; choose others with --print",
                 MOST_PANELS, job->width);
    }
    cli_set_columns(figure, (int)columns);
    for (size_t i = 0; i < panels; i++) {
        plot_axes axes = {.x_label = i + columns >= panels ? "Time" : NULL,
                          .y_label = job->outputs[i],
                          .log = cli_has(job->cli, "--log")};
        draw_fan(job, fan, cli_add_panel(figure, axes), i);
    }
    cli_save_plot(figure);
}

void cli_sweep_quantiles(cli_sweep *job, bool write, cli_figure *figure) {
    cli_context *cli = job->cli;
    bands fan = read_probabilities(cli);
    fan.results = EPI_NEW(cli->arena, double, job->time_count *fan.count * job->width);
    cli_check(cli, epi_sweep_quantiles(job->sweep, job->times, job->time_count, fan.probabilities,
                                       fan.count, fan.results, &cli->error));
    if (job->failures == job->runs) {
        return;
    }
    if (write) {
        write_table(job, &fan);
    }
    if (figure) {
        draw(job, &fan, figure);
    }
}
