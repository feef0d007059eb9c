/* `solve`: its options, and the choice between floating point (solve_rows.c) and ball arithmetic
 * (solve_precise.c). */
#include "commands/commands.h"

static void run(cli_context *cli) {
    static const char *const FLOATING_POINT_ONLY[] = {
        "--method", "--order", "--step", "--engine", "--sensitivity",
        "--events", "--plot",  "--log",  "--phase",  "--save"};
    for (int i = 0; i < EPI_COUNT(FLOATING_POINT_ONLY); i++) {
        cli_exclude(cli, "--digits", FLOATING_POINT_ONLY[i]);
        cli_exclude(cli, "--certify", FLOATING_POINT_ONLY[i]);
    }
    cli_output *out = cli_open_output(cli);
    const epi_model *model = cli_load_model(cli);
    cli_times times = cli_read_times(cli, model);
    if (cli_has(cli, "--digits") || cli_has(cli, "--certify")) {
        cli_solve_precise(cli, model, &times, out);
    } else {
        cli_solve_rows(cli, model, &times, out);
    }
}

/* The words of --method and --engine are in the order of epi_method and epi_engine. */
static const cli_option OPTIONS[] = {
    CLI_TIME_OPTIONS,
    CLI_OPTION_SET,
    CLI_OPTION_PRINT,
    CLI_OPTION_TOL,
    CLI_OPTION_OUTPUT,
    CLI_OPTION_PLOT,
    CLI_OPTION_LOG,
    {.name = "--phase",
     .value = "X,Y",
     .help = "have --plot draw a phase portrait: the column Y against the column X"},
    {.name = "--events", .value = "FILE", .help = "log each event that fires, as CSV"},
    {.name = "--save",
     .value = "FILE",
     .help = "write a model that resumes where this run ends, with the clock running on"},
    {.name = "--sensitivity",
     .value = "NAMES",
     .help = "add the derivative of each column by these parameters or initial values"},
    {.name = "--stats", .help = "report the method and the work done, on standard error"},
    {.name = "--method",
     .value = "auto|dtm|rk4|bdf",
     .help =
         "auto, the default, is the adaptive series method (DTM), with Radau IIA while the model "
         "is stiff"},
    {.name = "--order", .value = "N", .help = "the order of the series (default: chosen for you)"},
    {.name = "--step",
     .value = "H",
     .help = "take fixed steps, without error control; rk4 needs this"},
    {.name = "--engine",
     .value = "auto|interpreter|native",
     .help = "auto, the default, compiles the model once the work repays it"},
    {.name = "--digits", .value = "N", .help = "give N correct significant digits"},
    {.name = "--certify", .help = "give intervals that are proved to hold the true solution"},
    {0},
};

static const cli_example EXAMPLES[] = {
    {"solve sir --to 100 --every 1", "a row a day"},
    {"solve seir --to 200 --plot seir.png --log -o seir.csv", "a table and a picture"},
    {"solve sir --to 200 --phase S,I --plot phase.png -o sir.csv", "a phase portrait"},
    {"solve sir --at 10,20 --set beta=0.4 --sensitivity beta",
     "another parameter value, and how much it matters"},
    {"solve sir --to 10 --method dtm --order 5 --step 0.5", "multi-step DTM with fixed steps"},
    {0},
};

const cli_command cli_solve_command = {
    .name = "solve",
    .summary = "follow a model through time",
    .operands = "MODEL",
    .description = "Solves the model from its start and writes a CSV table: the time, any date, "
                   "then a column for each compartment. The error is controlled relative to each "
                   "compartment, however small, and the choice of rows never changes the steps.",
    .options = OPTIONS,
    .examples = EXAMPLES,
    .run = run,
};
