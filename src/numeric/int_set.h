/* A set of the numbers 0 to size - 1, which is read in increasing order at a cost in proportion to
 * its members and not to its size. It is a bit set with a summary, as in van Emde Boas (1977): a
 * smaller set of the same kind, which lists the words that are not zero. */
#ifndef EPI_NUMERIC_INT_SET_H
#define EPI_NUMERIC_INT_SET_H

#include "base/arena.h"

#include <stdint.h>

enum { EPI_SET_END = -1, EPI_SET_WORD_BITS = 64 };

typedef struct epi_int_set {
    uint64_t *words;
    struct epi_int_set *summary; /* NULL for a set of one word */
} epi_int_set;

epi_int_set *epi_int_set_new(epi_arena *arena, int size);
void epi_int_set_add(epi_int_set *set, int member);
void epi_int_set_remove(epi_int_set *set, int member);
void epi_int_set_clear(epi_int_set *set);

/* Removes the least member and returns it; or EPI_SET_END. */
int epi_int_set_take(epi_int_set *set);

/* The least member that is not below `from`, which may be the size itself; or EPI_SET_END. */
static inline int epi_int_set_next(const epi_int_set *set, int from) {
    int word = from / EPI_SET_WORD_BITS;
    uint64_t rest = set->words[word] >> (from % EPI_SET_WORD_BITS);
    if (rest) {
        return from + __builtin_ctzll(rest);
    }
    word = set->summary ? epi_int_set_next(set->summary, word + 1) : EPI_SET_END;
    return word == EPI_SET_END ? word
                               : word * EPI_SET_WORD_BITS + __builtin_ctzll(set->words[word]);
}

/* A loop over the members. Its body may add and remove any. */
// NOLINTBEGIN(bugprone-macro-parentheses)
#define EPI_FOR_MEMBERS(member, set)                                   \
    for (int member = epi_int_set_next(set, 0); member != EPI_SET_END; \
         member = epi_int_set_next(set, member + 1))
// NOLINTEND(bugprone-macro-parentheses)

#endif
