#include "support.h"

double random_between(uint64_t *seed, double low, double high) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * ldexp((double)(*seed >> 11), -53);
}

int random_below(uint64_t *seed, int count) {
    return (int)random_between(seed, 0, count);
}

void check_close(double got, double wanted, double tolerance, const char *file, int line) {
    if (!(fabs(got - wanted) <= tolerance * fabs(wanted))) {
        print_error("%.17g is not %.17g to a relative %g\n", got, wanted, tolerance);
        _fail(file, line);
    }
}
