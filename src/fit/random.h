/* Seeded random numbers, the same on every machine. */
#ifndef EPI_FIT_RANDOM_H
#define EPI_FIT_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t state;
} epi_random;

/* Each task takes its own stream, so that the order in which tasks run does not matter. */
epi_random epi_random_stream(uint64_t seed, uint64_t stream);

/* Strictly between 0 and 1. */
double epi_random_uniform(epi_random *random);
double epi_random_normal(epi_random *random);
double epi_random_gamma(epi_random *random, double shape);
double epi_random_poisson(epi_random *random, double mean);

#endif
