/* Rows by the labels in them: the options --where and --by. */
#ifndef EPI_INFERENCE_DATA_LABELS_H
#define EPI_INFERENCE_DATA_LABELS_H

#include "base/names.h"
#include "inference/data/choice.h"
#include "input/table/table.h"

/* The rows that meet the NULL-terminated `conditions`, which may be NULL. Raises if none does. */
const epi_table *epi_rows_where(epi_arena *arena, const epi_table *table,
                                const char *const *conditions, epi_warnings *warnings);

/* The different labels in some columns. Those of several columns are joined by commas. */
typedef struct {
    EPI_LIST(const char *) texts; /* in the order of the file */
    epi_names numbers;
    int *of_row;
} epi_labels;

epi_labels epi_labels_of(epi_arena *arena, const epi_table *table, epi_ints columns);

/* The label that is `text` or, failing that, the only one that is a spelling of it; else -1. */
int epi_labels_find(epi_arena *arena, const epi_labels *labels, const char *text);

/* The first of them for a message, without those that are `omitted` (or NULL). */
const char *epi_labels_text(epi_arena *arena, const epi_labels *labels, const bool *omitted);

/* How to choose between two rows with the same time, or "" if no labels set them apart. `taken`
 * marks the columns of times and of data; `most` rows have one time. */
const char *epi_advice_on_rows(epi_arena *arena, const epi_table *table, int first, int second,
                               const bool *taken, int most);

#endif
