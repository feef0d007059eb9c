#include "write/plan.h"

#include <limits.h>
#include <string.h>

enum { LARGEST_REPEATED = 24, LARGEST_PART = 1000, DEEPEST_PART = 20 };

const char *epi_plan_name(const epi_plan *plan, epi_ref ref) {
    return ref < plan->names.count ? plan->names.items[ref] : NULL;
}

static void cover_graph(epi_plan *plan) {
    while (plan->names.count < plan->graph.nodes.count) {
        EPI_PUSH(plan->arena, plan->names, NULL);
    }
}

void epi_plan_set_name(epi_plan *plan, epi_ref ref, const char *name) {
    cover_graph(plan);
    plan->names.items[ref] = name;
}

const char *epi_plan_claim(epi_plan *plan, const char *wanted) {
    const char *legal = plan->spell(plan->arena, wanted);
    const char *name = legal;
    int copies = epi_names_find(&plan->taken, legal);
    while (epi_names_find(&plan->taken, name) != EPI_NONE) {
        name = plan->spell(plan->arena, epi_format(plan->arena, "%s_%d", legal, ++copies));
    }
    epi_names_put(plan->arena, &plan->taken, legal, copies);
    epi_names_put(plan->arena, &plan->taken, name, 1);
    return name;
}

/* Names that are legal as they are go first, so that none is lost to a respelt one. */
static void offer(epi_plan *plan, epi_ref ref, const char *name, bool respell) {
    if (!epi_plan_name(plan, ref) &&
        (respell || (strcmp(plan->spell(plan->arena, name), name) == 0 &&
                     epi_names_find(&plan->taken, name) == EPI_NONE))) {
        epi_plan_set_name(plan, ref, epi_plan_claim(plan, name));
    }
}

static void name_quantities(epi_plan *plan, bool respell) {
    const epi_model *model = plan->model;
    for (int i = 0; i < model->compartments.count; i++) {
        offer(plan, model->compartments.items[i].node, model->compartments.items[i].name, respell);
    }
    for (int i = 0; i < model->parameters.count; i++) {
        if (model->parameters.items[i].initial_of == EPI_NONE) {
            offer(plan, model->parameters.items[i].node, model->parameters.items[i].name, respell);
        }
    }
    for (int i = 0; i < model->derived.count; i++) {
        offer(plan, model->derived.items[i].node, model->derived.items[i].name, respell);
    }
}

epi_plan *epi_plan_new(epi_arena *arena, const epi_model *model, epi_speller spell,
                       const char *const *reserved) {
    epi_plan *plan = EPI_NEW(arena, epi_plan, 1);
    *plan = (epi_plan){arena, model, epi_graph_copy(arena, &model->graph), .spell = spell};
    for (; *reserved; reserved++) {
        epi_names_put(arena, &plan->taken, *reserved, 1);
    }
    name_quantities(plan, false);
    name_quantities(plan, true);
    for (int i = 0; i < model->parameters.count; i++) {
        EPI_PUSH(arena, plan->parameters, model->parameters.items[i].node);
        epi_plan_add_root(plan, epi_plan_definition(plan, model->parameters.items[i].node));
    }
    for (int i = 0; i < model->derived.count; i++) {
        epi_plan_add_root(plan, epi_plan_definition(plan, model->derived.items[i].node));
    }
    return plan;
}

epi_ref epi_plan_add_parameter(epi_plan *plan, const char *wanted) {
    epi_ref ref =
        epi_graph_symbol(&plan->graph, EPI_OP_PARAMETER, plan->parameters.count, EPI_ZERO);
    EPI_PUSH(plan->arena, plan->parameters, ref);
    epi_plan_set_name(plan, ref, epi_plan_claim(plan, wanted));
    return ref;
}

void epi_plan_add_root(epi_plan *plan, epi_ref ref) {
    if (ref != EPI_NONE) {
        EPI_PUSH(plan->arena, plan->roots, ref);
    }
}

void epi_plan_add_dynamics(epi_plan *plan) {
    const epi_model *model = plan->model;
    for (int i = 0; i < model->flows.count; i++) {
        epi_plan_add_root(plan, model->flows.items[i].rate);
    }
    for (int i = 0; i < model->compartments.count; i++) {
        if (!model->compartments.items[i].has_flows) {
            epi_plan_add_root(plan, model->compartments.items[i].rate);
        }
    }
}

static bool is_quantity(const epi_node *node) {
    return node->op == EPI_OP_PARAMETER || node->op == EPI_OP_DERIVED;
}

epi_ref epi_plan_definition(const epi_plan *plan, epi_ref ref) {
    const epi_node *node = epi_graph_at(&plan->graph, ref);
    return is_quantity(node) ? node->a : ref;
}

static void add_event_roots(epi_plan *plan, const epi_event *event) {
    const epi_ref parts[] = {event->time, event->period, event->condition, event->delay,
                             event->priority};
    for (int i = 0; i < EPI_COUNT(parts); i++) {
        epi_plan_add_root(plan, parts[i]);
    }
    for (int i = 0; i < event->assignments.count; i++) {
        epi_plan_add_root(plan, event->assignments.items[i].value);
    }
}

/* The operands that writing a node spells out. */
static int written_operands(const epi_node *node, epi_ref operands[3]) {
    operands[0] = node->a;
    operands[1] = node->b;
    operands[2] = node->c;
    if (is_quantity(node) || node->op == EPI_OP_INTEGRAL) {
        return 0;
    }
    return (node->a != EPI_NONE) + (node->b != EPI_NONE) + (node->c != EPI_NONE);
}

static void count_uses(epi_plan *plan, const epi_ints *order) {
    plan->uses = EPI_NEW(plan->arena, int, plan->graph.nodes.count);
    for (int i = 0; i < plan->roots.count; i++) {
        plan->uses[plan->roots.items[i]]++;
    }
    for (int i = order->count - 1; i >= 0; i--) {
        epi_ref operands[3];
        int count = written_operands(epi_graph_at(&plan->graph, order->items[i]), operands);
        for (int k = 0; k < count && plan->uses[order->items[i]] > 0; k++) {
            plan->uses[operands[k]]++;
        }
    }
}

typedef struct {
    int size, depth;
} extent;

static void hoist(epi_plan *plan, extent *extents, epi_ref ref) {
    const epi_node *node = epi_graph_at(&plan->graph, ref);
    if (epi_plan_name(plan, ref) || node->a == EPI_NONE || is_quantity(node) ||
        (node->depends & EPI_ON_INTEGRAL)) {
        return;
    }
    const char *wanted = epi_format(plan->arena, "h%d", plan->helpers.count + 1);
    epi_plan_set_name(plan, ref, epi_plan_claim(plan, wanted));
    EPI_PUSH(plan->arena, plan->helpers, ref);
    extents[ref] = (extent){1, 0};
}

static bool is_sum(const epi_node *node) {
    return node->op == EPI_OP_ADD || node->op == EPI_OP_SUBTRACT;
}

static void measure(epi_plan *plan, extent *extents, epi_ref ref) {
    const epi_node *node = epi_graph_at(&plan->graph, ref);
    epi_ref operands[3];
    int count = written_operands(node, operands);
    extent whole = {1, 0};
    for (int k = 0; k < count; k++) {
        const epi_node *operand = epi_graph_at(&plan->graph, operands[k]);
        const extent *part = &extents[operands[k]];
        if (part->size > LARGEST_PART || part->depth >= DEEPEST_PART ||
            operand->op == EPI_OP_CURVE) {
            hoist(plan, extents, operands[k]);
        }
        int depth = part->depth + !(k == 0 && is_sum(node) && is_sum(operand));
        whole.depth = depth > whole.depth ? depth : whole.depth;
        whole.size += part->size < INT_MAX / 4 ? part->size : INT_MAX / 4;
    }
    extents[ref] = whole;
    if (plan->uses[ref] > 1 && (whole.size > LARGEST_REPEATED || node->op == EPI_OP_CURVE)) {
        hoist(plan, extents, ref);
    }
}

epi_style epi_plan_finish(epi_plan *plan, epi_notation notation) {
    for (int i = 0; i < plan->events.count; i++) {
        add_event_roots(plan, &plan->events.items[i]);
    }
    cover_graph(plan);
    epi_ints order =
        epi_graph_reach(plan->arena, &plan->graph, plan->roots.items, plan->roots.count);
    count_uses(plan, &order);
    extent *extents = EPI_NEW(plan->arena, extent, plan->graph.nodes.count);
    for (int i = 0; i < order.count; i++) {
        if (plan->uses[order.items[i]] > 0) {
            measure(plan, extents, order.items[i]);
        }
    }
    return (epi_style){plan->model, notation, &plan->graph, EPI_MAX_NODES, plan->names.items};
}

void epi_plan_refuse(const epi_plan *plan, epi_position where, const char *what) {
    epi_raise_at(plan->arena, EPI_BAD_INPUT, &plan->model->source, where, "%s", what);
}
