/* Writes an expression as a sum of coefficient times compartment, over a chosen set of compartments
 * such as the infected. The coefficients are per-capita rates, and may depend on the state:
 * beta S I/(S + I) is I times beta S/(S + I). Where the chosen compartments are empty they equal
 * the partial derivatives. */
#ifndef EPI_MODEL_LINEAR_H
#define EPI_MODEL_LINEAR_H

#include "model/evaluate.h"

enum { EPI_MAX_COUPLINGS = 1000000 }; /* in all of a model's rates */

/* The rate of compartment `row` contains coefficient times compartment `column`. */
typedef struct {
    int row, column;
    epi_ref coefficient;
} epi_coupling;

typedef EPI_LIST(epi_coupling) epi_couplings;

/* What the model's own nodes have to do with the chosen compartments. */
typedef struct {
    bool *depends;  /* it changes smoothly with them */
    bool *vanishes; /* it is zero when they all are */
} epi_dependence;

/* A `chosen` of NULL stands for all compartments. */
epi_dependence epi_dependence_on(epi_arena *arena, const epi_model *model, const bool *chosen);

/* The operands that a node changes smoothly with, into `operands`; returns their number. */
int epi_smooth_operands(const epi_node *node, bool with_divisor, epi_ref operands[2]);

typedef struct {
    epi_arena *arena;
    epi_graph *graph; /* a copy of the model's, which receives the coefficients */
    epi_dependence on;
    epi_couplings terms;
    bool nonlinear;  /* a power or a function was met, so a coefficient may have no limit at zero */
    bool by_slope;   /* the last expression held a function or a bound, whose slope is not its value
                        per head */
    epi_ref *slopes; /* by node; zero between uses */
    epi_ints pending; /* pairs of a node and the coefficient that it is scaled by */
    long visits;
} epi_per_capita;

epi_per_capita epi_per_capita_make(epi_arena *arena, const epi_model *model, epi_graph *graph,
                                   const bool *chosen);

/* Appends the terms of `expression`, a node of the model. Raises beyond EPI_MAX_COUPLINGS. */
void epi_per_capita_add(epi_per_capita *self, int row, epi_ref expression);

_Noreturn void epi_raise_too_many_terms(epi_arena *arena);

#endif
