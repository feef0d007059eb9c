/* The functions by which a host drives a model: rates, Jacobians, states and parameters by index.
 * The expected values are worked by hand from the models' formulas, or are their closed forms. */
#include "support.h"

#include <string.h>

typedef struct {
    epi_model *model;
    epi_solver *solver;
    int warnings;
    epi_error error;
} host;

static void count_warning(void *user, double time, const char *text) {
    (void)time;
    (void)text;
    ((host *)user)->warnings++;
}

static void open_host(host *h, const char *text) {
    *h = (host){.model = epi_model_parse(text, strlen(text), "model", NULL, NULL)};
    assert_non_null(h->model);
    h->solver = epi_solver_new(h->model, NULL);
    epi_solver_on_warning(h->solver, count_warning, h);
}

static void close_host(host *h, int warnings) {
    assert_int_equal(h->warnings, warnings);
    epi_solver_free(h->solver);
    epi_model_free(h->model);
}

static size_t index_of(const host *h, const char *name) {
    size_t index = 0;
    while (strcmp(epi_model_name(h->model, EPI_PARAMETERS, index), name) != 0) {
        index++;
    }
    return index;
}

static double advance(host *h, double time) {
    double row[4];
    assert_int_equal(epi_solver_advance(h->solver, &time, 1, row, NULL, NULL), EPI_OK);
    return row[0];
}

static void set_state(host *h, double value) {
    assert_int_equal(epi_solver_set_state(h->solver, &value, NULL), EPI_OK);
}

#define assert_refused(h, call, cause)  \
    assert_int_not_equal(call, EPI_OK); \
    assert_non_null(strstr((h).error.message, cause))

static void rates_and_jacobian_at_random_points(void **state) {
    (void)state;
    host h;
    open_host(&h, "b = 1; g = b/4; S(0) = 9; I(0) = 1\n"
                  "S -> I @ b*linear([0, 10], [1, 3])*S*I/(S + I)\nI -> @ if(t < 5, g, 2*g)*I^2");
    uint64_t seed = 15;
    for (int trial = 0; trial < 100; trial++) {
        double b = random_between(&seed, 0.1, 2), t = random_between(&seed, 0, 10);
        double s = random_between(&seed, 0, 10), i = random_between(&seed, 0, 10);
        double rates[2], jacobian[4];
        epi_solver_set_parameters(h.solver, (size_t[]){index_of(&h, "b")}, &b, 1, NULL);
        assert_int_equal(epi_solver_rates(h.solver, t, (double[]){s, i}, rates, NULL), EPI_OK);
        assert_int_equal(epi_solver_jacobian(h.solver, t, (double[]){s, i}, jacobian, NULL),
                         EPI_OK);
        double c = b * (1 + t / 5), g = t < 5 ? b / 4 : b / 2, n = s + i;
        assert_close(rates[0], -c * s * i / n, 1e-13);
        assert_close(rates[1], c * s * i / n - g * i * i, 1e-11);
        assert_close(jacobian[0], -c * i * i / (n * n), 1e-11);
        assert_close(jacobian[1], -c * s * s / (n * n), 1e-11);
        assert_close(jacobian[2], c * i * i / (n * n), 1e-11);
        assert_close(jacobian[3], c * s * s / (n * n) - 2 * g * i, 1e-11);
    }
    close_host(&h, 0);
}

static void rates_say_what_they_cannot_give(void **state) {
    (void)state;
    host h;
    open_host(&h, "k = 1; x(0) = 1; x' = -k*sqrt(x)\nat 1: k = 2");
    double out = 0;
    assert_refused(h, epi_solver_rates(h.solver, 0, (double[]){4}, &out, &h.error), "assigns 'k'");
    epi_solver_set_parameter(h.solver, "k", 3, NULL);
    assert_int_equal(epi_solver_rates(h.solver, 0, (double[]){4}, &out, NULL), EPI_OK);
    assert_true(out == -6);
    assert_refused(h, epi_solver_rates(h.solver, 2, (double[]){-1}, &out, &h.error), "square root");
    assert_refused(h, epi_solver_rates(h.solver, 0, (double[]){NAN}, &out, &h.error), "x must be");
    assert_refused(h, epi_solver_jacobian(h.solver, 0, (double[]){0}, &out, &h.error),
                   "not finite");
    close_host(&h, 1);
}

static void parameters_are_set_all_or_none(void **state) {
    (void)state;
    host h;
    open_host(&h, "a = 1; b = 1; x(0) = 1; x' = a + b");
    size_t indices[] = {index_of(&h, "a"), index_of(&h, "x(0)"), 3};
    assert_refused(h,
                   epi_solver_set_parameters(h.solver, indices, (double[]){5, 5, 5}, 3, &h.error),
                   "no parameter 3");
    assert_refused(h, epi_solver_set_parameters(h.solver, indices, (double[]){5, NAN}, 2, &h.error),
                   "'x(0)' must be");
    epi_solver_start(h.solver, 1, NULL);
    assert_close(advance(&h, 1), 3, 1e-12);
    epi_solver_set_parameters(h.solver, indices, (double[]){5, 10}, 2, NULL);
    epi_solver_start(h.solver, 1, NULL);
    assert_close(advance(&h, 1), 16, 1e-12);
    close_host(&h, 0);
}

/* x' = -k x, where the host adds a random dose and picks a new k at random times. */
static void a_run_follows_its_host(void **state) {
    (void)state;
    const epi_method methods[] = {EPI_METHOD_AUTO, EPI_METHOD_RK4, EPI_METHOD_BDF};
    uint64_t seed = 16;
    for (int m = 0; m < 3; m++) {
        host h;
        open_host(&h, "k = 1; x(0) = 2*k; x' = -k*x*x(0)/2");
        epi_solver_set_method(h.solver, methods[m], 0, methods[m] == EPI_METHOD_RK4 ? 1e-3 : 0,
                              NULL);
        epi_solver_set_tolerance(h.solver, methods[m] == EPI_METHOD_AUTO ? 1e-10 : 1e-6, NULL);
        epi_solver_start(h.solver, 30, NULL);
        double t = 0, x = 2, k = 1, got = 0;
        for (int stage = 0; stage < 30; stage++) {
            double length = stage % 10 ? random_between(&seed, 0, 1) : 0;
            x *= exp(-k * length);
            double row = advance(&h, t += length);
            epi_solver_state(h.solver, &got, NULL);
            assert_true(got == row);
            assert_close(got, x, methods[m] == EPI_METHOD_AUTO ? 1e-10 : 1e-6);
            double dose = random_between(&seed, 0, 1);
            epi_solver_set_parameter(h.solver, "k", k = random_between(&seed, 0, 2), NULL);
            set_state(&h, got + dose);
            x += dose;
        }
        close_host(&h, 0);
    }
}

static void switches_and_events_see_the_new_state(void **state) {
    (void)state;
    host h;
    open_host(&h, "v = 1; x(0) = 0; x' = if(x < 5, v, 2*v)\nwhen x > 100: x = 50\nat 3: v = 10");
    epi_solver_start(h.solver, 10, NULL);
    assert_close(advance(&h, 1), 1, 1e-12);
    set_state(&h, 6); /* past the switch */
    assert_close(advance(&h, 2), 8, 1e-12);
    set_state(&h, 200); /* which fires the event */
    assert_close(advance(&h, 2), 50, 1e-12);
    assert_close(advance(&h, 4), 72, 1e-12);
    set_state(&h, 0); /* back, before the event that the last step had found ahead */
    assert_close(advance(&h, 5), 15, 1e-12);
    epi_solver_start(h.solver, 10, NULL);
    assert_close(advance(&h, 1), 1, 1e-12);
    close_host(&h, 0);
}

static void an_incidence_goes_on_across_a_change(void **state) {
    (void)state;
    host h;
    open_host(&h, "x(0) = 1\nloss: x -> @ x");
    epi_model *amounts = epi_model_select(h.model, "loss", NULL);
    host counting = {amounts, epi_solver_new(amounts, NULL), 0, {0}};
    epi_solver_start(counting.solver, 2, NULL);
    assert_close(advance(&counting, 1), 1 - exp(-1), 1e-10);
    set_state(&counting, 3);
    assert_close(advance(&counting, 2), 3 * (1 - exp(-1)), 1e-10);
    close_host(&counting, 0);
    close_host(&h, 0);
}

/* Lorenz's system magnifies any error by about exp(0.9 t), so it must be warned of by t = 60. */
static void a_run_in_stages_is_still_verified(void **state) {
    (void)state;
    host h;
    open_host(&h, "x(0) = 1; y(0) = 1; z(0) = 1\nx' = 10*(y - x); y' = x*(28 - z) - y\n"
                  "z' = x*y - 8/3*z");
    epi_solver_start(h.solver, 60, NULL);
    for (int t = 1; t <= 60; t++) {
        double now[3];
        advance(&h, t);
        epi_solver_state(h.solver, now, NULL);
        assert_int_equal(epi_solver_set_state(h.solver, now, NULL), EPI_OK);
    }
    close_host(&h, 1);
}

static void a_state_that_cannot_be_set(void **state) {
    (void)state;
    host h;
    double x = 1;
    open_host(&h, "k = 1; x(0) = 1; x' = -k*x");
    assert_refused(h, epi_solver_state(h.solver, &x, &h.error), "no run");
    epi_solver_start(h.solver, 1, NULL);
    assert_refused(h, epi_solver_set_state(h.solver, (double[]){INFINITY}, &h.error), "finite");
    assert_close(advance(&h, 1), exp(-1), 1e-10);
    epi_solver_set_sensitivities(h.solver, (const char *[]){"k", NULL}, NULL);
    epi_solver_start(h.solver, 1, NULL);
    assert_refused(h, epi_solver_set_state(h.solver, &x, &h.error), "sensitivities");
    close_host(&h, 0);

    open_host(&h, "caputo 0.5\nx(0) = 1; x' = -x");
    epi_solver_start(h.solver, 1, NULL);
    advance(&h, 1);
    epi_solver_state(h.solver, &x, NULL);
    assert_close(x, exp(1) * erfc(1), 1e-6);
    assert_refused(h, epi_solver_set_state(h.solver, &x, &h.error), "Caputo");
    epi_solver_rates(h.solver, 0, (double[]){2}, &x, NULL);
    assert_true(x == -2);
    close_host(&h, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rates_and_jacobian_at_random_points),
        cmocka_unit_test(rates_say_what_they_cannot_give),
        cmocka_unit_test(parameters_are_set_all_or_none),
        cmocka_unit_test(a_run_follows_its_host),
        cmocka_unit_test(switches_and_events_see_the_new_state),
        cmocka_unit_test(an_incidence_goes_on_across_a_change),
        cmocka_unit_test(a_run_in_stages_is_still_verified),
        cmocka_unit_test(a_state_that_cannot_be_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
