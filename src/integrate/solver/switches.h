/* The side that each switch is on. A switch is a comparison or a floor in the model, which keeps
 * one value for a whole step. Its level (switching function) is the expression that decides that
 * value, and its boundary is the level at which the value changes. A switch changes side only at an
 * instant found by event location; there the side comes from the way the level is heading.
 *
 * A tangent is a parameter that sensitivities are taken by, and a shift is the derivative of an
 * instant's time with respect to it. */
#ifndef EPI_INTEGRATE_SOLVER_SWITCHES_H
#define EPI_INTEGRATE_SOLVER_SWITCHES_H

#include "integrate/solver/changes.h"
#include "integrate/solver/chattering.h"

#include <float.h>

/* The rounding error of a level, in ulps of the sum of its terms' magnitudes. */
enum { EPI_LEVEL_ULPS = 8 };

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
    double *shifts;       /* by switch and tangent: the derivative of its crossing time */
    bool sliding_changed; /* a compartment has begun or ceased to slide */
} epi_switches;

epi_switches *epi_switches_new(epi_arena *arena, epi_changes *changes);

/* Gives every switch its value at t = 0 itself. */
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

/* On the tape a level is a weighted sum, whose terms also bound its rounding error. */
static inline const epi_tape_op *epi_level_op(const epi_stepper *stepper, int index) {
    return &stepper->program->tape->ops.items[stepper->program->tape->levels[index]];
}

static inline const double *epi_level_series(const epi_stepper *stepper, int index) {
    return stepper->jet + stepper->program->plan->positions[stepper->program->tape->levels[index]];
}

static inline double epi_level(const epi_stepper *stepper, int index, int k) {
    return epi_level_series(stepper, index)[(ptrdiff_t)k * stepper->program->plan->stride];
}

/* How much of coefficient k can be rounding error. */
static inline double epi_level_noise(const epi_stepper *stepper, int index, int k) {
    const epi_program *program = stepper->program;
    const epi_tape_op *sum = epi_level_op(stepper, index);
    const double *row = stepper->jet + (ptrdiff_t)k * program->plan->stride;
    double size = k == 0 ? fabs(program->values[sum->constant]) : 0;
    for (int i = 0; i < sum->term_count; i++) {
        epi_term term = program->tape->terms.items[sum->first_term + i];
        double weight = program->values[term.weight];
        size += weight == 0 ? 0 : fabs(weight * row[program->plan->positions[term.slot]]);
    }
    return EPI_LEVEL_ULPS * DBL_EPSILON * size;
}

#endif
