/* `bifurcation`: runs the library's continuation, and writes the branches as CSV or JSON. */
#include "commands/commands.h"

#include <math.h>
#include <string.h>

EPI_DEFERRABLE(epi_bifurcation_free)

/* In the order of epi_point_kind and of epi_direction. */
static const char *const KINDS[] = {NULL, "transcritical", "fold", "hopf", "pitchfork"};
static const char *const DIRECTIONS[] = {NULL, "forward", "backward"};

typedef struct {
    cli_context *cli;
    const epi_bifurcation *bifurcation;
    const char *parameter;
    const char *const *outputs;
} diagram;

/* A title of our own, which gives way to a name in the model. */
static const char *own_title(const diagram *self, const char *title) {
    bool taken = strcmp(title, self->parameter) == 0;
    for (const char *const *name = self->outputs; *name; name++) {
        taken |= strcmp(title, *name) == 0;
    }
    return taken ? own_title(self, epi_format(self->cli->arena, "%s_", title)) : title;
}

static void write_csv(const diagram *self, cli_output *out) {
    cli_csv csv = {.out = out};
    const epi_branch_row *row;
    bool has_r0 = false;
    for (size_t k = 0; (row = epi_bifurcation_row(self->bifurcation, k)); k++) {
        has_r0 |= !isnan(row->r0);
    }
    cli_csv_text(&csv, own_title(self, "branch"));
    cli_csv_text(&csv, self->parameter);
    if (has_r0) {
        cli_csv_text(&csv, own_title(self, "R0"));
    }
    for (size_t i = 0; self->outputs[i]; i++) {
        cli_csv_text(&csv, self->outputs[i]);
    }
    cli_csv_text(&csv, own_title(self, "stability"));
    cli_csv_text(&csv, own_title(self, "point"));
    cli_csv_end_row(&csv);
    for (size_t k = 0; (row = epi_bifurcation_row(self->bifurcation, k)); k++) {
        cli_csv_number(&csv, (double)row->branch);
        cli_csv_number(&csv, row->value);
        if (has_r0) {
            cli_csv_number(&csv, row->r0);
        }
        for (size_t i = 0; self->outputs[i]; i++) {
            cli_csv_number(&csv, row->outputs[i]);
        }
        cli_csv_text(&csv, cli_stability_name(row->stability));
        cli_csv_text(&csv, KINDS[row->kind] ? KINDS[row->kind] : "");
        cli_csv_end_row(&csv);
    }
}

static void add_row(const diagram *self, cJSON *list, const epi_branch_row *row) {
    cJSON *object = cli_json_object(list, NULL);
    cli_json_number(object, "branch", (double)row->branch);
    cli_json_number(object, "value", row->value);
    cli_json_number(object, "R0", row->r0);
    cli_json_number(object, "infected", row->infected);
    cJSON *state = cli_json_object(object, "state");
    for (size_t i = 0; self->outputs[i]; i++) {
        cli_json_number(state, self->outputs[i], row->outputs[i]);
    }
    cli_json_text(object, "stability", cli_stability_name(row->stability));
    cli_json_text(object, "kind", KINDS[row->kind]);
    cli_json_text(object, "direction", DIRECTIONS[row->direction]);
    cli_json_number(object, "period", row->period);
}

static void write_json(const diagram *self, cli_output *out) {
    cJSON *root = cli_json_new(self->cli);
    cli_json_text(root, "parameter", self->parameter);
    const epi_branch_row *row;
    cJSON *points = cli_json_array(root, "points");
    for (size_t k = 0; (row = epi_bifurcation_point(self->bifurcation, k)); k++) {
        add_row(self, points, row);
    }
    cJSON *branches = cli_json_array(root, "branches");
    cJSON *branch = NULL;
    for (size_t k = 0, count = 0; (row = epi_bifurcation_row(self->bifurcation, k)); k++) {
        branch = row->branch > count ? cli_json_array(branches, NULL) : branch;
        count = row->branch;
        add_row(self, branch, row);
    }
    const char *text;
    cJSON *notes = cli_json_array(root, "notes");
    for (size_t k = 0; (text = epi_bifurcation_note(self->bifurcation, k)); k++) {
        cli_json_text(notes, NULL, text);
    }
    cJSON *warnings = cli_json_array(root, "warnings");
    for (size_t k = 0; (text = epi_bifurcation_warning(self->bifurcation, k)); k++) {
        cli_json_text(warnings, NULL, text);
    }
    cli_write_json(self->cli, out, root);
}

/* The table has no room for a point's direction or period. */
static void describe_point(const diagram *self, const epi_branch_row *point) {
    epi_buffer text = {.arena = self->cli->arena};
    if (DIRECTIONS[point->direction]) {
        epi_append_format(&text, "%s ", DIRECTIONS[point->direction]);
    }
    epi_append_format(&text, "%s point at %s = %.10g",
                      point->kind == EPI_POINT_HOPF ? "Hopf" : KINDS[point->kind], self->parameter,
                      point->value);
    if (!isnan(point->r0)) {
        epi_append_format(&text, ", R0 = %.6g", point->r0);
    }
    if (!isnan(point->period)) {
        epi_append_format(&text, ", period %.6g", point->period);
    }
    cli_note("%s", epi_buffer_text(&text));
}

static const char *required(cli_context *cli, const char *option) {
    if (!cli_has(cli, option)) {
        cli_usage_error(
            cli, "%s is missing; say what varies, as in --parameter beta --from 0 --to 1", option);
    }
    return cli_text(cli, option);
}

static void run(cli_context *cli) {
    const char *parameter = required(cli, "--parameter");
    double from = cli_parse_number(cli, "--from", required(cli, "--from"));
    double to = cli_parse_number(cli, "--to", required(cli, "--to"));
    cli_require(cli, "--against", "--plot");
    const epi_model *model = cli_load_model(cli);
    cli_output *out = cli_open_output(cli);
    cli_plot plot = cli_open_plot(cli);
    epi_bifurcation *bifurcation =
        CLI_OWN(cli, epi_bifurcation, epi_bifurcation_new(model, &cli->error));
    epi_bifurcation_on_progress(bifurcation, cli_on_progress, cli);
    cli_check(cli, epi_bifurcation_run(bifurcation, parameter, from, to, &cli->error));
    cli_hide_progress();
    diagram self = {cli, bifurcation, parameter, cli_model_names(cli, model, EPI_OUTPUTS)};
    const char *text;
    for (size_t k = 0; (text = epi_bifurcation_warning(bifurcation, k)); k++) {
        cli_warn("%s", text);
    }
    for (size_t k = 0; (text = epi_bifurcation_note(bifurcation, k)); k++) {
        cli_note("note: %s", text);
    }
    if (plot.figure) {
        cli_check(cli,
                  epi_figure_show_bifurcation(plot.figure, bifurcation,
                                              cli_choice(cli, "--against", 0) == 1, &cli->error));
    }
    const epi_branch_row *point;
    for (size_t k = 0; !cli_has(cli, "--json") && (point = epi_bifurcation_point(bifurcation, k));
         k++) {
        describe_point(&self, point);
    }
    (cli_has(cli, "--json") ? write_json : write_csv)(&self, out);
    cli_save_plot(cli, &plot);
}

const cli_command cli_bifurcation_command = {
    .name = "bifurcation",
    .summary = "follow the equilibria as a parameter changes",
    .operands = "MODEL",
    .description = "Follows each branch of non-negative equilibria by pseudo-arclength "
                   "continuation, and writes it as CSV, with R0 and its stability. Transcritical, "
                   "fold and Hopf points are located, and listed on standard error or in the JSON. "
                   "A transcritical point, such as that at R0 = 1, is called forward or backward.\n"
                   "The plot shows the total of the infected, or the columns of --print. Unstable "
                   "branches are dashed.",
    .options =
        (const cli_option[]){
            {.name = "--parameter",
             .value = "NAME",
             .help = "the parameter or initial value to vary"},
            {.name = "--from", .value = "A", .help = "its least value"},
            {.name = "--to", .value = "B", .help = "its greatest value"},
            {.name = "--print",
             .value = "COLUMNS",
             .help = "the columns to give and to plot: compartments, groups, expressions and Rt"},
            {.name = "--json", .help = "write JSON instead of CSV"},
            CLI_OPTION_PLOT,
            {.name = "--against",
             .value = "parameter|R0",
             .help = "the plot's x axis (default: parameter)"},
            CLI_OPTION_LOG,
            CLI_OPTION_SET,
            CLI_OPTION_MODEL_START,
            CLI_OPTION_OUTPUT,
            {0}},
    .examples =
        (const cli_example[]){
            {"bifurcation sir-vital --parameter alpha --from 0 --to 0.003",
             "the branches as a table"},
            {"bifurcation sir-vital --parameter gamma --from 1 --to 5 --plot a.svg --against R0",
             "the usual diagram"},
            {0}},
    .run = run,
};
