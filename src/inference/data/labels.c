/* A label is compared exactly first. If that finds nothing, other spellings count: another letter
 * case, other spaces and dashes, or the same number. */
#include "inference/data/labels.h"

#include "input/language/syntax/characters.h"
#include "input/table/cell.h"
#include "input/table/view.h"

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum {
    LABELS_LISTED = 20,
    /* A column labels the rows if it has at most this many texts for each row of one time. */
    LABELS_PER_ROW = 2
};

epi_labels epi_labels_of(epi_arena *arena, const epi_table *table, epi_ints columns) {
    int rows = (int)epi_table_rows(table);
    epi_labels labels = {.of_row = EPI_NEW(arena, int, rows)};
    epi_buffer text = {.arena = arena};
    for (int row = 0; row < rows; row++) {
        text.length = 0;
        for (int i = 0; i < columns.count; i++) {
            epi_append(&text, i ? "," : "");
            epi_append(&text, epi_table_text(table, row, columns.items[i]));
        }
        labels.of_row[row] = epi_names_find(&labels.numbers, epi_buffer_text(&text));
        if (labels.of_row[row] < 0) {
            const char *copy = epi_copy_string(arena, epi_buffer_text(&text));
            labels.of_row[row] = labels.texts.count;
            epi_names_put(arena, &labels.numbers, copy, labels.texts.count);
            EPI_PUSH(arena, labels.texts, copy);
        }
    }
    return labels;
}

static epi_labels labels_in(epi_arena *arena, const epi_table *table, int column) {
    return epi_labels_of(arena, table, (epi_ints){&column, 1, 1});
}

/* Without letter case, full-width forms and a full stop at its end. */
static const char *folded(epi_arena *arena, const char *label) {
    char *plain = (char *)utf8proc_NFKC_Casefold((const uint8_t *)label);
    epi_arena_defer(arena, free, plain);
    const char *text = plain ? plain : label;
    size_t length = strlen(text);
    return epi_normalise_label(arena, text, length - (length > 1 && text[length - 1] == '.'));
}

static bool is_spelling(epi_arena *arena, const char *label, const char *text) {
    double numbers[2];
    if (epi_parse_number(label, &numbers[0]) && epi_parse_number(text, &numbers[1])) {
        return numbers[0] == numbers[1];
    }
    if (!*text) {
        return epi_cell_is_missing(label);
    }
    return epi_header_matches(folded(arena, label), folded(arena, text), " -_");
}

int epi_labels_find(epi_arena *arena, const epi_labels *labels, const char *text) {
    int found = epi_names_find(&labels->numbers, text);
    if (found >= 0) {
        return found;
    }
    epi_arena *scratch = epi_arena_child(arena);
    int count = 0;
    for (int i = 0; i < labels->texts.count; i++) {
        if (is_spelling(scratch, labels->texts.items[i], text)) {
            found = i;
            count++;
        }
    }
    epi_arena_free(scratch);
    return count == 1 ? found : -1;
}

const char *epi_labels_text(epi_arena *arena, const epi_labels *labels, const bool *omitted) {
    epi_buffer out = {.arena = arena};
    int count = 0;
    for (int i = 0; i < labels->texts.count; i++) {
        if (!(omitted && omitted[i]) && count++ < LABELS_LISTED) {
            epi_append_format(&out, "%s'%.30s'", count > 1 ? ", " : "", labels->texts.items[i]);
        }
    }
    if (count > LABELS_LISTED) {
        epi_append_format(&out, " and %d more", count - LABELS_LISTED);
    }
    return epi_buffer_text(&out);
}

typedef struct {
    int column;
    const char *value;
} condition;

static condition read_condition(epi_arena *arena, const epi_table *table, const char *text) {
    const char *equals = strchr(text, '=');
    if (!equals) {
        epi_raise(arena, EPI_BAD_USAGE, "--where takes COLUMN=VALUE, not '%s'", text);
    }
    const char *name = epi_copy_trimmed(arena, text, (size_t)(equals - text));
    return (condition){epi_table_require_column(arena, table, name),
                       epi_copy_trimmed(arena, equals + 1, strlen(equals + 1))};
}

static _Noreturn void raise_no_match(epi_arena *arena, const epi_table *table,
                                     const epi_labels *labels, condition wanted) {
    epi_suggestion suggestion = {.wanted = wanted.value};
    for (int i = 0; i < labels->texts.count; i++) {
        epi_suggestion_offer(&suggestion, labels->texts.items[i]);
    }
    epi_table_raise(arena, table, EPI_HEADER_ROW, wanted.column,
                    "no row%s has '%s' in this column, which holds %s%s",
                    table == epi_table_base(table) ? "" : " that is left", wanted.value,
                    epi_labels_text(arena, labels, NULL), epi_suggestion_text(arena, &suggestion));
}

static void warn_of_spellings(epi_arena *arena, const epi_labels *labels, const bool *wanted,
                              const char *value, epi_warnings *warnings) {
    epi_arena *scratch = epi_arena_child(arena);
    for (int i = 0; i < labels->texts.count && *value; i++) {
        if (!wanted[i] && is_spelling(scratch, labels->texts.items[i], value)) {
            EPI_WARN(arena, warnings,
                     "the rows with '%s' are left out; if that is another spelling of '%s', add a "
                     "--where for it",
                     labels->texts.items[i], value);
            break;
        }
    }
    epi_arena_free(scratch);
}

/* The rows that meet any of the conditions on one column. */
static const epi_table *filter(epi_arena *arena, const epi_table *table, int column,
                               const condition *conditions, int count, epi_warnings *warnings) {
    epi_arena *scratch = epi_arena_child(arena);
    epi_labels labels = labels_in(scratch, table, column);
    bool *wanted = EPI_NEW(scratch, bool, labels.texts.count);
    for (int i = 0; i < count; i++) {
        if (conditions[i].column == column) {
            int label = epi_labels_find(scratch, &labels, conditions[i].value);
            if (label < 0) {
                raise_no_match(arena, table, &labels, conditions[i]);
            }
            wanted[label] = true;
        }
    }
    for (int i = 0; i < count; i++) {
        if (conditions[i].column == column) {
            warn_of_spellings(arena, &labels, wanted, conditions[i].value, warnings);
        }
    }
    epi_ints rows = {0};
    for (int row = 0; row < (int)epi_table_rows(table); row++) {
        if (wanted[labels.of_row[row]]) {
            EPI_PUSH(arena, rows, row);
        }
    }
    epi_arena_free(scratch);
    return epi_table_subset(arena, table, rows);
}

const epi_table *epi_rows_where(epi_arena *arena, const epi_table *table,
                                const char *const *conditions, epi_warnings *warnings) {
    EPI_LIST(condition) list = {0};
    for (; conditions && *conditions; conditions++) {
        EPI_PUSH(arena, list, read_condition(arena, table, *conditions));
    }
    bool *done = EPI_NEW(arena, bool, epi_table_columns(table));
    for (int i = 0; i < list.count; i++) {
        int column = list.items[i].column;
        table =
            done[column] ? table : filter(arena, table, column, list.items, list.count, warnings);
        done[column] = true;
    }
    return table;
}

/* As a shell needs it. */
static const char *quoted(epi_arena *arena, const char *text) {
    return strpbrk(text, " '()<>&;|*") ? epi_format(arena, "\"%s\"", text) : text;
}

static bool labels_rows(epi_arena *arena, const epi_table *table, int column, int most) {
    epi_arena *scratch = epi_arena_child(arena);
    int count = labels_in(scratch, table, column).texts.count;
    epi_arena_free(scratch);
    return count <= LABELS_PER_ROW * most && count < (int)epi_table_rows(table);
}

/* Words are likelier labels than numbers are, which may be codes or other data. */
const char *epi_advice_on_rows(epi_arena *arena, const epi_table *table, int first, int second,
                               const bool *taken, int most) {
    for (int numbers = 0; numbers < 2; numbers++) {
        for (int column = 0; column < (int)epi_table_columns(table); column++) {
            const char *one = epi_table_text(table, first, column);
            const char *other = epi_table_text(table, second, column);
            bool is_number = epi_cell_classify(*one ? one : other) == EPI_CELL_NUMBER;
            if (taken[column] || is_number != numbers || strcmp(one, other) == 0 ||
                !labels_rows(arena, table, column, most)) {
                continue;
            }
            const char *name = epi_table_name(table, (size_t)column);
            const char *choice = epi_format(arena, "%s=%s", name, *other ? one : other);
            return epi_format(arena,
                              ". The rows differ in '%s', and are not added up: choose with "
                              "--where %s, or fit the members of a group with --by %s",
                              name, quoted(arena, choice), quoted(arena, name));
        }
    }
    return "";
}
