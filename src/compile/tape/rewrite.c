/* Local algebraic rewritings, of our own choosing. A product is flattened into a monomial, whose
 * factors are rearranged and multiplied together again. */
#include "compile/tape/rewrite.h"

#include "compile/tape/monomial.h"

/* True if `ref` is a product of several things that vary, which `term` then holds. */
static bool is_convolution(const epi_graph *graph, epi_ref ref, epi_monomial *term) {
    if (!epi_monomial_of(graph, ref, false, term)) {
        return false;
    }
    int varying = 0;
    for (int i = 0; i < term->count; i++) {
        varying += epi_graph_varies(graph, term->items[i].node);
    }
    return varying >= 2;
}

epi_ref epi_factored_sum(epi_graph *graph, epi_op op, epi_ref a, epi_ref b) {
    epi_monomial left;
    epi_monomial right;
    epi_monomial shared = {0};
    if (is_convolution(graph, a, &left) && is_convolution(graph, b, &right)) {
        const epi_monomial candidates = left;
        for (int i = 0; i < candidates.count; i++) {
            epi_term_factor candidate = candidates.items[i];
            if (epi_graph_varies(graph, candidate.node) && epi_monomial_remove(&right, candidate)) {
                epi_monomial_remove(&left, candidate);
                shared.items[shared.count++] = candidate;
            }
        }
    }
    if (shared.count == 0) {
        return epi_graph_binary(graph, op, a, b);
    }
    a = epi_monomial_times(graph, EPI_ONE, &left);
    b = epi_monomial_times(graph, EPI_ONE, &right);
    return epi_monomial_times(graph, epi_graph_binary(graph, op, a, b), &shared);
}

epi_ref epi_early_quotient(epi_graph *graph, epi_ref a, epi_ref b) {
    epi_monomial term;
    if (epi_graph_varies(graph, b) && is_convolution(graph, a, &term)) {
        for (int i = term.count - 1; i >= 0; i--) {
            epi_term_factor *last = &term.items[i];
            if (!last->divides && (epi_graph_at(graph, last->node)->depends & EPI_ON_STATE)) {
                last->node = epi_graph_divide(graph, last->node, b);
                return epi_monomial_times(graph, EPI_ONE, &term);
            }
        }
    }
    return epi_graph_binary(graph, EPI_OP_DIVIDE, a, b);
}
