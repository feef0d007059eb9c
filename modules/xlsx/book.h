/* What the cells of every sheet refer to: the shared strings, the styles and the date system. */
#ifndef EPI_XLSX_BOOK_H
#define EPI_XLSX_BOOK_H

#include "package.h"

/* How a style shows a number. Dates and times are stored as serial numbers, which count days. */
typedef enum { XLSX_NUMBER, XLSX_DATE, XLSX_TIME_OF_DAY, XLSX_DURATION } xlsx_format;

typedef struct {
    xlsx_package package;
    EPI_LIST(const char *) strings;
    EPI_LIST(xlsx_format) formats; /* by style */
    bool from_1904;                /* serial numbers count from 1904, not from 1900 */
    bool uncalculated;             /* its writer asks for every formula to be calculated anew */
} xlsx_book;

/* ---- formats.c ---- */

void xlsx_read_styles(xlsx_book *book, const char *part_name);

/* Appends a number as a plain decimal, a date or a time, as its style has it. */
void xlsx_append_number(epi_buffer *out, const xlsx_book *book, double value, long style);

/* ---- strings.c ---- */

void xlsx_read_shared_strings(xlsx_book *book, const char *part_name);

/* Appends the string, plain or rich, that the current element holds, and moves to its end. */
void xlsx_take_string(xlsx_part *part, epi_buffer *out);

/* Appends a string as it would stand inside quotes, on one line. */
void xlsx_append_escaped(epi_buffer *out, const char *string);

/* ---- sheet.c ---- */

bool xlsx_sheet_is_empty(xlsx_book *book, const char *part_name);

/* As epi_workbook_text describes it. */
epi_bytes xlsx_sheet_text(xlsx_book *book, const char *part_name);

#endif
