/* The cycles of a model: sets of compartments that feed each other and, imports aside, stay empty
 * once they are empty. In the theory of reaction networks such a set is called a siphon (Angeli, De
 * Leenheer and Sontag 2007). The infected compartments are among them. */
#ifndef EPI_COMPILE_REPRODUCTION_CYCLES_H
#define EPI_COMPILE_REPRODUCTION_CYCLES_H

#include "compile/reproduction/products.h"
#include "numeric/multimap.h"

/* A gain, with the need that causes it. Its other needs are its partners: in beta S I, the cause is
 * I and the partner is S. */
typedef struct {
    const epi_product *product;
    int cause;
} epi_gain;

typedef struct {
    const epi_products *products;
    EPI_LIST(epi_gain) gains;
    int count;            /* of cycles; a compartment on none counts as one by itself */
    const int *cycle_of;  /* by compartment */
    epi_multimap effects; /* by compartment: those in which it causes a gain */
    epi_multimap causes;  /* and the reverse */
    bool *has_inflow;     /* by compartment: it gains even when the whole model is empty */
} epi_cycles;

/* Gains that only the compartments marked `susceptible` cause are imports, and link no cycle.
 * `events` are the products of epi_products_of_events. */
epi_cycles epi_cycles_find(epi_arena *arena, const epi_products *products,
                           const epi_products *events, const bool *susceptible);

/* Whether some member of a need lies on this cycle. */
bool epi_need_on_cycle(const epi_cycles *cycles, int need, int cycle);

#endif
