/* What a command is written with, and the parts of commands that have files of their own. */
#ifndef CLI_COMMANDS_COMMANDS_H
#define CLI_COMMANDS_COMMANDS_H

#include "options/options.h"
#include "output/csv.h"
#include "output/json.h"
#include "output/table.h"

/* Each is defined in the file of its name. */
extern const cli_command cli_solve_command, cli_models_command, cli_series_command,
    cli_compare_command, cli_analyze_command, cli_sweep_command, cli_fit_command,
    cli_report_command, cli_convert_command, cli_bifurcation_command;

/* ---- solve ----------------------------------------------------------------------------------- */

/* `solve` in floating point. */
void cli_solve_rows(cli_context *cli, const epi_model *model, const cli_times *times,
                    cli_output *out);

/* `solve` with --digits or --certify: reads those and --tol, and writes the whole table. */
void cli_solve_precise(cli_context *cli, const epi_model *model, const cli_times *times,
                       cli_output *out);

/* Prints what --stats asks for. */
void cli_solve_stats(cli_context *cli, const epi_solver *solver, double seconds);

/* ---- series ---------------------------------------------------------------------------------- */

/* One part of a series as CSV; the numerator brings the denominator with it. */
void cli_write_series_csv(cli_context *cli, cli_output *out, epi_series *series,
                          epi_series_part part);

/* The series with the sections that were asked for. */
cJSON *cli_series_json(cli_context *cli, epi_series *series, unsigned sections);

/* Adds the radius, the valid time and any poles. */
void cli_json_series_limits(cJSON *parent, const epi_series *series);

/* ---- analyze --------------------------------------------------------------------------------- */

const char *cli_stability_name(epi_stability stability);
void cli_write_analysis_text(cli_context *cli, cli_output *out, const epi_model *model,
                             const epi_analysis *analysis);

/* ---- sweep ----------------------------------------------------------------------------------- */

typedef struct {
    cli_context *cli;
    const epi_model *model;
    epi_sweep *sweep;
    size_t runs;
    const char *by, *baseline; /* each may be NULL */
    size_t scenario_count;     /* 1 without --by */
    int threads;
    const char *const *outputs, *const *varied;
    size_t width, varied_count;
    const double *times;
    size_t time_count;
    cli_output *out;
    size_t failures, warnings;
} cli_sweep;

/* Whole trajectories, or a summary row for each run. */
void cli_sweep_write_trajectories(cli_sweep *job);
void cli_sweep_write_summaries(cli_sweep *job);

/* The values of each run's parameters. */
void cli_sweep_write_values(cli_sweep *job, cli_output *out);

/* Each writes its table, and shows it in the figure if there is one. */
void cli_sweep_quantiles(cli_sweep *job, epi_figure *figure);
void cli_sweep_prcc(cli_sweep *job, epi_figure *figure);

/* "I_peak" and so on, for each of a summary's cells in turn. */
enum { CLI_SUMMARY_PARTS = 3 };
const char *cli_summary_name(const cli_sweep *job, size_t cell);

/* Whether that cell is followed by its date. */
bool cli_summary_has_date(const cli_sweep *job, size_t cell);

/* The titles of the outputs, or of their summaries, which end a header. */
void cli_sweep_end_header(const cli_sweep *job, cli_csv *csv, bool summary);

/* The columns that say which run a row is of: its scenario, its number, and its settings, which are
 * its labels and then its parameters. */
typedef struct {
    const char *by; /* NULL for no column of scenarios */
    bool settings;
} cli_run_columns;

void cli_run_columns_titles(const cli_sweep *job, const cli_run_columns *columns, cli_csv *csv);

/* Whether a setting is left out, because it would repeat the scenario. */
bool cli_run_columns_repeat(const cli_run_columns *columns, const char *name);

/* Appends a run's cells, up to its parameters. */
void cli_run_columns_open(const cli_sweep *job, const cli_run_columns *columns, size_t run,
                          epi_buffer *out);

/* ---- fit ------------------------------------------------------------------------------------- */

void cli_write_fit_text(cli_context *cli, cli_output *out, const epi_fit *fit);
void cli_write_fit_json(cli_context *cli, cli_output *out, const epi_fit *fit);

#endif
