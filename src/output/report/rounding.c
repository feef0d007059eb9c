/* Writes an estimate with no more digits than its interval supports. The value and both ends are
 * rounded at one decimal place: that of the second significant digit of the interval's width. A
 * skewed interval counts as twice its shorter side. */
#include "output/report/rounding.h"

#include "base/buffer.h"

#include <math.h>
#include <string.h>

enum {
    DIGITS_ALONE = 3,  /* of a value without an interval */
    MOST_DIGITS = 10,  /* since the solver gives no more */
    FINEST_PLACE = -7, /* beyond these two, a number has an exponent */
    LARGEST_PLACE = 12,
    GROUP = 3 /* digits between commas */
};

static int magnitude(double value) {
    return (int)floor(log10(fabs(value)));
}

/* The power of ten of the last digit to show. */
static int last_place(epi_interval estimate) {
    double below = estimate.value - estimate.lower, above = estimate.upper - estimate.value;
    double side = fmin(below > 0 ? below : INFINITY, above > 0 ? above : INFINITY);
    int own = estimate.value != 0 && isfinite(estimate.value) ? magnitude(estimate.value) : 0;
    if (isinf(side)) {
        return own + 1 - DIGITS_ALONE;
    }
    int place = magnitude(2 * side) - 1;
    return place > own - MOST_DIGITS ? place : own + 1 - MOST_DIGITS;
}

static const char *grouped(epi_arena *arena, const char *digits) {
    size_t whole = strcspn(digits, ".");
    epi_buffer out = {.arena = arena};
    for (size_t i = 0; i < whole; i++) {
        epi_append_format(&out, "%s%c", i > 0 && (whole - i) % GROUP == 0 ? "," : "", digits[i]);
    }
    epi_append(&out, digits + whole);
    return out.text;
}

/* A number that is not zero keeps one digit at least, unless it counts people. */
static const char *rounded(epi_arena *arena, double value, int place, bool counts) {
    const char *sign = value < 0 ? "−" : "";
    if (!isfinite(value) || value == 0) {
        return isnan(value) ? "-" : value == 0 ? "0" : epi_format(arena, "%s∞", sign);
    }
    int own = magnitude(value);
    place = own < place ? own : place;
    place = counts && place < 0 ? 0 : place;
    if (place < FINEST_PLACE || own > LARGEST_PLACE) {
        return epi_format(arena, "%s%.*e", sign,
                          own - place < MOST_DIGITS ? own - place : MOST_DIGITS, fabs(value));
    }
    double unit = pow(10, place);
    double size = round(fabs(value) / unit) * unit;
    const char *digits = epi_format(arena, "%.*f", place < 0 ? -place : 0, size);
    return epi_format(arena, "%s%s", size > 0 ? sign : "", grouped(arena, digits));
}

epi_rounded epi_round_estimate(epi_arena *arena, epi_interval estimate, bool counts) {
    int place = last_place(estimate);
    epi_rounded texts = {rounded(arena, estimate.value, place, counts), NULL};
    if (estimate.lower < estimate.upper) {
        texts.interval =
            epi_format(arena, "%s to %s", rounded(arena, estimate.lower, place, counts),
                       rounded(arena, estimate.upper, place, counts));
    }
    return texts;
}

epi_rounded epi_dated_estimate(epi_arena *arena, epi_interval time, const char *date,
                               const char *lower, const char *upper) {
    if (!(time.lower < time.upper) || (*lower && strcmp(lower, upper) == 0)) {
        return (epi_rounded){date, NULL};
    }
    if (*lower && *upper) {
        return (epi_rounded){date, epi_format(arena, "%s to %s", lower, upper)};
    }
    return (epi_rounded){date, *lower   ? epi_format(arena, "%s or later", lower)
                               : *upper ? epi_format(arena, "%s or earlier", upper)
                                        : "any date"};
}
