/* A compartment is at risk if the form of some outflow does not show that it vanishes with the
 * compartment. Those at risk are searched for a root in every step, since they could dip below zero
 * and return; the others only if they end a step below zero. A fall through zero is reported if the
 * flows there take more than they bring, which tells it from the method's own error. */
#include "integrate/monitor/negativity.h"

#include "integrate/step/rounding.h"
#include "numeric/roots.h"

enum { LAST_INSTANTS = 4 };            /* of a step */
enum { DEEPEST_LOOK = 8 };             /* into the expression of a flow */
static const double LEAST_FALL = 1e-7; /* below zero, as a share of the change over the step */

/* The flows are judged this share of the way from the root to the step's end, since they may
 * balance at the very root, as when a demand grows from nothing. */
static const double PAST_THE_ROOT = 1e-3;

/* True if the form of `ref`, down to `depth`, shows it to be zero when `state` is. */
static bool vanishes_with(const epi_graph *graph, epi_ref ref, epi_ref state, int depth) {
    const epi_node *node = epi_graph_at(graph, ref);
    if (ref == state || ref == EPI_ZERO || depth == 0) {
        return ref == state || ref == EPI_ZERO;
    }
    switch ((epi_op)node->op) {
    case EPI_OP_MULTIPLY:
    case EPI_OP_MIN:
        return vanishes_with(graph, node->b, state, depth - 1) ||
               vanishes_with(graph, node->a, state, depth - 1);
    case EPI_OP_DIVIDE:
    case EPI_OP_POWER:
        return vanishes_with(graph, node->a, state, depth - 1);
    case EPI_OP_ADD:
        return vanishes_with(graph, node->a, state, depth - 1) &&
               vanishes_with(graph, node->b, state, depth - 1);
    default:
        return false;
    }
}

epi_negativity *epi_negativity_new(epi_arena *arena, epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    const epi_model *model = system->model;
    epi_negativity *negativity = EPI_NEW(arena, epi_negativity, 1);
    negativity->stepper = stepper;
    negativity->state = EPI_NEW(arena, double, system->variables.count);
    bool *listed = EPI_NEW(arena, bool, model->compartments.count);
    for (int i = 0; i < model->flows.count; i++) {
        int from = model->flows.items[i].from;
        if (from != EPI_NONE && !listed[from] &&
            !vanishes_with(&system->graph, system->flow_rates.items[i],
                           model->compartments.items[from].node, DEEPEST_LOOK)) {
            listed[from] = true;
            EPI_PUSH(arena, negativity->at_risk, from);
        }
    }
    return negativity;
}

void epi_negativity_start(epi_negativity *negativity) {
    negativity->watching = negativity->stepper->hooks->warning.callback &&
                           negativity->stepper->program->system->model->flows.count;
}

/* When the compartment falls through zero in the last step, by more than rounding; else NaN. */
static double time_of_fall(const epi_step *step, int compartment) {
    double length = step->end - step->start;
    epi_polynomial p;
    epi_polynomial_from_series(&p, step->jet + compartment, step->stride, step->degree,
                               length / step->unit, 1);
    double start = p.c[0];
    for (int k = 1; k <= p.degree; k++) {
        p.c[0] += LEAST_FALL * fabs(p.c[k]);
    }
    p.c[0] += EPI_NEGLIGIBLE;
    double root = 0;
    if (p.c[0] < 0 || !epi_sign_changes(&p, &root, 1)) {
        return NAN;
    }
    p.c[0] = start;
    epi_sign_changes(&p, &root, 1);
    return step->start + root * length;
}

/* The flow that takes most from the compartment, if together the flows take from it. */
static const epi_flow *largest_outflow(epi_negativity *negativity, int compartment, double time) {
    epi_program *program = negativity->stepper->program;
    const epi_model *model = program->system->model;
    const epi_flow *largest = NULL;
    double most = 0;
    double net = 0;
    epi_stepper_read(negativity->stepper, &time, 1, negativity->state);
    negativity->state[compartment] = 0;
    for (int i = 0; i < model->flows.count; i++) {
        const epi_flow *flow = &model->flows.items[i];
        int direction = (flow->from == compartment) - (flow->to == compartment);
        double taken =
            direction ? direction * epi_program_value(program, program->system->flow_rates.items[i],
                                                      time, negativity->state)
                      : 0;
        net += taken;
        largest = taken > most ? flow : largest;
        most = fmax(most, taken);
    }
    return net > 0 ? largest : NULL;
}

void epi_negativity_check(epi_negativity *negativity) {
    const epi_stepper *stepper = negativity->stepper;
    const epi_model *model = stepper->program->system->model;
    const epi_flow *cause = NULL;
    double first = INFINITY;
    int emptied = 0;
    int count = negativity->at_risk.count + (stepper->low ? model->compartments.count : 0);
    for (int n = 0; n < count; n++) {
        bool at_risk = n < negativity->at_risk.count;
        int i = at_risk ? negativity->at_risk.items[n] : n - negativity->at_risk.count;
        bool suspect = at_risk || (stepper->jet[i] < 0 && model->compartments.items[i].has_flows);
        suspect &= !epi_rounding_swamps(stepper, i);
        double time = suspect ? time_of_fall(&stepper->last, i) : NAN;
        /* A fall at the very end may be a switch's, and else the next step shows it. */
        time = stepper->time - time > LAST_INSTANTS * epi_stepper_resolution(stepper, time) ? time
                                                                                            : NAN;
        double just_after = time + PAST_THE_ROOT * (stepper->time - time);
        const epi_flow *flow = time < first ? largest_outflow(negativity, i, just_after) : NULL;
        if (flow) {
            cause = flow;
            first = time;
            emptied = i;
        }
    }
    if (cause) {
        epi_arena *scratch = epi_arena_child(stepper->arena);
        negativity->watching = false;
        epi_hooks_warn(stepper->hooks, &model->source, cause->where, first,
                       "the flow '%s' drives %s below zero at t = %.6g: a negative count follows, "
                       "because the flow goes on when nobody is left",
                       epi_flow_label(scratch, model, cause),
                       model->compartments.items[emptied].name, first);
        epi_arena_free(scratch);
    }
}
