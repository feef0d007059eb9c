/* The report's page, and the sections that fill it. */
#ifndef CLI_REPORT_PAGE_H
#define CLI_REPORT_PAGE_H

#include "commands/analyze.h"
#include "commands/fit.h"

/* The most rows of a table, so that a large model gives a page that a browser can show. */
enum { REPORT_MOST_ROWS = 80 };

typedef struct {
    cli_context *cli;
    epi_buffer *html;
    const epi_model *model; /* at the estimates, if it was fitted */
    const epi_outline *outline;
    const epi_analysis *analysis;
    const epi_fit *fit;     /* or NULL */
    const char *no_fit;     /* why not */
    const char *no_outline; /* why `outline` is NULL */
    double end;             /* of the run */
    epi_series *series;     /* within its section */
} report;

/* Markup of our own. */
void report_put(const report *page, const char *markup);
void report_print(const report *page, const char *format, ...) EPI_PRINTF(2, 3);

/* Any text, escaped: by itself, and as the content of an element. */
void report_text(const report *page, const char *text);
void report_element(const report *page, const char *tag, const char *text);

/* A number as a table cell, and as MathML. */
void report_cell(const report *page, double value);
void report_math_number(const report *page, double value);

/* A table's start and header row from NULL-terminated titles, and its end after `rows` rows. */
void report_begin_table(const report *page, const char *const *titles);
void report_end_table(const report *page, size_t rows);

/* The caption may be NULL. */
void report_figure(const report *page, cli_figure *figure, const char *caption);

/* Writes a part of the page. If it raises, the message takes the place of what it had written. */
void report_attempt(const report *page, void (*write)(const report *), const char *failure);

void report_write_page(const report *page, const char *title);

/* The rows of a model's outputs at `times`. */
double *report_solve(const report *page, const epi_model *model, const double *times, size_t count);

/* `count` even times from 0 to `end`. */
double *report_times(const report *page, double end, size_t count);

/* The sections, each of which may raise. */
void report_diagram(const report *page);
void report_equations(const report *page);
void report_parameters(const report *page);
void report_trajectories(const report *page);
void report_threshold(const report *page);
void report_peaks(const report *page);
void report_equilibria(const report *page);
void report_series(const report *page);
void report_fit(const report *page);

extern const char report_style[];

#endif
