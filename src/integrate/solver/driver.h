/* The driver takes one run from its start to its end. It has the stepper take steps, handles the
 * discontinuities between them, and writes a row of outputs at each time that is asked for. */
#ifndef EPI_INTEGRATE_SOLVER_DRIVER_H
#define EPI_INTEGRATE_SOLVER_DRIVER_H

#include "integrate/events/discontinuities.h"
#include "integrate/monitor/negativity.h"
#include "integrate/monitor/reversal.h"
#include "integrate/monitor/underflow.h"
#include "integrate/solver/outputs.h"

typedef struct {
    epi_stepper *stepper;
    epi_discontinuities *discontinuities; /* NULL for a smooth model */
    epi_outputs *outputs;
    epi_negativity *negativity;
    epi_reversal *reversal;
    epi_underflow *underflow;
    bool discontinuity_due; /* at the stepper's time, once the rows before it are out */
    bool at_discontinuity;  /* one was handled at the stepper's time */
    bool was_set_negative;  /* by the caller, who has been warned */
    long iterations;        /* steps tried, whether or not they moved the time */
    double forecast_at;     /* the time at the last forecast of the steps that are left */
    double *variables;      /* scratch for a batch of rows */
    size_t written;         /* rows of the current call */
} epi_driver;

epi_driver *epi_driver_new(epi_arena *arena, epi_program *program, epi_step_settings settings,
                           const epi_hooks *hooks);
void epi_driver_start(epi_driver *driver, double end);

/* Writes a row for each of `times`, which continue those of the last call. */
void epi_driver_advance(epi_driver *driver, const double *times, size_t count, double *rows);

/* The variables at `time`, which is that of the last row. They last until the next call. */
const double *epi_driver_variables(epi_driver *driver, double time);

/* The caller's own jump at that time. The first call gives up the rest of the last step, and
 * whatever was found at its end. The caller then changes and refreshes the stepper, and makes the
 * second. */
void epi_driver_stop_at(epi_driver *driver, double time);
void epi_driver_go_on(epi_driver *driver);

#endif
