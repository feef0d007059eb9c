/* Events: when they fall due, and what they assign. An event is timed, or is triggered when its
 * condition turns true. Each occurrence is a firing, which waits in the queue until its time. */
#ifndef EPI_INTEGRATE_EVENTS_EVENTS_H
#define EPI_INTEGRATE_EVENTS_EVENTS_H

#include "integrate/events/changes.h"
#include "integrate/events/chattering.h"
#include "integrate/events/queue.h"

typedef struct {
    epi_stepper *stepper;
    epi_changes *changes;
    epi_queue *queue;
    bool *was_true; /* by event */
    epi_firing_history *histories;
    epi_heap timetable;   /* the timed events, by their next occurrence */
    epi_int_set *untimed; /* those for which that is yet to be found */
    double scheduled_to;  /* timed events up to here have been queued */
    bool warned;          /* of a negative compartment, in this run */
} epi_events;

epi_events *epi_events_new(epi_arena *arena, epi_changes *changes);

/* After the switches have their values at t = 0. */
void epi_events_start(epi_events *events);

/* When the next timed or delayed event is due. */
double epi_events_next_time(epi_events *events);

/* Queues the timed events of this instant. */
void epi_events_schedule(epi_events *events);

/* Queues each event whose condition has turned true. `shifts` is how the instant moves, or NULL. */
void epi_events_watch(epi_events *events, const double *shifts);

void epi_events_fire(epi_events *events, const epi_firing *firing);

#endif
