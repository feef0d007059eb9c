/* The semantics of events in SBML Level 3, Keating et al. (2020): delays, cancelling when the
 * condition turns false again, and values taken either at the trigger or at the firing. An event is
 * looked at only when its time has come, or when its condition or its times have changed. */
#include "integrate/events/events.h"

#include "integrate/step/rounding.h"

/* Bounds on the firings of one event in a run, and on those waiting. The messages quote them. */
static const double MOST_FIRINGS = 1e8;
enum { LONGEST_QUEUE = 1000000 };

static const epi_system *system_of(const epi_events *events) {
    return events->stepper->program->system;
}

static const epi_event *event_at(const epi_events *events, int index) {
    return &system_of(events)->events.items[index];
}

static double value_now(const epi_events *events, epi_ref ref) {
    const epi_stepper *stepper = events->stepper;
    return epi_program_value(stepper->program, ref, stepper->time, stepper->jet);
}

static _Noreturn void refuse(const epi_events *events, const epi_event *event, const char *fault) {
    epi_raise_at(events->stepper->arena, EPI_FAILED, &system_of(events)->model->source,
                 event->where, "the event '%s' %s at t = %.8g", event->text, fault,
                 events->stepper->time);
}

/* How many assignments are computed before any is made: all, or one with its sensitivities. */
static int group_size(const epi_events *events, const epi_event *event) {
    return event->simultaneous ? event->assignments.count : 1 + system_of(events)->tangents.count;
}

epi_events *epi_events_new(epi_arena *arena, epi_changes *changes) {
    int count = changes->stepper->program->system->events.count;
    epi_events *events = EPI_NEW(arena, epi_events, 1);
    events->stepper = changes->stepper;
    events->changes = changes;
    events->queue = epi_queue_new(arena, changes->stepper);
    events->was_true = EPI_NEW(arena, bool, count);
    events->histories = EPI_NEW(arena, epi_firing_history, count);
    events->timetable = epi_heap_make(arena, count);
    events->untimed = epi_int_set_new(arena, count);
    return events;
}

static bool is_true(const epi_events *events, const epi_event *event) {
    return event->kind == EPI_EVENT_WHEN && events->stepper->program->values[event->condition] != 0;
}

void epi_events_start(epi_events *events) {
    for (int i = 0; i < system_of(events)->events.count; i++) {
        events->was_true[i] =
            !event_at(events, i)->fires_at_start && is_true(events, event_at(events, i));
        events->histories[i] = (epi_firing_history){0};
        epi_queue_cancel(events->queue, i);
    }
    events->warned = false;
    /* An event at the start is still to come, unless the run that this one resumes has fired it. */
    const epi_stepper *stepper = events->stepper;
    double instant = fmax(epi_stepper_resolution(stepper, stepper->start), EPI_TINY);
    events->scheduled_to = system_of(events)->model->clock.resumes ? epi_instant_end(stepper)
                                                                   : stepper->start - instant;
}

/* The first time after `scheduled_to`, and for a repeating event the number of periods to it. */
static double next_occurrence(const epi_events *events, const epi_event *event, double *periods) {
    const double *values = events->stepper->program->values;
    *periods = 0;
    double first = values[event->time];
    if (isnan(first)) {
        refuse(events, event, "has a time that is not a number");
    }
    if (first > events->scheduled_to) {
        return first;
    }
    if (event->kind == EPI_EVENT_AT) {
        return INFINITY;
    }
    double period = values[event->period];
    if (!(period > 0 && (events->stepper->end - first) / period < MOST_FIRINGS)) {
        refuse(events, event,
               period > 0 ? "would fire more than 1e8 times, as it stands"
                          : "needs a positive period");
    }
    *periods = floor((events->scheduled_to - first) / period);
    while (first + *periods * period <= events->scheduled_to) {
        ++*periods;
    }
    return first + *periods * period;
}

static void update_timetable(epi_events *events) {
    for (int i; (i = epi_int_set_take(events->untimed)) != EPI_SET_END;) {
        double periods = 0;
        epi_heap_set(&events->timetable, i, next_occurrence(events, event_at(events, i), &periods));
    }
}

double epi_events_next_time(epi_events *events) {
    update_timetable(events);
    return fmin(epi_heap_least_key(&events->timetable),
                epi_heap_least_key(&events->queue->waiting));
}

static epi_firing *enqueue(epi_events *events, int index, double time) {
    const epi_event *event = event_at(events, index);
    if (events->queue->length == LONGEST_QUEUE) {
        refuse(events, event, "has a million firings waiting");
    }
    return epi_queue_add(events->queue, index, time, group_size(events, event));
}

static double slope_now(const epi_events *events, int tangent, epi_ref ref) {
    return ref == EPI_NONE
               ? 0
               : value_now(events, system_of(events)->tangents.items[tangent].slopes[ref]);
}

void epi_events_schedule(epi_events *events) {
    double until = epi_instant_end(events->stepper);
    update_timetable(events);
    while (epi_heap_least_key(&events->timetable) <= until) {
        int index = epi_heap_first(&events->timetable);
        const epi_event *event = event_at(events, index);
        double periods = 0;
        epi_firing *firing = enqueue(events, index, next_occurrence(events, event, &periods));
        for (int j = 0; j < system_of(events)->tangents.count; j++) {
            firing->shifts[j] =
                slope_now(events, j, event->time) + periods * slope_now(events, j, event->period);
        }
        epi_heap_remove(&events->timetable, index);
        epi_int_set_add(events->untimed, index);
    }
    events->scheduled_to = until;
}

static void compute_values(const epi_events *events, const epi_assignment *assignments, int count,
                           double *values) {
    for (int i = 0; i < count; i++) {
        value_now(events, assignments[i].value);
        values[i] = epi_rounding_value_to_set(events->stepper, assignments[i].value);
    }
}

static void trigger(epi_events *events, int index, const double *shifts) {
    const epi_event *event = event_at(events, index);
    double delay = event->delay == EPI_NONE ? 0 : value_now(events, event->delay);
    if (!(delay >= 0)) {
        refuse(events, event, "has a negative or undefined delay");
    }
    epi_firing *firing = enqueue(events, index, events->stepper->time + delay);
    for (int j = 0; j < system_of(events)->tangents.count; j++) {
        firing->shifts[j] = (shifts ? shifts[j] : 0) + slope_now(events, j, event->delay);
    }
    if (event->simultaneous && event->values_at_trigger) {
        compute_values(events, event->assignments.items, event->assignments.count, firing->values);
    }
}

void epi_events_watch(epi_events *events, const double *shifts) {
    for (int i; (i = epi_int_set_take(events->changes->events)) != EPI_SET_END;) {
        const epi_event *event = event_at(events, i);
        bool now = is_true(events, event);
        if (event->kind != EPI_EVENT_WHEN) {
            epi_int_set_add(events->untimed, i);
        } else if (now && !events->was_true[i]) {
            trigger(events, i, shifts);
        } else if (!now && events->was_true[i] && event->cancellable) {
            epi_queue_cancel(events->queue, i);
        } else if (event->priority != EPI_NONE) {
            epi_queue_reorder(events->queue, i);
        }
        events->was_true[i] = now;
    }
}

static void warn_if_negative(epi_events *events, const epi_event *event, epi_ref target) {
    const epi_model *model = system_of(events)->model;
    const epi_node *node = epi_graph_at(&system_of(events)->graph, target);
    if (!events->warned && node->op == EPI_OP_STATE &&
        model->compartments.items[node->index].has_flows && events->stepper->jet[node->index] < 0) {
        events->warned = true;
        epi_hooks_warn(events->stepper->hooks, &model->source, event->where, events->stepper->time,
                       "the event '%s' takes %s below zero at t = %.6g", event->text,
                       model->compartments.items[node->index].name, events->stepper->time);
    }
}

static void assign(epi_events *events, const epi_event *event, const epi_assignment *assignments,
                   int count, const double *values) {
    bool parameters = false;
    for (int i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            refuse(events, event, "assigns a value that is not finite");
        }
    }
    for (int i = 0; i < count; i++) {
        const epi_node *target = epi_graph_at(&system_of(events)->graph, assignments[i].target);
        if (target->op == EPI_OP_PARAMETER) {
            epi_changes_set_parameter(events->changes, target->index, values[i]);
            parameters = true;
        } else {
            epi_changes_set_variable(events->changes, target->index, values[i]);
        }
    }
    warn_if_negative(events, event, assignments[0].target);
    if (parameters) {
        epi_stepper_pin_initial_values(events->stepper);
    }
    epi_changes_apply(events->changes);
    if (parameters) {
        epi_program_require_knots(events->stepper->program);
    }
}

void epi_events_fire(epi_events *events, const epi_firing *firing) {
    epi_stepper *stepper = events->stepper;
    const epi_event *event = event_at(events, firing->event);
    epi_firing_history *history = &events->histories[firing->event];
    /* One instant may hold a long but finite cascade, which the window of firings bounds. */
    history->in_a_row = history->last == stepper->time ? 0 : history->in_a_row;
    if (epi_is_chattering(history, stepper, MOST_FIRINGS) ||
        (history->in_window == 0 && history->window_start == stepper->time)) {
        refuse(events, event, "fires without end (chatter)");
    }
    int group = group_size(events, event);
    for (int first = 0; first < event->assignments.count; first += group) {
        if (!(event->simultaneous && event->values_at_trigger)) {
            compute_values(events, event->assignments.items + first, group, firing->values);
        }
        assign(events, event, event->assignments.items + first, group, firing->values);
    }
    stepper->stats[EPI_STAT_EVENTS]++;
    epi_hooks_notify(stepper->hooks, stepper->hooks->event, stepper->time, event->text);
}
