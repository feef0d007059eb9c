/* What the text of one cell can mean, before the rest of its column has a say. A value is a number
 * or a date. A decimal mark is the point or the comma that comes before a number's fraction. */
#ifndef EPI_INPUT_TABLE_CELL_H
#define EPI_INPUT_TABLE_CELL_H

#include "episeries.h"

/* As isdigit, for a plain char. */
static inline bool epi_is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* The text of a workbook's cell that has a formula, but not its result. */
#define EPI_CELL_UNCALCULATED "#UNCALCULATED!"

typedef enum { EPI_CELL_MISSING, EPI_CELL_NUMBER, EPI_CELL_DATE, EPI_CELL_TEXT } epi_cell_kind;

epi_cell_kind epi_cell_classify(const char *text);

static inline bool epi_cell_is_value(epi_cell_kind kind) {
    return kind == EPI_CELL_NUMBER || kind == EPI_CELL_DATE;
}

/* Empty, NA, n/a, NaN, null, a dash and the like. */
bool epi_cell_is_missing(const char *text);

/* Whether `text` is one of `words`, in either letter case. */
bool epi_cell_is_one_of(const char *text, const char *const *words, int count);

enum { EPI_DECIMAL_SIZE = 512 };

/* Rewrites a number as a plain decimal, given its decimal `mark`, '.' or ','. The other one may
 * group thousands, as may spaces and apostrophes. False if it is no number on those terms. */
bool epi_cell_decimal(const char *text, char mark, char plain[EPI_DECIMAL_SIZE]);

/* Its value on those terms, or NaN. */
double epi_cell_value(const char *text, char mark);

#endif
