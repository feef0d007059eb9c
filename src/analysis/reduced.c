#include "analysis/reduced.h"

#include "analysis/findings.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { SPARE_POINTS = 4, MAX_ITERATIONS = 60 };

double epi_scatter(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

/* A member's rates at the sampled points, less a combination of those before it. */
typedef struct {
    int compartment;
    double *rates;
    double *recipe; /* the combination, by position among the free members */
    double noise;   /* the size of what was added and subtracted */
    int pivot;
} sampled_row;

static void sample_rates(epi_arena *arena, epi_reduced *system, sampled_row *rows, int points,
                         double scale) {
    const epi_field *field = system->field;
    double *state = EPI_NEW(arena, double, field->model->compartments.count);
    uint64_t seed = 1;
    for (int point = 0, tries = 0; point < points; tries++) {
        if (tries > 20 * points) {
            epi_raise(arena, EPI_FAILED, "the rates are not finite in most states");
        }
        for (int i = 0; i < system->size; i++) {
            state[rows[i].compartment] = scale * pow(10, -3 * epi_scatter(&seed));
        }
        if (!epi_field_evaluate(system->field, state, NULL)) {
            continue;
        }
        for (int i = 0; i < system->size; i++) {
            rows[i].rates[point] = field->rates[rows[i].compartment];
            rows[i].noise = fmax(rows[i].noise, field->turnover[rows[i].compartment]);
        }
        point++;
    }
}

/* One step of Gaussian elimination. True if the row is independent of the free ones. */
static bool eliminate(sampled_row *row, sampled_row *const *free_rows, int free_count, int points) {
    for (int k = 0; k < free_count; k++) {
        const sampled_row *other = free_rows[k];
        double factor = row->rates[other->pivot] / other->rates[other->pivot];
        for (int point = 0; point < points; point++) {
            row->rates[point] -= factor * other->rates[point];
        }
        for (int j = 0; j < k; j++) {
            row->recipe[j] -= factor * other->recipe[j];
        }
        row->recipe[k] += factor;
        row->noise = fmax(row->noise, fabs(factor) * other->noise);
    }
    for (int point = 0; point < points; point++) {
        row->pivot = fabs(row->rates[point]) > fabs(row->rates[row->pivot]) ? point : row->pivot;
    }
    return fabs(row->rates[row->pivot]) > 1e-12 * row->noise;
}

static void add_total(epi_reduced *system, int place, const sampled_row *row) {
    const epi_model *model = system->field->model;
    system->members[place] = row->compartment;
    system->offsets[place] = epi_initial_value(model, row->compartment);
    for (int k = 0; k < system->free_count; k++) {
        double weight = row->recipe[k];
        weight = fabs(weight - round(weight)) < 1e-8 ? round(weight) : weight;
        system->weights[place * system->size + k] = weight;
        system->offsets[place] -= weight * epi_initial_value(model, system->members[k]);
    }
}

static void find_totals(epi_arena *arena, epi_reduced *system, double scale) {
    int size = system->size;
    int points = size + SPARE_POINTS;
    sampled_row *rows = EPI_NEW(arena, sampled_row, size);
    for (int i = 0; i < size; i++) {
        rows[i] = (sampled_row){.compartment = system->members[i],
                                .rates = EPI_NEW(arena, double, points),
                                .recipe = EPI_NEW(arena, double, size)};
    }
    sample_rates(arena, system, rows, points, scale);
    sampled_row **free_rows = EPI_NEW(arena, sampled_row *, size);
    epi_ints bound = {0};
    for (int i = 0; i < size; i++) {
        if (eliminate(&rows[i], free_rows, system->free_count, points)) {
            system->members[system->free_count] = rows[i].compartment;
            free_rows[system->free_count++] = &rows[i];
        } else {
            EPI_PUSH(arena, bound, i);
        }
    }
    for (int d = 0; d < bound.count; d++) {
        add_total(system, system->free_count + d, &rows[bound.items[d]]);
    }
}

epi_reduced epi_reduced_make(epi_arena *arena, epi_field *field, const bool *infected,
                             double scale) {
    int count = field->model->compartments.count;
    epi_reduced system = {.field = field,
                          .infected = infected,
                          .members = EPI_NEW(arena, int, count),
                          .slot = EPI_NEW(arena, int, count)};
    for (int pass = 0; pass < 2; pass++) { /* the infected first, so that they stay free */
        for (int i = 0; i < count; i++) {
            system.slot[i] = EPI_NONE;
            if (!field->counter[i] && infected[i] == (pass == 0)) {
                system.members[system.size++] = i;
            }
        }
    }
    size_t size = (size_t)system.size;
    system.weights = EPI_NEW(arena, double, (size * size));
    system.matrix = EPI_NEW(arena, double, (size * size));
    system.offsets = EPI_NEW(arena, double, size);
    system.step = EPI_NEW(arena, double, size);
    system.pivots = EPI_NEW(arena, int, size);
    find_totals(arena, &system, scale);
    for (int k = 0; k < system.size; k++) {
        system.slot[system.members[k]] = k;
    }
    return system;
}

/* The rows of the free members, into `matrix` by columns. */
static bool load_jacobian(epi_reduced *system, const double *state) {
    int size = system->size;
    memset(system->matrix, 0, (size_t)size * size * sizeof(double));
    if (!epi_field_differentiate(system->field, state, NULL)) {
        return false;
    }
    for (int k = 0; k < system->field->jacobian.count; k++) {
        epi_entry entry = system->field->jacobian.items[k];
        int row = system->slot[entry.row];
        if (row != EPI_NONE && row < system->free_count) {
            system->matrix[system->slot[entry.column] * size + row] += entry.value;
        }
    }
    return true;
}

static bool newton_step(epi_reduced *system, const double *state, bool endemic) {
    int size = system->size;
    if (!load_jacobian(system, state)) {
        return false;
    }
    double infected = 0;
    for (int k = 0; k < size; k++) {
        infected += system->infected[system->members[k]] ? state[system->members[k]] : 0;
    }
    for (int row = 0; row < system->free_count; row++) {
        double rate = system->field->rates[system->members[row]];
        system->step[row] = -rate;
        for (int k = 0; k < size && endemic && system->infected[system->members[row]]; k++) {
            system->matrix[k * size + row] -=
                system->infected[system->members[k]] ? rate / infected : 0;
        }
    }
    for (int row = system->free_count; row < size; row++) {
        system->step[row] = system->offsets[row] - state[system->members[row]];
        system->matrix[row * size + row] = 1;
        for (int k = 0; k < system->free_count; k++) {
            system->step[row] += system->weights[row * size + k] * state[system->members[k]];
            system->matrix[k * size + row] = -system->weights[row * size + k];
        }
    }
    return LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, 1, system->matrix, size, system->pivots,
                              system->step, size) == 0;
}

static bool is_at_rest(epi_reduced *system, const double *state) {
    const epi_field *field = system->field;
    bool rests = epi_field_evaluate(system->field, state, NULL);
    for (int k = 0; k < system->size; k++) {
        int i = system->members[k];
        rests &= fabs(field->rates[i]) <= 1e-9 * field->turnover[i];
    }
    return rests;
}

/* An empty compartment is only ever approached, so try the state with the least ones at zero. */
static bool finish(epi_reduced *system, double *state, double scale) {
    for (int k = 0; k < system->size; k++) {
        double *value = &state[system->members[k]];
        system->step[k] = *value;
        *value = *value < 1e-12 * scale ? 0 : *value;
    }
    if (is_at_rest(system, state)) {
        return true;
    }
    for (int k = 0; k < system->size; k++) {
        state[system->members[k]] = system->step[k];
    }
    return is_at_rest(system, state);
}

bool epi_reduced_solve(epi_reduced *system, double *state, double scale, bool endemic) {
    for (int i = 0; i < MAX_ITERATIONS && system->size && newton_step(system, state, endemic);
         i++) {
        bool converged = true;
        for (int k = 0; k < system->size; k++) {
            double *value = &state[system->members[k]];
            double step = system->step[k];
            if (!isfinite(step)) {
                return false;
            }
            converged &= fabs(step) <= 1e-9 * *value + 1e-14 * scale;
            *value = *value + step > 0 ? *value + step : *value / 10;
        }
        if (converged) {
            return finish(system, state, scale);
        }
    }
    return false;
}

bool epi_reduced_eigenvalues(epi_arena *arena, epi_reduced *system, const double *state,
                             double *real, double *imaginary) {
    if (!load_jacobian(system, state)) {
        return false;
    }
    int size = system->size;
    int n = system->free_count;
    double *reduced = EPI_NEW(arena, double, ((size_t)n * n));
    for (int column = 0; column < n; column++) {
        for (int row = 0; row < n; row++) {
            double slope = system->matrix[column * size + row];
            for (int d = n; d < size; d++) {
                slope += system->matrix[d * size + row] * system->weights[d * size + column];
            }
            reduced[column * n + row] = slope;
        }
    }
    epi_eigenvalues(arena, n, reduced, real, imaginary);
    return true;
}
