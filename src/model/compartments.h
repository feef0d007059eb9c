/* Small questions about a model's compartments. */
#ifndef EPI_MODEL_COMPARTMENTS_H
#define EPI_MODEL_COMPARTMENTS_H

#include "model/model.h"

/* The chosen compartments as "E, I", a whole group by its name. */
const char *epi_compartment_names(epi_arena *arena, const epi_model *model, const bool *chosen);

/* Whether the two have the same name up to the bracket. */
bool epi_in_one_group(const epi_model *model, int first, int second);

double epi_initial_value(const epi_model *model, int compartment);

/* Whether a rate depends on t. */
bool epi_rates_depend_on_time(const epi_model *model);

#endif
