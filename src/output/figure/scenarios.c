/* A sweep's scenarios, drawn together. Each output has a panel, and each scenario a fan chart there
 * in a colour of its own. Under a baseline the fans are of differences, around a rule at zero. */
#include "ensemble/sweep.h"
#include "output/figure/sweep.h"

#include <math.h>

typedef struct {
    epi_figure *figure;
    const epi_sweep *sweep;
    const double *times;
    size_t count;
    const double *probabilities;
    size_t levels, width;
    bool spread; /* some scenario has more than one run */
} scenario_picture;

static const char *scenario_label(epi_arena *arena, const epi_scenarios *scenarios,
                                  const epi_scenario *scenario) {
    if (scenarios->factor == EPI_NONE && isnan(scenario->value)) {
        return scenario->name;
    }
    if (scenarios->factor == EPI_NONE) {
        return epi_format(arena, "%s %s", scenarios->design->by, scenario->name);
    }
    int count = scenarios->list.count;
    double *values = EPI_NEW(arena, double, count);
    for (int i = 0; i < count; i++) {
        values[i] = scenarios->list.items[i].value;
    }
    return epi_value_label(arena, scenarios->design, (size_t)scenarios->factor, scenario->value,
                           values, (size_t)count, 1);
}

void epi_add_baseline_rule(epi_panel *panel, epi_arena *arena, const epi_sweep *sweep) {
    const char *label = epi_format(
        arena, "Baseline: %s", scenario_label(arena, sweep->scenarios, epi_sweep_baseline(sweep)));
    epi_add_point(epi_add_trace(panel, (plot_style){PLOT_HORIZONTAL, label, .colour = PLOT_BLACK}),
                  0, 0);
}

/* `cells` begins at this output, in the scenario's quantiles. */
static void add_fan(const scenario_picture *self, epi_panel *panel, plot_style style,
                    const double *cells) {
    bool marked =
        self->figure->options & EPI_FIGURE_LISTED_TIMES && self->count <= EPI_MOST_MARKED_ROWS;
    size_t levels = self->spread ? self->levels : 1;
    for (size_t low = 0, high = levels - 1; 2 * low < levels; low++, high--) {
        style.kind = low < high ? PLOT_BAND : marked ? PLOT_MARKERS : PLOT_LINE;
        epi_trace *trace = epi_add_trace(panel, style);
        for (size_t i = 0; i < self->count; i++) {
            const double *row = cells + i * self->levels * self->width;
            epi_add_range(trace, self->times[i], row[low * self->width], row[high * self->width]);
        }
    }
}

/* Grey traces without points, which tell in the legend what the bands and lines stand for. */
static void add_key(const scenario_picture *self, epi_panel *panel) {
    for (size_t low = 0, high = self->levels - 1; 2 * low < self->levels; low++, high--) {
        plot_style style = epi_quantile_style(self->figure->arena, self->probabilities, low, high);
        style.colour = PLOT_GREY;
        epi_add_trace(panel, style);
    }
}

static void add_output(const scenario_picture *self, epi_panel *panel, size_t shown,
                       const double *cells) {
    const epi_scenarios *scenarios = self->sweep->scenarios;
    epi_arena *scratch = epi_arena_child(self->figure->arena);
    if (scenarios->baseline) {
        epi_add_baseline_rule(panel, scratch, self->sweep);
    }
    for (size_t i = 0; i < shown; i++) {
        const epi_scenario *scenario = &scenarios->list.items[i];
        plot_style style = {.label = scenario_label(scratch, scenarios, scenario),
                            .colour = (int)i,
                            .pattern = (int)i};
        if (scenario != scenarios->baseline || shown == 1) {
            add_fan(self, panel, style, cells + i * self->count * self->levels * self->width);
        }
    }
    if (self->spread) {
        add_key(self, panel);
    }
    epi_arena_free(scratch);
}

void epi_add_scenario_panels(epi_figure *figure, const epi_sweep *sweep, const double *times,
                             size_t count, const double *probabilities, size_t probability_count,
                             const double *quantiles) {
    size_t runs = epi_figure_begin_sweep(figure, sweep, times, count);
    if (!sweep->scenarios || !quantiles || probability_count == 0) {
        epi_raise(figure->arena, EPI_BAD_USAGE, "there are no scenarios to plot");
    }
    epi_require_rising_probabilities(figure, probabilities, probability_count);
    const epi_model *model = sweep->design.model;
    size_t scenarios = (size_t)sweep->scenarios->list.count;
    scenario_picture self = {figure,
                             sweep,
                             times,
                             count,
                             probabilities,
                             probability_count,
                             (size_t)model->outputs.count,
                             runs > scenarios};
    size_t shown = epi_figure_limit(figure, scenarios, EPI_MOST_CURVES, "plot", "scenarios");
    size_t panels = epi_figure_arrange(figure, self.width, "columns");
    figure->one_legend = true;
    for (size_t i = 0; i < panels; i++) {
        plot_axes axes = epi_course_axes(figure, model->outputs.items[i].name, i, panels);
        axes.title = epi_sweep_baseline(sweep) ? EPI_DIFFERENCE_TITLE : NULL;
        add_output(&self, epi_add_panel(figure, axes), shown, quantiles + i);
    }
}

epi_status epi_figure_show_scenarios(epi_figure *figure, const epi_sweep *sweep,
                                     const double *times, size_t count, const double *probabilities,
                                     size_t probability_count, const double *quantiles,
                                     epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    epi_add_scenario_panels(figure, sweep, times, count, probabilities, probability_count,
                            quantiles);
    return EPI_OK;
}
