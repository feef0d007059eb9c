/* A scheme of our own. The dormant thresholds of an input lie in two heaps, of those above it and
 * those below. The first of a heap is woken once a bound on the input's polynomial reaches it. */
#include "integrate/events/thresholds.h"

#include "numeric/roots.h"

/* The share of the input by which its bounds are widened: far more than a level's rounding. */
static const double MARGIN = 1e-12;

static const epi_tape_op *level_of(const epi_thresholds *thresholds, int index) {
    return epi_tape_level(thresholds->stepper->program->tape, index);
}

static epi_term term_of(const epi_thresholds *thresholds, int index) {
    return thresholds->stepper->program->tape->terms.items[level_of(thresholds, index)->first_term];
}

static void add_threshold(epi_arena *arena, epi_thresholds *thresholds, int index) {
    epi_term term = term_of(thresholds, index);
    epi_ladder *ladder = thresholds->ladder_on[term.slot];
    if (!ladder) {
        ladder = thresholds->ladder_on[term.slot] = EPI_NEW(arena, epi_ladder, 1);
        ladder->input = term.slot;
        EPI_PUSH(arena, thresholds->ladders, ladder);
    }
    thresholds->numbers[index] = ladder->switches.count;
    EPI_PUSH(arena, ladder->switches, index);
    epi_multimap_add(&thresholds->defined_by, term.weight, index);
    epi_multimap_add(&thresholds->defined_by, level_of(thresholds, index)->constant, index);
}

epi_thresholds *epi_thresholds_new(epi_arena *arena, const epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    epi_thresholds *thresholds = EPI_NEW(arena, epi_thresholds, 1);
    thresholds->stepper = stepper;
    thresholds->ladder_on = EPI_NEW(arena, epi_ladder *, system->variables.count + 1);
    thresholds->numbers = EPI_NEW(arena, int, system->switches.count);
    thresholds->defined_by = epi_multimap_make(arena, system->graph.nodes.count);
    thresholds->awake = epi_int_set_new(arena, system->switches.count);
    for (int i = 0; i < system->switches.count; i++) {
        if (level_of(thresholds, i)->threshold) {
            add_threshold(arena, thresholds, i);
        }
    }
    for (int i = 0; i < thresholds->ladders.count; i++) {
        epi_ladder *ladder = thresholds->ladders.items[i];
        ladder->above = epi_heap_make(arena, ladder->switches.count);
        ladder->below = epi_heap_make(arena, ladder->switches.count);
        ladder->awake = epi_int_set_new(arena, ladder->switches.count);
    }
    return thresholds;
}

static const double *series_of(const epi_thresholds *thresholds, const epi_ladder *ladder) {
    return thresholds->stepper->jet + thresholds->stepper->program->plan->positions[ladder->input];
}

void epi_thresholds_rest(epi_thresholds *thresholds, int index) {
    const double *values = thresholds->stepper->program->values;
    epi_term term = term_of(thresholds, index);
    epi_ladder *ladder = thresholds->ladder_on[term.slot];
    double value = -values[level_of(thresholds, index)->constant] / values[term.weight];
    if (isnan(value)) {
        return;
    }
    bool above = value > series_of(thresholds, ladder)[0];
    epi_heap_set(above ? &ladder->above : &ladder->below, thresholds->numbers[index],
                 above ? value : -value);
    epi_int_set_remove(ladder->awake, thresholds->numbers[index]);
    epi_int_set_remove(thresholds->awake, index);
}

void epi_thresholds_wake(epi_thresholds *thresholds, int index) {
    if (level_of(thresholds, index)->threshold) {
        epi_ladder *ladder = thresholds->ladder_on[term_of(thresholds, index).slot];
        epi_heap_remove(&ladder->above, thresholds->numbers[index]);
        epi_heap_remove(&ladder->below, thresholds->numbers[index]);
        epi_int_set_add(ladder->awake, thresholds->numbers[index]);
    }
    epi_int_set_add(thresholds->awake, index);
}

int epi_thresholds_wake_next(epi_thresholds *thresholds, const epi_ladder *ladder, int degree,
                             double u) {
    epi_polynomial p;
    bool finite =
        epi_polynomial_from_series(&p, series_of(thresholds, ladder),
                                   thresholds->stepper->program->plan->stride, degree, u, 1);
    double rise = MARGIN * fabs(p.c[0]);
    double fall = rise;
    for (int k = 1; k <= degree; k++) {
        rise += p.c[k] > 0 ? p.c[k] : 0;
        fall -= p.c[k] < 0 ? p.c[k] : 0;
    }
    double gap_above = epi_heap_least_key(&ladder->above) - p.c[0];
    double gap_below = epi_heap_least_key(&ladder->below) + p.c[0];
    bool up = ladder->above.count && (gap_above <= rise || !finite);
    bool down = ladder->below.count && (gap_below <= fall || !finite);
    if (!up && !down) {
        return EPI_NONE;
    }
    const epi_heap *nearest =
        !down || (up && gap_above < gap_below) ? &ladder->above : &ladder->below;
    int index = ladder->switches.items[epi_heap_first(nearest)];
    epi_thresholds_wake(thresholds, index);
    return index;
}

void epi_thresholds_wake_within(epi_thresholds *thresholds, const epi_ladder *ladder, int degree,
                                double u) {
    while (epi_thresholds_wake_next(thresholds, ladder, degree, u) != EPI_NONE) {
    }
}
