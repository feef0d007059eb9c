/* Bounds on polynomials over a step, term by term, for a run of neighbouring series at once. */
#ifndef EPI_COMPILE_KERNEL_SIMD_ENCLOSE_H
#define EPI_COMPILE_KERNEL_SIMD_ENCLOSE_H

#include "compile/kernel/simd/vector.h"

/* Horner's rule on the coefficients and on their magnitudes. Half their difference sums the terms
 * that are negative, and half their sum the others. */
static void enclose(const double *jet, ptrdiff_t stride, int degree, double u, ptrdiff_t first,
                    ptrdiff_t last, const epi_enclosures *out) {
    for (ptrdiff_t i = first; i < last; i += WIDTH) {
        const double *row = jet + degree * stride + i;
        vector net = load(row) * u + load(row - stride);
        vector gross = magnitude(load(row)) * u + magnitude(load(row - stride));
        vector tail = gross;
        for (row -= 2 * stride; row > jet + i; row -= stride) {
            net = net * u + load(row);
            gross = gross * u + magnitude(load(row));
            tail *= u;
        }
        store(out->falls + i, (gross - net) * (u / 2));
        store(out->rises + i, (gross + net) * (u / 2));
        store(out->tails + i, tail * u);
    }
}

#endif
