/* Finds a number such as 1,234 that stands without quotes in a comma-separated file, and so has
 * been cut into a head, 1, and a tail, 234. If that makes its row longer than the header, read.c
 * has refused it. Here the header has a column to spare, so the row could be sound, and the rules,
 * which are our own, ask for evidence. A head and a tail are one number if
 *
 *   1. the tail is under no name or one like "notes", and that column has no other numbers;
 *   2. the row is longer than the one above or below, and is more like it once they are joined; or
 *   3. every row has a cell too many, and a head and a tail that would account for it.
 *
 * So a file with even rows and a name over each column of numbers is never in doubt. */
#include "input/table/cell.h"
#include "input/table/store.h"

#include <math.h>
#include <string.h>

enum {
    GROUP = 3,   /* digits */
    SIMILAR = 4, /* the largest ratio of two numbers that are taken to be of one size */
};

static const char DIGITS[] = "0123456789";

/* What rules 1 and 3 need to know of a column. */
typedef struct {
    bool spare;     /* it has no name, or is for remarks */
    int numbers;    /* how many it holds */
    bool all_tails; /* each of them has a head before it */
} column_facts;

typedef struct {
    const epi_table *table;
    const epi_records *records;
    column_facts *columns; /* by cell of a record; `numbers` is -1 until they are counted */
} search;

static const char *cell_at(const search *s, int record, int index) {
    return epi_record_cell(s->records, s->records->list.items[record], index);
}

/* Each gives the length of such a thing at the start of `text`, or 0. */
static size_t head_length(const char *text) {
    size_t sign = *text == '-' || *text == '+';
    size_t digits = strspn(text + sign, DIGITS);
    return digits > 0 && digits <= GROUP && text[sign] != '0' ? sign + digits : 0;
}

static size_t tail_length(const char *text) {
    if (strspn(text, DIGITS) != GROUP) {
        return 0;
    }
    return text[GROUP] == '.' ? GROUP + 1 + strspn(text + GROUP + 1, DIGITS) : GROUP;
}

/* Whether the cell at this place in the file is a head, with a tail straight after its comma. */
static bool starts_pair(const char *at) {
    size_t head = head_length(at);
    size_t tail = head && at[head] == ',' ? tail_length(at + head + 1) : 0;
    const char *end = at + head + 1 + tail;
    return tail && strchr(",\n", end[strspn(end, " ")]);
}

/* NaN for all but a number. */
static double value_of(const char *text) {
    return epi_cell_value(text, '.');
}

static bool is_for_remarks(const char *name) {
    static const char *const words[] = {
        "",         "note",        "notes",     "footnote",    "footnotes",     "remark",
        "remarks",  "comment",     "comments",  "bemerkung",   "anmerkung",     "kommentar",
        "remarque", "commentaire", "opmerking", "comentarios", "observaciones", "nota",
        "notas"};
    return epi_cell_is_one_of(name, words, EPI_COUNT(words));
}

static const column_facts *facts_of(const search *s, int index) {
    column_facts *facts = &s->columns[index];
    if (facts->numbers >= 0) {
        return facts;
    }
    facts->numbers = 0;
    facts->all_tails = true;
    for (int r = 1; r < s->records->list.count; r++) {
        const char *text = cell_at(s, r, index);
        if (!isnan(value_of(text))) {
            const char *before = index > 0 ? cell_at(s, r, index - 1) : "";
            size_t head = tail_length(before) ? tail_length(before) : head_length(before);
            facts->numbers++;
            facts->all_tails &= head && !before[head] && !text[tail_length(text)];
        }
    }
    return facts;
}

/* Whether a record ends with a number in a spare column. */
static bool spills(const search *s, int record) {
    int last = s->records->list.items[record].count - 1;
    return s->columns[last].spare && !isnan(value_of(cell_at(s, record, last)));
}

/* Whether `record` has a cell more than `other` that is not accounted for by a remark. */
static bool is_longer(const search *s, int record, int other) {
    if (other < 1 || other >= s->records->list.count) {
        return false;
    }
    epi_record a = s->records->list.items[record];
    epi_record b = s->records->list.items[other];
    if (a.length <= b.length) {
        return a.count > b.count && spills(s, record);
    }
    return a.length > s->records->list.items[0].length ||
           epi_cell_classify(cell_at(s, record, a.count - 1)) != EPI_CELL_TEXT ||
           epi_cell_classify(cell_at(s, other, b.count - 1)) == EPI_CELL_TEXT;
}

/* The logarithm of the ratio of two sizes, or 0 if either is not a number. */
static double distance(double a, double b) {
    return isnan(a) || isnan(b) ? 0 : fabs(log1p(fabs(a)) - log1p(fabs(b)));
}

/* Rule 2, for the head in cell `index` of a record that is longer than `other`. */
static bool fits_better_joined(const search *s, int record, int index, int other) {
    double expected = value_of(cell_at(s, other, index));
    if (isnan(expected)) {
        return false;
    }
    double head = fabs(value_of(cell_at(s, record, index)));
    double tail = value_of(cell_at(s, record, index + 1));
    double expected_next = value_of(cell_at(s, other, index + 1));
    double joined = distance(1000 * head + tail, expected);
    if (joined < log(SIMILAR)) {
        return true;
    }
    bool out_of_place = spills(s, record) ||
                        s->records->list.items[record].length > s->records->list.items[0].length ||
                        epi_cell_classify(cell_at(s, other, index + 1)) == EPI_CELL_TEXT;
    if (isnan(expected_next) && (out_of_place || facts_of(s, index + 1)->numbers == 1) &&
        facts_of(s, index + 1)->all_tails && SIMILAR * head < fabs(expected)) {
        return true;
    }
    joined += distance(value_of(cell_at(s, record, index + 2)), expected_next);
    return out_of_place && joined < distance(head, expected) + distance(tail, expected_next);
}

static const char *start_of(const search *s, int record) {
    return epi_record_find_cell(s->table->source.text + s->records->list.items[record].offset, ',',
                                0);
}

static _Noreturn void refuse(const search *s, int record, int index) {
    const char *head = cell_at(s, record, index);
    const char *tail = cell_at(s, record, index + 1);
    epi_table_raise(s->table->arena, s->table, record - 1, index - s->table->margin,
                    "%s,%s looks like one number, but its comma makes two cells of it. Put it in "
                    "quotes, \"%s,%s\"; or, if two cells are meant, put a space after the comma",
                    head, tail, head, tail);
}

/* Rules 1 and 2. */
static void check_record(const search *s, int record) {
    int count = s->records->list.items[record].count;
    bool above = is_longer(s, record, record - 1);
    bool below = is_longer(s, record, record + 1);
    const char *at = start_of(s, record);
    for (int i = 0; i + 1 < count; i++, at = epi_record_find_cell(at, ',', 1)) {
        if (starts_pair(at) && ((s->columns[i + 1].spare && facts_of(s, i + 1)->all_tails) ||
                                (above && fits_better_joined(s, record, i, record - 1)) ||
                                (below && fits_better_joined(s, record, i, record + 1)))) {
            refuse(s, record, i);
        }
    }
}

/* The first head after the record's first cell, which is its time or its name; else 0. */
static int first_head(const search *s, int record) {
    const char *at = start_of(s, record);
    for (int i = 1; i + 1 < s->records->list.items[record].count; i++) {
        at = epi_record_find_cell(at, ',', 1);
        if (starts_pair(at)) {
            return i;
        }
    }
    return 0;
}

/* R leaves out the header's corner, so each row has a cell too many. It puts its names in quotes,
 * unless told not to, and a square matrix has the same names down as across. */
static bool has_true_row_names(const search *s) {
    return (*start_of(s, 0) == '"' && *start_of(s, 1) == '"') ||
           strcmp(cell_at(s, 0, 0), cell_at(s, 1, 0)) == 0;
}

/* Rule 3. */
static void check_every_record(const search *s) {
    bool shifted = s->table->corner_left_out && !has_true_row_names(s);
    for (int r = 1; r < s->records->list.count; r++) {
        if (!(shifted || spills(s, r)) || !first_head(s, r)) {
            return;
        }
    }
    refuse(s, 1, first_head(s, 1));
}

void epi_table_check_thousands(const epi_table *table) {
    const epi_records *records = &table->records;
    if (records->separator != ',' || table->rows == 0) {
        return;
    }
    epi_arena *scratch = epi_arena_child(table->arena);
    int width = records->list.items[0].length + table->corner_left_out;
    search s = {table, records, EPI_NEW(scratch, column_facts, width)};
    int first_spare = width;
    for (int i = width - 1; i >= 0; i--) {
        bool spare =
            i > table->margin && is_for_remarks(cell_at(&s, 0, i - table->corner_left_out));
        s.columns[i] = (column_facts){.spare = spare, .numbers = -1};
        first_spare = spare ? i : first_spare;
    }
    for (int r = 1; r < records->list.count; r++) {
        if (records->list.items[r].count > first_spare || is_longer(&s, r, r - 1) ||
            is_longer(&s, r, r + 1)) {
            check_record(&s, r);
        }
    }
    check_every_record(&s);
    epi_arena_free(scratch);
}
