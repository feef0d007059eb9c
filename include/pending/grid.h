#ifndef EPI_PENDING_GRID_H
#define EPI_PENDING_GRID_H

#include "episeries.h"

/* ---- Regular times -------------------------------------------------------------------------- */

/* A grid has the times 0, every, 2 every, ... and, last, `end`. They are multiples of the decimal
 * that `every` stands for: 0.3, not 0.30000000000000004. An `every` of 0 is the power of ten that
 * gives 100 to 1000 steps. */

/* The number of times; 0 if an argument is wrong or there would be more than a billion steps. */
EPI_API size_t epi_grid_count(double end, double every, epi_error *error);

/* Writes `count` of the times, from number `first` on. */
EPI_API void epi_grid_times(double end, double every, size_t first, size_t count, double *times);

#endif
