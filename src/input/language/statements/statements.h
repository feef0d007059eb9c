/* The statements that use names and define none. They are elaborated after every definition. */
#ifndef EPI_INPUT_LANGUAGE_STATEMENTS_STATEMENTS_H
#define EPI_INPUT_LANGUAGE_STATEMENTS_STATEMENTS_H

#include "input/language/definitions/definitions.h"

/* ---- dynamics.c ---- */

/* Adds all the flows, equations and exact solutions. */
void epi_add_dynamics(epi_scope *scope);

/* ---- events.c and simultaneous.c ---- */

void epi_add_event(epi_scope *scope, const epi_statement *statement);

/* Makes the elements of each group in an event change together. The assignments that come from the
 * statement's target i end at `ends[i]`. */
void epi_assign_simultaneously(epi_scope *scope, epi_event *event, const int *ends,
                               const epi_statement *statement);

/* ---- annotations.c ---- */

void epi_mark_infected(epi_scope *scope, const epi_statement *statement);
void epi_mark_caputo(epi_scope *scope, const epi_statement *statement);
void epi_add_estimates(epi_scope *scope, const epi_statement *statement);

/* ---- observations.c ---- */

void epi_add_observations(epi_scope *scope, const epi_statement *statement);

/* ---- columns.c ---- */

/* Replaces the model's outputs with a list such as "S, I, sum(a, R[a])". */
void epi_choose_columns(epi_scope *scope, const char *columns);

#endif
