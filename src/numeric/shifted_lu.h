/* The sparse LU factors of s I - J, for a matrix J of fixed pattern and several shifts s: first a
 * real one, then complex ones. Implicit Runge-Kutta methods solve with these. */
#ifndef EPI_NUMERIC_SHIFTED_LU_H
#define EPI_NUMERIC_SHIFTED_LU_H

#include "base/arena.h"

typedef struct epi_shifted_lu epi_shifted_lu;

/* Row i of J has `columns` from row_starts[i] to row_starts[i + 1], in increasing order and with
 * the diagonal among them. */
epi_shifted_lu *epi_shifted_lu_new(epi_arena *arena, int size, const int *row_starts,
                                   const int *columns, int shift_count);

/* An estimate of the floating-point operations in one real factorisation. */
double epi_shifted_lu_work(const epi_shifted_lu *lu);

/* Factors for shift number `index`, with `entries` indexed like `columns`. False if a pivot is
 * zero, or for the real shift if it is mostly rounding error. A larger shift cures both. */
bool epi_shifted_lu_factor(epi_shifted_lu *lu, int index, const double *entries, double real,
                           double imaginary);

/* Replaces `count` right-hand sides, one after another, by the solutions. For a complex shift, each
 * number is a real and an imaginary part. */
void epi_shifted_lu_solve(epi_shifted_lu *lu, int index, double *x, int count);

#endif
