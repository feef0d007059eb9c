#include "cli.h"

#pragma weak cli_solve_command
#pragma weak cli_models_command
#pragma weak cli_series_command
#pragma weak cli_compare_command
#pragma weak cli_analyze_command
#pragma weak cli_sweep_command
#pragma weak cli_fit_command
#pragma weak cli_report_command
#pragma weak cli_convert_command

const cli_command *cli_commands[] = {
    &cli_solve_command,   &cli_series_command,
    &cli_compare_command, &cli_analyze_command,
    &cli_sweep_command,   &cli_fit_command,
    &cli_report_command,  &cli_convert_command,
    &cli_models_command,  NULL,
};

__attribute__((constructor)) static void drop_absent_commands(void) {
    for (int i = 0, count = 0; i < EPI_COUNT(cli_commands); i++) {
        const cli_command *command = cli_commands[i];
        cli_commands[i] = NULL;
        if (command) {
            cli_commands[count++] = command;
        }
    }
}
