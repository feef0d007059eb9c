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
    double *sizes, *peaks;            /* by variable */
    double *ends,
        *changes;  /* likewise, of the last step; a variable that then jumped has no change */
    double *terms; /* by column */

    /* By column: it was zero after the first step, as S + I + R - N is, and has stayed near that.
     */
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
                             .peaks = EPI_NEW(arena, double, system->variables.count),
                             .ends = EPI_NEW(arena, double, system->variables.count),
                             .changes = EPI_NEW(arena, double, system->variables.count),
                             .terms = EPI_NEW(arena, double, count),
                             .is_balance = EPI_NEW(arena, bool, count)};
    if (epi_has_derived_output(system)) {
        epi_ref *roots = EPI_NEW(arena, epi_ref, count);
        for (int column = 0; column < count; column++) {
            epi_ref ref = system->outputs.items[column];
            roots[column] = ref == EPI_NONE ? EPI_ZERO : ref; /* R0 and Rt have no node */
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
        check->sizes[i] = fabs(state[i]) + CHANGE_SHARE * check->changes[i] + least_size(check, i);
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

void epi_row_check_start(epi_row_check *check) {
    check->has_stepped = false;
    for (int i = 0; i < check->accurate->stepper->program->system->variables.count; i++) {
        check->peaks[i] = check->changes[i] = 0;
    }
}

void epi_row_check_watch(void *check, const epi_step *step) {
    epi_row_check *self = check;
    const epi_linearization *linear = self->linearization;
    const epi_stepper *stepper = self->accurate->stepper;
    bool is_jump = step->end == step->start;
    for (int i = 0; i < stepper->program->system->variables.count; i++) {
        double now = stepper->jet[i];
        if (!is_jump || now != self->ends[i]) {
            self->changes[i] = fabs(now - step->jet[i]);
        }
        self->ends[i] = now;
        self->peaks[i] = fmax(self->peaks[i], fmax(fabs(step->jet[i]), fabs(now)));
    }
    if (self->has_stepped || is_jump || !linear) {
        return;
    }
    self->has_stepped = true;
    find_terms(self, step->end, stepper->jet);
    for (int column = 0; column < linear->variable_count; column++) {
        self->is_balance[column] = fabs(linear->values[linear->rates[column]]) <=
                                   NOISE_ULPS * DBL_EPSILON * self->terms[column];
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
    check->is_balance[column] &=
        fabs(value) <= fmax(check->tolerance, NOISE_ULPS * DBL_EPSILON) * check->terms[column];
    if (check->is_balance[column] || error <= EPI_NEGLIGIBLE || error <= limit * fabs(value) ||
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

/* A comparison or a floor among the outputs that is at its threshold; or no discrepancy. */
static epi_discrepancy find_tie(const epi_row_check *check) {
    const epi_linearization *linear = check->linearization;
    for (int i = 0; i < linear->varying.count; i++) {
        const epi_node *node = epi_graph_at(&linear->graph, linear->varying.items[i]);
        bool compares = epi_node_is_comparison(node);
        if ((compares || node->op == EPI_OP_FLOOR) && (node->depends & EPI_ON_STATE)) {
            double a = linear->values[node->a];
            double threshold = compares ? linear->values[node->b] : round(a);
            if (fabs(a - threshold) <= check->tolerance * fabs(a)) {
                return (epi_discrepancy){INFINITY, .cause = node->where, .is_tie = true};
            }
        }
    }
    return (epi_discrepancy){0};
}

static void keep_worse(epi_discrepancy *worst, epi_discrepancy found, double time, int column) {
    if (found.error > worst->error && (worst->error < EPI_NO_DIGIT || worst->time == time)) {
        *worst = (epi_discrepancy){found.error, time, column, found.cause, found.is_tie};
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
        epi_ref ref = system->outputs.items[column];
        bool misses = difference > check->tolerance * size;
        epi_discrepancy formula = {0};
        if (ref != EPI_NONE && epi_output_variable(system, column) == EPI_NONE) {
            if (misses && (epi_graph_at(&system->graph, ref)->depends & EPI_ON_SWITCH)) {
                formula = find_tie(check);
            } else if (column < primal_count) {
                formula = cancellation_in(check, column, accurate[column], difference);
            }
        }
        if (check->has_stepped) { /* before that, a tie differs only by the perturbation */
            keep_worse(&worst->formula, formula, time, column);
        }
        if (misses && !formula.is_tie) {
            keep_worse(&worst->growth, (epi_discrepancy){.error = difference / size}, time, column);
        }
    }
}
