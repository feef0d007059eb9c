/* The nodes of a model's graph as text, LaTeX or MathML. */
#ifndef EPI_MODEL_TYPESET_EXPRESSION_H
#define EPI_MODEL_TYPESET_EXPRESSION_H

#include "model/model.h"
#include "model/typeset/notation.h"

/* A shared node is written each time, so text can be exponentially longer than its graph. */
enum { EPI_DEFAULT_TERMS = 2000, EPI_ALL_TERMS = 1000000 };

/* `{.model = model, .notation = ...}` is enough. */
typedef struct {
    const epi_model *model;
    epi_notation notation;
    const epi_graph *graph;   /* a copy of the model's with more nodes; NULL for its own */
    int terms;                /* the most nodes to write; 0 for EPI_DEFAULT_TERMS */
    const char *const *names; /* by node, a name to write in its place, or NULL; may be NULL */
    bool names_are_typeset;   /* so they are written as they are */
} epi_style;

/* Writes a node with no more brackets than it needs; parameters and derived quantities stand by
 * their names. Returns false if the expression was too long, or nested too deeply to typeset: it
 * is then still well formed, with dots for the rest. */
bool epi_write_expression(epi_buffer *out, const epi_style *style, epi_ref ref);

/* The same, but spells out `ref` even if it has a name. */
bool epi_write_definition(epi_buffer *out, const epi_style *style, epi_ref ref);

/* What epi_write_expression writes. */
const char *epi_expression_text(epi_arena *arena, const epi_style *style, epi_ref ref);

#endif
