/* Inflates a gzip file (RFC 1952) with zlib. The file is a series of members, as `cat` and bgzip
 * make them, and zlib checks each against its CRC. */
#include "base/text/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    GZIP_WRAPPER = 16,   /* added to the window's size, it tells zlib to expect gzip */
    FIRST_SIZE = 1 << 16 /* of the output, which then doubles */
};

bool epi_is_gzip(epi_bytes bytes) {
    return bytes.length >= 2 && bytes.data[0] == '\x1F' && bytes.data[1] == '\x8B';
}

static void close_stream(void *stream) {
    inflateEnd(stream);
}

static z_stream *open_stream(epi_arena *arena, epi_bytes bytes) {
    z_stream *stream = EPI_NEW(arena, z_stream, 1);
    stream->next_in = (const Bytef *)bytes.data;
    stream->avail_in = (uInt)bytes.length;
    if (inflateInit2(stream, MAX_WBITS + GZIP_WRAPPER) != Z_OK) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    epi_arena_defer(arena, close_stream, stream);
    return stream;
}

/* Passes over the zeros that may pad a member. False if nothing else follows. */
static bool start_next_member(z_stream *stream) {
    for (; stream->avail_in > 0 && *stream->next_in == 0; stream->avail_in--) {
        stream->next_in++;
    }
    return stream->avail_in > 0 && inflateReset(stream) == Z_OK;
}

/* Inflates as much as there is room for. False at the end of the file. */
static bool advance(epi_arena *arena, const char *name, z_stream *stream) {
    switch (inflate(stream, Z_NO_FLUSH)) {
    case Z_OK:
        return true;
    case Z_STREAM_END:
        return start_next_member(stream);
    case Z_MEM_ERROR:
        epi_raise(arena, EPI_FAILED, "out of memory");
    case Z_BUF_ERROR:
        epi_raise(arena, EPI_BAD_INPUT, "%s: this gzip file is cut short; copy or fetch it again",
                  name);
    default:
        epi_raise(arena, EPI_BAD_INPUT, "%s: this gzip file is damaged (%s)", name,
                  stream->msg ? stream->msg : "unknown data");
    }
}

epi_bytes epi_gunzip(epi_arena *arena, const char *name, epi_bytes bytes, size_t limit) {
    z_stream *stream = open_stream(arena, bytes);
    char *data = NULL;
    size_t length = 0;
    size_t capacity = 0;
    for (bool more = true; more;) {
        if (length == capacity) {
            capacity = capacity ? 2 * capacity : FIRST_SIZE;
            capacity = capacity >= limit ? limit + 1 : capacity;
            data = epi_resize(arena, data, capacity, 1);
        }
        stream->next_out = (Bytef *)data + length;
        stream->avail_out = (uInt)(capacity - length);
        more = advance(arena, name, stream);
        length = capacity - stream->avail_out;
        if (length > limit) {
            epi_raise(arena, EPI_BAD_INPUT, "%s: too large once unpacked: the limit is %zu MB",
                      name, limit >> 20);
        }
    }
    return (epi_bytes){data, length};
}
