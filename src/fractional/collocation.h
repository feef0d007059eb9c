/* One implicit step of y = y(0) + I^alpha f(t, y), with f a polynomial through the stages:
 *
 *     Y = y(0) + history + length^alpha A f(Y).
 *
 * For a variable of order 1 this is the Radau IIA method. */
#ifndef EPI_FRACTIONAL_COLLOCATION_H
#define EPI_FRACTIONAL_COLLOCATION_H

#include "fractional/history.h"
#include "fractional/krylov.h"
#include "fractional/preconditioner.h"

/* Arrays are by variable. */
typedef struct {
    int count;
    epi_basis basis;
    epi_stage_rates *field;
    epi_history *history;
    epi_preconditioner *preconditioner;
    epi_krylov krylov;
    epi_order *distinct_orders;
    const epi_order **orders;

    double *initial;
    double *state; /* at the start of the step */
    double *trend; /* its slope over the step before */

    double length;
    double *powers;     /* length^alpha */
    epi_stages *known;  /* y(0) + history */
    epi_stages *stages; /* Y */
    double *noise;      /* how far rounding alone can move Y */
    double *rounding;   /* the same for the rates, in units of DBL_EPSILON */
    double *diagonal;   /* of the Jacobian */

    double *allowed; /* the residual at which Newton's method stops */
    epi_stages *residual, *work;
} epi_collocation;

epi_collocation *epi_collocation_new(epi_arena *arena, const epi_system *system);

/* Returns to t = 0, with each variable's order and initial value. */
void epi_collocation_start(epi_collocation *step, const double *alphas, const double *initial);

/* Finds the stages of a step from `time`, to a relative `tolerance`. False if they elude it. */
bool epi_collocation_try(epi_collocation *step, double time, double length, double tolerance);

/* Moves to the end of the step last tried. */
void epi_collocation_accept(epi_collocation *step);

#endif
