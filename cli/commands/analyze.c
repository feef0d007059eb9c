/* `analyze`: runs the library's analysis, and writes it as JSON. analyze_text.c writes it as
 * text. */
#include "commands/commands.h"

#include <math.h>

EPI_DEFERRABLE(epi_analysis_free)
EPI_DEFERRABLE(epi_text_free)

enum { AS_TEXT, AS_JSON, AS_LATEX };

/* An object of the item's values by name, or null if it has none. */
static void add_item(cJSON *root, const char *key, const epi_model *model,
                     const epi_analysis *analysis, epi_analysis_item item) {
    epi_model_list list = item == EPI_ANALYSIS_ELASTICITY ? EPI_PARAMETERS : EPI_COMPARTMENTS;
    cJSON *object = NULL;
    for (size_t i = 0; i < epi_model_count(model, list); i++) {
        double value = epi_analysis_value(analysis, item, i);
        if (!isnan(value)) {
            object = object ? object : cli_json_object(root, key);
            cli_json_number(object, epi_model_name(model, list, i), value);
        }
    }
    if (!object) {
        cli_json_text(root, key, NULL);
    }
}

static void add_equilibria(cJSON *list, const epi_model *model, const epi_analysis *analysis) {
    const epi_equilibrium *point;
    for (size_t e = 0; (point = epi_analysis_equilibrium(analysis, e)); e++) {
        cJSON *object = cli_json_object(list, NULL);
        cli_json_bool(object, "endemic", point->endemic);
        cli_json_text(object, "stability", cli_stability_name(point->stability));
        cJSON *state = cli_json_object(object, "state");
        for (size_t i = 0; i < epi_model_count(model, EPI_COMPARTMENTS); i++) {
            cli_json_number(state, epi_model_name(model, EPI_COMPARTMENTS, i), point->state[i]);
        }
        cJSON *eigenvalues = cli_json_array(object, "eigenvalues");
        for (size_t k = 0; k < point->eigenvalue_count; k++) {
            cJSON *eigenvalue = cli_json_object(eigenvalues, NULL);
            cli_json_number(eigenvalue, "real", point->real[k]);
            cli_json_number(eigenvalue, "imaginary", point->imaginary[k]);
        }
    }
}

static void add_conserved(cJSON *list, const epi_model *model, const epi_analysis *analysis) {
    const epi_conserved *total;
    for (size_t t = 0; (total = epi_analysis_conserved(analysis, t)); t++) {
        cJSON *object = cli_json_object(list, NULL);
        cli_json_text(object, "expression", total->text);
        cli_json_number(object, "value", total->value);
        cJSON *weights = cli_json_object(object, "weights");
        for (size_t k = 0; k < total->count; k++) {
            cli_json_number(weights,
                            epi_model_name(model, EPI_COMPARTMENTS, total->compartments[k]),
                            (double)total->weights[k]);
        }
    }
}

static void add_peaks(cJSON *root, const epi_model *model, const epi_analysis *analysis) {
    if (isnan(epi_analysis_value(analysis, EPI_ANALYSIS_PEAK_TIME, 0))) {
        cli_json_text(root, "peak", NULL);
        return;
    }
    cJSON *peaks = cli_json_object(root, "peak");
    for (size_t i = 0; i < epi_model_count(model, EPI_COMPARTMENTS); i++) {
        cJSON *peak = cli_json_object(peaks, epi_model_name(model, EPI_COMPARTMENTS, i));
        double time = epi_analysis_value(analysis, EPI_ANALYSIS_PEAK_TIME, i);
        char date[EPI_DATE_SIZE];
        epi_model_date(model, time, true, date);
        cli_json_number(peak, "time", time);
        if (*date) {
            cli_json_text(peak, "date", date);
        }
        cli_json_number(peak, "value", epi_analysis_value(analysis, EPI_ANALYSIS_PEAK_VALUE, i));
    }
}

static void add_texts(cJSON *list, const epi_analysis *analysis, epi_analysis_texts texts) {
    const char *text;
    for (size_t i = 0; (text = epi_analysis_text(analysis, texts, i)); i++) {
        cli_json_text(list, NULL, text);
    }
}

static void write_json(cli_context *cli, cli_output *out, const epi_model *model,
                       const epi_analysis *analysis) {
    cJSON *root = cli_json_new(cli);
    cli_json_number(root, "R0", epi_analysis_value(analysis, EPI_ANALYSIS_R0, 0));
    cli_json_number(root, "R0_periodic", epi_analysis_value(analysis, EPI_ANALYSIS_R0_PERIODIC, 0));
    cli_json_number(root, "period", epi_analysis_value(analysis, EPI_ANALYSIS_PERIOD, 0));
    cli_json_text(root, "formula", epi_analysis_text(analysis, EPI_ANALYSIS_FORMULA, 0));
    cJSON *infected = cli_json_array(root, "infected");
    for (size_t i = 0; i < epi_model_count(model, EPI_COMPARTMENTS); i++) {
        if (epi_analysis_value(analysis, EPI_ANALYSIS_INFECTED, i) == 1) {
            cli_json_text(infected, NULL, epi_model_name(model, EPI_COMPARTMENTS, i));
        }
    }
    add_item(root, "disease_free", model, analysis, EPI_ANALYSIS_DISEASE_FREE);
    add_item(root, "elasticity", model, analysis, EPI_ANALYSIS_ELASTICITY);
    cli_json_number(root, "growth_rate", epi_analysis_value(analysis, EPI_ANALYSIS_GROWTH_RATE, 0));
    cli_json_number(root, "doubling_time",
                    epi_analysis_value(analysis, EPI_ANALYSIS_DOUBLING_TIME, 0));
    cli_json_number(root, "halving_time",
                    epi_analysis_value(analysis, EPI_ANALYSIS_HALVING_TIME, 0));
    add_equilibria(cli_json_array(root, "equilibria"), model, analysis);
    add_conserved(cli_json_array(root, "conserved"), model, analysis);
    cli_json_number(root, "to", epi_analysis_value(analysis, EPI_ANALYSIS_END, 0));
    add_peaks(root, model, analysis);
    add_item(root, "final", model, analysis, EPI_ANALYSIS_FINAL);
    add_texts(cli_json_array(root, "notes"), analysis, EPI_ANALYSIS_NOTE);
    add_texts(cli_json_array(root, "warnings"), analysis, EPI_ANALYSIS_WARNING);
    cli_write_json(cli, out, root);
}

static void run(cli_context *cli) {
    cli_exclude(cli, "--json", "--format");
    const epi_model *model = cli_load_model(cli);
    double end = cli_read_horizon(cli, model);
    cli_output *out = cli_open_output(cli);
    epi_analysis *analysis = CLI_OWN(cli, epi_analysis, epi_analysis_new(model, &cli->error));
    epi_analysis_set_tolerance(analysis, cli_positive(cli, "--tol", NAN));
    cli_check(cli,
              epi_analysis_set_period(analysis, cli_positive(cli, "--period", 0), &cli->error));
    epi_analysis_on_progress(analysis, cli_on_progress, cli);
    epi_status status = epi_analysis_run(analysis, end, &cli->error);
    const char *text;
    for (size_t i = 0; (text = epi_analysis_text(analysis, EPI_ANALYSIS_WARNING, i)); i++) {
        cli_warn("%s", text);
    }
    cli_check(cli, status);
    for (size_t i = 0; (text = epi_analysis_text(analysis, EPI_ANALYSIS_NOTE, i)); i++) {
        cli_note("note: %s", text);
    }
    int format = cli_choice(cli, "--format", cli_has(cli, "--json") ? AS_JSON : AS_TEXT);
    if (format == AS_LATEX) {
        cli_write(out, CLI_OWN(cli, epi_text, epi_analysis_latex(analysis, &cli->error)));
    } else {
        (format == AS_JSON ? write_json : cli_write_analysis_text)(cli, out, model, analysis);
    }
}

const cli_command cli_analyze_command = {
    .name = "analyze",
    .summary = "find R0, equilibria, peaks and final sizes",
    .operands = "MODEL",
    .description =
        "Gives R0 by the next-generation matrix, with the disease-free state that it used, a "
        "formula where the model is small, and each parameter's elasticity; the growth rate and "
        "doubling time; equilibria and their stability; conserved totals; and each compartment's "
        "peak and final value.\n"
        "A seasonal or pulsed model also gets R0 over a period, which is its threshold.\n"
        "The infected compartments are those of the model's 'infected' line, or else are inferred. "
        "What was assumed or left out is noted on standard error.",
    .options = (const cli_option[]){CLI_OPTION_MODEL_START,
                                    CLI_OPTION_HORIZON,
                                    {.name = "--period",
                                     .value = "T",
                                     .help = "the period of a seasonal or pulsed model, for its R0 "
                                             "over a period (default: that which is evident)"},
                                    {.name = "--format",
                                     .value = "text|json|latex",
                                     .help = "the form of the output; latex is the analysis "
                                             "section of a paper (default: text)"},
                                    CLI_OPTION_JSON,
                                    CLI_OPTION_SET,
                                    CLI_OPTION_TOL,
                                    CLI_OPTION_OUTPUT,
                                    {0}},
    .examples =
        (const cli_example[]){
            {"analyze sir", "the bundled SIR model"},
            {"analyze sir --set gamma=0.2 --to 365 --json", "another recovery rate, as JSON"},
            {"analyze saeiqrs --format latex -o analysis.tex", "the analysis section of a paper"},
            {0}},
    .run = run,
};
