/* A series solution is everything that is known about one request: its coefficients, how far they
 * can be trusted, and the laws that they obey. The public epi_series holds the latest one. */
#ifndef EPI_EXACT_SERIES_SOLUTION_H
#define EPI_EXACT_SERIES_SOLUTION_H

#include "exact/series/balance.h"
#include "exact/series/names.h"
#include "exact/series/validity.h"

typedef struct {
    const epi_model *model;
    epi_request request; /* with its defaults filled in */
    epi_arithmetic arithmetic;
    bool keep_names;
    epi_budget budget;
    const epi_smooth_piece *piece;
    epi_equations equations;        /* the piece's, with LADM's extras */
    const epi_summands *rate_terms; /* LADM's, by compartment */
    const epi_expansion *floating;
    const epi_expansion *requested; /* in the arithmetic that was asked for */
    epi_approximant *approximant;
    epi_validity validity;
    epi_balance_laws laws;
    epi_definitions definitions; /* of the kept names, in the requested expansion's equations */
    epi_names names;             /* those that the equations use */
    const char *variable;        /* a name for t^alpha if a Caputo model's rates hold it, or NULL */
    const char **nonlinear_terms; /* LADM's, in the model language */
} epi_series_solution;

struct epi_series {
    epi_arena *arena;
    epi_series_solution settings;
    epi_notice_callback on_warning;
    void *warning_user;

    epi_arena *solution_arena;
    epi_series_solution *solution; /* or NULL */
    epi_arena *text_arena;
};

/* Fills in a solution that has its model, request, arithmetic, tolerance and progress callback. */
void epi_series_solve(epi_arena *arena, epi_series_solution *solution);

/* "the DTM series of order 5", "the [2/2] Pade approximant", ... */
const char *epi_request_label(epi_arena *arena, const epi_request *request);

/* The first of the space-separated `candidates` that the equations do not use, or else the last. */
const char *epi_unused_name(epi_arena *arena, const epi_series_solution *solution,
                            const char *candidates);

/* Frees the last text that the series returned, and gives an arena for the next. It raises if the
 * series has not been computed. */
epi_arena *epi_series_text_arena(epi_series *series);

#endif
