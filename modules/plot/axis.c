/* The limits of an axis: the range of the data that it can show, widened if that is a single
 * value, with a margin at each end. */
#include "plot/axis.h"

#include <math.h>

/* Limits stay far enough inside the doubles that their sums and ratios are finite. */
static const double LARGEST = 1e300, SMALLEST = 1e-300;
/* A fraction of the range, at each end. On a logarithmic axis the factor is bounded too. */
static const double MARGIN = 0.04, LARGEST_MARGIN_FACTOR = 1e6;
/* A range this narrow, relative to its values, is a constant. It gets this much room each way. */
static const double CONSTANT_RANGE = 1e-9, ROOM_AROUND_CONSTANT = 0.1;
/* Points from one labelled tick to the next, at least. */
static const double X_SPACING = 42, DATE_SPACING = 40, Y_SPACING = 25;

static void include(plot_axis *axis, double value) {
    if (isfinite(value) && (value > 0 || !axis->log)) {
        value = fmin(fmax(value, axis->log ? SMALLEST : -LARGEST), LARGEST);
        axis->low = axis->empty ? value : fmin(axis->low, value);
        axis->high = axis->empty ? value : fmax(axis->high, value);
        axis->empty = false;
    }
}

static void widen_if_constant(plot_axis *axis) {
    double size = fmax(fabs(axis->low), fabs(axis->high));
    if (axis->empty || size < SMALLEST) {
        axis->low = axis->log ? 1 : 0;
        axis->high = axis->log ? 10 : 1;
    } else if (axis->high - axis->low <= CONSTANT_RANGE * size) {
        axis->low -= ROOM_AROUND_CONSTANT * size;
        axis->high += ROOM_AROUND_CONSTANT * size;
    }
}

static void add_margins(plot_axis *axis, double fraction) {
    if (axis->log) {
        double factor =
            fmin(exp(fraction * (log(axis->high) - log(axis->low))), LARGEST_MARGIN_FACTOR);
        axis->low /= factor;
        axis->high *= factor;
    } else {
        double extra = fraction * (axis->high - axis->low);
        axis->low -= extra;
        axis->high += extra;
    }
}

plot_axis plot_x_axis(epi_arena *arena, const plot_panel *panel, double length) {
    plot_axis axis = {.empty = true};
    bool marked = false;
    for (const plot_trace *trace = panel->traces; trace < panel->traces + panel->count; trace++) {
        marked |= trace->style.kind == PLOT_MARKERS || trace->count == 1;
        for (int i = 0; i < trace->count && trace->style.kind != PLOT_HORIZONTAL; i++) {
            include(&axis, trace->points[i].x);
        }
    }
    widen_if_constant(&axis);
    add_margins(&axis, marked && !panel->axes.tight ? MARGIN / 2 : 0);
    if (!panel->axes.dates ||
        !plot_date_ticks(arena, &axis, panel->axes.origin, length / DATE_SPACING)) {
        plot_linear_ticks(arena, &axis, length / X_SPACING);
    }
    return axis;
}

static void include_traces(plot_axis *axis, const plot_panel *panel, bool clipped) {
    for (const plot_trace *trace = panel->traces; trace < panel->traces + panel->count; trace++) {
        bool counts = trace->style.clipped == clipped && trace->style.kind != PLOT_VERTICAL;
        for (int i = 0; counts && i < trace->count; i++) {
            include(axis, trace->points[i].y);
            include(axis, trace->points[i].top);
        }
    }
}

static plot_axis category_axis(epi_arena *arena, const plot_axes *axes) {
    plot_axis axis = {.low = 0.5 - axes->category_count, .high = 0.5};
    for (int i = 0; i < axes->category_count; i++) {
        EPI_PUSH(arena, axis.ticks, (plot_tick){.value = -i, .text = axes->categories[i]});
    }
    return axis;
}

plot_axis plot_y_axis(epi_arena *arena, const plot_panel *panel, double length) {
    if (panel->axes.categories) {
        return category_axis(arena, &panel->axes);
    }
    plot_axis axis = {.log = panel->axes.log, .empty = true};
    include_traces(&axis, panel, false);
    if (axis.empty) {
        include_traces(&axis, panel, true);
    }
    /* Sizes are read against zero, unless that would squeeze them. */
    if (!axis.log && !panel->axes.tight && axis.low > 0 && axis.low < axis.high / 2) {
        axis.low = 0;
    }
    widen_if_constant(&axis);
    add_margins(&axis, panel->axes.tight ? 0 : MARGIN);
    (axis.log ? plot_log_ticks : plot_linear_ticks)(arena, &axis, length / Y_SPACING);
    return axis;
}

double plot_axis_fraction(const plot_axis *axis, double value) {
    if (axis->log) {
        return (log(value) - log(axis->low)) / (log(axis->high) - log(axis->low));
    }
    return (value - axis->low) / (axis->high - axis->low);
}
