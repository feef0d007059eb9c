/* The binary heap of Williams (1964), with the place of each item recorded so that it can be found
 * again. The entry at place p comes before those at 2p and 2p + 1. */
#include "numeric/heap.h"

#include <assert.h>

epi_heap epi_heap_make(epi_arena *arena, int size) {
    return (epi_heap){0, EPI_NEW(arena, epi_heap_entry, size + 1), EPI_NEW(arena, int, size)};
}

static bool comes_before(epi_heap_entry a, epi_heap_entry b) {
    return a.key != b.key ? a.key < b.key : a.item < b.item;
}

static void put(epi_heap *heap, int place, epi_heap_entry entry) {
    heap->entries[place] = entry;
    heap->places[entry.item] = place;
}

/* Moves a vacant place up or down until `entry` fits there. */
static void sift(epi_heap *heap, int place, epi_heap_entry entry) {
    const epi_heap_entry *entries = heap->entries;
    for (; place > 1 && comes_before(entry, entries[place / 2]); place /= 2) {
        put(heap, place, entries[place / 2]);
    }
    for (int child = 2 * place; child <= heap->count; place = child, child *= 2) {
        child += child < heap->count && comes_before(entries[child + 1], entries[child]);
        if (!comes_before(entries[child], entry)) {
            break;
        }
        put(heap, place, entries[child]);
    }
    put(heap, place, entry);
}

void epi_heap_set(epi_heap *heap, int item, double key) {
    assert(!isnan(key));
    int place = heap->places[item] ? heap->places[item] : ++heap->count;
    sift(heap, place, (epi_heap_entry){key, item});
}

void epi_heap_remove(epi_heap *heap, int item) {
    if (heap->places[item]) {
        sift(heap, heap->places[item], heap->entries[heap->count--]);
        heap->places[item] = 0;
    }
}
