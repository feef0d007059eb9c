/* The ring of exact fractions, on FLINT's fmpq. A function or a power has a value here only at the
 * points where that is rational: exp at 0, the square root of a square, and so on. The work that is
 * charged to the budget is estimated from the operands' lengths in machine words, or limbs. */
#include "exact/ring/ring.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Beyond these a value is too long to be of use, and counts as having none. */
enum { MOST_POWER_BITS = 1 << 22, LARGEST_FACTORIAL = 10000, LARGEST_DECIMAL_EXPONENT = 100000 };

static double limbs(const fmpq *a) {
    return (double)(fmpz_size(fmpq_numref(a)) + fmpz_size(fmpq_denref(a)));
}

/* The cost of multiplying integers of this many limbs in all; a gcd costs about ten times that. */
static double product_work(double size) {
    return 40 + size * sqrt(size);
}

static void charge(epi_ring *ring, const fmpq *a, const fmpq *b) {
    epi_budget_charge(ring->budget, 10 * product_work(limbs(a) + limbs(b)));
}

static void init(epi_ring *ring, void *y) {
    (void)ring;
    fmpq_init(y);
}

static void clear(epi_ring *ring, void *y) {
    (void)ring;
    fmpq_clear(y);
}

static void set_rational(epi_ring *ring, void *y, const fmpq *a) {
    (void)ring;
    fmpq_set(y, a);
}

static void set(epi_ring *ring, void *y, const void *a) {
    set_rational(ring, y, a);
}

static void add(epi_ring *ring, void *y, const void *a, const void *b) {
    charge(ring, a, b);
    fmpq_add(y, a, b);
}

static void subtract(epi_ring *ring, void *y, const void *a, const void *b) {
    charge(ring, a, b);
    fmpq_sub(y, a, b);
}

static void multiply(epi_ring *ring, void *y, const void *a, const void *b) {
    charge(ring, a, b);
    fmpq_mul(y, a, b);
}

static bool divide(epi_ring *ring, void *y, const void *a, const void *b) {
    if (fmpq_is_zero(b)) {
        return false;
    }
    charge(ring, a, b);
    fmpq_div(y, a, b);
    return true;
}

static void scale(epi_ring *ring, void *y, const void *a, int numerator, int denominator) {
    epi_budget_charge(ring->budget, 100 + 10 * limbs(a));
    fmpq factor = {0, 1};
    fmpq_set_si(&factor, numerator, (ulong)denominator);
    fmpq_mul(y, a, &factor);
}

/* The terms of a Cauchy product have nearly the same denominators, so they are added over a common
 * one, which seldom has to grow, and reduced once. */
static void dot(epi_ring *ring, void *y, const void *a, const void *b, int count) {
    const fmpq *left = a;
    const fmpq *right = b;
    double work = 0;
    for (int j = 0; j < count; j++) {
        bool zero = fmpq_is_zero(left + j) || fmpq_is_zero(right - j);
        work += zero ? 10 : 2 * product_work(limbs(left + j) + limbs(right - j));
    }
    epi_budget_charge(ring->budget, work);
    fmpq *sum = y;
    fmpz numerator = 0;
    fmpz denominator = 0;
    fmpz factor = 0;
    fmpz rest = 0;
    fmpq_zero(sum);
    for (int j = 0; j < count; j++) {
        fmpz_mul(&numerator, fmpq_numref(left + j), fmpq_numref(right - j));
        if (fmpz_is_zero(&numerator)) {
            continue;
        }
        fmpz_mul(&denominator, fmpq_denref(left + j), fmpq_denref(right - j));
        fmpz_tdiv_qr(&factor, &rest, fmpq_denref(sum), &denominator);
        if (!fmpz_is_zero(&rest)) {
            fmpz_gcd(&rest, &rest, &denominator);
            fmpz_divexact(&factor, fmpq_denref(sum), &rest);
            fmpz_divexact(&rest, &denominator, &rest);
            fmpz_mul(fmpq_numref(sum), fmpq_numref(sum), &rest);
            fmpz_mul(fmpq_denref(sum), fmpq_denref(sum), &rest);
        }
        fmpz_addmul(fmpq_numref(sum), &numerator, &factor);
    }
    fmpq_canonicalise(sum);
    fmpz_clear(&numerator);
    fmpz_clear(&denominator);
    fmpz_clear(&factor);
    fmpz_clear(&rest);
}

bool epi_is_integer_in(const fmpq *a, slong least, slong most) {
    return fmpz_is_one(fmpq_denref(a)) && fmpz_cmp_si(fmpq_numref(a), least) >= 0 &&
           fmpz_cmp_si(fmpq_numref(a), most) <= 0;
}

/* False unless the root is rational. */
static bool root(fmpq *y, const fmpq *a, slong degree) {
    if (fmpq_sgn(a) < 0 && degree % 2 == 0) {
        return false;
    }
    fmpq guess = {0, 1};
    fmpq back = {0, 1};
    fmpz_root(fmpq_numref(&guess), fmpq_numref(a), degree);
    fmpz_root(fmpq_denref(&guess), fmpq_denref(a), degree);
    fmpq_pow_si(&back, &guess, degree);
    bool exact = fmpq_equal(&back, a);
    if (exact) {
        fmpq_swap(y, &guess);
    }
    fmpq_clear(&guess);
    fmpq_clear(&back);
    return exact;
}

/* False unless `a` is an integer power of the base. */
static bool integer_logarithm(fmpq *y, const fmpq *a, fmpz base) {
    bool small = fmpz_is_one(fmpq_numref(a));
    if (fmpq_sgn(a) <= 0 || !(small || fmpz_is_one(fmpq_denref(a)))) {
        return false;
    }
    fmpz rest = 0;
    slong exponent = fmpz_remove(&rest, small ? fmpq_denref(a) : fmpq_numref(a), &base);
    bool exact = fmpz_is_one(&rest);
    fmpz_clear(&rest);
    fmpq_set_si(y, small ? -exponent : exponent, 1);
    return exact;
}

/* y = (a - shift)! */
static bool factorial(fmpq *y, const fmpq *a, slong shift) {
    if (!epi_is_integer_in(a, shift, LARGEST_FACTORIAL)) {
        return false;
    }
    fmpz_fac_ui(fmpq_numref(y), (ulong)(fmpz_get_si(fmpq_numref(a)) - shift));
    fmpz_one(fmpq_denref(y));
    return true;
}

/* For a transcendental function, which is rational at just one rational point. */
static bool only_at(fmpq *y, const fmpq *a, slong point, slong value) {
    bool there = epi_is_integer_in(a, point, point);
    fmpq_set_si(y, value, 1);
    return there;
}

static bool call(epi_ring *ring, void *y, int function, const void *a) {
    charge(ring, a, a);
    switch (function) {
    case EPI_FN_PI:
        return false;
    case EPI_FN_SQRT:
        return root(y, a, 2);
    case EPI_FN_CBRT:
        return root(y, a, 3);
    case EPI_FN_LOG2:
        return integer_logarithm(y, a, 2);
    case EPI_FN_LOG10:
        return integer_logarithm(y, a, 10);
    case EPI_FN_FACTORIAL:
        return factorial(y, a, 0);
    case EPI_FN_GAMMA:
        return factorial(y, a, 1);
    case EPI_FN_LOG:
    case EPI_FN_ACOS:
    case EPI_FN_ACOSH:
        return only_at(y, a, 1, 0);
    case EPI_FN_EXP:
    case EPI_FN_COS:
    case EPI_FN_COSH:
    case EPI_FN_ERFC:
        return only_at(y, a, 0, 1);
    default:
        return only_at(y, a, 0, 0);
    }
}

static bool power(epi_ring *ring, void *y, const void *a, const void *exponent) {
    const fmpq *p = exponent;
    if (fmpq_is_one(a) || fmpq_is_zero(p) || fmpq_is_zero(a)) {
        bool defined = fmpq_is_one(a) || fmpq_sgn(p) >= 0;
        fmpq_set_si(y, fmpq_is_one(a) || fmpq_is_zero(p), 1);
        return defined;
    }
    double numerator = fmpz_get_d(fmpq_numref(p));
    double denominator = fmpz_get_d(fmpq_denref(p));
    double bits = (double)fmpq_height_bits(a);
    /* A root of a higher degree than the base has bits cannot be rational. */
    if (denominator > bits || fabs(numerator) * bits > MOST_POWER_BITS * denominator ||
        (denominator > 1 && fmpq_sgn(a) < 0)) {
        return false;
    }
    epi_budget_charge(ring->budget,
                      product_work(fabs(numerator) * bits / denominator / FLINT_BITS));
    if (!root(y, a, (slong)denominator)) {
        return false;
    }
    fmpq_pow_si(y, y, (slong)numerator);
    return true;
}

static int sign(epi_ring *ring, const void *a) {
    (void)ring;
    return fmpq_sgn(a);
}

static bool vanishes(epi_ring *ring, const void *a) {
    return sign(ring, a) == 0;
}

static double bytes(epi_ring *ring, const void *a) {
    (void)ring;
    return sizeof(ulong) * limbs(a);
}

/* Without the sign. */
static const char *digits(epi_arena *arena, const fmpz *integer) {
    char *text = fmpz_get_str(EPI_NEW(arena, char, fmpz_sizeinbase(integer, 10) + 2), 10, integer);
    return text + (text[0] == '-');
}

static epi_signed_text typeset(epi_ring *ring, epi_typesetter math, const void *a) {
    const fmpq *value = a;
    const char *text = epi_typeset_ratio(math, digits(math.arena, fmpq_numref(value)),
                                         digits(math.arena, fmpq_denref(value)));
    return (epi_signed_text){text, sign(ring, a) < 0, false};
}

epi_ring *epi_rational_ring(epi_arena *arena, epi_budget *budget) {
    epi_ring *ring = EPI_NEW(arena, epi_ring, 1);
    *ring =
        (epi_ring){arena, budget, sizeof(fmpq), EPI_RING_OPERATIONS, call, power, typeset, NULL};
    return ring;
}

bool epi_rational_from_decimal(fmpq *y, const char *decimal) {
    size_t length = strcspn(decimal, "eE");
    long exponent = decimal[length] ? strtol(decimal + length + 1, NULL, 10) : 0;
    if (exponent < -LARGEST_DECIMAL_EXPONENT || exponent > LARGEST_DECIMAL_EXPONENT ||
        length > LARGEST_DECIMAL_EXPONENT) {
        return false;
    }
    fmpq_zero(y);
    bool fraction = false;
    for (size_t i = 0; i < length; i++) {
        fraction = fraction || decimal[i] == '.';
        if (decimal[i] >= '0' && decimal[i] <= '9') {
            fmpz_mul_ui(fmpq_numref(y), fmpq_numref(y), 10);
            fmpz_add_ui(fmpq_numref(y), fmpq_numref(y), (ulong)(decimal[i] - '0'));
            exponent -= fraction;
        }
    }
    fmpq factor = {10, 1};
    fmpq_pow_si(&factor, &factor, exponent);
    fmpq_mul(y, y, &factor);
    fmpq_clear(&factor);
    if (decimal[0] == '-') {
        fmpq_neg(y, y);
    }
    return true;
}
