/* Looks at the rows that layout.c trimmed off. Units have no name, or have it in brackets. */
#include "input/table/named_rows.h"

#include "input/table/store.h"

#include <string.h>

static _Noreturn void refuse(epi_arena *arena, const epi_source *source, epi_record row,
                             const char *why) {
    epi_raise_at(arena, EPI_BAD_INPUT, source,
                 epi_table_position_in(source->text, source->text + row.offset), "%s", why);
}

void epi_require_named_rows(epi_arena *arena, const epi_table *table, int column) {
    const epi_records *records = &table->records;
    if (!strchr("([", *epi_record_cell(records, records->units, column + table->margin))) {
        refuse(arena, &table->source, records->units,
               "this row has a name but no numbers: every row needs a value of each parameter, "
               "even if it is the model's own");
    }
    if (records->total.count > 0) {
        refuse(arena, &table->source, records->total,
               "this row reads as a total of the others; give it another name");
    }
}
