/* Writes out the schemes of two methods for a model: the correction functional of VIM, after He
 * (1999), and the recursion of LADM in Laplace space, after Khuri (2001). The Adomian polynomials
 * are given as polynomials in t, and the first few also as formulas in the components, which come
 * from running the tape on symbols. The methods themselves are in exact/series. */
#include "output/series/document.h"

#include <string.h>

/* Beyond these the formulas of the Adomian polynomials are too long to read. */
enum { MOST_FORMULAS = 5, MOST_NAMES_IN_FORMULAS = 100 };

/* The letters to choose from for the index of LADM's components. */
static const char COMPONENT_INDICES[] = "k j n m l";

static const char *indexed(epi_document *doc, const char *name, const char *index) {
    return epi_typeset_name(doc->math, epi_subscripted_name(doc->math, name, index));
}

/* x_{n+1}. The writer of names would set "n+1" upright, as it does a word. */
static const char *successor(epi_document *doc, const char *name, const char *index) {
    if (doc->math.notation == EPI_NOTATION_EPI) {
        return epi_subscripted_name(doc->math, name, epi_format(doc->arena, "%s+1", index));
    }
    const char *current = indexed(doc, name, index);
    return epi_format(doc->arena, "%.*s+1}", (int)strlen(current) - 1, current);
}

/* Gives compartments and derived quantities a subscript, or with NULL takes it away. */
static void index_names(epi_document *doc, const char *index) {
    for (epi_ref ref = 0; ref < doc->graph.nodes.count; ref++) {
        const epi_node *node = epi_graph_at(&doc->graph, ref);
        const char *name = epi_model_symbol_name(doc->model, node);
        if (name && (node->depends & EPI_ON_STATE)) {
            epi_doc_rename(doc, ref, index ? epi_subscripted_name(doc->math, name, index) : NULL);
        }
    }
}

static void define_derived(epi_document *doc, const epi_ref *roots, int count) {
    epi_ints used = epi_graph_dependencies(doc->arena, &doc->graph, roots, count);
    for (int i = 0; i < used.count; i++) {
        epi_node node = *epi_graph_at(&doc->graph, used.items[i]);
        if (node.op == EPI_OP_DERIVED) {
            epi_doc_equation(doc, epi_doc_expression(doc, used.items[i]),
                             epi_doc_expression(doc, node.a));
        }
    }
}

/* The letter to the power of a compartment's Caputo order. */
static const char *to_the_order(epi_document *doc, int compartment, const char *letter) {
    const char *alpha = epi_doc_expression(doc, epi_doc_order(doc, compartment));
    alpha = EPI_TYPESET(doc->math, EPI_GROUP, alpha);
    return EPI_TYPESET(doc->math, EPI_SUPERSCRIPT, letter, alpha);
}

/* The integral of the residual of a compartment's equation, where x is its name. */
static const char *correction(epi_document *doc, int compartment, const char *x) {
    epi_ref rate = doc->model->compartments.items[compartment].rate;
    const char *f = EPI_TYPESET(doc->math, EPI_BRACKETS, epi_doc_expression(doc, rate));
    if (doc->solution->equations.alpha == EPI_NONE) {
        return EPI_TYPESET(doc->math, EPI_INTEGRAL_TO_T, epi_format(doc->arena, "%s' - %s", x, f));
    }
    const char *residual =
        epi_format(doc->arena, "%s %s - %s", to_the_order(doc, compartment, "D"), x, f);
    return epi_format(doc->arena, "%s%s", to_the_order(doc, compartment, "I"),
                      EPI_TYPESET(doc->math, EPI_SQUARE_BRACKETS, residual));
}

void epi_write_correction_functional(epi_document *doc) {
    const epi_model *model = doc->model;
    const char *n = epi_unused_name(doc->arena, doc->solution, "n k j m l");
    epi_doc_heading(doc, "Correction functional");
    index_names(doc, n);
    for (int i = 0; i < model->compartments.count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        const char *x = indexed(doc, compartment->name, n);
        const char *next = epi_format(doc->arena, "%s - %s", x, correction(doc, i, x));
        epi_doc_equation(doc, successor(doc, compartment->name, n), next);
    }
    define_derived(doc, epi_model_rates(doc->arena, model), model->compartments.count);
    index_names(doc, NULL);
}

static int nonlinear_count(const epi_document *doc) {
    return doc->solution->equations.extras.count - doc->model->compartments.count;
}

static const epi_ref *nonlinear_terms(const epi_document *doc) {
    return doc->solution->equations.extras.items + doc->model->compartments.count;
}

/* A, or A1, A2, ... where there are several nonlinear terms. */
static const char *adomian_name(epi_document *doc, int term) {
    if (nonlinear_count(doc) == 1) {
        return epi_unused_name(doc->arena, doc->solution, "A P F G H");
    }
    return epi_format(doc->arena, "%.1s%d",
                      epi_unused_name(doc->arena, doc->solution, "A1 P1 F1 G1 H1"), term + 1);
}

static void introduce(epi_document *doc, int term) {
    const char *k = epi_unused_name(doc->arena, doc->solution, COMPONENT_INDICES);
    epi_doc_paragraph(doc, "$%s$ are the Adomian polynomials of $%s$.",
                      indexed(doc, adomian_name(doc, term), k),
                      epi_doc_expression(doc, nonlinear_terms(doc)[term]));
}

static const char *laplace(epi_document *doc, const char *function) {
    return EPI_TYPESET(doc->math, EPI_LAPLACE, function);
}

/* The Laplace transform of the function's integral. */
static const char *integrated(epi_document *doc, int compartment, const char *s,
                              const char *function) {
    const char *divisor =
        doc->solution->equations.alpha == EPI_NONE ? s : to_the_order(doc, compartment, s);
    return EPI_TYPESET(doc->math, EPI_FACTOR_OVER, laplace(doc, function), divisor);
}

void epi_write_decomposition(epi_document *doc) {
    const epi_model *model = doc->model;
    const char *k = epi_unused_name(doc->arena, doc->solution, COMPONENT_INDICES);
    const char *s = epi_unused_name(doc->arena, doc->solution, "s p u w v");
    const char **factors = EPI_NEW(doc->arena, const char *, doc->graph.nodes.count);
    for (int j = 0; j < nonlinear_count(doc); j++) {
        factors[nonlinear_terms(doc)[j]] = indexed(doc, adomian_name(doc, j), k);
    }
    for (int i = 0; i < model->compartments.count; i++) {
        factors[model->compartments.items[i].node] =
            indexed(doc, model->compartments.items[i].name, k);
    }
    epi_doc_heading(doc, "Decomposition");
    for (int i = 0; i < model->compartments.count; i++) {
        const char *name = model->compartments.items[i].name;
        epi_ref source = doc->solution->equations.extras.items[i];
        const char *initial = epi_format(doc->arena, "%s(0)", epi_typeset_name(doc->math, name));
        const char *first = EPI_TYPESET(doc->math, EPI_FRACTION, initial, s);
        if (source != EPI_ZERO) {
            first = epi_format(doc->arena, "%s + %s", first,
                               integrated(doc, i, s, epi_doc_expression(doc, source)));
        }
        epi_doc_equation(doc, laplace(doc, indexed(doc, name, "0")), first);
        epi_buffer sum = {.arena = doc->arena};
        const epi_summands *terms = &doc->solution->rate_terms[i];
        for (int j = 0; j < terms->count; j++) {
            if (factors[terms->items[j].body]) {
                epi_doc_add(doc, &sum, terms->items[j].weight, factors[terms->items[j].body]);
            }
        }
        epi_doc_equation(doc, laplace(doc, successor(doc, name, k)),
                         integrated(doc, i, s, epi_sum_text(&sum)));
    }
    for (int j = 0; j < nonlinear_count(doc); j++) {
        introduce(doc, j);
    }
    define_derived(doc, doc->solution->equations.extras.items,
                   doc->solution->equations.extras.count);
}

/* The tape on series in lambda whose coefficients are the symbols x_0, x_1, ... */
static epi_jet *symbolic_jet(epi_document *doc, int count) {
    epi_budget *budget = EPI_NEW(doc->arena, epi_budget, 1);
    *budget = (epi_budget){.arena = doc->arena, .status = EPI_BAD_USAGE};
    budget->refusal = "the Adomian polynomials are too large to write as formulas; use CSV or JSON";
    epi_problem *problem =
        epi_problem_new(doc->arena, budget, &doc->solution->equations, EPI_SYMBOLIC,
                        doc->model->compartments.count * count + 1);
    epi_jet *jet = epi_problem_jet(problem, doc->arena, count + 1);
    int time = problem->tape->variable_count;
    epi_symbolic_set(jet->ring, epi_jet_at(jet, time, 0),
                     doc->solution->variable ? doc->solution->variable : "t");
    epi_ring_set_integer(jet->ring, epi_jet_at(jet, time, 1), 0);
    for (int i = 0; i < problem->count; i++) {
        for (int n = 0; n < count; n++) {
            epi_symbolic_set(jet->ring, epi_jet_at(jet, i, n), epi_doc_component(doc, i, n));
        }
    }
    for (int n = 0; n < count; n++) {
        epi_problem_step(problem, jet, n);
    }
    return jet;
}

void epi_write_adomian_polynomials(epi_document *doc) {
    int count = doc->model->compartments.count;
    int tables = doc->solution->requested->parts[EPI_PART_ADOMIAN].count;
    epi_doc_heading(doc, "Adomian polynomials");
    if (nonlinear_count(doc) == 0) {
        epi_doc_paragraph(doc, "The model is linear, so it has none.");
        return;
    }
    bool small = count + doc->model->parameters.count <= MOST_NAMES_IN_FORMULAS;
    int formulas = small ? FLINT_MIN(tables, MOST_FORMULAS) : 0;
    epi_jet *jet = formulas > 0 ? symbolic_jet(doc, formulas) : NULL;
    for (int j = 0; j < nonlinear_count(doc); j++) {
        introduce(doc, j);
        for (int n = 0; n < tables; n++) {
            const char *left = indexed(doc, adomian_name(doc, j), epi_format(doc->arena, "%d", n));
            if (n < formulas) {
                int slot = jet->tape->rates[2 * count + j]; /* after the rates and the sources */
                epi_signed_text text =
                    jet->ring->typeset(jet->ring, doc->math, epi_jet_at(jet, slot, n));
                left = epi_format(doc->arena, "%s = %s", left, epi_typeset_signed(doc->math, text));
            }
            epi_doc_equation(doc, left, epi_doc_polynomial(doc, EPI_PART_ADOMIAN, n, j));
        }
    }
}
