/* Wilkinson's running error bound, as in linearization.c, but on the tape. There like terms have
 * been merged, so a slow rate may share one weight with a fast one, and be lost in its rounding. */
#include "compile/rates/tape_rounding.h"

#include <math.h>

typedef struct {
    const epi_tape *tape;
    const epi_plan *plan;
    const double *row, *weights;
    double *bounds;
} rounding_pass;

#define INLINE static inline __attribute__((always_inline))

INLINE void bound_sum(const rounding_pass *pass, int slot, ptrdiff_t lanes) {
    const epi_tape_op *op = &pass->tape->ops.items[slot];
    double *restrict sums = pass->bounds + slot * lanes;
    for (ptrdiff_t lane = 0; lane < lanes; lane++) {
        sums[lane] = fabs(pass->weights[pass->plan->constants[slot] * lanes + lane]);
    }
    for (int term = op->first_term; term < op->first_term + op->term_count; term++) {
        const double *weight = pass->weights + pass->plan->term_weights[term] * lanes;
        const double *bound = pass->bounds + pass->tape->terms.items[term].slot * lanes;
        for (ptrdiff_t lane = 0; lane < lanes; lane++) {
            sums[lane] += fabs(weight[lane]) * bound[lane];
        }
    }
}

/* What the operands pass on, through the partial derivatives. */
INLINE double passed_on(const rounding_pass *pass, int slot, ptrdiff_t lanes, ptrdiff_t lane) {
    const epi_tape_op *op = &pass->tape->ops.items[slot];
    const int *positions = pass->plan->positions;
    double y = fabs(pass->row[positions[slot] * lanes + lane]);
    double a = fabs(pass->row[positions[op->a] * lanes + lane]);
    double from_a = pass->bounds[op->a * lanes + lane];
    if (op->kind == EPI_TAPE_POWER) {
        return fabs(pass->weights[pass->plan->constants[slot] * lanes + lane]) * y * (from_a / a);
    }
    double b = fabs(pass->row[positions[op->b] * lanes + lane]);
    if (op->kind == EPI_TAPE_CALL) {
        return b * from_a;
    }
    double from_b = pass->bounds[op->b * lanes + lane];
    return op->kind == EPI_TAPE_PRODUCT ? b * from_a + a * from_b : (from_a + y * from_b) / b;
}

INLINE void bound_slots(const rounding_pass *pass, int first, int end, ptrdiff_t lanes) {
    for (int slot = first; slot < end; slot++) {
        epi_tape_kind kind = pass->tape->ops.items[slot].kind;
        if (kind == EPI_TAPE_LINEAR) {
            bound_sum(pass, slot, lanes);
            continue;
        }
        for (ptrdiff_t lane = 0; lane < lanes; lane++) {
            double bound = fabs(pass->row[pass->plan->positions[slot] * lanes + lane]) +
                           (kind > EPI_TAPE_LINEAR ? passed_on(pass, slot, lanes, lane) : 0);
            /* It is not finite in a branch not taken, or at a singular point such as sqrt(0). */
            pass->bounds[slot * lanes + lane] = bound < INFINITY ? bound : 0;
        }
    }
}

void epi_tape_rounding(const epi_program *program, const double *row, const double *weights,
                       int lanes, double *bounds) {
    const rounding_pass pass = {program->tape, program->plan, row, weights, bounds};
    /* The levels and then the rates close the tape. No rate reads a level, and there may be many.
     */
    int end = program->tape->ops.count;
    int rates = end - program->tape->variable_count;
    int levels = rates - program->system->switches.count;
    /* With a constant count, the compiler drops the loops over lanes or makes vectors of them. */
    if (lanes == 1) {
        bound_slots(&pass, 0, levels, 1);
        bound_slots(&pass, rates, end, 1);
    } else {
        bound_slots(&pass, 0, levels, EPI_LANES);
        bound_slots(&pass, rates, end, EPI_LANES);
    }
}
