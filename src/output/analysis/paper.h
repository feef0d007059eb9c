/* The analysis of a model as sections of a LaTeX document. The functions that return text return
 * mathematics, without dollar signs, in the document's arena. */
#ifndef EPI_OUTPUT_ANALYSIS_PAPER_H
#define EPI_OUTPUT_ANALYSIS_PAPER_H

#include "analysis/symbolic/closed_forms.h"
#include "model/typeset/expression.h"

typedef struct {
    epi_arena *arena;
    const epi_results *results;
    const epi_model *model;
    epi_buffer *out;
    const char *time_note; /* "" or " at $t = 0$" */
} epi_paper;

/* Writes the nodes of one graph, with symbols of our own for some of them. */
typedef struct {
    const epi_paper *paper;
    epi_style style;
    const char **symbols; /* by node */
} epi_paper_symbols;

/* Each compartment gets this `superscript`, unless it is NULL. */
epi_paper_symbols epi_paper_symbols_for(const epi_paper *paper, const epi_graph *graph,
                                        const char *superscript);

const char *epi_paper_node(const epi_paper_symbols *symbols, epi_ref ref);

/* The same, but spelt out even if it has a symbol. */
const char *epi_paper_definition(const epi_paper_symbols *symbols, epi_ref ref);

const char *epi_paper_name(const epi_paper *paper, const char *name);
const char *epi_paper_compartment(const epi_paper *paper, int compartment, const char *superscript);
const char *epi_paper_number(const epi_paper *paper, double value);

/* Any text, as prose. */
const char *epi_paper_text(const epi_paper *paper, const char *text);

/* The first of `letters` with which no name of the model's begins. */
const char *epi_paper_free_letter(const epi_paper *paper, const char *const *letters);

void epi_paper_section(const epi_paper *paper, const char *title);
void epi_paper_print(const epi_paper *paper, const char *format, ...) EPI_PRINTF(2, 3);

/* A formula on lines of its own. */
void epi_paper_display(const epi_paper *paper, const char *format, ...) EPI_PRINTF(2, 3);

/* Formulas side by side as far as they fit, with commas between and `end` after the last. */
void epi_paper_display_all(const epi_paper *paper, const char *const *formulas, int count,
                           const char *end);

/* The sections. The first tells whether it has shown that no compartment turns negative. */
bool epi_write_positivity(const epi_paper *paper);
void epi_write_totals(const epi_paper *paper, bool non_negative);
void epi_write_threshold(const epi_paper *paper);
void epi_write_elasticities(const epi_paper *paper);
void epi_write_equilibria(const epi_paper *paper);

#endif
