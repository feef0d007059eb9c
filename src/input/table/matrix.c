/* Finds a matrix of a known size in a table, such as a contact matrix. The size tells whether each
 * edge of the table, its first row and its first column, should be labels or data. The edge must
 * then look the part, or else a matrix of the wrong shape would lose a line or gain one. The rules
 * are our own. Words are labels. Numbers need a sign of it, such as an empty corner: that they
 * count 1, 2, 3 is not enough, since data do that too. */
#include "input/table/cell.h"
#include "input/table/store.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONG_COUNT = 8, /* data that have fractions elsewhere do not count this far by chance */
    LONG_RISE = 5,  /* nor do whole numbers under a name rise this often */
    AGE_STEP = 5    /* years, of which the bounds of age groups are mostly multiples */
};

/* The first row or the first column, without the corner if the other edge is labels. */
typedef struct {
    const epi_table *table;
    bool down;
    bool is_labels;
    int first; /* 1 if the corner is left out */
    int count;
} edge;

/* Counting from the corner. */
static const char *cell_along(edge e, int position) {
    return e.down ? epi_table_text(e.table, EPI_HEADER_ROW + position, 0)
                  : epi_table_text(e.table, EPI_HEADER_ROW, position);
}

static const char *cell_of(edge e, int i) {
    return cell_along(e, e.first + i);
}

static bool is_word(const char *text) {
    epi_cell_kind kind = epi_cell_classify(text);
    return kind == EPI_CELL_TEXT || kind == EPI_CELL_DATE;
}

static bool has_words(edge e) {
    for (int i = 0; i < e.count; i++) {
        if (is_word(cell_of(e, i))) {
            return true;
        }
    }
    return false;
}

/* -1 unless the text is only digits. */
static long whole_number(const char *text) {
    return *text && !text[strspn(text, "0123456789")] ? strtol(text, NULL, 10) : -1;
}

static bool counts_from(edge e, int start) {
    for (int i = 0; i < e.count; i++) {
        if (whole_number(cell_of(e, i)) != start + i) {
            return false;
        }
    }
    return true;
}

static bool counts(edge e) {
    return counts_from(e, 0) || counts_from(e, 1);
}

static bool has_fractions(const epi_table *table) {
    for (int row = 0; row < table->rows; row++) {
        for (int column = 0; column < table->columns; column++) {
            if (strpbrk(epi_table_text(table, row, column), ".,")) {
                return true;
            }
        }
    }
    return false;
}

static bool counts_beyond_chance(edge e) {
    return e.count >= LONG_COUNT && counts(e) && has_fractions(e.table);
}

/* Whether they are 1 to n, in any order. */
static bool numbers_its_lines(epi_arena *arena, edge e) {
    bool *seen = EPI_NEW(arena, bool, e.count + 1);
    for (int i = 0; i < e.count; i++) {
        long number = whole_number(cell_of(e, i));
        if (number < 1 || number > e.count || seen[number]) {
            return false;
        }
        seen[number] = true;
    }
    return true;
}

static bool rises_like_ages(edge e) {
    bool round = true;
    long previous = -1;
    for (int i = 0; i < e.count; i++) {
        long number = whole_number(cell_of(e, i));
        if (number <= previous) {
            return false;
        }
        round &= number % AGE_STEP == 0;
        previous = number;
    }
    return round || e.count >= LONG_RISE;
}

/* Whether each number is the first in the other edge's label, as 5 is in "5-9" and in "X5". */
static bool mirrors(edge e, edge other) {
    for (int i = 0; i < e.count && e.count == other.count; i++) {
        const char *digits = strpbrk(cell_of(other, i), "0123456789");
        if (!digits || strtol(digits, NULL, 10) != whole_number(cell_of(e, i))) {
            return false;
        }
    }
    return e.count == other.count;
}

/* Whether two names are of one series, as V1 and V2, 0-4 and 5-9, or a and b. */
static bool are_siblings(const char *a, const char *b) {
    size_t stem = strcspn(a, "0123456789");
    if (a[stem]) {
        return strncmp(a, b, stem) == 0 && epi_is_digit(b[stem]);
    }
    return stem == 1 && b[0] == a[0] + 1 && !b[1];
}

typedef enum { SOUND, DOUBTFUL, UNSOUND } verdict;

/* An edge of numbers that should be labels, beside `other`, which should be labels too. */
static verdict judge_by_corner(epi_arena *arena, edge e, edge other) {
    const char *corner = cell_along(e, 0);
    if (!*corner || (epi_cell_is_missing(corner) && mirrors(e, other))) {
        return SOUND;
    }
    if (!has_words(other)) {
        return is_word(corner) || counts_beyond_chance(e) ? SOUND : UNSOUND;
    }
    bool like_labels =
        counts(e) || numbers_its_lines(arena, e) || rises_like_ages(e) || mirrors(e, other);
    return like_labels && !are_siblings(corner, cell_of(other, 0)) ? SOUND : DOUBTFUL;
}

/* An edge that should be data. It is not if the corner stands apart from the labels beside it. */
static verdict judge_data(edge e, edge other) {
    if (counts_beyond_chance(e)) {
        return UNSOUND;
    }
    if (!other.is_labels || other.count < 2) {
        return SOUND;
    }
    const char *corner = cell_of(other, 0);
    const char *next = cell_of(other, 1);
    bool in_series = other.count > 2 ? are_siblings(next, cell_of(other, 2)) : !is_word(next);
    bool apart = is_word(corner) && in_series && !are_siblings(corner, next);
    return (!*corner && !has_words(e)) || (apart && counts(e)) ? DOUBTFUL : SOUND;
}

static verdict judge(epi_arena *arena, edge e, edge other) {
    if (!e.is_labels) {
        return judge_data(e, other);
    }
    if (has_words(e)) {
        return SOUND;
    }
    if (other.is_labels) {
        return judge_by_corner(arena, e, other);
    }
    return counts_from(e, 0) || counts_beyond_chance(e) ? SOUND
                                                        : UNSOUND; /* pandas counts from 0 */
}

static const char *wrong_shape(epi_arena *arena, const epi_table *table, int rows, int columns) {
    return epi_format(arena,
                      "%s: expected a matrix of %d rows and %d columns, but there are %d rows and "
                      "%d columns, counting any header and labels",
                      table->source.name, rows, columns, table->rows + 1, table->columns);
}

static const char *advice(epi_arena *arena, edge e) {
    const char *line = e.down ? "column" : "row";
    if (!e.is_labels) {
        return epi_format(arena, "The first %s looks like labels, which leaves a %s too few", line,
                          line);
    }
    return epi_format(arena,
                      "The first %s is numbers, so it could be data. If it is labels, delete it, "
                      "or label both rows and columns and leave the corner empty",
                      line);
}

static const char **labels_of(epi_arena *arena, edge e) {
    const char **labels = e.is_labels ? EPI_NEW(arena, const char *, e.count) : NULL;
    for (int i = 0; labels && i < e.count; i++) {
        labels[i] = cell_of(e, i);
    }
    return labels;
}

epi_table_matrix epi_table_find_matrix(epi_arena *arena, const epi_table *table, int rows,
                                       int columns) {
    epi_table_matrix matrix = {.first_row = table->rows - rows,
                               .first_column = table->columns - columns};
    bool headed = matrix.first_row == 0;
    bool labelled = matrix.first_column == 1;
    const char *shape = wrong_shape(arena, table, rows, columns);
    if (!(headed || matrix.first_row == EPI_HEADER_ROW) ||
        !(labelled || matrix.first_column == 0)) {
        epi_raise(arena, EPI_BAD_INPUT, "%s", shape);
    }
    const edge edges[] = {{table, false, headed, labelled, columns},
                          {table, true, labelled, headed, rows}};
    for (int i = 0; i < EPI_COUNT(edges) && rows > 0 && columns > 0; i++) {
        verdict found = judge(arena, edges[i], edges[1 - i]);
        if (found != SOUND) {
            matrix.doubt = epi_format(arena, "%s. %s", shape, advice(arena, edges[i]));
        }
        if (found == UNSOUND) {
            epi_raise(arena, EPI_BAD_INPUT, "%s", matrix.doubt);
        }
    }
    matrix.column_labels = labels_of(arena, edges[0]);
    matrix.row_labels = labels_of(arena, edges[1]);
    return matrix;
}
