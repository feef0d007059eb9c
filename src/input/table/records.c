/* Splits text into records and cells. Quoting is that of RFC 4180 (Shafranovich 2005): a cell in
 * double quotes may hold separators and line breaks, and a doubled quote stands for one. Beyond
 * that, any separator is allowed, blanks around a cell are dropped, and comments and empty rows are
 * passed over. */
#include "input/table/records.h"

#include <string.h>

/* The length of the blank at `at`: a space, a tab, a no-break space or a zero-width space. */
static size_t blank_at(const char *at, char separator) {
    if (*at == ' ' || (*at == '\t' && separator != '\t')) {
        return 1;
    }
    if (!(*at & 0x80)) {
        return 0;
    }
    if (strncmp(at, "\u00A0", 2) == 0) {
        return 2;
    }
    return strncmp(at, "\u200B", 3) == 0 ? 3 : 0;
}

static const char *skip_blanks(const char *at, char separator) {
    for (size_t size; (size = blank_at(at, separator)) > 0;) {
        at += size;
    }
    return at;
}

static const char *closing_quote(const char *opening) {
    const char *at = strchr(opening + 1, '"');
    while (at && at[1] == '"') {
        at = strchr(at + 2, '"');
    }
    return at;
}

/* The end of the cell that starts at `at`, or NULL if it opens a quote and never closes it. */
static const char *cell_end(const char *at, char separator) {
    at = *at == '"' ? closing_quote(at) : at;
    while (at && *at && *at != '\n' && *at != separator && !(separator == ' ' && *at == '\t')) {
        at++;
    }
    return at;
}

static bool ends_record(const char *at) {
    return *at == '\0' || *at == '\n';
}

const char *epi_record_find_cell(const char *line, char separator, int index) {
    const char *at = skip_blanks(line, separator);
    for (; index > 0; index--) {
        const char *end = cell_end(at, separator);
        if (!end || ends_record(end)) {
            return end ? end : at;
        }
        at = skip_blanks(end + 1, separator);
    }
    return at;
}

int epi_record_indent(const epi_records *records, epi_record record) {
    int empty = 0;
    while (!*epi_record_cell(records, record, empty)) {
        empty++;
    }
    return empty;
}

/* Stores a cell without its quotes and outer blanks, and returns whether anything is left. */
static bool store_cell(epi_records *records, const char *at, const char *end) {
    epi_buffer *texts = &records->texts;
    size_t start = texts->length;
    EPI_PUSH(texts->arena, records->cells, (uint32_t)start);
    epi_append_bytes(texts, at, (size_t)(end - at));
    char *out = texts->text + start;
    char *kept = out; /* the end, without trailing blanks */
    bool quoted = *at == '"';
    for (at = quoted ? skip_blanks(at + 1, 0) : at; at < end;) {
        if (quoted && *at == '"') {
            quoted = *++at == '"'; /* a doubled quote is kept once; a single one closes */
            if (!quoted) {
                continue;
            }
        }
        size_t blank = blank_at(at, 0) + (*at == '\n');
        *out++ = (char)(blank ? ' ' : *at);
        at += blank ? blank : 1;
        kept = blank ? kept : out;
    }
    texts->length = (size_t)(kept - texts->text);
    epi_append_bytes(texts, "", 1);
    return texts->length > start + 1;
}

const char *epi_records_add(epi_records *records, const char *text, size_t offset) {
    epi_record record = {.offset = (uint32_t)offset, .first = records->cells.count};
    const char *at = text + offset;
    for (record.length = 1;; record.length++) {
        const char *start = skip_blanks(at, records->separator);
        const char *end = cell_end(start, records->separator);
        if (!end) {
            records->open_quote = start;
            return start + strlen(start);
        }
        record.count = store_cell(records, start, end) ? record.length : record.count;
        at = end + (*end != '\0');
        if (ends_record(end)) {
            break;
        }
    }
    records->cells.count = record.first + record.count;
    if (record.count > 0) {
        EPI_PUSH(records->texts.arena, records->list, record);
    }
    return at;
}

/* Besides "#": the fence of a Markdown block, and the line with which Excel names a separator. */
static bool is_comment(const char *line) {
    if (strncmp(line, "```", 3) == 0 || strncmp(line, "sep=", 4) == 0) {
        return true;
    }
    if (*line != '#') {
        return false;
    }
    /* A column may be called "#", and a spreadsheet's errors look like #N/A and #VALUE!. */
    size_t capitals = strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    char after = line[1 + capitals];
    return !after || !strchr(capitals ? "/!?" : ",;\t", after);
}

epi_records epi_records_split(epi_arena *arena, const char *text, char separator, int most) {
    epi_records records = {.separator = separator, .texts = {.arena = arena}};
    for (const char *at = text; *at && records.list.count < most;) {
        at = is_comment(at) ? strchrnul(at, '\n')
                            : epi_records_add(&records, text, (size_t)(at - text));
        at += *at == '\n';
    }
    return records;
}
