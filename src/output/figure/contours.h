/* A panel of filled contours. */
#ifndef EPI_OUTPUT_FIGURE_CONTOURS_H
#define EPI_OUTPUT_FIGURE_CONTOURS_H

#include "numeric/contours.h"
#include "output/figure/figure.h"

/* Values within a relative `resolution` of each other have no contour between them. The level 1 is
 * drawn as a line with the label `threshold`, unless that is NULL. The axes have a title. */
void epi_add_contour_panel(epi_figure *figure, plot_axes axes, epi_surface surface,
                           double resolution, const char *threshold);

#endif
