/* The operations on a stepper's jet that all methods with dense output share. A method that is not
 * a Taylor method writes its own polynomials into the jet's rows, and from there on its steps are
 * evaluated and searched like any other. */
#include "integrate/step/methods.h"

void epi_stepper_clear(const epi_stepper *stepper, double *jet) {
    const epi_plan *plan = stepper->program->plan;
    size_t size = (size_t)plan->stride * (stepper->order + 2) - plan->variable_count;
    memset(jet + plan->variable_count, 0, size * sizeof(double));
}

epi_rates *epi_stepper_rates(epi_stepper *stepper) {
    if (!stepper->rates) {
        const epi_ref *roots = epi_system_rates(stepper->workspace, stepper->program->system);
        stepper->rates = epi_rates_new(stepper->workspace, stepper->program, roots);
    }
    return stepper->rates;
}

double epi_stepper_norm(const epi_stepper *stepper) {
    double size = 0;
    for (int i = 0; i < stepper->program->system->primal_count; i++) {
        size = fmax(size, fabs(stepper->jet[i]));
    }
    return size;
}

void epi_stepper_expand(epi_stepper *stepper, int rows) {
    const epi_program *program = stepper->program;
    if (!stepper->expanded) {
        epi_plan_set_time(program->plan, stepper->jet, stepper->time, stepper->unit);
        program->kernels->expand(program->plan, stepper->jet, 0, rows, stepper->unit);
    }
}

void epi_stepper_set_degree(epi_stepper *stepper, int degree) {
    const epi_plan *plan = stepper->program->plan;
    for (int k = degree + 1; k <= stepper->order; k++) {
        memset(stepper->jet + (ptrdiff_t)k * plan->stride, 0,
               (size_t)plan->variable_count * sizeof(double));
    }
    stepper->degree = degree;
    stepper->expanded = false;
}

/* Expanding a row also writes the variables of the next, so those are saved and put back. */
void epi_stepper_compose_at(epi_stepper *stepper, double time) {
    const epi_plan *plan = stepper->program->plan;
    size_t bytes = (size_t)plan->variable_count * sizeof(double);
    double *saved = stepper->jet + (ptrdiff_t)(stepper->order + 1) * plan->stride;
    epi_plan_set_time(plan, stepper->jet, time, stepper->unit);
    for (int k = 0; k < stepper->order; k++) {
        double *next = stepper->jet + (ptrdiff_t)(k + 1) * plan->stride;
        memcpy(saved, next, bytes);
        stepper->program->kernels->expand(plan, stepper->jet, k, k + 1, stepper->unit);
        memcpy(next, saved, bytes);
    }
}

void epi_stepper_accept_untested(epi_stepper *stepper, double end) {
    const epi_program *program = stepper->program;
    const double frame[] = {stepper->time, 1 / stepper->unit};
    program->kernels->dense(program->plan, stepper->degree, stepper->jet, frame, &end, 1,
                            stepper->spare);
    for (int i = 0; i < program->plan->variable_count; i++) {
        double *value = &stepper->spare[i];
        *value = fabs(*value) < EPI_TINY ? 0 : *value;
        if (!isfinite(*value)) {
            char name[128];
            stepper->may_hold_nan = true;
            epi_raise(
                stepper->arena, EPI_FAILED,
                "%s is not finite after the step from t = %.10g: the solution blows up or has no "
                "series there, or the fixed step is too long",
                epi_program_variable_name(program, i, name, sizeof name), stepper->time);
        }
    }
    stepper->low = true;
    epi_stepper_commit(stepper, end);
}

void epi_stepper_read(const epi_stepper *stepper, const double *times, size_t count, double *rows) {
    const epi_step *step = &stepper->last;
    const double frame[] = {step->start, 1 / step->unit};
    epi_dense_kernel *dense =
        step->degree == stepper->order ? stepper->dense_kernel : stepper->program->kernels->dense;
    dense(stepper->program->plan, step->degree, step->jet, frame, times, count, rows);
}
