/* Flows say what is a new infection. Equations do not, so their terms are judged by form:
 *
 *   a gain whose rate per infected depends on the state, as beta S     a new infection
 *   a gain that a loss of the same infected pays for, as sigma E       a transfer
 *   any other gain of hosts, as births to infected mothers             a new infection
 *   any other gain, as shedding into water                             a transfer
 *   a loss, and a constant gain within one, as in -(mu - p mu) I       a transfer
 *   a loss that lessens an infection, as in beta S I - u beta S I      a new infection
 */
#include "reproduction/generation.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_DEPTH = 40, MAX_LEAVES = 32, MAX_VISITS = 256, MAX_COMPARED = 64 };

typedef enum { IN_EQUATION, IN_LOSS, FROM_UNINFECTED, FROM_OUTSIDE, BETWEEN_INFECTED } origin;

typedef struct {
    epi_coupling term;
    origin origin;
    int source;   /* the uninfected compartment that a flow leaves, or EPI_NONE */
    double value; /* of the coefficient, near the initial state */
    bool gain;
    bool paid_for; /* people move from the column to the row */
    bool infection;
} piece;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    epi_generation *result;
    epi_graph *graph;
    EPI_LIST(piece) pieces; /* row by row */
    int *row_start;
    double *values;
    bool *entry; /* by compartment: it receives new infections */
} sorter;

static epi_node node_at(const sorter *s, epi_ref ref) {
    return *epi_graph_at(s->graph, ref);
}

static bool on_state(const sorter *s, epi_ref ref) {
    return node_at(s, ref).depends & EPI_ON_STATE;
}

/* ---- Taking apart a coefficient like beta S/N - gamma ---- */

/* People, or a share of people: what 1 - I/N and N - I - R subtract. */
static bool is_population(const sorter *s, epi_ref ref, int depth) {
    epi_node node = node_at(s, ref);
    if (depth < MAX_DEPTH && node.op == EPI_OP_ADD) {
        return is_population(s, node.b, MAX_DEPTH) && is_population(s, node.a, depth + 1);
    }
    if (depth < MAX_DEPTH && (node.op == EPI_OP_DIVIDE || node.op == EPI_OP_DERIVED)) {
        return is_population(s, node.a, depth + 1);
    }
    return node.op == EPI_OP_STATE;
}

/* Whether it is 1, or 1 less some shares. */
static bool is_remainder(const sorter *s, epi_ref ref) {
    for (int depth = 0; depth < MAX_DEPTH && node_at(s, ref).op == EPI_OP_SUBTRACT; depth++) {
        ref = node_at(s, ref).a;
    }
    return ref == EPI_ONE;
}

/* Whether it is a difference of rates, perhaps scaled. */
static bool is_balance(const sorter *s, epi_ref ref, int depth, int *visits) {
    epi_node node = node_at(s, ref);
    if (depth > MAX_DEPTH || ++*visits > MAX_VISITS) {
        return false;
    }
    switch ((epi_op)node.op) {
    case EPI_OP_SUBTRACT:
        return !is_remainder(s, node.a) && !is_population(s, node.b, 0);
    case EPI_OP_ADD:
        for (int k = 0; k < 2; k++) {
            epi_ref part = k ? node.b : node.a;
            epi_node inner = node_at(s, part);
            bool negative =
                inner.op == EPI_OP_NEGATE ? !is_population(s, inner.a, 0) : inner.value < 0;
            if (negative ? (k ? node.a : node.b) != EPI_ONE
                         : is_balance(s, part, depth + 1, visits)) {
                return true;
            }
        }
        return false;
    case EPI_OP_MULTIPLY:
        return (!on_state(s, node.b) && is_balance(s, node.a, depth + 1, visits)) ||
               (!on_state(s, node.a) && is_balance(s, node.b, depth + 1, visits));
    case EPI_OP_NEGATE:
    case EPI_OP_DERIVED:
    case EPI_OP_DIVIDE:
        return is_balance(s, node.a, depth + 1, visits);
    default:
        return false;
    }
}

static bool splits(const sorter *s, epi_ref ref, int depth) {
    return is_balance(s, ref, depth, &(int){0});
}

/* Adds `scale` times `ref`, as several pieces if it is a balance. */
static void add_parts(sorter *s, piece like, epi_ref ref, epi_ref scale, int depth) {
    epi_graph *graph = s->graph;
    epi_node node = node_at(s, ref);
    if (s->pieces.count >= 2 * EPI_MAX_TERMS) {
        epi_raise_too_many_terms(s->arena);
    }
    if (like.term.row != like.term.column || !splits(s, ref, depth)) {
        like.term.coefficient = epi_graph_multiply(graph, scale, ref);
        EPI_PUSH(s->arena, s->pieces, like);
    } else if (node.op == EPI_OP_ADD || node.op == EPI_OP_SUBTRACT) {
        add_parts(s, like, node.a, scale, depth + 1);
        scale = node.op == EPI_OP_ADD ? scale : epi_graph_negate(graph, scale);
        add_parts(s, like, node.b, scale, depth + 1);
    } else if (node.op == EPI_OP_MULTIPLY) {
        bool first = !on_state(s, node.b) && splits(s, node.a, depth + 1);
        scale = epi_graph_multiply(graph, scale, first ? node.b : node.a);
        add_parts(s, like, first ? node.a : node.b, scale, depth + 1);
    } else {
        scale = node.op == EPI_OP_NEGATE   ? epi_graph_negate(graph, scale)
                : node.op == EPI_OP_DIVIDE ? epi_graph_divide(graph, scale, node.b)
                                           : scale;
        add_parts(s, like, node.a, scale, depth + 1);
    }
}

static void add_rate(sorter *s, epi_linearizer *linearizer, piece like, epi_ref rate, bool leaves) {
    int first = linearizer->terms.count;
    origin written = like.origin;
    epi_linearize(linearizer, like.term.row, rate);
    for (int k = first; k < linearizer->terms.count; k++) {
        like.term = linearizer->terms.items[k];
        epi_ref sign = leaves ? epi_graph_negate(s->graph, EPI_ONE) : EPI_ONE;
        bool loss = leaves != (node_at(s, like.term.coefficient).op == EPI_OP_NEGATE);
        like.origin = loss && written == IN_EQUATION ? IN_LOSS : written;
        add_parts(s, like, like.term.coefficient, sign, 0);
    }
}

static void add_flow(sorter *s, epi_linearizer *linearizer, int row, const epi_flow *flow) {
    int other = flow->from == row ? flow->to : flow->from;
    piece like = {.term.row = row, .origin = IN_EQUATION, .source = EPI_NONE};
    if (other != EPI_NONE && s->result->infected[other]) {
        like.origin = BETWEEN_INFECTED;
    } else if (flow->to == row) {
        like.origin = other == EPI_NONE ? FROM_OUTSIDE : FROM_UNINFECTED;
        like.source = other;
    }
    add_rate(s, linearizer, like, flow->rate, flow->from == row);
}

static void gather_pieces(sorter *s) {
    const epi_model *model = s->model;
    int count = model->compartments.count;
    epi_ints *flows = EPI_NEW(s->arena, epi_ints, count + 1) - EPI_NONE;
    for (int i = 0; i < model->flows.count; i++) {
        const epi_flow *flow = &model->flows.items[i];
        if (flow->from != flow->to) {
            EPI_PUSH(s->arena, flows[flow->from], i);
            EPI_PUSH(s->arena, flows[flow->to], i);
        }
    }
    epi_linearizer linearizer = epi_linearizer_make(s->arena, model, s->graph, s->result->infected);
    linearizer.per_head = true;
    for (int row = 0; row < count; row++) {
        const epi_compartment *compartment = &model->compartments.items[row];
        if (s->result->infected[row] && !compartment->has_flows) {
            piece like = {.term.row = row, .origin = IN_EQUATION, .source = EPI_NONE};
            add_rate(s, &linearizer, like, compartment->rate, false);
        }
        for (int k = 0; k < flows[row].count && s->result->infected[row]; k++) {
            add_flow(s, &linearizer, row, &model->flows.items[flows[row].items[k]]);
        }
        s->row_start[row + 1] = s->pieces.count;
    }
    s->result->curved = linearizer.curved;
}

/* Signs are read near the initial state, with few infected and no compartment quite empty. */
static void weigh_pieces(sorter *s) {
    const epi_model *model = s->model;
    double *state = EPI_NEW(s->arena, double, model->compartments.count);
    for (int i = 0; i < model->compartments.count; i++) {
        double initial = node_at(s, model->compartments.items[i].initial).value;
        state[i] = s->result->infected[i] || initial == 0 ? 1e-12 : initial;
    }
    s->values = epi_evaluate_all(s->arena, s->graph,
                                 &(epi_point){.state = state, .curves = model->curves.items});
    for (int i = 0; i < s->pieces.count; i++) {
        piece *p = &s->pieces.items[i];
        p->value = s->values[p->term.coefficient];
        p->gain = p->value != 0 ? p->value > 0 : !signbit(p->value);
    }
}

/* ---- What two coefficients have in common ---- */

typedef struct {
    int count, visits;
    epi_ref refs[MAX_LEAVES];
} leaves;

static void gather_leaves(const sorter *s, epi_ref ref, epi_op op, leaves *found) {
    if (ref == EPI_NONE || ++found->visits > MAX_VISITS || found->count == MAX_LEAVES) {
        return;
    }
    epi_node node = node_at(s, ref);
    if (node.op == op) {
        found->refs[found->count++] = ref;
    }
    if (op == EPI_OP_STATE && node.op != EPI_OP_MULTIPLY && node.op != EPI_OP_NEGATE) {
        /* Only a compartment that is a plain factor counts. */
        gather_leaves(s, node.op == EPI_OP_DIVIDE ? node.a : EPI_NONE, op, found);
        return;
    }
    gather_leaves(s, node.a, op, found);
    gather_leaves(s, node.b, op, found);
    gather_leaves(s, node.c, op, found);
}

static bool share(const sorter *s, const piece *a, const piece *b, epi_op op) {
    leaves first = {0};
    leaves second = {0};
    gather_leaves(s, a->term.coefficient, op, &first);
    gather_leaves(s, b->term.coefficient, op, &second);
    for (int i = 0; i < first.count; i++) {
        for (int k = 0; k < second.count; k++) {
            if (first.refs[i] == second.refs[k]) {
                return true;
            }
        }
    }
    return false;
}

static bool is_paid_for(const sorter *s, const piece *gain, const epi_ints *losses) {
    if (gain->origin != IN_EQUATION || gain->term.row == gain->term.column) {
        return gain->origin == BETWEEN_INFECTED;
    }
    int depends = node_at(s, gain->term.coefficient).depends;
    bool related = false;
    double lost = 0;
    for (int k = 0; k < losses->count && k < MAX_COMPARED; k++) {
        const piece *loss = &s->pieces.items[losses->items[k]];
        lost -= loss->value;
        if (!(depends & EPI_ON_STATE)) {
            bool numbers = !depends && !node_at(s, loss->term.coefficient).depends;
            related = related || numbers || share(s, gain, loss, EPI_OP_PARAMETER);
        } else if (on_state(s, loss->term.coefficient)) {
            related |= gain->value > 0 && fabs(gain->value + loss->value) <= 1e-12 * gain->value;
        }
    }
    return related && gain->value <= lost * (1 + 1e-12);
}

static bool lessens_infection(const sorter *s, const piece *loss) {
    int row = loss->term.row;
    if (loss->origin == BETWEEN_INFECTED || !s->entry[row] ||
        !on_state(s, loss->term.coefficient)) {
        return false;
    }
    if (loss->term.column != row) {
        return true;
    }
    for (int i = s->row_start[row]; i < s->row_start[row + 1]; i++) {
        const piece *other = &s->pieces.items[i];
        if (other->infection && other->gain && other->term.column == row &&
            share(s, loss, other, EPI_OP_STATE) && share(s, loss, other, EPI_OP_PARAMETER)) {
            return true;
        }
    }
    return false;
}

/* ---- Sorting ---- */

/* Marks the infections by contact, and tells whether there are any. */
static bool mark_contacts(sorter *s) {
    epi_ints *losses = EPI_NEW(s->arena, epi_ints, s->model->compartments.count);
    for (int i = 0; i < s->pieces.count; i++) {
        const piece *p = &s->pieces.items[i];
        if (!p->gain && p->term.row == p->term.column) {
            EPI_PUSH(s->arena, losses[p->term.row], i);
        }
    }
    bool any = false;
    for (int i = 0; i < s->pieces.count; i++) {
        piece *p = &s->pieces.items[i];
        p->paid_for = p->gain && is_paid_for(s, p, &losses[p->term.column]);
        bool contact = p->origin == FROM_UNINFECTED || on_state(s, p->term.coefficient);
        p->infection = p->gain && !p->paid_for && contact;
        s->entry[p->term.row] |= p->infection;
        any |= p->infection;
    }
    return any;
}

static void mark_infections(sorter *s) {
    bool by_contact = mark_contacts(s);
    bool *host = EPI_NEW(s->arena, bool, s->model->compartments.count);
    for (int i = 0; i < s->pieces.count; i++) {
        host[s->pieces.items[i].term.row] |= s->pieces.items[i].paid_for;
    }
    for (int i = 0; i < s->pieces.count; i++) {
        piece *p = &s->pieces.items[i];
        int row = p->term.row;
        if (!p->gain) {
            p->infection = lessens_infection(s, p);
        } else if (!p->paid_for && !p->infection) {
            bool births = host[row] && (p->term.column == row || p->origin == FROM_OUTSIDE);
            p->infection = !by_contact || (p->origin != IN_LOSS && (s->entry[row] || births));
        }
    }
}

/* ---- Where the infected came from ---- */

/* Adds to `weights` the slope of `ref` by each compartment, with divisors held fixed. */
static void credit(const sorter *s, epi_ref ref, double slope, double *weights, leaves *found) {
    epi_node node = node_at(s, ref);
    if (!on_state(s, ref) || ++found->visits > MAX_VISITS) {
        return;
    }
    if (node.op == EPI_OP_STATE && found->count < MAX_LEAVES) {
        weights[node.index] += slope;
        found->refs[found->count++] = node.index;
    }
    epi_ref operands[2];
    for (int k = epi_smooth_operands(&node, false, operands); k-- > 0;) {
        bool negated = node.op == EPI_OP_NEGATE || (node.op == EPI_OP_SUBTRACT && k == 1);
        double factor = node.op == EPI_OP_MULTIPLY ? s->values[operands[1 - k]] + 1e-50
                        : node.op == EPI_OP_DIVIDE ? 1 / s->values[node.b]
                        : negated                  ? -1
                                                   : 1;
        credit(s, operands[k], slope * factor, weights, found);
    }
}

/* The most susceptible of the compartments that feed a row. `weights` is zero before and after. */
static int home_of_entry(const sorter *s, int row, double *weights) {
    epi_ints candidates = {0};
    int fallback = EPI_NONE;
    for (int i = s->row_start[row]; i < s->row_start[row + 1]; i++) {
        const piece *p = &s->pieces.items[i];
        leaves found = {0};
        if (p->infection) {
            credit(s, p->term.coefficient, 1, weights, &found);
            fallback = fallback == EPI_NONE ? p->source : fallback;
        }
        for (int k = 0; k < found.count; k++) {
            if (p->source == EPI_NONE || p->source == found.refs[k]) {
                EPI_PUSH(s->arena, candidates, found.refs[k]);
            } else {
                weights[found.refs[k]] = 0;
            }
        }
    }
    int best = fallback;
    double most = 0;
    for (int k = 0; k < candidates.count; k++) {
        int candidate = candidates.items[k];
        double weight = weights[candidate];
        weights[candidate] = 0;
        if (!s->result->infected[candidate] &&
            (weight > most || (weight == most && most > 0 && candidate < best))) {
            best = candidate;
            most = weight;
        }
    }
    return best;
}

/* Each compartment takes the home of the nearest entry upstream. */
static void find_homes(sorter *s) {
    int count = s->model->compartments.count;
    int *home = s->result->home;
    double *weights = EPI_NEW(s->arena, double, count);
    epi_ints *downstream = EPI_NEW(s->arena, epi_ints, count);
    epi_ints queue = {0};
    for (int i = 0; i < s->pieces.count; i++) {
        const piece *p = &s->pieces.items[i];
        if (p->paid_for) {
            EPI_PUSH(s->arena, downstream[p->term.column], p->term.row);
        }
    }
    for (int row = 0; row < count; row++) {
        home[row] = s->entry[row] ? home_of_entry(s, row, weights) : EPI_NONE;
        if (home[row] != EPI_NONE) {
            EPI_PUSH(s->arena, queue, row);
        }
    }
    for (int at = 0; at < queue.count; at++) {
        int from = queue.items[at];
        for (int k = 0; k < downstream[from].count; k++) {
            int to = downstream[from].items[k];
            if (home[to] == EPI_NONE) {
                home[to] = home[from];
                EPI_PUSH(s->arena, queue, to);
            }
        }
    }
}

static void activate(epi_arena *arena, epi_generation *result, int compartment) {
    if (result->slot[compartment] == EPI_NONE) {
        result->slot[compartment] = result->active.count;
        EPI_PUSH(arena, result->active, compartment);
    }
}

/* Dead ends have no bearing on R0, and would make V singular if nobody left them. */
static void find_active(epi_arena *arena, const sorter *s) {
    epi_generation *result = s->result;
    for (int i = 0; i < s->model->compartments.count; i++) {
        result->slot[i] = EPI_NONE;
    }
    for (int k = 0; k < result->infections.count; k++) {
        activate(arena, result, result->infections.items[k].column);
    }
    for (int at = 0; at < result->active.count; at++) {
        int row = result->active.items[at];
        bool entry = false;
        for (int i = s->row_start[row]; i < s->row_start[row + 1]; i++) {
            activate(arena, result, s->pieces.items[i].term.column);
            entry |= s->pieces.items[i].infection;
        }
        if (entry) {
            EPI_PUSH(arena, result->entries, row);
        }
    }
}

epi_generation *epi_generation_new(epi_arena *arena, const epi_model *model, const bool *infected) {
    int count = model->compartments.count;
    epi_generation *result = EPI_NEW(arena, epi_generation, 1);
    *result = (epi_generation){.graph = epi_graph_copy(arena, &model->graph),
                               .infected = infected,
                               .home = EPI_NEW(arena, int, count),
                               .slot = EPI_NEW(arena, int, count)};
    epi_arena *scratch = epi_arena_child(arena);
    sorter s = {.arena = scratch,
                .model = model,
                .result = result,
                .graph = &result->graph,
                .row_start = EPI_NEW(scratch, int, count + 1),
                .entry = EPI_NEW(scratch, bool, count)};
    gather_pieces(&s);
    weigh_pieces(&s);
    mark_infections(&s);
    for (int i = 0; i < s.pieces.count; i++) {
        const piece *p = &s.pieces.items[i];
        epi_couplings *terms = p->infection ? &result->infections : &result->transfers;
        EPI_PUSH(arena, *terms, p->term);
    }
    find_homes(&s);
    find_active(arena, &s);
    epi_arena_free(scratch);
    return result;
}
