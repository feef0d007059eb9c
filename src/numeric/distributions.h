/* Random draws from the normal, gamma, Poisson and binomial distributions. */
#ifndef EPI_NUMERIC_DISTRIBUTIONS_H
#define EPI_NUMERIC_DISTRIBUTIONS_H

#include "numeric/random.h"

/* The inverse of the standard normal distribution function, for `p` strictly between 0 and 1. */
double epi_normal_quantile(double p);

/* The normal has mean 0 and variance 1, and the gamma has scale 1. */
double epi_random_normal(epi_random *random);
double epi_random_gamma(epi_random *random, double shape);
double epi_random_poisson(epi_random *random, double mean);

/* The number of successes in `size` trials, which is whole. */
double epi_random_binomial(epi_random *random, double size, double probability);

#endif
