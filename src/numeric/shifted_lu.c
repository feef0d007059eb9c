/* By KLU (Davis and Palamadai Natarajan 2010), which reads our rows as columns, and so factors the
 * transpose. The pivots are always the diagonal. Exchanging rows would mix the rounding error of a
 * large compartment into a tiny one, and with a compartmental matrix it is not needed. */
#include "numeric/shifted_lu.h"

#include <float.h>
#include <klu.h>
#include <math.h>

/* A pivot must be this many ulps of the diagonal entry that it came from. */
enum { LEAST_PIVOT_ULPS = 32 };

struct epi_shifted_lu {
    epi_arena *arena;
    int size, shift_count;
    int offset; /* of the caller's first entry */
    int *row_starts, *columns;
    int *diagonal;  /* by row: the index of its entry */
    double *values; /* of the shifted matrix, real or complex */
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric **factors; /* by shift; made when first needed */
};

static void release(void *resource) {
    epi_shifted_lu *lu = resource;
    for (int i = 0; i < lu->shift_count; i++) {
        klu_free_numeric(&lu->factors[i], &lu->common); /* which serves complex ones too */
    }
    klu_free_symbolic(&lu->symbolic, &lu->common);
}

epi_shifted_lu *epi_shifted_lu_new(epi_arena *arena, int size, const int *row_starts,
                                   const int *columns, int shift_count) {
    epi_shifted_lu *lu = EPI_NEW(arena, epi_shifted_lu, 1);
    int count = row_starts[size] - row_starts[0];
    *lu = (epi_shifted_lu){arena,
                           size,
                           shift_count,
                           row_starts[0],
                           .row_starts = EPI_NEW(arena, int, size + 1),
                           .columns = epi_duplicate(arena, columns + row_starts[0], (size_t)count,
                                                    sizeof(int)),
                           .diagonal = EPI_NEW(arena, int, size),
                           .values = EPI_NEW(arena, double, 2 * (size_t)count),
                           .factors = EPI_NEW(arena, klu_numeric *, shift_count)};
    for (int row = 0; row < size; row++) {
        lu->row_starts[row + 1] = row_starts[row + 1] - lu->offset;
        for (int k = lu->row_starts[row]; k < lu->row_starts[row + 1]; k++) {
            lu->diagonal[row] = lu->columns[k] == row ? k : lu->diagonal[row];
        }
    }
    klu_defaults(&lu->common);
    lu->common.scale = -1; /* none, and no checking of the pattern at each call */
    epi_arena_defer(arena, release, lu);
    lu->symbolic = klu_analyze(size, lu->row_starts, lu->columns, &lu->common);
    if (!lu->symbolic) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    return lu;
}

double epi_shifted_lu_work(const epi_shifted_lu *lu) {
    return lu->symbolic->est_flops;
}

/* Sets `values` to the shift times the identity, less `entries` unless that is NULL. */
static void fill(epi_shifted_lu *lu, bool is_complex, const double *entries, double real,
                 double imaginary) {
    ptrdiff_t parts = is_complex ? 2 : 1;
    for (ptrdiff_t k = 0; k < lu->row_starts[lu->size]; k++) {
        lu->values[parts * k + parts - 1] = 0;
        lu->values[parts * k] = entries ? -entries[lu->offset + k] : 0;
    }
    for (int row = 0; row < lu->size; row++) {
        lu->values[parts * lu->diagonal[row] + parts - 1] += imaginary;
        lu->values[parts * lu->diagonal[row]] += real;
    }
}

/* Factoring the identity fixes the pivots on the diagonal, and refactoring keeps them. */
static void choose_pivots(epi_shifted_lu *lu, int index) {
    fill(lu, index > 0, NULL, 1, 0);
    lu->factors[index] = (index ? klu_z_factor : klu_factor)(lu->row_starts, lu->columns,
                                                             lu->values, lu->symbolic, &lu->common);
    if (!lu->factors[index]) {
        epi_raise(lu->arena, EPI_FAILED, "out of memory");
    }
}

static bool has_sound_pivots(const epi_shifted_lu *lu) {
    const double *pivots = lu->factors[0]->Udiag;
    bool sound = true;
    for (int k = 0; k < lu->size; k++) {
        double entry = lu->values[lu->diagonal[lu->factors[0]->Pnum[k]]];
        sound &= fabs(pivots[k]) > LEAST_PIVOT_ULPS * DBL_EPSILON * fabs(entry);
    }
    return sound;
}

bool epi_shifted_lu_factor(epi_shifted_lu *lu, int index, const double *entries, double real,
                           double imaginary) {
    if (!lu->factors[index]) {
        choose_pivots(lu, index);
    }
    fill(lu, index > 0, entries, real, imaginary);
    bool factored = (index ? klu_z_refactor : klu_refactor)(
        lu->row_starts, lu->columns, lu->values, lu->symbolic, lu->factors[index], &lu->common);
    return factored && (index > 0 || has_sound_pivots(lu));
}

void epi_shifted_lu_solve(epi_shifted_lu *lu, int index, double *x, int count) {
    if (index == 0) {
        klu_tsolve(lu->symbolic, lu->factors[0], lu->size, count, x, &lu->common);
    } else {
        klu_z_tsolve(lu->symbolic, lu->factors[index], lu->size, count, x, false, &lu->common);
    }
}
