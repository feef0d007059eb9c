/* The side that each switch is on. A switch is a comparison or a floor in the model, which keeps
 * one value for a whole step. Its level (switching function) is the expression that decides that
 * value, and its boundary is the level at which the value changes. A switch changes side only at an
 * instant found by event location; there the side comes from the way the level is heading.
 *
 * A tangent is a parameter that sensitivities are taken by, and a shift is the derivative of an
 * instant's time with respect to it. */
#ifndef EPI_INTEGRATE_EVENTS_SWITCHES_H
#define EPI_INTEGRATE_EVENTS_SWITCHES_H

#include "integrate/events/chattering.h"
#include "integrate/events/levels.h"

typedef struct {
    double boundary;  /* 0, or for a floor the whole number that `side` refers to */
    int side;         /* the sign of level - boundary just after now */
    bool undefined;   /* the level is NaN */
    bool on_boundary; /* the level counts as on the boundary, whatever rounding left of it */
    bool waiting;     /* it crosses at this instant, but has not been released yet */
    bool was_flat;    /* within this instant its level was once found constant */
    int flips;        /* and how often it has changed side */
    int heading;      /* the side it crosses to; 0 once that has been tried */
    double seen;      /* the level when the side was last checked */
    epi_firing_history history;
} epi_switch_state;

typedef struct {
    int index; /* EPI_NONE; or the number of switches, if any of them may have jumped */
    double boundary;
    int heading; /* 0 if the level jumped instead of passing through the boundary */
} epi_crossing;

typedef struct {
    epi_stepper *stepper;
    epi_changes *changes;
    int count;
    epi_switch_state *states;
    epi_crossing crossing;
    epi_ints crossed;       /* the switches that pass through their boundaries at this instant */
    epi_int_set *unsettled; /* those whose sides the current jump may change */
    double *shifts;         /* by switch and tangent: the derivative of its crossing time */
    bool sliding_changed;   /* a compartment has begun or ceased to slide */

    int compilation;
    epi_arena *workspace; /* holds what follows from that tape */
    epi_levels *levels;
} epi_switches;

epi_switches *epi_switches_new(epi_arena *arena, epi_changes *changes);

/* Gives every switch its value at the start itself. */
void epi_switches_start(epi_switches *switches);

/* The time of the first crossing in the proposed step, which it records; else `end`. */
double epi_switches_locate(epi_switches *switches, double end);

/* Begins an instant: notes every switch that crosses in it. */
void epi_switches_arrive(epi_switches *switches);

/* Puts the waiting switches whose times move alike on their boundaries, and returns how they move
 * by each tangent. NULL if none was waiting. */
const double *epi_switches_release(epi_switches *switches);

/* The values at this instant itself, and then the values just after it. */
void epi_switches_settle_now(epi_switches *switches);
void epi_switches_settle_after(epi_switches *switches);

#endif
