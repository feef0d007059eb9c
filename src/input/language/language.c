/* Reads a model: the parser turns its text into statements, and the elaborator turns those into a
 * flat model, in which every group is written out and every name is a node of the graph.
 *
 * Terms
 *   symbol       a name: an index, a defined quantity, a compartment or a flow
 *   member       one value of an index, which is a label or a whole number
 *   rule         a statement that defines a symbol, in a loop over the indices on its left
 *   element      one scalar of a symbol, such as S[old]; a symbol without subscripts has one
 *   environment  the members that the running indices are bound to
 *   to expand    to find the members of an index, or the elements of another symbol
 *   to build     to make the node of an expression in an environment
 *   to resolve   to build an element's definition, after all that it depends on
 *
 * Passes
 *   1. Set the clock. Declare the symbols, and attach their rules and the user's settings.
 *   2. Measure the rules against the budget, which limits the size of a model.
 *   3. Expand the symbols, and number the compartments.
 *   4. Resolve the elements.
 *   5. Add the flows, the equations, the events and the other statements.
 *   6. Check for the slips that show only at the end, and choose the outputs.
 *
 * Passes 2 to 4 work on demand, since a range such as 1..n depends on a definition. Definitions may
 * stand in any order and chain to any length, so none is resolved by recursion: what is missing
 * goes on a work list, and whatever needed it defers and is tried again. The recursion that
 * remains is over the tree of one expression, whose depth the parser limits. It passes through
 * several files of expression/, because operators, subscripts, calls, sums and curves all hold
 * expressions.
 *
 * Each folder uses only those before it: syntax, scope, expression, definitions, statements. */
#include "input/language/language.h"

#include "input/language/statements/statements.h"

#include <string.h>

enum { MOST_COMPARTMENTS = 1000000 };

static epi_scope open_scope(epi_model *model, const epi_language_options *options) {
    epi_arena *arena = epi_arena_child(model->arena);
    return (epi_scope){.arena = arena,
                       .model = model,
                       .graph = &model->graph,
                       .options = options,
                       .name = {.arena = arena}};
}

static void limit_compartments(epi_scope *scope, const epi_symbol *symbol, int count) {
    if (count > MOST_COMPARTMENTS) {
        EPI_FAIL(scope, symbol->first->place,
                 "the model is too large: it has more than %d compartments", MOST_COMPARTMENTS);
    }
}

/* Refuses too large a model before any group is written out. */
static void measure_symbols(epi_scope *scope) {
    int compartments = 0;
    for (int i = 0; i < scope->symbols.count; i++) {
        const epi_symbol *symbol = scope->symbols.items[i];
        int widest = 0;
        for (int j = 0; symbol->kind != EPI_SYMBOL_INDEX && j < symbol->rules.count; j++) {
            epi_rule *rule = symbol->rules.items[j];
            EPI_RETRY(scope, epi_rule_measure(scope, rule));
            widest = rule->loop.iterations > widest ? rule->loop.iterations : widest;
        }
        compartments += symbol->kind == EPI_SYMBOL_COMPARTMENT ? widest : 0;
        limit_compartments(scope, symbol, compartments);
    }
}

static void expand_symbols(epi_scope *scope) {
    for (int i = 0; i < scope->symbols.count; i++) {
        EPI_RETRY(scope, epi_request_symbol(scope, scope->symbols.items[i]));
    }
}

static void number_compartments(epi_scope *scope) {
    epi_model *model = scope->model;
    for (int i = 0; i < scope->symbols.count; i++) {
        const epi_symbol *symbol = scope->symbols.items[i];
        if (symbol->kind != EPI_SYMBOL_COMPARTMENT) {
            continue;
        }
        limit_compartments(scope, symbol, model->compartments.count + symbol->elements.count);
        scope->graph->where = symbol->first->place.where;
        for (int j = 0; j < symbol->elements.count; j++) {
            epi_element *element = symbol->elements.items[j];
            element->compartment = epi_model_add_compartment(model, element->name);
            element->nodes[EPI_VARIANT_CURRENT] =
                model->compartments.items[element->compartment].node;
        }
    }
    if (model->compartments.count == 0) {
        epi_raise_at(scope->arena, EPI_BAD_INPUT, &model->source, (epi_position){1, 1},
                     "the model has no compartments; one needs an initial value, as in S(0) = 990");
    }
}

/* Every definition is resolved, used or not, so that a mistake shows wherever it is. */
static void resolve_definitions(epi_scope *scope) {
    for (int i = 0; i < scope->symbols.count; i++) {
        const epi_symbol *symbol = scope->symbols.items[i];
        epi_variant variant =
            symbol->kind == EPI_SYMBOL_COMPARTMENT ? EPI_VARIANT_INITIAL : EPI_VARIANT_CURRENT;
        for (int j = 0; j < symbol->elements.count; j++) {
            epi_element *element = symbol->elements.items[j];
            EPI_RETRY(scope, epi_request_element(scope, element, variant) != EPI_NONE);
        }
    }
}

static void add_other_statements(epi_scope *scope) {
    static void (*const handlers[])(epi_scope *, const epi_statement *) = {
        [EPI_STATEMENT_AT] = epi_add_event,
        [EPI_STATEMENT_EVERY] = epi_add_event,
        [EPI_STATEMENT_WHEN] = epi_add_event,
        [EPI_STATEMENT_INFECTED] = epi_mark_infected,
        [EPI_STATEMENT_ESTIMATE] = epi_add_estimates,
        [EPI_STATEMENT_OBSERVE] = epi_add_observations,
        [EPI_STATEMENT_CAPUTO] = epi_mark_caputo};
    for (int i = 0; i < scope->statements.count; i++) {
        const epi_statement *statement = scope->statements.items[i];
        if (handlers[statement->kind]) {
            handlers[statement->kind](scope, statement);
        }
    }
}

/* Finds the slips that show only once everything has been read. */
static void check_elements(epi_scope *scope, const epi_symbol *symbol) {
    bool warned = false;
    for (int i = 0; i < symbol->elements.count; i++) {
        const epi_element *element = symbol->elements.items[i];
        const epi_rule *rule = element->definition.rule;
        epi_place place =
            rule->target->place.where.line ? rule->target->place : symbol->first->place;
        if (element->outside_group && !element->used && symbol->kind != EPI_SYMBOL_FLOW) {
            EPI_FAIL(scope, place, "%s is outside the group that line %d defines", element->name,
                     symbol->rules.items[symbol->rules.count - 1]->target->place.where.line);
        }
        if (symbol->kind == EPI_SYMBOL_COMPARTMENT && !element->changed && !warned) {
            warned = true;
            EPI_WARN_AT(scope, place, "'%s' has no flow and no equation, so it stays constant",
                        element->name);
        }
    }
}

/* The comment that opens a model, or NULL. */
static const char *title_of(epi_arena *arena, const char *text) {
    text += strspn(text, " \t\n");
    const char *title = text + strspn(text, "# \t");
    size_t length = strcspn(title, "\n");
    return *text == '#' && length ? epi_copy_text(arena, title, length) : NULL;
}

/* Parses the model's statements into the scope, and returns the settings. */
static epi_statements parse(epi_scope *scope) {
    scope->statements = epi_parse_statements(scope->arena, &scope->model->source, scope->year);
    epi_statements settings = {0};
    for (const char *const *text = scope->options->settings; text && *text; text++) {
        EPI_PUSH(scope->arena, settings, epi_parse_setting(scope->arena, *text, scope->year));
    }
    return settings;
}

epi_model *epi_language_read(epi_arena *arena, epi_source source,
                             const epi_language_options *options) {
    epi_model *model = epi_model_begin(arena, source);
    model->title = title_of(arena, source.text);

    epi_scope scope = open_scope(model, options);
    epi_statements settings = parse(&scope);
    epi_read_start(&scope, &settings);
    if (scope.year) { /* which changes what counts as a date */
        settings = parse(&scope);
    }
    epi_declare_statements(&scope);
    for (int i = 0; i < settings.count; i++) {
        if (settings.items[i]->kind != EPI_STATEMENT_START) {
            epi_declare_setting(&scope, settings.items[i]);
        }
    }
    measure_symbols(&scope);
    expand_symbols(&scope);
    number_compartments(&scope);
    resolve_definitions(&scope);
    epi_add_dynamics(&scope);
    add_other_statements(&scope);
    epi_mark_structural(&scope);
    epi_check_varied(&scope);
    for (int i = 0; i < scope.symbols.count; i++) {
        check_elements(&scope, scope.symbols.items[i]);
    }
    epi_model_finish(model);
    if (options->columns) {
        epi_choose_columns(&scope, options->columns);
    }
    epi_check_initial_reads(&scope);
    epi_check_time_parameters(&scope);
    epi_arena_free(scope.arena);
    return model;
}

void epi_language_select(epi_model *model, const epi_language_options *options) {
    epi_scope scope = open_scope(model, options);
    scope.imported = true;
    epi_choose_columns(&scope, options->columns);
    epi_arena_free(scope.arena);
}
