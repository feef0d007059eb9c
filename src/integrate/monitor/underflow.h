/* Underflow, handled alike for every method with dense output. A variable that falls below EPI_TINY
 * becomes exactly zero, and is then called lost. That is right for an epidemic that has ended. If
 * what was lost would have grown again, the run warns. */
#ifndef EPI_INTEGRATE_MONITOR_UNDERFLOW_H
#define EPI_INTEGRATE_MONITOR_UNDERFLOW_H

#include "integrate/monitor/regrowth.h"

typedef struct {
    epi_stepper *stepper;
    epi_regrowth *regrowth;
    int compilation;    /* of the program, that `quotients` belongs to */
    epi_ints quotients; /* pairs of slots: a product, and a quotient with it in its numerator */
    bool was_low;       /* some variable was tiny before the last step */
    bool flushes_rows;  /* one has been in this run */
    bool warned;
} epi_underflow;

epi_underflow *epi_underflow_new(epi_arena *arena, epi_stepper *stepper);
void epi_underflow_start(epi_underflow *underflow);

/* Examines the last step, which may end at a discontinuity. */
void epi_underflow_check(epi_underflow *underflow, bool at_discontinuity);

static inline bool epi_underflow_is_possible(const epi_underflow *underflow) {
    return underflow->stepper->low || underflow->was_low || underflow->flushes_rows ||
           underflow->quotients.count;
}

/* Sets to zero the values below EPI_TINY, and any negligible noise below zero. Only implicit
 * steps leave any, unless `flushes_rows`. */
void epi_underflow_flush(double *values, size_t count);

#endif
