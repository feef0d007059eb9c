/* Translates a formula from libSBML's tree into the graph, by recursion. A call of one of the
 * document's own functions is inlined: its body is translated with the arguments bound. */
#include "model/functions.h"
#include "reader.h"

#include <assert.h>
#include <string.h>

enum {
    DEEPEST = 4000,          /* levels of recursion, which stops a function that calls itself */
    MOST_EXPANDED = 10000000 /* inlined terms, which can be exponentially many */
};

/* The value that SBML level 3 fixes, not the present one. */
static const double AVOGADRO = 6.02214179e23;

typedef struct {
    epi_ref value;
    int quantity; /* if the argument is a plain identifier, for rateOf; else EPI_NONE */
} argument;

/* What the names in a formula mean. */
typedef struct {
    sbml_reader *reader;
    sbml_phase phase;
    const epi_names *names;    /* a kinetic law's parameters, or a function's arguments; or NULL */
    const argument *arguments; /* NULL outside a function */
} formula_scope;

static epi_ref translate(const formula_scope *scope, const ASTNode_t *node);

static int find_name(const formula_scope *scope, const ASTNode_t *node) {
    const char *name = ASTNode_getName(node);
    return scope->names && name ? epi_names_find(scope->names, name) : EPI_NONE;
}

static int quantity_of(const formula_scope *scope, const ASTNode_t *node) {
    if (ASTNode_getType(node) != AST_NAME) {
        return EPI_NONE;
    }
    int found = find_name(scope, node);
    if (found != EPI_NONE) {
        return scope->arguments ? scope->arguments[found].quantity : found;
    }
    return epi_sbml_find(scope->reader, ASTNode_getName(node), scope->reader->graph->where);
}

static epi_ref translate_name(const formula_scope *scope, const ASTNode_t *node) {
    int found = scope->arguments ? find_name(scope, node) : EPI_NONE;
    return found != EPI_NONE ? scope->arguments[found].value
                             : epi_sbml_request(scope->reader, quantity_of(scope, node),
                                                scope->phase, ROLE_VALUE);
}

static epi_ref translate_rate(const formula_scope *scope, const ASTNode_t *node) {
    int quantity = ASTNode_getNumChildren(node) == 1 ? quantity_of(scope, ASTNode_getChild(node, 0))
                                                     : EPI_NONE;
    if (quantity == EPI_NONE) {
        REFUSE_HERE(scope->reader, "rateOf takes one identifier");
    }
    return epi_sbml_rate_of(scope->reader, quantity, scope->phase);
}

static const FunctionDefinition_t *find_function(const sbml_reader *reader, const ASTNode_t *call) {
    const char *name = ASTNode_getName(call) ? ASTNode_getName(call) : "";
    int index = epi_names_find(&reader->functions, name);
    const FunctionDefinition_t *function =
        index == EPI_NONE ? NULL : Model_getFunctionDefinition(reader->sbml, (unsigned)index);
    if (!function || !FunctionDefinition_getBody(function)) {
        REFUSE_HERE(reader, "the function '%s' is not defined", name);
    }
    if (FunctionDefinition_getNumArguments(function) != ASTNode_getNumChildren(call)) {
        REFUSE_HERE(reader, "the number of arguments of '%s' is %u, not %u", name,
                    FunctionDefinition_getNumArguments(function), ASTNode_getNumChildren(call));
    }
    return function;
}

static epi_ref translate_call(const formula_scope *scope, const ASTNode_t *call) {
    const FunctionDefinition_t *function = find_function(scope->reader, call);
    /* Tools declare what a level of SBML lacks as a function that gives NaN. */
    if (ASTNode_isNaN(FunctionDefinition_getBody(function))) {
        if (strcmp(ASTNode_getName(call), "rateOf") != 0) {
            REFUSE_HERE(scope->reader,
                        "the function '%s' has no formula, and only the tool that wrote it knows "
                        "what it means",
                        ASTNode_getName(call));
        }
        return translate_rate(scope, call);
    }
    epi_arena *scratch = epi_arena_child(scope->reader->scratch);
    unsigned count = ASTNode_getNumChildren(call);
    argument *arguments = EPI_NEW(scratch, argument, count);
    epi_names names = {0};
    for (unsigned i = 0; i < count; i++) {
        const ASTNode_t *child = ASTNode_getChild(call, i);
        const char *name = ASTNode_getName(FunctionDefinition_getArgument(function, i));
        arguments[i] = (argument){translate(scope, child), quantity_of(scope, child)};
        epi_names_put(scratch, &names, name ? name : "", (int)i);
    }
    formula_scope body = {scope->reader, scope->phase, &names, arguments};
    epi_ref result = translate(&body, FunctionDefinition_getBody(function));
    epi_arena_free(scratch);
    return result;
}

/* Whether a node is (a + b) + c or (a * b) * c. */
static bool continues_chain(const ASTNode_t *node) {
    ASTNodeType_t type = ASTNode_getType(node);
    const ASTNode_t *left = ASTNode_getNumChildren(node) == 2 ? ASTNode_getChild(node, 0) : NULL;
    return (type == AST_PLUS || type == AST_TIMES) && left && ASTNode_getType(left) == type &&
           ASTNode_getNumChildren(left) == 2;
}

/* libSBML nests the terms of a sum or a product to the left; they are gathered again here. */
static epi_ref translate_operator(const formula_scope *scope, const ASTNode_t *node) {
    epi_arena *scratch = epi_arena_child(scope->reader->scratch);
    EPI_LIST(const ASTNode_t *) reversed = {0};
    const ASTNode_t *inner = node;
    for (; continues_chain(inner); inner = ASTNode_getChild(inner, 0)) {
        EPI_PUSH(scratch, reversed, ASTNode_getChild(inner, 1));
    }
    for (unsigned i = ASTNode_getNumChildren(inner); i > 0; i--) {
        EPI_PUSH(scratch, reversed, ASTNode_getChild(inner, i - 1));
    }
    int count = reversed.count;
    epi_ref *operands = EPI_NEW(scratch, epi_ref, count);
    for (int i = 0; i < count; i++) {
        operands[i] = translate(scope, reversed.items[count - 1 - i]);
    }
    epi_ref result = epi_sbml_operate(scope->reader, node, operands, count);
    epi_arena_free(scratch);
    return result;
}

/* As prescan.h says, the node holds only an index. */
static epi_ref translate_number(sbml_reader *reader, const ASTNode_t *node) {
    double index = ASTNode_getMantissa(node);
    assert(index >= 0 && index < reader->prescan.numbers.count);
    sbml_number number = reader->prescan.numbers.items[(int)index];
    epi_ref value = epi_graph_number(reader->graph, number.value);
    return number.denominator == 1
               ? value
               : epi_graph_binary(reader->graph, EPI_OP_DIVIDE, value,
                                  epi_graph_number(reader->graph, number.denominator));
}

static epi_ref translate_by_type(const formula_scope *scope, const ASTNode_t *node) {
    epi_graph *graph = scope->reader->graph;
    switch (ASTNode_getType(node)) {
    case AST_INTEGER:
        return epi_graph_number(graph, (double)ASTNode_getInteger(node));
    case AST_REAL:
        return epi_graph_number(graph, ASTNode_getReal(node));
    case AST_REAL_E:
        return translate_number(scope->reader, node);
    case AST_NAME:
        return translate_name(scope, node);
    case AST_NAME_TIME:
        return scope->phase == AT_START ? EPI_ZERO
                                        : epi_graph_symbol(graph, EPI_OP_TIME, 0, EPI_NONE);
    case AST_NAME_AVOGADRO:
        return epi_graph_number(graph, AVOGADRO);
    case AST_CONSTANT_E:
        return epi_graph_call(graph, EPI_FN_EXP, EPI_ONE);
    case AST_CONSTANT_PI:
        return epi_graph_symbol(graph, EPI_OP_PI, 0, EPI_NONE);
    case AST_CONSTANT_TRUE:
        return EPI_ONE;
    case AST_CONSTANT_FALSE:
        return EPI_ZERO;
    case AST_FUNCTION:
        return translate_call(scope, node);
    case AST_FUNCTION_RATE_OF:
        return translate_rate(scope, node);
    case AST_FUNCTION_DELAY:
        REFUSE_HERE(scope->reader,
                    "delay() is not supported; a chain of compartments can stand in for it");
    default:
        return translate_operator(scope, node);
    }
}

static epi_ref translate(const formula_scope *scope, const ASTNode_t *node) {
    sbml_reader *reader = scope->reader;
    if (++reader->depth > DEEPEST) {
        REFUSE_HERE(reader,
                    "this formula is nested more than %d deep; does a function call itself?",
                    DEEPEST);
    }
    if (scope->arguments && ++reader->expanded > MOST_EXPANDED) {
        REFUSE_HERE(reader, "the model's functions expand to more than %d terms", MOST_EXPANDED);
    }
    epi_ref result = translate_by_type(scope, node);
    reader->depth--;
    return result;
}

epi_ref epi_sbml_translate(sbml_reader *reader, sbml_formula formula, sbml_phase phase,
                           const epi_names *locals) {
    reader->graph->where = formula.where;
    return translate(&(formula_scope){reader, phase, locals, NULL}, formula.math);
}
