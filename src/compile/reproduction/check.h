/* Holds R0 to the Jacobian of the model's own rates at the disease-free state, which owes nothing
 * to the choice of the infected compartments or to the split into F and V. */
#ifndef EPI_COMPILE_REPRODUCTION_CHECK_H
#define EPI_COMPILE_REPRODUCTION_CHECK_H

#include "compile/reproduction/generation.h"

typedef struct epi_check epi_check;

epi_check *epi_check_new(epi_arena *arena, const epi_model *model,
                         const epi_generation *generation);

/* Takes the Jacobian at a disease-free state, whose infected are at EPI_INFINITESIMAL. Returns NULL
 * if the infected stay among themselves. Otherwise infection leaves them and comes back, and the
 * result marks the compartments that it passes through. */
bool *epi_check_closed(epi_arena *scratch, epi_check *check, const epi_point *point);

/* A row in which F is negative, or EPI_NONE. The coefficients have these `values`, by node. */
int epi_check_infections(epi_arena *scratch, const epi_check *check, const double *values);

/* After those: whether the Jacobian of the infected is F - V; the moves in -V are not negative; and
 * the leading eigenvalue has the sign of `number` - 1. */
bool epi_check_threshold(epi_arena *scratch, const epi_check *check, const double *values,
                         double number);

#endif
