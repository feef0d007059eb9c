/* Forward sensitivity analysis. For x' = f(x, p), the sensitivity s = dx/dp obeys
 *
 *     s' = (df/dx) s + df/dp.
 *
 * The right side comes from the forward, or tangent, mode of automatic differentiation (Griewank
 * and Walther 2008), applied to the graph. These equations join the system as ordinary variables,
 * so they run through the same recurrences and error control.
 *
 * An event makes s jump, and its time may depend on p too (Galán, Feehery and Barton 1999). The
 * derivatives of its assignments are added here; the solver supplies that of its time. */
#include "compile/tape/system.h"
#include "model/derivative.h"

#include <assert.h>
#include <math.h>

typedef struct {
    epi_system *system;
    epi_ints order;      /* the nodes to differentiate */
    int node_count;      /* before any derivative was added */
    int output_count;    /* likewise */
    const int *assigned; /* by node of the model: nonzero if an event sets it */
    epi_ref *by_time;    /* by node: its partial derivative by t */
    const double *overrides;
} differentiation;

static epi_ints nodes_to_differentiate(epi_arena *arena, const epi_system *system) {
    epi_ints roots = {0};
    epi_push_ints(arena, &roots, system->parameters.items, system->parameters.count);
    epi_push_ints(arena, &roots, system->outputs.items, system->outputs.count);
    EPI_GATHER(arena, roots, system->variables, rate);
    EPI_GATHER(arena, roots, system->switches, level);
    for (int i = 0; i < system->events.count; i++) {
        epi_event_gather(arena, &system->events.items[i], &roots);
    }
    return epi_graph_dependencies(arena, &system->graph, roots.items, roots.count);
}

/* The derivative of a parameter by parameter `by`. Where events assign the parameter, or must leave
 * it alone because it is an initial value, the derivative is a new parameter of the same kind. */
static epi_ref parameter_slope(differentiation *pass, epi_node node, int by,
                               const epi_ref *slopes) {
    epi_system *system = pass->system;
    const epi_parameter *parameter = &system->model->parameters.items[node.index];
    bool overridden = pass->overrides && !isnan(pass->overrides[node.index]);
    epi_ref by_definition = overridden ? EPI_ZERO : slopes[node.a];
    epi_ref slope = node.index == by ? EPI_ONE : by_definition;
    bool initial = system->model->events.count && parameter->initial_of != EPI_NONE;
    if (initial) {
        EPI_PUSH(system->graph.arena, system->initial_values, system->parameters.count);
    }
    if (initial || pass->assigned[parameter->node]) {
        slope = epi_graph_symbol(&system->graph, EPI_OP_PARAMETER, system->parameters.count, slope);
        EPI_PUSH(system->graph.arena, system->parameters, slope);
    }
    return slope;
}

/* The derivative of each node. That of a variable is a variable of the tangent being added. */
static epi_ref *slopes_by(differentiation *pass, int parameter) {
    epi_graph *graph = &pass->system->graph;
    int first_variable = pass->system->variables.count;
    epi_ref *slopes = EPI_NEW(graph->arena, epi_ref, pass->node_count);
    for (int i = 0; i < pass->order.count; i++) {
        epi_ref ref = pass->order.items[i];
        epi_node node = *epi_graph_at(graph, ref);
        if (node.op == EPI_OP_STATE) {
            slopes[ref] =
                epi_graph_symbol(graph, EPI_OP_STATE, first_variable + node.index, EPI_NONE);
        } else if (node.op == EPI_OP_PARAMETER) {
            slopes[ref] = parameter_slope(pass, node, parameter, slopes);
        } else {
            slopes[ref] = epi_node_derivative(graph, ref, slopes);
        }
    }
    return slopes;
}

static void add_tangent(differentiation *pass, int parameter) {
    epi_system *system = pass->system;
    epi_arena *arena = system->graph.arena;
    epi_ref *slopes = slopes_by(pass, parameter);
    for (int i = 0; i < system->primal_count; i++) {
        epi_variable primal = system->variables.items[i];
        EPI_PUSH(arena, system->variables,
                 (epi_variable){slopes[primal.initial], slopes[primal.rate], primal.counter});
    }
    for (int i = 0; i < pass->output_count; i++) {
        EPI_PUSH(arena, system->outputs, slopes[system->outputs.items[i]]);
    }
    EPI_PUSH(arena, system->tangents, (epi_tangent){slopes, system->held_count++});
}

/* Each assignment x = A becomes a group: x = A, then dx = dA + (dA/dt) shift for each tangent. */
static void extend_event(differentiation *pass, epi_event *event) {
    epi_system *system = pass->system;
    epi_graph *graph = &system->graph;
    epi_assignments own = event->assignments;
    event->assignments = (epi_assignments){0};
    for (int i = 0; i < own.count; i++) {
        epi_assignment assignment = own.items[i];
        EPI_PUSH(graph->arena, event->assignments, assignment);
        epi_node target = *epi_graph_at(graph, assignment.target);
        epi_ref assigned =
            target.op == EPI_OP_STATE ? assignment.target : system->parameters.items[target.index];
        for (int j = 0; j < system->tangents.count; j++) {
            const epi_tangent *tangent = &system->tangents.items[j];
            epi_ref shift = epi_graph_symbol(graph, EPI_OP_HELD, tangent->shift, EPI_NONE);
            epi_ref moved = epi_graph_multiply(graph, pass->by_time[assignment.value], shift);
            epi_ref slope = epi_graph_add(graph, tangent->slopes[assignment.value], moved);
            EPI_PUSH(graph->arena, event->assignments,
                     (epi_assignment){tangent->slopes[assigned], slope});
        }
    }
}

void epi_system_add_sensitivities(epi_system *system, const epi_ints *parameters,
                                  const double *overrides) {
    assert(system->variables.count == system->primal_count); /* they are added only once */
    epi_graph *graph = &system->graph;
    epi_arena *scratch = epi_arena_child(graph->arena);
    epi_ref time = epi_graph_symbol(graph, EPI_OP_TIME, 0, EPI_NONE);
    differentiation pass = {.system = system,
                            .order = nodes_to_differentiate(scratch, system),
                            .node_count = graph->nodes.count,
                            .output_count = system->outputs.count,
                            .assigned = epi_model_assignment_counts(scratch, system->model),
                            .by_time = EPI_NEW(scratch, epi_ref, graph->nodes.count),
                            .overrides = overrides};
    if (system->events.count) {
        epi_graph_differentiate(graph, &pass.order, time, pass.by_time);
    }
    for (int j = 0; j < parameters->count; j++) {
        add_tangent(&pass, parameters->items[j]);
    }
    for (int i = 0; i < system->events.count; i++) {
        extend_event(&pass, &system->events.items[i]);
    }
    epi_arena_free(scratch);
}
