/* The library as a guest in another program: its threads, forks, locales and stacks. The expected
 * values are closed forms, and a failure here is often a crash or a hang. */
#include "base/buffer.h"
#include "base/module.h"
#include "support.h"

#include <dlfcn.h>
#include <locale.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define SBML_WITH_RATE(rate)                                                                  \
    "<sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2'>"      \
    "<model><listOfParameters><parameter id='x' value='1.5' constant='false'/>"               \
    "<parameter id='k' value='1.000' constant='true'/></listOfParameters><listOfRules>"       \
    "<rateRule variable='x'><math xmlns='http://www.w3.org/1998/Math/MathML'>" rate "</math>" \
    "</rateRule></listOfRules></model></sbml>"

static const char DECAY[] =
    SBML_WITH_RATE("<apply><times/><cn>-0.125</cn><ci>k</ci><ci>x</ci></apply>");
static const char GERMAN[] = "de_DE.UTF-8", TURKISH[] = "tr_TR.UTF-8";

/* The first output at t = 1, or NaN. It asserts nothing, so any thread or child may call it. */
static double value_at_one(const char *text, const char *setting, epi_engine engine) {
    const char *const settings[] = {setting, NULL};
    epi_model *model = epi_model_parse(text, strlen(text), "model", settings, NULL);
    epi_solver *solver = model ? epi_solver_new(model, NULL) : NULL;
    double value = NAN;
    if (solver && epi_solver_set_engine(solver, engine, NULL) == EPI_OK) {
        epi_solver_run(solver, (double[]){1}, 1, &value, NULL);
    }
    epi_solver_free(solver);
    epi_model_free(model);
    return value;
}

static bool reads_sbml(void) {
    return fabs(value_at_one(DECAY, "k=0.5*4.000", EPI_ENGINE_AUTO) - 1.5 * exp(-0.25)) < 1e-9;
}

static bool compiles(void) {
    return fabs(value_at_one("x(0) = 1; x' = -x", NULL, EPI_ENGINE_NATIVE) - exp(-1)) < 1e-9;
}

static bool draws(void) {
    epi_figure *figure = epi_figure_new(NULL);
    bool drawn =
        figure &&
        epi_figure_show_solution(figure, (const char *[]){"x", NULL}, NULL, NULL) == EPI_OK &&
        epi_figure_add_rows(figure, (double[]){0, 1}, 2, (double[]){1, 2}, NULL) == EPI_OK &&
        epi_figure_render(figure, EPI_IMAGE_SVG, NULL, NULL);
    epi_figure_free(figure);
    return drawn;
}

static void needs_module(const char *name) {
    if (!epi_module_load(name, "", NULL)) {
        skip();
    }
}

static void on_new_thread(void *(*work)(void *), void *user, size_t stack) {
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack);
    assert_int_equal(pthread_create(&thread, &attributes, work, user), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
}

/* ---- Work on another thread, again and again ---- */

typedef struct {
    bool (*work)(void);
    pthread_t thread;
    atomic_int rounds, failures;
    atomic_bool ending;
} background;

static void *repeat(void *user) {
    background *self = user;
    for (; !self->ending; self->rounds++) {
        self->failures += !self->work();
    }
    return NULL;
}

static void begin_background(background *self, bool (*work)(void)) {
    *self = (background){.work = work};
    assert_int_equal(pthread_create(&self->thread, NULL, repeat, self), 0);
}

static void end_background(background *self) {
    self->ending = true;
    pthread_join(self->thread, NULL);
    assert_int_equal(self->failures, 0);
}

/* ---- Forks ---- */

static void check_forks_during(const char *module, bool (*work)(void)) {
    enum { FORKS = 12, PATIENCE = 60 }; /* seconds, after which a child counts as hung */
#if defined(__SANITIZE_ADDRESS__)
    skip(); /* the sanitizer's own allocator is not safe across a fork */
#endif
    needs_module(module);
    background busy;
    begin_background(&busy, work);
    int status = 0;
    for (int i = 0; i < FORKS && status == 0; i++) {
        usleep(1000 + 700 * (unsigned)i);
        pid_t child = fork();
        if (child == 0) {
            alarm(PATIENCE);
            _exit(!work());
        }
        waitpid(child, &status, 0);
    }
    end_background(&busy);
    assert_int_equal(status, 0);
}

static void a_fork_while_sbml_is_read(void **state) {
    (void)state;
    check_forks_during("sbml", reads_sbml);
}

static void a_fork_while_a_model_is_compiled(void **state) {
    (void)state;
    check_forks_during("native", compiles);
}

static void a_fork_while_a_figure_is_drawn(void **state) {
    (void)state;
    check_forks_during("plot", draws);
}

/* ---- Locales ---- */

/* The build makes the two locales, where it finds their sources. */
static void use_locale(const char *name) {
    setenv("LOCPATH", EPI_BUILD_DIR "/locales", 1);
    if (!setlocale(LC_ALL, name)) {
        skip();
    }
}

static int back_to_c(void **state) {
    (void)state;
    return !setlocale(LC_ALL, "C");
}

static void the_hosts_locale_stays_as_it_is(void **state) {
    (void)state;
    needs_module("sbml");
    use_locale(GERMAN);
    background reading;
    begin_background(&reading, reads_sbml);
    int wrong = 0;
    while (reading.rounds < 100) {
        wrong += strtod("0,5", NULL) != 0.5;
    }
    end_background(&reading);
    assert_int_equal(wrong, 0);
}

static void sbml_in_a_german_thread(void **state) {
    (void)state;
    needs_module("sbml");
    use_locale(GERMAN);
    locale_t german = duplocale(LC_GLOBAL_LOCALE);
    back_to_c(NULL);
    uselocale(german);
    bool read = reads_sbml();
    assert_ptr_equal(uselocale(LC_GLOBAL_LOCALE), german);
    freelocale(german);
    assert_true(read);
}

static void sbml_in_a_german_cxx_program(void **state) {
    (void)state;
    needs_module("sbml");
    void *helper = dlopen(EPI_BUILD_DIR "/tests/libcxx_locale.so", RTLD_NOW | RTLD_NODELETE);
    void (*const *set_locale)(const char *) = dlsym(helper, "set_global_locale");
    use_locale(GERMAN);
    (*set_locale)(GERMAN);
    bool read = reads_sbml();
    (*set_locale)("C");
    assert_true(read);
}

/* In Turkish, the capital of i is not I. */
static void capitals_in_a_turkish_program(void **state) {
    (void)state;
    use_locale(TURKISH);
    const char *model =
        "k = 1; x(0) = 1; x' = -k*x\nestimate k in [0, INF]\nobserve y ~ POISSON(x)";
    assert_close(value_at_one(model, NULL, EPI_ENGINE_AUTO), exp(-1), 1e-9);
    const char *text = "t,y\n1,MISSING\n2,3\n";
    epi_table *table = epi_table_parse(text, strlen(text), "table", NULL);
    double values[2] = {0};
    assert_int_equal(epi_table_numbers(table, 1, values, NULL), EPI_OK);
    assert_true(isnan(values[0]) && values[1] == 3);
    epi_table_free(table);
}

/* ---- Stacks and caches ---- */

typedef struct {
    const char *text;
    double value;
} solving;

static void *solve(void *user) {
    solving *job = user;
    job->value = value_at_one(job->text, NULL, EPI_ENGINE_AUTO);
    return NULL;
}

static const char *repeated(epi_arena *arena, const char *text, int count) {
    epi_buffer out = {.arena = arena};
    for (int i = 0; i < count; i++) {
        epi_append(&out, text);
    }
    return out.text;
}

static void sbml_at_its_limits_on_a_small_stack(void **state) {
    (void)state;
    needs_module("sbml");
    epi_arena *arena = epi_arena_new(NULL);
    const char *terms = repeated(arena, "<ci>k</ci>", 19990);
    const char *nest = epi_format(arena, "%s<ci>k</ci>%s", repeated(arena, "<apply><abs/>", 990),
                                  repeated(arena, "</apply>", 990));
    solving jobs[] = {
        {epi_format(arena, SBML_WITH_RATE("<apply><plus/>%s</apply>"), terms), 0},
        {epi_format(arena, SBML_WITH_RATE("%s"), nest), 0},
        {epi_format(arena, SBML_WITH_RATE("<apply><plus/>%s<ci>typo</ci></apply>"), terms), 0}};
    for (int i = 0; i < EPI_COUNT(jobs); i++) {
        on_new_thread(solve, &jobs[i], 256 << 10);
    }
    assert_close(jobs[0].value, 1.5 + 19990, 1e-9);
    assert_close(jobs[1].value, 1.5 + 1, 1e-9);
    assert_true(isnan(jobs[2].value));
    epi_arena_free(arena);
}

typedef struct {
    epi_model *model;
    epi_series *series; /* which one thread computes, and others read and free */
    int failures;
} exact_work;

static void *compute_series(void *user) {
    exact_work *work = user;
    work->series = epi_series_new(work->model, NULL);
    work->failures += epi_series_compute(work->series, NULL) != EPI_OK;
    return NULL;
}

static void *evaluate_series(void *user) {
    exact_work *work = user;
    double values[3];
    work->failures +=
        epi_series_evaluate(work->series, (double[]){0.1}, 1, values, NULL, NULL) != EPI_OK;
    return NULL;
}

static void *free_series(void *user) {
    epi_series_free(((exact_work *)user)->series);
    return NULL;
}

static void *certify(void *user) {
    exact_work *work = user;
    epi_certifier *certifier = epi_certifier_new(work->model, NULL);
    work->failures +=
        epi_certifier_run(certifier, (const char *[]){"0.1"}, 1, NULL, NULL) != EPI_OK;
    epi_certifier_free(certifier);
    return NULL;
}

static void *analyse(void *user) {
    exact_work *work = user;
    epi_analysis *analysis = epi_analysis_new(work->model, NULL);
    work->failures += epi_analysis_run(analysis, 100, NULL) != EPI_OK;
    epi_analysis_free(analysis);
    return NULL;
}

/* Under ASan the count is always 0, and its leak checker makes the test instead. */
static void threads_leave_no_caches(void **state) {
    (void)state;
    void *(*const stages[])(void *) = {compute_series, evaluate_series, free_series, certify,
                                       analyse};
    exact_work work = {.model = epi_model_load("sir", NULL, NULL)};
    double used[6];
    for (int round = 0; round < EPI_COUNT(used); round++) {
        for (int i = 0; i < EPI_COUNT(stages); i++) {
            on_new_thread(stages[i], &work, 1 << 20);
        }
        used[round] = (double)mallinfo2().uordblks;
    }
    epi_model_free(work.model);
    assert_int_equal(work.failures, 0);
    assert_true(used[5] - used[1] < 10000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fork_while_sbml_is_read),
        cmocka_unit_test(a_fork_while_a_model_is_compiled),
        cmocka_unit_test(a_fork_while_a_figure_is_drawn),
        cmocka_unit_test_teardown(the_hosts_locale_stays_as_it_is, back_to_c),
        cmocka_unit_test_teardown(sbml_in_a_german_thread, back_to_c),
        cmocka_unit_test_teardown(sbml_in_a_german_cxx_program, back_to_c),
        cmocka_unit_test_teardown(capitals_in_a_turkish_program, back_to_c),
        cmocka_unit_test(sbml_at_its_limits_on_a_small_stack),
        cmocka_unit_test(threads_leave_no_caches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
