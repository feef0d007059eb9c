/* A bifurcation diagram as a figure. A branch is cut into pieces of one stability that run one way
 * along the x axis, since a trace takes its points in order. */
#include "analysis/bifurcation/diagram.h"
#include "output/figure/figure.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_PANELS = 9, TOTAL_INFECTED = -1 }; /* the latter stands in for an output's index */

static const double CONSTANT = 1e-9; /* a quantity that varies by less than this share */

/* R0 stands still if it changes by ROUNDING of itself over a VISIBLE share of the range. */
static const double ROUNDING = 1e-13, VISIBLE = 1e-3;

static const plot_style LINES[] = {
    [EPI_STABLE] = {.label = "stable", .colour = 0, .pattern = 0},
    [EPI_UNSTABLE] = {.label = "unstable", .colour = 1, .pattern = 1},
    [EPI_NEUTRAL] = {.label = "neutral", .colour = PLOT_GREY, .pattern = 3},
    [EPI_STABILITY_UNKNOWN] = {.label = "stability unknown", .colour = PLOT_GREY, .pattern = 2}};

typedef struct {
    const epi_diagram *diagram;
    bool against_r0;
    int output;
    epi_panel *panel;
} diagram_panel;

static double x_of(const diagram_panel *self, const epi_branch_row *row) {
    return self->against_r0 ? row->r0 : row->value;
}

static double y_of(const diagram_panel *self, const epi_branch_row *row) {
    return self->output == TOTAL_INFECTED ? row->infected : row->outputs[self->output];
}

/* Whether a line goes from this row to the next. */
static bool is_joined(const diagram_panel *self, const epi_branch_row *row) {
    const epi_branch_row *end = self->diagram->rows.items + self->diagram->rows.count;
    return row + 1 < end && row[0].branch == row[1].branch &&
           isfinite(x_of(self, row) + x_of(self, row + 1));
}

/* The stability of that line. A point, or a neutral end, has only its own. */
static epi_stability stability_after(const epi_branch_row *row) {
    bool first_tells = row[0].kind == EPI_POINT_REGULAR && row[0].stability <= EPI_UNSTABLE;
    bool second_tells = row[1].kind == EPI_POINT_REGULAR && row[1].stability <= EPI_UNSTABLE;
    return !second_tells && (first_tells || row[1].kind != EPI_POINT_REGULAR) ? row[0].stability
                                                                              : row[1].stability;
}

static bool falls_after(const diagram_panel *self, const epi_branch_row *row) {
    return x_of(self, row + 1) < x_of(self, row);
}

/* The last row of the piece that begins at `first`. A branch that stands upright, but for rounding,
 * stays in one piece. */
static const epi_branch_row *end_of_piece(const diagram_panel *self, const epi_branch_row *first) {
    const epi_branch_row *last = first + 1;
    while (is_joined(self, last) && stability_after(last) == stability_after(first) &&
           (falls_after(self, last) == falls_after(self, first) ||
            fabs(x_of(self, last + 1) / x_of(self, last) - 1) < CONSTANT)) {
        last++;
    }
    return last;
}

static bool lies_at_zero(const diagram_panel *self, const epi_branch_row *first,
                         const epi_branch_row *last) {
    while (first <= last && y_of(self, first) == 0) {
        first++;
    }
    return first > last;
}

/* Draws the union of the intervals once, since dashes on dashes would make a solid line. */
static void add_zero_line(const diagram_panel *self, plot_style style, epi_doubles starts,
                          epi_doubles ends) {
    qsort(starts.items, (size_t)starts.count, sizeof(double), epi_compare_doubles);
    qsort(ends.items, (size_t)ends.count, sizeof(double), epi_compare_doubles);
    for (int first = 0, last = 0; last < ends.count; last++) {
        if (last + 1 == ends.count || starts.items[last + 1] > ends.items[last]) {
            epi_trace *trace = epi_add_trace(self->panel, style);
            epi_add_point(trace, starts.items[first], 0);
            epi_add_point(trace, ends.items[last], 0);
            first = last + 1;
        }
    }
}

static void add_lines(epi_arena *arena, const diagram_panel *self, epi_stability stability) {
    const epi_branch_row *rows = self->diagram->rows.items;
    epi_doubles starts = {0}, ends = {0};
    for (const epi_branch_row *first = rows, *last; first < rows + self->diagram->rows.count;
         first = last) {
        bool is_drawn = is_joined(self, first) && stability_after(first) == stability;
        last = is_drawn ? end_of_piece(self, first) : first + 1;
        if (is_drawn && lies_at_zero(self, first, last)) {
            EPI_PUSH(arena, starts, fmin(x_of(self, first), x_of(self, last)));
            EPI_PUSH(arena, ends, fmax(x_of(self, first), x_of(self, last)));
        } else if (is_drawn) {
            epi_trace *trace = epi_add_trace(self->panel, LINES[stability]);
            double x = -INFINITY;
            for (int k = 0; k <= last - first; k++) {
                const epi_branch_row *row = falls_after(self, first) ? last - k : first + k;
                x = fmax(x, x_of(self, row));
                epi_add_point(trace, x, y_of(self, row));
            }
        }
    }
    if (starts.count) {
        add_zero_line(self, LINES[stability], starts, ends);
    }
}

static plot_style marker_of(const epi_branch_row *point) {
    static const plot_style KINDS[] = {
        [EPI_POINT_TRANSCRITICAL] = {PLOT_MARKERS, "transcritical", PLOT_BLACK, .pattern = 5},
        [EPI_POINT_FOLD] = {PLOT_MARKERS, "fold", PLOT_BLACK, .pattern = 1},
        [EPI_POINT_HOPF] = {PLOT_MARKERS, "Hopf", PLOT_BLACK, .pattern = 2},
        [EPI_POINT_PITCHFORK] = {PLOT_MARKERS, "pitchfork", PLOT_BLACK, .pattern = 4}};
    static const plot_style DIRECTIONS[] = {
        [EPI_DIRECTION_FORWARD] = {PLOT_MARKERS, "transcritical, forward", PLOT_BLACK,
                                   .pattern = 0},
        [EPI_DIRECTION_BACKWARD] = {PLOT_MARKERS, "transcritical, backward", PLOT_BLACK,
                                    .pattern = 3}};
    return point->direction == EPI_DIRECTION_NONE ? KINDS[point->kind]
                                                  : DIRECTIONS[point->direction];
}

static void add_panel(epi_figure *figure, diagram_panel self) {
    const epi_continuation *c = &self.diagram->continuation;
    plot_axes axes = {
        .x_label = self.against_r0 ? "R0" : c->model->parameters.items[c->parameter].name,
        .y_label =
            self.output == TOTAL_INFECTED ? "infected" : c->model->outputs.items[self.output].name,
        .log = figure->options & EPI_FIGURE_LOG};
    self.panel = epi_add_panel(figure, axes);
    for (int stability = EPI_COUNT(LINES) - 1; stability >= 0; stability--) { /* stable on top */
        add_lines(figure->arena, &self, (epi_stability)stability);
    }
    for (int k = 0; k < self.diagram->points.count; k++) {
        const epi_branch_row *point = &self.diagram->points.items[k];
        if (isfinite(x_of(&self, point)) && (y_of(&self, point) > 0 || !axes.log)) {
            epi_add_point(epi_add_trace(self.panel, marker_of(point)), x_of(&self, point),
                          y_of(&self, point));
        }
    }
}

static void require_varying_r0(const epi_figure *figure, const epi_diagram *diagram) {
    double least = INFINITY, most = -INFINITY;
    for (int k = 0; k < diagram->rows.count; k++) {
        least = fmin(least, diagram->rows.items[k].r0);
        most = fmax(most, diagram->rows.items[k].r0);
    }
    if (!(most - least > CONSTANT * fabs(most))) {
        epi_raise(figure->arena, EPI_BAD_USAGE, "the diagram cannot be drawn against R0, since %s",
                  most < least ? "there is none" : "that does not change with the parameter");
    }
}

/* Otherwise the picture suggests a fold, or equilibria side by side, that no value has. */
static void warn_unless_monotone(const epi_figure *figure, const epi_diagram *diagram) {
    const epi_continuation *c = &diagram->continuation;
    bool rises = false, falls = false, stays = false;
    for (int k = 1; k < diagram->rows.count; k++) {
        const epi_branch_row *row = &diagram->rows.items[k];
        double step = row->branch == row[-1].branch ? row->value - row[-1].value : 0;
        double change = (row->r0 - row[-1].r0) / row->r0;
        rises |= fabs(change) > CONSTANT && change * step > 0;
        falls |= fabs(change) > CONSTANT && change * step < 0;
        stays |= fabs(change) < ROUNDING && fabs(step) > VISIBLE * (c->high - c->low);
    }
    if (stays || (rises && falls)) {
        epi_figure_warn(figure,
                        epi_format(figure->arena,
                                   "R0 %s as '%s' grows, so the plot against R0 lays different "
                                   "values of it over each other",
                                   stays ? "stays the same for a while" : "both rises and falls",
                                   c->model->parameters.items[c->parameter].name));
    }
}

epi_status epi_figure_show_bifurcation(epi_figure *figure, const epi_bifurcation *bifurcation,
                                       bool against_r0, epi_error *error) {
    if (!bifurcation || !bifurcation->diagram.rows.count) {
        return epi_error_set(error, EPI_BAD_USAGE, "there is no branch of equilibria to plot");
    }
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    epi_figure_require_empty(figure);
    const epi_diagram *diagram = &bifurcation->diagram;
    if (against_r0) {
        require_varying_r0(figure, diagram);
        warn_unless_monotone(figure, diagram);
    }
    if (diagram->continuation.reproduction && !(figure->options & EPI_FIGURE_SELECTED)) {
        add_panel(figure, (diagram_panel){diagram, against_r0, .output = TOTAL_INFECTED});
        return EPI_OK;
    }
    int count = (int)epi_figure_limit(figure, (size_t)diagram->continuation.model->outputs.count,
                                      MOST_PANELS, "plot", "columns");
    figure->columns = (int)ceil(sqrt(count));
    for (int output = 0; output < count; output++) {
        add_panel(figure, (diagram_panel){diagram, against_r0, .output = output});
    }
    return EPI_OK;
}
