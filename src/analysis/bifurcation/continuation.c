/* Chooses the unit of the parameter, reduces the model for a generic value of it, and
 * differentiates the rates by it. */
#include "analysis/bifurcation/continuation.h"

#include "base/buffer.h"
#include "compile/reproduction/generation.h"
#include "model/derivative.h"

#include <math.h>
#include <string.h>

/* Where the range holds zero, the unit is the lesser of these shares: of the range, and of the
 * model's own value. A smaller unit resolves more near zero, and takes more steps to get there. */
static const double UNIT_OF_RANGE = 1e-4, UNIT_OF_OWN = 1e-2, LEAST_UNIT = 1e-12;

/* Two values at which nothing special is likely to hold, as shares of the range. */
static const double GENERIC[] = {0.3819660112501, 0.7071067811865};
static const double SAME_WEIGHT = 1e-9;

double epi_change_between(const epi_continuation *c, double from, double to) {
    return asinh(to / c->unit) - asinh(from / c->unit);
}

double epi_value_after(const epi_continuation *c, double value, double change) {
    return value * cosh(change) + hypot(value, c->unit) * sinh(change);
}

double epi_tidy_value(const epi_continuation *c, double value) {
    return fabs(value) < LEAST_UNIT * c->unit ? 0 : value;
}

void epi_continuation_set(epi_continuation *c, double value) {
    if (c->overrides[c->parameter] != value) {
        c->overrides[c->parameter] = value;
        epi_reduced_set_parameters(c->system, c->overrides);
    }
}

static const double *resting_state(const epi_continuation *c) {
    if (!c->reproduction) {
        return NULL;
    }
    epi_reproduction_basic(c->reproduction, c->overrides, NULL);
    const epi_disease_free *found = epi_reproduction_disease_free(c->reproduction);
    return epi_disease_free_is_equilibrium(found) ? found->state : NULL;
}

double *epi_continuation_disease_free(epi_continuation *c, double value) {
    epi_continuation_set(c, value);
    const double *found = resting_state(c);
    return found ? epi_without_counts(c->arena, c->system, found) : NULL;
}

static double choose_unit(const epi_continuation *c) {
    if (c->low > 0 || c->high < 0) {
        return fmin(fabs(c->low), fabs(c->high));
    }
    double range = c->high - c->low;
    double own = fabs(epi_model_parameter(c->model, (size_t)c->parameter));
    return fmax(fmin(UNIT_OF_RANGE * range, UNIT_OF_OWN * (own > 0 ? own : 1)), LEAST_UNIT * range);
}

static double largest_compartment(const epi_continuation *c) {
    epi_point point = epi_point_at_start(c->model, c->nearby, c->overrides);
    const double *values = epi_evaluate_all(c->arena, &c->model->graph, &point);
    const double *resting = resting_state(c);
    double largest = 0;
    for (int i = 0; i < c->count; i++) {
        largest = fmax(largest, fabs(values[c->model->compartments.items[i].initial]));
        largest = fmax(largest, resting ? resting[i] : 0);
    }
    return largest > 0 && isfinite(largest) ? largest : 1;
}

static double generic_value(const epi_continuation *c, int which) {
    double span = epi_change_between(c, c->low, c->high);
    return epi_value_after(c, c->low, GENERIC[which] * span);
}

/* The totals are those of a generic value, and not those that the model's own may add. */
static void reduce(epi_continuation *c) {
    const bool *infected = c->reproduction ? epi_reproduction_terms(c->reproduction)->infected
                                           : EPI_NEW(c->arena, bool, c->count);
    c->overrides[c->parameter] = generic_value(c, 0);
    c->system = epi_reduced_new(c->arena, c->model, infected, largest_compartment(c), c->overrides);
    int size = c->system->total_count * c->count;
    const double *first = epi_duplicate(c->arena, c->system->weights, size, sizeof(double));
    c->system->weights_vary = true;
    epi_continuation_set(c, generic_value(c, 1));
    c->system->weights_vary = false;
    for (int k = 0; k < size; k++) {
        c->system->weights_vary |=
            fabs(c->system->weights[k] - first[k]) > SAME_WEIGHT * fabs(first[k]);
    }
}

static void differentiate(epi_continuation *c) {
    c->graph = epi_graph_copy(c->arena, &c->model->graph);
    c->slopes = epi_model_rates(c->arena, c->model);
    epi_ints used = epi_graph_dependencies(c->arena, &c->graph, c->slopes, c->count);
    epi_ref *slopes = EPI_NEW(c->arena, epi_ref, c->graph.nodes.count);
    epi_graph_differentiate(&c->graph, &used, c->model->parameters.items[c->parameter].node,
                            slopes);
    for (int i = 0; i < c->count; i++) {
        c->slopes[i] = slopes[c->slopes[i]];
    }
    c->order = epi_graph_dependencies(c->arena, &c->graph, c->slopes, c->count);
    c->values = EPI_NEW(c->arena, double, c->graph.nodes.count);
}

void epi_continuation_prepare(epi_continuation *c) {
    int size = (c->count = c->model->compartments.count) + 1;
    c->matrix = EPI_NEW(c->arena, double, (size * size));
    c->vector = EPI_NEW(c->arena, double, size);
    c->nearby = EPI_NEW(c->arena, double, size);
    c->pivots = EPI_NEW(c->arena, int, size);
    c->overrides = EPI_NEW(c->arena, double, c->model->parameters.count);
    for (int i = 0; i < c->model->parameters.count; i++) {
        c->overrides[i] = NAN;
    }
    c->unit = choose_unit(c);
    reduce(c);
    differentiate(c);
}

void epi_continuation_progress(const epi_continuation *c) {
    if (c->progress && !c->progress(c->user, c->done)) {
        epi_raise(c->arena, EPI_INTERRUPTED, "interrupted");
    }
}

void epi_remark(epi_continuation *c, epi_messages *list, double value, const char *format, ...) {
    epi_buffer text = {.arena = c->arena};
    epi_append_format(&text, "at %s = %.6g ", c->model->parameters.items[c->parameter].name, value);
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(&text, format, arguments);
    va_end(arguments);
    for (int k = 0; k < list->count; k++) {
        if (strcmp(list->items[k], epi_buffer_text(&text)) == 0) {
            return;
        }
    }
    EPI_PUSH(c->arena, *list, epi_buffer_text(&text));
}
