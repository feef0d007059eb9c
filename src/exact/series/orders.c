/* Takes a coefficient apart into its powers of t, to integrate or to write them. The integral is
 * that of Riemann and Liouville:
 *
 *     I^alpha t^p = Gamma(p + 1) / Gamma(p + alpha + 1) t^(p + alpha). */
#include "exact/series/orders.h"

#include <math.h>
#include <string.h>

enum { MOST_EXPONENTS = 1000 }; /* each may take a symbol, and every term pays for every symbol */

typedef struct epi_order_marks {
    void *symbols; /* by order */
    void *term, *exponent, *factor, *sum;
    ulong *powers; /* of the marks, in `term` */
} order_marks;

order_marks *epi_order_marks_new(const epi_problem *problem) {
    epi_ring *ring = problem->ring;
    epi_arena *arena = problem->arena;
    int count = problem->equations->orders.count;
    order_marks *self = EPI_NEW(arena, order_marks, 1);
    *self = (order_marks){epi_ring_vector(ring, arena, (size_t)count),
                          epi_ring_vector(ring, arena, 1),
                          epi_ring_vector(ring, arena, 1),
                          epi_ring_vector(ring, arena, 1),
                          epi_ring_vector(ring, arena, 1),
                          EPI_NEW(arena, ulong, count)};
    for (int j = 0; j < count; j++) {
        epi_symbolic_set(ring, epi_ring_at(ring, self->symbols, j), epi_format(arena, "t[%d]", j));
    }
    return self;
}

int epi_count_exponents(const epi_equations *equations, int degree) {
    double count = 1; /* a binomial coefficient */
    for (int j = 1; j <= equations->orders.count; j++) {
        count = fmin(count * (degree + j) / j, MOST_EXPONENTS);
    }
    return (int)count;
}

static const void *order_value(const epi_problem *problem, int j) {
    return epi_problem_constant(problem, problem->equations->orders.items[j]);
}

/* Sets the marks' `term`, `powers` and `exponent` to those of the next power of t in `a`. */
static bool next_term(const epi_problem *problem, const void *a, slong *position) {
    epi_ring *ring = problem->ring;
    order_marks *self = problem->marks;
    int count = problem->equations->orders.count;
    if (!epi_symbolic_next_monomial(ring, self->term, a, count, self->powers, position)) {
        return false;
    }
    epi_ring_set_integer(ring, self->exponent, 0);
    for (int j = 0; j < count; j++) {
        ring->scale(ring, self->factor, order_value(problem, j), (int)self->powers[j], 1);
        ring->add(ring, self->exponent, self->exponent, self->factor);
    }
    return true;
}

void epi_integrate_marked(const epi_problem *problem, int compartment, void *y, const void *a) {
    epi_ring *ring = problem->ring;
    order_marks *self = problem->marks;
    int own = problem->equations->order_of[compartment];
    epi_ring_set_integer(ring, self->sum, 0);
    for (slong position = 0; next_term(problem, a, &position);) {
        epi_ring_set_integer(ring, self->factor, 1);
        ring->add(ring, self->exponent, self->exponent, self->factor);
        ring->call(ring, self->factor, EPI_FN_GAMMA, self->exponent);
        ring->multiply(ring, self->term, self->term, self->factor);
        ring->add(ring, self->exponent, self->exponent, order_value(problem, own));
        ring->call(ring, self->factor, EPI_FN_GAMMA, self->exponent);
        ring->divide(ring, self->term, self->term, self->factor);
        self->powers[own]++;
        for (int j = 0; j < problem->equations->orders.count; j++) {
            epi_ring_set_integer(ring, self->factor, (int)self->powers[j]);
            ring->power(ring, self->factor, epi_ring_at(ring, self->symbols, j), self->factor);
            ring->multiply(ring, self->term, self->term, self->factor);
        }
        ring->add(ring, self->sum, self->sum, self->term);
    }
    ring->set(ring, y, self->sum);
}

void epi_write_marked(epi_buffer *sum, epi_typesetter math, const epi_problem *problem,
                      const void *a, int k) {
    epi_ring *ring = problem->ring;
    order_marks *self = problem->marks;
    for (slong position = 0; next_term(problem, a, &position);) {
        ring->scale(ring, self->factor, order_value(problem, 0), k, 1);
        ring->subtract(ring, self->exponent, self->exponent, self->factor);
        const char *exponent = epi_typeset_signed(math, ring->typeset(ring, math, self->exponent));
        const char *power =
            strcmp(exponent, "1") == 0
                ? "t"
                : EPI_TYPESET(math, EPI_SUPERSCRIPT, "t", EPI_TYPESET(math, EPI_GROUP, exponent));
        epi_write_term(sum, math.notation, ring->typeset(ring, math, self->term),
                       ring->vanishes(ring, self->exponent) ? NULL : power);
    }
}
