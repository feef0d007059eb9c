/* A derived quantity N = f(t, x) is rewritten as f(t, x) + (N(0) - f(0, x(0))), where N(0) is a new
 * parameter. What is added is zero, so the series is the same. But N(0) is a symbol of its own,
 * so coefficient 0 of N cancels down to that one symbol, and the later ones are
 * those of f. No method needs to know of this. */
#include "exact/series/names.h"

#include "model/functions.h"
#include "model/typeset/expression.h"

/* A varying node at t = 0, given its operands there. Roots and varying powers take the form that
 * they have on the tape, since only equal forms cancel. */
static epi_ref at_start(epi_model *model, epi_node node, epi_ref a, epi_ref b) {
    epi_graph *graph = &model->graph;
    switch ((epi_op)node.op) {
    case EPI_OP_TIME:
        return EPI_ZERO;
    case EPI_OP_STATE:
        return model->compartments.items[node.index].initial;
    case EPI_OP_DERIVED:
        return a;
    default:
        if (node.op == EPI_OP_CALL && node.function == EPI_FN_SQRT) {
            return epi_graph_binary(graph, EPI_OP_POWER, a, epi_graph_number(graph, 0.5));
        }
        if (node.op == EPI_OP_POWER && epi_graph_varies(graph, node.b)) {
            epi_ref log = epi_graph_call(graph, EPI_FN_LOG, a);
            return epi_graph_call(graph, EPI_FN_EXP, epi_graph_multiply(graph, b, log));
        }
        return epi_graph_simplified(graph, node, a, b);
    }
}

/* The new parameter; or just `value` if that is a number or a name already, or the name is taken.
 */
static epi_ref name_start(epi_arena *arena, epi_model *model, epi_node derived, epi_ref value) {
    const char *name = epi_format(arena, "%s(0)", epi_model_symbol_name(model, &derived));
    const epi_node *node = epi_graph_at(&model->graph, value);
    if (node->op == EPI_OP_PARAMETER || !(node->depends & EPI_ON_PARAMETER) ||
        epi_names_find(&model->symbols, name) != EPI_NONE) {
        return value;
    }
    epi_ref ref = epi_graph_symbol(&model->graph, EPI_OP_PARAMETER, model->parameters.count, value);
    EPI_PUSH(arena, model->parameters,
             (epi_parameter){name, ref, derived.where, .initial_of = EPI_NONE});
    return ref;
}

const epi_equations *epi_keep_names(epi_arena *arena, const epi_equations *equations) {
    epi_equations *result = epi_duplicate(arena, equations, 1, sizeof *result);
    epi_model *model = &result->model;
    epi_graph *graph = &model->graph;
    *graph = epi_graph_copy(arena, graph);
    EPI_UNSHARE(arena, model->parameters);
    EPI_UNSHARE(arena, model->compartments);
    EPI_UNSHARE(arena, result->extras);
    epi_ints roots = epi_equations_nodes(arena, equations);
    epi_push_ints(arena, &roots, result->extras.items, result->extras.count);
    epi_ints order = epi_graph_dependencies(arena, graph, roots.items, roots.count);
    epi_ref *images = EPI_NEW_WITH_NONE(arena, epi_ref, graph->nodes.count);
    epi_ref *starts = EPI_NEW_WITH_NONE(arena, epi_ref, graph->nodes.count);
    images[EPI_NONE] = starts[EPI_NONE] = EPI_NONE;
    for (int i = 0; i < order.count; i++) {
        epi_ref ref = order.items[i];
        epi_node node = *epi_graph_at(graph, ref);
        graph->where = node.where;
        images[ref] = epi_graph_map_operands(graph, ref, images);
        starts[ref] =
            node.depends & EPI_VARIES ? at_start(model, node, starts[node.a], starts[node.b]) : ref;
        epi_ref value = starts[ref];
        starts[ref] = node.op == EPI_OP_DERIVED ? name_start(arena, model, node, value) : value;
        if (starts[ref] != value) {
            EPI_PUSH(arena, result->kept, starts[ref]);
            epi_ref zero = epi_graph_subtract(graph, starts[ref], value);
            images[ref] = epi_graph_add(graph, images[ref], zero);
        }
    }
    for (int i = 0; i < model->compartments.count; i++) {
        model->compartments.items[i].rate = images[model->compartments.items[i].rate];
    }
    for (int i = 0; i < result->extras.count; i++) {
        result->extras.items[i] = images[result->extras.items[i]];
    }
    return result;
}

epi_definitions epi_list_definitions(epi_arena *arena, const epi_equations *equations) {
    const epi_model *model = &equations->model;
    epi_style style = {.model = model, .terms = EPI_ALL_TERMS};
    epi_ints nodes = epi_equations_nodes(arena, equations);
    epi_definitions definitions = {0};
    for (int i = 0; i < nodes.count; i++) {
        const epi_node *node = epi_graph_at(&model->graph, nodes.items[i]);
        if (node->op == EPI_OP_PARAMETER &&
            (epi_graph_at(&model->graph, node->a)->depends & EPI_ON_PARAMETER)) {
            EPI_PUSH(arena, definitions,
                     (epi_definition){epi_model_symbol_name(model, node), node->a,
                                      epi_expression_text(arena, &style, node->a)});
        }
    }
    return definitions;
}
