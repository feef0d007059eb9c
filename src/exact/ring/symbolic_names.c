/* Symbols that are names for expressions in the others, as N is for S + I. Expanding the names is
 * the very cost to be avoided, so a polynomial is tested for zero at one pseudo-random point where
 * each name has the value of its definition. One that is not zero passes with a chance of about its
 * degree in 2^53.
 *
 * A polynomial is shortened by a greedy search of our own, which turns mu*S + mu*I into mu*N. */
#include "exact/ring/symbolic.h"
#include "numeric/random.h"

#include <math.h>

enum {
    MOST_TERMS_TO_SHORTEN = 300, /* the search costs their square */
    TERM_WORK = 100,             /* nanoseconds, to add a term to a polynomial */
    EVALUATION_WORK = 3000,      /* and to evaluate one */
    MOST_VALUE_BITS = 1 << 24    /* names that are powers of names multiply the length of a value */
};

enum { QUOTIENT, TRIAL, ZERO, TEMPORARY_COUNT };

typedef struct epi_defined_names {
    fmpq **point;   /* by symbol */
    slong *degrees; /* scratch, by symbol */
    fmpq *numbers;
    epi_rational_function *temporaries;
    EPI_LIST(const fmpq_mpoly_struct *) relations; /* numerators of a name less its definition */
} defined_names;

static slong terms(const fmpq_mpoly_struct *p) {
    return p->zpoly->length;
}

/* A bound on the length of a term's value at the point. */
static double value_bits(const epi_function_field *field, const fmpq_mpoly_struct *p) {
    const defined_names *self = field->names_defined;
    fmpq_mpoly_degrees_si(self->degrees, p, field->context);
    double bits = 0;
    for (int i = 0; i < field->symbols.count; i++) {
        bits += (double)self->degrees[i] * (double)fmpq_height_bits(self->point[i]);
    }
    return bits;
}

static void evaluate(epi_function_field *field, fmpq *y, const fmpq_mpoly_struct *p) {
    double bits = value_bits(field, p);
    epi_budget_charge(field->ring.budget, fmax(EVALUATION_WORK, bits) * (double)terms(p));
    if (bits > MOST_VALUE_BITS ||
        !fmpq_mpoly_evaluate_all_fmpq(y, p, field->names_defined->point, field->context)) {
        epi_budget_refuse(field->ring.budget);
    }
}

bool epi_vanishes_by_definitions(epi_function_field *field, const fmpq_mpoly_struct *p) {
    evaluate(field, field->names_defined->numbers, p);
    return fmpq_is_zero(field->names_defined->numbers);
}

/* Subtracts from p a monomial times the relation, if some such multiple leaves fewer terms. */
static bool drop_multiple(epi_function_field *field, fmpq_mpoly_struct *p,
                          const fmpq_mpoly_struct *relation) {
    fmpq_mpoly_struct *quotient = &field->names_defined->temporaries[QUOTIENT].numerator;
    fmpq_mpoly_struct *trial = &field->names_defined->temporaries[TRIAL].numerator;
    for (slong i = 0; i < terms(relation) && terms(relation) < 2 * terms(p); i++) {
        fmpq_mpoly_get_term(trial, relation, i, field->context);
        fmpq_mpoly_div(quotient, p, trial, field->context);
        for (slong j = 0; j < terms(quotient); j++) {
            epi_budget_charge(field->ring.budget, TERM_WORK * (double)terms(p));
            fmpq_mpoly_get_term(trial, quotient, j, field->context);
            fmpq_mpoly_mul(trial, trial, relation, field->context);
            fmpq_mpoly_sub(trial, p, trial, field->context);
            if (terms(trial) < terms(p)) {
                fmpq_mpoly_swap(p, trial, field->context);
                return true;
            }
        }
    }
    return false;
}

static void shorten(epi_ring *ring, void *y) {
    epi_function_field *field = (epi_function_field *)ring;
    const defined_names *self = field->names_defined;
    fmpq_mpoly_struct *numerator = &((epi_rational_function *)y)->numerator;
    if (ring->vanishes(ring, y)) {
        epi_ring_set_integer(ring, y, 0);
    }
    for (int i = 0; i < self->relations.count && terms(numerator) <= MOST_TERMS_TO_SHORTEN; i++) {
        while (drop_multiple(field, numerator, self->relations.items[i])) {
            ring->add(ring, y, y, self->temporaries + ZERO); /* which brings it to lowest terms */
        }
    }
}

static defined_names *no_names(epi_function_field *field) {
    epi_arena *arena = field->ring.arena;
    defined_names *self = EPI_NEW(arena, defined_names, 1);
    fmpq *values = epi_ring_vector(field->rationals, arena, (size_t)field->capacity);
    *self = (defined_names){EPI_NEW(arena, fmpq *, field->capacity),
                            EPI_NEW(arena, slong, field->capacity),
                            epi_ring_vector(field->rationals, arena, 2),
                            epi_ring_vector(&field->ring, arena, TEMPORARY_COUNT),
                            {0}};
    epi_random random = {0};
    for (int i = 0; i < field->capacity; i++) {
        self->point[i] = values + i;
        fmpz_set_d(fmpq_numref(values + i), 0x1p53 * epi_random_uniform(&random));
    }
    return self;
}

void epi_symbolic_define(epi_ring *ring, const void *symbol, const void *value) {
    epi_function_field *field = (epi_function_field *)ring;
    if (!field->names_defined) {
        field->names_defined = no_names(field);
        ring->shorten = shorten;
    }
    defined_names *self = field->names_defined;
    const epi_rational_function *name = symbol;
    const epi_rational_function *definition = value;
    evaluate(field, self->numbers, &definition->numerator);
    evaluate(field, self->numbers + 1, &definition->denominator);
    for (int i = 0; i < field->symbols.count; i++) {
        if (fmpq_mpoly_is_gen(&name->numerator, i, field->context) &&
            !field->rationals->divide(field->rationals, self->point[i], self->numbers,
                                      self->numbers + 1)) {
            epi_budget_refuse(ring->budget);
        }
    }
    epi_rational_function *relation = epi_ring_vector(ring, ring->arena, 1);
    ring->subtract(ring, relation, name, definition);
    EPI_PUSH(ring->arena, self->relations, &relation->numerator);
}
