/* R0 in closed form: the spectral radius of the next-generation matrix F V^-1 of van den Driessche
 * and Watmough (2002), computed on rational functions of the parameters.
 *
 * The matrix is put in block triangular form, and R0 is the largest of the blocks' radii. That of a
 * block of rank one is its trace, and that of a block of rank two is the root of a quadratic. Any
 * other block leaves the model without a formula. Each entry is written as a sum over the routes of
 * transmission. This is done in several manners, such as with each sum in F and V kept whole as
 * papers keep it, and the shortest wins. The result must match the numerical R0. */
#include "analysis/symbolic/closed_forms.h"
#include "analysis/symbolic/state.h"

#include "model/typeset/expression.h"
#include "numeric/sparse.h"

#include <math.h>

enum { MOST_INFECTED = 16 };
enum { SHORT_FORMULA = 40, LONGEST_FORMULA = 1200 }; /* characters; the first cannot be bettered */

/* A sum over the routes says more than one fraction, so it may be this much longer. */
static const double ALLOWANCE_FOR_ROUTES = 2.5;
static const double AGREEMENT = 1e-8; /* with the numerical R0, relative */

/* The last also names the disease-free state, as S, where that is shorter than its formula. */
typedef enum { CANCELLED, SUMS_WHOLE, STATE_NAMED } manner;

typedef epi_formula matrix[MOST_INFECTED][MOST_INFECTED];

/* Rows and columns are the slots of the active compartments. */
typedef struct {
    const epi_results *results;
    manner manner;
    epi_symbolic_state *state;
    epi_algebra *algebra;
    epi_formula zero;
    int size;
    matrix infections; /* F */
    matrix inverse;    /* V^-1, only in the columns of the compartments that infections enter */
    matrix next_generation; /* F V^-1 */
    epi_closed_r0 result;
    int length; /* of its number */
} derivation;

/* A node in factors as a formula again, with a symbol for each factor that is a sum. */
static epi_formula with_sums_whole(const derivation *d, epi_ref ref) {
    epi_node node = *epi_graph_at(&d->state->graph, ref);
    if (node.op == EPI_OP_NEGATE) {
        return epi_formula_apply(d->algebra, EPI_OP_SUBTRACT, d->zero, with_sums_whole(d, node.a));
    }
    if (node.op == EPI_OP_MULTIPLY || node.op == EPI_OP_DIVIDE) {
        epi_formula first = with_sums_whole(d, node.a);
        return epi_formula_apply(d->algebra, node.op, first, with_sums_whole(d, node.b));
    }
    if (ref == EPI_ZERO || ref == EPI_ONE) {
        return epi_formula_integer(d->algebra, ref == EPI_ONE);
    }
    return epi_formula_symbol(d->algebra, ref, epi_symbolic_state_number(d->state, ref));
}

/* Starts from zeros, and adds or subtracts each term. */
static void load(const derivation *d, matrix target, const epi_couplings *terms, epi_op op) {
    const int *slot = d->results->generation->slot;
    for (int i = 0; i < d->size * d->size; i++) {
        target[i / d->size][i % d->size] = d->zero;
    }
    for (int k = 0; k < terms->count; k++) {
        epi_coupling term = terms->items[k];
        if (slot[term.row] != EPI_NONE) {
            epi_formula *cell = &target[slot[term.row]][slot[term.column]];
            epi_formula rate = epi_symbolic_state_form(d->state, term.coefficient);
            *cell = epi_formula_apply(d->algebra, op, *cell, rate);
        }
    }
    for (int i = 0; i < d->size * d->size; i++) {
        epi_formula *cell = &target[i / d->size][i % d->size];
        *cell = (d->manner == STATE_NAMED ? epi_symbolic_state_briefly
                                          : epi_symbolic_state_substitute)(d->state, *cell);
        *cell = d->manner == CANCELLED ? *cell
                                       : with_sums_whole(d, epi_formula_node(d->algebra, *cell));
    }
}

/* Gauss-Jordan elimination, which needs no pivoting where every infection ends. */
static void invert_transfers(derivation *d) {
    const epi_generation *generation = d->results->generation;
    epi_algebra *algebra = d->algebra;
    matrix v = {0};
    load(d, v, &generation->transfers, EPI_OP_SUBTRACT);
    for (int i = 0; i < d->size; i++) {
        epi_ref rate = epi_formula_node(algebra, v[i][i]);
        if (epi_node_is_sum(epi_graph_at(&d->state->graph, rate))) {
            EPI_PUSH(d->state->arena, d->result.exit_rates, rate);
        }
    }
    load(d, d->inverse, &(epi_couplings){0}, EPI_OP_ADD);
    for (int e = 0; e < generation->at_infection.count; e++) {
        int slot = generation->slot[generation->at_infection.items[e]];
        d->inverse[slot][slot] = epi_formula_integer(algebra, 1);
    }
    for (int pivot = d->size - 1; pivot >= 0; pivot--) {
        epi_formula divisor = v[pivot][pivot];
        epi_formula *solved = d->inverse[pivot];
        for (int k = 0; k < d->size; k++) {
            v[pivot][k] = epi_formula_apply(algebra, EPI_OP_DIVIDE, v[pivot][k], divisor);
            solved[k] = epi_formula_apply(algebra, EPI_OP_DIVIDE, solved[k], divisor);
        }
        for (int row = 0; row < d->size; row++) {
            epi_formula factor = v[row][pivot];
            for (int k = 0; k < d->size && row != pivot && !epi_formula_is_zero(factor); k++) {
                v[row][k] = epi_subtract_product(algebra, v[row][k], factor, v[pivot][k]);
                d->inverse[row][k] =
                    epi_subtract_product(algebra, d->inverse[row][k], factor, solved[k]);
            }
        }
    }
}

/* Multiplies out F V^-1, and returns its sparsity pattern. */
static epi_sparse form_next_generation(derivation *d) {
    epi_arena *arena = d->state->arena;
    epi_entries pattern = {0};
    for (int row = 0; row < d->size; row++) {
        for (int column = 0; column < d->size; column++) {
            epi_formula sum = d->zero;
            for (int k = 0; k < d->size; k++) {
                if (!epi_formula_is_zero(d->infections[row][k])) {
                    sum = epi_add_product(d->algebra, sum, d->infections[row][k],
                                          d->inverse[k][column]);
                }
            }
            d->next_generation[row][column] = sum;
            EPI_PUSH(arena, pattern, (epi_entry){row, column, !epi_formula_is_zero(sum)});
        }
    }
    return epi_sparse_make(arena, d->size, &pattern);
}

/* By Gaussian elimination without division; 3 stands for any higher rank too. */
static int rank_of(const derivation *d, const int *rows, int count) {
    matrix a;
    for (int i = 0; i < count * count; i++) {
        a[i / count][i % count] = d->next_generation[rows[i / count]][rows[i % count]];
    }
    int rank = 0;
    for (int at = 0; at < count * count && rank < 3; at++) {
        int row = at / count;
        int column = at % count;
        if (epi_formula_is_zero(a[row][column])) {
            continue;
        }
        rank++;
        for (int i = row + 1; i < count && rank < 3; i++) {
            epi_formula factor = a[i][column];
            for (int k = 0; k < count && !epi_formula_is_zero(factor); k++) {
                epi_formula scaled = epi_add_product(d->algebra, d->zero, a[i][k], a[row][column]);
                a[i][k] = epi_subtract_product(d->algebra, scaled, factor, a[row][k]);
            }
        }
        at = (row + 1) * count - 1;
    }
    return rank;
}

/* An entry of the next-generation matrix, with a term for each infectious compartment. */
static epi_ref add_routes(derivation *d, epi_ref sum, int row, int column) {
    const int *active = d->results->generation->active.items;
    for (int i = 0; i < d->results->model->compartments.count; i++) {
        int k = d->results->generation->slot[i];
        epi_formula number = k == EPI_NONE
                                 ? d->zero
                                 : epi_add_product(d->algebra, d->zero, d->infections[row][k],
                                                   d->inverse[k][column]);
        if (!epi_formula_is_zero(number)) {
            epi_ref node = epi_formula_node(d->algebra, number);
            epi_route route = {active[row], i, active[column], node,
                               epi_symbolic_state_number(d->state, node)};
            EPI_PUSH(d->state->arena, d->result.routes, route);
            sum = epi_graph_add(&d->state->graph, sum, route.node);
        }
    }
    return sum;
}

/* The routes in the model's order, or one fraction if that is far shorter. */
static epi_ref trace_node(derivation *d, const int *rows, int count) {
    int first_route = d->result.routes.count;
    epi_formula trace = d->zero;
    epi_ref by_routes = EPI_ZERO;
    for (int k = 0; k < count; k++) {
        by_routes = add_routes(d, by_routes, rows[k], rows[k]);
        trace =
            epi_formula_apply(d->algebra, EPI_OP_ADD, trace, d->next_generation[rows[k]][rows[k]]);
    }
    epi_ref single = epi_formula_node(d->algebra, trace);
    if (epi_symbolic_state_length(d->state, by_routes) <=
        ALLOWANCE_FOR_ROUTES * epi_symbolic_state_length(d->state, single)) {
        return by_routes;
    }
    d->result.routes.count = first_route;
    return single;
}

/* There and back between two rows: one fraction, if each way has just one route. */
static epi_ref round_trip(derivation *d, int first, int second) {
    int first_route = d->result.routes.count;
    epi_ref there = add_routes(d, EPI_ZERO, second, first);
    epi_ref back = add_routes(d, EPI_ZERO, first, second);
    if (there != EPI_ZERO && back != EPI_ZERO && d->result.routes.count > first_route + 2) {
        return epi_graph_multiply(&d->state->graph, there, back);
    }
    d->result.routes.count = first_route;
    return epi_formula_node(d->algebra,
                            epi_add_product(d->algebra, d->zero, d->next_generation[first][second],
                                            d->next_generation[second][first]));
}

/* The larger root of x^2 - t x - c, where t is the trace and -c the sum of the principal minors of
 * two rows. For [a p; q b] that is (a + b + sqrt((a - b)^2 + 4 p q))/2. */
static epi_ref quadratic_node(derivation *d, const int *rows, int count) {
    epi_graph *graph = &d->state->graph;
    epi_ref diagonal[MOST_INFECTED] = {0};
    epi_ref trace = EPI_ZERO;
    epi_ref trips = EPI_ZERO;
    epi_ref products = EPI_ZERO;
    for (int i = 0; i < count; i++) {
        diagonal[i] = add_routes(d, EPI_ZERO, rows[i], rows[i]);
        trace = epi_graph_add(graph, trace, diagonal[i]);
        for (int k = 0; k < i; k++) {
            trips = epi_graph_add(graph, trips, round_trip(d, rows[k], rows[i]));
            products =
                epi_graph_add(graph, products, epi_graph_multiply(graph, diagonal[k], diagonal[i]));
        }
    }
    if (trace == EPI_ZERO || (count == 2 && diagonal[0] == diagonal[1])) {
        return epi_graph_add(graph, diagonal[0], epi_graph_call(graph, EPI_FN_SQRT, trips));
    }
    bool as_gap = count == 2 && products != EPI_ZERO;
    epi_ref two = epi_graph_number(graph, 2);
    epi_ref base = as_gap ? epi_graph_subtract(graph, diagonal[0], diagonal[1]) : trace;
    epi_ref rest = as_gap ? trips : epi_graph_subtract(graph, trips, products);
    epi_ref discriminant =
        epi_graph_add(graph, epi_graph_binary(graph, EPI_OP_POWER, base, two),
                      epi_graph_multiply(graph, epi_graph_number(graph, 4), rest));
    epi_ref root = epi_graph_call(graph, EPI_FN_SQRT, discriminant);
    return epi_graph_divide(graph, epi_graph_add(graph, trace, root), two);
}

/* Lists the rows of a block in the model's order, and returns their number. */
static int list_block(const derivation *d, const epi_sparse *pattern, int block, int *rows) {
    int count = 0;
    for (int i = 0; i < d->results->model->compartments.count; i++) {
        for (int at = pattern->block_start[block]; at < pattern->block_start[block + 1]; at++) {
            if (pattern->order[at] == d->results->generation->slot[i]) {
                rows[count++] = pattern->order[at];
            }
        }
    }
    return count;
}

static epi_ref largest_root(derivation *d) {
    epi_sparse pattern = form_next_generation(d);
    epi_ref largest = EPI_ZERO;
    for (int block = 0; block < pattern.block_count; block++) {
        int rows[MOST_INFECTED] = {0};
        int count = list_block(d, &pattern, block, rows);
        int rank = rank_of(d, rows, count);
        if (rank > 2) {
            return EPI_NONE;
        }
        epi_ref root = (rank < 2 ? trace_node : quadratic_node)(d, rows, count);
        if (root != EPI_ZERO && root != largest) {
            largest = largest == EPI_ZERO
                          ? root
                          : epi_graph_binary(&d->state->graph, EPI_OP_MAX, largest, root);
        }
    }
    return largest;
}

/* Leaves a number of EPI_NONE if it is the root of a cubic or worse. */
static void derive(epi_arena *arena, void *user) {
    derivation *d = user;
    d->state = epi_symbolic_disease_free(arena, d->results);
    d->algebra = d->state->algebra;
    d->zero = epi_formula_integer(d->algebra, 0);
    d->size = d->results->generation->active.count;
    load(d, d->infections, &d->results->generation->infections, EPI_OP_ADD);
    invert_transfers(d);
    epi_ref formula = d->result.number = largest_root(d);
    d->result.graph = &d->state->graph;
    if (formula == EPI_NONE) {
        return;
    }
    double number = epi_results_value(d->results, EPI_ANALYSIS_R0, 0);
    if (!(fabs(epi_symbolic_state_number(d->state, formula) - number) <= AGREEMENT * number)) {
        epi_raise(arena, EPI_FAILED, "the disease-free state has no simple form");
    }
    d->length = epi_symbolic_state_length(d->state, formula);
    epi_require_short(d->algebra, d->length <= LONGEST_FORMULA);
}

void epi_find_formula(epi_results *results) {
    if (!(epi_results_value(results, EPI_ANALYSIS_R0, 0) > 0) ||
        results->generation->active.count > MOST_INFECTED ||
        !epi_is_small_enough_for_formulas(results)) {
        return;
    }
    const derivation *best = NULL;
    const derivation *named = NULL;
    bool failed = true;
    epi_error why;
    for (manner way = CANCELLED; way <= STATE_NAMED && (!best || best->length > SHORT_FORMULA);
         way++) {
        derivation *d = EPI_NEW(results->arena, derivation, 1);
        *d = (derivation){results, .manner = way};
        bool done = epi_try(results->arena, derive, d, &why);
        failed &= !done;
        if (done && d->result.number != EPI_NONE && (!best || d->length < best->length)) {
            *(way == STATE_NAMED && best ? &named : &best) = d;
        }
    }
    if (failed) {
        epi_reraise(results->arena, &why);
    }
    if (!best || !epi_graph_at(best->result.graph, best->result.number)->depends) {
        return; /* a bare number says nothing new */
    }
    results->closed_r0 = &best->result;
    results->brief_r0 = named ? &named->result : &best->result;
    for (int notation = 0; notation <= EPI_NOTATION_MATHML; notation++) {
        epi_style style = {results->model, notation, .graph = best->result.graph};
        epi_results_add(results, EPI_ANALYSIS_FORMULA, "%s",
                        epi_expression_text(results->arena, &style, best->result.number));
    }
}
