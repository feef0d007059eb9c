/* The stages of an analysis, but for those in periodic/ and symbolic/; analysis.c has their order.
 * A stage may raise: the stages after it still run, and what it has stored so far stands. */
#ifndef EPI_ANALYSIS_STAGES_H
#define EPI_ANALYSIS_STAGES_H

#include "analysis/results/results.h"

void epi_find_threshold(epi_results *results);
void epi_check_plausibility(epi_results *results);
void epi_find_growth(epi_results *results);
void epi_find_conserved(epi_results *results);
void epi_find_elasticities(epi_results *results);
void epi_find_peaks(epi_results *results);
void epi_find_equilibria(epi_results *results);

/* The results of the last run; NULL before the first. */
const epi_results *epi_analysis_results(const epi_analysis *analysis);

#endif
