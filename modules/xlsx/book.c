/* The xlsx module's entry: finds the parts of a workbook (Office Open XML, ECMA-376) and chooses
 * its sheet. Parts are found through relationships. Those of the package lead to the workbook part,
 * which lists the sheets; those of the workbook part lead to the sheets, strings and styles. */
#include "book.h"

#include "base/module.h"
#include "base/names.h"
#include "base/text/ascii.h"
#include "input/table/table.h"

#include <string.h>

enum { SHEETS_LISTED = 20 }; /* in a message */

typedef struct {
    const char *kind; /* the last word of its type, such as "styles" */
    const char *part;
} relationship;

typedef struct {
    EPI_LIST(relationship) list;
    epi_names by_id;
} relationships;

typedef struct {
    const char *name;
    const char *part;
    bool hidden;
} sheet;

typedef EPI_LIST(sheet) sheets;

static const char *last_word(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Those of the part `source`, or of the package for "". */
static relationships read_relationships(xlsx_package *package, const char *source) {
    epi_arena *arena = package->arena;
    const char *folder = epi_copy_text(arena, source, (size_t)(last_word(source) - source));
    const char *name = epi_format(arena, "%s_rels/%s.rels", folder, last_word(source));
    relationships found = {0};
    if (!xlsx_has_part(package, name)) {
        return found;
    }
    xlsx_part *part = xlsx_part_open(package, name);
    while (xlsx_find(part, 0, "Relationship")) {
        const char *target = xlsx_attribute(part, "Target");
        relationship next = {epi_copy_string(arena, last_word(xlsx_attribute(part, "Type"))),
                             *target == '/' ? epi_copy_string(arena, target + 1)
                                            : epi_format(arena, "%s%s", folder, target)};
        epi_names_put(arena, &found.by_id, epi_copy_string(arena, xlsx_attribute(part, "Id")),
                      found.list.count);
        EPI_PUSH(arena, found.list, next);
    }
    xlsx_part_close(part);
    return found;
}

static const char *part_of_kind(const relationships *related, const char *kind) {
    for (int i = 0; i < related->list.count; i++) {
        if (strcmp(related->list.items[i].kind, kind) == 0) {
            return related->list.items[i].part;
        }
    }
    return NULL;
}

static bool is_set(const xlsx_part *part, const char *attribute) {
    const char *value = xlsx_attribute(part, attribute);
    return strcmp(value, "1") == 0 || strcmp(value, "true") == 0;
}

/* Charts and macros have sheets too, which are left out. */
static void add_sheet(xlsx_package *package, const xlsx_part *part, const relationships *related,
                      sheets *all) {
    int index = epi_names_find(&related->by_id, xlsx_attribute(part, "id"));
    const char *state = xlsx_attribute(part, "state");
    bool hidden = epi_same_word(state, "hidden") || epi_same_word(state, "veryHidden");
    const relationship *link = index < 0 ? NULL : related->list.items + index;
    if (!link && !hidden) {
        xlsx_raise_damaged(package, "a sheet is listed, but is not there");
    }
    if (link && strcmp(link->kind, "worksheet") == 0) {
        const char *name = epi_copy_string(package->arena, xlsx_attribute(part, "name"));
        EPI_PUSH(package->arena, *all, (sheet){name, link->part, hidden});
    }
}

static sheets read_workbook_part(xlsx_book *book, const char *name, const relationships *related) {
    sheets all = {0};
    xlsx_part *part = xlsx_part_open(&book->package, name);
    while (xlsx_next(part, 0)) {
        if (xlsx_is(part, "workbookPr")) {
            book->from_1904 |= is_set(part, "date1904");
        } else if (xlsx_is(part, "calcPr")) {
            book->uncalculated |= is_set(part, "fullCalcOnLoad");
        } else if (xlsx_is(part, "sheet")) {
            add_sheet(&book->package, part, related, &all);
        }
    }
    xlsx_part_close(part);
    return all;
}

static const char *names_of(epi_arena *arena, const sheets *list) {
    epi_buffer names = {.arena = arena};
    for (int i = 0; i < list->count && i < SHEETS_LISTED; i++) {
        epi_append_format(&names, "%s'%s'%s", i ? ", " : "", list->items[i].name,
                          list->items[i].hidden ? " (hidden)" : "");
    }
    epi_append(&names, list->count > SHEETS_LISTED ? ", ..." : "");
    return names.text;
}

/* Excel keeps the names of sheets distinct in all but letter case. Spaces are easily mistyped. */
static const char *named_sheet(const xlsx_package *package, const sheets *all) {
    const char *wanted = package->file->sheet;
    const char *part = NULL;
    int similar = 0;
    for (int i = 0; i < all->count; i++) {
        if (strcmp(all->items[i].name, wanted) == 0) {
            return all->items[i].part;
        }
        if (epi_header_matches(all->items[i].name, wanted, " ")) {
            part = all->items[i].part;
            similar++;
        }
    }
    if (similar != 1) {
        epi_raise(package->arena, EPI_BAD_INPUT, "%s: there is no sheet '%s'; the sheets are %s",
                  package->file->path, wanted, names_of(package->arena, all));
    }
    return part;
}

static sheets sheets_with_data(xlsx_book *book, const sheets *all, bool hidden) {
    sheets found = {0};
    for (int i = 0; i < all->count; i++) {
        if (all->items[i].hidden == hidden && !xlsx_sheet_is_empty(book, all->items[i].part)) {
            EPI_PUSH(book->package.arena, found, all->items[i]);
        }
    }
    return found;
}

static const char *only_sheet(xlsx_book *book, const sheets *all) {
    epi_arena *arena = book->package.arena;
    const epi_workbook *file = book->package.file;
    sheets visible = sheets_with_data(book, all, false);
    if (visible.count == 1) {
        return visible.items[0].part;
    }
    sheets choices = visible.count ? visible : sheets_with_data(book, all, true);
    if (choices.count == 0) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: every sheet of this workbook is empty", file->path);
    }
    epi_raise(arena, EPI_BAD_INPUT, "%s: %s: %s; %schoose one, as in \"%s#%s\"", file->path,
              visible.count ? "several sheets hold data" : "only hidden sheets hold data",
              names_of(arena, &choices), file->can_choose ? "" : "save it as book.xlsx and ",
              file->can_choose ? file->path : "book.xlsx", choices.items[0].name);
}

static _Noreturn void raise_no_sheets(const xlsx_package *package) {
    epi_raise(package->arena, EPI_BAD_INPUT,
              "%s: this is a zip archive or a document, not a workbook; unpack it first",
              package->file->path);
}

static epi_bytes sheet_text(epi_arena *arena, const epi_workbook *file) {
    xlsx_book book = {.package = xlsx_package_open(arena, file)};
    relationships of_package = read_relationships(&book.package, "");
    const char *main_part = part_of_kind(&of_package, "officeDocument");
    if (!main_part) {
        raise_no_sheets(&book.package);
    }
    relationships related = read_relationships(&book.package, main_part);
    sheets all = read_workbook_part(&book, main_part, &related);
    if (all.count == 0) {
        raise_no_sheets(&book.package);
    }
    const char *strings = part_of_kind(&related, "sharedStrings");
    if (strings) {
        xlsx_read_shared_strings(&book, strings);
    }
    const char *styles = part_of_kind(&related, "styles");
    if (styles) {
        xlsx_read_styles(&book, styles);
    }
    return xlsx_sheet_text(&book, file->sheet ? named_sheet(&book.package, &all)
                                              : only_sheet(&book, &all));
}

static const epi_xlsx_module functions = {sheet_text};
EPI_MODULE(functions);
