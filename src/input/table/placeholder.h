/* Placeholders: cells that stand where a number belongs, but do not give it. */
#ifndef EPI_INPUT_TABLE_PLACEHOLDER_H
#define EPI_INPUT_TABLE_PLACEHOLDER_H

typedef enum {
    EPI_PLACEHOLDER_NONE,
    EPI_PLACEHOLDER_RANGE, /* <5, 1-4: a suppressed count, unless it is the label of an age group */
    EPI_PLACEHOLDER_SYMBOL,   /* *, x, [c], suppressed */
    EPI_PLACEHOLDER_FOOTNOTE, /* 12*, 12 [p] */
    EPI_PLACEHOLDER_ERROR,    /* #DIV/0! */
    EPI_PLACEHOLDER_FORMULA   /* EPI_CELL_UNCALCULATED */
} epi_placeholder;

epi_placeholder epi_placeholder_of(const char *text);

/* What to add to the message that the cell is not a number; "" for no placeholder. */
const char *epi_placeholder_advice(epi_placeholder placeholder);

#endif
