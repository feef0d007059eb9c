/* The interpreter for one run. It fills a jet row by row: each bundle gives coefficient k of its
 * series, and the rates, divided by k + 1, are coefficient k + 1 of the variables. This is the
 * Taylor series method by automatic differentiation of Moore (1966), which Zhou (1986) calls the
 * differential transformation method (DTM).
 *
 * Flags such as `masks_nan` reach the inlined functions as constants, so that the compiler makes a
 * loop for each value, with no test inside. */
#ifndef EPI_COMPILE_KERNEL_SIMD_EXPAND_H
#define EPI_COMPILE_KERNEL_SIMD_EXPAND_H

#include "compile/kernel/simd/recurrences.h"

INLINE vector weighted(const double *weight, vector value, bool masks_nan) {
    vector factor = load(weight);
    return factor * (masks_nan ? keep(factor != 0, value) : value);
}

/* A long sum is split into two chains, which overlap in the processor. */
INLINE vector sum_of_bundle(const epi_plan *plan, const epi_bundle *bundle, const double *row,
                            int k, bool masks_nan) {
    const double *weight = plan->weights + (ptrdiff_t)bundle->first * WIDTH;
    const int *source = plan->sources.items + bundle->first + 1;
    vector even = k == 0 ? load(weight) : (vector){0};
    weight += WIDTH;
    for (int left = bundle->diagonals; left > 0; left--, weight += WIDTH) {
        even += weighted(weight, load(row + *source++), masks_nan);
    }
    int left = bundle->columns;
    if (left >= 4) {
        vector odd = {0};
        for (; left >= 2; left -= 2, weight += 2 * WIDTH, source += 2) {
            even += weighted(weight, splat(row[source[0]]), masks_nan);
            odd += weighted(weight + WIDTH, splat(row[source[1]]), masks_nan);
        }
        even += odd;
    }
    for (; left > 0; left--, weight += WIDTH) {
        even += weighted(weight, splat(row[*source++]), masks_nan);
    }
    return even;
}

INLINE series series_of(const epi_plan *plan, const double *jet, epi_operand operand) {
    return (series){jet + operand.at, plan->stride, operand.degree, operand.shared};
}

INLINE series shared_as(series x, bool shared) {
    x.shared = shared;
    return x;
}

/* Products are most of the work, so each way of loading them gets its own loop. */
INLINE vector product_of_bundle(series a, series b, int k) {
    if (a.shared) {
        return b.shared ? product(shared_as(a, true), shared_as(b, true), k)
                        : product(shared_as(a, true), shared_as(b, false), k);
    }
    return b.shared ? product(shared_as(a, false), shared_as(b, true), k)
                    : product(shared_as(a, false), shared_as(b, false), k);
}

/* Out of line, to keep its calls from spilling the registers of the main loop. */
__attribute__((noinline)) static void
expand_function(const epi_plan *plan, const epi_bundle *bundle, double *jet, int k) {
    series a = series_of(plan, jet, bundle->a);
    series b = series_of(plan, jet, bundle->b);
    series y = {jet + bundle->out, plan->stride, EPI_UNBOUNDED, false};
    vector exponent = load(plan->weights + (ptrdiff_t)bundle->first * WIDTH);
    vector result = nonlinear(bundle, a, b, y, exponent, k, bundle->lanes);
    store(jet + k * y.stride + bundle->out, keep(first_lanes(bundle->lanes), result));
}

INLINE void expand_rows(const epi_plan *plan, double *jet, int first, int last, double unit,
                        bool masks_nan) {
    const epi_bundle *end = plan->bundles.items + plan->bundles.count;
    /* The bundles of rates close the plan. */
    const epi_bundle *rates = end - (plan->variable_count + WIDTH - 1) / WIDTH;
    for (int k = first; k < last; k++) {
        double *row = jet + (ptrdiff_t)k * plan->stride;
        const epi_bundle *bundle = plan->bundles.items;
        for (; bundle < rates; bundle++) {
            if (k > bundle->degree) {
                continue;
            }
            if (bundle->kind == EPI_BUNDLE_LINEAR) {
                store(row + bundle->out, sum_of_bundle(plan, bundle, row, k, masks_nan));
            } else if (bundle->kind == EPI_BUNDLE_PRODUCT) {
                series a = series_of(plan, jet, bundle->a);
                store(row + bundle->out, product_of_bundle(a, series_of(plan, jet, bundle->b), k));
            } else {
                expand_function(plan, bundle, jet, k);
            }
        }
        vector factor = splat(unit * epi_reciprocals[k + 1]);
        for (double *next = row + plan->stride; bundle < end; bundle++, next += WIDTH) {
            store(next, factor * sum_of_bundle(plan, bundle, row, k, masks_nan));
        }
    }
}

static void expand_bundles(const epi_plan *plan, const epi_bundle *bundles, int count, double *jet,
                           int k, double unit) {
    double *row = jet + (ptrdiff_t)k * plan->stride;
    for (const epi_bundle *bundle = bundles; bundle < bundles + count; bundle++) {
        if (bundle->kind == EPI_BUNDLE_PRODUCT) {
            series a = series_of(plan, jet, bundle->a);
            store(row + bundle->out, product_of_bundle(a, series_of(plan, jet, bundle->b), k));
            continue;
        }
        if (bundle->kind > EPI_BUNDLE_RATE) {
            expand_function(plan, bundle, jet, k);
            continue;
        }
        vector sum = plan->masks_nan ? sum_of_bundle(plan, bundle, row, k, true)
                                     : sum_of_bundle(plan, bundle, row, k, false);
        if (bundle->kind == EPI_BUNDLE_RATE) {
            store(row + plan->stride + bundle->out, sum * (unit * epi_reciprocals[k + 1]));
        } else {
            store(row + bundle->out, sum);
        }
    }
}

static void expand(const epi_plan *plan, double *jet, int first, int last, double unit) {
    const epi_plan own = *plan; /* so that no store to the jet can seem to change it */
    if (own.bundles.count == 0) {
        return;
    }
    if (own.masks_nan) {
        expand_rows(&own, jet, first, last, unit, true);
    } else {
        expand_rows(&own, jet, first, last, unit, false);
    }
}

#endif
