/* Checks a run's rows against a second, more accurate run, where controlling each step's error may
 * not be enough: over many steps, since errors add up and a model can magnify them; with BDF, whose
 * order is low; from an unstable balance; and close to a pole. If they differ by more than the
 * tolerance, the run warns. Without a listener for warnings, nothing is checked. */
#ifndef EPI_INTEGRATE_SOLVER_VERIFICATION_H
#define EPI_INTEGRATE_SOLVER_VERIFICATION_H

#include "integrate/solver/solver.h"

/* The second run's tolerance, as a share of the first's. */
#define EPI_VERIFYING_SHARE 0.1

/* Some twenty years of measles. By then chaos has used up the margin that each step is given, and
 * checking every shorter run would double the cost of most. */
enum { EPI_STEPS_TO_VERIFY = 360 };

typedef struct {
    epi_solver *second; /* made when first needed */
    double *row;
    bool running, warned;
} epi_verification;

/* Checks the rows that the solver has just written, if it has a reason to. */
void epi_verify_rows(epi_solver *solver, const double *times, size_t count, const double *rows);

#endif
