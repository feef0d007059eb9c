/* The Caputo solver against closed forms, and its parts against theory. */
#include "exact/ring/flint_headers.h"
#include "integrate/fractional/collocation.h"
#include "integrate/fractional/fractional.h"
#include "language_support.h"

/* E_alpha(-x) in ball arithmetic: its power series, or far out its asymptotic one. */
static double mittag_leffler(double alpha, double x) {
    double reach = pow(x, 1 / alpha);
    bool far = reach > 45;
    int terms = (int)((far ? 40 : 3 * reach + 30) / alpha);
    arb_t sum, term, power;
    arb_init(sum);
    arb_init(term);
    arb_init(power);
    for (int k = far; k < terms; k++) {
        arb_set_d(power, -x);
        arb_pow_ui(power, power, k, 160);
        arb_set_d(term, alpha);
        arb_mul_si(term, term, far ? -k : k, 160);
        arb_add_ui(term, term, 1, 160);
        arb_rgamma(term, term, 160);
        (far ? arb_div : arb_mul)(term, term, power, 160);
        (far ? arb_sub : arb_add)(sum, sum, term, 160);
    }
    double value = arf_get_d(arb_midref(sum), ARF_RND_NEAR);
    arb_clear(sum);
    arb_clear(term);
    arb_clear(power);
    return value;
}

typedef struct {
    epi_model *model;
    epi_arena *arena;
    epi_system *system;
} fixture;

/* Any failure in the library fails the test. */
#define OPEN(name, text)                              \
    epi_error error;                                  \
    fixture name = {language_read(text), NULL, NULL}; \
    (name).arena = epi_arena_new(&error);             \
    if (EPI_CATCH((name).arena, &error)) {            \
        fail_msg("%s", error.message);                \
    }                                                 \
    (name).system = epi_system_new((name).arena, (name).model, NULL, 0)

static void close_fixture(fixture *own) {
    epi_arena_free(own->arena);
    epi_model_free(own->model);
}

static const double *overrides(const fixture *own, double alpha, double rate) {
    double *values = EPI_NEW(own->arena, double, own->model->parameters.count);
    for (int i = 0; i < own->model->parameters.count; i++) {
        values[i] = NAN;
    }
    values[epi_model_require_parameter(own->arena, own->model, "alpha")] = alpha;
    values[epi_model_require_parameter(own->arena, own->model, "rate")] = rate;
    return values;
}

static const char DECAY[] = "alpha = 0.5; rate = 1; caputo alpha; y(0) = 1; y' = -rate*y";

static void decay_is_the_mittag_leffler_function(void **state) {
    (void)state;
    static const double orders[] = {0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999999};
    static const double times[] = {1e-15, 1e-5, 0.013, 0.5, 3.3, 27, 1000, 1e6};
    static const double tolerances[] = {1e-3, 1e-6, 1e-10};
    OPEN(own, DECAY);
    epi_fractional *solver = epi_fractional_new(own.arena, own.system);
    for (int i = 0; i < 2 * EPI_COUNT(orders); i++) {
        double alpha = orders[i / 2];
        double rate = i % 2 ? 1e6 : 1;
        double exact[EPI_COUNT(times)];
        for (int k = 0; k < EPI_COUNT(times); k++) {
            exact[k] = mittag_leffler(alpha, rate * pow(times[k], alpha));
        }
        for (int j = 0; j < EPI_COUNT(tolerances); j++) {
            epi_fractional_solve(solver, overrides(&own, alpha, rate), 1e6, tolerances[j], NULL,
                                 NULL);
            for (int k = 0; k < EPI_COUNT(times); k++) {
                double y = 0;
                epi_fractional_state(solver, times[k], &y);
                assert_true(epi_fractional_error(solver) <= tolerances[j]);
                assert_close(y, exact[k], epi_fractional_error(solver) + 1e-13);
            }
        }
    }
    close_fixture(&own);
}

static void differences_by_the_order_are_smooth(void **state) {
    (void)state;
    OPEN(own, DECAY);
    epi_fractional *solver = epi_fractional_new(own.arena, own.system);
    uint64_t seed = 8;
    for (int i = 0; i < 20; i++) {
        double alpha = random_between(&seed, 0.3, 0.99);
        double got = 0;
        double wanted = 0;
        for (int side = -1; side <= 1; side += 2) {
            double order = alpha + side * 1e-4;
            double y = 0;
            epi_fractional_solve(solver, overrides(&own, order, 1), 5, 1e-6, NULL, NULL);
            epi_fractional_state(solver, 5, &y);
            got += side * y;
            wanted += side * mittag_leffler(order, pow(5, order));
        }
        assert_close(got, wanted, 1e-5);
    }
    close_fixture(&own);
}

/* y(1) after steps that end at (j / count)^grading. */
static double solve_on_mesh(const fixture *own, double alpha, double rate, int count,
                            double grading) {
    epi_collocation *step = epi_collocation_new(own->arena, own->system);
    epi_stage_rates_set_constants(step->rates,
                                  &(epi_point){.overrides = overrides(own, alpha, rate)});
    epi_collocation_start(step, &alpha, (double[]){1});
    for (int j = 0; j < count; j++) {
        double from = pow((double)j / count, grading);
        double to = pow((j + 1.0) / count, grading);
        assert_true(epi_collocation_try(step, from, to - from, 1e-15));
        epi_collocation_accept(step);
    }
    return step->state[0];
}

static double observed_order(const fixture *own, double alpha, double rate, int count,
                             double grading, double exact) {
    double coarse = solve_on_mesh(own, alpha, rate, count, grading) - exact;
    double fine = solve_on_mesh(own, alpha, rate, 2 * count, grading) - exact;
    return log2(fabs(coarse / fine));
}

/* Polynomials of degree 8 give order 9 - alpha throughout, and no less at the mesh points. */
static void a_smooth_solution_converges_at_the_full_order(void **state) {
    (void)state;
    OPEN(own, "alpha = 0.5; rate = 1; caputo alpha; y(0) = 1\n"
              "y' = 1 + t^30 - y + rate*t^(30 - alpha)");
    for (int tenths = 3; tenths <= 7; tenths += 2) {
        double alpha = tenths / 10.0;
        double rate = tgamma(31) / tgamma(31 - alpha); /* so that y = 1 + t^30 */
        double order = observed_order(&own, alpha, rate, 24, 1, 2);
        assert_true(order > 9 - alpha - 0.2 && order < 9);
    }
    close_fixture(&own);
}

/* The t^alpha start limits the order to the grading of the mesh. */
static void a_singular_start_converges_at_the_order_of_the_grading(void **state) {
    (void)state;
    OPEN(own, DECAY);
    for (int tenths = 3; tenths <= 9; tenths += 3) {
        double alpha = tenths / 10.0;
        for (int grading = 1; grading <= 4; grading++) {
            double order = observed_order(&own, alpha, 1, 32, grading, mittag_leffler(alpha, 1));
            assert_true(fabs(order - grading) < 0.05);
        }
    }
    close_fixture(&own);
}

/* The past of y = t + t^2, up to `now`, in the derivative at now + ahead. */
static double exact_past(double alpha, double now, double ahead) {
    double t = now + ahead;
    double first = -pow(t, 1 - alpha) * expm1((1 - alpha) * log(ahead / t)) / (1 - alpha);
    double second = -pow(t, 2 - alpha) * expm1((2 - alpha) * log(ahead / t)) / (2 - alpha);
    return ((1 + 2 * t) * first - 2 * second) / tgamma(1 - alpha);
}

static void the_history_is_exact_whatever_the_steps(void **state) {
    (void)state;
    OPEN(own, DECAY);
    epi_basis basis;
    epi_basis_init(&basis);
    epi_history *history = epi_history_new(own.arena, &basis, 1);
    uint64_t seed = 3;
    for (int run = 0; run < 10; run++) {
        epi_order order;
        epi_order_init(&order, &basis, random_between(&seed, 0.01, 0.99));
        epi_history_start(history, (const epi_order *[]){&order});
        double now = 0;
        for (int j = 0; j < 100; j++) {
            double length = j ? now * pow(10, random_between(&seed, -9, 0.7)) : 1e-6;
            length = j % 2 ? epi_history_cheap_step(length) : length;
            epi_stages past;
            epi_history_recall(history, length, &past);
            for (int k = 0; j > 0 && k < EPI_STAGES; k++) {
                assert_close(past[k], exact_past(order.alpha, now, length * basis.nodes[k]), 1e-11);
            }
            epi_history_record(history,
                               &(epi_stages){length * (1 + 2 * now + length), length * length});
            now += length;
        }
    }
    close_fixture(&own);
}

static void sensitivities_follow_the_closed_form(void **state) {
    (void)state;
    epi_model *model = language_read(DECAY);
    epi_solver *solver = epi_solver_new(model, NULL);
    epi_error error;
    double row[2];
    epi_solver_set_sensitivities(solver, (const char *[]){"rate", NULL}, NULL);
    assert_int_equal(epi_solver_run(solver, (double[]){4}, 1, row, &error), EPI_OK);
    /* y = exp(z^2) erfc(z), where z = rate sqrt(t) = 2. */
    assert_close(row[1], 2 * (4 * exp(4) * erfc(2) - M_2_SQRTPI), 1e-6);

    epi_solver_set_sensitivities(solver, (const char *[]){"alpha", NULL}, NULL);
    assert_int_equal(epi_solver_run(solver, (double[]){4}, 1, row, &error), EPI_BAD_USAGE);
    assert_contains(error.message, "order");
    epi_solver_free(solver);
    epi_model_free(model);
}

static bool interrupt(void *user, double done) {
    (void)user;
    return done < 0;
}

static void a_run_can_be_interrupted_and_run_again(void **state) {
    (void)state;
    epi_model *model = language_read(DECAY);
    epi_solver *solver = epi_solver_new(model, NULL);
    double y = 0;
    epi_solver_on_progress(solver, interrupt, NULL);
    assert_int_equal(epi_solver_run(solver, (double[]){1}, 1, &y, NULL), EPI_INTERRUPTED);
    epi_solver_on_progress(solver, NULL, NULL);
    assert_int_equal(epi_solver_run(solver, (double[]){1}, 1, &y, NULL), EPI_OK);
    assert_close(y, M_E * erfc(1), 1e-6);
    epi_solver_free(solver);
    epi_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decay_is_the_mittag_leffler_function),
        cmocka_unit_test(differences_by_the_order_are_smooth),
        cmocka_unit_test(a_smooth_solution_converges_at_the_full_order),
        cmocka_unit_test(a_singular_start_converges_at_the_order_of_the_grading),
        cmocka_unit_test(the_history_is_exact_whatever_the_steps),
        cmocka_unit_test(sensitivities_follow_the_closed_form),
        cmocka_unit_test(a_run_can_be_interrupted_and_run_again),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    flint_cleanup();
    return failed;
}
