/* The summaries of all runs, and how much of their differences is only the solver's error. */
#include "ensemble/summaries.h"

#include "base/buffer.h"
#include "compile/rates/linearization.h"
#include "ensemble/worker.h"

#include <math.h>

/* Two results may each be off by the tolerance, and the time of a peak by a little more. At the
 * tightest tolerances rounding takes over. */
static const double RESOLUTION_IN_TOLERANCES = 10, FINEST_RESOLUTION = 1e-13;

size_t epi_summary_cells(const epi_sweep *sweep) {
    return EPI_SUMMARY_SIZE * (size_t)sweep->design.model->outputs.count;
}

const char *epi_summary_name(epi_arena *arena, const epi_sweep *sweep, size_t cell) {
    static const char *const PARTS[EPI_SUMMARY_SIZE] = {"peak", "peak_time", "final"};
    return epi_format(arena, "%s_%s",
                      sweep->design.model->outputs.items[cell / EPI_SUMMARY_SIZE].name,
                      PARTS[cell % EPI_SUMMARY_SIZE]);
}

bool epi_summaries_fit(const epi_sweep *sweep) {
    size_t width = (size_t)sweep->design.factors.count + epi_summary_cells(sweep);
    return epi_sweep_runs(sweep, NULL) <= EPI_MOST_HELD_VALUES / width;
}

double epi_sweep_resolution(const epi_sweep *sweep) {
    return fmax(RESOLUTION_IN_TOLERANCES * epi_sweep_tolerance(sweep), FINEST_RESOLUTION);
}

/* By output: the size of its terms, at the start of the first run. */
static const double *term_sizes(epi_arena *arena, const epi_sweep *sweep) {
    const epi_program *program = epi_sweep_program(arena, sweep, 1);
    const epi_system *system = program->system;
    int count = system->outputs.count;
    epi_ref *roots = EPI_NEW(arena, epi_ref, count);
    for (int i = 0; i < count; i++) {
        roots[i] = system->outputs.items[i] == EPI_NONE ? EPI_ZERO : system->outputs.items[i];
    }
    double *state = EPI_NEW(arena, double, system->variables.count);
    for (int i = 0; i < system->variables.count; i++) {
        state[i] = program->values[system->variables.items[i].initial];
    }
    epi_graph graph = epi_graph_copy(arena, &system->graph);
    const bool *exact = EPI_NEW(arena, bool, graph.nodes.count); /* none: constants cancel too */
    epi_linearization *linear = epi_linearization_new(arena, graph, roots, count, exact);
    epi_point point = epi_program_point(program, sweep->design.model->clock.start, state);
    epi_evaluate(&linear->graph, &linear->constants, &point, linear->values);
    epi_evaluate(&linear->graph, &linear->varying, &point, linear->values);
    double *sizes = EPI_NEW(arena, double, count);
    epi_linearization_rounding(linear, linear->values, 1, state, sizes);
    return sizes;
}

const bool *epi_flat_outputs(epi_arena *arena, const epi_sweep *sweep, const double *summaries) {
    int count = sweep->design.model->outputs.count;
    size_t runs = epi_sweep_runs(sweep, NULL);
    bool *flat = EPI_NEW(arena, bool, count);
    epi_arena *scratch = epi_arena_child(arena);
    const double *sizes = term_sizes(scratch, sweep);
    for (int i = 0; i < count; i++) {
        double low = INFINITY, high = -INFINITY;
        for (size_t run = 0; run < runs; run++) {
            const double *summary = summaries + (run * count + i) * EPI_SUMMARY_SIZE;
            /* Among differences from a baseline, the peak's may be the lower. */
            low = fmin(low, fmin(summary[EPI_SUMMARY_FINAL], summary[EPI_SUMMARY_PEAK]));
            high = fmax(high, fmax(summary[EPI_SUMMARY_FINAL], summary[EPI_SUMMARY_PEAK]));
        }
        flat[i] = isfinite(sizes[i]) && high - low <= epi_sweep_resolution(sweep) * sizes[i];
    }
    epi_arena_free(scratch);
    return flat;
}
