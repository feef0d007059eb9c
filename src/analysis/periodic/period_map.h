/* The map that takes a model's state at t = 0 to its state one period later, near the disease-free
 * states. The uninfected move as if nobody were infected. The infected, if they are asked for, obey
 * x' = (weight F - V) x along that motion. Events act on both. */
#ifndef EPI_ANALYSIS_PERIODIC_PERIOD_MAP_H
#define EPI_ANALYSIS_PERIODIC_PERIOD_MAP_H

#include "analysis/results/results.h"

typedef struct epi_period_map epi_period_map;

/* Its state is the model's compartments, then the parameters that events assign. */
epi_period_map *epi_period_map_new(epi_arena *arena, const epi_results *results, double period,
                                   bool with_infected);

/* The state at t = 0 with its seed cases made susceptible, and its length in `size`. */
double *epi_period_map_start(epi_arena *arena, const epi_period_map *map, int *size);

/* Writes the image of `state`. The infected in it are still to be multiplied by e to the power of
 * the result, which may be too large or too small a factor for a double. Raises if the model cannot
 * be solved, or if the work so far has been too much. */
double epi_period_map_apply(epi_period_map *map, double weight, const double *state, double *image);

/* The least of a few samples that the last image passed through, at this place in the state. */
double epi_period_map_lowest(const epi_period_map *map, int place);

#endif
