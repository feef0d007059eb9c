#ifndef EPI_PENDING_LOAD_H
#define EPI_PENDING_LOAD_H

#include "episeries.h"

/* ---- Warnings, packed models and bundled models --------------------------------------------- */

/* A warning about a model that loaded all the same; NULL past the last. */
EPI_API const char *epi_model_warning(const epi_model *model, size_t index);

/* The path of a table file that the model was read from; NULL past the last. */
EPI_API const char *epi_model_file(const epi_model *model, size_t index);

/* Writes a model, with its settings, columns and tables, as bytes that any machine can unpack.
 * Returns how many bytes that takes, and writes nothing if it is more than `size`. */
EPI_API size_t epi_model_pack(const epi_model *model, void *bytes, size_t size);

/* The model that was packed. It reads no file, and refuses damaged bytes. */
EPI_API epi_model *epi_model_unpack(const void *bytes, size_t size, epi_error *error);

/* The models that epi_model_load knows by name. Each function gives NULL past the last. */
EPI_API const char *epi_bundled_name(size_t index);
EPI_API const char *epi_bundled_title(size_t index);
EPI_API const char *epi_bundled_text(size_t index);

#endif
