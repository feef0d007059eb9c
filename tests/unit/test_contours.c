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
        epi_contour_at(arena, &(epi_surface){X, Y, z, COLUMNS, ROWS}, level).region;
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
            epi_contour_at(arena, &(epi_surface){X, Y, z, COLUMNS, ROWS}, level).line;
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plane_is_cut_exactly),
        cmocka_unit_test(the_two_sides_cover_all_but_the_gaps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
