/* The series of the switches' levels, and how the jet that holds them is kept up to date within an
 * instant, in which many events may each change a little. */
#ifndef EPI_INTEGRATE_EVENTS_LEVELS_H
#define EPI_INTEGRATE_EVENTS_LEVELS_H

#include "integrate/events/changes.h"
#include "integrate/events/thresholds.h"

#include <float.h>

/* The rounding error of a level, in ulps of the sum of its terms' magnitudes. */
enum { EPI_LEVEL_ULPS = 8 };

typedef struct {
    epi_changes *changes;
    epi_thresholds *thresholds;
    int rows;              /* the levels' coefficients that are up to date */
    epi_multimap readers;  /* by position: the positions that are computed from it */
    epi_multimap weighted; /* by node: the positions of which it is a weight */
    epi_multimap switches; /* by position: the switch whose level it is */
    int *bundle_of;        /* by position */
    int *lags;             /* by position: its row k reaches no level before row k + lag */
    epi_int_set *stale;    /* bundles */
    epi_int_set *moved;    /* the switches whose levels have changed */
} epi_levels;

/* For the program's present tape. Adds to `moved`, and leaves emptying it to the caller. */
epi_levels *epi_levels_new(epi_arena *arena, epi_changes *changes, epi_int_set *moved);

/* Computes the levels' first `rows` coefficients afresh. */
void epi_levels_expand(epi_levels *levels, int rows);

/* Passes on to those coefficients whatever has changed since. */
void epi_levels_update(epi_levels *levels);

/* On the tape a level is a weighted sum, whose terms also bound its rounding error. */
static inline const epi_tape_op *epi_level_op(const epi_stepper *stepper, int index) {
    return epi_tape_level(stepper->program->tape, index);
}

static inline double epi_level(const epi_stepper *stepper, int index, int k) {
    return epi_program_level(stepper->program, stepper->jet, index, k);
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
