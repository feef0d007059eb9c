/* Bounds on polynomials over a step, term by term, for a run of neighbouring series at once. */
#ifndef EPI_COMPILE_KERNEL_SIMD_ENCLOSE_H
#define EPI_COMPILE_KERNEL_SIMD_ENCLOSE_H

#include "compile/kernel/simd/vector.h"

/* Horner's rule on the coefficients and on their magnitudes. Half their difference sums the terms
 * that are negative, and half their sum the others. */
static bool enclose(const double *jet, ptrdiff_t stride, int degree, double u, ptrdiff_t first,
                        ptrdiff_t last, const epi_enclosures *out) {
    mask falling = {0};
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
        vector start = load(row);
        vector falls = (gross - net) * (u / 2);
        vector rises = (gross + net) * (u / 2);
        tail *= u;
        store(out->falls + i, falls);
        store(out->rises + i, rises);
        store(out->tails + i, tail);
        vector inwards = blend(start > 0, falls, rises) + out->tail_weight * tail;
        falling |= ~(inwards <= out->most_fall * magnitude(start));
    }
    return lane_bits(falling) != 0;
}

#endif
