#include "fit/random.h"

#include <math.h>

/* Vigna's SplitMix64. */
static uint64_t next_word(epi_random *random) {
    uint64_t z = random->state += 0x9E3779B97F4A7C15U;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
    return z ^ (z >> 31);
}

epi_random epi_random_stream(uint64_t seed, uint64_t stream) {
    epi_random random = {seed};
    random.state = next_word(&random) ^ stream;
    return (epi_random){next_word(&random)};
}

double epi_random_uniform(epi_random *random) {
    return ((double)(next_word(random) >> 12) + 0.5) * 0x1p-52;
}

double epi_random_normal(epi_random *random) {
    double radius = sqrt(-2 * log(epi_random_uniform(random)));
    return radius * cos(2 * M_PI * epi_random_uniform(random));
}

/* Marsaglia and Tsang's rejection from the cube of a normal. */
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

/* Counts the arrivals of a unit-rate process before time `mean`. The n-th arrives at a gamma(n)
 * time, which skips most of a long wait at once; n lies so far below the mean that it is too late
 * less than once in 1e15 draws. */
double epi_random_poisson(epi_random *random, double mean) {
    double count = 0;
    if (mean > 1e15) {
        return round(mean + sqrt(mean) * epi_random_normal(random));
    }
    while (mean > 100) {
        double skipped = floor(mean - 8 * sqrt(mean));
        mean -= epi_random_gamma(random, skipped);
        count += skipped;
    }
    double u = epi_random_uniform(random);
    double mass = exp(-mean);
    int rest = 0;
    while (u > mass && mass > 0) {
        u -= mass;
        mass *= mean / ++rest;
    }
    return count + rest;
}
