/* The spectral radius of the Jacobian, which is the rate of the model's fastest mode, by power
 * iteration on the series kernels. */
#include "integrate/step/methods.h"

/* Power iterations to find the fastest mode, and then to measure its rate. */
enum { WARM_UP = 8, MEASURED = 6 };

/* The power iteration needs no Jacobian: with the mode as row 1 of a jet and time standing still,
 * row 2 is half the Jacobian times the mode. */
static double iterate(epi_stepper *stepper, double *mode) {
    const epi_program *program = stepper->program;
    const epi_plan *plan = program->plan;
    size_t bytes = (size_t)plan->variable_count * sizeof(double);
    double *jet = stepper->spare;
    memcpy(jet, stepper->jet, bytes);
    epi_plan_set_time(plan, jet, stepper->time, 0);
    program->kernels->expand(plan, jet, 0, 1, 1);
    double log_growth = 0;
    for (int iteration = 0; iteration <= WARM_UP + MEASURED; iteration++) {
        double size = 0;
        for (int i = 0; i < plan->variable_count; i++) {
            size += fabs(mode[i]);
        }
        if (!(size > 0 && size < INFINITY)) {
            log_growth = -INFINITY;
            break;
        }
        log_growth += iteration > WARM_UP ? log(size) : 0;
        for (int i = 0; i < plan->variable_count; i++) {
            jet[plan->stride + i] = mode[i] / size;
        }
        program->kernels->expand(plan, jet, 1, 2, 2);
        memcpy(mode, jet + 2 * (ptrdiff_t)plan->stride, bytes);
    }
    epi_stepper_clear(stepper, jet);
    return exp(log_growth / MEASURED);
}

/* Each entry of the row is taken relative to its variable, or the mode of a tiny compartment would
 * go unseen. One that stays empty has no mode. */
double epi_spectral_radius(epi_stepper *stepper, const double *row) {
    double *mode = stepper->stages;
    for (int i = 0; i < stepper->program->plan->variable_count; i++) {
        double size = fabs(stepper->jet[i]) + fabs(row[i]);
        mode[i] = size > 0 ? row[i] / size : 0;
    }
    return iterate(stepper, mode);
}
