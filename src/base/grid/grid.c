/* Regular times that are the decimals a person would write. The step is taken for the shortest
 * decimal that reads back as it. Each time is an exact whole multiple of that decimal, which is
 * either rounded once to a double or written out in full, so no error builds up along the grid. */
#include "base/buffer.h"

#include <assert.h>
#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_STEPS = 1000000000,
    MOST_DECIMALS = 1000000, /* times as text */
    INDEX_DIGITS = 10,       /* of a number up to MOST_STEPS */
    MOST_PADDING = 20,       /* zeros that a decimal may have in place of an exponent */
    EXACT_POWERS = 22        /* the last power of ten that a double holds exactly */
};

/* A multiple of the step that is this near to the end misses it only by rounding. */
static const double END_TOLERANCE = 8 * DBL_EPSILON;

__extension__ typedef __int128 exact_product;
static const double LARGEST_TERM = 1e34; /* ten times this still fits in two halves of 64 bits */

/* digits x 10^exponent, where the digits neither begin nor end with a zero */
typedef struct {
    const char *digits;
    int length;
    long exponent;
} digit_string;

/* `index` times the decimal `text`, both positive, by long multiplication. The digits are written
 * to `room`, which holds INDEX_DIGITS more than `text` does. */
static digit_string multiply(const char *text, size_t index, char *room) {
    size_t length = strcspn(text, "eE");
    long exponent = text[length] ? strtol(text + length + 1, NULL, 10) : 0;
    char *end = room + length + INDEX_DIGITS;
    char *first = end;
    *end = '\0';
    size_t carry = 0;
    for (size_t i = length; i-- > 0;) {
        if (text[i] == '.') {
            exponent -= end - first;
        } else if (isdigit((unsigned char)text[i])) {
            carry += (size_t)(text[i] - '0') * index;
            *--first = (char)('0' + carry % 10);
            carry /= 10;
        }
    }
    for (; carry > 0; carry /= 10) {
        *--first = (char)('0' + carry % 10);
    }
    first += strspn(first, "0");
    assert(first < end);
    for (; end[-1] == '0'; exponent++) {
        *--end = '\0';
    }
    return (digit_string){first, (int)(end - first), exponent};
}

/* digits x 10^exponent, with no more digits than a double needs */
typedef struct {
    int64_t digits;
    int exponent;
} short_decimal;

static short_decimal shortest_decimal(double value) {
    if (value == 0) {
        return (short_decimal){0, 0};
    }
    char text[EPI_NUMBER_SIZE], room[EPI_NUMBER_SIZE + INDEX_DIGITS];
    epi_format_number(fabs(value), text);
    digit_string given = multiply(text, 1, room);
    return (short_decimal){(value < 0 ? -1 : 1) * strtoll(given.digits, NULL, 10),
                           (int)given.exponent};
}

static short_decimal step_of(double length, double every) {
    short_decimal given = shortest_decimal(every > 0 ? every : length);
    if (every > 0) {
        return given;
    }
    /* A unit in the length's third significant digit makes 100 to 1000 steps. */
    for (; given.digits > 0; given.digits /= 10) {
        given.exponent++;
    }
    return (short_decimal){1, (int)fmax(given.exponent - 3, DBL_MIN_10_EXP)};
}

/* The double nearest to digits x 10^exponent. */
static double nearest(exact_product digits, int exponent) {
    static const double POWERS[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (digits < 0) {
        return -nearest(-digits, exponent);
    }
    if (digits >> DBL_MANT_DIG == 0 && abs(exponent) <= EXACT_POWERS) {
        /* Both operands are exact, so the result is rounded once. */
        double exact = (double)(int64_t)digits;
        return exponent < 0 ? exact / POWERS[-exponent] : exact * POWERS[exponent];
    }
    const long long split = 1000000000000000000; /* printf takes no more than 64 bits */
    char text[64];
    epi_print_to(text, sizeof text, "%lld%018llde%d", (long long)(digits / split),
                 (long long)(digits % split), exponent);
    double value = 0;
    return epi_parse_number(text, &value) ? value : INFINITY;
}

/* The double nearest to start + index x step, unless the two terms have no digits in common. */
static double grid_time(short_decimal start, short_decimal step, size_t index) {
    exact_product terms[] = {start.digits, (exact_product)step.digits * (exact_product)index};
    int exponents[] = {start.digits ? start.exponent : step.exponent, step.exponent};
    int coarse = exponents[1] > exponents[0];
    for (; exponents[coarse] > exponents[!coarse]; exponents[coarse]--) {
        if (fabs((double)terms[coarse]) > LARGEST_TERM) {
            return nearest(terms[0], exponents[0]) + nearest(terms[1], exponents[1]);
        }
        terms[coarse] *= 10;
    }
    return nearest(terms[0] + terms[1], exponents[0]);
}

static double length_of(double start, double end) {
    return grid_time(shortest_decimal(-start), shortest_decimal(end), 1);
}

size_t epi_grid_count_from(double start, double end, double every, epi_error *error) {
    if (!(end >= start && isfinite(end - start))) {
        epi_error_set(error, EPI_BAD_USAGE, "the end must be a time from %.10g on, not %.10g",
                      start, end);
        return 0;
    }
    if (!(every >= 0 && isfinite(every))) {
        epi_error_set(error, EPI_BAD_USAGE, "the time between rows must be positive, not %g",
                      every);
        return 0;
    }
    if (end == start) {
        return 1;
    }
    double length = length_of(start, end);
    short_decimal step = step_of(length, every);
    double steps =
        (length - END_TOLERANCE * fmax(length, fabs(end))) / nearest(step.digits, step.exponent);
    if (steps > MOST_STEPS) {
        epi_error_set(error, EPI_BAD_USAGE,
                      "a row every %g up to %g makes more than a billion rows", every, end);
        return 0;
    }
    return (size_t)fmax(1, ceil(steps)) + 1;
}

void epi_grid_times_from(double start, double end, double every, size_t first, size_t count,
                         double *times) {
    size_t total = epi_grid_count_from(start, end, every, NULL);
    short_decimal step = total > 1 ? step_of(length_of(start, end), every) : (short_decimal){0, 0};
    short_decimal origin = shortest_decimal(total > 1 ? start : 0);
    for (size_t i = 0; i < count; i++) {
        times[i] = first + i + 1 < total ? grid_time(origin, step, first + i) : end;
    }
}

size_t epi_grid_count(double end, double every, epi_error *error) {
    return epi_grid_count_from(0, end, every, error);
}

void epi_grid_times(double end, double every, size_t first, size_t count, double *times) {
    epi_grid_times_from(0, end, every, first, count, times);
}

/* Appends the number and a comma. It has an exponent only if it would otherwise be long. */
static void append_decimal(epi_buffer *out, digit_string number) {
    static const char ZEROS[MOST_PADDING + 1] = "00000000000000000000";
    long whole = number.length + number.exponent; /* digits before the point */
    if (number.exponent > MOST_PADDING || whole < -MOST_PADDING) {
        epi_append_format(out, "%se%ld,", number.digits, number.exponent);
    } else if (number.exponent >= 0) {
        epi_append_format(out, "%s%.*s,", number.digits, (int)number.exponent, ZEROS);
    } else if (whole > 0) {
        epi_append_format(out, "%.*s.%s,", (int)whole, number.digits, number.digits + whole);
    } else {
        epi_append_format(out, "0.%.*s%s,", (int)-whole, ZEROS, number.digits);
    }
}

static char *write_decimals(epi_arena *arena, const char *end, const char *every) {
    double length = 0, step = 0;
    if (!end || !epi_parse_number(end, &length) ||
        (every && !(epi_parse_number(every, &step) && step > 0))) {
        epi_raise(arena, EPI_BAD_USAGE, "a grid needs decimals: its end, and a positive step");
    }
    epi_error error;
    size_t count = epi_grid_count(length, step, &error);
    if (count == 0) {
        epi_reraise(arena, &error);
    }
    if (count > MOST_DECIMALS) {
        epi_raise(arena, EPI_BAD_USAGE, "%zu times are too many: the limit for exact ones is %d",
                  count, MOST_DECIMALS);
    }
    every = every ? every : epi_format(arena, "1e%d", count > 1 ? step_of(length, 0).exponent : 0);
    char *room = EPI_NEW(arena, char, strlen(every) + 1 + INDEX_DIGITS);
    epi_buffer out = {.arena = arena};
    epi_append(&out, count > 1 ? "0," : "");
    for (size_t i = 1; i + 1 < count; i++) {
        append_decimal(&out, multiply(every, i, room));
    }
    epi_append(&out, end);
    char *text = strdup(out.text);
    if (!text) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    return text;
}

char *epi_grid_decimals(const char *end, const char *every, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    char *text = write_decimals(arena, end, every);
    epi_arena_free(arena);
    return text;
}
