/* The ring of truncated power series in t over another ring, with schoolbook products and
 * quotients. Its elements are the components of an Adomian decomposition. Most of those are a
 * single power of t, so each stores only the terms from its lowest to its highest that are not
 * zero.
 *
 * An operation accumulates its result in one polynomial of full length, and then moves it out, so
 * the result may be one of the operands. */
#include "exact/ring/ring.h"

#include <assert.h>

typedef struct {
    int low, high; /* terms[0] multiplies t^low; those from t^high on are zero */
    int capacity;
    void *terms;
} polynomial;

typedef struct {
    epi_ring ring;
    epi_ring *base;
    int length;
    polynomial result; /* of full length; zero between operations */
    void *temporary;
} polynomial_ring;

static void *term(const polynomial_ring *self, const polynomial *a, int power) {
    return epi_ring_at(self->base, a->terms, power - a->low);
}

/* A coefficient of the result, whose range of powers widens to hold it. */
static void *result_term(polynomial_ring *self, int power) {
    polynomial *result = &self->result;
    result->low = result->high ? FLINT_MIN(result->low, power) : power;
    result->high = FLINT_MAX(result->high, power + 1);
    return epi_ring_at(self->base, result->terms, power);
}

/* Moves the result into y, without the zeros at its ends. */
static void move_result(polynomial_ring *self, polynomial *y) {
    assert(self->result.high <= self->length);
    epi_ring *base = self->base;
    polynomial *result = &self->result;
    int low = result->low;
    int high = result->high;
    while (high > low && base->sign(base, epi_ring_at(base, result->terms, high - 1)) == 0) {
        high--;
    }
    while (low < high && base->sign(base, epi_ring_at(base, result->terms, low)) == 0) {
        low++;
    }
    if (high - low > y->capacity) {
        y->capacity = FLINT_MAX(high - low, 2 * y->capacity);
        y->terms = epi_ring_vector(base, self->ring.arena, (size_t)y->capacity);
    }
    y->low = low < high ? low : 0;
    y->high = low < high ? high : 0;
    for (int power = low; power < high; power++) {
        void *source = epi_ring_at(base, result->terms, power);
        base->set(base, term(self, y, power), source);
        epi_ring_set_integer(base, source, 0);
    }
    result->low = result->high = 0;
}

static void accumulate(polynomial_ring *self, const polynomial *a, bool negative) {
    epi_ring *base = self->base;
    for (int power = a->low; power < a->high; power++) {
        void *sum = result_term(self, power);
        (negative ? base->subtract : base->add)(base, sum, sum, term(self, a, power));
    }
}

static void accumulate_product(polynomial_ring *self, const polynomial *a, const polynomial *b) {
    epi_ring *base = self->base;
    int end = a->high && b->high ? FLINT_MIN(a->high + b->high - 1, self->length) : 0;
    for (int power = a->low + b->low; power < end; power++) {
        int first = FLINT_MAX(a->low, power - b->high + 1);
        int last = FLINT_MIN(a->high - 1, power - b->low);
        base->dot(base, self->temporary, term(self, a, first), term(self, b, power - first),
                  last - first + 1);
        void *sum = result_term(self, power);
        base->add(base, sum, sum, self->temporary);
    }
}

static void init(epi_ring *ring, void *y) {
    (void)ring;
    *(polynomial *)y = (polynomial){0};
}

/* The terms go with the arena. */
static void clear(epi_ring *ring, void *y) {
    init(ring, y);
}

static void set(epi_ring *ring, void *y, const void *a) {
    accumulate((polynomial_ring *)ring, a, false);
    move_result((polynomial_ring *)ring, y);
}

static void set_rational(epi_ring *ring, void *y, const fmpq *a) {
    polynomial_ring *self = (polynomial_ring *)ring;
    self->base->set_rational(self->base, result_term(self, 0), a);
    move_result(self, y);
}

static void add(epi_ring *ring, void *y, const void *a, const void *b) {
    accumulate((polynomial_ring *)ring, b, false);
    set(ring, y, a);
}

static void subtract(epi_ring *ring, void *y, const void *a, const void *b) {
    accumulate((polynomial_ring *)ring, b, true);
    set(ring, y, a);
}

static void dot(epi_ring *ring, void *y, const void *a, const void *b, int count) {
    for (int j = 0; j < count; j++) {
        accumulate_product((polynomial_ring *)ring, (const polynomial *)a + j,
                           (const polynomial *)b - j);
    }
    move_result((polynomial_ring *)ring, y);
}

static void multiply(epi_ring *ring, void *y, const void *a, const void *b) {
    dot(ring, y, a, b, 1);
}

/* y_k = (a_k - sum_{j=1..k} b_j y_{k-j}) / b_0 */
static bool divide(epi_ring *ring, void *y, const void *dividend, const void *divisor) {
    polynomial_ring *self = (polynomial_ring *)ring;
    epi_ring *base = self->base;
    const polynomial *a = dividend;
    const polynomial *b = divisor;
    if (b->low > 0 || b->high == 0 || base->vanishes(base, b->terms)) {
        return false;
    }
    accumulate(self, a, false);
    int end = b->high > 1 && a->high ? self->length : a->high;
    for (int power = a->low; power < end; power++) {
        void *next = result_term(self, power);
        int count = FLINT_MIN(b->high - 1, power - a->low);
        if (count > 0) {
            base->dot(base, self->temporary, term(self, b, 1), epi_ring_at(base, next, -1), count);
            base->subtract(base, next, next, self->temporary);
        }
        base->divide(base, next, next, b->terms);
    }
    move_result(self, y);
    return true;
}

static void scale(epi_ring *ring, void *y, const void *a, int numerator, int denominator) {
    polynomial_ring *self = (polynomial_ring *)ring;
    const polynomial *source = a;
    for (int power = source->low; power < source->high; power++) {
        self->base->scale(self->base, result_term(self, power), term(self, source, power),
                          numerator, denominator);
    }
    move_result(self, y);
}

static int sign(epi_ring *ring, const void *a) {
    epi_ring *base = ((polynomial_ring *)ring)->base;
    const polynomial *value = a;
    if (value->high > 1) {
        return EPI_SIGN_UNKNOWN;
    }
    return value->high == 0 ? 0 : base->sign(base, value->terms);
}

static bool vanishes(epi_ring *ring, const void *a) {
    return sign(ring, a) == 0;
}

static double bytes(epi_ring *ring, const void *a) {
    polynomial_ring *self = (polynomial_ring *)ring;
    const polynomial *value = a;
    double total = 0;
    for (int power = value->low; power < value->high; power++) {
        total += self->base->bytes(self->base, term(self, value, power));
    }
    return total;
}

static void shorten(epi_ring *ring, void *y) {
    polynomial_ring *self = (polynomial_ring *)ring;
    accumulate(self, y, false);
    for (int power = self->result.low; power < self->result.high; power++) {
        self->base->shorten(self->base, result_term(self, power));
    }
    move_result(self, y);
}

epi_ring *epi_polynomial_ring(epi_arena *arena, epi_ring *base, int length) {
    polynomial_ring *self = EPI_NEW(arena, polynomial_ring, 1);
    self->ring = (epi_ring){arena,
                            base->budget,
                            sizeof(polynomial),
                            EPI_RING_OPERATIONS,
                            NULL,
                            NULL,
                            NULL,
                            base->shorten ? shorten : NULL};
    self->base = base;
    self->length = length;
    self->result.terms = epi_ring_vector(base, arena, (size_t)length);
    self->temporary = epi_ring_vector(base, arena, 1);
    return &self->ring;
}

void epi_polynomial_load(epi_ring *ring, void *y, const void *coefficients, int count) {
    polynomial_ring *self = (polynomial_ring *)ring;
    self->result.high = count;
    epi_ring_copy(self->base, self->result.terms, coefficients, count);
    move_result(self, y);
}

void epi_polynomial_store(epi_ring *ring, void *coefficients, const void *a) {
    polynomial_ring *self = (polynomial_ring *)ring;
    const polynomial *value = a;
    for (int power = 0; power < self->length; power++) {
        epi_ring_set_integer(self->base, epi_ring_at(self->base, coefficients, power), 0);
    }
    epi_ring_copy(self->base, epi_ring_at(self->base, coefficients, value->low), value->terms,
                  value->high - value->low);
}
