/* What the figures of a sweep share. */
#ifndef EPI_OUTPUT_FIGURE_SWEEP_H
#define EPI_OUTPUT_FIGURE_SWEEP_H

#include "ensemble/design.h"
#include "output/figure/figure.h"

enum { EPI_MOST_CURVES = 12 }; /* runs or scenarios that can be told apart in one panel */

#define EPI_DIFFERENCE_TITLE "Difference from the baseline"

/* The number of runs. It gives the figure the model's calendar. Raises unless the figure is empty,
 * and there is a whole sweep with times. */
size_t epi_figure_begin_sweep(epi_figure *figure, const epi_sweep *sweep, const double *times,
                              size_t count);

/* "lock = 2020-03-09", or "beta = 0.3" with enough digits to tell the value from `count` others
 * that are `stride` apart. */
const char *epi_value_label(epi_arena *arena, const epi_design *design, size_t factor, double value,
                            const double *others, size_t count, size_t stride);

/* The rule at zero that stands for a sweep's baseline. `arena` is scratch. */
void epi_add_baseline_rule(epi_panel *panel, epi_arena *arena, const epi_sweep *sweep);

#endif
