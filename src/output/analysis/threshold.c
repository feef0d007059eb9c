/* The sections on R0: the disease-free state, F and V, the formula with its routes of transmission,
 * and the elasticities. */
#include "output/analysis/paper.h"

#include "analysis/symbolic/state.h"
#include "output/write/writers.h"

#include <math.h>
#include <string.h>

enum {
    LARGEST_MATRIX = 10, /* columns that amsmath sets */
    LONG_FORMULA = 60,   /* characters, beyond which the exit rates get symbols */
    MOST_ELASTICITIES = 40,
    COLUMN_GAP = 2 /* characters */
};

typedef struct {
    const epi_paper *paper;
    epi_closed_generation forms;
    epi_paper_symbols symbols;
} section;

typedef EPI_LIST(const char *) formula_list;

static void derive_generation(epi_arena *arena, void *user) {
    section *s = user;
    s->forms = epi_closed_generation_of(arena, s->paper->results);
}

static void write_disease_free(const section *s) {
    const epi_paper *paper = s->paper;
    const epi_disease_free *found = &paper->results->disease_free;
    formula_list values = {0};
    epi_buffer zeros = {.arena = paper->arena};
    for (int i = 0; i < paper->model->compartments.count; i++) {
        const char *name = epi_paper_compartment(paper, i, "0");
        const char *number = epi_paper_number(paper, found->state[i]);
        epi_ref formula = s->forms.state[i];
        if (formula == EPI_ZERO) {
            epi_append_format(&zeros, "%s = ", name);
        } else if (formula == EPI_NONE || !epi_graph_at(s->forms.graph, formula)->depends) {
            EPI_PUSH(paper->arena, values, epi_format(paper->arena, "%s = %s", name, number));
        } else {
            EPI_PUSH(paper->arena, values,
                     epi_format(paper->arena, "%s = %s = %s", name,
                                epi_paper_node(&s->symbols, formula), number));
        }
    }
    epi_append(&zeros, "0");
    EPI_PUSH(paper->arena, values, zeros.text);
    bool at_rest = epi_disease_free_is_equilibrium(found);
    epi_paper_print(paper,
                    at_rest ? "The disease-free equilibrium%s is"
                            : "The disease-free state%s, which is no equilibrium, is taken to be",
                    paper->time_note);
    epi_paper_display_all(paper, values.items, values.count, ".");
}

/* A matrix that is too wide for the page is given by the entries that are not zero. */
static void write_matrix(const section *s, const char *name, const epi_ref *cells,
                         const char *end) {
    const epi_paper *paper = s->paper;
    int size = s->forms.infected.count;
    epi_buffer body = {.arena = paper->arena};
    formula_list entries = {0};
    int *widths = EPI_NEW(paper->arena, int, size);
    for (int i = 0; i < size * size; i++) {
        const char *cell = epi_paper_node(&s->symbols, cells[i]);
        const char *separator = i % size ? " & " : " \\\\[1ex]\n";
        epi_append_format(&body, "%s%s%s", i ? separator : "",
                          strstr(cell, "\\frac") ? "\\displaystyle " : "", cell);
        widths[i % size] = (int)fmax(widths[i % size], epi_latex_width(cell) + COLUMN_GAP);
        if (cells[i] != EPI_ZERO) {
            EPI_PUSH(paper->arena, entries,
                     epi_format(paper->arena, "%s_{%d,%d} = %s", name, i / size + 1, i % size + 1,
                                cell));
        }
    }
    int width = 0;
    for (int k = 0; k < size; k++) {
        width += widths[k];
    }
    if (size == 1) {
        epi_paper_display(paper, "%s = %s%s", name, body.text, end);
    } else if (entries.count == 0 || (size <= LARGEST_MATRIX && width <= EPI_LATEX_LINE)) {
        epi_paper_print(paper, "\n\\[ %s = \\begin{pmatrix}\n%s\n\\end{pmatrix}%s \\]\n", name,
                        size <= LARGEST_MATRIX ? body.text : "0", end);
    } else {
        epi_paper_print(paper, "\n$%s$, whose entries are 0 but for", name);
        epi_paper_display_all(paper, entries.items, entries.count, end);
    }
}

static void write_matrices(const section *s) {
    const epi_paper *paper = s->paper;
    const char *infections =
        epi_paper_free_letter(paper, (const char *[]){"F", "\\mathbf{F}", NULL});
    const char *losses = epi_paper_free_letter(paper, (const char *[]){"V", "\\mathbf{V}", NULL});
    bool bold = infections[1] || losses[1];
    infections = bold ? "\\mathbf{F}" : infections;
    losses = bold ? "\\mathbf{V}" : losses;
    epi_paper_print(paper, "Near it, the infected ");
    for (int k = 0; k < s->forms.infected.count; k++) {
        epi_paper_print(paper, "%s$%s$", k ? ", " : "(",
                        epi_paper_compartment(paper, s->forms.infected.items[k], NULL));
    }
    epi_paper_print(paper,
                    ") change at the rate $%s - %s$ times their numbers, where $%s$ holds the new "
                    "infections and $%s$ all other transfers:",
                    infections, losses, infections, losses);
    write_matrix(s, infections, s->forms.infections, ",");
    write_matrix(s, losses, s->forms.losses, ".");
    epi_paper_print(paper,
                    "The basic reproduction number%s is the spectral radius of the next-generation "
                    "matrix $%s%s^{-1}$",
                    paper->time_note, infections, losses);
}

static const char *route_text(const epi_paper *paper, epi_route route) {
    const char *child = epi_paper_compartment(paper, route.child, NULL);
    const char *by = epi_paper_compartment(paper, route.by, NULL);
    return epi_format(
        paper->arena,
        "the infections into $%s$ caused by a new case in $%s$, over all its time in $%s$", child,
        epi_paper_compartment(paper, route.parent, NULL), by);
}

static void write_routes(const epi_paper *paper, const epi_paper_symbols *symbols,
                         const epi_closed_r0 *closed) {
    bool *written = EPI_NEW(paper->arena, bool, closed->graph->nodes.count);
    epi_paper_print(paper, "Each term is one route of transmission.\n");
    for (int k = 0; k < closed->routes.count; k++) {
        epi_route route = closed->routes.items[k];
        epi_paper_print(paper, "\n$%s$ counts %s%s", epi_paper_node(symbols, route.node),
                        route_text(paper, route), written[route.node] ? " too.\n" : ":");
        if (!written[route.node]) {
            epi_paper_display(paper, "%s = %s = %s.", epi_paper_node(symbols, route.node),
                              epi_paper_definition(symbols, route.node),
                              epi_paper_number(paper, route.value));
        }
        written[route.node] = true;
    }
}

/* Those that the formula holds. */
static formula_list abbreviate_exit_rates(const epi_paper_symbols *symbols,
                                          const epi_closed_r0 *closed) {
    const epi_paper *paper = symbols->paper;
    const char *letter =
        epi_paper_free_letter(paper, (const char *[]){"k", "K", "c", "Q", "\\mathcal{K}", NULL});
    formula_list definitions = {0};
    epi_ints used = epi_graph_dependencies(paper->arena, closed->graph, &closed->number, 1);
    for (int k = 0; k < closed->exit_rates.count; k++) {
        epi_ref rate = closed->exit_rates.items[k];
        for (int i = 0; i < used.count && !symbols->symbols[rate]; i++) {
            if (used.items[i] == rate) {
                const char *symbol =
                    epi_format(paper->arena, "%s_{%d}", letter, definitions.count + 1);
                EPI_PUSH(
                    paper->arena, definitions,
                    epi_format(paper->arena, "%s = %s", symbol, epi_paper_node(symbols, rate)));
                symbols->symbols[rate] = symbol;
            }
        }
    }
    return definitions;
}

static void write_number(const epi_paper *paper) {
    const epi_closed_r0 *closed = paper->results->brief_r0;
    const char *number =
        epi_paper_number(paper, epi_results_value(paper->results, EPI_ANALYSIS_R0, 0));
    if (!closed) {
        epi_paper_print(paper, ". At the given values,");
        epi_paper_display(paper, "\\mathcal{R}_0 = %s.", number);
        return;
    }
    epi_paper_symbols symbols = epi_paper_symbols_for(paper, closed->graph, "0");
    bool is_long = epi_latex_width(epi_paper_node(&symbols, closed->number)) > LONG_FORMULA;
    formula_list definitions =
        is_long ? abbreviate_exit_rates(&symbols, closed) : (formula_list){0};
    if (definitions.count) {
        epi_paper_print(paper, ". With");
        epi_paper_display_all(paper, definitions.items, definitions.count, ",");
    }
    epi_paper_print(paper, definitions.count ? "it is" : ":");
    for (int k = 0, named = 0; k < closed->routes.count && closed->routes.count > 1; k++) {
        const char **symbol = &symbols.symbols[closed->routes.items[k].node];
        *symbol = *symbol && strstr(*symbol, "mathcal{R}")
                      ? *symbol
                      : epi_format(paper->arena, "\\mathcal{R}_{%d}", ++named);
    }
    epi_paper_display(paper, "\\mathcal{R}_0 = %s = %s.", epi_paper_node(&symbols, closed->number),
                      number);
    if (closed->routes.count > 1) {
        write_routes(paper, &symbols, closed);
    }
}

static void write_periodic(const epi_paper *paper) {
    double periodic = epi_results_value(paper->results, EPI_ANALYSIS_R0_PERIODIC, 0);
    if (!isnan(periodic)) {
        epi_paper_print(
            paper,
            "\nOver a period of $%s$, on the periodic disease-free solution, the basic "
            "reproduction number is $%s$. It is the number by which new infections must be divided "
            "for the leading Floquet multiplier of the infected to be 1, and it decides whether "
            "infection can spread.\n",
            epi_paper_number(paper, epi_results_value(paper->results, EPI_ANALYSIS_PERIOD, 0)),
            epi_paper_number(paper, periodic));
    } else if (*paper->time_note) {
        epi_paper_print(paper, "\nThe model changes with time, so this number need not decide "
                               "whether infection spreads later.\n");
    }
}

void epi_write_threshold(const epi_paper *paper) {
    const epi_results *r = paper->results;
    epi_paper_section(paper, "The basic reproduction number");
    if (isnan(epi_results_value(r, EPI_ANALYSIS_R0, 0))) {
        epi_paper_print(paper, "None has been found%s. The remarks at the end say why.\n",
                        r->generation && epi_rates_depend_on_time(r->model)
                            ? epi_format(paper->arena, " at $t = %.10g$", r->model->clock.start)
                            : "");
        write_periodic(paper);
        return;
    }
    section s = {.paper = paper};
    epi_error why;
    if (epi_is_small_enough_for_formulas(r) && epi_try(paper->arena, derive_generation, &s, &why)) {
        s.symbols = epi_paper_symbols_for(paper, s.forms.graph, "0");
        write_disease_free(&s);
        write_matrices(&s);
    } else {
        epi_paper_print(
            paper,
            "The disease-free state and the matrices are too long to show. The basic reproduction "
            "number%s is the spectral radius of the next-generation matrix there",
            paper->time_note);
    }
    write_number(paper);
    double growth = epi_results_value(r, EPI_ANALYSIS_GROWTH_RATE, 0);
    if (fabs(growth) > 0) {
        epi_paper_print(paper, "\nA few infected %s at the exponential rate $%s$%s.\n",
                        growth > 0 ? "grow" : "fade", epi_paper_number(paper, fabs(growth)),
                        paper->time_note);
    }
    write_periodic(paper);
}

void epi_write_elasticities(const epi_paper *paper) {
    const epi_results *r = paper->results;
    if (isnan(epi_results_value(r, EPI_ANALYSIS_RANKING, 0))) {
        return;
    }
    epi_paper_section(paper, "Elasticities");
    epi_paper_print(
        paper,
        "The elasticity of $\\mathcal{R}_0$%s to a parameter, or its normalised forward "
        "sensitivity index, is the "
        "percentage by which $\\mathcal{R}_0$ changes when the parameter rises by 1\\%%.\n"
        "\\begin{center}\n\\begin{tabular}{lrr}\n\\hline\nparameter & value & elasticity "
        "\\\\\n\\hline\n",
        paper->time_note);
    size_t rank = 0;
    for (; !isnan(epi_results_value(r, EPI_ANALYSIS_RANKING, rank)); rank++) {
        size_t i = (size_t)epi_results_value(r, EPI_ANALYSIS_RANKING, rank);
        if (rank < MOST_ELASTICITIES) {
            epi_paper_print(paper, "$%s$ & $%s$ & $%.4f$ \\\\\n",
                            epi_paper_name(paper, r->model->parameters.items[i].name),
                            epi_paper_number(paper, epi_model_parameter(r->model, i)),
                            epi_results_value(r, EPI_ANALYSIS_ELASTICITY, i));
        }
    }
    epi_paper_print(paper, "\\hline\n\\end{tabular}\n\\end{center}\n");
    if (rank > MOST_ELASTICITIES) {
        epi_paper_print(paper, "The %zu smaller ones are left out.\n", rank - MOST_ELASTICITIES);
    }
}
