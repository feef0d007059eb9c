/* Writes a model as a LaTeX document, or just its equations for a notebook. model/typeset writes
 * the expressions, and this file lays them out. Each section is first collected as a list of
 * equations, because its layout depends on how many they are and how wide. The draft (draft.h)
 * supplies names for the parts of expressions that are too large to show in place. */
#include "output/write/draft.h"
#include "output/write/writers.h"

#include <string.h>

enum {
    MOST_ALIGNED = 200,  /* equations in one align*, all of which TeX keeps in memory */
    PER_PARAGRAPH = 60,  /* values or assignments, for the same reason */
    NOTEBOOK_ROWS = 60,  /* equations that a notebook shows */
    NOTEBOOK_TERMS = 200 /* nodes that it shows of each */
};

typedef struct {
    const char *left, *right;
} latex_row;

typedef struct {
    epi_arena *arena;
    epi_style style;
    EPI_LIST(latex_row) rows; /* of the section being written */
} latex_writer;

static const char *typeset(const latex_writer *s, epi_ref ref) {
    return epi_expression_text(s->arena, &s->style, ref);
}

static void add_definition(latex_writer *s, epi_ref ref) {
    epi_buffer right = {.arena = s->arena};
    epi_write_definition(&right, &s->style, ref);
    latex_row entry = {typeset(s, ref), right.text};
    EPI_PUSH(s->arena, s->rows, entry);
}

static void add_equation(latex_writer *s, const epi_compartment *compartment) {
    const char *name = typeset(s, compartment->node);
    latex_row entry = {
        compartment->caputo == EPI_NONE
            ? epi_format(s->arena, "\\frac{d%s}{dt}", name)
            : epi_format(s->arena, "{}^{C}D_t^{%s} %s", typeset(s, compartment->caputo), name),
        typeset(s, compartment->rate)};
    EPI_PUSH(s->arena, s->rows, entry);
}

static void write_aligned(epi_buffer *out, const latex_writer *s) {
    for (int i = 0; i < s->rows.count; i++) {
        epi_append_format(out, "%s &= %s%s\n", s->rows.items[i].left, s->rows.items[i].right,
                          i + 1 < s->rows.count ? " \\\\" : "");
    }
}

void epi_write_equations(epi_buffer *out, const epi_model *model) {
    latex_writer s = {out->arena, .style = {model, EPI_NOTATION_LATEX, .terms = NOTEBOOK_TERMS}};
    for (int i = 0; i < model->compartments.count && s.rows.count < NOTEBOOK_ROWS; i++) {
        add_equation(&s, &model->compartments.items[i]);
    }
    for (int i = 0; i < model->derived.count && s.rows.count < NOTEBOOK_ROWS; i++) {
        add_definition(&s, model->derived.items[i].node);
    }
    int omitted = model->compartments.count + model->derived.count - s.rows.count;
    epi_append(out, "\\begin{aligned}\n");
    write_aligned(out, &s);
    if (omitted > 0) {
        epi_append_format(out, "\\\\ &\\text{and %d more}\n", omitted);
    }
    epi_append(out, "\\end{aligned}");
}

/* A command counts as one, and braces as none. */
int epi_latex_width(const char *latex) {
    int width = 0;
    for (bool command = false; *latex; latex++) {
        command = command && *latex >= 'a' && *latex <= 'z';
        width += !command && !strchr("{}_^,", *latex);
        command = command || *latex == '\\';
    }
    return width;
}

/* An empty section has no heading. */
static void write_heading(epi_buffer *out, const char *title, int entries) {
    if (entries > 0) {
        epi_append_format(out, "\n\\section*{%s}\n", title);
    }
}

/* Rows that fit are aligned. Otherwise each is a paragraph, which TeX can break into lines. */
static void write_section(epi_buffer *out, latex_writer *s, const char *title) {
    bool fits = s->rows.count <= MOST_ALIGNED;
    for (int i = 0; i < s->rows.count && fits; i++) {
        fits = epi_latex_width(s->rows.items[i].left) + epi_latex_width(s->rows.items[i].right) <=
               EPI_LATEX_LINE;
    }
    write_heading(out, title, s->rows.count);
    if (s->rows.count > 0 && fits) {
        epi_append(out, "\\begin{align*}\n");
        write_aligned(out, s);
        epi_append(out, "\\end{align*}\n");
    }
    for (int i = 0; !fits && i < s->rows.count; i++) {
        epi_append_format(out, "\\entry{$\\displaystyle %s = %s$}\n", s->rows.items[i].left,
                          s->rows.items[i].right);
    }
    s->rows.count = 0;
}

/* The initial values or the other parameters, as running text. */
static void write_values(epi_buffer *out, latex_writer *s, const char *title, bool initial) {
    const epi_model *model = s->style.model;
    for (int i = 0; i < model->parameters.count; i++) {
        if ((model->parameters.items[i].initial_of != EPI_NONE) == initial) {
            add_definition(s, model->parameters.items[i].node);
        }
    }
    write_heading(out, title, s->rows.count);
    for (int i = 0; i < s->rows.count; i++) {
        const char *comma = (i + 1) % PER_PARAGRAPH ? ",\\quad" : ",\\par";
        epi_append_format(out, "$%s = %s$%s\n", s->rows.items[i].left, s->rows.items[i].right,
                          i + 1 < s->rows.count ? comma : "");
    }
    s->rows.count = 0;
}

static void write_clock(epi_buffer *out, const epi_model *model) {
    char origin[EPI_DATE_SIZE];
    epi_model_date(model, 0, false, origin);
    if (*origin) {
        epi_append_format(out, "\\par The time $t$ is in days since %s.\n", origin);
    }
    if (model->clock.start != 0) {
        epi_append(out, "\\par The initial values, written with $(0)$, hold at $t = ");
        epi_write_number(out, EPI_NOTATION_LATEX, model->clock.start);
        epi_append(out, "$.\n");
    }
}

static void write_event(epi_buffer *out, const latex_writer *s, const epi_event *event) {
    if (event->kind == EPI_EVENT_WHEN) {
        epi_append_format(out, "\\entry{When $%s$", typeset(s, event->condition));
    } else if (event->kind == EPI_EVENT_EVERY) {
        epi_append_format(out, "\\entry{Every $%s$ from $t = %s$", typeset(s, event->period),
                          typeset(s, event->time));
    } else {
        epi_append_format(out, "\\entry{At $t = %s$", typeset(s, event->time));
    }
    if (event->delay != EPI_NONE) {
        epi_append_format(out, ", after a delay of $%s$", typeset(s, event->delay));
    }
    if (event->priority != EPI_NONE) {
        epi_append_format(out, ", with priority $%s$", typeset(s, event->priority));
    }
    for (int k = 0; k < event->assignments.count; k++) {
        epi_assignment step = event->assignments.items[k];
        const char *comma = event->simultaneous ? "," : ", then";
        epi_append_format(out, "%s%s $%s \\leftarrow %s$", k == 0 ? ":" : comma,
                          (k + 1) % PER_PARAGRAPH ? "" : "}\n\\entry{", typeset(s, step.target),
                          typeset(s, step.value));
    }
    epi_append(out, "}\n");
}

static void write_preamble(epi_buffer *out, const epi_model *model) {
    epi_begin_latex(out, "\\allowdisplaybreaks\n"
                         "\\newcommand{\\entry}[1]{\\par\\smallskip\\hangindent=3em #1\\par}\n"
                         "\\relpenalty=10000\n");
    epi_append(out, "\\setlength{\\lineskip}{4pt}\n");
    if (model->title) {
        epi_append(out, "{\\LARGE ");
        epi_write_text(out, EPI_NOTATION_LATEX, model->title);
        epi_append(out, "\\par}\n");
    }
}

static const char *as_it_is(epi_arena *arena, const char *name) {
    (void)arena;
    return name;
}

void epi_begin_model_latex(epi_buffer *out, const epi_model *model) {
    epi_draft *draft = epi_draft_new(out->arena, model, as_it_is, (const char *[]){NULL});
    for (int i = 0; i < model->compartments.count; i++) {
        epi_draft_add_root(draft, model->compartments.items[i].rate);
    }
    for (int i = 0; i < model->events.count; i++) {
        EPI_PUSH(draft->arena, draft->events, model->events.items[i]);
    }
    latex_writer s = {out->arena, .style = epi_draft_finish(draft, EPI_NOTATION_LATEX)};
    for (int i = 0; i < model->flows.count; i++) { /* a long rate goes by its flow's name */
        const epi_flow *flow = &model->flows.items[i];
        if (flow->name && epi_draft_name(draft, flow->rate) &&
            epi_graph_at(&model->graph, flow->rate)->op >= EPI_OP_NEGATE) {
            epi_draft_set_name(draft, flow->rate, flow->name);
        }
    }
    write_preamble(out, model);
    for (int i = 0; i < model->compartments.count; i++) {
        add_equation(&s, &model->compartments.items[i]);
    }
    write_section(out, &s, "Equations");
    for (int i = 0; i < model->derived.count; i++) {
        add_definition(&s, model->derived.items[i].node);
    }
    for (int i = 0; i < draft->temporaries.count; i++) {
        add_definition(&s, draft->temporaries.items[i]);
    }
    write_section(out, &s, "Definitions");
    write_values(out, &s, "Initial values", true);
    write_clock(out, model);
    write_values(out, &s, "Parameters", false);
    write_heading(out, "Events", model->events.count);
    for (int i = 0; i < model->events.count; i++) {
        write_event(out, &s, &model->events.items[i]);
    }
    epi_append(out, "\n");
}

void epi_write_latex(epi_buffer *out, const epi_model *model) {
    epi_begin_model_latex(out, model);
    epi_end_latex(out);
}
