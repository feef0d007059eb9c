/* Bounds on polynomials over a step, term by term, for a run of neighbouring series at once. */
#ifndef EPI_COMPILE_KERNEL_SIMD_ENCLOSE_H
#define EPI_COMPILE_KERNEL_SIMD_ENCLOSE_H

#include "compile/kernel/simd/recurrences.h"

/* Horner's rule on the terms from degree 1 up, as they are and by magnitude. Half the difference of
 * those sums is that of the negative terms. */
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

/* The same by magnitude alone, in two chains. */
INLINE mask strays(series x, double u, const epi_nearness *near) {
    vector upper = near->tail_weight * magnitude(coefficient(x, x.degree));
    vector lower = near->tail_weight * magnitude(coefficient(x, x.degree - 1));
    UNROLLED for (int k = x.degree - 2; k >= 2; k -= 2) {
        upper = upper * (u * u) + magnitude(coefficient(x, k));
        lower = lower * (u * u) + magnitude(coefficient(x, k - 1));
    }
    vector change = (upper * u + lower) * u;
    change = x.degree % 2 ? (change + magnitude(coefficient(x, 1))) * u : change;
    return ~(change <= near->share * magnitude(coefficient(x, 0)));
}

/* This is on the path of every step, so the usual degrees have straight-line code. */
static bool stay_near(const double *jet, ptrdiff_t stride, int degree, double u,
                      const epi_nearness *near) {
    mask any = {0};
    for (int s = 0; s < near->stretches.count; s += 2) {
        for (int i = near->stretches.items[s]; i < near->stretches.items[s + 1]; i += WIDTH) {
            any |= degree == 19   ? strays((series){jet + i, stride, 19, false}, u, near)
                   : degree == 17 ? strays((series){jet + i, stride, 17, false}, u, near)
                                  : strays((series){jet + i, stride, degree, false}, u, near);
        }
    }
    return lane_bits(any) == 0;
}

#endif
