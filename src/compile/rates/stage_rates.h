/* The rates of a system at all the stages of an implicit Runge-Kutta or collocation step at once,
 * and their linearization there. Arrays are by variable. */
#ifndef EPI_COMPILE_RATES_STAGE_RATES_H
#define EPI_COMPILE_RATES_STAGE_RATES_H

#include "compile/program.h"
#include "compile/rates/jacobian.h"
#include "numeric/stages.h"

typedef struct {
    epi_linearization *linearization;
    epi_ints of_time, of_state; /* its varying nodes: by t alone, and by the state too */
    epi_ref (*partials)[2];     /* by differential, with EPI_ZERO for one that is not finite */
    epi_stages *values;         /* by node */
    epi_stages *changes;        /* by node, for epi_stage_rates_multiply */
} epi_stage_rates;

epi_stage_rates *epi_stage_rates_new(epi_arena *arena, const epi_system *system);

/* Takes the parameters and held inputs of `point`. */
void epi_stage_rates_set_constants(epi_stage_rates *rates, const epi_point *point);

/* Takes the times of the stages, after the constants. */
void epi_stage_rates_set_times(epi_stage_rates *rates, const epi_stages *times);

/* Evaluates and linearizes the rates. False if one is not finite. The functions below are about
 * the last evaluation. */
bool epi_stage_rates_evaluate(epi_stage_rates *rates, const epi_stages *state, epi_stages *out);

/* The Jacobian at each stage times `direction`. */
void epi_stage_rates_multiply(epi_stage_rates *rates, const epi_stages *direction,
                              epi_stages *product);

/* Why a rate was not finite, and at which place in the model; NULL if all were. */
const char *epi_stage_rates_failure(epi_stage_rates *rates, epi_position *where);

/* The values at one stage, for the sweeps of linearization.h, with a stride of EPI_STAGES. */
static inline const double *epi_stage_rates_at(const epi_stage_rates *rates, int stage) {
    return (const double *)rates->values + stage;
}

#endif
