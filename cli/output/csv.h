/* CSV, cell by cell. Start with `cli_csv csv = {.out = out}`. Writing never raises. */
#ifndef CLI_OUTPUT_CSV_H
#define CLI_OUTPUT_CSV_H

#include "base/buffer.h"
#include "output/output.h"

typedef struct {
    cli_output *out;
    bool in_row;
} cli_csv;

/* Text, quoted where it must be. Text that a spreadsheet would run as a formula gets a leading
 * apostrophe; numbers and fractions such as -33/1000 stay as they are. */
void cli_csv_text(cli_csv *csv, const char *text);

/* The same cell, without a comma, at the end of a string. */
void cli_csv_append_text(epi_buffer *out, const char *text);

/* A whole row of texts, from two NULL-terminated lists in turn. */
void cli_csv_header(cli_output *out, const char *const *leading, const char *const *names);

/* A formula of the program's own making, such as -beta*S0: quoted, but never altered. */
void cli_csv_verbatim(cli_csv *csv, const char *text);

/* NaN, which stands for "no value", is an empty cell. */
void cli_csv_number(cli_csv *csv, double value);

/* The date at a time, or no cell if the model has no calendar. */
void cli_csv_date(cli_csv *csv, const epi_model *model, double time);

/* The cells `t` and `date`, and then their titles. */
void cli_csv_time(cli_csv *csv, const epi_model *model, double time);
void cli_csv_time_titles(cli_csv *csv, const epi_model *model);

/* A whole row: the titles of a time, then the NULL-terminated `names`. */
void cli_csv_time_header(cli_output *out, const epi_model *model, const char *const *names);

void cli_csv_end_row(cli_csv *csv);

#endif
