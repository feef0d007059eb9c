/* Scenarios through the C interface: quantiles in little memory, and any range of differences. */
#include "support.h"

#include "ensemble/quantiles.h"

#include <string.h>

enum { SAMPLES = 3001, SCENARIOS = 3, RUNS = SCENARIOS * SAMPLES, BASELINE = 1 };

static const double TIME = 2;

static epi_model *model;

static int set_up(void **state) {
    static const char TEXT[] = "k = 1; cut = 0; x(0) = 1; x' = -k*(1 - cut)*x";
    model = epi_model_parse(TEXT, strlen(TEXT), "decay", NULL, NULL);
    epi_sweep *sweep = *state = epi_sweep_new(model, NULL);
    assert_int_equal(epi_sweep_group_by(sweep, "cut", NULL), EPI_OK);
    assert_int_equal(epi_sweep_vary(sweep, "cut=uniform(0,1)", NULL), EPI_BAD_USAGE);
    assert_int_equal(epi_sweep_vary(sweep, "k=uniform(0.1,1)", NULL), EPI_OK);
    assert_int_equal(epi_sweep_vary(sweep, "cut=0.5,0,0.25", NULL), EPI_OK);
    assert_int_equal(epi_sweep_set_samples(sweep, SAMPLES, 1, false, NULL), EPI_OK);
    assert_int_equal(epi_sweep_set_baseline(sweep, "0", NULL), EPI_OK);
    return 0;
}

static int tear_down(void **state) {
    epi_sweep_free(*state);
    epi_model_free(model);
    return 0;
}

/* The closed form. */
static double difference(const epi_sweep *sweep, size_t run) {
    double values[2];
    epi_sweep_values(sweep, run, 1, values);
    return exp(-values[0] * (1 - values[1]) * TIME) - exp(-values[0] * TIME);
}

static void windows_find_each_scenarios_quantiles(void **state) {
    epi_sweep *sweep = *state;
    const double probabilities[] = {0.1, 0.5};
    double found[SCENARIOS][2], expected[2], sample[SAMPLES];
    epi_quantile_limits limits = {.values = 1000, .sample = 500, .deviations = 2};
    assert_int_equal(
        epi_sweep_quantiles_within(sweep, &TIME, 1, probabilities, 2, limits, found[0], NULL),
        EPI_OK);
    for (size_t scenario = 0; scenario < SCENARIOS; scenario++) {
        for (size_t i = 0; i < SAMPLES; i++) {
            sample[i] = difference(sweep, scenario * SAMPLES + i);
        }
        epi_quantiles(sample, SAMPLES, probabilities, 2, expected);
        for (size_t i = 0; i < 2; i++) {
            assert_true(fabs(found[scenario][i] - expected[i]) < 1e-10);
        }
    }
}

static void differences_are_the_same_in_any_range(void **state) {
    epi_sweep *sweep = *state;
    double all[RUNS], part[100];
    assert_int_equal(epi_sweep_trajectories(sweep, &TIME, 1, 0, RUNS, all, NULL), EPI_OK);
    assert_int_equal(epi_sweep_trajectories(sweep, &TIME, 1, SAMPLES - 50, 100, part, NULL),
                     EPI_OK);
    assert_memory_equal(part, all + SAMPLES - 50, sizeof part);
    for (size_t run = 0; run < RUNS; run++) {
        assert_true(fabs(all[run] - difference(sweep, run)) < 1e-10);
        assert_true((all[run] == 0) == (epi_sweep_scenario_of(sweep, run) == BASELINE));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(windows_find_each_scenarios_quantiles),
        cmocka_unit_test(differences_are_the_same_in_any_range),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
