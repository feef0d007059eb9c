/* The public functions for series and comparisons. */
#include "support.h"

#include <string.h>

static epi_model *parse(const char *text) {
    epi_model *model = epi_model_parse(text, strlen(text), "test.epi", NULL, NULL);
    assert_non_null(model);
    return model;
}

static void count_warning(void *user, double time, const char *text) {
    (void)time;
    assert_non_null(strstr(text, "solve"));
    ++*(int *)user;
}

static bool interrupt(void *user, double done) {
    (void)user;
    return done < 0;
}

static void nothing_can_be_read_before_computing(void **state) {
    (void)state;
    epi_model *model = parse("x(0) = 1; x' = -x");
    epi_series *series = epi_series_new(model, NULL);
    epi_error error;
    double time = 1;
    assert_int_equal(epi_series_rows(series, EPI_PART_SERIES, 0), 0);
    assert_true(isnan(epi_series_stat(series, EPI_SERIES_RADIUS)));
    assert_true(isnan(epi_series_coefficient(series, EPI_PART_SERIES, 0, 0, 0)));
    assert_null(epi_series_text(series, EPI_SHOW_SERIES, &error));
    assert_int_equal(epi_series_evaluate(series, &time, 1, &time, NULL, &error), EPI_BAD_USAGE);
    assert_int_equal(epi_series_set_pade(series, -1, 2, &error), EPI_BAD_USAGE);
    assert_int_equal(epi_series_set_tolerance(series, NAN, &error), EPI_BAD_USAGE);
    epi_series_free(series);
    epi_model_free(model);
}

static void evaluation_survives_cancellation_and_warns_beyond_the_valid_time(void **state) {
    (void)state;
    epi_model *model = parse("x(0) = 1; x' = -x");
    epi_series *series = epi_series_new(model, NULL);
    int warnings = 0;
    epi_series_on_warning(series, count_warning, &warnings);
    epi_series_set_method(series, EPI_SERIES_DTM, 200, NULL);
    assert_int_equal(epi_series_compute(series, NULL), EPI_OK);
    double times[] = {30, 100};
    double values[2];
    assert_int_equal(epi_series_evaluate(series, times, 1, values, NULL, NULL), EPI_OK);
    assert_close(values[0], exp(-30), 1e-15);
    assert_int_equal(warnings, 0);
    assert_int_equal(epi_series_evaluate(series, times, 2, values, NULL, NULL), EPI_OK);
    assert_int_equal(warnings, 1);
    /* 1/200! is below the range of a double. */
    const char *text = epi_series_coefficient_text(series, EPI_PART_SERIES, 0, 200, 0, NULL);
    assert_string_equal(text, "1.2679769534809624e-375");
    assert_null(epi_series_coefficient_text(series, EPI_PART_SERIES, 0, 201, 0, NULL));
    epi_series_free(series);
    epi_model_free(model);
}

static void a_series_can_be_used_again_after_a_failure(void **state) {
    (void)state;
    epi_model *model = parse("x(0) = 0.3; x' = x*(1 - x)");
    epi_series *series = epi_series_new(model, NULL);
    epi_series_set_arithmetic(series, EPI_EXACT, NULL);
    epi_series_set_method(series, EPI_SERIES_DTM, 400, NULL);
    epi_series_on_progress(series, interrupt, NULL);
    assert_int_equal(epi_series_compute(series, NULL), EPI_INTERRUPTED);
    assert_int_equal(epi_series_tables(series, EPI_PART_SERIES), 0);
    epi_series_on_progress(series, NULL, NULL);
    epi_series_set_method(series, EPI_SERIES_VIM, 40, NULL);
    assert_int_equal(epi_series_compute(series, NULL), EPI_BAD_USAGE);
    epi_series_set_degree(series, 2, NULL);
    assert_int_equal(epi_series_compute(series, NULL), EPI_OK);
    assert_string_equal(epi_series_coefficient_text(series, EPI_PART_SERIES, 0, 2, 0, NULL),
                        "21/500");
    assert_true(epi_series_coefficient(series, EPI_PART_SERIES, 0, 2, 0) == 0.042);
    epi_series_free(series);
    epi_model_free(model);
}

static void a_comparison_is_of_compartments_whatever_the_model_prints(void **state) {
    (void)state;
    epi_model *model = parse("x(0) = 1; y(0) = 0; x -> y @ x");
    epi_model *selected = epi_model_select(model, "2*y", NULL);
    epi_comparison *comparison = epi_comparison_new(selected, "dtm:2, rk4:1", NULL);
    const double times[] = {1, 0};
    assert_int_equal(epi_comparison_run(comparison, times, 2, NULL), EPI_BAD_USAGE);
    assert_null(epi_comparison_results(comparison, 0, EPI_COMPARED_VALUE));
    assert_int_equal(epi_comparison_run(comparison, times, 1, NULL), EPI_OK);
    assert_close(epi_comparison_results(comparison, 0, EPI_COMPARED_ERROR)[0], 0.5 - exp(-1),
                 1e-12);
    assert_close(epi_comparison_results(comparison, 0, EPI_COMPARED_RESIDUAL)[1], 0.5, 0);
    assert_close(epi_comparison_results(comparison, 1, EPI_COMPARED_VALUE)[1], 0.625, 1e-15);
    assert_string_equal(epi_comparison_method(comparison, 1), "rk4:1");
    assert_null(epi_comparison_method(comparison, 2));
    epi_comparison_free(comparison);
    epi_model_free(selected);
    epi_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_can_be_read_before_computing),
        cmocka_unit_test(evaluation_survives_cancellation_and_warns_beyond_the_valid_time),
        cmocka_unit_test(a_series_can_be_used_again_after_a_failure),
        cmocka_unit_test(a_comparison_is_of_compartments_whatever_the_model_prints),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
