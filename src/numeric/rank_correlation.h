/* Partial rank correlation (Marino et al. 2008). All variables are replaced by their ranks. The
 * coefficient of an input is its correlation with the output, after the other inputs have been
 * removed from both by linear regression. */
#ifndef EPI_NUMERIC_RANK_CORRELATION_H
#define EPI_NUMERIC_RANK_CORRELATION_H

#include "base/arena.h"

/* Writes the ranks of `count` values that are `stride` apart, less the mean rank. Values within a
 * relative `resolution` are ties, and share their average rank. False if all are tied, or one is
 * NaN. */
bool epi_centred_ranks(epi_arena *arena, const double *values, size_t count, size_t stride,
                       double resolution, double *ranks);

/* Variables, each as the centred ranks of the same observations. */
typedef EPI_LIST(const double *) epi_ranked;

/* With its 95% interval and its two-sided p-value. */
typedef struct {
    double coefficient, lower, upper, p_value;
} epi_correlation;

/* The interval needs so many more observations than inputs. */
enum { EPI_SPARE_OBSERVATIONS = 3 };

/* Writes results[output][input]. A result is NaN if the other inputs determine the output, which
 * leaves nothing to correlate. Returns how many inputs are independent: if that is not all, the
 * next one follows from them, and there are no results. */
int epi_partial_correlations(epi_arena *arena, size_t count, const epi_ranked *inputs,
                             const epi_ranked *outputs, epi_correlation *results);

#endif
