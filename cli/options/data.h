/* The options for reading tables and for fitting a model to one, and the functions that read them.
 * The context owns whatever these functions return. */
#ifndef CLI_OPTIONS_DATA_H
#define CLI_OPTIONS_DATA_H

#include "frame/arguments.h"

#define CLI_OPTION_TIME                                                                  \
    {                                                                                    \
        .name = "--time", .value = "COLUMN",                                             \
        .help = "the column of times, or year,week and the like (default: found by its " \
                "header and cells)"                                                      \
    }

#define CLI_OPTION_START                                                                 \
    {                                                                                    \
        .name = "--start", .value = "DATE",                                              \
        .help = "the date that is t = 0 (default: the model's start, or else where the " \
                "first row's value begins)",                                             \
    }

#define CLI_OPTION_DATES \
    { .name = "--dates", .value = "dmy|mdy|ymd", .help = "how to read a date like 01/02/2024" }

#define CLI_OPTION_WEEKS                                                       \
    {                                                                          \
        .name = "--weeks", .value = "iso|mmwr",                                \
        .help = "how to read a week like 2021-01: from Monday, or from Sunday" \
    }

#define CLI_OPTION_DECIMAL \
    { .name = "--decimal", .value = "point|comma", .help = "the decimal mark in the data" }

#define CLI_OPTION_WHERE                                                \
    {                                                                   \
        .name = "--where", .value = "COLUMN=VALUE", .repeatable = true, \
        .help = "use only the rows with this value, which may be empty" \
    }

#define CLI_OPTION_NEGATIVES                                                                    \
    {                                                                                           \
        .name = "--negatives", .value = "error|drop",                                           \
        .help = "what to do with negative counts and falls in a running total (default: error)" \
    }

#define CLI_OPTION_FIRST_ROW \
    { .name = "--from", .value = "DATE", .help = "use the rows from this date or time on" }

#define CLI_OPTION_FORECAST                                                                       \
    {                                                                                             \
        .name = "--forecast", .value = "T",                                                       \
        .help = "predict for so long after the last row, or up to a date, with 50% and 95% bands" \
    }

#define CLI_OPTION_STARTS                                                     \
    {                                                                         \
        .name = "--starts", .value = "N",                                     \
        .help = "the number of local searches (default: until several agree)" \
    }

#define CLI_OPTION_FIT_SEED                                            \
    {                                                                  \
        .name = "--seed", .value = "K",                                \
        .help = "the seed of the starts and the forecast (default: 1)" \
    }

#define CLI_OPTION_FIT_THREADS \
    { .name = "--threads", .value = "N", .help = "the number of threads (default: all processors)" }

/* All that shape a fit, but --to and --by. */
#define CLI_FIT_OPTIONS                                                                        \
    CLI_OPTION_TIME, CLI_OPTION_START, CLI_OPTION_DATES, CLI_OPTION_DECIMAL, CLI_OPTION_WEEKS, \
        CLI_OPTION_WHERE, CLI_OPTION_NEGATIVES, CLI_OPTION_FORECAST, CLI_OPTION_STARTS,        \
        CLI_OPTION_FIT_SEED, CLI_OPTION_FIT_THREADS, CLI_OPTION_FIRST_ROW

/* A table, read as --dates, --weeks and --decimal say. */
const epi_table *cli_load_table(cli_context *cli, const char *path);

/* A fit to the second operand, set up from CLI_FIT_OPTIONS. The caller passes --to and --by, since
 * `report` has other uses for them. */
epi_fit *cli_new_fit(cli_context *cli, const epi_model *model, const char *to, const char *by);

/* Runs it and any --forecast, and prints its warnings. */
void cli_run_fit(cli_context *cli, epi_fit *fit);

#endif
