/* The ring of balls, on the Arb library of Johansson (2017). A ball is a floating-point midpoint,
 * of any precision and range, with a radius that bounds its error. An operation has no result if
 * its ball is not finite. */
#include "base/text/number.h"
#include "exact/ring/ring.h"

#include <math.h>

enum {
    LATEX_DIGITS = 10, /* as many as a paper prints */
    DOUBLE_DIGITS = 17,
    CALL_PRODUCTS = 100, /* what a function and a power cost, in products */
    POWER_PRODUCTS = 200
};

typedef struct {
    epi_ring ring;
    slong precision;
    double product_work; /* what the budget is charged for one product at that precision */
} ball_ring;

slong epi_ball_precision(const epi_ring *ring) {
    return ((const ball_ring *)ring)->precision;
}

void epi_ball_set_precision(epi_ring *ring, slong precision) {
    double limbs = (double)precision / FLINT_BITS;
    ((ball_ring *)ring)->precision = precision;
    ((ball_ring *)ring)->product_work = 25 + 2 * limbs * sqrt(limbs);
}

/* Charges for that many products, and returns the precision to do them in. */
static slong charge(epi_ring *ring, double products) {
    epi_budget_charge(ring->budget, products * ((ball_ring *)ring)->product_work);
    return epi_ball_precision(ring);
}

static void init(epi_ring *ring, void *y) {
    (void)ring;
    arb_init(y);
}

static void clear(epi_ring *ring, void *y) {
    (void)ring;
    arb_clear(y);
}

static void set(epi_ring *ring, void *y, const void *a) {
    (void)ring;
    arb_set(y, a);
}

static void set_rational(epi_ring *ring, void *y, const fmpq *a) {
    arb_set_fmpq(y, a, epi_ball_precision(ring));
}

static void add(epi_ring *ring, void *y, const void *a, const void *b) {
    arb_add(y, a, b, charge(ring, 1));
}

static void subtract(epi_ring *ring, void *y, const void *a, const void *b) {
    arb_sub(y, a, b, charge(ring, 1));
}

static void multiply(epi_ring *ring, void *y, const void *a, const void *b) {
    arb_mul(y, a, b, charge(ring, 2));
}

static bool divide(epi_ring *ring, void *y, const void *a, const void *b) {
    arb_div(y, a, b, charge(ring, 4));
    return arb_is_finite(y);
}

static void scale(epi_ring *ring, void *y, const void *a, int numerator, int denominator) {
    slong precision = charge(ring, 1);
    arb_mul_si(y, a, numerator, precision);
    if (denominator != 1) {
        arb_div_si(y, y, denominator, precision);
    }
}

static void dot(epi_ring *ring, void *y, const void *a, const void *b, int count) {
    arb_dot(y, NULL, 0, a, 1, b, -1, count, charge(ring, count));
}

static void log2_of(arb_struct *y, const arb_struct *a, slong precision) {
    arb_log_base_ui(y, a, 2, precision);
}

static void log10_of(arb_struct *y, const arb_struct *a, slong precision) {
    arb_log_base_ui(y, a, 10, precision);
}

static void cube_root(arb_struct *y, const arb_struct *a, slong precision) {
    bool negative = arb_is_negative(a);
    (negative ? arb_neg : arb_set)(y, a);
    if (!arb_is_zero(y)) {
        arb_root_ui(y, y, 3, precision);
    }
    (negative ? arb_neg : arb_set)(y, y);
}

static void factorial(arb_struct *y, const arb_struct *a, slong precision) {
    if (arb_is_int(a) && arb_is_nonnegative(a)) {
        arb_add_ui(y, a, 1, precision);
        arb_gamma(y, y, precision);
    } else {
        arb_indeterminate(y);
    }
}

static void pi(arb_struct *y, const arb_struct *a, slong precision) {
    (void)a;
    arb_const_pi(y, precision);
}

static void (*const functions[])(arb_struct *, const arb_struct *, slong) = {
    [EPI_FN_EXP] = arb_exp,         [EPI_FN_EXPM1] = arb_expm1,
    [EPI_FN_LOG] = arb_log,         [EPI_FN_LOG1P] = arb_log1p,
    [EPI_FN_LOG2] = log2_of,        [EPI_FN_LOG10] = log10_of,
    [EPI_FN_SQRT] = arb_sqrt,       [EPI_FN_CBRT] = cube_root,
    [EPI_FN_SIN] = arb_sin,         [EPI_FN_COS] = arb_cos,
    [EPI_FN_TAN] = arb_tan,         [EPI_FN_ASIN] = arb_asin,
    [EPI_FN_ACOS] = arb_acos,       [EPI_FN_ATAN] = arb_atan,
    [EPI_FN_SINH] = arb_sinh,       [EPI_FN_COSH] = arb_cosh,
    [EPI_FN_TANH] = arb_tanh,       [EPI_FN_ASINH] = arb_asinh,
    [EPI_FN_ACOSH] = arb_acosh,     [EPI_FN_ATANH] = arb_atanh,
    [EPI_FN_ERF] = arb_hypgeom_erf, [EPI_FN_ERFC] = arb_hypgeom_erfc,
    [EPI_FN_FACTORIAL] = factorial, [EPI_FN_PI] = pi,
    [EPI_FN_GAMMA] = arb_gamma,
};

static bool call(epi_ring *ring, void *y, int function, const void *a) {
    functions[function](y, a, charge(ring, CALL_PRODUCTS));
    return arb_is_finite(y);
}

static bool power(epi_ring *ring, void *y, const void *a, const void *exponent) {
    arb_pow(y, a, exponent, charge(ring, POWER_PRODUCTS));
    return arb_is_finite(y);
}

static int sign(epi_ring *ring, const void *a) {
    (void)ring;
    if (arb_contains_zero(a)) {
        return arb_is_zero(a) ? 0 : EPI_SIGN_UNKNOWN;
    }
    return arb_is_positive(a) ? 1 : -1;
}

static bool vanishes(epi_ring *ring, const void *a) {
    (void)ring;
    return arb_contains_zero(a);
}

static double bytes(epi_ring *ring, const void *a) {
    (void)ring;
    return (double)arb_allocated_bytes(a);
}

double epi_ball_value(const arb_struct *ball) {
    return arb_is_finite(ball) && arb_contains_zero(ball)
               ? 0
               : arf_get_d(arb_midref(ball), ARF_RND_NEAR);
}

/* The digits of the midpoint, without its sign. Arb writes a size that a double cannot hold. */
static const char *decimal(epi_arena *arena, const arb_struct *a, bool latex) {
    double size = fabs(epi_ball_value(a));
    if (isnormal(size) || arb_contains_zero(a)) {
        return latex ? epi_format(arena, "%.*g", LATEX_DIGITS, size) : epi_number_text(arena, size);
    }
    char *text = arb_get_str(a, latex ? LATEX_DIGITS : DOUBLE_DIGITS, ARB_STR_NO_RADIUS);
    epi_arena_defer(arena, flint_free, text);
    return text + (text[0] == '-');
}

static epi_signed_text typeset(epi_ring *ring, epi_typesetter math, const void *a) {
    epi_free_caches_at_thread_exit();
    const char *digits = decimal(math.arena, a, math.notation == EPI_NOTATION_LATEX);
    return (epi_signed_text){epi_typeset_decimal(math, digits), sign(ring, a) == -1, false};
}

epi_ring *epi_ball_ring(epi_arena *arena, epi_budget *budget, slong precision) {
    ball_ring *balls = EPI_NEW(arena, ball_ring, 1);
    balls->ring = (epi_ring){arena,   budget, sizeof(arb_struct), EPI_RING_OPERATIONS, call, power,
                             typeset, NULL};
    epi_ball_set_precision(&balls->ring, precision);
    return &balls->ring;
}
