/* Builds each value after those it needs. SBML gives its formulas in any order, and a chain of them
 * can be too long for recursion. So a formula is translated once with stand-ins, which reveals what
 * it lacks, and again when that has been built. */
#include "reader.h"

static const char *stored_name(const sbml_reader *reader, const sbml_quantity *quantity) {
    return epi_sbml_is_diluted(quantity)
               ? epi_format(reader->model->arena, "amount(%s)", quantity->name)
               : quantity->name;
}

static void add_state(sbml_reader *reader, sbml_quantity *quantity) {
    epi_position before = reader->graph->where;
    reader->graph->where = quantity->rate.math ? quantity->rate.where : quantity->where;
    quantity->state = epi_model_add_compartment(reader->model, stored_name(reader, quantity));
    reader->graph->where = before;
}

epi_ref epi_sbml_need(sbml_reader *reader, int quantity, sbml_moment moment, sbml_facet facet) {
    epi_ref node = epi_sbml_at(reader, quantity)->nodes[moment][facet];
    if (node == EPI_NONE) {
        EPI_PUSH(reader->scratch, reader->goals, (sbml_goal){quantity, moment, facet});
        return EPI_ONE;
    }
    return node;
}

static epi_ref size_of(sbml_reader *reader, const sbml_quantity *species, sbml_moment moment) {
    return epi_sbml_need(reader, species->size, moment, FACET_VALUE);
}

/* For a concentration X = A/V: X' = (A' - X V')/V. */
epi_ref epi_sbml_rate_of(sbml_reader *reader, int index, sbml_moment moment) {
    epi_graph *graph = reader->graph;
    const sbml_quantity *quantity = epi_sbml_at(reader, index);
    if (quantity->rule.math) {
        epi_sbml_refuse(reader, graph->where,
                        "rateOf cannot be taken of '%s', which is given by a formula",
                        quantity->name);
    }
    if (quantity->rate.math) {
        return epi_sbml_need(reader, index, moment, FACET_RATE_RULE);
    }
    epi_ref change = epi_sbml_need(reader, index, moment, FACET_CHANGE);
    if (!epi_sbml_is_diluted(quantity)) {
        return change;
    }
    epi_ref dilution = epi_graph_multiply(graph, epi_sbml_need(reader, index, moment, FACET_VALUE),
                                          epi_sbml_rate_of(reader, quantity->size, moment));
    return epi_graph_divide(graph, epi_graph_subtract(graph, change, dilution),
                            size_of(reader, quantity, moment));
}

/* For an amount A = X V whose concentration has a rule: A' = X' V + X V'. */
static epi_ref change_of(sbml_reader *reader, int index, sbml_moment moment) {
    epi_graph *graph = reader->graph;
    const sbml_quantity *quantity = epi_sbml_at(reader, index);
    if (!quantity->rate.math) {
        return epi_sbml_reaction_change(reader, index, moment);
    }
    epi_ref rate = epi_sbml_need(reader, index, moment, FACET_RATE_RULE);
    if (!epi_sbml_is_diluted(quantity)) {
        return rate;
    }
    epi_ref growth = epi_graph_multiply(graph, epi_sbml_need(reader, index, moment, FACET_VALUE),
                                        epi_sbml_rate_of(reader, quantity->size, moment));
    return epi_graph_add(graph, epi_graph_multiply(graph, rate, size_of(reader, quantity, moment)),
                         growth);
}

static bool has_value(const sbml_quantity *quantity) {
    return quantity->has_number || quantity->initial.math || quantity->rule.math;
}

static epi_ref definition_of(sbml_reader *reader, const sbml_quantity *quantity) {
    if (!has_value(quantity)) {
        epi_sbml_refuse(reader, quantity->where,
                        quantity->kind == KIND_REACTION ? "the reaction '%s' has no kinetic law"
                        : quantity->id ? "'%s' has no value; give it one here or with --set"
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
    return (quantity->stored_as_amount ? epi_graph_multiply : epi_graph_divide)(
        reader->graph, given, size_of(reader, quantity, AT_START));
}

static epi_ref value_of(sbml_reader *reader, int index, sbml_moment moment) {
    sbml_quantity *quantity = epi_sbml_at(reader, index);
    if (quantity->rule.math) {
        return epi_sbml_translate(reader, quantity->rule, moment, &quantity->locals);
    }
    /* An event changes a parameter for all that is defined from it, but must not reach back
     * through an initial assignment. So this one becomes a state that only events change. */
    if (moment == AT_START && quantity->assigned && quantity->state == EPI_NONE) {
        add_state(reader, quantity);
    }
    epi_ref stored = epi_sbml_need(reader, index, moment, FACET_STORED);
    return epi_sbml_is_diluted(quantity)
               ? epi_graph_divide(reader->graph, stored, size_of(reader, quantity, moment))
               : stored;
}

static epi_ref stored_of(sbml_reader *reader, int index, sbml_moment moment) {
    int state = epi_sbml_at(reader, index)->state;
    if (moment == AT_START) {
        return epi_sbml_need(reader, index, moment, FACET_DEFINITION);
    }
    return state == EPI_NONE ? epi_sbml_need(reader, index, AT_START, FACET_STORED)
                             : reader->model->compartments.items[state].node;
}

static epi_ref attempt(sbml_reader *reader, sbml_goal goal) {
    const sbml_quantity *quantity = epi_sbml_at(reader, goal.quantity);
    reader->graph->where = quantity->where;
    switch (goal.facet) {
    case FACET_VALUE:
        return value_of(reader, goal.quantity, goal.moment);
    case FACET_DEFINITION:
        return definition_of(reader, quantity);
    case FACET_STORED:
        return stored_of(reader, goal.quantity, goal.moment);
    case FACET_RATE_RULE:
        return epi_sbml_translate(reader, quantity->rate, goal.moment, NULL);
    default:
        return change_of(reader, goal.quantity, goal.moment);
    }
}

/* A plain stoichiometry stays a number, so that a reaction can be seen to be a flow. */
static bool is_plain_number(const sbml_quantity *quantity) {
    return quantity->kind == KIND_STOICHIOMETRY && quantity->state == EPI_NONE &&
           !quantity->initial.math && !quantity->assigned && !quantity->overridden;
}

/* Gives a finished expression its name in the model, if it is to have one. */
static epi_ref with_name(sbml_reader *reader, sbml_goal goal, epi_ref node) {
    const sbml_quantity *quantity = epi_sbml_at(reader, goal.quantity);
    if (goal.facet == FACET_STORED && goal.moment == AT_START && !is_plain_number(quantity)) {
        return quantity->state == EPI_NONE
                   ? epi_model_add_parameter(reader->model, stored_name(reader, quantity), node)
                   : epi_model_set_initial(reader->model, quantity->state, node);
    }
    bool computed = quantity->rule.math || epi_sbml_is_diluted(quantity);
    if (goal.facet == FACET_VALUE && goal.moment == DURING_RUN && computed && quantity->id &&
        quantity->kind != KIND_REACTION) {
        return epi_model_add_derived(reader->model, quantity->name, node);
    }
    return node;
}

static void refuse_cycles(const sbml_reader *reader, int first_new) {
    for (int i = first_new; i < reader->goals.count; i++) {
        sbml_goal goal = reader->goals.items[i];
        const sbml_quantity *quantity = epi_sbml_at(reader, goal.quantity);
        if (quantity->waiting[goal.moment][goal.facet]) {
            epi_sbml_refuse(reader, reader->graph->where, "'%s' is defined in terms of itself",
                            quantity->name);
        }
    }
}

bool epi_sbml_reach_goals(sbml_reader *reader) {
    bool any = reader->goals.count > 0;
    while (reader->goals.count > 0) {
        int count = reader->goals.count;
        sbml_goal goal = reader->goals.items[count - 1];
        sbml_quantity *quantity = epi_sbml_at(reader, goal.quantity);
        epi_ref *node = &quantity->nodes[goal.moment][goal.facet];
        if (*node != EPI_NONE) {
            reader->goals.count--;
            continue;
        }
        quantity->waiting[goal.moment][goal.facet] = true;
        epi_ref built = attempt(reader, goal);
        refuse_cycles(reader, count);
        if (reader->goals.count == count) {
            *node = with_name(reader, goal, built);
        }
    }
    return any;
}

epi_ref epi_sbml_build(sbml_reader *reader, int quantity, sbml_moment moment, sbml_facet facet) {
    epi_sbml_need(reader, quantity, moment, facet);
    epi_sbml_reach_goals(reader);
    return epi_sbml_at(reader, quantity)->nodes[moment][facet];
}

/* A species is held as it is meant, unless a change in its compartment leaves the amount alone. */
static void choose_storage(sbml_reader *reader, sbml_quantity *species) {
    sbml_quantity *size = epi_sbml_at(reader, species->size);
    bool resized = size->assigned || (!species->rate.math && (size->rule.math || size->rate.math));
    species->stored_as_amount = species->means_amount || (resized && !species->rule.math);
    if (!has_value(size)) {
        size->has_number = true;
        size->number = 1;
        if (!size->is_point) {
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
            epi_sbml_build(reader, i, AT_START,
                           quantity->assigned ? FACET_DEFINITION : FACET_STORED);
        }
    }
    for (int i = 0; i < reader->quantities.count; i++) {
        const sbml_quantity *quantity = epi_sbml_at(reader, i);
        if (quantity->assigned) {
            epi_sbml_build(reader, i, AT_START, FACET_STORED);
        }
        if (is_wanted(quantity)) {
            epi_sbml_build(reader, i, DURING_RUN, FACET_VALUE);
        }
        if (quantity->rate.math) {
            epi_ref rate = epi_sbml_build(reader, i, DURING_RUN, FACET_CHANGE);
            reader->model->compartments.items[quantity->state].rate = rate;
        }
    }
}
