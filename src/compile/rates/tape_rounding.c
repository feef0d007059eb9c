/* Wilkinson's running error bound, as in linearization.c, but on the tape. There like terms have
 * been merged, so a slow rate may share one weight with a fast one, and be lost in its rounding. */
#include "compile/rates/tape_rounding.h"

#include "model/functions.h"

#include <float.h>

enum { HARMLESS_ULPS = 64 }; /* in a constant that no run can change */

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
    /* The levels and then the rates close the tape. No rate reads a level. */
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

/* A result of exactly zero is taken to be meant, as in 1 - 0.3 - 0.7. */
static double rounding_of_constant(const epi_node *node, double a, double b, double result) {
    if (result == 0 || (epi_looks_exact(a) && epi_looks_exact(b))) {
        return 0;
    }
    return DBL_EPSILON * (node->op == EPI_OP_CALL ? 1 : fabs(a)) / fabs(result);
}

epi_ints epi_cancelling_constants(epi_arena *arena, const epi_system *system) {
    const epi_graph *graph = &system->graph;
    epi_ints nodes =
        epi_graph_dependencies(arena, graph, epi_system_rates(arena, system), system->primal_count);
    int kept = 0;
    for (int i = 0; i < nodes.count; i++) {
        const epi_node *node = epi_graph_at(graph, nodes.items[i]);
        bool is_log = node->op == EPI_OP_CALL && node->function == EPI_FN_LOG;
        if (!(is_log || epi_node_is_sum(node)) || (node->depends & EPI_VARIES)) {
            continue;
        }
        double b = is_log ? 0 : epi_graph_at(graph, node->b)->value;
        if ((node->depends & EPI_ON_PARAMETER) ||
            rounding_of_constant(node, epi_graph_at(graph, node->a)->value, b, node->value) >
                HARMLESS_ULPS * DBL_EPSILON) {
            nodes.items[kept++] = nodes.items[i];
        }
    }
    nodes.count = kept;
    return nodes;
}

double epi_constant_rounding(const epi_program *program, const epi_ints *constants,
                             epi_ref *worst) {
    const double *values = program->values;
    double largest = 0;
    for (int i = 0; i < constants->count; i++) {
        const epi_node *node = epi_graph_at(&program->system->graph, constants->items[i]);
        double error =
            rounding_of_constant(node, values[node->a], node->b == EPI_NONE ? 0 : values[node->b],
                                 values[constants->items[i]]);
        if (error > largest) {
            largest = error;
            *worst = constants->items[i];
        }
    }
    return largest;
}
