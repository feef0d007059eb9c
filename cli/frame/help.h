/* The help texts, and the words that they share with the man page. */
#ifndef CLI_FRAME_HELP_H
#define CLI_FRAME_HELP_H

#include "output/output.h"

extern const char cli_tagline[], cli_conventions[];
extern const cli_example cli_first_examples[];
extern const cli_option cli_help_option;

void cli_write_overview(cli_context *cli, cli_output *out);
void cli_write_help(cli_context *cli, cli_output *out, const cli_command *command);

#endif
