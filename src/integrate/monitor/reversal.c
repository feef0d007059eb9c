/* While a parameter is negative, the flows are evaluated at a few points of each step. A negative
 * flow is blamed on the parameters if it would be positive with their absolute values. */
#include "integrate/monitor/reversal.h"

#include "model/functions.h"

/* As shares of the step. At its very end a switch may have changed. */
static const double POINTS[] = {0, 0.5, 0.99};

/* True for an operation whose sign is the same whatever the signs of its operands. */
static bool hides_signs(const epi_graph *graph, const epi_node *node) {
    if (node->op == EPI_OP_CALL) {
        return node->function == EPI_FN_EXP || node->function == EPI_FN_LOGISTIC ||
               node->function == EPI_FN_SOFTPLUS;
    }
    if (node->op == EPI_OP_POWER) {
        const epi_node *exponent = epi_graph_at(graph, node->b);
        return exponent->op == EPI_OP_NUMBER && fmod(exponent->value, 2) == 0;
    }
    return node->op == EPI_OP_ABS || (node->op >= EPI_OP_LESS && node->op <= EPI_OP_OR);
}

epi_ints epi_signed_parameters(epi_arena *arena, const epi_system *system) {
    const epi_graph *graph = &system->graph;
    epi_arena *scratch = epi_arena_child(arena);
    bool *reaches = EPI_NEW_WITH_NONE(scratch, bool, graph->nodes.count);
    for (int i = 0; i < system->flow_rates.count; i++) {
        reaches[system->flow_rates.items[i]] = true;
    }
    epi_ints parameters = {0};
    for (epi_ref ref = graph->nodes.count - 1; ref >= 0; ref--) {
        const epi_node *node = epi_graph_at(graph, ref);
        if (reaches[ref] && !hides_signs(graph, node)) {
            reaches[node->a] = reaches[node->b] = reaches[node->c] = true;
        }
        if (reaches[ref] && node->op == EPI_OP_PARAMETER) {
            EPI_PUSH(arena, parameters, node->index);
        }
    }
    epi_arena_free(scratch);
    return parameters;
}

static double value_of(const epi_program *program, int parameter) {
    return program->values[program->system->parameters.items[parameter]];
}

bool epi_any_is_negative(const epi_program *program, const epi_ints *parameters) {
    bool found = false;
    for (int i = 0; i < parameters->count; i++) {
        found |= value_of(program, parameters->items[i]) < 0;
    }
    return found;
}

epi_reversal *epi_reversal_new(epi_arena *arena, epi_stepper *stepper) {
    epi_reversal *reversal = EPI_NEW(arena, epi_reversal, 1);
    *reversal = (epi_reversal){stepper, .parameters =
                                            epi_signed_parameters(arena, stepper->program->system)};
    return reversal;
}

void epi_reversal_start(epi_reversal *reversal) {
    reversal->listening = reversal->stepper->hooks->warning.callback != NULL;
    epi_reversal_refresh(reversal);
}

void epi_reversal_refresh(epi_reversal *reversal) {
    epi_stepper *stepper = reversal->stepper;
    const epi_system *system = stepper->program->system;
    reversal->watching =
        reversal->listening && epi_any_is_negative(stepper->program, &reversal->parameters);
    if (reversal->watching && !reversal->values) {
        reversal->nodes = epi_graph_dependencies(
            stepper->arena, &system->graph, system->flow_rates.items, system->flow_rates.count);
        reversal->overrides = EPI_NEW(stepper->arena, double, system->parameters.count);
        reversal->state = EPI_NEW(stepper->arena, double, system->variables.count);
        reversal->positive = EPI_NEW(stepper->arena, double, system->graph.nodes.count);
        reversal->values = EPI_NEW(stepper->arena, double, system->graph.nodes.count);
    }
}

/* The flows' values by node, with the parameters as they are or with their absolute values. */
static const double *evaluate_flows(epi_reversal *reversal, double time, bool absolute) {
    const epi_program *program = reversal->stepper->program;
    const epi_system *system = program->system;
    epi_point point = epi_program_point(program, time, reversal->state);
    if (absolute) {
        memcpy(reversal->overrides, program->overrides,
               (size_t)system->parameters.count * sizeof(double));
        for (int i = 0; i < reversal->parameters.count; i++) {
            int parameter = reversal->parameters.items[i];
            reversal->overrides[parameter] = fabs(value_of(program, parameter));
        }
        point.overrides = reversal->overrides;
    }
    double *values = absolute ? reversal->positive : reversal->values;
    epi_evaluate(&system->graph, &reversal->nodes, &point, values);
    return values;
}

/* The negative parameter that the flow is nearest to: one that it names, before those that define
 * that one. */
static int parameter_to_blame(epi_arena *arena, const epi_reversal *reversal, epi_ref rate) {
    const epi_program *program = reversal->stepper->program;
    epi_ints nodes = epi_graph_dependencies(arena, &program->system->graph, &rate, 1);
    int blamed = EPI_NONE;
    for (int i = 0; i < nodes.count; i++) {
        const epi_node *node = epi_graph_at(&program->system->graph, nodes.items[i]);
        if (node->op == EPI_OP_PARAMETER && value_of(program, node->index) < 0) {
            blamed = node->index;
        }
    }
    return blamed;
}

static void report(epi_reversal *reversal, int index, double time) {
    const epi_stepper *stepper = reversal->stepper;
    const epi_system *system = stepper->program->system;
    const epi_flow *flow = &system->model->flows.items[index];
    epi_arena *scratch = epi_arena_child(stepper->arena);
    int blamed = parameter_to_blame(scratch, reversal, system->flow_rates.items[index]);
    reversal->listening = reversal->watching = false;
    epi_hooks_warn(stepper->hooks, &system->model->source, flow->where, time,
                   "the flow '%s' runs backwards at t = %.6g, because %s is negative (%g)",
                   epi_flow_label(scratch, system->model, flow), time,
                   system->model->parameters.items[blamed].name,
                   value_of(stepper->program, blamed));
    epi_arena_free(scratch);
}

static bool check_at(epi_reversal *reversal, double time) {
    const epi_ints *flows = &reversal->stepper->program->system->flow_rates;
    const double *actual = evaluate_flows(reversal, time, false);
    const double *positive = NULL;
    for (int i = 0; i < flows->count; i++) {
        if (actual[flows->items[i]] < 0) {
            positive = positive ? positive : evaluate_flows(reversal, time, true);
            if (positive[flows->items[i]] > 0) {
                report(reversal, i, time);
                return true;
            }
        }
    }
    return false;
}

/* A method without dense output has only its state to show. */
bool epi_reversal_check(epi_reversal *reversal) {
    const epi_stepper *stepper = reversal->stepper;
    if (!stepper->method->propose) {
        memcpy(reversal->state, stepper->jet,
               (size_t)stepper->program->system->variables.count * sizeof(double));
        return check_at(reversal, stepper->time);
    }
    for (int point = 0; point < EPI_COUNT(POINTS); point++) {
        double time =
            stepper->last.start + (stepper->last.end - stepper->last.start) * POINTS[point];
        time += epi_stepper_resolution(stepper, time); /* past a switch at the very start */
        epi_stepper_read(stepper, &time, 1, reversal->state);
        if (check_at(reversal, time)) {
            return true;
        }
    }
    return false;
}
