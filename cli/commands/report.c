#include "report/page.h"

#include <math.h>
#include <string.h>

/* For a model that cannot choose its own end: one with Caputo derivatives. */
static const double DEFAULT_END = 100;

CLI_HANDLE(epi_model)
CLI_HANDLE(epi_outline)

static void fit_data(cli_context *cli, report *page) {
    const char *const options[] = {"--time", "--start", "--dates", "--decimal"};
    if (!cli_operand(cli, 1)) {
        for (int i = 0; i < EPI_COUNT(options); i++) {
            if (cli_has(cli, options[i])) {
                cli_usage_error(cli, "%s needs a data file", options[i]);
            }
        }
        page->no_fit = "no data were given.";
        return;
    }
    epi_fit *fit = cli_new_fit(cli, page->model);
    cli_run_fit(cli, fit);
    page->fit = fit;
    page->model = CLI_OWN(cli, epi_model, epi_fit_model(fit, &cli->error));
}

/* The time of the last row of data, or 0. */
static double end_of_data(const report *page) {
    size_t count = 0;
    const double *times = page->fit ? epi_fit_values(page->fit, 0, EPI_FIT_TIMES, &count) : NULL;
    return count ? times[count - 1] : 0;
}

/* The model with its compartments as its outputs, which those of an SBML model need not be. */
static const epi_model *with_compartments(cli_context *cli, const epi_model *model) {
    size_t count = epi_model_count(model, EPI_COMPARTMENTS);
    bool same = count == epi_model_count(model, EPI_OUTPUTS);
    epi_buffer columns = {.arena = cli->arena};
    for (size_t i = 0; i < count; i++) {
        const char *name = epi_model_name(model, EPI_COMPARTMENTS, i);
        same = same && strcmp(name, epi_model_name(model, EPI_OUTPUTS, i)) == 0;
        epi_append_format(&columns, "%s%s", i ? "," : "", name);
    }
    if (same || count == 0) {
        return model;
    }
    return CLI_OWN(cli, epi_model, epi_model_select(model, epi_buffer_text(&columns), &cli->error));
}

static void analyze(cli_context *cli, report *page, double end) {
    epi_analysis *analysis = cli_new_analysis(cli, page->model);
    epi_status status = epi_analysis_run(analysis, end, &cli->error);
    if (status == EPI_FAILED || status == EPI_BAD_INPUT) {
        cli_warn("%s", cli->error.message); /* the page says so too, where it matters */
    } else {
        cli_check(cli, status);
    }
    const char *text;
    for (size_t i = 0; (text = epi_analysis_text(analysis, EPI_ANALYSIS_WARNING, i)); i++) {
        cli_warn("%s", text);
    }
    page->analysis = analysis;
    page->end = end > 0 ? end : epi_analysis_value(analysis, EPI_ANALYSIS_END, 0);
    page->end = isnan(page->end) ? DEFAULT_END : page->end;
}

static void run(cli_context *cli) {
    double end = cli_positive(cli, "--to", 0);
    epi_buffer html = {.arena = cli->arena};
    report page = {.cli = cli, .html = &html, .model = cli_load_model(cli)};
    cli_output *out = cli_open_output(cli);
    fit_data(cli, &page);
    page.model = with_compartments(cli, page.model);
    analyze(cli, &page, end > 0 ? end : end_of_data(&page));
    epi_outline *outline = epi_outline_new(page.model, &cli->error);
    if (outline) {
        page.outline = CLI_OWN(cli, epi_outline, outline);
    } else {
        page.no_outline = epi_format(cli->arena, "%s", cli->error.message);
    }
    report_write_page(&page, cli_model_title(cli));
    cli_write(out, epi_buffer_text(&html));
}

const cli_command cli_report_command = {
    .name = "report",
    .summary = "describe a model, and its fit to data, on one web page",
    .operands = "MODEL [DATA.csv]",
    .description =
        "Writes one HTML page that needs no network and has no scripts: the flow diagram, the "
        "equations and parameters, trajectories, R0, peaks and equilibria, and the series with its "
        "range of validity. With data the model is fitted first, as by 'fit', and the page shows "
        "the fitted model to the last row of the data.",
    .options = (const cli_option[]){CLI_OPTION_HORIZON,
                                    CLI_OPTION_OUTPUT,
                                    CLI_OPTION_SET,
                                    CLI_OPTION_TOL,
                                    CLI_DATA_OPTIONS,
                                    {0}},
    .examples = (const cli_example[]){{"report sir -o sir.html", "the bundled SIR model"}, {0}},
    .run = run,
};
