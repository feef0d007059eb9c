/* The public functions of epi_series, which check their arguments and read the solution that
 * solution.c computes. Those that write whole documents are in output/series. */
#include "exact/series/orders.h"
#include "exact/series/solution.h"

#include <math.h>

enum {
    HIGHEST_ORDER = 100000, /* beyond any budget, and low enough for arithmetic on int */
    MOST_ITERATIONS = 1000,
    TIMES_BETWEEN_REPORTS = 64 /* of progress, while a series is evaluated */
};

/* A Caputo model's is coarser, because so is the solver that its series is held against. */
static const double DEFAULT_TOLERANCE = 1e-10;
static const double DEFAULT_CAPUTO_TOLERANCE = 1e-6;

epi_series *epi_series_new(const epi_model *model, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_require_start_at_zero(arena, model, "a series");
    epi_series *series = EPI_NEW(arena, epi_series, 1);
    series->arena = arena;
    series->settings.model = model;
    series->settings.request =
        (epi_request){EPI_SERIES_DTM, EPI_NONE, EPI_NONE, EPI_NONE, EPI_NONE};
    series->settings.validity.tolerance =
        epi_model_common_order(model) != 1 ? DEFAULT_CAPUTO_TOLERANCE : DEFAULT_TOLERANCE;
    return series;
}

void epi_series_free(epi_series *series) {
    epi_arena_free(series ? series->arena : NULL);
}

epi_status epi_series_set_method(epi_series *series, epi_series_method method, int order,
                                 epi_error *error) {
    if ((unsigned)method > EPI_SERIES_VIM) {
        return epi_error_set(error, EPI_BAD_USAGE, "there is no series method %d", (int)method);
    }
    int highest = method == EPI_SERIES_VIM ? MOST_ITERATIONS : HIGHEST_ORDER;
    if (order < EPI_NONE || order > highest) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "the order must be from 0 to %d; to reach further in time, use solve",
                             highest);
    }
    series->settings.request.method = method;
    series->settings.request.order = order;
    return EPI_OK;
}

epi_status epi_series_set_degree(epi_series *series, int degree, epi_error *error) {
    if (degree < EPI_NONE || degree > HIGHEST_ORDER) {
        return epi_error_set(error, EPI_BAD_USAGE, "the degree must be from 0 to %d",
                             HIGHEST_ORDER);
    }
    series->settings.request.degree = degree;
    return EPI_OK;
}

epi_status epi_series_set_pade(epi_series *series, int numerator, int denominator,
                               epi_error *error) {
    bool none = numerator == EPI_NONE && denominator == EPI_NONE;
    if (!none && (numerator < 0 || denominator < 0 || numerator > HIGHEST_ORDER - denominator)) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "the degrees of a Padé approximant must be at least 0, and at most %d "
                             "together",
                             HIGHEST_ORDER);
    }
    series->settings.request.numerator = numerator;
    series->settings.request.denominator = denominator;
    return EPI_OK;
}

epi_status epi_series_set_arithmetic(epi_series *series, epi_arithmetic arithmetic,
                                     epi_error *error) {
    if ((unsigned)arithmetic > EPI_SYMBOLIC) {
        return epi_error_set(error, EPI_BAD_USAGE, "there is no arithmetic %d", (int)arithmetic);
    }
    series->settings.arithmetic = arithmetic;
    return EPI_OK;
}

void epi_series_set_keep_names(epi_series *series, bool keep) {
    series->settings.keep_names = keep;
}

epi_status epi_series_set_tolerance(epi_series *series, double tolerance, epi_error *error) {
    epi_status status = epi_check_series_tolerance(tolerance, error);
    if (status == EPI_OK) {
        series->settings.validity.tolerance = tolerance;
    }
    return status;
}

void epi_series_on_warning(epi_series *series, epi_notice_callback callback, void *user) {
    series->on_warning = callback;
    series->warning_user = user;
}

void epi_series_on_progress(epi_series *series, epi_progress_callback callback, void *user) {
    series->settings.budget.progress = callback;
    series->settings.budget.user = user;
}

static void require_solution(const epi_series *series) {
    if (!series->solution) {
        epi_raise(series->arena, EPI_BAD_USAGE, "the series has not been computed");
    }
}

epi_arena *epi_series_text_arena(epi_series *series) {
    require_solution(series);
    epi_arena_free(series->text_arena);
    series->text_arena = NULL; /* in case the next line raises */
    return series->text_arena = epi_arena_child(series->solution_arena);
}

static void discard_solution(epi_series *series) {
    epi_arena_free(series->solution_arena);
    series->solution_arena = series->text_arena = NULL;
    series->solution = NULL;
}

epi_status epi_series_compute(epi_series *series, epi_error *error) {
    discard_solution(series);
    if (EPI_CATCH(series->arena, error)) {
        discard_solution(series);
        return epi_arena_status(series->arena);
    }
    epi_arena *arena = series->solution_arena = epi_arena_child(series->arena);
    epi_series_solution *solution = epi_duplicate(arena, &series->settings, 1, sizeof *solution);
    epi_series_solve(arena, solution);
    solution->budget.progress = NULL;
    series->solution = solution;
    return EPI_OK;
}

size_t epi_series_tables(const epi_series *series, epi_series_part part) {
    return series->solution && (unsigned)part < EPI_PART_COUNT
               ? (size_t)series->solution->requested->parts[part].count
               : 0;
}

size_t epi_series_rows(const epi_series *series, epi_series_part part, size_t table) {
    return table < epi_series_tables(series, part)
               ? (size_t)series->solution->requested->parts[part].items[table].length
               : 0;
}

const char *epi_series_column(const epi_series *series, epi_series_part part, size_t column) {
    if (epi_series_tables(series, part) == 0 ||
        column >= (size_t)series->solution->requested->parts[part].items->columns) {
        return NULL;
    }
    return part == EPI_PART_ADOMIAN ? series->solution->nonlinear_terms[column]
                                    : series->solution->model->compartments.items[column].name;
}

static bool has_cell(const epi_series *series, epi_series_part part, size_t table, size_t row,
                     size_t column) {
    return row < epi_series_rows(series, part, table) && epi_series_column(series, part, column);
}

double epi_series_coefficient(const epi_series *series, epi_series_part part, size_t table,
                              size_t row, size_t column) {
    if (!has_cell(series, part, table, row, column)) {
        return NAN;
    }
    /* An iterate in symbols has terms that vanish at the model's own values. */
    const epi_polynomials *numbers = &series->solution->floating->parts[part].items[table];
    return row < (size_t)numbers->length
               ? epi_ball_value(epi_coefficient(numbers, (int)column, (int)row))
               : 0;
}

const char *epi_series_coefficient_text(epi_series *series, epi_series_part part, size_t table,
                                        size_t row, size_t column, epi_error *error) {
    if (!has_cell(series, part, table, row, column)) {
        epi_error_set(error, EPI_BAD_USAGE, "the series has no such coefficient");
        return NULL;
    }
    if (EPI_CATCH(series->arena, error)) {
        return NULL;
    }
    epi_typesetter math = {epi_series_text_arena(series), EPI_NOTATION_EPI};
    const epi_polynomials *requested = &series->solution->requested->parts[part].items[table];
    const void *coefficient = epi_coefficient(requested, (int)column, (int)row);
    const epi_problem *problem = series->solution->requested->problem;
    if (problem->marks) {
        epi_buffer sum = {.arena = math.arena};
        epi_write_marked(&sum, math, problem, coefficient, (int)row);
        return sum.length ? sum.text : "0";
    }
    return epi_typeset_signed(math, requested->ring->typeset(requested->ring, math, coefficient));
}

double epi_series_stat(const epi_series *series, epi_series_figure figure) {
    const epi_series_solution *solution = series->solution;
    if (!solution) {
        return NAN;
    }
    int truncation = solution->requested->truncation;
    switch (figure) {
    case EPI_SERIES_ORDER:
        return solution->request.order;
    case EPI_SERIES_CUT:
        return truncation == EPI_NONE ? INFINITY : (double)truncation;
    case EPI_SERIES_POWER:
        return solution->equations.power;
    case EPI_SERIES_RADIUS:
        return solution->validity.radius;
    case EPI_SERIES_VALID_TIME:
        return solution->validity.valid_time;
    case EPI_SERIES_TOLERANCE:
        return solution->validity.tolerance;
    default:
        return NAN;
    }
}

double epi_series_pole(const epi_series *series, size_t compartment) {
    return epi_series_column(series, EPI_PART_SERIES, compartment)
               ? series->solution->validity.poles[compartment]
               : NAN;
}

const char *epi_series_law(const epi_series *series, size_t index, bool *holds) {
    if (!series->solution || index >= (size_t)series->solution->laws.count) {
        return NULL;
    }
    const epi_balance_law *law = &series->solution->laws.items[index];
    if (holds) {
        *holds = law->broken == EPI_NONE;
    }
    return law->text;
}

static bool has_definition(const epi_series *series, size_t index) {
    return series->solution && index < (size_t)series->solution->definitions.count;
}

const char *epi_series_kept_name(const epi_series *series, size_t index) {
    return has_definition(series, index) ? series->solution->definitions.items[index].name : NULL;
}

const char *epi_series_definition(const epi_series *series, size_t index) {
    return has_definition(series, index) ? series->solution->definitions.items[index].text : NULL;
}

static void warn_of_limits(const epi_series *series, double last) {
    epi_arena *scratch = epi_arena_child(series->solution_arena);
    const epi_series_solution *solution = series->solution;
    const epi_validity *validity = &solution->validity;
    const char *label = epi_request_label(scratch, &solution->request);
    for (int i = 0; i < solution->model->compartments.count; i++) {
        if (validity->poles[i] <= last) {
            series->on_warning(series->warning_user, validity->poles[i],
                               epi_format(scratch, "%s of %s has a pole at t = %.6g", label,
                                          solution->model->compartments.items[i].name,
                                          validity->poles[i]));
        }
    }
    if (last > validity->valid_time) {
        bool diverges = last > validity->radius && solution->request.numerator == EPI_NONE;
        const char *radius =
            epi_format(scratch, ", and its radius of convergence is about %.3g", validity->radius);
        series->on_warning(
            series->warning_user, validity->valid_time,
            epi_format(scratch,
                       "%s is used up to t = %g, but meets the tolerance %g only up "
                       "to t = %g%s%s; use solve beyond that",
                       label, last, validity->tolerance, validity->valid_time,
                       validity->ending == EPI_ENDS_BY_SWITCH ? ", where the model switches" : "",
                       diverges ? radius : ""));
    }
    epi_arena_free(scratch);
}

static void evaluate_all(const epi_series *series, const double *times, size_t count,
                         double *values, double *residuals) {
    const epi_budget *settings = &series->settings.budget;
    size_t width = (size_t)series->solution->model->compartments.count;
    double last = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(times[i] >= 0 && isfinite(times[i]))) {
            epi_raise(series->arena, EPI_BAD_USAGE, "a time must be finite and at least 0");
        }
        if (settings->progress && (i + 1) % TIMES_BETWEEN_REPORTS == 0 &&
            !settings->progress(settings->user, (double)i / (double)count)) {
            epi_raise(series->arena, EPI_INTERRUPTED, "interrupted");
        }
        last = fmax(last, times[i]);
        epi_approximant_at(series->solution->approximant, times[i], values + i * width,
                           residuals ? residuals + i * width : NULL);
    }
    if (series->on_warning) {
        warn_of_limits(series, last);
    }
}

epi_status epi_series_evaluate(epi_series *series, const double *times, size_t count,
                               double *values, double *residuals, epi_error *error) {
    if (EPI_CATCH(series->arena, error)) {
        return epi_arena_status(series->arena);
    }
    require_solution(series);
    evaluate_all(series, times, count, values, residuals);
    return EPI_OK;
}
