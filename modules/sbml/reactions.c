/* Reactions as flows. What a reaction takes from one species and gives to another in the same
 * measure is one flow between them; the rest flows from or to the outside. */
#include "reader.h"

#include <math.h>

enum { DEEPEST_FACTOR = 16 };

/* A species' net part in a reaction. */
typedef struct {
    int species;
    double number;    /* the sum of its plain stoichiometries */
    epi_ref variable; /* and of the others */
    epi_ref rate;     /* of its flow; EPI_NONE once that is made */
    bool loses;
} share;

/* `product` without its `factor`, or EPI_NONE. Most tools write a law as size times rate. */
static epi_ref without_factor(epi_graph *graph, epi_ref product, epi_ref factor, int depth) {
    epi_node node = *epi_graph_at(graph, product);
    if (product == factor) {
        return EPI_ONE;
    }
    if (depth == 0 || (node.op != EPI_OP_MULTIPLY && node.op != EPI_OP_DIVIDE)) {
        return EPI_NONE;
    }
    if (node.op == EPI_OP_MULTIPLY && node.b == factor) {
        return node.a;
    }
    epi_ref rest = without_factor(graph, node.a, factor, depth - 1);
    if (rest == EPI_NONE) {
        return EPI_NONE;
    }
    return (node.op == EPI_OP_MULTIPLY ? epi_graph_multiply : epi_graph_divide)(graph, rest,
                                                                                node.b);
}

/* How fast the reaction moves what is stored of a species, at a stoichiometry of one. */
static epi_ref unit_rate(sbml_reader *reader, int reaction, int index, sbml_moment moment) {
    epi_graph *graph = reader->graph;
    const sbml_quantity *species = epi_sbml_at(reader, index);
    epi_ref rate = epi_sbml_need(reader, reaction, moment, FACET_VALUE);
    if (!species->stored_as_amount) {
        epi_ref size = epi_sbml_need(reader, species->size, moment, FACET_VALUE);
        epi_ref cancelled = without_factor(graph, rate, size, DEEPEST_FACTOR);
        rate = cancelled != EPI_NONE ? cancelled : epi_graph_divide(graph, rate, size);
    }
    if (species->conversion != EPI_NONE) {
        epi_ref factor = epi_sbml_need(reader, species->conversion, moment, FACET_VALUE);
        rate = epi_graph_multiply(graph, factor, rate);
    }
    return rate;
}

epi_ref epi_sbml_reaction_change(sbml_reader *reader, int index, sbml_moment moment) {
    epi_graph *graph = reader->graph;
    const sbml_quantity *species = epi_sbml_at(reader, index);
    epi_ref change = EPI_ZERO;
    for (int i = 0; species->kind == KIND_SPECIES && i < species->participants.count; i++) {
        sbml_participant part = species->participants.items[i];
        epi_ref count = epi_sbml_need(reader, part.stoichiometry, moment, FACET_VALUE);
        epi_ref term =
            epi_graph_multiply(graph, count, unit_rate(reader, part.reaction, index, moment));
        change = (part.consumed ? epi_graph_subtract : epi_graph_add)(graph, change, term);
    }
    return change;
}

static void add_to_share(sbml_reader *reader, share *own, sbml_participant part) {
    epi_ref count = epi_sbml_build(reader, part.stoichiometry, DURING_RUN, FACET_VALUE);
    const epi_node *node = epi_graph_at(reader->graph, count);
    if (node->op == EPI_OP_NUMBER) {
        own->number += part.consumed ? -node->value : node->value;
    } else {
        own->variable = (part.consumed ? epi_graph_subtract : epi_graph_add)(reader->graph,
                                                                             own->variable, count);
    }
}

/* S + I -> 2 I nets to one S lost and one I gained. */
static int net_shares(sbml_reader *reader, epi_arena *scratch, int reaction, share *shares) {
    const sbml_quantity *quantity = epi_sbml_at(reader, reaction);
    epi_names seen = {0};
    int count = 0;
    for (int i = 0; i < quantity->participants.count; i++) {
        sbml_participant part = quantity->participants.items[i];
        const char *id = epi_sbml_at(reader, part.species)->id;
        if (epi_names_find(&seen, id) == EPI_NONE) {
            epi_names_put(scratch, &seen, id, count);
            shares[count++] = (share){.species = part.species, .variable = EPI_ZERO};
        }
        add_to_share(reader, &shares[epi_names_find(&seen, id)], part);
    }
    return count;
}

static void find_rate(sbml_reader *reader, int reaction, share *own) {
    epi_graph *graph = reader->graph;
    epi_ref unit = EPI_NONE;
    do {
        graph->where = epi_sbml_at(reader, reaction)->where;
        unit = unit_rate(reader, reaction, own->species, DURING_RUN);
    } while (epi_sbml_reach_goals(reader));
    epi_ref number = epi_graph_number(graph, fabs(own->number));
    epi_ref net =
        (own->number < 0 ? epi_graph_subtract : epi_graph_add)(graph, own->variable, number);
    own->loses = epi_graph_at(graph, net)->op == EPI_OP_NEGATE;
    net = own->loses ? epi_graph_negate(graph, net) : net;
    own->rate = net == EPI_ZERO ? EPI_NONE : epi_graph_multiply(graph, net, unit);
}

/* Either end may be NULL. The first flow of a reaction bears its name. */
static void add_flow(sbml_reader *reader, int reaction, share *from, share *to, int first_flow) {
    epi_model *model = reader->model;
    const sbml_quantity *quantity = epi_sbml_at(reader, reaction);
    epi_flow flow = {.name = model->flows.count == first_flow ? quantity->name : NULL,
                     .from = from ? epi_sbml_at(reader, from->species)->state : EPI_NONE,
                     .to = to ? epi_sbml_at(reader, to->species)->state : EPI_NONE,
                     .rate = from ? from->rate : to->rate,
                     .where = quantity->where};
    EPI_PUSH(model->arena, model->flows, flow);
    if (to) {
        to->rate = EPI_NONE;
    }
}

static share *find_gain(share *shares, int count, epi_ref rate) {
    for (int i = 0; i < count; i++) {
        if (!shares[i].loses && shares[i].rate == rate) {
            return &shares[i];
        }
    }
    return NULL;
}

void epi_sbml_add_flows(sbml_reader *reader, int reaction) {
    epi_arena *scratch = epi_arena_child(reader->scratch);
    share *shares = EPI_NEW(scratch, share, epi_sbml_at(reader, reaction)->participants.count);
    int count = net_shares(reader, scratch, reaction, shares);
    int first_flow = reader->model->flows.count;
    for (int i = 0; i < count; i++) {
        find_rate(reader, reaction, &shares[i]);
    }
    for (int i = 0; i < count; i++) {
        if (shares[i].loses) {
            add_flow(reader, reaction, &shares[i], find_gain(shares, count, shares[i].rate),
                     first_flow);
        }
    }
    for (int i = 0; i < count; i++) {
        if (!shares[i].loses && shares[i].rate != EPI_NONE) {
            add_flow(reader, reaction, NULL, &shares[i], first_flow);
        }
    }
    epi_arena_free(scratch);
}
