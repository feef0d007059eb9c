/* Evaluates the equations of an equilibrium and their Jacobian, and tells the sides of the model's
 * switches. */
#include "analysis/equilibrium/reduced.h"

#include "analysis/equilibrium/totals.h"
#include "model/typeset/expression.h"

#include <fenv.h>
#include <math.h>
#include <string.h>

/* A rate that no equation holds to zero vanishes within this share of its rounding bound. */
static const double RATE_TOLERANCE = 1e-9;

/* Weights that are sampled anew have so many times the rounding of fixed ones. */
static const double SAMPLING_NOISE = 1e3;

static const double BACKTRACK = 10; /* divides a compartment that would turn negative */

enum { MOST_TERMS_SHOWN = 24 };

epi_reduced *epi_reduced_new(epi_arena *arena, const epi_model *model, const bool *infected,
                             double scale, const double *overrides) {
    int count = model->compartments.count;
    epi_reduced *system = EPI_NEW(arena, epi_reduced, 1);
    *system = (epi_reduced){.arena = arena,
                            .autonomous = epi_autonomous_new(arena, model, NULL),
                            .infected = infected,
                            .count = count,
                            .scale = scale,
                            .initial = EPI_NEW(arena, double, count),
                            .total_of = EPI_NEW(arena, int, count),
                            .residuals = EPI_NEW(arena, double, count),
                            .bounds = EPI_NEW(arena, double, count)};
    for (int i = 0; i < count; i++) {
        system->size += !system->autonomous->cumulative[i];
    }
    epi_ints roots = {0};
    EPI_GATHER(arena, roots, model->compartments, initial);
    EPI_GATHER(arena, roots, model->compartments, caputo);
    system->settings = epi_graph_dependencies(arena, &model->graph, roots.items, roots.count);
    EPI_GATHER(arena, roots, model->compartments, rate);
    epi_ints used = epi_graph_dependencies(arena, &model->graph, roots.items, roots.count);
    for (int k = 0; k < used.count; k++) {
        epi_op op = epi_graph_at(&model->graph, used.items[k])->op;
        if (op >= EPI_OP_ABS && op <= EPI_OP_LESS_EQUAL) {
            EPI_PUSH(arena, system->switches, used.items[k]);
        }
    }
    epi_reduced_set_parameters(system, overrides);
    epi_reduced_find_totals(system);
    return system;
}

void epi_reduced_set_parameters(epi_reduced *system, const double *overrides) {
    const epi_model *model = system->autonomous->model;
    double *values = system->autonomous->linearization->values;
    epi_autonomous_set_parameters(system->autonomous, overrides);
    epi_point point = epi_point_at_start(model, NULL, overrides);
    epi_evaluate(&model->graph, &system->settings, &point, values);
    for (int i = 0; i < system->count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        double order = compartment->caputo == EPI_NONE ? 1 : values[compartment->caputo];
        system->order = i == 0 || order == system->order ? order : NAN;
        system->initial[i] = values[compartment->initial];
    }
    if (system->weights_vary) {
        epi_reduced_find_totals(system);
    }
}

/* ---- The equations ---- */

static void evaluate_total(epi_reduced *system, const double *state, int pivot) {
    const double *total = system->basis + system->total_of[pivot] * system->count;
    double residual = 0;
    double bound = 0;
    for (int i = 0; i < system->count; i++) {
        residual += total[i] * (state[i] - system->initial[i]);
        bound += fabs(total[i]) * (fabs(state[i]) + fabs(system->initial[i])) + fabs(residual);
    }
    system->residuals[pivot] = residual;
    system->bounds[pivot] = system->weights_vary ? SAMPLING_NOISE * bound : bound;
}

double epi_reduced_evaluate(epi_reduced *system, const double *state) {
    const epi_autonomous *autonomous = system->autonomous;
    feclearexcept(FE_UNDERFLOW);
    bool finite = epi_autonomous_evaluate(system->autonomous, state, true);
    bool underflows = fetestexcept(FE_UNDERFLOW);
    epi_reduced_choose_pivots(system, system->pivot_state ? system->pivot_state : state);
    double worst = 0;
    for (int i = 0; i < system->count; i++) {
        system->residuals[i] = autonomous->rates[i];
        system->bounds[i] = autonomous->rounding[i];
        if (system->total_of[i] != EPI_NONE) {
            evaluate_total(system, state, i);
        }
        finite &= isfinite(system->bounds[i]) &&
                  !(underflows && state[i] > 0 && state[i] < EPI_TINY_COMPARTMENT);
        system->bounds[i] = system->bounds[i] > 0 ? system->bounds[i] : 1;
        worst = state[i] == 0 ? worst : fmax(worst, fabs(system->residuals[i]) / system->bounds[i]);
    }
    return finite ? worst : INFINITY;
}

bool epi_reduced_is_closed(const epi_reduced *system, const double *state) {
    const epi_autonomous *autonomous = system->autonomous;
    bool closed = true;
    for (int i = 0; i < system->count; i++) {
        int d = system->total_of[i];
        if (state[i] == 0 && !autonomous->cumulative[i]) {
            closed &= fabs(system->residuals[i]) <= RATE_TOLERANCE * system->bounds[i];
        }
        double rounding = 0; /* a pivot's rate is as exact as the others in its total */
        for (int k = 0; k < system->count && d != EPI_NONE; k++) {
            rounding += fabs(system->basis[d * system->count + k]) * autonomous->rounding[k];
        }
        closed &= d == EPI_NONE || fabs(autonomous->rates[i]) <= RATE_TOLERANCE * rounding;
    }
    return closed;
}

void epi_reduced_jacobian(epi_reduced *system, const double *state, double *matrix, int stride) {
    int count = system->count;
    for (int column = 0; column < count; column++) {
        memset(matrix + column * stride, 0, (size_t)count * sizeof(double));
    }
    /* It need not be finite, since the derivatives by empty compartments are not used. */
    epi_autonomous_differentiate(system->autonomous);
    for (int k = 0; k < system->autonomous->jacobian.count; k++) {
        epi_entry entry = system->autonomous->jacobian.items[k];
        if (state[entry.row] != 0 && state[entry.column] != 0) {
            matrix[entry.column * stride + entry.row] =
                entry.value * state[entry.column] / system->bounds[entry.row];
        }
    }
    for (int row = 0; row < count; row++) {
        int d = system->total_of[row];
        if (state[row] == 0) {
            matrix[row * stride + row] = 1;
            continue;
        }
        for (int column = 0; column < count && d != EPI_NONE; column++) {
            matrix[column * stride + row] =
                system->basis[d * count + column] * state[column] / system->bounds[row];
        }
    }
}

/* ---- States ---- */

void epi_reduced_fill(epi_reduced *system, double *state, const double *sizes) {
    const epi_autonomous *autonomous = system->autonomous;
    for (bool filled = true; filled;) {
        filled = false;
        epi_autonomous_evaluate(system->autonomous, state, true);
        for (int i = 0; i < system->count; i++) {
            bool stays = fabs(autonomous->rates[i]) <= RATE_TOLERANCE * autonomous->rounding[i];
            if (state[i] == 0 && !autonomous->cumulative[i] && !stays && sizes[i] > 0) {
                state[i] = sizes[i];
                filled = true;
            }
        }
    }
}

double *epi_without_counts(epi_arena *arena, const epi_reduced *system, const double *state) {
    double *copy = EPI_NEW(arena, double, system->count);
    for (int i = 0; i < system->count; i++) {
        copy[i] = system->autonomous->cumulative[i] ? 0 : state[i];
    }
    return copy;
}

double epi_reduced_step(double value, double step) {
    return step > -1 ? value + value * step : value / BACKTRACK;
}

double epi_reduced_infected(const epi_reduced *system, const double *state) {
    double total = 0;
    for (int i = 0; i < system->count; i++) {
        total += system->infected[i] && !system->autonomous->cumulative[i] ? state[i] : 0;
    }
    return total;
}

bool epi_reduced_same(const epi_reduced *system, const double *a, const double *b,
                      double tolerance) {
    bool same = true;
    for (int i = 0; i < system->count; i++) {
        same &= fabs(a[i] - b[i]) <= tolerance * fmin(fabs(a[i]), fabs(b[i]));
    }
    return same;
}

/* ---- Switches ---- */

/* Which side a switch is on, and in `gap` how far it is from the next, as a share of its operands.
 */
static double side_of(const epi_reduced *system, epi_ref ref, double *gap) {
    const epi_linearization *linear = system->autonomous->linearization;
    const epi_node *node = epi_graph_at(&linear->graph, ref);
    double a = linear->values[node->a];
    double b = node->b == EPI_NONE ? 0 : linear->values[node->b];
    if (node->op == EPI_OP_FLOOR || node->op == EPI_OP_MOD) {
        double ratio = node->op == EPI_OP_MOD ? a / b : a;
        *gap = fabs(ratio - round(ratio));
        return floor(ratio);
    }
    *gap = a == 0 || b == 0 ? fabs(a - b) : fabs(a - b) / (fabs(a) + fabs(b));
    return node->op == EPI_OP_LESS_EQUAL ? a <= b : a < b;
}

uint64_t epi_reduced_sides(const epi_reduced *system) {
    uint64_t hash = 0;
    for (int k = 0; k < system->switches.count; k++) {
        double gap;
        double side = side_of(system, system->switches.items[k], &gap);
        hash += fabs(side) < 0x1p62 ? (uint64_t)(int64_t)side : 0;
        epi_congruential_uniform(&hash);
    }
    return hash;
}

epi_ref epi_reduced_nearest_switch(const epi_reduced *system, unsigned depends) {
    epi_ref nearest = EPI_NONE;
    double least = INFINITY;
    for (int k = 0; k < system->switches.count; k++) {
        epi_ref ref = system->switches.items[k];
        double gap;
        side_of(system, ref, &gap);
        if (gap < least &&
            epi_graph_at(&system->autonomous->model->graph, ref)->depends & depends) {
            least = gap;
            nearest = ref;
        }
    }
    return nearest;
}

const char *epi_reduced_place(const epi_reduced *system, epi_ref ref) {
    const epi_model *model = system->autonomous->model;
    if (ref == EPI_NONE) {
        return "a rate";
    }
    epi_style style = {.model = model, .terms = MOST_TERMS_SHOWN};
    const char *text = epi_expression_text(system->arena, &style, ref);
    epi_position where = epi_graph_at(&model->graph, ref)->where;
    return where.line < 1 ? text
                          : epi_format(system->arena, "%s at %s:%d:%d", text, model->source.name,
                                       where.line, where.column);
}
