/* Pseudo-transient continuation (Kelley and Keyes 1998): linearly implicit Euler steps
 * (1/h - J) dx = f of growing length h follow the population to its equilibrium. Unlike Newton's
 * method they keep every conserved total, and so pick the right point on a line of equilibria. */
#include "compile/reproduction/disease_free.h"

#include <float.h>
#include <math.h>

enum { MAX_STEPS = 200 };

/* The first step is this share of the fastest time scale. A step that fails is cut. One that is
 * taken grows, unless it already reduced the residual by FAST_CONVERGENCE: longer steps than are
 * needed would magnify the rounding of the totals. */
static const double FIRST_STEP = 0.25, CUT = 8, GROWTH = 4, FAST_CONVERGENCE = 100;

static const double ROUNDING_MARGIN = 4; /* a rate within so many rounding bounds is zero */
static const double NEGLIGIBLE =
    1e-14; /* share of its largest value, where a compartment is empty */

typedef struct {
    epi_autonomous *system;
    int count;
    double *state;
    double *largest; /* that each compartment has been */
} continuation;

static bool moves(const epi_autonomous *system, int i) {
    return !system->empty[i] &&
           !(fabs(system->rates[i]) <= ROUNDING_MARGIN * DBL_EPSILON * system->rounding[i]);
}

/* The largest rate that is more than rounding, cumulative compartments aside. */
static double residual(const continuation *c) {
    double largest = 0;
    for (int i = 0; i < c->count; i++) {
        if (moves(c->system, i) && !c->system->cumulative[i]) {
            largest = fmax(largest, fabs(c->system->rates[i]));
        }
    }
    return largest;
}

static double first_step(const continuation *c) {
    double fastest = 0;
    for (int k = 0; k < c->system->jacobian.count; k++) {
        fastest = fmax(fastest, fabs(c->system->jacobian.items[k].value));
    }
    return fastest > 0 ? FIRST_STEP / fastest : 1;
}

/* False, with nothing changed, if the step would turn a compartment negative. */
static bool take_step(epi_arena *arena, continuation *c, double length) {
    const epi_autonomous *system = c->system;
    epi_entries entries = {0};
    double *next = EPI_NEW(arena, double, c->count);
    for (int k = 0; k < system->jacobian.count; k++) {
        epi_entry entry = system->jacobian.items[k];
        EPI_PUSH(arena, entries, (epi_entry){entry.row, entry.column, -entry.value});
    }
    for (int i = 0; i < c->count; i++) {
        EPI_PUSH(arena, entries, (epi_entry){i, i, 1 / length});
        next[i] = system->empty[i] ? 0 : system->rates[i];
    }
    epi_lu *factors = epi_sparse_factor(arena, c->count, &entries);
    if (!factors) {
        return false;
    }
    epi_sparse_solve(factors, next);
    for (int i = 0; i < c->count; i++) {
        next[i] += c->state[i];
        bool turns_negative = c->state[i] >= 0 && next[i] < -NEGLIGIBLE * c->largest[i];
        if (!isfinite(next[i]) || (turns_negative && !system->cumulative[i])) {
            return false;
        }
    }
    for (int i = 0; i < c->count; i++) {
        c->largest[i] = fmax(c->largest[i], fabs(next[i]));
        c->state[i] = fabs(next[i]) <= NEGLIGIBLE * c->largest[i] ? 0 : next[i];
    }
    return true;
}

/* The system has been evaluated at the state. */
static bool converge(epi_arena *arena, continuation *c) {
    if (!epi_autonomous_differentiate(c->system)) {
        return false;
    }
    double length = first_step(c);
    double before = residual(c);
    for (int step = 0; step < MAX_STEPS && before > 0; step++) {
        epi_arena *scratch = epi_arena_child(arena);
        bool taken = take_step(scratch, c, length);
        epi_arena_free(scratch);
        if (!taken) {
            length /= CUT;
            continue;
        }
        if (!epi_autonomous_evaluate(c->system, c->state, true) ||
            !epi_autonomous_differentiate(c->system)) {
            return false;
        }
        double after = residual(c);
        length *= after < before / FAST_CONVERGENCE ? 1 : GROWTH;
        before = after;
    }
    return before == 0;
}

void epi_make_seeds_susceptible(const epi_generation *generation, int count, double *state) {
    for (int i = 0; i < count; i++) {
        if (generation->susceptible_of[i] != EPI_NONE) {
            state[generation->susceptible_of[i]] += state[i];
        }
        state[i] = generation->infected[i] ? 0 : state[i];
    }
}

/* Whether susceptibles are gone and nothing else moves in their population: either they are all
 * immune, as after a campaign in a closed one, or all who could be infected have died. A class or a
 * species that dies out while others live on does not count.
 * A population is a connected component of the Jacobian's pattern. It is renewed if people still
 * flow in it, which shows in a rounding bound above zero. */
static bool is_depleted(epi_arena *arena, const continuation *c, const epi_generation *generation,
                        const double *start) {
    const epi_autonomous *system = c->system;
    epi_entries links = {0};
    for (int k = 0; k < system->jacobian.count; k++) {
        epi_entry entry = system->jacobian.items[k];
        EPI_PUSH(arena, links, (epi_entry){entry.row, entry.column, 1});
        EPI_PUSH(arena, links, (epi_entry){entry.column, entry.row, 1});
    }
    const int *population = epi_sparse_make(arena, c->count, &links).block_of;
    bool *renewed = EPI_NEW(arena, bool, c->count);
    bool *inhabited = EPI_NEW(arena, bool, c->count);
    for (int i = 0; i < c->count; i++) {
        renewed[population[i]] |= !system->empty[i] && system->rounding[i] > 0;
        inhabited[population[i]] |= c->state[i] > 0;
    }
    bool any_died = false;
    bool any_left = false;
    for (int k = 0; k < generation->at_infection.count; k++) {
        int host = generation->host_of[generation->at_infection.items[k]];
        bool gone = host != EPI_NONE && start[host] > 0 && c->state[host] == 0 &&
                    !renewed[population[host]];
        if (gone && inhabited[population[host]]) {
            return true;
        }
        any_died |= gone;
        any_left |= host == EPI_NONE || c->state[host] > 0;
    }
    return any_died && !any_left;
}

epi_disease_free epi_disease_free_find(epi_arena *scratch, epi_autonomous *system,
                                       const epi_generation *generation, const double *overrides,
                                       double *state) {
    int count = system->model->compartments.count;
    epi_make_seeds_susceptible(generation, count, state);
    continuation c = {system, count, epi_duplicate(scratch, state, count, sizeof(double)),
                      epi_duplicate(scratch, state, count, sizeof(double))};
    epi_autonomous_set_parameters(system, overrides);
    bool finite = epi_autonomous_evaluate(system, state, true);
    epi_disease_free found = {.state = state};
    if (residual(&c) == 0) {
        found.kind = EPI_DISEASE_FREE_AT_START;
    } else if (!finite || !converge(scratch, &c)) {
        found.kind = EPI_DISEASE_FREE_NO_LIMIT;
    } else if (is_depleted(scratch, &c, generation, state)) {
        found.kind = EPI_DISEASE_FREE_DEPLETED;
    } else {
        found.kind = EPI_DISEASE_FREE_SETTLED;
        for (int i = 0; i < count; i++) {
            state[i] = moves(system, i) ? state[i] : c.state[i];
        }
    }
    if (found.kind != EPI_DISEASE_FREE_AT_START) {
        epi_autonomous_evaluate(system, state, false);
    }
    for (int i = 0; i < count; i++) {
        found.imports |= generation->infected[i] && system->rates[i] > 0;
    }
    return found;
}
