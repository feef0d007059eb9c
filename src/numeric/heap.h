/* A priority queue of the items 0 to size - 1, whose keys can change. The least key comes first,
 * and among equal keys the least item. */
#ifndef EPI_NUMERIC_HEAP_H
#define EPI_NUMERIC_HEAP_H

#include "base/arena.h"

#include <math.h>

typedef struct {
    double key;
    int item;
} epi_heap_entry;

typedef struct {
    int count;
    epi_heap_entry *entries; /* from place 1 */
    int *places;             /* by item; 0 if it is absent */
} epi_heap;

epi_heap epi_heap_make(epi_arena *arena, int size);

/* Adds the item, or changes its key, which must not be NaN. */
void epi_heap_set(epi_heap *heap, int item, double key);

/* The item may be absent. */
void epi_heap_remove(epi_heap *heap, int item);

static inline int epi_heap_first(const epi_heap *heap) {
    return heap->entries[1].item;
}

static inline double epi_heap_least_key(const epi_heap *heap) {
    return heap->count ? heap->entries[1].key : INFINITY;
}

#endif
