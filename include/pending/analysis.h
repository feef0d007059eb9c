#ifndef EPI_PENDING_ANALYSIS_H
#define EPI_PENDING_ANALYSIS_H

#include "episeries.h"

/* ---- Analysis ------------------------------------------------------------------------------- */

typedef struct epi_analysis epi_analysis;

EPI_API epi_analysis *epi_analysis_new(const epi_model *model, epi_error *error);
EPI_API void epi_analysis_free(epi_analysis *analysis);

/* As epi_solver_set_tolerance, for the run that gives peaks and final values. */
EPI_API void epi_analysis_set_tolerance(epi_analysis *analysis, double tolerance);
EPI_API void epi_analysis_on_progress(epi_analysis *analysis, epi_progress_callback callback,
                                      void *user);

/* Works everything out, following the model to t = `end`, or with an `end` of 0 until it settles.
 * What does not apply to the model is left out, with a note or a warning. If the model cannot be
 * followed to a given end the call fails, but the results that need no run can still be read. */
EPI_API epi_status epi_analysis_run(epi_analysis *analysis, double end, epi_error *error);

typedef enum {
    EPI_ANALYSIS_R0 = 0,
    EPI_ANALYSIS_GROWTH_RATE = 1, /* of the infected, near the disease-free state */
    EPI_ANALYSIS_END = 2,         /* of the run */
    EPI_ANALYSIS_ELASTICITY = 3,  /* of R0, by parameter */
    EPI_ANALYSIS_INFECTED = 4,    /* 1 or 0; this and the rest go by compartment */
    EPI_ANALYSIS_DISEASE_FREE = 5,
    EPI_ANALYSIS_PEAK_TIME = 6,
    EPI_ANALYSIS_PEAK_VALUE = 7,
    EPI_ANALYSIS_FINAL = 8
} epi_analysis_item;

/* NaN where there is no such result. The first three have the one index 0. */
EPI_API double epi_analysis_value(const epi_analysis *analysis, epi_analysis_item item,
                                  size_t index);

typedef enum {
    EPI_ANALYSIS_NOTE = 0,    /* what was assumed or left out, and why */
    EPI_ANALYSIS_WARNING = 1, /* what looks like a mistake */
    EPI_ANALYSIS_FORMULA = 2  /* for R0: 0 as in a model file, 1 in LaTeX, 2 in MathML */
} epi_analysis_texts;

/* NULL past the last. Compartments in a formula stand for their disease-free values. */
EPI_API const char *epi_analysis_text(const epi_analysis *analysis, epi_analysis_texts texts,
                                      size_t index);

typedef enum {
    EPI_STABLE = 0,
    EPI_UNSTABLE = 1,
    EPI_NEUTRAL = 2, /* no disturbance grows, but one does not fade either */
    EPI_STABILITY_UNKNOWN = 3
} epi_stability;

/* The library owns these two structures, and later versions may add to their ends. */
typedef struct {
    const double *state; /* by compartment; NaN for a running count, which has no resting value */
    bool endemic;
    epi_stability stability;
    size_t eigenvalue_count; /* less the zeros that conserved totals and running counts cause */
    const double *real;      /* the largest first */
    const double *imaginary;
} epi_equilibrium;

typedef struct {
    const char *text; /* "S + I + R" */
    double value;     /* at t = 0 */
    size_t count;
    const size_t *compartments;
    const int64_t *weights;
} epi_conserved;

/* NULL past the last. */
EPI_API const epi_equilibrium *epi_analysis_equilibrium(const epi_analysis *analysis, size_t index);
EPI_API const epi_conserved *epi_analysis_conserved(const epi_analysis *analysis, size_t index);

#endif
