/* A total w·x of the model x' = f(x) is conserved when w·f vanishes identically. So the weights w
 * form the left null space of a matrix whose columns are the values of f at enough points.
 *
 * The points are random and the arithmetic is modulo a 62-bit prime, where it is exact. This is the
 * identity test of Schwartz (1980): a zero by chance has a probability near 1e-18. A function that
 * is not rational acts as a hash of its arguments, so only equal calls cancel. The weights are
 * recovered from their residues by rational reconstruction (Wang 1981).
 *
 * The null space costs cubic time. A large model is instead split into groups of compartments that
 * are connected, and the plain sum of each group is tested. */
#include "model/conservation.h"

#include <flint/fmpq.h>
#include <flint/nmod_mat.h>
#include <flint/ulong_extras.h>
#include <math.h>
#include <stdlib.h>

#if __has_include(<flint/nmod.h>) /* since FLINT 2.9 */
#include <flint/nmod.h>
#endif

enum {
    MAX_COMPLETE_COMPARTMENTS = 500, /* the largest model whose whole null space is found */
    MAX_COMPLETE_WORK = 20000000,    /* and its most compartments times nodes */
    MAX_WEIGHT = 10000000,           /* far below the root of the prime, as reconstruction needs */
    MAX_EXPONENT = 10000000,         /* a larger power counts as a function that is not rational */
    SPARE_POINTS = 2                 /* beyond one for each compartment */
};

static const ulong PRIME = 4611686018427387847U; /* 2^62 - 57 */

/* ---- The rates at random points, modulo the prime ---- */

typedef struct {
    const epi_model *model;
    epi_ints order; /* the nodes that the rates need */
    nmod_t field;
    const int *assigned; /* by node: nonzero if an event changes it */
    ulong *values;       /* by node, at the current point */
} sampler;

/* A hash of two numbers, which serves as a random residue. */
static ulong mix(uint64_t a, uint64_t b) {
    uint64_t x = (a + 0x9E3779B97F4A7C15U) * 0xBF58476D1CE4E5B9U;
    x = (x ^ (x >> 31) ^ b) * 0x94D049BB133111EBU;
    x = (x ^ (x >> 29)) * 0xBF58476D1CE4E5B9U;
    return (x ^ (x >> 32)) % PRIME;
}

static ulong whole_power(const sampler *s, ulong base, long exponent) {
    ulong power = nmod_pow_ui(base, (ulong)labs(exponent), s->field);
    return exponent < 0 && power ? nmod_inv(power, s->field) : power;
}

/* A decimal is taken exactly, so that 0.1 + 0.2 - 0.3 is zero. */
static ulong decimal_residue(const sampler *s, const char *text) {
    ulong digits = 0;
    long exponent = 0;
    bool in_fraction = false;
    const char *at = text;
    for (; *at && *at != 'e' && *at != 'E'; at++) {
        in_fraction |= *at == '.';
        if (*at >= '0' && *at <= '9') {
            digits = nmod_add(nmod_mul(digits, 10, s->field), (ulong)(*at - '0'), s->field);
            exponent -= in_fraction;
        }
    }
    exponent += *at ? strtol(at + 1, NULL, 10) : 0;
    digits = nmod_mul(digits, whole_power(s, 10, exponent), s->field);
    return *text == '-' ? nmod_neg(digits, s->field) : digits;
}

static ulong number_residue(const sampler *s, const epi_node *node) {
    if (node->index != EPI_NONE) {
        return decimal_residue(s, s->model->graph.literals.items[node->index]);
    }
    char text[32];
    epi_print_to(text, sizeof text, "%.15g", node->value);
    return decimal_residue(s, text);
}

static ulong residue(const sampler *s, epi_ref ref, int point) {
    const epi_graph *graph = &s->model->graph;
    const epi_node *node = epi_graph_at(graph, ref);
    ulong a = s->values[node->a];
    ulong b = s->values[node->b];
    switch ((epi_op)node->op) {
    case EPI_OP_NUMBER:
        return point == 0 ? number_residue(s, node) : s->values[ref];
    case EPI_OP_PARAMETER:
        if (!s->assigned[ref] && (epi_graph_at(graph, node->a)->depends & EPI_ON_PARAMETER)) {
            return a;
        }
        return mix((uint64_t)ref, (uint64_t)point);
    case EPI_OP_PI:
    case EPI_OP_TIME:
    case EPI_OP_STATE:
    case EPI_OP_CURVE:
        return mix((uint64_t)ref, (uint64_t)point);
    case EPI_OP_DERIVED:
        return a;
    case EPI_OP_NEGATE:
        return nmod_neg(a, s->field);
    case EPI_OP_ADD:
        return nmod_add(a, b, s->field);
    case EPI_OP_SUBTRACT:
        return nmod_sub(a, b, s->field);
    case EPI_OP_MULTIPLY:
        return nmod_mul(a, b, s->field);
    case EPI_OP_DIVIDE:
        return b ? nmod_div(a, b, s->field) : mix((uint64_t)ref, (uint64_t)point);
    case EPI_OP_IF: { /* a random blend of the branches, so a law must hold in both */
        ulong c = s->values[node->c];
        return nmod_add(c, nmod_mul(mix(a, 0), nmod_sub(b, c, s->field), s->field), s->field);
    }
    case EPI_OP_POWER: {
        const epi_node *exponent = epi_graph_at(graph, node->b);
        if (exponent->op == EPI_OP_NUMBER && exponent->value == floor(exponent->value) &&
            fabs(exponent->value) < MAX_EXPONENT) {
            return whole_power(s, a, (long)exponent->value);
        }
        break;
    }
    default:
        break;
    }
    return mix(mix(a, b), (uint64_t)node->op << 8 | node->function);
}

/* Points must be taken in turn from 0, where the residues of the numbers are found. */
static void sample(sampler *s, int point) {
    for (int i = 0; i < s->order.count; i++) {
        s->values[s->order.items[i]] = residue(s, s->order.items[i], point);
    }
}

/* Derivatives of different orders never cancel, so each order gets a random factor. */
static ulong sampled_rate(const sampler *s, int index, int point) {
    const epi_compartment *compartment = &s->model->compartments.items[index];
    ulong order = compartment->caputo == EPI_NONE ? 1 : s->values[compartment->caputo];
    return nmod_mul(s->values[compartment->rate], mix(order, (uint64_t)point), s->field);
}

static sampler sampler_make(epi_arena *arena, const epi_model *model) {
    sampler s = {.model = model,
                 .assigned = epi_model_assignment_counts(arena, model),
                 .values = EPI_NEW_WITH_NONE(arena, ulong, model->graph.nodes.count)};
    nmod_init(&s.field, PRIME);
    epi_ints roots = {0};
    EPI_GATHER(arena, roots, model->compartments, rate);
    EPI_GATHER(arena, roots, model->compartments, caputo);
    s.order = epi_graph_dependencies(arena, &model->graph, roots.items, roots.count);
    return s;
}

static void add_total(epi_arena *arena, const sampler *s, epi_conservation *found,
                      const epi_ints *members, const int64_t *weights) {
    epi_total total = {members->count,
                       epi_duplicate(arena, members->items, members->count, sizeof(int)),
                       epi_duplicate(arena, weights, members->count, sizeof *weights), false};
    for (int k = 0; k < members->count; k++) {
        total.touched_by_events |=
            s->assigned[s->model->compartments.items[members->items[k]].node] > 0;
    }
    EPI_PUSH(arena, found->totals, total);
}

/* ---- Small models: the whole null space ---- */

/* The fraction with terms up to MAX_WEIGHT that has this residue, if there is one. FLINT keeps
 * integers below 2^62 in place, so these need no clearing. */
static bool reconstruct(ulong value, fmpq *fraction) {
    const fmpz residue = (fmpz)value, modulus = (fmpz)PRIME, bound = MAX_WEIGHT;
    return fmpq_reconstruct_fmpz_2(fraction, &residue, &modulus, &bound, &bound);
}

/* Scales fractions, one of which is 1, to coprime whole numbers of which the first is positive.
 * False if their common denominator is too large. */
static bool whole_weights(const fmpq *fractions, int count, int64_t *weights) {
    int64_t common = 1;
    for (int k = 0; k < count; k++) {
        common *= fractions[k].den / (int64_t)n_gcd((ulong)common, (ulong)fractions[k].den);
        if (common > MAX_WEIGHT) {
            return false;
        }
    }
    int sign = fractions[0].num < 0 ? -1 : 1;
    for (int k = 0; k < count; k++) {
        weights[k] = sign * fractions[k].num * (common / fractions[k].den);
    }
    return true;
}

EPI_DEFERRABLE(nmod_mat_clear)

static nmod_mat_struct *new_matrix(epi_arena *arena, int rows, int columns) {
    nmod_mat_struct *matrix = EPI_NEW(arena, nmod_mat_struct, 1);
    nmod_mat_init(matrix, rows, columns, PRIME);
    EPI_DEFER(arena, nmod_mat_clear, matrix);
    return matrix;
}

/* FLINT takes the basis from the reduced row echelon form. So each vector ends with a 1, at a
 * compartment where all the others are zero. */
static void find_all(epi_arena *arena, epi_arena *scratch, sampler *s, epi_conservation *found) {
    int count = s->model->compartments.count;
    nmod_mat_struct *rates = new_matrix(scratch, count + SPARE_POINTS, count);
    for (int point = 0; point < count + SPARE_POINTS; point++) {
        sample(s, point);
        for (int i = 0; i < count; i++) {
            nmod_mat_entry(rates, point, i) = sampled_rate(s, i, point);
        }
    }
    nmod_mat_struct *basis = new_matrix(scratch, count, count);
    slong nullity = nmod_mat_nullspace(basis, rates);

    fmpq *fractions = EPI_NEW(scratch, fmpq, count);
    int64_t *weights = EPI_NEW(scratch, int64_t, count);
    for (slong law = 0; law < nullity; law++) {
        epi_ints members = {0};
        bool small = true;
        for (int i = 0; i < count && small; i++) {
            if (nmod_mat_entry(basis, i, law)) {
                small = reconstruct(nmod_mat_entry(basis, i, law), &fractions[members.count]);
                EPI_PUSH(scratch, members, i);
            }
        }
        if (small && whole_weights(fractions, members.count, weights)) {
            add_total(arena, s, found, &members, weights);
        } else {
            found->complete = false;
        }
    }
}

/* ---- Large models: sums over connected compartments ---- */

/* The groups are a union-find forest, with path halving. This is the root of a compartment's. */
static int find_root(int *parents, int index) {
    while (parents[index] != index) {
        index = parents[index] = parents[parents[index]];
    }
    return index;
}

static void join(int *parents, int a, int b) {
    int first = find_root(parents, a);
    parents[first] = find_root(parents, b);
}

/* Joins the equations that mention the same compartment. */
static void join_equations(epi_arena *scratch, const epi_model *model, int *parents) {
    int *owners = EPI_NEW(scratch, int, model->graph.nodes.count); /* a compartment, plus 1 */
    epi_ints pending = {0};
    for (int i = 0; i < model->compartments.count; i++) {
        if (!model->compartments.items[i].has_flows) {
            EPI_PUSH(scratch, pending, model->compartments.items[i].rate);
        }
        while (pending.count) {
            epi_ref ref = pending.items[--pending.count];
            const epi_node *node = epi_graph_at(&model->graph, ref);
            if (!(node->depends & EPI_ON_STATE)) {
                continue;
            }
            if (owners[ref]) {
                join(parents, i, owners[ref] - 1);
                continue;
            }
            owners[ref] = i + 1;
            EPI_PUSH(scratch, pending, node->a == EPI_NONE ? EPI_ZERO : node->a);
            EPI_PUSH(scratch, pending, node->b == EPI_NONE ? EPI_ZERO : node->b);
        }
    }
}

static void find_sums(epi_arena *arena, epi_arena *scratch, sampler *s, epi_conservation *found) {
    const epi_model *model = s->model;
    int count = model->compartments.count;
    int *parents = EPI_NEW(scratch, int, count);
    int64_t *ones = EPI_NEW(scratch, int64_t, count);
    for (int i = 0; i < count; i++) {
        parents[i] = i;
        ones[i] = 1;
    }
    for (int i = 0; i < model->flows.count; i++) {
        const epi_flow *flow = &model->flows.items[i];
        if (flow->from != EPI_NONE && flow->to != EPI_NONE) {
            join(parents, flow->from, flow->to);
        }
    }
    join_equations(scratch, model, parents);

    sample(s, 0);
    ulong *sums = EPI_NEW(scratch, ulong, count);
    epi_ints *members = EPI_NEW(scratch, epi_ints, count);
    for (int i = 0; i < count; i++) {
        int group = find_root(parents, i);
        sums[group] = nmod_add(sums[group], sampled_rate(s, i, 0), s->field);
        EPI_PUSH(scratch, members[group], i);
    }
    for (int i = 0; i < count; i++) {
        int group = find_root(parents, i);
        if (sums[group] == 0 && members[group].count && members[group].items[0] == i) {
            add_total(arena, s, found, &members[group], ones);
        }
    }
}

epi_conservation epi_conservation_find(epi_arena *arena, const epi_model *model) {
    epi_arena *scratch = epi_arena_child(arena);
    sampler s = sampler_make(scratch, model);
    int count = model->compartments.count;
    epi_conservation found = {.complete = count <= MAX_COMPLETE_COMPARTMENTS &&
                                          (double)count * s.order.count <= MAX_COMPLETE_WORK};
    if (found.complete) {
        find_all(arena, scratch, &s, &found);
    } else {
        find_sums(arena, scratch, &s, &found);
    }
    epi_arena_free(scratch);
    return found;
}
