/* Parses the list of methods to compare, and sets up a series or a solver for each. Commas separate
 * the methods, which are
 *
 *     dtm:ORDER[@STEP]   ladm:ORDER[:DEGREE]   vim:ORDER[:DEGREE]   pade:DEGREE/DEGREE   rk4:STEP
 */
#include "base/buffer.h"
#include "exact/compare/comparison.h"
#include "integrate/solver/solver.h"

#include <string.h>

/* A number stops growing at LARGEST_NUMBER, which no method accepts, so that it cannot overflow. */
enum { MOST_METHODS = 100, LARGEST_NUMBER = 10000000 };

EPI_DEFERRABLE(epi_series_free)

/* Steps over `prefix` and a whole number. EPI_NONE, without moving, if they are not there. */
static int read_field(const char **at, const char *prefix) {
    size_t length = strlen(prefix);
    size_t digits = strncmp(*at, prefix, length) == 0 ? strspn(*at + length, "0123456789") : 0;
    if (digits == 0) {
        return EPI_NONE;
    }
    int value = 0;
    for (*at += length; digits > 0; digits--, ++*at) {
        value = value < LARGEST_NUMBER ? 10 * value + (**at - '0') : value;
    }
    return value;
}

_Noreturn static void refuse(epi_arena *arena, const char *name) {
    epi_raise(arena, EPI_BAD_USAGE,
              "'%s' is not a method; they are written as in dtm:12, dtm:4@0.5, ladm:5, vim:3, "
              "pade:5/5 and rk4:0.1",
              name);
}

static epi_status set_up_series(epi_arena *arena, epi_series *series, const char *name,
                                epi_error *error) {
    static const char *const prefixes[] = {
        [EPI_SERIES_DTM] = "dtm:", [EPI_SERIES_LADM] = "ladm:", [EPI_SERIES_VIM] = "vim:"};
    const char *at = name;
    for (int method = 0; method < EPI_COUNT(prefixes); method++) {
        int order = read_field(&at, prefixes[method]);
        if (order != EPI_NONE) {
            int degree = method == EPI_SERIES_DTM ? EPI_NONE : read_field(&at, ":");
            if (*at) {
                refuse(arena, name);
            }
            epi_status status =
                epi_series_set_method(series, (epi_series_method)method, order, error);
            return status == EPI_OK ? epi_series_set_degree(series, degree, error) : status;
        }
    }
    int numerator = read_field(&at, "pade:");
    int denominator = read_field(&at, "/");
    if (numerator == EPI_NONE || denominator == EPI_NONE || *at) {
        refuse(arena, name);
    }
    return epi_series_set_pade(series, numerator, denominator, error);
}

/* Restarting drops the memory of a Caputo derivative, and so would solve another equation. */
static epi_status set_up_steps(const epi_comparison *comparison, epi_compared_method *method,
                               epi_error *error) {
    const char *at = method->name;
    int order = read_field(&at, "dtm:");
    bool rk4 = order == EPI_NONE;
    const char *prefix = rk4 ? "rk4:" : "@";
    double step = 0;
    if (strncmp(at, prefix, strlen(prefix)) != 0 || !epi_parse_number(at + strlen(prefix), &step) ||
        step <= 0) {
        refuse(comparison->arena, method->name);
    }
    if (epi_model_common_order(comparison->model) != 1) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "a Caputo derivative has memory, so %s does not apply; use a single "
                             "series, such as dtm:10",
                             rk4 ? "RK4" : "multi-step DTM");
    }
    if (order == 0) {
        return epi_error_set(error, EPI_BAD_USAGE, "a series of order 0 cannot take a step");
    }
    method->has_residual = !rk4;
    method->solver = epi_compartment_solver(comparison->arena, comparison->model);
    return epi_solver_set_method(method->solver, rk4 ? EPI_METHOD_RK4 : EPI_METHOD_DTM,
                                 rk4 ? 0 : order, step, error);
}

epi_compared_method epi_parse_method(epi_comparison *comparison, const char *text, size_t length) {
    epi_arena *arena = comparison->arena;
    epi_compared_method method = {epi_copy_trimmed(arena, text, length), .has_residual = true};
    epi_error error;
    epi_status status = EPI_OK;
    if (strncmp(method.name, "rk4:", 4) == 0 || strchr(method.name, '@')) {
        status = set_up_steps(comparison, &method, &error);
    } else {
        method.series =
            EPI_OWN(arena, epi_series, epi_series_new(comparison->model, &error), &error);
        status = set_up_series(arena, method.series, method.name, &error);
    }
    if (status != EPI_OK) {
        epi_raise(arena, status, "%s: %s", method.name, error.message);
    }
    return method;
}

void epi_parse_methods(epi_comparison *comparison, const char *list) {
    epi_arena *arena = comparison->arena;
    for (bool more = true; more; list++) {
        if (comparison->methods.count == MOST_METHODS) {
            epi_raise(arena, EPI_BAD_USAGE, "at most %d methods can be compared", MOST_METHODS);
        }
        size_t length = strcspn(list, ",");
        epi_compared_method method = epi_parse_method(comparison, list, length);
        EPI_PUSH(arena, comparison->methods, method);
        list += length;
        more = *list != '\0';
    }
}
