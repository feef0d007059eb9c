/* What the user has said about a fit's data, and the warnings that go back. */
#ifndef EPI_INFERENCE_DATA_CHOICE_H
#define EPI_INFERENCE_DATA_CHOICE_H

#include "base/buffer.h"

typedef EPI_LIST(const char *) epi_warnings;

/* Appends a warning, formatted as by printf. */
#define EPI_WARN(arena, warnings, ...) EPI_PUSH(arena, *(warnings), epi_format(arena, __VA_ARGS__))

/* The texts are as the user typed them, and each may be NULL. */
typedef struct {
    const char *time_column;
    const char *start;     /* the time that is t = 0 */
    const char *from, *to; /* the ends of the window */
    const char *const *where;
    const char *by;
    bool drops_negatives;
} epi_data_choice;

#endif
