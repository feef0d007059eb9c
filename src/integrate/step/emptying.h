/* Compartments that empty at a finite rate, and are set to exactly zero. A rate such as S/(S + R)
 * jumps there, so the sensitivities jump too. */
#ifndef EPI_INTEGRATE_STEP_EMPTYING_H
#define EPI_INTEGRATE_STEP_EMPTYING_H

#include "integrate/step/stepper.h"

/* Takes the variables' rates from the jet that is expanded here, or else from the end of the last
 * step, and returns them. */
const double *epi_emptying_begin(epi_stepper *stepper, bool from_last_step);

void epi_emptying_add(epi_stepper *stepper, int variable);

/* True if any was added. */
bool epi_emptying_finish(epi_stepper *stepper);

#endif
