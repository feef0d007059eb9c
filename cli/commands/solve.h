/* The parts of `solve`. */
#ifndef CLI_COMMANDS_SOLVE_H
#define CLI_COMMANDS_SOLVE_H

#include "cli.h"

/* The values in a row: the outputs, then their derivatives by each parameter in turn. */
typedef struct {
    const char *const *names;
    size_t count;
    size_t outputs;
    const char *const *parameters;
} cli_solve_columns;

/* `solve` in floating point. */
void cli_solve_rows(cli_context *cli, const epi_model *model, const cli_times *times,
                    cli_output *out);

/* `solve` with --digits or --certify: reads those and --tol, and writes the whole table. */
void cli_solve_precise(cli_context *cli, const epi_model *model, const cli_times *times,
                       cli_output *out);

/* Adds the panels of --plot, and returns a trace for each column. */
cli_trace **cli_solve_traces(cli_context *cli, cli_figure *figure, const cli_solve_columns *columns,
                             const cli_times *times);

/* Prints what --stats asks for. */
void cli_solve_stats(cli_context *cli, const epi_solver *solver, double seconds);

#endif
