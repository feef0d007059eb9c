/* The sections on where solutions stay: that no compartment turns negative, and each total
 * population with its closed form or its bound. The bound is the comparison theorem for
 * differential inequalities. */
#include "output/analysis/paper.h"

#include "analysis/positivity.h"
#include "analysis/symbolic/state.h"

enum { MOST_TOTALS = 4 };

bool epi_write_positivity(const epi_paper *paper) {
    epi_positivity found = epi_check_positivity(paper->arena, paper->model);
    const char *name = epi_paper_compartment(paper, found.compartment, NULL);
    epi_paper_section(paper, "Non-negativity");
    if (found.verdict == EPI_POSITIVITY_SHOWN || found.verdict == EPI_POSITIVITY_EVENT_UNDECIDED) {
        epi_paper_print(
            paper, "At the given parameter values, the rate of each compartment is not negative "
                   "while that compartment is empty and no other is negative. ");
    }
    switch (found.verdict) {
    case EPI_POSITIVITY_SHOWN:
        epi_paper_print(
            paper,
            "%sSo a solution that starts non-negative stays non-negative, for as long as "
            "it exists and is unique.\n",
            paper->model->events.count ? "No event assigns a negative value. " : "");
        break;
    case EPI_POSITIVITY_EVENT_UNDECIDED:
        epi_paper_print(paper, "It has not been shown that the events keep it so.\n");
        break;
    case EPI_POSITIVITY_STARTS_NEGATIVE:
        epi_paper_print(paper, "The compartments are not all non-negative: $%s$ starts below 0.\n",
                        name);
        break;
    case EPI_POSITIVITY_FAILS:
        epi_paper_print(
            paper,
            "The compartments do not stay non-negative from every non-negative start: with "
            "$%s = 0$ and the others at their initial values, the rate of $%s$ is $%s$.\n",
            name, name, epi_paper_number(paper, found.rate));
        break;
    case EPI_POSITIVITY_RATE_UNDECIDED:
        epi_paper_print(paper,
                        "It has not been shown that the compartments stay non-negative: without a "
                        "bound on the others, the rate of $%s$ may be negative while $%s = 0$.\n",
                        name, name);
        break;
    case EPI_POSITIVITY_TOO_LARGE:
        epi_paper_print(paper, "The model is too large for this to be examined.\n");
        break;
    }
    return found.verdict == EPI_POSITIVITY_SHOWN;
}

typedef struct {
    const epi_paper *paper;
    const epi_population *population;
    epi_closed_total total;
    epi_paper_symbols symbols;
    const char *name;
    epi_ref order; /* of the members' Caputo derivative, or EPI_NONE */
} section;

static void derive_total(epi_arena *arena, void *user) {
    section *s = user;
    s->total = epi_closed_total_of(arena, s->paper->results, s->population);
}

static const char *node(const section *s, epi_ref ref) {
    return epi_paper_node(&s->symbols, ref);
}

static const char *factor(const section *s, epi_ref ref) {
    bool sum = epi_node_is_sum(epi_graph_at(s->total.graph, ref));
    return ref == EPI_ONE
               ? ""
               : epi_format(s->paper->arena, sum ? "\\left(%s\\right)\\," : "%s\\,", node(s, ref));
}

/* The solution of N' = inflow - decay N. With a Caputo derivative, the Mittag-Leffler function
 * takes the place of the exponential. */
static const char *solution(const section *s) {
    epi_arena *arena = s->paper->arena;
    const epi_closed_total *total = &s->total;
    const char *order = s->order == EPI_NONE ? NULL : node(s, s->order);
    const char *time = order ? epi_format(arena, "t^{%s}", order) : "t";
    const char *start = epi_format(arena, "%s(0)", s->name);
    if (total->level == EPI_NONE) {
        time = order ? epi_format(arena, "\\frac{%s}{\\Gamma(%s + 1)}", time, order) : time;
        return total->inflow == EPI_ZERO
                   ? start
                   : epi_format(arena, "%s + %s%s", start, factor(s, total->inflow), time);
    }
    bool grows = epi_graph_at(total->graph, total->decay)->value < 0;
    const char *exponent = epi_format(arena, "%s%s%s", grows ? "" : "-",
                                      factor(s, grows ? total->growth : total->decay), time);
    const char *relaxation = order ? epi_format(arena, "E_{%s}\\left(%s\\right)", order, exponent)
                                   : epi_format(arena, "e^{%s}", exponent);
    if (total->inflow == EPI_ZERO) {
        return epi_format(arena, "%s\\,%s", start, relaxation);
    }
    bool plain = epi_graph_at(total->graph, total->level)->op != EPI_OP_NEGATE &&
                 !epi_node_is_sum(epi_graph_at(total->graph, total->level));
    const char *level =
        epi_format(arena, plain ? "%s" : "\\left(%s\\right)", node(s, total->level));
    return epi_format(arena, "%s + \\left(%s - %s\\right) %s", level, start, level, relaxation);
}

static void write_consequence(const section *s, bool non_negative) {
    const epi_paper *paper = s->paper;
    const epi_closed_total *total = &s->total;
    bool exact = total->extra == EPI_ZERO;
    if (paper->model->events.count) {
        epi_paper_print(paper, "That holds between the events.\n");
        return;
    }
    epi_paper_print(paper, exact ? "So"
                                 : (non_negative ? "Since no compartment is negative,"
                                                 : "For as long as no compartment is negative,"));
    epi_paper_display(paper, "%s(t) %s %s%s", s->name, exact ? "=" : "\\le", solution(s),
                      s->order != EPI_NONE && total->level != EPI_NONE ? "," : ".");
    if (s->order != EPI_NONE && total->level != EPI_NONE) {
        epi_paper_print(paper, "where $E$ is the Mittag-Leffler function. ");
    }
    double decay = epi_graph_at(total->graph, total->decay)->value;
    if (decay > 0 && total->inflow != EPI_ZERO && non_negative) {
        epi_paper_print(
            paper,
            "Hence the region of non-negative states with $%s \\le %s$ is positively invariant.\n",
            s->name, node(s, total->level));
    }
}

static void write_total(section *s, bool non_negative) {
    const epi_paper *paper = s->paper;
    const epi_closed_total *total = &s->total;
    s->symbols = epi_paper_symbols_for(paper, total->graph, NULL);
    s->symbols.symbols[total->symbol] = s->name;
    epi_paper_print(paper, "\nThe total $%s = %s$ obeys", s->name, node(s, total->sum));
    const char *derivative =
        s->order == EPI_NONE
            ? epi_format(paper->arena, "\\frac{d%s}{dt}", s->name)
            : epi_format(paper->arena, "{}^{C}D_t^{%s} %s", node(s, s->order), s->name);
    epi_paper_display(paper, "%s = %s.", derivative, node(s, total->rate));
    if (total->linear) {
        write_consequence(s, non_negative);
    } else {
        epi_paper_print(paper, "No bound has been derived from this.\n");
    }
}

/* False if the members' derivatives differ, so that their rates cannot be added. */
static bool find_order(section *s) {
    const epi_compartment *all = s->paper->model->compartments.items;
    const epi_ints *members = &s->population->members;
    s->order = all[members->items[0]].caputo;
    bool common = true;
    for (int k = 0; k < members->count; k++) {
        common &= all[members->items[k]].caputo == s->order;
    }
    return common;
}

void epi_write_totals(const epi_paper *paper, bool non_negative) {
    if (!epi_is_small_enough_for_formulas(paper->results)) {
        return;
    }
    epi_populations all = epi_find_populations(paper->arena, paper->results);
    if (all.count > 0) {
        epi_paper_section(paper, all.count > 1 ? "The total populations" : "The total population");
    }
    const char *letter =
        epi_paper_free_letter(paper, (const char *[]){"N", "P", "T", "\\mathcal{N}", NULL});
    int unnamed = 0;
    for (int k = 0; k < all.count; k++) {
        unnamed += all.items[k].name == EPI_NONE;
    }
    for (int k = 0; k < all.count && k < MOST_TOTALS; k++) {
        section s = {paper, &all.items[k], .name = letter};
        if (s.population->name != EPI_NONE) {
            s.name = epi_paper_name(
                paper, epi_model_symbol_name(
                           paper->model, epi_graph_at(&paper->model->graph, s.population->name)));
        } else if (unnamed > 1) { /* these come last */
            s.name = epi_format(paper->arena, "%s_{%d}", letter, k + 1 - (all.count - unnamed));
        }
        const char *first = epi_paper_compartment(paper, s.population->members.items[0], NULL);
        epi_error why;
        if (!find_order(&s)) {
            epi_paper_print(paper,
                            "\nThe population of $%s$ has no equation of its own, because its "
                            "compartments' derivatives have different orders.\n",
                            first);
        } else if (!epi_try(paper->arena, derive_total, &s, &why)) {
            epi_paper_print(paper, "\nThe equation of the population of $%s$ is left out: %s.\n",
                            first, epi_paper_text(paper, why.message));
        } else {
            write_total(&s, non_negative);
        }
    }
    if (all.count > MOST_TOTALS) {
        epi_paper_print(paper, "\nThe other %d populations are left out.\n",
                        all.count - MOST_TOTALS);
    }
}
