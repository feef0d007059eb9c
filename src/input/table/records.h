/* Text as records of cells, before anything is known about values. A record is one row of the file:
 * a line, or several if a quoted cell holds line breaks. */
#ifndef EPI_INPUT_TABLE_RECORDS_H
#define EPI_INPUT_TABLE_RECORDS_H

#include "base/buffer.h"

typedef struct {
    uint32_t offset; /* in the text */
    int first;       /* its first cell */
    int count;       /* up to its last cell that is not empty */
    int length;      /* with the empty cells at its end */
} epi_record;

typedef struct {
    char separator;            /* ' ' is any run of blanks; with '\n', each line is one cell */
    epi_buffer texts;          /* every cell, each terminated */
    EPI_LIST(uint32_t) cells;  /* where each starts in `texts` */
    EPI_LIST(epi_record) list; /* without comments and empty rows */
    epi_record units, total;   /* rows that were trimmed off as these; else without cells */
    const char *open_quote;    /* a quote that is never closed, or NULL */
} epi_records;

/* Splits `text` into at most `most` records. */
epi_records epi_records_split(epi_arena *arena, const char *text, char separator, int most);

/* Appends the record at `offset`, unless it is empty, and returns where the next line starts. */
const char *epi_records_add(epi_records *records, const char *text, size_t offset);

static inline const char *epi_record_cell(const epi_records *records, epi_record record,
                                          int index) {
    return index < record.count ? records->texts.text + records->cells.items[record.first + index]
                                : "";
}

/* The number of empty cells at the record's start. */
int epi_record_indent(const epi_records *records, epi_record record);

/* Where cell `index` of the record at `line` starts in the text. */
const char *epi_record_find_cell(const char *line, char separator, int index);

/* The separator under which the start of `text` makes most sense. */
char epi_guess_separator(epi_arena *arena, const char *text);

/* Drops titles, units, totals and notes, leaving the header as the first record and only data after
 * it. There must be a record. */
void epi_records_trim(epi_records *records, const char *text);

#endif
