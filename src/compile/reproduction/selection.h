/* Settles which compartments count as infected: those of the model's 'infected' line, or else the
 * inferred ones. */
#ifndef EPI_COMPILE_REPRODUCTION_SELECTION_H
#define EPI_COMPILE_REPRODUCTION_SELECTION_H

#include "compile/reproduction/generation.h"

typedef struct epi_selection {
    epi_generation *generation;
    bool declared; /* the model has an 'infected' line */

    /* By compartment: how the inference sees it. All are false where it has no view. */
    bool *inferred; /* as infected, in the one set that is plausible */
    bool *cyclic;   /* as on a cycle of infection, in some plausible set */
    bool *is_host;  /* as the population in which the infection spreads */

    const char *lines; /* the plausible sets, as lines to write; NULL if there is none */
} epi_selection;

/* Raises if there is no infection, or if several sets are plausible and no line chooses. */
epi_selection epi_select_infected(epi_arena *arena, const epi_model *model);

#endif
