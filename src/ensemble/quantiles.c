/* Exact quantiles over a sweep's runs, in bounded memory. A cell is one output at one time, or
 * one part of a summary. Scenarios are taken one after another, each as if it were a whole sweep.
 *
 * Where a cell's values are too many to keep, the method is the sampling step of Floyd and Rivest
 * (1975). A random pilot sample of the runs gives two values that almost surely bracket each
 * quantile. Then all the runs are solved, a chunk at a time, and only the values in that window are
 * kept. Cells that do not fit in memory together take another pass over the runs. So does the rare
 * cell whose window missed, and that pass keeps all its values. */
#include "ensemble/quantiles.h"

#include "ensemble/window.h"
#include "numeric/quantiles.h"

#include <math.h>

/* These bear on time and memory alone. The values take 224 MB, and a window of five standard errors
 * misses less than once in a million. */
static const epi_quantile_limits LIMITS = {.values = 28000000, .sample = 16384, .deviations = 5};

/* A window has room for 1.3 times the values that are expected in its two margins. */
static const double ROOM_IN_MARGINS = 2.6;

enum {
    EXTRA_RANKS = 8,        /* of the pilot sample, in a margin: the standard error is 0 at p = 0 */
    EXTRA_ROOM = 64,        /* values in a window, for the scatter of small counts */
    CELL_OVERHEAD = 32,     /* the memory of a cell's bookkeeping, in values */
    CHUNK_VALUES = 1 << 18, /* results of a chunk of runs, which should stay in the cache */
    CHUNK_MULTIPLE = 32,    /* runs, so that a chunk is whole batches */
    CELLS_IN_A_TASK = 8     /* one cache line of a run's results */
};

typedef struct {
    size_t index; /* among a run's results */
    size_t count; /* of runs that did not fail */
    epi_window *windows;
    bool missed;
} cell;

typedef struct {
    epi_sweep *sweep;
    epi_sweep_job job; /* the current chunk */
    const double *probabilities;
    size_t probability_count;
    epi_quantile_limits limits;
    double *results;
    size_t runs; /* of the scenario, or of the sweep */
    size_t width, cell_count, chunk_runs;
    double progress;

    /* The current pass. */
    cell *cells;
    size_t count;
    size_t window_count; /* in each cell: one for each probability, or one that keeps all */
} selection;

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* How far a window extends on either side, in probability. */
static double margin(const selection *s, double probability) {
    double sample = (double)s->limits.sample;
    double standard_error = sqrt(probability * (1 - probability) / sample);
    return s->limits.deviations * standard_error + EXTRA_RANKS / sample;
}

static size_t window_capacity(const selection *s, double probability) {
    double share =
        ROOM_IN_MARGINS * margin(s, probability) + 2 * EXTRA_RANKS / (double)s->limits.sample;
    return (size_t)(share * (double)s->runs) + EXTRA_ROOM;
}

/* The most values that a cell holds at once, when it uses windows. */
static size_t windowed_size(const selection *s) {
    size_t size = 0;
    for (size_t i = 0; i < s->probability_count; i++) {
        size += window_capacity(s, s->probabilities[i]);
    }
    return size > s->limits.sample ? size : s->limits.sample;
}

static void add_to_cell(const selection *s, cell *one, size_t first_run) {
    double values[EPI_WINDOW_BATCH];
    size_t count = smaller(s->job.count - first_run, EPI_WINDOW_BATCH);
    size_t failed = 0;
    for (size_t run = 0; run < count; run++) {
        values[run] = s->job.results[(first_run + run) * s->cell_count + one->index];
        failed += isnan(values[run]) != 0;
    }
    one->count += count - failed;
    for (size_t j = 0; j < s->window_count; j++) {
        epi_window_add(&one->windows[j], values, count);
    }
}

/* Neighbouring cells share cache lines, so they take each group of runs together. */
static void add_chunk(epi_thread *thread, void *user, size_t task) {
    (void)thread;
    const selection *s = user;
    size_t first = task * CELLS_IN_A_TASK;
    for (size_t run = 0; run < s->job.count; run += EPI_WINDOW_BATCH) {
        for (size_t i = first; i < smaller(first + CELLS_IN_A_TASK, s->count); i++) {
            add_to_cell(s, &s->cells[i], run);
        }
    }
}

/* Solves the first `runs` and adds them to the windows, which is `share` of all the work. */
static void stream_runs(selection *s, size_t runs, double share) {
    size_t tasks = (s->count + CELLS_IN_A_TASK - 1) / CELLS_IN_A_TASK;
    for (s->job.first = 0; s->job.first < runs; s->job.first += s->job.count) {
        s->job.count = smaller(runs - s->job.first, s->chunk_runs);
        s->job.progress_from = s->progress;
        s->progress = fmin(s->progress + share * (double)s->job.count / (double)runs, 1);
        s->job.progress_to = s->progress;
        epi_sweep_run_job(s->sweep, &s->job);
        epi_thread_pool_run(s->sweep->pool, add_chunk, s, tasks, tasks);
    }
}

static void keep_all_values(selection *s, epi_arena *arena, size_t runs) {
    s->window_count = 1;
    for (size_t i = 0; i < s->count; i++) {
        epi_window *window = EPI_NEW(arena, epi_window, 1);
        *window = (epi_window){-INFINITY, INFINITY, .capacity = runs,
                               .values = epi_resize(arena, NULL, runs, sizeof(double))};
        s->cells[i] = (cell){.index = s->cells[i].index, .windows = window};
    }
}

/* The end of a window, from a cell that holds the pilot sample. */
static double pilot_bound(cell *one, double probability) {
    double rank = floor(probability * (double)one->count);
    if (rank < 0 || one->count == 0) {
        return -INFINITY;
    }
    return rank < (double)one->count ? epi_window_rank(one->windows, (size_t)rank) : INFINITY;
}

static void place_windows(selection *s, epi_arena *arena) {
    epi_arena *pilot = epi_arena_child(arena);
    epi_sweep_job job = s->job;
    keep_all_values(s, pilot, s->limits.sample);
    s->job.random_runs = s->job.quiet = true;
    stream_runs(s, s->limits.sample, 0);
    s->job = job;
    s->window_count = s->probability_count;
    for (size_t i = 0; i < s->count; i++) {
        epi_window *windows = EPI_NEW(arena, epi_window, s->window_count);
        for (size_t j = 0; j < s->window_count; j++) {
            double p = s->probabilities[j];
            windows[j].low = pilot_bound(&s->cells[i], p - margin(s, p));
            windows[j].high = pilot_bound(&s->cells[i], p + margin(s, p));
            windows[j].capacity = window_capacity(s, p);
        }
        s->cells[i] = (cell){.index = s->cells[i].index, .windows = windows};
    }
    epi_arena_free(pilot); /* before the windows take its memory */
    for (size_t i = 0; i < s->count * s->window_count; i++) {
        epi_window *window = &s->cells[i / s->window_count].windows[i % s->window_count];
        window->values = epi_resize(arena, NULL, window->capacity, sizeof(double));
    }
}

static void store_quantiles(epi_thread *thread, void *user, size_t index) {
    (void)thread;
    const selection *s = user;
    cell *one = &s->cells[index];
    for (size_t j = 0; j < s->probability_count; j++) {
        epi_window *window = &one->windows[s->window_count > 1 ? j : 0];
        double value =
            epi_sample_quantile(epi_window_rank, window, one->count, s->probabilities[j]);
        one->missed |= one->count > 0 && isnan(value);
        size_t row = one->index / s->width * s->probability_count + j;
        s->results[row * s->width + one->index % s->width] = value;
    }
}

/* Finds the quantiles of `count` cells, in as many passes as memory requires. */
static void run_passes(selection *s, epi_arena *arena, cell *cells, size_t count, bool windowed) {
    size_t size = (windowed ? windowed_size(s) : s->runs) + CELL_OVERHEAD;
    size_t together = s->limits.values > size ? s->limits.values / size : 1;
    size_t passes = (count + together - 1) / together;
    for (size_t first = 0; first < count; first += together) {
        epi_arena *pass = epi_arena_child(arena);
        s->cells = cells + first;
        s->count = smaller(count - first, together);
        if (windowed) {
            place_windows(s, pass);
        } else {
            keep_all_values(s, pass, s->runs);
        }
        stream_runs(s, s->runs, (double)s->runs / (double)s->sweep->runs / (double)passes);
        s->job.quiet = true; /* later passes would repeat the same messages */
        epi_thread_pool_run(s->sweep->pool, store_quantiles, s, s->count,
                            1 + s->count / CELLS_IN_A_TASK);
        epi_arena_free(pass);
    }
}

static void find_quantiles(selection *s, epi_arena *arena) {
    epi_sweep *sweep = s->sweep;
    s->runs = epi_sweep_draws(sweep, s->job.scenario);
    /* A chunk gives each thread two tasks at least: batches, or runs if those are very long. */
    size_t batches = CHUNK_VALUES / CHUNK_MULTIPLE / (s->cell_count + 1);
    size_t fewest = 2 * (size_t)epi_thread_pool_size(sweep->pool);
    size_t tasks = batches > fewest ? batches : fewest;
    s->chunk_runs = smaller(batches ? CHUNK_MULTIPLE * tasks : tasks, s->runs);
    s->job.results = epi_resize(arena, NULL, s->chunk_runs * s->cell_count, sizeof(double));
    cell *cells = EPI_NEW(arena, cell, s->cell_count);
    for (size_t i = 0; i < s->cell_count; i++) {
        cells[i].index = i;
    }
    bool fits = s->runs * s->cell_count <= s->limits.values;
    run_passes(s, arena, cells, s->cell_count, !fits && windowed_size(s) < s->runs / 2);
    size_t missed = 0;
    for (size_t i = 0; i < s->cell_count; i++) {
        if (cells[i].missed) {
            cells[missed++] = cells[i];
        }
    }
    run_passes(s, arena, cells, missed, false);
}

static void find_by_scenario(selection *all) {
    const epi_sweep *sweep = all->sweep;
    for (size_t i = 0; i < all->probability_count; i++) {
        if (!(all->probabilities[i] >= 0 && all->probabilities[i] <= 1)) {
            epi_raise(sweep->arena, EPI_BAD_USAGE, "a quantile must lie from 0 to 1, not %g",
                      all->probabilities[i]);
        }
    }
    size_t outputs = (size_t)sweep->design.model->outputs.count;
    all->width = all->job.summaries ? EPI_SUMMARY_SIZE * outputs : outputs;
    all->cell_count = all->job.summaries ? all->width : all->job.time_count * all->width;
    for (int i = 0; i < (sweep->scenarios ? sweep->scenarios->list.count : 1); i++) {
        epi_arena *scratch = epi_arena_child(sweep->prepared);
        selection one = *all;
        one.job.scenario = sweep->scenarios ? &sweep->scenarios->list.items[i] : NULL;
        one.results += (size_t)i * all->cell_count * all->probability_count;
        find_quantiles(&one, scratch);
        all->progress = one.progress;
        epi_arena_free(scratch);
    }
}

static epi_status select_quantiles(selection *all, epi_error *error) {
    if (EPI_CATCH(all->sweep->arena, error)) {
        epi_sweep_forget_preparation(all->sweep);
        return epi_arena_status(all->sweep->arena);
    }
    epi_sweep_prepare(all->sweep, all->job.times, all->job.time_count);
    find_by_scenario(all);
    return EPI_OK;
}

epi_status epi_sweep_quantiles_within(epi_sweep *sweep, const double *times, size_t time_count,
                                      const double *probabilities, size_t probability_count,
                                      epi_quantile_limits limits, double *results,
                                      epi_error *error) {
    epi_sweep_job job = {.times = times, .time_count = time_count};
    selection all = {sweep, job, probabilities, probability_count, limits, .results = results};
    return select_quantiles(&all, error);
}

epi_status epi_sweep_summary_quantiles(epi_sweep *sweep, const double *times, size_t time_count,
                                       const double *probabilities, size_t probability_count,
                                       double *results, epi_error *error) {
    epi_sweep_job job = {.times = times, .time_count = time_count, .summaries = true};
    selection all = {sweep, job, probabilities, probability_count, LIMITS, .results = results};
    return select_quantiles(&all, error);
}

epi_status epi_sweep_quantiles(epi_sweep *sweep, const double *times, size_t time_count,
                               const double *probabilities, size_t probability_count,
                               double *results, epi_error *error) {
    return epi_sweep_quantiles_within(sweep, times, time_count, probabilities, probability_count,
                                      LIMITS, results, error);
}
