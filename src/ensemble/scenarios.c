/* Finds the scenarios of a design, and converts between their draws and the sweep's runs. */
#include "ensemble/scenarios.h"

#include "base/text/number.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum { MOST_SCENARIOS = 10000, SCENARIOS_LISTED = 20 /* in the message about an unknown one */ };

static const epi_factor *factor_of(const epi_scenarios *self) {
    return self->factor == EPI_NONE ? NULL : &self->design->factors.items[self->factor];
}

static _Noreturn void refuse_so_many(const epi_design *design) {
    epi_raise(design->arena, EPI_BAD_USAGE, "'%s' has too many values: the limit is %d scenarios",
              design->by, MOST_SCENARIOS);
}

/* `known` numbers the scenarios so far. A factor's go by their exact values, not by their dates. */
static void add_level(epi_scenarios *self, epi_names *known, const char *key, double value) {
    epi_arena *arena = self->design->arena;
    int number = epi_names_find(known, key);
    if (number < 0) {
        number = self->list.count;
        if (number == MOST_SCENARIOS) {
            refuse_so_many(self->design);
        }
        key = epi_copy_string(arena, key);
        epi_names_put(arena, known, key, number);
        const epi_factor *factor = factor_of(self);
        const char *name = factor ? epi_factor_text(arena, self->design, factor, value) : key;
        EPI_PUSH(arena, self->list, (epi_scenario){.name = name, .value = value});
    }
    assert(self->list.items);
    EPI_PUSH(arena, self->list.items[number].levels, self->scenario_of.count);
    EPI_PUSH(arena, self->scenario_of, number);
}

static void group_label(epi_scenarios *self, const epi_label *label) {
    epi_names known = {0};
    self->table = label->table;
    for (size_t row = 0; row < self->design->tables.items[label->table].rows; row++) {
        double value = NAN;
        bool is_number = epi_parse_number(label->texts[row], &value);
        add_level(self, &known, label->texts[row], is_number ? value : NAN);
    }
}

static void group_factor(epi_scenarios *self) {
    const epi_design *design = self->design;
    const epi_factor *factor = factor_of(self);
    if (factor->kind >= EPI_FACTOR_UNIFORM) {
        epi_raise(design->arena, EPI_BAD_USAGE,
                  "'%s' is drawn from a distribution, so it has no scenarios; vary it over a list "
                  "or a grid",
                  design->by);
    }
    if (factor->kind == EPI_FACTOR_GRID && factor->levels > MOST_SCENARIOS) {
        refuse_so_many(design);
    }
    for (int i = 0; i < design->tables.count && factor->kind == EPI_FACTOR_COLUMN; i++) {
        self->table = design->tables.items[i].first_factor <= self->factor ? i : self->table;
    }
    epi_names known = {0};
    for (size_t level = 0; level < factor->levels; level++) {
        char key[EPI_NUMBER_SIZE];
        double value = epi_factor_level(factor, level) + 0; /* -0 is 0 */
        epi_format_number(value, key);
        add_level(self, &known, key, value);
    }
}

epi_scenarios *epi_scenarios_find(const epi_design *design) {
    epi_scenarios found = {.design = design, .factor = EPI_NONE, .table = EPI_NONE};
    for (int i = 0; i < design->factors.count; i++) {
        found.factor = strcmp(epi_factor_name(design, i), design->by) == 0 ? i : found.factor;
    }
    const epi_label *label = epi_design_label(design, design->by);
    if (found.factor != EPI_NONE) {
        group_factor(&found);
    } else if (label) {
        group_label(&found, label);
    } else {
        return NULL;
    }
    return epi_duplicate(design->arena, &found, 1, sizeof found);
}

/* ---- The baseline ---- */

static const epi_scenario *find_scenario(const epi_scenarios *self, const char *text) {
    for (int i = 0; i < self->list.count; i++) {
        if (strcmp(self->list.items[i].name, text) == 0) {
            return &self->list.items[i];
        }
    }
    double value = epi_read_level(self->design, factor_of(self), text).value;
    for (int i = 0; i < self->list.count; i++) {
        if (self->list.items[i].value == value) {
            return &self->list.items[i];
        }
    }
    return NULL;
}

static _Noreturn void refuse_unknown(const epi_scenarios *self, const char *text) {
    epi_buffer names = {.arena = self->design->arena};
    for (int i = 0; i < self->list.count && i <= SCENARIOS_LISTED; i++) {
        epi_append_format(&names, "%s%.80s", i ? ", " : "",
                          i < SCENARIOS_LISTED ? self->list.items[i].name : "...");
    }
    epi_raise(names.arena, EPI_BAD_USAGE,
              "the baseline '%.80s' is not a value of '%s'; the scenarios are: %s", text,
              self->design->by, epi_buffer_text(&names));
}

void epi_scenarios_set_baseline(epi_scenarios *scenarios, const char *text) {
    const epi_scenario *baseline = find_scenario(scenarios, text);
    if (!baseline) {
        refuse_unknown(scenarios, text);
    }
    scenarios->partner_of = epi_pair_levels(scenarios, baseline);
    scenarios->baseline = baseline;
}

/* ---- Runs and draws ---- */

static size_t stride_of(const epi_scenarios *self) {
    return self->table == EPI_NONE ? epi_factor_stride(self->design, self->factor)
                                   : epi_table_stride(self->design, self->table);
}

static size_t level_of(const epi_scenarios *self, size_t run) {
    return run / stride_of(self) % (size_t)self->scenario_of.count;
}

size_t epi_scenario_draws(const epi_scenarios *scenarios, const epi_scenario *scenario) {
    return epi_design_runs(scenarios->design, NULL) / (size_t)scenarios->scenario_of.count *
           (size_t)scenario->levels.count;
}

size_t epi_scenario_run(const epi_scenarios *scenarios, const epi_scenario *scenario, size_t draw) {
    size_t stride = stride_of(scenarios), own = (size_t)scenario->levels.count;
    size_t slower = draw / stride / own;
    size_t level = (size_t)scenario->levels.items[draw / stride % own];
    return (slower * (size_t)scenarios->scenario_of.count + level) * stride + draw % stride;
}

int epi_scenario_of(const epi_scenarios *scenarios, size_t run) {
    return scenarios->scenario_of.items[level_of(scenarios, run)];
}

size_t epi_partner_of(const epi_scenarios *scenarios, size_t run) {
    size_t stride = stride_of(scenarios), level = level_of(scenarios, run);
    return run - level * stride + (size_t)scenarios->partner_of[level] * stride;
}
