/* Paired differences, and a watch on their cancellation. Each of two runs is right to the tolerance
 * times its own size, so their difference has that absolute error, however small it is. Every sound
 * comparison has some tiny differences, as where two scenarios begin to part. So a scenario is
 * judged by its largest. */
#include "ensemble/differences.h"

#include "base/buffer.h"

#include <math.h>

/* A relative difference below this is rounding, unless the tolerance is tighter still. */
static const double ROUNDING = 1e-13;

/* A relative difference of fewer tolerances than this is not certain to two digits. */
static const double CLEAR_DIFFERENCE = 100;

/* Returns the largest relative difference. A peak's time has no size to compare with. */
static double subtract(const epi_sweep_task *task, double *own, const double *partner) {
    double noise = fmin(ROUNDING, epi_sweep_tolerance(task->sweep));
    double largest = 0;
    for (size_t i = 0, count = epi_result_size(task); i < count; i++) {
        double size = fabs(own[i]) > fabs(partner[i]) ? fabs(own[i]) : fabs(partner[i]);
        double difference = own[i] == partner[i] ? 0 : own[i] - partner[i];
        own[i] = fabs(difference) < noise * size ? 0 : difference;
        bool is_time = task->job.summaries && i % EPI_SUMMARY_SIZE == EPI_SUMMARY_PEAK_TIME;
        if (!is_time && fabs(own[i]) > largest * size) {
            largest = fabs(own[i]) / size;
        }
    }
    return largest;
}

void epi_subtract_partners(epi_arena *arena, const epi_sweep_task *own,
                           const epi_sweep_task *partners) {
    const epi_sweep *sweep = own->sweep;
    size_t size = epi_result_size(own);
    int texts = 0;
    for (size_t i = 0; i < own->job.count; i++) {
        size_t run = epi_task_run(own, own->job.first + i);
        size_t partner = epi_partner_of(sweep->scenarios, run);
        const epi_sweep_task *source = partner == run ? own : partners;
        double largest = subtract(own, own->job.results + i * size, source->job.results + i * size);
        double *kept = &sweep->largest_differences[epi_scenario_of(sweep->scenarios, run)];
        *kept = fmax(*kept, largest);
        if (source->messages[i].failed && !own->messages[i].failed) {
            own->messages[i] = (epi_run_message){.failed = true};
            if (texts++ < EPI_MESSAGES_IN_FULL) {
                own->messages[i].text =
                    epi_format(arena, "its baseline, run %zu, failed", partner + 1);
            }
        }
    }
}

const char *epi_cancellation_warning(const epi_sweep *sweep) {
    double tolerance = epi_sweep_tolerance(sweep);
    for (int i = 0; epi_sweep_baseline(sweep) && i < sweep->scenarios->list.count; i++) {
        double largest = sweep->largest_differences[i];
        if (largest > 0 && largest < CLEAR_DIFFERENCE * tolerance) {
            epi_error_set(sweep->cancellation, EPI_OK,
                          "the scenario '%.80s' differs from the baseline by at most %.2g of the "
                          "values, and the tolerance is %g, so its differences may be largely the "
                          "solver's error",
                          sweep->scenarios->list.items[i].name, largest, tolerance);
            return sweep->cancellation->message;
        }
    }
    return NULL;
}
