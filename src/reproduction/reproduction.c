#include "reproduction/reproduction.h"

#include "reproduction/disease_free.h"
#include "reproduction/infer.h"

#include <math.h>
#include <string.h>

enum { DENSE_GROWTH_LIMIT = 150, MAX_GROWTH_STEPS = 200, MAX_GENERATION_ENTRIES = 4000000 };

/* Smaller rates are multiples of EPI_TRACE. */
static const double NOTHING = 1e-50;

struct epi_reproduction {
    epi_arena *owner;
    epi_arena *arena; /* a root of its own, so that a failure can be returned instead of raised */
    epi_arena *scratch;
    const epi_model *model;
    epi_generation *generation;
    epi_ints order, initial_order;
    double *values; /* by node */
    double *state;
    epi_field *field;
    double *free_state;
    epi_disease_free disease_free;
    int trap; /* after an infinite result, a compartment where infection never ends */
};

static epi_arena *fresh_scratch(epi_reproduction *r) {
    epi_arena_free(r->scratch);
    r->scratch = NULL;
    r->scratch = epi_arena_child(r->arena);
    return r->scratch;
}

/* ---- Building ---- */

static epi_generation *choose_generation(epi_arena *arena, const epi_model *model) {
    int count = model->compartments.count;
    bool *infected = EPI_NEW(arena, bool, count);
    bool declared = false;
    for (int i = 0; i < count; i++) {
        infected[i] = model->compartments.items[i].infected;
        declared |= infected[i];
    }
    epi_generation *generation = declared ? epi_generation_new(arena, model, infected) : NULL;
    if (generation && generation->entries.count) {
        return generation;
    }
    /* No line, or one that lacks a link of the cycle, such as E. */
    const bool *inferred = epi_infer_infected(arena, model);
    bool overlaps = !declared;
    for (int i = 0; i < count; i++) {
        overlaps |= infected[i] && inferred[i];
        infected[i] |= inferred[i];
    }
    generation = epi_generation_new(arena, model, infected);
    if (!overlaps || !generation->entries.count) {
        epi_raise(arena, EPI_BAD_INPUT, "%s",
                  declared
                      ? "the compartments on the 'infected' line cause no new infections among "
                        "themselves"
                      : "no cycle of infection was found; if the model has one, name its "
                        "compartments in a line like 'infected E, I'");
    }
    return generation;
}

static void build(epi_reproduction *r) {
    const epi_model *model = r->model;
    int count = model->compartments.count;
    const epi_generation *generation = r->generation = choose_generation(r->arena, model);
    epi_arena *scratch = fresh_scratch(r);
    epi_ints roots = {0};
    for (int i = 0; i < count; i++) {
        EPI_PUSH(scratch, roots, model->compartments.items[i].initial);
    }
    r->initial_order = epi_graph_reach(r->arena, &generation->graph, roots.items, roots.count);
    roots.count = 0;
    for (int k = 0; k < generation->infections.count; k++) {
        EPI_PUSH(scratch, roots, generation->infections.items[k].coefficient);
    }
    for (int k = 0; k < generation->transfers.count; k++) {
        EPI_PUSH(scratch, roots, generation->transfers.items[k].coefficient);
    }
    r->order = epi_graph_reach(r->arena, &generation->graph, roots.items, roots.count);
    r->values = EPI_NEW(r->arena, double, generation->graph.nodes.count);
    r->state = EPI_NEW(r->arena, double, count);
    r->free_state = EPI_NEW(r->arena, double, count);
}

static void release(void *arena) {
    epi_arena_free(arena);
}

static bool try_to_build(epi_reproduction *r, epi_error *why) {
    if (EPI_CATCH(r->arena, why)) {
        return false;
    }
    build(r);
    return true;
}

epi_reproduction *epi_reproduction_try(epi_arena *arena, const epi_model *model, epi_error *why) {
    epi_reproduction *r = EPI_NEW(arena, epi_reproduction, 1);
    *r = (epi_reproduction){.owner = arena, .arena = epi_arena_new(why), .model = model};
    if (!r->arena || !try_to_build(r, why)) {
        epi_arena_free(r->arena);
        return NULL;
    }
    epi_arena_defer(arena, release, r->arena);
    return r;
}

epi_reproduction *epi_reproduction_new(epi_arena *arena, const epi_model *model) {
    epi_error why;
    epi_reproduction *r = epi_reproduction_try(arena, model, &why);
    if (!r) {
        epi_raise(arena, why.status, "%s has no reproduction number: %s", model->source.name,
                  why.message);
    }
    return r;
}

/* ---- Evaluating ---- */

static void require_finite(epi_reproduction *r, const epi_couplings *terms, double time) {
    const epi_graph *graph = &r->generation->graph;
    for (int k = 0; k < terms->count; k++) {
        epi_coupling term = terms->items[k];
        if (!isfinite(r->values[term.coefficient])) {
            epi_ref culprit = epi_first_non_finite(graph, r->values, term.coefficient);
            epi_raise(r->arena, EPI_FAILED, "the rate of %s meets %s at t = %g",
                      r->model->compartments.items[term.row].name,
                      epi_non_finite_cause(graph, r->values, culprit), time);
        }
    }
}

static void evaluate(epi_reproduction *r, epi_point point, double trace) {
    for (int i = 0; i < r->model->compartments.count; i++) {
        r->state[i] = r->generation->infected[i] ? fmax(point.state[i], trace) : point.state[i];
    }
    point.state = r->state;
    point.curves = r->model->curves.items;
    epi_evaluate(&r->generation->graph, &r->order, &point, r->values);
    require_finite(r, &r->generation->infections, point.time);
    require_finite(r, &r->generation->transfers, point.time);
}

/* Appends `sign` times the terms, numbered by `slot`. */
static void add_entries(epi_arena *arena, const epi_reproduction *r, const epi_couplings *terms,
                        const int *slot, double sign, epi_entries *entries) {
    for (int k = 0; k < terms->count; k++) {
        epi_coupling term = terms->items[k];
        double value = r->values[term.coefficient];
        if (slot[term.row] != EPI_NONE && fabs(value) > NOTHING) {
            EPI_PUSH(arena, *entries, (epi_entry){slot[term.row], slot[term.column], sign * value});
        }
    }
}

/* Factors V + discount. NULL unless every infection ends, which is when V^-1 1 is positive. */
static const epi_factors *factor_transfers(epi_arena *arena, epi_reproduction *r, double discount) {
    const epi_generation *generation = r->generation;
    int size = generation->active.count;
    epi_entries entries = {0};
    add_entries(arena, r, &generation->transfers, generation->slot, -1, &entries);
    double *stay = EPI_NEW(arena, double, size);
    double *leaving = EPI_NEW(arena, double, size);
    for (int k = 0; k < entries.count; k++) {
        leaving[entries.items[k].column] += entries.items[k].value;
    }
    r->trap = generation->active.items[0];
    for (int i = size; i-- > 0;) {
        EPI_PUSH(arena, entries, (epi_entry){i, i, discount});
        stay[i] = 1;
        r->trap = leaving[i] <= 0 ? generation->active.items[i] : r->trap;
    }
    epi_sparse *matrix = EPI_NEW(arena, epi_sparse, 1);
    *matrix = epi_sparse_make(arena, size, &entries);
    const epi_factors *factors = epi_sparse_factor(arena, matrix);
    if (!factors) {
        return NULL;
    }
    epi_sparse_solve(factors, stay);
    for (int i = 0; i < size; i++) {
        if (!(stay[i] > 0)) {
            r->trap = generation->active.items[i];
            return NULL;
        }
    }
    return factors;
}

/* The spectral radius of F (V + discount)^-1, from its rows and columns at the entries alone. */
static double radius(epi_reproduction *r, double discount) {
    const epi_generation *generation = r->generation;
    epi_arena *arena = fresh_scratch(r);
    const epi_factors *factors = factor_transfers(arena, r, discount);
    if (!factors) {
        return INFINITY;
    }
    size_t size = (size_t)generation->active.count;
    const epi_ints *entries = &generation->entries;
    epi_entries infections = {0};
    epi_entries offspring = {0};
    add_entries(arena, r, &generation->infections, generation->slot, 1, &infections);
    double *stay = EPI_NEW(arena, double, 2 * size);
    double *born = stay + size;
    for (int parent = 0; parent < entries->count; parent++) {
        memset(stay, 0, 2 * size * sizeof *stay);
        stay[generation->slot[entries->items[parent]]] = 1;
        epi_sparse_solve(factors, stay);
        for (int k = 0; k < infections.count; k++) {
            epi_entry entry = infections.items[k];
            born[entry.row] += entry.value * stay[entry.column];
        }
        for (int child = 0; child < entries->count; child++) {
            double number = born[generation->slot[entries->items[child]]];
            if (number != 0) {
                EPI_PUSH(arena, offspring, (epi_entry){child, parent, number});
            }
            if (!isfinite(number)) {
                return INFINITY;
            }
        }
        if (offspring.count > MAX_GENERATION_ENTRIES) {
            epi_raise_too_many_terms(arena);
        }
    }
    epi_sparse matrix = epi_sparse_make(arena, entries->count, &offspring);
    return epi_sparse_radius(arena, &matrix);
}

double epi_reproduction_at(epi_reproduction *r, const epi_point *point) {
    epi_error why;
    if (EPI_CATCH(r->arena, &why)) {
        epi_raise(r->owner, why.status, "Rt cannot be computed: %s", why.message);
    }
    evaluate(r, *point, EPI_TRACE);
    return radius(r, 0);
}

static void find_disease_free(epi_reproduction *r, const double *overrides) {
    const epi_model *model = r->model;
    r->disease_free.state = NULL;
    if (!r->field) {
        r->field = epi_field_new(r->arena, model, r->generation->infected);
    }
    epi_point start = {.overrides = overrides, .curves = model->curves.items};
    epi_evaluate(&r->generation->graph, &r->initial_order, &start, r->values);
    for (int i = 0; i < model->compartments.count; i++) {
        r->free_state[i] = r->values[model->compartments.items[i].initial];
    }
    epi_disease_free found = {.state = r->free_state};
    epi_disease_free_find(fresh_scratch(r), r->field, r->generation, overrides, &found);
    r->disease_free = found;
}

/* Leaves F and V evaluated at the disease-free state. */
static double basic(epi_reproduction *r, const double *overrides) {
    find_disease_free(r, overrides);
    epi_point point = {.state = r->free_state, .overrides = overrides};
    double closer = NAN;
    if (r->generation->curved) {
        evaluate(r, point, EPI_TRACE * 1e-20);
        closer = radius(r, 0);
    }
    evaluate(r, point, EPI_TRACE);
    double number = radius(r, 0);
    if (fabs(number - closer) > 1e-9 * fmin(number, closer)) {
        epi_raise(r->arena, EPI_BAD_INPUT,
                  "new infections are not proportional to the infected when those are few, so the "
                  "number that each one causes tends to %s",
                  closer > number ? "infinity" : "zero");
    }
    return number;
}

double epi_reproduction_basic(epi_reproduction *r, const double *overrides, epi_error *why) {
    if (EPI_CATCH(r->arena, why)) {
        return NAN;
    }
    double number = basic(r, overrides);
    if (isinf(number)) {
        epi_raise(r->arena, EPI_BAD_INPUT, "infection never ends in %s, so R0 is infinite",
                  r->model->compartments.items[r->trap].name);
    }
    return number;
}

/* The root of the Euler-Lotka equation radius(rate) = 1, by the Illinois method on 1/radius - 1. */
static double euler_lotka(epi_reproduction *r, double bound) {
    double ends[] = {-bound, bound};
    double gaps[] = {1 / radius(r, -bound) - 1, 1 / radius(r, bound) - 1};
    double rate = 0;
    for (int step = 0, last = EPI_NONE; step < MAX_GROWTH_STEPS; step++) {
        double gap = 1 / radius(r, rate) - 1;
        if (fabs(gap) < 1e-12 || ends[1] - ends[0] <= 1e-13 * fabs(rate)) {
            break;
        }
        int side = gap > 0;
        gaps[1 - side] /= side == last ? 2 : 1;
        ends[side] = rate;
        gaps[side] = gap;
        last = side;
        bool informative = gaps[0] > -1 && gaps[1] < 100;
        double share = informative ? gaps[0] / (gaps[0] - gaps[1]) : 0.5;
        rate = ends[0] + share * (ends[1] - ends[0]);
    }
    return rate;
}

static double growth(epi_reproduction *r) {
    basic(r, NULL);
    epi_arena *arena = fresh_scratch(r);
    int *slot = EPI_NEW(arena, int, r->model->compartments.count);
    int size = 0;
    for (int i = 0; i < r->model->compartments.count; i++) {
        slot[i] = r->generation->infected[i] ? size++ : EPI_NONE;
    }
    epi_entries entries = {0};
    add_entries(arena, r, &r->generation->infections, slot, 1, &entries);
    add_entries(arena, r, &r->generation->transfers, slot, 1, &entries);
    epi_sparse matrix = epi_sparse_make(arena, size, &entries);
    if (matrix.largest_block <= DENSE_GROWTH_LIMIT) {
        return epi_sparse_abscissa(arena, &matrix);
    }
    double *sums = EPI_NEW(arena, double, size);
    double bound = 0;
    for (int k = 0; k < entries.count; k++) {
        bound = fmax(bound, sums[entries.items[k].column] += fabs(entries.items[k].value));
    }
    return euler_lotka(r, bound);
}

double epi_reproduction_growth(epi_reproduction *r, epi_error *why) {
    if (EPI_CATCH(r->arena, why)) {
        return NAN;
    }
    return growth(r);
}

const epi_disease_free *epi_reproduction_disease_free(const epi_reproduction *r) {
    return &r->disease_free;
}

const epi_generation *epi_reproduction_terms(const epi_reproduction *r) {
    return r->generation;
}
