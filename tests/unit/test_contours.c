/* Marching squares, against plane geometry. */
#include "support.h"

#include "numeric/contours.h"
#include "numeric/random.h"

#include <math.h>

enum { COLUMNS = 6, ROWS = 5, POINTS = COLUMNS * ROWS };

static const double X[COLUMNS] = {0, 0.1, 0.5, 0.6, 1.5, 2}, Y[ROWS] = {0, 0.2, 0.3, 0.9, 1};

/* By the shoelace formula. */
static double area_above(epi_arena *arena, const double *z, double level) {
    epi_vertices region =
        epi_contour_at(arena, &(epi_surface){X, Y, z, COLUMNS, ROWS, {false}}, level).region;
    double twice = 0;
    for (int i = 0, first = 0; i < region.count; i++) {
        if (isnan(region.items[i].x)) {
            first = i + 1;
            continue;
        }
        epi_vertex next = region.items[isnan(region.items[i + 1].x) ? first : i + 1];
        twice += region.items[i].x * next.y - next.x * region.items[i].y;
    }
    return twice / 2;
}

/* Below x + 2y = c lies a triangle of area c^2 / 4. */
static void a_plane_is_cut_exactly(void **state) {
    (void)state;
    epi_arena *arena = epi_arena_new(NULL);
    double z[POINTS];
    for (int i = 0; i < POINTS; i++) {
        z[i] = X[i % COLUMNS] + 2 * Y[i / COLUMNS];
    }
    for (int tenths = 1; tenths <= 20; tenths++) {
        double level = tenths / 10.0, length = 0;
        assert_true(fabs(area_above(arena, z, level) - (2 - level * level / 4)) < 1e-14);
        epi_vertices line =
            epi_contour_at(arena, &(epi_surface){X, Y, z, COLUMNS, ROWS, {false}}, level).line;
        for (const epi_vertex *at = line.items; at < line.items + line.count; at += 3) {
            assert_true(fabs(at[0].x + 2 * at[0].y - level) < 1e-14);
            length += hypot(at[1].x - at[0].x, at[1].y - at[0].y);
        }
        assert_true(fabs(length - hypot(level, level / 2)) < 1e-14);
    }
    epi_arena_free(arena);
}

/* Noise is full of saddles. A gap at an inner point takes half of each of its four cells. */
static void the_two_sides_cover_all_but_the_gaps(void **state) {
    (void)state;
    epi_arena *arena = epi_arena_new(NULL);
    epi_random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        double z[POINTS], negated[POINTS];
        for (int i = 0; i < POINTS; i++) {
            z[i] = trial % 2 && i == 2 * COLUMNS + 3 ? NAN : epi_random_uniform(&random);
            negated[i] = -z[i];
        }
        double expected = 2 - (trial % 2) * (X[4] - X[2]) * (Y[3] - Y[1]) / 2;
        double covered = area_above(arena, z, 0.5) + area_above(arena, negated, -0.5);
        assert_true(fabs(covered - expected) < 1e-13);
    }
    epi_arena_free(arena);
}

/* x / y is a power law along both axes, and 1 - y a line. */
static void a_coarse_grid_is_interpolated_as_its_values_suggest(void **state) {
    (void)state;
    epi_arena *arena = epi_arena_new(NULL);
    const double x[] = {0.001, 0.1, 1, 10}, y[] = {0.03, 0.3, 0.9};
    for (int linear = 0; linear < 2; linear++) {
        double z[12];
        for (int i = 0; i < 12; i++) {
            z[i] = x[i % 4] * x[i % 4] * (linear ? 1 - y[i / 4] : 1 / y[i / 4]);
        }
        epi_surface surface = {x, y, z, 4, 3, {false}};
        epi_surface_choose_interpolation(&surface);
        epi_vertices line = epi_contour_at(arena, &surface, 0.5).line;
        assert_true(line.count > 0);
        for (const epi_vertex *at = line.items; at < line.items + line.count; at++) {
            assert_false(fabs(at->x * at->x * (linear ? 1 - at->y : 1 / at->y) - 0.5) > 1e-13);
        }
    }
    epi_arena_free(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plane_is_cut_exactly),
        cmocka_unit_test(the_two_sides_cover_all_but_the_gaps),
        cmocka_unit_test(a_coarse_grid_is_interpolated_as_its_values_suggest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
