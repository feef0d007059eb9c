/* Runs the compared methods that take fixed steps: RK4, and multi-step DTM, which restarts a series
 * at each multiple of the step and at each switch or event. The steppers are in integrate/step.
 *
 * Multi-step DTM is a piecewise polynomial. Its residual is taken while the solver is still within
 * the step, so the rates have the branches and parameters of that step. At a restart it is the
 * residual of the step that ends there, since that of the next one is zero by construction. */
#include "exact/compare/comparison.h"

#include "base/buffer.h"
#include "integrate/solver/handle.h"
#include "integrate/solver/solver.h"
#include "model/compartments.h"

#include <math.h>

/* A reference draws a warning once its error is this share of the compartment's peak. A smaller
 * peak than the second share of the largest may be only rounding, and counts as that much. */
static const double POOR_REFERENCE = 0.01;
static const double SMALLEST_PEAK = 1e-9;

typedef struct {
    const epi_comparison *comparison;
    const epi_compared_method *method;
    size_t row, count; /* the next row to get a residual, and the number of rows */
    double *state, *rates;
} residual_run;

static void take_residuals(void *user, const epi_step *step) {
    residual_run *self = user;
    epi_stepper *stepper = self->method->solver->driver->stepper;
    const double *times = self->comparison->times;
    size_t width = (size_t)self->comparison->model->compartments.count;
    double end = step->end + epi_stepper_resolution(stepper, step->end);
    for (; self->row < self->count && times[self->row] <= end; self->row++) {
        double *residuals = self->method->results[EPI_COMPARED_RESIDUAL] + self->row * width;
        double time = times[self->row];
        double z = (time - step->start) / step->unit;
        for (size_t i = 0; i < width; i++) {
            self->state[i] = residuals[i] = 0;
            for (int k = step->degree; k >= 0; k--) {
                residuals[i] = residuals[i] * z + self->state[i];
                self->state[i] = self->state[i] * z + step->jet[k * step->stride + (ptrdiff_t)i];
            }
        }
        if (time > step->start) {
            epi_rates_evaluate(epi_stepper_rates(stepper), time, self->state, false, self->rates);
            for (size_t i = 0; i < width; i++) {
                residuals[i] = fabs(residuals[i] / step->unit - self->rates[i]);
            }
        }
    }
}

/* A step too long for the model is a result worth seeing, so the rows before it fails are kept. */
void epi_run_fixed_steps(const epi_comparison *comparison, epi_compared_method *method,
                         size_t count) {
    size_t width = (size_t)comparison->model->compartments.count;
    residual_run run = {comparison, method, .count = count,
                        .state = EPI_NEW(comparison->run_arena, double, width),
                        .rates = EPI_NEW(comparison->run_arena, double, width)};
    epi_error error;
    size_t written = 0;
    epi_solver_on_step(method->solver, method->has_residual ? take_residuals : NULL, &run);
    epi_status status = epi_solve_compared(comparison, method->solver, count,
                                           method->results[EPI_COMPARED_VALUE], &written, &error);
    epi_solver_on_step(method->solver, NULL, NULL);
    if (status != EPI_OK && status != EPI_FAILED) {
        epi_reraise(comparison->arena, &error);
    }
    if (status == EPI_FAILED && comparison->on_warning) {
        comparison->on_warning(
            comparison->warning_user, epi_solver_stat(method->solver, EPI_STAT_TIME),
            epi_format(comparison->run_arena, "%s stops early: %s", method->name, error.message));
    }
    for (size_t at = 0; at < count * width; at++) {
        if (at >= written * width || at >= run.row * width) {
            method->results[EPI_COMPARED_RESIDUAL][at] = NAN;
        }
        if (at >= written * width) {
            method->results[EPI_COMPARED_VALUE][at] = NAN;
        }
    }
}

/* A method has diverged once its error is larger than any true value, the initial ones included. */
void epi_check_fixed_steps(const epi_comparison *comparison, const epi_compared_method *method,
                           const double *truth, size_t count) {
    const epi_model *model = comparison->model;
    size_t width = (size_t)model->compartments.count;
    double *peaks = EPI_NEW(comparison->run_arena, double, width);
    double largest = 0;
    for (size_t i = 0; i < width; i++) {
        peaks[i] = fabs(epi_initial_value(model, (int)i));
        for (size_t row = 0; row < count; row++) {
            peaks[i] = fmax(peaks[i], fabs(truth[row * width + i]));
        }
        largest = fmax(largest, peaks[i]);
    }
    bool is_reference = method == &comparison->reference;
    for (size_t at = 0; at < count * width && comparison->on_warning; at++) {
        double value = method->results[EPI_COMPARED_VALUE][at];
        double peak = fmax(peaks[at % width], SMALLEST_PEAK * largest);
        if (fabs(value - truth[at]) > (is_reference ? POOR_REFERENCE * peak : largest)) {
            double time = comparison->times[at / width];
            comparison->on_warning(
                comparison->warning_user, time,
                epi_format(comparison->run_arena,
                           "%s %s: at t = %g it gives %s = %.6g, not %.6g; take a shorter step",
                           method->name, is_reference ? "is a poor reference" : "diverges", time,
                           model->compartments.items[at % width].name, value, truth[at]));
            return;
        }
    }
}
