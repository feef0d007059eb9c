/* The size of an output's terms is its running error bound (compile/rates/linearization.h), in
 * units of DBL_EPSILON. The rules for what counts as an error are our own. */
#include "integrate/solver/discrepancy.h"

#include "compile/rates/linearization.h"
#include "integrate/step/rounding.h"

#include <float.h>

static const double CHANGE_SHARE = 1.0 / 64; /* of its change is a quantity's size near a zero */
static const double NOISE_ULPS = 64;         /* of its terms, within which a sum counts as zero */

struct epi_row_check {
    const epi_driver *accurate;
    const epi_ints *parameters;
    double tolerance;
    epi_linearization *linearization; /* of the outputs; NULL if they are all variables */
    double *sizes, *peaks;            /* by variable, and by those before the sensitivities */
    double *terms;                    /* by column */

    /* By column: it has been zero, but for rounding, since the first step, as S + I + R - N is. */
    bool *is_balance;
    bool has_stepped;
};

int epi_output_variable(const epi_system *system, int column) {
    epi_ref ref = system->outputs.items[column];
    const epi_node *node = ref == EPI_NONE ? NULL : epi_graph_at(&system->graph, ref);
    return node && node->op == EPI_OP_STATE ? node->index : EPI_NONE;
}

bool epi_has_derived_output(const epi_system *system) {
    bool found = false;
    for (int column = 0; column < system->outputs.count; column++) {
        found |= epi_output_variable(system, column) == EPI_NONE;
    }
    return found;
}

epi_row_check *epi_row_check_new(epi_arena *arena, const epi_driver *accurate,
                                 const epi_ints *parameters, double tolerance) {
    const epi_system *system = accurate->stepper->program->system;
    int count = system->outputs.count;
    epi_row_check *check = EPI_NEW(arena, epi_row_check, 1);
    *check = (epi_row_check){accurate,
                             parameters,
                             tolerance,
                             .sizes = EPI_NEW(arena, double, system->variables.count),
                             .peaks = EPI_NEW(arena, double, system->primal_count),
                             .terms = EPI_NEW(arena, double, count),
                             .is_balance = EPI_NEW(arena, bool, count)};
    if (epi_has_derived_output(system)) {
        epi_ref *roots = EPI_NEW(arena, epi_ref, count);
        for (int column = 0; column < count; column++) {
            epi_ref ref = system->outputs.items[column];
            roots[column] = ref == EPI_NONE ? EPI_ZERO : ref; /* Rt has no node */
        }
        check->linearization =
            epi_linearization_new(arena, epi_graph_copy(arena, &system->graph), roots, count, NULL);
    }
    return check;
}

/* A sensitivity often tends to zero as a difference. So its size is at least that which a change of
 * the parameter by its own value would need, to move the variable by its peak. */
static double least_size(const epi_row_check *check, int variable) {
    const epi_program *program = check->accurate->stepper->program;
    int count = program->system->primal_count;
    if (variable < count) {
        return 0;
    }
    int parameter = check->parameters->items[variable / count - 1];
    double value = program->values[program->system->parameters.items[parameter]];
    return check->peaks[variable % count] / (value == 0 ? 1 : fabs(value));
}

static void find_terms(epi_row_check *check, double time, const double *state) {
    const epi_stepper *stepper = check->accurate->stepper;
    const epi_system *system = stepper->program->system;
    for (int i = 0; i < system->variables.count; i++) {
        double change = stepper->last.jet ? fabs(stepper->jet[i] - stepper->last.jet[i]) : 0;
        check->sizes[i] = fabs(state[i]) + CHANGE_SHARE * change + least_size(check, i);
    }
    epi_linearization *linear = check->linearization;
    if (!linear) {
        for (int column = 0; column < system->outputs.count; column++) {
            check->terms[column] = check->sizes[epi_output_variable(system, column)];
        }
        return;
    }
    epi_point point = epi_program_point(stepper->program, time, state);
    epi_evaluate(&linear->graph, &linear->constants, &point, linear->values);
    epi_evaluate(&linear->graph, &linear->varying, &point, linear->values);
    epi_linearization_rounding(linear, linear->values, 1, check->sizes, check->terms);
}

static bool is_noise(const epi_row_check *check, int column, double value) {
    return fabs(value) <= NOISE_ULPS * DBL_EPSILON * check->terms[column];
}

void epi_row_check_start(epi_row_check *check) {
    check->has_stepped = false;
    memset(check->peaks, 0,
           (size_t)check->accurate->stepper->program->system->primal_count * sizeof(double));
}

void epi_row_check_watch(void *check, const epi_step *step) {
    epi_row_check *self = check;
    const epi_linearization *linear = self->linearization;
    const epi_stepper *stepper = self->accurate->stepper;
    for (int i = 0; i < stepper->program->system->primal_count; i++) {
        self->peaks[i] = fmax(self->peaks[i], fmax(fabs(step->jet[i]), fabs(stepper->jet[i])));
    }
    if (self->has_stepped || step->end == step->start || !linear) {
        return;
    }
    self->has_stepped = true;
    find_terms(self, step->end, stepper->jet);
    for (int column = 0; column < linear->variable_count; column++) {
        self->is_balance[column] = is_noise(self, column, linear->values[linear->rates[column]]);
    }
}

/* What an output adds to its size near a zero. */
static double size_around(const epi_row_check *check, epi_ref ref) {
    const epi_stepper *stepper = check->accurate->stepper;
    if (!stepper->last.jet) {
        return 0;
    }
    double before =
        epi_program_value(stepper->program, ref, stepper->last.start, stepper->last.jet);
    double after = epi_program_value(stepper->program, ref, stepper->time, stepper->jet);
    return CHANGE_SHARE * fmax(fabs(before), fabs(after));
}

/* The relative error of a derived quantity whose terms cancel, if that is beyond its limit. */
static epi_discrepancy cancellation_in(epi_row_check *check, int column, double value,
                                       double difference) {
    const epi_system *system = check->accurate->stepper->program->system;
    epi_ref ref = system->outputs.items[column];
    double error = fmax(difference, EPI_TYPICAL_ROUNDING * DBL_EPSILON * check->terms[column]);
    double limit = sqrt(check->tolerance);
    check->is_balance[column] &= is_noise(check, column, value);
    if (!check->has_stepped || check->is_balance[column] || error <= EPI_NEGLIGIBLE ||
        error <= limit * fabs(value) ||
        !(epi_graph_at(&system->graph, ref)->depends & EPI_ON_STATE)) {
        return (epi_discrepancy){0};
    }
    error /= fabs(value) + size_around(check, ref);
    epi_ref cause = epi_linearization_cancellation(check->linearization, column);
    if (!(error > limit) || cause == EPI_NONE) {
        return (epi_discrepancy){0};
    }
    return (epi_discrepancy){error, .cause = epi_graph_at(&system->graph, cause)->where};
}

static void keep_worse(epi_discrepancy *worst, epi_discrepancy found, double time, int column) {
    if (found.error > worst->error && (worst->error < EPI_NO_DIGIT || worst->time == time)) {
        *worst = (epi_discrepancy){found.error, time, column, found.cause};
    }
}

/* A quick test that most rows pass. */
static bool agrees_plainly(const double *row, const double *accurate, int count, double tolerance) {
    bool agrees = true;
    for (int i = 0; i < count; i++) {
        agrees &= fabs(row[i] - accurate[i]) <= tolerance * fabs(accurate[i]);
    }
    return agrees;
}

void epi_row_check_compare(epi_row_check *check, double time, const double *row,
                           const double *accurate, epi_discrepancies *worst) {
    const epi_driver *driver = check->accurate;
    const epi_system *system = driver->stepper->program->system;
    int primal_count = system->outputs.count / (1 + system->tangents.count);
    if (!check->linearization &&
        agrees_plainly(row, accurate, system->outputs.count, check->tolerance)) {
        return;
    }
    find_terms(check, time, driver->outputs->direct ? accurate : driver->variables);
    for (int column = 0; column < system->outputs.count; column++) {
        double difference = fabs(row[column] - accurate[column]) - EPI_NEGLIGIBLE;
        double size = fmax(check->terms[column], fabs(accurate[column]));
        bool has_node = system->outputs.items[column] != EPI_NONE;
        if (column < primal_count && has_node && epi_output_variable(system, column) == EPI_NONE) {
            keep_worse(&worst->cancellation,
                       cancellation_in(check, column, accurate[column], difference), time, column);
        }
        if (difference > check->tolerance * size) {
            keep_worse(&worst->growth, (epi_discrepancy){.error = difference / size}, time, column);
        }
    }
}
