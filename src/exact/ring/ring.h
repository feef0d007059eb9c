/* A ring is an arithmetic for the coefficients of a series. The recurrences are written once,
 * against this interface, and run over rationals, balls, symbols and truncated power series.
 *
 * Elements are opaque blocks of `size` bytes. A result may be one of the operands, except in `dot`.
 * An operation that returns false has no result in this ring: exp(1) among rationals, or 1/0. */
#ifndef EPI_EXACT_RING_RING_H
#define EPI_EXACT_RING_RING_H

#include "exact/ring/budget.h"
#include "exact/ring/caches.h"
#include "exact/ring/flint_headers.h"
#include "model/functions.h"
#include "model/typeset/forms.h"

/* A function for `call` beyond the model's own. It ignores its argument. */
enum { EPI_FN_PI = EPI_ALL_FUNCTION_COUNT };

enum { EPI_SIGN_UNKNOWN = 2 };

typedef struct epi_ring epi_ring;

struct epi_ring {
    epi_arena *arena;
    epi_budget *budget; /* or NULL */
    size_t size;

    void (*init)(epi_ring *ring, void *y); /* to zero */
    void (*clear)(epi_ring *ring, void *y);
    void (*set)(epi_ring *ring, void *y, const void *a);
    void (*set_rational)(epi_ring *ring, void *y, const fmpq *a);
    void (*add)(epi_ring *ring, void *y, const void *a, const void *b);
    void (*subtract)(epi_ring *ring, void *y, const void *a, const void *b);
    void (*multiply)(epi_ring *ring, void *y, const void *a, const void *b);
    bool (*divide)(epi_ring *ring, void *y, const void *a, const void *b);

    /* y = a numerator/denominator, where denominator > 0. */
    void (*scale)(epi_ring *ring, void *y, const void *a, int numerator, int denominator);

    /* y = sum_{j<count} a[j] b[-j], which is a coefficient of a Cauchy product. */
    void (*dot)(epi_ring *ring, void *y, const void *a, const void *b, int count);

    /* The sign where it is certain, or EPI_SIGN_UNKNOWN. */
    int (*sign)(epi_ring *ring, const void *a);

    /* Whether it is zero as far as this ring can tell: a ball around zero is. */
    bool (*vanishes)(epi_ring *ring, const void *a);

    /* The memory that an element holds, beyond its `size`. */
    double (*bytes)(epi_ring *ring, const void *a);

    /* The ring of power series lacks these three. `typeset` writes no MathML. */
    bool (*call)(epi_ring *ring, void *y, int function, const void *a);
    bool (*power)(epi_ring *ring, void *y, const void *a, const void *exponent);
    epi_signed_text (*typeset)(epi_ring *ring, epi_typesetter math, const void *a);

    /* Rewrites an element as a shorter one of the same value. Usually NULL. */
    void (*shorten)(epi_ring *ring, void *y);
};

/* The operations that every ring has, in the order of the fields. A ring's file gives its functions
 * these names. */
#define EPI_RING_OPERATIONS                                                                      \
    init, clear, set, set_rational, add, subtract, multiply, divide, scale, dot, sign, vanishes, \
        bytes

/* `count` zeros, which go with `arena`. The ring must outlive them. */
void *epi_ring_vector(epi_ring *ring, epi_arena *arena, size_t count);

static inline void *epi_ring_at(const epi_ring *ring, const void *vector, ptrdiff_t index) {
    return (char *)vector + index * (ptrdiff_t)ring->size;
}

void epi_ring_set_integer(epi_ring *ring, void *y, int value);

/* Copies `count` elements of a vector. */
void epi_ring_copy(epi_ring *ring, void *y, const void *a, int count);

/* `op` is ADD, SUBTRACT, MULTIPLY or DIVIDE. */
bool epi_ring_apply(epi_ring *ring, epi_op op, void *y, const void *a, const void *b);

/* Elements are `fmpq`. */
epi_ring *epi_rational_ring(epi_arena *arena, epi_budget *budget);

/* Reads a decimal such as "-1.5e-3" exactly. False if it or its exponent is too long. */
bool epi_rational_from_decimal(fmpq *y, const char *decimal);

bool epi_is_integer_in(const fmpq *a, slong least, slong most);

/* Elements are `arb_struct`, and every result encloses the true one. */
epi_ring *epi_ball_ring(epi_arena *arena, epi_budget *budget, slong precision);
slong epi_ball_precision(const epi_ring *ring);
void epi_ball_set_precision(epi_ring *ring, slong precision);

/* The nearest double, or 0 for a ball around zero. */
double epi_ball_value(const arb_struct *ball);

/* Quotients of polynomials in at most `capacity` symbols. A function or a power that is not
 * rational becomes a symbol of its own, and counts among them. */
epi_ring *epi_symbolic_ring(epi_arena *arena, epi_budget *budget, int capacity);

/* Sets `y` to the symbol of that name, which is kept, not copied. */
void epi_symbolic_set(epi_ring *ring, void *y, const char *name);

/* Declares that a symbol is a name for `value`, which may hold names defined before it. The symbol
 * stays, but `vanishes` and `shorten` take its definition into account. */
void epi_symbolic_define(epi_ring *ring, const void *symbol, const void *value);

/* Reads `a` as a polynomial in the ring's first `count` symbols, which its denominator must lack.
 * Each call gives the `powers` of the next monomial, and its coefficient `y`. `position` starts at
 * 0. False after the last. */
bool epi_symbolic_next_monomial(epi_ring *ring, void *y, const void *a, int count, ulong *powers,
                                slong *position);

/* Power series in t over `base`, truncated after `length` terms. A jet over them needs no `call` or
 * `power` as long as its coefficient 0 is given. */
epi_ring *epi_polynomial_ring(epi_arena *arena, epi_ring *base, int length);

/* Copy `count` coefficients from a vector of the base ring, and all of them to one. */
void epi_polynomial_load(epi_ring *ring, void *y, const void *coefficients, int count);
void epi_polynomial_store(epi_ring *ring, void *coefficients, const void *a);

#endif
