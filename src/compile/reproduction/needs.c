/* A factor needs each compartment whose emptying makes it zero. It also needs the rest of its
 * compartments as a set, if it is zero when they are all empty. */
#include "compile/reproduction/needs.h"

#include <math.h>

/* A factor with more compartments than this is not tried with each alone. One with more nodes, as a
 * tree, is judged by its form. */
enum { MOST_TRIED = 8, MOST_VISITS = 4000, MOST_VISITS_FOR_EACH_ROW = 64 };

struct epi_need_finder {
    epi_arena *arena;
    epi_products *products;
    const epi_graph *graph;
    const bool *vanishes; /* by node, with all compartments */
    epi_ints **found;     /* by node, once asked for */
    int *seen;            /* by node: the last search that met it */
    int search;
    bool *empty; /* by compartment; false between trials */
};

epi_need_finder *epi_need_finder_new(epi_arena *arena, epi_products *products) {
    const epi_model *model = products->model;
    epi_need_finder *finder = EPI_NEW(arena, epi_need_finder, 1);
    *finder = (epi_need_finder){.arena = arena,
                                .products = products,
                                .graph = &model->graph,
                                .vanishes = epi_dependence_on(arena, model, NULL).vanishes,
                                .found = EPI_NEW(arena, epi_ints *, model->graph.nodes.count),
                                .seen = EPI_NEW(arena, int, model->graph.nodes.count),
                                .empty = EPI_NEW(arena, bool, model->compartments.count)};
    return finder;
}

static epi_ints compartments_in(epi_need_finder *finder, epi_ref root, bool with_divisors) {
    epi_ints found = {0};
    epi_ints pending = {0};
    finder->search++;
    EPI_PUSH(finder->arena, pending, root);
    while (pending.count) {
        epi_ref ref = pending.items[--pending.count];
        if (finder->seen[ref] == finder->search) {
            continue;
        }
        finder->seen[ref] = finder->search;
        const epi_node *node = epi_graph_at(finder->graph, ref);
        if (node->op == EPI_OP_STATE) {
            EPI_PUSH(finder->arena, found, node->index);
        }
        epi_ref operands[2];
        epi_push_ints(finder->arena, &pending, operands,
                      epi_smooth_operands(node, with_divisors, operands));
    }
    return found;
}

/* At the arbitrary point, but for the empty compartments. Switches stay as they are there. */
static double trial_value(const epi_need_finder *finder, epi_ref ref, int *visits) {
    if (ref == EPI_NONE || ++*visits > MOST_VISITS) {
        return NAN;
    }
    const epi_node *node = epi_graph_at(finder->graph, ref);
    if (node->op == EPI_OP_STATE && finder->empty[node->index]) {
        return 0;
    }
    if (node->op == EPI_OP_DERIVED) {
        return trial_value(finder, node->a, visits);
    }
    if (node->op < EPI_OP_NEGATE || !finder->products->smooth[ref]) {
        return finder->products->arbitrary[ref];
    }
    double a = trial_value(finder, node->a, visits);
    double b = trial_value(finder, node->b, visits);
    double c = trial_value(finder, node->c, visits);
    return node->op == EPI_OP_DIVIDE && a == 0 ? 0 : epi_node_apply(node, a, b, c);
}

static bool vanishes_without(epi_need_finder *finder, epi_ref ref, const int *members, int count) {
    for (int k = 0; k < count; k++) {
        finder->empty[members[k]] = true;
    }
    int visits = 0;
    double value = trial_value(finder, ref, &visits);
    for (int k = 0; k < count; k++) {
        finder->empty[members[k]] = false;
    }
    return visits > MOST_VISITS ? count > 1 && finder->vanishes[ref] : value == 0;
}

const epi_ints *epi_needs_of(epi_need_finder *finder, epi_ref ref) {
    if (finder->found[ref]) {
        return finder->found[ref];
    }
    epi_products *products = finder->products;
    epi_ints *needs = finder->found[ref] = EPI_NEW(finder->arena, epi_ints, 1);
    epi_ints members = compartments_in(finder, ref, false);
    members = members.count ? members : compartments_in(finder, ref, true);
    epi_ints rest = {0};
    for (int k = 0; k < members.count; k++) {
        if (members.count <= MOST_TRIED && vanishes_without(finder, ref, &members.items[k], 1)) {
            EPI_PUSH(finder->arena, *needs, members.items[k]);
        } else {
            EPI_PUSH(products->arena, rest, members.items[k]);
        }
    }
    if (rest.count > 1 && vanishes_without(finder, ref, rest.items, rest.count)) {
        EPI_PUSH(finder->arena, *needs, products->members.count);
        EPI_PUSH(products->arena, products->members, rest);
    }
    return needs;
}

bool epi_runs_out_with(epi_need_finder *finder, epi_ref ref, int compartment) {
    const epi_node *node = epi_graph_at(finder->graph, ref);
    if (node->op == EPI_OP_STATE || node->op == EPI_OP_SUBTRACT) {
        return node->op == EPI_OP_SUBTRACT && epi_needs_of(finder, node->b)->count > 0;
    }
    finder->empty[compartment] = true;
    int visits = MOST_VISITS - MOST_VISITS_FOR_EACH_ROW;
    double value = trial_value(finder, ref, &visits);
    finder->empty[compartment] = false;
    return value > finder->products->arbitrary[ref];
}
