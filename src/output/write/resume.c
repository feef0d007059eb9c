/* A model that resumes where a run ended. It is a copy of the run's model, which is written out as
 * .epi text and read again. In the copy the initial values are the last state, the parameters that
 * the caller or an event set keep those values, and each X(0) in a formula is the number that it
 * was. */
#include "integrate/solver/solver.h"
#include "model/evaluate.h"
#include "output/write/writers.h"

#include <math.h>

/* By node: what stands for it in the copy. */
static epi_ref *freeze(epi_arena *arena, epi_model *copy, const epi_end_state *end) {
    epi_graph *graph = &copy->graph;
    int count = graph->nodes.count;
    epi_point start = epi_point_at_start(end->model, end->state, end->first_overrides);
    const double *values = epi_evaluate_all(arena, graph, &start);
    epi_ref *image = EPI_NEW_WITH_NONE(arena, epi_ref, count);
    image[EPI_NONE] = EPI_NONE;
    for (epi_ref ref = 0; ref < count; ref++) {
        const epi_node node = *epi_graph_at(graph, ref);
        bool is_parameter = node.op == EPI_OP_PARAMETER;
        if (is_parameter && copy->parameters.items[node.index].initial_of != EPI_NONE) {
            image[ref] = epi_graph_number(graph, values[ref]);
        } else if (is_parameter && !isnan(end->last_overrides[node.index])) {
            epi_ref value = epi_graph_number(graph, end->last_overrides[node.index]);
            image[ref] = epi_graph_symbol(graph, EPI_OP_PARAMETER, node.index, value);
        } else {
            image[ref] = epi_graph_map_operands(graph, ref, image);
        }
    }
    return image;
}

/* Puts its image in place of the `field` of each item. */
#define REPLACE(list, field)                                  \
    for (int i = 0; i < (list).count; i++) {                  \
        (list).items[i].field = image[(list).items[i].field]; \
    }

static void replace_dynamics(epi_arena *arena, epi_model *copy, const epi_ref *image) {
    EPI_UNSHARE(arena, copy->parameters);
    REPLACE(copy->parameters, node)
    EPI_UNSHARE(arena, copy->derived);
    REPLACE(copy->derived, node)
    EPI_UNSHARE(arena, copy->flows);
    REPLACE(copy->flows, rate)
    EPI_UNSHARE(arena, copy->compartments);
    REPLACE(copy->compartments, rate)
    REPLACE(copy->compartments, exact)
}

static void replace_events(epi_arena *arena, epi_model *copy, const epi_ref *image) {
    EPI_UNSHARE(arena, copy->events);
    for (int k = 0; k < copy->events.count; k++) {
        epi_event *event = &copy->events.items[k];
        epi_ref *own[] = {&event->time, &event->period, &event->condition, &event->delay,
                          &event->priority};
        for (int j = 0; j < EPI_COUNT(own); j++) {
            *own[j] = image[*own[j]];
        }
        event->fires_at_start = false;
        EPI_UNSHARE(arena, event->assignments);
        REPLACE(event->assignments, target)
        REPLACE(event->assignments, value)
    }
}

static void replace_fitting(epi_arena *arena, epi_model *copy, const epi_ref *image) {
    EPI_UNSHARE(arena, copy->estimates);
    REPLACE(copy->estimates, lower)
    REPLACE(copy->estimates, upper)
    EPI_UNSHARE(arena, copy->observations);
    REPLACE(copy->observations, location)
    REPLACE(copy->observations, scale)
}

static void set_initial_values(epi_model *copy, const double *state) {
    for (int i = 0; i < copy->compartments.count; i++) {
        epi_compartment *compartment = &copy->compartments.items[i];
        int index = epi_graph_at(&copy->graph, compartment->initial)->index;
        epi_ref value = epi_graph_number(&copy->graph, state[i]);
        compartment->initial = epi_graph_symbol(&copy->graph, EPI_OP_PARAMETER, index, value);
        copy->parameters.items[index].node = compartment->initial;
    }
}

static epi_model *resume(epi_arena *arena, const epi_solver *solver, epi_error *error) {
    const epi_end_state end = epi_solver_end_state(arena, solver);
    if (epi_model_is_fractional(end.model)) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "%s: a run with Caputo derivatives cannot be resumed, since it depends on its "
                  "whole past",
                  end.model->source.name);
    }
    epi_model copy = *end.model;
    copy.graph = epi_graph_copy(arena, &end.model->graph);
    copy.clock.start = end.time;
    copy.clock.resumes = true;
    const epi_ref *image = freeze(arena, &copy, &end);
    replace_dynamics(arena, &copy, image);
    replace_events(arena, &copy, image);
    replace_fitting(arena, &copy, image);
    set_initial_values(&copy, end.state);
    epi_buffer text = {.arena = arena};
    epi_write_epi(&text, &copy);
    return epi_model_parse(text.text, text.length, "<resumed model>", NULL, error);
}

epi_model *epi_solver_resume(const epi_solver *solver, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_model *model = resume(arena, solver, error);
    epi_arena_free(arena);
    return model;
}
