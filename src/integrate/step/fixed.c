/* The steppers with a fixed step size and no error control, as the literature on epidemics uses
 * them: the Taylor series method of a given order (multi-step DTM), and the classical Runge-Kutta
 * method (RK4). The dense output of RK4 is its cubic continuous extension, from Hairer, Nørsett and
 * Wanner (1993), section II.6. */
#include "integrate/step/methods.h"

/* x(t + q h) = x + h (b1 k1 + b2 (k2 + k3) + b4 k4), with b1 = q - 3q^2/2 + 2q^3/3,
 * b2 = q^2 - 2q^3/3 and b4 = 2q^3/3 - q^2/2, which at q = 1 is the classical step. */
bool epi_rk4_step(epi_stepper *stepper, double end, bool lenient) {
    const epi_plan *plan = stepper->program->plan;
    ptrdiff_t count = plan->variable_count;
    double *k = stepper->stages;
    double *trial = k + EPI_RK4_STAGES * count;
    double *x = stepper->jet;
    double h = end - stepper->time;
    const double offsets[EPI_RK4_STAGES] = {0, h / 2, h / 2, h};
    bool finite = true;
    for (int stage = 0; stage < EPI_RK4_STAGES; stage++) {
        for (ptrdiff_t i = 0; i < count; i++) {
            trial[i] = stage ? x[i] + offsets[stage] * k[(stage - 1) * count + i] : x[i];
        }
        finite &= epi_rates_evaluate(epi_stepper_rates(stepper), stepper->time + offsets[stage],
                                     trial, lenient, k + stage * count);
    }
    stepper->unit = epi_control_unit_for(h);
    double ratio = stepper->unit / h;
    for (ptrdiff_t i = 0; i < count; i++) {
        double first = k[i];
        double middle = (k[count + i] - first) + (k[2 * count + i] - first);
        double last = k[3 * count + i] - first;
        x[plan->stride + i] = stepper->unit * first;
        x[2 * plan->stride + i] = stepper->unit * ratio * (middle - last / 2);
        x[3 * plan->stride + i] = stepper->unit * ratio * ratio * (last - middle) * 2 / 3;
    }
    epi_stepper_set_degree(stepper, 3);
    return finite;
}

/* Steps end a multiple of the step size after the start, also after a switch has cut one short. */
static double next_multiple(const epi_stepper *stepper, double stop) {
    double size = stepper->settings.step;
    double now = stepper->time + epi_stepper_resolution(stepper, stepper->time);
    double end = stepper->start + (floor((now - stepper->start) / size) + 1) * size;
    return end + epi_stepper_resolution(stepper, end) >= stop ? stop : end;
}

double epi_rk4_propose(epi_stepper *stepper, double stop) {
    double end = next_multiple(stepper, stop);
    epi_rk4_step(stepper, end, false);
    return end;
}

double epi_fixed_taylor_propose(epi_stepper *stepper, double stop) {
    stepper->unit = epi_control_unit_for(stepper->settings.step);
    stepper->expanded = false;
    epi_stepper_expand(stepper, stepper->settings.order);
    epi_stepper_set_degree(stepper, stepper->settings.order);
    stepper->stats[EPI_STAT_ORDER] = stepper->settings.order;
    return next_multiple(stepper, stop);
}
