/* A worker is what one thread of a sweep owns: its solver, its batch and its buffers. A task is the
 * unit of work that it takes from the thread pool: one batch of runs, or else one run. */
#ifndef EPI_ENSEMBLE_WORKER_H
#define EPI_ENSEMBLE_WORKER_H

#include "ensemble/batch.h"
#include "ensemble/sweep.h"
#include "integrate/solver/outputs.h"

enum { EPI_MESSAGES_IN_FULL = 100 }; /* later ones have no text, as episeries.h says */

/* The error of a run that failed, or else its first warning. All zeros if it has neither. */
typedef struct {
    bool failed, warned;
    const char *text;
} epi_run_message;

typedef struct {
    epi_arena *arena;
    epi_solver *solver;
    epi_peaks *peaks;
    epi_batch *batch;    /* or NULL */
    epi_batch *verifier; /* a second one, made when first needed, with its `verified` variables */
    double *verified;
    epi_outputs *outputs;     /* of the batch */
    double *values;           /* by factor */
    double *rows, *variables; /* of one run's outputs, and of a batch's state variables */

    epi_arena *texts; /* of its messages in the current job, or NULL */
    int text_count;
    epi_error warning;
} epi_sweep_worker;

/* What the tasks of a job share. */
typedef struct {
    epi_sweep *sweep;
    epi_sweep_job job;
    size_t draws;  /* the runs of the job's scenario, or of the sweep */
    bool partners; /* each run's partner in the baseline is solved in its place */
    bool in_lanes;
    epi_run_message *messages; /* for each run of the job */
} epi_sweep_task;

/* The run that is solved at a place, where places count as the job's `first` does. */
size_t epi_task_run(const epi_sweep_task *task, size_t index);

/* The number of results of one run. */
size_t epi_result_size(const epi_sweep_task *task);

/* An epi_thread_task whose `user` is an epi_sweep_task. */
void epi_sweep_run_task(epi_thread *thread, void *user, size_t number);

/* The model's program, built for the exponents of the first run. */
epi_program *epi_sweep_program(epi_arena *arena, const epi_sweep *sweep, int width);

/* The compartment whose exact peak serves for this output, or EPI_NONE. */
int epi_peak_source(const epi_model *model, int output);

#endif
