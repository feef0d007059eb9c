/* One step of the Radau IIA method of order 13, for stiff stretches and for rates that need more
 * precision than the series kernels have. A step gives a polynomial of degree seven for each
 * variable, an estimate of its error, and an estimate of the rounding error that the run has
 * gathered. The caller chooses the step sizes. */
#ifndef EPI_INTEGRATE_RADAU_RADAU_H
#define EPI_INTEGRATE_RADAU_RADAU_H

#include "compile/rates/precise_rates.h"
#include "compile/rates/rates.h"
#include "integrate/radau/tableau.h"
#include "numeric/shifted_lu.h"

/* A step from the time `time` + `offset`. The offset allows steps too short to change `time`. */
typedef struct {
    double time, offset, length;
    const double *state;
} epi_radau_step;

/* Arrays are by variable. */
typedef struct {
    const epi_program *program;
    int count;
    double tolerance; /* the local one */
    bool at_boundary; /* it took over at the zero of a root */
    epi_radau_tableau tableau;
    epi_rates *rates; /* for the Jacobian */
    epi_precise_rates *precise_rates;
    const epi_jacobian *jacobian;
    epi_shifted_lu *lu;

    /* The last attempt that converged. It also predicts the next. */
    epi_stages *increments;
    epi_stages *coefficients;    /* from degree 1 up, in the share of the step */
    double middle_time, *middle; /* its middle stage */
    double known_length;         /* or 0 if there is none */
    double known_share;          /* where in it the next attempt begins */

    /* Samples of rounding, in the first lanes: what the last attempt adds to the state and to the
     * rates, the error that comes of that, and the error that the steps so far have gathered. */
    epi_stages *state_noise, *rate_noise, *local_errors, *errors;
    double *noise, *gathered; /* the sizes of those two errors, within the step */
    epi_random random;

    epi_stages *slopes, *work;
    double *numbers;
} epi_radau;

/* NULL if the Jacobian is too large. */
epi_radau *epi_radau_new(epi_arena *arena, const epi_program *program, epi_rates *rates,
                         double tolerance);

/* Call before a stretch, to forget the rounding errors of the last. */
void epi_radau_start(epi_radau *radau, bool at_boundary);

/* Call after that, and after each jump in the state or the equations. */
void epi_radau_restart(epi_radau *radau);

/* Returns the step's error as a multiple of what is allowed, or infinity if there is no result. */
double epi_radau_attempt(epi_radau *radau, const epi_radau_step *step);

/* Takes this share of the last attempt. */
void epi_radau_advance(epi_radau *radau, double share);

#endif
