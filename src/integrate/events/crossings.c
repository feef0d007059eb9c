/* Event location: finds the first switch in a proposed step. Each switch's level is a polynomial
 * over the step, so all of its roots can be found and none is stepped over, as in Shampine,
 * Gladwell and Brankin (1991). A level must pass its boundary by more than a band of rounding error
 * to count, so one that runs along its boundary never fires. */
#include "integrate/events/switches.h"
#include "numeric/roots.h"

enum { NEWTON_STEPS = 3 };          /* across the band, which is narrow */
static const double OVERRUN = 0.01; /* the share of a step by which its polynomials are extended */

/* A level that is this many times its change from its boundary is not searched. */
static const double FAR = 2;

/* From this many switches, it pays to guess which crosses first and to search that one first. */
enum { FEWEST_TO_GUESS = 16 };

/* What first_crossing returns in place of a share of the step. */
enum { ALREADY_ACROSS = -1, NO_CROSSING = 2 };

/* Moves a root of p + band back onto p's own. */
static double without_band(const epi_polynomial *p, double band, double root) {
    for (int i = 0; i < NEWTON_STEPS; i++) {
        double slope = 0;
        double value = epi_polynomial_value(p, root, &slope) - band;
        double better = value < 0 && slope < 0 ? root - value / slope : root;
        root = better > 0 ? better : 0;
    }
    return root;
}

/* Puts a level's series in `p`, as far as it is known. Returns a bound on its change within `u`. */
static double read_level(epi_polynomial *p, const epi_stepper *stepper, int index, double u) {
    int degree = epi_level_op(stepper, index)->degree;
    double change = 0;
    p->degree = degree < stepper->order ? degree : stepper->order - 1;
    for (int k = p->degree; k > 0; k--) {
        p->c[k] = epi_level(stepper, index, k);
        change = (change + fabs(p->c[k])) * u;
    }
    p->c[0] = epi_level(stepper, index, 0);
    return change;
}

/* Where `side` x (level - boundary) turns negative by more than rounding, as a share of `u`. */
static double first_crossing(const epi_stepper *stepper, int index, double boundary, int side,
                             bool on_boundary, double u) {
    epi_polynomial p;
    double change = read_level(&p, stepper, index, u);
    if (side * (p.c[0] - boundary) > FAR * change) {
        return NO_CROSSING;
    }
    if (!epi_polynomial_from_series(&p, p.c, 1, p.degree, u, side)) {
        return side * (epi_level(stepper, index, 0) - boundary) < 0 && !on_boundary ? ALREADY_ACROSS
                                                                                    : NO_CROSSING;
    }
    double band = epi_level_noise(stepper, index, 0) + u * epi_level_noise(stepper, index, 1);
    p.c[0] -= side * boundary;
    if (p.c[0] < -band && !on_boundary) {
        return ALREADY_ACROSS;
    }
    p.c[0] = (p.c[0] > 0 ? p.c[0] : 0) + band;
    double root = 0;
    return epi_sign_changes(&p, &root, 1) ? without_band(&p, band, root) : NO_CROSSING;
}

/* Shortens `u` to the switch's crossing, if it has one before. */
static void search(epi_switches *switches, int index, double *u) {
    const epi_stepper *stepper = switches->stepper;
    epi_switch_state *state = &switches->states[index];
    if (!stepper->limiters->liveness->switch_in_use[index]) {
        return;
    }
    double level = epi_level(stepper, index, 0);
    if (state->undefined != (isnan(level) != 0)) {
        switches->crossing = (epi_crossing){index, 0, 0};
        *u = 0;
    }
    if (state->on_boundary &&
        state->side * (level - state->boundary) > epi_level_noise(stepper, index, 0)) {
        state->on_boundary = false;
    }
    bool floor = stepper->program->system->switches.items[index].kind == EPI_SWITCH_FLOOR;
    /* A floor can leave by the far end of its interval too, and a level on its boundary can leave
     * it to either side. */
    int near_side = state->side ? state->side : 1;
    for (int far = 0; far <= (floor || state->side == 0) && isfinite(level); far++) {
        double boundary = state->boundary + (far ? state->side : 0);
        int side = far ? -near_side : near_side;
        bool on_boundary = state->side == 0 || (state->on_boundary && !far);
        double share = first_crossing(stepper, index, boundary, side, on_boundary, *u);
        if (share <= 1) {
            switches->crossing =
                (epi_crossing){index, boundary, share == ALREADY_ACROSS ? 0 : -side};
            *u = share == ALREADY_ACROSS ? 0 : share * *u;
        }
    }
}

/* A dormant threshold takes its side from its level again when it is next settled. */
static void rest_thresholds(epi_switches *switches, const epi_ladder *ladder) {
    EPI_FOR_MEMBERS(i, ladder->awake) {
        int index = ladder->switches.items[i];
        epi_switch_state *state = &switches->states[index];
        if (!state->on_boundary && !state->undefined &&
            state->side * epi_level(switches->stepper, index, 0) > 0) {
            state->seen = NAN;
            epi_thresholds_rest(switches->levels->thresholds, index);
        }
    }
}

/* Each crossing that is found shortens `u`, and so puts further thresholds out of reach. */
static void search_dormant(epi_switches *switches, const epi_ladder *ladder, double *u) {
    while (*u > 0) {
        int index = epi_thresholds_wake_next(switches->levels->thresholds, ladder,
                                             switches->stepper->order - 1, *u);
        if (index == EPI_NONE) {
            return;
        }
        search(switches, index, u);
    }
}

/* The switch whose level's tangent reaches its boundary first; or EPI_NONE. */
static int likeliest_crossing(const epi_switches *switches) {
    int likeliest = EPI_NONE;
    double soonest = INFINITY;
    EPI_FOR_MEMBERS(i, switches->levels->thresholds->awake) {
        const epi_switch_state *state = &switches->states[i];
        double u = (state->boundary - epi_level(switches->stepper, i, 0)) /
                   epi_level(switches->stepper, i, 1);
        if (u > 0 && u < soonest && !state->on_boundary &&
            switches->stepper->limiters->liveness->switch_in_use[i]) {
            likeliest = i;
            soonest = u;
        }
    }
    return likeliest;
}

static void search_all(epi_switches *switches, double *u) {
    const epi_thresholds *thresholds = switches->levels->thresholds;
    for (int i = 0; i < thresholds->ladders.count; i++) {
        rest_thresholds(switches, thresholds->ladders.items[i]);
    }
    int guess = switches->count >= FEWEST_TO_GUESS ? likeliest_crossing(switches) : EPI_NONE;
    if (guess != EPI_NONE) {
        search(switches, guess, u);
    }
    EPI_FOR_MEMBERS(i, thresholds->awake) {
        if (*u > 0 && i != guess) {
            search(switches, i, u);
        }
    }
    for (int i = 0; i < thresholds->ladders.count; i++) {
        search_dormant(switches, thresholds->ladders.items[i], u);
    }
}

double epi_switches_locate(epi_switches *switches, double end) {
    epi_stepper *stepper = switches->stepper;
    /* A crossing just past the end counts, as far as the polynomials can be trusted. */
    double margin = fmin(epi_stepper_resolution(stepper, end), OVERRUN * (end - stepper->time));
    double u = (end + margin - stepper->time) / stepper->unit;
    switches->crossing.index = EPI_NONE;
    if (stepper->type->singular) {
        switches->crossing = (epi_crossing){.index = switches->count};
        return end;
    }
    if (!stepper->type->expands) {
        epi_stepper_compose(stepper);
    }
    search_all(switches, &u);
    double time = stepper->time + u * stepper->unit;
    return switches->crossing.index == EPI_NONE || (time >= end - margin && u > 0) ? end : time;
}
