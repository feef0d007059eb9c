/* The public solver's handle: its settings, and what was built from them. settings.c changes the
 * settings, and solver.c rebuilds as much as they call for when the next run starts. */
#ifndef EPI_INTEGRATE_SOLVER_HANDLE_H
#define EPI_INTEGRATE_SOLVER_HANDLE_H

#include "integrate/solver/driver.h"
#include "integrate/solver/verification.h"
#include "numeric/int_set.h"

typedef struct epi_evaluator epi_evaluator;

struct epi_solver {
    epi_arena *arena;
    const epi_model *model;
    epi_ref *output_nodes; /* or NULL for the model's own */
    int output_count;

    epi_step_settings settings;
    double *overrides;      /* by parameter; NaN where its definition holds */
    double *run_overrides;  /* the same, when the run started */
    epi_int_set *newly_set; /* the parameters that have been set since, and not yet taken */
    epi_ints sensitivities;
    epi_hooks hooks;
    bool needs_build, needs_overrides;

    epi_arena *built;
    epi_driver *driver;
    epi_verification verification;
    size_t next_run; /* its number, which decides whether it is verified */
    bool is_one_of_many;

    bool running;
    double end, last_row;

    /* A method that solves the whole run at its start can fail on the way. Then the rows up to
     * `solved_to` can still be read, and the first one beyond reports `start_error`. */
    double solved_to;
    epi_error start_error;

    epi_evaluator *evaluator;  /* of the rates at a point; made when first needed */
    bool evaluator_is_current; /* it has the overrides as they are now */
};

epi_status epi_check_running(const epi_solver *solver, epi_error *error);
void epi_require_finite_state(const epi_solver *solver, const double *state);

#endif
