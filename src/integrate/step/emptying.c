/* If the total of the emptied variables reaches zero at a time that moves with a parameter at the
 * rate `shift`, the sensitivities jump by (f before - f after) shift, as they do at a switch. */
#include "integrate/step/emptying.h"

#include "numeric/roots.h"

/* Rows of stepper->stages, which is free between steps. */
enum { RATES_BEFORE, RATES_AFTER, IS_EMPTIED };

static double *scratch_row(const epi_stepper *stepper, int row) {
    return stepper->stages + (ptrdiff_t)row * stepper->program->plan->variable_count;
}

static double slope_at_end(const epi_step *step, int variable) {
    double length = step->end - step->start;
    double slope = 0;
    epi_polynomial p;
    epi_polynomial_from_series(&p, step->jet + variable, step->stride, step->degree,
                               length / step->unit, 1);
    epi_polynomial_value(&p, 1, &slope);
    return slope / length;
}

const double *epi_emptying_begin(epi_stepper *stepper, bool from_last_step) {
    const epi_program *program = stepper->program;
    double *rates = scratch_row(stepper, RATES_BEFORE);
    for (int i = 0; i < program->system->primal_count; i++) {
        rates[i] = from_last_step ? slope_at_end(&stepper->last, i)
                                  : stepper->jet[program->plan->stride + i] / stepper->unit;
        scratch_row(stepper, IS_EMPTIED)[i] = false;
    }
    return rates;
}

void epi_emptying_add(epi_stepper *stepper, int variable) {
    stepper->jet[variable] = 0;
    scratch_row(stepper, IS_EMPTIED)[variable] = true;
}

static double emptied_total(const epi_stepper *stepper, const double *values) {
    double total = 0;
    for (int i = 0; i < stepper->program->system->primal_count; i++) {
        total += scratch_row(stepper, IS_EMPTIED)[i] ? values[i] : 0;
    }
    return total;
}

bool epi_emptying_finish(epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    const double *before = scratch_row(stepper, RATES_BEFORE);
    double *after = scratch_row(stepper, RATES_AFTER);
    bool any = emptied_total(stepper, scratch_row(stepper, IS_EMPTIED)) > 0;
    if (!any || system->tangents.count == 0 ||
        !epi_rates_evaluate(epi_stepper_rates(stepper), stepper->time, stepper->jet, true, after)) {
        return any;
    }
    for (int j = 1; j <= system->tangents.count; j++) {
        double *sensitivities = stepper->jet + (ptrdiff_t)j * system->primal_count;
        double shift = -emptied_total(stepper, sensitivities) / emptied_total(stepper, before);
        for (int i = 0; i < system->primal_count && isfinite(shift); i++) {
            sensitivities[i] += (before[i] - after[i]) * shift;
        }
    }
    return true;
}
