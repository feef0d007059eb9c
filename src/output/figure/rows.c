/* The figures that are drawn from rows of numbers: a solution, and the fan chart of a sweep. A fan
 * chart shows a distribution through time as nested bands between quantiles. Showing either makes
 * the panels and a plan, which says from which cells of a row each trace takes its points. */
#include "output/figure/figure.h"

#include <math.h>

static const double FAN_PROBABILITIES[] = {EPI_FAN_PROBABILITIES};

typedef struct {
    epi_trace *trace;
    size_t low, high; /* cells of a row, which are one and the same for a line */
} trace_cells;

typedef struct epi_row_plan {
    EPI_LIST(trace_cells) traces;
    size_t outputs, width; /* of a row */
    bool marks_few_rows;
    size_t runs;    /* 0 unless rows hold runs, whose quantiles are drawn */
    double *sample; /* scratch for one output of every run */
    size_t rows;    /* so far */
    double last_time;
} epi_row_plan;

static size_t count_names(const char *const *names) {
    size_t count = 0;
    while (names && names[count]) {
        count++;
    }
    return count;
}

/* A row is `blocks` lists of outputs. */
static epi_row_plan *begin_plan(epi_figure *figure, const char *const *outputs, size_t blocks) {
    epi_figure_require_empty(figure);
    if (!outputs || blocks == 0) {
        epi_raise(figure->arena, EPI_BAD_USAGE, "there is nothing to plot");
    }
    figure->rows = EPI_NEW(figure->arena, epi_row_plan, 1);
    size_t count = count_names(outputs);
    *figure->rows =
        (epi_row_plan){.outputs = count, .width = blocks * count, .last_time = -INFINITY};
    return figure->rows;
}

/* Of the outputs themselves if `parameter` is NULL, and otherwise of their sensitivities to it. */
static const char *quantity_name(const epi_figure *figure, const char *const *outputs,
                                 const char *parameter) {
    if (figure->rows->outputs == 1) {
        return parameter ? epi_format(figure->arena, "d%s/d%s", outputs[0], parameter) : outputs[0];
    }
    if (parameter) {
        return epi_format(figure->arena, "Sensitivity to %s", parameter);
    }
    return figure->options & EPI_FIGURE_SELECTED ? "Value" : "Compartment size";
}

epi_status epi_figure_show_solution(epi_figure *figure, const char *const *outputs,
                                    const char *const *parameters, epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    size_t panels = 1 + count_names(parameters);
    epi_row_plan *plan = begin_plan(figure, outputs, panels);
    plan->marks_few_rows = figure->options & EPI_FIGURE_LISTED_TIMES;
    const plot_style *styles = epi_column_styles(figure->arena, outputs, plan->outputs);
    for (size_t p = 0; p < panels && plan->outputs > 0; p++) {
        plot_axes axes = epi_time_axes(figure, p + 1 == panels ? "Time" : NULL);
        axes.y_label = quantity_name(figure, outputs, p ? parameters[p - 1] : NULL);
        axes.log = p == 0 && figure->options & EPI_FIGURE_LOG;
        epi_panel *panel = epi_add_panel(figure, axes);
        for (size_t i = 0; i < plan->outputs; i++) {
            plot_style style = styles[i];
            style.label = plan->outputs > 1 ? style.label : NULL;
            size_t cell = p * plan->outputs + i;
            EPI_PUSH(figure->arena, plan->traces,
                     (trace_cells){epi_add_trace(panel, style), cell, cell});
        }
    }
    return EPI_OK;
}

void epi_require_rising_probabilities(const epi_figure *figure, const double *probabilities,
                                      size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!(probabilities && probabilities[i] >= (i ? probabilities[i - 1] : 0) &&
              probabilities[i] <= 1)) {
            epi_raise(figure->arena, EPI_BAD_USAGE,
                      "probabilities must lie from 0 to 1, and never decrease");
        }
    }
}

plot_style epi_quantile_style(epi_arena *arena, const double *probabilities, size_t low,
                              size_t high) {
    double percent = 100 * probabilities[low];
    if (low == high) {
        return (plot_style){.label = percent == 50 ? "Median" : epi_format(arena, "%g%%", percent)};
    }
    return (plot_style){.kind = PLOT_BAND,
                        .label = epi_format(arena, "%g–%g%%", percent, 100 * probabilities[high])};
}

static void add_fans(epi_figure *figure, const char *const *outputs, const double *probabilities,
                     size_t count) {
    epi_row_plan *plan = figure->rows;
    size_t panels = epi_figure_arrange(figure, plan->outputs, "columns");
    for (size_t i = 0; i < panels; i++) {
        epi_panel *panel = epi_add_panel(figure, epi_course_axes(figure, outputs[i], i, panels));
        for (size_t low = 0, high = count - 1; 2 * low < count; low++, high--) {
            epi_trace *trace =
                epi_add_trace(panel, epi_quantile_style(figure->arena, probabilities, low, high));
            EPI_PUSH(figure->arena, plan->traces,
                     (trace_cells){trace, low * plan->outputs + i, high * plan->outputs + i});
        }
    }
}

epi_status epi_figure_show_quantiles(epi_figure *figure, const char *const *outputs,
                                     const double *probabilities, size_t count, epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    epi_require_rising_probabilities(figure, probabilities, count);
    begin_plan(figure, outputs, count);
    add_fans(figure, outputs, probabilities, count);
    return EPI_OK;
}

epi_status epi_figure_show_runs(epi_figure *figure, const char *const *outputs, size_t runs,
                                epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    epi_row_plan *plan = begin_plan(figure, outputs, runs);
    plan->sample = EPI_NEW(figure->arena, double, runs);
    plan->runs = runs;
    add_fans(figure, outputs, FAN_PROBABILITIES, EPI_COUNT(FAN_PROBABILITIES));
    return EPI_OK;
}

/* A cell of the row. For a row of runs, it is the cell that their row of quantiles would have. */
static double read_cell(const epi_row_plan *plan, const double *row, size_t cell) {
    if (plan->runs == 0) {
        return row[cell];
    }
    for (size_t run = 0; run < plan->runs; run++) {
        plan->sample[run] = row[run * plan->outputs + cell % plan->outputs];
    }
    double quantile;
    epi_quantiles(plan->sample, plan->runs, &FAN_PROBABILITIES[cell / plan->outputs], 1, &quantile);
    return quantile;
}

static void add_row(epi_row_plan *plan, double time, const double *row) {
    plan->last_time = time;
    plan->rows++;
    for (int i = 0; i < plan->traces.count; i++) {
        const trace_cells *cells = &plan->traces.items[i];
        double low = read_cell(plan, row, cells->low);
        double high = cells->high == cells->low ? low : read_cell(plan, row, cells->high);
        epi_add_range(cells->trace, time, low, high);
        if (plan->marks_few_rows) {
            cells->trace->style.kind =
                plan->rows <= EPI_MOST_MARKED_ROWS ? PLOT_MARKERS : PLOT_LINE;
        }
    }
}

epi_status epi_figure_add_rows(epi_figure *figure, const double *times, size_t count,
                               const double *rows, epi_error *error) {
    if (!figure->rows || (count > 0 && !(times && rows))) {
        return epi_error_set(error, EPI_BAD_USAGE,
                             "rows need times, values, and a figure of a solution or a sweep");
    }
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    for (size_t i = 0; i < count; i++) {
        if (!(isfinite(times[i]) && times[i] >= figure->rows->last_time)) {
            return epi_error_set(error, EPI_BAD_USAGE, "times must be finite, and never decrease");
        }
        add_row(figure->rows, times[i], rows + i * figure->rows->width);
    }
    return EPI_OK;
}
