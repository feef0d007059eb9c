/* A sweep's quantiles, of its trajectories or of its summaries, as a table and as a fan chart. */
#include "commands/commands.h"

#include <stdlib.h>

typedef struct {
    const double *probabilities; /* increasing */
    size_t count;
    size_t rows, cells; /* for each scenario, and in each row */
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
    return (quantile_table){.probabilities = probabilities, .count = (size_t)count};
}

static void write_header(const cli_sweep *job, bool summary) {
    cli_csv csv = {.out = job->out};
    if (job->by) {
        cli_csv_text(&csv, job->by);
    }
    if (!summary) {
        cli_csv_time_titles(&csv, job->model);
    }
    cli_csv_text(&csv, "quantile");
    cli_sweep_end_header(job, &csv, summary);
}

static void write_table(const cli_sweep *job, const quantile_table *fan, bool summary) {
    cli_csv csv = {.out = job->out};
    write_header(job, summary);
    for (size_t row = 0; row < job->scenario_count * fan->rows; row++) {
        if (job->by) {
            cli_csv_text(&csv, epi_sweep_scenario(job->sweep, row / fan->rows));
        }
        if (!summary) {
            cli_csv_time(&csv, job->model, job->times[row % fan->rows / fan->count]);
        }
        cli_csv_number(&csv, fan->probabilities[row % fan->count]);
        for (size_t i = 0; i < fan->cells; i++) {
            double value = fan->results[row * fan->cells + i];
            cli_csv_number(&csv, value);
            if (summary && cli_summary_has_date(job, i)) {
                char date[EPI_DATE_SIZE];
                epi_model_date(job->model, value, true, date);
                cli_csv_text(&csv, date);
            }
        }
        cli_csv_end_row(&csv);
    }
}

static void show_fans(const cli_sweep *job, const quantile_table *fan, epi_figure *figure) {
    cli_context *cli = job->cli;
    if (job->by) {
        cli_check(cli, epi_figure_show_scenarios(figure, job->sweep, job->times, job->time_count,
                                                 fan->probabilities, fan->count, fan->results,
                                                 &cli->error));
        return;
    }
    epi_figure_set_origin(figure, epi_model_origin(job->model));
    cli_check(cli, epi_figure_show_quantiles(figure, job->outputs, fan->probabilities, fan->count,
                                             &cli->error));
    cli_check(cli,
              epi_figure_add_rows(figure, job->times, job->time_count, fan->results, &cli->error));
}

static void compute(const cli_sweep *job, quantile_table *fan, bool summary) {
    cli_context *cli = job->cli;
    fan->rows = summary ? fan->count : job->time_count * fan->count;
    fan->cells = summary ? CLI_SUMMARY_PARTS * job->width : job->width;
    fan->results = EPI_NEW(cli->arena, double, (job->scenario_count * fan->rows * fan->cells));
    cli_check(cli, (summary ? epi_sweep_summary_quantiles : epi_sweep_quantiles)(
                       job->sweep, job->times, job->time_count, fan->probabilities, fan->count,
                       fan->results, &cli->error));
}

void cli_sweep_quantiles(cli_sweep *job, epi_figure *figure) {
    bool summary = cli_has(job->cli, "--summary");
    quantile_table fan = read_probabilities(job->cli);
    compute(job, &fan, summary);
    if (job->failures == job->runs) {
        return;
    }
    write_table(job, &fan, summary);
    if (figure && summary) {
        epi_sweep_on_trouble(job->sweep, NULL, NULL); /* the figure repeats the runs */
        compute(job, &fan, false);
    }
    if (figure) {
        show_fans(job, &fan, figure);
    }
}
