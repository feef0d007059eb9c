/* The filled contours of a panel, and the colour bar on its right that gives their levels. */
#ifndef EPI_PLOT_SHADES_H
#define EPI_PLOT_SHADES_H

#include "plot/marks.h"

/* The room that the bar and its labels need; 0 if there is none. */
double plot_colour_bar_width(plot_canvas *canvas, const plot_frame *frame);

void plot_draw_shades(plot_canvas *canvas, const plot_frame *frame);

#endif
