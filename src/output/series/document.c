/* Lays out headings, paragraphs and equations, and fills lines greedily. Prose and LaTeX source may
 * break at any space, and an equation in plain text only after a sign. The mathematics itself comes
 * from model/typeset. */
#include "output/series/document.h"

#include "exact/series/orders.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { LINE_WIDTH = 96 };

static const double LARGEST_WITHOUT_EXPONENT = 1e9;

static bool is_latex(const epi_document *doc) {
    return doc->math.notation == EPI_NOTATION_LATEX;
}

void epi_begin_series_latex(epi_buffer *out) {
    epi_begin_latex(out, "\\newcommand{\\formula}[1]{\\par\\smallskip\\hangindent=3em"
                         "$\\displaystyle #1$\\par\\smallskip}\n");
    epi_append(out, "\\setlength{\\lineskip}{5pt}\\setlength{\\lineskiplimit}{3pt}\n"
                    "\\binoppenalty=0\n");
}

void epi_doc_heading(epi_document *doc, const char *text) {
    if (is_latex(doc)) {
        epi_append(&doc->out, "\n\\subsection*{");
        epi_write_text(&doc->out, EPI_NOTATION_LATEX, text);
        epi_append(&doc->out, "}\n");
    } else {
        epi_append_format(&doc->out, "%s%s\n", doc->out.length ? "\n" : "", text);
    }
}

static bool is_after_sign(const char *space) {
    return (space[-1] == '+' || space[-1] == '-') && space[-2] == ' ';
}

/* The length of what comes before the next place to break. */
static size_t unbroken_length(const char *text, bool anywhere) {
    const char *at = text + strcspn(text, " ");
    while (*at && !anywhere && !(at - text >= 2 && is_after_sign(at))) {
        at += 1 + strcspn(at + 1, " ");
    }
    return (size_t)(at - text);
}

static void append_lines(epi_document *doc, const char *text, bool anywhere, const char *indent) {
    epi_append(&doc->out, is_latex(doc) ? "" : "  ");
    size_t column = 2;
    for (bool first = true; *text; first = false) {
        size_t length = unbroken_length(text, anywhere);
        if (!first && column + length > LINE_WIDTH) {
            epi_append_format(&doc->out, "\n%s", indent);
            column = strlen(indent);
        } else if (!first) {
            epi_append(&doc->out, " ");
            column++;
        }
        epi_append_bytes(&doc->out, text, length);
        column += length;
        text += length + (text[length] != '\0');
    }
    epi_append(&doc->out, "\n");
}

void epi_doc_paragraph(epi_document *doc, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *text = epi_typeset_vformat(doc->math, format, arguments);
    va_end(arguments);
    append_lines(doc, text, true, is_latex(doc) ? "" : "  ");
    epi_append(&doc->out, is_latex(doc) ? "\n" : "");
}

void epi_doc_equation(epi_document *doc, const char *left, const char *right) {
    const char *text =
        epi_format(doc->arena, is_latex(doc) ? "\\formula{%s = %s}" : "%s = %s", left, right);
    append_lines(doc, text, is_latex(doc), "      ");
}

const char *epi_doc_number(epi_document *doc, double value, int digits) {
    const char *text = epi_format(doc->arena, "%.*g", digits, value);
    if (value >= 1 && value < LARGEST_WITHOUT_EXPONENT && strchr(text, 'e')) {
        double unit = pow(10, floor(log10(value)) + 1 - digits);
        text = epi_format(doc->arena, "%.0f", unit * round(value / unit));
    }
    return epi_typeset_decimal(doc->math, text);
}

static void make_room_for_names(epi_document *doc) {
    while (doc->names.count < doc->graph.nodes.count) {
        EPI_PUSH(doc->arena, doc->names, NULL);
    }
}

void epi_doc_rename(epi_document *doc, epi_ref ref, const char *name) {
    make_room_for_names(doc);
    doc->names.items[ref] = name;
}

const char *epi_doc_expression(epi_document *doc, epi_ref ref) {
    make_room_for_names(doc);
    epi_style style = {doc->model, doc->math.notation, &doc->graph, EPI_ALL_TERMS,
                       .names = doc->names.items};
    return epi_expression_text(doc->arena, &style, ref);
}

void epi_doc_add(epi_document *doc, epi_buffer *sum, epi_ref weight, const char *factor) {
    const epi_node *node = epi_graph_at(&doc->graph, weight);
    bool negative = node->op == EPI_OP_NEGATE ||
                    (node->op == EPI_OP_NUMBER && node->value < 0 && node->index == EPI_NONE);
    if (negative) {
        weight = node->op == EPI_OP_NEGATE ? node->a : epi_graph_number(&doc->graph, -node->value);
    }
    const char *text = epi_doc_expression(doc, weight);
    bool compound = epi_node_is_sum(epi_graph_at(&doc->graph, weight)) || text[0] == '-';
    epi_write_term(sum, doc->math.notation, (epi_signed_text){text, negative, compound}, factor);
}

const char *epi_sum_text(const epi_buffer *sum) {
    return sum->length ? sum->text : "0";
}

const char *epi_doc_power(epi_document *doc, int k) {
    const epi_equations *equations = &doc->solution->equations;
    if (k == 0) {
        return NULL;
    }
    if (equations->alpha != EPI_NONE && doc->solution->arithmetic == EPI_SYMBOLIC &&
        !equations->orders_apart && equations->fixed.count == 0) {
        epi_ref multiple =
            epi_graph_multiply(&doc->graph, epi_graph_number(&doc->graph, k), equations->alpha);
        const char *exponent = EPI_TYPESET(doc->math, EPI_GROUP, epi_doc_expression(doc, multiple));
        return EPI_TYPESET(doc->math, EPI_SUPERSCRIPT, "t", exponent);
    }
    double power = k * equations->power;
    const char *exponent = epi_doc_number(doc, power, DBL_DIG); /* so that 3 x 0.1 is 0.3 */
    return power == 1 ? "t" : EPI_TYPESET(doc->math, EPI_SUPERSCRIPT, "t", exponent);
}

epi_ref epi_doc_order(const epi_document *doc, int compartment) {
    const epi_equations *equations = &doc->solution->equations;
    return equations->orders_apart ? equations->orders.items[equations->order_of[compartment]]
                                   : equations->alpha;
}

const char *epi_doc_component(epi_document *doc, int compartment, int n) {
    const char *name = doc->model->compartments.items[compartment].name;
    return epi_subscripted_name(doc->math, name, epi_format(doc->arena, "%d", n));
}

const char *epi_doc_polynomial(epi_document *doc, epi_series_part part, int index, int column) {
    const epi_polynomials *table = &doc->solution->requested->parts[part].items[index];
    const epi_problem *problem = doc->solution->requested->problem;
    epi_ring *ring = table->ring;
    epi_buffer sum = {.arena = doc->arena};
    for (int k = 0; k < table->length; k++) {
        const void *coefficient = epi_coefficient(table, column, k);
        if (problem->marks) {
            epi_write_marked(&sum, doc->math, problem, coefficient, 0);
        } else if (!ring->vanishes(ring, coefficient)) {
            epi_signed_text weight = ring->typeset(ring, doc->math, coefficient);
            epi_write_term(&sum, doc->math.notation, weight, epi_doc_power(doc, k));
        }
    }
    return epi_sum_text(&sum);
}
