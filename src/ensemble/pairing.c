/* Pairs each level of a scenario with the level of the baseline that is the same draw. That takes
 * thought only where a table has several rows for each scenario. They are paired by their keys, the
 * cells of a column "draw" or "run", or else in order. A wrong pairing would give a plausible but
 * wrong interval, so it is checked against the values in the rows. */
#include "ensemble/scenarios.h"

#include "base/text/number.h"

#include <math.h>
#include <stdlib.h>

/* The same draw may have been written twice with different last digits. */
static const double SAME_VALUE = 1e-12;

typedef struct {
    const epi_design *design;
    const epi_design_table *table; /* or NULL */
    const epi_scenario *baseline;
    epi_arena *scratch;
    bool keyed;
    epi_names baseline_rows; /* by key */
    int *partner_of;
} pairing;

/* A column "run" that repeats no key only counts the rows, as that of --save-params does. */
static bool has_keys(const pairing *self) {
    const epi_design_table *table = self->table;
    if (!table || !table->keys || table->keys_are_draws) {
        return table && table->keys;
    }
    epi_names seen = {0};
    for (size_t row = 0; row < table->rows; row++) {
        epi_names_put(self->scratch, &seen, table->keys[row], 0);
    }
    return seen.count < table->rows;
}

static const char *key_title(const pairing *self) {
    return self->table->keys_are_draws ? "draw" : "run";
}

static epi_names rows_by_key(const pairing *self, const epi_scenario *scenario) {
    epi_names rows = {0};
    for (int i = 0; i < scenario->levels.count; i++) {
        int row = scenario->levels.items[i];
        const char *key = self->table->keys[row];
        if (epi_names_find(&rows, key) >= 0) {
            epi_raise(self->scratch, EPI_BAD_INPUT,
                      "%s: the scenario '%s' has the %s '%s' twice, in rows %d and %d, so its rows "
                      "cannot be paired with the baseline's",
                      self->table->name, scenario->name, key_title(self), key,
                      epi_names_find(&rows, key) + 1, row + 1);
        }
        epi_names_put(self->scratch, &rows, key, row);
    }
    return rows;
}

static void pair_by_key(const pairing *self, const epi_scenario *scenario) {
    rows_by_key(self, scenario); /* for its check */
    for (int i = 0; i < scenario->levels.count; i++) {
        int row = scenario->levels.items[i];
        self->partner_of[row] = epi_names_find(&self->baseline_rows, self->table->keys[row]);
        if (self->partner_of[row] < 0) {
            epi_raise(self->scratch, EPI_BAD_INPUT,
                      "%s: row %d, of the scenario '%s', has the %s '%s', which the baseline lacks",
                      self->table->name, row + 1, scenario->name, key_title(self),
                      self->table->keys[row]);
        }
    }
}

static bool are_alike(double a, double b) {
    return fabs(a - b) <= SAME_VALUE * fabs(a);
}

static const double *sorted_values(epi_arena *arena, const epi_factor *factor, epi_ints rows) {
    double *values = EPI_NEW(arena, double, rows.count);
    for (int i = 0; i < rows.count; i++) {
        values[i] = factor->values[rows.items[i]];
    }
    qsort(values, (size_t)rows.count, sizeof *values, epi_compare_doubles);
    return values;
}

/* A column that varies in both scenarios belongs to the draw. Keys can vouch for other values in
 * it, such as a rate that a scenario scales, but not for the same values in another order. */
static bool must_agree(const pairing *self, const epi_scenario *scenario,
                       const epi_factor *factor) {
    epi_arena *scratch = epi_arena_child(self->scratch);
    const double *own = sorted_values(scratch, factor, scenario->levels);
    const double *base = sorted_values(scratch, factor, self->baseline->levels);
    int last = scenario->levels.count - 1;
    bool must = own[0] != own[last] && base[0] != base[last];
    for (int i = 0; i <= last && self->keyed; i++) {
        must &= are_alike(own[i], base[i]);
    }
    epi_arena_free(scratch);
    return must;
}

static void check_column(const pairing *self, const epi_scenario *scenario, int index) {
    const epi_factor *factor = &self->design->factors.items[index];
    const int *row = scenario->levels.items, *end = row + scenario->levels.count;
    while (row < end && are_alike(factor->values[*row], factor->values[self->partner_of[*row]])) {
        row++;
    }
    if (row == end || !must_agree(self, scenario, factor)) {
        return;
    }
    int partner = self->partner_of[*row];
    epi_raise(self->scratch, EPI_BAD_INPUT,
              "%s: row %d, of the scenario '%s', is not the same draw as row %d, of the baseline: "
              "'%s' is %s in one and %s in the other. %s",
              self->table->name, *row + 1, scenario->name, partner + 1,
              epi_factor_name(self->design, index),
              epi_factor_text(self->scratch, self->design, factor, factor->values[*row]),
              epi_factor_text(self->scratch, self->design, factor, factor->values[partner]),
              self->keyed ? "Number the draws alike in every scenario"
                          : "Put the draws in the same order, or pair them by a column 'draw'");
}

static void pair_scenario(const pairing *self, const epi_scenario *scenario) {
    const epi_ints *own = &scenario->levels, *base = &self->baseline->levels;
    if (own->count != base->count) {
        epi_raise(self->scratch, self->table ? EPI_BAD_INPUT : EPI_BAD_USAGE,
                  "%s: the scenario '%s' and the baseline '%s' cannot be paired, since they have "
                  "%d and %d %s",
                  self->table ? self->table->name : self->design->by, scenario->name,
                  self->baseline->name, own->count, base->count,
                  self->table ? "rows" : "places in the list");
    }
    for (int i = 0; i < own->count; i++) {
        self->partner_of[own->items[i]] = base->items[i];
    }
    if (self->keyed) {
        pair_by_key(self, scenario);
    }
    for (int i = 0; self->table && i < self->table->factor_count; i++) {
        check_column(self, scenario, self->table->first_factor + i);
    }
}

const int *epi_pair_levels(const epi_scenarios *scenarios, const epi_scenario *baseline) {
    const epi_design *design = scenarios->design;
    pairing self = {.design = design,
                    .table = scenarios->table == EPI_NONE ? NULL
                                                          : &design->tables.items[scenarios->table],
                    .baseline = baseline,
                    .scratch = epi_arena_child(design->arena),
                    .partner_of = EPI_NEW(design->arena, int, scenarios->scenario_of.count)};
    self.keyed = has_keys(&self);
    if (self.keyed) {
        self.baseline_rows = rows_by_key(&self, baseline);
    }
    for (int i = 0; i < scenarios->list.count; i++) {
        pair_scenario(&self, &scenarios->list.items[i]);
    }
    epi_arena_free(self.scratch);
    return self.partner_of;
}
