/* Many thresholds on one input, which is a variable or t, as in `when t > T[i]`. Only the nearest
 * can be crossed next, so the others are dormant: they keep their sides, and cost nothing. */
#ifndef EPI_INTEGRATE_EVENTS_THRESHOLDS_H
#define EPI_INTEGRATE_EVENTS_THRESHOLDS_H

#include "integrate/step/stepper.h"
#include "numeric/heap.h"
#include "numeric/multimap.h"

/* The thresholds on one input, with numbers of their own. */
typedef struct {
    int input;             /* a slot */
    epi_ints switches;     /* by threshold */
    epi_heap above, below; /* the dormant ones, by their value and by minus their value */
    epi_int_set *awake;
} epi_ladder;

typedef struct {
    const epi_stepper *stepper;
    EPI_LIST(epi_ladder *) ladders;
    epi_ladder **ladder_on;  /* by input; or NULL */
    int *numbers;            /* by switch: its number on its ladder */
    epi_multimap defined_by; /* by node: the thresholds of which it is the constant or the weight */
    epi_int_set *awake;      /* all the switches that are not dormant, thresholds or not */
} epi_thresholds;

/* For the program's present tape. Each switch is then to be woken. */
epi_thresholds *epi_thresholds_new(epi_arena *arena, const epi_stepper *stepper);

/* Makes a threshold dormant, unless its value is undefined. Its level must be clear of zero. */
void epi_thresholds_rest(epi_thresholds *thresholds, int index);

/* Takes any switch, which may be awake already. */
void epi_thresholds_wake(epi_thresholds *thresholds, int index);

/* Wakes the nearest threshold that the input may reach within `u`, or has passed, by its series up
 * to `degree`. Returns that switch, or EPI_NONE. */
int epi_thresholds_wake_next(epi_thresholds *thresholds, const epi_ladder *ladder, int degree,
                             double u);

/* Wakes all such. */
void epi_thresholds_wake_within(epi_thresholds *thresholds, const epi_ladder *ladder, int degree,
                                double u);

#endif
