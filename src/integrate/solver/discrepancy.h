/* Measures how far a row is from the same row of a more accurate run, column by column.
 *
 * The error of a variable is relative to its size. That of a derived quantity is relative to the
 * size of its terms, since it can be no more accurate than they are. If they cancel, it is relative
 * to the quantity's own value too, which is to keep half the digits that the tolerance asks for. */
#ifndef EPI_INTEGRATE_SOLVER_DISCREPANCY_H
#define EPI_INTEGRATE_SOLVER_DISCREPANCY_H

#include "integrate/solver/driver.h"

/* The largest error of one kind that is beyond its limit; zero if there is none. */
typedef struct {
    double error, time;
    int column;
    epi_position cause; /* if it is a formula */
    bool is_tie;        /* that is a comparison or a floor at its threshold; or else it cancels */
} epi_discrepancy;

typedef struct {
    epi_discrepancy growth;  /* of the variables' errors */
    epi_discrepancy formula; /* what a derived quantity makes of errors within the tolerance */
} epi_discrepancies;

typedef struct epi_row_check epi_row_check;

/* The variable that an output is, or EPI_NONE. */
int epi_output_variable(const epi_system *system, int column);
bool epi_has_derived_output(const epi_system *system);

/* `accurate` is the driver of the more accurate run, and `parameters` are its sensitivities'. */
epi_row_check *epi_row_check_new(epi_arena *arena, const epi_driver *accurate,
                                 const epi_ints *parameters, double tolerance);

/* Call when the accurate run starts; and, as its epi_step_callback, after each of its steps. */
void epi_row_check_start(epi_row_check *check);
void epi_row_check_watch(void *check, const epi_step *step);

/* Updates `worst` from a row and the `accurate` one, which that run has just written. */
void epi_row_check_compare(epi_row_check *check, double time, const double *row,
                           const double *accurate, epi_discrepancies *worst);

#endif
