/* The value of expressions at one point, in plain IEEE arithmetic, where 0/0 is NaN. This serves
 * constants, outputs and analyses. The solvers evaluate rates by compile/rates instead. */
#ifndef EPI_MODEL_EVALUATE_H
#define EPI_MODEL_EVALUATE_H

#include "model/model.h"

typedef struct {
    double time;
    const double *state;
    const double *overrides; /* by parameter, NaN where the definition holds; or NULL */
    const double *held;      /* only for a lowered system */
    const epi_curve *curves;
} epi_point;

/* A point at the time of the model's start. `state` and `overrides` may be NULL. */
static inline epi_point epi_point_at_start(const epi_model *model, const double *state,
                                           const double *overrides) {
    return (epi_point){model->clock.start, state, overrides, .curves = model->curves.items};
}

/* Sets `values[r]` for every r in `order`, a list from epi_graph_dependencies. An INTEGRAL is 0. */
void epi_evaluate(const epi_graph *graph, const epi_ints *order, const epi_point *point,
                  double *values);

/* The value of every node of the graph. */
double *epi_evaluate_all(epi_arena *arena, const epi_graph *graph, const epi_point *point);

/* The node that made `ref` infinite or NaN, after epi_evaluate. */
epi_ref epi_first_non_finite(const epi_graph *graph, const double *values, epi_ref ref);

/* Why that node is not finite: "division by zero", "the logarithm of zero", ... */
const char *epi_non_finite_cause(const epi_graph *graph, const double *values, epi_ref culprit);

#endif
