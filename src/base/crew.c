#include "base/crew.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

enum { SECOND = 1000000000, POLL = 50000000 }; /* times in nanoseconds */

typedef struct {
    epi_member member;
    epi_crew *crew;
    pthread_t thread;
    epi_error error;
} hand;

struct epi_crew {
    epi_arena *arena;
    int size;
    hand *hands;
    epi_progress_callback progress;
    void *user;
    double from, to;

    epi_crew_task task;
    void *job;
    size_t count;
    atomic_size_t next;
    atomic_bool stopped;
};

static void release_members(void *resource) {
    const epi_crew *crew = resource;
    for (int i = 0; i < crew->size; i++) {
        epi_arena_free(crew->hands[i].member.arena);
    }
}

epi_crew *epi_crew_new(epi_arena *arena, int threads) {
    cpu_set_t allowed;
    if (threads <= 0) {
        threads = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    }
    epi_crew *crew = EPI_NEW(arena, epi_crew, 1);
    crew->arena = arena;
    crew->size = threads < EPI_MOST_THREADS ? threads : EPI_MOST_THREADS;
    crew->hands = EPI_NEW(arena, hand, crew->size);
    epi_arena_defer(arena, release_members, crew);
    for (int i = 0; i < crew->size; i++) {
        crew->hands[i].crew = crew;
        crew->hands[i].member.arena = epi_arena_new(NULL);
        if (!crew->hands[i].member.arena) {
            epi_raise(arena, EPI_FAILED, "out of memory");
        }
    }
    return crew;
}

int epi_crew_size(const epi_crew *crew) {
    return crew->size;
}

epi_member *epi_crew_member(epi_crew *crew, int index) {
    return &crew->hands[index].member;
}

void epi_crew_on_progress(epi_crew *crew, epi_progress_callback callback, void *user) {
    crew->progress = callback;
    crew->user = user;
}

void epi_crew_span(epi_crew *crew, double from, double to) {
    crew->from = from;
    crew->to = to;
}

bool epi_member_may_go_on(void *member, double unused) {
    (void)unused;
    const hand *self = member;
    epi_crew *crew = self->crew;
    if (self == crew->hands && crew->progress && !crew->stopped) {
        size_t begun = crew->next;
        double share = begun < crew->count ? (double)begun / (double)crew->count : 1;
        if (!crew->progress(crew->user, crew->from + share * (crew->to - crew->from))) {
            crew->stopped = true;
        }
    }
    return !crew->stopped;
}

static void *work(void *user) {
    hand *self = user;
    epi_crew *crew = self->crew;
    self->error.status = EPI_OK;
    if (EPI_CATCH(self->member.arena, &self->error)) {
        crew->stopped = true;
        return NULL;
    }
    for (size_t index; epi_member_may_go_on(self, 0) && (index = crew->next++) < crew->count;) {
        crew->task(&self->member, crew->job, index);
    }
    return NULL;
}

/* The user can still interrupt while the last tasks finish on other threads. */
static void await(epi_crew *crew, pthread_t thread) {
    struct timespec until;
    do {
        epi_member_may_go_on(crew->hands, 0);
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + POLL) / SECOND;
        until.tv_nsec = (until.tv_nsec + POLL) % SECOND;
    } while (pthread_timedjoin_np(thread, NULL, &until) != 0);
}

void epi_crew_run(epi_crew *crew, epi_crew_task task, void *job, size_t count, size_t threads) {
    crew->task = task;
    crew->job = job;
    crew->count = count;
    crew->next = 0;
    crew->stopped = false;
    int started = 1;
    while (started < crew->size && (size_t)started < threads && (size_t)started < count &&
           pthread_create(&crew->hands[started].thread, NULL, work, &crew->hands[started]) == 0) {
        started++;
    }
    work(crew->hands);
    for (int i = 1; i < started; i++) {
        await(crew, crew->hands[i].thread);
    }
    crew->from = crew->to;
    for (int i = 0; i < started; i++) {
        epi_status status = crew->hands[i].error.status;
        if (status != EPI_OK && status != EPI_INTERRUPTED) {
            epi_reraise(crew->arena, &crew->hands[i].error);
        }
    }
    if (crew->stopped) {
        epi_raise(crew->arena, EPI_INTERRUPTED, "interrupted");
    }
}
