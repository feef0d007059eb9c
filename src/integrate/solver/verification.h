/* Checks a run's rows against a second, more accurate run, since controlling each step's error is
 * not enough where a model magnifies errors. If they differ by more than the tolerance, the run
 * warns. Without a listener for warnings, nothing is checked.
 *
 * A check more than doubles a run's time. So of many runs, or of those of a large model, it is made
 * only where there is a reason for doubt: many steps, a method of low order or with fixed steps, a
 * value that cancels, an unstable balance, or a pole close by. */
#ifndef EPI_INTEGRATE_SOLVER_VERIFICATION_H
#define EPI_INTEGRATE_SOLVER_VERIFICATION_H

#include "integrate/solver/discrepancy.h"
#include "integrate/solver/solver.h"

/* The second run's tolerance, as a share of the first's. */
#define EPI_VERIFYING_SHARE 0.1

/* Some twenty years of measles. By then chaos has used up the margin that each step is given. */
enum { EPI_STEPS_TO_VERIFY = 360 };

/* It belongs to one build of the solver. */
typedef struct {
    epi_solver *second; /* made when first needed, like the next two */
    epi_row_check *check;
    double *row;
    bool anyway, running, warned, warned_of_formula;
    bool forgone; /* the caller changed the state while there was no second run to follow */
} epi_verification;

/* True if the run of this number is checked without a reason for doubt. */
bool epi_is_verified_anyway(const epi_model *model, size_t run);

void epi_verification_start(epi_solver *solver);

/* A second run could not repeat a change that the caller makes to the state, unless it is there
 * already. This brings it to the last row and returns it, or NULL if this run is not checked. */
epi_solver *epi_verification_catch_up(epi_solver *solver);

/* Checks the rows that the solver has just written, if this run is to be checked. */
void epi_verify_rows(epi_solver *solver, const double *times, size_t count, const double *rows);

#endif
