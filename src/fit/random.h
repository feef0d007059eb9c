/* Draws from the distributions that observations need. */
#ifndef EPI_FIT_RANDOM_H
#define EPI_FIT_RANDOM_H

#include "base/random.h"

double epi_random_normal(epi_random *random);
double epi_random_gamma(epi_random *random, double shape);
double epi_random_poisson(epi_random *random, double mean);

#endif
