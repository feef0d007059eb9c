/* Turns the bytes of a user's file into UTF-8, in three stages:
 *
 *   1. a binary format that people mistake for text is recognised by its first bytes, and refused;
 *   2. UTF-16 and UTF-32 are recognised by a byte-order mark or by their zero bytes, and converted
 *      by iconv;
 *   3. one pass makes the line ends \n, reads each byte that is not UTF-8 as Windows-1252, and has
 *      utf8proc join letters with their accents (Unicode normalisation form C). */
#include "base/text/decode.h"

#include "base/buffer.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>
#include <utf8proc.h>

enum {
    SAMPLE = 4096,             /* bytes that the encoding is guessed from, or converted at a time */
    USUAL_RUN = 128,           /* bytes composed at a time; ordering accents takes quadratic time */
    LONGEST_RUN = 256,         /* where a run is cut even between the accents of one letter */
    LONGEST_DECOMPOSITION = 4, /* code points that one can decompose into */
    FIRST_COMBINING = 0x300,   /* text without a code point from here on is already composed */
    END_OF_FILE_MARK = 0x1A    /* Ctrl-Z, with which DOS programs end a file */
};

typedef struct {
    const char *start;
    size_t length;
    const char *meaning;
} signature;

static const signature BINARY_FORMATS[] = {
    {"PK\3\4", 4, "a workbook (.xlsx, .ods), a document or a zip archive; save it as CSV or text"},
    {"\xD0\xCF\x11\xE0", 4,
     "an Excel workbook (.xls, or with a password) or a Word document; save it as CSV or text"},
    {"\x1F\x8B", 2, "compressed with gzip; unpack it first"},
    {"\xFD\x37zXZ", 5, "compressed with xz; unpack it first"},
    {"\x28\xB5\x2F\xFD", 4, "compressed with zstd; unpack it first"},
    {"%PDF-", 5, "a PDF document; copy its text into a plain file"},
    {"{\\rtf", 5, "rich text (RTF); save it as plain text"},
    {"PAR1\x15", 5, "a Parquet file; save it as CSV"},
    {"SQLite format 3", 15, "an SQLite database; export the table as CSV"},
    {"\x89PNG", 4, "a PNG picture, not text"},
    {"\xFF\xD8\xFF", 3, "a JPEG picture, not text"},
};

static const signature BYTE_ORDER_MARKS[] = {
    {"\xFF\xFE\0\0", 4, "UTF-32LE"},
    {"\0\0\xFE\xFF", 4, "UTF-32BE"},
    {"\xFF\xFE", 2, "UTF-16LE"},
    {"\xFE\xFF", 2, "UTF-16BE"},
};

static const char *recognise(epi_bytes bytes, const signature *known, int count) {
    for (int i = 0; i < count; i++) {
        if (bytes.length >= known[i].length &&
            memcmp(bytes.data, known[i].start, known[i].length) == 0) {
            return known[i].meaning;
        }
    }
    return NULL;
}

/* Without a mark, a wide encoding shows in where the zero bytes of ASCII characters fall. The
 * pattern has a bit for each place in a group of four bytes, set if most bytes there are zero. */
static const char *guess_wide_encoding(epi_bytes bytes) {
    static const char *const by_pattern[16] = {
        [0x7] = "UTF-32LE", [0xE] = "UTF-32BE", [0x5] = "UTF-16LE", [0xA] = "UTF-16BE"};
    size_t sample = bytes.length < SAMPLE ? bytes.length : SAMPLE;
    size_t zeros[4] = {0};
    for (size_t i = 0; i < sample; i++) {
        zeros[i % 4] += bytes.data[i] == 0;
    }
    int pattern = 0;
    for (int i = 0; i < 4; i++) {
        pattern = 2 * pattern + (8 * zeros[i] > sample);
    }
    return by_pattern[pattern];
}

static void close_converter(void *converter) {
    iconv_close(converter);
}

static iconv_t open_converter(epi_arena *arena, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        epi_raise(arena, EPI_FAILED, "this system's iconv cannot read %s", encoding);
    }
    epi_arena_defer(arena, close_converter, converter);
    return converter;
}

/* False if it stops at bytes that are not in the encoding. */
static bool convert(iconv_t converter, epi_bytes bytes, epi_buffer *out) {
    char *at = (char *)bytes.data;
    while (bytes.length > 0) {
        char chunk[SAMPLE];
        char *end = chunk;
        size_t room = sizeof chunk;
        bool stopped = iconv(converter, &at, &bytes.length, &end, &room) == (size_t)-1;
        bool invalid = stopped && errno != E2BIG;
        epi_append_bytes(out, chunk, (size_t)(end - chunk));
        if (invalid) {
            return false;
        }
    }
    return true;
}

/* Returns the length of the character, or a negative number if it is not UTF-8. */
static int read_character(const char *at, const char *end, int32_t *character) {
    return (int)utf8proc_iterate((const uint8_t *)at, end - at, character);
}

typedef struct {
    epi_buffer out;
    epi_arena *scratch;
    iconv_t windows; /* opened at the first byte that is not UTF-8 */
} decoder;

static void append_windows_byte(decoder *d, const char *at) {
    d->windows = d->windows ? d->windows : open_converter(d->scratch, "WINDOWS-1252");
    if (!convert(d->windows, (epi_bytes){at, 1}, &d->out)) {
        epi_append(&d->out, "\uFFFD");
    }
}

/* Appends the characters from `at` up to the next ASCII one, composed with the letter before
 * them, and returns where they end. */
static const char *append_composed(decoder *d, const char *at, const char *end) {
    char run[LONGEST_RUN + LONGEST_DECOMPOSITION + 1];
    size_t length = 0;
    if (d->out.length > 0 && !(d->out.text[d->out.length - 1] & 0x80)) {
        run[length++] = d->out.text[--d->out.length];
    }
    int32_t character;
    int32_t highest = 0;
    for (int size; at < end && (*at & 0x80) && (size = read_character(at, end, &character)) > 0;) {
        bool starts_letter = utf8proc_get_property(character)->combining_class == 0;
        if (length >= (starts_letter ? USUAL_RUN : LONGEST_RUN)) {
            break;
        }
        if (character != 0xFEFF) { /* joined files have byte-order marks inside them */
            memcpy(run + length, at, (size_t)size);
            length += (size_t)size;
            highest = character > highest ? character : highest;
        }
        at += size;
    }
    if (highest < FIRST_COMBINING) {
        epi_append_bytes(&d->out, run, length);
        return at;
    }
    int32_t wide[LONGEST_DECOMPOSITION * sizeof run];
    utf8proc_option_t options = UTF8PROC_STABLE | UTF8PROC_COMPOSE;
    utf8proc_ssize_t count = utf8proc_decompose((const uint8_t *)run, (utf8proc_ssize_t)length,
                                                wide, EPI_COUNT(wide), options);
    epi_append_bytes(&d->out, (const char *)wide, (size_t)utf8proc_reencode(wide, count, options));
    return at;
}

/* UTF-8, in which any other byte is taken as Windows-1252: files edited on two systems mix them. */
static void append_text(decoder *d, const char *at, const char *end) {
    while (at < end) {
        const char *plain = at;
        while (at < end && !(*at & 0x80) && *at != '\r') {
            at++;
        }
        epi_append_bytes(&d->out, plain, (size_t)(at - plain));
        int32_t character;
        if (at == end) {
            return;
        }
        if (*at == '\r') {
            at++;
            epi_append(&d->out, at < end && *at == '\n' ? "" : "\n");
        } else if (read_character(at, end, &character) > 0) {
            at = append_composed(d, at, end);
        } else {
            append_windows_byte(d, at++);
        }
    }
}

static int line_of(const char *text, const char *place) {
    int line = 1;
    for (; text < place; text++) {
        line += *text == '\n';
    }
    return line;
}

/* UTF-16 and UTF-32 as UTF-8; anything else as it is. */
static epi_bytes from_wide_encoding(epi_arena *arena, const char *name, epi_bytes bytes) {
    const char *encoding = recognise(bytes, BYTE_ORDER_MARKS, EPI_COUNT(BYTE_ORDER_MARKS));
    encoding = encoding ? encoding : guess_wide_encoding(bytes);
    if (!encoding) {
        return bytes;
    }
    epi_buffer out = {.arena = arena};
    bool whole = convert(open_converter(arena, encoding), bytes, &out);
    const char *text = epi_buffer_text(&out);
    if (!whole) {
        epi_raise(arena, EPI_BAD_INPUT, "%s:%d: the file begins as %s text, but is damaged here",
                  name, line_of(text, text + out.length), encoding);
    }
    return (epi_bytes){text, out.length};
}

epi_bytes epi_decode(epi_arena *arena, const char *name, epi_bytes bytes) {
    const char *format = recognise(bytes, BINARY_FORMATS, EPI_COUNT(BINARY_FORMATS));
    if (format) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: this is %s", name, format);
    }
    decoder d = {.out = {.arena = arena}, .scratch = epi_arena_child(arena)};
    bytes = from_wide_encoding(d.scratch, name, bytes.length ? bytes : (epi_bytes){"", 0});
    const char *end = bytes.data + bytes.length;
    while (end > bytes.data && (end[-1] == '\0' || end[-1] == END_OF_FILE_MARK)) {
        end--;
    }
    const char *zero = memchr(bytes.data, 0, (size_t)(end - bytes.data));
    if (zero) {
        epi_raise(arena, EPI_BAD_INPUT, "%s:%d: a zero byte: this is a binary file, not text", name,
                  line_of(bytes.data, zero));
    }
    append_text(&d, bytes.data, end);
    epi_arena_free(d.scratch);
    return (epi_bytes){epi_buffer_text(&d.out), d.out.length};
}
