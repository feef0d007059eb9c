/* The runs of a sweep, as `sweep` and `report` take them. */
#include "options/options.h"

#include "base/thread_pool.h"

EPI_DEFERRABLE(epi_sweep_free)

epi_sweep *cli_new_sweep(cli_context *cli, const epi_model *model, const char *by,
                         const epi_table *draws) {
    epi_sweep *sweep = CLI_OWN(cli, epi_sweep, epi_sweep_new(model, &cli->error));
    if (by) {
        cli_check(cli, epi_sweep_group_by(sweep, by, &cli->error));
    }
    if (draws) {
        cli_check(cli, epi_sweep_set_table(sweep, draws, &cli->error));
    }
    for (const char *const *path = cli_texts(cli, "--params"); *path; path++) {
        cli_check(cli, epi_sweep_set_table(sweep, cli_load_table(cli, *path), &cli->error));
    }
    for (const char *const *setting = cli_texts(cli, "--vary"); *setting; setting++) {
        cli_check(cli, epi_sweep_vary(sweep, *setting, &cli->error));
    }
    if (cli_has(cli, "--samples")) {
        size_t samples = (size_t)cli_integer(cli, "--samples", 1, 1000000000, 0);
        uint64_t seed = (uint64_t)cli_integer(cli, "--seed", 0, (int64_t)1 << 53, 1);
        cli_check(cli,
                  epi_sweep_set_samples(sweep, samples, seed, cli_has(cli, "--lhs"), &cli->error));
    }
    if (cli_has(cli, "--baseline")) {
        cli_check(cli, epi_sweep_set_baseline(sweep, cli_text(cli, "--baseline"), &cli->error));
    }
    CLI_SET_TOLERANCE(cli, epi_sweep, sweep);
    epi_sweep_set_threads(sweep, (int)cli_integer(cli, "--threads", 1, EPI_MOST_THREADS, 0));
    return sweep;
}
