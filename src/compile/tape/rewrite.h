/* Rewritings of a rate that save work or range. Each is exact in real arithmetic. The work that
 * counts is convolutions: products and quotients of two things that vary (see tape.h). */
#ifndef EPI_COMPILE_TAPE_REWRITE_H
#define EPI_COMPILE_TAPE_REWRITE_H

#include "model/graph.h"

/* a + b or a - b, with the varying factors they share taken outside where that saves a
 * convolution. A sum of n products S C_j I_j then costs one product instead of n. */
epi_ref epi_factored_sum(epi_graph *graph, epi_op op, epi_ref a, epi_ref b);

/* a / b, with S I / N as S (I / N): the product of two tiny compartments would underflow. */
epi_ref epi_early_quotient(epi_graph *graph, epi_ref a, epi_ref b);

#endif
