#include "fit/team.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

enum { MOST_THREADS = 64, NANOSECONDS = 1000000000, POLL_NANOSECONDS = 50000000 };

/* Starting a thread and its solvers pays only for this many rows of work. */
static const double ROWS_PER_THREAD = 5000;

typedef struct {
    epi_worker worker;
    struct epi_team *team;
    pthread_t thread;
    epi_error error;
} member;

struct epi_team {
    epi_arena *arena;
    const epi_fit_problem *problem;
    int threads;
    member *members; /* the first is the calling thread */
    epi_progress_callback progress;
    void *user;
    double done, aim;

    epi_task task;
    void *job;
    int count;
    atomic_int next, finished;
    atomic_bool stopped;
};

static int count_processors(void) {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

static void release_members(void *resource) {
    epi_team *team = resource;
    for (int i = 0; i < team->threads; i++) {
        epi_arena_free(team->members[i].worker.arena);
    }
}

static bool may_go_on(void *user) {
    member *self = user;
    epi_team *team = self->team;
    if (self == team->members && team->progress && !team->stopped) {
        double share = team->count ? (double)team->finished / team->count : 0;
        if (!team->progress(team->user, team->done + share * (team->aim - team->done))) {
            team->stopped = true;
        }
    }
    return !team->stopped;
}

static void equip(member *self) {
    epi_worker *worker = &self->worker;
    const epi_fit_problem *problem = self->team->problem;
    worker->problem = problem;
    worker->likelihood = epi_likelihood_new(worker->arena, problem);
    worker->likelihood->may_go_on = may_go_on;
    worker->likelihood->user = self;
    worker->descent = epi_descent_new(worker->arena, problem->axes, problem->size);
}

static void *work(void *user) {
    member *self = user;
    epi_team *team = self->team;
    if (!self->worker.arena && !(self->worker.arena = epi_arena_new(&self->error))) {
        team->stopped = true;
        return NULL;
    }
    if (EPI_CATCH(self->worker.arena, &self->error)) {
        team->stopped = true;
        return NULL;
    }
    if (!self->worker.descent) {
        equip(self);
    }
    for (int index; !team->stopped && (index = team->next++) < team->count; team->finished++) {
        team->task(&self->worker, team->job, index);
    }
    return NULL;
}

/* The user can still interrupt while the last tasks finish on other threads. */
static void await(epi_team *team, pthread_t thread) {
    struct timespec until;
    do {
        may_go_on(team->members);
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + POLL_NANOSECONDS) / NANOSECONDS;
        until.tv_nsec = (until.tv_nsec + POLL_NANOSECONDS) % NANOSECONDS;
    } while (pthread_timedjoin_np(thread, NULL, &until) != 0);
}

static int threads_for(const epi_team *team, int count, int solves) {
    const epi_model *model = team->problem->model;
    double rows = (team->problem->data.row_count + 10.0) * (1 + model->compartments.count / 4.0);
    double work = (double)count * solves * rows * (epi_model_is_fractional(model) ? 100 : 1);
    return (int)fmin(fmin(team->threads, count), 1 + work / ROWS_PER_THREAD);
}

void epi_team_run(epi_team *team, epi_task task, void *job, int count, int solves) {
    team->task = task;
    team->job = job;
    team->count = count;
    team->next = team->finished = 0;
    int wanted = threads_for(team, count, solves);
    int started = 1;
    while (started < wanted && pthread_create(&team->members[started].thread, NULL, work,
                                              &team->members[started]) == 0) {
        started++;
    }
    work(team->members);
    for (int i = 1; i < started; i++) {
        await(team, team->members[i].thread);
    }
    team->done = team->aim;
    team->count = 0;
    for (int i = 0; i < started; i++) {
        if (team->members[i].error.status != EPI_OK) {
            epi_reraise(team->arena, &team->members[i].error);
        }
    }
    if (team->stopped) {
        epi_raise(team->arena, EPI_INTERRUPTED, "interrupted");
    }
}

epi_team *epi_team_new(epi_arena *arena, const epi_fit_problem *problem, int threads) {
    epi_team *team = EPI_NEW(arena, epi_team, 1);
    team->arena = arena;
    team->problem = problem;
    team->threads = (int)fmin(threads > 0 ? threads : count_processors(), MOST_THREADS);
    team->members = EPI_NEW(arena, member, team->threads);
    for (int i = 0; i < team->threads; i++) {
        team->members[i].team = team;
    }
    epi_arena_defer(arena, release_members, team);
    epi_team_run(team, NULL, NULL, 0, 0); /* equips the leader */
    return team;
}

void epi_team_on_progress(epi_team *team, epi_progress_callback callback, void *user) {
    team->progress = callback;
    team->user = user;
}

void epi_team_aim(epi_team *team, double done) {
    team->aim = fmax(done, team->done);
}

epi_worker *epi_team_leader(epi_team *team) {
    return &team->members[0].worker;
}

void epi_true_objective(void *worker, epi_trial *trial) {
    epi_likelihood_try(((epi_worker *)worker)->likelihood, trial, false);
}

void epi_rough_objective(void *worker, epi_trial *trial) {
    epi_likelihood_try(((epi_worker *)worker)->likelihood, trial, true);
}

double epi_worker_r0(epi_worker *worker, const double *point) {
    const epi_fit_problem *problem = worker->problem;
    if (!worker->overrides) {
        worker->reproduction = epi_reproduction_try(worker->arena, problem->model, NULL);
        worker->overrides = EPI_NEW(worker->arena, double, problem->model->parameters.count);
        for (int i = 0; i < problem->model->parameters.count; i++) {
            worker->overrides[i] = NAN;
        }
    }
    for (int i = 0; i < problem->size; i++) {
        worker->overrides[problem->axes[i].parameter] = epi_axis_value(&problem->axes[i], point[i]);
    }
    return worker->reproduction
               ? epi_reproduction_basic(worker->reproduction, worker->overrides, NULL)
               : NAN;
}
