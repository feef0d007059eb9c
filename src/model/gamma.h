/* The Gamma function and its first two logarithmic derivatives. */
#ifndef EPI_MODEL_GAMMA_H
#define EPI_MODEL_GAMMA_H

#include <stdbool.h>

/* Whether x is 0 or a negative whole number, or within rounding of one. */
bool epi_is_gamma_pole(double x);

/* NaN at a pole and on overflow, where an infinity would make a quotient 0 without notice. */
double epi_gamma(double x);

double epi_digamma(double x);
double epi_trigamma(double x);

#endif
