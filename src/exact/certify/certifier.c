/* The public epi_certifier, which solves a smooth model with a proof of every digit. This file
 * checks the arguments, reads the times as exact decimals and keeps the results. The method is
 * validated Taylor integration (Moore 1966), whose parts are
 *
 *     ivp         the model as an initial value problem in ball arithmetic;
 *     enclosure   one step, with a bound on its remainder;
 *     zonotope    the errors of earlier steps, carried with little wrapping;
 *     driver      a whole run, repeated with more precision until it is accurate enough;
 *     rows        the outputs at given times, which `decimal` rounds;
 *     truncation  a bound on the error of a truncated series.
 *
 * docs/certified.md gives the argument. */
#include "base/text/number.h"
#include "exact/certify/rows.h"
#include "exact/certify/truncation.h"

#include <math.h>
#include <string.h>

/* The end of a run is a ball of TIME_PRECISION bits; the times of the rows stay exact. */
enum { DEFAULT_DIGITS = 10, MOST_DIGITS = 10000, MOST_DEGREE = 1000, TIME_PRECISION = 128 };

static const double MOST_DIGITS_KEPT = 5e8; /* in all rows, which limits their memory */
static const double DIGITS_PER_CELL = 40;   /* what keeping a cell costs beside its own digits */

struct epi_certifier {
    epi_arena *arena;
    epi_arena *run; /* holds the last run */
    epi_validated_solver solver;
    epi_certified_rows rows;
};

epi_certifier *epi_certifier_new(const epi_model *model, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_require_start_at_zero(arena, model, "a run with proved digits");
    epi_certifier *certifier = EPI_NEW(arena, epi_certifier, 1);
    certifier->arena = arena;
    certifier->solver.problem = epi_ivp_new(arena, model);
    certifier->rows.digits = DEFAULT_DIGITS;
    return certifier;
}

void epi_certifier_free(epi_certifier *certifier) {
    epi_arena_free(certifier ? certifier->arena : NULL);
}

epi_status epi_certifier_set_tolerance(epi_certifier *certifier, double tolerance,
                                       epi_error *error) {
    if (!(tolerance > 0 && tolerance < 1)) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "the tolerance must be above 0 and below 1, not %g", tolerance);
    }
    certifier->rows.digits = -log10(tolerance);
    certifier->rows.correctly_rounded = false;
    return EPI_OK;
}

epi_status epi_certifier_set_digits(epi_certifier *certifier, int digits, epi_error *error) {
    if (digits < 1 || digits > MOST_DIGITS) {
        return epi_error_set(error, EPI_BAD_USAGE, "the digits must be from 1 to %d, not %d",
                             MOST_DIGITS, digits);
    }
    certifier->rows.digits = digits;
    certifier->rows.correctly_rounded = true;
    return EPI_OK;
}

void epi_certifier_on_progress(epi_certifier *certifier, epi_progress_callback callback,
                               void *user) {
    certifier->solver.progress = callback;
    certifier->solver.user = user;
}

static void forget_run(epi_certifier *certifier) {
    epi_arena_free(certifier->run);
    certifier->run = NULL; /* in case the new arena cannot be made */
    certifier->rows.written = 0;
    certifier->run = epi_arena_child(certifier->arena);
}

static const fmpq *read_times(epi_arena *arena, const char *const *texts, size_t count) {
    fmpq *times = epi_ring_vector(epi_rational_ring(arena, NULL), arena, count);
    for (size_t i = 0; i < count; i++) {
        size_t length = strlen(texts[i]);
        double value = 0;
        if (length == 0 || epi_scan_number(texts[i], length, &value) != length || isinf(value) ||
            !epi_rational_from_decimal(times + i, texts[i]) || fmpq_sgn(times + i) < 0) {
            epi_raise(arena, EPI_BAD_USAGE, "'%.40s' is not a decimal time from 0 on", texts[i]);
        }
        if (i > 0 && fmpq_cmp(times + i, times + i - 1) < 0) {
            epi_raise(arena, EPI_BAD_USAGE, "times must not decrease, but %.40s follows %.40s",
                      texts[i], texts[i - 1]);
        }
    }
    return times;
}

static const arb_struct *as_ball(epi_arena *arena, const fmpq *time) {
    arb_struct *ball = epi_ring_vector(epi_ball_ring(arena, NULL, TIME_PRECISION), arena, 1);
    arb_set_fmpq(ball, time, TIME_PRECISION);
    return ball;
}

static void run(epi_certifier *certifier, const char *const *times, size_t count) {
    forget_run(certifier);
    epi_certified_rows *rows = &certifier->rows;
    double cells = (double)count * certifier->solver.problem->system->outputs.count;
    if (cells * (rows->digits + DIGITS_PER_CELL) > MOST_DIGITS_KEPT) {
        epi_raise(certifier->run, EPI_BAD_USAGE,
                  "%.0f values of %.0f digits are too many to keep: ask for fewer rows", cells,
                  rows->digits);
    }
    if (count > 0) {
        rows->times = read_times(certifier->run, times, count);
        rows->count = count;
        epi_certify_rows(certifier->run, &certifier->solver,
                         as_ball(certifier->run, rows->times + count - 1), rows);
    }
}

epi_status epi_certifier_run(epi_certifier *certifier, const char *const *times, size_t count,
                             size_t *written, epi_error *error) {
    epi_status status = EPI_OK;
    if (EPI_CATCH(certifier->arena, error)) {
        status = epi_arena_status(certifier->arena);
    } else {
        run(certifier, times, count);
    }
    if (written) {
        *written = certifier->rows.written;
    }
    return status;
}

const char *epi_certifier_result(const epi_certifier *certifier, size_t row, size_t output,
                                 epi_certified_part part) {
    size_t width = certifier->solver.problem->system->outputs.count;
    if (row >= certifier->rows.written || output >= width || (unsigned)part > EPI_CERTIFIED_UPPER) {
        return NULL;
    }
    return certifier->rows.cells[row * width + output].parts[part];
}

epi_status epi_certifier_bound_series(epi_certifier *certifier, int order, const char *end,
                                      double *bounds, epi_error *error) {
    if (order < 0 || order > MOST_DEGREE) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "a series can be certified up to order %d, not %d", MOST_DEGREE,
                             order);
    }
    if (EPI_CATCH(certifier->arena, error)) {
        return epi_arena_status(certifier->arena);
    }
    forget_run(certifier);
    epi_arena *arena = certifier->run;
    epi_bound_truncation(arena, &certifier->solver, as_ball(arena, read_times(arena, &end, 1)),
                         order, bounds);
    return EPI_OK;
}

double epi_certifier_stat(const epi_certifier *certifier, epi_stat stat) {
    switch (stat) {
    case EPI_STAT_TIME:
        return certifier->solver.time;
    case EPI_STAT_STEPS:
        return certifier->solver.steps;
    case EPI_STAT_REJECTED:
        return certifier->solver.rejected;
    case EPI_STAT_ORDER:
        return certifier->solver.order;
    default:
        return NAN;
    }
}
