/* Reads a table of a design. Each column is one of three things: a factor, if its header names a
 * parameter; the numbers of the rows, which are passed over; or a label, which holds names or
 * remarks. A label changes no run, so a column that may have been meant for a parameter is refused
 * and never taken for one. */
#include "ensemble/design.h"

#include "base/text/number.h"
#include "input/table/cell.h"
#include "input/table/named_rows.h"

#include <string.h>

enum { LONGEST_LABEL = 2000 }; /* bytes in a cell, which every row of the results may repeat */

static const char SPACES[] = " \t";

typedef struct {
    epi_design *design;
    const epi_table *table;
    int column, rows;
    const char *header;
} table_column;

static const char *cell(const table_column *self, int row) {
    return epi_table_text(self->table, row, self->column);
}

/* The parameter that a column sets, whatever the letter case and spaces of its header; else NULL,
 * with the nearest name in `suggestion`. */
static const char *parameter_of(const table_column *self, epi_suggestion *suggestion) {
    const epi_model *model = self->design->model;
    if (epi_names_find(&model->symbols, self->header) != EPI_NONE) {
        return self->header;
    }
    const char *match = NULL;
    for (int i = 0; i < model->parameters.count; i++) {
        const char *name = model->parameters.items[i].name;
        epi_suggestion_offer(suggestion, name);
        if (!epi_header_matches(self->header, name, SPACES)) {
            continue;
        }
        if (match) {
            epi_table_raise(self->design->arena, self->table, EPI_HEADER_ROW, self->column,
                            "the model has no parameter '%s'; did you mean '%s' or '%s'?",
                            self->header, match, name);
        }
        match = name;
    }
    return match;
}

/* ---- Factors ---- */

static double read_cell(const table_column *self, epi_factor *factor, int row, bool may_be_date) {
    const epi_design *design = self->design;
    const char *text = cell(self, row);
    if (!*text) {
        const char *name = design->model->parameters.items[factor->parameter].name;
        double own = epi_model_parameter(design->model, (size_t)factor->parameter);
        epi_table_raise(design->arena, self->table, row, self->column,
                        "a number is missing here: every row needs a value of '%s', even if it is "
                        "the model's own, %s",
                        name, epi_factor_text(design->arena, design, factor, own));
    }
    if (!may_be_date || !epi_is_date_for(design, factor, text)) {
        return epi_table_number(design->arena, self->table, row, self->column, EPI_CELLS_REQUIRED,
                                NULL);
    }
    double time = 0;
    epi_error error;
    if (epi_model_time(design->model, text, &time, &error) != EPI_OK) {
        epi_table_raise(design->arena, self->table, row, self->column, "%s", error.message);
    }
    factor->dated = true;
    return time;
}

static void add_factor(const table_column *self, const char *name) {
    epi_design *design = self->design;
    epi_factor factor = epi_new_factor(design, name);
    bool may_be_dates = epi_model_is_time(design->model, (size_t)factor.parameter) ||
                        epi_table_holds_dates(self->table, self->column);
    double *values = EPI_NEW(design->arena, double, self->rows);
    for (int row = 0; row < self->rows; row++) {
        values[row] = read_cell(self, &factor, row, may_be_dates);
    }
    factor.kind = EPI_FACTOR_COLUMN;
    factor.levels = (size_t)self->rows;
    factor.values = values;
    EPI_PUSH(design->arena, design->factors, factor);
}

/* ---- Labels ---- */

/* A number, a date, or what is typed in place of a number, such as 1/7 or <5. */
static bool looks_like_value(const char *text) {
    return epi_cell_is_value(epi_cell_classify(text)) ||
           (strpbrk(text, "0123456789") && !text[strspn(text, "0123456789.,/*^()<>~= ")]);
}

static bool is_title_of_text(const char *header) {
    static const char *const WORDS[] = {"name",     "scenario", "label",      "note",
                                        "notes",    "remark",   "remarks",    "comment",
                                        "comments", "source",   "description"};
    return epi_cell_is_one_of(header, WORDS, EPI_COUNT(WORDS));
}

/* Numbers may stand among the texts under a title such as "note". They may also name the scenarios,
 * unless the title is nearly a parameter's. Under such a title even "5 days" is suspect. */
static bool is_label(const table_column *self, bool names_scenarios, bool is_near_parameter) {
    bool values = false, texts = false, quantities = false;
    for (int row = 0; row < self->rows; row++) {
        const char *text = cell(self, row);
        bool is_value = looks_like_value(text);
        values |= is_value;
        texts |= !is_value && *text;
        quantities |= is_value || epi_is_digit(*text);
    }
    if (is_title_of_text(self->header)) {
        return names_scenarios || texts || !values;
    }
    return is_near_parameter ? !quantities : names_scenarios || !values;
}

/* Without the apostrophe that guards a text such as "-25% contacts" from spreadsheets. */
static const char *read_text(const table_column *self, int row, bool required) {
    epi_arena *arena = self->design->arena;
    const char *text = cell(self, row);
    if (required && !*text) {
        epi_table_raise(arena, self->table, row, self->column, "this row names no scenario");
    }
    if (strlen(text) > LONGEST_LABEL) {
        epi_table_raise(arena, self->table, row, self->column,
                        "a name or a remark may have at most %d bytes", LONGEST_LABEL);
    }
    return epi_copy_string(arena, text + (text[0] == '\'' && text[1] && strchr("=+-@", text[1])));
}

static const char *const *read_texts(const table_column *self, bool required) {
    const char **texts = EPI_NEW(self->design->arena, const char *, self->rows);
    for (int row = 0; row < self->rows; row++) {
        texts[row] = read_text(self, row, required);
    }
    return texts;
}

/* A second column "note" becomes "note_2". */
static const char *unused_title(const epi_design *design, const char *header) {
    const char *title = epi_copy_string(design->arena, header);
    for (int n = design->labels.count + 1; epi_design_label(design, title); n++) {
        title = epi_format(design->arena, "%s_%d", header, n);
    }
    return title;
}

static void add_label(const table_column *self, const epi_suggestion *suggestion) {
    epi_design *design = self->design;
    bool names_scenarios = design->by && epi_header_matches(self->header, design->by, SPACES);
    if (!is_label(self, names_scenarios, suggestion->best != NULL)) {
        const char *hint = epi_suggestion_text(design->arena, suggestion);
        epi_table_raise(design->arena, self->table, EPI_HEADER_ROW, self->column,
                        "the model has no parameter '%s'%s", self->header,
                        *hint ? hint
                              : "; a column of names or remarks holds no numbers or dates, and "
                                "one that numbers the rows needs the title 'run' or 'draw'");
    }
    if (names_scenarios && epi_design_label(design, design->by)) {
        epi_table_raise(design->arena, self->table, EPI_HEADER_ROW, self->column,
                        "two columns could name the scenarios, as both are '%s'; rename one",
                        design->by);
    }
    epi_label label = {names_scenarios ? design->by : unused_title(design, self->header),
                       design->tables.count, read_texts(self, names_scenarios)};
    EPI_PUSH(design->arena, design->labels, label);
}

/* ---- The table ---- */

/* Only scenarios have a use for the numbers of the rows, and those of a "draw" come first. */
static void add_column(const table_column *self, epi_design_table *added) {
    epi_suggestion suggestion = {.wanted = self->header};
    const char *parameter = parameter_of(self, &suggestion);
    bool is_draw = epi_header_matches(self->header, "draw", SPACES);
    bool is_untitled = !*self->header;
    if (parameter) {
        add_factor(self, parameter);
    } else if (is_draw || epi_header_matches(self->header, "run", SPACES)) {
        if (self->design->by && !added->keys_are_draws) {
            added->keys = read_texts(self, false);
            added->keys_are_draws = is_draw;
        }
    } else if (!is_untitled) {
        add_label(self, &suggestion);
    }
}

void epi_design_add_table(epi_design *design, const epi_table *table) {
    const epi_source *source = epi_table_source(table);
    epi_design_table added = {.name = epi_copy_string(design->arena, source->name),
                              .rows = epi_table_rows(table),
                              .first_factor = design->factors.count};
    int label_count = design->labels.count, first_label = EPI_NONE;
    for (int column = 0; column < (int)epi_table_columns(table); column++) {
        add_column(&(table_column){design, table, column, (int)added.rows,
                                   epi_table_name(table, (size_t)column)},
                   &added);
        if (first_label == EPI_NONE && design->labels.count > label_count) {
            first_label = column;
        }
    }
    added.factor_count = design->factors.count - added.first_factor;
    if (added.rows == 0 || added.factor_count == 0) {
        epi_raise_at(design->arena, EPI_BAD_INPUT, source, (epi_position){0},
                     "the table needs a header of parameter names, and a row for each run%s",
                     added.rows && first_label != EPI_NONE
                         ? "; names alone would make every row the same run"
                         : "");
    }
    if (first_label != EPI_NONE) {
        epi_require_named_rows(design->arena, table, first_label);
    }
    EPI_PUSH(design->arena, design->tables, added);
}
