/* The variational iteration method (VIM) of He (1999). For x' = f(t, x) the Lagrange multiplier is
 * -1, so the correction functional is
 *
 *     x_{n+1}(t) = x_n(t) - integral_0^t (x_n' - f(w, x_n)) dw = x(0) + integral_0^t f(w, x_n) dw,
 *
 * which is Picard iteration. An iterate is one run of the tape on the whole polynomial x_n.
 *
 * A product in the rates doubles the degree at each iteration. So the degree of every slot is
 * bounded first, which says how many coefficients to compute, and lets a hopeless request be
 * refused early. An iterate that is no polynomial is truncated. */
#include "exact/series/expansion.h"

enum {
    HIGHEST_UNTRUNCATED_DEGREE = 4095,
    ITERATIONS_BEFORE_PROJECTING = 3, /* the first few may not yet show how the degree grows */
    DEFAULT_POWERS_PER_ITERATION = 2  /* that are kept of iterates that are no polynomials */
};

typedef struct {
    epi_problem *problem;
    const epi_tape *tape;
    int *degrees;   /* by slot, for the current iterate */
    bool *constant; /* by slot: a total, like N = S + I + R, that is constant in that iterate */
    void *temporaries;
} iteration;

static bool is_constant_total(const iteration *self, const epi_tape_op *op,
                              const epi_polynomials *x) {
    epi_ring *ring = x->ring;
    const epi_term *terms = self->tape->terms.items + op->first_term;
    void *sum = epi_ring_at(ring, self->temporaries, 0);
    void *product = epi_ring_at(ring, self->temporaries, 1);
    for (int k = 1; k < x->length; k++) {
        epi_ring_set_integer(ring, sum, 0);
        for (int i = 0; i < op->term_count; i++) {
            if (terms[i].slot >= x->columns) {
                return false;
            }
            const void *weight = epi_constant(self->problem->constants, terms[i].weight);
            ring->multiply(ring, product, weight, epi_coefficient(x, terms[i].slot, k));
            ring->add(ring, sum, sum, product);
        }
        if (!ring->vanishes(ring, sum)) {
            return false;
        }
    }
    return x->length > 1;
}

static int degree_of_op(const iteration *self, const int *degrees, int slot) {
    const epi_tape_op *op = &self->tape->ops.items[slot];
    int degree = 0;
    switch (op->kind) {
    case EPI_TAPE_TIME:
        return 1;
    case EPI_TAPE_LINEAR:
        for (int i = 0; i < op->term_count && !self->constant[slot]; i++) {
            epi_term term = self->tape->terms.items[op->first_term + i];
            if (!epi_constant_is_zero(self->problem->constants, term.weight)) {
                degree = FLINT_MAX(degree, degrees[term.slot]);
            }
        }
        return degree;
    case EPI_TAPE_PRODUCT:
        if (degrees[op->a] == EPI_UNBOUNDED || degrees[op->b] == EPI_UNBOUNDED) {
            return EPI_UNBOUNDED;
        }
        return FLINT_MIN(degrees[op->a] + degrees[op->b], EPI_UNBOUNDED / 2);
    case EPI_TAPE_QUOTIENT:
        return degrees[op->b] == 0 ? degrees[op->a] : EPI_UNBOUNDED;
    default:
        return degrees[op->a] == 0 ? 0 : EPI_UNBOUNDED;
    }
}

/* Fills in the slots' degrees from the variables', and returns a bound on the next iterate's. */
static int next_degree(const iteration *self, int *degrees) {
    for (int slot = self->tape->variable_count; slot < self->tape->ops.count; slot++) {
        degrees[slot] = degree_of_op(self, degrees, slot);
    }
    int degree = 0;
    for (int i = 0; i < self->problem->count; i++) {
        degree = FLINT_MAX(degree, degrees[self->tape->rates[i]]);
    }
    return degree == EPI_UNBOUNDED ? degree : degree + 1;
}

/* Bounds the degree of every slot for the iterate x, and returns a bound on the next iterate's. */
static int bound_degrees(iteration *self, const epi_polynomials *x) {
    for (int slot = 0; slot < self->tape->ops.count; slot++) {
        const epi_tape_op *op = &self->tape->ops.items[slot];
        self->constant[slot] = op->kind == EPI_TAPE_LINEAR && is_constant_total(self, op, x);
    }
    for (int i = 0; i < x->columns; i++) {
        int degree = epi_degree_of(x->ring, epi_coefficient(x, i, 0), x->length);
        self->degrees[i] = FLINT_MAX(0, degree);
    }
    return next_degree(self, self->degrees);
}

/* The degree after that many more iterations, without computing them. */
static int projected_degree(const iteration *self, int iterations) {
    int *degrees =
        epi_duplicate(self->problem->arena, self->degrees, self->tape->ops.count, sizeof(int));
    int degree = 0;
    for (int n = 0; n < iterations && degree <= HIGHEST_UNTRUNCATED_DEGREE; n++) {
        degree = next_degree(self, degrees);
        for (int i = 0; i < self->problem->count; i++) {
            degrees[i] = degrees[self->tape->rates[i]] + 1;
        }
    }
    return degree;
}

_Noreturn static void refuse_degree(epi_arena *arena, int iterations) {
    epi_raise(arena, EPI_BAD_USAGE,
              "VIM's iterate %d would have a degree above %d; cut the iterates with --degree D "
              "(vim:%d:D in compare), or use DTM, which agrees with it through t^%d",
              iterations, HIGHEST_UNTRUNCATED_DEGREE, iterations, iterations);
}

/* Adds the iterate after x, through t^degree. The jet's memory goes back to the budget with it. */
static epi_polynomials iterate(iteration *self, epi_expansion *expansion, const epi_polynomials *x,
                               int degree) {
    epi_problem *problem = self->problem;
    epi_ring *ring = problem->ring;
    epi_arena *scratch = epi_arena_child(problem->arena);
    double bytes = ring->budget->bytes;
    epi_jet *jet = epi_problem_jet(problem, scratch, degree + 1);
    jet->degrees = self->degrees;
    for (int i = 0; i < x->columns; i++) {
        epi_ring_copy(ring, epi_jet_at(jet, i, 0), epi_coefficient(x, i, 0),
                      FLINT_MIN(x->length, jet->length));
    }
    epi_trend trend = epi_trend_begin(ring->budget);
    int length = 1;
    for (int k = 0; k < degree; k++) {
        epi_problem_step(problem, jet, k);
        for (int i = 0; i < x->columns; i++) {
            bool zero = ring->vanishes(ring, epi_jet_at(jet, self->tape->rates[i], k));
            length = zero ? length : k + 2;
        }
        /* Coefficients beyond the degree of x, about half way, have ever shorter convolutions. */
        epi_trend_forecast(&trend, k + 1, k < degree / 2 ? degree / 2 : degree);
    }
    ring->budget->bytes = bytes;
    epi_polynomials next = epi_add_table(expansion, EPI_PART_COMPONENTS, x->columns, length);
    for (int i = 0; i < x->columns; i++) {
        ring->set(ring, epi_coefficient(&next, i, 0), epi_jet_at(jet, i, 0));
        for (int k = 0; k + 1 < length; k++) {
            epi_problem_integrate(problem, i, epi_coefficient(&next, i, k + 1),
                                  epi_jet_at(jet, self->tape->rates[i], k), k);
        }
    }
    epi_arena_free(scratch);
    return next;
}

void epi_expand_vim(epi_expansion *expansion, const epi_request *request) {
    epi_problem *problem = expansion->problem;
    epi_arena *arena = problem->arena;
    int slots = problem->tape->ops.count;
    iteration self = {problem, problem->tape, EPI_NEW(arena, int, slots),
                      EPI_NEW(arena, bool, slots), epi_ring_vector(problem->ring, arena, 2)};
    epi_polynomials x =
        epi_add_variables(expansion, EPI_PART_COMPONENTS, epi_problem_jet(problem, arena, 1));
    int truncation = request->degree;
    int last_degree = truncation; /* of the last iterate, or EPI_NONE until that is known */
    epi_trend trend = epi_trend_begin(problem->ring->budget);
    for (int n = 0; n < request->order; n++) {
        int degree = bound_degrees(&self, &x);
        if (truncation == EPI_NONE && degree == EPI_UNBOUNDED) {
            last_degree = truncation = DEFAULT_POWERS_PER_ITERATION * request->order;
        } else if (truncation == EPI_NONE && n == ITERATIONS_BEFORE_PROJECTING) {
            last_degree = projected_degree(&self, request->order - n);
        }
        if (truncation == EPI_NONE &&
            (degree > HIGHEST_UNTRUNCATED_DEGREE ||
             (last_degree > HIGHEST_UNTRUNCATED_DEGREE && last_degree != EPI_UNBOUNDED))) {
            refuse_degree(arena, request->order);
        }
        if (truncation != EPI_NONE && degree > truncation) {
            expansion->truncation = degree = truncation;
        }
        x = iterate(&self, expansion, &x, degree);
        if (truncation == EPI_NONE && last_degree != EPI_UNBOUNDED) {
            epi_trend_forecast(&trend, degree, FLINT_MAX(degree, last_degree));
        }
    }
    EPI_PUSH(arena, expansion->parts[EPI_PART_SERIES], x);
}
