/* `solve --stats`: the method that was used and the work that it did, on standard error. */
#include "commands/commands.h"

#include <math.h>

static const char *method_text(cli_context *cli, const epi_solver *solver) {
    const char *stepping = cli_has(cli, "--step") ? "fixed-step" : "adaptive";
    if (!isnan(epi_solver_stat(solver, EPI_STAT_ERROR))) {
        return "fractional, with the whole history";
    }
    switch (cli_choice(cli, "--method", EPI_METHOD_AUTO)) {
    case EPI_METHOD_RK4:
        return "fixed-step RK4";
    case EPI_METHOD_BDF:
        return "BDF (CVODE)";
    default:
        return epi_format(cli->arena, "%s DTM of order %.0f", stepping,
                          epi_solver_stat(solver, EPI_STAT_ORDER));
    }
}

static void note_count(const epi_solver *solver, const char *name, epi_stat stat) {
    if (!isnan(epi_solver_stat(solver, stat))) {
        cli_note("%s: %.0f", name, epi_solver_stat(solver, stat));
    }
}

void cli_solve_stats(cli_context *cli, const epi_solver *solver, double seconds) {
    cli_note("method: %s", method_text(cli, solver));
    double stiff = epi_solver_stat(solver, EPI_STAT_STIFF_STEPS);
    if (stiff > 0 && cli_choice(cli, "--method", EPI_METHOD_AUTO) != EPI_METHOD_BDF) {
        cli_note("stiff: Radau IIA took over at t = %g, for %.0f steps",
                 epi_solver_stat(solver, EPI_STAT_STIFF_FROM), stiff);
    }
    note_count(solver, "steps", EPI_STAT_STEPS);
    note_count(solver, "rejected steps", EPI_STAT_REJECTED);
    note_count(solver, "switches", EPI_STAT_SWITCHES);
    note_count(solver, "events", EPI_STAT_EVENTS);
    if (!isnan(epi_solver_stat(solver, EPI_STAT_ERROR))) {
        cli_note("estimated error: %.2g", epi_solver_stat(solver, EPI_STAT_ERROR));
    }
    double native = epi_solver_stat(solver, EPI_STAT_NATIVE_STEPS);
    if (native > 0) {
        cli_note("engine: native, for %.0f steps", native);
    } else {
        cli_note("engine: interpreter");
    }
    cli_note("kernels: %s", epi_kernels_name());
    cli_note("solver time: %.3f ms", 1e3 * seconds);
}
