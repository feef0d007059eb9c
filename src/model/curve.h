/* A curve is a function of time that interpolates the rows of a table: by steps, by straight lines
 * or by a natural cubic spline. It is constant before the first row and after the last. Piece i is
 * the polynomial between rows i - 1 and i, so there is one more piece than there are rows. */
#ifndef EPI_MODEL_CURVE_H
#define EPI_MODEL_CURVE_H

#include "base/arena.h"

typedef enum { EPI_CURVE_STEP, EPI_CURVE_LINEAR, EPI_CURVE_SPLINE } epi_curve_kind;

typedef struct {
    epi_curve_kind kind;
    const char *label;   /* as the user wrote it: linear("mobility.csv", "day", "level") */
    int count;           /* at least 1 */
    const double *times; /* increasing */
    const double *values;
    const double *moments; /* a spline's second derivatives at the rows; else NULL */
    bool is_data_column;   /* `label` names a column of a fit's data, which supplies the rows */
    bool dated;            /* its file has dates, which count from `origin` */
    double origin;         /* in days since 1970-01-01 */
} epi_curve;

/* Copies the rows. */
epi_curve epi_curve_make(epi_arena *arena, epi_curve_kind kind, const char *label,
                         const double *times, const double *values, int count);

int epi_curve_degree(const epi_curve *curve);

/* The number of rows at or before `time`, which names the piece that holds it. */
int epi_curve_piece(const epi_curve *curve, double time);

/* The piece as a cubic in t - origin. Returns the origin. */
double epi_curve_polynomial(const epi_curve *curve, int piece, double coefficients[4]);

/* Derivative 0 is the curve itself. */
double epi_curve_value(const epi_curve *curve, int derivative, double time);

#endif
