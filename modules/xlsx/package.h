/* A workbook is a package: a zip archive of XML files, which are called parts. A part is read as a
 * stream of elements, in the manner of a pull parser. Names are given without their namespace. */
#ifndef EPI_XLSX_PACKAGE_H
#define EPI_XLSX_PACKAGE_H

#include "base/buffer.h"
#include "input/table/workbook.h"

typedef struct {
    epi_arena *arena;
    const epi_workbook *file;
    struct zip *archive;
    size_t inflated; /* bytes so far, of all parts */
} xlsx_package;

typedef struct xlsx_part xlsx_part;

xlsx_package xlsx_package_open(epi_arena *arena, const epi_workbook *file);

bool xlsx_has_part(const xlsx_package *package, const char *name);

_Noreturn void xlsx_raise_damaged(const xlsx_package *package, const char *cause);
_Noreturn void xlsx_raise_too_large(const xlsx_package *package);

xlsx_part *xlsx_part_open(xlsx_package *package, const char *name);
void xlsx_part_close(xlsx_part *part);

/* The depth of the current element: 1 for the root, and 0 before it. */
int xlsx_depth(const xlsx_part *part);

/* Moves to the next element, however deep, inside the open one at `depth`. False once that has
 * ended. With a depth of 0 it reads to the end of the part, and so verifies its checksum. */
bool xlsx_next(xlsx_part *part, int depth);

/* The same, passing over elements with other names. */
bool xlsx_find(xlsx_part *part, int depth, const char *name);

bool xlsx_is(const xlsx_part *part, const char *name);

/* An attribute of the current element, or "". It lasts until the next move. */
const char *xlsx_attribute(const xlsx_part *part, const char *name);

/* Appends the text inside the current element, and moves to its end. `out` may be NULL. */
void xlsx_take_text(xlsx_part *part, epi_buffer *out);

#endif
