/* Global error estimation by a second integration at a tighter tolerance, the plainest of the ways
 * that Skeel (1986) surveys. The second run starts when it is first needed, and then keeps pace.
 * Its inputs are perturbed within their rounding, or both runs would make the same error there. */
#include "integrate/solver/handle.h"
#include "integrate/step/rounding.h"

#include <float.h>

static const double NEAR_A_POLE = 1e4; /* a compartment's growth rate, times t */

/* Of an initial value. It stands for the rounding of the model's constants too. */
static const double PERTURBATION = 3 * DBL_EPSILON;

/* Runs are numbered in blocks, which are the batches of a sweep. */
enum {
    MOST_COMPARTMENTS = 100, /* up to which checking a short run takes a few milliseconds */
    FIRST_BLOCKS = 2,        /* that are all checked */
    BLOCK_INTERVAL = 128     /* and from then on, between those that are */
};

bool epi_is_verified_anyway(const epi_model *model, size_t run) {
    size_t block = run / EPI_LANES;
    return model->compartments.count <= MOST_COMPARTMENTS &&
           (block < FIRST_BLOCKS || block % BLOCK_INTERVAL == 0);
}

/* Runs that nobody listens to, such as those of a fit's search, are not counted. */
void epi_verification_start(epi_solver *solver) {
    epi_verification *self = &solver->verification;
    self->running = self->forgone = self->warned = self->warned_of_formula = false;
    self->anyway = epi_is_verified_anyway(solver->model, solver->next_run);
    solver->next_run += solver->hooks.warning.callback != NULL;
}

/* Such growth lasts for a tiny share of the run, unless it ends in a pole. */
static bool is_near_pole(const epi_stepper *stepper) {
    const epi_step *last = &stepper->last;
    bool found = false;
    for (int i = 0; i < stepper->program->system->model->compartments.count && last->jet; i++) {
        double growth = last->jet[last->stride + i] / last->unit / last->jet[i];
        found |= growth * (stepper->time - stepper->restarted_at) > NEAR_A_POLE &&
                 fabs(last->jet[i]) >= epi_stepper_norm(stepper) / NEAR_A_POLE;
    }
    return found;
}

static bool is_possible(const epi_solver *solver) {
    const epi_stepper *stepper = solver->driver->stepper;
    return solver->hooks.warning.callback && !solver->verification.warned &&
           !solver->verification.forgone && !stepper->rounding->warned &&
           !solver->driver->underflow->warned && stepper->method->propose &&
           stepper->run_tolerance < INFINITY;
}

static bool is_needed(const epi_solver *solver) {
    const epi_verification *self = &solver->verification;
    const epi_driver *driver = solver->driver;
    const epi_stepper *stepper = driver->stepper;
    if (!is_possible(solver)) {
        return false;
    }
    return self->running || self->anyway || solver->settings.step > 0 ||
           solver->settings.method == EPI_METHOD_BDF || driver->iterations > EPI_STEPS_TO_VERIFY ||
           stepper->rounding->left_balance || stepper->rounding->lossy_value.line ||
           is_near_pole(stepper);
}

/* The caller's own run has already reported how far it is. */
static bool keep_progress(void *user, double done) {
    (void)done;
    const epi_solver *solver = user;
    return solver->hooks.progress(solver->hooks.progress_user,
                                  epi_stepper_progress(solver->driver->stepper));
}

/* The sensitivities of a fit serve only its search, so they are left out. */
static epi_solver *new_second(const epi_solver *solver) {
    epi_solver *second = epi_solver_with_outputs(solver->built, solver->model, solver->output_nodes,
                                                 solver->output_count);
    double tolerance = EPI_VERIFYING_SHARE * solver->driver->stepper->run_tolerance;
    epi_solver_set_tolerance(second, fmax(tolerance, 1e-16), NULL);
    epi_solver_set_engine(second, EPI_ENGINE_INTERPRETER, NULL);
    second->settings.perturbed = true;
    if (!solver->output_nodes) {
        epi_push_ints(solver->built, &second->sensitivities, solver->sensitivities.items,
                      solver->sensitivities.count);
    }
    return second;
}

/* Moves each variable the way that it is going, so one in an exact balance stays. */
static void perturb_state(epi_stepper *stepper) {
    const epi_program *program = stepper->program;
    epi_stepper_expand(stepper, 1);
    for (int i = 0; i < program->system->primal_count; i++) {
        double rate = stepper->jet[program->plan->stride + i];
        if (fabs(rate) > 0) {
            stepper->jet[i] += copysign(PERTURBATION * stepper->jet[i], rate);
        }
    }
    epi_stepper_restart(stepper);
}

/* Takes the second run as far as the last row that was not checked, where incidences begin. */
static epi_status start_second(epi_solver *solver, epi_error *error) {
    epi_verification *self = &solver->verification;
    const epi_stepper *stepper = solver->driver->stepper;
    epi_solver *second = self->second = self->second ? self->second : new_second(solver);
    epi_solver_on_progress(second, solver->hooks.progress ? keep_progress : NULL, solver);
    epi_solver_on_step(second, NULL, NULL);
    for (int i = 0; i < solver->model->parameters.count; i++) {
        epi_solver_override(second, i, solver->run_overrides[i]);
    }
    self->running = true;
    epi_status status = epi_solver_start(second, solver->end, error);
    if (status != EPI_OK) {
        return status;
    }
    if (!self->check) {
        self->row = EPI_NEW(solver->built, double, epi_solver_width(second));
        self->check = epi_row_check_new(solver->built, second->driver, &second->sensitivities,
                                        stepper->run_tolerance);
    }
    second->driver->outputs->r0 = solver->driver->outputs->r0;
    second->driver->stepper->rounding_budget = stepper->rounding_budget;
    perturb_state(second->driver->stepper);
    epi_row_check_start(self->check);
    epi_solver_on_step(second, epi_row_check_watch, self->check);
    return epi_solver_advance(second, &solver->last_row, solver->last_row > stepper->start,
                              self->row, NULL, error);
}

epi_solver *epi_verification_catch_up(epi_solver *solver) {
    epi_verification *self = &solver->verification;
    self->forgone |= !is_possible(solver);
    if (self->forgone) {
        return NULL;
    }
    epi_error error;
    if (!self->running && start_second(solver, &error) == EPI_INTERRUPTED) {
        self->running = false;
        epi_reraise(solver->arena, &error);
    }
    return self->second->running ? self->second : NULL;
}

static void name_column(const epi_solver *solver, int column, char *name, size_t size) {
    const epi_program *program = solver->driver->stepper->program;
    int variable = epi_output_variable(program->system, column);
    if (program->system->outputs_are_own) {
        epi_print_to(name, size, "%s%s", column < solver->output_count ? "" : "a sensitivity of ",
                     solver->model->outputs.items[column % solver->output_count].name);
    } else if (variable != EPI_NONE) {
        epi_program_variable_name(program, variable, name, size);
    } else {
        epi_print_to(name, size, "a result");
    }
}

typedef struct {
    const char *culprit, *advice;
} explanation;

static explanation explain_growth(const epi_step_settings *settings, bool has_lossy_value) {
    if (has_lossy_value) {
        return (explanation){"rounding",
                             "this value is a difference of numbers that are nearly equal"};
    }
    if (settings->step > 0) {
        return (explanation){"the fixed step", "shorten it, or let the solver choose its steps"};
    }
    if (settings->method == EPI_METHOD_BDF) {
        return (explanation){"BDF", "the auto method has a higher order"};
    }
    return (explanation){
        "the growth of errors",
        "this model magnifies small errors; ask for a tighter tolerance or for digits"};
}

static void report_growth(epi_solver *solver, epi_discrepancy found, const char *name,
                          const char *accuracy) {
    epi_position lossy = solver->driver->stepper->rounding->lossy_value;
    explanation why = explain_growth(&solver->settings, lossy.line > 0);
    epi_hooks_warn(&solver->hooks, &solver->model->source, lossy, found.time,
                   "a second, more accurate run shows that %s leaves %s %s: %s", why.culprit, name,
                   accuracy, why.advice);
}

static void report(epi_solver *solver, epi_discrepancies worst) {
    epi_verification *self = &solver->verification;
    const epi_source *source = &solver->model->source;
    self->warned = worst.growth.error > 0;
    epi_discrepancy found = self->warned ? worst.growth : worst.formula;
    char name[160];
    char accuracy[EPI_ACCURACY_TEXT_SIZE];
    name_column(solver, found.column, name, sizeof name);
    epi_describe_accuracy(solver->driver->stepper, found.error, found.time, accuracy);
    if (self->warned) {
        report_growth(solver, found, name, accuracy);
    } else if (found.is_tie) {
        epi_hooks_warn(&solver->hooks, source, found.cause, found.time,
                       "rounding decides %s at t = %.6g: this formula is at its threshold, within "
                       "the tolerance",
                       name, found.time);
    } else {
        epi_hooks_warn(&solver->hooks, source, found.cause, found.time,
                       "rounding and the error of its terms leave %s %s: this formula subtracts "
                       "numbers that are nearly equal",
                       name, accuracy);
    }
    self->warned_of_formula = true;
}

void epi_verify_rows(epi_solver *solver, const double *times, size_t count, const double *rows) {
    epi_verification *self = &solver->verification;
    if (!is_needed(solver)) {
        return;
    }
    epi_error error;
    epi_discrepancies worst = {0};
    /* The second run's calls of the progress callback must be in the caller's own mode. */
    epi_subnormals_restore(solver->hooks.float_mode);
    epi_status status = self->running ? EPI_OK : start_second(solver, &error);
    for (size_t r = 0; r < count && worst.growth.error < EPI_NO_DIGIT; r++) {
        status = status ? status
                        : epi_solver_advance(self->second, times + r, 1, self->row, NULL, &error);
        if (status == EPI_INTERRUPTED) {
            epi_reraise(solver->arena, &error);
        }
        if (status == EPI_OK) {
            epi_row_check_compare(self->check, times[r], rows + r * epi_solver_width(solver),
                                  self->row, &worst);
        } else {
            worst.growth =
                (epi_discrepancy){.error = INFINITY, .time = times[r]}; /* it has ended */
        }
    }
    epi_subnormals_flush();
    if (worst.growth.error > 0 || (worst.formula.error > 0 && !self->warned_of_formula)) {
        report(solver, worst);
    }
}
