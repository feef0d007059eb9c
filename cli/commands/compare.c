/* `compare`: runs the library's comparison of methods, and writes it as text, CSV, JSON or
 * LaTeX. */
#include "commands/commands.h"

EPI_DEFERRABLE(epi_comparison_free)

/* In the order of epi_compared. */
#define RESULT_COLUMNS "value", "reference", "error", "residual"
static const char *const RESULT_NAMES[] = {RESULT_COLUMNS, NULL};

typedef struct {
    cli_context *cli;
    const epi_model *model;
    epi_comparison *comparison;
    const char *const *names; /* of the compartments */
    size_t width, methods;
    const double *times;
    size_t count;
} comparison_run;

static double result(const comparison_run *self, size_t method, int what, size_t row,
                     size_t compartment) {
    return epi_comparison_results(self->comparison, method,
                                  (epi_compared)what)[row * self->width + compartment];
}

static void write_text(const comparison_run *self, cli_output *out) {
    cli_write(out,
              cli_checked(self->cli, epi_comparison_text(self->comparison, &self->cli->error)));
}

static void write_csv(const comparison_run *self, cli_output *out) {
    cli_csv csv = {.out = out};
    const char *chosen = epi_comparison_reference(self->comparison);
    cli_csv_time_header(
        out, self->model,
        CLI_TEXTS("compartment", "method", RESULT_COLUMNS, chosen ? "reference_method" : NULL));
    for (size_t row = 0; row < self->count; row++) {
        for (size_t i = 0; i < self->width; i++) {
            for (size_t method = 0; method < self->methods; method++) {
                cli_csv_time(&csv, self->model, self->times[row]);
                cli_csv_text(&csv, self->names[i]);
                cli_csv_text(&csv, epi_comparison_method(self->comparison, method));
                for (int what = 0; RESULT_NAMES[what]; what++) {
                    cli_csv_number(&csv, result(self, method, what, row, i));
                }
                if (chosen) {
                    cli_csv_text(&csv, chosen);
                }
                cli_csv_end_row(&csv);
            }
        }
        cli_check(self->cli, EPI_OK);
    }
}

static void add_columns(const comparison_run *self, cJSON *parent, size_t method, int what) {
    cJSON *columns = cli_json_object(parent, RESULT_NAMES[what]);
    for (size_t i = 0; i < self->width; i++) {
        cJSON *list = cli_json_array(columns, self->names[i]);
        for (size_t row = 0; row < self->count; row++) {
            cli_json_number(list, NULL, result(self, method, what, row, i));
        }
    }
}

static void write_json(const comparison_run *self, cli_output *out) {
    cJSON *root = cli_json_new(self->cli);
    cli_json_numbers(root, "t", self->times, self->count);
    add_columns(self, root, 0, EPI_COMPARED_REFERENCE);
    if (epi_comparison_reference(self->comparison)) {
        cli_json_text(root, "reference_method", epi_comparison_reference(self->comparison));
    }
    cJSON *exact = cli_json_array(root, "exact");
    for (size_t i = 0; i < self->width; i++) {
        if (epi_comparison_is_exact(self->comparison, i)) {
            cli_json_text(exact, NULL, self->names[i]);
        }
    }
    cJSON *methods = cli_json_array(root, "methods");
    for (size_t method = 0; method < self->methods; method++) {
        cJSON *entry = cli_json_object(methods, NULL);
        cli_json_text(entry, "method", epi_comparison_method(self->comparison, method));
        add_columns(self, entry, method, EPI_COMPARED_VALUE);
        add_columns(self, entry, method, EPI_COMPARED_ERROR);
        add_columns(self, entry, method, EPI_COMPARED_RESIDUAL);
        if (epi_comparison_series(self->comparison, method)) {
            cli_json_series_limits(entry, epi_comparison_series(self->comparison, method));
        }
    }
    cli_write_json(self->cli, out, root);
}

static void write_latex(const comparison_run *self, cli_output *out) {
    cli_write(out,
              cli_checked(self->cli, epi_comparison_latex(self->comparison, &self->cli->error)));
}

static void run(cli_context *cli) {
    static void (*const WRITERS[])(const comparison_run *,
                                   cli_output *) = {[CLI_AS_TEXT] = write_text,
                                                    [CLI_AS_CSV] = write_csv,
                                                    [CLI_AS_JSON] = write_json,
                                                    [CLI_AS_LATEX] = write_latex};
    const epi_model *model = cli_load_model(cli);
    cli_times times = cli_read_times(cli, model);
    const char *methods =
        cli_has(cli, "--methods") ? cli_text(cli, "--methods") : "dtm:10,pade:5/5";
    comparison_run self = {
        .cli = cli,
        .model = model,
        .comparison = CLI_OWN(cli, epi_comparison, epi_comparison_new(model, methods, &cli->error)),
        .names = cli_model_names(cli, model, EPI_COMPARTMENTS),
        .width = epi_model_count(model, EPI_COMPARTMENTS)};
    while (epi_comparison_method(self.comparison, self.methods)) {
        self.methods++;
    }
    cli_check(cli, epi_comparison_set_reference(self.comparison, cli_text(cli, "--reference"),
                                                &cli->error));
    CLI_SET_TOLERANCE(cli, epi_comparison, self.comparison);
    cli_output *out = cli_open_output(cli);
    cli_plot plot = cli_open_plot(cli);
    epi_comparison_on_progress(self.comparison, cli_on_progress, cli);
    epi_comparison_on_warning(self.comparison, cli_on_warning, NULL);
    self.times = cli_all_times(cli, &times);
    self.count = times.count;
    cli_check(cli, plot.figure
                       ? epi_figure_show_comparison(plot.figure, self.comparison, self.times,
                                                    self.count, times.to, &cli->error)
                       : epi_comparison_run(self.comparison, self.times, self.count, &cli->error));
    cli_hide_progress();
    WRITERS[cli_choice(cli, "--format", CLI_AS_TEXT)](&self, out);
    cli_save_plot(cli, &plot);
}

const cli_command cli_compare_command = {
    .name = "compare",
    .summary = "set series methods and RK4 beside the true solution, or one another",
    .operands = "MODEL",
    .description =
        "Gives the value, the absolute error and the absolute residual of each method, side by "
        "side. The reference is the model's `exact` closed form, or else the adaptive solver.\n"
        "The methods are dtm:N and ladm:N (the highest power), vim:N (iterations), pade:M/N, "
        "rk4:STEP, and dtm:N@STEP for multi-step DTM. A third field truncates vim or ladm at that "
        "degree, as in vim:8:20.",
    .options =
        (const cli_option[]){
            {.name = "--methods",
             .value = "LIST",
             .help = "the methods, with commas between (default: dtm:10,pade:5/5)"},
            {.name = "--reference",
             .value = "METHOD",
             .help = "give differences from this method, instead of errors"},
            CLI_TIME_OPTIONS,
            CLI_OPTION_SERIES_TOL,
            CLI_OPTION_SERIES_FORMAT,
            CLI_OPTION_PLOT,
            CLI_OPTION_SET,
            CLI_OPTION_OUTPUT,
            {0}},
    .examples =
        (const cli_example[]){
            {"compare sis --methods dtm:12 --to 1 --every 0.1", "a table against the closed form"},
            {"compare sir-ladm --methods ladm:10,pade:5/5,rk4:1 --to 10 "
             "--every 1 --plot errors.svg",
             "three methods, with a figure"},
            {"compare saeiqrs --methods dtm:7,dtm:4@0.1 --reference rk4:0.1 --to 1 --every 0.1",
             "DTM and multi-step DTM against RK4"},
            {0}},
    .run = run,
};
