/* A state of a model in terms of its parameters, and the formulas of expressions there. */
#ifndef EPI_ANALYSIS_SYMBOLIC_STATE_H
#define EPI_ANALYSIS_SYMBOLIC_STATE_H

#include "analysis/results/results.h"
#include "exact/ring/algebra.h"

/* A larger model gets no formulas. */
enum { EPI_MOST_SYMBOLIC_COMPARTMENTS = 40, EPI_MOST_SYMBOLIC_NODES = 4000 };

typedef struct {
    epi_ref compartment;
    epi_formula value; /* which may hold compartments that were solved for later */
} epi_solved_compartment;

typedef struct {
    epi_arena *arena;
    const epi_results *results;
    epi_graph graph; /* that of the generation or else the model, and what is made here */
    int given_count; /* the nodes that were there before */
    epi_algebra *algebra;
    EPI_LIST(epi_solved_compartment) substitutions;
    EPI_LIST(epi_formula) equations; /* that epi_symbolic_equilibrium started from */
    epi_ints whole_sums;             /* that are symbols in them */

    /* By compartment. Without a state, time and the switches stay as they are written. */
    const double *state;
    const bool *empty;

    /* By given node. The last two are filled in on demand. */
    const double *values;
    epi_formula *formulas;
    epi_ref *specialised;
} epi_symbolic_state;

bool epi_is_small_enough_for_formulas(const epi_results *results);

/* At t = 0 and this `state`, whose `empty` compartments are 0; or with NULL for both, anywhere. */
epi_symbolic_state *epi_symbolic_state_new(epi_arena *arena, const epi_results *results,
                                           const double *state, const bool *empty);

/* A given node, with the compartments that are not empty as symbols. */
epi_formula epi_symbolic_state_form(epi_symbolic_state *s, epi_ref ref);

/* The same, but compartments remain only where no formula for them is known. */
epi_formula epi_symbolic_state_value(epi_symbolic_state *s, epi_ref ref);

/* A formula with all that is known by now put in. */
epi_formula epi_symbolic_state_substitute(epi_symbolic_state *s, epi_formula a);

/* The same if that is no longer; otherwise only the empty compartments are put in. */
epi_formula epi_symbolic_state_briefly(epi_symbolic_state *s, epi_formula a);

/* The value of any node at the state. */
double epi_symbolic_state_number(const epi_symbolic_state *s, epi_ref ref);

/* The length of any node in the model language. */
int epi_symbolic_state_length(const epi_symbolic_state *s, epi_ref ref);

/* ---- equilibrium.c ---- */

/* These work out as much of the disease-free state, or of another equilibrium, as follows by linear
 * steps. The second can keep each sum of exit rates, such as gamma + mu, whole. */
epi_symbolic_state *epi_symbolic_disease_free(epi_arena *arena, const epi_results *results);
epi_symbolic_state *epi_symbolic_equilibrium(epi_arena *arena, const epi_results *results,
                                             const double *state, bool sums_whole);

#endif
