/* A symbolic series whose Caputo orders alpha_1, alpha_2, ... are different symbols. Its terms are
 * powers t^(m_1 alpha_1 + m_2 alpha_2 + ...), and "coefficient" k holds all those with
 * m_1 + m_2 + ... = k. A mark is a symbol that stands for one t^alpha_j, so that coefficient is a
 * polynomial of degree k in the marks, and the recurrences of products and functions need no
 * change. Where the orders are equal and the marks are 1, it is the coefficient of t^(k alpha). */
#ifndef EPI_EXACT_SERIES_ORDERS_H
#define EPI_EXACT_SERIES_ORDERS_H

#include "exact/series/problem.h"

/* Call it before the problem's ring has any other symbol. */
struct epi_order_marks *epi_order_marks_new(const epi_problem *problem);

/* The number of exponents through coefficient `degree`, or as many as are worth making room for. */
int epi_count_exponents(const epi_equations *equations, int degree);

void epi_integrate_marked(const epi_problem *problem, int compartment, void *y, const void *a);

/* Appends the terms of a coefficient to a sum, each with its power of t over t^(k alpha_1). */
void epi_write_marked(epi_buffer *sum, epi_typesetter math, const epi_problem *problem,
                      const void *a, int k);

#endif
