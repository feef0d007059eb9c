/* The columns of a sweep's tables: their titles, and the cells of text that open a run's rows. */
#include "commands/commands.h"

#include <math.h>
#include <string.h>

enum { PEAK_TIME = 1 }; /* among the parts of a summary */

const char *cli_summary_name(const cli_sweep *job, size_t cell) {
    static const char *const PARTS[CLI_SUMMARY_PARTS] = {"peak", "peak_time", "final"};
    return epi_format(job->cli->arena, "%s_%s", job->outputs[cell / CLI_SUMMARY_PARTS],
                      PARTS[cell % CLI_SUMMARY_PARTS]);
}

/* A difference of two times is no date. */
bool cli_summary_has_date(const cli_sweep *job, size_t cell) {
    return cell % CLI_SUMMARY_PARTS == PEAK_TIME && !job->baseline &&
           !isnan(epi_model_origin(job->model));
}

void cli_sweep_end_header(const cli_sweep *job, cli_csv *csv, bool summary) {
    for (size_t i = 0; i < (summary ? CLI_SUMMARY_PARTS * job->width : job->width); i++) {
        cli_csv_text(csv, summary ? cli_summary_name(job, i) : job->outputs[i]);
        if (summary && cli_summary_has_date(job, i)) {
            cli_csv_text(csv, epi_format(job->cli->arena, "%s_peak_date",
                                         job->outputs[i / CLI_SUMMARY_PARTS]));
        }
    }
    cli_csv_end_row(csv);
}

bool cli_run_columns_repeat(const cli_run_columns *columns, const char *name) {
    return columns->by && strcmp(columns->by, name) == 0;
}

void cli_run_columns_titles(const cli_sweep *job, const cli_run_columns *columns, cli_csv *csv) {
    if (columns->by) {
        cli_csv_text(csv, columns->by);
    }
    cli_csv_text(csv, "run");
    const char *name;
    for (size_t i = 0; columns->settings && (name = epi_sweep_label_name(job->sweep, i)); i++) {
        if (!cli_run_columns_repeat(columns, name)) {
            cli_csv_text(csv, name);
        }
    }
    for (size_t i = 0; columns->settings && i < job->varied_count; i++) {
        if (!cli_run_columns_repeat(columns, job->varied[i])) {
            cli_csv_text(csv, job->varied[i]);
        }
    }
}

void cli_run_columns_open(const cli_sweep *job, const cli_run_columns *columns, size_t run,
                          epi_buffer *out) {
    if (columns->by) {
        cli_csv_append_text(out,
                            epi_sweep_scenario(job->sweep, epi_sweep_scenario_of(job->sweep, run)));
        epi_append(out, ",");
    }
    epi_append_format(out, "%zu", run + 1);
    const char *name;
    for (size_t i = 0; columns->settings && (name = epi_sweep_label_name(job->sweep, i)); i++) {
        if (!cli_run_columns_repeat(columns, name)) {
            epi_append(out, ",");
            cli_csv_append_text(out, epi_sweep_label(job->sweep, i, run));
        }
    }
}
