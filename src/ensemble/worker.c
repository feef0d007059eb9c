/* Solves one task of a sweep and stores its results. A batch is solved in vector lanes first. Each
 * run that the batch gave up on, or whose outputs are not finite, is then solved alone by the
 * ordinary solver, which also explains any failure. The results of a failed run are NaN. */
#include "ensemble/worker.h"

#include "base/buffer.h"
#include "integrate/solver/verification.h"
#include "numeric/random.h"

#include <assert.h>
#include <math.h>

static void apply_values(const epi_design *design, size_t run, double *values, double *overrides) {
    epi_design_values(design, run, values);
    for (int i = 0; i < design->factors.count; i++) {
        overrides[design->factors.items[i].parameter] = values[i];
    }
}

epi_program *epi_sweep_program(epi_arena *arena, const epi_sweep *sweep, int width) {
    const epi_design *design = &sweep->design;
    epi_program *program = epi_program_new(arena, epi_system_new(arena, design->model, NULL, 0),
                                           epi_kernels_choose(), width);
    apply_values(design, 0, EPI_NEW(arena, double, design->factors.count), program->overrides);
    epi_program_refresh(program, true);
    return program;
}

static epi_sweep_worker *new_worker(epi_thread *thread, epi_sweep *sweep) {
    epi_arena *arena = thread->arena;
    const epi_model *model = sweep->design.model;
    epi_sweep_worker *self = EPI_NEW(arena, epi_sweep_worker, 1);
    self->arena = arena;
    self->solver = epi_solver_with_outputs(arena, model, NULL, 0);
    if (sweep->tolerance > 0) {
        epi_solver_set_tolerance(self->solver, sweep->tolerance, NULL);
    }
    epi_solver_set_engine(self->solver, sweep->engine, NULL);
    epi_solver_on_warning(self->solver, epi_keep_first_warning, &self->warning);
    epi_solver_on_progress(self->solver, epi_thread_may_continue, thread);
    self->peaks = epi_peaks_new(arena, model->compartments.count);
    self->values = EPI_NEW(arena, double, sweep->design.factors.count);
    if (sweep->in_lanes) {
        self->outputs = epi_outputs_new(arena, epi_sweep_program(arena, sweep, 1));
        self->batch = epi_batch_new(arena, self->outputs->program, epi_sweep_tolerance(sweep));
    }
    return self;
}

/* The last run fills the spare lanes of the last batch. */
size_t epi_task_run(const epi_sweep_task *task, size_t index) {
    const epi_scenarios *scenarios = task->sweep->scenarios;
    size_t draw = index < task->draws ? index : task->draws - 1;
    if (task->job.random_runs) {
        draw = epi_random_stream(0, index).state % task->draws;
    }
    size_t run = task->job.scenario ? epi_scenario_run(scenarios, task->job.scenario, draw) : draw;
    return task->partners ? epi_partner_of(scenarios, run) : run;
}

static bool is_in_job(const epi_sweep_job *job, size_t index) {
    return index >= job->first && index < job->first + job->count;
}

size_t epi_result_size(const epi_sweep_task *task) {
    return (size_t)task->sweep->design.model->outputs.count *
           (task->job.summaries ? EPI_SUMMARY_SIZE : task->job.time_count);
}

static double *result_of(const epi_sweep_task *task, size_t index) {
    assert(is_in_job(&task->job, index));
    return task->job.results + (index - task->job.first) * epi_result_size(task);
}

int epi_peak_source(const epi_model *model, int output) {
    epi_ref ref = model->outputs.items[output].node;
    bool state = ref != EPI_NONE && epi_graph_at(&model->graph, ref)->op == EPI_OP_STATE;
    return state ? epi_graph_at(&model->graph, ref)->index : EPI_NONE;
}

/* A compartment's peak is found on the steps' polynomials; any other is the highest of the rows. */
static void summarise(const epi_sweep_task *task, const double *rows, const epi_peak *peaks,
                      double *result) {
    const epi_model *model = task->sweep->design.model;
    size_t width = (size_t)model->outputs.count;
    for (int i = 0; i < model->outputs.count; i++, result += EPI_SUMMARY_SIZE) {
        int source = epi_peak_source(model, i);
        bool exact = source != EPI_NONE && !isnan(peaks[source].time);
        epi_peak peak = exact ? peaks[source] : (epi_peak){NAN, -INFINITY};
        for (size_t r = 0; r < task->job.time_count && !exact; r++) {
            if (rows[r * width + i] > peak.value) {
                peak = (epi_peak){task->job.times[r], rows[r * width + i]};
            }
        }
        result[EPI_SUMMARY_PEAK] = peak.value;
        result[EPI_SUMMARY_PEAK_TIME] = peak.time;
        result[EPI_SUMMARY_FINAL] = rows[(task->job.time_count - 1) * width + i];
    }
}

static void solve_alone(epi_sweep_worker *self, const epi_sweep_task *task, size_t index) {
    const epi_design *design = &task->sweep->design;
    const epi_sweep_job *job = &task->job;
    epi_design_values(design, epi_task_run(task, index), self->values);
    for (int i = 0; i < design->factors.count; i++) {
        epi_solver_override(self->solver, design->factors.items[i].parameter, self->values[i]);
    }
    double *result = result_of(task, index);
    double *rows = job->summaries ? self->rows : result;
    epi_peaks_reset(self->peaks);
    epi_solver_on_step(self->solver, job->summaries ? epi_peaks_watch : NULL, self->peaks);
    self->warning.message[0] = '\0';
    epi_solver_number_run(self->solver, index);
    epi_error error;
    epi_status status = epi_solver_run(self->solver, job->times, job->time_count, rows, &error);
    if (status == EPI_INTERRUPTED || status == EPI_BAD_USAGE) {
        epi_reraise(self->arena, &error);
    }
    if (status == EPI_OK && job->summaries) {
        summarise(task, rows, self->peaks->peaks, result);
    }
    for (size_t i = 0; status != EPI_OK && i < epi_result_size(task); i++) {
        result[i] = NAN;
    }
    epi_run_message *message = &task->messages[index - job->first];
    *message =
        (epi_run_message){.failed = status != EPI_OK, .warned = self->warning.message[0] != '\0'};
    if ((message->failed || message->warned) && self->text_count++ < EPI_MESSAGES_IN_FULL) {
        self->texts = self->texts ? self->texts : epi_arena_child(self->arena);
        message->text =
            epi_copy_string(self->texts, message->failed ? error.message : self->warning.message);
    }
}

/* False if an output is not finite, which the run's own solver will explain. */
static bool evaluate_outputs(epi_sweep_worker *self, const epi_sweep_task *task, size_t index,
                             double *variables, double *rows) {
    epi_program *program = self->outputs->program;
    const epi_system *system = program->system;
    apply_values(&task->sweep->design, epi_task_run(task, index), self->values, program->overrides);
    epi_program_evaluate(program);
    bool finite = epi_outputs_find_r0(self->outputs, NULL);
    for (size_t r = 0; r < task->job.time_count && finite; r++) {
        finite = epi_outputs_evaluate(self->outputs, task->job.times[r],
                                      variables + r * system->variables.count,
                                      rows + r * system->outputs.count) == EPI_NONE;
    }
    return finite;
}

/* Turns a lane's state variables into its run's result. False if it must be solved alone. */
static bool store_lane(epi_sweep_worker *self, const epi_sweep_task *task, size_t index,
                       double *variables) {
    const epi_model *model = task->sweep->design.model;
    double *result = result_of(task, index);
    double *rows = variables;
    if (!self->outputs->direct) {
        rows = task->job.summaries ? self->rows : result;
        if (!evaluate_outputs(self, task, index, variables, rows)) {
            return false;
        }
    }
    if (task->job.summaries) {
        summarise(task, rows, self->batch->peaks + index % EPI_LANES * model->compartments.count,
                  result);
    } else if (rows != result) {
        memcpy(result, rows, epi_result_size(task) * sizeof(double));
    }
    return true;
}

static size_t lane_spacing(const epi_sweep_worker *self, const epi_sweep_job *job) {
    return job->time_count * (size_t)self->batch->program->plan->variable_count;
}

static void run_lanes(epi_sweep_worker *self, const epi_sweep_task *task, epi_batch *batch,
                      size_t first, double *variables) {
    const epi_sweep_job *job = &task->job;
    for (int lane = 0; lane < EPI_LANES; lane++) {
        apply_values(&task->sweep->design, epi_task_run(task, first + lane), self->values,
                     batch->program->overrides);
        epi_batch_load(batch, lane);
    }
    unsigned float_mode = epi_subnormals_flush();
    epi_batch_run(batch, job->times, job->time_count, job->summaries && batch == self->batch,
                  variables, (ptrdiff_t)lane_spacing(self, job));
    epi_subnormals_restore(float_mode);
}

/* The lanes that a second batch does not confirm, as in integrate/solver/verification.h. */
static uint32_t unverified_lanes(epi_sweep_worker *self, const epi_sweep_task *task, size_t first,
                                 const double *variables) {
    double tolerance = epi_sweep_tolerance(task->sweep);
    size_t spacing = lane_spacing(self, &task->job);
    if (!self->verifier) {
        self->verifier =
            epi_batch_new(self->arena, self->batch->program, EPI_VERIFYING_SHARE * tolerance);
        self->verifier->rounding_budget = self->batch->rounding_budget;
    }
    self->verified = epi_resize(self->arena, self->verified, spacing * EPI_LANES, sizeof(double));
    run_lanes(self, task, self->verifier, first, self->verified);
    uint32_t lanes = self->verifier->dropped;
    for (size_t i = 0; i < spacing * EPI_LANES && lanes != UINT32_MAX; i++) {
        bool agrees = fabs(variables[i] - self->verified[i]) <= tolerance * fabs(variables[i]);
        lanes |= (uint32_t)!agrees << i / spacing;
    }
    return lanes;
}

/* Batches begin at multiples of EPI_LANES whatever range was asked for, so that a run always has
 * the same companions, and so the same steps. */
static void solve_batch(epi_sweep_worker *self, const epi_sweep_task *task, size_t first) {
    const epi_sweep_job *job = &task->job;
    epi_batch *batch = self->batch;
    size_t spacing = lane_spacing(self, job);
    bool in_place = self->outputs->direct && !job->summaries && is_in_job(job, first) &&
                    is_in_job(job, first + EPI_LANES - 1);
    self->variables = epi_resize(self->arena, self->variables, spacing * EPI_LANES, sizeof(double));
    double *variables = in_place ? result_of(task, first) : self->variables;
    run_lanes(self, task, batch, first, variables);
    bool is_sampled = epi_is_verified_anyway(task->sweep->design.model, first);
    if ((is_sampled || batch->steps > EPI_STEPS_TO_VERIFY) && batch->dropped != UINT32_MAX) {
        batch->dropped |= unverified_lanes(self, task, first, variables);
    }
    if (is_sampled && epi_has_derived_output(batch->program->system)) {
        batch->dropped |= 1; /* only a run that is solved alone has those checked */
    }
    for (size_t lane = 0; lane < EPI_LANES; lane++) {
        size_t index = first + lane;
        bool dropped = batch->dropped >> lane & 1;
        if (is_in_job(job, index) &&
            (dropped || !store_lane(self, task, index, variables + lane * spacing))) {
            solve_alone(self, task, index);
        }
    }
}

void epi_sweep_run_task(epi_thread *thread, void *user, size_t number) {
    const epi_sweep_task *task = user;
    thread->context = thread->context ? thread->context : new_worker(thread, task->sweep);
    epi_sweep_worker *self = thread->context;
    if (task->job.summaries) {
        size_t size = task->job.time_count * epi_solver_width(self->solver);
        self->rows = epi_resize(self->arena, self->rows, size, sizeof(double));
    }
    size_t per_task = task->in_lanes ? EPI_LANES : 1;
    size_t first = (task->job.first / per_task + number) * per_task;
    if (task->in_lanes) {
        solve_batch(self, task, first);
    } else {
        solve_alone(self, task, first);
    }
}
