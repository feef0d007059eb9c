/* With P_k for Legendre's polynomials on [0, 1], the s Radau points are the roots of P_s - P_{s-1},
 * whose slope is s (P_s + P_{s-1}) / x. They are found by Newton's method. LAPACK inverts. */
#include "numeric/stages.h"

#include <lapacke.h>

enum { NEWTON_ITERATIONS = 8 }; /* from the cosine estimate, that reaches rounding */

double epi_radau_point(int count, int index) {
    if (index == count - 1) {
        return 1;
    }
    double x = (1 - cos(M_PI * (index + 0.75) / count)) / 2;
    for (int iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
        double lower = 1;
        double upper = 2 * x - 1;
        for (int k = 2; k <= count; k++) {
            double next = ((2 * k - 1) * (2 * x - 1) * upper - (k - 1) * lower) / k;
            lower = upper;
            upper = next;
        }
        x -= (upper - lower) * x / (count * (upper + lower));
    }
    return x;
}

double epi_stage_matrix_invert(epi_stage_matrix *matrix, int size) {
    lapack_int pivots[EPI_STAGES];
    double work[EPI_STAGES];
    double *entries = (double *)matrix;
    LAPACKE_dgetf2_work(LAPACK_COL_MAJOR, size, size, entries, EPI_STAGES, pivots);
    double determinant = 1;
    for (int j = 0; j < size; j++) {
        determinant *= matrix->columns[j][j];
    }
    LAPACKE_dgetri_work(LAPACK_COL_MAJOR, size, entries, EPI_STAGES, pivots, work, EPI_STAGES);
    return determinant;
}
