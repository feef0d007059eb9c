/* Follows the size that compartments lost to underflow would have had, and warns if that grows back
 * into the range that counts. */
#ifndef EPI_INTEGRATE_MONITOR_REGROWTH_H
#define EPI_INTEGRATE_MONITOR_REGROWTH_H

#include "integrate/step/stepper.h"

typedef struct epi_regrowth epi_regrowth;

epi_regrowth *epi_regrowth_new(epi_arena *arena, epi_stepper *stepper);
void epi_regrowth_start(epi_regrowth *self);

/* The compartment was lost at the stepper's time, at about this size. */
void epi_regrowth_add(epi_regrowth *self, int compartment, double size);

/* Follows them over the last step. True if that drew the warning. */
bool epi_regrowth_check(epi_regrowth *self, bool at_discontinuity);

#endif
