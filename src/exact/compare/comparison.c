/* Runs a comparison. The true solution of a compartment is its closed form if the model gives one,
 * and otherwise the adaptive solver at its tightest tolerance. That is the reference, unless a
 * method was chosen instead. Each method is evaluated at the same times, and its "error" is its
 * absolute distance from the reference. The methods themselves are in exact/series and
 * integrate. */
#include "exact/compare/comparison.h"

#include "base/buffer.h"
#include "exact/series/validity.h"
#include "integrate/solver/solver.h"
#include "model/evaluate.h"

#include <math.h>
#include <string.h>

static const double REFERENCE_TOLERANCE = 1e-16;
static const double REFERENCE_PROMISE = 1e-10;         /* it warns of a larger error */
static const double CAPUTO_REFERENCE_TOLERANCE = 1e-9; /* that solver costs far more a digit */

/* A closed form draws a warning if it is further from the solver than this share of the
 * compartment's peak so far, plus this floor. */
static const double MISMATCH_SHARE = 1e-6;
static const double MISMATCH_FLOOR = 1e-12;

static const double MOST_RESULTS = 2e7; /* which limits the memory of the tables */

epi_comparison *epi_comparison_new(const epi_model *model, const char *methods, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_require_start_at_zero(arena, model, "a comparison of series");
    epi_comparison *comparison = EPI_NEW(arena, epi_comparison, 1);
    comparison->arena = arena;
    comparison->model = model;
    epi_parse_methods(comparison, methods);
    return comparison;
}

void epi_comparison_free(epi_comparison *comparison) {
    epi_arena_free(comparison ? comparison->arena : NULL);
}

epi_status epi_comparison_set_tolerance(epi_comparison *comparison, double tolerance,
                                        epi_error *error) {
    epi_status status = epi_check_series_tolerance(tolerance, error);
    if (status == EPI_OK) {
        comparison->tolerance = tolerance;
        comparison->reference.computed = false;
        for (int i = 0; i < comparison->methods.count; i++) {
            comparison->methods.items[i].computed = false;
        }
    }
    return status;
}

epi_status epi_comparison_set_reference(epi_comparison *comparison, const char *method,
                                        epi_error *error) {
    if (EPI_CATCH(comparison->arena, error)) {
        return epi_arena_status(comparison->arena);
    }
    comparison->reference =
        method ? epi_parse_method(comparison, method, strlen(method)) : (epi_compared_method){0};
    comparison->count = 0;
    return EPI_OK;
}

const char *epi_comparison_reference(const epi_comparison *comparison) {
    return comparison->reference.name;
}

void epi_comparison_on_warning(epi_comparison *comparison, epi_notice_callback callback,
                               void *user) {
    comparison->on_warning = callback;
    comparison->warning_user = user;
}

void epi_comparison_on_progress(epi_comparison *comparison, epi_progress_callback callback,
                                void *user) {
    comparison->on_progress = callback;
    comparison->progress_user = user;
}

static size_t width_of(const epi_comparison *comparison) {
    return (size_t)comparison->model->compartments.count;
}

static double *new_table(const epi_comparison *comparison, size_t count) {
    return epi_allocate(comparison->run_arena, count * width_of(comparison), sizeof(double));
}

/* A table of the closed forms, with zeros for the compartments that have none. */
static double *closed_forms(const epi_comparison *comparison, const double *times, size_t count) {
    const epi_model *model = comparison->model;
    epi_arena *arena = comparison->run_arena;
    size_t width = width_of(comparison);
    epi_ints forms = {0};
    EPI_GATHER(arena, forms, model->compartments, exact);
    epi_ints order = epi_graph_dependencies(arena, &model->graph, forms.items, forms.count);
    double *nodes = EPI_NEW_WITH_NONE(arena, double, model->graph.nodes.count);
    double *table = new_table(comparison, count);
    for (size_t row = 0; row < count; row++) {
        epi_point point = {.time = times[row], .curves = model->curves.items};
        epi_evaluate(&model->graph, &order, &point, nodes);
        for (size_t i = 0; i < width; i++) {
            table[row * width + i] = nodes[forms.items[i]];
            if (!isfinite(nodes[forms.items[i]])) {
                epi_ref culprit = epi_first_non_finite(&model->graph, nodes, forms.items[i]);
                epi_raise_at(arena, EPI_BAD_INPUT, &model->source,
                             epi_graph_at(&model->graph, culprit)->where,
                             "the closed form of %s has no value at t = %g: %s",
                             model->compartments.items[i].name, times[row],
                             epi_non_finite_cause(&model->graph, nodes, culprit));
            }
        }
    }
    return table;
}

/* A closed form with its numbers written out goes stale when a parameter is changed. */
static void check_closed_form(const epi_comparison *comparison, const double *closed,
                              const double *solved, size_t rows, size_t compartment) {
    size_t width = width_of(comparison);
    double peak = 0;
    for (size_t row = 0; row < rows && comparison->on_warning; row++) {
        size_t at = row * width + compartment;
        peak = fmax(peak, fabs(solved[at]));
        if (fabs(closed[at] - solved[at]) > MISMATCH_SHARE * peak + MISMATCH_FLOOR) {
            const char *text = epi_format(
                comparison->run_arena,
                "the closed form of %s does not solve the model: at t = %g it is %.8g, not %.8g",
                comparison->model->compartments.items[compartment].name, comparison->times[row],
                closed[at], solved[at]);
            comparison->on_warning(comparison->warning_user, comparison->times[row], text);
            return;
        }
    }
}

epi_status epi_solve_compared(const epi_comparison *comparison, epi_solver *solver, size_t count,
                              double *rows, size_t *written, epi_error *error) {
    epi_solver_on_progress(solver, comparison->on_progress, comparison->progress_user);
    *written = 0;
    epi_status status = epi_solver_start(solver, comparison->times[count - 1], error);
    return status == EPI_OK
               ? epi_solver_advance(solver, comparison->times, count, rows, written, error)
               : status;
}

/* A table from the adaptive solver, of which it has `written` the first rows. */
static double *solve_tightly(const epi_comparison *comparison, size_t count, size_t *written,
                             epi_error *error) {
    const epi_model *model = comparison->model;
    double *solved = new_table(comparison, count);
    epi_solver *solver = epi_compartment_solver(comparison->run_arena, model);
    epi_solver_set_tolerance(solver,
                             epi_model_common_order(model) != 1 ? CAPUTO_REFERENCE_TOLERANCE
                                                                : REFERENCE_TOLERANCE,
                             NULL);
    epi_solver_set_promise(solver, REFERENCE_PROMISE);
    epi_solver_on_warning(solver, comparison->on_warning, comparison->warning_user);
    if (epi_solve_compared(comparison, solver, count, solved, written, error) == EPI_INTERRUPTED) {
        epi_reraise(comparison->arena, error);
    }
    return solved;
}

/* The solver may fail if every compartment has a closed form, since then it only checks them. */
static double *true_solution(const epi_comparison *comparison, size_t count) {
    size_t width = width_of(comparison);
    double *truth = closed_forms(comparison, comparison->times, count);
    epi_error error = {.status = EPI_OK};
    size_t written = 0;
    const double *solved = solve_tightly(comparison, count, &written, &error);
    for (size_t i = 0; i < width; i++) {
        bool exact = epi_comparison_is_exact(comparison, i);
        if (error.status != EPI_OK && !exact) {
            epi_reraise(comparison->arena, &error);
        }
        if (exact) {
            check_closed_form(comparison, truth, solved, written, i);
        }
        for (size_t row = 0; row < count && !exact; row++) {
            truth[row * width + i] = solved[row * width + i];
        }
    }
    return truth;
}

static void run_series(const epi_comparison *comparison, epi_compared_method *method,
                       size_t count) {
    epi_series_on_warning(method->series, comparison->on_warning, comparison->warning_user);
    epi_series_on_progress(method->series, comparison->on_progress, comparison->progress_user);
    if (comparison->tolerance > 0) {
        epi_series_set_tolerance(method->series, comparison->tolerance, NULL);
    }
    epi_error error;
    method->computed = method->computed || epi_series_compute(method->series, &error) == EPI_OK;
    if (!method->computed ||
        epi_series_evaluate(method->series, comparison->times, count,
                            method->results[EPI_COMPARED_VALUE],
                            method->results[EPI_COMPARED_RESIDUAL], &error) != EPI_OK) {
        epi_reraise(comparison->arena, &error);
    }
}

static void check_times(const epi_comparison *comparison, const double *times, size_t count) {
    if (count == 0 ||
        (double)count * (double)width_of(comparison) * comparison->methods.count > MOST_RESULTS) {
        epi_raise(comparison->arena, EPI_BAD_USAGE,
                  "a comparison needs from 1 to %.0f values (times x compartments x methods)",
                  MOST_RESULTS);
    }
    for (size_t i = 0; i < count; i++) {
        if (!(isfinite(times[i]) && times[i] >= (i ? times[i - 1] : 0))) {
            epi_raise(comparison->arena, EPI_BAD_USAGE,
                      "times must be finite, at least 0, and never decrease");
        }
    }
}

/* The first `known` rows of the true solution, against which fixed steps are checked. */
typedef struct {
    double *table;
    size_t known;
} truth_table;

static void run_method(const epi_comparison *comparison, epi_compared_method *method, size_t count,
                       truth_table *truth) {
    method->results[EPI_COMPARED_VALUE] = new_table(comparison, count);
    method->results[EPI_COMPARED_RESIDUAL] = new_table(comparison, count);
    if (method->series) {
        run_series(comparison, method, count);
        return;
    }
    epi_run_fixed_steps(comparison, method, count);
    if (!truth->table) {
        epi_error error = {.status = EPI_OK};
        truth->table = solve_tightly(comparison, count, &truth->known, &error);
        if (error.status != EPI_OK && truth->known < count && comparison->on_warning) {
            double time = comparison->times[truth->known];
            comparison->on_warning(
                comparison->warning_user, time,
                epi_format(comparison->run_arena,
                           "the rows from t = %g have no true solution to be checked against: %s",
                           time, error.message));
        }
    }
    epi_check_fixed_steps(comparison, method, truth->table, truth->known);
}

static void run_all(epi_comparison *comparison, const double *times, size_t count) {
    check_times(comparison, times, count);
    comparison->run_arena = epi_arena_child(comparison->arena);
    comparison->times = epi_duplicate(comparison->run_arena, times, count, sizeof(double));
    truth_table truth = {0};
    double *reference = NULL;
    if (comparison->reference.name) {
        run_method(comparison, &comparison->reference, count, &truth);
        reference = comparison->reference.results[EPI_COMPARED_VALUE];
    } else {
        reference = true_solution(comparison, count);
        truth = (truth_table){reference, count};
    }
    for (int i = 0; i < comparison->methods.count; i++) {
        run_method(comparison, &comparison->methods.items[i], count, &truth);
        double **results = comparison->methods.items[i].results;
        results[EPI_COMPARED_REFERENCE] = reference;
        results[EPI_COMPARED_ERROR] = new_table(comparison, count);
        for (size_t at = 0; at < count * width_of(comparison); at++) {
            results[EPI_COMPARED_ERROR][at] = fabs(results[EPI_COMPARED_VALUE][at] - reference[at]);
        }
    }
    comparison->count = count;
}

epi_status epi_comparison_run(epi_comparison *comparison, const double *times, size_t count,
                              epi_error *error) {
    epi_arena_free(comparison->run_arena);
    comparison->run_arena = NULL;
    comparison->count = 0;
    if (EPI_CATCH(comparison->arena, error)) {
        return epi_arena_status(comparison->arena);
    }
    run_all(comparison, times, count);
    return EPI_OK;
}

const char *epi_comparison_method(const epi_comparison *comparison, size_t method) {
    return method < (size_t)comparison->methods.count ? comparison->methods.items[method].name
                                                      : NULL;
}

const epi_series *epi_comparison_series(const epi_comparison *comparison, size_t method) {
    return epi_comparison_method(comparison, method) ? comparison->methods.items[method].series
                                                     : NULL;
}

bool epi_comparison_is_exact(const epi_comparison *comparison, size_t compartment) {
    return !comparison->reference.name && compartment < width_of(comparison) &&
           comparison->model->compartments.items[compartment].exact != EPI_NONE;
}

const double *epi_comparison_results(const epi_comparison *comparison, size_t method,
                                     epi_compared what) {
    bool known = comparison->count > 0 && epi_comparison_method(comparison, method) &&
                 (unsigned)what < EPI_COMPARED_COUNT;
    return known ? comparison->methods.items[method].results[what] : NULL;
}
