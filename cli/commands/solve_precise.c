/* `solve --digits` and `solve --certify`. Times go to the library's certifier as exact decimals,
 * and results come back as text, so nothing is rounded to a double on the way. */
#include "commands/commands.h"

#include <limits.h>
#include <string.h>

EPI_DEFERRABLE(epi_certifier_free)
EPI_DEFERRABLE(epi_text_free)

static const char *const *exact_times(cli_context *cli, const cli_times *times) {
    if (times->count > CLI_MOST_TIMES) {
        cli_usage_error(cli, "%zu rows are too many: --digits and --certify allow %d", times->count,
                        CLI_MOST_TIMES);
    }
    if (times->at) {
        return times->at_texts;
    }
    const char **texts = EPI_NEW(cli->arena, const char *, times->count);
    char *rest = CLI_OWN(cli, epi_text,
                         epi_grid_decimals(times->to_text, cli_text(cli, "--every"), &cli->error));
    for (size_t row = 0; row < times->count; row++) {
        texts[row] = strsep(&rest, ",");
    }
    return texts;
}

static void set_goal(cli_context *cli, epi_certifier *certifier) {
    cli_exclude(cli, "--digits", "--tol");
    if (cli_has(cli, "--digits")) {
        int digits = (int)cli_integer(cli, "--digits", 1, INT_MAX, 0);
        cli_check(cli, epi_certifier_set_digits(certifier, digits, &cli->error));
    }
    CLI_SET_TOLERANCE(cli, epi_certifier, certifier);
}

static void write_header(cli_context *cli, const epi_model *model, cli_csv *csv) {
    cli_csv_time_titles(csv, model);
    for (const char *const *name = cli_model_names(cli, model, EPI_OUTPUTS); *name; name++) {
        if (cli_has(cli, "--certify")) {
            cli_csv_text(csv, epi_format(cli->arena, "%s_lo", *name));
            cli_csv_text(csv, epi_format(cli->arena, "%s_hi", *name));
        } else {
            cli_csv_text(csv, *name);
        }
    }
    cli_csv_end_row(csv);
}

static void note_stats(const epi_certifier *certifier) {
    cli_note("method: validated DTM of order %.0f, in ball arithmetic",
             epi_certifier_stat(certifier, EPI_STAT_ORDER));
    cli_note("steps: %.0f", epi_certifier_stat(certifier, EPI_STAT_STEPS));
    cli_note("rejected steps: %.0f", epi_certifier_stat(certifier, EPI_STAT_REJECTED));
}

void cli_solve_precise(cli_context *cli, const epi_model *model, const cli_times *times,
                       cli_output *out) {
    epi_certifier *certifier = CLI_OWN(cli, epi_certifier, epi_certifier_new(model, &cli->error));
    set_goal(cli, certifier);
    epi_certifier_on_progress(certifier, cli_on_progress, cli);
    const char *const *texts = exact_times(cli, times);
    size_t written = 0;
    epi_status status = epi_certifier_run(certifier, texts, times->count, &written, &cli->error);
    cli_hide_progress();

    bool intervals = cli_has(cli, "--certify");
    epi_certified_part first = intervals ? EPI_CERTIFIED_LOWER : EPI_CERTIFIED_VALUE;
    epi_certified_part last = intervals ? EPI_CERTIFIED_UPPER : EPI_CERTIFIED_VALUE;
    cli_csv csv = {.out = out};
    if (written > 0) {
        write_header(cli, model, &csv);
    }
    for (size_t row = 0; row < written; row++) {
        double time = 0;
        cli_fill_times(times, row, 1, &time);
        cli_csv_verbatim(&csv, texts[row]);
        cli_csv_date(&csv, model, time);
        for (size_t i = 0; i < epi_model_count(model, EPI_OUTPUTS); i++) {
            for (epi_certified_part part = first; part <= last; part++) {
                cli_csv_verbatim(&csv, epi_certifier_result(certifier, row, i, part));
            }
        }
        cli_csv_end_row(&csv);
    }
    if (cli_has(cli, "--stats")) {
        note_stats(certifier);
    }
    cli_check(cli, status);
}
