#ifndef EPI_PENDING_CERTIFY_H
#define EPI_PENDING_CERTIFY_H

#include "episeries.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Certified digits ----------------------------------------------------------------------- */

/* Solves a smooth model in ball arithmetic, and proves its results. Every decimal, in the model
 * and in the arguments below, is taken exactly. */
typedef struct epi_certifier epi_certifier;

/* Fails, naming the place, if the model has a switch, a table, an event or a Caputo derivative. */
EPI_API epi_certifier *epi_certifier_new(const epi_model *model, epi_error *error);
EPI_API void epi_certifier_free(epi_certifier *certifier);

/* The goal: a relative width of the intervals (1e-10 by default), or a number of significant
 * digits. The one set last holds. */
EPI_API epi_status epi_certifier_set_tolerance(epi_certifier *certifier, double tolerance,
                                               epi_error *error);
EPI_API epi_status epi_certifier_set_digits(epi_certifier *certifier, int digits, epi_error *error);

EPI_API void epi_certifier_on_progress(epi_certifier *certifier, epi_progress_callback callback,
                                       void *user);

/* Encloses the model's outputs at `times`, decimals that never decrease, and raises the precision
 * until every one meets the goal. `written` (or NULL) receives the number of finished rows, also
 * after a failure. */
EPI_API epi_status epi_certifier_run(epi_certifier *certifier, const char *const *times,
                                     size_t count, size_t *written, epi_error *error);

typedef enum {
    EPI_CERTIFIED_VALUE = 0, /* rounded to nearest */
    EPI_CERTIFIED_LOWER = 1, /* the ends of an interval that holds the true value */
    EPI_CERTIFIED_UPPER = 2
} epi_certified_part;

/* A decimal from the last run, valid until the next; NULL outside the finished rows. */
EPI_API const char *epi_certifier_result(const epi_certifier *certifier, size_t row, size_t output,
                                         epi_certified_part part);

/* Writes, for each compartment, a proved bound on the distance between the solution and its exact
 * Taylor polynomial of degree `order`, over all of 0 <= t <= `end`. */
EPI_API epi_status epi_certifier_bound_series(epi_certifier *certifier, int order, const char *end,
                                              double *bounds, epi_error *error);

/* The time, steps, rejected steps and order of the last run; NaN for other figures. */
EPI_API double epi_certifier_stat(const epi_certifier *certifier, epi_stat stat);

#ifdef __cplusplus
}
#endif

#endif
