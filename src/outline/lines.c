/* Equations, definitions, values and events in MathML. */
#include "outline/outline.h"

#include "text/number.h"
#include "write/expression.h"

#include <string.h>

enum { MOST_MEMBERS = 4, MOST_NODES = 90, MOST_ASSIGNMENTS = 4 };

static void write_node(epi_buffer *out, const epi_outline *outline, epi_ref ref, bool spelt_out) {
    epi_style style = {
        .model = outline->model, .notation = EPI_NOTATION_MATHML, .terms = MOST_NODES};
    (spelt_out ? epi_write_definition : epi_write_expression)(out, &style, ref);
}

static void write_derivative(epi_buffer *out, const epi_outline *outline,
                             const epi_compartment *compartment) {
    if (compartment->caputo == EPI_NONE) {
        epi_append(out, "<mfrac><mrow><mi>d</mi>");
        write_node(out, outline, compartment->node, false);
        epi_append(out, "</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>");
        return;
    }
    epi_append(out, "<msup><mi>D</mi><mrow>");
    write_node(out, outline, compartment->caputo, false);
    epi_append(out, "</mrow></msup>");
    write_node(out, outline, compartment->node, false);
}

/* "N - 10 = 990", or just the number. */
static void write_value(epi_buffer *out, const epi_outline *outline, epi_ref parameter) {
    const epi_graph *graph = &outline->model->graph;
    const epi_node *definition = epi_graph_at(graph, epi_graph_at(graph, parameter)->a);
    if (definition->op == EPI_OP_NEGATE) {
        definition = epi_graph_at(graph, definition->a);
    }
    if (definition->op != EPI_OP_NUMBER) {
        write_node(out, outline, parameter, true);
        epi_append(out, "<mo>=</mo>");
    }
    double value = epi_graph_at(graph, parameter)->value;
    const char *rounded = epi_format(
        out->arena, "%.*g", definition->op == EPI_OP_NUMBER || value > 1e6 ? 10 : 6, value);
    epi_scan_number(rounded, strlen(rounded), &value);
    epi_write_number(out, EPI_NOTATION_MATHML, value);
}

typedef struct {
    const char *name;
    epi_ref node;
} member;

typedef EPI_LIST(member) members;

static epi_line line_of(epi_outline *outline, epi_ref ref) {
    const epi_node *node = epi_graph_at(&outline->model->graph, ref);
    epi_buffer left = {.arena = outline->arena};
    epi_buffer right = {.arena = outline->arena};
    if (node->op == EPI_OP_STATE) {
        const epi_compartment *compartment = &outline->model->compartments.items[node->index];
        write_derivative(&left, outline, compartment);
        write_node(&right, outline, compartment->rate, false);
    } else {
        write_node(&left, outline, ref, false);
        if (node->op == EPI_OP_PARAMETER) {
            write_value(&right, outline, ref);
        } else {
            write_node(&right, outline, ref, true);
        }
    }
    return (epi_line){epi_buffer_text(&left), epi_buffer_text(&right), 0};
}

/* A large group is shown by its first member. */
static void add_list(epi_outline *outline, epi_arena *scratch, epi_outline_list list,
                     const members *all) {
    epi_names numbers = {0};
    epi_ints *groups = EPI_NEW(scratch, epi_ints, all->count);
    int group_count = 0;
    for (int i = 0; i < all->count; i++) {
        const char *name = epi_group_name(scratch, all->items[i].name);
        int number = epi_names_find(&numbers, name);
        if (number == EPI_NONE) {
            epi_names_put(scratch, &numbers, name, number = group_count++);
        }
        EPI_PUSH(scratch, groups[number], all->items[i].node);
    }
    for (int g = 0; g < group_count; g++) {
        int shown = groups[g].count > MOST_MEMBERS ? 1 : groups[g].count;
        for (int k = 0; k < shown; k++) {
            epi_line line = line_of(outline, groups[g].items[k]);
            line.others = (size_t)(groups[g].count - shown);
            EPI_PUSH(outline->arena, outline->lines[list], line);
        }
    }
}

static void write_moment(epi_buffer *out, const epi_outline *outline, const epi_event *event) {
    if (event->kind == EPI_EVENT_WHEN) {
        epi_append(out, "<mtext>when&#160;</mtext>");
        write_node(out, outline, event->condition, false);
    } else if (event->kind == EPI_EVENT_EVERY) {
        epi_append(out, "<mtext>every&#160;</mtext>");
        write_node(out, outline, event->period, false);
        epi_append(out, "<mtext>&#160;from&#160;</mtext>");
        write_node(out, outline, event->time, false);
    } else {
        epi_append(out, "<mtext>at&#160;</mtext><mi>t</mi><mo>=</mo>");
        write_node(out, outline, event->time, false);
    }
    if (event->delay != EPI_NONE) {
        epi_append(out, "<mtext>, after&#160;</mtext>");
        write_node(out, outline, event->delay, false);
    }
}

static void add_event(epi_outline *outline, const epi_event *event) {
    epi_buffer left = {.arena = outline->arena};
    epi_buffer right = {.arena = outline->arena};
    write_moment(&left, outline, event);
    for (int k = 0; k < event->assignments.count && k < MOST_ASSIGNMENTS; k++) {
        epi_append(&right, k ? "<mo>,</mo><mspace width=\"0.6em\"></mspace>" : "");
        write_node(&right, outline, event->assignments.items[k].target, false);
        epi_append(&right, "<mo>←</mo>");
        write_node(&right, outline, event->assignments.items[k].value, false);
    }
    epi_append(&right, event->assignments.count > MOST_ASSIGNMENTS ? "<mo>,</mo><mi>…</mi>" : "");
    EPI_PUSH(outline->arena, outline->lines[EPI_OUTLINE_EVENTS],
             (epi_line){epi_buffer_text(&left), epi_buffer_text(&right), 0});
}

void epi_outline_add_lines(epi_outline *outline) {
    const epi_model *model = outline->model;
    epi_arena *scratch = epi_arena_child(outline->arena);
    members lists[EPI_OUTLINE_EVENTS] = {0};
    for (int i = 0; i < model->compartments.count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        EPI_PUSH(scratch, lists[EPI_OUTLINE_EQUATIONS],
                 (member){compartment->name, compartment->node});
        EPI_PUSH(scratch, lists[EPI_OUTLINE_INITIAL_VALUES],
                 (member){compartment->name, compartment->initial});
    }
    for (int i = 0; i < model->derived.count; i++) {
        EPI_PUSH(scratch, lists[EPI_OUTLINE_DEFINITIONS],
                 (member){model->derived.items[i].name, model->derived.items[i].node});
    }
    for (int i = 0; i < model->parameters.count; i++) {
        const epi_parameter *parameter = &model->parameters.items[i];
        if (parameter->initial_of == EPI_NONE) {
            EPI_PUSH(scratch, lists[EPI_OUTLINE_PARAMETERS],
                     (member){parameter->name, parameter->node});
        }
    }
    for (int list = 0; list < EPI_COUNT(lists); list++) {
        add_list(outline, scratch, (epi_outline_list)list, &lists[list]);
    }
    for (int i = 0; i < model->events.count; i++) {
        add_event(outline, &model->events.items[i]);
    }
    epi_arena_free(scratch);
}
