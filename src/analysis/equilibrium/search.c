/* A multistart search by Newton's method with dense LU factors. A compartment that is empty at a
 * root is only ever approached, so those that still shrink when all others have settled are set to
 * zero, and the iteration goes on within that face. */
#include "analysis/equilibrium/search.h"

#include "analysis/equilibrium/totals.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MAX_ITERATIONS = 100, MAX_ROOTS = 32 };

/* Relative steps: of a compartment that has settled, of one that heads straight for zero, and of
 * one that shrinks as at a multiple root. It does that far above a small root too, so this counts
 * only once the residual is rounding. */
static const double SETTLED = 1e-6, VANISHING = -0.9, SHRINKING = -0.1;

/* The number of starts is SEARCH_WORK over the cube of the size, within these limits. */
enum { MIN_STARTS = 3, MAX_STARTS = 160 };
static const double SEARCH_WORK = 6e5;

/* In the first two starts each compartment has an even share of the scale, and the infected have a
 * high prevalence and then a random one. After those the shares are random too, and the kinds below
 * take turns. All are log-uniform, over so many powers of ten. */
enum { EVEN_STARTS = 2, SHARE_DECADES = 2, PREVALENCE_DECADES = 4, OWN_DECADES = 8 };
static const double EVEN_SHARE = 0.3, HIGH_PREVALENCE = 0.1;
enum {
    OF_SCALE,
    OF_OWN_SIZE, /* around each initial value, for compartments in different units */
    UNDEFLATED,
    ON_FACE, /* as the first two by turns, but each compartment is empty with EMPTY_CHANCE */
    KINDS_OF_START
};
static const double EMPTY_CHANCE = 0.5;

/* Two roots are the same within this share of each compartment; two multiple ones are less exact.
 */
static const double SAME = 1e-7, SAME_MULTIPLE = 1e-4;

typedef struct {
    epi_reduced *system;
    bool deflated;
    double *state, *trial, *step, *matrix;
    int *pivots;
} newton;

/* Leaves the relative correction in `step`. Deflation changes rows by the quotient rule. */
static bool newton_step(newton *self) {
    epi_reduced *system = self->system;
    const double *state = self->state;
    int n = system->count;
    epi_reduced_jacobian(system, state, self->matrix, n);
    double infected = epi_reduced_infected(system, state);
    for (int row = 0; row < n; row++) {
        self->step[row] = state[row] == 0 ? 0 : -system->residuals[row] / system->bounds[row];
        bool deflates = self->deflated && system->infected[row] && state[row] != 0 &&
                        system->total_of[row] == EPI_NONE;
        for (int k = 0; k < n && deflates; k++) {
            self->matrix[k * n + row] +=
                system->infected[k] ? self->step[row] * state[k] / infected : 0;
        }
    }
    return LAPACKE_dgesv_work(LAPACK_COL_MAJOR, n, 1, self->matrix, n, self->pivots, self->step,
                              n) == 0;
}

static bool drop_to_face(newton *self, double least_step) {
    epi_reduced *system = self->system;
    bool any = false;
    for (int i = 0; i < system->count; i++) {
        bool shrinks = self->step[i] < least_step;
        if (!shrinks && !(fabs(self->step[i]) < SETTLED)) {
            return false;
        }
        self->trial[i] = shrinks ? 0 : self->state[i];
        any |= shrinks;
    }
    if (!any || isinf(epi_reduced_evaluate(system, self->trial)) ||
        !epi_reduced_is_closed(system, self->trial)) {
        return false;
    }
    memcpy(self->state, self->trial, (size_t)system->count * sizeof(double));
    return true;
}

/* At a root it takes one more step, which is kept if it lowers the residual. */
static bool converge(newton *self) {
    epi_reduced *system = self->system;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        double residual = epi_reduced_evaluate(system, self->state);
        bool is_root = residual <= EPI_ROOT_TOLERANCE && epi_reduced_is_closed(system, self->state);
        if (isinf(residual) || !newton_step(self)) {
            return is_root;
        }
        for (int i = 0; i < system->count; i++) {
            self->trial[i] = epi_reduced_step(self->state[i], self->step[i]);
        }
        if (!is_root || epi_reduced_evaluate(system, self->trial) < residual) {
            memcpy(self->state, self->trial, (size_t)system->count * sizeof(double));
        }
        bool vanishes = residual <= EPI_ROOT_TOLERANCE;
        if (!drop_to_face(self, vanishes ? SHRINKING : VANISHING) && vanishes) {
            return is_root;
        }
    }
    return false;
}

static bool is_known(const epi_search *search, epi_root root) {
    for (int k = 0; k < search->roots.count; k++) {
        epi_root other = search->roots.items[k];
        bool multiple = root.kind == EPI_MULTIPLE_ROOT && other.kind == EPI_MULTIPLE_ROOT;
        if (epi_reduced_same(search->system, root.state, other.state,
                             multiple ? SAME_MULTIPLE : SAME)) {
            return true;
        }
    }
    return false;
}

int epi_search_effort(const epi_reduced *system) {
    return (int)fmax(MIN_STARTS, fmin(MAX_STARTS, SEARCH_WORK / pow(system->count + 1, 3)));
}

void epi_search_add(epi_search *search, const double *state) {
    epi_root root = {epi_without_counts(search->arena, search->system, state), EPI_SIMPLE_ROOT};
    if (isfinite(epi_reduced_evaluate(search->system, root.state))) {
        root.kind = epi_examine_root(search->system,
                                     epi_without_counts(search->arena, search->system, state));
    }
    EPI_PUSH(search->arena, search->roots, root);
}

void epi_search_from(epi_search *search, const double *start, bool deflated) {
    epi_reduced *system = search->system;
    int n = system->count;
    epi_arena *scratch = epi_arena_child(search->arena);
    newton self = {.system = system,
                   .deflated = deflated,
                   .state = epi_without_counts(scratch, system, start),
                   .trial = EPI_NEW(scratch, double, n),
                   .step = EPI_NEW(scratch, double, n),
                   .matrix = EPI_NEW(scratch, double, (n * n)),
                   .pivots = EPI_NEW(scratch, int, n)};
    epi_root root = {self.state, EPI_SIMPLE_ROOT};
    if (system->size > 0 && search->roots.count < MAX_ROOTS && converge(&self) &&
        !is_known(search, root)) {
        root.kind = epi_examine_root(system, root.state);
        bool endemic = epi_reduced_infected(system, root.state) > 0;
        if (root.kind != EPI_NOT_ISOLATED && !is_known(search, root) &&
            (endemic || !epi_ends_line(system, root.state))) {
            root.state = epi_without_counts(search->arena, system, root.state);
            EPI_PUSH(search->arena, search->roots, root);
        }
    }
    epi_arena_free(scratch);
}

static double random_share(epi_search *search, double decades) {
    return pow(10, -decades * epi_congruential_uniform(&search->seed));
}

void epi_search_next(epi_search *search) {
    epi_reduced *system = search->system;
    int number = search->starts++;
    int kind = number < EVEN_STARTS ? OF_SCALE : number % KINDS_OF_START;
    epi_arena *scratch = epi_arena_child(search->arena);
    double *sizes = EPI_NEW(scratch, double, system->count);
    double *start = EPI_NEW(scratch, double, system->count);
    double prevalence = number == 0 ? HIGH_PREVALENCE : random_share(search, PREVALENCE_DECADES);
    for (int i = 0; i < system->count; i++) {
        double share = number < EVEN_STARTS ? EVEN_SHARE : random_share(search, SHARE_DECADES);
        sizes[i] = system->scale * share * (system->infected[i] ? prevalence : 1);
        if (kind == OF_OWN_SIZE || (kind == ON_FACE && number / KINDS_OF_START % 2)) {
            double own = system->initial[i] > 0 ? system->initial[i] : sizes[i];
            sizes[i] = own * pow(10, OWN_DECADES / 2.0) * random_share(search, OWN_DECADES);
        }
        bool empty = kind == ON_FACE && epi_congruential_uniform(&search->seed) < EMPTY_CHANCE;
        start[i] = empty ? 0 : sizes[i];
    }
    epi_reduced_fill(system, start, sizes);
    epi_search_from(search, start, kind != UNDEFLATED);
    epi_arena_free(scratch);
}
