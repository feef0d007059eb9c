/* The equations that an equilibrium solves. Each conserved total stands in for the equation of one
 * compartment, its pivot, so the Jacobian has no eigenvalues that are zero by construction.
 *
 * A state lies on a face of the non-negative orthant, on which some compartments are empty. A
 * running count is always taken as empty. Only the other compartments are unknowns. Each unknown is
 * measured against its own size, and each equation against its rounding bound, so no result depends
 * on the units of a compartment. */
#ifndef EPI_ANALYSIS_EQUILIBRIUM_REDUCED_H
#define EPI_ANALYSIS_EQUILIBRIUM_REDUCED_H

#include "compile/reproduction/autonomous.h"

enum { EPI_MAX_REDUCED = 200 }; /* compartments; the algebra is dense */

/* The product of two smaller compartments may underflow, and a rate then vanishes falsely. */
static const double EPI_TINY_COMPARTMENT = 1e-140;

typedef struct {
    epi_arena *arena;
    epi_autonomous *autonomous;
    const bool *infected;
    int count;         /* of compartments */
    int size;          /* of those, how many are no running counts */
    double scale;      /* the size of a large compartment */
    epi_ints settings; /* the nodes that the initial values and the Caputo orders need */
    epi_ints switches; /* the nodes at which a rate or one of those is not smooth */

    /* For the parameters last set. */
    double *initial;
    double order; /* of every derivative; NaN if they differ */

    /* Total d is the sum of weights[d*count + i] x[i], and keeps its initial value. */
    int total_count;
    double *weights;
    int *elimination;  /* for totals.c: the compartments that count, the dependent ones last */
    bool weights_vary; /* set it to have them found again whenever the parameters are set */

    const double *pivot_state; /* if it is set, the pivots are chosen there for every state */

    /* At the state last evaluated. */
    double
        *basis; /* the totals, combined so that each has 1 at its own pivot and 0 at the others */
    int *total_of; /* by compartment: the total whose pivot it is, or EPI_NONE */
    double *residuals, *bounds;
} epi_reduced;

/* The totals are those that hold with these `overrides`, which are as in epi_point. */
epi_reduced *epi_reduced_new(epi_arena *arena, const epi_model *model, const bool *infected,
                             double scale, const double *overrides);

void epi_reduced_set_parameters(epi_reduced *system, const double *overrides);

/* Evaluates the equations of the unknowns, and returns the largest share of its rounding bound that
 * a residual has. That is infinite if a rate is not finite, or underflows beside a tiny
 * compartment. */
double epi_reduced_evaluate(epi_reduced *system, const double *state);

/* Whether the rates that those equations leave out vanish as well, at the state last evaluated. */
bool epi_reduced_is_closed(const epi_reduced *system, const double *state);

/* The scaled Jacobian at the state last evaluated, by columns that are `stride` apart. An empty
 * compartment has the row and the column of the identity. */
void epi_reduced_jacobian(epi_reduced *system, const double *state, double *matrix, int stride);

/* Gives its `size` to each empty compartment that would not stay empty. */
void epi_reduced_fill(epi_reduced *system, double *state, const double *sizes);

/* A copy of the state, with its running counts empty. */
double *epi_without_counts(epi_arena *arena, const epi_reduced *system, const double *state);

/* A compartment after a relative step of Newton's method, which never makes it negative. */
double epi_reduced_step(double value, double step);

/* The total of the infected. */
double epi_reduced_infected(const epi_reduced *system, const double *state);

/* Whether two states lie on one face, and agree within a relative `tolerance`. */
bool epi_reduced_same(const epi_reduced *system, const double *a, const double *b,
                      double tolerance);

/* A hash of the side that each switch is on, at the state last evaluated. */
uint64_t epi_reduced_sides(const epi_reduced *system);

/* The switch that is nearest to flipping there, among those that depend on what `depends` flags. */
epi_ref epi_reduced_nearest_switch(const epi_reduced *system, unsigned depends);

/* Such as "min(I, c) at sir.epi:4:12". */
const char *epi_reduced_place(const epi_reduced *system, epi_ref ref);

#endif
