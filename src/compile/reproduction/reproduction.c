/* The handle chooses the infected compartments and builds F and V as expressions once
 * (selection.h). Each number then costs one evaluation of their coefficients, and one eigenvalue
 * (spectrum.h). For R0 the limit of few infected is taken numerically, at EPI_INFINITESIMAL, and
 * the result is checked (check.h). */
#include "compile/reproduction/reproduction.h"

#include "base/buffer.h"
#include "compile/reproduction/check.h"
#include "compile/reproduction/disease_free.h"
#include "compile/reproduction/selection.h"
#include "compile/reproduction/spectrum.h"

#include <math.h>

/* Where incidence is not linear, R0 is also taken with FEWER times as many infected. It has a limit
 * if the two agree within LIMIT_TOLERANCE, or if it falls as a power of the infected. */
static const double FEWER = 1e-20, LIMIT_TOLERANCE = 1e-9;

/* A larger R0 comes of dividing by EPI_INFINITESIMAL. */
static const double LARGEST = EPI_NEGLIGIBLE_RATE / EPI_INFINITESIMAL;

struct epi_reproduction {
    epi_arena *owner;
    epi_arena *arena; /* a root of its own, so that a failure can be returned instead of raised */
    epi_arena *scratch;
    const epi_model *model;
    epi_selection selection;
    const epi_generation *generation; /* the selection's */
    epi_check *check;
    bool refuted;      /* the last R0 failed its check */
    double own_number; /* R0 with no overrides, while all is as that left it; else NaN */
    epi_ints order, initial_order; /* the nodes that F and V need, and the initial values */
    double *values;                /* by node */
    double *state;                 /* at which F and V are evaluated */
    epi_autonomous *uninfected;    /* the model without the disease */
    double *free_state;
    epi_disease_free disease_free;
    epi_spectrum spectrum;
};

static epi_arena *fresh_scratch(epi_reproduction *r) {
    epi_arena_free(r->scratch);
    r->scratch = NULL; /* in case the next line raises */
    r->scratch = epi_arena_child(r->arena);
    return r->scratch;
}

/* ---- Building ---- */

static bool try_to_build(epi_reproduction *r, epi_error *why) {
    if (EPI_CATCH(r->arena, why)) {
        return false;
    }
    const epi_model *model = r->model;
    int count = model->compartments.count;
    epi_selection selection = r->selection = epi_select_infected(r->arena, model);
    const epi_generation *generation = r->generation = selection.generation;
    r->check = epi_check_new(r->arena, model, generation);
    epi_arena *scratch = fresh_scratch(r);
    epi_ints roots = {0};
    EPI_GATHER(scratch, roots, model->compartments, initial);
    r->initial_order =
        epi_graph_dependencies(r->arena, &generation->graph, roots.items, roots.count);
    roots.count = 0;
    EPI_GATHER(scratch, roots, generation->infections, coefficient);
    EPI_GATHER(scratch, roots, generation->transfers, coefficient);
    r->order = epi_graph_dependencies(r->arena, &generation->graph, roots.items, roots.count);
    r->values = EPI_NEW(r->arena, double, generation->graph.nodes.count);
    r->spectrum = (epi_spectrum){.generation = generation, .values = r->values};
    r->state = EPI_NEW(r->arena, double, count);
    r->free_state = EPI_NEW(r->arena, double, count);
    return true;
}

static void release(void *arena) {
    epi_arena_free(arena);
}

epi_reproduction *epi_reproduction_try(epi_arena *arena, const epi_model *model, epi_error *why) {
    epi_reproduction *r = EPI_NEW(arena, epi_reproduction, 1);
    *r = (epi_reproduction){
        .owner = arena, .arena = epi_arena_new(why), .model = model, .own_number = NAN};
    if (!r->arena || !try_to_build(r, why)) {
        epi_arena_free(r->arena);
        return NULL;
    }
    epi_arena_defer(arena, release, r->arena);
    epi_error fault; /* Rt is no better than R0 if the infected are wrong */
    if (isnan(epi_reproduction_basic(r, NULL, &fault)) && r->refuted) {
        epi_error_set(why, fault.status, "%s", fault.message);
        return NULL;
    }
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

/* Evaluates F and V at the point, and returns the spectral radius of F V^-1. */
static double radius_at(epi_reproduction *r, epi_point point, double least_infected) {
    r->own_number = NAN;
    for (int i = 0; i < r->model->compartments.count; i++) {
        r->state[i] =
            r->generation->infected[i] ? fmax(point.state[i], least_infected) : point.state[i];
    }
    point.state = r->state;
    point.curves = r->model->curves.items;
    epi_evaluate(&r->generation->graph, &r->order, &point, r->values);
    require_finite(r, &r->generation->infections, point.time);
    require_finite(r, &r->generation->transfers, point.time);
    return epi_spectrum_radius(fresh_scratch(r), &r->spectrum);
}

double epi_reproduction_at(epi_reproduction *r, const epi_point *point) {
    epi_error why;
    if (EPI_CATCH(r->arena, &why)) {
        epi_raise(r->owner, why.status, "Rt cannot be computed: %s", why.message);
    }
    return radius_at(r, *point, EPI_INFINITESIMAL);
}

static void find_disease_free(epi_reproduction *r, const double *overrides) {
    const epi_model *model = r->model;
    r->disease_free.state = NULL;
    if (!r->uninfected) {
        r->uninfected = epi_autonomous_new(r->arena, model, r->generation->infected);
    }
    epi_point start = epi_point_at_start(model, NULL, overrides);
    epi_evaluate(&r->generation->graph, &r->initial_order, &start, r->values);
    for (int i = 0; i < model->compartments.count; i++) {
        r->free_state[i] = r->values[model->compartments.items[i].initial];
    }
    r->disease_free = epi_disease_free_find(fresh_scratch(r), r->uninfected, r->generation,
                                            overrides, r->free_state);
}

/* The limit of few infected. It leaves F and V evaluated at EPI_INFINITESIMAL. */
static double limiting_radius(epi_reproduction *r, epi_point point) {
    if (!r->generation->nonlinear) {
        return radius_at(r, point, EPI_INFINITESIMAL);
    }
    double farther = radius_at(r, point, EPI_INFINITESIMAL / FEWER);
    double closer = radius_at(r, point, EPI_INFINITESIMAL * FEWER);
    double number = radius_at(r, point, EPI_INFINITESIMAL);
    if (!(fabs(number - closer) > LIMIT_TOLERANCE * fmin(number, closer))) {
        return number;
    }
    bool power_law = fabs(farther * closer - number * number) <= LIMIT_TOLERANCE * number * number;
    if (closer < number && (power_law || closer == 0)) {
        return 0;
    }
    epi_raise(r->arena, EPI_BAD_INPUT,
              "new infections are not proportional to the infected when those are few, so %s",
              closer > number ? "the number that each one causes tends to infinity, and the "
                                "Jacobian does not exist at the disease-free state"
                              : "the number that each one causes keeps falling");
}

static _Noreturn void refute(epi_reproduction *r, const char *reason, const char *lines) {
    r->refuted = true;
    epi_raise(r->arena, EPI_BAD_INPUT, "%s; %s%s", reason,
              lines ? "try the line "
                    : "name the infected compartments in a line like 'infected E, I'",
              lines ? lines : "");
}

static void require_closed(epi_reproduction *r, epi_point point) {
    epi_arena *scratch = fresh_scratch(r);
    bool *omitted = epi_check_closed(scratch, r->check, &point);
    if (!omitted) {
        return;
    }
    const char *reason = epi_format(scratch, "infection also seems to pass through %s, which %s",
                                    epi_compartment_names(scratch, r->model, omitted),
                                    r->selection.declared ? "the 'infected' line omits"
                                                          : "was not taken for infected");
    bool as_inferred = true;
    for (int i = 0; i < r->model->compartments.count; i++) {
        omitted[i] |= r->generation->infected[i];
        as_inferred &= r->generation->infected[i] == r->selection.inferred[i];
    }
    refute(r, reason,
           r->selection.lines && !as_inferred
               ? r->selection.lines
               : epi_format(scratch, "'infected %s'",
                            epi_compartment_names(scratch, r->model, omitted)));
}

/* Imports into a cycle of infection are left out of R0. Any other inflow shows a compartment that
 * has a life of its own, as immune cells do. */
static void require_empty(epi_reproduction *r) {
    const epi_autonomous *system = r->uninfected;
    for (int i = 0; i < r->model->compartments.count && r->selection.lines; i++) {
        if (r->generation->infected[i] && !r->selection.cyclic[i] && !system->cumulative[i] &&
            system->rates[i] > 0) {
            refute(r,
                   epi_format(r->scratch,
                              "%s is on the 'infected' line, but fills up when nobody is infected",
                              r->model->compartments.items[i].name),
                   r->selection.lines);
        }
    }
}

/* Leaves F and V evaluated at the disease-free state. */
static double basic(epi_reproduction *r, const double *overrides) {
    if (!overrides && !isnan(r->own_number)) {
        return r->own_number;
    }
    r->own_number = NAN;
    r->refuted = false;
    find_disease_free(r, overrides);
    require_empty(r);
    epi_point point = epi_point_at_start(r->model, r->free_state, overrides);
    double number = limiting_radius(r, point);
    point.state = r->state;
    require_closed(r, point);
    bool checkable =
        number <= LARGEST && (number > 0 || !r->generation->nonlinear) && !r->disease_free.imports;
    int negative = checkable ? epi_check_infections(r->scratch, r->check, r->values) : EPI_NONE;
    if (negative != EPI_NONE) {
        r->refuted = true;
        epi_raise(r->arena, EPI_BAD_INPUT,
                  "the rate of new infections in %s is negative at the disease-free state",
                  r->model->compartments.items[negative].name);
    }
    if (checkable && !epi_check_threshold(r->scratch, r->check, r->values, number)) {
        refute(r,
               epi_format(r->scratch,
                          "the next-generation matrix of %s gives %.6g, but the Jacobian at the "
                          "disease-free state does not bear that out",
                          epi_compartment_names(r->scratch, r->model, r->generation->infected),
                          number),
               r->selection.declared ? r->selection.lines : NULL);
    }
    r->own_number = overrides ? NAN : number;
    return number;
}

double epi_reproduction_basic(epi_reproduction *r, const double *overrides, epi_error *why) {
    if (EPI_CATCH(r->arena, why)) {
        return NAN;
    }
    double number = basic(r, overrides);
    if (isinf(number)) {
        epi_raise(r->arena, EPI_BAD_INPUT,
                  "infection never ends in %s, which keeps up its numbers without new infections, "
                  "so R0 is infinite",
                  r->model->compartments.items[r->spectrum.absorbing].name);
    }
    if (number > LARGEST) {
        epi_raise(r->arena, EPI_BAD_INPUT, "a rate divides by zero when nobody is infected");
    }
    return number;
}

double epi_reproduction_growth(epi_reproduction *r, epi_error *why) {
    if (EPI_CATCH(r->arena, why)) {
        return NAN;
    }
    basic(r, NULL);
    return epi_spectrum_growth(fresh_scratch(r), &r->spectrum, r->model->compartments.count);
}

const epi_disease_free *epi_reproduction_disease_free(const epi_reproduction *r) {
    return &r->disease_free;
}

const epi_generation *epi_reproduction_terms(const epi_reproduction *r) {
    return r->generation;
}

const epi_selection *epi_reproduction_selection(const epi_reproduction *r) {
    return &r->selection;
}
