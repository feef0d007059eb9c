/* A sweep's rows, run by run. The runs are computed and written in chunks, which bounds the
 * memory. Turning numbers into text costs more than finding them, so a chunk is split into
 * pieces that threads format side by side, and the pieces are written in order. */
#include "base/thread_pool.h"
#include "commands/commands.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum {
    CHUNK_VALUES = 1 << 18,
    /* A chunk gives each thread whole batches of runs, which the library solves side by side,
     * unless a batch would have too many values. */
    BATCH = 32,
    MOST_BATCH_VALUES = 16 * CHUNK_VALUES,
    MOST_PIECES = 64,
    VALUES_A_THREAD = 4096 /* fewer do not repay starting one */
};

typedef struct {
    char text[EPI_NUMBER_SIZE];
    size_t length;
} number_text;

_Static_assert(EPI_DATE_SIZE <= EPI_NUMBER_SIZE, "a date takes the room of a number");

typedef struct {
    const cli_sweep *job;
    cli_run_columns columns;
    size_t rows, cells;         /* for each run, and in each row */
    size_t leading;             /* parameter values that open a run's one row */
    size_t repeated;            /* the one of those that is left out, or else `leading` */
    number_text *times, *dates; /* NULL for one row a run, and without a calendar */
    bool has_peak_dates;
    size_t first, count, runs_in_a_piece;
    double *results, *values;
    epi_buffer openings;  /* the cells that open each run's rows, if some are text */
    size_t *opening_ends; /* by run, after a first 0; else NULL */
    char *text;
    size_t piece_size, lengths[MOST_PIECES];
} run_chunk;

/* Copying the whole of a text's room is quicker than copying its length. */
static char *put_text(char *at, const number_text *text) {
    return (char *)memcpy(at, text->text, sizeof text->text) + text->length;
}

static char *put_numbers(char *at, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        *at++ = ',';
        at += isnan(values[i]) ? 0 : epi_format_number(values[i], at);
    }
    return at;
}

static bool has_failed(const double *results, size_t count) {
    size_t missing = 0;
    while (missing < count && isnan(results[missing])) {
        missing++;
    }
    return count > 0 && missing == count;
}

static char *put_dated_summary(const run_chunk *part, char *at, const double *results) {
    for (size_t i = 0; i < part->cells; i++) {
        at = put_numbers(at, results + i, 1);
        if (cli_summary_has_date(part->job, i)) {
            *at++ = ',';
            epi_model_date(part->job->model, results[i], true, at);
            at += strlen(at);
        }
    }
    return at;
}

static char *put_opening(const run_chunk *part, size_t index, char *at) {
    size_t start = part->opening_ends[index], length = part->opening_ends[index + 1] - start;
    return (char *)memcpy(at, part->openings.text + start, length) + length;
}

static char *put_parameters(const run_chunk *part, size_t index, char *at) {
    for (size_t i = 0; i < part->leading; i++) {
        at = put_numbers(at, part->values + index * part->leading + i, i != part->repeated);
    }
    return at;
}

/* A failed run has no trajectory, and a summary with empty cells. */
static char *put_run(const run_chunk *part, size_t index, char *at) {
    const double *results = part->results + index * part->rows * part->cells;
    number_text run = {{0}, 0};
    run.length = (size_t)epi_print_to(run.text, sizeof run.text, "%zu", part->first + index + 1);
    if (part->times && has_failed(results, part->rows * part->cells)) {
        return at;
    }
    for (size_t row = 0; row < part->rows; row++, results += part->cells) {
        at = part->opening_ends ? put_opening(part, index, at) : put_text(at, &run);
        if (part->times) {
            *at++ = ',';
            at = put_text(at, &part->times[row]);
        }
        if (part->dates) {
            *at++ = ',';
            at = put_text(at, &part->dates[row]);
        }
        at = put_parameters(part, index, at);
        at = part->has_peak_dates ? put_dated_summary(part, at, results)
                                  : put_numbers(at, results, part->cells);
        *at++ = '\n';
    }
    return at;
}

static void put_piece(epi_thread *thread, void *user, size_t piece) {
    (void)thread;
    run_chunk *part = user;
    char *start = part->text + piece * part->piece_size;
    char *at = start;
    for (size_t i = piece * part->runs_in_a_piece;
         i < (piece + 1) * part->runs_in_a_piece && i < part->count; i++) {
        at = put_run(part, i, at);
    }
    assert((size_t)(at - start) <= part->piece_size);
    part->lengths[piece] = (size_t)(at - start);
}

static void compute(cli_sweep *job, run_chunk *part) {
    cli_context *cli = job->cli;
    if (part->leading) {
        epi_sweep_values(job->sweep, part->first, part->count, part->values);
    }
    if (part->cells) {
        cli_check(cli, (part->times ? epi_sweep_trajectories : epi_sweep_summaries)(
                           job->sweep, job->times, job->time_count, part->first, part->count,
                           part->results, &cli->error));
    }
}

/* Returns the length of the longest. */
static size_t write_openings(run_chunk *part) {
    size_t longest = 0;
    part->openings.length = 0;
    for (size_t i = 0; i < part->count && part->opening_ends; i++) {
        cli_run_columns_open(part->job, &part->columns, part->first + i, &part->openings);
        part->opening_ends[i + 1] = part->openings.length;
        size_t length = part->opening_ends[i + 1] - part->opening_ends[i];
        longest = length > longest ? length : longest;
    }
    return longest;
}

/* The cells that may be numbers or dates. */
static size_t values_in_a_run(const run_chunk *part) {
    size_t dates = part->has_peak_dates ? part->cells / CLI_SUMMARY_PARTS : part->dates != NULL;
    return part->rows * (part->cells + part->leading + dates + 2);
}

static void write_chunk(run_chunk *part, epi_arena *arena, epi_thread_pool *pool, cli_output *out) {
    size_t pieces = (part->count + part->runs_in_a_piece - 1) / part->runs_in_a_piece;
    size_t size = (part->runs_in_a_piece * values_in_a_run(part) + 1) * (EPI_NUMBER_SIZE + 1) +
                  part->runs_in_a_piece * part->rows * write_openings(part);
    if (size > part->piece_size) { /* no chunk has more pieces than the one before */
        part->piece_size = size;
        part->text = epi_resize(arena, part->text, pieces, size);
    }
    epi_thread_pool_run(pool, put_piece, part, pieces,
                        part->count * values_in_a_run(part) / VALUES_A_THREAD + 1);
    for (size_t piece = 0; piece < pieces; piece++) {
        cli_write_bytes(out, part->text + piece * part->piece_size, part->lengths[piece]);
    }
}

static void write_chunks(cli_sweep *job, run_chunk *part, cli_output *out) {
    epi_arena *arena = epi_arena_child(job->cli->arena);
    epi_thread_pool *pool = epi_thread_pool_new(arena, job->threads);
    size_t values = values_in_a_run(part);
    assert(values > 0);
    size_t least =
        (size_t)epi_thread_pool_size(pool) * (values * BATCH > MOST_BATCH_VALUES ? 1 : BATCH);
    size_t runs = (CHUNK_VALUES / values / least + 1) * least;
    runs = runs < job->runs ? runs : job->runs;
    part->runs_in_a_piece = (runs + MOST_PIECES - 1) / MOST_PIECES;
    part->results = EPI_NEW(arena, double, runs * part->rows * part->cells);
    part->values = EPI_NEW(arena, double, runs * part->leading);
    if (part->columns.by || (part->columns.settings && epi_sweep_label_name(job->sweep, 0))) {
        part->openings.arena = arena;
        part->opening_ends = EPI_NEW(arena, size_t, runs + 1);
    }
    for (part->first = 0; part->first < job->runs; part->first += part->count) {
        part->count = job->runs - part->first < runs ? job->runs - part->first : runs;
        compute(job, part);
        write_chunk(part, arena, pool, out);
        cli_check(job->cli, EPI_OK);
    }
    epi_arena_free(arena);
}

/* A chunk with one row a run, which has its settings. */
static run_chunk settings_chunk(const cli_sweep *job, const char *by) {
    run_chunk part = {job, {by, .settings = true}, .rows = 1, .leading = job->varied_count};
    while (part.repeated < part.leading &&
           !cli_run_columns_repeat(&part.columns, job->varied[part.repeated])) {
        part.repeated++;
    }
    return part;
}

void cli_sweep_write_summaries(cli_sweep *job) {
    run_chunk part = settings_chunk(job, job->by);
    part.cells = CLI_SUMMARY_PARTS * job->width;
    for (size_t i = 0; i < part.cells; i++) {
        part.has_peak_dates |= cli_summary_has_date(job, i);
    }
    cli_csv csv = {.out = job->out};
    cli_run_columns_titles(job, &part.columns, &csv);
    cli_sweep_end_header(job, &csv, true);
    write_chunks(job, &part, job->out);
}

void cli_sweep_write_trajectories(cli_sweep *job) {
    epi_arena *arena = job->cli->arena;
    run_chunk part = {job, {.by = job->by}, .rows = job->time_count, .cells = job->width};
    part.times = EPI_NEW(arena, number_text, part.rows);
    part.dates =
        isnan(epi_model_origin(job->model)) ? NULL : EPI_NEW(arena, number_text, part.rows);
    for (size_t i = 0; i < part.rows; i++) {
        part.times[i].length = epi_format_number(job->times[i], part.times[i].text);
        if (part.dates) {
            epi_model_date(job->model, job->times[i], false, part.dates[i].text);
            part.dates[i].length = strlen(part.dates[i].text);
        }
    }
    cli_csv csv = {.out = job->out};
    cli_run_columns_titles(job, &part.columns, &csv);
    cli_csv_time_titles(&csv, job->model);
    cli_sweep_end_header(job, &csv, false);
    write_chunks(job, &part, job->out);
}

void cli_sweep_write_values(cli_sweep *job, cli_output *out) {
    run_chunk part = settings_chunk(job, NULL);
    cli_csv csv = {.out = out};
    cli_run_columns_titles(job, &part.columns, &csv);
    cli_csv_end_row(&csv);
    write_chunks(job, &part, out);
}
