/* What later layers may ask of a solver, beyond the public header. */
#ifndef EPI_INTEGRATE_SOLVER_SOLVER_H
#define EPI_INTEGRATE_SOLVER_SOLVER_H

#include "integrate/step/stepper.h"

/* A solver that goes with `arena`. Its outputs are these nodes, or for NULL the model's own. */
epi_solver *epi_solver_with_outputs(epi_arena *arena, const epi_model *model, const epi_ref *nodes,
                                    int count);

/* The same, with the compartments as its outputs. */
epi_solver *epi_compartment_solver(epi_arena *arena, const epi_model *model);

/* The compartments are the first variables of each step. A Caputo run shows no steps. */
void epi_solver_on_step(epi_solver *solver, epi_step_callback callback, void *user);

epi_status epi_check_tolerance(double tolerance, epi_error *error);

/* Sets parameter number `index` of the model; NaN returns it to its definition. */
void epi_solver_override(epi_solver *solver, int index, double value);

/* For a solver that is only asked to do its best: it warns of no error below `promise`. */
void epi_solver_set_promise(epi_solver *solver, double promise);

/* Numbers the next run, so that which runs are verified does not depend on the threads. A warning
 * that would be the same for every run is then left to the caller. */
void epi_solver_number_run(epi_solver *solver, size_t number);

/* Where a run ended. Overrides go by parameter, and are NaN where its definition holds. */
typedef struct {
    const epi_model *model;
    double time;
    const double *state;
    const double *first_overrides, *last_overrides; /* before and after the run's events */
} epi_end_state;

/* Raises in `arena` unless the run has come to its end. */
epi_end_state epi_solver_end_state(epi_arena *arena, const epi_solver *solver);

/* A warning callback that keeps the first text in an epi_error whose message is empty. */
void epi_keep_first_warning(void *kept, double time, const char *text);

#endif
