/* A series as the methods and results sections of a paper, in plain text or LaTeX: the public
 * epi_series_text and epi_series_latex. The sections of results are written here, and those of the
 * methods in transform.c and iteration.c. */
#include "output/series/document.h"

#include <math.h>
#include <string.h>

enum {
    LONGEST_IN_FRACTION = 170, /* bytes; TeX breaks no line inside a fraction */
    FIGURE_DIGITS = 3,         /* of the radius and the valid time, which are estimates */
    POLE_DIGITS = 6,
    GIVEN_DIGITS = 15 /* of a number that the user gave */
};

static const char *name_of(epi_document *doc, int compartment) {
    return epi_typeset_name(doc->math, doc->model->compartments.items[compartment].name);
}

static const char *power_of_t(epi_document *doc, int k) {
    return k ? epi_doc_power(doc, k) : "t^0";
}

static void write_function(epi_document *doc, const char *name, const char *value) {
    epi_doc_equation(doc, epi_format(doc->arena, "%s(t)", name), value);
}

static void write_title(epi_document *doc, epi_request request) {
    const char *label = epi_request_label(doc->arena, &request);
    epi_doc_heading(doc, strncmp(label, "the ", 4) == 0 ? label + 4 : label);
}

static void write_components(epi_document *doc) {
    bool vim = doc->solution->request.method == EPI_SERIES_VIM;
    epi_doc_heading(doc, vim ? "Iterates" : "Components");
    for (int n = 0; n < doc->solution->requested->parts[EPI_PART_COMPONENTS].count; n++) {
        for (int i = 0; i < doc->model->compartments.count; i++) {
            const char *name = epi_typeset_name(doc->math, epi_doc_component(doc, i, n));
            write_function(doc, name, epi_doc_polynomial(doc, EPI_PART_COMPONENTS, n, i));
        }
    }
}

static void write_series(epi_document *doc) {
    epi_request request = doc->solution->request;
    request.numerator = EPI_NONE;
    write_title(doc, request);
    for (int i = 0; i < doc->model->compartments.count; i++) {
        write_function(doc, name_of(doc, i), epi_doc_polynomial(doc, EPI_PART_SERIES, 0, i));
    }
}

static const char *pade_text(epi_document *doc, int compartment) {
    epi_typesetter math = doc->math;
    const char *p = epi_doc_polynomial(doc, EPI_PART_NUMERATOR, 0, compartment);
    const char *q = epi_doc_polynomial(doc, EPI_PART_DENOMINATOR, 0, compartment);
    if (strcmp(q, "1") == 0) {
        return p;
    }
    if (math.notation == EPI_NOTATION_LATEX && strlen(p) + strlen(q) < LONGEST_IN_FRACTION) {
        return EPI_TYPESET(math, EPI_FRACTION, p, q);
    }
    p = strchr(p, ' ') ? EPI_TYPESET(math, EPI_BRACKETS, p) : p;
    return EPI_TYPESET(math, EPI_WIDE_SLASH, p, EPI_TYPESET(math, EPI_BRACKETS, q));
}

static void write_pade(epi_document *doc) {
    write_title(doc, doc->solution->request);
    for (int i = 0; i < doc->model->compartments.count; i++) {
        write_function(doc, name_of(doc, i), pade_text(doc, i));
    }
}

static void write_definitions(epi_document *doc) {
    const epi_definitions *definitions = &doc->solution->definitions;
    epi_style style = {&doc->solution->requested->problem->equations->model, doc->math.notation,
                       .terms = EPI_ALL_TERMS};
    epi_doc_heading(doc, "Definitions");
    for (int i = 0; i < definitions->count; i++) {
        epi_doc_equation(doc, epi_typeset_name(doc->math, definitions->items[i].name),
                         epi_expression_text(doc->arena, &style, definitions->items[i].value));
    }
}

static void write_fixed_parameters(epi_document *doc) {
    const epi_ints *fixed = &doc->solution->equations.fixed;
    epi_buffer list = {.arena = doc->arena};
    for (int i = 0; i < fixed->count; i++) {
        epi_append(&list, epi_typeset_format(
                              doc->math, "%s$%s = %s$", i ? ", " : "",
                              epi_doc_expression(doc, fixed->items[i]),
                              epi_doc_number(doc, epi_graph_at(&doc->graph, fixed->items[i])->value,
                                             GIVEN_DIGITS)));
    }
    epi_doc_paragraph(doc,
                      "The formulas are for %s, since at other values the model's forcing or "
                      "switches allow no such series.",
                      list.text);
}

static void write_pade_limits(epi_document *doc) {
    const epi_series_solution *solution = doc->solution;
    int order = solution->request.numerator + solution->request.denominator;
    for (int i = 0; i < doc->model->compartments.count; i++) {
        if (solution->requested->matches[i] < order) {
            epi_doc_paragraph(doc,
                              "The table of $%s$ is degenerate here: no approximant of these "
                              "degrees matches its series beyond $%s$.",
                              name_of(doc, i), power_of_t(doc, solution->requested->matches[i]));
        }
        if (isfinite(solution->validity.poles[i])) {
            epi_doc_paragraph(doc, "The approximant of $%s$ has a pole at $t = %s$.",
                              name_of(doc, i),
                              epi_doc_number(doc, solution->validity.poles[i], POLE_DIGITS));
        }
    }
}

static const char *ending_text(epi_document *doc, const epi_validity *validity) {
    const char *name = name_of(doc, validity->compartment);
    switch (validity->ending) {
    case EPI_ENDS_BY_ERROR:
        return epi_typeset_format(doc->math, "where $%s$ leaves it", name);
    case EPI_ENDS_BY_POLE:
        return epi_typeset_format(doc->math, "where $%s$ has a pole", name);
    case EPI_ENDS_BY_SWITCH:
        return "where the model switches";
    default:
        return "which is as far as it could be checked";
    }
}

static void write_limits(epi_document *doc) {
    const epi_series_solution *solution = doc->solution;
    const epi_validity *validity = &solution->validity;
    epi_doc_heading(doc, "Limits");
    if (solution->requested->truncation != EPI_NONE) {
        epi_doc_paragraph(doc, "The %s are truncated after $%s$.",
                          solution->request.method == EPI_SERIES_VIM ? "iterates" : "components",
                          power_of_t(doc, solution->requested->truncation));
    }
    if (solution->piece->switches) {
        epi_doc_paragraph(doc, "The series follows the branch on which the model starts, and no "
                               "later switch or event.");
    }
    if (solution->equations.fixed.count > 0) {
        write_fixed_parameters(doc);
    }
    if (isinf(validity->radius)) {
        epi_doc_paragraph(doc, "Radius of convergence: no limit was found.");
    } else {
        epi_doc_paragraph(doc, "Radius of convergence: about $%s$.",
                          epi_doc_number(doc, validity->radius, FIGURE_DIGITS));
    }
    const char *tolerance = epi_doc_number(doc, validity->tolerance, GIVEN_DIGITS);
    if (validity->ending == EPI_ENDS_NEVER) {
        epi_doc_paragraph(doc, "Within the tolerance $%s$ at all times.", tolerance);
    } else {
        const char *time = epi_doc_number(doc, validity->valid_time, FIGURE_DIGITS);
        epi_doc_paragraph(doc,
                          "Within the tolerance $%s$ up to $t = %s$, %s; use solve beyond that.",
                          tolerance, time, ending_text(doc, validity));
    }
    if (solution->request.numerator != EPI_NONE) {
        write_pade_limits(doc);
    }
}

static void write_laws(epi_document *doc) {
    const char *how = doc->solution->arithmetic == EPI_FLOATING ? "to rounding" : "exactly";
    epi_doc_heading(doc, "Linear laws");
    for (int i = 0; i < doc->solution->laws.count; i++) {
        const epi_balance_law *law = &doc->solution->laws.items[i];
        const char *text = epi_balance_law_text(doc->math, doc->model, law);
        if (law->broken != EPI_NONE) {
            epi_doc_paragraph(doc, "$%s$ does not hold at $%s$.", text,
                              power_of_t(doc, law->broken));
        } else {
            epi_doc_paragraph(doc, "$%s$ holds %s for each coefficient through $%s$.", text, how,
                              power_of_t(doc, law->checked));
        }
    }
}

static void write_method(epi_document *doc, unsigned sections) {
    static void (*const recurrences[])(epi_document *) = {
        [EPI_SERIES_DTM] = epi_write_transform,
        [EPI_SERIES_LADM] = epi_write_decomposition,
        [EPI_SERIES_VIM] = epi_write_correction_functional};
    epi_series_method method = doc->solution->request.method;
    bool adomian = (sections & EPI_SHOW_ADOMIAN) && method == EPI_SERIES_LADM;
    if (sections & EPI_SHOW_RECURRENCE) {
        recurrences[method](doc);
        const epi_equations *equations = &doc->solution->equations;
        if (equations->alpha != EPI_NONE && equations->orders.count > 1 &&
            !equations->orders_apart) {
            epi_doc_paragraph(doc, "This holds only while every order equals $%s$.",
                              epi_doc_expression(doc, equations->alpha));
        }
    }
    if (adomian) {
        epi_write_adomian_polynomials(doc);
    }
    if (doc->solution->variable && (adomian || (sections & EPI_SHOW_RECURRENCE))) {
        const char *z = epi_typeset_name(doc->math, doc->solution->variable);
        epi_doc_paragraph(doc, "Forcing terms are written in $%s = %s$.", z, epi_doc_power(doc, 1));
    }
    if ((sections & EPI_SHOW_COMPONENTS) && method != EPI_SERIES_DTM) {
        write_components(doc);
    }
}

static const char *write_document(epi_series *series, unsigned sections, epi_notation notation,
                                  epi_error *error) {
    if (EPI_CATCH(series->arena, error)) {
        return NULL;
    }
    epi_arena *arena = epi_series_text_arena(series);
    epi_document *doc = EPI_NEW(arena, epi_document, 1);
    *doc = (epi_document){arena, {arena, notation}, series->solution, .out = {.arena = arena}};
    doc->model = &series->solution->equations.model;
    doc->graph = epi_graph_copy(arena, &doc->model->graph);
    if (doc->solution->variable) {
        epi_ref time = epi_graph_symbol(&doc->graph, EPI_OP_TIME, 0, EPI_NONE);
        epi_doc_rename(doc, time, doc->solution->variable);
    }
    if (notation == EPI_NOTATION_LATEX) {
        epi_begin_series_latex(&doc->out);
    }
    write_method(doc, sections);
    if (sections & EPI_SHOW_SERIES) {
        write_series(doc);
        if (doc->solution->request.numerator != EPI_NONE) {
            write_pade(doc);
        }
    }
    if ((sections & EPI_SHOW_DEFINITIONS) && doc->solution->definitions.count > 0) {
        write_definitions(doc);
    }
    if (sections & EPI_SHOW_LIMITS) {
        write_limits(doc);
    }
    if ((sections & EPI_SHOW_LAWS) && doc->solution->laws.count > 0) {
        write_laws(doc);
    }
    if (notation == EPI_NOTATION_LATEX) {
        epi_end_latex(&doc->out);
    }
    return epi_buffer_text(&doc->out);
}

const char *epi_series_text(epi_series *series, unsigned sections, epi_error *error) {
    return write_document(series, sections, EPI_NOTATION_EPI, error);
}

const char *epi_series_latex(epi_series *series, unsigned sections, epi_error *error) {
    return write_document(series, sections, EPI_NOTATION_LATEX, error);
}
