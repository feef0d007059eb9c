/* Each ring against FLINT's own arithmetic, or the C library's functions. */
#include "support.h"

#include "exact/ring/ring.h"

#include <flint/fmpq_poly.h>

enum { LENGTH = 9, TRIALS = 100 };

static int make_arena(void **state) {
    *state = epi_arena_new(NULL);
    return 0;
}

static int free_arena(void **state) {
    epi_arena_free(*state);
    return 0;
}

/* A third of them are zero. */
static fmpq *random_fractions(epi_ring *ring, uint64_t *seed) {
    fmpq *vector = epi_ring_vector(ring, ring->arena, LENGTH);
    for (int i = 0; i < LENGTH; i++) {
        if (random_below(seed, 3)) {
            fmpq_set_si(vector + i, random_below(seed, 2001) - 1000, 1 + random_below(seed, 1000));
            fmpq_pow_si(vector + i, vector + i, 1 + random_below(seed, 9));
        }
    }
    return vector;
}

static void dot_products_are_exact_and_balls_enclose_them(void **state) {
    epi_ring *rationals = epi_rational_ring(*state, NULL);
    epi_ring *balls = epi_ball_ring(*state, NULL, 64);
    fmpq *sums = epi_ring_vector(rationals, *state, 2);
    arb_struct *left = epi_ring_vector(balls, *state, 2 * LENGTH + 1);
    arb_struct *right = left + LENGTH;
    uint64_t seed = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        fmpq *a = random_fractions(rationals, &seed);
        fmpq *b = random_fractions(rationals, &seed);
        fmpq_zero(sums);
        for (int j = 0; j < LENGTH; j++) {
            fmpq_addmul(sums, a + j, b + LENGTH - 1 - j);
            balls->set_rational(balls, left + j, a + j);
            balls->set_rational(balls, right + j, b + j);
        }
        rationals->dot(rationals, sums + 1, a, b + LENGTH - 1, LENGTH);
        assert_true(fmpq_equal(sums, sums + 1));
        balls->dot(balls, right + LENGTH, left, right + LENGTH - 1, LENGTH);
        assert_true(arb_contains_fmpq(right + LENGTH, sums));
    }
}

static void set_polynomial(fmpq_poly_t poly, const fmpq *coefficients) {
    for (int k = 0; k < LENGTH; k++) {
        fmpq_poly_set_coeff_fmpq(poly, k, coefficients + k);
    }
}

static void polynomials_multiply_and_divide_as_truncated_series(void **state) {
    epi_ring *rationals = epi_rational_ring(*state, NULL);
    epi_ring *ring = epi_polynomial_ring(*state, rationals, LENGTH);
    void *x = epi_ring_vector(ring, *state, 1);
    void *y = epi_ring_vector(ring, *state, 1);
    fmpq *result = epi_ring_vector(rationals, *state, LENGTH);
    fmpq_poly_t wanted, other;
    fmpq_poly_init(wanted);
    fmpq_poly_init(other);
    uint64_t seed = 2;
    for (int trial = 0; trial < TRIALS; trial++) {
        fmpq *a = random_fractions(rationals, &seed);
        fmpq *b = random_fractions(rationals, &seed);
        set_polynomial(wanted, a);
        set_polynomial(other, b);
        epi_polynomial_load(ring, x, a, LENGTH);
        epi_polynomial_load(ring, y, b, LENGTH);
        if (trial % 2) {
            ring->multiply(ring, x, x, y);
            fmpq_poly_mullow(wanted, wanted, other, LENGTH);
        } else if (ring->divide(ring, x, x, y)) {
            fmpq_poly_div_series(wanted, wanted, other, LENGTH);
        } else {
            assert_true(fmpq_is_zero(b));
        }
        epi_polynomial_store(ring, result, x);
        set_polynomial(other, result);
        assert_true(fmpq_poly_equal(wanted, other));
    }
    fmpq_poly_clear(wanted);
    fmpq_poly_clear(other);
}

static void functions_agree_with_the_c_library(void **state) {
    static const char *const points[] = {"-8", "-0.5", "0", "0.01", "0.25", "1", "4", "8"};
    epi_ring *rationals = epi_rational_ring(*state, NULL);
    epi_ring *balls = epi_ball_ring(*state, NULL, 128);
    fmpq *exact = epi_ring_vector(rationals, *state, 2);
    arb_struct *ball = epi_ring_vector(balls, *state, 1);
    int rational_values = 0;
    for (int function = 0; function < EPI_FUNCTION_COUNT; function++) {
        for (int i = 0; i < EPI_COUNT(points); i++) {
            assert_true(epi_rational_from_decimal(exact, points[i]));
            double wanted = epi_functions[function].value(fmpq_get_d(exact));
            balls->set_rational(balls, ball, exact);
            assert_int_equal(balls->call(balls, ball, function, ball), isfinite(wanted) != 0);
            if (isfinite(wanted)) {
                assert_close(epi_ball_value(ball), wanted, 1e-14);
            }
            if (rationals->call(rationals, exact + 1, function, exact)) {
                assert_true(isfinite(wanted) && arb_contains_fmpq(ball, exact + 1));
                rational_values++;
            }
        }
    }
    /* One point for most; 5 square roots, 4 cube roots, 4 log2, 2 log10, 4 factorials, 3 Gammas. */
    assert_int_equal(rational_values, EPI_FUNCTION_COUNT - 6 + 22);
}

/* Trigamma is pi^2/6 at 1 and pi^2/2 at 1/2, and falls by 1/x^2 from x to x + 1. */
static void the_slope_of_digamma_has_its_closed_forms(void **state) {
    (void)state;
    double (*trigamma)(double) = epi_functions[EPI_FN_TRIGAMMA].value;
    double pi = acos(-1);
    assert_close(trigamma(1), pi * pi / 6, 1e-15);
    assert_close(trigamma(-0.5), pi * pi / 2 + 4, 1e-15);
    assert_true(isnan(trigamma(-2)));
}

static bool power_is(epi_ring *ring, const char *base, const char *exponent, const char *wanted) {
    fmpq *numbers = epi_ring_vector(ring, ring->arena, 3);
    fmpq_set_str(numbers, base, 10);
    fmpq_set_str(numbers + 1, exponent, 10);
    fmpq_set_str(numbers + 2, wanted ? wanted : "0", 10);
    bool exists = ring->power(ring, numbers, numbers, numbers + 1);
    return wanted ? exists && fmpq_equal(numbers, numbers + 2) : !exists;
}

static void powers_are_rational_where_they_can_be(void **state) {
    epi_ring *ring = epi_rational_ring(*state, NULL);
    assert_true(power_is(ring, "8/27", "-2/3", "9/4"));
    assert_true(power_is(ring, "-2", "3", "-8"));
    assert_true(power_is(ring, "1", "1/1000000007", "1"));
    assert_true(power_is(ring, "0", "0", "1"));
    assert_true(power_is(ring, "0", "-1", NULL));
    assert_true(power_is(ring, "2", "1/2", NULL));
    assert_true(power_is(ring, "-8", "1/3", NULL));
    assert_true(power_is(ring, "3", "1000000000000", NULL));
}

static void symbols_cancel_and_are_spelt_in_lowest_terms(void **state) {
    epi_budget budget = {.arena = *state};
    epi_ring *ring = epi_symbolic_ring(*state, &budget, 2);
    void *a = epi_ring_vector(ring, *state, 4);
    void *b = epi_ring_at(ring, a, 1);
    void *sum = epi_ring_at(ring, a, 2);
    void *gap = epi_ring_at(ring, a, 3);
    epi_symbolic_set(ring, a, "a");
    epi_symbolic_set(ring, b, "b");
    ring->add(ring, sum, a, b);
    ring->subtract(ring, gap, b, a);
    ring->multiply(ring, gap, gap, sum);
    for (int i = 0; i < 3; i++) {
        assert_true(ring->divide(ring, gap, gap, sum));
    }
    ring->scale(ring, gap, gap, 3, 4);
    epi_typesetter text = {*state, EPI_NOTATION_EPI};
    epi_typesetter latex = {*state, EPI_NOTATION_LATEX};
    assert_string_equal(epi_typeset_signed(text, ring->typeset(ring, text, gap)),
                        "-(3*a - 3*b)/(4*(a + b)^2)");
    assert_string_equal(epi_typeset_signed(latex, ring->typeset(ring, latex, gap)),
                        "-\\frac{3\\,a - 3\\,b}{4\\,{\\bigl(a + b\\bigr)}^{2}}");
    ring->subtract(ring, gap, gap, gap);
    assert_false(ring->divide(ring, a, a, gap));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dot_products_are_exact_and_balls_enclose_them),
        cmocka_unit_test(polynomials_multiply_and_divide_as_truncated_series),
        cmocka_unit_test(functions_agree_with_the_c_library),
        cmocka_unit_test(the_slope_of_digamma_has_its_closed_forms),
        cmocka_unit_test(powers_are_rational_where_they_can_be),
        cmocka_unit_test(symbols_cancel_and_are_spelt_in_lowest_terms),
    };
    return cmocka_run_group_tests(tests, make_arena, free_arena);
}
