/* Reads the strings of a workbook. A string is plain, or is rich text: runs that each have their
 * own font. Most are kept once in a shared list, which cells refer to by number. */
#include "book.h"

#include "input/table/cell.h"

#include <stdlib.h>
#include <string.h>

enum { ESCAPE_LENGTH = sizeof "_x000D_" - 1 };

void xlsx_take_string(xlsx_part *part, epi_buffer *out) {
    for (int depth = xlsx_depth(part); xlsx_next(part, depth);) {
        if (xlsx_is(part, "t")) {
            xlsx_take_text(part, out);
        } else if (xlsx_is(part, "rPh")) { /* a guide to pronunciation */
            xlsx_take_text(part, NULL);
        } else if (xlsx_is(part, "vertAlign") &&
                   strcmp(xlsx_attribute(part, "val"), "superscript") == 0 && out->length > 0 &&
                   epi_is_digit(out->text[out->length - 1]) &&
                   epi_cell_classify(out->text) == EPI_CELL_NUMBER) {
            epi_append(out, "^"); /* so that 12 with the footnote 3 is not 123 */
        }
    }
}

void xlsx_read_shared_strings(xlsx_book *book, const char *part_name) {
    epi_arena *arena = book->package.arena;
    xlsx_part *part = xlsx_part_open(&book->package, part_name);
    epi_buffer string = {.arena = arena};
    while (xlsx_find(part, 0, "si")) {
        string.length = 0;
        xlsx_take_string(part, &string);
        EPI_PUSH(arena, book->strings,
                 epi_copy_text(arena, epi_buffer_text(&string), string.length));
    }
    xlsx_part_close(part);
}

/* The ASCII character that an escape such as _x000D_ stands for, or -1. XML can hold the others. */
static int escaped_character(const char *at) {
    bool is_escape = strncmp(at, "_x00", 4) == 0 && strspn(at + 4, "0123456789ABCDEFabcdef") == 2 &&
                     at[4] < '8' && at[ESCAPE_LENGTH - 1] == '_';
    return is_escape ? (int)strtol(at + 2, NULL, 16) : -1;
}

void xlsx_append_escaped(epi_buffer *out, const char *string) {
    while (*string) {
        int escaped = *string == '_' ? escaped_character(string) : -1;
        int character = escaped < 0 ? (unsigned char)*string : escaped;
        string += escaped < 0 ? 1 : ESCAPE_LENGTH;
        if (character == '"') {
            epi_append(out, "\"\"");
        } else if (character != '\r') {
            epi_append_bytes(out, &(char){(char)(character < ' ' ? ' ' : character)}, 1);
        }
    }
}
