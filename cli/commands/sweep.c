/* `sweep`: describes the runs to the library, and tells of those that fail or draw a warning.
 * sweep_runs.c, sweep_quantiles.c and sweep_prcc.c write the results. */
#include "commands/commands.h"

#include "base/thread_pool.h"

#include <string.h>

/* So many failures and warnings are quoted in full, and so many failed runs are named. */
enum { MOST_QUOTED = 5, MOST_NAMED = 1000 };

static void describe_runs(cli_sweep *job) {
    cli_context *cli = job->cli;
    cli_require(cli, "--seed", "--samples");
    cli_require(cli, "--lhs", "--samples");
    cli_require(cli, "--decimal", "--params");
    if (!cli_has(cli, "--params") && !cli_has(cli, "--vary")) {
        cli_usage_error(
            cli,
            "say what to vary, with --params FILE or --vary 'beta=uniform(0.2,0.5)' --samples N");
    }
    job->by = cli_text(cli, "--by");
    job->sweep = cli_new_sweep(cli, job->model, job->by, NULL);
    job->runs = epi_sweep_runs(job->sweep, &cli->error);
    cli_check(cli, job->runs ? EPI_OK : EPI_BAD_USAGE);
    EPI_LIST(const char *) names = {0};
    do {
        job->varied_count = (size_t)names.count;
        EPI_PUSH(cli->arena, names, epi_sweep_name(job->sweep, job->varied_count));
    } while (names.items[job->varied_count]);
    job->varied = names.items;
}

static void describe_scenarios(cli_sweep *job) {
    job->baseline = cli_text(job->cli, "--baseline");
    job->scenario_count = 1;
    while (epi_sweep_scenario(job->sweep, job->scenario_count)) {
        job->scenario_count++;
    }
}

static void on_trouble(void *user, size_t run, bool failed, const char *text) {
    cli_sweep *job = user;
    size_t count = failed ? ++job->failures : ++job->warnings;
    if (text && count <= MOST_QUOTED) {
        cli_note(failed ? "run %zu failed: %s" : "warning: run %zu: %s", run + 1, text);
    } else if (failed && count <= MOST_NAMED) {
        cli_note("run %zu failed", run + 1);
    }
}

static void conclude(cli_sweep *job) {
    if (job->warnings) {
        cli_warn("%zu of %zu runs drew a warning", job->warnings, job->runs);
    }
    if (job->failures == job->runs) {
        epi_raise(job->cli->arena, EPI_FAILED, "every run failed");
    }
    if (job->failures) {
        cli_commit_outputs(job->cli);
        epi_raise(job->cli->arena, EPI_FAILED,
                  "%zu of %zu runs failed; the results hold the others", job->failures, job->runs);
    }
}

/* Choosing columns is no help with too many scenarios. */
static void on_figure_warning(void *user, double time, const char *text) {
    (void)user;
    cli_on_warning(strstr(text, "scenarios") ? NULL : "; choose others with --print", time, text);
}

static void give_new_warnings(const cli_sweep *job, size_t *given) {
    for (; epi_sweep_warning(job->sweep, *given); ++*given) {
        cli_warn("%s", epi_sweep_warning(job->sweep, *given));
    }
}

static void write_runs(cli_sweep *job, epi_figure *figure) {
    cli_context *cli = job->cli;
    bool summary = cli_has(cli, "--summary");
    (summary ? cli_sweep_write_summaries : cli_sweep_write_trajectories)(job);
    if (figure && job->failures < job->runs) {
        epi_sweep_on_trouble(job->sweep, NULL, NULL); /* the figure repeats the runs */
        cli_check(cli, (summary ? epi_figure_show_summaries : epi_figure_show_sweep)(
                           figure, job->sweep, job->times, job->time_count, NULL, &cli->error));
    }
}

static void run(cli_context *cli) {
    cli_require(cli, "--prcc", "--summary");
    cli_exclude(cli, "--prcc", "--quantiles");
    cli_exclude(cli, "--prcc", "--by");
    cli_exclude(cli, "--prcc", "--log");
    cli_require(cli, "--baseline", "--by");
    cli_exclude(cli, "--baseline", "--log");
    cli_sweep job = {.cli = cli, .out = cli_open_output(cli)};
    cli_output *values =
        cli_has(cli, "--save-params") ? cli_open_file(cli, cli_text(cli, "--save-params")) : NULL;
    cli_plot plot = cli_open_plot(cli);
    const epi_model *model = job.model = cli_load_model(cli);
    cli_times times = cli_read_times(cli, model);
    job.times = cli_all_times(cli, &times);
    job.time_count = times.count;
    job.outputs = cli_model_names(cli, model, EPI_OUTPUTS);
    job.width = epi_model_count(model, EPI_OUTPUTS);
    job.threads = (int)cli_integer(cli, "--threads", 1, EPI_MOST_THREADS, 0);
    describe_runs(&job);
    describe_scenarios(&job);
    epi_sweep_on_progress(job.sweep, cli_on_progress, cli);
    epi_sweep_on_trouble(job.sweep, on_trouble, &job);
    if (values) {
        cli_sweep_write_values(&job, values);
    }
    size_t warnings_given = 0;
    give_new_warnings(&job, &warnings_given);
    if (plot.figure) {
        epi_figure_on_warning(plot.figure, on_figure_warning, NULL);
    }
    if (cli_has(cli, "--quantiles")) {
        cli_sweep_quantiles(&job, plot.figure);
    } else if (cli_has(cli, "--prcc")) {
        cli_sweep_prcc(&job, plot.figure);
    } else {
        write_runs(&job, plot.figure);
    }
    give_new_warnings(&job, &warnings_given);
    if (job.failures < job.runs) {
        cli_save_plot(cli, &plot);
    }
    conclude(&job);
}

static const cli_option OPTIONS[] = {
    CLI_OPTION_VARY,
    CLI_OPTION_SAMPLES,
    {.name = "--seed", .value = "K", .help = "the seed of the draws (default: 1)"},
    {.name = "--lhs", .help = "draw a Latin hypercube"},
    CLI_OPTION_PARAMS,
    CLI_OPTION_DECIMAL,
    {.name = "--by",
     .value = "NAME",
     .help = "keep a scenario apart for each value of this list, grid or column of --params"},
    CLI_OPTION_BASELINE,
    CLI_TIME_OPTIONS,
    {.name = "--quantiles",
     .value = "P1,P2",
     .help = "give these quantiles over the runs, or over their summaries, instead of every run"},
    {.name = "--summary",
     .help = "give one row a run: its parameters, and each column's peak, the peak's time and the "
             "final value"},
    {.name = "--prcc",
     .help = "with --summary, give instead the partial rank correlation of each parameter with "
             "each part of the summary"},
    {.name = "--save-params",
     .value = "FILE",
     .help = "write each run's parameters, as a table that --params reads"},
    CLI_OPTION_SET,
    CLI_OPTION_PRINT,
    CLI_OPTION_TOL,
    {.name = "--threads",
     .value = "N",
     .help = "how many threads to use (default: one for each processor)"},
    CLI_OPTION_OUTPUT,
    CLI_OPTION_PLOT,
    CLI_OPTION_LOG,
    {0},
};

static const cli_example EXAMPLES[] = {
    {"sweep sir --vary beta=0.2,0.3,0.4 --to 100 --every 50", "three scenarios"},
    {"sweep sir --vary beta=0.3,0.2 --vary 'gamma=uniform(0.08,0.12)' --samples 500 --at 300 "
     "--print R --quantiles 0.05,0.5,0.95 --by beta --baseline 0.3",
     "what a lower rate of contact changes, with its interval"},
    {"sweep seir --vary 'beta=uniform(0.3,0.6)' --samples 1000 --to 200 --every 2 --quantiles "
     "0.05,0.5,0.95 --plot fan.png -o bands.csv",
     "uncertainty bands and a fan chart"},
    {"sweep sir --vary 'beta=grid(0.2,0.5,4)' --vary 'I(0)=1,10' --to 300 --print I,R --summary",
     "peaks and final sizes over a grid"},
    {"sweep sir --vary 'beta=grid(0.05,0.5,20)' --vary 'gamma=grid(0.1,0.3,20)' --at 0 --print R0 "
     "--summary --plot r0.png -o r0.csv",
     "contours of R0"},
    {"sweep sir --vary 'beta=uniform(0.2,0.5)' --vary 'gamma=uniform(0.05,0.15)' --samples 200 "
     "--lhs --to 300 --print I --summary --prcc",
     "which parameter matters most"},
    {0},
};

const cli_command cli_sweep_command = {
    .name = "sweep",
    .summary = "run a model for many parameter values",
    .operands = "MODEL",
    .description =
        "Runs the model for every row of each table, by every point of a grid, by every sample, "
        "and writes a CSV table. Runs count from 1, and the output is the same for any number of "
        "threads.\n"
        "--plot draws a curve for each of up to 12 runs, and a fan chart of more, or of samples. "
        "With --summary it draws the peaks and final values against one parameter, or their "
        "contours over two. With --by it draws each scenario's bands in a colour of its own.\n"
        "A run that fails is named on standard error and left out. The others are still written, "
        "and the exit status is 3.",
    .options = OPTIONS,
    .examples = EXAMPLES,
    .run = run,
};
