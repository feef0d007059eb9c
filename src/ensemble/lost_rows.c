/* The reader of tables passes over a row of units below the header, and a total at the foot. In a
 * table of named rows those may be scenarios: "none" with its cells left empty, or one that is
 * called "total". So such a file is split again, to see that no named row was lost. */
#include "ensemble/design.h"

#include "input/table/cell.h"
#include "input/table/records.h"
#include "input/table/table.h"

#include <limits.h>
#include <string.h>

/* The index of the cell with this text, or -1. */
static int find_cell(const epi_records *records, epi_record record, const char *text) {
    int index = record.count - 1;
    while (index >= 0 && strcmp(epi_record_cell(records, record, index), text) != 0) {
        index--;
    }
    return index;
}

static bool has_value(const epi_records *records, epi_record record) {
    bool found = false;
    for (int i = 0; i < record.count && !found; i++) {
        found = epi_cell_is_value(epi_cell_classify(epi_record_cell(records, record, i)));
    }
    return found;
}

static _Noreturn void refuse(epi_arena *arena, const epi_source *source, epi_record record,
                             const char *why) {
    epi_position where = {1, 1};
    for (uint32_t i = 0; i < record.offset; i++) {
        where.line += source->text[i] == '\n';
    }
    epi_raise_at(arena, EPI_BAD_INPUT, source, where, "%s", why);
}

void epi_require_named_rows(epi_arena *arena, const epi_table *table, int column) {
    const epi_source *source = epi_table_source(table);
    if (!source->text) {
        return;
    }
    epi_arena *scratch = epi_arena_child(arena);
    epi_records records = epi_records_split(scratch, source->text,
                                            epi_guess_separator(scratch, source->text), INT_MAX);
    int names = -1; /* the index of their cells, once the header has been met */
    size_t rows = 0;
    for (int i = 0; i < records.list.count; i++) {
        epi_record record = records.list.items[i];
        if (names < 0) {
            const char *title = epi_table_name(table, (size_t)column);
            names = record.count > 1 ? find_cell(&records, record, title) : -1;
        } else if (has_value(&records, record)) {
            if (++rows > epi_table_rows(table)) {
                refuse(arena, source, record,
                       "this row reads as a total of the others; give it another name");
            }
        } else if (rows == 0 && !strchr("([", *epi_record_cell(&records, record, names))) {
            refuse(arena, source, record,
                   "this row has a name but no numbers: every row needs a value of each parameter, "
                   "even if it is the model's own");
        }
    }
    epi_arena_free(scratch);
}
