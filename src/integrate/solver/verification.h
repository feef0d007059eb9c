/* Checks a run's rows against a second, more accurate run, where controlling each step's error is
 * not enough: for BDF, whose errors add up over its many steps; over many waves, since a chaotic
 * model magnifies every error; and close to a pole. If they differ by more than the tolerance, the
 * run warns. Without a listener for warnings, nothing is checked. */
#ifndef EPI_INTEGRATE_SOLVER_VERIFICATION_H
#define EPI_INTEGRATE_SOLVER_VERIFICATION_H

#include "integrate/solver/solver.h"

/* The second run's tolerance, as a share of the first's. */
#define EPI_VERIFYING_SHARE 0.1

/* A run with several waves is checked from this many steps on, which is some twenty years of
 * measles. By then chaos has used up the margin that each step is given. */
enum { EPI_STEPS_TO_VERIFY = 360 };

typedef struct {
    epi_solver *second; /* made when first needed */
    double *row;
    bool running, warned;
} epi_verification;

/* Checks the rows that the solver has just written, if it has a reason to. */
void epi_verify_rows(epi_solver *solver, const double *times, size_t count, const double *rows);

#endif
