/* The products (products.h) in the infected compartments' rates, while they become the terms of F
 * and V. This header is shared by generation.c, terms.c and susceptibles.c alone. */
#ifndef EPI_COMPILE_REPRODUCTION_TERMS_H
#define EPI_COMPILE_REPRODUCTION_TERMS_H

#include "compile/reproduction/generation.h"

typedef enum {
    EPI_TERM_UNDECIDED,
    EPI_TERM_INFECTION, /* it goes to F, and all the others to V */
    EPI_TERM_MOVE,      /* people come from another infected compartment */
    EPI_TERM_OTHER
} epi_term_kind;

typedef struct {
    epi_term_kind kind;
    int column;    /* the infected need that it is a rate per head of, or EPI_NONE */
    bool is_birth; /* a new infection without any contact */
} epi_term;

typedef struct {
    epi_arena *arena;
    const epi_products *products;
    const epi_model *model;
    epi_generation *result;
    bool *infected_need; /* by need: all its compartments are infected */
    epi_term *terms;     /* by product */
} epi_classifier;

static inline epi_term *epi_term_of(const epi_classifier *s, const epi_product *p) {
    return &s->terms[p - s->products->all.items];
}

/* Once the products are classified, these fill in the result: F and V, which go with `arena`, and
 * its susceptibles. */
void epi_write_terms(epi_arena *arena, epi_classifier *s);
void epi_find_susceptibles(epi_classifier *s);

#endif
