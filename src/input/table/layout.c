/* Finds which records are the table, among the titles, units, totals and notes that agencies put
 * around it. The rules are our own. The later half of the first records is taken as a sample of the
 * body, and shows which columns hold values (numbers or dates). The preamble is all that comes
 * before the first record that agrees with the body, and the header is the record there with most
 * names. */
#include "base/text/ascii.h"
#include "input/table/cell.h"
#include "input/table/placeholder.h"
#include "input/table/records.h"

#include <assert.h>
#include <string.h>

enum {
    SAMPLE_RECORDS = 200, /* the header must be among these */
    VOTES_OF_A_VALUE =
        4 /* against one for a text, so that remarks do not hide a column of values */
};

/* How a record compares with the body of the table. */
typedef struct {
    int names;     /* cells of text, but for "(days)" and "[kg]" */
    int values;    /* in columns of values */
    int misplaced; /* text in columns of values */
} cell_counts;

typedef struct {
    epi_records *records;
    const char *text;
    int width;
    int margin; /* empty columns at its left, once the header is known */
    int *votes; /* by column: positive if it holds values */
} body;

/* A formula stands for a value, even if its result was not saved. */
static epi_cell_kind kind_of(const char *cell) {
    return strcmp(cell, EPI_CELL_UNCALCULATED) == 0 ? EPI_CELL_NUMBER : epi_cell_classify(cell);
}

static body sample_body(epi_arena *arena, epi_records *records, const char *text) {
    int count = records->list.count < SAMPLE_RECORDS ? records->list.count : SAMPLE_RECORDS;
    body b = {.records = records, .text = text};
    for (int r = count / 2; r < count; r++) {
        b.width = records->list.items[r].count > b.width ? records->list.items[r].count : b.width;
    }
    b.votes = EPI_NEW(arena, int, b.width);
    for (int r = count / 2; r < count; r++) {
        epi_record record = records->list.items[r];
        for (int c = 0; c < record.count; c++) {
            epi_cell_kind kind = kind_of(epi_record_cell(records, record, c));
            b.votes[c] += epi_cell_is_value(kind) ? VOTES_OF_A_VALUE : -(kind == EPI_CELL_TEXT);
        }
    }
    return b;
}

static cell_counts count_cells(const body *b, int index) {
    epi_record record = b->records->list.items[index];
    cell_counts p = {0};
    for (int c = 0; c < record.count; c++) {
        const char *cell = epi_record_cell(b->records, record, c);
        epi_cell_kind kind = kind_of(cell);
        bool holds_values = c < b->width && b->votes[c] > 0;
        p.names += kind == EPI_CELL_TEXT && *cell != '(' && *cell != '[';
        p.values += holds_values && epi_cell_is_value(kind);
        p.misplaced += holds_values && kind == EPI_CELL_TEXT;
    }
    return p;
}

/* The number of records before the first that is plainly data; 0 if there is none such. */
static int count_preamble(const body *b) {
    for (int r = 0; r < b->records->list.count && r < SAMPLE_RECORDS; r++) {
        cell_counts p = count_cells(b, r);
        if (p.values > 0 && p.misplaced == 0) {
            return r;
        }
    }
    return 0;
}

/* Units such as [kg] look like the code [c], but their row has no name of its own. */
static bool starts_like_row(const body *b, epi_record record) {
    const char *first = epi_record_cell(b->records, record, 0);
    return !strchr("([", *first) && !epi_same_word(first, "unit") && !epi_same_word(first, "units");
}

/* Whether a record is a row whose numbers are withheld, such as "north,<5", and so is neither the
 * header nor its units. It comes straight after another record. Ranges that differ are labels. */
static bool is_withheld(const body *b, int index) {
    epi_record record = b->records->list.items[index];
    const char *range = NULL;
    bool found = false;
    for (int c = 0; c < record.count && c < b->width; c++) {
        const char *cell = epi_record_cell(b->records, record, c);
        if (b->votes[c] <= 0 || kind_of(cell) != EPI_CELL_TEXT) {
            continue;
        }
        epi_placeholder placeholder = epi_placeholder_of(cell);
        bool is_range = placeholder == EPI_PLACEHOLDER_RANGE;
        if (!placeholder || (is_range && range && strcmp(cell, range) != 0)) {
            return false;
        }
        range = is_range ? cell : range;
        found = true;
    }
    return found && starts_like_row(b, record) && record.offset >= 2 &&
           b->text[record.offset - 2] != '\n';
}

/* The last of the records with most names, among those that span the table. Failing that, the
 * first of several cells: its names are numbers, or the table is a bare matrix. */
static int find_header(const body *b, int preamble) {
    const epi_record *list = b->records->list.items;
    int header = -1;
    int most = 1;
    for (int r = 0; r < preamble && !(header >= 0 && is_withheld(b, r)); r++) {
        cell_counts p = count_cells(b, r);
        int names = p.values > 0 ? p.names - 1 : p.names;
        if (2 * list[r].count > list[preamble].count && names >= most) {
            header = r;
            most = names;
        }
    }
    for (int r = 0; r < b->records->list.count && header < 0; r++) {
        header = 2 * list[r].count > b->width || (preamble > 0 && r == preamble) ? r : header;
    }
    return header < 0 ? 0 : header;
}

static bool is_units(const body *b, int index) {
    cell_counts p = count_cells(b, index);
    return b->width > 1 && p.values == 0 && (p.misplaced > 0 || p.names == 0) &&
           !is_withheld(b, index);
}

/* The record's cell in the table's first column, or one in the margin before that. */
static const char *first_cell(const body *b, int index) {
    epi_record record = b->records->list.items[index];
    int indent = epi_record_indent(b->records, record);
    return indent <= b->margin ? epi_record_cell(b->records, record, indent) : "";
}

static bool is_total(const body *b, int index) {
    static const char *const words[] = {"total",  "totals", "total:", "grand total", "sum",
                                        "totale", "totaal", "gesamt", "summe",       "insgesamt"};
    return epi_cell_is_one_of(first_cell(b, index), words, EPI_COUNT(words));
}

/* A line of prose under the table. Whatever starts with a digit may be a mistyped row. */
static bool is_note(const body *b, int index) {
    epi_record record = b->records->list.items[index];
    const char *first = first_cell(b, index);
    cell_counts p = count_cells(b, index);
    if (b->width - b->margin < 2 || p.values > 0 || p.names == 0 || epi_is_digit(*first)) {
        return false;
    }
    return b->votes[b->margin] > 0 || (record.count <= b->margin + 1 && strchr(first, ':'));
}

/* NumPy writes its header as a comment above the `first` record. If there is one, this leaves it
 * just past the end of the list. */
static bool add_commented_header(epi_records *records, const char *text, epi_record first) {
    const char *end = text + first.offset - (first.offset > 0);
    const char *line = memrchr(text, '\n', (size_t)(end - text));
    line = line ? line + 1 : text;
    if (line == end || *line != '#' || records->separator == ' ') {
        return false;
    }
    int count = records->list.count;
    epi_records_add(records, text, (size_t)(line + 1 - text));
    bool fits = records->list.count > count && records->list.items[count].count == first.count;
    records->list.count = count;
    return fits;
}

void epi_records_trim(epi_records *records, const char *text) {
    assert(records->list.count > 0);
    body b = sample_body(records->texts.arena, records, text);
    int preamble = count_preamble(&b);
    int header = find_header(&b, preamble);
    int start = header + 1;
    while (start < preamble && is_units(&b, start)) {
        records->units = records->list.items[start++];
    }
    int end = records->list.count;
    if (start < end) {
        int above = epi_record_indent(records, records->list.items[header]);
        int below = epi_record_indent(records, records->list.items[start]);
        b.margin = above < below ? above : below;
    }
    while (end > start + 1 && (is_total(&b, end - 1) || is_note(&b, end - 1))) {
        end--;
        records->total = is_total(&b, end) ? records->list.items[end] : records->total;
    }
    epi_record names = records->list.items[header];
    if (count_cells(&b, header).values == names.count &&
        add_commented_header(records, text, names)) {
        names = records->list.items[records->list.count];
        start = header;
    }
    epi_record *list = records->list.items;
    memmove(list + 1, list + start, (size_t)(end - start) * sizeof *list);
    list[0] = names;
    records->list.count = 1 + end - start;
}
