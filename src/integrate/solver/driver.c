/* The usual loop of an ODE solver with dense output and event location: propose a step up to the
 * next known discontinuity, cut it short at the first switch, accept it, read off the rows that it
 * covers, and handle the discontinuity at its end. So the rows that are asked for never change the
 * steps. A method without dense output is instead stepped from each row to the next. */
#include "integrate/solver/driver.h"

#include "integrate/step/rounding.h"

#include <assert.h>

enum {
    ROWS_IN_A_BATCH = 16,       /* of dense output, where the outputs are not the variables */
    PROGRESS_INTERVAL = 128,    /* steps between calls of the progress callback */
    FORECAST_INTERVAL = 1 << 20 /* and between forecasts of the steps that are left */
};
static const double MOST_STEPS = 1e10; /* a run that would need more is refused */

epi_driver *epi_driver_new(epi_arena *arena, epi_program *program, epi_step_settings settings,
                           const epi_hooks *hooks) {
    epi_driver *driver = EPI_NEW(arena, epi_driver, 1);
    driver->outputs = epi_outputs_new(arena, program);
    driver->stepper = epi_stepper_new(arena, program, settings, hooks);
    driver->discontinuities = epi_discontinuities_new(arena, driver->stepper);
    driver->negativity = epi_negativity_new(arena, driver->stepper);
    driver->reversal = epi_reversal_new(arena, driver->stepper);
    driver->underflow = epi_underflow_new(arena, driver->stepper);
    driver->variables = EPI_NEW(arena, double, ROWS_IN_A_BATCH * program->system->variables.count);
    return driver;
}

static void finish_discontinuity(epi_driver *driver) {
    const epi_stepper *stepper = driver->stepper;
    if (stepper->parameters_assigned) {
        epi_reversal_refresh(driver->reversal);
    }
    driver->discontinuity_due = false;
    driver->at_discontinuity = true;
    if (stepper->hooks->step) {
        epi_step state = {stepper->time, stepper->time, 1, 0, stepper->program->plan->stride,
                          stepper->jet};
        stepper->hooks->step(stepper->hooks->step_user, &state);
    }
}

static void handle_discontinuity(epi_driver *driver) {
    if (driver->discontinuities) {
        epi_discontinuities_handle(driver->discontinuities);
    }
    finish_discontinuity(driver);
}

static void require_initial_values(const epi_stepper *stepper) {
    epi_program *program = stepper->program;
    const epi_system *system = program->system;
    for (int i = 0; i < system->variables.count; i++) {
        if (!isfinite(stepper->jet[i])) {
            char name[128];
            epi_program_variable_name(program, i, name, sizeof name);
            epi_program_raise_non_finite(program, system->variables.items[i].initial, name,
                                         stepper->start, stepper->jet);
        }
    }
}

void epi_driver_start(epi_driver *driver, double end) {
    epi_stepper *stepper = driver->stepper;
    driver->discontinuity_due = driver->at_discontinuity = driver->was_set_negative = false;
    driver->iterations = 0;
    driver->forecast_at = stepper->start;
    epi_outputs_start(driver->outputs);
    epi_stepper_start(stepper, end);
    epi_reversal_start(driver->reversal);
    if (!stepper->method->propose) {
        return; /* the rest concerns steps with dense output */
    }
    if (stepper->settings.step > 0 &&
        (end - stepper->start) / stepper->settings.step > MOST_STEPS) {
        epi_raise(stepper->arena, EPI_BAD_USAGE,
                  "a step of %g would take more than %g steps to reach t = %g",
                  stepper->settings.step, MOST_STEPS, end);
    }
    require_initial_values(stepper);
    epi_negativity_start(driver->negativity);
    epi_underflow_start(driver->underflow);
    if (driver->discontinuities) {
        epi_discontinuities_start(driver->discontinuities);
    }
    handle_discontinuity(driver);
    epi_stepper_require_rates(stepper);
}

static void check_progress(epi_driver *driver) {
    epi_stepper *stepper = driver->stepper;
    epi_hooks_progress(stepper->hooks, stepper->arena, epi_stepper_progress(stepper));
    if (driver->iterations % FORECAST_INTERVAL == 0) {
        double mean_step = (stepper->time - driver->forecast_at) / FORECAST_INTERVAL;
        driver->forecast_at = stepper->time;
        if (!(stepper->end - stepper->time <= MOST_STEPS * mean_step)) {
            epi_raise(stepper->arena, EPI_FAILED,
                      "at t = %.10g the steps are only %.2g long, so reaching t = %g would take "
                      "more than %g of them%s",
                      stepper->time, mean_step, stepper->end, MOST_STEPS,
                      stepper->settings.method == EPI_METHOD_DTM
                          ? "; if the model is stiff, use the auto method"
                          : "");
        }
    }
}

/* One step, cut short at the first switch or scheduled discontinuity. */
static void step_to_discontinuity(epi_driver *driver) {
    epi_stepper *stepper = driver->stepper;
    epi_switches *switches = driver->discontinuities->switches;
    double next = driver->discontinuities->next;
    double resolution = epi_stepper_resolution(stepper, stepper->end);
    bool scheduled = next <= stepper->end + resolution;
    double stop = next < stepper->end - resolution ? next : stepper->end;
    double end = epi_stepper_propose(stepper, stop);
    if (stepper->type->expands && end >= stop - epi_stepper_resolution(stepper, stop)) {
        end = stop;
    }
    end = switches->count ? epi_switches_locate(switches, end) : end;
    epi_stepper_accept(stepper, end);
    if (stepper->time < end) {
        switches->crossing.index = EPI_NONE;
    }
    driver->discontinuity_due =
        switches->crossing.index != EPI_NONE || (scheduled && stepper->time == stop);
}

/* A flow that runs backwards explains any negative compartment, so that draws no second warning. */
static void examine_step(epi_driver *driver) {
    if (driver->reversal->watching && epi_reversal_check(driver->reversal)) {
        driver->negativity->watching = false;
    }
    if (epi_negativity_is_possible(driver->negativity)) {
        epi_negativity_check(driver->negativity);
    }
    if (epi_underflow_is_possible(driver->underflow)) {
        epi_underflow_check(driver->underflow, driver->discontinuity_due);
    }
}

static void step(epi_driver *driver) {
    epi_stepper *stepper = driver->stepper;
    double start = stepper->time;
    if (driver->outputs->counters.count) {
        epi_outputs_collect(driver->outputs, stepper->jet);
    }
    if (driver->discontinuities) {
        step_to_discontinuity(driver);
    } else {
        epi_stepper_accept(stepper, epi_stepper_propose(stepper, stepper->end));
    }
    assert(stepper->time >= start && stepper->time <= stepper->end);
    if (stepper->time > start) {
        driver->at_discontinuity = false;
        if (stepper->hooks->step) {
            stepper->hooks->step(stepper->hooks->step_user, &stepper->last);
        }
        examine_step(driver);
    }
    if (++driver->iterations % PROGRESS_INTERVAL == 0) {
        check_progress(driver);
    }
}

static void flush_rows(const epi_driver *driver, double *rows, size_t count) {
    const epi_stepper *stepper = driver->stepper;
    if (driver->underflow->flushes_rows || stepper->stats[EPI_STAT_STIFF_STEPS] > 0) {
        epi_underflow_flush(rows, count * (size_t)stepper->program->plan->variable_count);
    }
}

static void read_step(const epi_driver *driver, const double *times, size_t count, double *rows) {
    epi_stepper_read(driver->stepper, times, count, rows);
    flush_rows(driver, rows, count);
}

static void write_from_step(epi_driver *driver, const double *times, size_t end, double *rows) {
    const epi_system *system = driver->stepper->program->system;
    size_t width = (size_t)system->outputs.count;
    epi_rounding_note_row(driver->stepper, times[end - 1]);
    if (driver->outputs->direct) {
        read_step(driver, times + driver->written, end - driver->written,
                  rows + driver->written * width);
        driver->written = end;
    }
    while (driver->written < end) {
        size_t count =
            end - driver->written < ROWS_IN_A_BATCH ? end - driver->written : ROWS_IN_A_BATCH;
        read_step(driver, times + driver->written, count, driver->variables);
        for (size_t i = 0; i < count; i++, driver->written++) {
            epi_outputs_write(driver->outputs, times[driver->written],
                              driver->variables + i * system->variables.count,
                              rows + driver->written * width);
        }
    }
}

static void read_state(epi_driver *driver) {
    size_t count = (size_t)driver->stepper->program->system->variables.count;
    memcpy(driver->variables, driver->stepper->jet, count * sizeof(double));
    flush_rows(driver, driver->variables, 1);
}

static void write_from_state(epi_driver *driver, const double *times, double *rows) {
    const epi_system *system = driver->stepper->program->system;
    epi_rounding_note_row(driver->stepper, times[driver->written]);
    read_state(driver);
    epi_outputs_write(driver->outputs, times[driver->written], driver->variables,
                      rows + driver->written * system->outputs.count);
    driver->written++;
}

/* A row at the same instant as a discontinuity shows the state after it. */
void epi_driver_advance(epi_driver *driver, const double *times, size_t count, double *rows) {
    epi_stepper *stepper = driver->stepper;
    for (driver->written = 0; driver->written < count;) {
        bool near = driver->discontinuity_due || driver->at_discontinuity;
        double margin = near ? epi_stepper_resolution(stepper, stepper->time) : 0;
        size_t end = driver->written;
        const double limit = driver->at_discontinuity ? -INFINITY : stepper->time - margin;
        while (end < count && times[end] < limit) {
            end++;
        }
        if (end > driver->written) {
            write_from_step(driver, times, end, rows);
            if (end == count) {
                break;
            }
        }
        if (driver->discontinuity_due) {
            handle_discontinuity(driver);
        } else if (times[end] <= stepper->time + margin) {
            write_from_state(driver, times, rows);
        } else if (stepper->method->propose) {
            step(driver);
        } else {
            stepper->method->accept(stepper, times[end]);
            if (driver->reversal->watching) {
                epi_reversal_check(driver->reversal);
            }
        }
    }
    epi_rounding_report(stepper);
}

static bool is_within_last_step(const epi_driver *driver, double time) {
    return driver->stepper->method->propose && !driver->at_discontinuity &&
           time < driver->stepper->time;
}

const double *epi_driver_variables(epi_driver *driver, double time) {
    if (is_within_last_step(driver, time)) {
        read_step(driver, &time, 1, driver->variables);
    } else {
        read_state(driver);
    }
    return driver->variables;
}

void epi_driver_stop_at(epi_driver *driver, double time) {
    epi_stepper *stepper = driver->stepper;
    if (is_within_last_step(driver, time)) {
        memcpy(stepper->jet, epi_driver_variables(driver, time),
               (size_t)stepper->program->system->variables.count * sizeof(double));
        stepper->time = time;
        if (driver->discontinuities) {
            driver->discontinuities->switches->crossing.index = EPI_NONE;
        }
    }
    epi_stepper_restart(stepper);
    if (!driver->at_discontinuity) {
        handle_discontinuity(driver);
    }
}

void epi_driver_go_on(epi_driver *driver) {
    if (driver->discontinuities) {
        epi_discontinuities_follow_jump(driver->discontinuities);
    }
    finish_discontinuity(driver);
    epi_stepper_require_rates(driver->stepper);
}
