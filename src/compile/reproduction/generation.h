/* The two factors of the next-generation matrix F V^-1, as expressions (van den Driessche and
 * Watmough 2002). The rates of the infected compartments x are written as (F - V) x. F holds the
 * new infections, and -V the transfers: progression, recovery, death and all else. A
 * state-at-infection is a compartment that new infections enter (Diekmann, Heesterbeek and Roberts
 * 2010). */
#ifndef EPI_COMPILE_REPRODUCTION_GENERATION_H
#define EPI_COMPILE_REPRODUCTION_GENERATION_H

#include "compile/reproduction/products.h"

/* Stands for "no infected yet": rates per infected take their limit there, and max(I, 0) its upper
 * branch. */
#define EPI_INFINITESIMAL 1e-100

/* A smaller rate is taken for a multiple of EPI_INFINITESIMAL, and so for zero. */
#define EPI_NEGLIGIBLE_RATE 1e-50

typedef struct epi_generation {
    epi_graph graph;                     /* the model's, and the coefficients */
    epi_couplings infections, transfers; /* F and -V */
    bool nonlinear;                      /* as in epi_per_capita */

    /* A term of F without any contact, such as births; its coefficient is EPI_ZERO if there is
     * none. */
    epi_coupling births;

    /* By compartment. */
    const bool *infected;
    int *host_of; /* the susceptibles that an infected one's people came from, or the total that
                     they are a part of, or EPI_NONE */
    int *susceptible_of; /* the same, but never a total */
    int *slot; /* its place among those from which infection can still spread, or EPI_NONE */

    epi_ints active;       /* those compartments */
    epi_ints at_infection; /* and the states-at-infection among them */
} epi_generation;

epi_generation *epi_generation_new(epi_arena *arena, const epi_products *products,
                                   const bool *infected);

#endif
