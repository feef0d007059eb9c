/* A figure as data: what the library builds, and the module in modules/plot draws. A figure is a
 * grid of panels. A panel has a pair of axes and any number of traces, and a trace is a list of
 * points that are drawn in one style. */
#ifndef EPI_OUTPUT_FIGURE_MODULE_H
#define EPI_OUTPUT_FIGURE_MODULE_H

#include "base/buffer.h"

typedef enum {
    PLOT_LINE,       /* joins its points; one that is not finite leaves a gap */
    PLOT_MARKERS,    /* marks each point */
    PLOT_BAND,       /* a translucent fill between two values; nested bands make a fan */
    PLOT_HORIZONTAL, /* a rule across the panel at each point's y */
    PLOT_VERTICAL,   /* a rule up the panel at each point's x */
    PLOT_PATH,       /* a solid line with round ends, so that its pieces join without a notch */
    PLOT_ARROWS,     /* for each two points, a head at the second that points away from the first */
    PLOT_BARS,       /* a bar from x = 0 to each point */
    PLOT_SHADE,      /* polygons, parted by points that are not finite; see below */
    PLOT_KINDS
} plot_kind;

/* The shades of a panel are filled contours. Each covers what is at its level or above, and they
 * come in rising order. Their labels are the levels, and go on a colour bar, not in the legend. */

/* Colours from 0 up are the palette's, which repeats. */
enum { PLOT_BLACK = -1, PLOT_GREY = -2 };

/* These have no common factor, so colour i with pattern i makes 42 different lines. */
enum { PLOT_COLOURS = 7, PLOT_PATTERNS = 6 };

typedef struct {
    plot_kind kind;
    const char *label; /* NULL stays out of the legend; traces with one label share an entry */
    int colour;
    int pattern;  /* the dashes of a line, 0 being solid, or the shape of a marker; they repeat */
    bool thin;    /* one of many, drawn thin and pale */
    bool behind;  /* markers that are pale, and lie under the lines */
    bool hollow;  /* markers that are only an outline */
    bool clipped; /* it does not stretch the y axis: a series that diverges, say */
} plot_style;

typedef struct {
    const char *title, *x_label, *y_label; /* each may be NULL */
    bool log;                              /* of y; values that are not positive are left out */
    bool dates;                            /* x counts days from `origin` */
    double origin;                         /* in days since 1970-01-01 */
    bool half_height;                      /* as for residuals */
    bool tight;                            /* the axes end where the data do */
    const char *const *categories;         /* in place of numbers, at y = 0, -1, ...; not copied */
    int category_count;
} plot_axes;

typedef struct {
    double x, y;
    double top; /* of a band, whose bottom is y */
} plot_point;

typedef struct {
    plot_style style;
    const plot_point *points;
    int count;
} plot_trace;

typedef struct {
    plot_axes axes;
    const plot_trace *traces;
    int count;
} plot_panel;

typedef struct {
    const plot_panel *panels; /* row by row */
    int count;
    int columns;
    bool reproducible; /* the ids in SVG do not depend on what the process drew before */
    bool one_legend;   /* the first row's serves them all, and may be as tall as the page */
} plot_figure;

/* A file's contents. SVG is one <svg> element, terminated like a string. */
typedef struct {
    const char *bytes;
    size_t length;
} plot_image;

/* The module's table of functions. It allocates from `arena` and raises to it. */
typedef struct {
    plot_image (*draw)(epi_arena *arena, const plot_figure *figure, epi_image_format format);
} plot_module;

#endif
