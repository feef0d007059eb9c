/* The singular value decomposition of the scaled Jacobian shows the directions in which a root is
 * barely determined. A compartment that moves in such a direction is pinned a little way off, and
 * the Gauss-Newton method solves for the others. If that gives a root again, the first was not
 * isolated. */
#include "analysis/equilibrium/isolation.h"

#include "analysis/equilibrium/stability.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* A singular value below SUSPECT is looked into, for at most so many directions. One below
 * NEGLIGIBLE counts as zero in a least-squares step. */
static const double SUSPECT = 1e-5, NEGLIGIBLE = 1e-13;
enum { MAX_DIRECTIONS = 4, MAX_ITERATIONS = 16, MAX_SECANT_STEPS = 24 };

/* Relative distances: at which a second root is sought, within which a multiple root may have been
 * found, and over which the slope of a singular value is taken. */
static const double PROBE = 0.01, REACH = 1e-3, DIFFERENCE = 1e-6;
static const double SETTLED = 1e-14; /* a relative step */

typedef struct {
    epi_arena *arena;
    epi_reduced *system;
    double *matrix;
    double *values, *left, *right; /* of the decomposition; vector k starts at k*count */
} examination;

static examination begin(epi_arena *arena, epi_reduced *system) {
    return (examination){arena, system, EPI_NEW(arena, double, (system->count * system->count)),
                         NULL,  NULL,   NULL};
}

/* The smallest singular value comes last. */
static void decompose(examination *e, const double *state) {
    int n = e->system->count;
    e->values = EPI_NEW(e->arena, double, 2 * n);
    e->left = EPI_NEW(e->arena, double, (n * n));
    e->right = EPI_NEW(e->arena, double, (n * n));
    double *transposed = EPI_NEW(e->arena, double, (n * n));
    epi_reduced_evaluate(e->system, state);
    epi_reduced_jacobian(e->system, state, e->matrix, n);
    if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'A', 'A', n, n, e->matrix, n, e->values, e->left, n,
                       transposed, n, e->values + n) != 0) {
        epi_raise(e->arena, EPI_FAILED, "the singular values could not be computed");
    }
    for (int k = 0; k < n * n; k++) {
        e->right[k] = transposed[k % n * n + k / n];
    }
}

static int largest_entry(const double *vector, int count) {
    int largest = 0;
    for (int i = 1; i < count; i++) {
        largest = fabs(vector[i]) > fabs(vector[largest]) ? i : largest;
    }
    return largest;
}

/* Whether the other compartments can be moved to a root. */
static bool solve_pinned(examination *e, double *state, int pinned) {
    epi_reduced *system = e->system;
    int n = system->count;
    double *step = EPI_NEW(e->arena, double, n);
    int *pivots = EPI_NEW(e->arena, int, n);
    double before = INFINITY;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        double residual = epi_reduced_evaluate(system, state);
        if (residual <= EPI_ROOT_TOLERANCE) {
            return epi_reduced_is_closed(system, state);
        }
        if (isinf(residual) || fabs(residual - before) <= PROBE * PROBE * residual) {
            return false;
        }
        before = residual;
        epi_reduced_jacobian(system, state, e->matrix, n);
        for (int i = 0; i < n; i++) {
            step[i] = state[i] == 0 ? 0 : -system->residuals[i] / system->bounds[i];
            e->matrix[pinned * n + i] = 0;
            pivots[i] = 0;
        }
        int rank;
        if (LAPACKE_dgelsy(LAPACK_COL_MAJOR, n, n, 1, e->matrix, n, step, n, pivots, NEGLIGIBLE,
                           &rank) != 0) {
            return false;
        }
        for (int i = 0; i < n; i++) {
            state[i] = epi_reduced_step(state[i], step[i]);
        }
    }
    return false;
}

/* A copy of the state, moved by a multiple of the right singular vector k. */
static double *moved(examination *e, const double *state, int k, double distance) {
    int n = e->system->count;
    double *result = EPI_NEW(e->arena, double, n);
    for (int i = 0; i < n; i++) {
        result[i] = state[i] * (1 + distance * e->right[k * n + i]);
    }
    return result;
}

/* The smallest singular value at a state nearby, to first order and with a sign. */
static double signed_value(examination *e, const double *state) {
    int n = e->system->count;
    const double *left = e->left + (n - 1) * n;
    const double *right = e->right + (n - 1) * n;
    epi_reduced_evaluate(e->system, state);
    epi_reduced_jacobian(e->system, state, e->matrix, n);
    double sum = 0;
    for (int k = 0; k < n * n; k++) {
        sum += left[k % n] * e->matrix[k] * right[k / n];
    }
    return sum;
}

/* Seeks the zero of that value by secants. True if the state is still a root there. */
static bool sharpen(examination *e, double *state) {
    int n = e->system->count;
    int pinned = largest_entry(e->right + (n - 1) * n, n);
    bool is_multiple = false;
    for (int i = 0; i < MAX_SECANT_STEPS; i++) {
        double value = signed_value(e, state);
        double above = signed_value(e, moved(e, state, n - 1, DIFFERENCE));
        double below = signed_value(e, moved(e, state, n - 1, -DIFFERENCE));
        double distance = value == 0 ? 0 : 2 * DIFFERENCE * value / (below - above);
        double *next = moved(e, state, n - 1, distance);
        if (!(fabs(distance) < REACH) || !solve_pinned(e, next, pinned)) {
            break;
        }
        memcpy(state, next, (size_t)n * sizeof(double));
        is_multiple = true;
        if (fabs(distance) < SETTLED) {
            break;
        }
    }
    return is_multiple;
}

static epi_root_kind examine(examination *e, double *state) {
    int n = e->system->count;
    decompose(e, state);
    for (int k = n - 1; k >= 0 && k >= n - MAX_DIRECTIONS && e->values[k] < SUSPECT; k--) {
        int pinned = largest_entry(e->right + k * n, n);
        if (solve_pinned(e, moved(e, state, k, PROBE), pinned) ||
            solve_pinned(e, moved(e, state, k, -PROBE), pinned)) {
            return EPI_NOT_ISOLATED;
        }
    }
    return e->values[n - 1] < SUSPECT && sharpen(e, state) ? EPI_MULTIPLE_ROOT : EPI_SIMPLE_ROOT;
}

epi_root_kind epi_examine_root(epi_reduced *system, double *state) {
    examination e = begin(epi_arena_child(system->arena), system);
    system->pivot_state = epi_duplicate(e.arena, state, system->count, sizeof(double));
    epi_root_kind kind = examine(&e, state);
    system->pivot_state = NULL;
    epi_arena_free(e.arena);
    return kind;
}

static bool line_leaves(examination *e, const double *state, int empty) {
    epi_reduced *system = e->system;
    double *start = epi_duplicate(e->arena, state, system->count, sizeof(double));
    double *sizes = EPI_NEW(e->arena, double, system->count);
    for (int i = 0; i < system->count; i++) {
        sizes[i] = PROBE * (system->initial[i] > 0 ? system->initial[i] : system->scale);
    }
    start[empty] = sizes[empty];
    epi_reduced_fill(system, start, sizes);
    return solve_pinned(e, start, empty);
}

bool epi_ends_line(epi_reduced *system, const double *state) {
    examination e = begin(epi_arena_child(system->arena), system);
    epi_linear_stability linear = epi_linearize(e.arena, system, state);
    bool leaves = false;
    for (int k = 0; k < linear.eigenvalues.count && !leaves; k++) {
        epi_eigenvalue eigenvalue = linear.eigenvalues.items[k];
        leaves = eigenvalue.invader != EPI_NONE && fabs(eigenvalue.growth) <= eigenvalue.noise &&
                 line_leaves(&e, state, eigenvalue.invader);
    }
    epi_arena_free(e.arena);
    return leaves;
}

const double *epi_null_direction(epi_arena *arena, epi_reduced *system, const double *state) {
    examination e = begin(arena, system);
    decompose(&e, state);
    return e.right + (system->count - 1) * system->count;
}
