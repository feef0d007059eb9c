/* `fit`: runs the library's maximum-likelihood fit and any forecast, and saves the fitted model,
 * the draws and the figure. fit_write.c writes the results. */
#include "commands/commands.h"

static void write_draws(cli_context *cli, cli_output *out, epi_fit *fit) {
    const epi_table *draws = epi_fit_draws(fit, &cli->error);
    cli_check(cli, draws ? EPI_OK : cli->error.status);
    cli_hide_progress();
    size_t rows = epi_table_rows(draws);
    size_t columns = epi_table_columns(draws);
    double *values = EPI_NEW(cli->arena, double, rows *columns);
    cli_csv csv = {.out = out};
    for (size_t column = 0; column < columns; column++) {
        cli_check(cli, epi_table_numbers(draws, column, values + column * rows, &cli->error));
        cli_csv_text(&csv, epi_table_name(draws, column));
    }
    cli_csv_end_row(&csv);
    for (size_t row = 0; row < rows; row++) {
        for (size_t column = 0; column < columns; column++) {
            cli_csv_number(&csv, values[column * rows + row]);
        }
        cli_csv_end_row(&csv);
    }
}

static void run(cli_context *cli) {
    epi_fit *fit =
        cli_new_fit(cli, cli_load_model(cli), cli_text(cli, "--to"), cli_text(cli, "--by"));
    const char *save = cli_text(cli, "--save");
    const char *save_draws = cli_text(cli, "--save-draws");
    cli_output *out = cli_open_output(cli);
    cli_output *saved = save ? cli_open_file(cli, save) : NULL;
    cli_output *draws = save_draws ? cli_open_file(cli, save_draws) : NULL;
    cli_plot plot = cli_open_plot(cli);

    cli_run_fit(cli, fit);
    if (saved) {
        cli_write(saved, cli_checked(cli, epi_fit_source(fit, save, &cli->error)));
    }
    if (draws) {
        write_draws(cli, draws, fit);
    }
    if (plot.figure) {
        cli_check(cli, epi_figure_show_fit(plot.figure, fit, &cli->error));
        cli_save_plot(cli, &plot);
    }
    (cli_has(cli, "--json") ? cli_write_fit_json : cli_write_fit_text)(cli, out, fit);
}

static const cli_option OPTIONS[] = {
    CLI_FIT_OPTIONS,
    {.name = "--to", .value = "DATE", .help = "use the rows up to this date or time"},
    {.name = "--by",
     .value = "COLUMN",
     .help = "the column whose labels say which member of a group a row is for"},
    CLI_OPTION_SET,
    CLI_OPTION_PLOT,
    CLI_OPTION_LOG,
    {.name = "--save", .value = "FILE", .help = "write the model with its fitted values"},
    {.name = "--save-draws",
     .value = "FILE",
     .help = "write the estimates of 400 bootstrap refits, as a table for sweep --params"},
    CLI_OPTION_JSON,
    CLI_OPTION_OUTPUT,
    {0},
};

static const cli_example EXAMPLES[] = {
    {"fit examples/boarding-school.epi examples/boarding-school.csv --start 1978-01-21 --plot "
     "fit.svg",
     "estimates with their intervals, and a figure"},
    {"fit examples/boarding-school.epi examples/boarding-school.csv --start 1978-01-21 --to "
     "1978-01-29 --forecast 6",
     "fit the first eight days, and predict the next six"},
    {0},
};

const cli_command cli_fit_command = {
    .name = "fit",
    .summary = "estimate parameters from data",
    .operands = "MODEL DATA.csv",
    .description =
        "Finds the most likely values of the model's estimated parameters, with 95% "
        "profile-likelihood intervals, AIC and R0. The model says what to fit with lines such as "
        "'estimate beta in [0.01, 10]' and 'observe cases ~ poisson(infection)', where cases is a "
        "column of the data. The distributions are poisson(mean), negbin(mean, size), "
        "binomial(size, probability), normal(mean, sd) and lognormal(median, sd).\n"
        "In an observation, a named flow is the amount since the previous row, or with 'over 7' in "
        "the 7 units before its row. 'observe diff(total)' fits the differences of a running "
        "total. Empty and NA cells are left out. With dates, time is in days.",
    .options = OPTIONS,
    .examples = EXAMPLES,
    .run = run,
};
