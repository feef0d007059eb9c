/* Writes each classified product as a coefficient times one infected compartment. Where the
 * compartment is inside a function, as in 1 - exp(-beta I), model/linear.h takes it out. */
#include "compile/reproduction/terms.h"

/* A function such as log(1 + x) is no surer than this near 0, so there its slope serves better. */
static const double ROUNDING = 1e-15;

typedef struct {
    epi_arena *arena; /* of the result */
    epi_classifier *classifier;
    epi_per_capita per_capita;
} writer;

/* `scale` times the product's factors, but for the one at `left_out`. Conditions come last, and so
 * enclose the rest: the branch that is not taken may have no value. */
static epi_ref other_factors(const writer *w, const epi_product *p, int left_out, epi_ref scale) {
    epi_graph *graph = w->per_capita.graph;
    const epi_product_factor *factors = epi_factors_of(w->classifier->products, p);
    for (int k = 0; k < p->factor_count; k++) {
        epi_ref ref = factors[k].ref;
        if (factors[k].kind == EPI_MULTIPLIER) {
            scale = k == left_out ? scale : epi_graph_multiply(graph, scale, ref);
        } else if (factors[k].kind == EPI_DIVISOR) {
            scale = epi_graph_divide(graph, scale, ref);
        } else if (factors[k].kind == EPI_IF_TRUE) {
            scale = epi_graph_node(graph, EPI_OP_IF, ref, scale, EPI_ZERO);
        } else {
            scale = epi_graph_node(graph, EPI_OP_IF, ref, EPI_ZERO, scale);
        }
    }
    return p->negated ? epi_graph_negate(graph, scale) : scale;
}

static epi_ref if_above(epi_graph *graph, epi_ref x, double least, epi_ref then,
                        epi_ref otherwise) {
    epi_ref above = epi_graph_binary(graph, EPI_OP_LESS, epi_graph_number(graph, least), x);
    return epi_graph_node(graph, EPI_OP_IF, above, then, otherwise);
}

/* Scales the slopes of a function that vanishes with the infected, so that its terms add up to it.
 * That changes nothing while they are few, and so matters only to Rt. */
static void scale_to_value(writer *w, epi_ref function) {
    epi_graph *graph = w->per_capita.graph;
    epi_couplings *terms = &w->per_capita.terms;
    epi_ref tangent = EPI_ZERO, total = EPI_ZERO;
    for (int k = 0; k < terms->count; k++) {
        epi_ref x = w->classifier->model->compartments.items[terms->items[k].column].node;
        tangent = epi_graph_add(graph, tangent,
                                epi_graph_multiply(graph, terms->items[k].coefficient, x));
        total = epi_graph_add(graph, total, x);
    }
    epi_ref gap = epi_graph_unary(graph, EPI_OP_ABS, epi_graph_subtract(graph, function, tangent));
    epi_ref ratio = epi_graph_divide(graph, function, tangent);
    epi_ref evenly = epi_graph_divide(graph, function, total);
    for (int k = 0; k < terms->count; k++) {
        epi_ref *slope = &terms->items[k].coefficient;
        epi_ref scaled = if_above(graph, tangent, EPI_NEGLIGIBLE_RATE,
                                  epi_graph_multiply(graph, *slope, ratio), evenly);
        *slope = if_above(graph, gap, ROUNDING, scaled, *slope);
    }
}

/* A loss of so many a day, as treatment at full capacity is, counts per head in Rt too. */
static void add_fixed_loss(writer *w, const epi_product *p) {
    epi_graph *graph = w->per_capita.graph;
    epi_ref x = w->classifier->model->compartments.items[p->row].node;
    epi_ref per_head =
        if_above(graph, x, EPI_NEGLIGIBLE_RATE, epi_graph_divide(graph, EPI_ONE, x), EPI_ZERO);
    epi_coupling term = {p->row, p->row, other_factors(w, p, EPI_NONE, per_head)};
    EPI_PUSH(w->arena, w->classifier->result->transfers, term);
}

static void add_terms(writer *w, const epi_product *p, int factor) {
    epi_generation *result = w->classifier->result;
    const epi_term *classified = epi_term_of(w->classifier, p);
    epi_couplings *matrix =
        classified->kind == EPI_TERM_INFECTION ? &result->infections : &result->transfers;
    w->per_capita.terms.count = 0;
    epi_ref ref = epi_factors_of(w->classifier->products, p)[factor].ref;
    epi_per_capita_add(&w->per_capita, p->row, ref);
    if (w->per_capita.by_slope && w->per_capita.on.vanishes[ref]) {
        scale_to_value(w, ref);
    }
    for (int k = 0; k < w->per_capita.terms.count; k++) {
        epi_coupling term = w->per_capita.terms.items[k];
        term.coefficient = other_factors(w, p, factor, term.coefficient);
        EPI_PUSH(w->arena, *matrix, term);
        if (classified->is_birth) {
            result->births = term;
        }
    }
    if (matrix->count > EPI_MAX_COUPLINGS) {
        epi_raise_too_many_terms(w->arena);
    }
}

/* The factor that holds the column: the compartment itself if it can be, or else one that vanishes
 * with the infected. */
static int counted_factor(const writer *w, const epi_product *p, int column) {
    const epi_products *products = w->classifier->products;
    const epi_product_factor *factors = epi_factors_of(products, p);
    int found = EPI_NONE;
    for (int k = 0; k < p->factor_count && factors[k].kind == EPI_MULTIPLIER; k++) {
        const epi_node *node = epi_graph_at(w->per_capita.graph, factors[k].ref);
        if (node->op == EPI_OP_STATE && node->index == column) {
            return k;
        }
        bool vanishes = w->per_capita.on.vanishes[factors[k].ref];
        found = vanishes && (found == EPI_NONE || node->op != EPI_OP_STATE) ? k : found;
    }
    return found;
}

static void write_product(writer *w, const epi_product *p) {
    const epi_products *products = w->classifier->products;
    int counted = counted_factor(w, p, epi_term_of(w->classifier, p)->column);
    const epi_product_factor *factors = epi_factors_of(products, p);
    bool fixed = p->order == 0 && !p->gain && !p->base;
    for (int k = 0; k < p->factor_count && factors[k].kind == EPI_MULTIPLIER; k++) {
        /* What does not vanish with the infected may still change with them: the product rule. */
        if (counted == EPI_NONE ? w->per_capita.on.depends[factors[k].ref] : k == counted) {
            add_terms(w, p, k);
            fixed = false;
        }
    }
    if (fixed) {
        add_fixed_loss(w, p);
    }
}

void epi_write_terms(epi_arena *arena, epi_classifier *s) {
    epi_generation *result = s->result;
    writer w = {arena, s,
                epi_per_capita_make(s->arena, s->model, &result->graph, result->infected)};
    for (int row = 0; row < s->model->compartments.count; row++) {
        EPI_FOR_PRODUCTS(p, epi_whole_row(s->products, row)) {
            if (result->infected[row]) {
                write_product(&w, p);
            }
        }
    }
    result->nonlinear = w.per_capita.nonlinear;
}
