/* Breadth-first search along the links of a multimap. */
#include "numeric/multimap.h"

void epi_mark_reached(epi_arena *arena, const epi_multimap *links, int count, const bool *closed,
                      bool *marked) {
    epi_ints queue = {0};
    for (int i = 0; i < count; i++) {
        if (marked[i]) {
            EPI_PUSH(arena, queue, i);
        }
    }
    for (int at = 0; at < queue.count; at++) {
        EPI_FOR_LINKS(link, links, queue.items[at]) {
            if (!marked[link->value] && !(closed && closed[link->value])) {
                marked[link->value] = true;
                EPI_PUSH(arena, queue, link->value);
            }
        }
    }
}
