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

typedef struct {
    size_t rows, cells; /* for each run, and in each row */
    size_t leading;     /* parameter values that open a run's one row */
    number_text *times; /* or NULL for one row a run */
    size_t first, count, runs_in_a_piece;
    double *results, *values;
    char *text;
    size_t piece_size, lengths[MOST_PIECES];
} run_chunk;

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

/* A failed run has no trajectory, and a summary with empty cells. */
static char *put_run(const run_chunk *part, size_t index, char *at) {
    const double *results = part->results + index * part->rows * part->cells;
    number_text run = {{0}, 0};
    run.length = (size_t)epi_print_to(run.text, sizeof run.text, "%zu", part->first + index + 1);
    if (part->times && has_failed(results, part->rows * part->cells)) {
        return at;
    }
    for (size_t row = 0; row < part->rows; row++) {
        /* Copying the whole of a text's room is quicker than copying its length. */
        at = (char *)memcpy(at, run.text, sizeof run.text) + run.length;
        if (part->times) {
            *at++ = ',';
            at = (char *)memcpy(at, part->times[row].text, sizeof run.text) +
                 part->times[row].length;
        }
        at = put_numbers(at, part->values + index * part->leading, part->leading);
        at = put_numbers(at, results + row * part->cells, part->cells);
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

static void write_chunks(cli_sweep *job, run_chunk *part, cli_output *out) {
    epi_arena *arena = epi_arena_child(job->cli->arena);
    epi_thread_pool *pool = epi_thread_pool_new(arena, job->threads);
    size_t values_in_a_run = part->rows * (part->cells + part->leading + 2);
    size_t least = (size_t)epi_thread_pool_size(pool) *
                   (values_in_a_run * BATCH > MOST_BATCH_VALUES ? 1 : BATCH);
    size_t runs = (CHUNK_VALUES / values_in_a_run / least + 1) * least;
    runs = runs < job->runs ? runs : job->runs;
    part->runs_in_a_piece = (runs + MOST_PIECES - 1) / MOST_PIECES;
    part->piece_size = (part->runs_in_a_piece * values_in_a_run + 1) * (EPI_NUMBER_SIZE + 1);
    part->text = epi_resize(arena, NULL, runs < MOST_PIECES ? runs : MOST_PIECES, part->piece_size);
    part->results = EPI_NEW(arena, double, runs * part->rows * part->cells);
    part->values = EPI_NEW(arena, double, runs * part->leading);
    for (part->first = 0; part->first < job->runs; part->first += part->count) {
        part->count = job->runs - part->first < runs ? job->runs - part->first : runs;
        compute(job, part);
        size_t pieces = (part->count + part->runs_in_a_piece - 1) / part->runs_in_a_piece;
        epi_thread_pool_run(pool, put_piece, part, pieces,
                            part->count * values_in_a_run / VALUES_A_THREAD + 1);
        for (size_t piece = 0; piece < pieces; piece++) {
            cli_write_bytes(out, part->text + piece * part->piece_size, part->lengths[piece]);
        }
        cli_check(job->cli, EPI_OK);
    }
    epi_arena_free(arena);
}

const char *cli_summary_name(const cli_sweep *job, size_t cell) {
    static const char *const PARTS[CLI_SUMMARY_PARTS] = {"peak", "peak_time", "final"};
    return epi_format(job->cli->arena, "%s_%s", job->outputs[cell / CLI_SUMMARY_PARTS],
                      PARTS[cell % CLI_SUMMARY_PARTS]);
}

void cli_sweep_write_summaries(cli_sweep *job) {
    size_t cells = CLI_SUMMARY_PARTS * job->width;
    const char **names = EPI_NEW(job->cli->arena, const char *, job->varied_count + cells + 1);
    memcpy(names, job->varied, job->varied_count * sizeof *names);
    for (size_t i = 0; i < cells; i++) {
        names[job->varied_count + i] = cli_summary_name(job, i);
    }
    cli_csv_header(job->out, CLI_TEXTS("run"), names);
    write_chunks(job, &(run_chunk){.rows = 1, .cells = cells, .leading = job->varied_count},
                 job->out);
}

void cli_sweep_write_trajectories(cli_sweep *job) {
    number_text *times = EPI_NEW(job->cli->arena, number_text, job->time_count);
    for (size_t i = 0; i < job->time_count; i++) {
        times[i].length = epi_format_number(job->times[i], times[i].text);
    }
    cli_csv_header(job->out, CLI_TEXTS("run", "t"), job->outputs);
    write_chunks(job, &(run_chunk){.rows = job->time_count, .cells = job->width, .times = times},
                 job->out);
}

void cli_sweep_write_values(cli_sweep *job, cli_output *out) {
    cli_csv_header(out, CLI_TEXTS("run"), job->varied);
    write_chunks(job, &(run_chunk){.rows = 1, .leading = job->varied_count}, out);
}
