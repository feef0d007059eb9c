/* The trajectories of a sweep. A few runs are drawn one by one, and labelled by what differs
 * among them. Samples, and runs too many to tell apart, are drawn as a fan chart. */
#include "output/figure/sweep.h"

#include "ensemble/sweep.h"

#include <math.h>
#include <string.h>

enum {
    LONGEST_LABEL = 50,     /* bytes that fit in a legend; a run with more goes by its number */
    CHUNK_VALUES = 1 << 22, /* of the runs that are computed together */
    USUAL_DIGITS = 6,
    ALL_DIGITS = 17
};

typedef struct {
    epi_figure *figure;
    epi_arena *scratch;
    epi_sweep *sweep;
    const double *times;
    size_t count, runs, width;
    const double *trajectories; /* or NULL */
} sweep_picture;

size_t epi_figure_begin_sweep(epi_figure *figure, const epi_sweep *sweep, const double *times,
                              size_t count) {
    epi_figure_require_empty(figure);
    if (!sweep || !times || count == 0) {
        epi_raise(figure->arena, EPI_BAD_USAGE, "there is nothing to plot");
    }
    epi_error error;
    size_t runs = epi_sweep_runs(sweep, &error);
    if (runs == 0) {
        epi_reraise(figure->arena, &error);
    }
    if (epi_sweep_baseline(sweep) && figure->options & EPI_FIGURE_LOG) {
        epi_raise(figure->arena, EPI_BAD_USAGE,
                  "differences from a baseline have no logarithmic axis");
    }
    if (sweep->design.model->clock.dated) {
        figure->origin = epi_model_origin(sweep->design.model);
    }
    return runs;
}

const char *epi_value_label(epi_arena *arena, const epi_design *design, size_t factor, double value,
                            const double *others, size_t count, size_t stride) {
    const char *name = epi_factor_name(design, (int)factor);
    const epi_factor *own = &design->factors.items[factor];
    if (own->dated) {
        return epi_format(arena, "%s = %s", name, epi_factor_text(arena, design, own, value));
    }
    int digits = USUAL_DIGITS;
    for (size_t i = 0; i < count; i++) {
        while (others[i * stride] != value && digits < ALL_DIGITS &&
               strcmp(epi_format(arena, "%.*g", digits, value),
                      epi_format(arena, "%.*g", digits, others[i * stride])) == 0) {
            digits++;
        }
    }
    return epi_format(arena, "%s = %.*g", name, digits, value);
}

/* A table's first label serves as the name of its rows, if it tells them all apart. */
static const char *row_name(const sweep_picture *self, int table, size_t run) {
    const epi_design *design = &self->sweep->design;
    int label = 0;
    while (label < design->labels.count && design->labels.items[label].table != table) {
        label++;
    }
    if (label == design->labels.count) {
        return NULL;
    }
    epi_names seen = {0};
    size_t rows = design->tables.items[table].rows;
    for (size_t row = 0; row < rows; row++) {
        epi_names_put(self->scratch, &seen, design->labels.items[label].texts[row], 0);
    }
    bool distinct = seen.count == rows && epi_names_find(&seen, "") < 0;
    return distinct ? epi_sweep_label(self->sweep, (size_t)label, run) : NULL;
}

/* A name stands for all its row's values. A parameter that is the same in every run is left out,
 * unless they all are. */
static const char *run_label(const sweep_picture *self, const double *values, size_t run) {
    const epi_design *design = &self->sweep->design;
    size_t factors = (size_t)design->factors.count;
    epi_buffer differing = {.arena = self->scratch}, all = {.arena = self->scratch};
    bool *named = EPI_NEW(self->scratch, bool, factors);
    for (int i = 0; i < design->tables.count; i++) {
        const char *name = row_name(self, i, run);
        if (name) {
            const epi_design_table *table = &design->tables.items[i];
            memset(named + table->first_factor, true, (size_t)table->factor_count);
            epi_append_format(&differing, "%s%s", differing.length ? ", " : "", name);
        }
    }
    for (size_t i = 0; i < factors; i++) {
        bool differs = false;
        for (size_t other = 1; other < self->runs; other++) {
            differs |= values[other * factors + i] != values[i];
        }
        const char *text = epi_value_label(self->scratch, design, i, values[run * factors + i],
                                           values + i, self->runs, factors);
        epi_append_format(&all, "%s%s", i ? ", " : "", text);
        if (differs && !named[i]) {
            epi_append_format(&differing, "%s%s", differing.length ? ", " : "", text);
        }
    }
    return epi_buffer_text(differing.length ? &differing : &all);
}

/* Runs with the same values have the same style. */
static void choose_styles(const sweep_picture *self, plot_style *styles) {
    double *values = EPI_NEW(self->scratch, double, self->runs * self->sweep->design.factors.count);
    epi_sweep_values(self->sweep, 0, self->runs, values);
    bool marked =
        self->figure->options & EPI_FIGURE_LISTED_TIMES && self->count <= EPI_MOST_MARKED_ROWS;
    bool fits = true;
    for (size_t run = 0; run < self->runs; run++) {
        const char *label = run_label(self, values, run);
        int first = 0;
        while (first < (int)run && strcmp(styles[first].label, label) != 0) {
            first++;
        }
        styles[run] = (plot_style){marked ? PLOT_MARKERS : PLOT_LINE, label, .colour = first,
                                   .pattern = first};
        fits &= strlen(label) <= LONGEST_LABEL;
    }
    for (size_t run = 0; run < self->runs && !fits; run++) {
        styles[run].label = epi_format(self->scratch, "run %d", styles[run].colour + 1);
    }
}

static void add_run(const sweep_picture *self, plot_style style, const double *rows) {
    bool failed = true;
    for (size_t i = 0; i < self->count * self->width && failed; i++) {
        failed = isnan(rows[i]);
    }
    style.label = failed ? epi_format(self->scratch, "%s (failed)", style.label) : style.label;
    for (int i = 0; i < self->figure->panels.count; i++) {
        epi_add_points(self->figure->panels.items[i], style, self->times, rows + i, self->count,
                       self->width);
    }
}

static epi_status show_curves(const sweep_picture *self, const char *const *outputs,
                              epi_error *error) {
    epi_figure *figure = self->figure;
    size_t panels = epi_figure_arrange(figure, self->width, "columns");
    figure->one_legend = true;
    for (size_t i = 0; i < panels; i++) {
        epi_add_panel(figure, epi_course_axes(figure, outputs[i], i, panels));
    }
    plot_style styles[EPI_MOST_CURVES];
    choose_styles(self, styles);
    size_t size = self->count * self->width;
    size_t chunk = self->trajectories || size * self->runs <= CHUNK_VALUES ? self->runs : 1;
    double *computed = EPI_NEW(self->scratch, double, (self->trajectories ? 0 : chunk * size));
    const double *rows = self->trajectories ? self->trajectories : computed;
    epi_status status = EPI_OK;
    for (size_t run = 0; run < self->runs && status == EPI_OK; run++) {
        if (!self->trajectories && run % chunk == 0) {
            status = epi_sweep_trajectories(self->sweep, self->times, self->count, run, chunk,
                                            computed, error);
        }
        add_run(self, styles[run], rows + run % chunk * size);
    }
    return status;
}

/* Each public function of the figure arms its arena anew, so nothing raises after the first. */
static epi_status show_fan(const sweep_picture *self, const char *const *outputs,
                           epi_error *error) {
    static const double PROBABILITIES[] = {EPI_FAN_PROBABILITIES};
    size_t levels = EPI_COUNT(PROBABILITIES), width = self->width;
    if (!self->trajectories) {
        double *rows = EPI_NEW(self->scratch, double, (self->count * levels * width));
        epi_status status = epi_sweep_quantiles(self->sweep, self->times, self->count,
                                                PROBABILITIES, levels, rows, error);
        status =
            status ? status
                   : epi_figure_show_quantiles(self->figure, outputs, PROBABILITIES, levels, error);
        return status ? status
                      : epi_figure_add_rows(self->figure, self->times, self->count, rows, error);
    }
    double *row = EPI_NEW(self->scratch, double, (self->runs * width));
    epi_status status = epi_figure_show_runs(self->figure, outputs, self->runs, error);
    for (size_t i = 0; i < self->count && status == EPI_OK; i++) {
        for (size_t run = 0; run < self->runs; run++) {
            memcpy(row + run * width, self->trajectories + (run * self->count + i) * width,
                   width * sizeof *row);
        }
        status = epi_figure_add_rows(self->figure, self->times + i, 1, row, error);
    }
    return status;
}

/* One band for each, since more would hide one another. */
static epi_status show_scenarios(const sweep_picture *self, epi_error *error) {
    static const double PROBABILITIES[] = {0.05, 0.5, 0.95};
    size_t levels = EPI_COUNT(PROBABILITIES);
    size_t rows = (size_t)self->sweep->scenarios->list.count * self->count * levels;
    double *quantiles = EPI_NEW(self->scratch, double, (rows * self->width));
    epi_status status = epi_sweep_quantiles(self->sweep, self->times, self->count, PROBABILITIES,
                                            levels, quantiles, error);
    if (status == EPI_OK) {
        epi_add_scenario_panels(self->figure, self->sweep, self->times, self->count, PROBABILITIES,
                                levels, quantiles);
    }
    return status;
}

epi_status epi_figure_show_sweep(epi_figure *figure, epi_sweep *sweep, const double *times,
                                 size_t count, const double *trajectories, epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    size_t runs = epi_figure_begin_sweep(figure, sweep, times, count);
    const epi_model *model = sweep->design.model;
    sweep_picture self = {figure, epi_arena_child(figure->arena), sweep,       times, count,
                          runs,   (size_t)model->outputs.count,   trajectories};
    const char **outputs = EPI_NEW(self.scratch, const char *, self.width + 1);
    for (size_t i = 0; i < self.width; i++) {
        outputs[i] = model->outputs.items[i].name;
    }
    bool few = runs <= EPI_MOST_CURVES && sweep->design.samples == 0;
    epi_status status = sweep->scenarios ? show_scenarios(&self, error)
                                         : (few ? show_curves : show_fan)(&self, outputs, error);
    epi_arena_free(self.scratch);
    return status;
}
