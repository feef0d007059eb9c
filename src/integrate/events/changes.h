/* What switches and events change in the middle of a run: held inputs, parameters and variables.
 * A change costs only as much as depends on it, and is noted for those who must look again. */
#ifndef EPI_INTEGRATE_EVENTS_CHANGES_H
#define EPI_INTEGRATE_EVENTS_CHANGES_H

#include "integrate/step/stepper.h"
#include "numeric/multimap.h"

typedef struct {
    epi_stepper *stepper;

    /* What has changed, until its reader takes it. */
    epi_int_set *events; /* whose condition, times or priority have */
    epi_int_set *variables, *constants;
    bool any_constant; /* may have, besides those listed */
    bool branches;     /* so that the limiters must find again what is in use */

    /* What has been set, and is yet to be applied. */
    epi_int_set *stale; /* constants */
    double stale_reach;
    bool parameters_set;

    /* These last as long as the program's tape, and so do the sets of constants. */
    int compilation;
    epi_multimap held_nodes, parameter_nodes; /* by held input, and by parameter */
    epi_multimap users;                       /* by node: the constants that have it as operand */
    epi_multimap weights;   /* by node: its entries in the plan's weight_sources */
    epi_multimap events_of; /* by node: the events that read it */
    bool *is_condition;     /* by node: what is in use depends on whether it is zero */
    double *reaches;        /* by node: a bound on the constants and weights that follow it */
} epi_changes;

epi_changes *epi_changes_new(epi_arena *arena, epi_stepper *stepper);

/* Takes every constant to have changed, and maybe the tape. Call first in each run. */
void epi_changes_assume_all(epi_changes *changes);

void epi_changes_set_held(epi_changes *changes, int input, double value);
void epi_changes_set_parameter(epi_changes *changes, int parameter, double value);
void epi_changes_set_variable(epi_changes *changes, int variable, double value);

/* Brings the constants and weights up to date with what was set, and restarts the stepper. */
void epi_changes_apply(epi_changes *changes);

/* Ends an instant: brings the limiters up to date too. */
void epi_changes_finish(epi_changes *changes);

/* Unlike ==, this tells 0 from -0 and takes NaN for itself. */
static inline bool epi_is_identical(double a, double b) {
    return a == b ? !signbit(a) == !signbit(b) : isnan(a) && isnan(b);
}

#endif
