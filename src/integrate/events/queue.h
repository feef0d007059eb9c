/* The firings that wait for their time or their turn. A firing is one occurrence of an event, and a
 * shift is the derivative of its time with respect to a parameter. */
#ifndef EPI_INTEGRATE_EVENTS_QUEUE_H
#define EPI_INTEGRATE_EVENTS_QUEUE_H

#include "integrate/step/stepper.h"
#include "numeric/heap.h"
#include "numeric/int_set.h"

typedef struct {
    int event;
    double time;
    long number;    /* keeps equals in the order they were queued */
    double *shifts; /* by tangent: the derivative of `time` */
    double *values; /* by assignment */
} epi_firing;

/* The firings of one event. */
typedef struct {
    EPI_LIST(epi_firing) entries; /* the first `count` are queued, and the others are spare */
    int count;
} epi_firings;

typedef struct {
    epi_stepper *stepper;
    epi_firings *firings; /* by event */
    epi_heap waiting;     /* the events with no firing due, by the time of their first */
    epi_heap due;         /* the others, by minus their priority */
    epi_int_set *varying; /* those among them whose priority varies */
    int length;
    long numbered;
} epi_queue;

epi_queue *epi_queue_new(epi_arena *arena, epi_stepper *stepper);

/* The caller fills in the shifts and the values. Their number is the same for all of an event. */
epi_firing *epi_queue_add(epi_queue *queue, int event, double time, int value_count);

/* Drops every firing of the event. */
void epi_queue_cancel(epi_queue *queue, int event);

/* Call when the event's priority is a constant that may have changed. */
void epi_queue_reorder(epi_queue *queue, int event);

/* Takes the firing that goes next at this instant; NULL if none is due. The result lasts until the
 * next firing is added. */
const epi_firing *epi_queue_take(epi_queue *queue);

/* Times up to this belong to the stepper's instant. */
static inline double epi_instant_end(const epi_stepper *stepper) {
    return stepper->time + epi_stepper_resolution(stepper, stepper->time);
}

#endif
