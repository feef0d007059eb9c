/* Vectors, copies and the four operations of arithmetic, for any ring. A vector is cleared when its
 * arena is freed, because its elements hold memory of FLINT's. */
#include "exact/ring/ring.h"

typedef struct {
    epi_ring *ring;
    void *items;
    size_t count;
} owned_vector;

static void release_vector(void *resource) {
    owned_vector *vector = resource;
    epi_free_caches_at_thread_exit();
    for (size_t i = 0; i < vector->count; i++) {
        vector->ring->clear(vector->ring, epi_ring_at(vector->ring, vector->items, (ptrdiff_t)i));
    }
}

void *epi_ring_vector(epi_ring *ring, epi_arena *arena, size_t count) {
    epi_free_caches_at_thread_exit();
    epi_budget_store(ring->budget, (double)count * (double)ring->size);
    owned_vector *vector = EPI_NEW(arena, owned_vector, 1);
    *vector = (owned_vector){ring, epi_allocate(arena, count, ring->size), count};
    for (size_t i = 0; i < count; i++) {
        ring->init(ring, epi_ring_at(ring, vector->items, (ptrdiff_t)i));
    }
    epi_arena_defer(arena, release_vector, vector);
    return vector->items;
}

void epi_ring_set_integer(epi_ring *ring, void *y, int value) {
    fmpq small = {value, 1}; /* FLINT keeps a small integer in place, so it needs no clearing */
    ring->set_rational(ring, y, &small);
}

void epi_ring_copy(epi_ring *ring, void *y, const void *a, int count) {
    for (int k = 0; k < count; k++) {
        ring->set(ring, epi_ring_at(ring, y, k), epi_ring_at(ring, a, k));
    }
}

bool epi_ring_apply(epi_ring *ring, epi_op op, void *y, const void *a, const void *b) {
    if (op == EPI_OP_DIVIDE) {
        return ring->divide(ring, y, a, b);
    }
    if (op == EPI_OP_MULTIPLY) {
        ring->multiply(ring, y, a, b);
    } else {
        (op == EPI_OP_ADD ? ring->add : ring->subtract)(ring, y, a, b);
    }
    return true;
}
