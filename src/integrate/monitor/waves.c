/* A wave is a rise and a fall of one compartment. */
#include "integrate/monitor/waves.h"

#include <math.h>
#include <string.h>

enum { SEVERAL = 5 };
static const double LEAST_TURN = 1e-6; /* a relative change that is more than noise */

epi_waves *epi_waves_new(epi_arena *arena, int compartment_count) {
    epi_waves *waves = EPI_NEW(arena, epi_waves, 1);
    *waves = (epi_waves){compartment_count, EPI_NEW(arena, double, compartment_count),
                         EPI_NEW(arena, int, compartment_count), false};
    return waves;
}

void epi_waves_start(epi_waves *waves, const double *state) {
    memcpy(waves->previous, state, (size_t)waves->count * sizeof(double));
    memset(waves->turns, 0, (size_t)waves->count * sizeof(int));
    waves->are_several = false;
}

void epi_waves_sample(epi_waves *waves, const double *state) {
    for (int i = 0; i < waves->count; i++) {
        double rise = state[i] - waves->previous[i];
        waves->turns[i] += (waves->turns[i] % 2 ? rise : -rise) > LEAST_TURN * fabs(state[i]);
        waves->are_several |= waves->turns[i] > 2 * SEVERAL;
        waves->previous[i] = state[i];
    }
}
