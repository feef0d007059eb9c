/* Chooses the sides of the switches at a discontinuity, by a fixed-point iteration of our own. A
 * level that is clear of its boundary gives its side directly. One that is on its boundary takes
 * the sign of its first Taylor coefficient above rounding. New sides change the equations, and so
 * the levels' series, and the iteration goes on until no side changes.
 *
 * It visits only the unsettled switches: those that cross, and those whose levels have changed.
 *
 * If it never ends, each side drives the state back to the other. Where the switch only keeps a
 * compartment from going below zero, the run then follows the sliding motion of Filippov (1988)
 * along the boundary. Any other case is reported as chattering. */
#include "integrate/events/switches.h"

#include "integrate/step/emptying.h"

/* Firings in one run. A threshold on the state that needs more is chattering along its boundary. */
static const double MOST_STATE_SWITCHES = 1e6, MOST_TIME_SWITCHES = 1e8;
static const double SAME_SHIFT = 1e-7; /* the relative difference within which shifts are one */

enum {
    PASSES_BEFORE_SLIDING = 8, /* of the iteration; it gives up after twice as many, */
    MOST_EXTRA_PASSES = 100,   /* and one for each switch, up to this */
    MOST_FLIPS = 2             /* of a switch that can still find a side without sliding */
};

epi_switches *epi_switches_new(epi_arena *arena, epi_changes *changes) {
    const epi_system *system = changes->stepper->program->system;
    epi_switches *switches = EPI_NEW(arena, epi_switches, 1);
    switches->stepper = changes->stepper;
    switches->changes = changes;
    switches->count = system->switches.count;
    switches->states = EPI_NEW(arena, epi_switch_state, switches->count);
    switches->shifts = EPI_NEW(arena, double, (size_t)switches->count * system->tangents.count);
    switches->unsettled = epi_int_set_new(arena, switches->count);
    return switches;
}

static const epi_switch *definition(const epi_switches *switches, int index) {
    return &switches->stepper->program->system->switches.items[index];
}

static int sign_of(double value) {
    return (value > 0) - (value < 0);
}

static double held_value(epi_switch_kind kind, const epi_switch_state *state) {
    switch (kind) {
    case EPI_SWITCH_LESS:
        return !state->undefined && state->side < 0;
    case EPI_SWITCH_LESS_EQUAL:
        return !state->undefined && state->side <= 0;
    case EPI_SWITCH_EQUAL:
        return !state->undefined && state->side == 0;
    default:
        return state->undefined ? NAN : state->boundary - (state->side < 0);
    }
}

/* Passes the sides on to the program's held inputs. Returns a switch that changed, or EPI_NONE. */
static int update_held(epi_switches *switches) {
    int changed = EPI_NONE;
    EPI_FOR_MEMBERS(i, switches->unsettled) {
        int input = definition(switches, i)->held;
        double held = switches->stepper->program->held[input];
        double value = held_value(definition(switches, i)->kind, &switches->states[i]);
        if (held != value && !(isnan(held) && isnan(value))) {
            epi_changes_set_held(switches->changes, input, value);
            changed = changed == EPI_NONE ? i : changed;
        }
    }
    if (changed != EPI_NONE || switches->sliding_changed) {
        epi_changes_apply(switches->changes);
    }
    switches->sliding_changed = false;
    return changed;
}

static _Noreturn void report_chattering(const epi_switches *switches, int index) {
    const epi_stepper *stepper = switches->stepper;
    epi_raise_at(
        stepper->arena, EPI_FAILED, &stepper->program->system->model->source,
        definition(switches, index)->where,
        "this rule switches without end (chatter) at t = %.8g; make it gradual, or turn it on "
        "and off at different thresholds with two `when` events",
        stepper->time);
}

static double nearest_boundary(const epi_switches *switches, int index, double level) {
    return definition(switches, index)->kind == EPI_SWITCH_FLOOR ? round(level) : 0;
}

/* For a switch that compares a compartment with zero, the side on which that is empty. */
static int empty_side(const epi_switches *switches, int index) {
    const epi_graph *graph = &switches->stepper->program->system->graph;
    return epi_graph_at(graph, definition(switches, index)->level)->op == EPI_OP_NEGATE ? 1 : -1;
}

static bool is_sliding(const epi_switches *switches, int index) {
    int input = definition(switches, index)->sliding;
    return input != EPI_NONE && switches->stepper->program->held[input] != 0;
}

static void set_sliding(epi_switches *switches, int index, bool sliding) {
    int input = definition(switches, index)->sliding;
    if (input == EPI_NONE || is_sliding(switches, index) == sliding) {
        return;
    }
    epi_changes_set_held(switches->changes, input, sliding);
    switches->sliding_changed = true;
    for (int i = 0; i < switches->count && sliding; i++) {
        if (definition(switches, i)->sliding == input) {
            switches->states[i].side = empty_side(switches, i);
            epi_int_set_add(switches->unsettled, i);
        }
    }
}

/* A level that has moved by no more than rounding keeps its side. */
static void side_from_value(epi_switches *switches, int index) {
    epi_switch_state *state = &switches->states[index];
    double level = epi_level(switches->stepper, index, 0);
    if (level == state->seen) {
        return;
    }
    double noise = epi_level_noise(switches->stepper, index, 0);
    if (!(fabs(level - state->seen) <= noise && isfinite(level))) {
        state->undefined = isnan(level);
        state->boundary = nearest_boundary(switches, index, level);
        state->on_boundary = isfinite(level) && fabs(level - state->boundary) <= noise;
        state->side = state->on_boundary ? 0 : sign_of(level - state->boundary);
        state->waiting = false;
        state->heading = 0;
        state->seen = level;
        set_sliding(switches, index, false);
    }
}

static void read_all_levels(epi_switches *switches) {
    const epi_stepper *stepper = switches->stepper;
    if (switches->compilation != stepper->program->compilations) {
        epi_arena *old = switches->workspace;
        switches->workspace = epi_arena_child(stepper->arena);
        switches->levels =
            epi_levels_new(switches->workspace, switches->changes, switches->unsettled);
        switches->compilation = stepper->program->compilations;
        epi_arena_free(old);
    }
    epi_levels_expand(switches->levels, 1);
    for (int i = 0; i < switches->count; i++) {
        epi_thresholds_wake(switches->levels->thresholds, i);
        epi_int_set_add(switches->unsettled, i);
    }
}

static void update_levels(epi_switches *switches) {
    if (switches->changes->any_constant) {
        switches->changes->any_constant = false;
        read_all_levels(switches);
    }
    epi_levels_update(switches->levels);
}

/* Levels depend only on earlier switches, so each pass fixes at least one more. */
void epi_switches_settle_now(epi_switches *switches) {
    if (switches->count == 0) {
        return;
    }
    update_held(switches);
    do {
        update_levels(switches);
        EPI_FOR_MEMBERS(i, switches->unsettled) {
            side_from_value(switches, i);
        }
    } while (update_held(switches) != EPI_NONE);
}

void epi_switches_start(epi_switches *switches) {
    switches->crossing.index = EPI_NONE;
    switches->crossed.count = 0;
    for (int i = 0; i < switches->count; i++) {
        switches->states[i] = (epi_switch_state){.seen = NAN, .side = 1};
        set_sliding(switches, i, false);
        epi_int_set_add(switches->unsettled, i);
    }
    epi_switches_settle_now(switches);
}

/* Takes the side from the level's first coefficient that is more than rounding. A constant level
 * stays on its boundary, unless being there is what set it moving. */
static void side_from_series(epi_switches *switches, int index) {
    epi_switch_state *state = &switches->states[index];
    int order = switches->stepper->order;
    for (int k = 1; k < order; k++) {
        if (k == switches->levels->rows) {
            epi_levels_expand(switches->levels, 2 * k < order ? 2 * k : order);
            switches->stepper->may_hold_nan = true;
        }
        double coefficient = epi_level(switches->stepper, index, k);
        if (!isfinite(coefficient)) {
            return;
        }
        if (fabs(coefficient) > epi_level_noise(switches->stepper, index, k)) {
            state->flips += state->side != sign_of(coefficient);
            state->side = sign_of(coefficient);
            set_sliding(switches, index, false);
            return;
        }
    }
    if (state->side != 0 && !state->was_flat && !is_sliding(switches, index)) {
        state->side = 0;
        state->was_flat = true;
    }
}

static bool apply_headings(epi_switches *switches) {
    bool any_on_boundary = false;
    EPI_FOR_MEMBERS(i, switches->unsettled) {
        epi_switch_state *state = &switches->states[i];
        if (state->heading && !state->waiting) {
            state->side = state->heading;
            state->heading = 0;
        }
        any_on_boundary |= state->on_boundary;
    }
    return any_on_boundary;
}

/* For each switch whose compartment has reached zero and can stay on neither side of it. */
static void start_sliding(epi_switches *switches) {
    EPI_FOR_MEMBERS(i, switches->unsettled) {
        if (switches->states[i].on_boundary && switches->states[i].flips > MOST_FLIPS) {
            set_sliding(switches, i, true);
        }
    }
}

static void settle_boundaries(epi_switches *switches) {
    for (int pass = 0;; pass++) {
        epi_switches_settle_now(switches);
        update_levels(switches); /* for the end of a sliding motion */
        EPI_FOR_MEMBERS(i, switches->unsettled) {
            if (switches->states[i].on_boundary && !switches->states[i].waiting) {
                side_from_series(switches, i);
            }
        }
        int changed = update_held(switches);
        if (changed == EPI_NONE) {
            return;
        }
        if ((pass + 1) % PASSES_BEFORE_SLIDING == 0) {
            start_sliding(switches);
        }
        if (pass > 2 * PASSES_BEFORE_SLIDING + fmin(switches->count, MOST_EXTRA_PASSES)) {
            report_chattering(switches, changed);
        }
    }
}

void epi_switches_settle_after(epi_switches *switches) {
    if (apply_headings(switches)) {
        settle_boundaries(switches);
    }
    for (int i; (i = epi_int_set_take(switches->unsettled)) != EPI_SET_END;) {
        switches->states[i].was_flat = false;
        switches->states[i].flips = 0;
    }
}

/* dt/dp = -(d level/dp) / (d level/dt). */
static void note_shifts(epi_switches *switches, int index) {
    epi_stepper *stepper = switches->stepper;
    const epi_system *system = stepper->program->system;
    double speed = epi_level(stepper, index, 1) / stepper->unit;
    for (int j = 0; j < system->tangents.count; j++) {
        epi_ref slope = system->tangents.items[j].slopes[definition(switches, index)->level];
        double shift =
            -epi_program_value(stepper->program, slope, stepper->time, stepper->jet) / speed;
        switches->shifts[index * system->tangents.count + j] = isfinite(shift) ? shift : 0;
    }
}

/* True if the sum is a total of compartments with flows, such as S + R. */
static bool is_total(const epi_program *program, const epi_tape_op *sum) {
    const epi_model *model = program->system->model;
    const epi_term *terms = program->tape->terms.items + sum->first_term;
    bool found = sum->kind == EPI_TAPE_LINEAR && sum->constant == EPI_ZERO && sum->term_count > 1;
    for (int i = 0; i < sum->term_count && found; i++) {
        int slot = terms[i].slot;
        found = slot < model->compartments.count && model->compartments.items[slot].has_flows &&
                program->values[terms[i].weight] * program->values[terms[0].weight] > 0;
    }
    return found;
}

/* A total that falls to zero leaves each member at 0, unless one is negative by more than it moves
 * within this instant. */
static void empty_total(epi_stepper *stepper, const epi_tape_op *sum) {
    const epi_term *terms = stepper->program->tape->terms.items + sum->first_term;
    const double *rates = epi_emptying_begin(stepper, true);
    double speed = 0;
    double largest = 0;
    for (int i = 0; i < sum->term_count; i++) {
        speed -= rates[terms[i].slot];
        largest = fmax(largest, fabs(stepper->jet[terms[i].slot]));
    }
    if (largest <= speed * epi_stepper_resolution(stepper, stepper->time)) {
        for (int i = 0; i < sum->term_count; i++) {
            epi_emptying_add(stepper, terms[i].slot);
        }
        epi_emptying_finish(stepper);
    }
}

/* A threshold on one variable is met exactly, so an emptied compartment is 0 and not -1e-13. */
static void project_on_boundary(epi_switches *switches, int index) {
    epi_stepper *stepper = switches->stepper;
    const epi_program *program = stepper->program;
    const epi_tape_op *sum = epi_level_op(stepper, index);
    double boundary = switches->states[index].boundary;
    if (sum->term_count == 1) {
        epi_term term = program->tape->terms.items[sum->first_term];
        double value = (boundary - program->values[sum->constant]) / program->values[term.weight];
        if (term.slot < program->tape->variable_count && isfinite(value)) {
            stepper->jet[term.slot] = value + 0.0; /* never -0 */
        }
        sum = value == 0 ? &program->tape->ops.items[term.slot] : sum; /* it may be a total */
    }
    if (boundary == 0 && stepper->last.jet && is_total(program, sum)) {
        empty_total(stepper, sum);
    }
}

/* The crossing of a switch other than the located one, if it falls within this instant. */
static epi_crossing crossing_nearby(const epi_switches *switches, int index) {
    const epi_stepper *stepper = switches->stepper;
    const epi_switch_state *state = &switches->states[index];
    double level = epi_level(stepper, index, 0);
    double slope = epi_level(stepper, index, 1);
    double boundary = nearest_boundary(switches, index, level);
    int side = boundary == state->boundary ? state->side : -state->side;
    double travel = fabs(slope) * epi_stepper_resolution(stepper, stepper->time) / stepper->unit;
    bool crosses = side * slope < 0 && isfinite(slope) && fabs(level - boundary) <= travel;
    return (epi_crossing){crosses ? index : EPI_NONE, boundary, -side};
}

static void note_crossing(epi_switches *switches, epi_crossing crossing) {
    const epi_stepper *stepper = switches->stepper;
    epi_switch_state *state = &switches->states[crossing.index];
    const epi_node *level =
        epi_graph_at(&stepper->program->system->graph, definition(switches, crossing.index)->level);
    double most = level->depends & EPI_ON_STATE ? MOST_STATE_SWITCHES : MOST_TIME_SWITCHES;
    if (epi_is_chattering(&state->history, stepper, most)) {
        report_chattering(switches, crossing.index);
    }
    switches->stepper->stats[EPI_STAT_SWITCHES]++;
    if (crossing.heading) {
        state->side = state->side ? -crossing.heading : 0;
        state->boundary = crossing.boundary;
        state->heading = crossing.heading;
        state->waiting = true;
        EPI_PUSH(stepper->arena, switches->crossed, crossing.index);
        note_shifts(switches, crossing.index);
    }
}

void epi_switches_arrive(epi_switches *switches) {
    epi_stepper *stepper = switches->stepper;
    if (switches->count == 0 ||
        (stepper->time == stepper->start && switches->crossing.index == EPI_NONE)) {
        return;
    }
    switches->crossed.count = 0;
    epi_stepper_expand(stepper, 2);
    epi_thresholds *thresholds = switches->levels->thresholds;
    for (int i = 0; i < thresholds->ladders.count; i++) {
        epi_thresholds_wake_within(thresholds, thresholds->ladders.items[i], 1,
                                   epi_stepper_resolution(stepper, stepper->time) / stepper->unit);
    }
    EPI_FOR_MEMBERS(i, thresholds->awake) {
        epi_crossing crossing =
            i == switches->crossing.index ? switches->crossing : crossing_nearby(switches, i);
        if (crossing.index != EPI_NONE && stepper->limiters->liveness->switch_in_use[i]) {
            note_crossing(switches, crossing);
        }
    }
    for (int i = 0; i < switches->crossed.count; i++) {
        project_on_boundary(switches, switches->crossed.items[i]);
    }
    epi_stepper_restart(stepper);
    epi_levels_expand(switches->levels, 1);
    EPI_FOR_MEMBERS(i, thresholds->awake) {
        epi_switch_state *state = &switches->states[i];
        bool jumped = switches->crossing.index == switches->count ||
                      (i == switches->crossing.index && !switches->crossing.heading);
        bool watched = stepper->limiters->liveness->switch_in_use[i] && !jumped;
        state->seen = watched ? epi_level(stepper, i, 0) : NAN;
        state->on_boundary =
            state->on_boundary && (state->side == 0 || fabs(state->seen - state->boundary) <=
                                                           epi_level_noise(stepper, i, 0));
        if (isnan(state->seen) || state->on_boundary || state->waiting) {
            epi_int_set_add(switches->unsettled, i);
        }
    }
    switches->crossing.index = EPI_NONE;
}

static bool move_alike(const double *a, const double *b, int count) {
    for (int j = 0; j < count; j++) {
        if (fabs(a[j] - b[j]) > SAME_SHIFT * fabs(a[j])) {
            return false;
        }
    }
    return true;
}

const double *epi_switches_release(epi_switches *switches) {
    int tangents = switches->stepper->program->system->tangents.count;
    const double *first = NULL;
    for (int j = 0; j < switches->crossed.count; j++) {
        int i = switches->crossed.items[j];
        epi_switch_state *state = &switches->states[i];
        const double *shifts = switches->shifts + (ptrdiff_t)i * tangents;
        if (state->waiting && (!first || move_alike(first, shifts, tangents))) {
            first = first ? first : shifts;
            state->waiting = false;
            state->on_boundary = true;
            state->side = 0;
            epi_int_set_add(switches->unsettled, i);
        }
    }
    return first;
}
