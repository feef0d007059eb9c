/* What is needed to look at the summaries of all a sweep's runs together. A cell is one part of one
 * output's summary, such as I_peak. */
#ifndef EPI_ENSEMBLE_SUMMARIES_H
#define EPI_ENSEMBLE_SUMMARIES_H

#include "ensemble/sweep.h"

/* The parameters and summaries of all runs are held at once only up to so many values: 200 MB. */
enum { EPI_MOST_HELD_VALUES = 25000000 };

size_t epi_summary_cells(const epi_sweep *sweep);
const char *epi_summary_name(epi_arena *arena, const epi_sweep *sweep, size_t cell);

/* Whether the parameters and summaries of all the runs can be held. */
bool epi_summaries_fit(const epi_sweep *sweep);

/* The relative difference between two results that the solver's error can explain. */
double epi_sweep_resolution(const epi_sweep *sweep);

/* By output: whether its peaks and final values are all one number, but for the error of its terms.
 * A balance such as S + I + R - N is, although it shows relative differences of any size. */
const bool *epi_flat_outputs(epi_arena *arena, const epi_sweep *sweep, const double *summaries);

#endif
