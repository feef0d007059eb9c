/* Whole models as text. Each writer raises in `out->arena` what its format cannot say. */
#ifndef EPI_OUTPUT_WRITE_WRITERS_H
#define EPI_OUTPUT_WRITE_WRITERS_H

#include "model/typeset/expression.h"

void epi_write_epi(epi_buffer *out, const epi_model *model);

/* The statement that gives a model its clock; NULL if it needs none. */
const char *epi_start_statement(epi_arena *arena, const epi_model *model);
void epi_write_sbml(epi_buffer *out, const epi_model *model);
void epi_write_latex(epi_buffer *out, const epi_model *model);

/* The LaTeX document, still open for more. \entry{...} sets a paragraph with a hanging indent. */
void epi_begin_model_latex(epi_buffer *out, const epi_model *model);

/* About how many characters wide a formula is, and how many fit on a line. */
int epi_latex_width(const char *latex);
enum { EPI_LATEX_LINE = 90 };

/* A copy of the text for epi_text_free. */
char *epi_text_for_caller(const epi_buffer *text);

/* The differential equations alone, as an `aligned` environment. */
void epi_write_equations(epi_buffer *out, const epi_model *model);

#endif
