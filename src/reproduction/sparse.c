#include "reproduction/sparse.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { UNSEEN = -1, ITERATE_FROM = 24 };

static const double MAX_ITERATION_WORK = 1e9;

/* Tarjan's strongly connected components, with its recursion on `path`. */
typedef struct {
    int *number, *lowest, *next_entry, *path, *waiting;
    int numbered, depth, waiting_count;
} search;

static void enter(const epi_sparse *matrix, search *s, int row) {
    s->number[row] = s->lowest[row] = ++s->numbered;
    s->next_entry[row] = matrix->row_start[row];
    s->path[s->depth++] = s->waiting[s->waiting_count++] = row;
}

static void close_block(epi_sparse *matrix, search *s, int root) {
    int start = matrix->block_start[matrix->block_count];
    int end = start;
    for (int row = UNSEEN; row != root; end++) {
        row = matrix->order[end] = s->waiting[--s->waiting_count];
        matrix->place[row] = end;
        matrix->block_of[row] = matrix->block_count;
    }
    matrix->block_start[++matrix->block_count] = end;
    if (end - start > matrix->largest_block) {
        matrix->largest_block = end - start;
    }
}

static void search_from(epi_sparse *matrix, search *s, int root) {
    enter(matrix, s, root);
    while (s->depth) {
        int row = s->path[s->depth - 1];
        if (s->next_entry[row] == matrix->row_start[row + 1]) {
            s->depth--;
            if (s->lowest[row] == s->number[row]) {
                close_block(matrix, s, row);
            }
            continue;
        }
        int column = matrix->entries[s->next_entry[row]].column;
        if (!s->number[column]) {
            enter(matrix, s, column);
            continue;
        }
        if (matrix->block_of[column] == UNSEEN && s->lowest[column] < s->lowest[row]) {
            s->lowest[row] = s->lowest[column];
        }
        s->next_entry[row]++;
    }
}

static void find_blocks(epi_arena *arena, epi_sparse *matrix) {
    int n = matrix->size;
    int *space = EPI_NEW(arena, int, 9 * n + 1);
    search s = {space, space + n, space + 2 * n, space + 3 * n, space + 4 * n, 0, 0, 0};
    matrix->order = space + 5 * n;
    matrix->place = space + 6 * n;
    matrix->block_of = space + 7 * n;
    matrix->block_start = space + 8 * n;
    for (int row = 0; row < n; row++) {
        matrix->block_of[row] = UNSEEN;
    }
    for (int row = 0; row < n; row++) {
        if (!s.number[row]) {
            search_from(matrix, &s, row);
        }
    }
}

epi_sparse epi_sparse_make(epi_arena *arena, int size, const epi_entries *entries) {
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
    find_blocks(arena, &matrix);
    return matrix;
}

static int block_size(const epi_sparse *matrix, int block) {
    return matrix->block_start[block + 1] - matrix->block_start[block];
}

static void require_small_blocks(epi_arena *arena, int size) {
    if (size > EPI_MAX_BLOCK) {
        epi_raise(arena, EPI_FAILED,
                  "%d compartments all exchange people with each other, and the limit is %d", size,
                  EPI_MAX_BLOCK);
    }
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

static double *by_columns(epi_arena *arena, int size, const epi_entries *entries) {
    require_small_blocks(arena, size);
    double *dense = EPI_NEW(arena, double, (size_t)size *size);
    for (int k = 0; k < entries->count; k++) {
        dense[entries->items[k].column * size + entries->items[k].row] += entries->items[k].value;
    }
    return dense;
}

struct epi_factors {
    const epi_sparse *matrix;
    double **blocks;
    lapack_int *pivots;
    double *work;
};

epi_factors *epi_sparse_factor(epi_arena *arena, const epi_sparse *matrix) {
    epi_factors *factors = EPI_NEW(arena, epi_factors, 1);
    *factors = (epi_factors){matrix, EPI_NEW(arena, double *, matrix->block_count),
                             EPI_NEW(arena, lapack_int, matrix->size),
                             EPI_NEW(arena, double, matrix->largest_block)};
    for (int block = 0; block < matrix->block_count; block++) {
        int n = block_size(matrix, block);
        epi_entries inside = block_entries(arena, matrix, block);
        double *dense = factors->blocks[block] = by_columns(arena, n, &inside);
        lapack_int *pivots = factors->pivots + matrix->block_start[block];
        if (n == 1 ? dense[0] == 0
                   : LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, dense, n, pivots) != 0) {
            return NULL;
        }
    }
    return factors;
}

void epi_sparse_solve(const epi_factors *factors, double *x) {
    const epi_sparse *matrix = factors->matrix;
    double *work = factors->work;
    for (int block = 0; block < matrix->block_count; block++) {
        int n = block_size(matrix, block);
        const int *rows = matrix->order + matrix->block_start[block];
        bool empty = true;
        for (int i = 0; i < n; i++) {
            work[i] = x[rows[i]];
            for (int k = matrix->row_start[rows[i]]; k < matrix->row_start[rows[i] + 1]; k++) {
                if (matrix->block_of[matrix->entries[k].column] != block) {
                    work[i] -= matrix->entries[k].value * x[matrix->entries[k].column];
                }
            }
            empty &= work[i] == 0;
        }
        if (!empty && n == 1) {
            work[0] /= factors->blocks[block][0];
        } else if (!empty) {
            LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, factors->blocks[block], n,
                                factors->pivots + matrix->block_start[block], work, n);
        }
        for (int i = 0; i < n; i++) {
            x[rows[i]] = work[i];
        }
    }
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
    epi_eigenvalues(arena, size, by_columns(arena, size, entries), real, real + size);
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
            x[i] = 0.8 * image[i] / root + 0.2 * x[i] + 1e-200; /* clear of slow subnormals */
        }
        if (residual <= 1e-12 * root) {
            return root;
        }
    }
    return NAN;
}

static double block_radius(epi_arena *arena, int size, const epi_entries *entries) {
    double root = NAN;
    if (size >= ITERATE_FROM) {
        double dense_work = 5.0 * size * size * size;
        root = perron_root(arena, size, entries, fmin(dense_work, MAX_ITERATION_WORK));
    }
    if (isnan(root) && size > EPI_MAX_BLOCK) {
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
