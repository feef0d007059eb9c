/* The formulas that a paper's analysis shows. Each is a node of a graph that extends the model's.
 * The functions raise where a formula would be too long to read, so call them through epi_try. */
#ifndef EPI_ANALYSIS_SYMBOLIC_CLOSED_FORMS_H
#define EPI_ANALYSIS_SYMBOLIC_CLOSED_FORMS_H

#include "analysis/results/results.h"

/* ---- R0: formula.c ---- */

/* The new infections in `child` that one who was infected into `parent` causes while in `by`. */
typedef struct {
    int child, by, parent;
    epi_ref node;
    double value;
} epi_route;

/* A compartment in these stands for its disease-free value. */
typedef struct epi_closed_r0 {
    const epi_graph *graph;
    epi_ref number;
    EPI_LIST(epi_route) routes; /* that `number` is made of; none if it is one fraction */
    epi_ints exit_rates;        /* the sums on the diagonal of V */
} epi_closed_r0;

/* The stage of an analysis that finds it. */
void epi_find_formula(epi_results *results);

/* ---- The rest, on demand ---- */

typedef struct {
    const epi_graph *graph;
    epi_ref *state;               /* by compartment; EPI_NONE where no formula is known */
    epi_ints infected;            /* in the order of the rows */
    epi_ref *infections, *losses; /* F and V, row by row, in terms of the uninfected */
} epi_closed_generation;

epi_closed_generation epi_closed_generation_of(epi_arena *arena, const epi_results *results);

typedef struct {
    const epi_graph *graph;
    epi_ref *state; /* by compartment, perhaps in terms of others; EPI_NONE for a running count */
    epi_ref r0;     /* the symbol that stands for it */
} epi_closed_equilibrium;

epi_closed_equilibrium epi_closed_equilibrium_of(epi_arena *arena, const epi_results *results,
                                                 const epi_equilibrium *point);

/* A total population N. Where it is `linear`, N' = inflow - decay N - extra, with constant inflow
 * and decay, and an extra that is not negative while no compartment is. */
typedef struct {
    const epi_graph *graph;
    epi_ref symbol, sum, rate; /* the first is a derived quantity of the model, or else HELD */
    bool linear;
    epi_ref inflow, decay, extra;
    epi_ref growth, level; /* -decay; and inflow/decay, or EPI_NONE without decay */
} epi_closed_total;

/* The sets of compartments that make up one population each. */
typedef struct {
    epi_ints members;
    epi_ref name; /* the derived quantity that is their sum, or EPI_NONE */
} epi_population;

typedef EPI_LIST(epi_population) epi_populations;

epi_populations epi_find_populations(epi_arena *arena, const epi_results *results);
epi_closed_total epi_closed_total_of(epi_arena *arena, const epi_results *results,
                                     const epi_population *population);

#endif
