/* Under a baseline, a run's results are its own less those of its partner. */
#ifndef EPI_ENSEMBLE_DIFFERENCES_H
#define EPI_ENSEMBLE_DIFFERENCES_H

#include "ensemble/worker.h"

/* Subtracts the results of `partners` from those of `own`, place by place. A run whose partner
 * failed fails too, with a message in `arena`. */
void epi_subtract_partners(epi_arena *arena, const epi_sweep_task *own,
                           const epi_sweep_task *partners);

/* A warning if, in all the results so far, some scenario is too near the baseline for the
 * tolerance; else NULL. It lasts until the next call. */
const char *epi_cancellation_warning(const epi_sweep *sweep);

#endif
