/* A partial derivative is the symbolic derivative of a node (model/derivative.h) when one operand
 * has slope 1 and the others slope 0.
 *
 * The rounding bound is Wilkinson's running error bound (Higham 2002, section 3.3), which holds to
 * first order: a result y is in error by its own rounding and by what its operands x pass on,
 *
 *     bound(y) = |y| + sum over x of |dy/dx| bound(x). */
#include "compile/rates/linearization.h"

#include "model/derivative.h"
#include "model/functions.h"

#include <assert.h>
#include <math.h>

static const double MANY_DIGITS = 1e3; /* the ratio of a sum's terms to the sum */

static bool is_fixed(const epi_graph *graph, const bool *fixed, epi_ref ref) {
    return fixed ? fixed[ref] : !epi_graph_varies(graph, ref);
}

/* `slopes` is zero before and after. An operand that appears twice, as in x*x, gets one term. A
 * parameter gets none, since an override cuts it off from its definition. */
static epi_differential differential_of(epi_graph *graph, epi_ref ref, const bool *fixed,
                                        epi_ref *slopes) {
    epi_node node = *epi_graph_at(graph, ref);
    epi_differential result = {ref, .variable = node.op == EPI_OP_STATE ? node.index : EPI_NONE};
    epi_ref first = node.op == EPI_OP_IF ? node.b : node.a;
    epi_ref second = node.op == EPI_OP_IF ? node.c : node.b;
    const epi_ref operands[] = {first, second == first ? EPI_NONE : second};
    for (int k = 0; k < 2 && operands[k] != EPI_NONE && node.op != EPI_OP_PARAMETER; k++) {
        if (!is_fixed(graph, fixed, operands[k])) {
            slopes[operands[k]] = EPI_ONE;
            result.partials[k] = epi_node_derivative(graph, ref, slopes);
            slopes[operands[k]] = EPI_ZERO;
            result.operands[k] = result.partials[k] == EPI_ZERO ? EPI_ZERO : operands[k];
        }
    }
    return result;
}

epi_linearization *epi_linearization_new(epi_arena *arena, epi_graph graph, const epi_ref *rates,
                                         int variable_count, const bool *fixed) {
    epi_linearization *self = EPI_NEW(arena, epi_linearization, 1);
    epi_arena *scratch = epi_arena_child(arena);
    epi_ref *slopes = EPI_NEW(scratch, epi_ref, graph.nodes.count);
    bool *reached = EPI_NEW(scratch, bool, graph.nodes.count);
    epi_ints roots = {0};              /* the rates and the partials */
    EPI_PUSH(scratch, roots, EPI_ONE); /* for the rows of a Jacobian */
    for (int v = 0; v < variable_count; v++) {
        EPI_PUSH(scratch, roots, rates[v]);
        reached[rates[v]] = true;
    }
    EPI_LIST(epi_differential) downwards = {0};
    /* From the top down, so that nothing is spent on what lies below fixed nodes alone. */
    for (epi_ref ref = graph.nodes.count - 1; ref > EPI_ZERO; ref--) {
        if (reached[ref] && !is_fixed(&graph, fixed, ref)) {
            epi_differential d = differential_of(&graph, ref, fixed, slopes);
            assert(d.operands[0] < ref && d.operands[1] < ref);
            reached[d.operands[0]] = reached[d.operands[1]] = true;
            EPI_PUSH(scratch, downwards, d);
            EPI_PUSH(scratch, roots, d.partials[0]);
            EPI_PUSH(scratch, roots, d.partials[1]);
        }
    }
    *self = (epi_linearization){graph, variable_count, rates,
                                .values = EPI_NEW(arena, double, graph.nodes.count),
                                .bounds = EPI_NEW(arena, double, graph.nodes.count)};
    for (int i = downwards.count - 1; i >= 0; i--) {
        EPI_PUSH(arena, self->differentials, downwards.items[i]);
    }
    epi_ints nodes = epi_graph_dependencies(scratch, &graph, roots.items, roots.count);
    for (int i = 0; i < nodes.count; i++) {
        epi_ints *list =
            epi_graph_varies(&graph, nodes.items[i]) ? &self->varying : &self->constants;
        EPI_PUSH(arena, *list, nodes.items[i]);
    }
    epi_arena_free(scratch);
    return self;
}

void epi_linearization_rounding(epi_linearization *linearization, const double *values, int stride,
                                const double *state, double *rounding) {
    double *bounds = linearization->bounds;
    for (int i = 0; i < linearization->differentials.count; i++) {
        const epi_differential *d = &linearization->differentials.items[i];
        double bound =
            fabs(d->variable == EPI_NONE ? values[d->node * stride] : state[d->variable]);
        for (int k = 0; k < 2; k++) {
            /* This is not finite in a branch not taken, or at a singular point such as sqrt(0). */
            double passed_on = fabs(values[d->partials[k] * stride]) * bounds[d->operands[k]];
            bound += passed_on < INFINITY ? passed_on : 0;
        }
        bounds[d->node] = bound;
    }
    for (int v = 0; v < linearization->variable_count; v++) {
        rounding[v] = bounds[linearization->rates[v]];
    }
}

epi_ref epi_linearization_cancellation(const epi_linearization *linearization, int variable) {
    const double *values = linearization->values;
    epi_ref ref = linearization->rates[variable];
    epi_ref cause = EPI_NONE;
    for (int i = linearization->differentials.count - 1; i >= 0; i--) {
        const epi_differential *d = &linearization->differentials.items[i];
        if (d->node != ref) {
            continue;
        }
        const epi_node *node = epi_graph_at(&linearization->graph, ref);
        bool is_log =
            node->op == EPI_OP_CALL && node->function == EPI_FN_LOG; /* near 1, it is x - 1 */
        if ((epi_node_is_sum(node) || is_log) &&
            fabs(values[node->a]) > MANY_DIGITS * fabs(values[ref])) {
            cause = ref; /* the deepest, since those above it may only be at equilibrium */
        }
        double first = fabs(values[d->partials[0]]) * linearization->bounds[d->operands[0]];
        double second = fabs(values[d->partials[1]]) * linearization->bounds[d->operands[1]];
        ref = d->operands[second > first];
    }
    return cause;
}

static bool depends_on_state(const epi_graph *graph, epi_ref ref) {
    return (epi_graph_at(graph, ref)->depends & EPI_ON_STATE) != 0;
}

/* Whether operand k has no effect at any state nearby: it is not chosen, or has a weight of zero.
 */
static bool is_cut_off(const epi_linearization *linearization, const epi_differential *d, int k) {
    epi_op op = epi_graph_at(&linearization->graph, d->node)->op;
    bool chooses = op == EPI_OP_IF || op == EPI_OP_MIN || op == EPI_OP_MAX;
    return linearization->values[d->partials[k]] == 0 &&
           (chooses || !depends_on_state(&linearization->graph, d->partials[k]));
}

bool epi_linearization_is_finite(epi_arena *arena, const epi_linearization *linearization) {
    const epi_graph *graph = &linearization->graph;
    epi_arena *scratch = epi_arena_child(arena);
    bool *matters = EPI_NEW(scratch, bool, graph->nodes.count);
    for (int v = 0; v < linearization->variable_count; v++) {
        matters[linearization->rates[v]] = true;
    }
    bool finite = true;
    for (int i = linearization->differentials.count - 1; i >= 0; i--) {
        const epi_differential *d = &linearization->differentials.items[i];
        for (int k = 0; k < 2 && matters[d->node]; k++) {
            if (depends_on_state(graph, d->operands[k]) && !is_cut_off(linearization, d, k)) {
                matters[d->operands[k]] = true;
                finite &= isfinite(linearization->values[d->partials[k]]) != 0;
            }
        }
    }
    epi_arena_free(scratch);
    return finite;
}
