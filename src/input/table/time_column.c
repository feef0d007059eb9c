/* Chooses the column of times, by rules of our own that docs/data.md states for users. Only a
 * column that is complete and never repeats itself is sound. Dates come before a year beside a
 * week or a month, and those before plain numbers, of which row numbers come last. */
#include "input/table/time_column.h"

#include "base/buffer.h"
#include "base/names.h"
#include "input/table/cell.h"
#include "input/table/header.h"
#include "input/table/view.h"
#include "input/table/weeks.h"

#include <math.h>
#include <string.h>

enum { NONE = -1, FIRST_YEAR = 1000, LAST_YEAR = 2999 };

typedef struct {
    epi_arena *arena;
    const epi_table *table;
    int rows, columns;
    epi_time_request request;
    epi_time_choice choice;
} chooser;

static const char *header_of(const chooser *c, int column) {
    return epi_table_name(c->table, (size_t)column);
}

/* What the header says of time. */
static unsigned says(const chooser *c, int column) {
    unsigned meanings = epi_header_meanings(header_of(c, column));
    return c->request.taken[column] || (meanings & EPI_SAYS_MEASURE) ? 0 : meanings;
}

/* NaN unless the cell is a number. Either decimal mark will do to compare the rows. */
static double number_at(const epi_table *table, int row, int column) {
    const char *text = epi_table_text(table, row, column);
    double value = epi_cell_value(text, '.');
    return isnan(value) ? epi_cell_value(text, ',') : value;
}

static bool is_constant(const chooser *c, int column) {
    for (int row = 1; row < c->rows; row++) {
        if (strcmp(epi_table_text(c->table, row, column), epi_table_text(c->table, 0, column)) !=
            0) {
            return false;
        }
    }
    return c->rows > 1;
}

static bool is_sound(const chooser *c, int column) {
    epi_arena *scratch = epi_arena_child(c->arena);
    epi_names seen = {0};
    bool sound = true;
    for (int row = 0; row < c->rows && sound; row++) {
        const char *text = epi_table_text(c->table, row, column);
        sound = !epi_cell_is_missing(text) && epi_names_find(&seen, text) < 0;
        epi_names_put(scratch, &seen, text, row);
    }
    epi_arena_free(scratch);
    return sound;
}

/* Whether it holds numbers that only rise or only fall. */
static bool is_monotone(const chooser *c, int column) {
    double before = number_at(c->table, 0, column);
    double first_step = c->rows > 1 ? number_at(c->table, 1, column) - before : 1;
    for (int row = 1; row < c->rows && !isnan(before); row++) {
        double value = number_at(c->table, row, column);
        before = (value - before) * first_step > 0 ? value : NAN;
    }
    return !isnan(before);
}

/* The step between all its numbers, or NaN if that varies. */
static double even_step(const epi_table *table, int column) {
    int rows = (int)epi_table_rows(table);
    double first = number_at(table, 0, column);
    double step = rows > 1 ? number_at(table, 1, column) - first : 1;
    for (int row = 0; row < rows; row++) {
        if (number_at(table, row, column) != first + row * step) {
            return NAN;
        }
    }
    return step;
}

static bool counts_rows(const epi_table *table, int column) {
    double first = number_at(table, 0, column);
    return (first == 0 || first == 1) && even_step(table, column) == 1;
}

static bool holds_row_numbers(const chooser *c, int column) {
    const epi_table *base = epi_table_base(c->table);
    return epi_header_names_rows(header_of(c, column)) || counts_rows(c->table, column) ||
           (base != c->table && counts_rows(base, column));
}

/* ---- Dates ---- */

/* Counts such as 199950 look like weeks, so under any other header they are numbers. */
static bool holds_dates(const chooser *c, int column) {
    return !c->request.taken[column] && epi_table_holds_dates(c->table, column) &&
           (isnan(number_at(c->table, 0, column)) || (says(c, column) & EPI_SAYS_ANY_TIME) ||
            !epi_table_holds_periods(c->table, column));
}

/* Each row's date, in days since 1970. */
static double *days_of(const chooser *c, int column) {
    epi_timeline line = epi_timeline_read(c->arena, c->table, column, (epi_timeline_options){0});
    double *days = EPI_NEW(c->arena, double, c->rows);
    for (int i = 0; i < c->rows; i++) {
        days[line.rows[i]] = line.origin + line.times[i];
    }
    return days;
}

/* Of two sound columns of dates. */
static int better_dates(const chooser *c, int first, int second) {
    bool first_is_label = epi_table_holds_periods(c->table, first);
    if (first_is_label || epi_table_holds_periods(c->table, second)) {
        return first_is_label && !epi_table_holds_periods(c->table, second) ? second : first;
    }
    if (first == 0 && epi_header_matches(header_of(c, first), "date", "")) {
        return first;
    }
    const double *one = days_of(c, first);
    const double *other = days_of(c, second);
    int differing = NONE;
    int later = 0;
    for (int row = c->rows - 1; row >= 0; row--) {
        differing = floor(one[row]) != floor(other[row]) ? row : differing;
        later += (other[row] > one[row]) - (other[row] < one[row]);
    }
    if (differing == NONE) {
        return first;
    }
    int early = later > 0 ? first : second;
    int late = later > 0 ? second : first;
    if (!(says(c, late) & EPI_SAYS_END) &&
        !(says(c, early) & EPI_SAYS_START && says(c, late) & EPI_SAYS_WEEK)) {
        epi_table_raise(c->arena, c->table, differing, second,
                        "the dates in '%s' and '%s' differ; say which are the times with --time",
                        header_of(c, first), header_of(c, second));
    }
    return late;
}

static int find_sound_dates(const chooser *c) {
    int best = NONE;
    for (int column = 0; column < c->columns; column++) {
        if (holds_dates(c, column) && is_sound(c, column)) {
            best = best == NONE ? column : better_dates(c, best, column);
        }
    }
    return best;
}

/* Dates that repeat or are missing, or a column that is only named like dates. */
static int find_faulty_dates(const chooser *c) {
    for (int column = 0; column < c->columns; column++) {
        bool named = (says(c, column) & EPI_SAYS_DATE) &&
                     epi_cell_classify(epi_table_text(c->table, 0, column)) == EPI_CELL_TEXT;
        if ((named || holds_dates(c, column)) && !is_constant(c, column)) {
            return column;
        }
    }
    return NONE;
}

/* The first column that is named for this unit alone, and begins with a value in the range. */
static int find_part(const chooser *c, unsigned unit, double least, double most) {
    for (int column = 0; column < c->columns; column++) {
        unsigned named = says(c, column) & (EPI_SAYS_ANY_TIME | EPI_SAYS_ELAPSED);
        if ((named & ~(unit == EPI_SAYS_YEAR ? 0U : EPI_SAYS_YEAR)) != unit ||
            holds_dates(c, column)) {
            continue;
        }
        double first = number_at(c->table, 0, column);
        bool is_word = isnan(first) && (unit & (EPI_SAYS_WEEK | EPI_SAYS_MONTH));
        if (is_word || (first >= least && first <= most && first == floor(first))) {
            return column;
        }
    }
    return NONE;
}

/* A year with a month and a day, with a week or with a month; else nothing. */
static epi_ints find_parts(const chooser *c) {
    int year = find_part(c, EPI_SAYS_YEAR, FIRST_YEAR, LAST_YEAR);
    int month = find_part(c, EPI_SAYS_MONTH, 1, 12);
    int week = find_part(c, EPI_SAYS_WEEK, 0, 53);
    int day = find_part(c, EPI_SAYS_DAY, 1, 31);
    epi_ints parts = {0};
    if (year != NONE && month != NONE && day != NONE) {
        epi_push_ints(c->arena, &parts, (int[]){year, month, day}, 3);
    } else if (year != NONE && (week != NONE || month != NONE)) {
        epi_push_ints(c->arena, &parts, (int[]){year, week != NONE ? week : month}, 2);
    }
    if (parts.count && find_faulty_dates(c) != NONE) {
        chooser joined = *c;
        joined.table = epi_table_join(c->arena, c->table, parts);
        parts.count = is_sound(&joined, c->columns) ? parts.count : 0;
    }
    return parts;
}

/* The number at the end of 45, W45, 2020-45 or 202045. */
static int week_number(const char *text) {
    const char *at = text + strlen(text);
    for (int i = 0; i < 2 && at > text && epi_is_digit(at[-1]); i++) {
        at--;
    }
    int number;
    epi_read_digits(&at, 2, &number);
    return number;
}

static bool opens_weeks(const chooser *c, int dates) {
    if ((says(c, dates) & EPI_SAYS_END) || !holds_dates(c, dates) ||
        epi_table_holds_periods(c->table, dates)) {
        return false;
    }
    bool opens = false;
    for (int column = 0; column < c->columns && !opens; column++) {
        opens = column != dates && (says(c, column) & EPI_SAYS_WEEK) && is_sound(c, dates);
        const double *days = opens ? days_of(c, dates) : NULL;
        for (int row = 0; row < c->rows && opens; row++) {
            opens = epi_day_opens_week((int)floor(days[row]),
                                       week_number(epi_table_text(c->table, row, column)));
        }
    }
    return opens;
}

/* ---- Numbers ---- */

/* Rows may be in any order under a plain name such as `day`. Under one such as `doubling_time`
 * they must be in order. */
static bool is_named_time(const chooser *c, int column) {
    unsigned meanings = says(c, column);
    if (!(meanings & EPI_SAYS_ANY_TIME) || isnan(number_at(c->table, 0, column))) {
        return false;
    }
    bool plain = (meanings & EPI_SAYS_ELAPSED) ||
                 (meanings != EPI_SAYS_DATE && !strpbrk(header_of(c, column), " _-."));
    return is_monotone(c, column) ||
           (plain && is_sound(c, column) && !epi_table_find_wrap(c->table, column));
}

static int find_named_time(const chooser *c, int from) {
    for (int column = from; column < c->columns; column++) {
        if (is_named_time(c, column)) {
            return column;
        }
    }
    return NONE;
}

static bool keeps_pace(const chooser *c, int column, const double *days) {
    for (int row = 1; row < c->rows; row++) {
        if (number_at(c->table, row, column) - number_at(c->table, 0, column) !=
            floor(days[row]) - floor(days[0])) {
            return false;
        }
    }
    return true;
}

/* A first column such as `t` says where t = 0 is and what the unit is, which dates do not. */
static bool first_outranks(const chooser *c, int dates) {
    unsigned named = says(c, 0);
    if (c->request.wants_dates || !(named & (EPI_SAYS_TIME | EPI_SAYS_DAY)) || holds_dates(c, 0) ||
        !is_monotone(c, 0)) {
        return false;
    }
    return !holds_row_numbers(c, 0) || (dates != NONE && keeps_pace(c, 0, days_of(c, dates)));
}

/* `day` may be the time and number the rows as well, but gives way to a column that disagrees. */
static int choose_named(chooser *c, int first) {
    int second = find_named_time(c, first + 1);
    if (second == NONE || !holds_row_numbers(c, first) || even_step(c->table, second) == 1) {
        return first;
    }
    c->choice.doubt = epi_format(c->arena,
                                 "'%s' only numbers the rows, so the times are taken from '%s'; "
                                 "say which is meant with --time",
                                 header_of(c, first), header_of(c, second));
    return second;
}

/* Row numbers are the times only if no other column could be. */
static int choose_row_numbers(chooser *c, int numbers) {
    const char *header = header_of(c, numbers);
    bool is_index = epi_header_names_rows(header);
    for (int column = numbers + 1; column < c->columns; column++) {
        if (c->request.taken[column] || c->rows < 2 || holds_row_numbers(c, column)) {
            continue;
        }
        if (is_index ? is_monotone(c, column) : c->rows > 2 && even_step(c->table, column) > 0) {
            epi_table_raise(c->arena, c->table, EPI_HEADER_ROW, column,
                            "the first column only numbers the rows; if '%s' holds the times, "
                            "give --time %s, and otherwise name the column that does",
                            header_of(c, column), header_of(c, column));
        }
    }
    if (is_index) {
        c->choice.doubt = epi_format(c->arena,
                                     "the times are taken from column %d, '%s', which seems only "
                                     "to number the rows; name the times with --time",
                                     numbers + 1, header);
    }
    return numbers;
}

static bool could_be_time(const chooser *c, int column) {
    return !c->request.taken[column] && !is_constant(c, column) &&
           strpbrk(epi_table_text(c->table, 0, column), "0123456789");
}

/* Neither dates nor a sound column with a telling name are there. */
static int choose_unnamed(chooser *c) {
    int first = NONE;
    for (int column = 0; column < c->columns; column++) {
        if (!could_be_time(c, column)) {
            continue;
        }
        if ((says(c, column) & EPI_SAYS_ANY_TIME) &&
            (first == NONE || holds_row_numbers(c, first) || !is_monotone(c, first))) {
            return column;
        }
        first = first == NONE ? column : first;
    }
    if (first == NONE) {
        return 0;
    }
    return holds_row_numbers(c, first) ? choose_row_numbers(c, first) : first;
}

/* A slip in a column of dates must not hand the times to `week`, or to row numbers. But the week or
 * the month of each day is meant to repeat. */
static bool outranks_faulty_dates(const chooser *c, int named, int dates) {
    if (named == NONE || c->request.wants_dates ||
        !(says(c, named) & (EPI_SAYS_TIME | EPI_SAYS_DAY))) {
        return false;
    }
    return !holds_row_numbers(c, named) || (says(c, dates) & (EPI_SAYS_WEEK | EPI_SAYS_MONTH));
}

static void choose(chooser *c) {
    int named = find_named_time(c, 0);
    bool numbers = c->request.wants_numbers && named != NONE && !holds_dates(c, named);
    int column = numbers ? NONE : find_sound_dates(c);
    epi_ints parts = numbers || column != NONE ? (epi_ints){0} : find_parts(c);
    bool starts_date = parts.count == 3 && parts.items[2] == 0;
    if ((column != NONE || parts.count) && !starts_date && first_outranks(c, column)) {
        column = 0;
    } else if (parts.count) {
        c->choice.columns = parts;
        return;
    }
    int faulty = column == NONE && !numbers ? find_faulty_dates(c) : NONE;
    if (faulty != NONE && !outranks_faulty_dates(c, named, faulty)) {
        column = faulty;
    }
    if (column == NONE) {
        column = named != NONE ? choose_named(c, named) : choose_unnamed(c);
    }
    EPI_PUSH(c->arena, c->choice.columns, column);
}

/* The parts of a date may be named in any order. */
static epi_ints named_columns(const chooser *c) {
    const char *name = c->request.name;
    epi_ints columns = epi_table_require_columns(c->arena, c->table, name);
    if (columns.count > 3) {
        epi_raise(c->arena, EPI_BAD_USAGE,
                  "the times are in one column, or in year,week or year,month or year,month,day; "
                  "not in '%s'",
                  name);
    }
    static const unsigned order[] = {EPI_SAYS_YEAR, EPI_SAYS_MONTH};
    for (int place = 0; place < columns.count - 1; place++) {
        for (int i = place + 1; i < columns.count; i++) {
            int column = columns.items[i];
            if ((says(c, column) & EPI_SAYS_ANY_TIME) == order[place]) {
                columns.items[i] = columns.items[place];
                columns.items[place] = column;
            }
        }
    }
    return columns;
}

epi_time_choice epi_table_choose_time(epi_arena *arena, const epi_table *table,
                                      epi_time_request request) {
    chooser c = {arena, table, (int)epi_table_rows(table), (int)epi_table_columns(table),
                 .request = request};
    if (request.name) {
        c.choice.columns = named_columns(&c);
    } else {
        choose(&c);
    }
    c.choice.opens_weeks =
        c.choice.columns.count == 1 && opens_weeks(&c, c.choice.columns.items[0]);
    return c.choice;
}
