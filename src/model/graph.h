/* The expression graph, in which every formula of a model is kept.
 *
 * It is a directed acyclic graph (DAG) of scalar operations, each with up to three operands a, b
 * and c. Equal expressions are one node, so they can be compared by their indices and are evaluated
 * once. The nodes are stored in topological order: operands come before the nodes that use them. So
 * one loop in index order visits any expression, which matters since chains can be too deep for
 * recursion.
 *
 * A node "varies" if it depends on time or on the state. Any other is a constant, though it may
 * depend on parameters. */
#ifndef EPI_MODEL_GRAPH_H
#define EPI_MODEL_GRAPH_H

#include "base/source.h"

/* A node's index. Pointers to nodes go stale when the graph grows; indices do not. */
typedef int epi_ref;

/* No node, the two numbers that every graph starts with, and the limit on a model's size. */
enum { EPI_NONE = -1, EPI_ZERO = 0, EPI_ONE = 1, EPI_MAX_NODES = 20000000 };

/* As EPI_NEW, with one more item at index EPI_NONE, so that a missing operand needs no test. */
#define EPI_NEW_WITH_NONE(arena, type, count) (EPI_NEW(arena, type, (count) + 1) - EPI_NONE)

/* The order matters: symbols come first, operations start at NEGATE, and those that are not smooth
 * start at ABS. */
typedef enum {
    EPI_OP_NUMBER, /* exactly literals[index], or else the shortest decimal that gives `value` */
    EPI_OP_PI,
    EPI_OP_TIME,
    EPI_OP_STATE,     /* compartment `index` */
    EPI_OP_PARAMETER, /* parameter `index`: equal to a until something overrides it */
    EPI_OP_DERIVED,   /* derived quantity `index`: a name for a */
    EPI_OP_INTEGRAL,  /* the integral of a since the previous row; only in what is printed */
    EPI_OP_CURVE,     /* derivative number `function` of curve `index`, at time a */
    EPI_OP_HELD,      /* input `index`, held constant within a step; see compile/tape/system.h */
    EPI_OP_NEGATE,
    EPI_OP_ADD,
    EPI_OP_SUBTRACT,
    EPI_OP_MULTIPLY,
    EPI_OP_DIVIDE,
    EPI_OP_POWER,
    EPI_OP_CALL, /* the smooth `function` of a */
    EPI_OP_ABS,
    EPI_OP_MIN,
    EPI_OP_MAX,
    EPI_OP_FLOOR,
    EPI_OP_MOD,  /* a - b floor(a/b) */
    EPI_OP_LESS, /* comparisons and logic give 0 or 1 */
    EPI_OP_LESS_EQUAL,
    EPI_OP_EQUAL,
    EPI_OP_NOT, /* logic and IF take any value but 0 as true */
    EPI_OP_AND,
    EPI_OP_OR,
    EPI_OP_IF /* b if a, else c */
} epi_op;

/* What a node depends on, through its operands too. */
enum {
    EPI_ON_PARAMETER = 1,
    EPI_ON_TIME = 2,
    EPI_ON_STATE = 4,
    EPI_ON_SWITCH = 8, /* a curve, or a non-smooth operation on something that varies */
    EPI_ON_INTEGRAL = 16,
    EPI_VARIES = EPI_ON_TIME | EPI_ON_STATE | EPI_ON_INTEGRAL
};

typedef struct {
    uint8_t op; /* an epi_op */
    uint8_t function;
    uint8_t depends; /* EPI_ON flags */
    int index;
    epi_ref a, b, c;    /* EPI_NONE where unused */
    epi_position where; /* of its first appearance */
    double value;       /* with the model's own parameters; NaN for a node that varies */
} epi_node;

typedef struct {
    epi_arena *arena;
    EPI_LIST(epi_node) nodes;
    EPI_LIST(const char *) literals; /* decimals with more digits than a double holds */
    epi_ref *buckets;                /* a hash table of the nodes */
    size_t bucket_count;
    epi_position where; /* given to the nodes made next */
} epi_graph;

void epi_graph_init(epi_graph *graph, epi_arena *arena);

/* A copy to add nodes to. Indices carry over; the original must outlive it. */
epi_graph epi_graph_copy(epi_arena *arena, const epi_graph *graph);

static inline const epi_node *epi_graph_at(const epi_graph *graph, epi_ref ref) {
    return &graph->nodes.items[ref];
}

static inline bool epi_graph_varies(const epi_graph *graph, epi_ref ref) {
    return graph->nodes.items[ref].depends & EPI_VARIES;
}

/* Whether it holds a flow's amount since the previous row. `ref` may be EPI_NONE. */
static inline bool epi_graph_has_amount(const epi_graph *graph, epi_ref ref) {
    return ref != EPI_NONE && graph->nodes.items[ref].depends & EPI_ON_INTEGRAL;
}

static inline bool epi_node_is_comparison(const epi_node *node) {
    return node->op >= EPI_OP_LESS && node->op <= EPI_OP_EQUAL;
}

static inline bool epi_node_is_sum(const epi_node *node) {
    return node->op == EPI_OP_ADD || node->op == EPI_OP_SUBTRACT;
}

/* Every function that makes a node returns the existing one if there is an equal one. These do not
 * simplify, and so keep the user's form. A literal also keeps the digits that a double loses. */
epi_ref epi_graph_number(epi_graph *graph, double value);
epi_ref epi_graph_literal(epi_graph *graph, const char *decimal, double value);
epi_ref epi_graph_node(epi_graph *graph, epi_op op, epi_ref a, epi_ref b, epi_ref c);
epi_ref epi_graph_unary(epi_graph *graph, epi_op op, epi_ref a);
epi_ref epi_graph_binary(epi_graph *graph, epi_op op, epi_ref a, epi_ref b);
epi_ref epi_graph_call(epi_graph *graph, int function, epi_ref a);

/* if(x == value, special, general), where both branches are one smooth function of the constant x.
 * Its derivative by x is that of `general`. The node is an IF with this as its `function`. */
enum { EPI_SPECIAL_CASE = 1 };
epi_ref epi_graph_special_case(epi_graph *graph, epi_ref x, double value, epi_ref special,
                               epi_ref general);

/* PI, TIME (index 0), STATE, HELD, and with an operand PARAMETER, DERIVED and CURVE. */
epi_ref epi_graph_symbol(epi_graph *graph, epi_op op, int index, epi_ref a);

/* The same operation as `like`, which may belong to another graph, on other operands. */
epi_ref epi_graph_rebuild(epi_graph *graph, epi_node like, epi_ref a, epi_ref b, epi_ref c);

/* The node with image[r] in place of each operand r. image[EPI_NONE] must be EPI_NONE. */
static inline epi_ref epi_graph_map_operands(epi_graph *graph, epi_ref ref, const epi_ref *image) {
    const epi_node *node = epi_graph_at(graph, ref);
    if (image[node->a] == node->a && image[node->b] == node->b && image[node->c] == node->c) {
        return ref;
    }
    graph->where = node->where;
    return epi_graph_rebuild(graph, *node, image[node->a], image[node->b], image[node->c]);
}

/* These simplify: they drop zeros, ones and double signs. */
epi_ref epi_graph_negate(epi_graph *graph, epi_ref a);
epi_ref epi_graph_add(epi_graph *graph, epi_ref a, epi_ref b);
epi_ref epi_graph_subtract(epi_graph *graph, epi_ref a, epi_ref b);
epi_ref epi_graph_multiply(epi_graph *graph, epi_ref a, epi_ref b);
epi_ref epi_graph_divide(epi_graph *graph, epi_ref a, epi_ref b);

/* As epi_graph_rebuild for one or two operands, but by those five where they apply. */
epi_ref epi_graph_simplified(epi_graph *graph, epi_node node, epi_ref a, epi_ref b);

/* A pairwise sum, of logarithmic depth. */
epi_ref epi_graph_sum(epi_graph *graph, const epi_ref *terms, int count);

/* Every node that `roots` need, in index order. EPI_NONE among the roots is passed over.
 * It costs one pass over the graph, so gather the roots and ask once. */
epi_ints epi_graph_dependencies(epi_arena *arena, const epi_graph *graph, const epi_ref *roots,
                                int count);

/* The value of a node from NEGATE onwards, given those of its operands. */
double epi_node_apply(const epi_node *node, double a, double b, double c);

#endif
