/* Detects chattering: a switch or an event that fires without end, as opposed to often. */
#ifndef EPI_INTEGRATE_EVENTS_CHATTERING_H
#define EPI_INTEGRATE_EVENTS_CHATTERING_H

#include "integrate/step/stepper.h"

typedef struct {
    double last, window_start; /* the times of the last firing, and of the window's first */
    int in_window, in_a_row;   /* firings in the window, and all but on top of one another */
} epi_firing_history;

/* Notes one firing. True if the firings accumulate at one point in time, or at their recent rate
 * would exceed `most` before the end of the run. */
bool epi_is_chattering(epi_firing_history *history, const epi_stepper *stepper, double most);

#endif
