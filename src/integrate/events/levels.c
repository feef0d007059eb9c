/* Change propagation through the plan, as changes.c does it through the constants. Row by row, the
 * bundles with a changed operand or weight run again, and a result that has changed makes its
 * readers stale in turn. The same kernel gives the same numbers as a whole expansion would.
 *
 * A change is not followed where it can reach only later coefficients of the levels than are in
 * use. So most of the jet is left out of date, and the next step expands it afresh. */
#include "integrate/events/levels.h"

/* Longer lags are not told apart, since the sides of switches seldom need a third coefficient. */
enum { LONGEST_LAG = 2 };

static const epi_plan *plan_of(const epi_levels *levels) {
    return levels->changes->stepper->program->plan;
}

/* A variable's row comes from the row before it, and any other series' from the same row. */
static int rows_behind(const epi_levels *levels, int position) {
    return position < plan_of(levels)->variable_count;
}

static void add_operand(epi_levels *levels, const epi_bundle *bundle, epi_operand operand) {
    for (int lane = 0; lane < bundle->lanes; lane++) {
        epi_multimap_add(&levels->readers, operand.at + (operand.shared ? 0 : lane),
                         bundle->out + lane);
    }
}

static void add_weight(epi_levels *levels, const epi_bundle *bundle, epi_weight_source weight) {
    const epi_plan *plan = plan_of(levels);
    int source = weight.index / plan->width;
    int lane = weight.index % plan->width;
    epi_multimap_add(&levels->weighted, weight.node, bundle->out + lane);
    if (source > bundle->first) {
        bool diagonal = source <= bundle->first + bundle->diagonals;
        epi_multimap_add(&levels->readers, plan->sources.items[source] + (diagonal ? lane : 0),
                         bundle->out + lane);
    }
}

static void find_readers(epi_levels *levels, epi_arena *scratch) {
    const epi_plan *plan = plan_of(levels);
    int *bundle_of_source = EPI_NEW(scratch, int, plan->sources.count);
    for (int i = 0; i < plan->bundles.count; i++) {
        const epi_bundle *bundle = &plan->bundles.items[i];
        for (int lane = 0; lane < bundle->lanes; lane++) {
            levels->bundle_of[bundle->out + lane] = i;
        }
        for (int j = 0; j <= bundle->diagonals + bundle->columns; j++) {
            bundle_of_source[bundle->first + j] = i;
        }
        if (bundle->kind > EPI_BUNDLE_RATE) {
            add_operand(levels, bundle, bundle->a);
        }
        if (bundle->kind > EPI_BUNDLE_RATE && bundle->kind != EPI_BUNDLE_POWER) {
            add_operand(levels, bundle, bundle->b);
        }
    }
    for (int i = 0; i < plan->weight_sources.count; i++) {
        epi_weight_source weight = plan->weight_sources.items[i];
        add_weight(levels, &plan->bundles.items[bundle_of_source[weight.index / plan->width]],
                   weight);
    }
}

/* Shortest paths to the levels, by relaxation. Backwards through the plan it takes a few sweeps. */
static void find_lags(epi_levels *levels) {
    const epi_plan *plan = plan_of(levels);
    int *lags = levels->lags;
    for (bool shortened = true; shortened;) {
        shortened = false;
        for (int i = plan->bundles.count - 1; i >= 0; i--) {
            const epi_bundle *bundle = &plan->bundles.items[i];
            for (int position = bundle->out; position < bundle->out + bundle->lanes; position++) {
                EPI_FOR_LINKS(reader, &levels->readers, position) {
                    int lag = rows_behind(levels, reader->value) + lags[reader->value];
                    shortened |= lag < lags[position];
                    lags[position] = lag < lags[position] ? lag : lags[position];
                }
            }
        }
    }
}

epi_levels *epi_levels_new(epi_arena *arena, epi_changes *changes, epi_int_set *moved) {
    const epi_program *program = changes->stepper->program;
    const epi_plan *plan = program->plan;
    epi_levels *levels = EPI_NEW(arena, epi_levels, 1);
    *levels = (epi_levels){.changes = changes,
                           .thresholds = epi_thresholds_new(arena, changes->stepper),
                           .readers = epi_multimap_make(arena, plan->stride),
                           .weighted = epi_multimap_make(arena, program->system->graph.nodes.count),
                           .switches = epi_multimap_make(arena, plan->stride),
                           .bundle_of = EPI_NEW(arena, int, plan->stride),
                           .lags = EPI_NEW(arena, int, plan->stride),
                           .stale = epi_int_set_new(arena, plan->bundles.count),
                           .moved = moved};
    for (int position = 0; position < plan->stride; position++) {
        levels->lags[position] = LONGEST_LAG;
    }
    for (int i = 0; i < program->system->switches.count; i++) {
        if (!epi_tape_level(program->tape, i)->threshold) {
            int position = plan->positions[program->tape->levels[i]];
            epi_multimap_add(&levels->switches, position, i);
            levels->lags[position] = 0;
        }
    }
    for (int i = 0; i < levels->thresholds->ladders.count; i++) {
        levels->lags[plan->positions[levels->thresholds->ladders.items[i]->input]] = 0;
    }
    epi_arena *scratch = epi_arena_child(arena);
    find_readers(levels, scratch);
    epi_arena_free(scratch);
    find_lags(levels);
    return levels;
}

void epi_levels_expand(epi_levels *levels, int rows) {
    epi_stepper_expand(levels->changes->stepper, rows);
    levels->rows = rows;
}

static bool matters(const epi_levels *levels, int position, int row) {
    return row + levels->lags[position] < levels->rows;
}

/* For each position that a key of `map` leads to, and that reads it in this row. */
static void mark_stale(epi_levels *levels, const epi_multimap *map, int key, int row) {
    EPI_FOR_LINKS(reader, map, key) {
        if (matters(levels, reader->value, row + rows_behind(levels, reader->value))) {
            epi_int_set_add(levels->stale, levels->bundle_of[reader->value]);
        }
    }
}

static void move_thresholds_on(epi_levels *levels, const epi_ladder *ladder) {
    epi_thresholds_wake_within(levels->thresholds, ladder, 0, 0);
    EPI_FOR_MEMBERS(i, ladder->awake) {
        epi_int_set_add(levels->moved, ladder->switches.items[i]);
    }
}

static void note_change(epi_levels *levels, int position, int row) {
    if (!matters(levels, position, row)) {
        return;
    }
    mark_stale(levels, &levels->readers, position, row);
    epi_multimap_collect(&levels->switches, position, levels->moved);
    if (position < plan_of(levels)->variable_count && levels->thresholds->ladder_on[position]) {
        move_thresholds_on(levels, levels->thresholds->ladder_on[position]);
    }
}

static void note_constant(epi_levels *levels, epi_ref ref) {
    mark_stale(levels, &levels->weighted, ref, 0);
    EPI_FOR_LINKS(threshold, &levels->thresholds->defined_by, ref) {
        epi_thresholds_wake(levels->thresholds, threshold->value);
        epi_int_set_add(levels->moved, threshold->value);
    }
}

static void run_bundle(epi_levels *levels, const epi_bundle *bundle, int k) {
    const epi_stepper *stepper = levels->changes->stepper;
    int row = k + rows_behind(levels, bundle->out);
    if (k > bundle->degree || row == levels->rows) {
        return;
    }
    const double *results = stepper->jet + (ptrdiff_t)row * plan_of(levels)->stride + bundle->out;
    double before[EPI_WIDEST_VECTOR];
    memcpy(before, results, (size_t)bundle->lanes * sizeof(double));
    stepper->program->kernels->expand_bundles(plan_of(levels), bundle, 1, stepper->jet, k,
                                              stepper->unit);
    for (int lane = 0; lane < bundle->lanes; lane++) {
        if (!epi_is_identical(before[lane], results[lane])) {
            note_change(levels, bundle->out + lane, row);
        }
    }
}

/* A stale bundle stays so in the later rows, since a convolution reads all the earlier ones. */
void epi_levels_update(epi_levels *levels) {
    for (int ref; (ref = epi_int_set_take(levels->changes->constants)) != EPI_SET_END;) {
        note_constant(levels, ref);
    }
    for (int variable; (variable = epi_int_set_take(levels->changes->variables)) != EPI_SET_END;) {
        note_change(levels, variable, 0);
    }
    for (int k = 0; k < levels->rows; k++) {
        EPI_FOR_MEMBERS(i, levels->stale) {
            run_bundle(levels, &plan_of(levels)->bundles.items[i], k);
        }
    }
    epi_int_set_clear(levels->stale);
}
