/* A cell is a rectangle of the grid, or a triangle if one corner is a gap. Its outline is clipped
 * at the level, which is located on an edge by interpolation. At a saddle, the mean of the
 * corners decides whether the two high ones are joined. Cells that lie wholly above the level merge
 * along their row, so the result grows with the length of the contour and not with its area. */
#include "numeric/contours.h"

#include <math.h>

typedef struct {
    epi_vertex at[4];
    double z[4];
    int count, high; /* corners, and those among them that are at the level or above */
    const bool *power_law;
} cell;

static const epi_vertex END = {NAN, NAN};

static cell cell_at(const epi_surface *surface, int column, int row, double level) {
    cell found = {.power_law = surface->power_law};
    for (int corner = 0; corner < 4; corner++) {
        int i = column + (corner == 1 || corner == 2), j = row + corner / 2;
        double z = surface->z[j * surface->columns + i];
        if (isfinite(z)) {
            found.at[found.count] = (epi_vertex){surface->x[i], surface->y[j]};
            found.z[found.count++] = z;
            found.high += z >= level;
        }
    }
    return found;
}

/* The value at `u` of the power law, or else the line, through (u0, v0) and (u1, v1). */
static double interpolate(bool power_law, double u0, double v0, double u1, double v1, double u) {
    if (power_law && fmin(fmin(u0, u1), fmin(v0, v1)) > 0) {
        return v0 * pow(v1 / v0, log(u / u0) / log(u1 / u0));
    }
    return v0 + (u - u0) / (u1 - u0) * (v1 - v0);
}

/* Where the level crosses the edge between two corners. */
static epi_vertex crossing(const cell *c, int from, int to, double level) {
    epi_vertex a = c->at[from], b = c->at[to];
    return (epi_vertex){
        interpolate(c->power_law[0] && a.y == b.y, c->z[from], a.x, c->z[to], b.x, level),
        interpolate(c->power_law[1] && a.x == b.x, c->z[from], a.y, c->z[to], b.y, level)};
}

/* A walk round the cell enters the region and leaves it once, or at a saddle twice. */
static void clip(epi_arena *arena, const cell *c, double level, epi_contour *contour) {
    bool is_saddle = c->count == 4 && c->high == 2 && (c->z[0] >= level) == (c->z[2] >= level);
    bool joined = is_saddle && (c->z[0] + c->z[1] + c->z[2] + c->z[3]) / 4 >= level;
    for (int first = 0; first < c->count; first++) {
        int before = (first + c->count - 1) % c->count;
        if (c->z[first] < level || c->z[before] >= level) {
            continue;
        }
        epi_vertex entry = crossing(c, before, first, level);
        EPI_PUSH(arena, contour->region, entry);
        int last = before, next = first;
        for (; c->z[next] >= level; last = next, next = (next + 1) % c->count) {
            EPI_PUSH(arena, contour->region, c->at[next]);
        }
        epi_vertex leaving = crossing(c, last, next, level);
        EPI_PUSH(arena, contour->region, leaving);
        EPI_PUSH(arena, contour->line, leaving);
        EPI_PUSH(arena, contour->line, joined ? crossing(c, next, (next + 1) % 4, level) : entry);
        EPI_PUSH(arena, contour->line, END);
        if (!joined || first >= 2) {
            EPI_PUSH(arena, contour->region, END);
        }
    }
}

static void add_whole(epi_arena *arena, const cell *c, epi_contour *contour) {
    for (int i = 0; i <= c->count; i++) {
        EPI_PUSH(arena, contour->region, i < c->count ? c->at[i] : END);
    }
}

epi_contour epi_contour_at(epi_arena *arena, const epi_surface *surface, double level) {
    epi_contour contour = {0};
    for (int row = 0; row + 1 < surface->rows; row++) {
        epi_vertex *strip = NULL; /* the corners of the last cell, if it was wholly above */
        for (int column = 0; column + 1 < surface->columns; column++) {
            cell c = cell_at(surface, column, row, level);
            if (c.high == 4 && strip) {
                strip[1].x = strip[2].x = c.at[1].x;
            } else if (c.count >= 3 && c.high == c.count) {
                add_whole(arena, &c, &contour);
            } else if (c.count >= 3) {
                clip(arena, &c, level, &contour);
            }
            strip = c.high == 4 ? contour.region.items + contour.region.count - 5 : NULL;
        }
    }
    return contour;
}

/* The sum of the relative errors with which each point is predicted from its two neighbours. */
static double prediction_error(const epi_surface *surface, int axis, bool power_law) {
    int stride = axis ? surface->columns : 1;
    int count = axis ? surface->rows : surface->columns;
    const double *at = axis ? surface->y : surface->x;
    double sum = 0;
    for (int i = 0; i < surface->columns * surface->rows; i++) {
        int k = i / stride % count;
        if (k > 0 && k + 1 < count) {
            const double *z = surface->z + i;
            double guess =
                interpolate(power_law, at[k - 1], z[-stride], at[k + 1], z[stride], at[k]);
            double error = fabs(guess - *z) / (fabs(guess) + fabs(*z));
            sum += isfinite(error) ? error : 0;
        }
    }
    return sum;
}

void epi_surface_choose_interpolation(epi_surface *surface) {
    for (int axis = 0; axis < 2; axis++) {
        surface->power_law[axis] =
            prediction_error(surface, axis, true) < prediction_error(surface, axis, false);
    }
}
