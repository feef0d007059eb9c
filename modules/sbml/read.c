/* The module's entry point, which runs the steps that reader.h lists. It then gives the model its
 * names, such as X, amount(X) and concentration(X), and chooses its default outputs. */
#include "base/module.h"
#include "input/sbml/sbml.h"
#include "reader.h"

#include <math.h>

/* Names a node X or `function`(X), where X is both the identifier and the name of a quantity. */
static void add_alias(epi_model *model, const sbml_quantity *quantity, const char *function,
                      epi_ref node) {
    const char *const names[] = {quantity->id, quantity->name};
    for (int i = 0; i < (quantity->name == quantity->id ? 1 : 2); i++) {
        const char *alias =
            function ? epi_format(model->arena, "%s(%s)", function, names[i]) : names[i];
        epi_names_put(model->arena, &model->symbols, alias, node);
    }
}

/* SBML may give a quantity the value INF or NaN on purpose. */
static bool is_declared_non_finite(const epi_graph *graph, epi_ref ref) {
    const epi_node *node = epi_graph_at(graph, ref);
    if (node->op == EPI_OP_PARAMETER || node->op == EPI_OP_DERIVED) {
        node = epi_graph_at(graph, node->a);
    }
    node = node->op == EPI_OP_NEGATE ? epi_graph_at(graph, node->a) : node;
    return node->op == EPI_OP_NUMBER && !isfinite(node->value);
}

static void add_symbols(sbml_reader *reader, const sbml_quantity *quantity) {
    epi_graph *graph = reader->graph;
    epi_ref value = quantity->nodes[DURING_RUN][ROLE_VALUE];
    if (!quantity->id || value == EPI_NONE) {
        return;
    }
    graph->where = quantity->where;
    reader->model->allows_non_finite |= is_declared_non_finite(graph, value);
    add_alias(reader->model, quantity, NULL, value);
    if (quantity->kind == KIND_REACTION) {
        add_alias(reader->model, quantity, "amount",
                  epi_graph_unary(graph, EPI_OP_INTEGRAL, value));
    } else if (quantity->kind == KIND_SPECIES) {
        epi_ref size = epi_sbml_at(reader, quantity->size)->nodes[DURING_RUN][ROLE_VALUE];
        epi_ref amount =
            epi_sbml_is_diluted(quantity) ? quantity->nodes[DURING_RUN][ROLE_STORED] : value;
        if (!quantity->stored_as_amount) {
            amount = epi_graph_multiply(graph, value, size);
        }
        add_alias(reader->model, quantity, "amount", amount);
        add_alias(reader->model, quantity, "concentration",
                  quantity->means_amount ? epi_graph_divide(graph, value, size) : value);
    } else { /* SBML's tools ask for the amount of anything */
        add_alias(reader->model, quantity, "amount", value);
    }
}

/* The classes of quantity, in the order in which they are preferred as outputs. */
enum { SPECIES, OTHER_STATES, OTHER_VARIABLES, CONSTANTS };

static int class_of(const sbml_quantity *quantity) {
    if (quantity->kind == KIND_SPECIES) {
        return SPECIES;
    }
    if (quantity->rate.math) {
        return OTHER_STATES;
    }
    return quantity->assigned || quantity->rule.math ? OTHER_VARIABLES : CONSTANTS;
}

static void add_outputs(sbml_reader *reader, int wanted) {
    for (int i = 0; i < reader->quantities.count; i++) {
        const sbml_quantity *quantity = epi_sbml_at(reader, i);
        epi_output output = {quantity->name, quantity->nodes[DURING_RUN][ROLE_VALUE]};
        if (quantity->id && output.node != EPI_NONE && class_of(quantity) == wanted) {
            EPI_PUSH(reader->model->arena, reader->model->outputs, output);
        }
    }
}

/* The species and the other states, or failing those whatever else changes, or else everything. */
static void choose_outputs(sbml_reader *reader) {
    add_outputs(reader, SPECIES);
    add_outputs(reader, OTHER_STATES);
    for (int next = OTHER_VARIABLES; next <= CONSTANTS && reader->model->outputs.count == 0;
         next++) {
        add_outputs(reader, next);
    }
    if (reader->model->outputs.count == 0) {
        epi_sbml_refuse(reader, epi_sbml_position(reader, reader->sbml), "the model is empty");
    }
}

static void read_document(void *user) {
    sbml_reader *reader = user;
    epi_model *model = reader->model;
    model->defines_at_start = true;
    epi_sbml_open(reader);
    model->title = epi_copy_string(model->arena, Model_getName(reader->sbml));
    epi_sbml_list_quantities(reader);
    for (const char *const *setting = reader->settings; setting && *setting; setting++) {
        epi_sbml_apply_setting(reader, *setting);
    }
    epi_sbml_build_values(reader);
    for (int i = 0; i < reader->quantities.count; i++) {
        if (epi_sbml_at(reader, i)->kind == KIND_REACTION) {
            epi_sbml_add_flows(reader, i);
        }
        add_symbols(reader, epi_sbml_at(reader, i));
    }
    epi_sbml_add_events(reader);
    choose_outputs(reader);
    epi_model_finish(model);
}

/* Freeing a document takes as deep a stack as reading it, so that is never left to the caller. */
static epi_model *read_model(epi_arena *arena, epi_source source, const char *const *settings) {
    epi_model *model = epi_model_begin(arena, source);
    sbml_reader reader = {.scratch = epi_arena_child(arena),
                          .model = model,
                          .graph = &model->graph,
                          .settings = settings};
    bool finished = epi_attempt_in(arena, read_document, &reader);
    epi_arena_free(reader.scratch);
    if (!finished) {
        epi_raise_again(arena);
    }
    return model;
}

static const epi_sbml_module functions = {read_model};
EPI_MODULE(functions);
