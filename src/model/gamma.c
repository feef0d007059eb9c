/* Gamma comes from the C library. The digamma function Gamma'/Gamma and its derivative, the
 * trigamma function, are found as usual: a negative argument is reflected, a small one is raised by
 * the recurrence, and a large one has an asymptotic series in the Bernoulli numbers. */
#include "model/gamma.h"

#include <float.h>
#include <math.h>

static const double POLE_ROUNDING = 4 * DBL_EPSILON; /* relative; nearer, no digit would be right */

/* B_2 to B_14, with which the series are exact to rounding from LARGE on. */
enum { TERMS = 7, LARGE = 12 };
static const double BERNOULLI[TERMS] = {1.0 / 6,  -1.0 / 30,     1.0 / 42, -1.0 / 30,
                                        5.0 / 66, -691.0 / 2730, 7.0 / 6};

bool epi_is_gamma_pole(double x) {
    return x <= 0 && fabs(x - round(x)) <= POLE_ROUNDING * -x;
}

double epi_gamma(double x) {
    double value = epi_is_gamma_pole(x) ? NAN : tgamma(x);
    return isfinite(value) ? value : NAN;
}

/* In extended precision, because the terms cancel near its zeros. */
double epi_digamma(double x) {
    if (x <= 0) {
        return epi_is_gamma_pole(x) ? NAN : epi_digamma(1 - x) - M_PI / tan(M_PI * (x - round(x)));
    }
    long double y = x;
    long double steps = 0;
    for (int n = 0; n < LARGE && y < LARGE; n++) {
        steps += 1 / y++;
    }
    long double tail = 0;
    for (int k = TERMS; k > 0; k--) {
        tail = (tail + BERNOULLI[k - 1] / (2 * k)) / (y * y);
    }
    return (double)(logl(y) - 0.5 / y - tail - steps);
}

double epi_trigamma(double x) {
    if (x <= 0) {
        double cosecant = M_PI / sin(M_PI * (x - round(x)));
        return epi_is_gamma_pole(x) ? NAN : cosecant * cosecant - epi_trigamma(1 - x);
    }
    if (x < LARGE) {
        return epi_trigamma(x + 1) + 1 / (x * x);
    }
    double tail = 0;
    for (int k = TERMS; k > 0; k--) {
        tail = (tail + BERNOULLI[k - 1]) / (x * x);
    }
    return (1 + 0.5 / x + tail) / x;
}
