/* `report`: fits the model if there are data, sets up any scenarios, and writes the library's page.
 */
#include "commands/commands.h"

#include <math.h>

/* A larger number is a date without its hyphens. */
static const double LEAST_COMPACT_DATE = 1e7;

EPI_DEFERRABLE(epi_report_free)
EPI_DEFERRABLE(epi_model_free)

static void refuse_options(cli_context *cli, const char *const *options, const char *needed) {
    for (; *options; options++) {
        if (cli_has(cli, *options)) {
            cli_usage_error(cli, "%s needs %s", *options, needed);
        }
    }
}

/* What tells the scenarios apart, or NULL if there are none. */
static const char *scenario_name(cli_context *cli) {
    if (!cli_has(cli, "--vary") && !cli_has(cli, "--params")) {
        refuse_options(cli,
                       (const char *[]){"--scenarios", "--baseline", "--samples", "--print", NULL},
                       "scenarios, from --vary or --params");
        return NULL;
    }
    const char *name = cli_text(cli, cli_has(cli, "--scenarios") ? "--scenarios" : "--by");
    if (!name) {
        cli_usage_error(
            cli,
            "name the list or the column whose values are the scenarios, with --scenarios NAME");
    }
    return name;
}

/* Otherwise --to ends the run. */
static bool ends_window(cli_context *cli) {
    double number = NAN;
    const char *to = cli_text(cli, "--to");
    return cli_has(cli, "--from") || cli_has(cli, "--forecast") ||
           (to && !(epi_parse_number(to, &number) && number < LEAST_COMPACT_DATE));
}

/* With a fit, each scenario is run for each refit of its bootstrap. */
static epi_sweep *new_scenarios(cli_context *cli, const epi_model *model, epi_fit *fit,
                                const char *name) {
    const epi_table *draws = NULL;
    if (fit) {
        model = CLI_OWN(cli, epi_model, epi_fit_model(fit, &cli->error));
    }
    if (fit && epi_fit_count(fit, EPI_FIT_ESTIMATES) > 0) {
        draws = epi_fit_draws(fit, &cli->error);
        cli_check(cli, draws ? EPI_OK : cli->error.status);
    }
    return cli_new_sweep(cli, model, name, draws);
}

static void run(cli_context *cli) {
    const char *data = cli_operand(cli, 1);
    const char *scenarios = scenario_name(cli);
    const char *by = scenarios && !cli_has(cli, "--scenarios") ? NULL : cli_text(cli, "--by");
    if (!data) {
        refuse_options(cli,
                       (const char *[]){"--time", "--dates", "--weeks", "--where", "--negatives",
                                        "--from", "--forecast", "--starts", by ? "--by" : NULL,
                                        NULL},
                       "a data file");
    }
    if (!data && !scenarios) {
        refuse_options(cli, (const char *[]){"--decimal", "--seed", NULL}, "a data file");
    }
    const epi_model *model = cli_load_model(cli);
    const char *last_row = data && ends_window(cli) ? cli_text(cli, "--to") : NULL;
    double end = last_row ? 0 : cli_read_horizon(cli, model);
    cli_output *out = cli_open_output(cli);
    epi_fit *fit = data ? cli_new_fit(cli, model, last_row, by) : NULL;
    epi_report *report = CLI_OWN(cli, epi_report, epi_report_new(model, &cli->error));
    if (fit) {
        cli_run_fit(cli, fit);
        cli_check(cli, epi_report_set_fit(report, fit, data, &cli->error));
    }
    if (scenarios) {
        cli_check(cli, epi_report_set_scenarios(report, new_scenarios(cli, model, fit, scenarios),
                                                &cli->error));
    }
    epi_report_set_tolerance(report, cli_positive(cli, "--tol", NAN));
    epi_report_on_warning(report, cli_on_warning, NULL);
    epi_report_on_progress(report, cli_on_progress, cli);
    cli_write(out, cli_checked(cli, epi_report_html(report, end, &cli->error)));
}

static const cli_option OPTIONS[] = {
    CLI_FIT_OPTIONS,
    {.name = "--to",
     .value = "T",
     .help = "the last row to fit, if it is a date or comes with --from or --forecast; else the "
             "end of the run (default: the end of the data, or when the model has settled)"},
    {.name = "--by",
     .value = "COLUMN",
     .help = "as for fit; or, with --vary or --params and without --scenarios, as for sweep"},
    CLI_OPTION_VARY,
    CLI_OPTION_PARAMS,
    CLI_OPTION_SAMPLES,
    {.name = "--scenarios",
     .value = "NAME",
     .help = "the list of --vary or the column of --params whose values are the scenarios"},
    CLI_OPTION_BASELINE,
    CLI_OPTION_PRINT,
    CLI_OPTION_SET,
    CLI_OPTION_TOL,
    CLI_OPTION_OUTPUT,
    {0},
};

static const cli_example EXAMPLES[] = {
    {"report sir -o sir.html", "the bundled SIR model"},
    {"report examples/boarding-school.epi examples/boarding-school.csv --start 1978-01-21 --to "
     "1978-01-29 --forecast 6 -o school.html",
     "a fit and its forecast"},
    {"report sir --vary beta=0.3,0.2 --scenarios beta --to 300 -o two.html", "two scenarios"},
    {0},
};

const cli_command cli_report_command = {
    .name = "report",
    .summary = "describe a model, and its fit to data, on one web page",
    .operands = "MODEL [DATA.csv]",
    .description =
        "Writes one HTML page that needs no network and has no scripts: the flow diagram, the "
        "equations and parameters, trajectories, R0, peaks and equilibria, and the series with its "
        "range of validity.\n"
        "With data the model is fitted first, as by 'fit'. The page then opens on the fit, the "
        "forecast and R0, and the mathematics follows as an appendix. Scenarios are given as for "
        "'sweep', and carry the uncertainty of the fit; --print chooses their columns.",
    .options = OPTIONS,
    .examples = EXAMPLES,
    .run = run,
};
