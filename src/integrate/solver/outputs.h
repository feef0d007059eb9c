/* From the variables at one time to a row of outputs. A counter is a variable that integrates a
 * flow, and a row shows its gain since the previous row: an incidence. */
#ifndef EPI_INTEGRATE_SOLVER_OUTPUTS_H
#define EPI_INTEGRATE_SOLVER_OUTPUTS_H

#include "compile/program.h"
#include "compile/reproduction/reproduction.h"

typedef struct {
    epi_program *program;
    bool direct;      /* the outputs are the variables themselves */
    epi_ints formula; /* the nodes to evaluate for a row */
    epi_ints counters;
    double *carried; /* by counter: since the previous row, less what the variable itself holds */
    epi_reproduction *reproduction;
    bool has_r0;
    double r0; /* of the current run */
} epi_outputs;

epi_outputs *epi_outputs_new(epi_arena *arena, epi_program *program);

/* Finds R0, if it is an output, from the program's overrides: so call it before any event has
 * changed them. False, with the reason in `why` (or NULL), if the run has none. */
bool epi_outputs_find_r0(epi_outputs *outputs, epi_error *why);

/* The warning that is owed where R0 is an output but may be no threshold; else NULL. */
const char *epi_r0_caveat(const epi_model *model);

void epi_outputs_start(epi_outputs *outputs);

/* Empties the counters of `state` into the running totals. Starting each step's counters at zero
 * keeps the digits of a small incidence late in a large epidemic. */
void epi_outputs_collect(epi_outputs *outputs, double *state);

/* From counters that hold the amount since the previous row. Returns the first output that is not
 * finite, or EPI_NONE. */
int epi_outputs_evaluate(epi_outputs *outputs, double time, const double *variables, double *row);

/* Overwrites the counters among `variables`. Raises if an output is not finite. */
void epi_outputs_write(epi_outputs *outputs, double time, double *variables, double *row);

#endif
