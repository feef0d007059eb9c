/* Sets up and runs a maximum-likelihood fit. A run reads the data (data/), searches for the
 * optimum (search.c), profiles the likelihood for intervals (profile.c), works out the fitted
 * values (fitted.c) and warns of what the data leave open (diagnosis.c). */
#include "inference/fit.h"

#include <math.h>
#include <string.h>

/* Limits on memory: each local search keeps its Hessian. */
enum { MOST_ESTIMATES = 200, MOST_STARTS = 100000 };

/* So that no stiff or exploding point holds a search up, a solution may take LEAST_STEPS and
 * STEP_ALLOWANCE times the steps of the first guess, which has a limit of its own. */
enum { STEP_ALLOWANCE = 50, LEAST_STEPS = 20000, STEPS_FOR_FIRST_GUESS = 1000000 };

static bool is_sbml(const epi_model *model) {
    const char *text = model->source.text;
    return text && text[strspn(text, " \t\n")] == '<';
}

epi_fit *epi_fit_new(const epi_model *model, const epi_table *data, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    if (model->observations.count == 0) {
        epi_raise(
            arena, EPI_BAD_INPUT,
            "%s: nothing links the model to data; add lines such as 'observe cases ~ "
            "poisson(I)' and 'estimate beta in [0.01, 10]'%s",
            model->source.name,
            is_sbml(model)
                ? ". SBML cannot hold them, so run 'episeries convert MODEL -o model.epi' first"
                : "");
    }
    if (model->estimates.count > MOST_ESTIMATES) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: %d parameters are estimated; the limit is %d",
                  model->source.name, model->estimates.count, MOST_ESTIMATES);
    }
    epi_fit *fit = EPI_NEW(arena, epi_fit, 1);
    *fit = (epi_fit){.arena = arena, .model = model, .table = data, .seed = 1, .intervals = true};
    return fit;
}

void epi_fit_free(epi_fit *fit) {
    epi_arena_free(fit ? fit->arena : NULL);
}

epi_status epi_fit_set_time(epi_fit *fit, const char *column, const char *start, epi_error *error) {
    if (EPI_CATCH(fit->arena, error)) {
        return epi_arena_status(fit->arena);
    }
    fit->choice.time_column = epi_copy_string(fit->arena, column);
    fit->choice.start = epi_copy_string(fit->arena, start);
    return EPI_OK;
}

epi_status epi_fit_set_window(epi_fit *fit, const char *from, const char *to, epi_error *error) {
    if (EPI_CATCH(fit->arena, error)) {
        return epi_arena_status(fit->arena);
    }
    fit->choice.from = epi_copy_string(fit->arena, from);
    fit->choice.to = epi_copy_string(fit->arena, to);
    return EPI_OK;
}

epi_status epi_fit_set_rows(epi_fit *fit, const char *const *where, const char *by,
                            epi_error *error) {
    if (EPI_CATCH(fit->arena, error)) {
        return epi_arena_status(fit->arena);
    }
    epi_fit_texts conditions = {0};
    for (int i = 0; where && where[i]; i++) {
        EPI_PUSH(fit->arena, conditions, epi_copy_string(fit->arena, where[i]));
    }
    EPI_PUSH(fit->arena, conditions, NULL);
    fit->choice.where = conditions.items;
    fit->choice.by = epi_copy_string(fit->arena, by);
    return EPI_OK;
}

void epi_fit_drop_negatives(epi_fit *fit, bool wanted) {
    fit->choice.drops_negatives = wanted;
}

void epi_fit_set_search(epi_fit *fit, size_t starts, uint64_t seed) {
    fit->starts = starts < MOST_STARTS ? (int)starts : MOST_STARTS;
    fit->seed = seed;
}

void epi_fit_set_threads(epi_fit *fit, size_t threads) {
    fit->threads = threads < INT16_MAX ? (int)threads : INT16_MAX;
}

void epi_fit_set_intervals(epi_fit *fit, bool wanted) {
    fit->intervals = wanted;
}

void epi_fit_on_progress(epi_fit *fit, epi_progress_callback callback, void *user) {
    fit->progress = callback;
    fit->user = user;
}

epi_fit_pool epi_fit_pool_make(epi_arena *arena, const epi_fit *fit,
                               const epi_fit_problem *problem) {
    epi_thread_pool *threads = epi_thread_pool_new(arena, fit->threads);
    epi_thread_pool_on_progress(threads, fit->progress, fit->user);
    return (epi_fit_pool){.threads = threads, .problem = problem};
}

epi_fit_result *epi_fit_require_result(epi_arena *arena, const epi_fit *fit) {
    if (!fit->result) {
        epi_raise(arena, EPI_BAD_USAGE, "the fit has no result: epi_fit_run must succeed first");
    }
    return fit->result;
}

static void make_transforms(epi_arena *arena, epi_fit_problem *problem, epi_warnings *warnings) {
    const epi_model *model = problem->model;
    problem->size = model->estimates.count;
    problem->transforms = EPI_NEW(arena, epi_transform, problem->size);
    for (int i = 0; i < problem->size; i++) {
        problem->transforms[i] = epi_transform_make(arena, model, &model->estimates.items[i]);
    }
    if (problem->size == 0) {
        EPI_PUSH(arena, *warnings,
                 "nothing is estimated, so this is the likelihood of the model as it stands; add a "
                 "line such as 'estimate beta in [0.01, 10]'");
    }
}

static void limit_steps(epi_fit_worker *worker, void *job, int index) {
    (void)index;
    epi_fit_problem *problem = job;
    epi_likelihood *likelihood = worker->likelihood;
    problem->most_steps = STEPS_FOR_FIRST_GUESS + (double)problem->data.row_count;
    double steps = problem->data.row_count;
    if (isfinite(epi_likelihood_screen(likelihood, epi_trial_new(worker->arena, problem).point))) {
        steps = epi_solver_stat(likelihood->coarse, EPI_STAT_STEPS);
    }
    problem->most_steps = LEAST_STEPS + STEP_ALLOWANCE * steps;
}

static epi_fit_result *run(epi_arena *arena, const epi_fit *fit) {
    epi_fit_result *result = EPI_NEW(arena, epi_fit_result, 1);
    epi_fit_problem *problem = &result->problem;
    problem->data =
        epi_fit_data_read(arena, fit->model, fit->table, fit->choice, &result->warnings);
    problem->model = problem->data.model;
    problem->predictor = epi_predictor_make(arena, problem->model);
    problem->schedule = epi_data_schedule(arena, &problem->data);
    make_transforms(arena, problem, &result->warnings);

    epi_arena *scratch = epi_arena_child(arena);
    epi_fit_pool pool = epi_fit_pool_make(scratch, fit, problem);
    epi_fit_pool_run(&pool, limit_steps, problem, 1, 0);
    result->search = epi_search_run(arena, &pool, fit->starts, fit->seed);
    if (isfinite(result->search.best.loss)) {
        result->intervals = epi_profile(arena, &pool, &result->search, fit->intervals);
    }
    /* The calling thread made its worker for the first job above. */
    const epi_fit_worker *worker = epi_thread_pool_thread(pool.threads, 0)->context;
    epi_fit_describe(arena, result, worker->likelihood);
    epi_fit_check_spans(arena, result);
    epi_fit_check_totals(arena, result);
    epi_fit_diagnose(arena, result);
    epi_fit_write_texts(arena, result);
    epi_arena_free(scratch);
    return result;
}

epi_status epi_fit_run(epi_fit *fit, epi_error *error) {
    epi_arena_free(fit->run);
    fit->run = NULL;
    fit->result = NULL;
    if (EPI_CATCH(fit->arena, error)) {
        return epi_arena_status(fit->arena);
    }
    fit->run = epi_arena_child(fit->arena);
    fit->result = run(fit->run, fit);
    return EPI_OK;
}
