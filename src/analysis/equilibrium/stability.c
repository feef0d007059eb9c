/* Where the formulas give no finite Jacobian, or a switch is about to flip, the Jacobian is taken
 * at two states on either side, and exists if they agree. The eigenvalues are found for one
 * irreducible block at a time, so that a fast block does not drown a slow one. */
#include "analysis/equilibrium/stability.h"

#include "base/buffer.h"
#include "compile/reproduction/generation.h"

#include <math.h>
#include <stdlib.h>

/* An eigenvalue's noise is the larger of two shares: of the largest modulus in its block, and of
 * the block's gross rates per head, whose differences it is made of. */
static const double MODULUS_NOISE = 1e-12, TURNOVER_NOISE = 1e-14;

/* The second state has its empty compartments CLOSER times as near to zero as the first, and an
 * entry that is then VANISHING times as large tends to zero. Other compartments are nudged by a
 * share of up to NUDGE, and entries that differ by more than a share of JUMP disagree. */
static const double CLOSER = 1e-20, VANISHING = 0.2, NUDGE = 1e-13, JUMP = 1e-6;

enum { MOST_NAMES = 4 }; /* in a message */

typedef struct {
    double *rates;
    epi_entries entries;
    uint64_t sides;
    bool finite;
} probe;

/* Evaluates the rates near a state. The compartments move by different amounts, in an order that
 * depends on the `side`, so that every tie between them is broken both ways. */
static probe probe_at(epi_arena *arena, epi_reduced *system, const double *state, int side,
                      double empty, double nudge) {
    int n = system->count;
    double *nearby = EPI_NEW(arena, double, n);
    for (int i = 0; i < n; i++) {
        double amount = sqrt((i + 1.0) / (n + 1));
        nearby[i] =
            state[i] == 0 ? empty * (2 + side * amount) : state[i] * (1 + side * nudge * amount);
    }
    probe result = {.finite = epi_autonomous_evaluate(system->autonomous, nearby, false)};
    result.finite &= epi_autonomous_differentiate(system->autonomous);
    result.rates = epi_duplicate(arena, system->autonomous->rates, n, sizeof(double));
    result.sides = epi_reduced_sides(system);
    result.entries = system->autonomous->jacobian;
    EPI_UNSHARE(arena, result.entries);
    return result;
}

static bool agree(const probe *a, const probe *b) {
    bool same = a->finite && b->finite;
    for (int k = 0; k < a->entries.count; k++) {
        double value = a->entries.items[k].value;
        same &= fabs(value - b->entries.items[k].value) <= JUMP * fabs(value);
    }
    return same;
}

/* The first operation without a finite derivative, at the state last evaluated. */
static epi_ref first_singular(const epi_reduced *system) {
    const epi_linearization *linear = system->autonomous->linearization;
    for (int i = 0; i < linear->differentials.count; i++) {
        const epi_differential *d = &linear->differentials.items[i];
        for (int k = 0; k < 2; k++) {
            if (epi_graph_at(&linear->graph, d->operands[k])->depends & EPI_ON_STATE &&
                !isfinite(linear->values[d->partials[k]])) {
                return d->node;
            }
        }
    }
    return EPI_NONE;
}

/* Replaces the Jacobian at the state by its limit from within the orthant, if that is needed. */
static bool approach_face(epi_arena *arena, epi_reduced *system, const double *state, probe *at) {
    probe near = probe_at(arena, system, state, 1, EPI_INFINITESIMAL, 0);
    probe nearer = probe_at(arena, system, state, -1, CLOSER * EPI_INFINITESIMAL, 0);
    if (at->finite && near.sides == at->sides && nearer.sides == at->sides) {
        return true;
    }
    bool continuous = true;
    for (int i = 0; i < system->count; i++) {
        continuous &= !(fabs(nearer.rates[i] - at->rates[i]) >
                        fmax(JUMP * system->autonomous->rounding[i], EPI_NEGLIGIBLE_RATE));
    }
    for (int k = 0; k < near.entries.count; k++) {
        if (fabs(nearer.entries.items[k].value) < VANISHING * fabs(near.entries.items[k].value)) {
            near.entries.items[k].value = nearer.entries.items[k].value = 0;
        }
    }
    at->entries = nearer.entries;
    return continuous && agree(&near, &nearer);
}

static bool find_jacobian(epi_arena *arena, epi_reduced *system, const double *state, probe *at) {
    *at = probe_at(arena, system, state, 0, 0, 0);
    if (!system->switches.count && at->finite) {
        return true;
    }
    probe above = probe_at(arena, system, state, 1, EPI_INFINITESIMAL, NUDGE);
    probe below = probe_at(arena, system, state, 1, EPI_INFINITESIMAL, -NUDGE);
    bool on_kink = above.sides != below.sides && !agree(&above, &below);
    return !on_kink && approach_face(arena, system, state, at);
}

/* Substitutes the totals for their pivots, whose rows and columns then stay empty. */
static epi_sparse reduce(epi_arena *arena, const epi_reduced *system, const epi_entries *entries) {
    int n = system->count;
    double *dense = EPI_NEW(arena, double, (n * n));
    for (int k = 0; k < entries->count; k++) {
        epi_entry entry = entries->items[k];
        int d = system->total_of[entry.column];
        if (system->total_of[entry.row] == EPI_NONE && !system->autonomous->cumulative[entry.row]) {
            dense[entry.row * n + entry.column] += entry.value;
            for (int column = 0; column < n && d != EPI_NONE; column++) {
                dense[entry.row * n + column] -= entry.value * system->basis[d * n + column];
            }
        }
    }
    epi_entries reduced = {0};
    for (int k = 0; k < n * n; k++) {
        if (dense[k] != 0) {
            EPI_PUSH(arena, reduced, (epi_entry){k / n, k % n, dense[k]});
        }
    }
    return epi_sparse_make(arena, n, &reduced);
}

/* The gross rate per head of a compartment, read from its rounding bound. */
static double turnover(epi_reduced *system, double *state, const double *rounding, int i) {
    if (state[i] != 0) {
        return rounding[i] / fabs(state[i]);
    }
    state[i] = EPI_INFINITESIMAL;
    bool finite = epi_autonomous_evaluate(system->autonomous, state, true);
    state[i] = 0;
    return finite ? (system->autonomous->rounding[i] - rounding[i]) / EPI_INFINITESIMAL : 0;
}

static void add_block(epi_arena *arena, epi_reduced *system, double *state, const double *rounding,
                      const epi_sparse *matrix, int block, epi_linear_stability *result) {
    int start = matrix->block_start[block];
    int size = matrix->block_start[block + 1] - start;
    double *dense = EPI_NEW(arena, double, (size * size));
    double noise = 0;
    int invader = system->count;
    for (int k = 0; k < size; k++) {
        int row = matrix->order[start + k];
        for (int e = matrix->row_start[row]; e < matrix->row_start[row + 1]; e++) {
            epi_entry entry = matrix->entries[e];
            if (matrix->block_of[entry.column] == block) {
                dense[(matrix->place[entry.column] - start) * size + k] = entry.value;
            }
        }
        invader = state[row] != 0 ? EPI_NONE : (int)fmin(invader, row);
        noise = fmax(noise, TURNOVER_NOISE * turnover(system, state, rounding, row));
    }
    double *real = EPI_NEW(arena, double, 2 * size);
    double *imaginary = real + size;
    epi_eigenvalues(arena, size, dense, real, imaginary);
    for (int k = 0; k < size; k++) {
        noise = fmax(noise, MODULUS_NOISE * hypot(real[k], imaginary[k]));
    }
    double tilt = isnan(system->order) ? 0 : (1 - system->order) * M_PI / 2;
    for (int k = 0; k < size; k++) {
        double growth = real[k] * cos(tilt) - fabs(imaginary[k]) * sin(tilt);
        EPI_PUSH(arena, result->eigenvalues,
                 (epi_eigenvalue){real[k], imaginary[k], growth, noise, invader});
    }
}

static int by_growth(const void *a, const void *b) {
    return epi_compare_doubles(&((const epi_eigenvalue *)b)->growth,
                               &((const epi_eigenvalue *)a)->growth);
}

epi_linear_stability epi_linearize(epi_arena *arena, epi_reduced *system, const double *state) {
    int n = system->count;
    epi_reduced_evaluate(system, state);
    const double *rounding = epi_duplicate(arena, system->autonomous->rounding, n, sizeof(double));
    probe at;
    epi_linear_stability result = {.has_jacobian = find_jacobian(arena, system, state, &at)};
    if (!result.has_jacobian) {
        epi_reduced_evaluate(system, state);
        result.culprit = epi_autonomous_differentiate(system->autonomous)
                             ? epi_reduced_nearest_switch(system, EPI_ON_STATE)
                             : first_singular(system);
        return result;
    }
    epi_sparse matrix = reduce(arena, system, &at.entries);
    double *copy = epi_duplicate(arena, state, n, sizeof(double));
    for (int block = 0; block < matrix.block_count; block++) {
        int first = matrix.order[matrix.block_start[block]];
        if (system->total_of[first] == EPI_NONE && !system->autonomous->cumulative[first]) {
            add_block(arena, system, copy, rounding, &matrix, block, &result);
        }
    }
    if (result.eigenvalues.count) {
        qsort(result.eigenvalues.items, (size_t)result.eigenvalues.count, sizeof(epi_eigenvalue),
              by_growth);
    }
    return result;
}

epi_stability epi_stability_of(const epi_reduced *system, const epi_linear_stability *linear) {
    if (!linear->has_jacobian || isnan(system->order)) {
        return EPI_STABILITY_UNKNOWN;
    }
    epi_stability stability = EPI_STABLE;
    for (int k = 0; k < linear->eigenvalues.count; k++) {
        epi_eigenvalue eigenvalue = linear->eigenvalues.items[k];
        if (eigenvalue.growth > eigenvalue.noise) {
            return EPI_UNSTABLE;
        }
        stability = eigenvalue.growth >= -eigenvalue.noise ? EPI_NEUTRAL : stability;
    }
    return stability;
}

const char *epi_why_no_jacobian(const epi_reduced *system, const double *state, epi_ref culprit) {
    const epi_model *model = system->autonomous->model;
    epi_buffer text = {.arena = system->arena};
    epi_append_format(&text, "%s has no derivative", epi_reduced_place(system, culprit));
    epi_ints used = epi_graph_dependencies(system->arena, &model->graph, &culprit, 1);
    int named = 0;
    for (int k = 0; k < used.count && named < MOST_NAMES; k++) {
        const epi_node *node = epi_graph_at(&model->graph, used.items[k]);
        if (node->op == EPI_OP_STATE && state[node->index] == 0) {
            epi_append_format(&text, " %s%s =", named++ ? "" : "where ",
                              model->compartments.items[node->index].name);
        }
    }
    epi_append(&text, named ? " 0" : " there");
    return epi_buffer_text(&text);
}
