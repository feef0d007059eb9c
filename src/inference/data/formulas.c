/* What the model's formulas show about the reading of the data: whether it matters where t = 0 is,
 * and whether a series is the rate of a flow. Each is one pass over the graph, operands first. */
#include "inference/data/reading.h"

#include <math.h>

static epi_ints all_formulas(epi_arena *arena, const epi_model *model) {
    epi_ints roots = {0};
    EPI_GATHER(arena, roots, model->compartments, rate);
    EPI_GATHER(arena, roots, model->observations, location);
    for (int i = 0; i < model->events.count; i++) {
        epi_event_gather(arena, &model->events.items[i], &roots);
    }
    return epi_graph_dependencies(arena, &model->graph, roots.items, roots.count);
}

static bool is_sum_or_comparison(const epi_node *node) {
    return epi_node_is_sum(node) || epi_node_is_comparison(node);
}

/* A node is a clock if it is a t + b, with constants a and b. An estimate that is added to a clock,
 * or compared with it, makes up for any move of t = 0. Any other use of one is a fixed time. */
epi_position epi_find_fixed_time(epi_arena *arena, const epi_model *model) {
    const epi_graph *graph = &model->graph;
    bool *estimated = EPI_NEW_WITH_NONE(arena, bool, graph->nodes.count);
    bool *clock = EPI_NEW_WITH_NONE(arena, bool, graph->nodes.count);
    for (int i = 0; i < model->estimates.count; i++) {
        estimated[model->parameters.items[model->estimates.items[i].parameter].node] = true;
    }
    epi_ints order = all_formulas(arena, model);
    for (int i = 0; i < order.count; i++) {
        epi_ref ref = order.items[i];
        const epi_node *node = epi_graph_at(graph, ref);
        estimated[ref] |= estimated[node->a] || estimated[node->b] || estimated[node->c];
        clock[ref] = node->op == EPI_OP_TIME;
        epi_ref other = clock[node->a] ? node->b : node->a;
        bool is_constant = other == EPI_NONE || !epi_graph_varies(graph, other);
        if (!(clock[node->a] || clock[node->b] || clock[node->c]) ||
            (is_sum_or_comparison(node) && is_constant && estimated[other])) {
            continue;
        }
        if (node->op == EPI_OP_CURVE) { /* a file's dates have their own check */
            const epi_curve *curve = &model->curves.items[node->index];
            if (curve->is_data_column || curve->dated) {
                continue;
            }
        }
        clock[ref] = is_constant && (node->op == EPI_OP_DERIVED ||
                                     (node->op >= EPI_OP_NEGATE && node->op <= EPI_OP_DIVIDE));
        if (!clock[ref]) {
            return node->where;
        }
    }
    for (int i = 0; i < model->events.count; i++) {
        const epi_event *event = &model->events.items[i];
        if (event->kind != EPI_EVENT_WHEN && !estimated[event->time]) {
            return event->where;
        }
    }
    return (epi_position){0};
}

typedef struct {
    bool is_flow;  /* it is the rate of a flow */
    bool is_rate;  /* it is that, or a multiple or a sum of such */
    bool is_level; /* a compartment, or a sum of them */
    double factor; /* the largest number that multiplies it, beyond the flows' own formulas */
} unit;

/* A constant flow's rate is no sign of the flow within a formula that depends on the state. */
static bool brings_rate(const epi_graph *graph, const epi_node *node, epi_ref operand,
                        const unit *units) {
    return units[operand].is_rate &&
           (epi_graph_varies(graph, operand) || !(node->depends & EPI_ON_STATE));
}

static bool is_rate(const epi_graph *graph, const epi_node *node, const unit *units) {
    bool a = brings_rate(graph, node, node->a, units);
    bool b = brings_rate(graph, node, node->b, units);
    switch ((epi_op)node->op) {
    case EPI_OP_PARAMETER:
    case EPI_OP_DERIVED:
    case EPI_OP_ADD:
    case EPI_OP_SUBTRACT:
    case EPI_OP_MULTIPLY:
    case EPI_OP_MIN:
    case EPI_OP_MAX:
        return a || b;
    case EPI_OP_DIVIDE:
        return a && !b;
    case EPI_OP_IF:
        return b || brings_rate(graph, node, node->c, units);
    default:
        return false;
    }
}

/* A flow has no node of its own. So where its rate is only a level or a number, another use of that
 * says nothing of the flow. */
static const unit *find_units(epi_arena *arena, const epi_model *model) {
    const epi_graph *graph = &model->graph;
    unit *units = EPI_NEW_WITH_NONE(arena, unit, graph->nodes.count);
    for (int i = 0; i < model->flows.count; i++) {
        units[model->flows.items[i].rate].is_flow = true;
    }
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        const epi_node *node = epi_graph_at(graph, ref);
        const unit *a = &units[node->a];
        const unit *b = &units[node->b];
        unit *own = &units[ref];
        bool is_name = node->op == EPI_OP_DERIVED;
        own->is_level = node->op == EPI_OP_STATE ||
                        (a->is_level && (is_name || (node->op == EPI_OP_ADD && b->is_level)));
        own->is_rate = is_rate(graph, node, units) ||
                       (own->is_flow && !own->is_level && node->op != EPI_OP_NUMBER);
        if (node->op == EPI_OP_NUMBER) {
            own->factor = node->value;
        } else if (!own->is_flow && (is_name || node->op == EPI_OP_MULTIPLY ||
                                     (node->op == EPI_OP_PARAMETER && own->is_rate))) {
            own->factor = fmax(a->factor, b->factor);
        }
    }
    return units;
}

void epi_check_rates(const epi_data_reader *reader) {
    const epi_fit_data *data = reader->data;
    epi_arena *scratch = epi_arena_child(reader->arena);
    const unit *units = find_units(scratch, data->model);
    bool warned = false;
    for (int s = 0; s < data->series_count; s++) {
        epi_fit_series *series = &data->series[s];
        unit found = units[series->observation->location];
        series->is_rate = found.is_rate && !series->incidence &&
                          series->observation->distribution != EPI_BINOMIAL;
        double apart = series->is_rate ? epi_value_spacing(scratch, data, series).usual : NAN;
        /* A user who has multiplied the rate by the spacing knows what it is. */
        if (fabs(apart - 1) > EPI_REGULAR_WITHIN && found.factor != apart && !warned) {
            warned = true;
            EPI_READER_WARN(reader,
                            "'%s' is fitted to the rate of a flow, which is an amount per unit of "
                            "time, though its values are %g apart. For the amount between rows, "
                            "name the flow itself in the distribution on line %d, as in "
                            "poisson(rho*infection)",
                            series->name, apart, series->observation->where.line);
        }
    }
    epi_arena_free(scratch);
}
