/* A table for people to read, with its columns lined up. */
#ifndef CLI_OUTPUT_TABLE_H
#define CLI_OUTPUT_TABLE_H

#include "output/output.h"

/* Start with `cli_table table = {.arena = cli->arena, .align = "lr"}`. A header is just a row. */
typedef struct {
    epi_arena *arena;
    const char *align; /* 'l' or 'r' for each column; the last letter serves the rest */
    int indent;
    EPI_LIST(const char *) cells; /* NULL ends a row */
} cli_table;

void cli_table_cell(cli_table *table, const char *format, ...) EPI_PRINTF(2, 3);
void cli_table_end_row(cli_table *table);
void cli_write_table(cli_output *out, const cli_table *table);

/* The number of terminal columns that UTF-8 text takes. */
int cli_text_width(const char *text);

#endif
