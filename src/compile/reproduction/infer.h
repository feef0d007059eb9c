/* Which compartments are infected, judged by what the model does: a set that stays empty once it is
 * empty, and that transmission feeds. */
#ifndef EPI_COMPILE_REPRODUCTION_INFER_H
#define EPI_COMPILE_REPRODUCTION_INFER_H

#include "compile/reproduction/products.h"

typedef struct {
    EPI_LIST(const bool *) sets; /* those that are plausible, each by compartment */

    /* By compartment. */
    int *cycle_of; /* the cycle of infection that it lies on in some set, or EPI_NONE */
    bool *is_host; /* it grows by itself, but is the population in which the infection spreads */
} epi_inference;

epi_inference epi_infer_infected(epi_arena *arena, const epi_products *products);

/* The sets as lines to choose from: "'infected I', 'infected P' or 'infected I, P'". */
const char *epi_infected_lines(epi_arena *arena, const epi_model *model,
                               const epi_inference *inference);

#endif
