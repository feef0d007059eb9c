/* With few states-at-infection, or dense mixing, the next-generation matrix is formed on those
 * states alone (Diekmann, Heesterbeek and Roberts 2010). The growth rate r of a large model then
 * solves the Euler-Lotka equation, which says that F (V + r)^-1 has spectral radius 1.
 *
 * With many that are sparsely linked, as patches on a map, the power method would converge slowly,
 * so both eigenvalues are found by bisection instead. Infection dies out under x' = (F/R - V - r) x
 * exactly if V + r - F/R is a nonsingular M-matrix, and that is so exactly if its inverse times a
 * vector of ones is positive (Berman and Plemmons 1994). */
#include "compile/reproduction/spectrum.h"

#include "numeric/illinois.h"
#include "numeric/sparse.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum {
    FEW = 150, /* states-at-infection, or rows of a block, that dense methods handle */
    SPARSE_TERMS_PER_STATE = 30, /* in F, up to which the states are sparsely linked */
    MAX_ENTRIES = 4000000        /* of the next-generation matrix */
};

/* Bisection takes a radius outside these for 0 or infinity. */
static const double LEAST_RADIUS = 1e-20, GREATEST_RADIUS = 1e20;

/* Its final widths, relative to the radius and to the bound on the growth rate. */
static const double RADIUS_TOLERANCE = 1e-14, GROWTH_TOLERANCE = 1e-15;

/* The Euler-Lotka equation is solved to the first residual, and bisected above the second. */
static const double RESIDUAL_TOLERANCE = 1e-12, LARGE_RESIDUAL = 100;

/* Appends `weight` times the terms, numbered by `slot`. */
static void add_entries(epi_arena *arena, const epi_spectrum *s, const epi_couplings *terms,
                        const int *slot, double weight, epi_entries *entries) {
    for (int k = 0; k < terms->count && weight != 0; k++) {
        epi_coupling term = terms->items[k];
        double value = s->values[term.coefficient];
        if (slot[term.row] != EPI_NONE && fabs(value) > EPI_NEGLIGIBLE_RATE) {
            EPI_PUSH(arena, *entries,
                     (epi_entry){slot[term.row], slot[term.column], weight * value});
        }
    }
}

/* Factors V + discount - weight F; NULL unless infection dies out under it. */
static epi_lu *factor(epi_arena *arena, epi_spectrum *s, double discount, double weight) {
    const epi_generation *generation = s->generation;
    int size = generation->active.count;
    epi_entries entries = {0};
    add_entries(arena, s, &generation->transfers, generation->slot, -1, &entries);
    add_entries(arena, s, &generation->infections, generation->slot, -weight, &entries);
    double *sojourn = EPI_NEW(arena, double, 2 * size);
    double *exit_rate = sojourn + size;
    for (int k = 0; k < entries.count; k++) {
        exit_rate[entries.items[k].column] +=
            entries.items[k].row == entries.items[k].column ? entries.items[k].value : 0;
    }
    assert(size > 0);
    s->absorbing = generation->active.items[0];
    for (int i = size; i-- > 0;) {
        EPI_PUSH(arena, entries, (epi_entry){i, i, discount});
        sojourn[i] = 1;
        s->absorbing = exit_rate[i] <= 0 ? generation->active.items[i] : s->absorbing;
    }
    epi_lu *factors = epi_sparse_factor(arena, size, &entries);
    if (!factors) {
        return NULL;
    }
    epi_sparse_solve(factors, sojourn);
    for (int i = 0; i < size; i++) {
        if (!(sojourn[i] > 0)) {
            return NULL;
        }
    }
    return factors;
}

static bool dies_out(epi_arena *arena, epi_spectrum *s, double discount, double weight) {
    epi_arena *scratch = epi_arena_child(arena);
    bool dies = factor(scratch, s, discount, weight) != NULL;
    epi_arena_free(scratch);
    return dies;
}

static bool is_large_and_sparse(const epi_generation *generation) {
    int states = generation->at_infection.count;
    return states > FEW && generation->infections.count <= SPARSE_TERMS_PER_STATE * states;
}

/* The ends of a bracket are indexed by whether infection dies out there. */
static double bisect_radius(epi_arena *arena, epi_spectrum *s) {
    double ends[] = {LEAST_RADIUS, GREATEST_RADIUS};
    if (!dies_out(arena, s, 0, 1 / ends[1])) {
        return INFINITY;
    }
    if (dies_out(arena, s, 0, 1 / ends[0])) {
        return 0;
    }
    while (ends[1] - ends[0] > RADIUS_TOLERANCE * ends[1]) {
        double middle = sqrt(ends[0] * ends[1]);
        ends[dies_out(arena, s, 0, 1 / middle)] = middle;
    }
    return (ends[0] + ends[1]) / 2;
}

static double bisect_growth(epi_arena *arena, epi_spectrum *s, double bound) {
    double ends[] = {-bound, bound};
    while (ends[1] - ends[0] > GROWTH_TOLERANCE * bound) {
        double middle = (ends[0] + ends[1]) / 2;
        ends[dies_out(arena, s, middle, 1)] = middle;
    }
    return (ends[0] + ends[1]) / 2;
}

/* The spectral radius of F (V + discount)^-1, from its rows and columns at the states-at-infection.
 * Column j is F times the sojourn times of one who starts in state j. */
static double discounted_radius(epi_arena *arena, epi_spectrum *s, double discount) {
    const epi_generation *generation = s->generation;
    epi_lu *factors = factor(arena, s, discount, 0);
    if (!factors) {
        return INFINITY;
    }
    size_t size = (size_t)generation->active.count;
    const epi_ints *states = &generation->at_infection;
    epi_entries infections = {0};
    epi_entries offspring = {0};
    add_entries(arena, s, &generation->infections, generation->slot, 1, &infections);
    epi_sparse by_parent = epi_sparse_transpose(arena, (int)size, &infections);
    double *sojourn = EPI_NEW(arena, double, 2 * size);
    double *born = sojourn + size;
    for (int parent = 0; parent < states->count; parent++) {
        memset(sojourn, 0, 2 * size * sizeof *sojourn);
        sojourn[generation->slot[states->items[parent]]] = 1;
        epi_sparse_solve(factors, sojourn);
        for (size_t i = 0; i < size; i++) {
            for (int k = by_parent.row_start[i]; k < by_parent.row_start[i + 1] && sojourn[i] != 0;
                 k++) {
                born[by_parent.entries[k].column] += by_parent.entries[k].value * sojourn[i];
            }
        }
        for (int child = 0; child < states->count; child++) {
            double number = born[generation->slot[states->items[child]]];
            if (!isfinite(number)) {
                return INFINITY;
            }
            if (number != 0) {
                EPI_PUSH(arena, offspring, (epi_entry){child, parent, number});
            }
        }
        if (offspring.count > MAX_ENTRIES) {
            epi_raise_too_many_terms(arena);
        }
    }
    epi_sparse matrix = epi_sparse_make(arena, states->count, &offspring);
    return epi_sparse_radius(arena, &matrix);
}

double epi_spectrum_radius(epi_arena *arena, epi_spectrum *s) {
    return is_large_and_sparse(s->generation) ? bisect_radius(arena, s)
                                              : discounted_radius(arena, s, 0);
}

typedef struct {
    epi_arena *arena;
    epi_spectrum *spectrum;
} euler_lotka_equation;

/* It rises with the rate, and is infinite where interpolation would not help. */
static double euler_lotka_residual(void *user, double rate) {
    const euler_lotka_equation *equation = user;
    epi_arena *scratch = epi_arena_child(equation->arena);
    double radius = discounted_radius(scratch, equation->spectrum, rate);
    epi_arena_free(scratch);
    return isinf(radius) || radius < 1 / LARGE_RESIDUAL ? (radius > 1 ? -INFINITY : INFINITY)
                                                        : 1 / radius - 1;
}

/* The rate at which the discounted radius is 1. */
static double euler_lotka(epi_arena *arena, epi_spectrum *s, double bound) {
    euler_lotka_equation equation = {arena, s};
    epi_bracket bracket = {{-bound, bound}, {-INFINITY, INFINITY}};
    return epi_illinois(euler_lotka_residual, &equation, bracket, RESIDUAL_TOLERANCE);
}

double epi_spectrum_growth(epi_arena *arena, epi_spectrum *s, int compartment_count) {
    int *slot = EPI_NEW(arena, int, compartment_count);
    int size = 0;
    for (int i = 0; i < compartment_count; i++) {
        slot[i] = s->generation->infected[i] ? size++ : EPI_NONE;
    }
    epi_entries entries = {0};
    add_entries(arena, s, &s->generation->infections, slot, 1, &entries);
    add_entries(arena, s, &s->generation->transfers, slot, 1, &entries);
    epi_sparse matrix = epi_sparse_make(arena, size, &entries);
    if (matrix.largest_block <= FEW) {
        return epi_sparse_abscissa(arena, &matrix);
    }
    double *sums = EPI_NEW(arena, double, size);
    double bound = 0; /* the 1-norm, which no eigenvalue exceeds */
    for (int k = 0; k < entries.count; k++) {
        sums[entries.items[k].column] += fabs(entries.items[k].value);
        bound = fmax(bound, sums[entries.items[k].column]);
    }
    return is_large_and_sparse(s->generation) ? bisect_growth(arena, s, bound)
                                              : euler_lotka(arena, s, bound);
}
