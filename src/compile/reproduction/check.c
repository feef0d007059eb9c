/* R0 is a threshold if the infected compartments form whole blocks of the Jacobian, and then R0 - 1
 * has the sign of those blocks' leading eigenvalue (van den Driessche and Watmough 2002, theorem
 * 2). Only compartments that are empty can carry infection, so the Jacobian is taken of and by
 * those alone. */
#include "compile/reproduction/check.h"

#include "compile/rates/jacobian.h"
#include "numeric/random.h"
#include "numeric/sparse.h"

#include <math.h>

/* Rows of a block whose eigenvalues are computed. Beyond it, the theorem's conditions must do. */
enum { DENSE_UP_TO = 40 };

/* F - V is the Jacobian within this share of a row's terms, and an R0 this near 1 has no side. */
static const double AGREEMENT = 1e-7;

struct epi_check {
    epi_arena *arena;
    const epi_model *model;
    const epi_generation *generation;
    bool *empty;         /* by compartment, when the following were made */
    epi_arena *planning; /* holds them */
    epi_linearization *linearization;
    epi_jacobian *jacobian;
    epi_entries entries; /* of the last Jacobian */
};

epi_check *epi_check_new(epi_arena *arena, const epi_model *model,
                         const epi_generation *generation) {
    epi_check *check = EPI_NEW(arena, epi_check, 1);
    *check = (epi_check){arena, model, generation,
                         .empty = EPI_NEW(arena, bool, model->compartments.count)};
    return check;
}

static void plan_jacobian(epi_check *check) {
    const epi_model *model = check->model;
    epi_arena_free(check->planning);
    check->planning = NULL;
    check->jacobian = NULL;
    epi_arena *arena = check->planning = epi_arena_child(check->arena);
    epi_ref *rates = epi_model_rates(arena, model);
    for (int i = 0; i < model->compartments.count; i++) {
        rates[i] = check->empty[i] ? rates[i] : EPI_ZERO;
    }
    bool *fixed = epi_dependence_on(arena, model, check->empty).depends;
    for (epi_ref ref = 0; ref < model->graph.nodes.count; ref++) {
        fixed[ref] = !fixed[ref];
    }
    check->linearization = epi_linearization_new(arena, epi_graph_copy(arena, &model->graph), rates,
                                                 model->compartments.count, fixed);
    check->jacobian = epi_jacobian_plan(arena, check->linearization, 0);
    if (!check->jacobian) {
        epi_raise_too_many_terms(arena);
    }
}

static void differentiate(epi_check *check, const epi_point *point) {
    int count = check->model->compartments.count;
    bool same = check->jacobian != NULL;
    for (int i = 0; i < count; i++) {
        bool empty = check->generation->infected[i] || point->state[i] == 0;
        same &= empty == check->empty[i];
        check->empty[i] = empty;
    }
    if (!same) {
        plan_jacobian(check);
    }
    const epi_linearization *linear = check->linearization;
    epi_evaluate(&linear->graph, &linear->constants, point, linear->values);
    epi_evaluate(&linear->graph, &linear->varying, point, linear->values);
    epi_jacobian *jacobian = check->jacobian;
    epi_jacobian_assemble(jacobian, linear->values, 1);
    check->entries.count = 0;
    for (int row = 0; row < count; row++) {
        for (int k = jacobian->row_starts[row]; k < jacobian->row_starts[row + 1]; k++) {
            epi_entry entry = {row, jacobian->columns.items[k], jacobian->entries[k]};
            if (fabs(entry.value) > EPI_NEGLIGIBLE_RATE) {
                EPI_PUSH(check->arena, check->entries, entry);
            }
        }
    }
}

bool *epi_check_closed(epi_arena *scratch, epi_check *check, const epi_point *point) {
    differentiate(check, point);
    int count = check->model->compartments.count;
    const bool *infected = check->generation->infected;
    epi_entries gains = {0};
    for (int k = 0; k < check->entries.count; k++) {
        if (check->entries.items[k].value > 0) {
            EPI_PUSH(scratch, gains, check->entries.items[k]);
        }
    }
    const int *block_of = epi_sparse_make(scratch, count, &gains).block_of;
    bool *has_infected = EPI_NEW(scratch, bool, 2 * count);
    bool *omitted = has_infected + count;
    bool any = false;
    for (int i = 0; i < count; i++) {
        has_infected[block_of[i]] |= infected[i];
    }
    for (int i = 0; i < count; i++) {
        any |= omitted[i] = has_infected[block_of[i]] && !infected[i];
    }
    return any ? omitted : NULL;
}

/* Matrices are compared by their products with one random vector (Freivalds 1977). */
static bool equals_f_less_v(epi_arena *scratch, const epi_check *check, const epi_entries *jacobian,
                            const double *values) {
    int count = check->model->compartments.count;
    double *probe = EPI_NEW(scratch, double, 3 * count);
    double *difference = probe + count;
    double *size = difference + count;
    epi_random random = {1};
    for (int i = 0; i < count; i++) {
        probe[i] = 1 + epi_random_uniform(&random);
    }
    for (int k = 0; k < jacobian->count; k++) {
        epi_entry entry = jacobian->items[k];
        difference[entry.row] -= entry.value * probe[entry.column];
    }
    const epi_couplings *parts[] = {&check->generation->infections, &check->generation->transfers};
    for (int part = 0; part < EPI_COUNT(parts); part++) {
        for (int k = 0; k < parts[part]->count; k++) {
            epi_coupling term = parts[part]->items[k];
            difference[term.row] += values[term.coefficient] * probe[term.column];
            size[term.row] += fabs(values[term.coefficient]);
        }
    }
    double largest = 0;
    for (int i = 0; i < count; i++) {
        largest = fmax(largest, size[i]);
    }
    for (int i = 0; i < count; i++) {
        if (!(fabs(difference[i]) <= AGREEMENT * fmax(size[i], AGREEMENT * largest))) {
            return false;
        }
    }
    return true;
}

/* A row with a negative entry, those on the diagonal aside unless they count; or EPI_NONE. */
static int negative_row(epi_arena *scratch, int size, const epi_couplings *terms,
                        const double *values, bool diagonal_counts) {
    epi_entries entries = {0};
    double largest = 0;
    for (int k = 0; k < terms->count; k++) {
        epi_coupling term = terms->items[k];
        largest = fmax(largest, fabs(values[term.coefficient]));
        if (diagonal_counts || term.row != term.column) {
            EPI_PUSH(scratch, entries,
                     (epi_entry){term.row, term.column, values[term.coefficient]});
        }
    }
    epi_sparse matrix = epi_sparse_make(scratch, size, &entries);
    for (int k = 0; k < matrix.row_start[size]; k++) {
        if (matrix.entries[k].value < -AGREEMENT * AGREEMENT * largest) {
            return matrix.entries[k].row;
        }
    }
    return EPI_NONE;
}

int epi_check_infections(epi_arena *scratch, const epi_check *check, const double *values) {
    return negative_row(scratch, check->model->compartments.count, &check->generation->infections,
                        values, true);
}

/* Compartments that pass no infection on are left out, since nobody need ever leave them. */
static epi_sparse among_active(epi_arena *scratch, const epi_generation *generation,
                               const epi_entries *jacobian) {
    epi_entries active = {0};
    for (int k = 0; k < jacobian->count; k++) {
        epi_entry entry = jacobian->items[k];
        int row = generation->slot[entry.row];
        int column = generation->slot[entry.column];
        if (row != EPI_NONE && column != EPI_NONE) {
            EPI_PUSH(scratch, active, (epi_entry){row, column, entry.value});
        }
    }
    return epi_sparse_make(scratch, generation->active.count, &active);
}

bool epi_check_threshold(epi_arena *scratch, const epi_check *check, const double *values,
                         double number) {
    const bool *infected = check->generation->infected;
    epi_entries jacobian = {0};
    for (int k = 0; k < check->entries.count; k++) {
        epi_entry entry = check->entries.items[k];
        if (infected[entry.row] && infected[entry.column]) {
            EPI_PUSH(scratch, jacobian, entry);
        }
    }
    const epi_generation *generation = check->generation;
    int count = check->model->compartments.count;
    if (!equals_f_less_v(scratch, check, &jacobian, values) ||
        negative_row(scratch, count, &generation->transfers, values, false) != EPI_NONE) {
        return false;
    }
    epi_sparse matrix = among_active(scratch, generation, &jacobian);
    return matrix.largest_block > DENSE_UP_TO || fabs(number - 1) <= AGREEMENT ||
           (epi_sparse_abscissa(scratch, &matrix) < 0) == (number < 1);
}
