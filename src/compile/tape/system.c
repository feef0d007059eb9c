/* Lowers a model to a system, in one pass over its nodes in topological order. Each node gets two
 * forms. The direct form is for evaluation at a point, and only loses the names of derived
 * quantities and has counters for incidences. The smooth form is for the integrators: abs, min, max
 * and mod are spelt out with comparisons and floors, each of those becomes a held input, a^b with a
 * varying exponent becomes exp(b log a), and the rewritings of rewrite.h are applied. For
 * floating point, both forms are also made stable, by cancellation.h.
 *
 * Locking the branch of each discontinuity during a step is the usual way to integrate a hybrid
 * system. */
#include "compile/tape/system.h"

#include "compile/tape/cancellation.h"
#include "compile/tape/rewrite.h"
#include "model/functions.h"

#include <assert.h>
#include <math.h>

static const double LARGEST_EXACT = 1e15; /* whole numbers below this are exact as doubles */

/* Each array is indexed by the model's nodes, and by EPI_NONE. */
typedef struct {
    epi_system *system;
    epi_graph *graph;
    bool is_floating;
    epi_ref *smooth, *direct;
    int *uses;       /* how often the expressions that must be smooth use it */
    bool *whole;     /* it is arithmetic on whole numbers alone, so its value is exact */
    epi_ints inputs; /* by comparison or floor node: its HELD node, or 0 */
} lowering;

static epi_ref held_input(lowering *pass, int index) {
    return epi_graph_symbol(pass->graph, EPI_OP_HELD, index, EPI_NONE);
}

epi_ref epi_system_add_switch(epi_system *system, epi_switch_kind kind, epi_ref level) {
    epi_switch added = {kind, level, system->held_count++, system->graph.where, EPI_NONE};
    EPI_PUSH(system->graph.arena, system->switches, added);
    return epi_graph_symbol(&system->graph, EPI_OP_HELD, added.held, EPI_NONE);
}

/* Replaces a comparison or a floor by a held input, if its value can change within a step. */
static epi_ref hold(lowering *pass, epi_op op, epi_ref a, epi_ref b) {
    epi_graph *graph = pass->graph;
    epi_ref ref = epi_graph_binary(graph, op, a, b);
    if (!epi_graph_varies(graph, ref)) {
        return ref;
    }
    while (!pass->inputs.items || pass->inputs.count <= ref) {
        EPI_PUSH(graph->arena, pass->inputs, 0);
    }
    if (!pass->inputs.items[ref]) {
        bool is_floor = op == EPI_OP_FLOOR;
        epi_switch_kind kind = is_floor ? EPI_SWITCH_FLOOR : (epi_switch_kind)(op - EPI_OP_LESS);
        epi_ref level = is_floor ? a : epi_graph_subtract(graph, a, b);
        pass->inputs.items[ref] = epi_system_add_switch(pass->system, kind, level);
    }
    return pass->inputs.items[ref];
}

/* A number that varies and serves as a condition means `a != 0`, which is a switch. */
static epi_ref truth_of(lowering *pass, epi_ref a) {
    if (a == EPI_NONE || !epi_graph_varies(pass->graph, a)) {
        return a;
    }
    return epi_graph_unary(pass->graph, EPI_OP_NOT, hold(pass, EPI_OP_EQUAL, a, EPI_ZERO));
}

/* if(a < b, if_less, otherwise) */
static epi_ref choose(lowering *pass, epi_ref a, epi_ref b, epi_ref if_less, epi_ref otherwise) {
    return epi_graph_node(pass->graph, EPI_OP_IF, hold(pass, EPI_OP_LESS, a, b), if_less,
                          otherwise);
}

/* The current piece of a curve, in Horner's form. */
static epi_ref lower_curve(lowering *pass, epi_node node, epi_ref time) {
    epi_graph *graph = pass->graph;
    int first = node.index * EPI_HELD_PER_CURVE;
    epi_ref offset = epi_graph_subtract(graph, time, held_input(pass, first));
    epi_ref result = EPI_ZERO;
    for (int k = epi_curve_degree(&pass->system->model->curves.items[node.index]); k >= 0; k--) {
        epi_ref higher = epi_graph_multiply(graph, result, offset);
        result = epi_graph_add(graph, held_input(pass, first + 1 + k), higher);
    }
    return result;
}

static epi_ref stable_form(lowering *pass, epi_node node, epi_ref a, epi_ref b) {
    return pass->is_floating ? epi_stable_form(pass->graph, node, a, b) : EPI_NONE;
}

/* The smooth form of a node that varies, given those of its operands. */
static epi_ref lower_varying(lowering *pass, epi_node node, epi_ref a, epi_ref b, epi_ref c) {
    epi_graph *graph = pass->graph;
    bool varying_power = node.op == EPI_OP_POWER && epi_graph_varies(graph, b);
    epi_ref stable = varying_power ? EPI_NONE : stable_form(pass, node, a, b);
    if (stable != EPI_NONE) {
        return stable;
    }
    switch ((epi_op)node.op) {
    case EPI_OP_CURVE:
        return lower_curve(pass, node, a);
    case EPI_OP_ADD:
    case EPI_OP_SUBTRACT: /* factoring saves nothing if a term is needed elsewhere too */
        if (pass->uses[node.a] == 1 && pass->uses[node.b] == 1) {
            return epi_factored_sum(graph, (epi_op)node.op, a, b);
        }
        break;
    case EPI_OP_DIVIDE:
        return epi_early_quotient(graph, a, b);
    case EPI_OP_POWER:
        if (varying_power) {
            epi_node call = {.op = EPI_OP_CALL, .function = EPI_FN_LOG};
            epi_ref log = stable_form(pass, call, a, EPI_NONE);
            log = log != EPI_NONE ? log : epi_graph_call(graph, EPI_FN_LOG, a);
            return epi_graph_call(graph, EPI_FN_EXP, epi_graph_multiply(graph, b, log));
        }
        break;
    case EPI_OP_CALL:
        if (node.function == EPI_FN_TAN &&
            pass->is_floating) { /* so that its poles are a divisor's */
            epi_ref sine = epi_graph_call(graph, EPI_FN_SIN, a);
            return epi_graph_divide(graph, sine, epi_graph_call(graph, EPI_FN_COS, a));
        }
        break;
    case EPI_OP_ABS:
        return choose(pass, a, EPI_ZERO, epi_graph_negate(graph, a), a);
    case EPI_OP_MIN:
        return choose(pass, a, b, a, b);
    case EPI_OP_MAX:
        return choose(pass, a, b, b, a);
    case EPI_OP_MOD: {
        epi_ref quotient = hold(pass, EPI_OP_FLOOR, epi_graph_divide(graph, a, b), EPI_NONE);
        return epi_graph_subtract(graph, a, epi_graph_multiply(graph, quotient, b));
    }
    case EPI_OP_FLOOR:
    case EPI_OP_LESS:
    case EPI_OP_LESS_EQUAL:
    case EPI_OP_EQUAL:
        return hold(pass, (epi_op)node.op, a, b);
    case EPI_OP_NOT:
    case EPI_OP_AND:
    case EPI_OP_OR:
        a = truth_of(pass, a);
        b = truth_of(pass, b);
        break;
    case EPI_OP_IF:
        if (pass->whole[node.a]) {
            return epi_graph_at(graph, node.a)->value != 0 ? b : c;
        }
        a = truth_of(pass, a);
        break;
    default:
        break;
    }
    return epi_graph_rebuild(graph, node, a, b, c);
}

static bool is_whole(const lowering *pass, const epi_node *node) {
    bool exact_operation = node->op >= EPI_OP_NEGATE && node->op != EPI_OP_DIVIDE &&
                           node->op != EPI_OP_POWER && node->op != EPI_OP_CALL;
    bool plain_number = node->op == EPI_OP_NUMBER && node->index == EPI_NONE;
    return (plain_number || exact_operation) && pass->whole[node->a] && pass->whole[node->b] &&
           pass->whole[node->c] && node->value == floor(node->value) &&
           fabs(node->value) < LARGEST_EXACT;
}

static epi_ref add_counter(lowering *pass, epi_ref rate) {
    epi_system *system = pass->system;
    EPI_PUSH(pass->graph->arena, system->variables, (epi_variable){EPI_ZERO, rate, true});
    return epi_graph_symbol(pass->graph, EPI_OP_STATE, system->variables.count - 1, EPI_NONE);
}

static void lower_node(lowering *pass, epi_ref ref) {
    epi_graph *graph = pass->graph;
    epi_node node = *epi_graph_at(graph, ref);
    epi_ref *direct = pass->direct;
    epi_ref *smooth = pass->smooth;
    graph->where = node.where;
    pass->whole[ref] = is_whole(pass, &node);
    if (node.op == EPI_OP_DERIVED) {
        direct[ref] = direct[node.a];
        smooth[ref] = smooth[node.a];
        return;
    }
    direct[ref] = node.op == EPI_OP_INTEGRAL
                      ? add_counter(pass, smooth[node.a])
                      : stable_form(pass, node, direct[node.a], direct[node.b]);
    if (direct[ref] == EPI_NONE) {
        direct[ref] = epi_graph_map_operands(graph, ref, direct);
    }
    smooth[ref] = direct[ref];
    if (pass->uses[ref] && (node.depends & EPI_VARIES)) {
        smooth[ref] = lower_varying(pass, node, smooth[node.a], smooth[node.b], smooth[node.c]);
    }
}

static epi_ints nodes_to_lower(epi_arena *arena, const epi_model *model, const epi_ints *outputs) {
    epi_ints roots = {0};
    EPI_GATHER(arena, roots, model->parameters, node);
    EPI_GATHER(arena, roots, model->compartments, rate);
    EPI_GATHER(arena, roots, model->compartments, caputo);
    EPI_GATHER(arena, roots, model->flows, rate);
    for (int i = 0; i < model->events.count; i++) {
        epi_event_gather(arena, &model->events.items[i], &roots);
    }
    epi_push_ints(arena, &roots, outputs->items, outputs->count);
    return epi_graph_dependencies(arena, &model->graph, roots.items, roots.count);
}

static void count_smooth_uses(lowering *pass, const epi_ints *order) {
    const epi_model *model = pass->system->model;
    for (int i = 0; i < model->compartments.count; i++) {
        pass->uses[model->compartments.items[i].rate]++;
    }
    for (int i = 0; i < model->events.count; i++) {
        pass->uses[model->events.items[i].condition]++;
    }
    for (int i = order->count - 1; i >= 0; i--) {
        const epi_node *node = epi_graph_at(pass->graph, order->items[i]);
        if (pass->uses[order->items[i]] || node->op == EPI_OP_INTEGRAL) {
            pass->uses[node->a]++;
            pass->uses[node->b]++;
            pass->uses[node->c]++;
        }
    }
}

static epi_event lower_event(lowering *pass, epi_event event) {
    const epi_ref *direct = pass->direct;
    pass->graph->where = event.where;
    event.condition = truth_of(pass, pass->smooth[event.condition]);
    event.time = direct[event.time];
    event.period = direct[event.period];
    event.delay = direct[event.delay];
    event.priority = direct[event.priority];
    EPI_UNSHARE(pass->graph->arena, event.assignments);
    for (int i = 0; i < event.assignments.count; i++) {
        event.assignments.items[i].value = direct[event.assignments.items[i].value];
    }
    return event;
}

/* Fills the system's lists with the lowered forms of the model's. */
static void fill_lists(lowering *pass, epi_arena *arena) {
    epi_system *system = pass->system;
    const epi_model *model = system->model;
    for (int i = 0; i < model->compartments.count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        assert(
            !(epi_graph_at(pass->graph, pass->smooth[compartment->rate])->depends & EPI_ON_SWITCH));
        system->variables.items[i] = (epi_variable){pass->direct[compartment->initial],
                                                    pass->smooth[compartment->rate], false};
        epi_ref order = pass->direct[compartment->caputo];
        EPI_PUSH(arena, system->orders, order == EPI_NONE ? EPI_ONE : order);
    }
    for (int i = 0; i < model->parameters.count; i++) {
        EPI_PUSH(arena, system->parameters, pass->direct[model->parameters.items[i].node]);
        if (model->parameters.items[i].initial_of != EPI_NONE) {
            EPI_PUSH(arena, system->initial_values, i);
        }
    }
    for (int i = 0; i < model->flows.count; i++) {
        EPI_PUSH(arena, system->flow_rates, pass->direct[model->flows.items[i].rate]);
    }
    for (int i = 0; i < model->events.count; i++) {
        EPI_PUSH(arena, system->events, lower_event(pass, model->events.items[i]));
    }
    for (int i = 0; i < system->outputs.count; i++) {
        system->outputs.items[i] = pass->direct[system->outputs.items[i]];
    }
}

static epi_system *lower(epi_arena *arena, const epi_model *model, const epi_ref *outputs,
                         int output_count, bool is_floating) {
    epi_system *system = EPI_NEW(arena, epi_system, 1);
    system->model = model;
    system->outputs_are_own = !outputs;
    system->graph = epi_graph_copy(arena, &model->graph);
    system->held_count = model->curves.count * EPI_HELD_PER_CURVE;
    for (int i = 0; i < (outputs ? output_count : model->outputs.count); i++) {
        EPI_PUSH(arena, system->outputs, outputs ? outputs[i] : model->outputs.items[i].node);
    }
    for (int i = 0; i < model->compartments.count; i++) {
        EPI_PUSH(arena, system->variables, (epi_variable){0}); /* so that counters come after */
    }

    epi_arena *scratch = epi_arena_child(arena);
    int count = model->graph.nodes.count;
    lowering pass = {.system = system,
                     .graph = &system->graph,
                     .is_floating = is_floating,
                     .smooth = EPI_NEW_WITH_NONE(scratch, epi_ref, count),
                     .direct = EPI_NEW_WITH_NONE(scratch, epi_ref, count),
                     .uses = EPI_NEW_WITH_NONE(scratch, int, count),
                     .whole = EPI_NEW_WITH_NONE(scratch, bool, count)};
    pass.smooth[EPI_NONE] = pass.direct[EPI_NONE] = EPI_NONE;
    pass.whole[EPI_NONE] = true;
    epi_ints order = nodes_to_lower(scratch, model, &system->outputs);
    count_smooth_uses(&pass, &order);
    for (int i = 0; i < order.count; i++) {
        lower_node(&pass, order.items[i]);
    }
    fill_lists(&pass, arena);
    system->primal_count = system->variables.count;
    epi_arena_free(scratch);
    return system;
}

epi_system *epi_system_new(epi_arena *arena, const epi_model *model, const epi_ref *outputs,
                           int output_count) {
    return lower(arena, model, outputs, output_count, true);
}

epi_system *epi_exact_system_new(epi_arena *arena, const epi_model *model) {
    return lower(arena, model, NULL, 0, false);
}

epi_ref *epi_system_rates(epi_arena *arena, const epi_system *system) {
    epi_ref *rates = EPI_NEW(arena, epi_ref, system->variables.count);
    for (int v = 0; v < system->variables.count; v++) {
        rates[v] = system->variables.items[v].rate;
    }
    return rates;
}
