/* Prepares a model for validated integration. Taylor's theorem needs smooth rates, so a model with
 * switches, events, tables or Caputo derivatives is refused, with the place of the first. Any other
 * is compiled to the ordinary tape, but exact arithmetic decides which exponents are whole. */
#include "exact/certify/ivp.h"

#include <math.h>

static const double LARGEST_EXPONENT = 1e15; /* so that a double can take one from it exactly */

static _Noreturn void refuse(epi_arena *arena, const epi_model *model, epi_position where,
                             const char *what) {
    epi_raise_at(
        arena, EPI_BAD_INPUT, &model->source, where,
        "only a smooth model can be certified or solved to many digits, and this one has %s", what);
}

static const char *switch_name(const epi_node *node) {
    static const char *const names[EPI_OP_IF + 1] = {
        [EPI_OP_CURVE] = "a table",         [EPI_OP_ABS] = "a switch, abs",
        [EPI_OP_MIN] = "a switch, min",     [EPI_OP_MAX] = "a switch, max",
        [EPI_OP_FLOOR] = "a switch, floor", [EPI_OP_MOD] = "a switch, mod"};
    return names[node->op] ? names[node->op] : "a switch, a condition that varies";
}

/* The checks that the model's own graph allows. epi_ivp_new makes the rest, on the system. */
static void require_smooth(epi_arena *arena, const epi_model *model) {
    for (int i = 0; i < model->compartments.count; i++) {
        if (epi_model_order(model, i) != 1) {
            refuse(arena, model, model->compartments.items[i].where, "a caputo derivative");
        }
    }
    if (model->events.count) {
        refuse(arena, model, model->events.items[0].where, "an event");
    }
    epi_ints used = epi_graph_dependencies(arena, &model->graph, epi_model_rates(arena, model),
                                           model->compartments.count);
    for (int i = 0; i < used.count; i++) {
        const epi_node *node = epi_graph_at(&model->graph, used.items[i]);
        if (node->depends & EPI_ON_SWITCH) {
            refuse(arena, model, node->where, switch_name(node));
        }
    }
    for (int i = 0; i < model->outputs.count; i++) {
        if (model->outputs.items[i].node == EPI_NONE) {
            epi_raise(arena, EPI_BAD_USAGE, "%s is an eigenvalue, which cannot be certified",
                      model->outputs.items[i].name);
        }
    }
}

static epi_constants *exact_values(epi_arena *arena, const epi_graph *graph,
                                   const epi_ints *order) {
    epi_constants *exact = epi_constants_new(arena, epi_rational_ring(arena, NULL), graph);
    epi_constants_evaluate(exact, order, NULL);
    return exact;
}

static bool is_whole(const epi_constants *exact, epi_ref ref) {
    const fmpq *value = epi_constant(exact, ref);
    return exact->culprits[ref] == EPI_NONE && fmpz_is_one(fmpq_denref(value));
}

/* The tape expands a power into products if the exponent's double is whole. That would be wrong for
 * 2.00000000000000000001, so each such double is made whole just when the exact value is. */
static void decide_whole_exponents(epi_arena *arena, epi_system *system) {
    epi_graph *graph = &system->graph;
    epi_arena *scratch = epi_arena_child(arena);
    epi_ints exponents = {0};
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        const epi_node *node = epi_graph_at(graph, ref);
        if (node->op == EPI_OP_POWER && epi_graph_varies(graph, node->a) &&
            !epi_graph_varies(graph, node->b)) {
            EPI_PUSH(scratch, exponents, node->b);
        }
    }
    epi_ints order = epi_graph_dependencies(scratch, graph, exponents.items, exponents.count);
    const epi_constants *exact = exact_values(scratch, graph, &order);
    for (int i = 0; i < exponents.count; i++) {
        epi_node *node = &graph->nodes.items[exponents.items[i]];
        if (fabs(node->value) > LARGEST_EXPONENT) {
            refuse(arena, system->model, node->where, "an exponent above 1e15");
        }
        if (is_whole(exact, exponents.items[i])) {
            node->value = fmpz_get_d(fmpq_numref((fmpq *)epi_constant(exact, exponents.items[i])));
        } else if (node->value == floor(node->value)) {
            node->value = nextafter(node->value, INFINITY);
        }
    }
    epi_arena_free(scratch);
}

static epi_ivp *compile(epi_arena *arena, epi_system *system) {
    epi_ivp *problem = EPI_NEW(arena, epi_ivp, 1);
    problem->system = system;
    decide_whole_exponents(arena, system);
    problem->tape = epi_tape_new(arena, system, NULL);
    epi_ints roots = epi_tape_constants(arena, problem->tape, &system->graph);
    EPI_GATHER(arena, roots, system->variables, initial);
    epi_push_ints(arena, &roots, system->outputs.items, system->outputs.count);
    epi_push_ints(arena, &roots, system->orders.items, system->orders.count);
    epi_ints used = epi_graph_dependencies(arena, &system->graph, roots.items, roots.count);
    for (int i = 0; i < used.count; i++) {
        if (epi_graph_varies(&system->graph, used.items[i])) {
            EPI_PUSH(arena, problem->varying, used.items[i]);
        } else {
            EPI_PUSH(arena, problem->constants, used.items[i]);
        }
    }
    problem->exact = exact_values(arena, &system->graph, &problem->constants);
    return problem;
}

epi_ivp *epi_ivp_new(epi_arena *arena, const epi_model *model) {
    require_smooth(arena, model);
    epi_ivp *problem = compile(arena, epi_exact_system_new(arena, model));
    const epi_system *system = problem->system;
    for (int i = 0; i < system->orders.count; i++) {
        if (!is_whole(problem->exact, system->orders.items[i])) {
            refuse(arena, model, model->compartments.items[i].where, "a caputo derivative");
        }
    }
    if (system->switches.count) {
        refuse(arena, model, system->switches.items[0].where, "a switch");
    }
    for (int i = 0; i < problem->varying.count; i++) {
        const epi_node *node = epi_graph_at(&system->graph, problem->varying.items[i]);
        if (node->op == EPI_OP_CURVE) {
            refuse(arena, model, node->where, switch_name(node));
        }
    }
    return problem;
}

epi_ivp *epi_ivp_variational(epi_arena *arena, const epi_ivp *problem) {
    const epi_system *primal = problem->system;
    epi_system *system = EPI_NEW(arena, epi_system, 1);
    *system = (epi_system){.model = primal->model,
                           .graph = epi_graph_copy(arena, &primal->graph),
                           .variables = primal->variables,
                           .primal_count = primal->primal_count};
    EPI_UNSHARE(arena, system->variables);
    int no_parameter = EPI_NONE;
    epi_system_add_sensitivities(system, &(epi_ints){.items = &no_parameter, .count = 1}, NULL);
    return compile(arena, system);
}

epi_constants *epi_ivp_balls(epi_arena *arena, const epi_ivp *problem, epi_ring *balls) {
    epi_constants *constants = epi_constants_new(arena, balls, &problem->system->graph);
    epi_constants_evaluate(constants, &problem->constants, problem->exact);
    return constants;
}

epi_constants *epi_ivp_round(epi_arena *arena, const epi_ivp *problem,
                             const epi_constants *constants, epi_ring *balls) {
    epi_constants *rounded = epi_constants_new(arena, balls, &problem->system->graph);
    for (int i = 0; i < problem->constants.count; i++) {
        epi_ref ref = problem->constants.items[i];
        arb_set_round(epi_constants_define(rounded, ref), epi_constant(constants, ref),
                      epi_ball_precision(balls));
        rounded->culprits[ref] = constants->culprits[ref];
    }
    return rounded;
}

/* An empirical cost model. A product of two balls grows as Karatsuba's does, with the power 1.6 of
 * their words. Each term and operation takes one product and a fixed overhead for each coefficient,
 * and a convolution takes order / 2 more on average. */
double epi_ivp_work(const epi_ivp *problem, int order, slong precision) {
    const epi_tape *tape = problem->tape;
    double product = 15 + 2 * pow((double)precision / FLINT_BITS, 1.6);
    double work = (tape->terms.count + tape->ops.count) * (100 + product);
    for (int slot = 0; slot < tape->ops.count; slot++) {
        work += tape->ops.items[slot].kind > EPI_TAPE_LINEAR ? order * product / 2 : 0;
    }
    return work * order;
}

const char *epi_ivp_variable_name(const epi_ivp *problem, int variable) {
    const epi_model *model = problem->system->model;
    return variable < model->compartments.count ? model->compartments.items[variable].name
                                                : "an incidence";
}
