/* Threads that share numbered tasks. A task writes only its own results, so that nothing depends on
 * which thread takes it. */
#ifndef EPI_BASE_CREW_H
#define EPI_BASE_CREW_H

#include "base/arena.h"

enum { EPI_MOST_THREADS = 1024 };

typedef struct epi_crew epi_crew;

typedef struct {
    epi_arena *arena; /* its own root: a task may raise there, which ends the whole job */
    void *tools;      /* NULL until a task keeps something here */
} epi_member;

typedef void (*epi_crew_task)(epi_member *member, void *job, size_t index);

/* 0 threads is one for each processor. The first member is the calling thread. */
epi_crew *epi_crew_new(epi_arena *arena, int threads);
int epi_crew_size(const epi_crew *crew);
epi_member *epi_crew_member(epi_crew *crew, int index);

void epi_crew_on_progress(epi_crew *crew, epi_progress_callback callback, void *user);

/* The next job takes the reported progress from `from` to `to`. */
void epi_crew_span(epi_crew *crew, double from, double to);

/* Runs the tasks on at most `threads` threads. Raises in the crew's arena if a task did, or if the
 * user interrupted. */
void epi_crew_run(epi_crew *crew, epi_crew_task task, void *job, size_t count, size_t threads);

/* An epi_progress_callback for long work within a task, whose `member` is the task's. */
bool epi_member_may_go_on(void *member, double unused);

#endif
