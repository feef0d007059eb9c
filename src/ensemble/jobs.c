/* Chooses how a sweep's runs are solved, and shares them out among the threads. The choice is by
 * rules of thumb that do not look at the number of threads, so neither do the results. */
#include "base/module.h"
#include "compile/kernel/native.h"
#include "ensemble/differences.h"

#include <assert.h>

enum {
    FEWEST_RUNS_IN_LANES = 8,       /* fewer leave most of a batch idle */
    ALWAYS_IN_LANES = 128,          /* values in a plan too small to fill the vectors itself */
    NEVER_IN_LANES = 4096,          /* values in a plan, beyond which a batch outgrows the cache */
    LARGEST_BATCH_OUTPUT = 1 << 17, /* values of one run; a thread buffers those of every lane */
    TYPICAL_ORDER = 18,             /* of a step, for comparing amounts of work */
    RUNS_WORTH_COMPILING = 20000,   /* enough to repay the compiler's time */
    MOST_SOURCES_COMPILED = 5000    /* operands in a plan, beyond which compiling takes too long */
};

/* A single run that fills this share of its vectors, by large groups, gains nothing from lanes. */
static const double WELL_FILLED = 0.3;

void epi_sweep_choose_engine(epi_sweep *sweep) {
    const epi_model *model = sweep->design.model;
    epi_arena *scratch = epi_arena_child(sweep->arena);
    epi_program *program = epi_sweep_program(scratch, sweep, epi_kernels_choose()->width);
    const epi_plan *plan = program->plan;
    epi_outputs_new(scratch, program); /* a model without R0 or Rt fails here, once */
    bool smooth = !program->system->switches.count && !model->events.count &&
                  !model->curves.count && !epi_model_is_fractional(model);
    bool small = plan->stride <= ALWAYS_IN_LANES ||
                 epi_plan_work(plan, TYPICAL_ORDER, false) <
                     WELL_FILLED * plan->width * epi_plan_work(plan, TYPICAL_ORDER, true);
    sweep->in_lanes = smooth && small && plan->stride <= NEVER_IN_LANES && plan->variable_count &&
                      sweep->runs >= FEWEST_RUNS_IN_LANES;
    bool compile = !sweep->in_lanes && sweep->runs >= RUNS_WORTH_COMPILING &&
                   !program->tape->assumptions.count &&
                   plan->sources.count < MOST_SOURCES_COMPILED &&
                   epi_module_load("native", "", NULL);
    sweep->engine = compile ? EPI_ENGINE_NATIVE : EPI_ENGINE_INTERPRETER;
    epi_arena_free(scratch);
}

static void report_messages(epi_sweep *sweep, const epi_sweep_task *task) {
    for (size_t i = 0; i < task->job.count; i++) {
        epi_run_message message = task->messages[i];
        if (message.failed || message.warned) {
            bool in_full = sweep->messages_reported++ < EPI_MESSAGES_IN_FULL;
            assert(message.text || !in_full); /* each thread takes its runs in order */
            sweep->on_message(sweep->message_user, epi_task_run(task, task->job.first + i),
                              message.failed, in_full ? message.text : NULL);
        }
    }
}

/* Exact peaks of compartments need no rows but the last. */
static bool needs_every_row(const epi_model *model) {
    bool needed = epi_model_is_fractional(model);
    for (int i = 0; i < model->outputs.count; i++) {
        needed |= epi_peak_source(model, i) == EPI_NONE;
    }
    return needed;
}

static epi_sweep_task plan_task(epi_sweep *sweep, const epi_sweep_job *job) {
    const epi_model *model = sweep->design.model;
    epi_sweep_task task = {sweep, *job, .draws = epi_sweep_draws(sweep, job->scenario)};
    if (job->summaries && !needs_every_row(model)) {
        task.job.times += job->time_count - 1;
        task.job.time_count = 1;
    }
    task.in_lanes = sweep->in_lanes && task.draws >= FEWEST_RUNS_IN_LANES &&
                    job->times[job->time_count - 1] > model->clock.start &&
                    task.job.time_count * (size_t)model->compartments.count <= LARGEST_BATCH_OUTPUT;
    return task;
}

/* The texts of its messages last until the next one is solved. */
static void solve_task(epi_arena *scratch, epi_sweep_task *task) {
    epi_thread_pool *pool = task->sweep->pool;
    const epi_sweep_job *job = &task->job;
    for (int i = 0; i < epi_thread_pool_size(pool); i++) {
        epi_sweep_worker *worker = epi_thread_pool_thread(pool, i)->context;
        if (worker) {
            epi_arena_free(worker->texts);
            worker->texts = NULL;
            worker->text_count = 0;
        }
    }
    task->messages = EPI_NEW(scratch, epi_run_message, job->count);
    size_t per_task = task->in_lanes ? EPI_LANES : 1;
    size_t tasks = (job->first + job->count + per_task - 1) / per_task - job->first / per_task;
    epi_thread_pool_set_progress_range(pool, job->progress_from, job->progress_to);
    epi_thread_pool_run(pool, epi_sweep_run_task, task, job->count ? tasks : 0, (tasks + 1) / 2);
}

/* The partners are solved again for each job, so that no memory holds the whole baseline. */
static void solve_differences(epi_arena *scratch, epi_sweep_task *task) {
    epi_sweep_task partners = *task;
    if (task->job.scenario != epi_sweep_baseline(task->sweep)) {
        partners.partners = true;
        partners.job.results =
            epi_resize(scratch, NULL, task->job.count, epi_result_size(task) * sizeof(double));
        partners.job.progress_to = (task->job.progress_from + task->job.progress_to) / 2;
        task->job.progress_from = partners.job.progress_to;
        solve_task(scratch, &partners);
    }
    solve_task(scratch, task);
    epi_subtract_partners(scratch, task, &partners);
}

void epi_sweep_run_job(epi_sweep *sweep, const epi_sweep_job *job) {
    epi_sweep_task task = plan_task(sweep, job);
    epi_arena *scratch = epi_arena_child(sweep->prepared);
    (epi_sweep_baseline(sweep) ? solve_differences : solve_task)(scratch, &task);
    if (sweep->on_message && !job->quiet) {
        report_messages(sweep, &task);
    }
    epi_arena_free(scratch);
}
