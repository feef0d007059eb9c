/* Every floating-point path against the same series in 200-bit ball arithmetic. */
#include "support.h"

#include "base/buffer.h"
#include "base/module.h"
#include "compile/kernel/native.h"
#include "compile/program.h"
#include "exact/ring/jet.h"

#include <string.h>

enum { ORDER = 12, MODELS = 24, COMPILED_MODELS = 8 };

typedef struct {
    epi_arena *arena;
    epi_model *model;
    int count;
    double (*exact)[ORDER + 1]; /* by variable */
} random_model;

static void append_factor(epi_buffer *text, uint64_t *seed) {
    static const char *const series[] = {"x[g]",    "y[g]", "z", "z", "sum(h, C[g,h]*y[h])",
                                         "(1 + t)", "x[1]"};
    static const char *const wrappers[] = {"%s", "%s", "%s", "%s^2", "%s^0.7", "1/(2 + %s)"};
    const char *inner = series[random_below(seed, EPI_COUNT(series))];
    int choice = random_below(seed, EPI_COUNT(wrappers) + 2);
    int function = random_below(seed, EPI_FN_FACTORIAL);
    if (choice >= EPI_COUNT(wrappers)) {
        epi_append_format(text, "%s(%d + %s/9)", epi_functions[function].name,
                          function == EPI_FN_ACOSH, inner);
        return;
    }
    const char *hole = strstr(wrappers[choice], "%s");
    epi_append_format(text, "%.*s%s%s", (int)(hole - wrappers[choice]), wrappers[choice], inner,
                      hole + 2);
}

static void append_rate(epi_buffer *text, uint64_t *seed, const char *name) {
    epi_append_format(text, "%s' = 0.1", name);
    for (int term = random_below(seed, 3); term >= 0; term--) {
        epi_append_format(text, " %c %.2f", "+-"[random_below(seed, 2)],
                          random_between(seed, 0.1, 0.9));
        for (int factor = random_below(seed, 2); factor >= 0; factor--) {
            epi_append(text, "*");
            append_factor(text, seed);
        }
    }
    epi_append(text, "\n");
}

static void expand_exactly(random_model *made) {
    epi_system *system = epi_exact_system_new(made->arena, made->model);
    epi_tape *tape = epi_tape_new(made->arena, system, NULL);
    epi_ring *ring = epi_ball_ring(made->arena, NULL, 200);
    epi_constants *constants = epi_constants_new(made->arena, ring, &system->graph);
    epi_ints order = epi_tape_constants(made->arena, tape, &system->graph);
    epi_constants_evaluate(constants, &order, NULL);
    epi_jet *jet = epi_jet_new(made->arena, tape, constants, ORDER + 1);
    made->exact = epi_allocate(made->arena, (size_t)made->count, sizeof *made->exact);
    for (int i = 0; i < made->count; i++) {
        made->exact[i][0] = epi_graph_at(&system->graph, system->variables.items[i].initial)->value;
        arb_set_d(epi_jet_at(jet, i, 0), made->exact[i][0]);
    }
    for (int k = 0; k < ORDER; k++) {
        assert_true(epi_jet_step(jet, k));
        for (int i = 0; i < made->count; i++) {
            ring->scale(ring, epi_jet_at(jet, i, k + 1), epi_jet_at(jet, tape->rates[i], k), 1,
                        k + 1);
            made->exact[i][k + 1] = epi_ball_value(epi_jet_at(jet, i, k + 1));
        }
    }
}

/* The sizes leave vectors empty, partly filled and full, and are long enough for native loops. */
static random_model make_example(int number) {
    static const int sizes[] = {1, 2, 3, 8, 11, 70};
    uint64_t seed = (uint64_t)number + 1;
    random_model made = {.arena = epi_arena_new(NULL)};
    epi_buffer text = {.arena = made.arena};
    int size = sizes[number % EPI_COUNT(sizes)];
    epi_append_format(&text, "index g, h = 1..%d; C[g,h] = 1/(%d + g + 2*h)\n", size, size);
    epi_append(&text,
               "x[g](0) = 1 + sin(g)/2; y[g](0) = 1 + cos(g)/3; z(0) = 0.8; z' = y[1] - z\n");
    append_rate(&text, &seed, "x[g]");
    append_rate(&text, &seed, "y[g]");
    made.model = epi_model_parse(text.text, text.length, "random", NULL, NULL);
    assert_non_null(made.model);
    made.count = made.model->compartments.count;
    expand_exactly(&made);
    return made;
}

static void release_example(random_model *made) {
    epi_arena_free(made->arena);
    epi_model_free(made->model);
}

static epi_program *program_of(const random_model *made, const epi_kernels *kernels, int width) {
    return epi_program_new(made->arena, epi_system_new(made->arena, made->model, NULL, 0), kernels,
                           width);
}

/* Coefficients cancel by chance, so each is judged against its row's largest. */
static void check_jet(const random_model *made, const double *jet, ptrdiff_t stride,
                      ptrdiff_t spacing) {
    for (int k = 0; k <= ORDER; k++) {
        double size = 0;
        for (int i = 0; i < made->count; i++) {
            size = fmax(size, fabs(made->exact[i][k]));
        }
        for (int i = 0; i < made->count; i++) {
            assert_true(fabs(jet[k * stride + i * spacing] - made->exact[i][k]) <= 1e-11 * size);
        }
    }
}

static double exact_value(const random_model *made, int variable, double t) {
    long double value = 0;
    for (int k = ORDER; k >= 0; k--) {
        value = value * t + made->exact[variable][k];
    }
    return (double)value;
}

/* A step of no length expands the initial state; a short one must land on the series. */
static void check_kernels(const random_model *made, const epi_plan *plan, epi_step_kernel *step,
                          epi_dense_kernel *dense) {
    enum { ROWS = 19 };
    double *start = epi_plan_jet(made->arena, plan, ORDER);
    double *jet = epi_plan_jet(made->arena, plan, ORDER);
    for (int i = 0; i < made->count; i++) {
        start[i] = made->exact[i][0];
    }
    epi_attempt attempt = {.unit = 1, .log_tolerance = -40, .defect_limit = 1e-11};
    step(plan, ORDER, start, jet, &attempt);
    check_jet(made, jet, plan->stride, 1);
    attempt.time = attempt.u = exp2(fmin(attempt.log_step, 0));
    step(plan, ORDER, jet, start, &attempt);
    assert_false(attempt.defective);
    double times[ROWS];
    double *rows = EPI_NEW(made->arena, double, ROWS * made->count);
    for (int r = 0; r < ROWS; r++) {
        times[r] = attempt.time * r / (ROWS - 1);
    }
    dense(plan, ORDER, jet, (const double[]){0, 1}, times, ROWS, rows);
    for (int i = 0; i < made->count; i++) {
        assert_close(start[i], exact_value(made, i, attempt.time), 1e-13);
        for (int r = 0; r < ROWS; r++) {
            assert_close(rows[r * made->count + i], exact_value(made, i, times[r]), 1e-13);
        }
    }
    jet[plan->stride] += 1e-6;
    step(plan, ORDER, jet, start, &attempt);
    assert_true(attempt.defective);
}

static void check_lanes(const random_model *made, const epi_kernels *kernels) {
    const epi_plan *plan = program_of(made, kernels, 1)->plan;
    ptrdiff_t stride = (ptrdiff_t)plan->stride * EPI_LANES;
    double *weights = EPI_NEW(made->arena, double, plan->sources.count *EPI_LANES);
    epi_lanes lanes = {
        plan, weights, ORDER, {.unit = 1}, EPI_NEW(made->arena, double, (ORDER + 1) * stride),
        NULL};
    for (int lane = 0; lane < EPI_LANES; lane++) {
        for (int i = 0; i < plan->sources.count; i++) {
            weights[i * EPI_LANES + lane] = plan->weights[i];
        }
        for (int i = 0; i < made->count; i++) {
            lanes.jet[i * EPI_LANES + lane] = made->exact[i][0];
        }
        lanes.jet[stride + (ptrdiff_t)plan->time * EPI_LANES + lane] = 1;
    }
    double log_steps[EPI_LANES];
    kernels->expand_lanes(&lanes, 0, 1, log_steps);
    for (int lane = 0; lane < EPI_LANES; lane += 5) {
        check_jet(made, lanes.jet + lane, stride, EPI_LANES);
    }
}

/* The bounds must be the sums of the exact terms, and the quick test must be no bolder. */
static void check_enclosures(const random_model *made, const epi_kernels *kernels, int degree) {
    const double u = 0.25;
    ptrdiff_t stride = made->count + EPI_WIDEST_VECTOR;
    double *jet = EPI_NEW(made->arena, double, (ORDER + 4) * stride);
    for (int i = 0; i < made->count; i++) {
        for (int k = 0; k <= degree; k++) {
            jet[k * stride + i] = made->exact[i][k];
        }
    }
    double *bounds = jet + (ORDER + 1) * stride;
    epi_enclosures over = {bounds, bounds + stride, bounds + 2 * stride};
    kernels->enclose(jet, stride, degree, u, 0, made->count, &over);
    double widest = 0;
    for (int i = 0; i < made->count; i++) {
        long double falls = 0;
        long double rises = 0;
        long double tail = 0;
        for (int k = 1; k <= degree; k++) {
            long double term = made->exact[i][k] * powl(u, k);
            falls += fmaxl(-term, 0);
            rises += fmaxl(term, 0);
            tail += k >= degree - 1 ? fabsl(term) : 0;
        }
        assert_true(fabsl(over.falls[i] - falls) + fabsl(over.rises[i] - rises) <=
                    1e-14 * (falls + rises));
        assert_close(over.tails[i], (double)tail, 1e-14);
        widest = fmax(widest, (double)(falls + rises + 9 * tail) / made->exact[i][0]);
    }
    epi_nearness near = {widest * (1 + 1e-9), 10, {(int[]){0, made->count}, 2, 2}};
    assert_true(kernels->stay_near(jet, stride, degree, u, &near));
    near.share = widest * (1 - 1e-9);
    assert_false(kernels->stay_near(jet, stride, degree, u, &near));
}

static void interpreters_are_exact_to_rounding(void **state) {
    (void)state;
    for (int number = 0; number < MODELS; number++) {
        random_model made = make_example(number);
        const epi_kernels *kernels = NULL;
        for (int i = 0; (kernels = epi_kernels_available(i)) != NULL; i++) {
            check_kernels(&made, program_of(&made, kernels, kernels->width)->plan, kernels->step,
                          kernels->dense);
            check_lanes(&made, kernels);
            check_enclosures(&made, kernels, ORDER - number % 2);
        }
        release_example(&made);
    }
}

static void native_code_is_exact_to_rounding(void **state) {
    (void)state;
    const epi_native_module *module = epi_module_load("native", "", NULL);
    if (!module) {
        skip();
        return;
    }
    bool unrolled = false;
    bool looped = false;
    for (int number = 0; number < COMPILED_MODELS; number++) {
        random_model made = make_example(number);
        const epi_kernels *kernels = NULL;
        for (int i = 0; (kernels = epi_kernels_available(i)) != NULL; i++) {
            epi_native_request request = {kernels, program_of(&made, kernels, kernels->width)->plan,
                                          ORDER, NULL};
            epi_native_code *code = module->compile(&request, NULL);
            assert_non_null(code);
            check_kernels(&made, request.plan, code->step, code->dense);
            module->release(code);
            *(epi_native_unrolls(request.plan, ORDER) ? &unrolled : &looped) = true;
        }
        release_example(&made);
    }
    assert_true(unrolled && looped);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(interpreters_are_exact_to_rounding),
                                       cmocka_unit_test(native_code_is_exact_to_rounding)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
