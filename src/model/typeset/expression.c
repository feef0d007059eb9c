/* Writes an expression by a depth-first traversal that fills in the pattern of each node's form
 * (forms.h), with brackets wherever an operand's precedence is too low. The traversal has a stack
 * of its own, because a graph can be too deep for recursion.
 *
 * A sign is held back until the first token of the operand after it is known, so that a + -b
 * becomes a - b, and a product gets its dot only before a number. */
#include "model/typeset/expression.h"

#include "model/functions.h"
#include "model/typeset/forms.h"

#include <assert.h>
#include <ctype.h>
#include <math.h>
#include <string.h>

enum {
    DEEPEST_TYPESET = 24, /* levels of nesting: TeX allows 255 groups, and an array opens several */
    LARGEST_FRACTION = 30 /* nodes; a larger part takes a slash, so that LaTeX can break its line */
};

/* From the loosest to the tightest. These are the digits in patterns. */
enum { OR = 1, AND, NOT, COMPARISON, SUM, PRODUCT, POWER, ATOM };

/* Operations that the graph expresses by others. The last four are intervals, as in a < b <= c. */
enum { GREATER = EPI_OP_IF + 1, GREATER_EQUAL, UNEQUAL, OPEN, LEFT_CLOSED, RIGHT_CLOSED, CLOSED };

#define MO(sign) "<mo>" sign "</mo>"
#define WORD(word) "<mo lspace=\"0.4em\" rspace=\"0.4em\">" word "</mo>"
#define ROW(content) "<mrow>" content "</mrow>"
#define CELL(content) "<mtd>" content "</mtd>"

/* Fractions, powers and functions are in forms.h. A negation's sign goes before its pattern. */
static const struct {
    int precedence;
    epi_form form;
} operations[] = {
    [EPI_OP_INTEGRAL] = {SUM,
                         {"integral($a)", "\\int $a6\\,dt", MO("∫") "$a6<mi>d</mi><mi>t</mi>"}},
    [EPI_OP_NEGATE] = {PRODUCT, {"$a6", "$a6", "$a6"}},
    [EPI_OP_ADD] = {SUM, {"$a5$+$b5", "$a5$+$b5", "$a5$+$b5"}},
    [EPI_OP_SUBTRACT] = {SUM, {"$a5$-$b6", "$a5$-$b6", "$a5$-$b6"}},
    [EPI_OP_MULTIPLY] = {PRODUCT, {"$a6$*$b6", "$a6$*$b6", "$a6$*$b6"}},
    [EPI_OP_ABS] = {ATOM, {"abs($a)", "\\left|$a\\right|", ROW(MO("|") "$a" MO("|"))}},
    [EPI_OP_MIN] = {ATOM, {"min($a, $b)", "\\min$($a, $b$)", "<mi>min</mi>$($a" MO(",") "$b$)"}},
    [EPI_OP_MAX] = {ATOM, {"max($a, $b)", "\\max$($a, $b$)", "<mi>max</mi>$($a" MO(",") "$b$)"}},
    [EPI_OP_FLOOR] = {ATOM,
                      {"floor($a)", "\\left\\lfloor $a\\right\\rfloor", ROW(MO("⌊") "$a" MO("⌋"))}},
    [EPI_OP_MOD] = {ATOM,
                    {"mod($a, $b)", "\\operatorname{mod}$($a, $b$)",
                     "<mi>mod</mi>$($a" MO(",") "$b$)"}},
    [EPI_OP_LESS] = {COMPARISON, {"$a5 < $b5", "$a5 < $b5", "$a5" MO("&lt;") "$b5"}},
    [EPI_OP_LESS_EQUAL] = {COMPARISON, {"$a5 <= $b5", "$a5 \\le $b5", "$a5" MO("≤") "$b5"}},
    [GREATER] = {COMPARISON, {"$b5 > $a5", "$b5 > $a5", "$b5" MO("&gt;") "$a5"}},
    [GREATER_EQUAL] = {COMPARISON, {"$b5 >= $a5", "$b5 \\ge $a5", "$b5" MO("≥") "$a5"}},
    [EPI_OP_EQUAL] = {COMPARISON, {"$a5 == $b5", "$a5 = $b5", "$a5" MO("=") "$b5"}},
    [UNEQUAL] = {COMPARISON, {"$a5 != $b5", "$a5 \\ne $b5", "$a5" MO("≠") "$b5"}},
    [OPEN] = {COMPARISON,
              {"$a5 < $b5 < $c5", "$a5 < $b5 < $c5", "$a5" MO("&lt;") "$b5" MO("&lt;") "$c5"}},
    [LEFT_CLOSED] = {COMPARISON,
                     {"$a5 <= $b5 < $c5", "$a5 \\le $b5 < $c5",
                      "$a5" MO("≤") "$b5" MO("&lt;") "$c5"}},
    [RIGHT_CLOSED] = {COMPARISON,
                      {"$a5 < $b5 <= $c5", "$a5 < $b5 \\le $c5",
                       "$a5" MO("&lt;") "$b5" MO("≤") "$c5"}},
    [CLOSED] = {COMPARISON,
                {"$a5 <= $b5 <= $c5", "$a5 \\le $b5 \\le $c5", "$a5" MO("≤") "$b5" MO("≤") "$c5"}},
    [EPI_OP_NOT] = {NOT, {"not $a8", "\\text{not }$a8", WORD("not") "$a8"}},
    [EPI_OP_AND] = {AND, {"$a2 and $b2", "$a2 \\text{ and } $b2", "$a2" WORD("and") "$b2"}},
    [EPI_OP_OR] = {OR, {"$a1 or $b1", "$a1 \\text{ or } $b1", "$a1" WORD("or") "$b1"}},
    [EPI_OP_IF] = {ATOM,
                   {"if($a, $b, $c)",
                    "\\left\\{\\begin{array}{ll} $b & \\text{if } $a \\\\ $c & "
                    "\\text{otherwise} \\end{array}\\right\\}",
                    ROW(MO("{") "<mtable><mtr>" CELL("$b") CELL(WORD("if") "$a") "</mtr><mtr>" CELL(
                        "$c") CELL(WORD("otherwise")) "</mtr></mtable>" MO("}"))}},
};

/* A node that is partly written. */
typedef struct {
    epi_ref ref;
    const char *pattern; /* what remains of it */
    epi_ref operands[3];
    int precedence, depth;
    bool bracketed;
} frame;

typedef struct {
    epi_buffer *out;
    const epi_style *style;
    const epi_graph *graph;
    epi_arena *scratch;
    EPI_LIST(frame) stack;
    EPI_LIST(size_t) brackets;  /* where the open ones stand in `out` */
    const char *const *pending; /* the form of the sign that is held back, or NULL */
    int terms_left;
    bool complete;
} writer;

static void flush_sign(writer *w, bool before_number) {
    if (w->pending) {
        bool dotted = w->pending == EPI_TIMES && before_number;
        epi_append(w->out, (dotted ? EPI_TIMES_NUMBER : w->pending)[w->style->notation]);
    }
    w->pending = NULL;
}

static void open_bracket(writer *w) {
    flush_sign(w, false);
    EPI_PUSH(w->scratch, w->brackets, w->out->length);
    epi_append(w->out, EPI_OPEN_BRACKET[w->style->notation]);
}

static void close_bracket(writer *w) {
    assert(w->brackets.count > 0);
    epi_close_bracket(w->out, w->style->notation, w->brackets.items[--w->brackets.count]);
}

static const char *incidence_name(const epi_model *model, epi_ref rate) {
    for (int i = 0; i < model->flows.count; i++) {
        if (model->flows.items[i].rate == rate && model->flows.items[i].name) {
            return model->flows.items[i].name;
        }
    }
    return NULL;
}

static const char *own_name(const epi_model *model, const epi_node *node) {
    switch ((epi_op)node->op) {
    case EPI_OP_PI:
        return "pi";
    case EPI_OP_TIME:
        return "t";
    case EPI_OP_INTEGRAL:
        return incidence_name(model, node->a);
    case EPI_OP_HELD:
        return "held";
    default:
        return epi_model_symbol_name(model, node);
    }
}

static void write_curve(writer *w, const epi_node *node) {
    epi_notation notation = w->style->notation;
    epi_buffer label = {.arena = w->scratch};
    epi_write_text(&label, notation, w->style->model->curves.items[node->index].label);
    flush_sign(w, false);
    epi_typesetter math = {w->scratch, notation};
    epi_append(w->out, EPI_TYPESET(math, EPI_LABEL, epi_buffer_text(&label)));
    for (int i = 0; i < node->function; i++) {
        epi_append(w->out, EPI_PRIME[notation]);
    }
}

/* The digits of a finite number, without its sign; else NULL. */
static const char *digits_of(const writer *w, const epi_node *node, char text[EPI_NUMBER_SIZE]) {
    if (node->op != EPI_OP_NUMBER || !isfinite(node->value)) {
        return NULL;
    }
    if (node->index == EPI_NONE) {
        epi_format_number(fabs(node->value), text);
        return text;
    }
    const char *literal = w->graph->literals.items[node->index];
    return literal + strspn(literal, "+-");
}

/* How many nodes writing `ref` takes. The count stops soon after it passes `limit`. */
static int count_nodes(const writer *w, epi_ref ref, int limit) {
    if (ref == EPI_NONE || limit < 0) {
        return 0;
    }
    const epi_node *node = epi_graph_at(w->graph, ref);
    int count = 1;
    if (node->op >= EPI_OP_NEGATE && !(w->style->names && w->style->names[ref])) {
        count += count_nodes(w, node->a, limit - count);
        count += count_nodes(w, node->b, limit - count);
        count += count_nodes(w, node->c, limit - count);
    }
    return count;
}

static bool is_inequality(const epi_node *node) {
    return node->op == EPI_OP_LESS || node->op == EPI_OP_LESS_EQUAL;
}

/* The graph has no >, != or a < b < c, so this recovers what the user is likely to have written,
 * and changes the operands to suit. */
static int choose_operation(const writer *w, const epi_node *node, epi_ref operands[3]) {
    static const int intervals[2][2] = {{OPEN, RIGHT_CLOSED}, {LEFT_CLOSED, CLOSED}};
    const epi_node *first = epi_graph_at(w->graph, node->a);
    if (is_inequality(node) && !epi_graph_varies(w->graph, node->a) &&
        (epi_graph_varies(w->graph, node->b) || first->op == EPI_OP_NUMBER)) {
        return node->op == EPI_OP_LESS ? GREATER : GREATER_EQUAL;
    }
    if (node->op == EPI_OP_NOT && first->op == EPI_OP_EQUAL) {
        operands[0] = first->a;
        operands[1] = first->b;
        return UNEQUAL;
    }
    if (node->op == EPI_OP_AND && is_inequality(first)) {
        const epi_node *second = epi_graph_at(w->graph, node->b);
        if (is_inequality(second) && first->b == second->a) {
            operands[0] = first->a;
            operands[1] = first->b;
            operands[2] = second->b;
            return intervals[first->op == EPI_OP_LESS_EQUAL][second->op == EPI_OP_LESS_EQUAL];
        }
    }
    return node->op;
}

static bool is_large(const writer *w, epi_ref ref) {
    return w->style->notation == EPI_NOTATION_LATEX &&
           count_nodes(w, ref, LARGEST_FRACTION) > LARGEST_FRACTION;
}

static frame frame_of(const writer *w, epi_ref ref, const char *digits, int depth) {
    const epi_node *node = epi_graph_at(w->graph, ref);
    epi_notation notation = w->style->notation;
    frame next = {ref, "", {node->a, node->b, node->c}, ATOM, depth, false};
    if (node->op == EPI_OP_NUMBER) {
        bool scaled = notation != EPI_NOTATION_EPI && digits && strpbrk(digits, "eE");
        next.precedence = scaled || node->value < 0 ? PRODUCT : ATOM;
    } else if (node->op == EPI_OP_CURVE) {
        next.pattern = epi_graph_at(w->graph, node->a)->op == EPI_OP_TIME ? "" : "$($a$)";
    } else if (node->op == EPI_OP_DIVIDE) {
        bool large = is_large(w, node->a) || is_large(w, node->b);
        next.pattern = large ? EPI_SLASH[notation] : EPI_FRACTION[notation];
        next.precedence = PRODUCT;
    } else if (node->op == EPI_OP_POWER) {
        next.pattern = EPI_POWER[notation];
        next.precedence = POWER;
    } else if (node->op == EPI_OP_CALL) {
        next.pattern = epi_call_form(node->function)[notation];
    } else {
        int operation = choose_operation(w, node, next.operands);
        next.pattern = operations[operation].form[notation];
        next.precedence = operations[operation].precedence;
    }
    return next;
}

/* Writes the start of a node, and leaves the rest of it on the stack. */
static void begin_node(writer *w, epi_ref ref, int least_precedence, int depth) {
    const epi_node *node = epi_graph_at(w->graph, ref);
    char text[EPI_NUMBER_SIZE];
    const char *digits = digits_of(w, node, text);
    frame next = frame_of(w, ref, digits, depth);
    bool negative = node->op == EPI_OP_NEGATE || (node->op == EPI_OP_NUMBER && node->value < 0);
    bool second_sign = negative && w->pending && w->pending != EPI_PLUS;
    if (next.precedence < least_precedence || second_sign) {
        next.bracketed = true;
        next.depth++;
        open_bracket(w);
    }
    if (negative) {
        w->pending = w->pending == EPI_PLUS ? EPI_MINUS : EPI_NEGATIVE;
    }
    if (node->op == EPI_OP_NUMBER) {
        flush_sign(w, true);
        if (digits) {
            epi_write_decimal(w->out, w->style->notation, digits);
        } else {
            epi_write_number(w->out, w->style->notation, fabs(node->value));
        }
    } else if (node->op == EPI_OP_CURVE) {
        write_curve(w, node);
    }
    EPI_PUSH(w->scratch, w->stack, next);
}

static void begin_operand(writer *w, epi_ref ref, int least_precedence, int depth) {
    const epi_style *style = w->style;
    const char *name = style->names ? style->names[ref] : NULL;
    name = name ? name : own_name(style->model, epi_graph_at(w->graph, ref));
    if (w->terms_left <= 0 || (style->notation != EPI_NOTATION_EPI && depth > DEEPEST_TYPESET)) {
        flush_sign(w, false);
        epi_append(w->out, EPI_ELLIPSIS[style->notation]);
        w->complete = false;
        return;
    }
    w->terms_left--;
    if (style->names_are_typeset && style->names && style->names[ref]) {
        flush_sign(w, false);
        epi_append(w->out, name);
    } else if (name) {
        flush_sign(w, false);
        epi_write_name(w->out, style->notation, name);
    } else {
        begin_node(w, ref, least_precedence, depth);
    }
}

/* Acts on the placeholder at the head of the top frame's pattern. */
static void fill_placeholder(writer *w, frame *top) {
    char kind = top->pattern[1];
    top->pattern += 2;
    if (kind == '+' || kind == '-') {
        w->pending = kind == '+' ? EPI_PLUS : EPI_MINUS;
    } else if (kind == '*') {
        w->pending = EPI_TIMES;
    } else if (kind == '(') {
        open_bracket(w);
    } else if (kind == ')') {
        close_bracket(w);
    } else if (kind == 'f') {
        flush_sign(w, false);
        epi_append(w->out, epi_functions[epi_graph_at(w->graph, top->ref)->function].name);
    } else {
        int precedence = isdigit((unsigned char)*top->pattern) ? *top->pattern++ - '0' : 0;
        bool enclosed = precedence == 0 || precedence == ATOM;
        begin_operand(w, top->operands[kind - 'a'], precedence, top->depth + enclosed);
    }
}

/* Whether the node, typeset after a number, could be read as a part of that number. */
static bool reads_as_number(const epi_graph *graph, const epi_node *node) {
    return node->op == EPI_OP_DIVIDE ||
           (node->op == EPI_OP_POWER && epi_graph_at(graph, node->a)->op == EPI_OP_NUMBER);
}

static void advance(writer *w) {
    frame *top = &w->stack.items[w->stack.count - 1];
    size_t literal = strcspn(top->pattern, "$");
    if (literal) {
        flush_sign(w, reads_as_number(w->graph, epi_graph_at(w->graph, top->ref)));
        epi_append_bytes(w->out, top->pattern, literal);
        top->pattern += literal;
    } else if (*top->pattern) {
        fill_placeholder(w, top);
    } else {
        if (top->bracketed) {
            close_bracket(w);
        }
        w->stack.count--;
    }
}

static bool write_node(epi_buffer *out, const epi_style *style, epi_ref ref, bool spelt_out) {
    writer w = {.out = out,
                .style = style,
                .graph = style->graph ? style->graph : &style->model->graph,
                .scratch = epi_arena_child(out->arena),
                .terms_left = style->terms > 0 ? style->terms : EPI_DEFAULT_TERMS,
                .complete = true};
    const epi_node *node = epi_graph_at(w.graph, ref);
    if (spelt_out && (node->op == EPI_OP_PARAMETER || node->op == EPI_OP_DERIVED)) {
        begin_operand(&w, node->a, 0, 0);
    } else if (spelt_out && !own_name(style->model, node)) {
        begin_node(&w, ref, 0, 0);
    } else {
        begin_operand(&w, ref, 0, 0);
    }
    while (w.stack.count > 0) {
        advance(&w);
    }
    epi_arena_free(w.scratch);
    return w.complete;
}

bool epi_write_expression(epi_buffer *out, const epi_style *style, epi_ref ref) {
    return write_node(out, style, ref, false);
}

bool epi_write_definition(epi_buffer *out, const epi_style *style, epi_ref ref) {
    return write_node(out, style, ref, true);
}

const char *epi_expression_text(epi_arena *arena, const epi_style *style, epi_ref ref) {
    epi_buffer out = {.arena = arena};
    epi_write_expression(&out, style, ref);
    return out.text;
}
