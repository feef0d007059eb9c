/* The changes to a set of numbers, each of which keeps the set's summary true. */
#include "numeric/int_set.h"

static uint64_t bit_of(int member) {
    return (uint64_t)1 << (member % EPI_SET_WORD_BITS);
}

epi_int_set *epi_int_set_new(epi_arena *arena, int size) {
    int words = size / EPI_SET_WORD_BITS + 1;
    epi_int_set *set = EPI_NEW(arena, epi_int_set, 1);
    set->words = EPI_NEW(arena, uint64_t, words);
    set->summary = words > 1 ? epi_int_set_new(arena, words) : NULL;
    return set;
}

void epi_int_set_add(epi_int_set *set, int member) {
    int word = member / EPI_SET_WORD_BITS;
    if (!set->words[word] && set->summary) {
        epi_int_set_add(set->summary, word);
    }
    set->words[word] |= bit_of(member);
}

void epi_int_set_remove(epi_int_set *set, int member) {
    int word = member / EPI_SET_WORD_BITS;
    set->words[word] &= ~bit_of(member);
    if (!set->words[word] && set->summary) {
        epi_int_set_remove(set->summary, word);
    }
}

void epi_int_set_clear(epi_int_set *set) {
    EPI_FOR_MEMBERS(member, set) {
        epi_int_set_remove(set, member);
    }
}

int epi_int_set_take(epi_int_set *set) {
    int least = epi_int_set_next(set, 0);
    if (least != EPI_SET_END) {
        epi_int_set_remove(set, least);
    }
    return least;
}
