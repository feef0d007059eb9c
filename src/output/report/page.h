/* The report's page while it is being written, and the sections that fill it. A part of the page
 * that cannot be worked out raises, and its message then stands in its place. */
#ifndef EPI_OUTPUT_REPORT_PAGE_H
#define EPI_OUTPUT_REPORT_PAGE_H

#include "output/figure/figure.h"
#include "output/report/rounding.h"

/* A table's rows are limited, so that a large model gives a page that a browser can show. */
enum { EPI_HTML_MOST_ROWS = 80 };

/* The ends and the middle of every band on the page. */
enum { EPI_HTML_LOWER, EPI_HTML_MEDIAN, EPI_HTML_UPPER, EPI_HTML_QUANTILES };
static const double EPI_HTML_PROBABILITIES[EPI_HTML_QUANTILES] = {0.025, 0.5, 0.975};

struct epi_report {
    epi_arena *arena;
    const epi_model *model;
    const char *title, *data_name;
    const epi_fit *fit;   /* or NULL */
    epi_sweep *scenarios; /* or NULL */
    double tolerance;     /* NaN for the default */
    epi_notice_callback on_warning;
    epi_progress_callback on_progress;
    void *warning_user, *progress_user;
    int stage, stages;     /* of the work: the analysis, then one for each section */
    epi_arena *page_arena; /* holds the last page */
};

typedef struct {
    epi_report *report;
    epi_arena *arena;
    epi_error *error; /* pass it to a public function, then call epi_html_check or EPI_HTML_OWN */
    epi_buffer *html;
    const epi_model *model; /* at the estimates, if it was fitted */
    const epi_analysis *analysis;
    const epi_outline *outline;
    const char *no_outline;     /* why `outline` is NULL */
    double origin;              /* the date that is t = 0, or NaN */
    double first_row, last_row; /* the times of the rows that have values in the fit */
    double data_end;            /* of the last span that those cover */
    double end;                 /* of the run */
    bool end_is_given;          /* by the caller or the data */
    epi_series *series;         /* within its section */
} epi_html_page;

/* Raises `page->error` unless `status` is EPI_OK. */
void epi_html_check(const epi_html_page *page, epi_status status);

/* EPI_OWN for the page. */
#define EPI_HTML_OWN(page, type, handle) EPI_OWN((page)->arena, type, handle, (page)->error)

/* An epi_progress_callback for work within the current stage of `report`. */
bool epi_html_progress(void *report, double done);

/* Tells the caller of the report. */
void epi_report_warn(const epi_report *report, const char *text);

/* From the page's analysis. */
double epi_html_result(const epi_html_page *page, epi_analysis_item item, size_t index);
bool epi_html_is_infected(const epi_html_page *page, size_t compartment);

/* Markup of our own. */
#define epi_html_put(page, markup) epi_append((page)->html, markup)
#define epi_html_print(page, ...) epi_append_format((page)->html, __VA_ARGS__)

/* Any text, escaped: by itself, and as the content of an element. */
void epi_html_text(const epi_html_page *page, const char *text);
void epi_html_element(const epi_html_page *page, const char *tag, const char *text);
void epi_html_warning(const epi_html_page *page, const char *text);

/* A time as its day, or else as "t = 12". */
const char *epi_html_time(const epi_html_page *page, double time);

/* A number as epi_rounded_text has it: as a table cell, and as MathML. */
void epi_html_cell(const epi_html_page *page, double value);
void epi_html_math_number(const epi_html_page *page, double value);

/* A table's start and header row from NULL-terminated titles, and its end after `rows` rows. */
void epi_html_begin_table(const epi_html_page *page, const char *const *titles);
void epi_html_end_table(const epi_html_page *page, size_t rows);

/* A row's start and name, and a whole row of an estimate and its interval. */
void epi_html_begin_row(const epi_html_page *page, const char *name);
void epi_html_estimate_row(const epi_html_page *page, const char *name, epi_rounded estimate);

/* Says how many of `count` things are beyond the `most` that were shown, if any are. */
void epi_html_left_out(const epi_html_page *page, size_t count, size_t most, const char *things);

/* A figure is made, filled and then written, with a caption or NULL. */
epi_figure *epi_html_new_figure(const epi_html_page *page);
void epi_html_figure(const epi_html_page *page, epi_figure *figure, const char *caption);

/* Writes a part of the page. If it raises, the message takes the place of what it had written,
 * after the words `failure`. With NULL for those, the part is left out. */
void epi_html_attempt(const epi_html_page *page, void (*write)(const epi_html_page *),
                      const char *failure);

int epi_html_stages(const epi_report *report);
void epi_html_write_page(const epi_html_page *page);

typedef struct {
    size_t count;
    const double *times, *rows;
} epi_html_run;

/* The outputs of `model` at `count` even times from its start to `end`. */
epi_html_run epi_html_solve(const epi_html_page *page, const epi_model *model, double end,
                            size_t count);

/* Rt as a panel and at one time, and the time of a compartment's peak. They have intervals if the
 * fit has run its bootstrap. */
bool epi_html_has_rt(const epi_html_page *page);
void epi_html_add_rt_panel(const epi_html_page *page, epi_figure *figure);
epi_interval epi_html_rt_at(const epi_html_page *page, double time);
epi_interval epi_html_peak_time(const epi_html_page *page, size_t compartment);

/* A row of a series' forecast. */
epi_rounded epi_html_predicted(const epi_html_page *page, size_t series, size_t row);

const char *epi_html_r0_title(const epi_html_page *page);
void epi_html_cards(const epi_html_page *page);

/* The sections, each of which may raise. */
void epi_html_diagram(const epi_html_page *page);
void epi_html_equations(const epi_html_page *page);
void epi_html_parameters(const epi_html_page *page);
void epi_html_trajectories(const epi_html_page *page);
void epi_html_threshold(const epi_html_page *page);
void epi_html_peaks(const epi_html_page *page);
void epi_html_equilibria(const epi_html_page *page);
void epi_html_series(const epi_html_page *page);
void epi_html_fit(const epi_html_page *page);
void epi_html_forecast(const epi_html_page *page);
void epi_html_estimates(const epi_html_page *page);
void epi_html_observations(const epi_html_page *page);
void epi_html_residuals(const epi_html_page *page);
void epi_html_scenarios(const epi_html_page *page);

extern const char epi_html_style[];

#endif
