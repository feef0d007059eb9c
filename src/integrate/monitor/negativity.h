/* Warns, once in a run, when a flow takes a compartment below zero. */
#ifndef EPI_INTEGRATE_MONITOR_NEGATIVITY_H
#define EPI_INTEGRATE_MONITOR_NEGATIVITY_H

#include "integrate/step/stepper.h"

typedef struct {
    epi_stepper *stepper;
    epi_ints at_risk; /* compartments with an outflow that goes on when they are empty */
    double *state;    /* scratch */
    bool watching;    /* a warning is wanted, and has not been given in this run */
} epi_negativity;

epi_negativity *epi_negativity_new(epi_arena *arena, epi_stepper *stepper);
void epi_negativity_start(epi_negativity *negativity);

/* Examines the last step. */
void epi_negativity_check(epi_negativity *negativity);

static inline bool epi_negativity_is_possible(const epi_negativity *negativity) {
    return negativity->watching && (negativity->stepper->low || negativity->at_risk.count);
}

#endif
