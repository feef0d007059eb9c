/* Counts the waves of a run roughly, to tell whether it is a recurrent epidemic. */
#ifndef EPI_INTEGRATE_MONITOR_WAVES_H
#define EPI_INTEGRATE_MONITOR_WAVES_H

#include "base/arena.h"

enum { EPI_WAVE_INTERVAL = 5 }; /* steps between two samples; a wave takes ten or more */

typedef struct {
    int count;
    double *previous; /* by compartment: its value at the last sample, */
    int *turns;       /* and how often it has turned. It rises while that is even. */
    bool are_several;
} epi_waves;

epi_waves *epi_waves_new(epi_arena *arena, int compartment_count);
void epi_waves_start(epi_waves *waves, const double *state);
void epi_waves_sample(epi_waves *waves, const double *state);

#endif
