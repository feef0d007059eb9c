/* The public handle for an analysis. A run goes through the stages below in order. A stage
 * that fails becomes a note or a warning, and the others still run. */
#include "analysis/stages.h"

#include "analysis/periodic/periodic.h"
#include "analysis/symbolic/closed_forms.h"

#include <math.h>

struct epi_analysis {
    epi_arena *arena;
    epi_results settings; /* what each run starts from */
    epi_results results;  /* in a root arena of their own, where a stage's failure stops */
};

static void release_results(void *analysis) {
    epi_arena_free(((epi_analysis *)analysis)->results.arena);
}

epi_analysis *epi_analysis_new(const epi_model *model, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_analysis *analysis = EPI_NEW(arena, epi_analysis, 1);
    analysis->arena = arena;
    analysis->settings = (epi_results){.model = model, .tolerance = NAN};
    epi_arena_defer(arena, release_results, analysis);
    return analysis;
}

void epi_analysis_free(epi_analysis *analysis) {
    epi_arena_free(analysis ? analysis->arena : NULL);
}

void epi_analysis_set_tolerance(epi_analysis *analysis, double tolerance) {
    analysis->settings.tolerance = tolerance;
}

epi_status epi_analysis_set_period(epi_analysis *analysis, double period, epi_error *error) {
    if (!(period >= 0) || isinf(period)) {
        return epi_error_set(error, EPI_BAD_USAGE, "a period cannot be %g", period);
    }
    analysis->settings.period = period;
    return EPI_OK;
}

void epi_analysis_on_progress(epi_analysis *analysis, epi_progress_callback callback, void *user) {
    analysis->settings.progress = callback;
    analysis->settings.user = user;
}

typedef struct {
    void (*find)(epi_results *);
    const char *missing; /* how the message for a failure opens */
    epi_analysis_texts severity;
} stage;

static const stage STAGES[] = {
    {epi_find_threshold, "no R0", EPI_ANALYSIS_WARNING},
    {epi_find_periodic, "no R0 over a period", EPI_ANALYSIS_WARNING},
    {epi_explain_time, "no note on time", EPI_ANALYSIS_NOTE},
    {epi_check_plausibility, "no check of R0's size", EPI_ANALYSIS_NOTE},
    {epi_find_growth, "no growth rate", EPI_ANALYSIS_NOTE},
    {epi_find_conserved, "no conserved totals", EPI_ANALYSIS_NOTE},
    {epi_find_formula, "no formula for R0", EPI_ANALYSIS_NOTE},
    {epi_find_elasticities, "no elasticities", EPI_ANALYSIS_NOTE},
    {epi_find_peaks, "no peaks or final values", EPI_ANALYSIS_WARNING},
    {epi_find_equilibria, "no search for equilibria", EPI_ANALYSIS_NOTE},
};

static epi_status run_stage(epi_results *results, const stage *next, epi_error *why) {
    if (EPI_CATCH(results->arena, why)) {
        return epi_arena_status(results->arena);
    }
    next->find(results);
    return EPI_OK;
}

/* Turns a failure into a message. An interruption or a wrong use ends the whole analysis. */
static epi_status report_failure(epi_results *results, const stage *failed, const epi_error *why,
                                 epi_error *error) {
    if (EPI_CATCH(results->arena, error)) {
        return epi_arena_status(results->arena);
    }
    if (why->status == EPI_INTERRUPTED || why->status == EPI_BAD_USAGE) {
        epi_reraise(results->arena, why);
    }
    epi_results_add(results, failed->severity, "%s: %s", failed->missing, why->message);
    return EPI_OK;
}

epi_status epi_analysis_run(epi_analysis *analysis, double end, epi_error *error) {
    if (!(end == 0 || end > analysis->settings.model->clock.start) || isinf(end)) {
        return epi_error_set(error, EPI_BAD_USAGE, "the end of a run cannot be %g", end);
    }
    epi_results *results = &analysis->results;
    epi_arena_free(results->arena);
    *results = analysis->settings;
    results->end = end;
    results->arena = epi_arena_new(error);
    if (!results->arena) {
        return EPI_FAILED;
    }
    epi_status result = EPI_OK;
    for (int i = 0; i < EPI_COUNT(STAGES); i++) {
        epi_error why = {0};
        if (run_stage(results, &STAGES[i], &why) == EPI_OK) {
            continue;
        }
        epi_status status = report_failure(results, &STAGES[i], &why, error);
        if (status != EPI_OK) {
            return status;
        }
        if (STAGES[i].find == epi_find_peaks && end != 0) {
            result = epi_error_set(error, why.status, "%s", why.message);
        }
    }
    return result;
}

const epi_results *epi_analysis_results(const epi_analysis *analysis) {
    return analysis->results.arena ? &analysis->results : NULL;
}

double epi_analysis_value(const epi_analysis *analysis, epi_analysis_item item, size_t index) {
    return epi_results_value(&analysis->results, item, index);
}

const char *epi_analysis_text(const epi_analysis *analysis, epi_analysis_texts texts,
                              size_t index) {
    const epi_results *results = &analysis->results;
    bool known = (size_t)texts < EPI_TEXTS_COUNT && index < (size_t)results->texts[texts].count;
    return known ? results->texts[texts].items[index] : NULL;
}

const epi_equilibrium *epi_analysis_equilibrium(const epi_analysis *analysis, size_t index) {
    const epi_results *results = &analysis->results;
    return index < (size_t)results->equilibria.count ? &results->equilibria.items[index] : NULL;
}

const epi_conserved *epi_analysis_conserved(const epi_analysis *analysis, size_t index) {
    const epi_results *results = &analysis->results;
    return index < (size_t)results->conserved.count ? &results->conserved.items[index] : NULL;
}
