/* Whether a model's compartments stay non-negative, at its own parameter values. */
#ifndef EPI_ANALYSIS_POSITIVITY_H
#define EPI_ANALYSIS_POSITIVITY_H

#include "model/model.h"

typedef enum {
    EPI_POSITIVITY_SHOWN,
    EPI_POSITIVITY_STARTS_NEGATIVE,
    EPI_POSITIVITY_FAILS,           /* at t = 0 and the initial state, with this one emptied */
    EPI_POSITIVITY_RATE_UNDECIDED,  /* its rate may be negative while it is empty */
    EPI_POSITIVITY_EVENT_UNDECIDED, /* the rates would do, but an event may spoil that */
    EPI_POSITIVITY_TOO_LARGE
} epi_positivity_verdict;

typedef struct {
    epi_positivity_verdict verdict;
    int compartment; /* that a verdict is about */
    double rate;     /* where it fails */
} epi_positivity;

epi_positivity epi_check_positivity(epi_arena *arena, const epi_model *model);

#endif
