/* Multiplies rates out by the distributive law. Most constants, divisors and the arguments of
 * functions stay whole, and so does whatever would make too many products. The work is kept on a
 * stack, because sums can be too deep for recursion. */
#include "compile/reproduction/products.h"

#include "compile/reproduction/needs.h"
#include "numeric/random.h"

#include <math.h>
#include <stdlib.h>

/* A total of more compartments than LARGE_TOTAL stays whole. So does the shorter of two sums whose
 * product would have more than LARGE_PRODUCT terms, and after LARGE_MODEL products every constant.
 */
enum { LARGE_TOTAL = 32, LARGE_PRODUCT = 4096, LARGE_MODEL = 20000, HIGHEST_POWER = 4 };
enum { MAX_PRODUCTS = 6 * EPI_MAX_COUPLINGS, MAX_WORK = 100 * EPI_MAX_COUPLINGS };

/* Signs are read near the initial state, with this many in each empty compartment. */
static const double FEW = 1e-12;

/* A cell of a linked list. Lists share their tails, and cell 0 ends them all. */
typedef struct {
    epi_product_factor factor;
    bool whole;
    int next;
} cell;

/* A product in the making: its factors so far, and those still to be multiplied out. */
typedef struct {
    int done, pending;
    bool negated, subtracted;
} partial;

typedef struct {
    epi_arena *arena;
    epi_products *result;
    const epi_graph *graph;
    epi_need_finder *needs;
    double *terms;    /* by node: how many products it would make */
    bool *is_total;   /* by node: it is a sum of compartments and nothing else */
    epi_product like; /* gives the products their row and flow */
    EPI_LIST(cell) cells;
    EPI_LIST(partial) stack;
    long work;
} expansion;

uint64_t epi_need_signature(int need) {
    return epi_random_word(&(epi_random){(uint64_t)need});
}

static const epi_node *node_at(const expansion *e, epi_ref ref) {
    return epi_graph_at(e->graph, ref);
}

/* A function of the state such as exp(-I), q^I or 1/(1 + I), as opposed to a multiple of it. */
static bool is_function(const expansion *e, epi_ref ref) {
    const epi_node *node = node_at(e, ref);
    return node->op == EPI_OP_CALL || node->op == EPI_OP_POWER ||
           (node->op == EPI_OP_DIVIDE && !e->result->smooth[node->a]);
}

/* A large total, what is left after one, and a saturating form such as 1 - exp(-beta I). */
static bool sum_stays_whole(const expansion *e, epi_ref ref) {
    const epi_node *sum = node_at(e, ref);
    const bool *smooth = e->result->smooth;
    epi_ref total = sum->op == EPI_OP_SUBTRACT && e->terms[sum->a] <= 2 ? sum->b : ref;
    if (e->is_total[total] && e->terms[total] > LARGE_TOTAL) {
        return true;
    }
    return smooth[sum->a] != smooth[sum->b] && is_function(e, smooth[sum->a] ? sum->a : sum->b) &&
           epi_needs_of(e->needs, ref)->count > 0;
}

static void count_terms(expansion *e) {
    for (epi_ref ref = 0; ref < e->graph->nodes.count; ref++) {
        const epi_node *node = node_at(e, ref);
        double terms = 1;
        if (epi_node_is_sum(node) || node->op == EPI_OP_IF) {
            terms = e->terms[node->b] + e->terms[node->op == EPI_OP_IF ? node->c : node->a];
        } else if (node->op == EPI_OP_MULTIPLY) {
            terms = e->terms[node->a] * e->terms[node->b];
        } else if (node->op == EPI_OP_DIVIDE || node->op == EPI_OP_NEGATE ||
                   node->op == EPI_OP_DERIVED) {
            terms = e->terms[node->a];
        }
        e->terms[ref] = e->result->smooth[ref] ? terms : 1;
        e->is_total[ref] = node->op == EPI_OP_STATE ||
                           (node->op == EPI_OP_DERIVED && e->is_total[node->a]) ||
                           (node->op == EPI_OP_ADD && e->is_total[node->a] && e->is_total[node->b]);
    }
}

static int prepend(expansion *e, int list, epi_factor_role kind, epi_ref ref, bool whole) {
    EPI_PUSH(e->arena, e->cells, (cell){{kind, ref}, whole, list});
    return e->cells.count - 1;
}

static partial times(expansion *e, partial p, epi_factor_role kind, epi_ref ref) {
    p.pending = prepend(e, p.pending, kind, ref, kind >= EPI_IF_TRUE);
    return p;
}

static partial negated(partial p, bool negate) {
    return (partial){p.done, p.pending, p.negated != negate, p.subtracted || negate};
}

static void fork_sum(expansion *e, partial p, const epi_node *sum) {
    partial first = times(e, p, EPI_MULTIPLIER, sum->a);
    partial second = times(e, negated(p, sum->op == EPI_OP_SUBTRACT), EPI_MULTIPLIER, sum->b);
    EPI_PUSH(e->arena, e->stack, second);
    EPI_PUSH(e->arena, e->stack, first);
}

/* Whether a constant is a difference of rates, as beta - gamma is but the share 1 - p is not. */
static bool is_net_rate(const expansion *e, epi_ref ref) {
    epi_ref first = ref;
    bool subtracts = false;
    for (; epi_node_is_sum(node_at(e, ref)); ref = node_at(e, ref)->a) {
        subtracts |= node_at(e, ref)->op == EPI_OP_SUBTRACT;
    }
    return ref != first && ref != EPI_ONE && (subtracts || node_at(e, ref)->op == EPI_OP_NEGATE);
}

/* Constant sums are taken apart after all in two places: a compartment's own gain and loss in
 * (beta - gamma) I, and contacts, whose parts an equation may group in any way. */
static bool is_taken_apart(const expansion *e, const epi_product *product, epi_ref constant) {
    if (product->order == 1) {
        return product->needs[0] == product->row && is_net_rate(e, constant);
    }
    return product->order > 1 && product->flow == EPI_NONE &&
           epi_node_is_sum(node_at(e, constant)) && !epi_graph_varies(e->graph, constant) &&
           e->result->all.count < LARGE_MODEL;
}

static bool fork_constant(expansion *e, partial p, const epi_product *product) {
    const cell *cells = e->cells.items;
    int sum = 0;
    for (int k = p.done; k; k = cells[k].next) {
        epi_product_factor factor = cells[k].factor;
        bool constant = factor.kind == EPI_MULTIPLIER && !e->result->smooth[factor.ref];
        sum = constant && is_taken_apart(e, product, factor.ref) ? k : sum;
    }
    if (!sum) {
        return false;
    }
    partial rest = {0, 0, p.negated, p.subtracted};
    for (int k = p.done; k; k = e->cells.items[k].next) {
        epi_product_factor factor = e->cells.items[k].factor;
        rest.done = k == sum ? rest.done : prepend(e, rest.done, factor.kind, factor.ref, true);
    }
    fork_sum(e, rest, node_at(e, e->cells.items[sum].factor.ref));
    return true;
}

static int by_kind_and_node(const void *first, const void *second) {
    const epi_product_factor *a = first;
    const epi_product_factor *b = second;
    return a->kind != b->kind ? (int)a->kind - (int)b->kind : a->ref - b->ref;
}

static void add_needs(expansion *e, epi_product *product, epi_ref factor) {
    const epi_ints *needs = epi_needs_of(e->needs, factor);
    product->self_limiting |= epi_runs_out_with(e->needs, factor, product->row);
    for (int k = 0; k < needs->count && product->order < EPI_MAX_NEEDS; k++) {
        product->needs[product->order++] = needs->items[k];
        product->signature += epi_need_signature(needs->items[k]);
    }
}

static void finish(expansion *e, partial p) {
    epi_products *result = e->result;
    epi_product product = e->like;
    double value = p.negated ? -1 : 1;
    double fingerprint = 1;
    product.first_factor = result->factors.count;
    for (int k = p.done; k; k = e->cells.items[k].next) {
        epi_product_factor factor = e->cells.items[k].factor;
        EPI_PUSH(result->arena, result->factors, factor);
        if (factor.kind == EPI_MULTIPLIER) {
            value *= result->values[factor.ref];
            fingerprint *= result->arbitrary[factor.ref];
        } else if (factor.kind == EPI_DIVISOR) {
            value /= result->values[factor.ref];
            fingerprint /= result->arbitrary[factor.ref];
        }
        if (factor.kind == EPI_MULTIPLIER && result->smooth[factor.ref]) {
            add_needs(e, &product, factor.ref);
        }
    }
    if (fork_constant(e, p, &product)) {
        result->factors.count = product.first_factor;
        return;
    }
    product.factor_count = result->factors.count - product.first_factor;
    if (product.factor_count > 1) {
        qsort(result->factors.items + product.first_factor, (size_t)product.factor_count,
              sizeof(epi_product_factor), by_kind_and_node);
    }
    product.negated = p.negated;
    product.subtracted = p.subtracted;
    product.gain = isnan(value) ? !p.negated : !signbit(value); /* -0 is a loss switched off */
    product.size = fabs(value);
    product.fingerprint = fabs(fingerprint);
    EPI_PUSH(result->arena, result->all, product);
}

static partial times_both(expansion *e, partial p, epi_factor_role kind, const epi_node *node) {
    double a = e->terms[node->a];
    double b = e->terms[node->b];
    bool too_many = a > 1 && b > 1 && a * b > LARGE_PRODUCT;
    p.pending = prepend(e, p.pending, kind, node->a, too_many && a <= b);
    p.pending = prepend(e, p.pending, kind, node->b, too_many && a > b);
    return p;
}

/* The exponent of a small whole power of a compartment, or 0. */
static int small_power(const expansion *e, const epi_node *node) {
    if (node->op != EPI_OP_POWER || node_at(e, node->a)->op != EPI_OP_STATE) {
        return 0;
    }
    const epi_node *exponent = node_at(e, node->b);
    bool small = exponent->value >= 1 && exponent->value <= HIGHEST_POWER;
    return !exponent->depends && small && exponent->value == floor(exponent->value)
               ? (int)exponent->value
               : 0;
}

/* Takes the first pending factor apart, and puts what becomes of the product on the stack. */
static void take_apart(expansion *e, partial p) {
    cell next = e->cells.items[p.pending];
    epi_factor_role kind = next.factor.kind;
    epi_ref ref = next.factor.ref;
    const epi_node *node = node_at(e, ref);
    epi_op op = next.whole ? EPI_OP_NUMBER : node->op;
    bool expands = e->result->smooth[ref] && kind == EPI_MULTIPLIER && !next.whole;
    p.pending = next.next;
    if (ref == EPI_ZERO && kind == EPI_MULTIPLIER) {
        return;
    }
    if (expands && epi_node_is_sum(node) && !sum_stays_whole(e, ref)) {
        fork_sum(e, p, node);
        return;
    }
    if (expands && op == EPI_OP_IF) {
        partial other = times(e, times(e, p, EPI_IF_FALSE, node->a), kind, node->c);
        EPI_PUSH(e->arena, e->stack, other);
        p = times(e, times(e, p, EPI_IF_TRUE, node->a), kind, node->b);
    } else if (expands && small_power(e, node)) {
        for (int k = small_power(e, node); k > 0; k--) {
            p = times(e, p, kind, node->a);
        }
    } else if (op == EPI_OP_NEGATE || (expands && op == EPI_OP_DERIVED)) {
        p = times(e, negated(p, op == EPI_OP_NEGATE), kind, node->a);
    } else if (op == EPI_OP_MULTIPLY) {
        p = times_both(e, p, kind, node);
    } else if (op == EPI_OP_DIVIDE && kind == EPI_MULTIPLIER) {
        p = times(e, times(e, p, EPI_DIVISOR, node->b), kind, node->a);
    } else if (ref != EPI_ONE || kind >= EPI_IF_TRUE) {
        p.done = prepend(e, p.done, kind, ref, true);
    }
    EPI_PUSH(e->arena, e->stack, p);
}

static void expand(expansion *e, int row, int flow, epi_ref ref, bool negate) {
    e->like = (epi_product){.row = row, .flow = flow, .total = EPI_NONE};
    e->cells.count = 1;
    partial whole = times(e, negated((partial){0}, negate), EPI_MULTIPLIER, ref);
    EPI_PUSH(e->arena, e->stack, whole);
    while (e->stack.count) {
        if (++e->work > MAX_WORK || e->result->all.count > MAX_PRODUCTS) {
            epi_raise_too_many_terms(e->arena);
        }
        partial p = e->stack.items[--e->stack.count];
        (p.pending ? take_apart : finish)(e, p);
    }
}

/* Parameters that are defined from others follow them. */
static void evaluate_at_both_points(epi_products *self) {
    const epi_model *model = self->model;
    double *state = EPI_NEW(self->arena, double, model->compartments.count);
    double *overrides = EPI_NEW(self->arena, double, model->parameters.count);
    epi_point point = epi_point_at_start(model, state, NULL);
    for (int i = 0; i < model->compartments.count; i++) {
        double initial = epi_initial_value(model, i);
        state[i] = initial == 0 ? FEW : initial;
    }
    self->values = epi_evaluate_all(self->arena, &model->graph, &point);
    epi_random random = {1};
    for (int i = 0; i < model->compartments.count; i++) {
        state[i] = 0.1 * (1 + epi_random_uniform(&random));
    }
    for (int i = 0; i < model->parameters.count; i++) {
        const epi_node *node = epi_graph_at(&model->graph, model->parameters.items[i].node);
        bool follows = epi_graph_at(&model->graph, node->a)->depends & EPI_ON_PARAMETER;
        overrides[i] = follows ? NAN : 0.1 * (1 + epi_random_uniform(&random));
    }
    point.overrides = overrides;
    self->arbitrary = epi_evaluate_all(self->arena, &model->graph, &point);
}

static expansion begin(epi_arena *arena, const epi_model *model) {
    epi_products *self = EPI_NEW(arena, epi_products, 1);
    *self = (epi_products){arena, model, .smooth = epi_dependence_on(arena, model, NULL).depends};
    int *compartments = EPI_NEW(arena, int, model->compartments.count);
    for (int i = 0; i < model->compartments.count; i++) {
        compartments[i] = i;
        EPI_PUSH(arena, self->members, (epi_ints){compartments + i, 1, 1});
    }
    evaluate_at_both_points(self);
    epi_arena *scratch = epi_arena_child(arena);
    expansion e = {scratch,
                   self,
                   &model->graph,
                   epi_need_finder_new(scratch, self),
                   .terms = EPI_NEW(scratch, double, model->graph.nodes.count),
                   .is_total = EPI_NEW(scratch, bool, model->graph.nodes.count)};
    EPI_PUSH(scratch, e.cells, (cell){0});
    count_terms(&e);
    return e;
}

static int in_order(const void *first, const void *second) {
    const epi_product *a = first;
    const epi_product *b = second;
    if (a->row != b->row || a->gain != b->gain) {
        return 2 * (a->row - b->row) + (a->gain - b->gain);
    }
    if (a->signature != b->signature) {
        return a->signature < b->signature ? -1 : 1;
    }
    return a->first_factor - b->first_factor;
}

static epi_products *end(expansion *e) {
    epi_products *self = e->result;
    epi_arena_free(e->arena);
    int rows = self->model->compartments.count;
    self->starts = EPI_NEW(self->arena, int, 2 * rows + 1);
    self->all.items = self->all.count ? self->all.items : EPI_NEW(self->arena, epi_product, 1);
    qsort(self->all.items, (size_t)self->all.count, sizeof(epi_product), in_order);
    for (int i = 0; i < self->all.count; i++) {
        self->starts[2 * self->all.items[i].row + self->all.items[i].gain + 1]++;
    }
    for (int i = 0; i < 2 * rows; i++) {
        self->starts[i + 1] += self->starts[i];
    }
    return self;
}

epi_products *epi_products_new(epi_arena *arena, const epi_model *model) {
    expansion e = begin(arena, model);
    for (int row = 0; row < model->compartments.count; row++) {
        if (!model->compartments.items[row].has_flows) {
            expand(&e, row, EPI_NONE, model->compartments.items[row].rate, false);
        }
    }
    for (int i = 0; i < model->flows.count; i++) {
        const epi_flow *flow = &model->flows.items[i];
        if (flow->from != EPI_NONE && flow->from != flow->to) {
            expand(&e, flow->from, i, flow->rate, true);
        }
        if (flow->to != EPI_NONE && flow->from != flow->to) {
            expand(&e, flow->to, i, flow->rate, false);
        }
    }
    epi_products *self = end(&e);
    epi_relate_products(self);
    return self;
}

epi_products *epi_products_of_events(epi_arena *arena, const epi_model *model) {
    expansion e = begin(arena, model);
    for (int i = 0; i < model->events.count; i++) {
        const epi_event *event = &model->events.items[i];
        for (int k = 0; k < event->assignments.count && event->kind == EPI_EVENT_EVERY; k++) {
            const epi_node *target = node_at(&e, event->assignments.items[k].target);
            if (target->op == EPI_OP_STATE) {
                expand(&e, target->index, EPI_NONE, event->assignments.items[k].value, false);
            }
        }
    }
    return end(&e);
}

epi_product_range epi_row_products(const epi_products *self, int row, bool gains) {
    const int *start = self->starts + 2 * row + gains;
    return (epi_product_range){self->all.items + start[0], self->all.items + start[1]};
}

/* By bisection: the first product whose signature is not below this one, or else is above it. */
static epi_product *first_from(epi_product_range range, uint64_t signature, bool above) {
    while (range.begin < range.end) {
        epi_product *middle = range.begin + (range.end - range.begin) / 2;
        if (middle->signature < signature || (above && middle->signature == signature)) {
            range.begin = middle + 1;
        } else {
            range.end = middle;
        }
    }
    return range.begin;
}

epi_product_range epi_like_products(const epi_products *self, int row, bool gains,
                                    uint64_t signature) {
    epi_product_range all = epi_row_products(self, row, gains);
    return (epi_product_range){first_from(all, signature, false), first_from(all, signature, true)};
}
