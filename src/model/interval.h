/* Bounds on the values of expressions, by interval arithmetic. Rounding is not accounted for. */
#ifndef EPI_MODEL_INTERVAL_H
#define EPI_MODEL_INTERVAL_H

#include "model/model.h"

typedef struct {
    double low, high;
} epi_range;

epi_range epi_range_product(epi_range a, epi_range b);
epi_range epi_range_reciprocal(epi_range a);

/* Fills in a range for every node, at all times from 0 on and in all states that are not negative
 * and have the compartment `empty` at zero, unless that is EPI_NONE. Parameters have their own
 * values. A divisor is taken not to be zero. */
void epi_ranges_on_face(const epi_model *model, int empty, epi_range *ranges);

#endif
