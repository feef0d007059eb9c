/* The inside of the symbolic ring, for the files that compute in it (symbolic.c), define names
 * in it (symbolic_names.c), typeset its elements (symbolic_text.c) and turn them into nodes of a
 * graph (algebra.c).
 *
 * FLINT holds a polynomial over the rationals as a fraction, its `content`, times its primitive
 * part `zpoly`, whose coefficients are coprime integers, the first of them positive. */
#ifndef EPI_EXACT_RING_SYMBOLIC_H
#define EPI_EXACT_RING_SYMBOLIC_H

#include "base/names.h"
#include "exact/ring/ring.h"

#include <flint/fmpq_mpoly.h>
#include <flint/fmpz_mpoly.h>
#include <flint/fmpz_mpoly_factor.h>

/* In lowest terms, with a monic denominator. */
typedef struct {
    fmpq_mpoly_struct numerator, denominator;
} epi_rational_function;

typedef struct {
    const char *texts[2]; /* by notation, without MathML */
    bool is_power;        /* it needs brackets under a further exponent */
} epi_indeterminate;

/* The ring owns every intermediate result, so that a refusal of its budget leaks nothing. */
typedef struct {
    epi_ring ring;
    fmpq_mpoly_ctx_t context;
    int capacity;
    EPI_LIST(epi_indeterminate) symbols;
    epi_names indices;                       /* of the symbols, by their text */
    struct epi_defined_names *names_defined; /* see symbolic_names.c; NULL if there are none */
    epi_ring *rationals;
    fmpq *numbers; /* two temporaries */
    epi_rational_function *temporaries;
    fmpz_mpoly_factor_t factors; /* of the last primitive part that was factored */
} epi_function_field;

/* The highest power of any one symbol, and a bound on the length of the coefficients. */
double epi_polynomial_degree(const epi_function_field *field, const fmpz_mpoly_struct *p);
double epi_coefficient_bits(const fmpq_mpoly_struct *p);

bool epi_vanishes_by_definitions(epi_function_field *field, const fmpq_mpoly_struct *p);

epi_signed_text epi_symbolic_typeset(epi_ring *ring, epi_typesetter math, const void *a);

/* The symbols that stand for F(a) and a^b where those are not rational. */
epi_indeterminate epi_symbol_for_call(epi_ring *ring, int function, const void *a);
epi_indeterminate epi_symbol_for_power(epi_ring *ring, const void *a, const void *b);

#endif
