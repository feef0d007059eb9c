/* Chooses which quantities are states, and builds each node after those that it depends on. SBML
 * gives its formulas in any order, and a chain of them can be too long for recursion. So a formula
 * is translated with placeholders, which puts what it lacks on the work list, and again when that
 * has been built. This is the restarting scheduler of Mokhov et al. (2018). */
#include "reader.h"

#include <assert.h>

static const char *stored_name(const sbml_reader *reader, const sbml_quantity *quantity) {
    return epi_sbml_is_diluted(quantity)
               ? epi_format(reader->model->arena, "amount(%s)", quantity->name)
               : quantity->name;
}

static void add_state(sbml_reader *reader, sbml_quantity *quantity) {
    assert(quantity->state == EPI_NONE);
    epi_position before = reader->graph->where;
    reader->graph->where = quantity->rate.math ? quantity->rate.where : quantity->where;
    quantity->state = epi_model_add_compartment(reader->model, stored_name(reader, quantity));
    reader->graph->where = before;
}

static bool has_value(const sbml_quantity *quantity) {
    return quantity->has_number || quantity->initial.math || quantity->rule.math;
}

static epi_ref definition_of(sbml_reader *reader, const sbml_quantity *quantity) {
    if (!has_value(quantity) && quantity->kind == KIND_REACTION) {
        REFUSE_HERE(reader, "the reaction '%s' has no kinetic law", quantity->name);
    }
    if (!has_value(quantity)) {
        REFUSE_HERE(reader,
                    quantity->id ? "'%s' has no value; give it one here or with --set"
                                 : "this %s has no value",
                    quantity->name);
    }
    epi_ref given = quantity->initial.math
                        ? epi_sbml_translate(reader, quantity->initial, AT_START, NULL)
                        : epi_graph_number(reader->graph, quantity->number);
    if (quantity->kind != KIND_SPECIES ||
        quantity->starts_as_amount == quantity->stored_as_amount) {
        return given;
    }
    epi_ref size = epi_sbml_size(reader, quantity, AT_START);
    return quantity->stored_as_amount ? epi_graph_multiply(reader->graph, given, size)
                                      : epi_graph_divide(reader->graph, given, size);
}

static epi_ref value_of(sbml_reader *reader, int index, sbml_phase phase) {
    sbml_quantity *quantity = epi_sbml_at(reader, index);
    if (quantity->rule.math) {
        return epi_sbml_translate(reader, quantity->rule, phase, &quantity->locals);
    }
    /* An event changes a parameter for all that is defined from it, but must not reach back
     * through an initial assignment. So this one becomes a state that only events change. */
    if (phase == AT_START && quantity->assigned && quantity->state == EPI_NONE) {
        add_state(reader, quantity);
    }
    epi_ref stored = epi_sbml_request(reader, index, phase, ROLE_STORED);
    return epi_sbml_is_diluted(quantity)
               ? epi_graph_divide(reader->graph, stored, epi_sbml_size(reader, quantity, phase))
               : stored;
}

static epi_ref stored_of(sbml_reader *reader, int index, sbml_phase phase) {
    int state = epi_sbml_at(reader, index)->state;
    if (phase == AT_START) {
        return epi_sbml_request(reader, index, phase, ROLE_DEFINITION);
    }
    return state == EPI_NONE ? epi_sbml_request(reader, index, AT_START, ROLE_STORED)
                             : reader->model->compartments.items[state].node;
}

static epi_ref attempt(sbml_reader *reader, sbml_work_item item) {
    const sbml_quantity *quantity = epi_sbml_at(reader, item.quantity);
    reader->graph->where = quantity->where;
    switch (item.role) {
    case ROLE_VALUE:
        return value_of(reader, item.quantity, item.phase);
    case ROLE_DEFINITION:
        return definition_of(reader, quantity);
    case ROLE_STORED:
        return stored_of(reader, item.quantity, item.phase);
    case ROLE_RATE_RULE:
        return epi_sbml_translate(reader, quantity->rate, item.phase, NULL);
    default:
        return epi_sbml_derivative(reader, item.quantity, item.phase);
    }
}

/* A plain stoichiometry stays a number, so that a reaction can be seen to be a flow. */
static bool is_plain_number(const sbml_quantity *quantity) {
    return quantity->kind == KIND_STOICHIOMETRY && quantity->state == EPI_NONE &&
           !quantity->initial.math && !quantity->assigned && !quantity->overridden;
}

/* Gives a finished expression its name in the model, if it is to have one. */
static epi_ref add_to_model(sbml_reader *reader, sbml_work_item item, epi_ref node) {
    const sbml_quantity *quantity = epi_sbml_at(reader, item.quantity);
    if (item.role == ROLE_STORED && item.phase == AT_START && !is_plain_number(quantity)) {
        if (quantity->state != EPI_NONE) {
            return epi_model_set_initial(reader->model, quantity->state, node);
        }
        epi_model *model = reader->model;
        node = epi_model_add_parameter(model, stored_name(reader, quantity), node);
        model->parameters.items[model->parameters.count - 1].is_volume =
            quantity->kind == KIND_COMPARTMENT;
        return node;
    }
    bool computed = quantity->rule.math || epi_sbml_is_diluted(quantity);
    if (item.role == ROLE_VALUE && item.phase == DURING_RUN && computed && quantity->id &&
        quantity->kind != KIND_REACTION) {
        return epi_model_add_derived(reader->model, quantity->name, node);
    }
    return node;
}

/* An item that has started and is requested again is waiting for itself. */
static void refuse_cycles(const sbml_reader *reader, int first_new) {
    for (int i = first_new; i < reader->work_list.count; i++) {
        sbml_work_item item = reader->work_list.items[i];
        const sbml_quantity *quantity = epi_sbml_at(reader, item.quantity);
        if (quantity->started[item.phase][item.role]) {
            REFUSE_HERE(reader, "'%s' is defined in terms of itself", quantity->name);
        }
    }
}

bool epi_sbml_run_work_list(sbml_reader *reader) {
    bool any = reader->work_list.count > 0;
    while (reader->work_list.count > 0) {
        int count = reader->work_list.count;
        sbml_work_item item = reader->work_list.items[count - 1];
        sbml_quantity *quantity = epi_sbml_at(reader, item.quantity);
        epi_ref *node = &quantity->nodes[item.phase][item.role];
        if (*node != EPI_NONE) {
            reader->work_list.count--;
            continue;
        }
        quantity->started[item.phase][item.role] = true;
        epi_ref built = attempt(reader, item);
        refuse_cycles(reader, count);
        if (reader->work_list.count == count) {
            *node = add_to_model(reader, item, built);
        }
    }
    return any;
}

epi_ref epi_sbml_resolve(sbml_reader *reader, int quantity, sbml_phase phase, sbml_role role) {
    assert(reader->work_list.count == 0);
    epi_sbml_request(reader, quantity, phase, role);
    epi_sbml_run_work_list(reader);
    return epi_sbml_at(reader, quantity)->nodes[phase][role];
}

/* A species is stored as it is meant, unless its compartment can change size, which changes the
 * concentration and leaves the amount alone. */
static void choose_storage(sbml_reader *reader, sbml_quantity *species) {
    sbml_quantity *size = epi_sbml_at(reader, species->size);
    bool resized = size->assigned || (!species->rate.math && (size->rule.math || size->rate.math));
    species->stored_as_amount = species->means_amount || (resized && !species->rule.math);
    if (!has_value(size)) {
        size->has_number = true;
        size->number = 1;
        if (!size->zero_dimensional) {
            epi_sbml_warn(
                reader, size->where,
                epi_format(reader->scratch, "'%s' has no size, so it is taken as 1", size->name));
        }
    }
}

static void add_states(sbml_reader *reader) {
    for (int i = 0; i < reader->quantities.count; i++) {
        sbml_quantity *quantity = epi_sbml_at(reader, i);
        if (quantity->kind == KIND_SPECIES) {
            choose_storage(reader, quantity);
            if (quantity->participants.count > 0 || quantity->rate.math || quantity->assigned) {
                add_state(reader, quantity);
            }
        }
    }
    for (int i = 0; i < reader->quantities.count; i++) {
        sbml_quantity *quantity = epi_sbml_at(reader, i);
        if (quantity->kind != KIND_SPECIES && quantity->rate.math) {
            add_state(reader, quantity);
        }
    }
}

/* What has no value is an error only where something depends on it. */
static bool is_wanted(const sbml_quantity *quantity) {
    return has_value(quantity) || quantity->kind == KIND_SPECIES || quantity->rate.math ||
           quantity->assigned;
}

void epi_sbml_build_values(sbml_reader *reader) {
    add_states(reader);
    /* Only after all initial values is it known which targets of events can stay parameters. */
    for (int i = 0; i < reader->quantities.count; i++) {
        const sbml_quantity *quantity = epi_sbml_at(reader, i);
        if (is_wanted(quantity) && !quantity->rule.math) {
            epi_sbml_resolve(reader, i, AT_START,
                             quantity->assigned ? ROLE_DEFINITION : ROLE_STORED);
        }
    }
    for (int i = 0; i < reader->quantities.count; i++) {
        const sbml_quantity *quantity = epi_sbml_at(reader, i);
        if (quantity->assigned) {
            epi_sbml_resolve(reader, i, AT_START, ROLE_STORED);
        }
        if (is_wanted(quantity)) {
            epi_sbml_resolve(reader, i, DURING_RUN, ROLE_VALUE);
        }
        if (quantity->rate.math) {
            epi_ref rate = epi_sbml_resolve(reader, i, DURING_RUN, ROLE_DERIVATIVE);
            reader->model->compartments.items[quantity->state].rate = rate;
        }
    }
}
