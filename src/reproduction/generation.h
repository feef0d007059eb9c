/* The rates of the infected compartments, sorted into new infections (F) and the rest (-V). */
#ifndef EPI_REPRODUCTION_GENERATION_H
#define EPI_REPRODUCTION_GENERATION_H

#include "reproduction/linear.h"

typedef struct epi_generation {
    epi_graph graph; /* the model's, and the coefficients */
    epi_terms infections, transfers;
    bool curved; /* as in epi_linearizer */

    /* By compartment. */
    const bool *infected;
    int *home; /* the susceptibles that an infected one's people came from, or EPI_NONE */
    int *slot; /* its place among those from which infection can still spread, or EPI_NONE */

    epi_ints active;  /* those compartments */
    epi_ints entries; /* and the ones among them that receive new infections */
} epi_generation;

epi_generation *epi_generation_new(epi_arena *arena, const epi_model *model, const bool *infected);

#endif
