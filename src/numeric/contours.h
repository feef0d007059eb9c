/* The contours of a function that is known on a rectangular grid, by marching squares. */
#ifndef EPI_NUMERIC_CONTOURS_H
#define EPI_NUMERIC_CONTOURS_H

#include "base/arena.h"

/* z[row * columns + column] is the value at x[column], y[row]. One that is not finite is a gap. */
typedef struct {
    const double *x, *y, *z;
    int columns, rows;
    bool power_law[2]; /* along x and y, wherever all is positive; otherwise it is linear */
} epi_surface;

typedef struct {
    double x, y;
} epi_vertex;

/* Pieces in turn, each ended by a vertex of NaN. */
typedef EPI_LIST(epi_vertex) epi_vertices;

typedef struct {
    epi_vertices region; /* polygons that cover where z >= level, and do not overlap */
    epi_vertices line;   /* the segments on which z = level */
} epi_contour;

/* Sets `power_law` by leave-one-out cross-validation. */
void epi_surface_choose_interpolation(epi_surface *surface);

epi_contour epi_contour_at(epi_arena *arena, const epi_surface *surface, double level);

#endif
