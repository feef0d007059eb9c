/* The order of firings in SBML Level 3, Keating et al. (2020). Of those due at one instant, the
 * highest priority goes first, then the model's order, then the queue's. Two heaps order the
 * events. The firings of one event, which are several only if it has a delay, are an unsorted
 * array. */
#include "integrate/events/queue.h"

epi_queue *epi_queue_new(epi_arena *arena, epi_stepper *stepper) {
    int events = stepper->program->system->events.count;
    epi_queue *queue = EPI_NEW(arena, epi_queue, 1);
    queue->stepper = stepper;
    queue->firings = EPI_NEW(arena, epi_firings, events);
    queue->waiting = epi_heap_make(arena, events);
    queue->due = epi_heap_make(arena, events);
    queue->varying = epi_int_set_new(arena, events);
    return queue;
}

/* An event without a priority, or with an undefined one, has the lowest. */
static void make_due(epi_queue *queue, int event) {
    const epi_stepper *stepper = queue->stepper;
    const epi_system *system = stepper->program->system;
    epi_ref ref = system->events.items[event].priority;
    double priority = NAN;
    if (ref != EPI_NONE) {
        priority = epi_program_value(stepper->program, ref, stepper->time, stepper->jet);
        if (epi_graph_varies(&system->graph, ref)) {
            epi_int_set_add(queue->varying, event);
        }
    }
    epi_heap_remove(&queue->waiting, event);
    epi_heap_set(&queue->due, event, isnan(priority) ? INFINITY : -priority);
}

/* epi_queue_take makes the event due again, if it still is. */
void epi_queue_reorder(epi_queue *queue, int event) {
    const epi_firings *own = &queue->firings[event];
    double first = INFINITY;
    for (int i = 0; i < own->count; i++) {
        first = fmin(first, own->entries.items[i].time);
    }
    epi_heap_remove(&queue->due, event);
    epi_int_set_remove(queue->varying, event);
    if (own->count) {
        epi_heap_set(&queue->waiting, event, first);
    } else {
        epi_heap_remove(&queue->waiting, event);
    }
}

epi_firing *epi_queue_add(epi_queue *queue, int event, double time, int value_count) {
    epi_firings *own = &queue->firings[event];
    if (own->count == own->entries.count) {
        epi_arena *arena = queue->stepper->arena;
        int tangents = queue->stepper->program->system->tangents.count;
        double *numbers = EPI_NEW(arena, double, tangents + value_count);
        EPI_PUSH(arena, own->entries,
                 (epi_firing){.event = event, .shifts = numbers, .values = numbers + tangents});
    }
    epi_firing *firing = &own->entries.items[own->count++];
    firing->time = time;
    firing->number = queue->numbered++;
    queue->length++;
    epi_queue_reorder(queue, event);
    return firing;
}

void epi_queue_cancel(epi_queue *queue, int event) {
    queue->length -= queue->firings[event].count;
    queue->firings[event].count = 0;
    epi_queue_reorder(queue, event);
}

/* Entries are swapped and never overwritten, since each owns its arrays. */
static const epi_firing *take_oldest_due(epi_firings *own, double until) {
    epi_firing *last = &own->entries.items[--own->count];
    epi_firing *oldest = last;
    for (epi_firing *firing = own->entries.items; firing < last; firing++) {
        if (firing->time <= until && (oldest->time > until || firing->number < oldest->number)) {
            oldest = firing;
        }
    }
    epi_firing taken = *oldest;
    *oldest = *last;
    *last = taken;
    return last;
}

const epi_firing *epi_queue_take(epi_queue *queue) {
    double until = epi_instant_end(queue->stepper);
    EPI_FOR_MEMBERS(event, queue->varying) {
        make_due(queue, event);
    }
    while (epi_heap_least_key(&queue->waiting) <= until) {
        make_due(queue, epi_heap_first(&queue->waiting));
    }
    if (queue->due.count == 0) {
        return NULL;
    }
    int event = epi_heap_first(&queue->due);
    const epi_firing *firing = take_oldest_due(&queue->firings[event], until);
    queue->length--;
    epi_queue_reorder(queue, event);
    return firing;
}
