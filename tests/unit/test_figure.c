/* What the command does not reach of figures and reports, read back from their SVG and HTML. */
#include "support.h"

#include "base/module.h"
#include "output/figure/figure.h"

#include <string.h>

static int set_up(void **state) {
    *state = epi_arena_new(NULL);
    return 0;
}

static int tear_down(void **state) {
    epi_arena_free(*state);
    return 0;
}

/* A band from x = 0 to `end`. */
static const char *draw(epi_arena *arena, plot_axes axes, double end, const char *label) {
    if (!epi_module_load("plot", "", NULL)) {
        skip();
    }
    static epi_error error;
    if (EPI_CATCH(arena, &error)) {
        fail_msg("%s", error.message);
    }
    epi_figure *figure = epi_figure_in(arena);
    epi_panel *panel = epi_add_panel(figure, axes);
    epi_trace *band = epi_add_trace(panel, (plot_style){.kind = PLOT_BAND, .label = label});
    epi_add_range(band, 0, 1, 2);
    epi_add_range(band, end, 3, 50);
    epi_add_points(panel, (plot_style){.clipped = true}, (double[]){0, end}, (double[]){1, 1e200},
                   2, 1);
    return epi_figure_draw(figure, EPI_IMAGE_SVG).bytes;
}

static void dates_follow_the_calendar(void **state) {
    const double christmas_2019 = 18255;
    plot_axes axes = {.dates = true, .origin = christmas_2019};
    const char *weeks = draw(*state, axes, 40, NULL);
    assert_non_null(strstr(weeks, ">30 Dec<")); /* a Monday */
    assert_non_null(strstr(strstr(weeks, ">6 Jan<"), ">2020<"));
    assert_non_null(strstr(draw(*state, axes, 200, NULL), ">Mar<"));
    assert_non_null(strstr(draw(*state, axes, 365.0 * 70, NULL), ">2050<"));
}

static void a_clipped_trace_leaves_the_axis_to_the_others(void **state) {
    assert_non_null(strstr(draw(*state, (plot_axes){0}, 1, NULL), ">50<"));
}

static void labels_stay_text(void **state) {
    const char *svg = draw(*state, (plot_axes){0}, 1, "<b>&\x01\xff\"");
    assert_non_null(strstr(svg, ">&#60;b&#62;&#38; �&#34;<"));
}

static void two_figures_share_no_id(void **state) {
    const char *first = draw(*state, (plot_axes){0}, 1, NULL);
    const char *second = draw(*state, (plot_axes){.half_height = true}, 1, NULL);
    const char *reference = strstr(first, "url(#");
    assert_non_null(reference);
    reference += strlen("url(#");
    const char *id = epi_format(*state, "id=\"%.*s\"", (int)strcspn(reference, ")"), reference);
    assert_non_null(strstr(first, id));
    assert_null(strstr(second, id));
}

static epi_figure *new_figure(void) {
    epi_figure *figure = epi_figure_new(NULL);
    if (!figure) {
        skip();
    }
    return figure;
}

static const char *const OUTPUTS[] = {"x", "y", NULL};

/* The quantile of 0, 1, ..., 20 at p is 20 p. A failed run does not count. */
static void runs_in_batches_give_the_fan_of_their_quantiles(void **state) {
    (void)state;
    enum { RUNS = 22, QUANTILES = 5 };
    const double times[] = {1, 2}, probabilities[QUANTILES] = {EPI_FAN_PROBABILITIES};
    epi_figure *runs = new_figure(), *fan = new_figure();
    assert_int_equal(epi_figure_show_runs(runs, OUTPUTS, RUNS, NULL), EPI_OK);
    assert_int_equal(epi_figure_show_quantiles(fan, OUTPUTS, probabilities, QUANTILES, NULL),
                     EPI_OK);
    double quantiles[2][QUANTILES][2];
    for (int t = 0; t < 2; t++) {
        double row[RUNS][2];
        for (int i = 0; i < 2; i++) {
            for (int run = 0; run < RUNS; run++) {
                row[run][i] = run == 0 ? NAN : (times[t] + 3 * i) * (run * 5 % 21);
            }
            for (int q = 0; q < QUANTILES; q++) {
                quantiles[t][q][i] = (times[t] + 3 * i) * 20 * probabilities[q];
            }
        }
        assert_int_equal(epi_figure_add_rows(runs, &times[t], 1, (double *)row, NULL), EPI_OK);
    }
    assert_int_equal(epi_figure_add_rows(fan, times, 2, (double *)quantiles, NULL), EPI_OK);
    assert_string_equal(epi_figure_render(runs, EPI_IMAGE_SVG, NULL, NULL),
                        epi_figure_render(fan, EPI_IMAGE_SVG, NULL, NULL));
    epi_figure_free(runs);
    epi_figure_free(fan);
}

#define assert_refused(call) assert_int_equal(call, EPI_BAD_USAGE)

static void a_figure_refuses_bad_arguments(void **state) {
    (void)state;
    const double falling[] = {1, 0}, rows[4] = {0};
    epi_error error;
    epi_figure *figure = new_figure();
    assert_null(epi_figure_render(figure, EPI_IMAGE_SVG, NULL, &error));
    assert_refused(epi_figure_add_rows(figure, falling, 1, rows, &error));
    assert_refused(epi_figure_show_solution(figure, NULL, NULL, &error));
    assert_refused(epi_figure_show_quantiles(figure, OUTPUTS, falling, 2, &error));
    assert_refused(epi_figure_show_quantiles(figure, OUTPUTS, NULL, 1, &error));
    assert_refused(epi_figure_show_runs(figure, OUTPUTS, 0, &error));
    assert_refused(epi_figure_show_comparison(figure, NULL, falling, 1, 1, &error));
    assert_refused(epi_figure_show_fit(figure, NULL, &error));
    assert_int_equal(epi_figure_show_solution(figure, OUTPUTS, NULL, &error), EPI_OK);
    assert_refused(epi_figure_show_solution(figure, OUTPUTS, NULL, &error));
    assert_refused(epi_figure_add_rows(figure, falling, 2, rows, &error));
    assert_refused(epi_figure_add_rows(figure, falling, 1, NULL, &error));
    assert_null(epi_figure_render(figure, (epi_image_format)3, NULL, &error));
    assert_non_null(epi_figure_render(figure, EPI_IMAGE_PNG, NULL, &error));
    epi_figure_free(figure);
}

static bool stop_beyond(void *limit, double done) {
    return done <= *(double *)limit;
}

static void a_report_can_be_interrupted_at_any_stage_and_written_again(void **state) {
    (void)state;
    epi_error error;
    epi_model *model = epi_model_load("sir", NULL, &error);
    epi_report *report = epi_report_new(model, &error);
    assert_null(epi_report_new(NULL, &error));
    assert_refused(epi_report_set_fit(report, NULL, "data.csv", &error));
    assert_null(epi_report_html(report, NAN, &error));
    assert_refused(error.status);
    double limit;
    epi_report_on_progress(report, stop_beyond, &limit);
    for (int tenths = -1; tenths < 9; tenths++) {
        limit = tenths / 10.0;
        assert_null(epi_report_html(report, 10, &error));
        assert_int_equal(error.status, EPI_INTERRUPTED);
    }
    limit = 1;
    assert_non_null(strstr(epi_report_html(report, 10, NULL), "<h1>The textbook SIR epidemic"));
    epi_report_free(report);
    epi_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dates_follow_the_calendar),
        cmocka_unit_test(a_clipped_trace_leaves_the_axis_to_the_others),
        cmocka_unit_test(labels_stay_text),
        cmocka_unit_test(two_figures_share_no_id),
        cmocka_unit_test(runs_in_batches_give_the_fan_of_their_quantiles),
        cmocka_unit_test(a_figure_refuses_bad_arguments),
        cmocka_unit_test(a_report_can_be_interrupted_at_any_stage_and_written_again),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
