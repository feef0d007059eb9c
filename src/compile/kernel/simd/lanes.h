/* The interpreter for an ensemble. It runs the recurrences of expand.h and the measurements of
 * step.h with one run in each lane, so every vector is full however small the model is. The
 * EPI_LANES runs are taken a tile at a time: as many vectors as stay in registers together. */
#ifndef EPI_COMPILE_KERNEL_SIMD_LANES_H
#define EPI_COMPILE_KERNEL_SIMD_LANES_H

#include "compile/kernel/simd/step.h"

enum { TILE = 4 }; /* vectors held in registers together */

#define EACH_VECTOR UNROLLED for (ptrdiff_t v = 0; v < TILE; v++)

INLINE series lane_series(const epi_plan *plan, const double *jet, int position, int degree) {
    return (series){jet + (ptrdiff_t)position * EPI_LANES, (ptrdiff_t)plan->stride * EPI_LANES,
                    degree, false};
}

/* This and the next two functions take `sums` as zeros. */
INLINE void sum_tile(const epi_plan *plan, const epi_bundle *bundle, const double *weights,
                     const double *row, int k, bool masks_nan, vector sums[TILE]) {
    const int *source = plan->sources.items + bundle->first;
    weights += (ptrdiff_t)bundle->first * EPI_LANES;
    if (k == 0) {
        EACH_VECTOR {
            sums[v] = load(weights + v * WIDTH);
        }
    }
    for (int term = bundle->columns; term > 0; term--) {
        source++;
        weights += EPI_LANES;
        const double *x = row + (ptrdiff_t)source[0] * EPI_LANES;
        EACH_VECTOR {
            sums[v] += weighted(weights + v * WIDTH, load(x + v * WIDTH), masks_nan);
        }
    }
}

/* y_k = sum_{j=0..k} a_j b_{k-j}, with the terms that need row k last. */
INLINE void product_tile(series a, series b, int k, vector sums[TILE]) {
    int first = k - at_most(k - 1, b.degree);
    const double *x = a.at + first * a.stride;
    const double *y = b.at + (k - first) * b.stride;
    for (int left = at_most(k, a.degree) - first; left >= 0 && k > 0;
         left--, x += a.stride, y -= b.stride) {
        EACH_VECTOR {
            sums[v] += load(x + v * WIDTH) * load(y + v * WIDTH);
        }
    }
    EACH_VECTOR {
        sums[v] += load(a.at + v * WIDTH) * load(b.at + k * b.stride + v * WIDTH);
    }
}

/* The speed of a product is limited by its loads. So at an odd k the same loads also give the terms
 * j = 1..k of y_{k+1}, whose sum waits in the place of y_{k+1} for the even k to complete it. */
INLINE void paired_product_tile(series a, series b, double *out, int k, vector sums[TILE]) {
    if (k % 2 == 0) {
        EACH_VECTOR {
            sums[v] = load(out + v * WIDTH) +
                      load(a.at + k * a.stride + v * WIDTH) * load(b.at + v * WIDTH);
            sums[v] += load(a.at + v * WIDTH) * load(b.at + k * b.stride + v * WIDTH);
        }
        return;
    }
    vector ahead[TILE] = {{0}};
    vector previous[TILE];
    const double *x = a.at;
    const double *y = b.at + k * b.stride;
    EACH_VECTOR {
        previous[v] = load(y + v * WIDTH);
        sums[v] = load(x + v * WIDTH) * previous[v];
    }
    for (int j = 1; j <= k; j++) {
        x += a.stride;
        y -= b.stride;
        EACH_VECTOR {
            vector factor = load(x + v * WIDTH);
            ahead[v] += factor * previous[v];
            previous[v] = load(y + v * WIDTH);
            sums[v] += factor * previous[v];
        }
    }
    EACH_VECTOR {
        store(out + a.stride + v * WIDTH, ahead[v]);
    }
}

__attribute__((noinline)) static void function_tile(const epi_plan *plan, const epi_bundle *bundle,
                                                    const double *weights, double *jet, int k) {
    for (ptrdiff_t lane = 0; lane < (ptrdiff_t)TILE * WIDTH; lane += WIDTH) {
        series a = lane_series(plan, jet + lane, bundle->a.at, bundle->a.degree);
        series b = lane_series(plan, jet + lane, bundle->b.at, bundle->b.degree);
        series y = lane_series(plan, jet + lane, bundle->out, EPI_UNBOUNDED);
        vector exponent = load(weights + (ptrdiff_t)bundle->first * EPI_LANES + lane);
        store(jet + lane + k * y.stride + (ptrdiff_t)bundle->out * EPI_LANES,
              nonlinear(bundle, a, b, y, exponent, k, WIDTH));
    }
}

/* Rows `first` to `last` - 1 of one tile's lanes. */
INLINE void expand_tile(const epi_plan *plan, const double *weights, double *jet, int first,
                        int last, double unit, bool masks_nan) {
    const epi_bundle *end = plan->bundles.items + plan->bundles.count;
    ptrdiff_t stride = (ptrdiff_t)plan->stride * EPI_LANES;
    for (int k = first; k < last; k++) {
        double *row = jet + k * stride;
        for (const epi_bundle *bundle = plan->bundles.items; bundle < end; bundle++) {
            double *out = row + (ptrdiff_t)bundle->out * EPI_LANES;
            vector sums[TILE] = {{0}};
            if (bundle->kind == EPI_BUNDLE_RATE) {
                sum_tile(plan, bundle, weights, row, k, masks_nan, sums);
                EACH_VECTOR {
                    store(out + stride + v * WIDTH, sums[v] * (unit * epi_reciprocals[k + 1]));
                }
                continue;
            }
            if (k > bundle->degree) {
                continue;
            }
            if (bundle->kind == EPI_BUNDLE_PRODUCT) {
                series a = lane_series(plan, jet, bundle->a.at, bundle->a.degree);
                series b = lane_series(plan, jet, bundle->b.at, bundle->b.degree);
                if (k > 0 && at_most(a.degree, b.degree) == EPI_UNBOUNDED) {
                    paired_product_tile(a, b, out, k, sums);
                } else {
                    product_tile(a, b, k, sums);
                }
            } else if (bundle->kind == EPI_BUNDLE_LINEAR) {
                sum_tile(plan, bundle, weights, row, k, masks_nan, sums);
            } else {
                function_tile(plan, bundle, weights, jet, k);
                continue;
            }
            EACH_VECTOR {
                store(out + v * WIDTH, sums[v]);
            }
        }
    }
}

static void expand_lane_rows(const epi_lanes *lanes, double *jet, int first, int last) {
    const epi_plan plan = *lanes->plan;
    double unit = lanes->attempt.unit;
    for (int lane = 0; lane < EPI_LANES; lane += TILE * WIDTH) {
        if (plan.masks_nan) {
            expand_tile(&plan, lanes->weights + lane, jet + lane, first, last, unit, true);
        } else {
            expand_tile(&plan, lanes->weights + lane, jet + lane, first, last, unit, false);
        }
    }
}

static void expand_lanes(const epi_lanes *lanes, int first, int depth, double *log_steps) {
    expand_lane_rows(lanes, lanes->jet, first, lanes->order);
    for (int lane = 0; lane < EPI_LANES; lane += WIDTH) {
        vector least = splat(-EPI_NO_STEP);
        for (int i = 0; i < lanes->plan->variable_count; i++) {
            series x = lane_series(lanes->plan, lanes->jet + lane, i, lanes->order);
            least =
                lesser(least, estimate_steps(x, lanes->order, depth, lanes->attempt.log_tolerance));
        }
        store(log_steps + lane, least);
    }
}

static void try_lanes(epi_lanes *lanes) {
    const epi_plan *plan = lanes->plan;
    ptrdiff_t stride = (ptrdiff_t)plan->stride * EPI_LANES;
    ptrdiff_t size = (ptrdiff_t)plan->variable_count * EPI_LANES;
    double *endpoint = lanes->endpoint;
    int order = lanes->order;
    vector u = splat(lanes->attempt.u);
    for (ptrdiff_t i = 0; i < size; i += (ptrdiff_t)TILE * WIDTH) {
        vector values[TILE];
        vector slopes[TILE] = {{0}};
        EACH_VECTOR {
            values[v] = load(lanes->jet + order * stride + i + v * WIDTH);
        }
        for (int k = order - 1; k >= 0; k--) {
            const double *row = lanes->jet + k * stride + i;
            EACH_VECTOR {
                slopes[v] = slopes[v] * u + values[v];
                values[v] = values[v] * u + load(row + v * WIDTH);
            }
        }
        EACH_VECTOR {
            store(endpoint + i + v * WIDTH, flushed(values[v]));
            store(endpoint + 2 * stride + i + v * WIDTH, slopes[v]);
        }
    }
    for (int lane = 0; lane < EPI_LANES; lane += WIDTH) {
        store(endpoint + (ptrdiff_t)plan->time * EPI_LANES + lane, splat(lanes->attempt.time));
    }
    expand_lane_rows(lanes, endpoint, 0, 1);
    uint64_t defective = 0;
    uint64_t low = 0;
    for (ptrdiff_t i = 0; i < size; i += WIDTH) {
        vector value = load(endpoint + i);
        mask fault =
            is_defective(value, load(endpoint + stride + i), load(endpoint + 2 * stride + i), u,
                         order, lanes->attempt.defect_limit);
        defective |= (uint64_t)lane_bits(fault) << i % EPI_LANES;
        low |= (uint64_t)lane_bits(is_low(value)) << i % EPI_LANES;
    }
    lanes->attempt.defective = (int64_t)defective;
    lanes->attempt.low = (int64_t)low;
}

/* Dense output by Horner's rule, two variables at a time for eight independent sums. After the last
 * variable comes t. */
static void read_lanes(const epi_lanes *lanes, double u, double *out, ptrdiff_t spacing) {
    ptrdiff_t stride = (ptrdiff_t)lanes->plan->stride * EPI_LANES;
    int count = lanes->plan->variable_count;
    for (int i = 0; i < count; i += 2) {
        double columns[2][EPI_LANES];
        for (int lane = 0; lane < EPI_LANES; lane += TILE * WIDTH) {
            const double *x = lanes->jet + (ptrdiff_t)i * EPI_LANES + lane;
            vector values[2][TILE] = {{{0}}};
            for (int k = lanes->order; k >= 0; k--) {
                EACH_VECTOR {
                    values[0][v] = values[0][v] * u + load(x + k * stride + v * WIDTH);
                    values[1][v] = values[1][v] * u + load(x + k * stride + EPI_LANES + v * WIDTH);
                }
            }
            EACH_VECTOR {
                store(columns[0] + lane + v * WIDTH, values[0][v]);
                store(columns[1] + lane + v * WIDTH, values[1][v]);
            }
        }
        /* A lone last variable overwrites the value of t, which saves a test in each lane. */
        int second = i + 1 < count ? 1 : 0;
        UNROLLED for (int lane = 0; lane < EPI_LANES; lane++) {
            double *cell = out + lane * spacing + i;
            __builtin_prefetch(cell + 2 * EPI_WIDEST_VECTOR, 1, 2);
            cell[second] = columns[1][lane];
            cell[0] = columns[0][lane];
        }
    }
}

#endif
