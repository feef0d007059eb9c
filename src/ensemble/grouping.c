/* The public interface of a sweep's labels and scenarios. */
#include "ensemble/sweep.h"

#include "base/buffer.h"

#include <string.h>

const char *epi_sweep_label_name(const epi_sweep *sweep, size_t index) {
    const epi_design *design = &sweep->design;
    return index < (size_t)design->labels.count ? design->labels.items[index].name : NULL;
}

const char *epi_sweep_label(const epi_sweep *sweep, size_t index, size_t run) {
    const epi_design *design = &sweep->design;
    if (index >= (size_t)design->labels.count || run >= epi_sweep_runs(sweep, NULL)) {
        return NULL;
    }
    const epi_label *label = &design->labels.items[index];
    size_t rows = design->tables.items[label->table].rows;
    return label->texts[run / epi_table_stride(design, label->table) % rows];
}

static bool is_column_of_results(const epi_model *model, const char *name) {
    return strcmp(name, "run") == 0 || strcmp(name, "t") == 0 || strcmp(name, "quantile") == 0 ||
           (model->clock.dated && strcmp(name, "date") == 0);
}

epi_status epi_sweep_group_by(epi_sweep *sweep, const char *name, epi_error *error) {
    if (EPI_CATCH(sweep->arena, error)) {
        return epi_arena_status(sweep->arena);
    }
    if (!name || sweep->design.factors.count > 0) {
        epi_raise(sweep->arena, EPI_BAD_USAGE,
                  "scenarios need a name, which is given before the tables and what varies");
    }
    if (is_column_of_results(sweep->design.model, name)) {
        epi_raise(sweep->arena, EPI_BAD_USAGE,
                  "'%s' cannot name the scenarios, since the results have such a column of their "
                  "own; rename it",
                  name);
    }
    sweep->design.by = epi_copy_string(sweep->arena, name);
    return EPI_OK;
}

bool epi_sweep_has_its_scenarios(const epi_sweep *sweep, epi_error *error) {
    const epi_design *design = &sweep->design;
    if (!design->by || sweep->scenarios) {
        return true;
    }
    epi_suggestion suggestion = {.wanted = design->by};
    for (int i = 0; i < design->factors.count; i++) {
        epi_suggestion_offer(&suggestion, epi_factor_name(design, i));
    }
    for (int i = 0; i < design->labels.count; i++) {
        epi_suggestion_offer(&suggestion, design->labels.items[i].name);
    }
    const char *best = suggestion.best;
    epi_error_set(error, EPI_BAD_USAGE,
                  "there are no scenarios by '%s', which is neither a varied parameter nor a "
                  "column of names in a table%s%s%s",
                  design->by, best ? "; did you mean '" : "", best ? best : "", best ? "'?" : "");
    return false;
}

epi_status epi_sweep_set_baseline(epi_sweep *sweep, const char *scenario, epi_error *error) {
    if (!epi_sweep_has_its_scenarios(sweep, error)) {
        return EPI_BAD_USAGE;
    }
    if (!sweep->scenarios || !scenario) {
        return epi_error_set(error, EPI_BAD_USAGE, "a baseline must be one of a sweep's scenarios");
    }
    if (EPI_CATCH(sweep->arena, error)) {
        return epi_arena_status(sweep->arena);
    }
    sweep->largest_differences = EPI_NEW(sweep->arena, double, sweep->scenarios->list.count);
    sweep->cancellation = EPI_NEW(sweep->arena, epi_error, 1);
    epi_scenarios_set_baseline(sweep->scenarios, scenario);
    return EPI_OK;
}

const char *epi_sweep_scenario(const epi_sweep *sweep, size_t index) {
    const epi_scenarios *scenarios = sweep->scenarios;
    return scenarios && index < (size_t)scenarios->list.count ? scenarios->list.items[index].name
                                                              : NULL;
}

size_t epi_sweep_scenario_of(const epi_sweep *sweep, size_t run) {
    bool exists = sweep->scenarios && run < epi_sweep_runs(sweep, NULL);
    return exists ? (size_t)epi_scenario_of(sweep->scenarios, run) : 0;
}
