/* What a path given for output really is, and whether it may be written. */
#ifndef CLI_OUTPUT_DESTINATION_H
#define CLI_OUTPUT_DESTINATION_H

#include "frame/command.h"

typedef struct {
    int descriptor;
    const char *target;    /* the file to replace, with links followed; NULL for a stream */
    const char *temporary; /* the file being written, beside the target */
} cli_destination;

cli_destination cli_open_destination(cli_context *cli, const char *path);

/* Fails if `path` and `input` are one file, by whatever names. */
void cli_refuse_overwriting(cli_context *cli, const char *path, const char *input);

#endif
