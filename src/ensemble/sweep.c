/* The public interface of a sweep, but for its quantiles and scenarios. Settings only record a
 * choice; the engine is chosen and the thread pool is made at the first job after a change. */
#include "ensemble/sweep.h"
#include "ensemble/differences.h"
#include "integrate/fractional/fractional.h"
#include "integrate/solver/outputs.h"
#include "integrate/solver/solver.h"

#include <math.h>

epi_sweep *epi_sweep_new(const epi_model *model, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_require_model(arena, model != NULL);
    epi_sweep *sweep = EPI_NEW(arena, epi_sweep, 1);
    *sweep = (epi_sweep){.arena = arena, .design = {.arena = arena, .model = model}};
    return sweep;
}

void epi_sweep_free(epi_sweep *sweep) {
    epi_arena_free(sweep ? sweep->arena : NULL);
}

void epi_sweep_forget_preparation(epi_sweep *sweep) {
    epi_arena_free(sweep->prepared);
    sweep->prepared = NULL;
    sweep->pool = NULL;
}

/* Adds a table, or else a setting. A bad one adds nothing. */
static epi_status add_to_design(epi_sweep *sweep, const epi_table *table, const char *setting,
                                epi_error *error) {
    epi_design *const design = &sweep->design;
    const epi_design before = *design;
    if (EPI_CATCH(sweep->arena, error)) {
        design->factors.count = before.factors.count;
        design->tables.count = before.tables.count;
        design->labels.count = before.labels.count;
        return epi_arena_status(sweep->arena);
    }
    epi_sweep_forget_preparation(sweep);
    if (table) {
        epi_design_add_table(design, table);
    } else {
        epi_design_add_setting(design, setting);
    }
    if (design->by && !sweep->scenarios) {
        sweep->scenarios = epi_scenarios_find(design);
    }
    return EPI_OK;
}

epi_status epi_sweep_set_table(epi_sweep *sweep, const epi_table *table, epi_error *error) {
    return add_to_design(sweep, table, "", error);
}

epi_status epi_sweep_vary(epi_sweep *sweep, const char *setting, epi_error *error) {
    return add_to_design(sweep, NULL, setting, error);
}

epi_status epi_sweep_set_samples(epi_sweep *sweep, size_t samples, uint64_t seed, bool latin,
                                 epi_error *error) {
    if (samples == 0) {
        return epi_error_set(error, EPI_BAD_USAGE, "there must be at least one sample");
    }
    epi_sweep_forget_preparation(sweep);
    sweep->design.samples = samples;
    sweep->design.seed = seed;
    sweep->design.latin = latin;
    return EPI_OK;
}

epi_status epi_sweep_set_tolerance(epi_sweep *sweep, double tolerance, epi_error *error) {
    if (epi_check_tolerance(tolerance, error) != EPI_OK) {
        return EPI_BAD_USAGE;
    }
    epi_sweep_forget_preparation(sweep);
    sweep->tolerance = tolerance;
    return EPI_OK;
}

double epi_sweep_tolerance(const epi_sweep *sweep) {
    double usual = epi_model_is_fractional(sweep->design.model) ? EPI_FRACTIONAL_TOLERANCE
                                                                : EPI_DEFAULT_TOLERANCE;
    return sweep->tolerance > 0 ? sweep->tolerance : usual;
}

void epi_sweep_set_threads(epi_sweep *sweep, int threads) {
    epi_sweep_forget_preparation(sweep);
    sweep->threads = threads;
}

void epi_sweep_on_progress(epi_sweep *sweep, epi_progress_callback callback, void *user) {
    sweep->progress = callback;
    sweep->progress_user = user;
}

void epi_sweep_on_trouble(epi_sweep *sweep, epi_run_callback callback, void *user) {
    sweep->on_message = callback;
    sweep->message_user = user;
}

const char *epi_sweep_warning(const epi_sweep *sweep, size_t index) {
    const char *caveat = epi_r0_caveat(sweep->design.model);
    if (caveat && index == 0) {
        return caveat;
    }
    return index == (caveat != NULL) ? epi_cancellation_warning(sweep) : NULL;
}

size_t epi_sweep_runs(const epi_sweep *sweep, epi_error *error) {
    size_t runs = epi_design_runs(&sweep->design, error);
    return runs && epi_sweep_has_its_scenarios(sweep, error) ? runs : 0;
}

size_t epi_sweep_draws(const epi_sweep *sweep, const epi_scenario *scenario) {
    return scenario ? epi_scenario_draws(sweep->scenarios, scenario) : sweep->runs;
}

const char *epi_sweep_name(const epi_sweep *sweep, size_t index) {
    const epi_design *design = &sweep->design;
    return index < (size_t)design->factors.count ? epi_factor_name(design, (int)index) : NULL;
}

void epi_sweep_values(const epi_sweep *sweep, size_t first, size_t count, double *values) {
    size_t width = (size_t)sweep->design.factors.count;
    size_t runs = epi_design_runs(&sweep->design, NULL);
    for (size_t i = 0; i < count * width; i++) {
        values[i] = NAN;
    }
    for (size_t i = 0; i < count && first + i < runs; i++) {
        epi_design_values(&sweep->design, first + i, values + i * width);
    }
}

void epi_sweep_prepare(epi_sweep *sweep, const double *times, size_t time_count) {
    double start = sweep->design.model->clock.start;
    bool ordered = time_count > 0 && times[0] >= start && isfinite(times[time_count - 1]);
    for (size_t i = 1; i < time_count; i++) {
        ordered &= times[i] >= times[i - 1];
    }
    if (!ordered) {
        epi_raise(sweep->arena, EPI_BAD_USAGE,
                  "the times must be finite, start at %.10g or later and never decrease", start);
    }
    if (!sweep->pool) {
        epi_error error;
        sweep->runs = epi_sweep_runs(sweep, &error);
        if (sweep->runs == 0) {
            epi_reraise(sweep->arena, &error);
        }
        epi_sweep_choose_engine(sweep);
        sweep->prepared = epi_arena_child(sweep->arena);
        sweep->pool = epi_thread_pool_new(sweep->prepared, sweep->threads);
    }
    sweep->messages_reported = 0;
    epi_thread_pool_on_progress(sweep->pool, sweep->progress, sweep->progress_user);
}

static epi_status run_range(epi_sweep *sweep, epi_sweep_job *job, epi_error *error) {
    if (EPI_CATCH(sweep->arena, error)) {
        return epi_arena_status(sweep->arena);
    }
    epi_sweep_prepare(sweep, job->times, job->time_count);
    if (job->first > sweep->runs || job->count > sweep->runs - job->first) {
        return epi_error_set(error, EPI_BAD_USAGE, "the sweep has only %zu runs", sweep->runs);
    }
    job->progress_from = (double)job->first / (double)sweep->runs;
    job->progress_to = (double)(job->first + job->count) / (double)sweep->runs;
    epi_sweep_run_job(sweep, job);
    return EPI_OK;
}

epi_status epi_sweep_trajectories(epi_sweep *sweep, const double *times, size_t time_count,
                                  size_t first, size_t count, double *results, epi_error *error) {
    return run_range(sweep, &(epi_sweep_job){times, time_count, first, count, .results = results},
                     error);
}

epi_status epi_sweep_summaries(epi_sweep *sweep, const double *times, size_t time_count,
                               size_t first, size_t count, double *results, epi_error *error) {
    return run_range(
        sweep,
        &(epi_sweep_job){times, time_count, first, count, .summaries = true, .results = results},
        error);
}
