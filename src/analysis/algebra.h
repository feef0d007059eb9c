/* Quotients of polynomials whose variables are nodes of a graph. They are kept in lowest terms and
 * never change. Whatever would grow beyond a formula that people can read raises EPI_FAILED. */
#ifndef EPI_ANALYSIS_ALGEBRA_H
#define EPI_ANALYSIS_ALGEBRA_H

#include "model/graph.h"

typedef struct epi_algebra epi_algebra;
typedef struct epi_quotient epi_quotient;

epi_algebra *epi_algebra_new(epi_arena *arena, epi_graph *graph);

const epi_quotient *epi_quotient_whole(epi_algebra *algebra, long value);

/* A node as a variable. Its `value` chooses signs and roots. */
const epi_quotient *epi_quotient_symbol(epi_algebra *algebra, epi_ref node, double value);

/* `op` is ADD, SUBTRACT, MULTIPLY or DIVIDE. */
const epi_quotient *epi_quotient_apply(epi_algebra *algebra, epi_op op, const epi_quotient *a,
                                       const epi_quotient *b);

bool epi_quotient_is_zero(const epi_quotient *a);
bool epi_quotient_is_product(const epi_quotient *a); /* of symbols and numbers, with no sum */

/* `a` with `value` in the place of the symbol `node`. */
const epi_quotient *epi_quotient_substitute(epi_algebra *algebra, const epi_quotient *a,
                                            epi_ref node, const epi_quotient *value);

/* Solves a = 0, which the symbols' values satisfy, for `node`; NULL unless that is a linear step.
 */
const epi_quotient *epi_quotient_solve(epi_algebra *algebra, const epi_quotient *a, epi_ref node);

/* As an expression, in factors that are positive. */
epi_ref epi_quotient_node(epi_algebra *algebra, const epi_quotient *a);

#endif
