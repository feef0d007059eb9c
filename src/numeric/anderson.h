/* Speeds up the iteration x = g(x), for vectors that are not negative. */
#ifndef EPI_NUMERIC_ANDERSON_H
#define EPI_NUMERIC_ANDERSON_H

#include "base/arena.h"

typedef struct epi_anderson epi_anderson;

epi_anderson *epi_anderson_new(epi_arena *arena, int size);

/* Replaces x by the next iterate, given its image. That is an affine combination of images, so it
 * keeps every linear invariant of g. */
void epi_anderson_step(epi_anderson *self, double *x, const double *image);

#endif
