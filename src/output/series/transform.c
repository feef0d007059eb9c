/* Writes out the transformed equations of DTM for a model, by the rules of Zhou (1986). X(k) is the
 * transform of x, that is its Taylor coefficient of t^k. A product becomes a convolution, and
 * powers, exponentials, sines and cosines of a linear function of t have closed forms. Any other
 * quotient, power or function becomes an auxiliary series, such as U1, with a recurrence of its
 * own: the one by which exact/ring/jet.c computes it. */
#include "output/series/document.h"

#include <math.h>

enum { LARGEST_POWER_AS_PRODUCTS = 16 }; /* a higher one gets the recurrence of a general power */

/* The range in which a number is written without an exponent, and so needs no brackets. */
static const double SMALLEST_PLAIN = 1e-4;
static const double LARGEST_PLAIN = 1e15;

typedef struct {
    epi_document *doc;
    epi_typesetter math;
    epi_graph *graph;
    epi_splitter splitter;
    const char *k, *m, *rest; /* the indices: k, m and k-m */
    char auxiliary;           /* the letter of the series that have no name in the model */
    int auxiliary_count;
    EPI_LIST(const char *) names; /* of the transforms, by node */
    epi_ints undefined;           /* the nodes whose transform has a name, and is yet to be given */
} transformer;

/* s becomes S, unless the model has one already. */
static const char *capitalised(epi_document *doc, const char *name) {
    if (name[0] < 'a' || name[0] > 'z' || (name[1] >= 'a' && name[1] <= 'z')) {
        return name;
    }
    const char *capital = epi_format(doc->arena, "%c%s", name[0] - 'a' + 'A', name + 1);
    return epi_names_find(&doc->solution->names, capital) == EPI_NONE ? capital : name;
}

static const char *name_of(transformer *self, epi_ref ref) {
    epi_document *doc = self->doc;
    while (!self->names.items || self->names.count <= ref) {
        EPI_PUSH(doc->arena, self->names, NULL);
    }
    if (!self->names.items[ref]) {
        const epi_node *node = epi_graph_at(self->graph, ref);
        const char *name = epi_model_symbol_name(doc->model, node);
        name = name ? capitalised(doc, name)
                    : epi_format(doc->arena, "%c%d", self->auxiliary, ++self->auxiliary_count);
        self->names.items[ref] = epi_typeset_name(doc->math, name);
        if (node->op != EPI_OP_STATE) {
            EPI_PUSH(doc->arena, self->undefined, ref);
        }
    }
    return self->names.items[ref];
}

/* The transform of a node, by its name, at an index. */
static const char *at(transformer *self, epi_ref ref, const char *index) {
    if (epi_graph_at(self->graph, ref)->op == EPI_OP_TIME) {
        return epi_typeset_format(self->math, "\\delta(%s-1)", index);
    }
    return epi_format(self->doc->arena, "%s(%s)", name_of(self, ref), index);
}

/* The sum from m = `first` to k of `weight` a(m) b(k-m). The weight may be NULL. */
static const char *convolution(transformer *self, int first, const char *weight, epi_ref a,
                               epi_ref b) {
    const char *left = at(self, a, self->m);
    const char *term = epi_typeset_format(self->math, "%s*%s", left, at(self, b, self->rest));
    term = weight ? epi_typeset_format(self->math, "%s*%s", weight, term) : term;
    bool above_zero = first && self->doc->solution->equations.orders_apart; /* m is no integer */
    const char *start = above_zero ? epi_format(self->doc->arena, "%s>0", self->m)
                                   : epi_format(self->doc->arena, "%s=%d", self->m, first);
    return EPI_TYPESET(self->math, EPI_SUMMATION, start, self->k, term);
}

/* A constant that can stand before ^ or after a minus sign. */
static const char *operand(transformer *self, epi_ref ref) {
    const epi_node *node = epi_graph_at(self->graph, ref);
    bool plain =
        node->op == EPI_OP_PARAMETER || node->op == EPI_OP_PI ||
        (node->op == EPI_OP_NUMBER && node->value >= SMALLEST_PLAIN && node->value < LARGEST_PLAIN);
    const char *text = epi_doc_expression(self->doc, ref);
    return plain ? text : EPI_TYPESET(self->math, EPI_TALL_BRACKETS, text);
}

static const char *power_of(transformer *self, epi_ref constant, const char *exponent) {
    return EPI_TYPESET(self->math, EPI_POWER, operand(self, constant), exponent);
}

/* Whether the node is start + slope t. */
static bool is_line(transformer *self, epi_ref ref, epi_ref *start, epi_ref *slope) {
    epi_summands terms = epi_terms_of(&self->splitter, &ref, 1);
    *start = *slope = EPI_ZERO;
    for (int i = 0; i < terms.count; i++) {
        epi_ref body = terms.items[i].body;
        if (body != EPI_ONE && epi_graph_at(self->graph, body)->op != EPI_OP_TIME) {
            return false;
        }
        *(body == EPI_ONE ? start : slope) = terms.items[i].weight;
    }
    return true;
}

/* The transform of F(start + slope t) for exp, sin and cos; else NULL. */
static const char *closed_call(transformer *self, int function, epi_ref start, epi_ref slope) {
    epi_typesetter math = self->math;
    const char *size = slope == EPI_ONE ? "1" : power_of(self, slope, self->k);
    size = EPI_TYPESET(math, EPI_FRACTION, size, epi_format(math.arena, "%s!", self->k));
    epi_buffer sum = {.arena = math.arena};
    if (function == EPI_FN_EXP) {
        epi_ref weight = start == EPI_ZERO ? EPI_ONE : epi_graph_call(self->graph, function, start);
        epi_doc_add(self->doc, &sum, weight, size);
        return sum.text;
    }
    if (function != EPI_FN_SIN && function != EPI_FN_COS) {
        return NULL;
    }
    epi_append(&sum,
               EPI_TYPESET(math, EPI_FRACTION, epi_typeset_format(math, "\\pi*%s", self->k), "2"));
    if (start != EPI_ZERO) {
        epi_doc_add(self->doc, &sum, start, NULL);
    }
    return epi_typeset_format(math, "%s*%s", size, epi_typeset_call(math, function, sum.text));
}

/* The transform of (start + slope t)^p, by the binomial series. */
static const char *closed_power(transformer *self, epi_ref p, epi_ref start, epi_ref slope) {
    epi_typesetter math = self->math;
    const char *k = self->k;
    const char *text = start == EPI_ZERO
                           ? epi_typeset_format(math, "\\delta(%s-%s)", k, operand(self, p))
                           : EPI_TYPESET(math, EPI_CHOOSE, epi_doc_expression(self->doc, p), k);
    if (slope != EPI_ONE) {
        text = epi_typeset_format(math, "%s*%s", text, power_of(self, slope, k));
    }
    if (start != EPI_ZERO && start != EPI_ONE) {
        const char *rest = epi_format(math.arena, "%s-%s", operand(self, p), k);
        const char *power = power_of(self, start, EPI_TYPESET(math, EPI_GROUP, rest));
        text = epi_typeset_format(math, "%s*%s", text, power);
    }
    return text;
}

/* The node in the form that has a rule: roots are powers, and a varying exponent is an exp. */
static epi_node canonical_form(transformer *self, epi_ref ref) {
    epi_graph *graph = self->graph;
    epi_node node = *epi_graph_at(graph, ref);
    if (node.op == EPI_OP_CALL && node.function == EPI_FN_SQRT) {
        ref = epi_graph_binary(graph, EPI_OP_POWER, node.a, epi_graph_number(graph, 0.5));
    } else if (node.op == EPI_OP_POWER && epi_graph_varies(graph, node.b)) {
        epi_ref log = epi_graph_call(graph, EPI_FN_LOG, node.a);
        ref = epi_graph_call(graph, EPI_FN_EXP, epi_graph_multiply(graph, log, node.b));
    }
    return *epi_graph_at(graph, ref);
}

/* The transform of a^p as that of a^(p-1) a, for a small integer p; else NULL. */
static const char *power_as_product(transformer *self, epi_node node) {
    epi_node exponent = *epi_graph_at(self->graph, node.b);
    double p = exponent.value;
    if (exponent.op != EPI_OP_NUMBER || p != floor(p) || p < 2 || p > LARGEST_POWER_AS_PRODUCTS) {
        return NULL;
    }
    epi_ref lower = p == 2 ? node.a
                           : epi_graph_binary(self->graph, EPI_OP_POWER, node.a,
                                              epi_graph_number(self->graph, p - 1));
    return convolution(self, 0, NULL, lower, node.a);
}

/* The transform of a body at k, or NULL if it depends on its own earlier values. */
static const char *explicit_transform(transformer *self, epi_ref body) {
    epi_node node = canonical_form(self, body);
    epi_ref start = EPI_ZERO;
    epi_ref slope = EPI_ZERO;
    switch ((epi_op)node.op) {
    case EPI_OP_NUMBER:
        return epi_typeset_format(self->math, "\\delta(%s)", self->k);
    case EPI_OP_MULTIPLY:
        return convolution(self, 0, NULL, node.a, node.b);
    case EPI_OP_DIVIDE:
        return NULL;
    case EPI_OP_CALL:
        return is_line(self, node.a, &start, &slope)
                   ? closed_call(self, node.function, start, slope)
                   : NULL;
    case EPI_OP_POWER:
        return is_line(self, node.a, &start, &slope) ? closed_power(self, node.b, start, slope)
                                                     : power_as_product(self, node);
    default:
        return at(self, body, self->k);
    }
}

/* The transform of any expression at k, term by term. */
static const char *transform(transformer *self, epi_ref ref) {
    epi_document *doc = self->doc;
    epi_summands terms = epi_terms_of(&self->splitter, &ref, 1);
    epi_buffer sum = {.arena = doc->arena};
    for (int i = 0; i < terms.count; i++) {
        const char *factor = explicit_transform(self, terms.items[i].body);
        epi_doc_add(doc, &sum, terms.items[i].weight,
                    factor ? factor : at(self, terms.items[i].body, self->k));
    }
    return epi_sum_text(&sum);
}

/* The recurrence of a quotient, a power or a function, in terms of its own earlier values. */
static void define_recursively(transformer *self, epi_ref ref) {
    epi_typesetter math = self->math;
    epi_node node = canonical_form(self, ref);
    const char *k = self->k;
    if (node.op == EPI_OP_DIVIDE) {
        const char *dividend = transform(self, node.a);
        const char *sum =
            epi_format(math.arena, "%s - %s", dividend, convolution(self, 1, NULL, node.b, ref));
        epi_doc_equation(self->doc, at(self, ref, k),
                         EPI_TYPESET(math, EPI_SUM_OVER, sum, at(self, node.b, "0")));
        return;
    }
    const char *a0 = at(self, node.a, "0");
    const char *start, *sum, *divisor;
    if (node.op == EPI_OP_POWER) {
        const char *p = operand(self, node.b);
        const char *weight = epi_typeset_format(math, "(%s+1)*%s - %s", p, self->m, k);
        start = EPI_TYPESET(math, EPI_POWER, a0, p);
        sum = convolution(self, 1, EPI_TYPESET(math, EPI_BRACKETS, weight), node.a, ref);
        divisor = EPI_TYPESET(math, EPI_GROUP, epi_typeset_format(math, "%s*%s", k, a0));
    } else {
        epi_ref slope = node.function == EPI_FN_EXP ? ref : epi_function_slope(self->graph, ref);
        start = epi_typeset_call(math, node.function, a0);
        sum = convolution(self, 1, self->m, node.a, slope);
        divisor = k;
    }
    const char *rule = EPI_TYPESET(math, EPI_SUM_OVER, sum, divisor);
    epi_doc_equation(self->doc, at(self, ref, "0"), start);
    epi_doc_equation(self->doc, at(self, ref, k), EPI_TYPESET(math, EPI_FOR_POSITIVE, rule, k));
}

static void define(transformer *self, epi_ref ref) {
    epi_document *doc = self->doc;
    epi_node node = *epi_graph_at(self->graph, ref);
    if (node.op == EPI_OP_DERIVED) {
        epi_doc_equation(doc, at(self, ref, self->k), transform(self, node.a));
        return;
    }
    epi_doc_paragraph(doc, "$%s$ is the transform of $%s$:", name_of(self, ref),
                      epi_doc_expression(doc, ref));
    epi_summands terms = epi_terms_of(&self->splitter, &ref, 1);
    if (terms.count == 1 && terms.items[0].body == ref && !explicit_transform(self, ref)) {
        define_recursively(self, ref);
    } else {
        epi_doc_equation(doc, at(self, ref, self->k), transform(self, ref));
    }
}

/* The transform at `next`, the index after k, of the integral of a rate, from the rate's at k. */
static const char *integrated(transformer *self, const char *rate, const char *next) {
    epi_typesetter math = self->math;
    epi_ref alpha = self->doc->solution->equations.alpha;
    if (alpha == EPI_NONE) {
        return EPI_TYPESET(math, EPI_SUM_OVER, rate, EPI_TYPESET(math, EPI_GROUP, next));
    }
    const char *from = self->k;
    const char *to = next;
    if (!self->doc->solution->equations.orders_apart) {
        from = epi_typeset_format(math, "%s*%s", operand(self, alpha), from);
        to = epi_typeset_format(math, "%s*(%s)", operand(self, alpha), to);
    }
    const char *above = epi_typeset_format(math, "\\Gamma(%s + 1)", from);
    const char *below = epi_typeset_format(math, "\\Gamma(%s + 1)", to);
    return EPI_TYPESET(math, EPI_TIMES_SUM, EPI_TYPESET(math, EPI_FRACTION, above, below), rate);
}

void epi_write_transform(epi_document *doc) {
    transformer self = {.doc = doc,
                        .math = doc->math,
                        .graph = &doc->graph,
                        .splitter = {.graph = &doc->graph, .keep_names = true},
                        .k = epi_unused_name(doc->arena, doc->solution, "k j n h l"),
                        .m = epi_unused_name(doc->arena, doc->solution, "m p q r u"),
                        .auxiliary = epi_unused_name(doc->arena, doc->solution, "U1 W1 Z1 Y1")[0]};
    self.rest = epi_format(doc->arena, "%s-%s", self.k, self.m);
    bool apart = doc->solution->equations.orders_apart;
    epi_doc_heading(doc, "Transformed equations");
    if (apart) {
        epi_doc_paragraph(doc,
                          "A transform at $%s$ is the coefficient of $t^%s$, where $%s$ and $%s$ "
                          "run over the sums of whole multiples of the orders.",
                          self.k, self.k, self.k, self.m);
    }
    for (int i = 0; i < doc->model->compartments.count; i++) {
        const epi_compartment *compartment = &doc->model->compartments.items[i];
        const char *next = epi_format(doc->arena, "%s+%s", self.k,
                                      apart ? operand(&self, epi_doc_order(doc, i)) : "1");
        epi_doc_equation(doc, at(&self, compartment->node, next),
                         integrated(&self, transform(&self, compartment->rate), next));
    }
    for (int i = 0; i < self.undefined.count; i++) {
        define(&self, self.undefined.items[i]);
    }
}
