/* What surrounds a panel's data: grid, axis lines, ticks, labels and title. */
#ifndef EPI_PLOT_FRAME_H
#define EPI_PLOT_FRAME_H

#include "plot/marks.h"

typedef struct {
    double left, right, top, bottom;
} plot_margins;

/* The room that the frame needs outside its box. */
plot_margins plot_frame_margins(plot_canvas *canvas, const plot_frame *frame);

/* `left_margin` is that of the frame's column, so that the labels of its y axes line up. */
void plot_draw_frame(plot_canvas *canvas, const plot_frame *frame, double left_margin);

#endif
