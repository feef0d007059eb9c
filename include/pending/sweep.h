#ifndef EPI_PENDING_SWEEP_H
#define EPI_PENDING_SWEEP_H

#include "episeries.h"
#include "pending/table.h"

/* ---- Sweeps --------------------------------------------------------------------------------- */

/* Many runs of one model: every row of the table, by every point of the grid, by every sample.
 * Runs count from 0. A run's numbers are the same for any thread count and any range asked for. */
typedef struct epi_sweep epi_sweep;

EPI_API epi_sweep *epi_sweep_new(const epi_model *model, epi_error *error);
EPI_API void epi_sweep_free(epi_sweep *sweep);

/* Each column is a parameter or an initial value, and each row a run. The values are copied. */
EPI_API epi_status epi_sweep_set_table(epi_sweep *sweep, const epi_table *table, epi_error *error);

/* Adds an axis to the grid, as in "beta=0.2,0.3" or "beta=grid(0.2,0.5,7)", or a distribution to
 * sample: uniform(low,high), loguniform(low,high), triangular(low,mode,high), normal(mean,sd) or
 * lognormal(median,sd of the log). */
EPI_API epi_status epi_sweep_vary(epi_sweep *sweep, const char *setting, epi_error *error);

/* Distributions need this. A `latin` hypercube puts one sample in each equally likely stratum. */
EPI_API epi_status epi_sweep_set_samples(epi_sweep *sweep, size_t samples, uint64_t seed,
                                         bool latin, epi_error *error);

EPI_API epi_status epi_sweep_set_tolerance(epi_sweep *sweep, double tolerance, epi_error *error);

/* 0, the default, is one for each processor. */
EPI_API void epi_sweep_set_threads(epi_sweep *sweep, int threads);
EPI_API void epi_sweep_on_progress(epi_sweep *sweep, epi_progress_callback callback, void *user);

/* Hears, in order and on the calling thread, of each run that `failed` or drew a warning. Past the
 * first hundred of a call, `text` is NULL. */
typedef void (*epi_run_callback)(void *user, size_t run, bool failed, const char *text);
EPI_API void epi_sweep_on_trouble(epi_sweep *sweep, epi_run_callback callback, void *user);

/* The number of runs; 0 if the sweep is incomplete or has more than a billion. */
EPI_API size_t epi_sweep_runs(const epi_sweep *sweep, epi_error *error);

/* What varies (NULL past the end), and its values in `count` runs from `first` on, run by run. */
EPI_API const char *epi_sweep_name(const epi_sweep *sweep, size_t index);
EPI_API void epi_sweep_values(const epi_sweep *sweep, size_t first, size_t count, double *values);

/* In these three, `times` never decrease and the runs end at the last. A run that fails is no
 * error: its results are NaN, and quantiles leave it out. */

/* Writes results[run][time][output] for `count` runs from `first` on. */
EPI_API epi_status epi_sweep_trajectories(epi_sweep *sweep, const double *times, size_t time_count,
                                          size_t first, size_t count, double *results,
                                          epi_error *error);

/* Writes results[run][output][peak, its time, final value]. A compartment's peak is located
 * exactly; that of another output, or in a Caputo model, is the highest at `times`. */
EPI_API epi_status epi_sweep_summaries(epi_sweep *sweep, const double *times, size_t time_count,
                                       size_t first, size_t count, double *results,
                                       epi_error *error);

/* Writes results[time][probability][output] over all the runs: exact sample quantiles, interpolated
 * linearly, in about 250 MB at most. */
EPI_API epi_status epi_sweep_quantiles(epi_sweep *sweep, const double *times, size_t time_count,
                                       const double *probabilities, size_t probability_count,
                                       double *results, epi_error *error);

#endif
