/* The public epi_analysis_latex, and what its sections share. The document opens with the model, as
 * `convert` writes it, and closes with the notes and warnings of the analysis, so that no number
 * travels without them. */
#include "output/analysis/paper.h"

#include "analysis/stages.h"
#include "model/typeset/forms.h"
#include "output/write/writers.h"

#include <string.h>

epi_paper_symbols epi_paper_symbols_for(const epi_paper *paper, const epi_graph *graph,
                                        const char *superscript) {
    const char **symbols = EPI_NEW(paper->arena, const char *, graph->nodes.count);
    for (int i = 0; i < paper->model->compartments.count && superscript; i++) {
        symbols[paper->model->compartments.items[i].node] =
            epi_paper_compartment(paper, i, superscript);
    }
    epi_style style = {paper->model, EPI_NOTATION_LATEX, graph, .names = symbols,
                       .names_are_typeset = true};
    return (epi_paper_symbols){paper, style, symbols};
}

const char *epi_paper_node(const epi_paper_symbols *symbols, epi_ref ref) {
    return epi_expression_text(symbols->paper->arena, &symbols->style, ref);
}

const char *epi_paper_definition(const epi_paper_symbols *symbols, epi_ref ref) {
    const char *symbol = symbols->symbols[ref];
    symbols->symbols[ref] = NULL;
    const char *text = epi_paper_node(symbols, ref);
    symbols->symbols[ref] = symbol;
    return text;
}

const char *epi_paper_name(const epi_paper *paper, const char *name) {
    return epi_typeset_name((epi_typesetter){paper->arena, EPI_NOTATION_LATEX}, name);
}

const char *epi_paper_compartment(const epi_paper *paper, int compartment,
                                  const char *superscript) {
    const char *name = epi_paper_name(paper, paper->model->compartments.items[compartment].name);
    if (!superscript) {
        return name;
    }
    return epi_format(paper->arena, strpbrk(name, "^'") ? "{%s}^{%s}" : "%s^{%s}", name,
                      superscript);
}

const char *epi_paper_number(const epi_paper *paper, double value) {
    epi_typesetter math = {paper->arena, EPI_NOTATION_LATEX};
    return epi_typeset_decimal(math, epi_rounded_text(paper->arena, value));
}

const char *epi_paper_text(const epi_paper *paper, const char *text) {
    epi_buffer escaped = {.arena = paper->arena};
    epi_write_text(&escaped, EPI_NOTATION_LATEX, text);
    return epi_buffer_text(&escaped);
}

static bool begins_a_name(const epi_model *model, const char *letter) {
    for (epi_ref ref = 0; ref < model->graph.nodes.count; ref++) {
        const char *name = epi_model_symbol_name(model, epi_graph_at(&model->graph, ref));
        if (name && name[0] == letter[0] && (!name[1] || strchr("_[0123456789", name[1]))) {
            return true;
        }
    }
    return false;
}

const char *epi_paper_free_letter(const epi_paper *paper, const char *const *letters) {
    while (letters[1] && begins_a_name(paper->model, *letters)) {
        letters++;
    }
    return *letters;
}

void epi_paper_section(const epi_paper *paper, const char *title) {
    epi_append_format(paper->out, "\n\\section*{%s}\n", title);
}

void epi_paper_print(const epi_paper *paper, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(paper->out, format, arguments);
    va_end(arguments);
}

/* Brackets of a fixed size mark a quotient too long to stack. TeX may break its products at \*. */
static const char *with_breakable_products(epi_arena *arena, const char *formula) {
    static const char JOINT[] = "\\right)\\,";
    if (!strstr(formula, "\\Bigl(")) {
        return formula;
    }
    epi_buffer out = {.arena = arena};
    for (const char *at = strstr(formula, JOINT); at; at = strstr(formula, JOINT)) {
        epi_append_format(&out, "%.*s\\right)\\*\\,", (int)(at - formula), formula);
        formula = at + strlen(JOINT);
    }
    epi_append(&out, formula);
    return out.text;
}

/* TeX breaks a long formula only where it is set within a paragraph. */
void epi_paper_display(const epi_paper *paper, const char *format, ...) {
    epi_buffer formula = {.arena = paper->arena};
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(&formula, format, arguments);
    va_end(arguments);
    bool fits = epi_latex_width(formula.text) <= EPI_LATEX_LINE;
    epi_append_format(
        paper->out, fits ? "\n\\[ %s \\]\n" : "\n\\entry{\\qquad$\\displaystyle %s$}\\smallskip\n",
        with_breakable_products(paper->arena, formula.text));
}

void epi_paper_display_all(const epi_paper *paper, const char *const *formulas, int count,
                           const char *end) {
    enum { GAP = 6 };
    for (int k = 0; k < count;) {
        epi_buffer line = {.arena = paper->arena};
        int width = 0;
        do {
            epi_append_format(&line, "%s%s%s", width ? " \\qquad " : "", formulas[k],
                              k + 1 < count ? "," : end);
            width += epi_latex_width(formulas[k++]) + GAP;
        } while (k < count && width + epi_latex_width(formulas[k]) <= EPI_LATEX_LINE);
        epi_paper_display(paper, "%s", line.text);
    }
}

static void write_remarks(const epi_paper *paper) {
    const epi_results *r = paper->results;
    if (!r->texts[EPI_ANALYSIS_WARNING].count && !r->texts[EPI_ANALYSIS_NOTE].count) {
        return;
    }
    epi_paper_section(paper, "Remarks");
    for (int kind = EPI_ANALYSIS_WARNING; kind >= EPI_ANALYSIS_NOTE; kind--) {
        for (int k = 0; k < r->texts[kind].count; k++) {
            epi_paper_print(paper, "\n%s: %s.\n",
                            kind == EPI_ANALYSIS_NOTE ? "Note" : "\\textbf{Warning}",
                            epi_paper_text(paper, r->texts[kind].items[k]));
        }
    }
}

static char *write_document(epi_arena *arena, const epi_results *results) {
    if (!results) {
        epi_raise(arena, EPI_BAD_USAGE, "the analysis has not been run");
    }
    epi_buffer out = {.arena = arena};
    bool changes = epi_results_value(results, EPI_ANALYSIS_CHANGES, 0) == 1;
    epi_paper paper = {arena, results, results->model, &out,
                       changes ? epi_format(arena, " at $t = %.10g$", results->model->clock.start)
                               : ""};
    epi_begin_model_latex(&out, results->model);
    epi_append(&out, "\\setlength{\\parskip}{1ex}\n");
    epi_write_totals(&paper, epi_write_positivity(&paper));
    epi_write_threshold(&paper);
    epi_write_elasticities(&paper);
    epi_write_equilibria(&paper);
    write_remarks(&paper);
    epi_end_latex(&out);
    return epi_text_for_caller(&out);
}

char *epi_analysis_latex(const epi_analysis *analysis, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    char *text = write_document(arena, epi_analysis_results(analysis));
    epi_arena_free(arena);
    return text;
}
