/* One thread's share of a job: runs in batches of lanes, or one at a time. */
#include "base/buffer.h"
#include "base/module.h"
#include "base/random.h"
#include "kernel/native.h"
#include "solver/outputs.h"
#include "sweep/batch.h"
#include "sweep/state.h"

#include <math.h>
#include <stdlib.h>

enum {
    FEWEST_RUNS_IN_LANES = 8,
    RUNS_WORTH_COMPILING = 20000,
    LARGEST_BATCH_OUTPUT = 1 << 17, /* values of one run */
    TROUBLES_IN_FULL = 100
};

typedef struct {
    size_t run;
    bool failed;
    const char *text;
} trouble;

typedef struct {
    epi_sweep *sweep;
    epi_arena *arena;
    epi_solver *solver;
    epi_peaks *peaks;
    epi_batch *batch;     /* or NULL */
    epi_outputs *outputs; /* of the batch */
    double *values;       /* by factor */
    double *rows, *variables;
    size_t rows_size, variables_size;

    epi_arena *notes; /* holds the troubles of the current job */
    EPI_LIST(trouble) troubles;
    char warning[sizeof(epi_error)];
} worker;

typedef struct {
    epi_sweep *sweep;
    epi_sweep_job job;
    bool in_lanes;
} assignment;

static void apply_values(const epi_design *design, size_t run, double *values, double *overrides) {
    epi_design_values(design, run, values);
    for (int i = 0; i < design->factors.count; i++) {
        overrides[design->factors.items[i].parameter] = values[i];
    }
}

/* The tape is built for the exponents of the first run. */
static epi_program *program_for(epi_arena *arena, const epi_sweep *sweep, int width) {
    const epi_design *design = &sweep->design;
    epi_program *program = epi_program_new(arena, epi_system_new(arena, design->model, NULL, 0),
                                           epi_kernels_choose(), width);
    apply_values(design, 0, EPI_NEW(arena, double, design->factors.count), program->overrides);
    epi_program_refresh(program, true);
    return program;
}

void epi_sweep_choose_means(epi_sweep *sweep) {
    enum { ORDER = 18 };
    const epi_model *model = sweep->design.model;
    epi_arena *scratch = epi_arena_child(sweep->arena);
    epi_program *program = program_for(scratch, sweep, epi_kernels_choose()->width);
    const epi_plan *plan = program->plan;
    epi_outputs_new(scratch, program); /* a model without Rt fails here, once */
    bool smooth = !program->system->switches.count && !model->events.count &&
                  !model->curves.count && !epi_model_is_fractional(model);
    /* A model with large groups fills the vectors by itself. */
    bool small = plan->stride <= 128 || epi_plan_work(plan, ORDER, false) <
                                            0.3 * plan->width * epi_plan_work(plan, ORDER, true);
    sweep->in_lanes = smooth && small && plan->stride <= 4096 && plan->variable_count &&
                      sweep->runs >= FEWEST_RUNS_IN_LANES;
    bool compile = !sweep->in_lanes && sweep->runs >= RUNS_WORTH_COMPILING &&
                   !program->tape->assumptions.count && plan->sources.count < 5000 &&
                   epi_module_find("native", "epi_native", "", NULL);
    sweep->engine = compile ? EPI_ENGINE_NATIVE : EPI_ENGINE_INTERPRETER;
    epi_arena_free(scratch);
}

static void release_solver(void *solver) {
    epi_solver_free(solver);
}

static void keep_warning(void *user, double time, const char *text) {
    (void)time;
    worker *self = user;
    epi_print_to(self->warning, sizeof self->warning, "%s", text);
}

static worker *equip(epi_member *member, epi_sweep *sweep) {
    epi_arena *arena = member->arena;
    const epi_model *model = sweep->design.model;
    worker *self = EPI_NEW(arena, worker, 1);
    epi_error error;
    *self = (worker){.sweep = sweep, .arena = arena, .solver = epi_solver_new(model, &error)};
    if (!self->solver) {
        epi_reraise(arena, &error);
    }
    epi_arena_defer(arena, release_solver, self->solver);
    if (sweep->tolerance > 0) {
        epi_solver_set_tolerance(self->solver, sweep->tolerance, NULL);
    }
    epi_solver_set_engine(self->solver, sweep->engine, NULL);
    epi_solver_on_warning(self->solver, keep_warning, self);
    epi_solver_on_progress(self->solver, epi_member_may_go_on, member);
    self->peaks = epi_peaks_new(arena, model->compartments.count);
    self->values = EPI_NEW(arena, double, sweep->design.factors.count);
    if (sweep->in_lanes) {
        self->outputs = epi_outputs_new(arena, program_for(arena, sweep, 1));
        self->batch =
            epi_batch_new(arena, self->outputs->program,
                          sweep->tolerance > 0 ? sweep->tolerance : EPI_DEFAULT_TOLERANCE);
    }
    return member->tools = self;
}

static double *room(worker *self, double **buffer, size_t *size, size_t needed) {
    if (!*buffer || *size < needed) {
        *buffer = epi_resize(self->arena, *buffer, needed, sizeof(double));
        *size = needed;
    }
    return *buffer;
}

static size_t run_number(const assignment *task, size_t index) {
    size_t runs = task->sweep->runs;
    return task->job.scattered ? epi_random_stream(0, index).state % runs
           : index < runs      ? index
                               : runs - 1;
}

static size_t result_size(const assignment *task) {
    return (size_t)task->sweep->design.model->outputs.count *
           (task->job.summaries ? 3 : task->job.time_count);
}

static double *result_of(const assignment *task, size_t index) {
    return task->job.results + (index - task->job.first) * result_size(task);
}

/* The compartment whose exact peak serves for this output, or EPI_NONE. */
static int peak_source(const epi_model *model, int output) {
    epi_ref ref = model->outputs.items[output].node;
    bool state = ref != EPI_NONE && epi_graph_at(&model->graph, ref)->op == EPI_OP_STATE;
    return state ? epi_graph_at(&model->graph, ref)->index : EPI_NONE;
}

static void summarise(const assignment *task, const double *rows, const epi_peak *peaks,
                      double *result) {
    const epi_model *model = task->sweep->design.model;
    size_t width = (size_t)model->outputs.count;
    for (int i = 0; i < model->outputs.count; i++, result += 3) {
        int source = peak_source(model, i);
        bool exact = source != EPI_NONE && !isnan(peaks[source].time);
        epi_peak peak = exact ? peaks[source] : (epi_peak){NAN, -INFINITY};
        for (size_t r = 0; r < task->job.time_count && !exact; r++) {
            peak = rows[r * width + i] > peak.value
                       ? (epi_peak){task->job.times[r], rows[r * width + i]}
                       : peak;
        }
        result[0] = peak.value;
        result[1] = peak.time;
        result[2] = rows[(task->job.time_count - 1) * width + i];
    }
}

static void note_trouble(worker *self, size_t run, bool failed, const char *text) {
    self->notes = self->notes ? self->notes : epi_arena_child(self->arena);
    text = self->troubles.count < TROUBLES_IN_FULL ? epi_format(self->notes, "%s", text) : NULL;
    EPI_PUSH(self->notes, self->troubles, (trouble){run, failed, text});
}

static void solve_alone(worker *self, const assignment *task, size_t index) {
    const epi_design *design = &task->sweep->design;
    const epi_sweep_job *job = &task->job;
    epi_design_values(design, run_number(task, index), self->values);
    for (int i = 0; i < design->factors.count; i++) {
        epi_solver_override(self->solver, design->factors.items[i].parameter, self->values[i]);
    }
    double *result = result_of(task, index);
    double *rows = job->summaries ? room(self, &self->rows, &self->rows_size,
                                         job->time_count * epi_solver_width(self->solver))
                                  : result;
    epi_peaks_reset(self->peaks);
    epi_solver_on_step(self->solver, job->summaries ? epi_peaks_watch : NULL, self->peaks);
    self->warning[0] = '\0';
    epi_error error;
    epi_status status = epi_solver_run(self->solver, job->times, job->time_count, rows, &error);
    if (status == EPI_INTERRUPTED || status == EPI_BAD_USAGE) {
        epi_reraise(self->arena, &error);
    }
    if (status == EPI_OK && job->summaries) {
        summarise(task, rows, self->peaks->peaks, result);
    }
    for (size_t i = 0; status != EPI_OK && i < result_size(task); i++) {
        result[i] = NAN;
    }
    if (!job->quiet && (status != EPI_OK || self->warning[0])) {
        note_trouble(self, index, status != EPI_OK,
                     status != EPI_OK ? error.message : self->warning);
    }
}

/* False if an output is not finite, which the run's own solver will explain. */
static bool outputs_of_lane(worker *self, const assignment *task, size_t index, double *variables,
                            double *rows) {
    epi_program *program = self->outputs->program;
    const epi_system *system = program->system;
    apply_values(&task->sweep->design, run_number(task, index), self->values, program->overrides);
    epi_program_evaluate(program);
    bool finite = true;
    for (size_t r = 0; r < task->job.time_count && finite; r++) {
        finite = epi_outputs_evaluate(self->outputs, task->job.times[r],
                                      variables + r * system->variables.count,
                                      rows + r * system->outputs.count) == EPI_NONE;
    }
    return finite;
}

static bool deliver_lane(worker *self, const assignment *task, size_t index, double *variables) {
    const epi_model *model = task->sweep->design.model;
    double *result = result_of(task, index);
    double *rows = variables;
    if (!self->outputs->direct) {
        rows = task->job.summaries ? room(self, &self->rows, &self->rows_size,
                                          task->job.time_count * model->outputs.count)
                                   : result;
        if (!outputs_of_lane(self, task, index, variables, rows)) {
            return false;
        }
    }
    if (task->job.summaries) {
        summarise(task, rows, self->batch->peaks + index % EPI_LANES * model->compartments.count,
                  result);
    } else if (rows != result) {
        memcpy(result, rows, result_size(task) * sizeof(double));
    }
    return true;
}

/* Batches begin at multiples of EPI_LANES whatever range was asked for, so that a run always has
 * the same companions, and so the same steps. */
static void solve_batch(worker *self, const assignment *task, size_t first) {
    const epi_sweep_job *job = &task->job;
    epi_batch *batch = self->batch;
    size_t spacing = job->time_count * (size_t)batch->program->plan->variable_count;
    bool in_place = self->outputs->direct && !job->summaries && first >= job->first &&
                    first + EPI_LANES <= job->first + job->count;
    double *variables =
        in_place ? result_of(task, first)
                 : room(self, &self->variables, &self->variables_size, spacing * EPI_LANES);
    for (int lane = 0; lane < EPI_LANES; lane++) {
        apply_values(&task->sweep->design, run_number(task, first + lane), self->values,
                     batch->program->overrides);
        epi_batch_load(batch, lane);
    }
    unsigned float_mode = epi_subnormals_flush();
    epi_batch_run(batch, job->times, job->time_count, job->summaries, variables,
                  (ptrdiff_t)spacing);
    epi_subnormals_restore(float_mode);
    for (size_t lane = 0; lane < EPI_LANES; lane++) {
        size_t index = first + lane;
        if (index >= job->first && index < job->first + job->count &&
            (batch->dropped >> lane & 1 ||
             !deliver_lane(self, task, index, variables + lane * spacing))) {
            solve_alone(self, task, index);
        }
    }
}

static void do_task(epi_member *member, void *user, size_t number) {
    const assignment *task = user;
    worker *self = member->tools ? member->tools : equip(member, task->sweep);
    if (!task->in_lanes) {
        solve_alone(self, task, task->job.first + number);
        return;
    }
    size_t first = (task->job.first / EPI_LANES + number) * EPI_LANES;
    if (self->batch) {
        solve_batch(self, task, first);
        return;
    }
    for (size_t index = first; index < first + EPI_LANES; index++) {
        if (index >= task->job.first && index < task->job.first + task->job.count) {
            solve_alone(self, task, index);
        }
    }
}

static int compare_troubles(const void *a, const void *b) {
    return (((const trouble *)a)->run > ((const trouble *)b)->run) -
           (((const trouble *)a)->run < ((const trouble *)b)->run);
}

static void tell_troubles(epi_sweep *sweep) {
    epi_arena *scratch = epi_arena_child(sweep->prepared);
    EPI_LIST(trouble) all = {0};
    for (int i = 0; i < epi_crew_size(sweep->crew); i++) {
        const worker *member = epi_crew_member(sweep->crew, i)->tools;
        for (int j = 0; member && j < member->troubles.count; j++) {
            EPI_PUSH(scratch, all, member->troubles.items[j]);
        }
    }
    if (all.count && sweep->trouble) {
        qsort(all.items, (size_t)all.count, sizeof(trouble), compare_troubles);
        for (int i = 0; i < all.count; i++) {
            bool in_full = sweep->troubles_told++ < TROUBLES_IN_FULL;
            sweep->trouble(sweep->trouble_user, all.items[i].run, all.items[i].failed,
                           in_full ? all.items[i].text : NULL);
        }
    }
    epi_arena_free(scratch);
}

/* Exact peaks of compartments need no rows but the last. */
static bool needs_every_row(const epi_model *model) {
    bool needed = epi_model_is_fractional(model);
    for (int i = 0; i < model->outputs.count; i++) {
        needed |= peak_source(model, i) == EPI_NONE;
    }
    return needed;
}

void epi_sweep_do(epi_sweep *sweep, const epi_sweep_job *job) {
    const epi_model *model = sweep->design.model;
    assignment task = {sweep, *job, false};
    if (job->summaries && !needs_every_row(model)) {
        task.job.times += job->time_count - 1;
        task.job.time_count = 1;
    }
    task.in_lanes = sweep->in_lanes && job->times[job->time_count - 1] > 0 &&
                    task.job.time_count * (size_t)model->compartments.count <= LARGEST_BATCH_OUTPUT;
    for (int i = 0; i < epi_crew_size(sweep->crew); i++) {
        worker *member = epi_crew_member(sweep->crew, i)->tools;
        if (member) {
            epi_arena_free(member->notes);
            member->notes = NULL;
            memset(&member->troubles, 0, sizeof member->troubles);
        }
    }
    size_t tasks = task.in_lanes ? (job->first + job->count + EPI_LANES - 1) / EPI_LANES -
                                       job->first / EPI_LANES
                                 : job->count;
    epi_crew_run(sweep->crew, do_task, &task, job->count ? tasks : 0, (tasks + 1) / 2);
    tell_troubles(sweep);
}
