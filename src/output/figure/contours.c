/* Chooses the levels of a contour plot, and makes a shade of each. Levels are round numbers that
 * are evenly spaced, or else rise by factors if that shares the grid out much better among the
 * shades, as for a ratio whose divisor comes near zero. */
#include "output/figure/contours.h"

#include <math.h>

enum {
    MOST_SHADES = 11, /* whose labels fit beside the smallest panel */
    MOST_MARKED_RUNS =
        150 /* on so coarse a grid, dots show what is computed and not interpolated */
};

/* Levels that rise by factors are used if they cut the crowding to this share. */
static const double WORTH_FACTORS = 0.6;

/* Over more decades than this they are powers of ten. */
static const double MOST_DIVIDED_DECADES = 3.3;

typedef struct {
    double low, high; /* levels lie strictly between */
    double values[MOST_SHADES + 1];
    int count;
} levels;

static void offer(levels *list, double value) {
    if (value > list->low && value < list->high && list->count < EPI_COUNT(list->values)) {
        list->values[list->count++] = value;
    }
}

/* Term n of ..., 0.5, 1, 2, 5, 10, ..., where term 0 is 1. */
static double round_number(int n) {
    double decade = floor(n / 3.0);
    return (const double[]){1, 2, 5}[n - 3 * (int)decade] * pow(10, decade);
}

static levels even_levels(levels list) {
    double least = list.high / MOST_SHADES - list.low / MOST_SHADES;
    int n = 3 * (int)floor(log10(least));
    while (round_number(n) < least) {
        n++;
    }
    for (int i = 0; i <= MOST_SHADES; i++) {
        offer(&list, (ceil(list.low / round_number(n)) + i) * round_number(n));
    }
    return list;
}

static levels rising_levels(levels list) {
    double decades = log10(list.high) - log10(list.low);
    int stride = decades > MOST_DIVIDED_DECADES ? 3 * (int)ceil(decades / MOST_SHADES) : 1;
    int n = stride * (int)floor(3 * floor(log10(list.low)) / stride);
    for (; round_number(n) < list.high; n += stride) {
        offer(&list, round_number(n));
    }
    return list;
}

/* The number of pairs of points that share a shade. */
static double crowding(const levels *list, const epi_surface *surface) {
    double points[EPI_COUNT(list->values) + 1] = {0};
    for (int i = 0; i < surface->columns * surface->rows; i++) {
        int shade = 0;
        while (shade < list->count && surface->z[i] >= list->values[shade]) {
            shade++;
        }
        points[shade] += isfinite(surface->z[i]) != 0;
    }
    double pairs = 0;
    for (int shade = 0; shade <= list->count; shade++) {
        pairs += points[shade] * points[shade];
    }
    return pairs;
}

static levels choose_levels(const epi_surface *surface, double resolution) {
    levels none = {.low = INFINITY, .high = -INFINITY};
    for (int i = 0; i < surface->columns * surface->rows; i++) {
        if (isfinite(surface->z[i])) {
            none.low = fmin(none.low, surface->z[i] + resolution * fabs(surface->z[i]));
            none.high = fmax(none.high, surface->z[i] - resolution * fabs(surface->z[i]));
        }
    }
    if (!isnormal(fmax(none.high / MOST_SHADES - none.low / MOST_SHADES, 0))) {
        return none;
    }
    levels even = even_levels(none);
    levels rising = none.low > 0 ? rising_levels(none) : none;
    return crowding(&rising, surface) < WORTH_FACTORS * crowding(&even, surface) ? rising : even;
}

static void add_vertices(epi_panel *panel, plot_style style, const epi_vertices *vertices) {
    epi_trace *trace = epi_add_trace(panel, style);
    for (int i = 0; i < vertices->count; i++) {
        epi_keep_point(trace, vertices->items[i].x, vertices->items[i].y);
    }
}

/* The corners hold the axes open where there are gaps. */
static void mark_grid(epi_panel *panel, const epi_surface *surface) {
    epi_trace *dots =
        epi_add_trace(panel, (plot_style){PLOT_MARKERS, .colour = PLOT_BLACK, .thin = true});
    int count = surface->columns * surface->rows;
    for (int i = 0; i < count; i++) {
        double x = surface->x[i % surface->columns], y = surface->y[i / surface->columns];
        if (count <= MOST_MARKED_RUNS && isfinite(surface->z[i])) {
            epi_keep_point(dots, x, y);
        } else if (i == 0 || i == count - 1) {
            epi_keep_point(dots, x, NAN);
            epi_keep_point(dots, NAN, y);
        }
    }
}

static const char *level_text(epi_arena *arena, double level) {
    return epi_format(arena, "%s%.14g", level < 0 ? "−" : "", fabs(level));
}

void epi_add_contour_panel(epi_figure *figure, plot_axes axes, epi_surface surface,
                           double resolution, const char *threshold) {
    epi_arena *scratch = epi_arena_child(figure->arena);
    int count = surface.columns * surface.rows;
    double *z = epi_duplicate(scratch, surface.z, (size_t)count, sizeof *z);
    surface.z = z;
    for (int i = 0; i < count && axes.log; i++) {
        z[i] = surface.y[i / surface.columns] > 0 ? z[i] : NAN;
    }
    levels list = choose_levels(&surface, resolution);
    if (list.count == 0 && isfinite(list.low)) {
        axes.title =
            epi_format(scratch, "%s = %.6g throughout", axes.title, list.low / 2 + list.high / 2);
    }
    epi_surface_choose_interpolation(&surface);
    axes.tight = true;
    epi_panel *panel = epi_add_panel(figure, axes);
    epi_contour contour = epi_contour_at(scratch, &surface, -INFINITY);
    add_vertices(panel, (plot_style){.kind = PLOT_SHADE}, &contour.region);
    for (int i = 0; i < list.count; i++) {
        double level = list.values[i];
        contour = epi_contour_at(scratch, &surface, level);
        add_vertices(panel, (plot_style){PLOT_SHADE, .label = level_text(scratch, level)},
                     &contour.region);
    }
    if (threshold && list.low < 1 && list.high > 1) {
        contour = epi_contour_at(scratch, &surface, 1);
        add_vertices(panel, (plot_style){PLOT_PATH, threshold, .colour = 1}, &contour.line);
    }
    mark_grid(panel, &surface);
    epi_arena_free(scratch);
}
