/* The inside of a maximum-likelihood fit: its settings and its result, and the steps that the files
 * of this folder take in turn to fill that in. */
#ifndef EPI_INFERENCE_FIT_H
#define EPI_INFERENCE_FIT_H

#include "inference/search.h"

enum {
    EPI_FIT_ARRAYS = EPI_FIT_LATER_OBSERVED + 1,
    EPI_FIT_LISTS = EPI_FIT_UPPER_DATES + 1,
    EPI_REPLICATES = 400 /* of the bootstrap */
};

/* A time within this share of the spacing from a row is that row's. */
static const double EPI_ROW_ROUNDING = 1e-9;

typedef EPI_LIST(const char *) epi_fit_texts;

/* What epi_fit_values gives. */
typedef struct {
    const double *values;
    int count;
} epi_fit_view;

typedef struct {
    epi_fit_view arrays[EPI_FIT_ARRAYS];
} epi_fitted_series;

typedef struct {
    uint64_t seed;
    double *points;         /* replicate by replicate; NULL until they are needed */
    const epi_table *table; /* of their values, likewise */
} epi_bootstrap;

typedef struct {
    epi_fit_problem problem;
    epi_search search;
    epi_interval *intervals; /* by parameter, then R0's */
    double *fitted_rows;     /* the values at the estimates, for each of the data's times */
    double log_likelihood, dispersion;
    epi_fitted_series *series;
    epi_warnings warnings;
    epi_fit_texts lists[EPI_FIT_LISTS]; /* all but the warnings */
    const char *time_reading;
    epi_bootstrap bootstrap;
    double forecast_end; /* of the last span that a forecast covers, if there is one */
} epi_fit_result;

struct epi_fit {
    epi_arena *arena;
    const epi_model *model;
    const epi_table *table;
    epi_data_choice choice;
    int starts, threads;
    uint64_t seed;
    bool intervals;
    epi_progress_callback progress;
    void *user;

    epi_arena *run;         /* holds the result */
    epi_fit_result *result; /* NULL unless the last run succeeded */
};

/* Workers in `arena`, with the fit's threads and progress callback. */
epi_fit_pool epi_fit_pool_make(epi_arena *arena, const epi_fit *fit,
                               const epi_fit_problem *problem);

/* Raises unless the last run succeeded. */
epi_fit_result *epi_fit_require_result(epi_arena *arena, const epi_fit *fit);

/* Fills in what follows from the best point: fitted values, residuals, curves, the likelihood.
 * Raises, with the cause, if the model cannot give the data even there. */
void epi_fit_describe(epi_arena *arena, epi_fit_result *result, epi_likelihood *likelihood);

/* After that: the noise model of a series in one of the data's rows, at the estimates. */
epi_noise_model epi_fitted_noise(const epi_fit_result *result, int series, int row);

/* Then adds warnings about estimates that should not be taken at face value. */
void epi_fit_diagnose(epi_arena *arena, epi_fit_result *result);

/* And about series that seem to be running totals, or to have counts of another span. */
void epi_fit_check_spans(epi_arena *arena, epi_fit_result *result);
void epi_fit_check_totals(epi_arena *arena, epi_fit_result *result);

/* The date of a value of an estimate; "" unless that is a point in time on a calendar. */
const char *epi_nearest_day(epi_arena *arena, const epi_fit_problem *problem, int estimate,
                            double time);

/* Fills in the lists, and the reading of the times. */
void epi_fit_write_texts(epi_arena *arena, epi_fit_result *result);

/* The best point of each replicate. The `pool` refits them, unless that has been done. */
const double *epi_bootstrap_points(epi_fit *fit, epi_fit_pool *pool);

#endif
