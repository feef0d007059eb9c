/* Builds a model for a reader, and answers questions about a finished one, the public ones
 * included. It is all bookkeeping but for sum_flows, which turns flows into equations. */
#include "model/model.h"

#include "base/buffer.h"

#include <math.h>
#include <string.h>

/* ---- Building ---- */

epi_model *epi_model_begin(epi_arena *arena, epi_source source) {
    epi_model *model = EPI_NEW(arena, epi_model, 1);
    model->arena = arena;
    model->source = source;
    epi_graph_init(&model->graph, arena);
    return model;
}

static epi_ref add_symbol(epi_model *model, const char *name, epi_op op, int index, epi_ref a) {
    epi_ref node = epi_graph_symbol(&model->graph, op, index, a);
    epi_names_put(model->arena, &model->symbols, name, node);
    return node;
}

epi_ref epi_model_add_parameter(epi_model *model, const char *name, epi_ref definition) {
    epi_ref node = add_symbol(model, name, EPI_OP_PARAMETER, model->parameters.count, definition);
    EPI_PUSH(model->arena, model->parameters,
             (epi_parameter){name, node, model->graph.where, .initial_of = EPI_NONE});
    return node;
}

epi_ref epi_model_add_derived(epi_model *model, const char *name, epi_ref definition) {
    epi_ref node = add_symbol(model, name, EPI_OP_DERIVED, model->derived.count, definition);
    EPI_PUSH(model->arena, model->derived, (epi_derived){name, node, model->graph.where});
    return node;
}

int epi_model_add_compartment(epi_model *model, const char *name) {
    int index = model->compartments.count;
    epi_compartment compartment = {.name = name,
                                   .where = model->graph.where,
                                   .node = add_symbol(model, name, EPI_OP_STATE, index, EPI_NONE),
                                   .initial = EPI_NONE,
                                   .rate = EPI_ZERO,
                                   .exact = EPI_NONE,
                                   .caputo = EPI_NONE};
    EPI_PUSH(model->arena, model->compartments, compartment);
    return index;
}

epi_ref epi_model_set_initial(epi_model *model, int compartment, epi_ref definition) {
    epi_compartment *target = &model->compartments.items[compartment];
    const char *name = epi_format(model->arena, "%s(0)", target->name);
    target->initial = epi_model_add_parameter(model, name, definition);
    model->parameters.items[model->parameters.count - 1].initial_of = compartment;
    return target->initial;
}

epi_event epi_event_make(epi_event_kind kind, const char *text, epi_position where) {
    return (epi_event){.kind = kind,
                       .text = text,
                       .where = where,
                       .time = EPI_NONE,
                       .period = EPI_NONE,
                       .condition = EPI_NONE,
                       .delay = EPI_NONE,
                       .priority = EPI_NONE};
}

void epi_event_gather(epi_arena *arena, const epi_event *event, epi_ints *roots) {
    const epi_ref own[] = {event->time, event->period, event->condition, event->delay,
                           event->priority};
    epi_push_ints(arena, roots, own, EPI_COUNT(own));
    for (int i = 0; i < event->assignments.count; i++) {
        EPI_PUSH(arena, *roots, event->assignments.items[i].target);
        EPI_PUSH(arena, *roots, event->assignments.items[i].value);
    }
}

epi_ints *epi_model_flow_terms(epi_arena *arena, const epi_model *model, epi_graph *graph,
                               const bool *blocked) {
    epi_ints *terms = EPI_NEW(arena, epi_ints, model->compartments.count);
    for (int i = 0; i < model->flows.count; i++) {
        const epi_flow *flow = &model->flows.items[i];
        if (blocked && flow->to != EPI_NONE && blocked[flow->to]) {
            continue;
        }
        graph->where = flow->where;
        if (flow->from != EPI_NONE) {
            EPI_PUSH(arena, terms[flow->from], epi_graph_negate(graph, flow->rate));
        }
        if (flow->to != EPI_NONE) {
            EPI_PUSH(arena, terms[flow->to], flow->rate);
        }
    }
    return terms;
}

static void sum_flows(epi_model *model) {
    epi_arena *scratch = epi_arena_child(model->arena);
    epi_graph *graph = &model->graph;
    const epi_ints *terms = epi_model_flow_terms(scratch, model, graph, NULL);
    for (int i = 0; i < model->compartments.count; i++) {
        epi_compartment *compartment = &model->compartments.items[i];
        if (terms[i].count) {
            graph->where = compartment->where;
            compartment->has_flows = true;
            compartment->rate = epi_graph_sum(graph, terms[i].items, terms[i].count);
        }
    }
    epi_arena_free(scratch);
}

static void mark_time(epi_model *model, epi_ref ref) {
    if (ref != EPI_NONE && epi_graph_at(&model->graph, ref)->op == EPI_OP_PARAMETER) {
        model->parameters.items[epi_graph_at(&model->graph, ref)->index].is_time = true;
    }
}

/* A parameter is a point in time if it is that of an event, is compared with t or is taken from t.
 * But in t - a < b and t - a - b, either of a and b may be the point and the other a duration. */
static void mark_times(epi_model *model) {
    const epi_graph *graph = &model->graph;
    for (int i = 0; i < model->events.count; i++) {
        mark_time(model, model->events.items[i].time);
    }
    epi_arena *scratch = epi_arena_child(model->arena);
    bool *is_inner = EPI_NEW(scratch, bool, graph->nodes.count);
    for (epi_ref ref = graph->nodes.count - 1; ref >= 0; ref--) {
        const epi_node *node = epi_graph_at(graph, ref);
        if (node->op != EPI_OP_SUBTRACT && !epi_node_is_comparison(node)) {
            continue;
        }
        is_inner[node->a] = is_inner[node->b] = true;
        if (node->op != EPI_OP_SUBTRACT || !is_inner[ref]) {
            mark_time(model, epi_graph_at(graph, node->a)->op == EPI_OP_TIME ? node->b : EPI_NONE);
            mark_time(model, epi_graph_at(graph, node->b)->op == EPI_OP_TIME ? node->a : EPI_NONE);
        }
    }
    epi_arena_free(scratch);
}

void epi_model_finish(epi_model *model) {
    sum_flows(model);
    mark_times(model);
    if (model->knots.count) {
        epi_ints times = {0};
        EPI_GATHER(model->arena, times, model->knots, earlier);
        EPI_GATHER(model->arena, times, model->knots, later);
        model->knot_nodes =
            epi_graph_dependencies(model->arena, &model->graph, times.items, times.count);
    }
    if (model->outputs.count == 0) {
        for (int i = 0; i < model->compartments.count; i++) {
            const epi_compartment *compartment = &model->compartments.items[i];
            EPI_PUSH(model->arena, model->outputs,
                     (epi_output){compartment->name, compartment->node});
        }
    }
}

/* ---- Questions ---- */

epi_status epi_check_can_vary(const epi_parameter *parameter, epi_error *error) {
    if (!parameter->is_structural) {
        return EPI_OK;
    }
    return epi_error_set(
        error, EPI_BAD_USAGE,
        "'%s' decides the size of a group, a subscript or the time that a count covers, "
        "so it can only be set when the model is loaded",
        parameter->name);
}

int epi_model_require_parameter(epi_arena *arena, const epi_model *model, const char *name) {
    epi_ref ref = epi_names_find(&model->symbols, name);
    if (ref == EPI_NONE) {
        epi_suggestion suggestion = {.wanted = name};
        for (int i = 0; i < model->parameters.count; i++) {
            const char *other = model->parameters.items[i].name;
            if (strncmp(other, name, strlen(name)) == 0 && other[strlen(name)] == '[' &&
                strchr(other, '(') == NULL) {
                epi_raise(arena, EPI_BAD_USAGE,
                          "'%s' is a group; name one of its elements, such as '%s'", name, other);
            }
            epi_suggestion_offer(&suggestion, other);
        }
        epi_raise(arena, EPI_BAD_USAGE, "the model has no parameter '%s'%s", name,
                  epi_suggestion_text(arena, &suggestion));
    }
    const epi_node *node = epi_graph_at(&model->graph, ref);
    if (node->op == EPI_OP_STATE) {
        epi_raise(arena, EPI_BAD_USAGE, "'%s' is a compartment; its initial value is '%s(0)'", name,
                  name);
    }
    if (node->op != EPI_OP_PARAMETER) {
        epi_raise(arena, EPI_BAD_USAGE, "'%s' changes during a run, so it is not a parameter",
                  name);
    }
    epi_error error;
    if (epi_check_can_vary(&model->parameters.items[node->index], &error) != EPI_OK) {
        epi_reraise(arena, &error);
    }
    return node->index;
}

void epi_require_start_at_zero(epi_arena *arena, const epi_model *model, const char *method) {
    const epi_clock *clock = &model->clock;
    if (clock->start != 0 || clock->resumes) {
        epi_raise_at(arena, EPI_BAD_INPUT, &model->source, clock->where,
                     "%s must begin at t = 0, but this model's start is %s t = %.10g; count the "
                     "time from the start, or give a date as the start",
                     method, clock->resumes ? "after" : "at", clock->start);
    }
}

epi_ref *epi_model_rates(epi_arena *arena, const epi_model *model) {
    epi_ref *rates = EPI_NEW(arena, epi_ref, model->compartments.count);
    for (int i = 0; i < model->compartments.count; i++) {
        rates[i] = model->compartments.items[i].rate;
    }
    return rates;
}

int *epi_model_assignment_counts(epi_arena *arena, const epi_model *model) {
    int *counts = EPI_NEW(arena, int, model->graph.nodes.count);
    for (int i = 0; i < model->events.count; i++) {
        for (int k = 0; k < model->events.items[i].assignments.count; k++) {
            counts[model->events.items[i].assignments.items[k].target]++;
        }
    }
    return counts;
}

const char *epi_model_symbol_name(const epi_model *model, const epi_node *node) {
    if (node->op == EPI_OP_STATE) {
        return model->compartments.items[node->index].name;
    }
    if (node->op == EPI_OP_PARAMETER) {
        return model->parameters.items[node->index].name;
    }
    return node->op == EPI_OP_DERIVED ? model->derived.items[node->index].name : NULL;
}

bool epi_output_is_r0(const epi_model *model, int output) {
    const epi_output *column = &model->outputs.items[output];
    return column->node == EPI_NONE && strcmp(column->name, "R0") == 0;
}

bool epi_output_is_amount(const epi_model *model, int output) {
    return epi_graph_has_amount(&model->graph, model->outputs.items[output].node);
}

bool epi_model_is_fractional(const epi_model *model) {
    for (int i = 0; i < model->compartments.count; i++) {
        if (model->compartments.items[i].caputo != EPI_NONE) {
            return true;
        }
    }
    return false;
}

double epi_model_order(const epi_model *model, int compartment) {
    epi_ref order = model->compartments.items[compartment].caputo;
    return order == EPI_NONE ? 1 : epi_graph_at(&model->graph, order)->value;
}

double epi_model_common_order(const epi_model *model) {
    for (int i = 1; i < model->compartments.count; i++) {
        if (epi_model_order(model, i) != epi_model_order(model, 0)) {
            return NAN;
        }
    }
    return model->compartments.count > 0 ? epi_model_order(model, 0) : 1;
}

const char *epi_flow_label(epi_arena *arena, const epi_model *model, const epi_flow *flow) {
    if (flow->name) {
        return flow->name;
    }
    const epi_compartment *all = model->compartments.items;
    bool from = flow->from != EPI_NONE;
    bool to = flow->to != EPI_NONE;
    return epi_format(arena, "%s%s->%s%s", from ? all[flow->from].name : "", from ? " " : "",
                      to ? " " : "", to ? all[flow->to].name : "");
}

/* ---- The public functions ---- */

void epi_model_free(epi_model *model) {
    epi_arena_free(model ? model->arena : NULL);
}

size_t epi_model_count(const epi_model *model, epi_model_list list) {
    switch (list) {
    case EPI_COMPARTMENTS:
        return (size_t)model->compartments.count;
    case EPI_PARAMETERS:
        return (size_t)model->parameters.count;
    case EPI_OUTPUTS:
        return (size_t)model->outputs.count;
    default:
        return 0;
    }
}

const char *epi_model_name(const epi_model *model, epi_model_list list, size_t index) {
    if (index >= epi_model_count(model, list)) {
        return NULL;
    }
    if (list == EPI_OUTPUTS) {
        return model->outputs.items[index].name;
    }
    return list == EPI_COMPARTMENTS ? model->compartments.items[index].name
                                    : model->parameters.items[index].name;
}

double epi_model_parameter(const epi_model *model, size_t index) {
    if (index >= (size_t)model->parameters.count) {
        return NAN;
    }
    return epi_graph_at(&model->graph, model->parameters.items[index].node)->value;
}
