/* A model with switches is piecewise smooth, and a series can follow only one piece: the equations
 * that hold just after t = 0, with every if, min, floor and table replaced by what it is then. */
#ifndef EPI_EXACT_SERIES_PIECEWISE_H
#define EPI_EXACT_SERIES_PIECEWISE_H

#include "exact/series/problem.h"

typedef struct {
    epi_equations equations;
    bool switches;      /* the model may leave this piece: it has a switch, a table or an event */
    double next_row;    /* the first time after 0 in a table, or infinity */
    const char *spline; /* the label of a spline, whose coefficients are rounded; or NULL */
} epi_smooth_piece;

epi_smooth_piece *epi_initial_piece(epi_arena *arena, epi_budget *budget, const epi_model *model,
                                    bool symbolic);

/* If the model has Caputo derivatives, sets the equations' alpha and writes their forcing terms in
 * t^alpha, or raises if no series in t^alpha exists. */
void epi_substitute_power(epi_arena *arena, epi_smooth_piece *piece, bool symbolic);

#endif
