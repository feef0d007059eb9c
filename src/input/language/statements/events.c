/* Adds the events of at, every and when statements. The heading is what stands before the colon.
 * An index in it makes an event for each of its members; any other index makes one assignment run
 * over a group. */
#include "base/text/number.h"
#include "input/language/statements/statements.h"

enum { ASSIGNMENT_TERMS = 2 }; /* what an assignment costs in the budget, besides its value */

static epi_ref target_node(epi_scope *scope, epi_element *element, const epi_expr *target) {
    const epi_node *node = epi_graph_at(scope->graph, element->nodes[EPI_VARIANT_CURRENT]);
    if (node->op == EPI_OP_DERIVED) {
        EPI_FAIL(scope, target->place,
                 "'%s' is recomputed from its definition on line %d as the model runs, so an "
                 "event cannot assign it",
                 element->name, scope->model->derived.items[node->index].where.line);
    }
    element->changed = true;
    epi_note_varied(scope, element->nodes[EPI_VARIANT_CURRENT], target, "an event");
    return element->nodes[EPI_VARIANT_CURRENT];
}

static epi_symbol *assigned_symbol(epi_scope *scope, const epi_expr *target) {
    epi_symbol *symbol = epi_require_symbol(scope, target);
    if (symbol->kind != EPI_SYMBOL_VALUE && symbol->kind != EPI_SYMBOL_COMPARTMENT) {
        EPI_FAIL(scope, target->place, "'%s' is %s; an event assigns compartments and parameters",
                 target->text, epi_kind_description(symbol->kind));
    }
    if (symbol->rank > 0 && target->subscripts.count == 0) {
        EPI_FAIL(scope, target->place,
                 "'%s' is a group; assign it with an index, as in %s[a] = ...", target->text,
                 target->text);
    }
    return symbol;
}

/* The indices of a target that the heading has not bound already. */
static epi_loop own_loop(const epi_environment *heading, const epi_expr *target) {
    epi_loop loop = epi_statement_loop(heading);
    epi_loop_gather(heading->scope, &loop, target);
    epi_loop own = {0};
    for (int i = heading->count; i < loop.count; i++) {
        own.indices[own.count++] = loop.indices[i];
    }
    EPI_RETRY(heading->scope, epi_loop_measure(heading->scope, &own, target->place));
    return own;
}

static void add_assignments(const epi_environment *heading, epi_event *event,
                            const epi_expr *target, epi_expr *value) {
    epi_scope *scope = heading->scope;
    epi_symbol *symbol = assigned_symbol(scope, target);
    const epi_loop loop = own_loop(heading, target);
    epi_budget_spend(scope, value, loop.iterations, ASSIGNMENT_TERMS);
    for (int iteration = 0; iteration < loop.iterations; iteration++) {
        epi_environment env = epi_loop_enter(heading, &loop, iteration);
        env.left_count = env.count;
        epi_element *element = NULL;
        EPI_RETRY(scope, epi_element_find(&env, symbol, target, true, &element));
        if (element) {
            epi_assignment assignment = {.value = epi_resolve(&env, value)};
            assignment.target = target_node(scope, element, target);
            epi_require_finite(scope, assignment.value, value, "the value assigned");
            EPI_PUSH(scope->model->arena, event->assignments, assignment);
        }
    }
}

/* "when I[a] > 5 (a = old)" */
static const char *event_text(const epi_environment *env, const char *heading) {
    epi_buffer text = {.arena = env->scope->model->arena};
    epi_append(&text, heading);
    for (int i = 0; i < env->count; i++) {
        const epi_binding *binding = &env->bindings[i];
        epi_append_format(&text, "%s%s = %s%s", i ? ", " : " (", binding->index->name,
                          epi_binding_text(env->scope->arena, binding),
                          i + 1 == env->count ? ")" : "");
    }
    return epi_buffer_text(&text);
}

static epi_ref resolve_time(const epi_environment *env, epi_expr *time) {
    epi_ref node = epi_resolve_constant(env, time, "an event's time");
    const epi_clock *clock = &env->scope->model->clock;
    if (epi_constant_value(env->scope, node) < clock->start && !clock->resumes) {
        EPI_WARN_AT(env->scope, time->place, "this time is before the run starts at t = %.10g",
                    clock->start);
    }
    return node;
}

static epi_ref resolve_period(const epi_environment *env, epi_expr *period) {
    epi_ref node = epi_resolve_constant(env, period, "an event's period");
    double value = epi_constant_value(env->scope, node);
    if (value <= 0) {
        EPI_FAIL(env->scope, period->place, "an event's period must be positive, not %s",
                 epi_number_text(env->scope->arena, value));
    }
    return node;
}

/* An event without its assignments. `trigger` picks one of the times of an `at`. */
static epi_event make_event(const epi_environment *env, const epi_statement *statement,
                            int trigger) {
    const epi_exprs *triggers = &statement->triggers;
    const char *heading = statement->heading;
    if (statement->kind == EPI_STATEMENT_AT && triggers->count > 1) {
        heading = epi_format(env->scope->arena, "at %s",
                             epi_expr_spelling(env->scope->arena, triggers->items[trigger]));
    }
    epi_event event =
        epi_event_make(EPI_EVENT_AT, event_text(env, heading), statement->place.where);
    if (statement->kind == EPI_STATEMENT_AT) {
        event.time = resolve_time(env, triggers->items[trigger]);
    } else if (statement->kind == EPI_STATEMENT_EVERY) {
        event.kind = EPI_EVENT_EVERY;
        event.period = resolve_period(env, triggers->items[0]);
        epi_graph *graph = env->scope->graph;
        event.time =
            triggers->count > 1
                ? epi_resolve_constant(env, triggers->items[1], "an event's time")
                : epi_graph_add(graph, epi_graph_number(graph, env->scope->model->clock.start),
                                event.period);
    } else {
        event.kind = EPI_EVENT_WHEN;
        event.condition = epi_resolve(env, triggers->items[0]);
    }
    return event;
}

static void add_one_event(const epi_environment *env, const epi_statement *statement, int trigger) {
    epi_scope *scope = env->scope;
    epi_event event = make_event(env, statement, trigger);
    int *ends = EPI_NEW(scope->arena, int, statement->targets.count);
    for (int i = 0; i < statement->targets.count; i++) {
        add_assignments(env, &event, statement->targets.items[i], statement->values.items[i]);
        ends[i] = event.assignments.count;
    }
    if (event.assignments.count) {
        epi_assign_simultaneously(scope, &event, ends, statement);
        EPI_PUSH(scope->model->arena, scope->model->events, event);
    }
}

void epi_add_event(epi_scope *scope, const epi_statement *statement) {
    epi_loop loop = {0};
    for (int i = 0; i < statement->triggers.count; i++) {
        epi_loop_gather(scope, &loop, statement->triggers.items[i]);
    }
    EPI_RETRY(scope, epi_loop_measure(scope, &loop, statement->place));
    int times = statement->kind == EPI_STATEMENT_AT ? statement->triggers.count : 1;
    for (int trigger = 0; trigger < times; trigger++) {
        epi_budget_spend(scope, statement->triggers.items[trigger], loop.iterations,
                         EPI_ELEMENT_TERMS + statement->targets.count);
        for (int iteration = 0; iteration < loop.iterations; iteration++) {
            const epi_environment env = epi_statement_enter(scope, &loop, iteration);
            add_one_event(&env, statement, trigger);
        }
    }
}
