/* The Illinois variant of regula falsi (Dowell and Jarratt 1971): when one end of the bracket has
 * moved twice in a row, the value at the other is halved. */
#include "numeric/illinois.h"

#include <math.h>

enum { MAX_STEPS = 200 };

static const double CLOSED = 1e-13; /* the width of a bracket, relative to its place */

double epi_illinois(double (*function)(void *user, double x), void *user, epi_bracket bracket,
                    double tolerance) {
    double *ends = bracket.ends;
    double *values = bracket.values;
    double x = ends[0];
    for (int step = 0, last = -1; step < MAX_STEPS; step++) {
        double gap = values[0] - values[1];
        x = ends[0] + (isfinite(gap) ? values[0] / gap : 0.5) * (ends[1] - ends[0]);
        double value = function(user, x);
        if (fabs(value) < tolerance || ends[1] - ends[0] <= CLOSED * fabs(x)) {
            break;
        }
        int side = value > 0;
        values[1 - side] /= side == last ? 2 : 1;
        ends[side] = x;
        values[side] = value;
        last = side;
    }
    return x;
}
