/* An axis of a panel: its limits, and its ticks with their labels. */
#ifndef EPI_PLOT_AXIS_H
#define EPI_PLOT_AXIS_H

#include "output/figure/module.h"

enum { PLOT_TICK_SIZE = 9 }; /* of its text, in points */

typedef struct {
    double value;
    const char *text;  /* NULL for a minor tick */
    const char *power; /* raised after the text, or NULL */
    const char *below; /* the year under a date, the day under an hour, or NULL */
} plot_tick;

typedef struct {
    double low, high;
    bool log;
    bool empty; /* it has no value to show */
    EPI_LIST(plot_tick) ticks;
} plot_axis;

/* `length` is in points, and decides how many ticks there is room for. */
plot_axis plot_x_axis(epi_arena *arena, const plot_panel *panel, double length);
plot_axis plot_y_axis(epi_arena *arena, const plot_panel *panel, double length);

/* 0 at the low end and 1 at the high end; not finite for a value that the axis cannot show. */
double plot_axis_fraction(const plot_axis *axis, double value);

/* Each adds at most about `most` labelled ticks. Dates fail for less than two minutes, or beyond
 * the calendar. */
void plot_linear_ticks(epi_arena *arena, plot_axis *axis, double most);
void plot_log_ticks(epi_arena *arena, plot_axis *axis, double most);
bool plot_date_ticks(epi_arena *arena, plot_axis *axis, double origin, double most);

#endif
