/* An endemic equilibrium in closed form. Each compartment is written in the shortest of three ways:
 * in the parameters, with the help of R0, or in terms of other compartments. Every
 * formula must match the numerical equilibrium. */
#include "analysis/symbolic/closed_forms.h"
#include "analysis/symbolic/state.h"

#include <math.h>

/* In characters: a formula that need not refer to other compartments, and the longest. */
enum { SHORT_FORMULA = 45, LONGEST_FORMULA = 700 };

/* R0 is tried as a factor, and in the place of a parameter, up to these products of its terms and
 * a formula's. */
enum { MOST_TERMS_FOR_FACTORS = 6000, MOST_TERMS_FOR_PARAMETERS = 300 };

static const double AGREEMENT = 1e-7; /* relative */

/* Constants of two graphs. */
static bool are_equal(const epi_graph *first, epi_ref a, const epi_graph *second, epi_ref b) {
    if (a == EPI_NONE || b == EPI_NONE) {
        return a == b;
    }
    const epi_node *x = epi_graph_at(first, a);
    const epi_node *y = epi_graph_at(second, b);
    return x->op == y->op && x->index == y->index && x->value == y->value &&
           (x->op < EPI_OP_NEGATE ||
            (are_equal(first, x->a, second, y->a) && are_equal(first, x->b, second, y->b)));
}

/* A node of another copy of the given graph as a formula; NULL unless it is rational and constant.
 */
static epi_formula imported(epi_symbolic_state *s, const epi_graph *from, epi_ref ref) {
    epi_node node = *epi_graph_at(from, ref);
    if (epi_graph_varies(from, ref)) {
        return NULL;
    }
    for (int k = 0; k < s->whole_sums.count; k++) {
        if (are_equal(from, ref, &s->graph, s->whole_sums.items[k])) {
            return epi_formula_symbol(s->algebra, s->whole_sums.items[k], node.value);
        }
    }
    if (ref < s->given_count && (node.op < EPI_OP_ADD || node.op > EPI_OP_DIVIDE)) {
        return epi_symbolic_state_form(s, ref);
    }
    if (node.op == EPI_OP_NUMBER && node.value == floor(node.value)) {
        return epi_formula_integer(s->algebra, (long)node.value);
    }
    bool squared = node.op == EPI_OP_POWER && epi_graph_at(from, node.b)->value == 2;
    if (!squared && (node.op < EPI_OP_ADD || node.op > EPI_OP_DIVIDE)) {
        return NULL;
    }
    epi_formula a = imported(s, from, node.a);
    epi_formula b = squared ? a : imported(s, from, node.b);
    return a && b ? epi_formula_apply(s->algebra, squared ? EPI_OP_MULTIPLY : node.op, a, b) : NULL;
}

typedef struct {
    epi_symbolic_state *state;
    epi_formula symbol, value; /* R0, or its square, by name and in the parameters; or NULL */
    bool *written;             /* by compartment: others may refer to it */
} writer;

static void find_r0(writer *w, epi_ref symbol) {
    epi_symbolic_state *s = w->state;
    const epi_closed_r0 *closed = s->results->closed_r0;
    if (!closed) {
        return;
    }
    const epi_node *top = epi_graph_at(closed->graph, closed->number);
    bool is_root = top->op == EPI_OP_CALL && top->function == EPI_FN_SQRT;
    epi_formula r0 =
        epi_formula_symbol(s->algebra, symbol, epi_results_value(s->results, EPI_ANALYSIS_R0, 0));
    w->symbol = is_root ? epi_formula_apply(s->algebra, EPI_OP_MULTIPLY, r0, r0) : r0;
    w->value = imported(s, closed->graph, is_root ? top->a : closed->number);
}

/* Whether it holds only compartments that are written. A derived quantity is a conserved total
 * here, and so a constant. */
static bool is_determined(const writer *w, epi_ref ref) {
    if (ref == EPI_NONE || !epi_graph_varies(&w->state->graph, ref)) {
        return true;
    }
    const epi_node *node = epi_graph_at(&w->state->graph, ref);
    if (node->op == EPI_OP_STATE) {
        return w->written[node->index];
    }
    return node->op == EPI_OP_DERIVED || (is_determined(w, node->a) && is_determined(w, node->b));
}

static void keep_if_shorter(const writer *w, epi_formula formula, epi_ref *best) {
    const epi_symbolic_state *s = w->state;
    epi_ref node = formula ? epi_formula_node(s->algebra, formula) : EPI_NONE;
    if (formula && is_determined(w, node) &&
        epi_symbolic_state_length(s, node) < epi_symbolic_state_length(s, *best)) {
        *best = node;
    }
}

/* 1/R0, R0 - 1 and 1 - 1/R0, which the compartments are often multiples of. */
static epi_formula usual_factor(epi_algebra *algebra, epi_formula r0, int which) {
    epi_formula one = epi_formula_integer(algebra, 1);
    epi_formula top = which == 0 ? one : epi_formula_apply(algebra, EPI_OP_SUBTRACT, r0, one);
    return which == 1 ? top : epi_formula_apply(algebra, EPI_OP_DIVIDE, top, r0);
}

static void try_with_r0(const writer *w, epi_formula value, epi_ref *best) {
    const epi_model *model = w->state->results->model;
    epi_algebra *algebra = w->state->algebra;
    long work = epi_formula_size(w->value) * epi_formula_size(value);
    for (int which = 0; which < 3 && work <= MOST_TERMS_FOR_FACTORS; which++) {
        epi_formula rest = epi_formula_apply(algebra, EPI_OP_DIVIDE, value,
                                             usual_factor(algebra, w->value, which));
        keep_if_shorter(w,
                        epi_formula_apply(algebra, EPI_OP_MULTIPLY, rest,
                                          usual_factor(algebra, w->symbol, which)),
                        best);
    }
    epi_formula definition = epi_formula_apply(algebra, EPI_OP_SUBTRACT, w->value, w->symbol);
    for (int p = 0; p < model->parameters.count && work <= MOST_TERMS_FOR_PARAMETERS; p++) {
        epi_ref parameter = model->parameters.items[p].node;
        epi_formula replacement = epi_formula_solve(algebra, definition, parameter);
        if (replacement) {
            keep_if_shorter(w, epi_formula_substitute(algebra, value, parameter, replacement),
                            best);
        }
    }
}

static epi_ref explicit_form(const writer *w, int compartment) {
    epi_symbolic_state *s = w->state;
    epi_formula value =
        epi_symbolic_state_value(s, s->results->model->compartments.items[compartment].node);
    epi_ref best = epi_formula_node(s->algebra, value);
    double number = s->state[compartment];
    if (!is_determined(w, best) ||
        !(fabs(epi_symbolic_state_number(s, best) - number) <= AGREEMENT * number)) {
        epi_raise(s->arena, EPI_FAILED, "its equations were not solved by linear steps");
    }
    if (w->value && number > 0) {
        try_with_r0(w, value, &best);
    }
    return best;
}

/* The shortest formula stands first, and those that are still long may then refer to it. */
static void shorten(const writer *w, epi_ref *forms) {
    epi_symbolic_state *s = w->state;
    const epi_model *model = s->results->model;
    for (int round = 0; round < model->compartments.count; round++) {
        int next = EPI_NONE;
        int least = LONGEST_FORMULA + 1;
        for (int i = 0; i < model->compartments.count; i++) {
            if (w->written[i] || forms[i] == EPI_NONE) {
                continue;
            }
            bool is_long = epi_symbolic_state_length(s, forms[i]) > SHORT_FORMULA;
            for (int e = 0; e < s->equations.count && is_long; e++) {
                keep_if_shorter(w,
                                epi_formula_solve(s->algebra, s->equations.items[e],
                                                  model->compartments.items[i].node),
                                &forms[i]);
            }
            int length = epi_symbolic_state_length(s, forms[i]);
            next = next == EPI_NONE || length < least ? i : next;
            least = next == i ? length : least;
        }
        if (next != EPI_NONE) {
            epi_require_short(s->algebra, least <= LONGEST_FORMULA);
            w->written[next] = true;
        }
    }
}

typedef struct {
    const epi_results *results;
    const double *state;
    bool sums_whole;
    epi_closed_equilibrium found;
    int length; /* of all its formulas */
} attempt;

static void derive(epi_arena *arena, void *user) {
    attempt *a = user;
    int count = a->results->model->compartments.count;
    epi_symbolic_state *s = epi_symbolic_equilibrium(arena, a->results, a->state, a->sums_whole);
    a->found = (epi_closed_equilibrium){&s->graph, EPI_NEW(arena, epi_ref, count),
                                        epi_graph_symbol(&s->graph, EPI_OP_HELD, 0, EPI_NONE)};
    writer w = {s, .written = EPI_NEW(arena, bool, count)};
    find_r0(&w, a->found.r0);
    for (int i = 0; i < count; i++) {
        a->found.state[i] = isnan(a->state[i]) ? EPI_NONE : explicit_form(&w, i);
    }
    shorten(&w, a->found.state);
    for (int i = 0; i < count; i++) {
        a->length += isnan(a->state[i]) ? 0 : epi_symbolic_state_length(s, a->found.state[i]);
    }
}

epi_closed_equilibrium epi_closed_equilibrium_of(epi_arena *arena, const epi_results *results,
                                                 const epi_equilibrium *point) {
    attempt plain = {results, point->state, .sums_whole = false};
    attempt whole = {results, point->state, .sums_whole = true};
    epi_error why;
    bool has_plain = epi_try(arena, derive, &plain, &why);
    bool has_whole = epi_try(arena, derive, &whole, &why);
    if (!has_plain && !has_whole) {
        epi_reraise(arena, &why);
    }
    return has_plain && (!has_whole || plain.length <= whole.length) ? plain.found : whole.found;
}
