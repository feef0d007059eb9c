/* Lowers the equations to a tape, and evaluates its constants in a ring. With symbols, each
 * parameter is first defined as its own name. When the ring has no value for something, the message
 * says why and where in the model.
 *
 * Integration is term by term. For a Caputo model that is the Riemann-Liouville integral I^alpha,
 * which multiplies each power of t^alpha by a ratio of Gamma functions. */
#include "exact/series/problem.h"

#include "exact/series/orders.h"
#include "model/evaluate.h"
#include "model/typeset/expression.h"

#include <assert.h>
#include <math.h>

enum { TERMS_IN_A_MESSAGE = 40 };

const char *epi_node_text(epi_arena *arena, const epi_model *model, const epi_graph *graph,
                          epi_ref ref) {
    epi_style style = {.model = model, .graph = graph, .terms = TERMS_IN_A_MESSAGE};
    return epi_expression_text(arena, &style, ref);
}

epi_ints epi_equations_nodes(epi_arena *arena, const epi_equations *equations) {
    const epi_model *model = &equations->model;
    epi_ints roots = {0};
    epi_push_ints(arena, &roots, equations->orders.items, equations->orders.count);
    EPI_GATHER(arena, roots, model->compartments, rate);
    EPI_GATHER(arena, roots, model->compartments, initial);
    return epi_graph_dependencies(arena, &model->graph, roots.items, roots.count);
}

int epi_dynamic_range(epi_arena *arena, const epi_equations *equations) {
    epi_ints used = epi_equations_nodes(arena, equations);
    double range = 0;
    for (int i = 0; i < used.count; i++) {
        double value = epi_graph_at(&equations->model.graph, used.items[i])->value;
        if (isfinite(value) && value != 0) {
            range = fmax(range, fabs(logb(value)));
        }
    }
    return (int)range;
}

/* Each extra becomes the rate of a further variable, which gives it a slot on the tape. */
static epi_system *lower(epi_arena *arena, const epi_equations *equations) {
    epi_model *model = epi_duplicate(arena, &equations->model, 1, sizeof *model);
    EPI_UNSHARE(arena, model->compartments);
    for (int i = 0; i < equations->extras.count; i++) {
        epi_compartment extra = {
            .initial = EPI_ZERO, .rate = equations->extras.items[i], .caputo = EPI_NONE};
        EPI_PUSH(arena, model->compartments, extra);
    }
    return epi_exact_system_new(arena, model);
}

/* Values that keep the tape from turning a symbolic exponent into products. A power of t has no
 * other series, so its exponent keeps its value. */
static const double *symbolic_exponents(epi_arena *arena, const epi_graph *graph) {
    double *values = EPI_NEW(arena, double, graph->nodes.count);
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        const epi_node *node = epi_graph_at(graph, ref);
        if (node->op == EPI_OP_POWER && epi_graph_at(graph, node->a)->op == EPI_OP_TIME) {
            values[node->b] = epi_graph_at(graph, node->b)->value;
        }
    }
    return values;
}

/* An upper bound, since any function or power may become a symbol. */
static int count_symbols(const epi_graph *graph) {
    int count = 0;
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        epi_op op = epi_graph_at(graph, ref)->op;
        count +=
            op == EPI_OP_PARAMETER || op == EPI_OP_PI || op == EPI_OP_CALL || op == EPI_OP_POWER;
    }
    return count;
}

bool epi_is_fixed(const epi_equations *equations, epi_ref parameter) {
    bool found = false;
    for (int i = 0; i < equations->fixed.count; i++) {
        found |= equations->fixed.items[i] == parameter;
    }
    return found;
}

/* Parameters before initial values, which is their order in a product. */
static void name_parameters(epi_problem *problem, bool initial) {
    const epi_model *model = &problem->equations->model;
    for (int i = 0; i < model->parameters.count; i++) {
        const epi_parameter *parameter = &model->parameters.items[i];
        if ((parameter->initial_of != EPI_NONE) == initial &&
            !epi_is_fixed(problem->equations, parameter->node)) {
            epi_ref node = problem->system->parameters.items[i];
            void *y = epi_constants_define(problem->constants, node);
            epi_symbolic_set(problem->ring, y, parameter->name);
        }
    }
}

void epi_problem_evaluate(epi_problem *problem, const epi_ref *refs, int count) {
    epi_ints order = epi_graph_dependencies(problem->arena, &problem->system->graph, refs, count);
    if (problem->rationals) {
        epi_constants_evaluate(problem->rationals, &order, NULL);
    }
    epi_constants_evaluate(problem->constants, &order, problem->rationals);
}

epi_problem *epi_problem_new(epi_arena *arena, epi_budget *budget, const epi_equations *equations,
                             epi_arithmetic arithmetic, int room) {
    epi_problem *problem = EPI_NEW(arena, epi_problem, 1);
    *problem = (epi_problem){.arena = arena,
                             .equations = equations,
                             .arithmetic = arithmetic,
                             .count = equations->model.compartments.count,
                             .system = lower(arena, equations)};
    const epi_graph *graph = &problem->system->graph;
    bool symbolic = arithmetic == EPI_SYMBOLIC;
    problem->tape =
        epi_tape_new(arena, problem->system, symbolic ? symbolic_exponents(arena, graph) : NULL);
    if (symbolic) {
        problem->ring =
            epi_symbolic_ring(arena, budget, count_symbols(graph) + equations->orders.count + room);
    } else if (arithmetic == EPI_EXACT) {
        problem->ring = epi_rational_ring(arena, budget);
    } else {
        problem->ring = epi_ball_ring(arena, budget, room);
        problem->rationals = epi_constants_new(arena, epi_rational_ring(arena, budget), graph);
    }
    problem->constants = epi_constants_new(arena, problem->ring, graph);
    if (symbolic) {
        problem->marks = equations->orders_apart ? epi_order_marks_new(problem) : NULL;
        name_parameters(problem, false);
        name_parameters(problem, true);
    }
    epi_ints roots = epi_tape_constants(arena, problem->tape, graph);
    for (int i = 0; i < problem->count; i++) {
        EPI_PUSH(arena, roots, problem->system->variables.items[i].initial);
    }
    epi_push_ints(arena, &roots, equations->orders.items, equations->orders.count);
    epi_push_ints(arena, &roots, equations->kept.items, equations->kept.count);
    epi_problem_evaluate(problem, roots.items, roots.count);
    for (int i = 0; i < equations->kept.count; i++) {
        epi_ref name = equations->kept.items[i];
        epi_ref value = epi_graph_at(graph, name)->a;
        if (problem->constants->culprits[value] == EPI_NONE) {
            epi_symbolic_define(problem->ring, epi_constant(problem->constants, name),
                                epi_constant(problem->constants, value));
        }
    }
    return problem;
}

static const char *why_singular(const epi_problem *problem, epi_ref culprit) {
    const epi_graph *graph = &problem->system->graph;
    double *state = EPI_NEW(problem->arena, double, problem->count);
    for (int i = 0; i < problem->count; i++) {
        state[i] = epi_graph_at(graph, problem->system->variables.items[i].initial)->value;
    }
    double *values = EPI_NEW(problem->arena, double, graph->nodes.count);
    epi_ints order = epi_graph_dependencies(problem->arena, graph, &culprit, 1);
    epi_evaluate(graph, &order, &(epi_point){.state = state}, values);
    if (!isfinite(values[culprit])) {
        return epi_non_finite_cause(graph, values, culprit);
    }
    return epi_graph_at(graph, culprit)->op == EPI_OP_DIVIDE ? "division by zero"
                                                             : "it is not smooth there";
}

static const char *why_inexact(epi_arena *arena, const epi_node *node) {
    switch ((epi_op)node->op) {
    case EPI_OP_PI:
        return "it is not rational";
    case EPI_OP_CALL:
        return epi_format(arena, "the function %s has no rational value here",
                          epi_functions[node->function].name);
    case EPI_OP_POWER:
        return "this power has no rational value, or too long a one";
    default:
        return "this number is too long";
    }
}

/* Floating point always goes first, so a failure in another arithmetic is that arithmetic's own. */
_Noreturn static void raise_culprit(const epi_problem *problem, epi_ref culprit) {
    epi_arena *arena = problem->arena;
    const epi_model *model = &problem->equations->model;
    const epi_node *node = epi_graph_at(&problem->system->graph, culprit);
    const char *text = epi_node_text(arena, model, &problem->system->graph, culprit);
    const char *fault = "allows no symbolic series; use floating point";
    if (problem->arithmetic == EPI_FLOATING) {
        fault = epi_format(arena, "has no power series about t = 0: %s",
                           why_singular(problem, culprit));
    } else if (problem->arithmetic == EPI_EXACT) {
        fault = epi_format(arena, "allows no exact series: %s; use floating point or --symbolic",
                           why_inexact(arena, node));
    }
    epi_raise_at(arena, EPI_BAD_INPUT, &model->source, node->where, "%s %s", text, fault);
}

const void *epi_problem_constant(const epi_problem *problem, epi_ref ref) {
    assert(problem->constants->known[ref]);
    if (problem->constants->culprits[ref] != EPI_NONE) {
        raise_culprit(problem, problem->constants->culprits[ref]);
    }
    return epi_constant(problem->constants, ref);
}

epi_jet *epi_problem_jet(epi_problem *problem, epi_arena *arena, int length) {
    epi_jet *jet = epi_jet_new(arena, problem->tape, problem->constants, length);
    for (int i = 0; i < problem->count; i++) {
        epi_ref initial = problem->system->variables.items[i].initial;
        problem->ring->set(problem->ring, epi_jet_at(jet, i, 0),
                           epi_problem_constant(problem, initial));
    }
    return jet;
}

void epi_problem_step(const epi_problem *problem, epi_jet *jet, int k) {
    if (!epi_jet_step(jet, k)) {
        raise_culprit(problem, jet->culprit);
    }
}

/* weights[k] = Gamma(k alpha + 1) / Gamma(k alpha + alpha + 1). Twice as many are made each time,
 * except with symbols, where each Gamma takes up one. */
static void make_weights(epi_problem *problem, int needed) {
    epi_ring *ring = problem->ring;
    const void *alpha = epi_problem_constant(problem, problem->equations->alpha);
    int count = problem->arithmetic == EPI_SYMBOLIC ? needed : 2 * needed;
    void *weights = epi_ring_vector(ring, problem->arena, (size_t)count + 2);
    void *argument = epi_ring_at(ring, weights, count + 1);
    epi_ring_set_integer(ring, weights, 1);
    epi_ring_set_integer(ring, argument, 1);
    for (int k = 0; k < count; k++) {
        void *weight = epi_ring_at(ring, weights, k);
        void *next = epi_ring_at(ring, weights, k + 1);
        ring->add(ring, argument, argument, alpha);
        if (!ring->call(ring, next, EPI_FN_GAMMA, argument)) {
            epi_raise(problem->arena, EPI_BAD_INPUT,
                      "a Caputo model has no exact series: the function Gamma has no rational "
                      "value at 1 + %g; use floating point or --symbolic",
                      problem->equations->power);
        }
        ring->divide(ring, weight, weight, next);
    }
    problem->weights = weights;
    problem->weight_count = count;
}

void epi_problem_integrate(epi_problem *problem, int compartment, void *y, const void *a, int k) {
    epi_ring *ring = problem->ring;
    if (problem->equations->alpha == EPI_NONE) {
        ring->scale(ring, y, a, 1, k + 1);
    } else if (problem->marks) {
        epi_integrate_marked(problem, compartment, y, a);
    } else {
        if (k >= problem->weight_count) {
            make_weights(problem, k + 1);
        }
        ring->multiply(ring, y, a, epi_ring_at(ring, problem->weights, k));
    }
    epi_budget_store(ring->budget, ring->bytes(ring, y));
}
