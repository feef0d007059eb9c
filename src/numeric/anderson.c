/* Anderson acceleration (Anderson 1965; Walker and Ni 2011): the next iterate combines the last few
 * images so that their residuals cancel in the least-squares sense. It would converge to a
 * repelling fixed point too, such as an extinct population, so a step is refused if a component
 * would fall far while the map itself raises it. */
#include "numeric/anderson.h"

#include <lapacke.h>
#include <math.h>

enum { DEPTH = 20 }; /* earlier iterates that are kept */

static const double RANK_TOLERANCE = 1e-10;

/* The least that a component keeps of its image, while the map raises it and while it lowers it. */
static const double LEAST_IF_RISING = 0.5, LEAST_IF_FALLING = 1e-6;

struct epi_anderson {
    int size, count;            /* of the vectors, and of the steps so far */
    double *images, *residuals; /* DEPTH of each, the oldest overwritten first */
    double *matrix, *weights, *change, *work;
    int work_size;
};

epi_anderson *epi_anderson_new(epi_arena *arena, int size) {
    epi_anderson *self = EPI_NEW(arena, epi_anderson, 1);
    int work_size = 64 * DEPTH + size;
    *self = (epi_anderson){.size = size,
                           .images = EPI_NEW(arena, double, ((size_t)size * DEPTH)),
                           .residuals = EPI_NEW(arena, double, ((size_t)size * DEPTH)),
                           .matrix = EPI_NEW(arena, double, ((size_t)size * DEPTH)),
                           .weights = EPI_NEW(arena, double, size + DEPTH),
                           .change = EPI_NEW(arena, double, size),
                           .work = EPI_NEW(arena, double, work_size),
                           .work_size = work_size};
    return self;
}

/* Leaves the weights of the earlier iterates in `weights`. Each component counts relatively. */
static bool fit_weights(epi_anderson *self, const double *x, const double *image, int kept) {
    int n = self->size;
    for (int i = 0; i < n; i++) {
        double scale = fmax(fabs(x[i]), fabs(image[i]));
        double residual = image[i] - x[i];
        self->weights[i] = scale > 0 ? residual / scale : 0;
        for (int k = 0; k < kept; k++) {
            self->matrix[k * n + i] =
                scale > 0 ? (residual - self->residuals[k * n + i]) / scale : 0;
        }
    }
    int pivots[DEPTH] = {0};
    int rank;
    return LAPACKE_dgelsy_work(LAPACK_COL_MAJOR, n, kept, 1, self->matrix, n, self->weights,
                               n + DEPTH, pivots, RANK_TOLERANCE, &rank, self->work,
                               self->work_size) == 0;
}

void epi_anderson_step(epi_anderson *self, double *x, const double *image) {
    int n = self->size;
    int depth = n < DEPTH ? n : DEPTH;
    int kept = self->count < depth ? self->count : depth;
    double share = kept > 0 && fit_weights(self, x, image, kept) ? 1 : 0;
    for (int i = 0; i < n; i++) {
        double change = 0;
        for (int k = 0; k < kept; k++) {
            change -= self->weights[k] * (image[i] - self->images[k * n + i]);
        }
        double room = image[i] * (1 - (image[i] > x[i] ? LEAST_IF_RISING : LEAST_IF_FALLING));
        share = change < -room ? fmin(share, fmax(0, room / -change)) : share;
        share = !isfinite(change) || (change < -room && image[i] > x[i]) ? 0 : share;
        self->change[i] = change;
    }
    int oldest = self->count++ % depth;
    for (int i = 0; i < n; i++) {
        self->images[oldest * n + i] = image[i];
        self->residuals[oldest * n + i] = image[i] - x[i];
        x[i] = share > 0 ? image[i] + share * self->change[i] : image[i];
    }
}
