/* From a file to a table, in steps: unpack it (gzip.c, workbook.c), decode the bytes, guess the
 * separator (separator.c), split the text into records (records.c), drop titles and notes
 * (layout.c), work out how the header lines up with the rows (with thousands.c), and note how each
 * column writes its numbers (numbers.c). The rules beyond RFC 4180 are our own, and docs/data.md
 * states them for users. */
#include "base/text/ascii.h"
#include "base/text/gzip.h"
#include "input/table/cell.h"
#include "input/table/store.h"
#include "input/table/workbook.h"

#include <limits.h>
#include <string.h>

enum {
    MOST_CELLS = 200000000
}; /* counting empty ones, which take no room in the file but do take time */

/* Comments such as "# dates: dmy" settle an ambiguity for whatever reads the file. */
static void read_directives(epi_table *table) {
    static const struct {
        const char *text;
        epi_dates dates;
        epi_decimal decimal;
        epi_weeks weeks;
    } directives[] = {{"dates: dmy", .dates = EPI_DATES_DMY},
                      {"dates: mdy", .dates = EPI_DATES_MDY},
                      {"dates: ymd", .dates = EPI_DATES_YMD},
                      {"decimal: point", .decimal = EPI_DECIMAL_POINT},
                      {"decimal: comma", .decimal = EPI_DECIMAL_COMMA},
                      {"weeks: iso", .weeks = EPI_WEEKS_ISO},
                      {"weeks: mmwr", .weeks = EPI_WEEKS_MMWR}};
    const char *header = table->source.text + table->records.list.items[0].offset;
    for (const char *line = table->source.text; line < header; line = strchrnul(line, '\n') + 1) {
        const char *words = line + strspn(line, "# ");
        for (int i = 0; i < EPI_COUNT(directives) && *line == '#'; i++) {
            if (epi_starts_with_word(words, directives[i].text)) {
                table->dates = directives[i].dates ? directives[i].dates : table->dates;
                table->decimal = directives[i].decimal ? directives[i].decimal : table->decimal;
                table->weeks = directives[i].weeks ? directives[i].weeks : table->weeks;
            }
        }
    }
}

/* The number of columns at the left that are empty in every record. */
static int count_margin(const epi_records *records) {
    int margin = INT_MAX;
    for (int r = 0; r < records->list.count && margin > 0; r++) {
        int empty = epi_record_indent(records, records->list.items[r]);
        margin = empty < margin ? empty : margin;
    }
    return margin;
}

/* Every row is one cell longer than the header, and starts with a name. */
static bool has_row_names(const epi_table *table) {
    const epi_records *records = &table->records;
    for (int r = 1; r < records->list.count; r++) {
        epi_record record = records->list.items[r];
        if (record.count != records->list.items[0].count + 1 ||
            (table->source.text[record.offset] != '"' &&
             epi_cell_classify(epi_record_cell(records, record, 0)) != EPI_CELL_TEXT)) {
            return false;
        }
    }
    return records->list.count > 1;
}

/* Cells beyond the header are remarks if the header has separators above them. If it has not, a
 * row has been cut in the wrong places. */
static void check_widths(const epi_table *table) {
    const epi_records *records = &table->records;
    int allowed = records->list.items[0].length + table->corner_left_out;
    for (int row = 0; row < table->rows; row++) {
        int count = records->list.items[row + 1].count;
        if (count > allowed) {
            epi_table_raise(table->arena, table, row, allowed - table->margin,
                            "this row has %d cells, but the header has %d%s", count, allowed,
                            records->separator == ',' ? "; a cell with a comma in it needs quotes"
                                                      : "");
        }
    }
}

static void refuse_other_formats(epi_arena *arena, const epi_source *source) {
    const char *start = source->text + strspn(source->text, " \t\n");
    const char *next = *start ? start + 1 + strspn(start + 1, " \t\n") : start;
    if ((*start == '{' && *next == '"') || (*start == '[' && (*next == '{' || *next == '['))) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: this is JSON; save the table as CSV", source->name);
    }
    if (strncmp(start, "<?xml", 5) == 0 || epi_starts_with_word(start, "<!doctype") ||
        epi_starts_with_word(start, "<html")) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: this is a web page or XML; save the table as CSV",
                  source->name);
    }
}

/* The text of a file, which may be compressed or be a sheet of a workbook. */
static const char *unpack(epi_arena *arena, const char *name, epi_bytes bytes, size_t limit,
                          bool *is_sheet) {
    if (bytes.length > limit) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: too large: the limit is %zu MB", name, limit >> 20);
    }
    epi_arena *scratch = epi_arena_child(arena);
    bytes = epi_is_gzip(bytes) ? epi_gunzip(scratch, name, bytes, limit) : bytes;
    *is_sheet = epi_wants_workbook(name, bytes);
    bytes = *is_sheet ? epi_workbook_text(scratch, name, bytes, limit) : bytes;
    const char *text = epi_decode(arena, name, bytes).data;
    epi_arena_free(scratch);
    return text;
}

/* In the text of a sheet, the numbers are the cells without quotes. */
static const bool *find_binary_cells(const epi_table *table) {
    const epi_records *records = &table->records;
    bool *binary = EPI_NEW(table->arena, bool, records->texts.length);
    for (int r = 0; r < records->list.count; r++) {
        epi_record record = records->list.items[r];
        const char *at = table->source.text + record.offset;
        for (int c = 0; c < record.count; c++) {
            binary[records->cells.items[record.first + c]] = *at != '"';
            at = epi_record_find_cell(at, records->separator, 1);
        }
    }
    return binary;
}

/* Leaves the header and the rows in `records`. */
static void find_records(epi_table *table, char separator) {
    epi_arena *arena = table->arena;
    const char *text = table->source.text;
    epi_records *records = &table->records;
    *records = epi_records_split(arena, text, separator, INT_MAX);
    if (records->open_quote) {
        epi_raise_at(arena, EPI_BAD_INPUT, &table->source,
                     epi_table_position_in(text, records->open_quote),
                     "this quote is never closed");
    }
    if (records->list.count == 0) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: the table is empty", table->source.name);
    }
    epi_records_trim(records, text);
}

epi_table *epi_table_read_within(epi_arena *arena, const char *name, epi_bytes bytes,
                                 size_t limit) {
    bool is_sheet;
    const char *text = unpack(arena, name, bytes, limit, &is_sheet);
    epi_table *table = EPI_NEW(arena, epi_table, 1);
    table->arena = arena;
    table->source = (epi_source){epi_copy_string(arena, name), text};
    refuse_other_formats(arena, &table->source);
    find_records(table, (char)(is_sheet ? EPI_SHEET_SEPARATOR : epi_guess_separator(arena, text)));
    const epi_records *records = &table->records;
    read_directives(table);
    table->rows = records->list.count - 1;
    table->margin = count_margin(records);
    table->corner_left_out = !is_sheet && table->margin == 0 && has_row_names(table);
    table->columns = records->list.items[0].count - table->margin + table->corner_left_out;
    if ((int64_t)table->rows * table->columns > MOST_CELLS) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: %d rows of %d columns: the limit is %d million cells",
                  name, table->rows, table->columns, MOST_CELLS / 1000000);
    }
    if (is_sheet) { /* whose cells cannot have been cut in the wrong places */
        table->binary = find_binary_cells(table);
    } else {
        check_widths(table);
        epi_table_check_thousands(table);
    }
    while (table->seen.count < table->columns) {
        epi_table_note_marks(table);
    }
    return table;
}

epi_table *epi_table_read(epi_arena *arena, const char *name, epi_bytes bytes) {
    return epi_table_read_within(arena, name, bytes, EPI_TABLE_MAX_BYTES);
}

/* Reads the file `name` unless its bytes are given. */
static epi_table *open_table(const char *name, const epi_bytes *bytes, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    if (bytes) {
        return epi_table_read(arena, name, *bytes);
    }
    epi_arena *raw = epi_arena_child(arena);
    epi_bytes file = epi_read_file(raw, epi_path_without_sheet(raw, name), EPI_TABLE_MAX_BYTES);
    epi_table *table =
        epi_table_read(arena, strcmp(name, "-") == 0 ? "standard input" : name, file);
    epi_arena_free(raw);
    return table;
}

epi_table *epi_table_load(const char *path, epi_error *error) {
    return open_table(path, NULL, error);
}

epi_table *epi_table_parse(const char *text, size_t length, const char *name, epi_error *error) {
    return open_table(name ? name : "table", &(epi_bytes){text, length}, error);
}
