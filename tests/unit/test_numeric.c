/* Double-double arithmetic against ball arithmetic, Radau's tableau against polynomials, and the
 * containers against plain arrays. */
#include "support.h"

#include "compile/rates/double_double.h"
#include "exact/ring/jet.h"
#include "integrate/radau/tableau.h"
#include "numeric/heap.h"
#include "numeric/int_set.h"

enum { TRIALS = 2000, BITS = 300, ITEMS = 5000 };

static epi_double_double random_number(uint64_t *seed, arb_t exact) {
    double high = ldexp(random_between(seed, -1, 1), random_below(seed, 60) - 30);
    double low = high * random_between(seed, -1, 1) * 0x1p-54;
    arb_t part;
    arb_init(part);
    arb_set_d(exact, high);
    arb_set_d(part, low);
    arb_add(exact, exact, part, BITS);
    arb_clear(part);
    return (epi_double_double){high, low};
}

/* Overwrites `exact`. */
static void assert_precise(epi_double_double value, arb_t exact, double size) {
    arb_t part;
    arb_init(part);
    arb_set_d(part, value.high);
    arb_sub(exact, exact, part, BITS);
    arb_clear(part);
    assert_true(fabs(epi_ball_value(exact) - value.low) <= 0x1p-100 * size);
}

static void double_doubles_have_thirty_digits(void **state) {
    (void)state;
    uint64_t seed = 1;
    arb_ptr exact = _arb_vec_init(3);
    for (int trial = 0; trial < TRIALS; trial++) {
        epi_double_double a = random_number(&seed, exact);
        epi_double_double b = random_number(&seed, exact + 1);
        arb_add(exact + 2, exact, exact + 1, BITS);
        assert_precise(epi_dd_add(a, b), exact + 2, fabs(a.high) + fabs(b.high));
        arb_mul(exact + 2, exact, exact + 1, BITS);
        assert_precise(epi_dd_multiply(a, b), exact + 2, fabs(a.high * b.high));
        arb_div(exact + 2, exact, exact + 1, BITS);
        assert_precise(epi_dd_divide(a, b), exact + 2, fabs(a.high / b.high));
    }
    _arb_vec_clear(exact, 3);
    epi_double_double infinite = {INFINITY, 0};
    assert_true(epi_dd_divide((epi_double_double){1, 0}, epi_dd_add(infinite, infinite)).high == 0);
}

static void the_tableau_is_exact_for_powers(void **state) {
    (void)state;
    epi_arena *arena = epi_arena_new(NULL);
    epi_radau_tableau tableau;
    epi_radau_tableau_init(arena, &tableau);
    assert_close(tableau.nodes[0], 0.0293164271597848919720502769132, 1e-14); /* by mpmath */
    for (int power = 1; power <= EPI_RADAU_STAGES; power++) {
        epi_stages values = {0};
        for (int j = 0; j < EPI_RADAU_STAGES; j++) {
            values[j] = pow(tableau.nodes[j], power);
        }
        epi_stages slopes;
        epi_stages middles;
        epi_stages coefficients;
        epi_stages_apply(&tableau.to_slopes, &values, &slopes);
        epi_stages_apply(&tableau.to_middle_increments, &values, &middles);
        epi_radau_coefficients(&tableau, &values, &coefficients);
        for (int j = 0; j < EPI_RADAU_STAGES; j++) {
            assert_true(fabs(slopes[j] - power * pow(tableau.nodes[j], power - 1)) < 1e-13);
            assert_true(fabs(middles[j] - pow(tableau.midpoints[j], power)) < 1e-15);
            assert_true(fabs(coefficients[j] - (j + 1 == power)) < 1e-11);
        }
    }
    epi_arena_free(arena);
}

static void a_heap_and_a_set_agree_with_an_array(void **state) {
    (void)state;
    uint64_t seed = 2;
    epi_arena *arena = epi_arena_new(NULL);
    epi_heap heap = epi_heap_make(arena, ITEMS);
    epi_int_set *set = epi_int_set_new(arena, ITEMS);
    int *keys = EPI_NEW(arena, int, ITEMS); /* 0 for an absent item */
    for (int trial = 0; trial < TRIALS; trial++) {
        int item =
            heap.count && trial % 3 == 0 ? epi_heap_first(&heap) : random_below(&seed, ITEMS);
        keys[item] = random_below(&seed, 3) ? 1 + random_below(&seed, 50) : 0;
        if (keys[item]) {
            epi_heap_set(&heap, item, keys[item]);
            epi_int_set_add(set, item);
        } else {
            epi_heap_remove(&heap, item);
            epi_int_set_remove(set, item);
        }
        int first = EPI_SET_END;
        int next = EPI_SET_END;
        for (int i = ITEMS - 1; i >= 0; i--) {
            first = keys[i] && (first < 0 || keys[i] <= keys[first]) ? i : first;
            next = keys[i] && i >= item ? i : next;
        }
        assert_int_equal(heap.count ? epi_heap_first(&heap) : EPI_SET_END, first);
        assert_int_equal(epi_int_set_next(set, item), next);
    }
    epi_arena_free(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(double_doubles_have_thirty_digits),
                                       cmocka_unit_test(the_tableau_is_exact_for_powers),
                                       cmocka_unit_test(a_heap_and_a_set_agree_with_an_array)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
