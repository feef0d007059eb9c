/* Adds the statements `observe`, each of which gives the distribution of a column of data. */
#include "base/text/ascii.h"
#include "input/language/statements/statements.h"

static epi_distribution find_distribution(epi_scope *scope, const epi_expr *call) {
    static const struct {
        const char *name, *form;
    } known[] = {[EPI_POISSON] = {"poisson", "(mean)"},
                 [EPI_NEGBIN] = {"negbin", "(mean, size)"},
                 [EPI_NORMAL] = {"normal", "(mean, sd)"},
                 [EPI_LOGNORMAL] = {"lognormal", "(median, sd)"},
                 [EPI_BINOMIAL] = {"binomial", "(size, probability)"}};
    for (int i = 0; i < EPI_COUNT(known); i++) {
        if (epi_same_word(known[i].name, call->text)) {
            int count = i == EPI_POISSON ? 1 : 2;
            epi_require_arguments(scope, call, count, count, known[i].form);
            return (epi_distribution)i;
        }
    }
    EPI_FAIL(scope, call->place,
             "unknown distribution '%s'; there are poisson, negbin, binomial, normal and lognormal",
             call->text);
}

static void resolve_arguments(epi_environment env, const epi_expr *call,
                              epi_observation *observation) {
    int first = observation->distribution == EPI_BINOMIAL;
    epi_expr *location = call->operands.items[first];
    env.incidence = true;
    /* Data alone are no prediction, so an unknown name there is a slip. */
    env.reads_data = location->kind != EPI_EXPR_NAME || location->called;
    observation->location = epi_resolve(&env, location);
    env.reads_data = true;
    if (call->operands.count == 2) {
        observation->scale = epi_resolve(&env, call->operands.items[1 - first]);
    }
}

static double resolve_span(const epi_environment *env, epi_expr *span,
                           const epi_observation *observation) {
    epi_scope *scope = env->scope;
    epi_ref node = epi_resolve_constant(env, span, "the time that a count covers");
    epi_note_structural(scope, node);
    if (epi_constant_value(scope, node) <= 0) {
        EPI_FAIL(scope, span->place, "the time that a count covers must be positive");
    }
    if (observation->is_running_total) {
        EPI_FAIL(scope, span->place,
                 "a difference covers the time since the previous total, so it takes no 'over'");
    }
    if (!epi_graph_has_amount(scope->graph, observation->location) &&
        !epi_graph_has_amount(scope->graph, observation->scale)) {
        EPI_FAIL(scope, span->place,
                 "'over' is for the amount of a flow, so name a flow itself in the distribution");
    }
    return epi_constant_value(scope, node);
}

void epi_add_observations(epi_scope *scope, const epi_statement *statement) {
    epi_arena *arena = scope->model->arena;
    const epi_expr *column = statement->targets.items[0];
    const epi_expr *call = statement->values.items[0];
    epi_observation observation = {.distribution = find_distribution(scope, call),
                                   .scale = EPI_NONE,
                                   .is_running_total = statement->is_running_total,
                                   .text = epi_statement_spelling(arena, statement),
                                   .where = statement->place.where};
    const epi_loop loop = epi_resolve_loop(scope, column);
    epi_budget_spend(scope, call, loop.iterations, EPI_ELEMENT_TERMS);
    for (int iteration = 0; iteration < loop.iterations; iteration++) {
        const epi_environment env = epi_statement_enter(scope, &loop, iteration);
        const char *name = NULL;
        EPI_RETRY(scope, (name = epi_data_column_name(&env, column)) != NULL);
        observation.column = epi_copy_string(arena, name);
        resolve_arguments(env, call, &observation);
        if (statement->values.count == 2) {
            observation.span = resolve_span(&env, statement->values.items[1], &observation);
        }
        EPI_PUSH(arena, scope->model->observations, observation);
    }
}
