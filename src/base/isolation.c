/* Forks are blocked by a reader-writer lock. Any number of threads may hold it for reading, and a
 * handler from pthread_atfork takes it for writing before each fork. */
#include "base/isolation.h"

#include <locale.h>
#include <pthread.h>
#include <signal.h>

/* Over four times what the deepest SBML formula takes. Only the pages that are used cost memory. */
enum { STACK_BYTES = 32 << 20 };

/* Writers come first, or threads that load one model after another would hold a fork off forever.
 */
#define UNLOCKED PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP
static pthread_rwlock_t fork_lock = UNLOCKED;

static void before_fork(void) {
    pthread_rwlock_wrlock(&fork_lock);
}

/* The child's thread has another identity than the one that took the lock, so it cannot unlock. */
static void after_fork_in_child(void) {
    fork_lock = (pthread_rwlock_t)UNLOCKED;
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(before_fork, epi_unblock_forks, after_fork_in_child);
}

void epi_block_forks(void) {
    pthread_rwlock_rdlock(&fork_lock);
}

void epi_unblock_forks(void) {
    pthread_rwlock_unlock(&fork_lock);
}

typedef struct {
    epi_arena *arena;
    void (*work)(void *user);
    void *user;
    locale_t locale;
    bool finished;
} isolated_call;

static void *run(void *user) {
    isolated_call *call = user;
    uselocale(call->locale);
    call->finished = epi_attempt_in(call->arena, call->work, call->user);
    uselocale(LC_GLOBAL_LOCALE);
    return NULL;
}

/* The thread starts with every signal blocked, which leaves them to the host's own threads. */
static bool start_thread(pthread_t *thread, isolated_call *call) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) {
        return false;
    }
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_attr_setstacksize(&attributes, STACK_BYTES) == 0 &&
                   pthread_create(thread, &attributes, run, call) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

void epi_run_isolated(epi_arena *arena, void (*work)(void *user), void *user) {
    isolated_call call = {arena, work, user, newlocale(LC_ALL_MASK, "C", (locale_t)0), false};
    if (!call.locale) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    pthread_t thread;
    epi_block_forks();
    bool started = start_thread(&thread, &call);
    if (started) {
        pthread_join(thread, NULL);
    }
    epi_unblock_forks();
    freelocale(call.locale);
    if (!started) {
        epi_raise(arena, EPI_FAILED,
                  "cannot start a thread: too many threads or too little memory");
    }
    if (!call.finished) {
        epi_raise_again(arena);
    }
}
