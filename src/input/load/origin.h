/* A model's origin: the text, settings, columns and table files that it was made from. That is
 * enough to make it again without reading a file, with other settings or in another process. */
#ifndef EPI_INPUT_LOAD_ORIGIN_H
#define EPI_INPUT_LOAD_ORIGIN_H

#include "base/text/decode.h"
#include "model/model.h"

enum { EPI_MAX_MODEL_BYTES = 64 << 20 };

typedef struct {
    const char *path; /* as the model spells it */
    epi_bytes bytes;
    const char *opened; /* the path from the working folder, once the model has asked for it */
} epi_kept_file;

struct epi_origin {
    epi_arena *arena; /* the model's, which owns all of this */
    const char *name; /* in messages; its folder anchors the paths of tables */
    epi_bytes text;   /* before decoding */
    EPI_LIST(const char *) settings;
    const char *columns; /* or NULL */
    EPI_LIST(epi_kept_file) files;
    bool self_contained; /* no table may be read but `files` */
};

/* An origin with a copy of `name`. `text` must last as long as the arena. */
struct epi_origin *epi_origin_new(epi_arena *arena, const char *name, epi_bytes text);

/* Builds the model, which keeps the origin and owns its arena. That must be armed. */
epi_model *epi_origin_build(struct epi_origin *origin);

/* A copy of the bytes, with a zero after them. */
epi_bytes epi_bytes_copy(epi_arena *arena, epi_bytes bytes);

#endif
