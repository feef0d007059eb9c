/* The destructor of a thread-specific key calls flint_cleanup. Numbers that outlive the thread stay
 * valid, and any other thread may free them. */
#include "exact/ring/caches.h"

#include "exact/ring/flint_headers.h"

#include <pthread.h>
#include <stdbool.h>

static pthread_key_t key;
static bool has_key;

static void free_caches(void *unused) {
    (void)unused;
    flint_cleanup();
}

/* A FLINT without thread-local storage has one set of caches, which other threads may be using. */
__attribute__((constructor)) static void make_key(void) {
    has_key = FLINT_USES_TLS && pthread_key_create(&key, free_caches) == 0;
}

/* After dlclose, a thread that ends must not call code that is gone. */
__attribute__((destructor)) static void delete_key(void) {
    if (has_key) {
        pthread_key_delete(key);
    }
}

void epi_free_caches_at_thread_exit(void) {
    if (has_key) {
        pthread_setspecific(key, &key);
    }
}
