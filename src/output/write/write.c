/* The public epi_model_write. It runs the writer of the format in an arena of its own, and copies
 * the text out to memory that the caller owns. */
#include "output/write/writers.h"

#include <stdlib.h>
#include <string.h>

char *epi_text_for_caller(const epi_buffer *text) {
    char *copy = strdup(epi_buffer_text(text));
    if (!copy) {
        epi_raise(text->arena, EPI_FAILED, "out of memory");
    }
    return copy;
}

static char *write_model(epi_arena *arena, const epi_model *model, epi_write_format format) {
    static void (*const writers[])(epi_buffer *, const epi_model *) = {
        [EPI_WRITE_EPI] = epi_write_epi,
        [EPI_WRITE_SBML] = epi_write_sbml,
        [EPI_WRITE_LATEX] = epi_write_latex,
        [EPI_WRITE_EQUATIONS] = epi_write_equations};
    if ((unsigned)format >= (unsigned)EPI_COUNT(writers)) {
        epi_raise(arena, EPI_BAD_USAGE, "there is no format %d to write a model in", (int)format);
    }
    epi_buffer out = {.arena = arena};
    writers[format](&out, model);
    return epi_text_for_caller(&out);
}

char *epi_model_write(const epi_model *model, epi_write_format format, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    char *text = write_model(arena, model, format);
    epi_arena_free(arena);
    return text;
}

void epi_text_free(char *text) {
    free(text);
}
