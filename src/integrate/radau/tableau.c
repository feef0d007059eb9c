/* The matrices come from Lagrange's polynomials on the nodes and 0, and the eigenvectors from
 * LAPACK. Coefficients are found by the algorithm of Björck and Pereyra (1970), which keeps its
 * accuracy where the Vandermonde matrix is ill-conditioned. */
#include "integrate/radau/tableau.h"

#include <lapacke.h>

enum { STAGES = EPI_RADAU_STAGES, LAPACK_WORK = 8 * STAGES };

/* The value and the slope at x of the polynomial that is 1 at node k, and 0 at the others and 0. */
static double lagrange(const epi_stages *nodes, int k, double x, double *slope) {
    long double value = (long double)x / (*nodes)[k];
    long double derivative = 1.0L / (*nodes)[k];
    for (int j = 0; j < STAGES; j++) {
        if (j != k) {
            long double gap = (long double)(*nodes)[k] - (*nodes)[j];
            long double factor = ((long double)x - (*nodes)[j]) / gap;
            derivative = derivative * factor + value / gap;
            value *= factor;
        }
    }
    *slope = (double)derivative;
    return (double)value;
}

/* LAPACK gives a pair's eigenvector as its real and imaginary parts a and b, for the eigenvalue
 * with the positive imaginary part. The coordinates of a and b make a complex number that belongs
 * to the conjugate eigenvalue. */
static void diagonalise(epi_arena *arena, epi_radau_tableau *tableau) {
    epi_stage_matrix matrix = tableau->to_slopes;
    epi_stage_matrix vectors = {0};
    double real[STAGES];
    double imaginary[STAGES];
    double work[LAPACK_WORK];
    if (LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'V', STAGES, (double *)&matrix, EPI_STAGES, real,
                           imaginary, NULL, 1, (double *)&vectors, EPI_STAGES, work, LAPACK_WORK)) {
        epi_raise(arena, EPI_FAILED, "the eigenvalues could not be computed");
    }
    int pairs = 0;
    for (int k = 0; k < STAGES; k++) {
        pairs += imaginary[k] > 0;
        int shift = imaginary[k] == 0 ? 0 : pairs;
        tableau->from_eigenbasis.columns[2 * shift - (imaginary[k] > 0)] = vectors.columns[k];
        tableau->real[shift] = real[k];
        tableau->imaginary[shift] = -fabs(imaginary[k]);
    }
    tableau->to_eigenbasis = tableau->from_eigenbasis;
    epi_stage_matrix_invert(&tableau->to_eigenbasis, STAGES);
}

void epi_radau_tableau_init(epi_arena *arena, epi_radau_tableau *tableau) {
    *tableau = (epi_radau_tableau){0};
    for (int j = 0; j < STAGES; j++) {
        tableau->nodes[j] = epi_radau_point(STAGES, j);
        tableau->midpoints[j] = ((j ? tableau->nodes[j - 1] : 0) + tableau->nodes[j]) / 2;
    }
    for (int k = 0; k < STAGES; k++) {
        for (int j = 0; j < STAGES; j++) {
            double slope = 0;
            lagrange(&tableau->nodes, k, tableau->nodes[j], &slope);
            tableau->to_slopes.columns[k][j] = slope;
            tableau->to_middle_increments.columns[k][j] =
                lagrange(&tableau->nodes, k, tableau->midpoints[j], &slope);
            tableau->to_middle_slopes.columns[k][j] = slope;
        }
    }
    diagonalise(arena, tableau);
}

/* The polynomial is x times one of degree six. That gets Newton's divided differences, which are
 * then multiplied out. */
void epi_radau_coefficients(const epi_radau_tableau *tableau, const epi_stages *increments,
                            epi_stages *coefficients) {
    const epi_stages *x = &tableau->nodes;
    double c[STAGES];
    for (int j = 0; j < STAGES; j++) {
        c[j] = (*increments)[j] / (*x)[j];
    }
    for (int k = 1; k < STAGES; k++) {
        for (int j = STAGES - 1; j >= k; j--) {
            c[j] = (c[j] - c[j - 1]) / ((*x)[j] - (*x)[j - k]);
        }
    }
    for (int k = STAGES - 2; k >= 0; k--) {
        for (int j = k; j < STAGES - 1; j++) {
            c[j] -= (*x)[k] * c[j + 1];
        }
    }
    for (int j = 0; j < STAGES; j++) {
        (*coefficients)[j] = c[j];
    }
}
