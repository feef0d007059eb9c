/* A normal is drawn by inversion, with Halley's method for the quantile function. A gamma is drawn
 * by rejection from the cube of a normal (Marsaglia and Tsang 2000). A Poisson count is drawn by
 * inversion if its mean is small, and otherwise by transformed rejection (Hörmann 1993). A binomial
 * count is the number of uniform draws below its probability. Their median has a beta distribution,
 * so drawing that halves the trials that are left (Devroye 1986). */
#include "numeric/distributions.h"

#include <math.h>
#include <stdbool.h>

/* Four steps of Halley's method reach rounding. Two leave an error below 1e-6, which no feasible
 * number of draws could show, and take little more than half the time. A seeded sweep must draw the
 * same values in every release, so epi_normal_quantile may not change by a bit. */
enum { STEPS_FOR_QUANTILE = 4, STEPS_FOR_DRAW = 2 };

/* The Poisson means between which transformed rejection is used. It is not valid below. Above, its
 * test loses more to rounding than the normal approximation does to skewness. */
static const double REJECTION_FROM = 10;
static const double REJECTION_TO = 1e10;

enum { FEW_TRIALS = 16 }; /* are drawn one by one */

/* It starts from the leading terms of the tail's asymptotic series. */
static double invert_normal(double p, int steps) {
    double tail = fmin(p, 1 - p);
    double square = -2 * log(2 * tail);
    double x = -sqrt(fmax(square - log1p(M_PI / 2 * square), 0));
    for (int i = 0; i < steps; i++) {
        double newton = (0.5 * erfc(-x * M_SQRT1_2) - tail) * sqrt(2 * M_PI) * exp(0.5 * x * x);
        x -= newton / (1 + 0.5 * x * newton);
    }
    return p < 0.5 ? x : -x;
}

double epi_normal_quantile(double p) {
    return invert_normal(p, STEPS_FOR_QUANTILE);
}

double epi_random_normal(epi_random *random) {
    return invert_normal(epi_random_uniform(random), STEPS_FOR_DRAW);
}

/* A shape below 1 is raised by 1, and a power of a uniform draw shrinks the result to make up. */
double epi_random_gamma(epi_random *random, double shape) {
    double shrink = shape < 1 ? pow(epi_random_uniform(random), 1 / shape) : 1;
    double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    for (;;) {
        double x = epi_random_normal(random);
        double step = x / sqrt(9 * d);
        double cube_less_one = step * (3 + step * (3 + step));
        if (step > -1 &&
            log(epi_random_uniform(random)) < x * x / 2 + d * (3 * log1p(step) - cube_less_one)) {
            return d * (1 + cube_less_one) * shrink;
        }
    }
}

/* Algorithm PTRS, whose numbers are the paper's. The squeeze accepts most draws without a
 * logarithm. */
static double poisson_by_rejection(epi_random *random, double mean) {
    double b = 0.931 + 2.53 * sqrt(mean);
    double a = -0.059 + 0.02483 * b;
    int sign; /* lgamma would keep it in a global, which threads share */
    for (;;) {
        double u = epi_random_uniform(random) - 0.5;
        double v = epi_random_uniform(random);
        double edge = 0.5 - fabs(u);
        double k = floor((2 * a / edge + b) * u + mean + 0.43);
        bool in_squeeze = edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2);
        double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        if (in_squeeze ||
            (k >= 0 && log(v * hat) <= k * log(mean) - mean - lgamma_r(k + 1, &sign))) {
            return k;
        }
    }
}

double epi_random_poisson(epi_random *random, double mean) {
    if (mean > REJECTION_TO) {
        return round(mean + sqrt(mean) * epi_random_normal(random));
    }
    if (mean >= REJECTION_FROM) {
        return poisson_by_rejection(random, mean);
    }
    double u = epi_random_uniform(random);
    double mass = exp(-mean);
    int count = 0;
    while (u > mass && mass > 0) {
        u -= mass;
        mass *= mean / ++count;
    }
    return count;
}

double epi_random_binomial(epi_random *random, double size, double probability) {
    double count = 0;
    while (size > FEW_TRIALS) {
        double rank = floor(size / 2) + 1;
        double below = epi_random_gamma(random, rank);
        double median = below / (below + epi_random_gamma(random, size + 1 - rank));
        bool succeeds = median < probability;
        count += succeeds ? rank : 0;
        size = succeeds ? size - rank : rank - 1;
        probability = succeeds ? (probability - median) / (1 - median) : probability / median;
    }
    for (int i = 0; i < (int)size; i++) {
        count += epi_random_uniform(random) < probability;
    }
    return count;
}
