/* A multimap from the keys 0 to size - 1 to numbers, as adjacency lists that share one array. */
#ifndef EPI_NUMERIC_MULTIMAP_H
#define EPI_NUMERIC_MULTIMAP_H

#include "numeric/int_set.h"

typedef struct {
    int value;
    int next; /* the key's next link, or 0 */
} epi_link;

typedef struct {
    epi_arena *arena;
    int *first;               /* by key: its first link, or 0 */
    EPI_LIST(epi_link) links; /* from link 1 */
} epi_multimap;

static inline epi_multimap epi_multimap_make(epi_arena *arena, int size) {
    epi_multimap map = {.arena = arena, .first = EPI_NEW(arena, int, size)};
    EPI_PUSH(arena, map.links, (epi_link){0});
    return map;
}

/* A negative key, such as a missing operand, is passed over. */
static inline void epi_multimap_add(epi_multimap *map, int key, int value) {
    if (key >= 0) {
        EPI_PUSH(map->arena, map->links, (epi_link){value, map->first[key]});
        map->first[key] = map->links.count - 1;
    }
}

/* A loop over the links of one key. */
// NOLINTBEGIN(bugprone-macro-parentheses)
#define EPI_FOR_LINKS(link, map, key)                                   \
    for (const epi_link *link = (map)->links.items + (map)->first[key]; \
         link != (map)->links.items; link = (map)->links.items + link->next)
// NOLINTEND(bugprone-macro-parentheses)

/* Adds the values of one key to a set. */
static inline void epi_multimap_collect(const epi_multimap *map, int key, epi_int_set *set) {
    EPI_FOR_LINKS(link, map, key) {
        epi_int_set_add(set, link->value);
    }
}

/* Marks all that can be reached by `links` from what is marked, but never what is `closed`, which
 * may be NULL. */
void epi_mark_reached(epi_arena *arena, const epi_multimap *links, int count, const bool *closed,
                      bool *marked);

#endif
