/* Builds a model from its origin. Text that starts with < is SBML, and any other is the .epi
 * language. A table is read from disk the first time that the model names it, and is kept in the
 * origin. */
#include "input/load/origin.h"

#include "base/buffer.h"
#include "input/language/language.h"
#include "input/sbml/sbml.h"
#include "input/table/table.h"
#include "input/table/workbook.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

epi_bytes epi_bytes_copy(epi_arena *arena, epi_bytes bytes) {
    return (epi_bytes){epi_copy_text(arena, bytes.data, bytes.length), bytes.length};
}

struct epi_origin *epi_origin_new(epi_arena *arena, const char *name, epi_bytes text) {
    struct epi_origin *origin = EPI_NEW(arena, struct epi_origin, 1);
    *origin = (struct epi_origin){arena, epi_copy_string(arena, name), .text = text};
    return origin;
}

/* A backslash separates folders too, for a model written on Windows. */
static char *beside_model(epi_arena *arena, const char *model_name, const char *path) {
    const char *slash = path[0] == '/' ? NULL : strrchr(model_name, '/');
    int folder = slash ? (int)(slash + 1 - model_name) : 0;
    char *full = epi_format(arena, "%.*s%s", folder, model_name, path);
    for (char *at = full + folder; (at = strchr(at, '\\'));) {
        *at = '/';
    }
    return strcmp(full, "-") == 0 ? epi_format(arena, "./-") : full; /* "-" is standard input */
}

/* Only a regular file will do: a device or a pipe might never end. */
static const char *why_unreadable(epi_arena *arena, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0) {
        const char *other = errno == EACCES ? "permission denied" : "it is not a valid path";
        return errno == ENOENT ? "there is no such file" : other;
    }
    if (!S_ISREG(status.st_mode)) {
        return S_ISDIR(status.st_mode) ? "it is a folder" : "it is not an ordinary file";
    }
    return status.st_size > EPI_MAX_MODEL_TABLE_BYTES
               ? epi_format(arena, "it is larger than %d MB", EPI_MAX_MODEL_TABLE_BYTES >> 20)
               : NULL;
}

static epi_table_file open_table(void *opener, const char *path) {
    struct epi_origin *origin = opener;
    epi_arena *arena = origin->arena;
    epi_table_file file = {.name = beside_model(arena, origin->name, path)};
    const char *on_disk = epi_path_without_sheet(arena, file.name);
    for (int i = 0; i < origin->files.count; i++) {
        if (strcmp(origin->files.items[i].path, path) == 0) {
            origin->files.items[i].opened = on_disk;
            file.bytes = origin->files.items[i].bytes;
            return file;
        }
    }
    file.problem = origin->self_contained ? "it was not packed with the model"
                                          : why_unreadable(arena, on_disk);
    if (!file.problem) {
        file.bytes = epi_read_file(arena, on_disk, EPI_MAX_MODEL_TABLE_BYTES);
        EPI_PUSH(arena, origin->files,
                 (epi_kept_file){epi_copy_string(arena, path), file.bytes, on_disk});
    }
    return file;
}

epi_model *epi_origin_build(struct epi_origin *origin) {
    epi_arena *arena = origin->arena;
    const epi_source source = {origin->name, epi_decode(arena, origin->name, origin->text).data};
    const char **settings = EPI_NEW(arena, const char *, origin->settings.count + 1);
    for (int i = 0; i < origin->settings.count; i++) {
        settings[i] = origin->settings.items[i];
    }
    const epi_language_options options = {.settings = settings,
                                          .columns = origin->columns,
                                          .open_table = open_table,
                                          .opener = origin,
                                          .most_terms = EPI_MAX_TERMS};
    bool is_xml = source.text[strspn(source.text, " \t\n")] == '<';
    epi_model *model = is_xml ? epi_sbml_read(arena, source, settings)
                              : epi_language_read(arena, source, &options);
    if (is_xml && origin->columns) {
        epi_language_select(model, &options);
    }
    model->origin = origin;
    return model;
}
