/* The section on the equilibria that were found, with their local stability, and each endemic one
 * in closed form where it has one. */
#include "output/analysis/paper.h"

#include "analysis/symbolic/state.h"

#include <math.h>

enum { MOST_SHOWN = 40 }; /* compartments, for an equilibrium to be listed */

typedef struct {
    const epi_paper *paper;
    const epi_equilibrium *point;
    epi_closed_equilibrium forms;
} section;

static void derive_equilibrium(epi_arena *arena, void *user) {
    section *s = user;
    s->forms = epi_closed_equilibrium_of(arena, s->paper->results, s->point);
}

static void write_state(const section *s, const char *superscript) {
    const epi_paper *paper = s->paper;
    EPI_LIST(const char *) values = {0};
    epi_paper_symbols symbols = epi_paper_symbols_for(
        paper, s->forms.graph ? s->forms.graph : &paper->model->graph, superscript);
    if (s->forms.graph) {
        symbols.symbols[s->forms.r0] = "\\mathcal{R}_0";
    }
    for (int i = 0; i < paper->model->compartments.count; i++) {
        if (isnan(s->point->state[i])) {
            continue;
        }
        epi_buffer text = {.arena = paper->arena};
        epi_append_format(&text, "%s = ", epi_paper_compartment(paper, i, superscript));
        epi_ref formula = s->forms.graph ? s->forms.state[i] : EPI_ZERO;
        const epi_node *node = epi_graph_at(symbols.style.graph, formula);
        if (node->depends || isnan(node->value)) {
            epi_append_format(&text, "%s = ", epi_paper_node(&symbols, formula));
        }
        epi_append(&text, epi_paper_number(paper, s->point->state[i]));
        EPI_PUSH(paper->arena, values, text.text);
    }
    epi_paper_display_all(paper, values.items, values.count, ".");
}

static void write_stability(const epi_paper *paper, const epi_equilibrium *point) {
    static const char *const VERDICTS[] = {[EPI_STABLE] = "it is locally asymptotically stable",
                                           [EPI_UNSTABLE] = "it is unstable",
                                           [EPI_NEUTRAL] =
                                               "the linearisation does not decide its stability",
                                           [EPI_STABILITY_UNKNOWN] = "its stability is not known"};
    epi_paper_print(paper, "At the given values ");
    if (point->eigenvalue_count > 0) {
        epi_paper_print(paper, "the leading eigenvalue of its Jacobian is $%s",
                        epi_paper_number(paper, point->real[0]));
        if (point->imaginary[0] != 0) {
            epi_paper_print(paper, " \\pm %s\\,\\mathrm{i}",
                            epi_paper_number(paper, fabs(point->imaginary[0])));
        }
        epi_paper_print(paper, "$, and ");
    }
    bool matignon =
        epi_model_is_fractional(paper->model) && point->stability != EPI_STABILITY_UNKNOWN;
    epi_paper_print(paper, "%s%s.\n", matignon ? "by Matignon's criterion " : "",
                    VERDICTS[point->stability]);
}

static void write_equilibrium(const epi_paper *paper, const epi_equilibrium *point) {
    const epi_results *r = paper->results;
    section s = {paper, .point = point};
    bool listed = paper->model->compartments.count <= MOST_SHOWN;
    epi_error why = {0};
    if (point->endemic && epi_is_small_enough_for_formulas(r)) {
        epi_try(paper->arena, derive_equilibrium, &s, &why);
    }
    const char *kind = point->endemic ? "An endemic equilibrium" : "A disease-free equilibrium";
    epi_paper_print(paper, "\n%s %s", r->generation ? kind : "An equilibrium",
                    listed ? "is" : "has been found. ");
    if (listed) {
        write_state(&s, point->endemic || !r->generation ? "*" : "0");
    }
    if (why.status != EPI_OK) {
        epi_paper_print(paper, "No closed form is given, because %s. ",
                        epi_paper_text(paper, why.message));
    }
    write_stability(paper, point);
}

void epi_write_equilibria(const epi_paper *paper) {
    const epi_results *r = paper->results;
    epi_paper_section(paper, "Equilibria");
    bool any_endemic = false;
    for (int e = 0; e < r->equilibria.count; e++) {
        any_endemic |= r->equilibria.items[e].endemic;
    }
    epi_paper_print(paper,
                    "These are the isolated equilibria%s that a search found at the given values. "
                    "It does not prove that there are no others.%s\n",
                    paper->time_note,
                    r->conserved.count ? " Stability is with the conserved totals held fixed."
                                       : "");
    for (int e = 0; e < r->equilibria.count; e++) {
        write_equilibrium(paper, &r->equilibria.items[e]);
    }
    if (!any_endemic && (r->generation || !r->equilibria.count)) {
        epi_paper_print(paper, "\nNo %sequilibrium was found.\n", r->generation ? "endemic " : "");
    }
}
