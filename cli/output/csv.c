/* Cells are quoted as RFC 4180 says, but lines end in a bare line feed. Names may come from data
 * files, so text is also guarded against formula injection. */
#include "output/csv.h"

#include <math.h>
#include <string.h>

static void begin_cell(cli_csv *csv) {
    if (csv->in_row) {
        cli_write_bytes(csv->out, ",", 1);
    }
    csv->in_row = true;
}

/* Semicolons and tabs separate cells for spreadsheets in much of the world. */
static const char *quote_for(const char *text) {
    return strpbrk(text, ",;\t\"\r\n") ? "\"" : "";
}

static void write_cell(cli_csv *csv, const char *prefix, const char *text) {
    begin_cell(csv);
    const char *quote = quote_for(text);
    cli_write(csv->out, quote);
    cli_write(csv->out, prefix);
    for (const char *mark; (mark = strchr(text, '"')); text = mark + 1) {
        cli_write_bytes(csv->out, text, (size_t)(mark - text));
        cli_write(csv->out, "\"\"");
    }
    cli_write(csv->out, text);
    cli_write(csv->out, quote);
}

static bool looks_like_formula(const char *text) {
    text += strspn(text, " ");
    bool numeric = text[0] == '-' && text[1] >= '0' && text[1] <= '9' &&
                   text[strspn(text, "0123456789.eE+-/")] == '\0';
    return text[0] && strchr("=+-@\t\r", text[0]) && !numeric;
}

void cli_csv_text(cli_csv *csv, const char *text) {
    write_cell(csv, looks_like_formula(text) ? "'" : "", text);
}

void cli_csv_append_text(epi_buffer *out, const char *text) {
    const char *quote = quote_for(text);
    epi_append(out, quote);
    epi_append(out, looks_like_formula(text) ? "'" : "");
    for (const char *mark; (mark = strchr(text, '"')); text = mark + 1) {
        epi_append_format(out, "%.*s\"\"", (int)(mark - text), text);
    }
    epi_append(out, text);
    epi_append(out, quote);
}

void cli_csv_header(cli_output *out, const char *const *leading, const char *const *names) {
    cli_csv csv = {.out = out};
    for (; *leading; leading++) {
        cli_csv_text(&csv, *leading);
    }
    for (; *names; names++) {
        cli_csv_text(&csv, *names);
    }
    cli_csv_end_row(&csv);
}

void cli_csv_verbatim(cli_csv *csv, const char *text) {
    write_cell(csv, "", text);
}

void cli_csv_number(cli_csv *csv, double value) {
    begin_cell(csv);
    if (!isnan(value)) {
        cli_write_number(csv->out, value);
    }
}

void cli_csv_date(cli_csv *csv, const epi_model *model, double time) {
    if (!isnan(epi_model_origin(model))) {
        char date[EPI_DATE_SIZE];
        epi_model_date(model, time, false, date);
        cli_csv_text(csv, date);
    }
}

void cli_csv_time(cli_csv *csv, const epi_model *model, double time) {
    cli_csv_number(csv, time);
    cli_csv_date(csv, model, time);
}

void cli_csv_time_titles(cli_csv *csv, const epi_model *model) {
    cli_csv_text(csv, "t");
    if (!isnan(epi_model_origin(model))) {
        cli_csv_text(csv, "date");
    }
}

void cli_csv_time_header(cli_output *out, const epi_model *model, const char *const *names) {
    cli_csv csv = {.out = out};
    cli_csv_time_titles(&csv, model);
    for (; *names; names++) {
        cli_csv_text(&csv, *names);
    }
    cli_csv_end_row(&csv);
}

void cli_csv_end_row(cli_csv *csv) {
    cli_write_bytes(csv->out, "\n", 1);
    csv->in_row = false;
}
