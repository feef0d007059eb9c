/* The rates of a program at one point, their Jacobian and their cancellations, for the methods
 * that need no series. They are summed in the model's own form and in extended precision: in a
 * stiff model the slow rates are small differences of large flows, which the tape's merged weights
 * would blur. */
#ifndef EPI_COMPILE_RATES_RATES_H
#define EPI_COMPILE_RATES_RATES_H

#include "compile/program.h"
#include "compile/rates/jacobian.h"

typedef struct epi_rates epi_rates;

/* `roots` has a node for each variable: its rate, in either form that system.h describes. */
epi_rates *epi_rates_new(epi_arena *arena, const epi_program *program, const epi_ref *roots);

/* False if a rate is not finite. `at_boundary` is for a state on the boundary of a function's
 * domain. Then a root of a negative number is that of zero, zero times infinity is zero, and so is
 * a sensitivity's rate that is not finite. */
bool epi_rates_evaluate(epi_rates *rates, double time, const double *state, bool at_boundary,
                        double *out);

/* The place of a difference that loses many digits, in the rate whose rounding is largest beside
 * its variable. Line 0 if there is none. */
epi_position epi_rates_cancellation(epi_rates *rates, double time, const double *state);

/* The exact Jacobian, which each call overwrites; NULL if it has too many entries to hold. */
const epi_jacobian *epi_rates_jacobian(epi_rates *rates, double time, const double *state);

/* False if the last one rests on a partial derivative that is not finite. It then serves Newton's
 * method, but is not the derivative. */
bool epi_rates_jacobian_is_sound(const epi_rates *rates);

#endif
