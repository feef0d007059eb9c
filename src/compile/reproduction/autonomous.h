/* A model with its time frozen at the start, as the autonomous system x' = f(x) whose equilibria
 * are sought. Its rates are evaluated by model/evaluate.h, where 0/0 stays undefined: the model
 * cannot be linearized at such a state, so that is never taken for an equilibrium. */
#ifndef EPI_COMPILE_REPRODUCTION_AUTONOMOUS_H
#define EPI_COMPILE_REPRODUCTION_AUTONOMOUS_H

#include "compile/rates/jacobian.h"
#include "model/linear.h"
#include "numeric/sparse.h"

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    const bool *empty; /* by compartment: it is held at zero */
    bool *cumulative;  /* by compartment: no rate depends on it, so it may grow for ever */
    epi_linearization *linearization;
    epi_jacobian *derivatives;

    /* The results of the last evaluation. */
    double *rates;
    double *rounding;     /* the rates' rounding bounds, in units of DBL_EPSILON */
    epi_entries jacobian; /* without the empty compartments; an entry is listed even while zero */
} epi_autonomous;

/* Flows into `empty` compartments are left out of the rates of the others. NULL empties none. */
epi_autonomous *epi_autonomous_new(epi_arena *arena, const epi_model *model, const bool *empty);

/* Takes the parameters, before any evaluation. `overrides` are as in epi_point. */
void epi_autonomous_set_parameters(epi_autonomous *system, const double *overrides);

/* Finds the rates, and with `bounded` their rounding bounds. False if a rate is not finite. */
bool epi_autonomous_evaluate(epi_autonomous *system, const double *state, bool bounded);

/* Finds the Jacobian at the state last evaluated. False if it is not finite. */
bool epi_autonomous_differentiate(epi_autonomous *system);

#endif
