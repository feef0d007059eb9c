/* A sweep's partial rank correlation coefficients, as a table and as bar charts. */
#include "commands/commands.h"

enum { FIGURES = 4 }; /* the coefficient, the ends of its interval, and the p-value */

void cli_sweep_prcc(cli_sweep *job, epi_figure *figure) {
    cli_context *cli = job->cli;
    size_t cells = CLI_SUMMARY_PARTS * job->width;
    double *results = EPI_NEW(cli->arena, double, (job->varied_count * cells * FIGURES));
    cli_check(cli,
              epi_sweep_prcc(job->sweep, job->times, job->time_count, NULL, results, &cli->error));
    cli_csv csv = {.out = job->out};
    cli_csv_header(job->out, CLI_TEXTS("parameter", "output"),
                   CLI_TEXTS("prcc", "lower", "upper", "p_value"));
    for (size_t row = 0; row < job->varied_count * cells; row++) {
        cli_csv_text(&csv, job->varied[row / cells]);
        cli_csv_text(&csv, cli_summary_name(job, row % cells));
        for (size_t i = 0; i < FIGURES; i++) {
            cli_csv_number(&csv, results[row * FIGURES + i]);
        }
        cli_csv_end_row(&csv);
    }
    if (figure) {
        cli_check(cli, epi_figure_show_prcc(figure, job->sweep, results, &cli->error));
    }
}
