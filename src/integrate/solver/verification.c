/* Global error estimation by a second integration at a tighter tolerance, the plainest of the ways
 * that Skeel (1986) surveys. The second run starts when it is first needed, and then keeps pace. */
#include "integrate/solver/handle.h"
#include "integrate/step/rounding.h"

static const double NEAR_A_POLE = 1e4;       /* a compartment's growth rate, times t */
static const double CHANGE_SHARE = 1.0 / 64; /* of its change is a variable's size near a zero */

typedef struct {
    double error, time;
    int column;
} discrepancy;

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

static bool is_needed(const epi_solver *solver) {
    const epi_driver *driver = solver->driver;
    const epi_stepper *stepper = driver->stepper;
    if (!solver->hooks.warning.callback || solver->verification.warned ||
        stepper->rounding->warned || driver->underflow->warned || !stepper->method->propose ||
        solver->settings.step > 0) {
        return false;
    }
    return solver->verification.running || solver->settings.method == EPI_METHOD_BDF ||
           driver->iterations > EPI_STEPS_TO_VERIFY || stepper->rounding->left_balance ||
           is_near_pole(stepper);
}

/* The caller's own run has already reported how far it is. */
static bool keep_progress(void *user, double done) {
    (void)done;
    const epi_solver *solver = user;
    return solver->hooks.progress(solver->hooks.progress_user,
                                  solver->driver->stepper->time / solver->end);
}

static epi_status start_second(epi_solver *solver, epi_error *error) {
    epi_verification *self = &solver->verification;
    const epi_stepper *stepper = solver->driver->stepper;
    if (!self->second) {
        self->second = epi_solver_with_outputs(solver->arena, solver->model, solver->output_nodes,
                                               solver->output_count);
        self->row = EPI_NEW(solver->arena, double, solver->output_count);
    }
    epi_solver *second = self->second;
    epi_solver_set_tolerance(second, fmax(EPI_VERIFYING_SHARE * stepper->run_tolerance, 1e-16),
                             NULL);
    epi_solver_set_engine(second, EPI_ENGINE_INTERPRETER, NULL);
    epi_solver_on_progress(second, solver->hooks.progress ? keep_progress : NULL, solver);
    for (int i = 0; i < solver->model->parameters.count; i++) {
        epi_solver_override(second, i, solver->overrides[i]);
    }
    self->running = true;
    epi_status status = epi_solver_start(second, solver->end, error);
    if (status == EPI_OK) {
        second->driver->stepper->rounding_budget = stepper->rounding_budget;
    }
    return status;
}

/* The variable that a column is, or EPI_NONE. */
static int variable_of(const epi_system *system, int column) {
    epi_ref ref = system->outputs.items[column];
    const epi_node *node = ref == EPI_NONE ? NULL : epi_graph_at(&system->graph, ref);
    return node && node->op == EPI_OP_STATE ? node->index : EPI_NONE;
}

/* The tolerance is for compartments and incidences. Other columns count only if there are none. */
static void compare_row(const epi_verification *self, double time, const double *row,
                        discrepancy *worst) {
    const epi_stepper *stepper = self->second->driver->stepper;
    const epi_system *system = stepper->program->system;
    bool any_variable = false;
    for (int column = 0; column < system->outputs.count; column++) {
        any_variable |= variable_of(system, column) != EPI_NONE;
    }
    for (int column = 0; column < system->outputs.count; column++) {
        int i = variable_of(system, column);
        double size = fabs(self->row[column]);
        if (i != EPI_NONE && stepper->last.jet) {
            size += CHANGE_SHARE * fabs(stepper->jet[i] - stepper->last.jet[i]);
        }
        double error = (fabs(row[column] - self->row[column]) - EPI_NEGLIGIBLE) / size;
        if (error > worst->error && (i != EPI_NONE || !any_variable)) {
            *worst = (discrepancy){error, time, column};
        }
    }
}

static void report(epi_solver *solver, discrepancy worst) {
    const epi_stepper *stepper = solver->driver->stepper;
    const epi_system *system = stepper->program->system;
    char name[128] = "a result";
    char accuracy[EPI_ACCURACY_TEXT_SIZE];
    if (system->outputs_are_own) {
        epi_print_to(name, sizeof name, "%s", solver->model->outputs.items[worst.column].name);
    } else if (variable_of(system, worst.column) != EPI_NONE) {
        epi_program_variable_name(stepper->program, variable_of(system, worst.column), name,
                                  sizeof name);
    }
    solver->verification.warned = true;
    epi_hooks_warn(&solver->hooks, &solver->model->source, (epi_position){0}, worst.time,
                   "a second, more accurate run shows that %s leaves %s %s: %s",
                   solver->settings.method == EPI_METHOD_BDF ? "BDF" : "the growth of errors", name,
                   epi_describe_accuracy(stepper, worst.error, worst.time, accuracy),
                   solver->settings.method == EPI_METHOD_BDF
                       ? "the auto method has a higher order"
                       : "this model magnifies small errors; ask for a "
                         "tighter tolerance or for digits");
}

void epi_verify_rows(epi_solver *solver, const double *times, size_t count, const double *rows) {
    epi_verification *self = &solver->verification;
    if (!is_needed(solver)) {
        return;
    }
    epi_error error;
    discrepancy worst = {0};
    /* The second run's calls of the progress callback must be in the caller's own mode. */
    epi_subnormals_restore(solver->hooks.float_mode);
    epi_status status = self->running ? EPI_OK : start_second(solver, &error);
    for (size_t r = 0; r < count && worst.error < EPI_NO_DIGIT; r++) {
        status = status ? status
                        : epi_solver_advance(self->second, times + r, 1, self->row, NULL, &error);
        if (status == EPI_INTERRUPTED) {
            epi_reraise(solver->arena, &error);
        }
        if (status == EPI_OK) {
            compare_row(self, times[r], rows + r * epi_solver_width(solver), &worst);
        } else {
            worst = (discrepancy){INFINITY, times[r], 0}; /* the solution ends before this row */
        }
    }
    epi_subnormals_flush();
    if (worst.error > solver->driver->stepper->run_tolerance) {
        report(solver, worst);
    }
}
