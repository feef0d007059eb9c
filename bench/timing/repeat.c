#include "timing.h"

#include <math.h>
#include <time.h>

static double now(void) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
}

/* The best of many short batches, since noise only ever adds time. */
double bench_repeat(bool (*solve)(void *), void *state, double seconds) {
    double best = INFINITY;
    double began = now();
    int batch = 1;
    do {
        double start = now();
        for (int i = 0; i < batch; i++) {
            if (!solve(state)) {
                return NAN;
            }
        }
        double taken = now() - start;
        best = fmin(best, taken / batch);
        batch *= taken < 2e-4 ? 2 : 1;
    } while (now() - began < seconds);
    return 1e6 * best;
}
