/* Short vectors and their matrices, for collocation methods. A stage is one of the times within a
 * step at which the equations must hold. */
#ifndef EPI_NUMERIC_STAGES_H
#define EPI_NUMERIC_STAGES_H

#include <math.h>

enum { EPI_STAGES = 8, EPI_LAST_STAGE = EPI_STAGES - 1 };

/* A value at each stage. */
typedef double epi_stages __attribute__((vector_size(EPI_STAGES * sizeof(double)), aligned(8)));

typedef struct {
    epi_stages columns[EPI_STAGES];
} epi_stage_matrix;

/* Right Radau point `index`, from 0, of `count`: a node of Gauss-Radau quadrature on [0, 1]. */
double epi_radau_point(int count, int index);

/* Inverts the leading `size` rows and columns. Returns their determinant, up to its sign. */
double epi_stage_matrix_invert(epi_stage_matrix *matrix, int size);

static inline void epi_stages_apply(const epi_stage_matrix *matrix, const epi_stages *in,
                                    epi_stages *out) {
    epi_stages sum = matrix->columns[0] * (*in)[0];
#pragma GCC unroll EPI_STAGES
    for (int j = 1; j < EPI_STAGES; j++) {
        sum += matrix->columns[j] * (*in)[j];
    }
    *out = sum;
}

static inline double epi_stages_sum(const epi_stages *values) {
    const epi_stages v = *values;
    return ((v[0] + v[4]) + (v[1] + v[5])) + ((v[2] + v[6]) + (v[3] + v[7]));
}

static inline double epi_stages_largest(const epi_stages *values) {
    double largest = 0;
#pragma GCC unroll EPI_STAGES
    for (int j = 0; j < EPI_STAGES; j++) {
        double size = fabs((*values)[j]);
        largest = size > largest ? size : largest;
    }
    return largest;
}

#endif
