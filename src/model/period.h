/* Whether a model repeats itself in time. */
#ifndef EPI_MODEL_PERIOD_H
#define EPI_MODEL_PERIOD_H

#include "model/model.h"

/* The period that the form of the rates and the `every` events show, or 0 if they show none.
 * Events that only seed the `infected` do not count. */
double epi_evident_period(epi_arena *arena, const epi_model *model, const bool *infected);

/* Whether the rates, as far as samples show, and the events repeat after `period`. */
bool epi_repeats_after(epi_arena *arena, const epi_model *model, const bool *infected,
                       double period);

/* Whether an event happens once, and assigns only infected compartments. */
bool epi_only_seeds(const epi_model *model, const epi_event *event, const bool *infected);

#endif
