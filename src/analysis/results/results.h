/* The results of an analysis, as its stages (analysis/stages.h) fill them in. A result is an item,
 * which is a list of numbers, or a text: a note, a warning or a formula. */
#ifndef EPI_ANALYSIS_RESULTS_RESULTS_H
#define EPI_ANALYSIS_RESULTS_RESULTS_H

#include "base/buffer.h"
#include "compile/reproduction/generation.h"
#include "compile/reproduction/reproduction.h"

enum { EPI_ITEM_COUNT = EPI_ANALYSIS_R0_PERIODIC + 1, EPI_TEXTS_COUNT = EPI_ANALYSIS_FORMULA + 1 };

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    double end;    /* of the run, as asked for; 0 leaves it open */
    double period; /* likewise */
    double tolerance;
    epi_progress_callback progress;
    void *user;

    epi_reproduction *reproduction;   /* NULL if the model has no cycle of infection */
    const epi_generation *generation; /* likewise */
    epi_disease_free disease_free;    /* its state is NULL if there is none */

    /* NULL if there is no formula. The second may name the disease-free state, to be shorter. */
    const struct epi_closed_r0 *closed_r0, *brief_r0;

    epi_doubles items[EPI_ITEM_COUNT];
    EPI_LIST(const char *) texts[EPI_TEXTS_COUNT];
    EPI_LIST(epi_equilibrium) equilibria;
    EPI_LIST(epi_conserved) conserved;
} epi_results;

/* Room for an item's values, which start as NaN. */
double *epi_results_allocate(epi_results *results, epi_analysis_item item, int count);

/* NaN if there is no such value. */
double epi_results_value(const epi_results *results, epi_analysis_item item, size_t index);

void epi_results_add(epi_results *results, epi_analysis_texts kind, const char *format, ...)
    EPI_PRINTF(3, 4);

/* The chosen compartments as "E, I", a whole group by its name. */
const char *epi_results_names(const epi_results *results, const bool *chosen);

/* Progress counts the elasticities first and the equilibria last, as this share each. The run takes
 * the rest. */
static const double EPI_STAGE_SHARE = 0.2;

/* Raises if the user has asked to stop. */
void epi_results_progress(const epi_results *results, double done);

#endif
