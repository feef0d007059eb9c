/* Warns, once in a run, when a flow runs backwards because a parameter is negative. A flow may well
 * be negative for another reason, as the net flow between two towns is. */
#ifndef EPI_INTEGRATE_MONITOR_REVERSAL_H
#define EPI_INTEGRATE_MONITOR_REVERSAL_H

#include "integrate/step/stepper.h"

typedef struct {
    epi_stepper *stepper;
    epi_ints parameters;       /* those whose sign can reach a flow */
    epi_ints nodes;            /* that the flows need; listed when first wanted, like the arrays */
    double *values, *positive; /* by node: with the parameters, and with their absolute values */
    double *overrides, *state;
    bool listening; /* a warning is wanted, and has not been given in this run */
    bool watching;  /* and one of those parameters is negative */
} epi_reversal;

/* The parameters whose sign can reach a flow: not the one in exp(a t), for instance. */
epi_ints epi_signed_parameters(epi_arena *arena, const epi_system *system);

bool epi_any_is_negative(const epi_program *program, const epi_ints *parameters);

epi_reversal *epi_reversal_new(epi_arena *arena, epi_stepper *stepper);
void epi_reversal_start(epi_reversal *reversal);

/* Call whenever the parameters may have changed. */
void epi_reversal_refresh(epi_reversal *reversal);

/* Examines the last step. True if that drew the warning. */
bool epi_reversal_check(epi_reversal *reversal);

#endif
