/* Certified intervals against closed forms, which are evaluated here with far more precision. */
#include "base/buffer.h"
#include "exact/certify/decimal.h"
#include "exact/certify/zonotope.h"
#include "language_support.h"

#if __FLINT_VERSION >= 3
#include <flint/arb_mat.h>
#else
#include <arb_mat.h>
#endif

enum { PRECISION = 1000 };

static epi_arena *arena;
static epi_ring *balls;

static arb_ptr number(const char *decimal) {
    arb_ptr ball = epi_ring_vector(balls, arena, 1);
    assert_int_equal(arb_set_str(ball, decimal, PRECISION), 0);
    return ball;
}

static arb_ptr apply(void (*operation)(arb_t, const arb_t, const arb_t, slong), arb_srcptr a,
                     arb_srcptr b) {
    arb_ptr result = epi_ring_vector(balls, arena, 1);
    operation(result, a, b, PRECISION);
    return result;
}

static arb_ptr growth(arb_srcptr rate, const char *time) {
    arb_ptr result = apply(arb_mul, rate, number(time));
    arb_exp(result, result, PRECISION);
    return result;
}

/* size / (1 + (size/start - 1) exp(-rate t)) */
static arb_ptr logistic(const char *rate, const char *size, const char *start, const char *time) {
    arb_ptr odds = apply(arb_sub, apply(arb_div, number(size), number(start)), number("1"));
    arb_ptr decayed = apply(arb_div, odds, growth(number(rate), time));
    return apply(arb_div, number(size), apply(arb_add, number("1"), decayed));
}

typedef struct {
    epi_model *model;
    epi_certifier *certifier;
} run;

static run certify(const char *text, int digits, const char *const *times, size_t count) {
    epi_error error;
    run result = {language_read(text), NULL};
    result.certifier = epi_certifier_new(result.model, &error);
    assert_non_null(result.certifier);
    assert_int_equal(epi_certifier_set_digits(result.certifier, digits, NULL), EPI_OK);
    if (epi_certifier_run(result.certifier, times, count, NULL, &error)) {
        fail_msg("%s\n%s", text, error.message);
    }
    return result;
}

static void finish(run own) {
    epi_certifier_free(own.certifier);
    epi_model_free(own.model);
}

/* The interval holds `exact` and is narrow enough, and the value is `exact`, correctly rounded. */
static void check_cell(run own, size_t row, size_t output, arb_srcptr exact, int digits) {
    arb_ptr lower = number(epi_certifier_result(own.certifier, row, output, EPI_CERTIFIED_LOWER));
    arb_ptr upper = number(epi_certifier_result(own.certifier, row, output, EPI_CERTIFIED_UPPER));
    assert_true(arb_lt(lower, exact) && arb_lt(exact, upper));
    arb_ptr width = apply(arb_div, apply(arb_sub, upper, lower), exact);
    arb_abs(width, width);
    assert_true(arb_lt(width, number(epi_format(arena, "1e-%d", digits))));

    char *wanted = arb_get_str(exact, digits, ARB_STR_NO_RADIUS);
    arb_ptr value = number(epi_certifier_result(own.certifier, row, output, EPI_CERTIFIED_VALUE));
    assert_true(arb_overlaps(value, number(wanted)));
    flint_free(wanted);
}

static void the_papers_closed_forms_hold_to_100_digits(void **state) {
    (void)state;
    static const char *const models[] = {
        "s(0) = 0.45; i(0) = 0.55; s' = -2*s*i + i; i' = 2*s*i - i",
        "s(0) = 0.3; i(0) = 0.7; s' = -2*s*i - s + 1; i' = 2*s*i - i"};
    static const char *const starts[] = {"0.55", "0.7"};
    static const char *const times[] = {"0.1", "1", "7.3"};
    for (int m = 0; m < 2; m++) {
        run own = certify(models[m], 100, times, 3);
        for (int row = 0; row < 3; row++) {
            arb_ptr infected = logistic("1", "0.5", starts[m], times[row]);
            check_cell(own, row, 0, apply(arb_sub, number("1"), infected), 100);
            check_cell(own, row, 1, infected, 100);
        }
        finish(own);
    }
}

static const char *random_decimal(uint64_t *seed, double low, double high) {
    return epi_format(arena, "%.4g", random_between(seed, low, high));
}

static void random_logistic_models_are_enclosed(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 25; i++) {
        const char *rate = random_decimal(&seed, 0.05, 3);
        const char *size = random_decimal(&seed, 1, 1e7);
        const char *start = random_decimal(&seed, 1e-3, 50);
        const char *times[] = {random_decimal(&seed, 0, 1), random_decimal(&seed, 1, 15)};
        int digits = 1 + random_below(&seed, 35);
        run own = certify(epi_format(arena, "I(0) = %s; I' = %s*I*(1 - I/%s)", start, rate, size),
                          digits, times, 2);
        check_cell(own, 0, 0, logistic(rate, size, start, times[0]), digits);
        check_cell(own, 1, 0, logistic(rate, size, start, times[1]), digits);
        finish(own);
    }
}

/* Long enough, in part, that errors are carried by Jacobians. */
static void random_linear_models_are_enclosed(void **state) {
    (void)state;
    uint64_t seed = 2;
    for (int i = 0; i < 20; i++) {
        int size = 1 + random_below(&seed, 4);
        int digits = 5 + random_below(&seed, 20);
        const char *time = random_decimal(&seed, 0.1, i % 2 ? 300 : 5);
        epi_buffer text = {.arena = arena};
        arb_mat_t matrix;
        arb_mat_init(matrix, size, size);
        for (int row = 0; row < size; row++) {
            epi_append_format(&text, "\nx%d(0) = %d; x%d' = 0", row, row == 0, row);
            for (int column = 0; column < size; column++) {
                const char *entry = random_decimal(&seed, -1, row == column ? 0.1 : 1);
                epi_append_format(&text, " + (%s)*x%d", entry, column);
                arb_mul(arb_mat_entry(matrix, row, column), number(entry), number(time), PRECISION);
            }
        }
        arb_mat_exp(matrix, matrix, PRECISION);
        run own = certify(epi_buffer_text(&text), digits, &time, 1);
        for (int row = 0; row < size; row++) {
            check_cell(own, 0, row, arb_mat_entry(matrix, row, 0), digits);
        }
        arb_mat_clear(matrix);
        finish(own);
    }
}

/* With far more precision than the remainder's size, rounding cannot hide its absence. */
static void the_enclosure_fails_without_the_remainder(void **state) {
    (void)state;
    epi_model *model = language_read("I(0) = 0.25; I' = I*(1 - I)");
    epi_arena *scratch = epi_arena_child(arena);
    epi_enclosure *step = epi_enclosure_new(scratch, epi_ivp_new(scratch, model), 30);
    epi_ball_set_precision(step->fine, PRECISION / 2);
    assert_true(epi_enclosure_prove(step, 0.125));
    assert_true(step->length == 0.125);
    arb_ptr exact = logistic("1", "1", "0.25", "0.125");
    arb_ptr value = number("0");

    epi_enclosure_value(step, step->series, 0, number("0.125"), value);
    assert_true(arb_contains(value, exact));

    arb_zero(step->remainders);
    epi_enclosure_value(step, step->series, 0, number("0.125"), value);
    assert_false(arb_overlaps(value, exact));
    epi_arena_free(scratch);
    epi_model_free(model);
}

/* A rotation whose speed is x^2 + y^2. A wide start makes the flow of errors show. */
static void a_whole_box_of_starts_is_carried_without_wrapping(void **state) {
    (void)state;
    epi_model *model = language_read("x(0) = 1; y(0) = 0; w = x^2 + y^2; x' = -w*y; y' = w*x");
    epi_arena *scratch = epi_arena_child(arena);
    const epi_ivp *problem = epi_ivp_new(scratch, model);
    epi_enclosure *step = epi_enclosure_new(scratch, problem, 50);
    epi_zonotope *zonotope = epi_zonotope_new(scratch, step, epi_ivp_variational(scratch, problem));
    arb_set(step->state, number("1 +/- 1e-9"));
    for (int i = 0; i < 300; i++) {
        assert_true(epi_enclosure_prove(step, 1) && epi_zonotope_advance(zonotope, step));
        arb_ptr length = number("0");
        arb_set_d(length, step->length);
        arb_add(step->time, step->time, length, ARF_PREC_EXACT);
        arb_ptr radius = number(i % 2 ? "1.000000001" : "0.999999999");
        arb_ptr angle = apply(arb_mul, apply(arb_mul, radius, radius), step->time);
        arb_sin(angle, angle, PRECISION);
        assert_true(arb_contains(step->state + 1, apply(arb_mul, radius, angle)));
    }
    /* Plain balls would have widened by more than exp(t). */
    assert_true(epi_ball_value(step->time) > 40);
    assert_true(epi_ball_log2_radius(step->state + 1) < log2(1e-2));
    epi_arena_free(scratch);
    epi_model_free(model);
}

static void decimals_are_rounded_outward(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (int i = 0; i < 2000; i++) {
        int digits = 1 + random_below(&seed, 12);
        const char *mantissa = i % 4 ? random_decimal(&seed, -9, 9) : i % 8 ? "1" : "-9.99999999";
        int exponent = random_below(&seed, 40) - 20 + (i % 5 ? 0 : -5000);
        arb_ptr ball =
            apply(arb_mul, number(mantissa), number(epi_format(arena, "1e%d", exponent)));
        arb_add_error_2exp_si(ball, (slong)epi_ball_log2(ball) - random_below(&seed, 80) + 2);
        assert_true(arb_le(number(epi_decimal_bound(arena, ball, digits, false)), ball));
        assert_true(arb_ge(number(epi_decimal_bound(arena, ball, digits, true)), ball));
    }
    assert_string_equal(epi_decimal_nearest(arena, number("9.9996"), 4), "10.00");
    assert_string_equal(epi_decimal_nearest(arena, number("-0.00012345678"), 3), "-0.000123");
    assert_string_equal(epi_decimal_nearest(arena, number("123456"), 3), "1.23e+05");
    assert_string_equal(epi_decimal_bound(arena, number("990"), 9, true), "990");
    assert_false(epi_decimal_rounds_uniquely(number("0.125 +/- 1e-9"), 2));
    assert_true(epi_decimal_rounds_uniquely(number("0.124 +/- 1e-9"), 2));
}

static void truncation_bounds_are_true_and_sharp(void **state) {
    (void)state;
    static const char *const ends[] = {"0.01", "0.5", "3", "20"};
    epi_model *model = language_read("x(0) = 1; x' = -x^2"); /* 1 / (1 + t), of radius 1 */
    epi_certifier *certifier = epi_certifier_new(model, NULL);
    for (int order = 0; order <= 40; order += 10) {
        for (int i = 0; i < EPI_COUNT(ends); i++) {
            double end = epi_ball_value(number(ends[i]));
            double exact = pow(end, order + 1) / (1 + end);
            double bound = 0;
            assert_int_equal(epi_certifier_bound_series(certifier, order, ends[i], &bound, NULL),
                             0);
            assert_true(bound >= exact && bound < 1.05 * exact);
        }
    }
    epi_certifier_free(certifier);
    epi_model_free(model);
}

static bool interrupt(void *user, double done) {
    (void)user;
    return done < 0;
}

static void bad_arguments_and_interruptions_are_reported(void **state) {
    (void)state;
    run own = certify("x(0) = 1; x' = x^2", 10, NULL, 0);
    epi_certifier *certifier = own.certifier;
    static const char *const bad[][2] = {{"0", "x"}, {"0", ""}, {"-1", "0"}, {"0.2", "0.1"}};
    for (int i = 0; i < EPI_COUNT(bad); i++) {
        assert_int_equal(epi_certifier_run(certifier, bad[i], 2, NULL, NULL), EPI_BAD_USAGE);
    }
    assert_int_equal(epi_certifier_set_digits(certifier, 0, NULL), EPI_BAD_USAGE);
    assert_int_equal(epi_certifier_set_tolerance(certifier, NAN, NULL), EPI_BAD_USAGE);

    const char *const times[] = {"0.75", "2"};
    size_t written = 0;
    assert_int_equal(epi_certifier_run(certifier, times, 2, &written, NULL), EPI_FAILED);
    assert_int_equal(written, 1);
    assert_string_equal(epi_certifier_result(certifier, 0, 0, EPI_CERTIFIED_VALUE), "4.000000000");
    assert_null(epi_certifier_result(certifier, 1, 0, EPI_CERTIFIED_VALUE));
    assert_close(epi_certifier_stat(certifier, EPI_STAT_TIME), 1, 1e-9);

    epi_certifier_on_progress(certifier, interrupt, NULL);
    assert_int_equal(epi_certifier_run(certifier, times, 1, NULL, NULL), EPI_INTERRUPTED);
    finish(own);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_closed_forms_hold_to_100_digits),
        cmocka_unit_test(random_logistic_models_are_enclosed),
        cmocka_unit_test(random_linear_models_are_enclosed),
        cmocka_unit_test(the_enclosure_fails_without_the_remainder),
        cmocka_unit_test(a_whole_box_of_starts_is_carried_without_wrapping),
        cmocka_unit_test(decimals_are_rounded_outward),
        cmocka_unit_test(truncation_bounds_are_true_and_sharp),
        cmocka_unit_test(bad_arguments_and_interruptions_are_reported),
    };
    arena = epi_arena_new(NULL);
    balls = epi_ball_ring(arena, NULL, PRECISION);
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    epi_arena_free(arena);
    flint_cleanup();
    return failed;
}
