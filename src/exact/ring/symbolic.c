/* The symbolic ring: rational functions of symbols, as quotients of FLINT's sparse multivariate
 * polynomials. The arithmetic is that of schoolbook fractions, and every result is brought to
 * lowest terms by a greatest common divisor. A value that is not rational, such as cos(phi) or
 * I(0)^p, becomes a new symbol, and two symbols are the same only if their text is.
 *
 * The work that is charged to the budget is estimated from the operands' numbers of terms. Degrees
 * and coefficients grow only in products, which are bounded here, since FLINT aborts on an exponent
 * beyond one word and GMP on too long an integer. */
#include "exact/ring/symbolic.h"

#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_SYMBOLS = 2000,             /* every term stores a power for each symbol */
    LARGEST_EXPANDED_POWER = 1000,   /* a higher power becomes a symbol, */
    HIGHEST_EXPANDED_DEGREE = 10000, /* as does one of a higher degree */
    MOST_EXPANDED_BITS = 1 << 20,    /* or with longer coefficients */
    HIGHEST_GCD_DEGREE = 1000000,    /* of two sums, whose gcd takes memory in proportion */
    HIGHEST_DEGREE = 1000000000,     /* of any product */
    MOST_BITS = 1 << 24,             /* of its coefficients */
    ORDINARY_BITS = 1024,            /* up to which a coefficient's length is not charged for */
    MOST_PRODUCT_BYTES = 1000000000,
    TEXT_OF_A_TERM = 1000 /* bytes, over all the copies that printing makes */
};

/* The ring's temporaries. */
enum { MULTIPLIERS, COMMON, PRODUCT, RUNNING, SQUARE, TEMPORARY_COUNT };

typedef epi_rational_function fraction;

static const fmpq_mpoly_ctx_struct *context_of(const epi_ring *ring) {
    return ((const epi_function_field *)ring)->context;
}

static double term_bytes(const epi_function_field *self) {
    return 16 + self->capacity;
}

static double long_coefficient_bytes(double bits) {
    return fmax(bits - ORDINARY_BITS, 0) / CHAR_BIT;
}

static double terms(const fmpq_mpoly_struct *a) {
    return (double)a->zpoly->length;
}

double epi_polynomial_degree(const epi_function_field *field, const fmpz_mpoly_struct *p) {
    slong degrees[MOST_SYMBOLS];
    fmpz_mpoly_degrees_si(degrees, p, field->context->zctx);
    slong highest = 0;
    for (int i = 0; i < field->capacity; i++) {
        highest = FLINT_MAX(highest, degrees[i]);
    }
    return (double)highest;
}

double epi_coefficient_bits(const fmpq_mpoly_struct *p) {
    return (double)labs(fmpz_mpoly_max_bits(p->zpoly)) + (double)fmpq_height_bits(p->content);
}

/* FLINT packs each exponent into `bits` bits, so a narrow field spares the search. */
static bool exceeds_degree(const epi_function_field *self, const fmpq_mpoly_struct *p, int degree) {
    return p->zpoly->bits >= FLINT_BIT_COUNT(degree) &&
           epi_polynomial_degree(self, p->zpoly) > degree;
}

static void times(epi_function_field *self, fmpq_mpoly_struct *y, const fmpq_mpoly_struct *a,
                  const fmpq_mpoly_struct *b) {
    double bits = epi_coefficient_bits(a) + epi_coefficient_bits(b);
    double size = terms(a) * terms(b) * (term_bytes(self) + long_coefficient_bytes(bits));
    if (size > MOST_PRODUCT_BYTES || bits > MOST_BITS) {
        epi_budget_refuse(self->ring.budget);
    }
    epi_budget_charge(self->ring.budget, 200 + 2 * size);
    fmpq_mpoly_mul(y, a, b, self->context);
    if (exceeds_degree(self, y, HIGHEST_DEGREE)) {
        epi_budget_refuse(self->ring.budget);
    }
}

/* Sets x = a/g and y = b/g, where g is the greatest common divisor of a and b. */
static void cancel(epi_function_field *self, fmpq_mpoly_struct *x, fmpq_mpoly_struct *y,
                   const fmpq_mpoly_struct *a, const fmpq_mpoly_struct *b) {
    fmpq_mpoly_struct *common = &self->temporaries[COMMON].numerator;
    epi_budget_charge(self->ring.budget, term_bytes(self) * (terms(a) + 20) * (terms(b) + 20));
    bool too_high = terms(a) > 1 && terms(b) > 1 &&
                    (exceeds_degree(self, a, HIGHEST_GCD_DEGREE) ||
                     exceeds_degree(self, b, HIGHEST_GCD_DEGREE));
    if (too_high || !fmpq_mpoly_gcd(common, a, b, self->context)) {
        epi_budget_refuse(self->ring.budget);
    }
    fmpq_mpoly_div(x, a, common, self->context);
    fmpq_mpoly_div(y, b, common, self->context);
}

/* To lowest terms, with a monic denominator. */
static void reduce(epi_function_field *self, fraction *y) {
    assert(terms(&y->denominator) > 0);
    if (fmpq_mpoly_is_one(&y->denominator, self->context)) {
        return;
    }
    cancel(self, &y->numerator, &y->denominator, &y->numerator, &y->denominator);
    fmpq_mpoly_get_term_coeff_fmpq(self->numbers, &y->denominator, 0, self->context);
    fmpq_mpoly_scalar_div_fmpq(&y->numerator, &y->numerator, self->numbers, self->context);
    fmpq_mpoly_scalar_div_fmpq(&y->denominator, &y->denominator, self->numbers, self->context);
}

static void init(epi_ring *ring, void *y) {
    fraction *value = y;
    fmpq_mpoly_init(&value->numerator, context_of(ring));
    fmpq_mpoly_init(&value->denominator, context_of(ring));
    fmpq_mpoly_one(&value->denominator, context_of(ring));
}

static void clear(epi_ring *ring, void *y) {
    fmpq_mpoly_clear(&((fraction *)y)->numerator, context_of(ring));
    fmpq_mpoly_clear(&((fraction *)y)->denominator, context_of(ring));
}

static void set(epi_ring *ring, void *y, const void *a) {
    const fraction *value = a;
    fmpq_mpoly_set(&((fraction *)y)->numerator, &value->numerator, context_of(ring));
    fmpq_mpoly_set(&((fraction *)y)->denominator, &value->denominator, context_of(ring));
}

static void set_rational(epi_ring *ring, void *y, const fmpq *a) {
    fmpq_mpoly_set_fmpq(&((fraction *)y)->numerator, a, context_of(ring));
    fmpq_mpoly_one(&((fraction *)y)->denominator, context_of(ring));
}

/* y = a + b or a - b over their least common denominator, not yet reduced. */
static void combine(epi_function_field *self, fraction *y, const fraction *a, const fraction *b,
                    bool negative) {
    const fmpq_mpoly_struct *left = &a->numerator;
    const fmpq_mpoly_struct *right = &b->numerator;
    if (fmpq_mpoly_equal(&a->denominator, &b->denominator, self->context)) {
        fmpq_mpoly_set(&y->denominator, &a->denominator, self->context);
    } else {
        fmpq_mpoly_struct *for_a = &self->temporaries[MULTIPLIERS].numerator;
        fmpq_mpoly_struct *for_b = &self->temporaries[MULTIPLIERS].denominator;
        cancel(self, for_b, for_a, &a->denominator, &b->denominator);
        times(self, &y->denominator, &a->denominator, for_a);
        times(self, for_a, for_a, left);
        times(self, for_b, for_b, right);
        left = for_a;
        right = for_b;
    }
    epi_budget_charge(self->ring.budget, 200 + 4 * term_bytes(self) * (terms(left) + terms(right)));
    (negative ? fmpq_mpoly_sub : fmpq_mpoly_add)(&y->numerator, left, right, self->context);
}

static void add(epi_ring *ring, void *y, const void *a, const void *b) {
    combine((epi_function_field *)ring, y, a, b, false);
    reduce((epi_function_field *)ring, y);
}

static void subtract(epi_ring *ring, void *y, const void *a, const void *b) {
    combine((epi_function_field *)ring, y, a, b, true);
    reduce((epi_function_field *)ring, y);
}

/* y = a b, not yet reduced. */
static void product(epi_function_field *self, fraction *y, const fraction *a, const fraction *b) {
    times(self, &y->numerator, &a->numerator, &b->numerator);
    times(self, &y->denominator, &a->denominator, &b->denominator);
}

static void multiply(epi_ring *ring, void *y, const void *a, const void *b) {
    product((epi_function_field *)ring, y, a, b);
    reduce((epi_function_field *)ring, y);
}

static bool vanishes(epi_ring *ring, const void *a) {
    epi_function_field *self = (epi_function_field *)ring;
    const fmpq_mpoly_struct *numerator = &((const fraction *)a)->numerator;
    return fmpq_mpoly_is_zero(numerator, self->context) ||
           (self->names_defined && epi_vanishes_by_definitions(self, numerator));
}

static bool divide(epi_ring *ring, void *y, const void *a, const void *b) {
    if (vanishes(ring, b)) {
        return false;
    }
    fraction *inverse = &((epi_function_field *)ring)->temporaries[PRODUCT];
    set(ring, inverse, b);
    fmpq_mpoly_swap(&inverse->numerator, &inverse->denominator, context_of(ring));
    multiply(ring, y, a, inverse);
    return true;
}

static void scale(epi_ring *ring, void *y, const void *a, int numerator, int denominator) {
    fmpq *factor = ((epi_function_field *)ring)->numbers;
    fmpq_mpoly_struct *result = &((fraction *)y)->numerator;
    set(ring, y, a);
    fmpq_set_si(factor, numerator, (ulong)denominator);
    fmpq_mpoly_scalar_mul_fmpq(result, result, factor, context_of(ring));
}

static void dot(epi_ring *ring, void *y, const void *a, const void *b, int count) {
    epi_function_field *self = (epi_function_field *)ring;
    epi_ring_set_integer(ring, y, 0);
    for (int j = 0; j < count; j++) {
        product(self, &self->temporaries[PRODUCT], (const fraction *)a + j,
                (const fraction *)b - j);
        combine(self, y, y, &self->temporaries[PRODUCT], false);
    }
    reduce(self, y);
}

static bool as_number(const epi_function_field *self, fmpq *y, const fraction *a) {
    if (!fmpq_mpoly_is_fmpq(&a->numerator, self->context) ||
        !fmpq_mpoly_is_one(&a->denominator, self->context)) {
        return false;
    }
    fmpq_mpoly_get_fmpq(y, &a->numerator, self->context);
    return true;
}

static void set_symbol(epi_ring *ring, void *y, epi_indeterminate symbol) {
    epi_function_field *self = (epi_function_field *)ring;
    const char *text = symbol.texts[EPI_NOTATION_EPI];
    int index = epi_names_find(&self->indices, text);
    if (index == EPI_NONE) {
        index = self->symbols.count;
        if (index == self->capacity) {
            epi_budget_refuse(ring->budget);
        }
        EPI_PUSH(ring->arena, self->symbols, symbol);
        epi_names_put(ring->arena, &self->indices, text, index);
    }
    epi_ring_set_integer(ring, y, 0);
    fmpq_mpoly_gen(&((fraction *)y)->numerator, index, self->context);
}

void epi_symbolic_set(epi_ring *ring, void *y, const char *name) {
    const char *latex = epi_typeset_name((epi_typesetter){ring->arena, EPI_NOTATION_LATEX}, name);
    set_symbol(ring, y, (epi_indeterminate){{name, latex}, false});
}

static bool call(epi_ring *ring, void *y, int function, const void *a) {
    epi_function_field *self = (epi_function_field *)ring;
    fmpq *number = self->numbers;
    if (function == EPI_FN_PI) {
        epi_symbolic_set(ring, y, "pi");
    } else if (as_number(self, number, a) &&
               self->rationals->call(self->rationals, number, function, number)) {
        set_rational(ring, y, number);
    } else {
        set_symbol(ring, y, epi_symbol_for_call(ring, function, a));
    }
    return true;
}

/* By repeated squaring. Powers of a reduced fraction are reduced. */
static bool integer_power(epi_function_field *self, fraction *y, const fraction *a,
                          slong exponent) {
    epi_ring *ring = &self->ring;
    fraction *running = &self->temporaries[RUNNING];
    fraction *square = &self->temporaries[SQUARE];
    set(ring, square, a);
    epi_ring_set_integer(ring, running, 1);
    for (slong rest = FLINT_ABS(exponent); rest > 0; rest /= 2) {
        if (rest % 2) {
            product(self, running, running, square);
        }
        if (rest > 1) {
            product(self, square, square, square);
        }
    }
    set(ring, y, running);
    epi_ring_set_integer(ring, running, 1);
    return exponent >= 0 || divide(ring, y, running, y);
}

static bool can_expand(const epi_function_field *self, const fraction *a, const fmpq *exponent) {
    if (!epi_is_integer_in(exponent, -LARGEST_EXPANDED_POWER, LARGEST_EXPANDED_POWER)) {
        return false;
    }
    double size = fabs(fmpz_get_d(fmpq_numref(exponent)));
    double degree = fmax(epi_polynomial_degree(self, a->numerator.zpoly),
                         epi_polynomial_degree(self, a->denominator.zpoly));
    double bits = fmax(epi_coefficient_bits(&a->numerator), epi_coefficient_bits(&a->denominator));
    return size <= 1 ||
           (size * degree <= HIGHEST_EXPANDED_DEGREE && size * bits <= MOST_EXPANDED_BITS);
}

static bool power(epi_ring *ring, void *y, const void *a, const void *exponent) {
    epi_function_field *self = (epi_function_field *)ring;
    fmpq *base = self->numbers;
    fmpq *p = self->numbers + 1;
    bool rational_exponent = as_number(self, p, exponent);
    if (as_number(self, base, a) &&
        (fmpq_is_one(base) ||
         (rational_exponent && self->rationals->power(self->rationals, base, base, p)))) {
        set_rational(ring, y, base);
        return true;
    }
    if (rational_exponent && can_expand(self, a, p)) {
        return integer_power(self, y, a, fmpz_get_si(fmpq_numref(p)));
    }
    set_symbol(ring, y, epi_symbol_for_power(ring, a, exponent));
    return true;
}

static int sign(epi_ring *ring, const void *a) {
    epi_function_field *self = (epi_function_field *)ring;
    if (vanishes(ring, a)) {
        return 0;
    }
    return as_number(self, self->numbers, a) ? fmpq_sgn(self->numbers) : EPI_SIGN_UNKNOWN;
}

/* In lexicographic order, the terms of one monomial in the first symbols stand together. */
bool epi_symbolic_next_monomial(epi_ring *ring, void *y, const void *a, int count, ulong *powers,
                                slong *position) {
    epi_function_field *self = (epi_function_field *)ring;
    const fraction *whole = a;
    fraction *part = y;
    if (*position == whole->numerator.zpoly->length) {
        return false;
    }
    slong symbols[MOST_SYMBOLS];
    for (int i = 0; i < count; i++) {
        symbols[i] = i;
        powers[i] = fmpq_mpoly_get_term_var_exp_ui(&whole->numerator, *position, i, self->context);
    }
    fmpq_mpoly_get_coeff_vars_ui(&part->numerator, &whole->numerator, symbols, powers, count,
                                 self->context);
    *position += part->numerator.zpoly->length;
    fmpq_mpoly_set(&part->denominator, &whole->denominator, self->context);
    reduce(self, part);
    return true;
}

/* Expressions are made to be printed, and the copies of their text are the larger part. */
static double bytes(epi_ring *ring, const void *a) {
    const fraction *value = a;
    double bits =
        epi_coefficient_bits(&value->numerator) + epi_coefficient_bits(&value->denominator);
    return (term_bytes((epi_function_field *)ring) + TEXT_OF_A_TERM +
            long_coefficient_bytes(bits)) *
           (terms(&value->numerator) + terms(&value->denominator));
}

static void release(void *resource) {
    epi_function_field *self = resource;
    fmpz_mpoly_factor_clear(self->factors, self->context->zctx);
    fmpq_mpoly_ctx_clear(self->context);
}

epi_ring *epi_symbolic_ring(epi_arena *arena, epi_budget *budget, int capacity) {
    if (capacity > MOST_SYMBOLS) {
        epi_raise(arena, EPI_BAD_USAGE,
                  "a symbolic series may have %d symbols, and this model has more; use exact "
                  "numbers (--exact) or floating point",
                  MOST_SYMBOLS);
    }
    epi_function_field *self = EPI_NEW(arena, epi_function_field, 1);
    self->ring = (epi_ring){arena, budget, sizeof(fraction),     EPI_RING_OPERATIONS,
                            call,  power,  epi_symbolic_typeset, NULL};
    self->capacity = capacity > 0 ? capacity : 1;
    fmpq_mpoly_ctx_init(self->context, self->capacity, ORD_LEX);
    fmpz_mpoly_factor_init(self->factors, self->context->zctx);
    epi_arena_defer(arena, release, self);
    self->rationals = epi_rational_ring(arena, budget);
    self->numbers = epi_ring_vector(self->rationals, arena, 2);
    self->temporaries = epi_ring_vector(&self->ring, arena, TEMPORARY_COUNT);
    return &self->ring;
}
