/* A comparison in the manner of the papers, as plain text or a LaTeX document. Each compartment has
 * one table, with a row for each time and three groups of columns: the values of the methods and of
 * the reference, the distances between them, and the residuals. */
#include "exact/compare/comparison.h"
#include "base/text/width.h"
#include "output/series/document.h"

#include <math.h>
#include <string.h>

enum {
    VALUE_DIGITS = 15,
    ERROR_DIGITS = 6,
    CELL_SIZE = 32,
    ROWS_ON_A_PAGE = 41,
    /* Widths in LaTeX, in digits of its small type: of the page, of the space beside a column, and
     * what a power of ten takes beyond its plain text. */
    PAGE_WIDTH = 100,
    COLUMN_GAP = 2,
    POWER_OF_TEN = 3
};

typedef enum { TIMES, VALUES, DISTANCES, RESIDUALS } column_group;

typedef struct {
    column_group group;
    const char *heading;
    const double *cells;
    size_t stride;
    int width; /* with its gap */
} column;

typedef struct {
    epi_buffer *out;
    epi_typesetter math;
    const epi_comparison *comparison;
    size_t compartment;
    EPI_LIST(column) columns;
} table;

static const char *cell_text(const column *source, size_t row, char text[CELL_SIZE]) {
    static const char *const formats[] = {"%.*g", "%#.*g", "%.*e", "%.*e"};
    double value = source->cells[row * source->stride];
    epi_print_to(text, CELL_SIZE, formats[source->group],
                 source->group <= VALUES ? VALUE_DIGITS : ERROR_DIGITS - 1, value);
    return isnan(value) ? "-" : text;
}

static void add_column(table *self, column_group group, const char *heading, const double *cells) {
    size_t count = (size_t)self->comparison->model->compartments.count;
    column added = {group, heading, group == TIMES ? cells : cells + self->compartment,
                    group == TIMES ? 1 : count, epi_text_width(heading) + COLUMN_GAP};
    for (size_t row = 0; row < self->comparison->count; row++) {
        char text[CELL_SIZE];
        const char *cell = cell_text(&added, row, text);
        bool scaled = self->math.notation == EPI_NOTATION_LATEX && strchr(cell, 'e');
        added.width =
            FLINT_MAX(added.width, (int)strlen(cell) + COLUMN_GAP + (scaled ? POWER_OF_TEN : 0));
    }
    EPI_PUSH(self->math.arena, self->columns, added);
}

/* Only beside other methods does a heading need to say whose it is. */
static void add_measures(table *self, column_group group, const char *word, epi_compared what) {
    const epi_comparison *comparison = self->comparison;
    for (int i = 0; i < comparison->methods.count; i++) {
        const epi_compared_method *method = &comparison->methods.items[i];
        if (group == DISTANCES || method->has_residual) {
            const char *named = epi_format(self->math.arena, "%s %s", word, method->name);
            add_column(self, group, comparison->methods.count > 1 ? named : word,
                       method->results[what]);
        }
    }
}

static void add_columns(table *self) {
    const epi_comparison *comparison = self->comparison;
    const epi_compared_method *methods = comparison->methods.items;
    const char *chosen = comparison->reference.name;
    const char *truth =
        epi_comparison_is_exact(comparison, self->compartment) ? "exact" : "reference";
    add_column(self, TIMES, "t", comparison->times);
    for (int i = 0; i < comparison->methods.count; i++) {
        add_column(self, VALUES, methods[i].name, methods[i].results[EPI_COMPARED_VALUE]);
    }
    add_column(self, VALUES, chosen ? chosen : truth, methods->results[EPI_COMPARED_REFERENCE]);
    add_measures(self, DISTANCES, chosen ? "difference" : "error", EPI_COMPARED_ERROR);
    add_measures(self, RESIDUALS, "residual", EPI_COMPARED_RESIDUAL);
}

static const char *title(const table *self) {
    const char *name = self->comparison->model->compartments.items[self->compartment].name;
    const char *chosen = self->comparison->reference.name;
    return epi_typeset_format(self->math, "$%s(t)$%s%s", epi_typeset_name(self->math, name),
                              chosen ? " against the reference " : "", chosen ? chosen : "");
}

/* The time is flush left, and the rest flush right. */
static void write_plain_table(const table *self) {
    epi_append_format(self->out, "%s%s\n", self->compartment ? "\n" : "", title(self));
    for (size_t line = 0; line <= self->comparison->count; line++) {
        for (int i = 0; i < self->columns.count; i++) {
            const column *source = &self->columns.items[i];
            char text[CELL_SIZE];
            epi_append_format(self->out, i ? "%*s" : "  %-*s", source->width - (i ? 0 : COLUMN_GAP),
                              line ? cell_text(source, line - 1, text) : source->heading);
        }
        epi_append(self->out, "\n");
    }
}

static void write_latex_cell(const table *self, const column *source, size_t row) {
    double value = source->cells[row * source->stride];
    char text[CELL_SIZE];
    epi_append(self->out, source->group == TIMES ? "$" : " & $");
    if (isnan(value)) {
        epi_append(self->out, "\\,");
    } else if (isinf(value) || value == 0) {
        epi_write_number(self->out, EPI_NOTATION_LATEX, value);
    } else {
        epi_append(self->out, epi_typeset_decimal(self->math, cell_text(source, row, text)));
    }
    epi_append(self->out, "$");
}

/* The time and the columns from `first` up to `end`, in a page of rows. */
static void write_latex_piece(const table *self, int first, int end, size_t first_row) {
    epi_buffer *out = self->out;
    const column *columns = self->columns.items;
    epi_append_format(out, "\n\\begin{center}\n\\begin{tabular}{l*{%d}{r}}\n", end - first);
    epi_append_format(out, "\\multicolumn{%d}{l}{%s%s}\\\\\n\\hline\n$t$", end - first + 1,
                      title(self), first > 1 || first_row ? ", continued" : "");
    for (int i = first; i < end; i++) {
        epi_append_format(out, " & %s", columns[i].heading);
    }
    epi_append(out, "\\\\\n\\hline\n");
    for (size_t row = first_row; row < self->comparison->count && row < first_row + ROWS_ON_A_PAGE;
         row++) {
        write_latex_cell(self, columns, row);
        for (int i = first; i < end; i++) {
            write_latex_cell(self, &columns[i], row);
        }
        epi_append(out, "\\\\\n");
    }
    epi_append(out, "\\hline\n\\end{tabular}\n\\end{center}\n");
}

/* Where the columns from `first` on must stop to fit the page: between two groups if they can. */
static int end_of_piece(const table *self, int first) {
    const column *columns = self->columns.items;
    int width = columns[0].width + columns[first].width;
    int boundary = 0;
    for (int end = first + 1; end < self->columns.count; end++) {
        boundary = columns[end].group != columns[end - 1].group ? end : boundary;
        width += columns[end].width;
        if (width > PAGE_WIDTH) {
            return boundary ? boundary : end;
        }
    }
    return self->columns.count;
}

/* In pieces that fit a page: a longtable would need a second run of LaTeX. */
static void write_latex_table(const table *self) {
    for (int first = 1, end; first < self->columns.count; first = end) {
        end = end_of_piece(self, first);
        for (size_t row = 0; row < self->comparison->count; row += ROWS_ON_A_PAGE) {
            write_latex_piece(self, first, end, row);
        }
    }
}

static const char *write_tables(epi_comparison *comparison, epi_notation notation,
                                epi_error *error) {
    if (EPI_CATCH(comparison->arena, error)) {
        return NULL;
    }
    if (comparison->count == 0) {
        epi_raise(comparison->arena, EPI_BAD_USAGE, "the comparison has not been run");
    }
    bool latex = notation == EPI_NOTATION_LATEX;
    epi_buffer out = {.arena = comparison->run_arena};
    if (latex) {
        epi_begin_latex(&out, "");
        epi_append(&out,
                   "\\small\\renewcommand{\\arraystretch}{1.2}\\setlength{\\tabcolsep}{4.5pt}\n");
    }
    for (int i = 0; i < comparison->model->compartments.count; i++) {
        table self = {&out, {epi_arena_child(out.arena), notation}, comparison, (size_t)i, {0}};
        add_columns(&self);
        (latex ? write_latex_table : write_plain_table)(&self);
        epi_arena_free(self.math.arena);
    }
    if (latex) {
        epi_end_latex(&out);
    }
    return epi_buffer_text(&out);
}

const char *epi_comparison_text(epi_comparison *comparison, epi_error *error) {
    return write_tables(comparison, EPI_NOTATION_EPI, error);
}

const char *epi_comparison_latex(epi_comparison *comparison, epi_error *error) {
    return write_tables(comparison, EPI_NOTATION_LATEX, error);
}
