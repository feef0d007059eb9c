/* Files that are compressed with gzip. */
#ifndef EPI_BASE_TEXT_GZIP_H
#define EPI_BASE_TEXT_GZIP_H

#include "base/text/decode.h"

bool epi_is_gzip(epi_bytes bytes);

/* What the file holds. Raises EPI_BAD_INPUT, with a message that starts with `name`, if it is cut
 * short, is damaged or holds more than `limit` bytes. Both sizes must fit an int. */
epi_bytes epi_gunzip(epi_arena *arena, const char *name, epi_bytes bytes, size_t limit);

#endif
