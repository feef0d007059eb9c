/* A sweep's quantiles, as a table and as a fan chart. */
#include "commands/commands.h"

#include <stdlib.h>

typedef struct {
    const double *probabilities; /* increasing */
    size_t count;
    double *results;
} quantile_table;

static quantile_table read_probabilities(cli_context *cli) {
    int count = 0;
    const char *const *texts = cli_list(cli, "--quantiles", &count);
    double *probabilities = EPI_NEW(cli->arena, double, count);
    for (int i = 0; i < count; i++) {
        probabilities[i] = cli_parse_number(cli, "--quantiles", texts[i]);
    }
    qsort(probabilities, (size_t)count, sizeof(double), epi_compare_doubles);
    return (quantile_table){probabilities, (size_t)count, NULL};
}

static void write_table(const cli_sweep *job, const quantile_table *fan) {
    cli_csv csv = {.out = job->out};
    cli_csv_header(job->out, CLI_TEXTS("t", "quantile"), job->outputs);
    for (size_t row = 0; row < job->time_count * fan->count; row++) {
        cli_csv_number(&csv, job->times[row / fan->count]);
        cli_csv_number(&csv, fan->probabilities[row % fan->count]);
        for (size_t i = 0; i < job->width; i++) {
            cli_csv_number(&csv, fan->results[row * job->width + i]);
        }
        cli_csv_end_row(&csv);
    }
}

void cli_sweep_quantiles(cli_sweep *job, epi_figure *figure) {
    cli_context *cli = job->cli;
    quantile_table fan = read_probabilities(cli);
    fan.results = EPI_NEW(cli->arena, double, (job->time_count * fan.count * job->width));
    cli_check(cli, epi_sweep_quantiles(job->sweep, job->times, job->time_count, fan.probabilities,
                                       fan.count, fan.results, &cli->error));
    if (job->failures == job->runs) {
        return;
    }
    write_table(job, &fan);
    if (figure) {
        cli_check(cli, epi_figure_show_quantiles(figure, job->outputs, fan.probabilities, fan.count,
                                                 &cli->error));
        cli_check(cli, epi_figure_add_rows(figure, job->times, job->time_count, fan.results,
                                           &cli->error));
    }
}
