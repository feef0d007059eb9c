/* Reproduction numbers: the spectral radius of the next-generation matrix F V^-1 (van den Driessche
 * and Watmough 2002), where the infected compartments x obey x' = (F - V) x and F holds the new
 * infections. F and V are rates per infected at the state in question, so SIR has
 * Rt = beta S/(gamma N) whether N is a number or S + I + R. A handle serves one thread. */
#ifndef EPI_COMPILE_REPRODUCTION_REPRODUCTION_H
#define EPI_COMPILE_REPRODUCTION_REPRODUCTION_H

#include "model/evaluate.h"

typedef struct epi_reproduction epi_reproduction;

/* Goes with `arena`, and raises there if the model has no reproduction number: it has no infection,
 * it is unclear which compartments are infected, or those that are chosen fail the check of
 * check.h. */
epi_reproduction *epi_reproduction_new(epi_arena *arena, const epi_model *model);

/* The same, but it returns NULL and fills in `why` (or NULL). */
epi_reproduction *epi_reproduction_try(epi_arena *arena, const epi_model *model, epi_error *why);

/* Rt at the point's time, state and overrides. It is infinite while an infection never ends, and
 * raises in the handle's arena if a rate is not a number. */
double epi_reproduction_at(epi_reproduction *reproduction, const epi_point *point);

/* R0: the same at the start and the disease-free state. `overrides` are as in epi_point. It never
 * raises: where there is no finite R0, or it fails its check, it returns NaN and fills in `why` (or
 * NULL). */
double epi_reproduction_basic(epi_reproduction *reproduction, const double *overrides,
                              epi_error *why);

typedef enum {
    EPI_DISEASE_FREE_AT_START, /* the initial state, its seed cases made susceptible, is an
                                  equilibrium */
    EPI_DISEASE_FREE_SETTLED,  /* it moves without the disease, and this is the equilibrium it tends
                                  to */
    EPI_DISEASE_FREE_DEPLETED, /* it is taken as it is, because its susceptibles would run out */
    EPI_DISEASE_FREE_NO_LIMIT  /* it is taken as it is, because it tends to no equilibrium */
} epi_disease_free_kind;

typedef struct {
    double *state;
    epi_disease_free_kind kind;
    bool imports; /* infections arise even there, and R0 leaves those out */
} epi_disease_free;

/* Whether the uninfected rest there. With imports it is still no equilibrium. */
static inline bool epi_disease_free_rests(const epi_disease_free *found) {
    return found->kind == EPI_DISEASE_FREE_AT_START || found->kind == EPI_DISEASE_FREE_SETTLED;
}

static inline bool epi_disease_free_is_equilibrium(const epi_disease_free *found) {
    return found->state && epi_disease_free_rests(found) && !found->imports;
}

/* The state that the last epi_reproduction_basic used; `state` is NULL if it found none. */
const epi_disease_free *epi_reproduction_disease_free(const epi_reproduction *reproduction);

/* The largest real part among the eigenvalues of F - V at that state, with the model's own
 * parameters; or NaN and `why`. */
double epi_reproduction_growth(epi_reproduction *reproduction, epi_error *why);

/* F and V as expressions; see generation.h. */
const struct epi_generation *epi_reproduction_terms(const epi_reproduction *reproduction);

/* How the infected compartments were chosen; see selection.h. */
const struct epi_selection *epi_reproduction_selection(const epi_reproduction *reproduction);

#endif
