/* Expressions and statements without groups. */
#include "base/buffer.h"
#include "language_support.h"

#include <string.h>

static double value_of(const char *expression) {
    char text[400];
    epi_print_to(text, sizeof text, "X(0) = 5; X' = 0; a = 2; b = 3\ny = %s", expression);
    epi_model *model = language_read(text);
    double value = language_value(model, "y", 10);
    epi_model_free(model);
    return value;
}

typedef struct {
    const char *expression;
    double value;
} example;

static void check_examples(const example *examples, int count) {
    for (int i = 0; i < count; i++) {
        double value = value_of(examples[i].expression);
        if (!(fabs(value - examples[i].value) <= 1e-14 * fabs(examples[i].value))) {
            fail_msg("%s is %.17g, not %.17g", examples[i].expression, value, examples[i].value);
        }
    }
}

static void operators_bind_as_on_paper(void **state) {
    (void)state;
    const example examples[] = {
        {"1 + a*b", 7},
        {"1 - a - b", -4},
        {"12/a/b", 2},
        {"12/a*b", 18},
        {"-a^2", -4},
        {"(-a)^2", 4},
        {"a^b^2", 512},
        {"a**b", 8},
        {"a^-1", 0.5},
        {"a^-1*b", 1.5},
        {"a - -b", 5},
        {"+a", 2},
        {".5 + 5. + 1e1 + 1E-1", 15.6},
        {"1 < a < b", 1},
        {"b > a > 1", 1},
        {"1 < b < a", 0},
        {"10 <= t < 10.5", 1},
        {"t > 10", 0},
        {"t >= 10", 1},
        {"a == 2", 1},
        {"a != 2", 0},
        {"not a < b", 0},
        {"1 or 1 and 0", 1},
        {"not 0 and 0", 0},
        {"!(a > b) && (0 || 1)", 1},
        {"a + 1 < b + 1", 1},
        {"X(t)*X + X(0)", 30},
    };
    check_examples(examples, EPI_COUNT(examples));
}

static void functions_have_their_usual_values(void **state) {
    (void)state;
    const example examples[] = {
        {"ln(exp(a))", 2},
        {"log(exp(1))", 1},
        {"log10(1000)", 3},
        {"pow(a, b)", 8},
        {"4*arctan(1)", M_PI},
        {"sec(pi/3)", 2},
        {"cot(pi/4)", 1},
        {"sech(log(2))", 0.8},
        {"abs(a - X)", 3},
        {"min(X, a, b)", 2},
        {"max(a, X, b)", 5},
        {"floor(-2.5)", -3},
        {"ceil(2.5)", 3},
        {"ceil(-2.5)", -2},
        {"round(2.5)", 3},
        {"round(2.4)", 2},
        {"sign(-X)", -1},
        {"sign(0)", 0},
        {"mod(-1, 7)", 6},
        {"factorial(b)", 6},
        {"if(X > 4, a, b)", 2},
        {"if(a > b, 1/0, 7)", 7},
        {"if(1, 7, log(0))", 7},
        {"step([0, 10], [1, 2])", 2},
        {"linear([0, 20], [a, b])", 2.5},
        {"linear([20, 30], [4, 9])", 4},
        {"spline([5, 15, 25], [0, 1, 0])", 0.6875},
    };
    check_examples(examples, EPI_COUNT(examples));
}

static void pasted_symbols_mean_what_they_show(void **state) {
    (void)state;
    const example examples[] = {
        {"b − a", 1},    {"b – a", 1},    {"a·b × a ⋅ b ∗ a", 72},
        {"b ÷ a", 1.5},  {"b²", 9},       {"a¹⁰", 1024},
        {"-a⁻²", -0.25}, {"1e−1", 0.1},   {"a ≤ b ≠ 4 ≥ 4", 1},
        {"π", M_PI},     {"√(a + a)", 2}, {"𝑎\u00A0+\u2009𝑏\u200B", 5},
        {"（a＋b）", 5},
    };
    check_examples(examples, EPI_COUNT(examples));
    epi_model *model = language_read("µ = 2; σ₁ = 3; 𝛽 = 4; S(0) = 1; I(0) = 0; R(0) = 0\n"
                                     "S → I @ μ*σ₁*β; R′ = 1");
    assert_close(language_rate(model, "I", 0), 24, 0);
    assert_close(language_rate(model, "R", 0), 1, 0);
    epi_model_free(model);
}

static void a_line_continues_in_brackets_and_after_an_operator(void **state) {
    (void)state;
    const example examples[] = {{"a +\n\n  # a comment\n b", 5},
                                {"(a # one\n + b)", 5},
                                {"max(a,\n b,\n)", 3},
                                {"\n a", 2},
                                {"a and\n b", 1}};
    check_examples(examples, EPI_COUNT(examples));
}

static void every_spelling_of_a_derivative_works(void **state) {
    (void)state;
    const char *spellings[] = {"S'",    "S '",      "S'(t)",   "S(t)'",  "S’",
                               "dS/dt", "dS(t)/dt", "d(S)/dt", "d/dt S", "d/dt(S(t))"};
    for (int i = 0; i < EPI_COUNT(spellings); i++) {
        char text[100];
        epi_print_to(text, sizeof text, "d = 3; dt = 1; %s = -d*S/dt; S(0) = 2", spellings[i]);
        epi_model *model = language_read(text);
        assert_close(language_rate(model, "S", 0), -6, 0);
        epi_model_free(model);
    }
}

static void only_t_and_pi_are_taken(void **state) {
    (void)state;
    const char *words[] = {"e",       "gamma",  "exp",   "min",  "step",  "sum",      "if",
                           "index",   "at",     "every", "when", "exact", "infected", "estimate",
                           "observe", "caputo", "in",    "from", "for",   "and",      "or",
                           "not",     "labels", "Rt",    "inf",  "d",     "dt"};
    for (int i = 0; i < EPI_COUNT(words); i++) {
        const char *w = words[i];
        char text[200];
        epi_print_to(text, sizeof text, "%s = 3; S(0) = 2; S' = %s*min(S, %s) + exp(0)", w, w, w);
        epi_model *model = language_read(text);
        assert_close(language_rate(model, "S", 0), 7, 0);
        epi_model_free(model);
        epi_print_to(text, sizeof text, "%s(0) = 3; %s -> @ 2*%s(0)*%s; at 1: %s = 0", w, w, w, w,
                     w);
        model = language_read(text);
        assert_close(language_rate(model, w, 0), -18, 0);
        epi_model_free(model);
    }
    epi_model *model = language_read("step(t) = 2*t; S(0) = 0; S' = step(t)");
    assert_close(language_rate(model, "S", 4), 8, 0);
    epi_model_free(model);
}

static void flows_sum_to_rates_in_any_order_of_statements(void **state) {
    (void)state;
    epi_model *model = language_read("# A title\n"
                                     "infection: S -> I @ beta*S*I/N; I -> @ I/2; -> S @ 7\n"
                                     "C' = infection; N = S + I; beta = 2*half; half = 1.5\n"
                                     "C(0) = 0; I(0) = 10; S(0) = 90");
    assert_string_equal(model->title, "A title");
    assert_string_equal(language_names(model, EPI_COMPARTMENTS), "S I C");
    assert_close(language_rate(model, "S", 0), 7 - 27, 1e-15);
    assert_close(language_rate(model, "I", 0), 27 - 5, 1e-15);
    assert_close(language_rate(model, "C", 0), 27, 1e-15);
    assert_int_equal(model->derived.count, 1);
    assert_string_equal(model->flows.items[0].name, "infection");
    assert_null(model->flows.items[1].name);
    assert_int_equal(model->flows.items[1].to, EPI_NONE);
    assert_int_equal(model->warnings.count, 0);
    epi_model_free(model);
}

static void an_initial_value_reads_everything_at_the_start(void **state) {
    (void)state;
    epi_model *model = language_read("N = S + I + t; S(0) = 100 - I; I(0) = 10; N0 = N(0)\n"
                                     "V(0) = N*level; level = linear([-1, 1], [0, 1])\n"
                                     "S -> I @ 1; V' = N0");
    assert_close(language_value(model, "S(0)", 0), 90, 0);
    assert_close(language_value(model, "V(0)", 0), 50, 0);
    assert_close(language_rate(model, "V", 5), 100, 0);
    assert_close(language_value(model, "N", 5), 105, 0);
    epi_model_free(model);
}

static void numbers_stay_exact_and_nodes_know_their_place(void **state) {
    (void)state;
    epi_model *model = language_read("S(0) = 0.12345678901234567890123\nS' = 1/3 + S");
    assert_string_equal(model->graph.literals.items[0], "0.12345678901234567890123");
    const epi_node *sum = epi_graph_at(&model->graph, model->compartments.items[0].rate);
    const epi_node *third = epi_graph_at(&model->graph, sum->a);
    assert_int_equal(third->op, EPI_OP_DIVIDE);
    assert_int_equal(third->where.line, 2);
    assert_int_equal(third->where.column, 7);
    assert_int_equal(sum->where.column, 10);
    epi_model_free(model);
}

static void a_condition_that_rounding_could_decide_stays_in_the_model(void **state) {
    (void)state;
    epi_model *model = language_read("x(0) = 0; x' = if(0.1 + 0.2 <= 0.3, 1, 2)\n"
                                     "y(0) = 0; y' = if(1 + 2 <= 3, 1, 2)");
    assert_int_equal(epi_graph_at(&model->graph, model->compartments.items[0].rate)->op, EPI_OP_IF);
    assert_int_equal(model->compartments.items[1].rate, EPI_ONE);
    epi_model_free(model);
}

static void events_keep_their_order_and_text(void **state) {
    (void)state;
    epi_model *model = language_read("S(0) = 8; V(0) = 0; S' = 0; g = 1\n"
                                     "when S > # many\n 500: g = 0.5\n"
                                     "every 365 from 30: V = V + S/4,\n S = S/2\n"
                                     "every 7: g = 2; at (1), 2*g: S = 0");
    const epi_event *events = model->events.items;
    assert_int_equal(model->events.count, 5);
    assert_string_equal(events[0].text, "when S > 500");
    assert_int_equal(events[0].kind, EPI_EVENT_WHEN);
    assert_close(language_node(model, events[1].period, 0), 365, 0);
    assert_close(language_node(model, events[1].time, 0), 30, 0);
    assert_int_equal(events[1].assignments.items[1].target, model->compartments.items[0].node);
    assert_close(language_node(model, events[1].assignments.items[0].value, 0), 2, 0);
    assert_false(events[1].simultaneous);
    assert_close(language_node(model, events[2].time, 0), 7, 0);
    assert_string_equal(events[4].text, "at 2*g");
    assert_int_equal(model->warnings.count, 0);
    epi_model_free(model);
}

static void other_statements_annotate_the_model(void **state) {
    (void)state;
    epi_model *model = language_read("b = 2; k = 5; S(0) = 9; I(0) = 1; new: S -> I @ b\n"
                                     "exact S = 10 - I; exact I(t) = I(0) + b*t; infected I\n"
                                     "caputo 0.5 for I; caputo 0.9\n"
                                     "estimate b in [1, 3]; estimate I(0) in [0, inf]; estimate k\n"
                                     "observe in bed ~ Poisson(I)\n"
                                     "observe \"new, daily\" ~ negbin(new, k)");
    const epi_compartment *all = model->compartments.items;
    assert_close(language_node(model, all[0].exact, 3), 3, 0);
    assert_true(all[1].infected && !all[0].infected);
    assert_close(language_node(model, all[0].caputo, 0), 0.9, 0);
    assert_close(language_node(model, all[1].caputo, 0), 0.5, 0);
    const epi_estimate *estimates = model->estimates.items;
    assert_close(language_node(model, estimates[0].upper, 0), 3, 0);
    assert_string_equal(model->parameters.items[estimates[1].parameter].name, "I(0)");
    assert_int_equal(estimates[1].upper, EPI_NONE);
    assert_int_equal(estimates[2].lower, EPI_NONE);
    const epi_observation *observations = model->observations.items;
    assert_string_equal(observations[0].column, "in bed");
    assert_string_equal(observations[1].column, "new, daily");
    assert_int_equal(observations[1].distribution, EPI_NEGBIN);
    const epi_node *mean = epi_graph_at(&model->graph, observations[1].location);
    assert_int_equal(mean->op, EPI_OP_INTEGRAL);
    assert_int_equal(mean->a, model->flows.items[0].rate);
    epi_model_free(model);
}

static void long_chains_and_sums_need_no_deep_stack(void **state) {
    (void)state;
    enum { LENGTH = 100000 };
    epi_arena *arena = epi_arena_new(NULL);
    epi_buffer text = {.arena = arena};
    for (int i = 0; i < LENGTH; i++) {
        epi_append_format(&text, "x%d = x%d + 1\n", i, i + 1);
    }
    epi_append_format(&text, "x%d = 0; S(0) = x0; S' = 0", LENGTH);
    for (int i = 1; i <= LENGTH; i++) {
        epi_append_format(&text, "%cx%d", i % 2 ? '+' : '-', i);
    }
    epi_model *model = language_read(epi_buffer_text(&text));
    assert_close(language_value(model, "S(0)", 0), LENGTH, 0);
    assert_close(language_rate(model, "S", 0), LENGTH / 2.0, 0);
    epi_model_free(model);
    epi_arena_free(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_on_paper),
        cmocka_unit_test(functions_have_their_usual_values),
        cmocka_unit_test(pasted_symbols_mean_what_they_show),
        cmocka_unit_test(a_line_continues_in_brackets_and_after_an_operator),
        cmocka_unit_test(every_spelling_of_a_derivative_works),
        cmocka_unit_test(only_t_and_pi_are_taken),
        cmocka_unit_test(flows_sum_to_rates_in_any_order_of_statements),
        cmocka_unit_test(an_initial_value_reads_everything_at_the_start),
        cmocka_unit_test(numbers_stay_exact_and_nodes_know_their_place),
        cmocka_unit_test(a_condition_that_rounding_could_decide_stays_in_the_model),
        cmocka_unit_test(events_keep_their_order_and_text),
        cmocka_unit_test(other_statements_annotate_the_model),
        cmocka_unit_test(long_chains_and_sums_need_no_deep_stack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
