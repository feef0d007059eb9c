/* One implicit step of a system of flows. */
#ifndef RADAU_H
#define RADAU_H

#include "program.h"

#include <stdbool.h>

enum { STAGES = 8, ORDER = 2 * STAGES - 1, MAX_COMPARTMENTS = 15, MAX_FLOWS = 64 };

/* Until it first exceeds this, a compartment's error is absolute. It would be slow to follow the
 * tail of a bell up from 1e-4900, and no model amplifies a compartment that has never held anyone.
 */
static const real EMPTY = 1e-280L;

typedef struct {
    int compartments, flows;
    int from[MAX_FLOWS], to[MAX_FLOWS]; /* -1 is the outside */
    real slots[MAX_SLOTS];    /* the compartments, then t, then the flows' rates, then the rest */
    const Instruction *rates; /* sets the flows' slots */
    real tolerance;
    bool filled[MAX_COMPARTMENTS]; /* has ever been above EMPTY */
    real trickle;                  /* a tiny inflow to those, so that none underflows */
} System;

typedef struct {
    real x[MAX_COMPARTMENTS];
    real growth[MAX_COMPARTMENTS]; /* about x'/x */
} State;

typedef struct {
    State end;
    real stage[STAGES][MAX_COMPARTMENTS];
    real allowed[MAX_COMPARTMENTS]; /* the tolerance at the end, plus what rounding may do */
} Step;

void radau_prepare(void);

/* False if Newton's iteration fails or a compartment turns negative: try a shorter step. */
bool radau_step(System *system, const State *start, real t, real h, Step *step);

#endif
