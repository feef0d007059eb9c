/* The options that several commands share: their entries for a command's table, and the functions
 * that read them. The context owns whatever these functions return. */
#ifndef CLI_OPTIONS_OPTIONS_H
#define CLI_OPTIONS_OPTIONS_H

#include "frame/arguments.h"
#include "frame/terminal.h"
#include "options/data.h"
#include "output/output.h"

/* ---- The model ------------------------------------------------------------------------------- */

#define CLI_OPTION_SET                                                    \
    {                                                                     \
        .name = "--set", .value = "NAME=VALUE", .repeatable = true,       \
        .help = "override a parameter or an initial value, as in I(0)=5", \
    }

#define CLI_OPTION_MODEL_START                                                                   \
    {                                                                                            \
        .name = "--start", .value = "DATE",                                                      \
        .help = "the date that is t = 0, or the time at which the run begins; it overrides the " \
                "model's line 'start'"                                                           \
    }

#define CLI_OPTION_PRINT                                                                \
    {                                                                                   \
        .name = "--print", .value = "COLUMNS",                                          \
        .help = "the columns to give: compartments, groups, expressions, named flows "  \
                "(the amount since the previous row), R0, Rt and, for SBML, amount(X) " \
                "and concentration(X)",                                                 \
    }

#define CLI_OPTION_TOL                                                                 \
    {                                                                                  \
        .name = "--tol", .value = "TOL",                                               \
        .help = "the relative error allowed in each compartment (default: 1e-10, and " \
                "1e-6 for Caputo models)",                                             \
    }

/* Loads the first operand with --set and --start, prints its warnings and, where the command has
 * that option, selects the columns of --print. */
const epi_model *cli_load_model(cli_context *cli);

/* The names in one of the model's lists, then NULL. */
const char *const *cli_model_names(cli_context *cli, const epi_model *model, epi_model_list list);

/* Passes --tol, if it was given, to a handle of that `type`. */
#define CLI_SET_TOLERANCE(cli, type, handle)                                                   \
    cli_check(cli,                                                                             \
              cli_has(cli, "--tol")                                                            \
                  ? type##_set_tolerance(handle, cli_positive(cli, "--tol", 0), &(cli)->error) \
                  : EPI_OK)

/* ---- Times ----------------------------------------------------------------------------------- */

#define CLI_OPTION_HORIZON                                                               \
    {                                                                                    \
        .name = "--to", .value = "T",                                                    \
        .help = "follow the model to this time or date (default: until it has settled)", \
    }

#define CLI_OPTION_TO \
    { .name = "--to", .value = "T", .help = "the end of the run: a time or a date" }

#define CLI_OPTION_EVERY                                                                   \
    {                                                                                      \
        .name = "--every", .value = "DT",                                                  \
        .help = "the time between rows (default: the power of ten that gives 100 to 1000 " \
                "rows)",                                                                   \
    }

#define CLI_OPTION_AT \
    { .name = "--at", .value = "T1,T2", .help = "give rows at these times or dates only" }

#define CLI_TIME_OPTIONS CLI_OPTION_MODEL_START, CLI_OPTION_TO, CLI_OPTION_EVERY, CLI_OPTION_AT

typedef struct {
    size_t count; /* of rows: at least one */
    double from, to;
    const char *to_text; /* as a decimal */
    double every; /* rows are at from, from + every, ... and, last, at `to`; 0 for the default */
    const double *at;            /* ascending and distinct; NULL without --at */
    const char *const *at_texts; /* as they were typed, for exact arithmetic */
} cli_times;

/* One of --to and --at is necessary. */
cli_times cli_read_times(cli_context *cli, const epi_model *model);

/* The time of CLI_OPTION_HORIZON, or 0 without it. */
double cli_read_horizon(cli_context *cli, const epi_model *model);

/* The same, if it was given, as an exact decimal. */
const char *cli_horizon_text(cli_context *cli, const epi_model *model);

/* Writes the times of `count` rows, from row `first` on. */
void cli_fill_times(const cli_times *times, size_t first, size_t count, double *values);

/* All of the times at once. More than CLI_MOST_TIMES are refused with exit status 2. */
enum { CLI_MOST_TIMES = 1000000 };
const double *cli_all_times(cli_context *cli, const cli_times *times);

/* ---- Sweeps ---------------------------------------------------------------------------------- */

#define CLI_OPTION_VARY                                                                            \
    {                                                                                              \
        .name = "--vary", .value = "NAME=WHAT", .repeatable = true,                                \
        .help =                                                                                    \
            "vary a parameter or an initial value over a list (0.2,0.3), grid(first,last,count), " \
            "uniform(low,high), loguniform(low,high), triangular(low,mode,high), normal(mean,sd) " \
            "or "                                                                                  \
            "lognormal(median,sd); a value may be a date"                                          \
    }

#define CLI_OPTION_SAMPLES \
    { .name = "--samples", .value = "N", .help = "how many times to draw from the distributions" }

#define CLI_OPTION_PARAMS                                                                        \
    {                                                                                            \
        .name = "--params", .value = "FILE", .repeatable = true,                                 \
        .help =                                                                                  \
            "a table with a column for each parameter and a row for each run, and perhaps with " \
            "names and remarks; several tables give every combination of their rows"             \
    }

#define CLI_OPTION_BASELINE                                                       \
    {                                                                             \
        .name = "--baseline", .value = "VALUE",                                   \
        .help = "subtract from each run that of this scenario with the same draw" \
    }

/* A sweep from those options and --seed, --lhs, --tol and --threads. Its scenarios are `by` that
 * name, and the rows of `draws` are crossed with the rest; both may be NULL. */
epi_sweep *cli_new_sweep(cli_context *cli, const epi_model *model, const char *by,
                         const epi_table *draws);

/* ---- Series ---------------------------------------------------------------------------------- */

typedef enum { CLI_AS_TEXT, CLI_AS_CSV, CLI_AS_JSON, CLI_AS_LATEX } cli_series_format;

#define CLI_OPTION_SERIES_FORMAT                            \
    {                                                       \
        .name = "--format", .value = "text|csv|json|latex", \
        .help = "the form of the output (default: text)"    \
    }

#define CLI_OPTION_SERIES_TOL                                                                  \
    {                                                                                          \
        .name = "--tol", .value = "TOL",                                                       \
        .help = "the relative error at which a series stops being valid (default: 1e-10, and " \
                "1e-6 for Caputo models)"                                                      \
    }

/* ---- Plots ----------------------------------------------------------------------------------- */

#define CLI_OPTION_PLOT \
    { .name = "--plot", .value = "FILE", .help = "draw the result as .svg, .png or .pdf" }

#define CLI_OPTION_LOG \
    { .name = "--log", .help = "give the plot a logarithmic y axis" }

typedef struct {
    epi_figure *figure; /* NULL without --plot */
    epi_image_format format;
    cli_output *out;
} cli_plot;

/* An empty figure with the options of --log, --print and --at. Call this before the work, so that a
 * bad path fails early. */
cli_plot cli_open_plot(cli_context *cli);

/* Does nothing without --plot. */
void cli_save_plot(cli_context *cli, const cli_plot *plot);

#endif
