/* Tells a workbook from other zip archives, finds the sheet that a path such as book.xlsx#Cases
 * chooses, and hands both to the xlsx module. */
#include "input/table/workbook.h"

#include "base/buffer.h"
#include "base/isolation.h"
#include "base/module.h"
#include "base/text/ascii.h"

#include <string.h>

enum { EXTENSION_LENGTH = sizeof ".xlsx" - 1 };

/* Where the name of a workbook ends in `path`, at a "#" or at the path's end; else NULL. Only the
 * extension tells a sheet from a "#" in a file's name. */
static const char *end_of_workbook(const char *path) {
    const char *slash = strrchr(path, '/');
    for (const char *at = slash ? slash : path; (at = strchr(at, '.')); at++) {
        if ((epi_starts_with_word(at, ".xlsx") || epi_starts_with_word(at, ".xlsm")) &&
            strchr("#", at[EXTENSION_LENGTH])) {
            return at + EXTENSION_LENGTH;
        }
    }
    return NULL;
}

static const char *sheet_of(const char *path) {
    const char *end = end_of_workbook(path);
    return end && *end ? end + 1 : NULL;
}

const char *epi_path_without_sheet(epi_arena *arena, const char *path) {
    const char *sheet = sheet_of(path);
    return sheet ? epi_copy_text(arena, path, (size_t)(sheet - 1 - path)) : path;
}

static bool is_zip(epi_bytes bytes) {
    return bytes.length >= 4 && memcmp(bytes.data, "PK\3\4", 4) == 0;
}

bool epi_wants_workbook(const char *name, epi_bytes bytes) {
    return is_zip(bytes) || sheet_of(name);
}

/* The names of an archive's files are not compressed, and nor is OpenDocument's media type. */
static bool mentions(epi_bytes bytes, const char *text) {
    return memmem(bytes.data, bytes.length, text, strlen(text));
}

static void refuse_other_files(epi_arena *arena, const char *path, epi_bytes bytes) {
    if (!is_zip(bytes)) {
        epi_decode(arena, path, bytes); /* which names the format, if it is a binary one */
        epi_raise(arena, EPI_BAD_INPUT, "%s: this is text, not a workbook, so it has no sheets",
                  path);
    }
    if (mentions(bytes, "mimetypeapplication/vnd.oasis.opendocument")) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "%s: this is an OpenDocument file (.ods); save it as .xlsx or CSV", path);
    }
    if (mentions(bytes, "xl/workbook.bin")) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "%s: this is a binary workbook (.xlsb); save it as .xlsx or CSV", path);
    }
    if (!mentions(bytes, "xl/") && !end_of_workbook(path)) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "%s: this is a zip archive or a document, not a workbook; unpack it first", path);
    }
}

typedef struct {
    const epi_xlsx_module *module;
    epi_arena *arena;
    const epi_workbook *workbook;
    epi_bytes text;
} sheet_reading;

static void read_sheet(void *user) {
    sheet_reading *call = user;
    call->text = call->module->sheet_text(call->arena, call->workbook);
}

epi_bytes epi_workbook_text(epi_arena *arena, const char *name, epi_bytes bytes, size_t limit) {
    const epi_workbook workbook = {.path = epi_path_without_sheet(arena, name),
                                   .sheet = sheet_of(name),
                                   .can_choose = end_of_workbook(name),
                                   .bytes = bytes,
                                   .limit = limit};
    refuse_other_files(arena, workbook.path, bytes);
    epi_error error;
    const epi_xlsx_module *module = epi_module_load("xlsx", "libzip-dev and libexpat1-dev", &error);
    if (!module) {
        epi_raise(arena, error.status, "%s: this is a workbook (.xlsx), but %s; or save it as CSV",
                  workbook.path, error.message);
    }
    sheet_reading call = {module, arena, &workbook, {0}};
    epi_run_isolated(arena, read_sheet, &call);
    return call.text;
}
