/* One loop over the varying nodes of the system's graph, in long double. The rates alone take their
 * constants from the program. The linearization is built when it is first needed, since most runs
 * never ask for a rounding bound or a Jacobian. */
#include "compile/rates/rates.h"

#include "model/functions.h"

#include <math.h>

typedef long double number;
typedef double input;
enum { LANES = 1 };
#define LANE(x, j) (x)
#include "compile/rates/operation.h"

struct epi_rates {
    epi_arena *arena;
    const epi_program *program;
    const epi_ref *roots; /* by variable */
    epi_ints varying;
    epi_ints constants; /* those that the varying nodes read */
    number *values;     /* by node */
    epi_linearization *linearization;
    epi_jacobian *jacobian;
    bool assembled_whole; /* no term of the last one was left out for being infinite */
};

epi_rates *epi_rates_new(epi_arena *arena, const epi_program *program, const epi_ref *roots) {
    const epi_system *system = program->system;
    const epi_graph *graph = &system->graph;
    epi_rates *rates = EPI_NEW(arena, epi_rates, 1);
    *rates = (epi_rates){arena, program, .roots = roots};
    rates->varying =
        epi_program_varying_nodes(arena, program, rates->roots, system->variables.count);
    rates->values = EPI_NEW(arena, number, graph->nodes.count);
    bool *read = EPI_NEW_WITH_NONE(arena, bool, graph->nodes.count);
    for (int v = 0; v < system->variables.count; v++) {
        read[rates->roots[v]] = true;
    }
    for (int i = 0; i < rates->varying.count; i++) {
        const epi_node *node = epi_graph_at(graph, rates->varying.items[i]);
        read[node->a] = read[node->b] = read[node->c] = true;
    }
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        if (read[ref] && !epi_graph_varies(graph, ref)) {
            EPI_PUSH(arena, rates->constants, ref);
        }
    }
    return rates;
}

static void load_constants(const epi_ints *constants, const double *from, number *values) {
    for (int i = 0; i < constants->count; i++) {
        values[constants->items[i]] = from[constants->items[i]];
    }
}

/* What stands in for an operation that gave NaN at the boundary of its domain. */
static number boundary_value(const epi_node *node, const number *values) {
    if (node->op == EPI_OP_POWER && values[node->a] < 0) {
        return pow(0, (double)values[node->b]);
    }
    bool is_root = node->op == EPI_OP_CALL && node->function == EPI_FN_SQRT;
    return node->op == EPI_OP_MULTIPLY || (is_root && values[node->a] < 0) ? 0 : NAN;
}

static void evaluate_nodes(const epi_rates *rates, const epi_node *nodes, epi_ints order,
                           double time, const double *state, bool at_boundary) {
    const epi_curve *curves = rates->program->system->model->curves.items;
    number *values = rates->values;
    for (int i = 0; i < order.count; i++) {
        const epi_node *node = &nodes[order.items[i]];
        number value = 0;
        if (node->op == EPI_OP_CURVE) {
            value = epi_curve_value(&curves[node->index], node->function, (double)values[node->a]);
        } else {
            evaluate_operation(node, &time, state, values, &value);
        }
        values[order.items[i]] = at_boundary && isnan(value) ? boundary_value(node, values) : value;
    }
}

bool epi_rates_evaluate(epi_rates *rates, double time, const double *state, bool at_boundary,
                        double *out) {
    const epi_system *system = rates->program->system;
    load_constants(&rates->constants, rates->program->values, rates->values);
    evaluate_nodes(rates, system->graph.nodes.items, rates->varying, time, state, at_boundary);
    bool finite = true;
    for (int v = 0; v < system->variables.count; v++) {
        out[v] = (double)rates->values[rates->roots[v]];
        if (!isfinite(out[v])) {
            bool excused = at_boundary && v >= system->primal_count;
            out[v] = excused ? 0 : out[v];
            finite &= excused;
        }
    }
    return finite;
}

/* Returns the linearization, with the values of its nodes at this point. */
static epi_linearization *linearize(epi_rates *rates, double time, const double *state) {
    const epi_system *system = rates->program->system;
    if (!rates->linearization) {
        epi_graph graph = epi_graph_copy(rates->arena, &system->graph);
        rates->linearization =
            epi_linearization_new(rates->arena, graph, rates->roots, system->variables.count, NULL);
        rates->values = epi_resize(rates->arena, rates->values,
                                   rates->linearization->graph.nodes.count, sizeof(number));
    }
    epi_linearization *linear = rates->linearization;
    epi_point point = epi_program_point(rates->program, time, state);
    epi_evaluate(&linear->graph, &linear->constants, &point, linear->values);
    load_constants(&linear->constants, linear->values, rates->values);
    evaluate_nodes(rates, linear->graph.nodes.items, linear->varying, time, state, false);
    for (int i = 0; i < linear->varying.count; i++) {
        linear->values[linear->varying.items[i]] = (double)rates->values[linear->varying.items[i]];
    }
    return linear;
}

/* The diagonal entry of the Jacobian, if there is one. */
static double own_rate(const epi_jacobian *jacobian, int variable) {
    if (!jacobian) {
        return 0;
    }
    for (int k = jacobian->row_starts[variable]; k < jacobian->row_starts[variable + 1]; k++) {
        if (jacobian->columns.items[k] == variable) {
            return fabs(jacobian->entries[k]);
        }
    }
    return 0;
}

epi_position epi_rates_cancellation(epi_rates *rates, double time, const double *state) {
    const epi_jacobian *jacobian = epi_rates_jacobian(rates, time, state);
    epi_linearization *linear = rates->linearization;
    epi_arena *scratch = epi_arena_child(rates->arena);
    double *bounds = EPI_NEW(scratch, double, linear->variable_count);
    epi_linearization_rounding(linear, linear->values, 1, state, bounds);
    int worst = 0;
    for (int i = 0; i < rates->program->system->primal_count; i++) {
        /* A variable forgets its errors at its own rate, or else gathers them from the start. */
        bounds[i] /= (fabs(state[i]) + EPI_NEGLIGIBLE) * (own_rate(jacobian, i) + 1 / time);
        worst = bounds[i] > bounds[worst] ? i : worst;
    }
    epi_arena_free(scratch);
    epi_ref cause = epi_linearization_cancellation(linear, worst);
    return cause == EPI_NONE ? (epi_position){0} : epi_graph_at(&linear->graph, cause)->where;
}

const epi_jacobian *epi_rates_jacobian(epi_rates *rates, double time, const double *state) {
    const epi_linearization *linear = linearize(rates, time, state);
    if (!rates->jacobian) {
        rates->jacobian = epi_jacobian_plan(rates->arena, linear, 0);
    }
    if (rates->jacobian) {
        rates->assembled_whole = epi_jacobian_assemble(rates->jacobian, linear->values, 1);
    }
    return rates->jacobian;
}

bool epi_rates_jacobian_is_sound(const epi_rates *rates) {
    return rates->assembled_whole &&
           epi_linearization_is_finite(rates->arena, rates->linearization);
}
