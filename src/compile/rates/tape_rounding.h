/* How far rounding can move the rates, as the series kernels compute them. */
#ifndef EPI_COMPILE_RATES_TAPE_ROUNDING_H
#define EPI_COMPILE_RATES_TAPE_ROUNDING_H

#include "compile/program.h"

/* From row 0 of a jet and the plan's weights, each with `lanes` runs side by side, writes a bound
 * for each lane and each slot but the levels, in units of DBL_EPSILON. */
void epi_tape_rounding(const epi_program *program, const double *row, const double *weights,
                       int lanes, double *bounds);

#endif
