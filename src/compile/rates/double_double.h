/* Double-double arithmetic. A number is the unevaluated sum of two doubles,
 * which holds about 32 digits. The sum is Knuth's and the product Dekker's (1971); Hida, Li and
 * Bailey (2001) give all these algorithms. An infinite number has a low part of zero. */
#ifndef EPI_COMPILE_RATES_DOUBLE_DOUBLE_H
#define EPI_COMPILE_RATES_DOUBLE_DOUBLE_H

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    double high, low;
} epi_double_double;

/* high + low, where low is much the smaller, or NaN because high is not finite. */
static inline epi_double_double epi_dd_normalised(double high, double low) {
    low = isnan(low) ? 0 : low;
    double sum = high + low;
    double rest = low - (sum - high);
    return (epi_double_double){sum, isnan(rest) ? 0 : rest};
}

static inline epi_double_double epi_dd_negate(epi_double_double a) {
    return (epi_double_double){-a.high, -a.low};
}

static inline epi_double_double epi_dd_add(epi_double_double a, epi_double_double b) {
    double sum = a.high + b.high;
    double from_b = sum - a.high;
    double error = (a.high - (sum - from_b)) + (b.high - from_b);
    return epi_dd_normalised(sum, error + (a.low + b.low));
}

/* The leading 26 bits. Masking them, unlike Veltkamp's splitting, cannot overflow. */
static inline double epi_dd_leading(double x) {
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    bits &= ~(uint64_t)0 << 27;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline epi_double_double epi_dd_multiply(epi_double_double a, epi_double_double b) {
    double a1 = epi_dd_leading(a.high);
    double b1 = epi_dd_leading(b.high);
    double a2 = a.high - a1;
    double b2 = b.high - b1;
    double product = a.high * b.high;
    double error = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
    return epi_dd_normalised(product, error + (a.high * b.low + a.low * b.high));
}

/* As everywhere in a rate, 0/0 is 0. */
static inline epi_double_double epi_dd_divide(epi_double_double a, epi_double_double b) {
    double first = a.high == 0 ? 0 : a.high / b.high;
    epi_double_double rest = epi_dd_add(a, epi_dd_multiply((epi_double_double){-first, 0}, b));
    return epi_dd_normalised(first, rest.high / b.high);
}

#endif
