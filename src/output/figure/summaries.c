/* A sweep's peaks and final values against its parameters. The runs are set out on a grid by their
 * values, so lists may be uneven, unsorted or come from a table. With one parameter, or a second of
 * only two values or of scenarios, they are drawn as curves, and otherwise as contours. */
#include "ensemble/summaries.h"
#include "output/figure/contours.h"
#include "output/figure/sweep.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_CONTOUR_LEVELS =
        3,                  /* of a parameter; between two, contours would be all interpolation */
    MOST_MARKED_LEVELS = 30 /* on a curve of so few runs, each is marked */
};

typedef struct {
    const char *name;
    size_t factor;
    double *levels; /* rising */
    int count;
    bool dated;
} grid_axis;

typedef struct {
    const char *name;
    size_t cell;
    const char *threshold; /* the label of the value 1, for a reproduction number; else NULL */
    bool flat;
} quantity;

typedef struct {
    epi_figure *figure;
    epi_arena *scratch;
    const epi_sweep *sweep;
    size_t runs, cells;
    grid_axis x, y;
    size_t *run_at; /* by point of the grid */
    const double *summaries;
    EPI_LIST(quantity) quantities;
} summary_picture;

static grid_axis axis_of(const summary_picture *self, const double *values, size_t factor) {
    size_t factors = (size_t)self->sweep->design.factors.count;
    grid_axis axis = {epi_sweep_name(self->sweep, factor), factor,
                      EPI_NEW(self->scratch, double, self->runs),
                      .dated = self->sweep->design.factors.items[factor].dated};
    for (size_t run = 0; run < self->runs; run++) {
        axis.levels[run] = values[run * factors + factor];
    }
    qsort(axis.levels, self->runs, sizeof(double), epi_compare_doubles);
    for (size_t i = 0; i < self->runs; i++) {
        if (i == 0 || axis.levels[i] > axis.levels[axis.count - 1]) {
            axis.levels[axis.count++] = axis.levels[i];
        }
    }
    return axis;
}

static size_t level_of(const grid_axis *axis, const double *values) {
    if (axis->count == 1) {
        return 0;
    }
    const double *found = bsearch(values + axis->factor, axis->levels, (size_t)axis->count,
                                  sizeof(double), epi_compare_doubles);
    return (size_t)(found - axis->levels);
}

static bool has_curve_for_each_scenario(const summary_picture *self, const grid_axis *axis) {
    const epi_scenarios *scenarios = self->sweep->scenarios;
    return scenarios && axis->count > 1 && axis->count <= EPI_MOST_CURVES &&
           (int)axis->factor == scenarios->factor;
}

/* What has a curve for each value goes on y. Otherwise dates go on x, which alone can show them. */
static bool should_swap_axes(const summary_picture *self) {
    if (self->y.count == 1 || has_curve_for_each_scenario(self, &self->y)) {
        return false;
    }
    return has_curve_for_each_scenario(self, &self->x) ||
           (self->x.count < FEWEST_CONTOUR_LEVELS && self->y.count > self->x.count) ||
           (self->y.count >= FEWEST_CONTOUR_LEVELS && self->y.dated && !self->x.dated);
}

/* False unless one or two parameters differ among the runs, and every combination has a run. */
static bool find_grid(summary_picture *self) {
    size_t factors = (size_t)self->sweep->design.factors.count;
    double *values = EPI_NEW(self->scratch, double, (self->runs * factors));
    epi_sweep_values(self->sweep, 0, self->runs, values);
    int dimensions = 0;
    self->y.count = 1;
    for (size_t i = 0; i < factors && dimensions <= 2; i++) {
        grid_axis axis = axis_of(self, values, i);
        if (axis.count > 1) {
            *(dimensions++ == 0 ? &self->x : &self->y) = axis;
        }
    }
    if (should_swap_axes(self)) {
        grid_axis first = self->x;
        self->x = self->y;
        self->y = first;
    }
    size_t points = (size_t)self->x.count * (size_t)self->y.count;
    if (dimensions == 0 || dimensions > 2 || points > self->runs) {
        return false;
    }
    self->run_at = EPI_NEW(self->scratch, size_t, points);
    bool *filled = EPI_NEW(self->scratch, bool, points);
    for (size_t run = 0; run < self->runs; run++) {
        const double *own = values + run * factors;
        size_t point = level_of(&self->y, own) * (size_t)self->x.count + level_of(&self->x, own);
        self->run_at[point] = run;
        filled[point] = true;
    }
    return !memchr(filled, false, points);
}

/* Whether two cells agree in every run, or with `across` whether one has one value in them all. */
static bool agree(const summary_picture *self, size_t cell, size_t other, bool across) {
    double resolution = epi_sweep_resolution(self->sweep);
    double reference = NAN;
    bool same = true;
    for (size_t run = 0; run < self->runs && same; run++) {
        const double *summary = self->summaries + run * self->cells;
        reference = across && !isnan(reference) ? reference : summary[other];
        same = !(fabs(summary[cell] - reference) > resolution * fabs(summary[cell])) &&
               isinf(summary[cell]) == isinf(reference);
    }
    return same;
}

/* A peak is left out if it is the final value, or is the same in every run, as that of S is. */
static void choose_quantities(summary_picture *self) {
    const epi_model *model = self->sweep->design.model;
    const bool *flat = epi_flat_outputs(self->scratch, self->sweep, self->summaries);
    for (int i = 0; i < model->outputs.count; i++) {
        epi_output output = model->outputs.items[i];
        size_t peak = (size_t)i * EPI_SUMMARY_SIZE + EPI_SUMMARY_PEAK;
        size_t final = (size_t)i * EPI_SUMMARY_SIZE + EPI_SUMMARY_FINAL;
        bool is_constant = output.node == EPI_NONE ? epi_output_is_r0(model, i)
                                                   : !epi_graph_varies(&model->graph, output.node);
        bool has_threshold = !epi_sweep_baseline(self->sweep) &&
                             (strcmp(output.name, "R0") == 0 || strcmp(output.name, "Rt") == 0);
        const char *threshold =
            has_threshold ? epi_format(self->scratch, "%s = 1", output.name) : NULL;
        if (!flat[i] && !agree(self, peak, final, false) && !agree(self, peak, peak, true)) {
            const char *name = epi_summary_name(self->scratch, self->sweep, peak);
            EPI_PUSH(self->scratch, self->quantities, (quantity){name, peak, threshold, false});
        }
        const char *name =
            is_constant ? output.name : epi_summary_name(self->scratch, self->sweep, final);
        EPI_PUSH(self->scratch, self->quantities, (quantity){name, final, threshold, flat[i]});
    }
}

static void add_curves(const summary_picture *self, const quantity *shown, const double *z,
                       plot_axes axes) {
    axes.y_label = shown->name;
    const epi_scenario *baseline = epi_sweep_baseline(self->sweep);
    axes.title = baseline ? EPI_DIFFERENCE_TITLE : NULL;
    epi_panel *panel = epi_add_panel(self->figure, axes);
    size_t count = (size_t)self->x.count;
    for (int row = 0; row < self->y.count; row++) {
        if (baseline && has_curve_for_each_scenario(self, &self->y) &&
            self->y.levels[row] == baseline->value) {
            continue; /* its rule stands for it */
        }
        plot_style style = {.colour = row, .pattern = row};
        if (self->y.count > 1) {
            style.label =
                epi_value_label(self->scratch, &self->sweep->design, self->y.factor,
                                self->y.levels[row], self->y.levels, (size_t)self->y.count, 1);
        }
        epi_add_points(panel, style, self->x.levels, z + row * count, count, 1);
        if (count <= MOST_MARKED_LEVELS) {
            style.kind = PLOT_MARKERS;
            epi_add_points(panel, style, self->x.levels, z + row * count, count, 1);
        }
    }
    if (shown->threshold) {
        plot_style rule = {PLOT_HORIZONTAL, shown->threshold, .colour = PLOT_GREY, .pattern = 1};
        epi_add_point(epi_add_trace(panel, rule), 0, 1);
    }
    if (baseline) {
        epi_add_baseline_rule(panel, self->scratch, self->sweep);
    }
}

static void add_contours(const summary_picture *self, const quantity *shown, const double *z,
                         plot_axes axes) {
    char origin[EPI_DATE_SIZE];
    epi_model_date(self->sweep->design.model, 0, false, origin);
    axes.title = epi_sweep_baseline(self->sweep)
                     ? epi_format(self->scratch, "%s, less the baseline's", shown->name)
                     : shown->name;
    axes.y_label =
        self->y.dated ? epi_format(self->scratch, "%s − %s", self->y.name, origin) : self->y.name;
    epi_surface surface = {self->x.levels, self->y.levels, z,
                           self->x.count,  self->y.count,  {false}};
    epi_add_contour_panel(self->figure, axes, surface, epi_sweep_resolution(self->sweep),
                          shown->threshold);
}

static void add_panels(summary_picture *self) {
    epi_figure *figure = self->figure;
    size_t panels = epi_figure_arrange(figure, (size_t)self->quantities.count, "summaries");
    int points = self->x.count * self->y.count;
    double *z = EPI_NEW(self->scratch, double, points);
    for (size_t i = 0; i < panels; i++) {
        const quantity *shown = &self->quantities.items[i];
        double first = NAN;
        for (int point = 0; point < points; point++) {
            z[point] = self->summaries[self->run_at[point] * self->cells + shown->cell];
            first = isnan(first) ? z[point] : first;
            z[point] = shown->flat && !isnan(z[point]) ? first : z[point]; /* the rest is noise */
        }
        plot_axes axes = {.x_label = i + (size_t)figure->columns >= panels ? self->x.name : NULL,
                          .log = figure->options & EPI_FIGURE_LOG,
                          .dates = self->x.dated,
                          .origin = figure->origin};
        bool as_curves =
            self->y.count < FEWEST_CONTOUR_LEVELS || has_curve_for_each_scenario(self, &self->y);
        (as_curves ? add_curves : add_contours)(self, shown, z, axes);
    }
}

epi_status epi_figure_show_summaries(epi_figure *figure, epi_sweep *sweep, const double *times,
                                     size_t count, const double *summaries, epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    size_t runs = epi_figure_begin_sweep(figure, sweep, times, count);
    summary_picture self = {figure, epi_arena_child(figure->arena), sweep,
                            runs,   epi_summary_cells(sweep),       .summaries = summaries};
    bool by_name = sweep->scenarios && sweep->scenarios->factor == EPI_NONE;
    if (by_name || sweep->design.samples > 0 || !epi_summaries_fit(sweep) || !find_grid(&self)) {
        epi_arena_free(self.scratch);
        return epi_figure_show_sweep(figure, sweep, times, count, NULL, error);
    }
    epi_status status = EPI_OK;
    if (!summaries) {
        double *computed = EPI_NEW(self.scratch, double, (runs * self.cells));
        status = epi_sweep_summaries(sweep, times, count, 0, runs, computed, error);
        self.summaries = computed;
    }
    if (status == EPI_OK) {
        choose_quantities(&self);
        add_panels(&self);
    }
    epi_arena_free(self.scratch);
    return status;
}
