#include "inference/noise.h"
#include "support.h"

#include <stdio.h>

#include <mpfr.h>

enum { PRECISION = 200 };

/* total += sign log Gamma(a + b) */
static void add_log_gamma(mpfr_t total, int sign, double a, double b) {
    mpfr_t term;
    mpfr_init2(term, PRECISION);
    mpfr_set_d(term, a, MPFR_RNDN);
    mpfr_add_d(term, term, b, MPFR_RNDN);
    mpfr_lngamma(term, term, MPFR_RNDN);
    mpfr_mul_si(term, term, sign, MPFR_RNDN);
    mpfr_add(total, total, term, MPFR_RNDN);
    mpfr_clear(term);
}

/* total += factor log(a + b) */
static void add_log(mpfr_t total, double factor, double a, double b) {
    mpfr_t term;
    mpfr_init2(term, PRECISION);
    mpfr_set_d(term, a, MPFR_RNDN);
    mpfr_add_d(term, term, b, MPFR_RNDN);
    mpfr_log(term, term, MPFR_RNDN);
    mpfr_mul_d(term, term, factor, MPFR_RNDN);
    mpfr_add(total, total, term, MPFR_RNDN);
    mpfr_clear(term);
}

static double textbook_log_mass(epi_noise_model noise, double y) {
    mpfr_t total;
    mpfr_init2(total, PRECISION);
    mpfr_set_d(total, noise.kind == EPI_POISSON ? -noise.location : 0, MPFR_RNDN);
    add_log(total, y, noise.location, 0);
    add_log_gamma(total, -1, y, 1);
    if (noise.kind == EPI_NEGBIN) {
        add_log_gamma(total, 1, y, noise.scale);
        add_log_gamma(total, -1, noise.scale, 0);
        add_log(total, noise.scale, noise.scale, 0);
        add_log(total, -noise.scale, noise.scale, noise.location);
        add_log(total, -y, noise.scale, noise.location);
    }
    double value = mpfr_get_d(total, MPFR_RNDN);
    mpfr_clear(total);
    return value;
}

static void counts_match_high_precision(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 1000; i++) {
        epi_noise_model noise = {i % 2 ? EPI_POISSON : EPI_NEGBIN,
                                 pow(10, random_between(&seed, -1, 10)),
                                 pow(10, random_between(&seed, -2, 12))};
        double y =
            floor(fmax(0, noise.location + sqrt(noise.location) * random_between(&seed, -9, 9)));
        double loss = epi_noise_loss(noise, y).value + epi_noise_constant(noise.kind, y);
        assert_close(-loss, textbook_log_mass(noise, y), 1e-9);
    }
    mpfr_free_cache();
}

static double loss_at(epi_distribution kind, double location, double scale, double y) {
    return epi_noise_loss((epi_noise_model){kind, location, scale}, y).value;
}

static void slopes_match_differences(void **state) {
    (void)state;
    const double h = 1e-5;
    uint64_t seed = 2;
    for (int i = 0; i < 1000; i++) {
        epi_distribution kind = (epi_distribution)(i % 4);
        double m = random_between(&seed, 1, 50);
        double s = random_between(&seed, 0.5, 30);
        double y = random_below(&seed, 40) + (kind == EPI_LOGNORMAL);
        epi_loss got = epi_noise_loss((epi_noise_model){kind, m, s}, y);
        double by_location = (loss_at(kind, m + h, s, y) - loss_at(kind, m - h, s, y)) / (2 * h);
        double by_scale = (loss_at(kind, m, s + h, y) - loss_at(kind, m, s - h, y)) / (2 * h);
        assert_true(fabs(got.by_location - by_location) < 1e-6 * (1 + fabs(by_location)));
        assert_true(fabs(got.by_scale - by_scale) < 1e-6 * (1 + fabs(by_scale)));
    }
}

/* Against the textbook formula in long doubles, and its differences. */
static void binomial_matches_its_formula(void **state) {
    (void)state;
    const double h = 1e-6;
    uint64_t seed = 5;
    for (int i = 0; i < 1000; i++) {
        double p = random_between(&seed, 0.05, 0.95);
        double n = pow(10, random_between(&seed, 0, 4));
        double y = floor(random_between(&seed, 0, n - 0.1));
        epi_loss got = epi_noise_loss((epi_noise_model){EPI_BINOMIAL, p, n}, y);
        long double wanted = lgammal(n + 1.0L) - lgammal(y + 1.0L) - lgammal(n + 1.0L - y) +
                             y * logl(p) + (n - y) * log1pl(-p);
        assert_close(-got.value - epi_noise_constant(EPI_BINOMIAL, y), (double)wanted, 1e-10);
        assert_close(got.by_location, (n - y) / (1 - p) - y / p, 1e-9);
        double rise = loss_at(EPI_BINOMIAL, p, n + h, y) - loss_at(EPI_BINOMIAL, p, n - h, y);
        assert_true(fabs(got.by_scale - rise / (2 * h)) < 1e-4);
    }
}

static void draws_have_the_right_mean_and_variance(void **state) {
    (void)state;
    static const epi_noise_model models[] = {
        {EPI_POISSON, 0.7, 1},     {EPI_POISSON, 99, 1},     {EPI_POISSON, 130, 1},
        {EPI_POISSON, 1e9, 1},     {EPI_NEGBIN, 5, 0.5},     {EPI_NEGBIN, 3000, 40},
        {EPI_NORMAL, -3, 2},       {EPI_LOGNORMAL, 9, 1},    {EPI_BINOMIAL, 0.3, 5},
        {EPI_BINOMIAL, 0.97, 200}, {EPI_BINOMIAL, 1e-8, 1e9}};
    const int count = 40000;
    for (int i = 0; i < EPI_COUNT(models); i++) {
        epi_random random = epi_random_stream(3, (uint64_t)i);
        double sum = 0;
        double squares = 0;
        for (int draw = 0; draw < count; draw++) {
            double z = epi_noise_residual(models[i], epi_noise_draw(models[i], &random));
            sum += z;
            squares += z * z;
        }
        assert_true(fabs(sum) < 4 * sqrt(count));
        assert_close(squares / count, 1, 0.06);
    }
}

/* Kolmogorov's statistic, against the exact masses, stays below its critical value at 0.1%. */
static void poisson_draws_have_the_exact_distribution(void **state) {
    (void)state;
    enum { DRAWS = 400000, LARGEST = 700 };
    static const double means[] = {0.3, 9.9, 10, 37.5, 500};
    for (int i = 0; i < EPI_COUNT(means); i++) {
        epi_random random = epi_random_stream(4, (uint64_t)i);
        double found[LARGEST + 1] = {0};
        for (int draw = 0; draw < DRAWS; draw++) {
            found[(int)fmin(epi_random_poisson(&random, means[i]), LARGEST)]++;
        }
        double excess = 0;
        for (int k = 0; k < LARGEST; k++) {
            epi_noise_model poisson = {EPI_POISSON, means[i], 1};
            excess += found[k] / DRAWS - exp(textbook_log_mass(poisson, k));
            assert_true(fabs(excess) < 1.95 / sqrt(DRAWS));
        }
    }
    mpfr_free_cache();
}

static void normal_draws_invert_the_distribution_function(void **state) {
    (void)state;
    for (uint64_t i = 0; i < 10000; i++) {
        epi_random random = epi_random_stream(5, i);
        epi_random copy = random;
        double p = epi_random_uniform(&copy);
        double x = epi_normal_quantile(p);
        assert_close(0.5 * erfc(-x * M_SQRT1_2), p, 1e-14);
        assert_true(fabs(epi_random_normal(&random) - x) < 1e-6);
    }
}

/* By the definition: the point a share of the way from one order statistic to the next. */
static void quantiles_lie_between_huge_values(void **state) {
    (void)state;
    double found;
    epi_quantiles((double[]){-1.7e308, 1.7e308}, 2, (double[]){0.5}, 1, &found);
    assert_true(found == 0);
    epi_quantiles((double[]){2, -INFINITY, 1}, 3, (double[]){0.1}, 1, &found);
    assert_true(found == -INFINITY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_match_high_precision),
        cmocka_unit_test(slopes_match_differences),
        cmocka_unit_test(binomial_matches_its_formula),
        cmocka_unit_test(draws_have_the_right_mean_and_variance),
        cmocka_unit_test(poisson_draws_have_the_exact_distribution),
        cmocka_unit_test(normal_draws_invert_the_distribution_function),
        cmocka_unit_test(quantiles_lie_between_huge_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
