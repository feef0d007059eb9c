/* Restates events for the model language, whose events have no delay, assign left to right and fire
 * in file order. Those from SBML differ in three ways that can be made up for:
 *
 *   - constant priorities become the order in the file;
 *   - a simultaneous assignment first saves, in new parameters, each value that an earlier
 *     assignment would change;
 *   - values that are taken at the trigger, before other events fire, are saved by an extra event
 *     that comes before all others.
 *
 * A delay, a priority that changes, or an event that another can cancel is refused. To learn
 * whether an expression reads something that is assigned, a marker is substituted for each such
 * target: if the expression changes, it does. */
#include "model/compartments.h"
#include "model/linear.h"
#include "output/write/events.h"
#include "output/write/substitute.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    epi_draft *draft;
    epi_substitution *others;  /* marks what events assign */
    epi_substitution *earlier; /* marks what one event has assigned so far */
    int *assigners;            /* by node: how many events assign it */
    epi_ref mark;
    bool apart;           /* all fire at fixed times, and no two at the same */
    const double *starts; /* by node: the value at t = 0, for the conditions */
} to_language;

/* The constant T of a condition t >= T, or of t > T unless `inclusive`; else EPI_NONE. */
static epi_ref fixed_time(to_language *r, const epi_event *event, bool inclusive) {
    const epi_graph *graph = &r->draft->graph;
    if (event->kind != EPI_EVENT_WHEN) {
        return EPI_NONE;
    }
    const epi_node *node = epi_graph_at(graph, event->condition);
    bool compares = node->op == EPI_OP_LESS_EQUAL || (node->op == EPI_OP_LESS && !inclusive);
    if (!compares || epi_graph_at(graph, node->b)->op != EPI_OP_TIME ||
        epi_graph_varies(graph, node->a)) {
        return EPI_NONE;
    }
    epi_ref time = node->a;
    return epi_substitute(r->others, time) == time ? time : EPI_NONE;
}

/* Whether no two events can fire at the same instant. */
static bool fire_apart(to_language *r) {
    const epi_model *model = r->draft->model;
    double *times = EPI_NEW(r->draft->arena, double, model->events.count);
    for (int i = 0; i < model->events.count; i++) {
        epi_ref time = fixed_time(r, &model->events.items[i], false);
        if (time == EPI_NONE) {
            return model->events.count == 1;
        }
        times[i] = fmax(epi_graph_at(&model->graph, time)->value, 0);
    }
    qsort(times, (size_t)model->events.count, sizeof *times, epi_compare_doubles);
    for (int i = 1; i < model->events.count; i++) {
        if (times[i] == times[i - 1]) {
            return false;
        }
    }
    return true;
}

/* Marks what only this event assigns, or with EPI_NONE unmarks it. */
static void mark_own_targets(to_language *r, const epi_event *event, epi_ref mark) {
    for (int k = 0; k < event->assignments.count; k++) {
        if (r->assigners[event->assignments.items[k].target] == 1) {
            epi_substitution_set(r->others, event->assignments.items[k].target, mark);
        }
    }
}

/* Whether another event may change `ref` at the same instant; its own targets are unmarked. */
static bool may_be_changed(to_language *r, epi_ref ref) {
    return !r->apart && epi_substitute(r->others, ref) != ref;
}

/* Adds an event with these assignments and the trigger of `source`. A condition t >= T becomes
 * `at T`, and one that SBML fires at the start gets an `at 0` as well. */
static void add_event(to_language *r, const epi_event *source, epi_assignments assignments) {
    epi_draft *draft = r->draft;
    epi_event event = epi_event_make(EPI_EVENT_AT, source->text, source->where);
    event.assignments = assignments;
    event.time = fixed_time(r, source, true);
    if (event.time != EPI_NONE && epi_graph_at(&draft->graph, event.time)->value > 0) {
        EPI_PUSH(draft->arena, draft->events, event);
        return;
    }
    if (source->fires_at_start && r->starts[source->condition] != 0) {
        event.time = EPI_ZERO;
        EPI_PUSH(draft->arena, draft->events, event);
    }
    event.kind = source->kind;
    event.time = source->time;
    event.period = source->period;
    event.condition = source->condition;
    EPI_PUSH(draft->arena, draft->events, event);
}

/* Has `saves` assign the value of `step` to a new parameter, which `step` then reads. */
static void save_value(epi_draft *draft, epi_assignments *saves, epi_assignment *step) {
    const char *name = epi_format(draft->arena, "new_%s", epi_draft_name(draft, step->target));
    epi_ref saved = epi_draft_add_parameter(draft, name);
    EPI_PUSH(draft->arena, *saves, (epi_assignment){saved, step->value});
    step->value = saved;
}

/* Values from the moment of the trigger are saved by an event that comes before all others. */
static void save_early(to_language *r, epi_event *source) {
    epi_assignments saves = {0};
    mark_own_targets(r, source, EPI_NONE);
    if (source->cancellable && may_be_changed(r, source->condition)) {
        epi_draft_refuse(r->draft, source->where,
                         ".epi has no event that another can cancel (persistent=\"false\")");
    }
    for (int k = 0; source->values_at_trigger && k < source->assignments.count; k++) {
        if (may_be_changed(r, source->assignments.items[k].value)) {
            save_value(r->draft, &saves, &source->assignments.items[k]);
        }
    }
    mark_own_targets(r, source, r->mark);
    if (saves.count > 0) {
        add_event(r, source, saves);
    }
}

/* All at once becomes left to right by saving first each value that an earlier one would spoil. */
static void restate(to_language *r, epi_event *source) {
    epi_assignments in_order = {0};
    epi_assignment *steps = source->assignments.items;
    for (int k = 0; k < source->assignments.count; k++) {
        bool saved = steps[k].value >= r->draft->model->graph.nodes.count; /* by save_early */
        if (!saved && epi_substitute(r->earlier, steps[k].value) != steps[k].value) {
            save_value(r->draft, &in_order, &steps[k]);
        }
        epi_substitution_set(r->earlier, steps[k].target, r->mark);
    }
    for (int k = 0; k < source->assignments.count; k++) {
        EPI_PUSH(r->draft->arena, in_order, steps[k]);
        epi_substitution_set(r->earlier, steps[k].target, EPI_NONE);
    }
    add_event(r, source, in_order);
}

static const double *values_at_start(epi_arena *arena, const epi_model *model) {
    double *state = EPI_NEW(arena, double, model->compartments.count);
    for (int i = 0; i < model->compartments.count; i++) {
        state[i] = epi_initial_value(model, i);
    }
    epi_point start = epi_point_at_start(model, state, NULL);
    return epi_evaluate_all(arena, &model->graph, &start);
}

/* Events fire by falling priority, and then in the model's order. */
typedef struct {
    double priority;
    int position;
    epi_event event; /* with its own copy of the assignments */
} ranked_event;

static int compare_ranks(const void *first, const void *second) {
    const ranked_event *a = first, *b = second;
    int order = epi_compare_doubles(&b->priority, &a->priority);
    return order ? order : a->position - b->position;
}

static ranked_event rank(to_language *r, int position) {
    epi_draft *draft = r->draft;
    epi_event event = draft->model->events.items[position];
    EPI_UNSHARE(draft->arena, event.assignments);
    if (event.delay != EPI_NONE) {
        epi_draft_refuse(draft, event.where, ".epi has no event with a delay");
    }
    if (event.priority == EPI_NONE || r->apart) {
        return (ranked_event){-INFINITY, position, event};
    }
    if (epi_graph_varies(&draft->graph, event.priority) || may_be_changed(r, event.priority)) {
        epi_draft_refuse(draft, event.where, ".epi has no event whose priority changes");
    }
    return (ranked_event){epi_graph_at(&draft->graph, event.priority)->value, position, event};
}

void epi_events_for_epi(epi_draft *draft) {
    const epi_model *model = draft->model;
    int count = model->events.count;
    if (count == 0) {
        return;
    }
    to_language r = {draft, .starts = values_at_start(draft->arena, model)};
    r.others = epi_substitution_new(&draft->graph, NULL);
    r.earlier = epi_substitution_new(&draft->graph, NULL);
    r.assigners = epi_model_assignment_counts(draft->arena, model);
    r.mark = epi_graph_symbol(&draft->graph, EPI_OP_HELD, 0, EPI_NONE); /* no model has this node */
    for (epi_ref ref = 0; ref < model->graph.nodes.count; ref++) {
        epi_substitution_set(r.others, ref, r.assigners[ref] ? r.mark : EPI_NONE);
    }
    r.apart = fire_apart(&r);
    ranked_event *order = EPI_NEW(draft->arena, ranked_event, count);
    for (int i = 0; i < count; i++) {
        order[i] = rank(&r, i);
    }
    qsort(order, (size_t)count, sizeof *order, compare_ranks);
    for (int i = 0; i < count; i++) {
        save_early(&r, &order[i].event);
    }
    for (int i = 0; i < count; i++) {
        if (!order[i].event.simultaneous) {
            EPI_PUSH(draft->arena, draft->events, order[i].event);
        } else if (order[i].event.assignments.count > 0) {
            restate(&r, &order[i].event);
        }
    }
}
