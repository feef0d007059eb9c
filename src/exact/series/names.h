/* Keeps the names of derived quantities in a symbolic series, so that it has N(0) where it would
 * have S(0) + I(0) + R(0), and the powers of that are not multiplied out. */
#ifndef EPI_EXACT_SERIES_NAMES_H
#define EPI_EXACT_SERIES_NAMES_H

#include "exact/series/problem.h"

/* Equations with the same solution, which have a further parameter for the value at 0 of each
 * derived quantity. */
const epi_equations *epi_keep_names(epi_arena *arena, const epi_equations *equations);

typedef struct {
    const char *name;
    epi_ref value;    /* a node of the equations */
    const char *text; /* the same in the model language */
} epi_definition;

typedef EPI_LIST(epi_definition) epi_definitions;

/* The parameters that the equations use and that are defined from others, each after those. */
epi_definitions epi_list_definitions(epi_arena *arena, const epi_equations *equations);

#endif
