/* Which switches and slots are in use. Whatever lies in a branch that is not taken is not: it
 * limits no step, and may be NaN. */
#ifndef EPI_INTEGRATE_STEP_LIVENESS_H
#define EPI_INTEGRATE_STEP_LIVENESS_H

#include "compile/program.h"

typedef struct {
    const epi_program *program;
    bool *slot_in_use, *switch_in_use;

    bool *node_in_use;
    epi_ints results; /* the nodes of the rates, the events' conditions and the switches' levels */
    epi_ints nodes;   /* all that those depend on, in order */
    int *switch_of_held;
    int *pending; /* a stack of slots */
} epi_liveness;

/* Every slot counts as in use until the first call of epi_liveness_find_slots. */
epi_liveness *epi_liveness_new(epi_arena *arena, const epi_program *program);

/* Call after the constants changed, in this order. */
void epi_liveness_find_switches(epi_liveness *liveness);
void epi_liveness_find_slots(epi_liveness *liveness);

#endif
