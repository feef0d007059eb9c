/* Writes each classified product as a coefficient times one infected compartment. Where the
 * compartment is inside a function, as in 1 - exp(-beta I), model/linear.h takes it out. */
#include "compile/reproduction/terms.h"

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

static void add_terms(writer *w, const epi_product *p, int factor) {
    epi_generation *result = w->classifier->result;
    const epi_term *classified = epi_term_of(w->classifier, p);
    epi_couplings *matrix =
        classified->kind == EPI_TERM_INFECTION ? &result->infections : &result->transfers;
    w->per_capita.terms.count = 0;
    epi_per_capita_add(&w->per_capita, p->row,
                       epi_factors_of(w->classifier->products, p)[factor].ref);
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
    for (int k = 0; k < p->factor_count && factors[k].kind == EPI_MULTIPLIER; k++) {
        /* What does not vanish with the infected may still change with them: the product rule. */
        if (counted == EPI_NONE ? w->per_capita.on.depends[factors[k].ref] : k == counted) {
            add_terms(w, p, k);
        }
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
