/* Brings every layout to one: keeps the rows of --where, turns dates across the header into rows,
 * gives each field its column and its label under --by, and then sorts the rows by time. */
#include "inference/data/selection.h"

#include "inference/data/labels.h"
#include "input/table/calendar.h"
#include "input/table/date.h"
#include "input/table/time_column.h"
#include "input/table/view.h"

#include <string.h>

typedef struct {
    epi_field *field;
    int curve; /* EPI_NONE if it is observed */
    int label; /* under --by; else 0 */
} request;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    epi_data_choice choice;
    epi_warnings *warnings;
    epi_selection selection;
    EPI_LIST(request) requests;
    bool is_wide;
    bool *taken;       /* by column: a field is read from it */
    epi_labels labels; /* under --by */
} selector;

bool epi_is_typed_number(const char *text) {
    double number;
    return !epi_date_is_compact(text) && epi_parse_number(text, &number);
}

/* A column that is itself named diff(y) holds the differences already. */
static epi_field observed_field(const selector *s, const epi_observation *observation) {
    const epi_table *table = s->selection.table;
    if (observation->is_running_total) {
        const char *literal = epi_format(s->arena, "diff(%s)", observation->column);
        int column = epi_table_find_column(s->arena, table, literal);
        if (column >= 0 && (strcmp(epi_table_name(table, (size_t)column), literal) == 0 ||
                            epi_table_find_column(s->arena, table, observation->column) < 0)) {
            return (epi_field){.name = literal};
        }
    }
    return (epi_field){observation->column, .is_running_total = observation->is_running_total};
}

static void list_requests(selector *s) {
    const epi_model *model = s->model;
    epi_field *observed = EPI_NEW(s->arena, epi_field, model->observations.count);
    epi_field *arguments = EPI_NEW(s->arena, epi_field, model->curves.count);
    for (int i = 0; i < model->observations.count; i++) {
        observed[i] = observed_field(s, &model->observations.items[i]);
        EPI_PUSH(s->arena, s->requests, (request){&observed[i], .curve = EPI_NONE});
    }
    for (int i = 0; i < model->curves.count; i++) {
        if (model->curves.items[i].is_data_column) {
            arguments[i].name = model->curves.items[i].label;
            EPI_PUSH(s->arena, s->requests, (request){&arguments[i], .curve = i});
        }
    }
    s->selection.observed = observed;
    s->selection.arguments = arguments;
}

/* The header to look for: under --by, y for y[North]. */
static const char *header_for(const selector *s, const char *name) {
    return s->choice.by ? epi_copy_text(s->arena, name, strcspn(name, "[")) : name;
}

/* The layout is wide if dates head several columns, and none is the first that is observed. */
static void melt_if_wide(selector *s) {
    const epi_table *table = s->selection.table;
    epi_ints across = {0};
    for (int column = 0; column < (int)epi_table_columns(table); column++) {
        if (epi_header_date(s->arena, epi_table_name(table, (size_t)column))) {
            EPI_PUSH(s->arena, across, column);
        }
    }
    const char *first = header_for(s, s->selection.observed->name);
    s->is_wide = across.count > 1 && !s->choice.time_column &&
                 epi_table_find_column(s->arena, table, first) < 0;
    s->selection.table = s->is_wide ? epi_table_melt(s->arena, table, across) : table;
}

static _Noreturn void raise_unknown_name(const selector *s, const request *r) {
    const epi_model *model = s->model;
    epi_suggestion suggestion = {.wanted = r->field->name};
    epi_position where = {0};
    for (epi_ref ref = 0; ref < model->graph.nodes.count; ref++) {
        const epi_node *node = epi_graph_at(&model->graph, ref);
        const char *name = epi_model_symbol_name(model, node);
        if (name) {
            epi_suggestion_offer(&suggestion, name);
        }
        where = node->op == EPI_OP_CURVE && node->index == r->curve ? node->where : where;
    }
    for (int i = 0; i < model->flows.count; i++) {
        if (model->flows.items[i].name) {
            epi_suggestion_offer(&suggestion, model->flows.items[i].name);
        }
    }
    for (size_t i = 0; i < epi_table_columns(s->selection.table); i++) {
        epi_suggestion_offer(&suggestion, epi_table_name(s->selection.table, i));
    }
    epi_raise_at(s->arena, EPI_BAD_INPUT, &model->source, where,
                 "unknown name '%s': it is neither in the model nor a column of %s%s",
                 r->field->name, epi_table_source(s->selection.table)->name,
                 epi_suggestion_text(s->arena, &suggestion));
}

static int column_for(const selector *s, const request *r) {
    const epi_table *table = s->selection.table;
    const char *name = r->field->name;
    const char *header = header_for(s, name);
    int column = epi_table_find_column(s->arena, table, header);
    if (s->is_wide && (r->curve == EPI_NONE || (column < 0 && s->choice.by))) {
        const char *first = header_for(s, s->selection.observed->name);
        if (strcmp(header, first) != 0 && (!s->choice.by || strchr(name, '['))) {
            epi_table_raise(s->arena, table, EPI_HEADER_ROW, 0,
                            "with dates across the header, a row is one series, so it cannot be "
                            "both '%s' and '%s'; name the column that labels the rows with --by",
                            s->selection.observed->name, name);
        }
        return (int)epi_table_columns(table) - 1;
    }
    if (column < 0 && r->curve != EPI_NONE) {
        raise_unknown_name(s, r);
    }
    const char *stem = epi_copy_text(s->arena, name, strcspn(name, "["));
    if (column < 0 && (column = epi_table_find_column(s->arena, table, stem)) >= 0) {
        epi_table_raise(s->arena, table, EPI_HEADER_ROW, column,
                        "there is no column '%s'; if each member has its own rows of '%s', name "
                        "the column of their labels with --by",
                        name, stem);
    }
    return epi_table_require_column(s->arena, table, header);
}

/* A row of a wide table may be labelled with the name of what it counts. */
static int label_for(const selector *s, const request *r, int column) {
    const char *name = r->field->name;
    const char *open = strchr(name, '[');
    const char *text = open ? epi_copy_text(s->arena, open + 1, strlen(open) - 2) : name;
    int label = open || s->is_wide ? epi_labels_find(s->arena, &s->labels, text) : EPI_NONE;
    if (label < 0 && !open) {
        epi_raise(s->arena, EPI_BAD_INPUT,
                  "--by gives each member of a group its own rows, but '%s' has no subscript; "
                  "write %s[a] for an index a, or choose one member's rows with --where",
                  name, name);
    }
    if (label < 0) {
        epi_table_raise(s->arena, s->selection.table, EPI_HEADER_ROW, column,
                        "no row has the label '%s' for '%s'; there are %s", text, name,
                        epi_labels_text(s->arena, &s->labels, NULL));
    }
    return label;
}

static void keep_members(selector *s) {
    const epi_table *table = s->selection.table;
    epi_ints columns = epi_table_require_columns(s->arena, table, s->choice.by);
    s->labels = epi_labels_of(s->arena, table, columns);
    bool *used = EPI_NEW(s->arena, bool, s->labels.texts.count);
    for (int i = 0; i < s->requests.count; i++) {
        s->requests.items[i].label = label_for(s, &s->requests.items[i], columns.items[0]);
        used[s->requests.items[i].label] = true;
    }
    epi_ints rows = {0};
    for (int row = 0; row < (int)epi_table_rows(table); row++) {
        if (used[s->labels.of_row[row]]) {
            s->labels.of_row[rows.count] = s->labels.of_row[row];
            EPI_PUSH(s->arena, rows, row);
        }
    }
    int others = (int)epi_table_rows(table) - rows.count;
    if (others > 0) {
        EPI_WARN(s->arena, s->warnings,
                 "%d %s%s left out, since the model observes no such '%s': %s", others,
                 s->is_wide ? "cell" : "row", others == 1 ? " is" : "s are", s->choice.by,
                 epi_labels_text(s->arena, &s->labels, used));
    }
    s->selection.table = epi_table_subset(s->arena, table, rows);
}

/* Rows in which no time should repeat: under --by, those of the member that has most. */
static const epi_table *one_series(const selector *s) {
    const epi_table *table = s->selection.table;
    if (!s->labels.of_row) {
        return table;
    }
    epi_ints *rows = EPI_NEW(s->arena, epi_ints, s->labels.texts.count);
    const epi_ints *longest = rows;
    for (int row = 0; row < (int)epi_table_rows(table); row++) {
        epi_ints *own = &rows[s->labels.of_row[row]];
        EPI_PUSH(s->arena, *own, row);
        longest = own->count > longest->count ? own : longest;
    }
    return epi_table_subset(s->arena, table, *longest);
}

/* Returns whether its dates are the first days of weeks. */
static bool choose_time_column(selector *s) {
    epi_selection *selection = &s->selection;
    int columns = (int)epi_table_columns(selection->table);
    if (s->is_wide) {
        selection->time_column = columns - 2;
        return false;
    }
    const char *start = s->choice.start;
    bool numbers = start && epi_is_typed_number(start) && !s->model->clock.dated;
    bool dates = s->model->clock.dated || (start && !numbers) ||
                 (s->choice.from && !epi_is_typed_number(s->choice.from)) ||
                 (s->choice.to && !epi_is_typed_number(s->choice.to));
    numbers |= s->model->clock.start != 0 && !s->model->clock.dated;
    const epi_table *sample = one_series(s);
    epi_time_choice time = epi_table_choose_time(
        s->arena, sample, (epi_time_request){s->choice.time_column, s->taken, dates, numbers});
    for (int i = 0; i < time.columns.count; i++) {
        if (s->taken[time.columns.items[i]]) {
            epi_table_raise(s->arena, sample, EPI_HEADER_ROW, time.columns.items[i],
                            "this column is observed, so it cannot hold the times; name the column "
                            "that does with --time");
        }
        s->taken[time.columns.items[i]] = true;
    }
    if (time.doubt) {
        EPI_PUSH(s->arena, *s->warnings, time.doubt);
    }
    selection->time_column = time.columns.count > 1 ? columns : time.columns.items[0];
    if (time.columns.count > 1) {
        selection->table = epi_table_join(s->arena, selection->table, time.columns);
    } else if (s->choice.by) {
        epi_table_refuse_wrap(s->arena, sample, selection->time_column);
    }
    return time.opens_weeks;
}

/* What the times count from. Under the model's own start, numbers are its times as they stand. */
static const char *origin_text(const selector *s) {
    const epi_clock *clock = &s->model->clock;
    const char *start = s->choice.start;
    bool is_date = start && !epi_is_typed_number(start);
    if (!epi_has_own_start(s->model)) {
        return start;
    }
    if (!epi_table_holds_dates(s->selection.table, s->selection.time_column)) {
        return is_date && !clock->dated ? start : NULL;
    }
    if (!clock->dated) {
        epi_table_raise(s->arena, s->selection.table, 0, s->selection.time_column,
                        "the data have dates, but the model has 'start %g', a number. Give the "
                        "model a date, as in 'start 2020-02-24', or the data times in its units",
                        clock->start);
    }
    return is_date ? start : epi_date_text(s->arena, clock->origin, false);
}

static _Noreturn void raise_repeat(const selector *s) {
    const epi_table *table = s->selection.table;
    const epi_timeline *line = &s->selection.timeline;
    int most = 1;
    for (int i = 1, run = 1; i < line->count; i++) {
        run = line->times[i] == line->times[i - 1] ? run + 1 : 1;
        most = run > most ? run : most;
    }
    int rows[2] = {line->rows[line->repeat - 1], line->rows[line->repeat]};
    s->taken[s->selection.time_column] = true;
    const char *advice = epi_advice_on_rows(s->arena, table, rows[0], rows[1], s->taken, most);
    const char *names[2] = {epi_table_row_name(s->arena, table, rows[0]),
                            epi_table_row_name(s->arena, table, rows[1])};
    if (s->is_wide && strcmp(names[0], names[1]) != 0) {
        epi_table_raise(s->arena, table, rows[1], 0,
                        "the dates are across the header, so a series is one row, but every date "
                        "is repeated: %s has it too%s",
                        names[0], advice);
    }
    epi_timeline_raise_repeat(s->arena, table, s->selection.time_column, line, advice);
}

static void read_times(selector *s) {
    epi_selection *selection = &s->selection;
    epi_timeline_options options = {.opens_weeks = choose_time_column(s),
                                    .groups = s->labels.of_row};
    options.start = origin_text(s);
    selection->timeline =
        epi_timeline_read(s->arena, selection->table, selection->time_column, options);
    if (selection->timeline.repeat) {
        raise_repeat(s);
    }
    epi_timeline_require_calendar(s->arena, selection->table, selection->time_column,
                                  &selection->timeline, options.start);
}

/* Leaves each time once in the timeline, and gives each field its row at every time. */
static void align_fields(selector *s) {
    epi_timeline *line = &s->selection.timeline;
    const epi_timeline all = *line;
    int *rows = EPI_NEW(s->arena, int, all.count);
    double *times = EPI_NEW(s->arena, double, all.count);
    double *ends = EPI_NEW(s->arena, double, all.ends ? all.count : 0);
    int *places = EPI_NEW(s->arena, int, all.count);
    line->count = 0;
    for (int i = 0; i < all.count; i++) {
        if (i == 0 || all.times[i] != all.times[i - 1]) {
            rows[line->count] = all.rows[i];
            times[line->count] = all.times[i];
            if (all.ends) {
                ends[line->count] = all.ends[i];
            }
            line->count++;
        }
        places[i] = line->count - 1;
    }
    line->rows = rows;
    line->times = times;
    line->ends = all.ends ? ends : NULL;

    int **by_label = EPI_NEW(s->arena, int *, s->labels.texts.count + 1);
    for (int i = 0; i < s->requests.count; i++) {
        int **own = &by_label[s->requests.items[i].label];
        if (!*own) {
            *own = memset(EPI_NEW(s->arena, int, line->count), EPI_NONE,
                          (size_t)line->count * sizeof(int));
        }
        s->requests.items[i].field->rows = *own;
    }
    for (int i = 0; i < all.count; i++) {
        by_label[s->labels.of_row ? s->labels.of_row[all.rows[i]] : 0][places[i]] = all.rows[i];
    }
}

epi_selection epi_select_cells(epi_arena *arena, const epi_model *model, const epi_table *table,
                               epi_data_choice choice, epi_warnings *warnings) {
    selector s = {arena, model, choice, warnings, .selection = {.table = table}};
    epi_table_require_rows(arena, table);
    list_requests(&s);
    s.selection.table = epi_rows_where(arena, table, choice.where, warnings);
    melt_if_wide(&s);
    s.taken = EPI_NEW(arena, bool, epi_table_columns(s.selection.table) + 1);
    for (int i = 0; i < s.requests.count; i++) {
        const request *r = &s.requests.items[i];
        r->field->column = column_for(&s, r);
        s.taken[r->field->column] |= r->curve == EPI_NONE;
    }
    if (choice.by) {
        keep_members(&s);
    }
    read_times(&s);
    align_fields(&s);
    return s.selection;
}
