/* The stage of an analysis that lists the equilibria, with their eigenvalues and stability. The
 * search and the eigenvalues are those of analysis/equilibrium. */
#include "analysis/equilibrium/search.h"
#include "analysis/equilibrium/stability.h"
#include "analysis/stages.h"

#include <math.h>

/* At a multiple root one eigenvalue is zero, whatever rounding has left of it. */
static void zero_least_eigenvalue(epi_linear_stability *linear) {
    epi_eigenvalue *least = NULL;
    for (int k = 0; k < linear->eigenvalues.count; k++) {
        epi_eigenvalue *other = &linear->eigenvalues.items[k];
        if (other->invader == EPI_NONE && (!least || hypot(other->real, other->imaginary) <
                                                         hypot(least->real, least->imaginary))) {
            least = other;
        }
    }
    if (least && least->imaginary == 0) {
        least->real = least->growth = 0;
    }
}

/* Turns rounding into zero, and sorts by decreasing real part, then imaginary part. */
static void list_eigenvalues(epi_arena *arena, const epi_linear_stability *linear,
                             epi_equilibrium *point) {
    int count = linear->eigenvalues.count;
    double *real = EPI_NEW(arena, double, 2 * count);
    double *imaginary = real + count;
    for (int next = 0; next < count; next++) {
        epi_eigenvalue eigenvalue = linear->eigenvalues.items[next];
        double x = fabs(eigenvalue.real) <= eigenvalue.noise ? 0 : eigenvalue.real;
        double y = fabs(eigenvalue.imaginary) <= eigenvalue.noise ? 0 : eigenvalue.imaginary;
        int k = next;
        for (; k > 0 && (real[k - 1] < x || (real[k - 1] == x && imaginary[k - 1] < y)); k--) {
            real[k] = real[k - 1];
            imaginary[k] = imaginary[k - 1];
        }
        real[k] = x;
        imaginary[k] = y;
    }
    point->eigenvalue_count = (size_t)count;
    point->real = real;
    point->imaginary = imaginary;
}

/* The list stays sorted, the least infected first. */
static void insert(epi_results *r, const epi_reduced *system, epi_equilibrium point) {
    EPI_PUSH(r->arena, r->equilibria, point);
    epi_equilibrium *points = r->equilibria.items;
    double infected = epi_reduced_infected(system, point.state);
    int k = r->equilibria.count - 1;
    for (; k > 0 && epi_reduced_infected(system, points[k - 1].state) > infected; k--) {
        points[k] = points[k - 1];
    }
    points[k] = point;
}

/* `given` is NULL, or the whole of the disease-free state that the root stands for. */
static void add_equilibrium(epi_results *r, epi_reduced *system, epi_root root,
                            const double *given) {
    double *state = EPI_NEW(r->arena, double, system->count);
    epi_equilibrium point = {.state = state};
    for (int i = 0; i < system->count; i++) {
        double found = system->autonomous->cumulative[i] ? NAN : root.state[i];
        state[i] = given ? given[i] : found;
        point.endemic |= system->infected[i] && state[i] > 0;
    }
    epi_linear_stability linear = epi_linearize(r->arena, system, root.state);
    if (root.kind == EPI_MULTIPLE_ROOT) {
        zero_least_eigenvalue(&linear);
    }
    point.stability = epi_stability_of(system, &linear);
    list_eigenvalues(r->arena, &linear, &point);
    if (!linear.has_jacobian) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "no eigenvalues or stability for %s equilibrium: its Jacobian does not "
                        "exist, because %s",
                        given ? "the disease-free" : "an",
                        epi_why_no_jacobian(system, root.state, linear.culprit));
    }
    insert(r, system, point);
}

/* The first start is where the run ended. */
static void try_starts(epi_results *r, epi_search *search) {
    double *last = EPI_NEW(r->arena, double, search->system->count);
    for (int i = 0; i < search->system->count; i++) {
        double value = epi_results_value(r, EPI_ANALYSIS_FINAL, (size_t)i);
        last[i] = value > 0 ? value : search->system->scale;
    }
    epi_search_from(search, last, true);
    for (int starts = epi_search_effort(search->system); search->starts < starts;) {
        epi_results_progress(r, 1 - EPI_STAGE_SHARE * (starts - search->starts) / starts);
        epi_search_next(search);
    }
}

static double largest_compartment(const epi_results *r) {
    double largest = 0;
    for (int i = 0; i < r->model->compartments.count; i++) {
        largest = fmax(largest, fabs(epi_initial_value(r->model, i)));
        largest = fmax(largest, epi_results_value(r, EPI_ANALYSIS_DISEASE_FREE, (size_t)i));
    }
    return largest > 0 ? largest : 1;
}

void epi_find_equilibria(epi_results *r) {
    int count = r->model->compartments.count;
    const epi_disease_free *disease_free = &r->disease_free;
    bool is_equilibrium = epi_disease_free_is_equilibrium(disease_free);
    if (count > EPI_MAX_REDUCED && is_equilibrium) {
        bool invades = epi_results_value(r, EPI_ANALYSIS_R0, 0) > 1;
        epi_stability stability = invades ? EPI_UNSTABLE : EPI_STABILITY_UNKNOWN;
        epi_equilibrium point = {.state = disease_free->state, .stability = stability};
        EPI_PUSH(r->arena, r->equilibria, point);
    }
    if (count > EPI_MAX_REDUCED) {
        epi_raise(r->arena, EPI_FAILED, "the model has more than %d compartments", EPI_MAX_REDUCED);
    }
    const bool *infected = r->generation ? r->generation->infected : EPI_NEW(r->arena, bool, count);
    epi_reduced *system =
        epi_reduced_new(r->arena, r->model, infected, largest_compartment(r), NULL);
    epi_search search = {.system = system, .arena = r->arena, .seed = 2};
    if (is_equilibrium) {
        epi_search_add(&search, disease_free->state);
    }
    try_starts(r, &search);
    for (int k = 0; k < search.roots.count; k++) {
        add_equilibrium(r, system, search.roots.items[k],
                        is_equilibrium && k == 0 ? disease_free->state : NULL);
    }
    if (!r->generation && r->equilibria.count) {
        epi_results_add(
            r, EPI_ANALYSIS_NOTE,
            "no equilibrium is marked endemic, since no compartments are known to be the infected");
    }
    if (isnan(system->order)) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "no stability: the Caputo derivatives have different orders");
    }
}
