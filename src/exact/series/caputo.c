/* The series of a Caputo model of order alpha is the generalised Taylor series of Odibat and
 * Shawagfeh (2007), in powers of z = t^alpha. Its coefficients obey
 *
 *     X(k+1) = F(k) Gamma(k alpha + 1) / Gamma(k alpha + alpha + 1),
 *
 * where F(k) is the coefficient of z^k in the rate. So the series exists if all compartments have
 * one order and the rates are smooth in z. This file checks that, and rewrites each power of t in
 * the rates as a power of z; epi_problem_integrate applies the Gamma functions.
 *
 * A series in symbols must not rest on a coincidence among their values. So orders that are only
 * equal in value are kept apart (orders.h), and an order of 1 stays a symbol. Where the series
 * exists only at the model's values, as with the forcing t and alpha = 1/2, those values take the
 * place of the symbols. */
#include "exact/series/piecewise.h"

#include "model/evaluate.h"

#include <math.h>

/* How far, relatively, rounding may take the ratio of two powers from an integer. */
static const double RATIO_ROUNDING = 1e-14;

/* The relative change in the parameters that shows whether a ratio depends on them. */
static const double NUDGE = 1e-3;

static double common_order(epi_arena *arena, const epi_model *model, bool symbolic) {
    double alpha = epi_model_order(model, 0);
    for (int i = 0; i < model->compartments.count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        double order = epi_model_order(model, i);
        if (!(order > 0 && order <= 1)) {
            epi_raise_at(arena, EPI_BAD_INPUT, &model->source, compartment->where,
                         "the Caputo order of %s is %g, not above 0 and at most 1",
                         compartment->name, order);
        }
        if (order != alpha) {
            epi_raise_at(
                arena, EPI_BAD_INPUT, &model->source, compartment->where,
                "a series in powers of t^alpha needs one Caputo order, but %s has %g and "
                "%s has %g; solve takes different orders%s",
                model->compartments.items[0].name, alpha, compartment->name, order,
                symbolic ? ", and --symbolic keeps named ones apart if they are set to one value"
                         : "");
        }
    }
    return alpha;
}

/* p if the node is t^p, else NaN. */
static double power_of_time(const epi_graph *graph, const epi_node *node) {
    if (node->op == EPI_OP_TIME) {
        return 1;
    }
    if (node->a == EPI_NONE || epi_graph_at(graph, node->a)->op != EPI_OP_TIME) {
        return NAN;
    }
    if (node->op == EPI_OP_CALL &&
        (node->function == EPI_FN_SQRT || node->function == EPI_FN_CBRT)) {
        return node->function == EPI_FN_SQRT ? 0.5 : 1.0 / 3;
    }
    return node->op == EPI_OP_POWER ? epi_graph_at(graph, node->b)->value : NAN;
}

/* t^p as a whole power of z, or EPI_NONE. */
static epi_ref in_powers(epi_graph *graph, double p, double alpha) {
    double nearest = round(p / alpha);
    if (fabs(p / alpha - nearest) > RATIO_ROUNDING * nearest) {
        return EPI_NONE;
    }
    epi_ref z = epi_graph_symbol(graph, EPI_OP_TIME, 0, EPI_NONE);
    return nearest == 1
               ? z
               : epi_graph_binary(graph, EPI_OP_POWER, z, epi_graph_number(graph, nearest));
}

/* The image of a node in terms of z. It raises for a power of t that has none. */
static epi_ref substituted(epi_arena *arena, const epi_equations *equations, const epi_ref *images,
                           epi_ref ref, epi_position where) {
    if (ref == EPI_NONE || images[ref] != EPI_NONE) {
        return images[ref];
    }
    const epi_model *model = &equations->model;
    epi_raise_at(arena, EPI_BAD_INPUT, &model->source, where,
                 "this forcing term allows no series in powers of t^%g, because %s is not a whole "
                 "power of that; solve takes any forcing",
                 equations->power, epi_node_text(arena, model, &model->graph, ref));
}

static bool is_named(const epi_graph *graph, epi_ref ref) {
    return epi_graph_at(graph, ref)->depends & EPI_ON_PARAMETER;
}

/* The orders have one value, so all those without a parameter are the same. Returns whether any
 * has a parameter. */
static bool list_orders(epi_arena *arena, epi_equations *equations) {
    const epi_model *model = &equations->model;
    int *order_of = EPI_NEW(arena, int, model->compartments.count);
    int *places = EPI_NEW(arena, int, model->graph.nodes.count); /* one more than the index */
    bool named = false;
    for (int i = 0; i < model->compartments.count; i++) {
        epi_ref order = model->compartments.items[i].caputo;
        order = order == EPI_NONE ? EPI_ONE : order;
        named |= is_named(&model->graph, order);
        int *place = &places[is_named(&model->graph, order) ? order : EPI_ONE];
        if (!*place) {
            EPI_PUSH(arena, equations->orders, order);
            *place = equations->orders.count;
        }
        order_of[i] = *place - 1;
    }
    equations->order_of = order_of;
    return named;
}

static bool is_time(const epi_graph *graph, epi_ref ref) {
    return ref != EPI_NONE && epi_graph_at(graph, ref)->op == EPI_OP_TIME;
}

/* The exponent of each power of t among the rates' `nodes`. Any but a POWER's is given as 1. */
static epi_ints time_exponents(epi_arena *arena, const epi_model *model, const epi_ints *nodes) {
    epi_ints exponents = {0};
    for (int i = 0; i < nodes->count; i++) {
        const epi_node *node = epi_graph_at(&model->graph, nodes->items[i]);
        if (is_time(&model->graph, node->a) || is_time(&model->graph, node->b)) {
            bool constant = node->op == EPI_OP_POWER && !epi_graph_varies(&model->graph, node->b);
            EPI_PUSH(arena, exponents, constant ? node->b : EPI_ONE);
        }
    }
    for (int i = 0; i < model->compartments.count; i++) {
        if (is_time(&model->graph, model->compartments.items[i].rate)) {
            EPI_PUSH(arena, exponents, EPI_ONE);
        }
    }
    return exponents;
}

/* Whether each exponent stays the same multiple of every order when the parameters change. */
static bool follow_the_orders(epi_arena *arena, const epi_equations *equations,
                              const epi_ints *exponents) {
    const epi_model *model = &equations->model;
    double *nudged = EPI_NEW(arena, double, model->parameters.count);
    for (int i = 0; i < model->parameters.count; i++) {
        double value = epi_model_parameter(model, (size_t)i);
        nudged[i] = value + NUDGE * sin(i + 1) * (value == 0 ? 1 : value);
    }
    epi_ints roots = {0};
    epi_push_ints(arena, &roots, exponents->items, exponents->count);
    epi_push_ints(arena, &roots, equations->orders.items, equations->orders.count);
    epi_ints order = epi_graph_dependencies(arena, &model->graph, roots.items, roots.count);
    double *values = EPI_NEW(arena, double, model->graph.nodes.count);
    epi_evaluate(&model->graph, &order, &(epi_point){.overrides = nudged}, values);
    bool follow = exponents->count == 0 || equations->orders.count == 1;
    for (int i = 0; i < exponents->count; i++) {
        double ratio = epi_graph_at(&model->graph, exponents->items[i])->value / equations->power;
        double other = values[exponents->items[i]] / values[equations->orders.items[0]];
        follow &= fabs(other - ratio) <= RATIO_ROUNDING * fabs(ratio);
    }
    return follow;
}

/* Fixes every parameter of the orders and of the exponents at its value. */
static void fix_parameters(epi_arena *arena, epi_equations *equations, epi_ints roots) {
    const epi_graph *graph = &equations->model.graph;
    epi_push_ints(arena, &roots, equations->orders.items, equations->orders.count);
    epi_ints nodes = epi_graph_dependencies(arena, graph, roots.items, roots.count);
    for (int i = 0; i < nodes.count; i++) {
        if (epi_graph_at(graph, nodes.items[i])->op == EPI_OP_PARAMETER) {
            EPI_PUSH(arena, equations->fixed, nodes.items[i]);
        }
    }
}

void epi_substitute_power(epi_arena *arena, epi_smooth_piece *piece, bool symbolic) {
    epi_equations *equations = &piece->equations;
    epi_model *model = &equations->model;
    epi_graph *graph = &model->graph;
    equations->power = common_order(arena, model, symbolic);
    bool as_symbols = list_orders(arena, equations) && symbolic;
    if (equations->power == 1 && !as_symbols) {
        return;
    }
    epi_ints order = epi_graph_dependencies(arena, graph, epi_model_rates(arena, model),
                                            model->compartments.count);
    epi_ints exponents = time_exponents(arena, model, &order);
    if (symbolic && (piece->switches || !follow_the_orders(arena, equations, &exponents))) {
        fix_parameters(arena, equations, exponents);
        if (equations->power == 1) {
            return;
        }
        as_symbols = false;
    }
    equations->alpha = equations->orders.items[0];
    equations->orders_apart = as_symbols && equations->orders.count > 1;
    epi_ref *images = EPI_NEW_WITH_NONE(arena, epi_ref, graph->nodes.count);
    images[EPI_NONE] = EPI_NONE;
    for (int i = 0; i < order.count; i++) {
        epi_ref ref = order.items[i];
        epi_node node = *epi_graph_at(graph, ref);
        double p = power_of_time(graph, &node);
        graph->where = node.where;
        if (!(node.depends & EPI_ON_TIME)) {
            images[ref] = ref;
        } else if (!isnan(p)) {
            images[ref] = in_powers(graph, p, equations->power);
        } else {
            epi_ref a = substituted(arena, equations, images, node.a, node.where);
            epi_ref b = substituted(arena, equations, images, node.b, node.where);
            images[ref] = epi_graph_rebuild(graph, node, a, b, EPI_NONE);
        }
    }
    for (int i = 0; i < model->compartments.count; i++) {
        epi_compartment *compartment = &model->compartments.items[i];
        compartment->rate =
            substituted(arena, equations, images, compartment->rate, compartment->where);
    }
}
