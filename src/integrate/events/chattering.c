/* Two tests of our own. Several firings in a row with next to no time between them mean that they
 * accumulate (Zeno behaviour). And after each window of firings, their mean rate over the window is
 * extrapolated to the end of the run. */
#include "integrate/events/chattering.h"

enum { WINDOW = 1000, MOST_IN_A_ROW = 5 };
static const double NO_GAP = 2e-9; /* as a share of the time; twice the coarsest resolution */

bool epi_is_chattering(epi_firing_history *history, const epi_stepper *stepper, double most) {
    double time = stepper->time;
    bool follows = fabs(time - history->last) <= NO_GAP * epi_stepper_time_scale(stepper, time);
    history->in_a_row = follows ? history->in_a_row + 1 : 0;
    history->last = time;
    if (history->in_window++ == 0) {
        history->window_start = time;
    }
    if (history->in_window <= WINDOW) {
        return history->in_a_row >= MOST_IN_A_ROW;
    }
    history->in_window = 0;
    return (stepper->end - time) * WINDOW > most * (time - history->window_start);
}
