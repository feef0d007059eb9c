/* Builds the expression graph by hash-consing (Filliâtre and Conchon 2006): before a node is added,
 * it is looked up in a hash table by its operation and its operands' indices, and an equal node is
 * reused. That eliminates common subexpressions. Nodes are only ever appended, after their
 * operands, which keeps them in topological order.
 *
 * A new node is told at once what it depends on and, if it is a constant, its value. It is not
 * replaced by that value, because exact arithmetic and the writers need the expression itself. */
#include "model/graph.h"

#include "base/buffer.h"
#include "model/functions.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* A decimal of so many digits can be recovered from its double. Buckets come in powers of two. */
enum { DIGITS_OF_A_DOUBLE = 15, FIRST_BUCKET_COUNT = 256 };

double epi_node_apply(const epi_node *node, double a, double b, double c) {
    switch ((epi_op)node->op) {
    case EPI_OP_NEGATE:
        return -a;
    case EPI_OP_ADD:
        return a + b;
    case EPI_OP_SUBTRACT:
        return a - b;
    case EPI_OP_MULTIPLY:
        return a * b;
    case EPI_OP_DIVIDE:
        return a / b;
    case EPI_OP_POWER:
        return pow(a, b);
    case EPI_OP_CALL:
        return epi_functions[node->function].value(a);
    case EPI_OP_ABS:
        return fabs(a);
    case EPI_OP_MIN:
        return a < b || isnan(a) ? a : b;
    case EPI_OP_MAX:
        return a > b || isnan(a) ? a : b;
    case EPI_OP_FLOOR:
        return floor(a);
    case EPI_OP_MOD:
        return a - b * floor(a / b);
    case EPI_OP_LESS:
        return a < b;
    case EPI_OP_LESS_EQUAL:
        return a <= b;
    case EPI_OP_EQUAL:
        return a == b;
    case EPI_OP_NOT:
        return a == 0;
    case EPI_OP_AND:
        return a != 0 && b != 0;
    case EPI_OP_OR:
        return a != 0 || b != 0;
    case EPI_OP_IF:
        return a != 0 ? b : c;
    default:
        return a;
    }
}

/* ---- Hash-consing ---- */

/* Numbers are compared by their bits, so that NaN equals itself. */
static uint64_t number_bits(const epi_node *node) {
    uint64_t bits = 0;
    if (node->op == EPI_OP_NUMBER) {
        memcpy(&bits, &node->value, sizeof bits);
    }
    return bits;
}

/* The bucket of an equal node, or else the empty one where it belongs, by linear probing. */
static epi_ref *bucket_for(const epi_graph *graph, const epi_node *node) {
    uint64_t bits = number_bits(node);
    const int fields[] = {node->op << 8 | node->function, node->index, node->a, node->b, node->c};
    uint64_t hash = bits ^ (bits >> 32);
    for (int i = 0; i < EPI_COUNT(fields); i++) {
        hash = (hash + (uint32_t)fields[i]) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 29;
    }
    for (;; hash++) {
        epi_ref *bucket = &graph->buckets[hash & (graph->bucket_count - 1)];
        if (*bucket == EPI_NONE) {
            return bucket;
        }
        const epi_node *other = epi_graph_at(graph, *bucket);
        if (other->op == node->op && other->function == node->function &&
            other->index == node->index && other->a == node->a && other->b == node->b &&
            other->c == node->c && number_bits(other) == bits) {
            return bucket;
        }
    }
}

static void rehash(epi_graph *graph, size_t bucket_count) {
    graph->buckets = epi_resize(graph->arena, graph->buckets, bucket_count, sizeof(epi_ref));
    graph->bucket_count = bucket_count;
    memset(graph->buckets, 0xFF, bucket_count * sizeof(epi_ref)); /* all EPI_NONE */
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        *bucket_for(graph, epi_graph_at(graph, ref)) = ref;
    }
}

/* The EPI_ON flags that a node adds to those that it has inherited from its operands. */
static int own_dependence(const epi_graph *graph, const epi_node *node, int inherited) {
    switch ((epi_op)node->op) {
    case EPI_OP_TIME:
        return EPI_ON_TIME;
    case EPI_OP_STATE:
        return EPI_ON_STATE;
    case EPI_OP_PARAMETER:
    case EPI_OP_HELD:
        return EPI_ON_PARAMETER;
    case EPI_OP_INTEGRAL:
        return EPI_ON_INTEGRAL;
    case EPI_OP_CURVE:
        return EPI_ON_TIME | EPI_ON_SWITCH;
    case EPI_OP_IF:
        return epi_graph_varies(graph, node->a) ? EPI_ON_SWITCH : 0;
    default:
        return node->op >= EPI_OP_ABS && (inherited & EPI_VARIES) ? EPI_ON_SWITCH : 0;
    }
}

static void set_dependence_and_value(const epi_graph *graph, epi_node *node) {
    const epi_ref operands[] = {node->a, node->b, node->c};
    double values[] = {0, 0, 0};
    int inherited = 0;
    for (int i = 0; i < 3 && operands[i] != EPI_NONE; i++) {
        assert(operands[i] < graph->nodes.count); /* the topological order */
        inherited |= epi_graph_at(graph, operands[i])->depends;
        values[i] = epi_graph_at(graph, operands[i])->value;
    }
    node->depends = (uint8_t)(inherited | own_dependence(graph, node, inherited));
    if (node->depends & EPI_VARIES) {
        node->value = NAN;
    } else if (node->op == EPI_OP_PI) {
        node->value = M_PI;
    } else if (node->op != EPI_OP_NUMBER) {
        node->value = epi_node_apply(node, values[0], values[1], values[2]);
    }
}

/* Finds the node or adds it. The table is kept at most half full. */
static epi_ref intern(epi_graph *graph, epi_node node) {
    if (2 * (size_t)graph->nodes.count >= graph->bucket_count) {
        rehash(graph, 2 * graph->bucket_count);
    }
    epi_ref *bucket = bucket_for(graph, &node);
    if (*bucket == EPI_NONE) {
        if (graph->nodes.count >= EPI_MAX_NODES) {
            epi_raise(graph->arena, EPI_BAD_INPUT,
                      "the model is too large: it has more than %d terms", EPI_MAX_NODES);
        }
        set_dependence_and_value(graph, &node);
        node.where = graph->where;
        EPI_PUSH(graph->arena, graph->nodes, node);
        *bucket = graph->nodes.count - 1;
    }
    return *bucket;
}

void epi_graph_init(epi_graph *graph, epi_arena *arena) {
    *graph = (epi_graph){.arena = arena};
    rehash(graph, FIRST_BUCKET_COUNT);
    epi_graph_number(graph, 0); /* EPI_ZERO */
    epi_graph_number(graph, 1); /* EPI_ONE */
}

epi_graph epi_graph_copy(epi_arena *arena, const epi_graph *graph) {
    epi_graph copy = *graph;
    copy.arena = arena;
    EPI_UNSHARE(arena, copy.nodes);
    EPI_UNSHARE(arena, copy.literals);
    copy.buckets = epi_duplicate(arena, graph->buckets, graph->bucket_count, sizeof(epi_ref));
    return copy;
}

/* ---- Making nodes ---- */

/* Minus zero becomes zero. */
static epi_ref number_node(epi_graph *graph, int literal, double value) {
    epi_node like = {.op = EPI_OP_NUMBER, .index = literal, .value = value == 0 ? 0 : value};
    return epi_graph_rebuild(graph, like, EPI_NONE, EPI_NONE, EPI_NONE);
}

epi_ref epi_graph_number(epi_graph *graph, double value) {
    return number_node(graph, EPI_NONE, value);
}

epi_ref epi_graph_literal(epi_graph *graph, const char *decimal, double value) {
    size_t length = strlen(decimal);
    if (length <= DIGITS_OF_A_DOUBLE && fpclassify(value) != FP_SUBNORMAL) {
        return epi_graph_number(graph, value);
    }
    EPI_PUSH(graph->arena, graph->literals, epi_copy_text(graph->arena, decimal, length));
    return number_node(graph, graph->literals.count - 1, value);
}

epi_ref epi_graph_rebuild(epi_graph *graph, epi_node like, epi_ref a, epi_ref b, epi_ref c) {
    like.a = a;
    like.b = b;
    like.c = c;
    return intern(graph, like);
}

epi_ref epi_graph_node(epi_graph *graph, epi_op op, epi_ref a, epi_ref b, epi_ref c) {
    return epi_graph_rebuild(graph, (epi_node){.op = (uint8_t)op}, a, b, c);
}

epi_ref epi_graph_unary(epi_graph *graph, epi_op op, epi_ref a) {
    return epi_graph_node(graph, op, a, EPI_NONE, EPI_NONE);
}

epi_ref epi_graph_binary(epi_graph *graph, epi_op op, epi_ref a, epi_ref b) {
    return epi_graph_node(graph, op, a, b, EPI_NONE);
}

epi_ref epi_graph_call(epi_graph *graph, int function, epi_ref a) {
    epi_node like = {.op = EPI_OP_CALL, .function = (uint8_t)function};
    return epi_graph_rebuild(graph, like, a, EPI_NONE, EPI_NONE);
}

epi_ref epi_graph_special_case(epi_graph *graph, epi_ref x, double value, epi_ref special,
                               epi_ref general) {
    epi_ref equal = epi_graph_binary(graph, EPI_OP_EQUAL, x, epi_graph_number(graph, value));
    epi_node like = {.op = EPI_OP_IF, .function = EPI_SPECIAL_CASE};
    return epi_graph_rebuild(graph, like, equal, special, general);
}

epi_ref epi_graph_symbol(epi_graph *graph, epi_op op, int index, epi_ref a) {
    epi_node like = {.op = (uint8_t)op, .index = index};
    return epi_graph_rebuild(graph, like, a, EPI_NONE, EPI_NONE);
}

/* ---- Arithmetic that simplifies. Signs move outwards, where they can cancel. ---- */

static bool is_negation(const epi_graph *graph, epi_ref ref) {
    return epi_graph_at(graph, ref)->op == EPI_OP_NEGATE;
}

epi_ref epi_graph_negate(epi_graph *graph, epi_ref a) {
    if (is_negation(graph, a)) {
        return epi_graph_at(graph, a)->a;
    }
    return a == EPI_ZERO ? a : epi_graph_unary(graph, EPI_OP_NEGATE, a);
}

epi_ref epi_graph_add(epi_graph *graph, epi_ref a, epi_ref b) {
    if (a == EPI_ZERO || b == EPI_ZERO) {
        return a == EPI_ZERO ? b : a;
    }
    if (is_negation(graph, b)) {
        return epi_graph_binary(graph, EPI_OP_SUBTRACT, a, epi_graph_at(graph, b)->a);
    }
    return epi_graph_binary(graph, EPI_OP_ADD, a, b);
}

epi_ref epi_graph_subtract(epi_graph *graph, epi_ref a, epi_ref b) {
    if (a == EPI_ZERO || b == EPI_ZERO || is_negation(graph, b)) {
        return epi_graph_add(graph, a, epi_graph_negate(graph, b));
    }
    return epi_graph_binary(graph, EPI_OP_SUBTRACT, a, b);
}

epi_ref epi_graph_multiply(epi_graph *graph, epi_ref a, epi_ref b) {
    if (a == EPI_ZERO || b == EPI_ZERO) {
        return EPI_ZERO;
    }
    if (a == EPI_ONE || b == EPI_ONE) {
        return a == EPI_ONE ? b : a;
    }
    if (is_negation(graph, a)) {
        return epi_graph_negate(graph, epi_graph_multiply(graph, epi_graph_at(graph, a)->a, b));
    }
    if (is_negation(graph, b)) {
        return epi_graph_negate(graph, epi_graph_multiply(graph, a, epi_graph_at(graph, b)->a));
    }
    return epi_graph_binary(graph, EPI_OP_MULTIPLY, a, b);
}

epi_ref epi_graph_divide(epi_graph *graph, epi_ref a, epi_ref b) {
    if (a == EPI_ZERO || b == EPI_ONE) {
        return a;
    }
    if (is_negation(graph, a)) {
        return epi_graph_negate(graph, epi_graph_divide(graph, epi_graph_at(graph, a)->a, b));
    }
    return epi_graph_binary(graph, EPI_OP_DIVIDE, a, b);
}

epi_ref epi_graph_simplified(epi_graph *graph, epi_node node, epi_ref a, epi_ref b) {
    static epi_ref (*const arithmetic[])(epi_graph *, epi_ref, epi_ref) = {
        epi_graph_add, epi_graph_subtract, epi_graph_multiply, epi_graph_divide};
    if (node.op >= EPI_OP_ADD && node.op <= EPI_OP_DIVIDE) {
        return arithmetic[node.op - EPI_OP_ADD](graph, a, b);
    }
    return node.op == EPI_OP_NEGATE ? epi_graph_negate(graph, a)
                                    : epi_graph_rebuild(graph, node, a, b, EPI_NONE);
}

epi_ref epi_graph_sum(epi_graph *graph, const epi_ref *terms, int count) {
    if (count <= 1) {
        return count ? terms[0] : EPI_ZERO;
    }
    int first = (count + 1) / 2;
    epi_ref left = epi_graph_sum(graph, terms, first);
    return epi_graph_add(graph, left, epi_graph_sum(graph, terms + first, count - first));
}

/* ---- Walking the graph ---- */

/* A backward pass meets every user of a node before the node itself. */
epi_ints epi_graph_dependencies(epi_arena *arena, const epi_graph *graph, const epi_ref *roots,
                                int count) {
    epi_arena *scratch = epi_arena_child(arena);
    bool *needed = EPI_NEW_WITH_NONE(scratch, bool, graph->nodes.count);
    for (int i = 0; i < count; i++) {
        needed[roots[i]] = true;
    }
    for (epi_ref ref = graph->nodes.count - 1; ref >= 0; ref--) {
        if (needed[ref]) {
            const epi_node *node = epi_graph_at(graph, ref);
            needed[node->a] = needed[node->b] = needed[node->c] = true;
        }
    }
    epi_ints order = {0};
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        if (needed[ref]) {
            EPI_PUSH(arena, order, ref);
        }
    }
    epi_arena_free(scratch);
    return order;
}
