/* A curve whose points depend on parameters, as a piecewise formula in the graph. It has the values
 * of curve.h's, and can be varied and differentiated like any other expression. */
#ifndef EPI_MODEL_CURVE_FORMULA_H
#define EPI_MODEL_CURVE_FORMULA_H

#include "model/curve.h"
#include "model/graph.h"

typedef struct {
    epi_ref time, value; /* constants */
} epi_knot;

/* The curve through `count` knots, whose times must increase, at the time `t`. */
epi_ref epi_curve_formula(epi_graph *graph, epi_curve_kind kind, const epi_knot *knots, int count,
                          epi_ref t);

#endif
