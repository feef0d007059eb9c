/* Partial rank correlations as bar charts: a panel for each summary that has any, and in it a bar
 * for each parameter, with its interval. Every panel runs from -1 to 1. */
#include "ensemble/summaries.h"
#include "numeric/rank_correlation.h"
#include "output/figure/figure.h"

#include <math.h>

enum {
    MOST_BARS = 100,
    BAR_COLOUR = 5 /* the palest, on which an interval shows */
};

static const double CAP = 0.14; /* at each end of an interval, as a share of a bar's place */

typedef struct {
    const epi_correlation *results;
    size_t cells;
    int parameters;
} prcc_table;

static const epi_correlation *result_at(const prcc_table *table, int parameter, size_t cell) {
    return &table->results[parameter * table->cells + cell];
}

/* A peak that is the final value, as for R0, would give the same chart twice. */
static bool is_worth_showing(const prcc_table *table, size_t cell) {
    bool any = false, repeats = cell % EPI_SUMMARY_SIZE == EPI_SUMMARY_PEAK;
    for (int i = 0; i < table->parameters; i++) {
        double coefficient = result_at(table, i, cell)->coefficient;
        if (!isnan(coefficient)) {
            any = true;
            repeats = repeats &&
                      coefficient == result_at(table, i, cell + EPI_SUMMARY_FINAL)->coefficient;
        }
    }
    return any && !repeats;
}

static void add_segment(epi_trace *trace, double x0, double y0, double x1, double y1) {
    epi_keep_point(trace, x0, y0);
    epi_keep_point(trace, x1, y1);
    epi_keep_point(trace, NAN, NAN);
}

static void add_bars(epi_panel *panel, const prcc_table *table, size_t cell, int count) {
    epi_trace *bars = epi_add_trace(panel, (plot_style){PLOT_BARS, .colour = BAR_COLOUR});
    epi_trace *intervals =
        epi_add_trace(panel, (plot_style){PLOT_PATH, .colour = PLOT_BLACK, .thin = true});
    for (int i = 0; i < count; i++) {
        epi_correlation found = *result_at(table, i, cell);
        epi_keep_point(bars, found.coefficient, -i);
        add_segment(intervals, found.lower, -i, found.upper, -i);
        add_segment(intervals, found.lower, -i - CAP, found.lower, -i + CAP);
        add_segment(intervals, found.upper, -i - CAP, found.upper, -i + CAP);
    }
    add_segment(intervals, -1, NAN, 1, NAN); /* unseen, for the axis */
    epi_add_point(epi_add_trace(panel, (plot_style){PLOT_VERTICAL, .colour = PLOT_GREY}), 0, 0);
}

epi_status epi_figure_show_prcc(epi_figure *figure, const epi_sweep *sweep, const double *results,
                                epi_error *error) {
    if (!sweep || !results) {
        return epi_error_set(error, EPI_BAD_USAGE, "there is nothing to plot");
    }
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    epi_figure_require_empty(figure);
    epi_arena *arena = figure->arena;
    prcc_table table = {.cells = epi_summary_cells(sweep),
                        .parameters = sweep->design.factors.count};
    table.results =
        epi_duplicate(arena, results, table.cells * table.parameters, sizeof(epi_correlation));
    epi_ints cells = {0};
    for (int cell = 0; cell < (int)table.cells; cell++) {
        if (is_worth_showing(&table, (size_t)cell)) {
            EPI_PUSH(arena, cells, cell);
        }
    }
    if (cells.count == 0) {
        epi_raise(arena, EPI_FAILED, "there is nothing to plot: no coefficient is defined");
    }
    int bars =
        (int)epi_figure_limit(figure, (size_t)table.parameters, MOST_BARS, "plot", "parameters");
    const char **names = EPI_NEW(arena, const char *, bars);
    for (int i = 0; i < bars; i++) {
        names[i] = epi_copy_string(arena, epi_sweep_name(sweep, (size_t)i));
    }
    size_t panels = epi_figure_arrange(figure, (size_t)cells.count, "summaries");
    for (size_t i = 0; i < panels; i++) {
        plot_axes axes = {
            .title = epi_summary_name(arena, sweep, (size_t)cells.items[i]),
            .x_label = i + (size_t)figure->columns >= panels ? "PRCC, with 95% interval" : NULL,
            .categories = names,
            .category_count = bars};
        add_bars(epi_add_panel(figure, axes), &table, (size_t)cells.items[i], bars);
    }
    return EPI_OK;
}
