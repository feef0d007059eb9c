/* Computer algebra on the nodes of a graph, for closed forms that people are to read. A formula is
 * an element of the symbolic ring whose symbols are nodes. It never changes, and lasts as long as
 * its algebra. Whatever would grow too long to read raises EPI_FAILED. */
#ifndef EPI_EXACT_RING_ALGEBRA_H
#define EPI_EXACT_RING_ALGEBRA_H

#include "exact/ring/symbolic.h"

typedef struct epi_algebra epi_algebra;
typedef const epi_rational_function *epi_formula;

/* `singular` is the message for a division by zero. */
epi_algebra *epi_algebra_new(epi_arena *arena, epi_graph *graph, const char *singular);

/* Raises that the result would be too long to read, unless the condition holds. */
void epi_require_short(const epi_algebra *algebra, bool short_enough);

epi_formula epi_formula_integer(epi_algebra *algebra, long value);

/* A node as a symbol. Its `value` chooses signs and roots. */
epi_formula epi_formula_symbol(epi_algebra *algebra, epi_ref node, double value);

/* `op` is ADD, SUBTRACT, MULTIPLY or DIVIDE. */
epi_formula epi_formula_apply(epi_algebra *algebra, epi_op op, epi_formula a, epi_formula b);

/* sum + a b and sum - a b. */
epi_formula epi_add_product(epi_algebra *algebra, epi_formula sum, epi_formula a, epi_formula b);
epi_formula epi_subtract_product(epi_algebra *algebra, epi_formula sum, epi_formula a,
                                 epi_formula b);

bool epi_formula_is_zero(epi_formula a);
bool epi_formula_is_monomial(epi_formula a); /* with powers that may be negative */

/* The terms of its numerator and denominator together. */
long epi_formula_size(epi_formula a);

epi_formula epi_formula_numerator(epi_algebra *algebra, epi_formula a);

/* `a` with `value` in the place of the symbol `node`. */
epi_formula epi_formula_substitute(epi_algebra *algebra, epi_formula a, epi_ref node,
                                   epi_formula value);

/* The coefficient of the symbol `node`; NULL unless `a` is linear in it. */
epi_formula epi_formula_slope(epi_algebra *algebra, epi_formula a, epi_ref node);

/* Solves a = 0, which the symbols' values satisfy, for `node`. NULL unless the factor of `a` that
 * vanishes at those values is linear in it. */
epi_formula epi_formula_solve(epi_algebra *algebra, epi_formula a, epi_ref node);

/* As an expression of the graph, in factors that are positive at the symbols' values. */
epi_ref epi_formula_node(epi_algebra *algebra, epi_formula a);

#endif
