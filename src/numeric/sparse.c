/* The blocks are the strongly connected components of the matrix's graph, by the depth-first search
 * of Tarjan (1972). Linear systems go to KLU (Davis and Palamadai Natarajan 2010), and dense
 * eigenvalue problems to LAPACK. The spectral radius of a large block is its Perron root, found by
 * the shifted power method. */
#include "numeric/sparse.h"

#include <assert.h>
#include <klu.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum {
    NO_BLOCK = -1,
    POWER_METHOD_FROM = 24, /* rows of a block; smaller ones go straight to LAPACK */
    GERSHGORIN_FROM = 100,  /* rows of a block whose growth rate is only bounded */
    MAX_DENSE = 600         /* rows of a block that LAPACK takes if the power method fails */
};

/* Floating-point operations. The power method also stops at what LAPACK would cost, which is
 * DENSE_WORK times the cube of the size. */
static const double MAX_ITERATION_WORK = 1e9, MAX_FACTOR_WORK = 2e8, DENSE_WORK = 5;
static const double PERRON_TOLERANCE = 1e-12; /* on the residual, relative to the root */
static const double LEAST_COMPONENT = 1e-200; /* keeps the iterate clear of slow subnormals */

/* The state of Tarjan's search. `calls` stands in for its recursion, which could be too deep. */
typedef struct {
    int *number, *lowlink, *next_entry, *calls, *stack;
    int numbered, depth, stack_count;
} tarjan_state;

static void enter(const epi_sparse *matrix, tarjan_state *s, int row) {
    s->number[row] = s->lowlink[row] = ++s->numbered;
    s->next_entry[row] = matrix->row_start[row];
    s->calls[s->depth++] = s->stack[s->stack_count++] = row;
}

static void close_block(epi_sparse *matrix, tarjan_state *s, int root) {
    int start = matrix->block_start[matrix->block_count];
    int end = start;
    for (int row = NO_BLOCK; row != root; end++) {
        row = matrix->order[end] = s->stack[--s->stack_count];
        matrix->place[row] = end;
        matrix->block_of[row] = matrix->block_count;
    }
    matrix->block_start[++matrix->block_count] = end;
    if (end - start > matrix->largest_block) {
        matrix->largest_block = end - start;
    }
}

static void search_from(epi_sparse *matrix, tarjan_state *s, int root) {
    enter(matrix, s, root);
    while (s->depth) {
        int row = s->calls[s->depth - 1];
        if (s->next_entry[row] == matrix->row_start[row + 1]) {
            s->depth--;
            if (s->lowlink[row] == s->number[row]) {
                close_block(matrix, s, row);
            }
            continue;
        }
        int column = matrix->entries[s->next_entry[row]].column;
        if (!s->number[column]) {
            enter(matrix, s, column);
            continue;
        }
        if (matrix->block_of[column] == NO_BLOCK && s->lowlink[column] < s->lowlink[row]) {
            s->lowlink[row] = s->lowlink[column];
        }
        s->next_entry[row]++;
    }
}

static void find_blocks(epi_arena *arena, epi_sparse *matrix) {
    int n = matrix->size;
    int *space = EPI_NEW(arena, int, 9 * n + 1);
    tarjan_state s = {space, space + n, space + 2 * n, space + 3 * n, space + 4 * n, 0, 0, 0};
    matrix->order = space + 5 * n;
    matrix->place = space + 6 * n;
    matrix->block_of = space + 7 * n;
    matrix->block_start = space + 8 * n;
    for (int row = 0; row < n; row++) {
        matrix->block_of[row] = NO_BLOCK;
    }
    for (int row = 0; row < n; row++) {
        if (!s.number[row]) {
            search_from(matrix, &s, row);
        }
    }
    assert(matrix->block_start[matrix->block_count] == n);
}

static void merge_duplicates(epi_arena *arena, epi_sparse *matrix) {
    int *last = EPI_NEW(arena, int, matrix->size); /* by column: its latest entry, plus 1 */
    int kept = 0;
    for (int row = 0, k = 0; row < matrix->size; row++) {
        int first = kept;
        for (; k < matrix->row_start[row + 1]; k++) {
            epi_entry entry = matrix->entries[k];
            if (last[entry.column] > first) {
                matrix->entries[last[entry.column] - 1].value += entry.value;
            } else {
                matrix->entries[kept++] = entry;
                last[entry.column] = kept;
            }
        }
        matrix->row_start[row] = first;
    }
    matrix->row_start[matrix->size] = kept;
}

/* A counting sort. Row r is counted in start[r + 2] and filled through start[r + 1], which leaves
 * start[r] at its beginning. */
static epi_sparse by_rows(epi_arena *arena, int size, const epi_entries *entries) {
    int *start = EPI_NEW(arena, int, size + 2);
    for (int i = 0; i < entries->count; i++) {
        start[entries->items[i].row + 2] += entries->items[i].value != 0;
    }
    for (int row = 0; row < size; row++) {
        start[row + 2] += start[row + 1];
    }
    epi_sparse matrix = {
        .size = size, .row_start = start, .entries = EPI_NEW(arena, epi_entry, start[size + 1])};
    for (int i = 0; i < entries->count; i++) {
        if (entries->items[i].value != 0) {
            matrix.entries[start[entries->items[i].row + 1]++] = entries->items[i];
        }
    }
    merge_duplicates(arena, &matrix);
    return matrix;
}

epi_sparse epi_sparse_make(epi_arena *arena, int size, const epi_entries *entries) {
    epi_sparse matrix = by_rows(arena, size, entries);
    find_blocks(arena, &matrix);
    return matrix;
}

epi_sparse epi_sparse_transpose(epi_arena *arena, int size, const epi_entries *entries) {
    epi_entries flipped = {EPI_NEW(arena, epi_entry, entries->count), entries->count, 0};
    for (int k = 0; k < entries->count; k++) {
        epi_entry entry = entries->items[k];
        flipped.items[k] = (epi_entry){entry.column, entry.row, entry.value};
    }
    return by_rows(arena, size, &flipped);
}

static int block_size(const epi_sparse *matrix, int block) {
    return matrix->block_start[block + 1] - matrix->block_start[block];
}

/* The entries inside a block, numbered from its corner. */
static epi_entries block_entries(epi_arena *arena, const epi_sparse *matrix, int block) {
    epi_entries inside = {0};
    int start = matrix->block_start[block];
    for (int i = 0; i < block_size(matrix, block); i++) {
        int row = matrix->order[start + i];
        for (int k = matrix->row_start[row]; k < matrix->row_start[row + 1]; k++) {
            epi_entry entry = matrix->entries[k];
            if (matrix->block_of[entry.column] == block) {
                EPI_PUSH(arena, inside,
                         (epi_entry){i, matrix->place[entry.column] - start, entry.value});
            }
        }
    }
    return inside;
}

struct epi_lu {
    int size;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
};

static void release_factors(void *resource) {
    epi_lu *factors = resource;
    klu_free_numeric(&factors->numeric, &factors->common);
    klu_free_symbolic(&factors->symbolic, &factors->common);
}

/* KLU reads the rows as columns, and so factors the transpose. */
epi_lu *epi_sparse_factor(epi_arena *arena, int size, const epi_entries *entries) {
    epi_sparse matrix = by_rows(arena, size, entries);
    int count = matrix.row_start[size];
    int *columns = EPI_NEW(arena, int, count);
    double *values = EPI_NEW(arena, double, count);
    for (int k = 0; k < count; k++) {
        columns[k] = matrix.entries[k].column;
        values[k] = matrix.entries[k].value;
    }
    epi_lu *factors = EPI_NEW(arena, epi_lu, 1);
    factors->size = size;
    klu_defaults(&factors->common);
    factors->common.scale = 0;
    epi_arena_defer(arena, release_factors, factors);
    factors->symbolic = klu_analyze(size, matrix.row_start, columns, &factors->common);
    if (factors->symbolic && factors->symbolic->est_flops > MAX_FACTOR_WORK) {
        epi_raise(arena, EPI_FAILED, "too many compartments all exchange people with each other");
    }
    if (factors->symbolic) {
        factors->numeric =
            klu_factor(matrix.row_start, columns, values, factors->symbolic, &factors->common);
    }
    if (factors->common.status < KLU_OK) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    return factors->numeric ? factors : NULL;
}

void epi_sparse_solve(epi_lu *factors, double *x) {
    klu_tsolve(factors->symbolic, factors->numeric, factors->size, 1, x, &factors->common);
}

void epi_eigenvalues(epi_arena *arena, int size, double *matrix, double *real, double *imaginary) {
    bool finite = true; /* LAPACK would print, and stop the program */
    for (int i = 0; i < size * size; i++) {
        finite &= isfinite(matrix[i]) != 0;
    }
    if (size == 1 && finite) {
        real[0] = matrix[0];
        imaginary[0] = 0;
    } else if (size && (!finite || LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, matrix, size,
                                                 real, imaginary, NULL, 1, NULL, 1) != 0)) {
        epi_raise(arena, EPI_FAILED, "the eigenvalues could not be computed");
    }
}

/* The largest modulus or real part in one block. */
static double extreme_eigenvalue(epi_arena *arena, int size, const epi_entries *entries,
                                 bool by_modulus) {
    double *real = EPI_NEW(arena, double, 2 * size);
    double *dense = EPI_NEW(arena, double, ((size_t)size * size));
    for (int k = 0; k < entries->count; k++) {
        dense[entries->items[k].column * size + entries->items[k].row] = entries->items[k].value;
    }
    epi_eigenvalues(arena, size, dense, real, real + size);
    double largest = -INFINITY;
    for (int i = 0; i < size; i++) {
        largest = fmax(largest, by_modulus ? hypot(real[i], real[size + i]) : real[i]);
    }
    return largest;
}

/* The Perron root by x <- A x + (root/4) x, whose shift damps the other eigenvalues of the same
 * modulus that host-vector cycles have. NaN if it does not converge within `work`. */
static double perron_root(epi_arena *arena, int size, const epi_entries *entries, double work) {
    double *x = EPI_NEW(arena, double, 2 * size);
    double *image = x + size;
    for (int i = 0; i < size; i++) {
        x[i] = 1.0 / size;
    }
    for (long left = (long)(work / (entries->count + 3 * size)); left > 0; left--) {
        memset(image, 0, (size_t)size * sizeof *image);
        for (int k = 0; k < entries->count; k++) {
            image[entries->items[k].row] += entries->items[k].value * x[entries->items[k].column];
        }
        double root = 0;
        double total = 0;
        double residual = 0;
        for (int i = 0; i < size; i++) {
            root += image[i];
            total += x[i];
        }
        root /= total;
        for (int i = 0; i < size; i++) {
            residual += fabs(image[i] - root * x[i]);
            x[i] = 0.8 * image[i] / root + 0.2 * x[i] + LEAST_COMPONENT;
        }
        if (residual <= PERRON_TOLERANCE * root) {
            return root;
        }
    }
    return NAN;
}

static double block_radius(epi_arena *arena, int size, const epi_entries *entries) {
    double root = NAN;
    if (size >= POWER_METHOD_FROM) {
        double dense_work = DENSE_WORK * size * size * size;
        root = perron_root(arena, size, entries, fmin(dense_work, MAX_ITERATION_WORK));
    }
    if (isnan(root) && size > MAX_DENSE) {
        epi_raise(arena, EPI_FAILED,
                  "the %d groups that infect each other are so weakly linked that the largest "
                  "eigenvalue could not be singled out",
                  size);
    }
    return isnan(root) ? extreme_eigenvalue(arena, size, entries, true) : root;
}

double epi_sparse_radius(epi_arena *arena, const epi_sparse *matrix) {
    double radius = 0;
    for (int block = 0; block < matrix->block_count; block++) {
        epi_entries inside = block_entries(arena, matrix, block);
        radius = fmax(radius, block_radius(arena, block_size(matrix, block), &inside));
    }
    return radius;
}

double epi_sparse_abscissa(epi_arena *arena, const epi_sparse *matrix) {
    double abscissa = -INFINITY;
    for (int block = 0; block < matrix->block_count; block++) {
        epi_entries inside = block_entries(arena, matrix, block);
        abscissa =
            fmax(abscissa, extreme_eigenvalue(arena, block_size(matrix, block), &inside, false));
    }
    return abscissa;
}

/* Gershgorin's theorem, by columns: in a compartmental matrix, the fastest that the total can grow.
 */
double epi_sparse_growth_bound(epi_arena *arena, const epi_sparse *matrix, int block) {
    int size = block_size(matrix, block);
    epi_entries inside = block_entries(arena, matrix, block);
    if (size < GERSHGORIN_FROM) {
        return extreme_eigenvalue(arena, size, &inside, false);
    }
    double *sums = EPI_NEW(arena, double, size);
    for (int k = 0; k < inside.count; k++) {
        epi_entry entry = inside.items[k];
        sums[entry.column] += entry.row == entry.column ? entry.value : fabs(entry.value);
    }
    double largest = -INFINITY;
    for (int i = 0; i < size; i++) {
        largest = fmax(largest, sums[i]);
    }
    return largest;
}
