/* How far rounding can move the rates, as the series kernels compute them. */
#ifndef EPI_COMPILE_RATES_TAPE_ROUNDING_H
#define EPI_COMPILE_RATES_TAPE_ROUNDING_H

#include "compile/program.h"

#include <math.h>

/* From row 0 of a jet and the plan's weights, each with `lanes` runs side by side, writes a bound
 * for each lane and each slot but the levels, in units of DBL_EPSILON. */
void epi_tape_rounding(const epi_program *program, const double *row, const double *weights,
                       int lanes, double *bounds);

/* That bound takes the constants as exact. These are the ones among them that can cancel: the
 * differences and logarithms that the rates need. */
epi_ints epi_cancelling_constants(epi_arena *arena, const epi_system *system);

/* The largest relative error among them as they stand, and in `worst` the one that has it. */
double epi_constant_rounding(const epi_program *program, const epi_ints *constants, epi_ref *worst);

/* True if a number has so few bits that it was surely written, or computed, exactly. */
static inline bool epi_looks_exact(double value) {
    double scaled = value * 0x1p20;
    return scaled == floor(scaled);
}

#endif
