/* The root of a rising function within a bracket. */
#ifndef EPI_NUMERIC_ILLINOIS_H
#define EPI_NUMERIC_ILLINOIS_H

/* The function is negative at the first end and positive at the second. */
typedef struct {
    double ends[2], values[2];
} epi_bracket;

/* Stops at a value within `tolerance` of zero, or when the bracket has closed. While the value at
 * an end is infinite, it bisects. */
double epi_illinois(double (*function)(void *user, double x), void *user, epi_bracket bracket,
                    double tolerance);

#endif
