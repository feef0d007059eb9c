/* Names and temporaries for the writers. A graph with shared nodes can be exponentially larger when
 * it is written as a tree, and readers limit how deeply expressions nest. So, as a compiler does
 * for common subexpressions, one pass in topological order measures each node's text, and hoists
 * into a temporary (h1, h2, ...) any that is too large to repeat, too long or too deep. */
#include "output/write/draft.h"

#include <assert.h>
#include <string.h>

/* A temporary is made of an expression that is used twice and has more nodes than LARGEST_REPEATED,
 * and of any operand with more nodes than LARGEST_PART or as many levels as DEEPEST_PART. */
enum { LARGEST_REPEATED = 24, LARGEST_PART = 1000, DEEPEST_PART = 20 };

/* ---- Names ---- */

const char *epi_draft_name(const epi_draft *draft, epi_ref ref) {
    return ref >= 0 && ref < draft->names.count ? draft->names.items[ref] : NULL;
}

/* Extends the list of names to every node of the graph. */
static void cover_graph(epi_draft *draft) {
    while (draft->names.count < draft->graph.nodes.count) {
        EPI_PUSH(draft->arena, draft->names, NULL);
    }
}

void epi_draft_set_name(epi_draft *draft, epi_ref ref, const char *name) {
    cover_graph(draft);
    draft->names.items[ref] = name;
}

const char *epi_draft_claim(epi_draft *draft, const char *wanted) {
    const char *legal = draft->spell(draft->arena, wanted);
    const char *name = legal;
    int copies = epi_names_find(&draft->taken, legal);
    while (epi_names_find(&draft->taken, name) != EPI_NONE) {
        name = draft->spell(draft->arena, epi_format(draft->arena, "%s_%d", legal, ++copies));
    }
    epi_names_put(draft->arena, &draft->taken, legal, copies);
    epi_names_put(draft->arena, &draft->taken, name, 1);
    return name;
}

/* Without `respell`, it names only the nodes whose own names are legal and free. */
static void name_nodes(epi_draft *draft, const epi_ints *nodes, bool respell) {
    for (int i = 0; i < nodes->count; i++) {
        epi_ref ref = nodes->items[i];
        const char *name = epi_model_symbol_name(draft->model, epi_graph_at(&draft->graph, ref));
        if (!epi_draft_name(draft, ref) &&
            (respell || (strcmp(draft->spell(draft->arena, name), name) == 0 &&
                         epi_names_find(&draft->taken, name) == EPI_NONE))) {
            epi_draft_set_name(draft, ref, epi_draft_claim(draft, name));
        }
    }
}

/* ---- What will be written ---- */

epi_draft *epi_draft_new(epi_arena *arena, const epi_model *model, epi_speller spell,
                         const char *const *reserved) {
    epi_draft *draft = EPI_NEW(arena, epi_draft, 1);
    *draft = (epi_draft){arena, model, epi_graph_copy(arena, &model->graph), .spell = spell};
    for (; *reserved; reserved++) {
        epi_names_put(arena, &draft->taken, *reserved, 1);
    }
    epi_ints named = {0};
    EPI_GATHER(arena, named, model->compartments, node);
    for (int i = 0; i < model->parameters.count; i++) {
        EPI_PUSH(arena, draft->parameters, model->parameters.items[i].node);
        epi_draft_add_root(draft, epi_draft_definition(draft, model->parameters.items[i].node));
        if (model->parameters.items[i].initial_of == EPI_NONE) {
            EPI_PUSH(arena, named, model->parameters.items[i].node);
        }
    }
    for (int i = 0; i < model->derived.count; i++) {
        epi_draft_add_root(draft, epi_draft_definition(draft, model->derived.items[i].node));
        EPI_PUSH(arena, named, model->derived.items[i].node);
    }
    name_nodes(draft, &named, false); /* first, so that no legal name is lost to a respelt one */
    name_nodes(draft, &named, true);
    return draft;
}

epi_ref epi_draft_add_parameter(epi_draft *draft, const char *wanted) {
    epi_ref ref =
        epi_graph_symbol(&draft->graph, EPI_OP_PARAMETER, draft->parameters.count, EPI_ZERO);
    EPI_PUSH(draft->arena, draft->parameters, ref);
    epi_draft_set_name(draft, ref, epi_draft_claim(draft, wanted));
    return ref;
}

void epi_draft_add_root(epi_draft *draft, epi_ref ref) {
    assert(!draft->uses); /* it is not finished */
    EPI_PUSH(draft->arena, draft->roots, ref);
}

void epi_draft_add_dynamics(epi_draft *draft) {
    const epi_model *model = draft->model;
    for (int i = 0; i < model->flows.count; i++) {
        epi_draft_add_root(draft, model->flows.items[i].rate);
    }
    for (int i = 0; i < model->compartments.count; i++) {
        if (!model->compartments.items[i].has_flows) {
            epi_draft_add_root(draft, model->compartments.items[i].rate);
        }
    }
}

static bool is_quantity(const epi_node *node) {
    return node->op == EPI_OP_PARAMETER || node->op == EPI_OP_DERIVED;
}

epi_ref epi_draft_definition(const epi_draft *draft, epi_ref ref) {
    const epi_node *node = epi_graph_at(&draft->graph, ref);
    return is_quantity(node) ? node->a : ref;
}

/* ---- Temporaries ---- */

/* A quantity stands by its own name and an incidence by its flow's, without their operands. */
static bool shows_operands(const epi_node *node) {
    return !is_quantity(node) && node->op != EPI_OP_INTEGRAL;
}

static void count_uses(epi_draft *draft, const epi_ints *order) {
    draft->uses = EPI_NEW_WITH_NONE(draft->arena, int, draft->graph.nodes.count);
    for (int i = 0; i < draft->roots.count; i++) {
        draft->uses[draft->roots.items[i]]++;
    }
    for (int i = order->count - 1; i >= 0; i--) {
        const epi_node *node = epi_graph_at(&draft->graph, order->items[i]);
        if (draft->uses[order->items[i]] > 0 && shows_operands(node)) {
            draft->uses[node->a]++;
            draft->uses[node->b]++;
            draft->uses[node->c]++;
        }
    }
}

/* The nodes and the levels of nesting in a node's text. */
typedef struct {
    int size, depth;
    bool reads_data; /* a column of it, which only `observe` may name */
} extent;

/* Makes a temporary of the node, unless it is a name already or involves an incidence or data. */
static void hoist(epi_draft *draft, extent *extents, epi_ref ref) {
    const epi_node *node = epi_graph_at(&draft->graph, ref);
    if (epi_draft_name(draft, ref) || node->a == EPI_NONE || is_quantity(node) ||
        (node->depends & EPI_ON_INTEGRAL) || extents[ref].reads_data) {
        return;
    }
    const char *wanted = epi_format(draft->arena, "h%d", draft->temporaries.count + 1);
    epi_draft_set_name(draft, ref, epi_draft_claim(draft, wanted));
    EPI_PUSH(draft->arena, draft->temporaries, ref);
    extents[ref] = (extent){.size = 1};
}

static void measure(epi_draft *draft, extent *extents, epi_ref ref) {
    const epi_node *node = epi_graph_at(&draft->graph, ref);
    const epi_ref operands[] = {node->a, node->b, node->c};
    extent whole = {.size = 1,
                    .reads_data = node->op == EPI_OP_CURVE &&
                                  draft->model->curves.items[node->index].is_data_column};
    for (int k = 0; k < 3 && operands[k] != EPI_NONE && shows_operands(node); k++) {
        const epi_node *operand = epi_graph_at(&draft->graph, operands[k]);
        const extent *part = &extents[operands[k]];
        if (part->size > LARGEST_PART || part->depth >= DEEPEST_PART ||
            operand->op == EPI_OP_CURVE) {
            hoist(draft, extents, operands[k]);
        }
        whole.reads_data |= part->reads_data;
        bool continues_sum = k == 0 && epi_node_is_sum(node) && epi_node_is_sum(operand);
        int depth = part->depth + (continues_sum ? 0 : 1);
        whole.depth = depth > whole.depth ? depth : whole.depth;
        whole.size +=
            part->size < EPI_MAX_NODES ? part->size : EPI_MAX_NODES; /* against overflow */
    }
    extents[ref] = whole;
    if (draft->uses[ref] > 1 && (whole.size > LARGEST_REPEATED || node->op == EPI_OP_CURVE)) {
        hoist(draft, extents, ref);
    }
}

epi_style epi_draft_finish(epi_draft *draft, epi_notation notation) {
    for (int i = 0; i < draft->events.count; i++) {
        epi_event_gather(draft->arena, &draft->events.items[i], &draft->roots);
    }
    cover_graph(draft);
    epi_ints order =
        epi_graph_dependencies(draft->arena, &draft->graph, draft->roots.items, draft->roots.count);
    count_uses(draft, &order);
    extent *extents = EPI_NEW(draft->arena, extent, draft->graph.nodes.count);
    for (int i = 0; i < order.count; i++) {
        if (draft->uses[order.items[i]] > 0) {
            measure(draft, extents, order.items[i]);
        }
    }
    return (epi_style){draft->model, notation, &draft->graph, EPI_MAX_NODES,
                       .names = draft->names.items};
}

void epi_draft_refuse(const epi_draft *draft, epi_position where, const char *what) {
    epi_raise_at(draft->arena, EPI_BAD_INPUT, &draft->model->source, where, "%s", what);
}
