/* The rates at all the stages of a step, summed in the model's own form and in double-double
 * arithmetic. So a slow flow survives beside one that is 1e20 times as fast. Functions such as exp
 * keep the precision of a double. Arrays are by variable. */
#ifndef EPI_COMPILE_RATES_PRECISE_RATES_H
#define EPI_COMPILE_RATES_PRECISE_RATES_H

#include "compile/program.h"
#include "numeric/random.h"
#include "numeric/stages.h"

enum { EPI_NOISE_SAMPLES = 3 };

typedef struct epi_precise_rates epi_precise_rates;

epi_precise_rates *epi_precise_rates_new(epi_arena *arena, const epi_program *program);

/* Call first, and after the program's constants changed. `at_boundary` is for the zero of a root.
 * Then a base below zero counts as zero, and so does a sensitivity's rate that is not finite. */
void epi_precise_rates_refresh(epi_precise_rates *rates, bool at_boundary);

/* The stages are at the times `time` + `offsets` and the states `state` + `increments`. Neither sum
 * is rounded. The result is false if a rate is not finite. */
void epi_precise_rates_set_times(epi_precise_rates *rates, double time, const epi_stages *offsets);
bool epi_precise_rates_evaluate(epi_precise_rates *rates, const double *state,
                                const epi_stages *increments, epi_stages *out);

/* Random samples of what rounding does to the rates at one point: that of the functions, that of
 * the model's decimals, and that of the state if its `errors` are given. Samples fill the first
 * EPI_NOISE_SAMPLES lanes, and the others are zero. */
void epi_precise_rates_sample_noise(epi_precise_rates *rates, double time, const double *state,
                                    const epi_stages *errors, epi_random *random, epi_stages *out);

/* A random relative error, of the size that one rounding makes. */
static inline double epi_random_rounding(epi_random *random) {
    double draw = epi_random_uniform(random) - 0.5;
    return (draw + copysign(0.5, draw)) * 0x1p-53;
}

#endif
