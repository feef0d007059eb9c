#ifndef EPI_PENDING_OUTLINE_H
#define EPI_PENDING_OUTLINE_H

#include "episeries.h"

/* ---- A model as a paper shows it ------------------------------------------------------------ */

typedef struct epi_outline epi_outline;

EPI_API epi_outline *epi_outline_new(const epi_model *model, epi_error *error);
EPI_API void epi_outline_free(epi_outline *outline);

/* The library owns these three structures, and later versions may add to their ends. */

/* Two sides of an equation, as MathML elements. An event has its moment and its assignments. */
typedef struct {
    const char *left, *right;
    size_t others; /* the members of its group that are left out after it */
} epi_line;

/* A box of the flow diagram: a compartment, or a whole group. */
typedef struct {
    const char *name;
    size_t count;
    const size_t *compartments;
} epi_box;

#define EPI_OUTSIDE SIZE_MAX

/* All flows between two boxes. In equations, a term that one loses and another gains is a flow. */
typedef struct {
    size_t from, to;
    const char *label; /* plain text: the rate if it is short, else the flow's name or "" */
} epi_arrow;

typedef enum {
    EPI_OUTLINE_EQUATIONS = 0,
    EPI_OUTLINE_DEFINITIONS = 1, /* of the quantities that change during a run */
    EPI_OUTLINE_PARAMETERS = 2,
    EPI_OUTLINE_INITIAL_VALUES = 3,
    EPI_OUTLINE_EVENTS = 4
} epi_outline_list;

/* NULL past the last. */
EPI_API const epi_line *epi_outline_line(const epi_outline *outline, epi_outline_list list,
                                         size_t index);
EPI_API const epi_box *epi_outline_box(const epi_outline *outline, size_t index);
EPI_API const epi_arrow *epi_outline_arrow(const epi_outline *outline, size_t index);

#endif
