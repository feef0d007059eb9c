/* Reads the parts of a package: libzip inflates them a chunk at a time, and Expat parses each
 * chunk. An error must not unwind through Expat, so its handlers only queue what they are told, and
 * the reader then takes these events one by one. In the queue, an event is a letter for its kind
 * and some terminated strings:
 *
 *     START name {attribute value} ""        END        TEXT text */
#include "package.h"

#include <expat.h>
#include <string.h>
#include <zip.h>

enum { CHUNK = 1 << 16, NAMESPACE_END = '|' };
enum { START = 'S', END = 'E', TEXT = 'T' };

struct xlsx_part {
    epi_arena *arena; /* a child of the package's */
    xlsx_package *package;
    const char *name;
    zip_file_t *file;
    XML_Parser parser;
    bool finished;
    epi_buffer queue; /* in an arena of its own, which raises no further than `enqueue` */
    bool queue_failed;
    size_t next;         /* the first event that has not been taken */
    const char *strings; /* of the last event that has */
    int depth;
};

EPI_DEFERRABLE(zip_discard)
EPI_DEFERRABLE(zip_fclose)
EPI_DEFERRABLE(XML_ParserFree)
EPI_DEFERRABLE(epi_arena_free)

void xlsx_raise_damaged(const xlsx_package *package, const char *cause) {
    epi_raise(package->arena, EPI_BAD_INPUT, "%s: this workbook is damaged or cut short (%s)",
              package->file->path, cause);
}

void xlsx_raise_too_large(const xlsx_package *package) {
    epi_raise(package->arena, EPI_BAD_INPUT, "%s: too large once unpacked: the limit is %zu MB",
              package->file->path, package->file->limit >> 20);
}

static _Noreturn void raise_in_part(const xlsx_part *part, const char *cause) {
    xlsx_raise_damaged(part->package, epi_format(part->arena, "%.100s: %s", part->name, cause));
}

xlsx_package xlsx_package_open(epi_arena *arena, const epi_workbook *file) {
    xlsx_package package = {.arena = arena, .file = file};
    zip_source_t *source = zip_source_buffer_create(file->bytes.data, file->bytes.length, 0, NULL);
    package.archive = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
    if (!package.archive) {
        zip_source_free(source);
        xlsx_raise_damaged(&package, "its list of contents cannot be read");
    }
    EPI_DEFER(arena, zip_discard, package.archive);
    return package;
}

bool xlsx_has_part(const xlsx_package *package, const char *name) {
    return zip_name_locate(package->archive, name, ZIP_FL_NOCASE) >= 0;
}

static void enqueue(xlsx_part *part, const char *bytes, size_t length) {
    if (EPI_CATCH(part->queue.arena, NULL)) {
        part->queue_failed = true;
        return;
    }
    epi_append_bytes(&part->queue, bytes, length);
}

static void enqueue_string(xlsx_part *part, const char *text) {
    enqueue(part, text, strlen(text) + 1);
}

static const char *local_name(const char *name) {
    const char *end = strrchr(name, NAMESPACE_END);
    return end ? end + 1 : name;
}

static void on_start(void *part, const char *name, const char **attributes) {
    enqueue(part, &(char){START}, 1);
    enqueue_string(part, local_name(name));
    for (; *attributes; attributes += 2) {
        enqueue_string(part, local_name(attributes[0]));
        enqueue_string(part, attributes[1]);
    }
    enqueue_string(part, "");
}

static void on_end(void *part, const char *name) {
    (void)name;
    enqueue(part, &(char){END}, 1);
}

static void on_text(void *part, const char *text, int length) {
    enqueue(part, &(char){TEXT}, 1);
    enqueue(part, text, (size_t)length);
    enqueue_string(part, "");
}

/* The standard forbids a document type, whose entities could expand beyond any limit. */
static void on_doctype(void *part, const char *name, const char *system, const char *public,
                       int has_subset) {
    (void)name, (void)system, (void)public, (void)has_subset;
    XML_StopParser(((xlsx_part *)part)->parser, XML_FALSE);
}

static void start_parser(xlsx_part *part) {
    epi_error error;
    part->queue.arena = EPI_OWN(part->arena, epi_arena, epi_arena_new(&error), &error);
    part->parser = XML_ParserCreateNS(NULL, NAMESPACE_END);
    if (!part->parser) {
        epi_raise(part->arena, EPI_FAILED, "out of memory");
    }
    EPI_DEFER(part->arena, XML_ParserFree, part->parser);
    XML_SetUserData(part->parser, part);
    XML_SetElementHandler(part->parser, on_start, on_end);
    XML_SetCharacterDataHandler(part->parser, on_text);
    XML_SetStartDoctypeDeclHandler(part->parser, on_doctype);
}

xlsx_part *xlsx_part_open(xlsx_package *package, const char *name) {
    epi_arena *arena = epi_arena_child(package->arena);
    xlsx_part *part = EPI_NEW(arena, xlsx_part, 1);
    *part = (xlsx_part){.arena = arena, .package = package, .name = name};
    zip_stat_t stated; /* believed only for a quick refusal */
    if (zip_stat(package->archive, name, ZIP_FL_NOCASE, &stated) == 0 &&
        stated.size > package->file->limit) {
        xlsx_raise_too_large(package);
    }
    part->file = zip_fopen(package->archive, name, ZIP_FL_NOCASE);
    if (!part->file) {
        raise_in_part(part, zip_strerror(package->archive));
    }
    EPI_DEFER(arena, zip_fclose, part->file);
    start_parser(part);
    return part;
}

void xlsx_part_close(xlsx_part *part) {
    epi_arena_free(part->arena);
}

static void parse_chunk(xlsx_part *part) {
    void *chunk = XML_GetBuffer(part->parser, CHUNK);
    if (!chunk) {
        epi_raise(part->arena, EPI_FAILED, "out of memory");
    }
    zip_int64_t length = zip_fread(part->file, chunk, CHUNK);
    if (length < 0) {
        raise_in_part(part, zip_file_strerror(part->file));
    }
    part->package->inflated += (size_t)length;
    if (part->package->inflated > part->package->file->limit) {
        xlsx_raise_too_large(part->package);
    }
    part->finished = length == 0;
    part->next = part->queue.length = 0;
    if (XML_ParseBuffer(part->parser, (int)length, part->finished) != XML_STATUS_OK) {
        raise_in_part(part, XML_ErrorString(XML_GetErrorCode(part->parser)));
    }
    if (part->queue_failed) {
        epi_raise(part->arena, EPI_FAILED, "out of memory");
    }
}

static const char *after(const char *string) {
    return string + strlen(string) + 1;
}

/* Takes the next event and returns its kind, or 0 at the end of the part. */
static char take_event(xlsx_part *part) {
    while (part->next == part->queue.length) {
        if (part->finished) {
            return 0;
        }
        parse_chunk(part);
    }
    char kind = part->queue.text[part->next];
    part->strings = part->queue.text + part->next + 1;
    const char *end = kind == END ? part->strings : after(part->strings);
    while (kind == START && *end) {
        end = after(after(end));
    }
    part->next = (size_t)(end - part->queue.text) + (kind == START);
    part->depth += (kind == START) - (kind == END);
    return kind;
}

int xlsx_depth(const xlsx_part *part) {
    return part->depth;
}

bool xlsx_next(xlsx_part *part, int depth) {
    for (char kind; part->depth >= depth && (kind = take_event(part));) {
        if (kind == START) {
            return true;
        }
    }
    return false;
}

bool xlsx_find(xlsx_part *part, int depth, const char *name) {
    while (xlsx_next(part, depth)) {
        if (xlsx_is(part, name)) {
            return true;
        }
    }
    return false;
}

bool xlsx_is(const xlsx_part *part, const char *name) {
    return strcmp(part->strings, name) == 0;
}

const char *xlsx_attribute(const xlsx_part *part, const char *name) {
    for (const char *at = after(part->strings); *at; at = after(after(at))) {
        if (strcmp(at, name) == 0) {
            return after(at);
        }
    }
    return "";
}

void xlsx_take_text(xlsx_part *part, epi_buffer *out) {
    int depth = part->depth;
    for (char kind; part->depth >= depth && (kind = take_event(part));) {
        if (kind == TEXT && out) {
            epi_append(out, part->strings);
        }
    }
}
