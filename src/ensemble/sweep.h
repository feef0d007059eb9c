/* The inside of a sweep, which solves one model for many sets of parameter values. A run is one
 * such solution. A job is a range of runs, with the times and the kind of result that are wanted.
 * Runs are solved either alone or in batches, one in each lane of the processor's vectors. */
#ifndef EPI_ENSEMBLE_SWEEP_H
#define EPI_ENSEMBLE_SWEEP_H

#include "base/thread_pool.h"
#include "ensemble/scenarios.h"

struct epi_sweep {
    epi_arena *arena;
    epi_design design;
    epi_scenarios *scenarios;    /* or NULL */
    double *largest_differences; /* so far, by scenario: from the baseline, and relative */
    epi_error *cancellation;     /* room for the warning about those */
    double tolerance;            /* or 0 */
    int threads;
    epi_progress_callback progress;
    void *progress_user;
    epi_run_callback on_message; /* hears of runs that failed or gave a warning */
    void *message_user;
    size_t messages_reported; /* in this call of the public interface */

    /* Made for the first job after a change of settings. */
    epi_arena *prepared;
    epi_thread_pool *pool;
    size_t runs;
    bool in_lanes;
    epi_engine engine; /* for runs that are solved on their own */
};

/* The summary of one output in one run. */
enum { EPI_SUMMARY_PEAK, EPI_SUMMARY_PEAK_TIME, EPI_SUMMARY_FINAL, EPI_SUMMARY_SIZE };

typedef struct {
    const double *times;
    size_t time_count;
    size_t first, count;
    bool summaries;   /* in place of each output's trajectory: its peak, peak time and last value */
    bool random_runs; /* the runs are a random sample of all, instead of a range */
    bool quiet;       /* their failures and warnings are not reported */
    double *results;
    const epi_scenario *scenario; /* the range or the sample is of its draws; or NULL */
    double progress_from, progress_to;
} epi_sweep_job;

/* Or NULL. */
static inline const epi_scenario *epi_sweep_baseline(const epi_sweep *sweep) {
    return sweep->scenarios ? sweep->scenarios->baseline : NULL;
}

/* False, with the cause in `error` (or NULL), if what should name the scenarios does not vary. */
bool epi_sweep_has_its_scenarios(const epi_sweep *sweep, epi_error *error);

/* The one that was set, or else the default for the model. */
double epi_sweep_tolerance(const epi_sweep *sweep);

/* The number of a scenario's runs, or with NULL of all, in a sweep that is prepared. */
size_t epi_sweep_draws(const epi_sweep *sweep, const epi_scenario *scenario);

/* Frees the threads, and the scratch memory of any job that raised. */
void epi_sweep_forget_preparation(epi_sweep *sweep);

/* Checks the times and readies the threads; raises. */
void epi_sweep_prepare(epi_sweep *sweep, const double *times, size_t time_count);

/* Chooses lanes or single runs, and their engine, from the model and the number of runs alone. */
void epi_sweep_choose_engine(epi_sweep *sweep);

/* Shares a job among the threads, subtracts any baseline, and then reports its failures and
 * warnings in order of run. */
void epi_sweep_run_job(epi_sweep *sweep, const epi_sweep_job *job);

#endif
