/* Automatic differentiation in Taylor arithmetic: the recurrences for the coefficients of a
 * product, a quotient, a power and a function of series, as in Jorba and Zou (2005), section 2.
 * Coefficient k of a slot costs a convolution of k terms, or fewer where an operand is known to be
 * a polynomial.
 *
 * A slot that reaches the rates only through a zero weight is never computed, so it may have no
 * series. */
#include "exact/ring/jet.h"

#include <assert.h>

/* The temporaries: two scalars, then the whole series j a_j. */
enum { SUM, TERM, SLOPES };

static void *temporary(const epi_jet *jet, int index) {
    return epi_ring_at(jet->ring, jet->temporary, index);
}

static void need(epi_arena *arena, epi_jet *jet, epi_ints *pending, int slot) {
    if (!jet->needed[slot]) {
        jet->needed[slot] = true;
        EPI_PUSH(arena, *pending, slot);
    }
}

static void mark_needed(epi_arena *arena, epi_jet *jet) {
    const epi_tape *tape = jet->tape;
    epi_ints pending = {0};
    for (int i = 0; i < tape->variable_count; i++) {
        need(arena, jet, &pending, tape->rates[i]);
    }
    for (int i = 0; i < pending.count; i++) {
        const epi_tape_op *op = &tape->ops.items[pending.items[i]];
        if (op->kind == EPI_TAPE_LINEAR) {
            for (int j = op->first_term; j < op->first_term + op->term_count; j++) {
                if (!epi_constant_is_zero(jet->constants, tape->terms.items[j].weight)) {
                    need(arena, jet, &pending, tape->terms.items[j].slot);
                }
            }
        } else if (op->kind > EPI_TAPE_LINEAR) {
            need(arena, jet, &pending, op->a);
            need(arena, jet, &pending, op->kind == EPI_TAPE_POWER ? op->a : op->b);
        }
    }
}

epi_jet *epi_jet_new(epi_arena *arena, const epi_tape *tape, const epi_constants *constants,
                     int length) {
    epi_jet *jet = EPI_NEW(arena, epi_jet, 1);
    epi_ring *ring = constants->ring;
    int slots = tape->ops.count;
    *jet = (epi_jet){.ring = ring,
                     .tape = tape,
                     .constants = constants,
                     .length = length,
                     .coefficients = epi_ring_vector(ring, arena, (size_t)slots * (size_t)length),
                     .temporary = epi_ring_vector(ring, arena, SLOPES + (size_t)length),
                     .degrees = EPI_NEW(arena, int, slots),
                     .needed = EPI_NEW(arena, bool, slots),
                     .culprit = EPI_NONE};
    for (int slot = 0; slot < slots; slot++) {
        jet->degrees[slot] = tape->ops.items[slot].degree;
    }
    if (length > 1) {
        epi_ring_set_integer(ring, epi_jet_at(jet, tape->variable_count, 1), 1);
    }
    mark_needed(arena, jet);
    return jet;
}

/* NULL if it has no value. */
static const void *constant(epi_jet *jet, epi_ref ref) {
    jet->culprit = jet->constants->culprits[ref];
    return jet->culprit == EPI_NONE ? epi_constant(jet->constants, ref) : NULL;
}

/* y = sum_{j=first..k} a_j b_{k-j}, for a series a of the given degree and a slot b. */
static void convolve(epi_jet *jet, void *y, const void *a, int degree, int b, int first, int k) {
    int low = k - FLINT_MIN(jet->degrees[b], k - first);
    int count = FLINT_MIN(degree, k) - low + 1;
    if (count > 0) {
        jet->ring->dot(jet->ring, y, epi_ring_at(jet->ring, a, low), epi_jet_at(jet, b, k - low),
                       count);
    } else {
        epi_ring_set_integer(jet->ring, y, 0);
    }
}

/* y = sum_{j=1..k} j a_j b_{k-j} */
static void convolve_slope(epi_jet *jet, void *y, int a, int b, int k) {
    for (int j = 1; j <= FLINT_MIN(jet->degrees[a], k); j++) {
        jet->ring->scale(jet->ring, temporary(jet, SLOPES + j), epi_jet_at(jet, a, j), j, 1);
    }
    convolve(jet, y, temporary(jet, SLOPES), jet->degrees[a], b, 1, k);
}

static bool linear(epi_jet *jet, const epi_tape_op *op, void *y, int k) {
    epi_ring *ring = jet->ring;
    epi_ring_set_integer(ring, y, 0);
    if (k == 0 && op->constant != EPI_NONE) {
        const void *value = constant(jet, op->constant);
        if (!value) {
            return false;
        }
        ring->set(ring, y, value);
    }
    for (int i = op->first_term; i < op->first_term + op->term_count; i++) {
        epi_term term = jet->tape->terms.items[i];
        const void *weight = constant(jet, term.weight);
        if (!weight) {
            return false;
        }
        if (k <= jet->degrees[term.slot] && !epi_constant_is_zero(jet->constants, term.weight)) {
            ring->multiply(ring, temporary(jet, TERM), weight, epi_jet_at(jet, term.slot, k));
            ring->add(ring, y, y, temporary(jet, TERM));
        }
    }
    if (ring->shorten) {
        ring->shorten(ring, y);
    }
    return true;
}

/* y_k = (a_k - sum_{j=1..k} b_j y_{k-j}) / b_0 */
static bool quotient(epi_jet *jet, const epi_tape_op *op, int slot, int k) {
    epi_ring *ring = jet->ring;
    void *sum = temporary(jet, SUM);
    convolve(jet, sum, epi_jet_at(jet, op->b, 0), jet->degrees[op->b], slot, 1, k);
    ring->subtract(ring, sum, epi_jet_at(jet, op->a, k), sum);
    return ring->divide(ring, epi_jet_at(jet, slot, k), sum, epi_jet_at(jet, op->b, 0));
}

static bool is_zero_through(const epi_jet *jet, int slot, int k) {
    for (int j = 0; j <= k; j++) {
        if (jet->ring->sign(jet->ring, epi_jet_at(jet, slot, j)) != 0) {
            return false;
        }
    }
    return true;
}

/* y_k = ((p+1)/k sum_{j=1..k} j a_j y_{k-j} - sum_{j=1..k} a_j y_{k-j}) / a_0 */
static bool power(epi_jet *jet, const epi_tape_op *op, int slot, int k) {
    epi_ring *ring = jet->ring;
    void *y = epi_jet_at(jet, slot, k);
    const void *base = epi_jet_at(jet, op->a, 0);
    const void *p = constant(jet, op->constant);
    if (!p) {
        return false;
    }
    int sign = ring->sign(ring, p);
    if (sign == 0 || (sign == 1 && is_zero_through(jet, op->a, k))) {
        epi_ring_set_integer(ring, y, sign == 0 && k == 0);
        return true;
    }
    if (k == 0) {
        return ring->power(ring, y, base, p);
    }
    void *sum = temporary(jet, SUM);
    void *term = temporary(jet, TERM);
    convolve_slope(jet, sum, op->a, slot, k);
    ring->scale(ring, sum, sum, 1, k);
    ring->multiply(ring, term, sum, p);
    ring->add(ring, sum, sum, term);
    convolve(jet, term, base, jet->degrees[op->a], slot, 1, k);
    ring->subtract(ring, sum, sum, term);
    return ring->divide(ring, y, sum, base);
}

/* y_k = sum_{j=1..k} j a_j b_{k-j} / k, where b = F'(a) */
static bool call(epi_jet *jet, const epi_tape_op *op, void *y, int k) {
    epi_ring *ring = jet->ring;
    if (k == 0) {
        return ring->call(ring, y, op->function, epi_jet_at(jet, op->a, 0));
    }
    convolve_slope(jet, y, op->a, op->b, k);
    ring->scale(ring, y, y, 1, k);
    return true;
}

static bool compute(epi_jet *jet, int slot, int k) {
    const epi_tape_op *op = &jet->tape->ops.items[slot];
    void *y = epi_jet_at(jet, slot, k);
    if (k > jet->degrees[slot]) {
        epi_ring_set_integer(jet->ring, y, 0);
        return true;
    }
    switch (op->kind) {
    case EPI_TAPE_LINEAR:
        return linear(jet, op, y, k);
    case EPI_TAPE_PRODUCT:
        convolve(jet, y, epi_jet_at(jet, op->a, 0), jet->degrees[op->a], op->b, 0, k);
        return true;
    case EPI_TAPE_QUOTIENT:
        return quotient(jet, op, slot, k);
    case EPI_TAPE_POWER:
        return power(jet, op, slot, k);
    default:
        return call(jet, op, y, k);
    }
}

bool epi_jet_step(epi_jet *jet, int k) {
    assert(k >= 0 && k < jet->length);
    epi_ring *ring = jet->ring;
    for (int slot = jet->tape->variable_count + 1; slot < jet->tape->ops.count; slot++) {
        if (!jet->needed[slot]) {
            continue;
        }
        const void *y = epi_jet_at(jet, slot, k);
        double before = ring->bytes(ring, y);
        jet->culprit = EPI_NONE;
        if (!compute(jet, slot, k)) {
            if (jet->culprit == EPI_NONE) {
                jet->culprit = jet->tape->ops.items[slot].node;
            }
            return false;
        }
        epi_budget_store(ring->budget, ring->bytes(ring, y) - before);
    }
    return true;
}
