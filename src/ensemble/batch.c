/* The adaptive Taylor method of integrate/step/taylor.c, under the same step size control, with the
 * least step size of all lanes. Where a single run would fall back on another method, or warn, its
 * lane is dropped instead. The rules for dropping are our own. */
#include "ensemble/batch.h"

#include "compile/rates/decimal_value.h"
#include "compile/rates/tape_rounding.h"
#include "integrate/monitor/reversal.h"
#include "numeric/quantiles.h"

#include <assert.h>
#include <float.h>

enum {
    RETRIES = 4,         /* of a step, before the lanes that fail it are dropped */
    CHECK_INTERVAL = 64, /* steps between checks for lanes that slow the others */
    SLOW_BITS = 4,       /* such a lane's step is 2^this times shorter than the median */
    MANY_STEPS = 1024,   /* enough to be worth saving, and to forecast from */
    MOST_STEPS = 20000   /* from here on a run may be stiff, and is better off on its own */
};

/* A lane is dropped if its estimate, or a limiter, asks for a step below this share of the run. */
static const double LEAST_ESTIMATED_STEP = 1e-12, LEAST_LIMITED_STEP = 1e-9;

static const uint32_t ALL_LANES = UINT32_MAX;

static ptrdiff_t row_size(const epi_batch *batch) {
    return (ptrdiff_t)batch->lanes.plan->stride * EPI_LANES;
}

static double start_of(const epi_batch *batch) {
    return batch->program->system->model->clock.start;
}

/* An array in which each of `count` numbers has a value for every lane. */
static double *new_lanes(epi_arena *arena, ptrdiff_t count) {
    return epi_allocate_aligned(arena, (size_t)count * EPI_LANES, sizeof(double));
}

epi_batch *epi_batch_new(epi_arena *arena, epi_program *program, double tolerance) {
    const epi_system *system = program->system;
    const epi_plan *plan = program->plan;
    epi_batch *batch = EPI_NEW(arena, epi_batch, 1);
    *batch =
        (epi_batch){.program = program, .limiters = epi_limiters_new(arena, program, EPI_LANES)};
    batch->tolerance = epi_control_local_tolerance(tolerance);
    batch->rounding_budget = epi_control_rounding_budget(batch->tolerance);
    epi_lanes *lanes = &batch->lanes;
    lanes->plan = plan;
    lanes->order = epi_control_order(tolerance);
    lanes->attempt = epi_control_attempt(batch->tolerance);
    lanes->weights = new_lanes(arena, plan->sources.count);
    lanes->jet = new_lanes(arena, (ptrdiff_t)plan->stride * (lanes->order + 1));
    lanes->endpoint = new_lanes(arena, (ptrdiff_t)plan->stride * 3);
    batch->bounds = new_lanes(arena, program->tape->ops.count);
    batch->constants = epi_cancelling_constants(arena, system);
    batch->signed_parameters = epi_signed_parameters(arena, system);
    for (int i = 0; i < system->variables.count; i++) {
        if (system->variables.items[i].counter) {
            EPI_PUSH(arena, batch->counters, i);
        }
    }
    batch->carried = EPI_NEW(arena, double, EPI_LANES * batch->counters.count);
    batch->peaks = EPI_NEW(arena, epi_peak, system->model->compartments.count * EPI_LANES);
    return batch;
}

void epi_batch_load(epi_batch *batch, int lane) {
    epi_program *program = batch->program;
    const epi_plan *plan = program->plan;
    assert(plan->width == 1 && lane < EPI_LANES);
    epi_ref worst = EPI_NONE;
    bool fits = epi_program_evaluate(program) &&
                !epi_any_is_negative(program, &batch->signed_parameters) &&
                epi_constant_rounding(program, &batch->constants, &worst) <= batch->rounding_budget;
    for (int i = 0; i < plan->weight_sources.count; i++) {
        epi_weight_source source = plan->weight_sources.items[i];
        batch->lanes.weights[source.index * EPI_LANES + lane] = program->values[source.node];
    }
    for (int i = 0; i < plan->variable_count; i++) {
        epi_decimal_value initial =
            epi_program_decimal_value(program, program->system->variables.items[i].initial);
        batch->lanes.jet[i * EPI_LANES + lane] = initial.value;
        fits &= initial.error <= batch->rounding_budget * fabs(initial.value);
    }
    batch->dropped = (lane ? batch->dropped : 0) | (uint32_t)!fits << lane;
}

static void copy_lane(double *array, ptrdiff_t count, int to, int from) {
    for (ptrdiff_t i = 0; i < count; i++) {
        array[i * EPI_LANES + to] = array[i * EPI_LANES + from];
    }
}

/* A dropped lane becomes a copy of a live one, so that no kernel needs a mask. */
static void drop(epi_batch *batch, uint32_t lanes) {
    batch->dropped |= lanes;
    if (!lanes || batch->dropped == ALL_LANES) {
        return;
    }
    const epi_plan *plan = batch->lanes.plan;
    int live = __builtin_ctz(~batch->dropped);
    for (uint32_t left = batch->dropped; left; left &= left - 1) {
        int lane = __builtin_ctz(left);
        copy_lane(batch->lanes.jet, (ptrdiff_t)plan->stride * (batch->lanes.order + 1), lane, live);
        copy_lane(batch->lanes.weights, plan->sources.count, lane, live);
        batch->log_steps[lane] = batch->log_steps[live];
    }
}

static uint32_t lanes_below(const epi_batch *batch, double log_step) {
    uint32_t lanes = 0;
    for (int lane = 0; lane < EPI_LANES; lane++) {
        lanes |= (uint32_t)(batch->log_steps[lane] < log_step) << lane;
    }
    return lanes;
}

/* In four independent chains, since this is on the path of every step. */
static double least_estimate(const epi_batch *batch) {
    double least[] = {EPI_UNIT_RANGE, EPI_UNIT_RANGE, EPI_UNIT_RANGE, EPI_UNIT_RANGE};
    for (int lane = 0; lane < EPI_LANES; lane += EPI_COUNT(least)) {
        for (int i = 0; i < EPI_COUNT(least); i++) {
            least[i] =
                batch->log_steps[lane + i] < least[i] ? batch->log_steps[lane + i] : least[i];
        }
    }
    least[0] = least[0] < least[1] ? least[0] : least[1];
    least[2] = least[2] < least[3] ? least[2] : least[3];
    return least[0] < least[2] ? least[0] : least[2];
}

/* Expands afresh, in the current unit, with a careful estimate of the step sizes. */
static void expand_carefully(epi_batch *batch) {
    epi_lanes *lanes = &batch->lanes;
    double *time = lanes->jet + (ptrdiff_t)lanes->plan->time * EPI_LANES;
    for (int lane = 0; lane < EPI_LANES; lane++) {
        time[lane] = batch->time;
        time[lane + row_size(batch)] = lanes->attempt.unit;
    }
    int depth = epi_control_careful_depth(lanes->order);
    batch->program->kernels->expand_lanes(lanes, 0, depth, batch->log_steps);
}

static void drop_slow_lanes(epi_batch *batch, double end) {
    double length = epi_control_step_size(least_estimate(batch)) * batch->lanes.attempt.unit;
    double steps_left = (end - batch->time) / length;
    if (batch->steps > MOST_STEPS || (batch->steps > MANY_STEPS && steps_left > MOST_STEPS)) {
        drop(batch, ALL_LANES);
    } else if (steps_left > MANY_STEPS) {
        double estimates[EPI_LANES];
        memcpy(estimates, batch->log_steps, sizeof estimates);
        double median = epi_select(estimates, EPI_LANES, EPI_LANES / 2);
        drop(batch, lanes_below(batch, median - SLOW_BITS));
    }
}

/* The step that every live lane can take, in units; the unit may change. */
static double choose_step(epi_batch *batch, double end) {
    epi_attempt *attempt = &batch->lanes.attempt;
    double scale = fmax(end, -start_of(batch)); /* of the times */
    double log_step = least_estimate(batch);
    if (!epi_control_keeps_unit(log_step, attempt->u) ||
        epi_control_is_suspect(log_step, attempt->u)) {
        drop(batch, lanes_below(batch, log2(LEAST_ESTIMATED_STEP * scale / attempt->unit)));
        attempt->unit = epi_control_new_unit(attempt->unit, least_estimate(batch));
        expand_carefully(batch);
        drop(batch, lanes_below(batch, -EPI_UNIT_RANGE));
        log_step = least_estimate(batch);
    }
    double u = epi_control_step_size(log_step);
    epi_limited_jet series = {batch->lanes.jet, batch->lanes.weights, batch->lanes.order - 1,
                              batch->tolerance};
    uint32_t doubtful = epi_limiters_screen(batch->limiters, &series, u) & ~batch->dropped;
    for (; doubtful; doubtful &= doubtful - 1) {
        int lane = __builtin_ctz(doubtful);
        double allowed = epi_limiters_apply(batch->limiters, &series, lane, u);
        if (allowed < u && (allowed < epi_control_step_size(-EPI_UNIT_RANGE) ||
                            allowed * attempt->unit < LEAST_LIMITED_STEP * scale)) {
            drop(batch, 1U << lane);
        } else {
            u = allowed;
        }
    }
    return u;
}

/* A run in which flows take a compartment below zero is owed a warning, and one that nears
 * underflow may be. */
static uint32_t low_lanes(const epi_batch *batch) {
    const epi_model *model = batch->program->system->model;
    uint32_t lanes = 0;
    for (int i = 0; i < model->compartments.count; i++) {
        for (int lane = 0; lane < EPI_LANES; lane++) {
            double value = batch->lanes.endpoint[i * EPI_LANES + lane];
            bool is_low = (value < 0 && model->compartments.items[i].has_flows) ||
                          (value != 0 && fabs(value) < EPI_LOW);
            lanes |= (uint32_t)is_low << lane;
        }
    }
    return lanes;
}

/* The lanes whose rounding in a step of u would be over the budget of integrate/step/rounding.h,
 * or that start from an unstable balance. */
static uint32_t imprecise_lanes(const epi_batch *batch, double u) {
    const epi_lanes *lanes = &batch->lanes;
    const epi_tape *tape = batch->program->tape;
    double budget = batch->rounding_budget;
    double scale = DBL_EPSILON * u * lanes->attempt.unit;
    epi_tape_rounding(batch->program, lanes->jet, lanes->weights, EPI_LANES, batch->bounds);
    uint32_t imprecise = 0;
    for (ptrdiff_t i = 0; i < tape->variable_count; i++) {
        const double *bounds = batch->bounds + (ptrdiff_t)tape->rates[i] * EPI_LANES;
        for (int lane = 0; lane < EPI_LANES; lane++) {
            double error = epi_control_relative_rounding(scale * bounds[lane],
                                                         lanes->jet + i * EPI_LANES + lane,
                                                         row_size(batch), lanes->order, u, budget);
            imprecise |= (uint32_t)(error > budget) << lane;
        }
    }
    for (int lane = 0; lane < EPI_LANES && batch->steps == 1; lane++) {
        int count = batch->program->system->model->compartments.count;
        imprecise |= (uint32_t)epi_control_leaves_balance(lanes->jet + lane, count, EPI_LANES,
                                                          row_size(batch))
                     << lane;
    }
    return imprecise;
}

/* Leaves the end of an accepted step in lanes.endpoint, unless every lane was dropped. */
static void try_steps(epi_batch *batch, double end) {
    epi_attempt *attempt = &batch->lanes.attempt;
    double u = choose_step(batch, end);
    double length = u * attempt->unit;
    if (batch->steps % EPI_REVIEW_INTERVAL == 1) {
        drop(batch, imprecise_lanes(batch, fmin(u, (end - batch->time) / attempt->unit)));
    }
    for (int tries = 0; batch->dropped != ALL_LANES; tries++) {
        attempt->time = batch->time + length < end ? batch->time + length : end;
        attempt->u = (attempt->time - batch->time) / attempt->unit;
        batch->program->kernels->try_lanes(&batch->lanes);
        uint32_t faulty = (uint32_t)attempt->defective;
        if (faulty && tries == 0) {
            drop(batch, imprecise_lanes(batch, attempt->u));
        }
        if (faulty && tries < RETRIES) {
            length = epi_control_shrink(attempt->time - batch->time, tries);
            continue;
        }
        faulty |= attempt->low ? low_lanes(batch) : 0;
        if (!faulty) {
            return;
        }
        drop(batch, faulty);
    }
}

/* Only a lane whose slope may change sign, above its best so far, needs a search for roots. */
static void watch_peaks(epi_batch *batch, int compartment) {
    const epi_lanes *lanes = &batch->lanes;
    const double *series = lanes->jet + (ptrdiff_t)compartment * EPI_LANES;
    double gain[EPI_LANES] = {0};
    double least_slope[EPI_LANES] = {0};
    double power = lanes->attempt.u;
    for (int k = 2; k <= lanes->order; k++) {
        power *= lanes->attempt.u;
        for (int lane = 0; lane < EPI_LANES; lane++) {
            double term = series[k * row_size(batch) + lane] * power;
            gain[lane] += 0.5 * (term + fabs(term));
            least_slope[lane] += 0.5 * k * (term - fabs(term));
        }
    }
    int count = batch->program->system->model->compartments.count;
    for (int lane = 0; lane < EPI_LANES; lane++) {
        epi_peak *peak = &batch->peaks[lane * count + compartment];
        double first = series[row_size(batch) + lane] * lanes->attempt.u;
        double last = lanes->endpoint[compartment * EPI_LANES + lane];
        if (first + least_slope[lane] > 0) {
            *peak = last > peak->value ? (epi_peak){lanes->attempt.time, last} : *peak;
        } else if (series[lane] + (first > 0 ? first : 0) + gain[lane] > peak->value) {
            epi_step step = {batch->time,  lanes->attempt.time, lanes->attempt.unit,
                             lanes->order, row_size(batch),     series};
            epi_peak_update(peak, &step, lane);
        }
    }
}

static void write_row(epi_batch *batch, double time, double *out, ptrdiff_t spacing) {
    double u = (time - batch->time) / batch->lanes.attempt.unit;
    batch->program->kernels->read_lanes(&batch->lanes, u, out, spacing);
    for (int i = 0; i < batch->counters.count; i++) {
        for (int lane = 0; lane < EPI_LANES; lane++) {
            double *counter = out + lane * spacing + batch->counters.items[i];
            double own = *counter;
            *counter += batch->carried[i * EPI_LANES + lane];
            batch->carried[i * EPI_LANES + lane] = -own;
        }
    }
}

/* The endpoint already holds row 0 of the next jet and the variables of row 1. */
static void begin_next_step(epi_batch *batch) {
    epi_lanes *lanes = &batch->lanes;
    size_t known = (size_t)row_size(batch) + (size_t)lanes->plan->variable_count * EPI_LANES;
    memcpy(lanes->jet, lanes->endpoint, known * sizeof(double));
    batch->time = lanes->attempt.time;
    batch->program->kernels->expand_lanes(lanes, 1, 1, batch->log_steps);
    for (int i = 0; i < batch->counters.count; i++) {
        for (int lane = 0; lane < EPI_LANES; lane++) {
            batch->carried[i * EPI_LANES + lane] +=
                lanes->jet[batch->counters.items[i] * EPI_LANES + lane];
            lanes->jet[batch->counters.items[i] * EPI_LANES + lane] = 0;
        }
    }
}

void epi_batch_run(epi_batch *batch, const double *times, size_t count, bool with_peaks,
                   double *out, ptrdiff_t spacing) {
    int compartments = with_peaks ? batch->program->system->model->compartments.count : 0;
    double end = times[count - 1];
    for (int i = 0; i < compartments * EPI_LANES; i++) {
        batch->peaks[i] = (epi_peak){
            start_of(batch), batch->lanes.jet[i % compartments * EPI_LANES + i / compartments]};
    }
    memset(batch->carried, 0, (size_t)batch->counters.count * EPI_LANES * sizeof(double));
    batch->time = start_of(batch);
    batch->lanes.attempt.u = 0;
    batch->lanes.attempt.unit = 1;
    expand_carefully(batch);
    drop(batch, batch->dropped);
    size_t written = 0;
    for (batch->steps = 1;; batch->steps++) {
        if (batch->steps % CHECK_INTERVAL == 0) {
            drop_slow_lanes(batch, end);
        }
        try_steps(batch, end);
        if (batch->dropped == ALL_LANES) {
            return;
        }
        for (; written < count && times[written] <= batch->lanes.attempt.time; written++) {
            write_row(batch, times[written], out + written * batch->lanes.plan->variable_count,
                      spacing);
        }
        for (int i = 0; i < compartments; i++) {
            watch_peaks(batch, i);
        }
        if (written == count) {
            return;
        }
        begin_next_step(batch);
    }
}
