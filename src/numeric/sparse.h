/* Square sparse matrices in compressed rows, with their block triangular form, linear systems and
 * leading eigenvalues. The matrices of compartmental models fall apart into small irreducible
 * blocks (a chain into single entries), whose eigenvalues can be found one block at a time. */
#ifndef EPI_NUMERIC_SPARSE_H
#define EPI_NUMERIC_SPARSE_H

#include "base/arena.h"

typedef struct {
    int row, column;
    double value;
} epi_entry;

typedef EPI_LIST(epi_entry) epi_entries;

/* A row has entries only in the columns of its own block and of earlier ones. */
typedef struct {
    int size;
    int *row_start; /* into `entries`, for each row and one more */
    epi_entry *entries;
    int block_count, largest_block;
    int *block_start; /* into `order`, for each block and one more */
    int *order;       /* the rows, block by block */
    int *place;       /* of each row in `order` */
    int *block_of;    /* by row */
} epi_sparse;

/* Entries in the same place add up; zeros are left out. */
epi_sparse epi_sparse_make(epi_arena *arena, int size, const epi_entries *entries);

/* The rows of the transpose, without blocks. */
epi_sparse epi_sparse_transpose(epi_arena *arena, int size, const epi_entries *entries);

typedef struct epi_lu epi_lu;

/* The LU factors, which go with `arena`; NULL if the matrix is singular. */
epi_lu *epi_sparse_factor(epi_arena *arena, int size, const epi_entries *entries);

/* Replaces x by A^-1 x. */
void epi_sparse_solve(epi_lu *factors, double *x);

/* The largest modulus of an eigenvalue. A large block must have no negative entry. */
double epi_sparse_radius(epi_arena *arena, const epi_sparse *matrix);

/* The largest real part of an eigenvalue, at a cost cubic in the size of each block. */
double epi_sparse_abscissa(epi_arena *arena, const epi_sparse *matrix);

/* The same for one block. For a large block it is an upper bound, at a linear cost. */
double epi_sparse_growth_bound(epi_arena *arena, const epi_sparse *matrix, int block);

/* The eigenvalues of a dense matrix, which is overwritten. */
void epi_eigenvalues(epi_arena *arena, int size, double *matrix, double *real, double *imaginary);

#endif
