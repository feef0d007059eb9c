/* The textbook log-likelihood of a count y is a small difference of terms as large as y log y. So
 * the losses of counts are written in the saddle-point form of Loader (2000): half the deviance,
 * plus the remainders of Stirling's formula. They stay accurate for counts in the billions. The
 * weights are our own, and bear only on how fast a search converges. */
#include "inference/noise.h"

#include "model/gamma.h"

#include <math.h>

/* A smaller mean is raised to this, so that its logarithm and y / mean are finite. */
static const double SMALLEST_MEAN = 1e-250;
/* From here on, five terms of Stirling's series give the remainder to about 1e-15. */
static const double STIRLING_FROM = 12;
/* Where log(mean / y) is smaller than this, the secant is taken to be the tangent. */
static const double SHORTEST_SECANT = 1e-6;
/* The information on the log of a negative binomial's size has no closed form. It is taken as
 * SIZE_INFORMATION times the squared share of the variance that is not Poisson's. SIZE_DAMPING
 * times the gradient is added, which keeps steps short far from the optimum. */
static const double SIZE_INFORMATION = 0.4;
static const double SIZE_DAMPING = 0.3;

/* The solver's error may take a probability this far out of its range. */
static const double PROBABILITY_SLACK = 1e-9;

static const double LOG_ROOT_TWO_PI = 0.91893853320467274178;

typedef struct {
    double value, derivative;
} stirling_remainder;

/* r(x) = log Gamma(x) - (x - 1/2) log x + x - log sqrt(2 pi), and its derivative: by its series
 * for large x, to which Gamma(x + 1) = x Gamma(x) shifts a small one. */
static stirling_remainder stirling(double x) {
    double shifted = x;
    double product = 1;
    double reciprocals = 0;
    while (shifted < STIRLING_FROM) {
        product *= shifted;
        reciprocals += 1 / shifted;
        shifted++;
    }
    double v = 1 / (shifted * shifted);
    stirling_remainder r = {
        (1. / 12 - v * (1. / 360 - v * (1. / 1260 - v * (1. / 1680 - v / 1188)))) / shifted,
        -v * (1. / 12 - v * (1. / 120 - v * (1. / 252 - v * (1. / 240 - v / 132))))};
    if (shifted > x) {
        double growth = log(shifted / x);
        r.value += (shifted - 0.5) * growth + (shifted - x) * (log(x) - 1) - log(product);
        r.derivative += growth - 0.5 / shifted + 0.5 / x - reciprocals;
    }
    return r;
}

/* log(a/b), given a - b, which is known more exactly where the two are close. */
static double log_ratio(double a, double b, double difference) {
    return fabs(difference) < 0.5 * b ? log1p(difference / b) : log(a / b);
}

/* The weight with which Newton's step in log(mean) lands on the observation, rather than far
 * beyond it. `share` is the Fisher information on log(mean), divided by the mean. */
static double secant_weight(double mean, double y, double log_excess, double share) {
    double logarithmic_mean =
        y == 0 || fabs(log_excess) < SHORTEST_SECANT ? mean : (mean - y) / log_excess;
    return sqrt(share * logarithmic_mean) / mean;
}

static epi_loss poisson_loss(double mean, double y) {
    double log_excess = y > 0 ? log_ratio(mean, y, mean - y) : 0;
    return (epi_loss){.value = mean - y - y * log_excess,
                      .by_location = 1 - y / mean,
                      .location_weight = secant_weight(mean, y, log_excess, 1)};
}

static epi_loss negbin_loss(double mean, double k, double y) {
    double log_excess = y > 0 ? log_ratio(mean, y, mean - y) : 0;
    double log_shifted = log_ratio(mean + k, y + k, mean - y);
    stirling_remainder of_k = stirling(k);
    stirling_remainder of_sum = stirling(y + k);
    double share = k / (k + mean);
    epi_loss loss = {.value = (y + k) * log_shifted - y * log_excess + 0.5 * log1p(y / k) +
                              of_k.value - of_sum.value,
                     .by_location = share * (1 - y / mean),
                     .by_scale = log_shifted - (mean - y) / (k + mean) - 0.5 * y / (k * (k + y)) +
                                 of_k.derivative - of_sum.derivative,
                     .location_weight = secant_weight(mean, y, log_excess, share)};
    loss.scale_weight = sqrt(SIZE_INFORMATION * (1 - share) * (1 - share) +
                             SIZE_DAMPING * fabs(k * loss.by_scale)) /
                        k;
    return loss;
}

/* log x! - x log x + x */
static double factorial_remainder(double x) {
    return x > 0 ? 0.5 * log(x) + LOG_ROOT_TWO_PI + stirling(x).value : 0;
}

/* The successes and the failures are like two Poisson counts with a known sum. The size need not
 * be whole, since the model may give it. */
static epi_loss binomial_loss(double p, double n, double y) {
    double means[2] = {fmax(n * p, SMALLEST_MEAN), fmax(n * (1 - p), SMALLEST_MEAN)};
    if (n < y) {
        return (epi_loss){.value = INFINITY};
    }
    epi_loss successes = poisson_loss(means[0], y);
    epi_loss failures = poisson_loss(means[1], n - y);
    epi_loss loss = {.value = successes.value + failures.value + factorial_remainder(n - y) -
                              factorial_remainder(n)};
    if ((means[0] == SMALLEST_MEAN && y > 0) || (means[1] == SMALLEST_MEAN && y < n) || n == 0) {
        return loss;
    }
    loss.by_location = n * (successes.by_location - failures.by_location);
    loss.by_scale = epi_digamma(n - y + 1) - epi_digamma(n + 1) - log(means[1] / n);
    loss.location_weight =
        n * hypot(p > 0 ? successes.location_weight : 0, p < 1 ? failures.location_weight : 0);
    loss.shared_weight = loss.location_weight * p / n;
    loss.scale_weight = M_SQRT1_2 / n; /* what the variance tells of the size */
    return loss;
}

static double probability(epi_noise_model noise) {
    return fmin(fmax(noise.location, 0), 1);
}

static epi_loss normal_loss(double excess, double sd) {
    double z = excess / sd;
    return (epi_loss){.value = 0.5 * z * z + log(sd),
                      .by_location = z / sd,
                      .by_scale = (1 - z * z) / sd,
                      .location_weight = 1 / sd,
                      .scale_weight = sqrt(1 + z * z) / sd};
}

bool epi_noise_rules_out(epi_noise_model noise, double observed) {
    if (noise.kind == EPI_BINOMIAL && noise.location >= 1 && observed < noise.scale) {
        return true;
    }
    return noise.kind != EPI_NORMAL && noise.location < SMALLEST_MEAN && observed > 0;
}

bool epi_noise_is_valid(epi_noise_model noise) {
    if (noise.kind == EPI_BINOMIAL) {
        return fabs(noise.location - 0.5) <= 0.5 + PROBABILITY_SLACK && noise.scale >= 0 &&
               isfinite(noise.scale);
    }
    return isfinite(noise.location) &&
           (noise.kind == EPI_POISSON || (isfinite(noise.scale) && noise.scale > 0));
}

double epi_noise_mean(epi_noise_model noise) {
    return noise.kind == EPI_BINOMIAL ? noise.location * noise.scale : noise.location;
}

double epi_noise_sd(epi_noise_model noise) {
    double mean = fmax(epi_noise_mean(noise), SMALLEST_MEAN);
    switch (noise.kind) {
    case EPI_POISSON:
        return sqrt(mean);
    case EPI_NEGBIN:
        return sqrt(mean * (1 + mean / noise.scale));
    case EPI_BINOMIAL:
        return sqrt(fmax(mean * (1 - noise.location), SMALLEST_MEAN));
    case EPI_NORMAL:
        return noise.scale;
    default:
        return mean * noise.scale;
    }
}

epi_loss epi_noise_loss(epi_noise_model noise, double observed) {
    if (!epi_noise_is_valid(noise)) {
        return (epi_loss){.value = INFINITY};
    }
    if (noise.kind == EPI_BINOMIAL) {
        return binomial_loss(probability(noise), noise.scale, observed);
    }
    if (noise.kind == EPI_NORMAL) {
        return normal_loss(noise.location - observed, noise.scale);
    }
    double location = fmax(noise.location, SMALLEST_MEAN);
    epi_loss loss;
    if (noise.kind == EPI_LOGNORMAL) {
        loss = normal_loss(log(location / observed), noise.scale);
        loss.by_location /= location;
        loss.location_weight /= location;
    } else {
        loss = noise.kind == EPI_POISSON ? poisson_loss(location, observed)
                                         : negbin_loss(location, noise.scale, observed);
    }
    if (location != noise.location) {
        loss.by_location = loss.location_weight = 0;
    }
    return loss;
}

double epi_noise_constant(epi_distribution kind, double observed) {
    if (epi_is_count(kind)) {
        return factorial_remainder(observed);
    }
    return LOG_ROOT_TWO_PI + (kind == EPI_LOGNORMAL ? log(observed) : 0);
}

epi_loss epi_least_squares_loss(epi_noise_model noise, double observed, double linear_width) {
    double mean = epi_noise_mean(noise);
    double excess = asinh(mean / linear_width) - asinh(observed / linear_width);
    double derivative = 1 / hypot(mean, linear_width);
    double by_location = derivative * (noise.kind == EPI_BINOMIAL ? noise.scale : 1);
    double by_scale = noise.kind == EPI_BINOMIAL ? derivative * noise.location : 0;
    return (epi_loss){.value = 0.5 * excess * excess,
                      .by_location = excess * by_location,
                      .by_scale = excess * by_scale,
                      .location_weight = by_location,
                      .shared_weight = by_scale};
}

double epi_noise_residual(epi_noise_model noise, double observed) {
    if (noise.kind == EPI_LOGNORMAL) {
        return log(observed / fmax(noise.location, SMALLEST_MEAN)) / noise.scale;
    }
    double mean = noise.kind == EPI_BINOMIAL ? probability(noise) * noise.scale : noise.location;
    return (observed - (noise.kind == EPI_NORMAL ? mean : fmax(mean, 0))) / epi_noise_sd(noise);
}

double epi_noise_draw(epi_noise_model noise, epi_random *random) {
    double mean = fmax(noise.location, SMALLEST_MEAN);
    switch (noise.kind) {
    case EPI_POISSON:
        return epi_random_poisson(random, mean);
    case EPI_NEGBIN:
        return epi_random_poisson(random,
                                  mean * epi_random_gamma(random, noise.scale) / noise.scale);
    case EPI_BINOMIAL:
        return epi_random_binomial(random, floor(noise.scale), probability(noise));
    case EPI_NORMAL:
        return noise.location + noise.scale * epi_random_normal(random);
    default:
        return mean * exp(noise.scale * epi_random_normal(random));
    }
}
