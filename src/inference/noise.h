/* Noise models: the distribution of one observation, given the model's solution. It is Poisson,
 * negative binomial, binomial, normal or log-normal.
 *
 * A loss is what a fit minimises. That of a noise model is the negative log-likelihood, less a term
 * that depends on the observation alone and is given by epi_noise_constant. */
#ifndef EPI_INFERENCE_NOISE_H
#define EPI_INFERENCE_NOISE_H

#include "inference/data/data.h"
#include "numeric/distributions.h"

typedef struct {
    epi_distribution kind;
    double location; /* the mean or median, or a binomial's probability */
    double scale;    /* the size or sd */
} epi_noise_model;

/* One observation's loss, and its derivatives by location and scale. A weight is the square root of
 * an approximate second derivative, which near a good fit is close to the Fisher information. */
typedef struct {
    double value;
    double by_location, by_scale;
    double location_weight, scale_weight;
    double shared_weight; /* of the scale, where it moves the mean as the location does */
} epi_loss;

/* Infinite if the scale is not positive, or a binomial's arguments are out of range. An observation
 * that the noise model rules out gets a large, flat loss instead, so that a search can go on by the
 * other rows. */
epi_loss epi_noise_loss(epi_noise_model noise, double observed);
bool epi_noise_rules_out(epi_noise_model noise, double observed);
double epi_noise_constant(epi_distribution kind, double observed);

/* Least squares in asinh(x / linear_width), which is logarithmic for large x. This loss has few
 * plateaus, so it leads a search from a poor start to where the likelihood can take over. */
epi_loss epi_least_squares_loss(epi_noise_model noise, double observed, double linear_width);

/* Whether values can be drawn from it. */
bool epi_noise_is_valid(epi_noise_model noise);

/* For a log-normal these are the median, and the sd to first order. */
double epi_noise_mean(epi_noise_model noise);
double epi_noise_sd(epi_noise_model noise);

/* Pearson's residual, in standard deviations; for a log-normal, that of the logarithm. */
double epi_noise_residual(epi_noise_model noise, double observed);
double epi_noise_draw(epi_noise_model noise, epi_random *random);

#endif
