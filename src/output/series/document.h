/* A document about a series solution, written once for two notations: plain text and LaTeX. The
 * functions that return text return mathematics, without dollar signs, in the document's arena. */
#ifndef EPI_OUTPUT_SERIES_DOCUMENT_H
#define EPI_OUTPUT_SERIES_DOCUMENT_H

#include "exact/series/solution.h"
#include "model/typeset/expression.h"

typedef struct {
    epi_arena *arena;
    epi_typesetter math;
    const epi_series_solution *solution;
    const epi_model *model; /* the smooth one */
    epi_buffer out;
    epi_graph graph;              /* the model's, to add to */
    EPI_LIST(const char *) names; /* by node: what to call it instead, or NULL */
} epi_document;

/* Opens a LaTeX document in which \formula sets an equation that may run over many lines. */
void epi_begin_series_latex(epi_buffer *out);

void epi_doc_heading(epi_document *doc, const char *text);

/* Prose that needs no escaping, with mathematics between dollar signs: see epi_typeset_format. */
void epi_doc_paragraph(epi_document *doc, const char *format, ...) EPI_PRINTF(2, 3);

/* A long right side is broken after its signs, as the model language allows. */
void epi_doc_equation(epi_document *doc, const char *left, const char *right);

const char *epi_doc_number(epi_document *doc, double value, int digits);
const char *epi_doc_expression(epi_document *doc, epi_ref ref);

/* Gives a node another name in the expressions that follow, or with NULL its own again. */
void epi_doc_rename(epi_document *doc, epi_ref ref, const char *name);

/* Appends a constant node times `factor`, which may be NULL, to a sum. */
void epi_doc_add(epi_document *doc, epi_buffer *sum, epi_ref weight, const char *factor);

/* The sum, or "0" if it has no term. */
const char *epi_sum_text(const epi_buffer *sum);

/* t^k, or t^(k alpha); NULL for k = 0. */
const char *epi_doc_power(epi_document *doc, int k);

/* The order of a compartment's Caputo derivative, or EPI_NONE in an ordinary model. */
epi_ref epi_doc_order(const epi_document *doc, int compartment);

/* A column of one of the tables of a part, in the arithmetic that was asked for. */
const char *epi_doc_polynomial(epi_document *doc, epi_series_part part, int index, int column);

/* The name of a compartment's component or iterate n, still to be typeset. */
const char *epi_doc_component(epi_document *doc, int compartment, int n);

/* The sections that set out a method, each with its heading. */
void epi_write_transform(epi_document *doc);
void epi_write_correction_functional(epi_document *doc);
void epi_write_decomposition(epi_document *doc);
void epi_write_adomian_polynomials(epi_document *doc);

#endif
