/* The list of commands, which both the program and the writer of its manual read. */
#include "commands/commands.h"

const cli_command *const cli_commands[] = {
    &cli_solve_command,
    &cli_series_command,
    &cli_compare_command,
    &cli_analyze_command,
    &cli_bifurcation_command,
    &cli_sweep_command,
    &cli_fit_command,
    &cli_report_command,
    &cli_convert_command,
    &cli_models_command,
    NULL,
};
