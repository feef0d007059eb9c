#ifndef EPISERIES_PENDING_TEXT_H
#define EPISERIES_PENDING_TEXT_H

#include "episeries.h"

/* ---- Numbers as text ------------------------------------------------------------------------ */

#define EPI_NUMBER_SIZE 32

/* Writes the shortest decimal that reads back as `value`, in any locale, and returns its length:
 * "1000", "0.25", "1.5e-07", "1e+21", "inf", "nan". Both zeros are "0". */
EPI_API size_t epi_format_number(double value, char text[EPI_NUMBER_SIZE]);

/* Reads a decimal such as "-1.5e3", in any locale. False unless all of `text` is one and finite. */
EPI_API bool epi_parse_number(const char *text, double *value);

#endif
