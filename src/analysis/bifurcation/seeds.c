/* Finds every branch that it can. The seeds are the disease-free state, the equilibria that
 * searches find at many values of the parameter, and what lies next to the points and limits of the
 * branches found so far. A seed that lies on none of those starts a new branch. */
#include "analysis/bifurcation/diagram.h"

#include "analysis/bifurcation/points.h"
#include "analysis/equilibrium/search.h"
#include "analysis/equilibrium/stability.h"
#include "base/buffer.h"

#include <math.h>

/* The searches: two at the ends of the range, and the others spread over it, evenly in the
 * parameter and in its coordinate by turns. Each has a share of the starts that an analysis would
 * make. */
enum { SEARCHES = 130, FEWEST_SEARCHES = 18, SHARE_OF_STARTS = 5, FEWEST_STARTS = 4 };

/* As shares of the range of the coordinate: how far inside it the ends are searched, since they are
 * often special, and how far from a limit its own branch is sought. */
static const double INSET = 1e-7, ASIDE = 1e-4;

/* No new branch is begun after so many, or after so many operations in linear systems. */
enum { MAX_BRANCHES = 128 };
static const double MAX_WORK = 1e11;

typedef struct {
    epi_diagram *diagram;
    epi_continuation *c;
    double span; /* of the parameter's coordinate */
    epi_stations seeds;
    bool gave_up;
} explorer;

static void add_roots(explorer *self, const epi_search *search, double value) {
    epi_continuation *c = self->c;
    for (int k = 0; k < search->roots.count; k++) {
        epi_station *seed = epi_station_new(c, search->roots.items[k].state, value, c->count);
        if (search->roots.items[k].kind == EPI_SIMPLE_ROOT &&
            epi_station_correct(c, seed, c->count, EPI_NEAR_ITERATIONS)) {
            EPI_PUSH(c->arena, self->seeds, seed);
        }
    }
}

static void search_beside(explorer *self, const epi_station *limit) {
    epi_continuation *c = self->c;
    for (int side = -1; side <= 1; side += 2) {
        double value = epi_value_after(c, limit->value, side * ASIDE * self->span);
        if (value > c->low && value < c->high) {
            epi_search search = {.system = c->system, .arena = c->arena};
            epi_continuation_set(c, value);
            epi_search_from(&search, limit->state, false);
            add_roots(self, &search, value);
        }
    }
}

static void explain_missing_jacobian(epi_continuation *c, const epi_station *seed, int branch) {
    epi_continuation_set(c, seed->value);
    epi_linear_stability linear = epi_linearize(c->arena, c->system, seed->state);
    if (!linear.has_jacobian) {
        const char *why = epi_why_no_jacobian(c->system, seed->state, linear.culprit);
        EPI_PUSH(c->arena, c->notes,
                 epi_format(c->arena,
                            "no stability on branch %d: its Jacobian does not exist, because %s",
                            branch, why));
    }
}

static bool is_new(explorer *self, const epi_station *seed) {
    epi_continuation *c = self->c;
    bool unknown = seed->value >= c->low && seed->value <= c->high;
    for (int b = 0; unknown && b < self->diagram->branches.count; b++) {
        unknown = !epi_branch_contains(c, &self->diagram->branches.items[b], seed);
    }
    return unknown;
}

static void follow_seeds(explorer *self) {
    epi_continuation *c = self->c;
    for (int k = 0; k < self->seeds.count && !self->gave_up; k++) {
        epi_station *seed = self->seeds.items[k];
        if (!is_new(self, seed)) {
            continue;
        }
        if (self->diagram->branches.count == MAX_BRANCHES ||
            (double)c->solves * pow(c->count, 3) > MAX_WORK) {
            self->gave_up = true;
            epi_remark(c, &c->warnings, seed->value,
                       "lies a further branch, but the limit on work was reached after %d, so the "
                       "diagram is incomplete",
                       self->diagram->branches.count);
            break;
        }
        epi_branch branch = epi_branch_follow(c, seed);
        epi_locate_points(c, &branch, &self->seeds);
        EPI_PUSH(c->arena, self->diagram->branches, branch);
        explain_missing_jacobian(c, seed, self->diagram->branches.count);
        for (int end = 0; end < 2; end++) {
            if (branch.ends[end].limit) {
                search_beside(self, branch.ends[end].limit);
            }
        }
    }
    self->seeds.count = 0;
}

/* On a line of equilibria, as in a closed SIR model, only this one state is followed. */
static void seed_disease_free(explorer *self, double value) {
    epi_continuation *c = self->c;
    const double *state = epi_continuation_disease_free(c, value);
    if (!state) {
        return;
    }
    epi_station *seed = epi_station_new(c, state, value, c->count);
    if (!isfinite(epi_reduced_evaluate(c->system, state)) || !is_new(self, seed)) {
        return;
    }
    seed->anchored = epi_examine_root(c->system, seed->state) == EPI_NOT_ISOLATED;
    if (epi_station_correct(c, seed, c->count, EPI_NEAR_ITERATIONS)) {
        EPI_PUSH(c->arena, self->seeds, seed);
    }
}

/* The inner values avoid round numbers, at which a model is often degenerate. */
static double search_value(const explorer *self, int number, int count) {
    const epi_continuation *c = self->c;
    if (number >= count - 2) {
        return number % 2 ? epi_value_after(c, c->high, -INSET * self->span)
                          : epi_value_after(c, c->low, INSET * self->span);
    }
    double share = (number + 1 - M_SQRT1_2) / (count - 2);
    return number % 2 ? epi_value_after(c, c->low, share * self->span)
                      : c->low + share * (c->high - c->low);
}

void epi_find_branches(epi_diagram *diagram) {
    epi_continuation *c = &diagram->continuation;
    explorer self = {diagram, c, .span = epi_change_between(c, c->low, c->high)};
    int effort = epi_search_effort(c->system);
    int count = (int)fmax(FEWEST_SEARCHES, fmin(SEARCHES, 2 * effort));
    for (int number = 0; number < count; number++) {
        seed_disease_free(&self, search_value(&self, number, count));
        follow_seeds(&self);
    }
    uint64_t seed = 2;
    for (int number = 0; number < count && !self.gave_up; number++) {
        c->done = (double)number / count;
        double value = search_value(&self, number, count);
        epi_search search = {.system = c->system, .arena = epi_arena_child(c->arena), .seed = seed};
        epi_continuation_set(c, value);
        while (search.starts < FEWEST_STARTS + effort / SHARE_OF_STARTS) {
            epi_continuation_progress(c);
            epi_search_next(&search);
        }
        seed = search.seed;
        add_roots(&self, &search, value);
        epi_arena_free(search.arena);
        follow_seeds(&self);
    }
}
