/* Where the system's LAPACK is a threaded BLAS, it starts a thread for each processor as it is
 * loaded. That slows every command, and its threads would compete with ours. It counts the
 * processors before main can set a variable, so the program shows it only one. */
#include <sched.h>
#include <stdbool.h>

static cpu_set_t allowed;
static bool narrowed;

static void show_one_processor(void) {
    int current = sched_getcpu();
    if (current >= 0 && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        cpu_set_t one = {0};
        CPU_SET(current, &one);
        narrowed = sched_setaffinity(0, sizeof one, &one) == 0;
    }
}

/* This runs before the constructors of shared libraries, and the program's own run after them. */
__attribute__((used,
               section(".preinit_array"))) static void (*const first)(void) = show_one_processor;

__attribute__((constructor)) static void show_all_processors(void) {
    if (narrowed) {
        sched_setaffinity(0, sizeof allowed, &allowed);
    }
}
