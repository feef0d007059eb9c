/* The marks that show a panel's data: lines, markers, arrows, bands, bars and rules. */
#ifndef EPI_PLOT_MARKS_H
#define EPI_PLOT_MARKS_H

#include "plot/axis.h"
#include "plot/canvas.h"

/* A panel with its axes and its place on the page. */
typedef struct {
    const plot_panel *panel;
    plot_axis x, y;
    plot_box box;
} plot_frame;

double plot_page_x(const plot_frame *frame, double x);
double plot_page_y(const plot_frame *frame, double y);

void plot_draw_traces(plot_canvas *canvas, const plot_frame *frame);

/* What a style looks like, for a legend. */
void plot_draw_sample(plot_canvas *canvas, plot_style style, plot_box box);

#endif
