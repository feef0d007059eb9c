/* Estimates and their intervals as a reader should see them. */
#ifndef EPI_OUTPUT_REPORT_ROUNDING_H
#define EPI_OUTPUT_REPORT_ROUNDING_H

#include "base/arena.h"

typedef struct {
    const char *value;
    const char *interval; /* "2.41 to 2.66", or NULL if it has none */
} epi_rounded;

/* Numbers that are `counts` are whole. */
epi_rounded epi_round_estimate(epi_arena *arena, epi_interval estimate, bool counts);

/* A point in time, from its three dates. That of an open end is "". */
epi_rounded epi_dated_estimate(epi_arena *arena, epi_interval time, const char *date,
                               const char *lower, const char *upper);

#endif
