/* States at rest, by Newton's method from many starts, and their stability. */
#include "analysis/findings.h"
#include "analysis/reduced.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_SEARCHED = 200, MAX_EQUILIBRIA = 32, MOST_STARTS = 120, FEWEST_STARTS = 3 };

typedef struct {
    epi_findings *findings;
    epi_reduced system;
    double scale;
} search;

typedef struct {
    double real, imaginary;
} eigenvalue;

static int by_real_part(const void *first, const void *second) {
    const eigenvalue *a = first;
    const eigenvalue *b = second;
    if (a->real != b->real) {
        return a->real < b->real ? 1 : -1;
    }
    return (a->imaginary < b->imaginary) - (a->imaginary > b->imaginary);
}

/* Sorts the eigenvalues, and turns rounding into zero. */
static void tidy(epi_arena *arena, int count, double *real, double *imaginary) {
    eigenvalue *all = EPI_NEW(arena, eigenvalue, count);
    double largest = 1e-25; /* above the square root of EPI_TRACE */
    for (int k = 0; k < count; k++) {
        largest = fmax(largest, hypot(real[k], imaginary[k]));
    }
    for (int k = 0; k < count; k++) {
        all[k] = (eigenvalue){fabs(real[k]) <= 1e-12 * largest ? 0 : real[k],
                              fabs(imaginary[k]) <= 1e-12 * largest ? 0 : imaginary[k]};
    }
    qsort(all, (size_t)count, sizeof *all, by_real_part);
    for (int k = 0; k < count; k++) {
        real[k] = all[k].real;
        imaginary[k] = all[k].imaginary;
    }
}

/* The order of every derivative, or NaN if they differ. */
static double common_order(const epi_model *model) {
    double common = NAN;
    for (int i = 0; i < model->compartments.count; i++) {
        epi_ref caputo = model->compartments.items[i].caputo;
        double order = caputo == EPI_NONE ? 1 : epi_graph_at(&model->graph, caputo)->value;
        if (i > 0 && order != common) {
            return NAN;
        }
        common = order;
    }
    return common;
}

/* Matignon's criterion: a disturbance fades if |arg eigenvalue| > order pi/2. */
static epi_stability stability_of(const epi_equilibrium *point, double order) {
    if (isnan(order)) {
        return EPI_STABILITY_UNKNOWN;
    }
    epi_stability stability = EPI_STABLE;
    for (size_t k = 0; k < point->eigenvalue_count; k++) {
        double margin = atan2(fabs(point->imaginary[k]), point->real[k]) - order * M_PI / 2;
        if ((point->real[k] == 0 && point->imaginary[k] == 0) || margin == 0) {
            stability = EPI_NEUTRAL;
        } else if (margin < 0) {
            return EPI_UNSTABLE;
        }
    }
    return stability;
}

static epi_equilibrium examine(search *s, const double *state) {
    epi_arena *arena = s->findings->arena;
    int count = s->findings->model->compartments.count;
    int free_count = s->system.free_count;
    epi_equilibrium point = {.state = epi_duplicate(arena, state, count, sizeof(double)),
                             .stability = EPI_STABILITY_UNKNOWN};
    double *nearby = EPI_NEW(arena, double, count); /* on the upper side of max(I, 0) */
    for (int i = 0; i < count; i++) {
        point.endemic |= s->system.infected[i] && state[i] > 0;
        nearby[i] = state[i] == 0 ? EPI_TRACE : state[i];
    }
    double *real = EPI_NEW(arena, double, 2 * free_count);
    if (epi_reduced_eigenvalues(arena, &s->system, nearby, real, real + free_count)) {
        tidy(arena, free_count, real, real + free_count);
        point.eigenvalue_count = (size_t)free_count;
        point.real = real;
        point.imaginary = real + free_count;
        point.stability = stability_of(&point, common_order(s->findings->model));
    }
    return point;
}

static bool is_known(const search *s, const double *state) {
    for (int e = 0; e < s->findings->equilibria.count; e++) {
        const double *other = s->findings->equilibria.items[e].state;
        bool same = true;
        for (int k = 0; k < s->system.size; k++) {
            int i = s->system.members[k];
            same &= fabs(state[i] - other[i]) <= 1e-6 * fabs(other[i]) + 1e-12 * s->scale;
        }
        if (same) {
            return true;
        }
    }
    return false;
}

/* False for a point on a line of equilibria, where Newton's method stopped by chance. */
static bool is_isolated(const epi_equilibrium *point) {
    for (size_t k = 0; k < point->eigenvalue_count; k++) {
        if (point->real[k] == 0 && point->imaginary[k] == 0) {
            return false;
        }
    }
    return point->real != NULL;
}

static void try_from(search *s, double *state, bool endemic) {
    epi_findings *f = s->findings;
    if (f->equilibria.count == MAX_EQUILIBRIA ||
        !epi_reduced_solve(&s->system, state, s->scale, endemic) || is_known(s, state)) {
        return;
    }
    for (int i = 0; i < f->model->compartments.count; i++) {
        state[i] = s->system.slot[i] == EPI_NONE ? NAN : state[i];
    }
    epi_equilibrium point = examine(s, state);
    if (is_isolated(&point) && (point.endemic || !endemic)) {
        EPI_PUSH(f->arena, f->equilibria, point);
    }
}

/* The first start is where the run ended; the others are spread over six powers of ten. */
static void try_starts(search *s) {
    epi_findings *f = s->findings;
    int count = f->model->compartments.count;
    double *state = EPI_NEW(f->arena, double, count);
    int starts = (int)fmax(FEWEST_STARTS, fmin(MOST_STARTS, 6e5 / pow(s->system.size + 1, 3)));
    uint64_t seed = 2;
    for (int start = 0; start < starts; start++) {
        epi_findings_progress(f, 0.8 + 0.2 * start / starts);
        double prevalence = start == 1 ? 0.1 : pow(10, -4 * epi_scatter(&seed));
        for (int i = 0; i < count; i++) {
            double share = start < 3 ? 0.3 : pow(10, -2 * epi_scatter(&seed));
            double last = epi_findings_value(f, EPI_ANALYSIS_FINAL, (size_t)i);
            state[i] = start == 0 && last > 0
                           ? last
                           : s->scale * share * (s->system.infected[i] ? prevalence : 1);
        }
        try_from(s, state, f->generation && start % 4 != 3);
    }
}

static double infected_total(const search *s, const epi_equilibrium *point) {
    double total = 0;
    for (int k = 0; k < s->system.size; k++) {
        total += s->system.infected[s->system.members[k]] ? point->state[s->system.members[k]] : 0;
    }
    return total;
}

static void sort_by_prevalence(const search *s) {
    epi_equilibrium *points = s->findings->equilibria.items;
    for (int i = 1; i < s->findings->equilibria.count; i++) {
        epi_equilibrium point = points[i];
        int k = i;
        for (; k > 0 && infected_total(s, &points[k - 1]) > infected_total(s, &point); k--) {
            points[k] = points[k - 1];
        }
        points[k] = point;
    }
}

static double largest_compartment(const epi_findings *f) {
    double largest = 0;
    for (int i = 0; i < f->model->compartments.count; i++) {
        largest = fmax(largest, fabs(epi_initial_value(f->model, i)));
        largest = fmax(largest, epi_findings_value(f, EPI_ANALYSIS_DISEASE_FREE, (size_t)i));
    }
    return largest > 0 ? largest : 1;
}

void epi_find_equilibria(epi_findings *f) {
    int count = f->model->compartments.count;
    const epi_disease_free *healthy = &f->disease_free;
    bool rests = healthy->state && !healthy->imports &&
                 (healthy->kind == EPI_FREE_AT_START || healthy->kind == EPI_FREE_SETTLED);
    if (count > MAX_SEARCHED) {
        if (rests) {
            bool invades = epi_findings_value(f, EPI_ANALYSIS_R0, 0) > 1;
            EPI_PUSH(
                f->arena, f->equilibria,
                (epi_equilibrium){.state = healthy->state,
                                  .stability = invades ? EPI_UNSTABLE : EPI_STABILITY_UNKNOWN});
        }
        epi_raise(f->arena, EPI_FAILED, "the model has more than %d compartments", MAX_SEARCHED);
    }
    search s = {.findings = f, .scale = largest_compartment(f)};
    const bool *infected = f->generation ? f->generation->infected : EPI_NEW(f->arena, bool, count);
    s.system =
        epi_reduced_make(f->arena, epi_field_new(f->arena, f->model, NULL), infected, s.scale);
    if (rests) {
        epi_equilibrium point = examine(&s, healthy->state);
        EPI_PUSH(f->arena, f->equilibria, point);
    }
    try_starts(&s);
    sort_by_prevalence(&s);
    if (isnan(common_order(f->model))) {
        epi_findings_say(f, EPI_ANALYSIS_NOTE,
                         "no stability: the Caputo derivatives have different orders");
    }
}
