/* The stages of an analysis that concern a model which changes with time. */
#ifndef EPI_ANALYSIS_PERIODIC_PERIODIC_H
#define EPI_ANALYSIS_PERIODIC_PERIODIC_H

#include "analysis/results/results.h"

void epi_find_periodic(epi_results *results);

/* Notes what holds only at t = 0. */
void epi_explain_time(epi_results *results);

#endif
