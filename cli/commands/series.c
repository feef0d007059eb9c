/* `series`: checks that the options go together, has the library compute the series and prove
 * any bounds, and writes the result. The library writes text and LaTeX, and series_data.c CSV
 * and JSON. */
#include "commands/commands.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

EPI_DEFERRABLE(epi_series_free)
EPI_DEFERRABLE(epi_certifier_free)

static epi_series_method method_of(const cli_context *cli) {
    return (epi_series_method)cli_choice(cli, "--method", EPI_SERIES_DTM);
}

static void check_options(cli_context *cli, cli_series_format format) {
    epi_series_method method = method_of(cli);
    cli_exclude(cli, "--exact", "--symbolic");
    cli_require(cli, "--keep-names", "--symbolic");
    if (cli_has(cli, "--components") && method == EPI_SERIES_DTM) {
        cli_usage_error(cli, "--components needs --method ladm or --method vim");
    }
    if (cli_has(cli, "--adomian") && method != EPI_SERIES_LADM) {
        cli_usage_error(cli, "--adomian needs --method ladm");
    }
    int tables = cli_has(cli, "--components") + cli_has(cli, "--adomian") + cli_has(cli, "--pade");
    if (format == CLI_AS_CSV && cli_has(cli, "--recurrence")) {
        cli_usage_error(cli, "a recurrence is not a table; use --format text, json or latex");
    }
    if (format == CLI_AS_CSV && tables > 1) {
        cli_usage_error(cli, "CSV holds one table: give one of --pade, --components and --adomian");
    }
    cli_require(cli, "--certify", "--to");
    cli_exclude(cli, "--certify", "--pade");
    cli_exclude(cli, "--certify", "--symbolic");
    cli_exclude(cli, "--certify", "--degree");
    if (cli_has(cli, "--certify") && method == EPI_SERIES_VIM) {
        cli_usage_error(cli, "--certify bounds a Taylor polynomial, and VIM's iterate is not one");
    }
}

static void set_pade(cli_context *cli, epi_series *series, const char *text) {
    size_t first = strspn(text, "0123456789");
    size_t second = text[first] == '/' ? strspn(text + first + 1, "0123456789") : 0;
    if (first == 0 || second == 0 || text[first + 1 + second]) {
        cli_usage_error(cli, "--pade takes two degrees, as in 5/5, not '%s'", text);
    }
    int numerator = (int)fmin((double)strtol(text, NULL, 10), INT_MAX);
    int denominator = (int)fmin((double)strtol(text + first + 1, NULL, 10), INT_MAX);
    cli_check(cli, epi_series_set_pade(series, numerator, denominator, &cli->error));
}

static epi_series *set_up(cli_context *cli, const epi_model *model) {
    epi_error *error = &cli->error;
    epi_series *series = CLI_OWN(cli, epi_series, epi_series_new(model, error));
    int order = (int)cli_integer(cli, "--order", 0, INT_MAX, -1);
    int degree = (int)cli_integer(cli, "--degree", 0, INT_MAX, -1);
    epi_arithmetic arithmetic = cli_has(cli, "--exact") ? EPI_EXACT : EPI_FLOATING;
    arithmetic = cli_has(cli, "--symbolic") ? EPI_SYMBOLIC : arithmetic;
    cli_check(cli, epi_series_set_method(series, method_of(cli), order, error));
    cli_check(cli, epi_series_set_degree(series, degree, error));
    cli_check(cli, epi_series_set_arithmetic(series, arithmetic, error));
    epi_series_set_keep_names(series, cli_has(cli, "--keep-names"));
    if (cli_has(cli, "--pade")) {
        set_pade(cli, series, cli_text(cli, "--pade"));
    }
    CLI_SET_TOLERANCE(cli, epi_series, series);
    epi_series_on_warning(series, cli_on_warning, NULL);
    epi_series_on_progress(series, cli_on_progress, cli);
    return series;
}

static void prove_bounds(cli_context *cli, const epi_model *model, const epi_series *series,
                         double *bounds) {
    epi_certifier *certifier = CLI_OWN(cli, epi_certifier, epi_certifier_new(model, &cli->error));
    epi_certifier_on_progress(certifier, cli_on_progress, cli);
    int order = (int)epi_series_stat(series, EPI_SERIES_ORDER);
    cli_check(cli, epi_certifier_bound_series(certifier, order, cli_horizon_text(cli, model),
                                              bounds, &cli->error));
}

static const char *bounds_text(cli_context *cli, const epi_model *model, const double *bounds) {
    epi_buffer out = {.arena = cli->arena};
    epi_append_format(&out, "\nProved bounds on the truncation error for 0 <= t <= %s\n",
                      cli_horizon_text(cli, model));
    for (size_t i = 0; i < epi_model_count(model, EPI_COMPARTMENTS); i++) {
        char number[EPI_NUMBER_SIZE];
        epi_format_number(bounds[i], number);
        epi_append_format(&out, "  %s: %s\n", epi_model_name(model, EPI_COMPARTMENTS, i), number);
    }
    return out.text;
}

/* check_options has allowed at most one of these. */
static epi_series_part csv_part(const cli_context *cli) {
    if (cli_has(cli, "--pade")) {
        return EPI_PART_NUMERATOR;
    }
    if (cli_has(cli, "--components")) {
        return EPI_PART_COMPONENTS;
    }
    return cli_has(cli, "--adomian") ? EPI_PART_ADOMIAN : EPI_PART_SERIES;
}

/* `text` ends with a line feed. */
static void note_lines(const char *text) {
    cli_note("%.*s", (int)strlen(text) - 1, text);
}

static void write_result(cli_context *cli, cli_output *out, cli_series_format format,
                         const epi_model *model, epi_series *series, const double *bounds) {
    unsigned sections = EPI_SHOW_SERIES | EPI_SHOW_DEFINITIONS | EPI_SHOW_LIMITS | EPI_SHOW_LAWS |
                        (cli_has(cli, "--recurrence") ? EPI_SHOW_RECURRENCE : 0) |
                        (cli_has(cli, "--components") ? EPI_SHOW_COMPONENTS : 0) |
                        (cli_has(cli, "--adomian") ? EPI_SHOW_ADOMIAN : 0);
    if (format == CLI_AS_JSON) {
        cJSON *root = cli_series_json(cli, series, sections);
        cJSON *proved = bounds ? cli_json_object(root, "bounds") : NULL;
        for (size_t i = 0; bounds && i < epi_model_count(model, EPI_COMPARTMENTS); i++) {
            cli_json_number(proved, epi_model_name(model, EPI_COMPARTMENTS, i), bounds[i]);
        }
        cli_write_json(cli, out, root);
        return;
    }
    if (format == CLI_AS_CSV) {
        cli_write_series_csv(cli, out, series, csv_part(cli));
        cli_flush_streams(cli);
        note_lines(cli_checked(
            cli, epi_series_text(series, EPI_SHOW_DEFINITIONS | EPI_SHOW_LIMITS, &cli->error)));
    } else {
        cli_write(out,
                  cli_checked(cli, (format == CLI_AS_TEXT ? epi_series_text : epi_series_latex)(
                                       series, sections, &cli->error)));
    }
    if (bounds && format == CLI_AS_TEXT) {
        cli_write(out, bounds_text(cli, model, bounds));
    } else if (bounds) {
        note_lines(bounds_text(cli, model, bounds));
    }
}

static void run(cli_context *cli) {
    cli_series_format format = (cli_series_format)cli_choice(cli, "--format", CLI_AS_TEXT);
    check_options(cli, format);
    const epi_model *model = cli_load_model(cli);
    double end = cli_read_horizon(cli, model);
    epi_series *series = set_up(cli, model);
    cli_output *out = cli_open_output(cli);
    cli_check(cli, epi_series_compute(series, &cli->error));
    double *row = EPI_NEW(cli->arena, double, epi_model_count(model, EPI_COMPARTMENTS));
    /* Evaluating at the end draws the warnings about validity and poles. */
    cli_check(cli, epi_series_evaluate(series, &end, 1, row, NULL, &cli->error));
    bool certify = cli_has(cli, "--certify");
    if (certify) {
        prove_bounds(cli, model, series, row);
    }
    cli_hide_progress();
    write_result(cli, out, format, model, series, certify ? row : NULL);
}

const cli_command cli_series_command = {
    .name = "series",
    .summary = "expand the solution as a power series or a Padé approximant",
    .operands = "MODEL",
    .description =
        "Gives each compartment as a series about t = 0, by the differential transform (dtm), "
        "Laplace-Adomian decomposition (ladm) or variational iteration (vim).\n"
        "A series holds only for a short time. Each one comes with its radius of convergence and "
        "the time up to which it meets the tolerance; beyond that, use solve.",
    .options =
        (const cli_option[]){
            {.name = "--method", .value = "dtm|ladm|vim", .help = "the method (default: dtm)"},
            {.name = "--order",
             .value = "N",
             .help = "the highest power, or for vim the number of iterations (default: what --pade "
                     "needs, else 10, or 3 for vim and --symbolic)"},
            {.name = "--degree",
             .value = "D",
             .help = "truncate vim's iterates and ladm's components after t^D"},
            {.name = "--pade",
             .value = "M/N",
             .help = "give the Padé approximant of these degrees"},
            {.name = "--exact", .help = "give coefficients as fractions"},
            {.name = "--symbolic",
             .help = "give coefficients in the parameters and initial values"},
            {.name = "--keep-names",
             .help =
                 "with --symbolic, write N(0) for a derived quantity N instead of expanding it"},
            {.name = "--recurrence",
             .help = "show the transformed equations, or the scheme of vim or ladm"},
            {.name = "--components", .help = "show ladm's components or vim's iterates"},
            {.name = "--adomian", .help = "show ladm's Adomian polynomials"},
            CLI_OPTION_MODEL_START,
            {.name = "--to",
             .value = "T",
             .help = "warn unless the series is valid, and has no pole, up to T"},
            CLI_OPTION_SERIES_TOL,
            {.name = "--certify",
             .help = "prove a bound on each compartment's truncation error up to --to"},
            CLI_OPTION_SERIES_FORMAT,
            CLI_OPTION_SET,
            CLI_OPTION_OUTPUT,
            {0}},
    .examples = (const cli_example[]){{"series sis --order 12 --exact", "the series in fractions"},
                                      {"series sis --symbolic --recurrence --format latex",
                                       "a paper's methods section"},
                                      {"series sir-ladm --method ladm --pade 5/5 --to 10",
                                       "an approximant, checked up to t = 10"},
                                      {0}},
    .run = run,
};
