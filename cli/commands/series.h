/* What the series and compare commands share. */
#ifndef CLI_COMMANDS_SERIES_H
#define CLI_COMMANDS_SERIES_H

#include "cli.h"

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

/* One part of a series as CSV; the numerator brings the denominator with it. */
void cli_write_series_csv(cli_context *cli, cli_output *out, epi_series *series,
                          epi_series_part part);

/* The series with the sections that were asked for. */
cJSON *cli_series_json(cli_context *cli, epi_series *series, unsigned sections);

/* Adds the radius, the valid time and any poles. */
void cli_json_series_limits(cJSON *parent, const epi_series *series);

#endif
