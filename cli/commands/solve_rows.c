/* `solve` in floating point. Rows stream from the solver to the table and the figure a batch at
 * a time, so any number of them needs the same memory. */
#include "commands/commands.h"

#include <limits.h>
#include <math.h>
#include <time.h>

enum { BATCH_VALUES = 1 << 14 }; /* few enough to stay in the cache */

EPI_DEFERRABLE(epi_model_free)
EPI_DEFERRABLE(epi_solver_free)
EPI_DEFERRABLE(epi_text_free)

typedef struct {
    cli_context *cli;
    const epi_model *model;
    epi_solver *solver;
    const char *const *columns; /* the outputs, then their derivatives by each parameter in turn */
    size_t width;
    cli_csv table, events;
    epi_figure *figure; /* that takes the rows, or NULL */
    bool warned;
    double seconds; /* of processor time in the solver */
} row_stream;

static epi_solver *new_solver(cli_context *cli, const epi_model *model) {
    epi_error *error = &cli->error;
    epi_solver *solver = CLI_OWN(cli, epi_solver, epi_solver_new(model, error));
    CLI_SET_TOLERANCE(cli, epi_solver, solver);
    epi_method method = (epi_method)cli_choice(cli, "--method", EPI_METHOD_AUTO);
    int order = (int)cli_integer(cli, "--order", 1, INT_MAX, 0);
    double step = cli_positive(cli, "--step", 0);
    if (method == EPI_METHOD_RK4 && step == 0) {
        cli_usage_error(cli, "--method rk4 needs --step");
    }
    cli_check(cli, epi_solver_set_method(solver, method, order, step, error));
    epi_engine engine = (epi_engine)cli_choice(cli, "--engine", EPI_ENGINE_AUTO);
    cli_check(cli, epi_solver_set_engine(solver, engine, error));
    epi_solver_on_progress(solver, cli_on_progress, cli);
    return solver;
}

/* It comes before the table, so that a bad --phase is refused at once. But a run that fails on the
 * way is still owed its rows, so that failure is only returned. */
static epi_error draw_phase(cli_context *cli, const epi_model *model, double end,
                            epi_figure *figure) {
    const epi_model *pair =
        CLI_OWN(cli, epi_model, epi_model_select(model, cli_text(cli, "--phase"), &cli->error));
    epi_status status = epi_figure_show_phase(figure, new_solver(cli, pair), end, &cli->error);
    cli_check(cli, status == EPI_FAILED ? EPI_OK : status);
    return status == EPI_OK ? (epi_error){0} : cli->error;
}

static void name_columns(row_stream *run, const epi_model *model) {
    cli_context *cli = run->cli;
    int parameter_count = 0;
    const char *const *parameters = cli_list(cli, "--sensitivity", &parameter_count);
    size_t outputs = epi_model_count(model, EPI_OUTPUTS);
    size_t count = outputs * (size_t)(1 + parameter_count);
    const char **names = EPI_NEW(cli->arena, const char *, count + 1);
    for (size_t i = 0; i < count; i++) {
        names[i] = i < outputs ? epi_model_name(model, EPI_OUTPUTS, i)
                               : epi_format(cli->arena, "d%s/d%s", names[i % outputs],
                                            parameters[i / outputs - 1]);
    }
    run->columns = names;
    run->width = count;
    if (run->figure) {
        epi_figure_set_origin(run->figure, epi_model_origin(model));
        cli_check(cli,
                  epi_figure_show_solution(run->figure, cli_model_names(cli, model, EPI_OUTPUTS),
                                           parameters, &cli->error));
    }
}

static void log_event(void *user, double time, const char *text) {
    row_stream *run = user;
    cli_csv_time(&run->events, run->model, time);
    cli_csv_text(&run->events, text);
    cli_csv_end_row(&run->events);
}

static void open_event_log(row_stream *run) {
    cli_csv *log = &run->events;
    log->out = cli_open_file(run->cli, cli_text(run->cli, "--events"));
    if (log->out == run->table.out) {
        cli_usage_error(run->cli, "the table and the events cannot both go to one stream; send "
                                  "the table to a file with -o");
    }
    cli_csv_time_header(log->out, run->model, CLI_TEXTS("event"));
    epi_solver_on_event(run->solver, log_event, run);
}

static void write_row(row_stream *run, double time, const double *values) {
    cli_csv_time(&run->table, run->model, time);
    for (size_t i = 0; i < run->width; i++) {
        if (isnan(values[i])) {
            cli_csv_text(&run->table, "nan"); /* a result here, not a missing value */
        } else {
            cli_csv_number(&run->table, values[i]);
        }
        if (!isfinite(values[i]) && !run->warned) {
            cli_warn("%s has no finite value at t = %g", run->columns[i], time);
            run->warned = true;
        }
    }
    cli_csv_end_row(&run->table);
}

static epi_status advance(row_stream *run, const double *times, size_t count, double *rows,
                          size_t *written) {
    clock_t began = clock();
    epi_status status =
        epi_solver_advance(run->solver, times, count, rows, written, &run->cli->error);
    run->seconds += (double)(clock() - began) / CLOCKS_PER_SEC;
    return status;
}

static epi_status write_rows(row_stream *run, const cli_times *times) {
    cli_context *cli = run->cli;
    size_t batch = 1 + BATCH_VALUES / (run->width + 1);
    batch = batch < times->count ? batch : times->count;
    double *at = EPI_NEW(cli->arena, double, batch);
    double *rows = EPI_NEW(cli->arena, double, batch * run->width);
    epi_status status = EPI_OK;
    size_t written = 0;
    for (size_t first = 0; first < times->count && status == EPI_OK; first += batch) {
        size_t count = batch < times->count - first ? batch : times->count - first;
        cli_fill_times(times, first, count, at);
        status = advance(run, at, count, rows, &written);
        if (first == 0 && written > 0) {
            cli_csv_time_header(run->table.out, run->model, run->columns);
        }
        for (size_t row = 0; row < written; row++) {
            write_row(run, at[row], rows + row * run->width);
        }
        if (run->figure && status == EPI_OK) {
            status = epi_figure_add_rows(run->figure, at, count, rows, &cli->error);
        }
        cli_flush_streams(cli);
        cli_on_progress(cli, (epi_solver_stat(run->solver, EPI_STAT_TIME) - times->from) /
                                 (times->to - times->from));
        cli_check(cli, EPI_OK);
    }
    /* Events and failures after the last row of --at are still part of the run. */
    if (status == EPI_OK && times->at && times->at[times->count - 1] < times->to) {
        status = advance(run, &times->to, 1, rows, &written);
    }
    return status;
}

void cli_solve_rows(cli_context *cli, const epi_model *model, const cli_times *times,
                    cli_output *out) {
    cli_require(cli, "--phase", "--plot");
    cli_plot plot = cli_open_plot(cli);
    cli_output *saved = cli_has(cli, "--save") ? cli_open_file(cli, cli_text(cli, "--save")) : NULL;
    bool is_phase = cli_has(cli, "--phase");
    row_stream run = {
        .cli = cli, .model = model, .table = {.out = out}, .figure = is_phase ? NULL : plot.figure};
    name_columns(&run, model);
    run.solver = new_solver(cli, model);
    epi_solver_on_warning(run.solver, cli_on_warning, NULL);
    if (cli_has(cli, "--sensitivity")) {
        const char *const *names = cli_list(cli, "--sensitivity", NULL);
        cli_check(cli, epi_solver_set_sensitivities(run.solver, names, &cli->error));
    }
    if (cli_has(cli, "--events")) {
        open_event_log(&run);
    }
    epi_error phase = is_phase ? draw_phase(cli, model, times->to, plot.figure) : (epi_error){0};

    clock_t began = clock();
    cli_check(cli, epi_solver_start(run.solver, times->to, &cli->error));
    run.seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    epi_status status = write_rows(&run, times);
    if (cli_has(cli, "--stats")) {
        cli_solve_stats(cli, run.solver, run.seconds);
    }
    cli_check(cli, status);
    if (phase.status != EPI_OK) {
        epi_reraise(cli->arena, &phase);
    }
    cli_save_plot(cli, &plot);
    if (saved) {
        const epi_model *resumed =
            CLI_OWN(cli, epi_model, epi_solver_resume(run.solver, &cli->error));
        cli_write(saved,
                  CLI_OWN(cli, epi_text, epi_model_write(resumed, EPI_WRITE_EPI, &cli->error)));
    }
}
