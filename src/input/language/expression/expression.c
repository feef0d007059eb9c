/* Builds the nodes of numbers, operators and comparisons, and hands names, calls and lists to their
 * own files. The user's form is kept: nothing is folded or reordered. An operand that defers does
 * not stop the others from being built, so that one attempt requests all that is missing. */
#include "input/language/expression/expression.h"

/* A sum of more terms than this is built as a balanced tree (pairwise summation), which rounds less
 * and leaves no deep chain for later stages. A shorter one is added from left to right. */
enum { LONG_SUM = 32 };

static epi_ref build_number(epi_scope *scope, epi_expr *number) {
    epi_memo *memo = epi_memo_of(scope, number);
    if (memo->node == EPI_NONE) {
        scope->graph->where = number->place.where;
        memo->node = epi_graph_literal(scope->graph, number->text, number->value);
    }
    return memo->node;
}

/* Applies the operator that stands before `right`. The graph has no >, >= or !=. */
static epi_ref apply_infix(epi_graph *graph, const epi_expr *right, epi_ref a, epi_ref b) {
    static const epi_op ops[] = {
        [EPI_TOKEN_AND] = EPI_OP_AND,        [EPI_TOKEN_OR] = EPI_OP_OR,
        [EPI_TOKEN_PLUS] = EPI_OP_ADD,       [EPI_TOKEN_MINUS] = EPI_OP_SUBTRACT,
        [EPI_TOKEN_TIMES] = EPI_OP_MULTIPLY, [EPI_TOKEN_DIVIDE] = EPI_OP_DIVIDE,
        [EPI_TOKEN_POWER] = EPI_OP_POWER,    [EPI_TOKEN_LESS] = EPI_OP_LESS,
        [EPI_TOKEN_GREATER] = EPI_OP_LESS,   [EPI_TOKEN_LESS_EQUAL] = EPI_OP_LESS_EQUAL,
        [EPI_TOKEN_EQUAL] = EPI_OP_EQUAL,    [EPI_TOKEN_GREATER_EQUAL] = EPI_OP_LESS_EQUAL,
        [EPI_TOKEN_NOT_EQUAL] = EPI_OP_EQUAL};
    if (a == EPI_NONE || b == EPI_NONE) {
        return EPI_NONE;
    }
    graph->where = right->infix_where;
    bool swapped = right->infix == EPI_TOKEN_GREATER || right->infix == EPI_TOKEN_GREATER_EQUAL;
    epi_ref node = epi_graph_binary(graph, ops[right->infix], swapped ? b : a, swapped ? a : b);
    return right->infix == EPI_TOKEN_NOT_EQUAL ? epi_graph_unary(graph, EPI_OP_NOT, node) : node;
}

static epi_ref build_long_sum(const epi_environment *env, const epi_expr *chain) {
    epi_graph *graph = env->scope->graph;
    epi_arena *scratch = epi_arena_child(env->scope->arena);
    epi_ref *terms = EPI_NEW(scratch, epi_ref, chain->operands.count);
    bool ready = true;
    for (int i = 0; i < chain->operands.count; i++) {
        epi_expr *operand = chain->operands.items[i];
        terms[i] = epi_build(env, operand);
        ready &= terms[i] != EPI_NONE;
        if (ready && i > 0 && operand->infix == EPI_TOKEN_MINUS) {
            graph->where = operand->infix_where;
            terms[i] = epi_graph_negate(graph, terms[i]);
        }
    }
    graph->where = chain->place.where;
    epi_ref sum = ready ? epi_graph_sum(graph, terms, chain->operands.count) : EPI_NONE;
    epi_arena_free(scratch);
    return sum;
}

static epi_ref build_chain(const epi_environment *env, const epi_expr *chain) {
    epi_expr *const *operands = chain->operands.items;
    if (chain->operands.count > LONG_SUM &&
        (operands[1]->infix == EPI_TOKEN_PLUS || operands[1]->infix == EPI_TOKEN_MINUS)) {
        return build_long_sum(env, chain);
    }
    epi_ref node = epi_build(env, operands[0]);
    for (int i = 1; i < chain->operands.count; i++) {
        node = apply_infix(env->scope->graph, operands[i], node, epi_build(env, operands[i]));
    }
    return node;
}

/* The label that `expr` stands for beside an index of labels, or NULL. */
static const char *label_of(const epi_environment *env, const epi_expr *expr) {
    const epi_binding *binding = epi_binding_of(env, expr);
    if (binding) {
        return binding->index->labelled ? epi_binding_text(env->scope->arena, binding) : NULL;
    }
    if (expr->kind == EPI_EXPR_STRING) {
        return expr->label;
    }
    bool named = epi_expr_is_bare(expr) && epi_names_find(&env->scope->labels, expr->text) >= 0;
    return named ? expr->text : NULL;
}

/* Beside a labelled index, a label counts as its position in that index: a == old, a >= "65+". */
static epi_ref build_compared(const epi_environment *env, epi_expr *expr, const epi_expr *other,
                              epi_token_kind infix) {
    const epi_binding *beside = epi_binding_of(env, other);
    const char *label = beside && beside->index->labelled ? label_of(env, expr) : NULL;
    if (!label) {
        return epi_build(env, expr);
    }
    int position = epi_index_position(beside->index, label);
    bool equality = infix == EPI_TOKEN_EQUAL || infix == EPI_TOKEN_NOT_EQUAL;
    if (position < 0 && !(equality && epi_binding_of(env, expr))) {
        EPI_FAIL(env->scope, expr->place, "'%s' is not among the labels of '%s'", label,
                 beside->index->name);
    }
    return epi_graph_number(env->scope->graph, position + 1);
}

/* a < b <= c is a < b and b <= c. */
static epi_ref build_comparison(const epi_environment *env, const epi_expr *chain) {
    epi_graph *graph = env->scope->graph;
    epi_ref all = EPI_NONE;
    epi_ref b = EPI_NONE;
    bool ready = true;
    for (int i = 1; i < chain->operands.count; i++) {
        epi_expr *left = chain->operands.items[i - 1];
        epi_expr *right = chain->operands.items[i];
        epi_ref a = b; /* the operand that the last link built, unless its neighbour matters */
        if (epi_binding_of(env, left)) {
            a = epi_build(env, left);
        } else if (i == 1 || label_of(env, left)) {
            a = build_compared(env, left, right, right->infix);
        }
        b = build_compared(env, right, left, right->infix);
        epi_ref link = apply_infix(graph, right, a, b);
        ready &= link != EPI_NONE;
        all = ready && i > 1 ? epi_graph_binary(graph, EPI_OP_AND, all, link) : link;
    }
    return ready ? all : EPI_NONE;
}

static epi_ref build_unary(const epi_environment *env, const epi_expr *expr, epi_op op) {
    epi_ref operand = epi_build(env, expr->operands.items[0]);
    env->scope->graph->where = expr->place.where;
    return operand == EPI_NONE ? EPI_NONE : epi_graph_unary(env->scope->graph, op, operand);
}

/* The user may take a function's name: step(0) is then a compartment's initial value, and step(t)
 * is what the line `step(t) = ...` defines. */
static bool is_shadowed(const epi_scope *scope, const epi_expr *call) {
    const epi_symbol *own = epi_scope_symbol(scope, call->text);
    return own && ((own->kind == EPI_SYMBOL_COMPARTMENT && epi_expr_is_initial(call)) ||
                   (epi_expr_is_current(own->first) && epi_expr_is_current(call)));
}

static epi_ref build_name(const epi_environment *env, epi_expr *name) {
    if (name->called && name->subscripts.count == 0) {
        if (epi_spells_gamma(name->text)) {
            return epi_build_gamma(env, name);
        }
        epi_builtin function = epi_builtin_find(name->text);
        if (function.kind != EPI_BUILTIN_NONE && !is_shadowed(env->scope, name)) {
            return epi_build_call(env, name, function);
        }
    }
    return epi_build_reference(env, name);
}

epi_ref epi_build(const epi_environment *env, epi_expr *expr) {
    epi_scope *scope = env->scope;
    epi_budget_visit(scope, expr);
    switch (expr->kind) {
    case EPI_EXPR_NUMBER:
        return build_number(scope, expr);
    case EPI_EXPR_DATE:
        scope->graph->where = expr->place.where;
        return epi_graph_number(scope->graph, epi_date_time(scope, expr));
    case EPI_EXPR_NAME:
        return build_name(env, expr);
    case EPI_EXPR_LIST:
        return epi_build(env, epi_list_entry(env, expr));
    case EPI_EXPR_NEGATE:
        return build_unary(env, expr, EPI_OP_NEGATE);
    case EPI_EXPR_NOT:
        return build_unary(env, expr, EPI_OP_NOT);
    case EPI_EXPR_CHAIN:
        return build_chain(env, expr);
    case EPI_EXPR_COMPARISON:
        return build_comparison(env, expr);
    default:
        EPI_FAIL(scope, expr->place,
                 "text in quotes is no number; a file is read by column(), matrix() or linear()");
    }
}
