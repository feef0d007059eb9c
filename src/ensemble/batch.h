/* A batch solves EPI_LANES runs of a smooth model at once, one in each vector lane, with shared
 * steps. A run that would slow the others, or needs anything but plain Taylor steps, is dropped
 * from the batch, and the caller solves it on its own. */
#ifndef EPI_ENSEMBLE_BATCH_H
#define EPI_ENSEMBLE_BATCH_H

#include "integrate/solver/peaks.h"

typedef struct {
    epi_program *program;
    epi_limiters *limiters;
    double tolerance; /* the local one */
    epi_lanes lanes;
    double log_steps[EPI_LANES]; /* log2 of each lane's step size estimate */
    uint32_t dropped;            /* a bit for each lane */
    double time;
    int steps; /* of the last run */
    double *bounds; /* on rounding, by slot and lane */
    epi_ints signed_parameters; /* a run in which one is negative may be owed a warning */
    epi_ints counters;
    double *carried; /* by counter and lane: since the previous row, up to this step */
    epi_peak *peaks; /* by lane and compartment */
} epi_batch;

/* The program is smooth, and of width 1. */
epi_batch *epi_batch_new(epi_arena *arena, epi_program *program, double tolerance);

/* Gives a lane the program's current overrides. Load lane 0 first. */
void epi_batch_load(epi_batch *batch, int lane);

/* Writes variable i of lane j at time r to out[j * spacing + r * variables + i], a counter as the
 * amount since the previous time. Only lanes that are not `dropped` afterwards are meaningful. */
void epi_batch_run(epi_batch *batch, const double *times, size_t count, bool with_peaks,
                   double *out, ptrdiff_t spacing);

#endif
