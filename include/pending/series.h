#ifndef EPI_PENDING_SERIES_H
#define EPI_PENDING_SERIES_H

#include "episeries.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Series solutions ----------------------------------------------------------------------- */

/* One power series about t = 0 for each compartment. Set it up, compute it, then read it. */
typedef struct epi_series epi_series;

EPI_API epi_series *epi_series_new(const epi_model *model, epi_error *error);
EPI_API void epi_series_free(epi_series *series);

typedef enum {
    EPI_SERIES_DTM = 0,  /* the differential transform */
    EPI_SERIES_LADM = 1, /* Laplace-Adomian decomposition */
    EPI_SERIES_VIM = 2   /* variational iteration */
} epi_series_method;

/* `order` is the highest power, or for VIM the number of iterations. With -1, the default, it is
 * what a Pade approximant needs, or else 10 (3 for VIM and for symbols). */
EPI_API epi_status epi_series_set_method(epi_series *series, epi_series_method method, int order,
                                         epi_error *error);

/* The highest power kept in VIM's iterates and LADM's components. With -1, the default, LADM keeps
 * its order, and VIM keeps a polynomial whole and anything else to twice its order. */
EPI_API epi_status epi_series_set_degree(epi_series *series, int degree, epi_error *error);

/* The degrees of a Pade approximant to take the series' place; -1 and -1 for none. */
EPI_API epi_status epi_series_set_pade(epi_series *series, int numerator, int denominator,
                                       epi_error *error);

typedef enum {
    EPI_FLOATING = 0, /* the true coefficients, rounded to doubles */
    EPI_EXACT = 1,    /* fractions */
    EPI_SYMBOLIC = 2  /* expressions in the parameters and initial values */
} epi_arithmetic;

EPI_API epi_status epi_series_set_arithmetic(epi_series *series, epi_arithmetic arithmetic,
                                             epi_error *error);

/* The relative error that ends the valid time: 1e-10 by default, 1e-6 for Caputo models. */
EPI_API epi_status epi_series_set_tolerance(epi_series *series, double tolerance, epi_error *error);

EPI_API void epi_series_on_warning(epi_series *series, epi_notice_callback callback, void *user);
EPI_API void epi_series_on_progress(epi_series *series, epi_progress_callback callback, void *user);

/* Replaces any earlier result. A request too large to finish is refused with EPI_BAD_USAGE. */
EPI_API epi_status epi_series_compute(epi_series *series, epi_error *error);

/* A part is a list of tables. Each column of a table is a polynomial; row k holds its coefficient
 * of t^k, or in a Caputo model of t^(k alpha). */
typedef enum {
    EPI_PART_SERIES = 0,      /* one table, with a column for each compartment */
    EPI_PART_NUMERATOR = 1,   /* the same for a Pade approximant, if there is one */
    EPI_PART_DENOMINATOR = 2, /* its row 0 is 1 */
    EPI_PART_COMPONENTS = 3,  /* table n is LADM's component n, or VIM's iterate n */
    EPI_PART_ADOMIAN = 4      /* table n is LADM's A_n, with a column for each nonlinear term */
} epi_series_part;

EPI_API size_t epi_series_tables(const epi_series *series, epi_series_part part);
EPI_API size_t epi_series_rows(const epi_series *series, epi_series_part part, size_t table);

/* The name of a compartment, or a nonlinear term such as "S*I"; NULL past the last column. */
EPI_API const char *epi_series_column(const epi_series *series, epi_series_part part,
                                      size_t column);

/* In every arithmetic, the value at the model's own parameters; NaN outside the tables. */
EPI_API double epi_series_coefficient(const epi_series *series, epi_series_part part, size_t table,
                                      size_t row, size_t column);

/* "-0.033", "-33/1000" or "alpha*i(0) - r*s(0)*i(0)". Like the other texts that take an `error`,
 * it lasts until the next of them is asked for. */
EPI_API const char *epi_series_coefficient_text(epi_series *series, epi_series_part part,
                                                size_t table, size_t row, size_t column,
                                                epi_error *error);

typedef enum {
    EPI_SERIES_ORDER = 0,
    EPI_SERIES_CUT = 1,        /* the degree above which terms were dropped, or infinity */
    EPI_SERIES_POWER = 2,      /* alpha in a Caputo model, else 1 */
    EPI_SERIES_RADIUS = 3,     /* of convergence, estimated; infinity if no limit was found */
    EPI_SERIES_VALID_TIME = 4, /* every compartment meets the tolerance from 0 to here */
    EPI_SERIES_TOLERANCE = 5
} epi_series_figure;

/* NaN until the series is computed. */
EPI_API double epi_series_stat(const epi_series *series, epi_series_figure figure);

/* The first real pole after t = 0 of a compartment's Pade approximant, or infinity. */
EPI_API double epi_series_pole(const epi_series *series, size_t compartment);

/* A linear law of the model, such as "s + i = 1", or NULL past the last. `holds` (or NULL) receives
 * whether every coefficient was found to obey it. */
EPI_API const char *epi_series_law(const epi_series *series, size_t index, bool *holds);

/* Writes a row of compartments for each time, and warns of times beyond the valid one and of poles.
 * `residuals` (or NULL) receives |x' - f(t, x)|, which is NaN for a Caputo model's approximant. */
EPI_API epi_status epi_series_evaluate(epi_series *series, const double *times, size_t count,
                                       double *values, double *residuals, epi_error *error);

typedef enum {
    EPI_SHOW_RECURRENCE = 1,
    EPI_SHOW_COMPONENTS = 2,
    EPI_SHOW_ADOMIAN = 4,
    EPI_SHOW_SERIES = 8,
    EPI_SHOW_LIMITS = 16,
    EPI_SHOW_LAWS = 32
} epi_series_section;

/* A sum of sections, as plain text and as a whole LaTeX document. */
EPI_API const char *epi_series_text(epi_series *series, unsigned sections, epi_error *error);
EPI_API const char *epi_series_latex(epi_series *series, unsigned sections, epi_error *error);

/* ---- Comparing methods ---------------------------------------------------------------------- */

/* Approximations beside a reference: the model's `exact` forms, or else the adaptive solver. */
typedef struct epi_comparison epi_comparison;

/* `methods` is a comma-separated list of dtm:N, ladm:N, vim:N, pade:M/N and rk4:STEP. A third field
 * is the degree of epi_series_set_degree, as in vim:8:20. */
EPI_API epi_comparison *epi_comparison_new(const epi_model *model, const char *methods,
                                           epi_error *error);
EPI_API void epi_comparison_free(epi_comparison *comparison);

/* As for a series. */
EPI_API epi_status epi_comparison_set_tolerance(epi_comparison *comparison, double tolerance,
                                                epi_error *error);
EPI_API void epi_comparison_on_warning(epi_comparison *comparison, epi_notice_callback callback,
                                       void *user);
EPI_API void epi_comparison_on_progress(epi_comparison *comparison, epi_progress_callback callback,
                                        void *user);

/* Evaluates every method at `times`, which never decrease. It may be called again. */
EPI_API epi_status epi_comparison_run(epi_comparison *comparison, const double *times, size_t count,
                                      epi_error *error);

/* A method's name; NULL past the last. */
EPI_API const char *epi_comparison_method(const epi_comparison *comparison, size_t method);

/* A method's series after a run, which the comparison owns; NULL for RK4. */
EPI_API const epi_series *epi_comparison_series(const epi_comparison *comparison, size_t method);

/* Whether a compartment's reference is a closed form. */
EPI_API bool epi_comparison_is_exact(const epi_comparison *comparison, size_t compartment);

typedef enum {
    EPI_COMPARED_VALUE = 0,
    EPI_COMPARED_REFERENCE = 1,
    EPI_COMPARED_ERROR = 2,   /* absolute */
    EPI_COMPARED_RESIDUAL = 3 /* absolute; NaN for RK4, which has no derivative */
} epi_compared;

/* A row of compartments for each time of the last run; NULL outside the methods. */
EPI_API const double *epi_comparison_results(const epi_comparison *comparison, size_t method,
                                             epi_compared what);

/* The last run as a whole LaTeX document, valid until the next run. */
EPI_API const char *epi_comparison_latex(epi_comparison *comparison, epi_error *error);

#ifdef __cplusplus
}
#endif

#endif
