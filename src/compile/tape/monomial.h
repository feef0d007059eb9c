/* A product seen as a monomial: a sign and a short list of factors, which rewritings rearrange. */
#ifndef EPI_COMPILE_TAPE_MONOMIAL_H
#define EPI_COMPILE_TAPE_MONOMIAL_H

#include "model/graph.h"

/* A product with more factors is left alone, so that each rewriting takes constant time. */
enum { EPI_MOST_FACTORS = 32 };

typedef struct {
    epi_ref node;
    bool divides;
} epi_term_factor;

typedef struct {
    epi_term_factor items[EPI_MOST_FACTORS];
    int count;
    bool negative;
} epi_monomial;

/* False if there are too many factors. A constant product is one factor unless `splits_constants`. */
bool epi_monomial_of(const epi_graph *graph, epi_ref ref, bool splits_constants, epi_monomial *out);

/* Removes one occurrence of the factor. False if there is none. */
bool epi_monomial_remove(epi_monomial *term, epi_term_factor wanted);

/* `product` times the monomial. */
epi_ref epi_monomial_times(epi_graph *graph, epi_ref product, const epi_monomial *term);

#endif
