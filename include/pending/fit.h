#ifndef EPISERIES_PENDING_FIT_H
#define EPISERIES_PENDING_FIT_H

#include "pending/table.h"

/* ---- Fitting -------------------------------------------------------------------------------- */

typedef struct epi_fit epi_fit;

/* A maximum-likelihood fit of a model's `estimate` and `observe` statements to `data`. Both must
 * outlive it. */
EPI_API epi_fit *epi_fit_new(const epi_model *model, const epi_table *data, epi_error *error);
EPI_API void epi_fit_free(epi_fit *fit);

/* Settings take effect at the next run. A time is text, a date or a number; NULL is the default. */

/* The column of times (the first), and the time that is t = 0 (0, or the first row's date). */
EPI_API epi_status epi_fit_set_time(epi_fit *fit, const char *column, const char *start,
                                    epi_error *error);

/* The first and last rows to use, inclusive. */
EPI_API epi_status epi_fit_set_window(epi_fit *fit, const char *from, const char *to,
                                      epi_error *error);

/* The number of local searches, of which the first starts at the model's own values. The default,
 * 0, goes on until several agree. The default seed is 1. */
EPI_API void epi_fit_set_search(epi_fit *fit, size_t starts, uint64_t seed);

/* The default, 0, is one for each processor. Results do not depend on it. */
EPI_API void epi_fit_set_threads(epi_fit *fit, size_t threads);

/* Intervals are computed unless this turns them off. */
EPI_API void epi_fit_set_intervals(epi_fit *fit, bool wanted);

EPI_API void epi_fit_on_progress(epi_fit *fit, epi_progress_callback callback, void *user);

/* Results last until the next run. Without any, lists are empty and numbers are NaN. */
EPI_API epi_status epi_fit_run(epi_fit *fit, epi_error *error);

/* After a run, predicts further rows: for so long after the last (a number), or up to a date. */
EPI_API epi_status epi_fit_forecast(epi_fit *fit, const char *horizon, epi_error *error);

typedef enum {
    EPI_FIT_ESTIMATES = 0, /* the names of the estimated parameters */
    EPI_FIT_SERIES = 1,    /* the names of the observed columns */
    EPI_FIT_WARNINGS = 2
} epi_fit_list;

EPI_API size_t epi_fit_count(const epi_fit *fit, epi_fit_list list);

/* NULL past the end of the list. */
EPI_API const char *epi_fit_text(const epi_fit *fit, epi_fit_list list, size_t index);

/* A value with its 95% profile-likelihood interval. An end that the data leave open is the
 * parameter's bound, which may be infinite. */
typedef struct {
    double value, lower, upper;
} epi_interval;

EPI_API epi_interval epi_fit_estimate(const epi_fit *fit, size_t index);

/* NaN where the model has no R0. */
EPI_API epi_interval epi_fit_r0(const epi_fit *fit);

typedef enum {
    EPI_FIT_LOG_LIKELIHOOD = 0, /* with all its constants */
    EPI_FIT_AIC = 1,
    EPI_FIT_OBSERVATIONS = 2, /* the cells that were used */
    EPI_FIT_DISPERSION = 3,   /* squared residuals per degree of freedom: near 1 in a good fit */
    EPI_FIT_START = 4,        /* t = 0: in days since 1970-01-01, or on the data's own scale */
    EPI_FIT_DATED = 5         /* 1 if the data have dates, else 0 */
} epi_fit_statistic;

EPI_API double epi_fit_stat(const epi_fit *fit, epi_fit_statistic statistic);

/* The date at model time `t`, in ISO form; the number on the data's scale if they have no dates. */
#define EPI_FIT_DATE_SIZE 32
EPI_API void epi_fit_date(const epi_fit *fit, double t, char text[EPI_FIT_DATE_SIZE]);

typedef enum {
    EPI_FIT_TIMES = 0,       /* of the rows, in model time */
    EPI_FIT_OBSERVED = 1,    /* NaN where missing */
    EPI_FIT_FITTED = 2,      /* the mean, or a log-normal's median */
    EPI_FIT_RESIDUALS = 3,   /* Pearson's: in standard deviations */
    EPI_FIT_CURVE_TIMES = 4, /* the fitted curve, finely enough to draw */
    EPI_FIT_CURVE = 5,
    EPI_FIT_FORECAST_TIMES = 6,
    EPI_FIT_FORECAST_MEDIAN = 7,
    EPI_FIT_FORECAST_LOWER_95 = 8, /* bands for new observations */
    EPI_FIT_FORECAST_UPPER_95 = 9,
    EPI_FIT_FORECAST_LOWER_50 = 10,
    EPI_FIT_FORECAST_UPPER_50 = 11
} epi_fit_array;

/* An array about one observed series, with its length in `count`; NULL and 0 if there is none. */
EPI_API const double *epi_fit_values(const epi_fit *fit, size_t series, epi_fit_array array,
                                     size_t *count);

/* A new model with the estimates as its values. */
EPI_API epi_model *epi_fit_model(const epi_fit *fit, epi_error *error);

/* That model as .epi text, in the user's own layout, which finds its tables when saved as `path`
 * (NULL for the current folder). */
EPI_API const char *epi_fit_source(epi_fit *fit, const char *path, epi_error *error);

#endif
