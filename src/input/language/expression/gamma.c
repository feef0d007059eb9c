/* Builds calls of the Gamma function, which is spelt like some of the commonest parameters. In a
 * model with its own gamma, gamma(0) and gamma(t) are that quantity, as they are for any name, and
 * any other argument calls the function. */
#include "base/buffer.h"
#include "input/language/expression/expression.h"
#include "model/functions.h"

static bool is_taken(const epi_scope *scope, const char *name) {
    return epi_scope_symbol(scope, name) ||
           (scope->imported && epi_names_find(&scope->model->symbols, name) != EPI_NONE);
}

/* A paper writes the product of gamma and a sum just as it writes the call. */
static void warn_of_product(epi_scope *scope, const epi_expr *call) {
    const char *const *unused = epi_gamma_spellings;
    while (*unused && is_taken(scope, *unused)) {
        unused++;
    }
    if (*unused) {
        epi_scope_warn(
            scope, call->place,
            epi_format(scope->arena,
                       "this is read as the Gamma function, although the model has its "
                       "own '%s'; write %s(...) to confirm that, or %s*(...) to multiply",
                       call->text, *unused, call->text));
    }
}

epi_ref epi_build_gamma(const epi_environment *env, epi_expr *call) {
    epi_scope *scope = env->scope;
    bool taken = is_taken(scope, call->text);
    if (taken && (epi_expr_is_initial(call) || epi_expr_is_current(call))) {
        return epi_build_reference(env, call);
    }
    epi_require_arguments(scope, call, 1, 1, "(x)");
    const epi_expr *argument = call->operands.items[0];
    epi_ref x = epi_build(env, call->operands.items[0]);
    if (x == EPI_NONE) {
        return EPI_NONE;
    }
    if (epi_graph_varies(scope->graph, x)) {
        EPI_FAIL(scope, call->place,
                 "the Gamma function takes a constant, but this argument changes during a run%s",
                 taken ? "; to multiply, write *" : "");
    }
    if (taken && argument->kind == EPI_EXPR_CHAIN &&
        epi_node_is_sum(epi_graph_at(scope->graph, x))) {
        warn_of_product(scope, call);
    }
    scope->graph->where = call->place.where;
    return epi_graph_call(scope->graph, EPI_FN_GAMMA, x);
}
