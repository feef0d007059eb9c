/* Which compartments a factor such as sqrt(S I) or 1 - exp(-I - A) needs, in the sense of
 * products.h. That is found by trial: the factor is evaluated with compartments emptied. */
#ifndef EPI_COMPILE_REPRODUCTION_NEEDS_H
#define EPI_COMPILE_REPRODUCTION_NEEDS_H

#include "compile/reproduction/products.h"

typedef struct epi_need_finder epi_need_finder;

epi_need_finder *epi_need_finder_new(epi_arena *arena, epi_products *products);

/* The needs of a node. A set that is met for the first time joins the products' `members`. */
const epi_ints *epi_needs_of(epi_need_finder *finder, epi_ref ref);

/* Whether the node falls as the compartment fills, as max(0, 1 - I) and N - sum(I) do. */
bool epi_runs_out_with(epi_need_finder *finder, epi_ref ref, int compartment);

#endif
