/* Flattens a tree of products, signs and divisions by constants, and multiplies it out again. */
#include "compile/tape/monomial.h"

/* Appends the factors of `ref`. What lies deeper than there can be factors counts as one. */
static bool flatten(const epi_graph *graph, epi_term_factor factor, bool splits_constants,
                    int depth, epi_monomial *into) {
    const epi_node *node = epi_graph_at(graph, factor.node);
    if ((splits_constants || epi_graph_varies(graph, factor.node)) && depth < EPI_MOST_FACTORS) {
        epi_term_factor first = {node->a, factor.divides};
        epi_term_factor second = {node->b, node->op == EPI_OP_DIVIDE};
        if (node->op == EPI_OP_NEGATE) {
            into->negative = !into->negative;
            return flatten(graph, first, splits_constants, depth + 1, into);
        }
        /* A quotient by something that varies stays whole, and so does a divisor. */
        if (!factor.divides && (node->op == EPI_OP_MULTIPLY ||
                                (node->op == EPI_OP_DIVIDE && !epi_graph_varies(graph, node->b)))) {
            return flatten(graph, first, splits_constants, depth + 1, into) &&
                   flatten(graph, second, splits_constants, depth + 1, into);
        }
    }
    if (into->count == EPI_MOST_FACTORS) {
        return false;
    }
    if (factor.node != EPI_ONE) {
        into->items[into->count++] = factor;
    }
    return true;
}

bool epi_monomial_of(const epi_graph *graph, epi_ref ref, bool splits_constants,
                     epi_monomial *out) {
    out->count = 0;
    out->negative = false;
    return flatten(graph, (epi_term_factor){ref, false}, splits_constants, 0, out);
}

bool epi_monomial_remove(epi_monomial *term, epi_term_factor wanted) {
    for (int i = 0; i < term->count; i++) {
        if (term->items[i].node == wanted.node && term->items[i].divides == wanted.divides) {
            for (term->count--; i < term->count; i++) {
                term->items[i] = term->items[i + 1];
            }
            return true;
        }
    }
    return false;
}

epi_ref epi_monomial_times(epi_graph *graph, epi_ref product, const epi_monomial *term) {
    for (int i = 0; i < term->count; i++) {
        epi_term_factor next = term->items[i];
        product = next.divides ? epi_graph_divide(graph, product, next.node)
                               : epi_graph_multiply(graph, product, next.node);
    }
    return term->negative ? epi_graph_negate(graph, product) : product;
}
