/* Spells out a worksheet as delimited text, a line for each row. A sheet lists only the cells that
 * are in use, in order, each with a reference such as C7, a type and a style. A formula is never
 * calculated here: its cell has the value that was saved with it. */
#include "book.h"

#include "input/table/cell.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 1 << 20, MOST_COLUMNS = 1 << 14, LETTERS = 26 }; /* as in Excel */

typedef enum { NUMBER, SHARED_STRING, BOOLEAN, STRING } cell_type;

typedef struct {
    xlsx_book *book;
    xlsx_part *part;
    epi_buffer out;
    long out_row, out_column; /* where `out` has got to; these all count from 1 */
    long row, column;
    cell_type type;
    long style;
    bool has_formula;
    bool has_value; /* even an empty one */
    epi_buffer value;
} sheet_reader;

static _Noreturn void raise_in_row(const sheet_reader *r, const char *cause) {
    const xlsx_package *package = &r->book->package;
    xlsx_raise_damaged(package, epi_format(package->arena, "row %ld: %s", r->row, cause));
}

static void enter_row(sheet_reader *r) {
    const char *number = xlsx_attribute(r->part, "r");
    long previous = r->row;
    r->row = *number ? strtol(number, NULL, 10) : previous + 1;
    r->column = 0;
    if (r->row <= previous || r->row > MOST_ROWS) {
        raise_in_row(r, "it is out of place");
    }
}

static void enter_column(sheet_reader *r, const char *reference) {
    long column = *reference ? 0 : r->column + 1;
    for (; *reference >= 'A' && *reference <= 'Z' && column <= MOST_COLUMNS; reference++) {
        column = LETTERS * column + (*reference - 'A' + 1);
    }
    if (r->row == 0 || column <= r->column || column > MOST_COLUMNS ||
        (*reference && strtol(reference, NULL, 10) != r->row)) {
        raise_in_row(r, "a cell is out of place");
    }
    r->column = column;
}

/* Inline strings, the strings of formulas, errors and ISO dates all stand for themselves. */
static cell_type type_named(const char *name) {
    if (!*name || strcmp(name, "n") == 0) {
        return NUMBER;
    }
    if (strcmp(name, "s") == 0) {
        return SHARED_STRING;
    }
    return strcmp(name, "b") == 0 ? BOOLEAN : STRING;
}

static void read_cell(sheet_reader *r) {
    enter_column(r, xlsx_attribute(r->part, "r"));
    r->type = type_named(xlsx_attribute(r->part, "t"));
    r->style = strtol(xlsx_attribute(r->part, "s"), NULL, 10);
    r->has_formula = r->has_value = false;
    r->value.length = 0;
    epi_append(&r->value, "");
    for (int depth = xlsx_depth(r->part); xlsx_next(r->part, depth);) {
        if (xlsx_is(r->part, "f")) {
            r->has_formula = true;
        } else if (xlsx_is(r->part, "v") && !r->has_value) {
            r->has_value = true;
            xlsx_take_text(r->part, &r->value);
        } else if (xlsx_is(r->part, "is")) {
            r->has_value = true;
            r->value.length = 0;
            epi_append(&r->value, "");
            xlsx_take_string(r->part, &r->value);
        }
    }
}

/* Programs that write formulas without calculating them leave no value or an empty one, or else a
 * zero and a request to calculate the workbook when it is opened. */
static bool lacks_result(const sheet_reader *r) {
    if (!r->has_formula || r->type == STRING) {
        return r->has_formula && !r->has_value;
    }
    return r->value.length == 0 ||
           (r->book->uncalculated && r->type == NUMBER && strcmp(r->value.text, "0") == 0);
}

static const char *shared_string(const sheet_reader *r) {
    char *end;
    long index = strtol(r->value.text, &end, 10);
    if (*end || index < 0 || index >= r->book->strings.count) {
        raise_in_row(r, "a cell refers to a string that is not there");
    }
    return r->book->strings.items[index];
}

/* The cell as a string, which may be empty; NULL if it is a number. */
static const char *string_of(const sheet_reader *r) {
    if (lacks_result(r)) {
        return EPI_CELL_UNCALCULATED;
    }
    if (r->value.length == 0 || r->type == STRING) {
        return r->value.text;
    }
    if (r->type == BOOLEAN) {
        return strchr("0f", r->value.text[0]) ? "FALSE" : "TRUE";
    }
    return r->type == SHARED_STRING ? shared_string(r) : NULL;
}

/* Moves to the next cell that is not blank. False at the end of the rows, which are at `depth`. */
static bool next_cell(sheet_reader *r, int depth) {
    while (xlsx_next(r->part, depth)) {
        if (xlsx_is(r->part, "row")) {
            enter_row(r);
        } else if (xlsx_is(r->part, "c")) {
            read_cell(r);
            const char *string = string_of(r);
            if (!string || string[strspn(string, " ")]) {
                return true;
            }
        }
    }
    return false;
}

static void move_to_cell(sheet_reader *r) {
    for (; r->out_row < r->row; r->out_row++) {
        epi_append(&r->out, "\n");
        r->out_column = 1;
    }
    for (; r->out_column < r->column; r->out_column++) {
        epi_append_bytes(&r->out, &(char){EPI_SHEET_SEPARATOR}, 1);
    }
}

static void write_cell(sheet_reader *r) {
    move_to_cell(r);
    const char *string = string_of(r);
    double number;
    if (string) {
        bool is_comment = r->column == 1 && strncmp(string, "# ", 2) == 0;
        epi_append(&r->out, is_comment ? "" : "\"");
        xlsx_append_escaped(&r->out, string);
        epi_append(&r->out, is_comment ? "" : "\"");
    } else if (epi_parse_number(r->value.text, &number)) {
        xlsx_append_number(&r->out, r->book, number, r->style);
    } else {
        epi_append(&r->out, "\"#NUM!\"");
    }
    if (r->out.length > r->book->package.file->limit) {
        xlsx_raise_too_large(&r->book->package);
    }
}

static sheet_reader open_sheet(xlsx_book *book, const char *part_name) {
    return (sheet_reader){.book = book,
                          .part = xlsx_part_open(&book->package, part_name),
                          .out = {.arena = book->package.arena},
                          .out_row = 1,
                          .out_column = 1,
                          .value = {.arena = book->package.arena}};
}

bool xlsx_sheet_is_empty(xlsx_book *book, const char *part_name) {
    sheet_reader r = open_sheet(book, part_name);
    bool has_cell = xlsx_find(r.part, 0, "sheetData") && next_cell(&r, xlsx_depth(r.part));
    xlsx_part_close(r.part);
    return !has_cell;
}

epi_bytes xlsx_sheet_text(xlsx_book *book, const char *part_name) {
    sheet_reader r = open_sheet(book, part_name);
    while (xlsx_find(r.part, 0, "sheetData")) {
        for (int depth = xlsx_depth(r.part); next_cell(&r, depth);) {
            write_cell(&r);
        }
    }
    xlsx_part_close(r.part);
    return (epi_bytes){epi_buffer_text(&r.out), r.out.length};
}
