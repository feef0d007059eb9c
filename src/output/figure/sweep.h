/* What the figures of a sweep share. */
#ifndef EPI_OUTPUT_FIGURE_SWEEP_H
#define EPI_OUTPUT_FIGURE_SWEEP_H

#include "output/figure/figure.h"

/* The number of runs. Raises unless the figure is empty, and there is a whole sweep with times. */
size_t epi_figure_begin_sweep(epi_figure *figure, const epi_sweep *sweep, const double *times,
                              size_t count);

/* "beta = 0.3", with enough digits to tell the value from `count` others that are `stride` apart.
 */
const char *epi_value_label(epi_arena *arena, const char *name, double value, const double *others,
                            size_t count, size_t stride);

#endif
