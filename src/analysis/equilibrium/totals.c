/* The rates are sampled at random states, and Gaussian elimination shows which are combinations of
 * others. */
#include "analysis/equilibrium/totals.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The samples: how many more than there are rates, how many tries each gets on average, and over
 * how many powers of ten the compartments of one lie. */
enum { SPARE_POINTS = 12, TRIES_PER_POINT = 20, DECADES = 3 };

/* A row within this share of its rounding bound is zero, and a weight so near a whole number is
 * one. */
static const double RANK_TOLERANCE = 1e-12, WHOLE_TOLERANCE = 1e-8;

double epi_congruential_uniform(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

/* A compartment's rates at the sampled points, less a combination of those before it. */
typedef struct {
    int compartment;
    double *rates;
    double *combination; /* by position among the independent rows */
    double rounding;     /* the largest rounding bound among the rates that were combined */
    int pivot;           /* the point of its largest entry */
} sampled_row;

static _Noreturn void raise_not_finite(const epi_reduced *system) {
    const epi_linearization *linear = system->autonomous->linearization;
    int row = 0;
    while (row + 1 < system->count && isfinite(system->autonomous->rates[row])) {
        row++;
    }
    epi_ref culprit = epi_first_non_finite(&linear->graph, linear->values, linear->rates[row]);
    epi_raise_at(system->arena, EPI_FAILED, &system->autonomous->model->source,
                 epi_graph_at(&linear->graph, culprit)->where, "the rates meet %s in most states",
                 epi_non_finite_cause(&linear->graph, linear->values, culprit));
}

/* Terms of different degrees swamp each other at some sizes, so the points range in size from the
 * scale down to the least initial value. Each counts against its own largest rounding bound. */
static void sample_rates(epi_arena *arena, epi_reduced *system, sampled_row *rows, int size) {
    const epi_autonomous *autonomous = system->autonomous;
    double *state = EPI_NEW(arena, double, system->count);
    double least = system->scale;
    for (int i = 0; i < system->count; i++) {
        least = system->initial[i] > 0 ? fmin(least, system->initial[i]) : least;
    }
    uint64_t seed = 1;
    for (int point = 0, tries = 0; point < size + SPARE_POINTS; tries++) {
        double top = system->scale * pow(least / system->scale, epi_congruential_uniform(&seed));
        for (int k = 0; k < size; k++) {
            state[rows[k].compartment] = top * pow(10, -DECADES * epi_congruential_uniform(&seed));
        }
        if (!epi_autonomous_evaluate(system->autonomous, state, true)) {
            if (tries > TRIES_PER_POINT * (size + SPARE_POINTS)) {
                raise_not_finite(system);
            }
            continue;
        }
        double largest = DBL_MIN;
        for (int k = 0; k < size; k++) {
            largest = fmax(largest, autonomous->rounding[rows[k].compartment]);
        }
        for (sampled_row *row = rows; row < rows + size; row++) {
            row->rates[point] = autonomous->rates[row->compartment] / largest;
            row->rounding = fmax(row->rounding, autonomous->rounding[row->compartment] / largest);
        }
        point++;
    }
}

/* One step of Gaussian elimination. True if the row is independent of the others. */
static bool eliminate(sampled_row *row, sampled_row *const *others, int count, int points) {
    for (int k = 0; k < count; k++) {
        const sampled_row *other = others[k];
        double entry = other->rates[other->pivot];
        double factor = entry == 0 ? 0 : row->rates[other->pivot] / entry;
        for (int point = 0; point < points; point++) {
            row->rates[point] -= factor * other->rates[point];
        }
        for (int j = 0; j < k; j++) {
            row->combination[j] -= factor * other->combination[j];
        }
        row->combination[k] += factor;
        row->rounding = fmax(row->rounding, fabs(factor) * other->rounding);
    }
    for (int point = 0; point < points; point++) {
        row->pivot = fabs(row->rates[point]) > fabs(row->rates[row->pivot]) ? point : row->pivot;
    }
    return fabs(row->rates[row->pivot]) > RANK_TOLERANCE * row->rounding;
}

static void set_weights(const epi_reduced *system, double *weights, const sampled_row *row,
                        int rank) {
    weights[row->compartment] = 1;
    for (int k = 0; k < rank; k++) {
        double weight = -row->combination[k];
        bool whole = fabs(weight - round(weight)) < WHOLE_TOLERANCE;
        weights[system->elimination[k]] = whole ? round(weight) : weight;
    }
}

void epi_reduced_find_totals(epi_reduced *system) {
    int count = system->count;
    bool first = !system->elimination;
    if (first) {
        system->elimination = EPI_NEW(system->arena, int, count);
        system->weights = EPI_NEW(system->arena, double, (count * count));
        system->basis = EPI_NEW(system->arena, double, (count * count));
    }
    epi_arena *scratch = epi_arena_child(system->arena);
    sampled_row *rows = EPI_NEW(scratch, sampled_row, count);
    int size = 0;
    for (int i = 0; i < count; i++) {
        if (!system->autonomous->cumulative[i]) {
            rows[size] = (sampled_row){.compartment = first ? i : system->elimination[size],
                                       .rates = EPI_NEW(scratch, double, count + SPARE_POINTS),
                                       .combination = EPI_NEW(scratch, double, count)};
            size++;
        }
    }
    sample_rates(scratch, system, rows, size);
    sampled_row **independent = EPI_NEW(scratch, sampled_row *, size);
    int rank = 0;
    epi_ints dependent = {0};
    for (int k = 0; k < size; k++) {
        bool remains = eliminate(&rows[k], independent, rank, size + SPARE_POINTS);
        if (first ? remains : k < size - system->total_count) {
            system->elimination[rank] = rows[k].compartment;
            independent[rank++] = &rows[k];
        } else {
            EPI_PUSH(scratch, dependent, k);
        }
    }
    system->total_count = dependent.count;
    for (int d = 0; d < dependent.count; d++) {
        system->elimination[rank + d] = rows[dependent.items[d]].compartment;
        set_weights(system, system->weights + d * count, &rows[dependent.items[d]], rank);
    }
    epi_arena_free(scratch);
}

/* Gauss-Jordan elimination. */
void epi_reduced_choose_pivots(epi_reduced *system, const double *state) {
    int count = system->count;
    memcpy(system->basis, system->weights, (size_t)system->total_count * count * sizeof(double));
    for (int i = 0; i < count; i++) {
        system->total_of[i] = EPI_NONE;
    }
    for (int d = 0; d < system->total_count; d++) {
        double *total = system->basis + d * count;
        int pivot = 0;
        double largest = 0;
        for (int i = 0; i < count; i++) {
            double term = fabs(total[i]) * fmax(fabs(state[i]), DBL_MIN);
            pivot = term > largest ? i : pivot;
            largest = fmax(largest, term);
        }
        system->total_of[pivot] = d;
        double weight = total[pivot];
        for (int i = 0; i < count; i++) {
            total[i] /= weight;
        }
        for (int e = 0; e < system->total_count; e++) {
            double *other = system->basis + e * count;
            double factor = e == d ? 0 : other[pivot];
            for (int i = 0; i < count && factor != 0; i++) {
                double left = other[i] - factor * total[i];
                other[i] = fabs(left) <= WHOLE_TOLERANCE * fabs(other[i]) ? 0 : left;
            }
        }
    }
}
