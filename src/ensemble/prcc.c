/* Partial rank correlations between a sweep's parameters and its summaries. Ranks make as much of
 * a difference in the last digit as of any other. So differences that rounding or the solver's
 * error could explain count as ties, and a summary that has no others gets no coefficients. */
#include "base/buffer.h"
#include "ensemble/summaries.h"
#include "ensemble/worker.h"
#include "numeric/rank_correlation.h"

#include <math.h>
#include <string.h>

/* Parameters that a table gives to 15 digits are alike within this. */
static const double PARAMETER_RESOLUTION = 1e-14;

/* The time of a peak is left to rounding if the output stays at that height to the end. A few runs
 * may look so by chance, since they peak just before the end; more than this share do not. */
static const double MOST_PLATEAUS = 0.01;

/* The work goes as runs times parameters times (parameters + cells). This takes about a minute. */
static const double MOST_WORK = 5e8;

typedef struct {
    epi_arena *arena;
    epi_sweep *sweep;
    const double *summaries;
    epi_ints runs;           /* that did not fail */
    epi_ints factors, cells; /* that are not constant */
    epi_ranked factor_ranks, cell_ranks;
} study;

static void require_runs(const study *s, size_t runs, int parameters) {
    if (runs < (size_t)parameters + EPI_SPARE_OBSERVATIONS) {
        bool any_failed = runs < s->sweep->runs;
        epi_raise(s->arena, any_failed ? EPI_FAILED : EPI_BAD_USAGE,
                  "partial rank correlations of %d parameter%s need at least %d runs, and %s %zu",
                  parameters, parameters == 1 ? "" : "s", parameters + EPI_SPARE_OBSERVATIONS,
                  any_failed ? "those that did not fail number" : "the sweep has", runs);
    }
}

static void require_room(const study *s) {
    double parameters = s->sweep->design.factors.count;
    double work = parameters * (parameters + (double)epi_summary_cells(s->sweep));
    if (!epi_summaries_fit(s->sweep) || (double)s->sweep->runs * work > MOST_WORK) {
        epi_raise(s->arena, EPI_BAD_USAGE,
                  "%zu runs are too many for partial rank correlations of so many parameters and "
                  "columns; take fewer runs, or print fewer columns",
                  s->sweep->runs);
    }
}

static void list_runs(study *s) {
    size_t cells = epi_summary_cells(s->sweep);
    for (int run = 0; run < (int)s->sweep->runs; run++) {
        bool failed = true;
        for (size_t cell = 0; cell < cells && failed; cell++) {
            failed = isnan(s->summaries[run * cells + cell]);
        }
        if (!failed) {
            EPI_PUSH(s->arena, s->runs, run);
        }
    }
}

static void rank_parameters(study *s) {
    const epi_design *design = &s->sweep->design;
    size_t count = (size_t)s->runs.count, width = (size_t)design->factors.count;
    epi_arena *scratch = epi_arena_child(s->arena);
    double *values = EPI_NEW(scratch, double, (count * width));
    for (size_t i = 0; i < count; i++) {
        epi_design_values(design, (size_t)s->runs.items[i], values + i * width);
    }
    for (int i = 0; i < (int)width; i++) {
        double *ranks = EPI_NEW(s->arena, double, count);
        if (epi_centred_ranks(scratch, values + i, count, width, PARAMETER_RESOLUTION, ranks)) {
            EPI_PUSH(s->arena, s->factors, i);
            EPI_PUSH(s->arena, s->factor_ranks, ranks);
        }
    }
    epi_arena_free(scratch);
}

static const double *cell_of(const study *s, int index, size_t cell) {
    return s->summaries + s->runs.items[index] * epi_summary_cells(s->sweep) + cell;
}

/* A peak at the first or the last time is no plateau: the output only falls, or only rises. */
static bool has_plateaus(const study *s, size_t output, double first_time, double last_time) {
    double resolution = epi_sweep_resolution(s->sweep);
    int plateaus = 0;
    for (int i = 0; i < s->runs.count; i++) {
        const double *summary = cell_of(s, i, output * EPI_SUMMARY_SIZE);
        double peak = summary[EPI_SUMMARY_PEAK], time = summary[EPI_SUMMARY_PEAK_TIME];
        plateaus += time > first_time && time < last_time &&
                    peak - summary[EPI_SUMMARY_FINAL] <= resolution * fabs(peak);
    }
    return plateaus > MOST_PLATEAUS * s->runs.count;
}

/* The warning goes with the first run whose peak the end may have cut off. */
static void warn_of_late_peaks(const study *s, size_t output, double last_time) {
    const epi_sweep *sweep = s->sweep;
    int late = 0, passed = 0, first = 0;
    for (int i = s->runs.count; i-- > 0;) {
        const double *summary = cell_of(s, i, output * EPI_SUMMARY_SIZE);
        double peak = summary[EPI_SUMMARY_PEAK], time = summary[EPI_SUMMARY_PEAK_TIME];
        late += time == last_time;
        first = time == last_time ? s->runs.items[i] : first;
        passed += time > sweep->design.model->clock.start &&
                  peak - summary[EPI_SUMMARY_FINAL] > epi_sweep_resolution(sweep) * fabs(peak);
    }
    if (late > MOST_PLATEAUS * s->runs.count && passed > 0 && sweep->on_message) {
        sweep->on_message(sweep->message_user, (size_t)first, false,
                          epi_format(s->arena,
                                     "%s has not peaked by the end of %d of the runs, such as this "
                                     "one, so a later end may change the coefficients of its peak",
                                     sweep->design.model->outputs.items[output].name, late));
    }
}

static void rank_summaries(study *s, const double *times, size_t time_count) {
    const bool *flat = epi_flat_outputs(s->arena, s->sweep, s->summaries);
    size_t count = (size_t)s->runs.count;
    double start = s->sweep->design.model->clock.start;
    double *values = EPI_NEW(s->arena, double, count);
    for (size_t cell = 0; cell < epi_summary_cells(s->sweep); cell++) {
        size_t output = cell / EPI_SUMMARY_SIZE;
        bool is_time = cell % EPI_SUMMARY_SIZE == EPI_SUMMARY_PEAK_TIME;
        bool by_rows = epi_peak_source(s->sweep->design.model, (int)output) == EPI_NONE;
        if (flat[output] || (is_time && has_plateaus(s, output, by_rows ? times[0] : start,
                                                     times[time_count - 1]))) {
            continue;
        }
        if (is_time) {
            warn_of_late_peaks(s, output, times[time_count - 1]);
        }
        for (int i = 0; i < s->runs.count; i++) {
            values[i] = *cell_of(s, i, cell);
        }
        double *ranks = EPI_NEW(s->arena, double, count);
        if (epi_centred_ranks(s->arena, values, count, 1, epi_sweep_resolution(s->sweep), ranks)) {
            EPI_PUSH(s->arena, s->cells, (int)cell);
            EPI_PUSH(s->arena, s->cell_ranks, ranks);
        }
    }
}

static void correlate(const study *s, double *results) {
    int factors = s->factors.count;
    epi_correlation *found = EPI_NEW(s->arena, epi_correlation, factors * s->cells.count);
    int independent = epi_partial_correlations(s->arena, (size_t)s->runs.count, &s->factor_ranks,
                                               &s->cell_ranks, found);
    if (independent < factors) {
        epi_raise(s->arena, EPI_BAD_USAGE,
                  "the ranks of '%s' follow from those of the parameters before it, so their "
                  "partial rank correlations are not defined; vary them independently",
                  epi_sweep_name(s->sweep, (size_t)s->factors.items[independent]));
    }
    size_t cells = epi_summary_cells(s->sweep), width = sizeof *found / sizeof *results;
    for (size_t i = 0; i < (size_t)s->sweep->design.factors.count * cells * width; i++) {
        results[i] = NAN;
    }
    for (int i = 0; i < factors * s->cells.count; i++) {
        size_t place = s->factors.items[i % factors] * cells + s->cells.items[i / factors];
        memcpy(results + place * width, found + i, sizeof *found);
    }
}

static void find_prcc(study *s, const double *times, size_t time_count, double *results) {
    epi_sweep *sweep = s->sweep;
    if (sweep->scenarios) {
        epi_raise(s->arena, EPI_BAD_USAGE,
                  "partial rank correlations are over all the runs, and not by '%s'",
                  sweep->design.by);
    }
    require_room(s);
    if (!s->summaries) {
        epi_sweep_job job = {times, time_count, .count = sweep->runs, .summaries = true,
                             .progress_to = 1};
        s->summaries = job.results =
            EPI_NEW(s->arena, double, (sweep->runs * epi_summary_cells(sweep)));
        epi_sweep_run_job(sweep, &job);
    }
    list_runs(s);
    rank_parameters(s);
    require_runs(s, (size_t)s->runs.count, s->factors.count ? s->factors.count : 1);
    rank_summaries(s, times, time_count);
    correlate(s, results);
}

epi_status epi_sweep_prcc(epi_sweep *sweep, const double *times, size_t time_count,
                          const double *summaries, double *results, epi_error *error) {
    if (EPI_CATCH(sweep->arena, error)) {
        epi_sweep_forget_preparation(sweep);
        return epi_arena_status(sweep->arena);
    }
    epi_sweep_prepare(sweep, times, time_count);
    study s = {.arena = epi_arena_child(sweep->prepared), .sweep = sweep, .summaries = summaries};
    find_prcc(&s, times, time_count, results);
    epi_arena_free(s.arena);
    return EPI_OK;
}
