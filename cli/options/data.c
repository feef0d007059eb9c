/* Tables of data with the options for reading them, and the fit that `fit` and `report` share. */
#include "options/data.h"

#include "base/thread_pool.h"
#include "frame/terminal.h"
#include "output/output.h"

#include <string.h>

enum { MOST_STARTS = 100000 };

EPI_DEFERRABLE(epi_table_free)
EPI_DEFERRABLE(epi_fit_free)

const epi_table *cli_load_table(cli_context *cli, const char *path) {
    epi_table *table = CLI_OWN(cli, epi_table, epi_table_load(path, &cli->error));
    /* The words of these options are in the order of their enumerations, which begin with AUTO.
     * Without an option, a line such as "# dates: dmy" in the file holds. */
    if (cli_has(cli, "--dates")) {
        epi_table_set_dates(table, (epi_dates)(1 + cli_choice(cli, "--dates", 0)));
    }
    if (cli_has(cli, "--weeks")) {
        epi_table_set_weeks(table, (epi_weeks)(1 + cli_choice(cli, "--weeks", 0)));
    }
    if (cli_has(cli, "--decimal")) {
        epi_table_set_decimal(table, (epi_decimal)(1 + cli_choice(cli, "--decimal", 0)));
    }
    return table;
}

epi_fit *cli_new_fit(cli_context *cli, const epi_model *model, const char *to, const char *by) {
    if (strcmp(cli_operand(cli, 0), "-") == 0 && strcmp(cli_operand(cli, 1), "-") == 0) {
        cli_usage_error(cli, "the model and the data cannot both come from standard input");
    }
    int64_t starts = cli_integer(cli, "--starts", 1, MOST_STARTS, 0);
    int64_t seed = cli_integer(cli, "--seed", 0, INT64_MAX, 1);
    int64_t threads = cli_integer(cli, "--threads", 1, EPI_MOST_THREADS, 0);
    const epi_table *table = cli_load_table(cli, cli_operand(cli, 1));
    epi_fit *fit = CLI_OWN(cli, epi_fit, epi_fit_new(model, table, &cli->error));
    cli_check(
        cli, epi_fit_set_time(fit, cli_text(cli, "--time"), cli_text(cli, "--start"), &cli->error));
    cli_check(cli, epi_fit_set_window(fit, cli_text(cli, "--from"), to, &cli->error));
    cli_check(cli, epi_fit_set_rows(fit, cli_texts(cli, "--where"), by, &cli->error));
    epi_fit_drop_negatives(fit, cli_choice(cli, "--negatives", 0) == 1);
    epi_fit_set_search(fit, (size_t)starts, (uint64_t)seed);
    epi_fit_set_threads(fit, (size_t)threads);
    epi_fit_on_progress(fit, cli_on_progress, cli);
    return fit;
}

void cli_run_fit(cli_context *cli, epi_fit *fit) {
    cli_check(cli, epi_fit_run(fit, &cli->error));
    const char *horizon = cli_text(cli, "--forecast");
    epi_status status = horizon ? epi_fit_forecast(fit, horizon, &cli->error) : EPI_OK;
    cli_hide_progress();
    for (size_t i = 0; i < epi_fit_count(fit, EPI_FIT_WARNINGS); i++) {
        cli_warn("%s", epi_fit_text(fit, EPI_FIT_WARNINGS, i));
    }
    cli_check(cli, status); /* after the warnings, which may explain it */
}
