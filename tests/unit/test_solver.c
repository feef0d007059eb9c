/* The solver and the sweep, through their C interfaces. */
#include "support.h"

#include "compile/rates/rates.h"
#include "ensemble/quantiles.h"
#include "numeric/roots.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static epi_model *parse(const char *text) {
    epi_model *model = epi_model_parse(text, strlen(text), "test", NULL, NULL);
    assert_non_null(model);
    return model;
}

static void roots_are_found_however_close(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (int trial = 0; trial < 300; trial++) {
        double wanted[4] = {random_between(&seed, 0, 0.3)};
        wanted[1] = wanted[0] + pow(10, random_between(&seed, -5, -1));
        wanted[2] = trial % 3 ? random_between(&seed, 0.5, 1) : 0.5;
        wanted[3] = random_between(&seed, 1.01, 3);
        epi_polynomial p = {.degree = 4, .c = {1}};
        for (int i = 0; i < 4; i++) {
            for (int k = 4; k >= 0; k--) {
                p.c[k] = wanted[i] * p.c[k] - (k ? p.c[k - 1] : 0);
            }
        }
        double found[4];
        assert_int_equal(epi_sign_changes(&p, found, 4), 3);
        for (int i = 0; i < 3; i++) {
            assert_true(fabs(found[i] - wanted[i]) < 1e-9);
        }
    }
}

static void the_jacobian_is_exact(void **state) {
    (void)state;
    epi_model *model =
        parse("x(0) = 2; y(0) = 3; z(0) = 5\nx' = x*y/z; y' = sin(x) + y^1.5; z' = t");
    const double wanted[3][3] = {
        {3.0 / 5, 2.0 / 5, -6.0 / 25}, {cos(2), 1.5 * sqrt(3), 0}, {0, 0, 0}};
    epi_arena *arena = epi_arena_new(NULL);
    const epi_kernels *kernels = epi_kernels_choose();
    epi_program *program =
        epi_program_new(arena, epi_system_new(arena, model, NULL, 0), kernels, kernels->width);
    const epi_jacobian *jacobian =
        epi_rates_jacobian(epi_rates_new(arena, program, epi_system_rates(arena, program->system)),
                           0, (double[]){2, 3, 5});
    const int *starts = jacobian->row_starts;
    assert_int_equal(starts[3] - starts[0], 6);
    for (int row = 0; row < 3; row++) {
        for (int i = starts[row]; i < starts[row + 1]; i++) {
            assert_close(jacobian->entries[i], wanted[row][jacobian->columns.items[i]], 1e-15);
        }
    }
    epi_arena_free(arena);
    epi_model_free(model);
}

static int convolutions_in(const char *text) {
    epi_model *model = parse(text);
    epi_arena *arena = epi_arena_new(NULL);
    const epi_tape *tape = epi_tape_new(arena, epi_system_new(arena, model, NULL, 0), NULL);
    int count = 0;
    for (int i = 0; i < tape->ops.count; i++) {
        count += tape->ops.items[i].kind >= EPI_TAPE_PRODUCT;
    }
    epi_arena_free(arena);
    epi_model_free(model);
    return count;
}

static void the_tape_shares_its_products(void **state) {
    (void)state;
    assert_int_equal(convolutions_in("S(0) = 1; I(0) = 1; b = 2; S' = -b*S*I/9; I' = I*b*S/9 - I"),
                     1);
    assert_int_equal(convolutions_in("index a, b = 1..9; S[a](0) = 1; I[a](0) = 1\n"
                                     "S[a] -> I[a] @ sum(b, S[a]*I[b]/(a + b))"),
                     9);
}

static double final_value(epi_solver *solver, double time) {
    double value = NAN;
    assert_int_equal(epi_solver_run(solver, &time, 1, &value, NULL), EPI_OK);
    return value;
}

static void a_solver_is_as_new_after_any_run(void **state) {
    (void)state;
    epi_model *model = parse("k = 1; p = 1; x(0) = 1; x' = k*x^p; at 1: k = k/2");
    epi_solver *solver = epi_solver_new(model, NULL);
    double first = final_value(solver, 3);
    assert_close(first, exp(2), 1e-10);
    assert_int_equal(epi_solver_set_parameter(solver, "p", 0.5, NULL), EPI_OK);
    assert_close(final_value(solver, 3), 4, 1e-10);
    assert_int_equal(epi_solver_set_parameter(solver, "p", 3, NULL), EPI_OK);
    double row = 0;
    assert_int_equal(epi_solver_run(solver, &(double){3}, 1, &row, NULL), EPI_FAILED);
    assert_close(epi_solver_stat(solver, EPI_STAT_TIME), 0.5, 1e-9);
    epi_solver_reset_parameters(solver);
    assert_true(final_value(solver, 3) == first);
    epi_solver_free(solver);
    epi_model_free(model);
}

static bool refuse(void *calls, double done) {
    (void)done;
    return ++*(int *)calls < 3;
}

/* D^a x = -x gives exp(-t) at a = 1, and exp(t) erfc(sqrt(t)) at a = 1/2. */
static void each_run_chooses_its_stepper(void **state) {
    (void)state;
    epi_model *model = parse("a = 1\ncaputo a\nx(0) = 1\nx' = -x\n");
    epi_solver *solver = epi_solver_new(model, NULL);
    const double times[] = {0, 1, 1, 2};
    double rows[EPI_COUNT(times)];
    for (int run = 0; run < 4; run++) {
        bool memory = run % 2;
        assert_int_equal(epi_solver_set_parameter(solver, "a", memory ? 0.5 : 1, NULL), EPI_OK);
        assert_int_equal(epi_solver_run(solver, times, EPI_COUNT(times), rows, NULL), EPI_OK);
        for (int i = 0; i < EPI_COUNT(times); i++) {
            double t = times[i];
            assert_close(rows[i], memory ? exp(t) * erfc(sqrt(t)) : exp(-t), memory ? 1e-6 : 1e-10);
        }
        assert_true(epi_solver_stat(solver, EPI_STAT_TIME) == 2);
        assert_true(memory == (bool)isnan(epi_solver_stat(solver, EPI_STAT_ORDER)));
        assert_true(memory != (bool)isnan(epi_solver_stat(solver, EPI_STAT_ERROR)));
    }
    epi_solver_free(solver);
    epi_model_free(model);
}

static void misuse_is_refused(void **state) {
    (void)state;
    epi_model *model = parse("rate = 1; x(0) = 1; x' = cos(rate*t)");
    epi_solver *solver = epi_solver_new(model, NULL);
    epi_error error;
    double rows[2];
    assert_int_equal(epi_solver_advance(solver, (double[]){1}, 1, rows, NULL, &error),
                     EPI_BAD_USAGE);
    assert_int_equal(epi_solver_run(solver, (double[]){2, 1}, 2, rows, &error), EPI_BAD_USAGE);
    assert_int_equal(epi_solver_run(solver, (double[]){NAN, 1}, 2, rows, &error), EPI_BAD_USAGE);
    assert_int_equal(epi_solver_set_tolerance(solver, 0, &error), EPI_BAD_USAGE);
    assert_int_equal(epi_solver_set_method(solver, EPI_METHOD_RK4, 0, 0, &error), EPI_BAD_USAGE);
    assert_int_equal(epi_solver_set_parameter(solver, "rat", 1, &error), EPI_BAD_USAGE);
    assert_non_null(strstr(error.message, "did you mean 'rate'"));
    int calls = 0;
    epi_solver_on_progress(solver, refuse, &calls);
    assert_int_equal(epi_solver_run(solver, (double[]){1e9}, 1, rows, &error), EPI_INTERRUPTED);
    volatile double tiny = 1e-300;
    assert_true(tiny * 1e-20 > 0); /* subnormals are back */
    epi_solver_free(solver);
    epi_model_free(model);
}

typedef struct {
    const epi_model *model;
    double rate, worst;
} errand;

static void *solve_often(void *user) {
    errand *task = user;
    epi_solver *solver = epi_solver_new(task->model, NULL);
    epi_solver_set_parameter(solver, "k", task->rate, NULL);
    for (int i = 1; i <= 200; i++) {
        double value = INFINITY;
        epi_solver_run(solver, &(double){i / 10.0}, 1, &value, NULL);
        task->worst = fmax(task->worst, fabs(value * (1 + task->rate * i / 10) - 1));
    }
    epi_solver_free(solver);
    return NULL;
}

static void solvers_share_a_model_across_threads(void **state) {
    (void)state;
    enum { THREADS = 4 };
    epi_model *model = parse("k = 1; x(0) = 1; x' = -k*x^2");
    errand tasks[THREADS];
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        tasks[i] = (errand){model, i + 1, 0};
        assert_int_equal(pthread_create(&threads[i], NULL, solve_often, &tasks[i]), 0);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        assert_true(tasks[i].worst < 1e-10);
    }
    epi_model_free(model);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Windows that hold, windows that all miss, and one cell at a time must give the sorted runs' own.
 */
static void quantiles_are_exact_in_any_memory(void **state) {
    (void)state;
    enum { RUNS = 4001, TIMES = 3 };
    epi_model *model = parse("k = 1; x(0) = 1; x' = -k*x");
    epi_sweep *sweep = epi_sweep_new(model, NULL);
    epi_sweep_vary(sweep, "k=lognormal(1,0.5)", NULL);
    epi_sweep_set_samples(sweep, RUNS, 5, false, NULL);
    const double times[TIMES] = {0, 1, 2};
    const double probabilities[] = {0, 0.25, 0.99};
    static double all[RUNS][TIMES];
    assert_int_equal(epi_sweep_trajectories(sweep, times, TIMES, 0, 45, all[0], NULL), EPI_OK);
    assert_int_equal(epi_sweep_trajectories(sweep, times, TIMES, 45, RUNS - 45, all[45], NULL),
                     EPI_OK);
    const epi_quantile_limits limits[] = {{9000, 1000, 4}, {9000, 1000, -0.5}, {10, 4000, 5}};
    for (int i = 0; i < EPI_COUNT(limits); i++) {
        double found[TIMES][EPI_COUNT(probabilities)];
        assert_int_equal(epi_sweep_quantiles_within(sweep, times, TIMES, probabilities,
                                                    EPI_COUNT(probabilities), limits[i], found[0],
                                                    NULL),
                         EPI_OK);
        for (int r = 0; r < TIMES; r++) {
            static double sorted[RUNS];
            for (int run = 0; run < RUNS; run++) {
                sorted[run] = all[run][r];
            }
            qsort(sorted, RUNS, sizeof *sorted, ascending);
            for (int j = 0; j < EPI_COUNT(probabilities); j++) {
                assert_true(found[r][j] == sorted[lround(probabilities[j] * (RUNS - 1))]);
            }
        }
    }
    epi_sweep_free(sweep);
    epi_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(roots_are_found_however_close),
        cmocka_unit_test(the_jacobian_is_exact),
        cmocka_unit_test(the_tape_shares_its_products),
        cmocka_unit_test(a_solver_is_as_new_after_any_run),
        cmocka_unit_test(each_run_chooses_its_stepper),
        cmocka_unit_test(misuse_is_refused),
        cmocka_unit_test(solvers_share_a_model_across_threads),
        cmocka_unit_test(quantiles_are_exact_in_any_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
