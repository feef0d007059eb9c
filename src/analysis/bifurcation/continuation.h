/* What the whole of a continuation shares: the model and its parameter, room for the linear
 * algebra, and the messages. The parameter's coordinate is asinh(value/unit), which is a logarithm
 * except near zero. */
#ifndef EPI_ANALYSIS_BIFURCATION_CONTINUATION_H
#define EPI_ANALYSIS_BIFURCATION_CONTINUATION_H

#include "analysis/equilibrium/reduced.h"
#include "compile/reproduction/reproduction.h"

typedef EPI_LIST(const char *) epi_messages;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    epi_reproduction *reproduction; /* or NULL */
    int parameter;
    double low, high;
    epi_progress_callback progress;
    void *user;
    double done; /* the share of the work, for `progress` */

    /* epi_continuation_prepare sets the rest. */
    epi_reduced *system;
    int count; /* of compartments, and so the index of the last coordinate */
    double unit;
    double *overrides;
    epi_graph graph; /* the model's, with the slopes */
    epi_ref *slopes; /* the rates' derivatives by the parameter */
    epi_ints order;  /* the nodes that those need */
    double *values;  /* by node */
    double *matrix, *vector, *nearby;
    int *pivots;
    long solves; /* linear systems so far */

    epi_messages notes, warnings;
} epi_continuation;

void epi_continuation_prepare(epi_continuation *c);

/* Sets the parameter, for the reduced model too. */
void epi_continuation_set(epi_continuation *c, double value);

/* The state that R0 is taken at there, with empty running counts; NULL unless it is at rest. */
double *epi_continuation_disease_free(epi_continuation *c, double value);

/* The change in the parameter's coordinate between two values, and the value after a change. */
double epi_change_between(const epi_continuation *c, double from, double to);
double epi_value_after(const epi_continuation *c, double value, double change);

/* Zero in place of a value that is only rounding away from it. */
double epi_tidy_value(const epi_continuation *c, double value);

/* Raises if the user has asked to stop. */
void epi_continuation_progress(const epi_continuation *c);

/* Adds a note or a warning about a place, "at beta = 0.5 ...", unless it is there already. */
void epi_remark(epi_continuation *c, epi_messages *list, double value, const char *format, ...)
    EPI_PRINTF(4, 5);

#endif
