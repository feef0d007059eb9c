/* Forms that lose their digits in floating point, rewritten so that they keep them. */
#ifndef EPI_COMPILE_TAPE_CANCELLATION_H
#define EPI_COMPILE_TAPE_CANCELLATION_H

#include "model/graph.h"

/* The operation `like` on a and b, in a form that neither cancels nor overflows (see overflow.h).
 * EPI_NONE if there is no better form. */
epi_ref epi_stable_form(epi_graph *graph, epi_node like, epi_ref a, epi_ref b);

#endif
