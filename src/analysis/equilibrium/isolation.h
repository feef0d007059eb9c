/* What kind of root Newton's method has stopped at. Where the Jacobian is singular, that may be an
 * equilibrium on a fold, or else any point of a line of equilibria, or a state that rounding alone
 * keeps off a face. The last two are not isolated. */
#ifndef EPI_ANALYSIS_EQUILIBRIUM_ISOLATION_H
#define EPI_ANALYSIS_EQUILIBRIUM_ISOLATION_H

#include "analysis/equilibrium/reduced.h"

/* A state is a root if its residuals are within this share of their rounding bounds, which also
 * allows for a parameter that was rounded to 15 digits. */
static const double EPI_ROOT_TOLERANCE = 1e-14;

typedef enum { EPI_SIMPLE_ROOT, EPI_MULTIPLE_ROOT, EPI_NOT_ISOLATED } epi_root_kind;

/* Its kind within its own face. Newton's method finds only half the digits of a multiple root, so
 * the state is moved to where the Jacobian is singular. */
epi_root_kind epi_examine_root(epi_reduced *system, double *state);

/* Whether a line of equilibria leaves the root's face, as in a closed SIR model when all have
 * recovered. */
bool epi_ends_line(epi_reduced *system, const double *state);

/* The unknowns' relative change that alters the equations least, with a norm of 1. */
const double *epi_null_direction(epi_arena *arena, epi_reduced *system, const double *state);

#endif
