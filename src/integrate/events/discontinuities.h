/* The points where a run is not smooth: switches, events, and the knots of curves, which are
 * functions of time given by a table. All that fall on one instant are handled together. */
#ifndef EPI_INTEGRATE_EVENTS_DISCONTINUITIES_H
#define EPI_INTEGRATE_EVENTS_DISCONTINUITIES_H

#include "integrate/events/events.h"
#include "integrate/events/switches.h"

typedef struct {
    epi_stepper *stepper;
    epi_changes *changes;
    epi_switches *switches;
    epi_events *events;
    int *pieces;    /* by curve: the one in use */
    double next;    /* the next discontinuity that is known in advance */
    double *rates;  /* scratch */
    double *shifts; /* by tangent: the derivative of the time of the current jump */
} epi_discontinuities;

/* NULL for a smooth model. */
epi_discontinuities *epi_discontinuities_new(epi_arena *arena, epi_stepper *stepper);

void epi_discontinuities_start(epi_discontinuities *self);

/* Does everything that happens at the stepper's time. */
void epi_discontinuities_handle(epi_discontinuities *self);

/* After that, does whatever follows from a change to any of the variables and the parameters. */
void epi_discontinuities_follow_jump(epi_discontinuities *self);

#endif
