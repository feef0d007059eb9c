/* Classifies the products in the infected compartments' rates into F and V, by rules of our own.
 * The first that applies decides:
 *
 *   a product that only lessens another, as in beta S I - u beta S I    as that other
 *   a loss                                                              a transfer
 *   a gain that the uninfected lose, as beta S I                        a new infection
 *   a gain that other infected lose, as sigma E                         a transfer
 *   a gain that needs the uninfected, or that its own kind crowds       a new infection
 *   any other gain of hosts, as births to infected mothers              a new infection
 *   any other gain, as shedding into water                              a transfer
 *
 * In a model without any of the contacts in the third and fifth lines, the last line is a new
 * infection too. Any choice gives the same threshold (van den Driessche and Watmough 2002). */
#include "compile/reproduction/terms.h"

#include "numeric/multimap.h"

#include <assert.h>

enum { LONGEST_CHAIN = 16 }; /* of products that lessen one another */

static bool is_infected(const epi_classifier *s, int compartment) {
    return compartment != EPI_NONE && s->result->infected[compartment];
}

/* An infected need other than `unless`, if there is one, and `preferred` if it can be. */
static int infected_need(const epi_classifier *s, const epi_product *p, int preferred, int unless) {
    int found = EPI_NONE;
    for (int k = 0; k < p->order; k++) {
        int need = p->needs[k];
        if (s->infected_need[need] && (need == preferred || found == EPI_NONE || found == unless)) {
            found = found == preferred && found != EPI_NONE ? found : need;
        }
    }
    return found;
}

/* The gains that the rest of the model explains. */
static epi_term explained_gain(const epi_classifier *s, const epi_product *gain) {
    const epi_flow *flow = gain->flow == EPI_NONE ? NULL : &s->model->flows.items[gain->flow];
    epi_term infection = {EPI_TERM_INFECTION,
                          .column = infected_need(s, gain, EPI_NONE, gain->row)};
    if (flow && flow->to == gain->row && flow->from != EPI_NONE) {
        return is_infected(s, flow->from)
                   ? (epi_term){EPI_TERM_MOVE,
                                .column = infected_need(s, gain, flow->from, EPI_NONE)}
                   : infection;
    }
    bool has_partner = false;
    for (int k = 0; k < gain->order; k++) {
        int need = gain->needs[k];
        has_partner |= !s->infected_need[need];
        if (!s->infected_need[need] && epi_is_consumed(s->products, gain, need)) {
            return infection;
        }
    }
    for (int k = 0; k < gain->order; k++) {
        int need = gain->needs[k];
        bool may_move = !flow || epi_opposite(s->products, gain, need);
        if (s->infected_need[need] && may_move && epi_is_transfer(s->products, gain, need)) {
            return (epi_term){EPI_TERM_MOVE, .column = need};
        }
    }
    infection.kind = has_partner || gain->crowding ? infection.kind : EPI_TERM_UNDECIDED;
    return infection;
}

/* Whether some compartment that is marked, or else some that is not, loses just this gain. */
static bool is_lost_by(const epi_classifier *s, const epi_product *gain, const bool *marked,
                       bool wanted, const epi_multimap *losers) {
    if (gain->order != 1) {
        return false;
    }
    EPI_FOR_LINKS(link, losers, gain->needs[0]) {
        if (marked[link->value] == wanted && epi_opposite(s->products, gain, link->value)) {
            return true;
        }
    }
    return false;
}

/* What is known of the compartments once the contacts are. */
typedef struct {
    bool any_contact;
    bool *at_infection;
    bool *multiplies;    /* by itself, as bacteria in water may */
    bool *is_host;       /* people move into it, unlike a reservoir such as water */
    bool *gives_birth;   /* to susceptibles: it takes part in a contact, and is renewed */
    epi_multimap losers; /* by need: the other compartments that lose in proportion to it */
} contacts;

static contacts survey_contacts(const epi_classifier *s) {
    int count = s->model->compartments.count;
    int needs = s->products->members.count;
    contacts found = {.at_infection = EPI_NEW(s->arena, bool, count),
                      .multiplies = EPI_NEW(s->arena, bool, count),
                      .is_host = EPI_NEW(s->arena, bool, count),
                      .gives_birth = EPI_NEW(s->arena, bool, needs),
                      .losers = epi_multimap_make(s->arena, needs)};
    const bool *renewed = epi_find_renewed(s->arena, s->products);
    for (int i = 0; i < s->products->all.count; i++) {
        const epi_product *p = &s->products->all.items[i];
        bool contact = s->terms[i].kind == EPI_TERM_INFECTION && s->terms[i].column != EPI_NONE;
        found.any_contact |= contact;
        bool by_itself = p->order == 1 && p->needs[0] == p->row;
        found.multiplies[p->row] |= contact && by_itself;
        found.at_infection[p->row] |= contact && !by_itself;
        found.is_host[p->row] |= s->terms[i].kind == EPI_TERM_MOVE;
        for (int k = 0; k < p->order && contact; k++) {
            found.gives_birth[p->needs[k]] |=
                !s->infected_need[p->needs[k]] && renewed[p->needs[k]];
        }
        if (!p->gain && p->order == 1 && p->needs[0] != p->row) {
            epi_multimap_add(&found.losers, p->needs[0], p->row);
        }
    }
    return found;
}

/* Births to the infected are taken from the births of susceptibles, or from nowhere. In
 * -(gamma - p gamma) I the gain is within a loss, and in -gamma I + p gamma I the recovered miss
 * it. */
static bool is_birth(const epi_classifier *s, const epi_product *gain, const contacts *known) {
    bool from_outside = gain->flow != EPI_NONE && !gain->subtracted;
    bool of_hosts =
        known->at_infection[gain->row] ||
        (known->multiplies[gain->row] && epi_product_needs(gain, gain->row)) ||
        (known->is_host[gain->row] && (from_outside || epi_product_needs(gain, gain->row)));
    if (!of_hosts || gain->subtracted || from_outside) {
        return of_hosts && from_outside;
    }
    return !epi_opposite(s->products, gain, gain->row) &&
           !is_lost_by(s, gain, known->gives_birth, false, &known->losers);
}

static void classify_unexplained(const epi_classifier *s, const epi_product *gain,
                                 const contacts *known) {
    epi_term *term = epi_term_of(s, gain);
    bool taken_from_births = term->kind == EPI_TERM_MOVE && gain->flow == EPI_NONE &&
                             is_lost_by(s, gain, known->gives_birth, true, &known->losers);
    if (term->kind != EPI_TERM_UNDECIDED && !taken_from_births) {
        return;
    }
    bool birth = known->any_contact && (taken_from_births || is_birth(s, gain, known));
    term->kind = birth || !known->any_contact ? EPI_TERM_INFECTION : EPI_TERM_OTHER;
    if (birth && gain->order == 1 && term->column != EPI_NONE) {
        term->is_birth = true;
    }
}

/* A gain that lessens a plain loss, as in -gamma (1 - x) I, is a contact if there is no other. */
static void follow_base(const epi_classifier *s, const epi_product *p, bool any_contact) {
    const epi_product *root = p;
    for (int k = 0; k < LONGEST_CHAIN && root->base; k++) {
        bool contact = !any_contact && root->gain && root->base->order < root->order;
        if (contact && root->base->order == 1) {
            *epi_term_of(s, p) =
                (epi_term){EPI_TERM_INFECTION, .column = infected_need(s, p, p->row, EPI_NONE)};
            return;
        }
        root = root->base;
    }
    epi_term like = *epi_term_of(s, root);
    *epi_term_of(s, p) =
        (epi_term){like.kind, .column = infected_need(s, p, like.column, EPI_NONE)};
}

/* A flow from the uninfected is new infections, whatever its parts, but for any that runs back. So
 * is the second part of S - S exp(-beta I). */
static bool is_part_of_incidence(const epi_classifier *s, const epi_product *loss) {
    if (loss->order == 1 && !s->infected_need[loss->needs[0]]) {
        return epi_opposite(s->products, loss, loss->needs[0]);
    }
    const epi_flow *flow = loss->flow == EPI_NONE ? NULL : &s->model->flows.items[loss->flow];
    return flow && flow->to == loss->row && flow->from != EPI_NONE && !is_infected(s, flow->from) &&
           epi_product_needs(loss, flow->from);
}

static void classify(epi_classifier *s) {
    epi_product_range all = epi_all_products(s->products);
    EPI_FOR_PRODUCTS(p, all) {
        epi_term term = {EPI_TERM_OTHER, .column = infected_need(s, p, p->row, EPI_NONE)};
        if (is_infected(s, p->row) && !p->base && p->gain) {
            term = explained_gain(s, p);
        } else if (is_infected(s, p->row) && !p->base && is_part_of_incidence(s, p)) {
            term.kind = EPI_TERM_INFECTION;
        }
        *epi_term_of(s, p) = term;
    }
    contacts known = survey_contacts(s);
    EPI_FOR_PRODUCTS(p, all) {
        classify_unexplained(s, p, &known);
    }
    EPI_FOR_PRODUCTS(p, all) {
        if (is_infected(s, p->row) && p->base) {
            follow_base(s, p, known.any_contact);
        }
    }
}

static void activate(epi_arena *arena, epi_generation *result, int compartment) {
    if (result->slot[compartment] == EPI_NONE) {
        result->slot[compartment] = result->active.count;
        EPI_PUSH(arena, result->active, compartment);
    }
}

/* The active compartments are those that infect, and those upstream of them. Dead ends have no
 * bearing on R0, and would make V singular if nobody left them. */
static void find_active(epi_arena *arena, const epi_classifier *s) {
    epi_generation *result = s->result;
    int count = s->model->compartments.count;
    epi_multimap upstream = epi_multimap_make(s->arena, count);
    bool *at_infection = EPI_NEW(s->arena, bool, count);
    for (int i = 0; i < count; i++) {
        result->slot[i] = EPI_NONE;
    }
    for (int k = 0; k < result->transfers.count; k++) {
        epi_multimap_add(&upstream, result->transfers.items[k].row,
                         result->transfers.items[k].column);
    }
    for (int k = 0; k < result->infections.count; k++) {
        activate(arena, result, result->infections.items[k].column);
        at_infection[result->infections.items[k].row] = true;
    }
    for (int at = 0; at < result->active.count; at++) {
        int row = result->active.items[at];
        assert(result->infected[row]);
        EPI_FOR_LINKS(link, &upstream, row) {
            activate(arena, result, link->value);
        }
        if (at_infection[row]) {
            EPI_PUSH(arena, result->at_infection, row);
        }
    }
}

epi_generation *epi_generation_new(epi_arena *arena, const epi_products *products,
                                   const bool *infected) {
    const epi_model *model = products->model;
    int count = model->compartments.count;
    epi_generation *result = EPI_NEW(arena, epi_generation, 1);
    *result = (epi_generation){.graph = epi_graph_copy(arena, &model->graph),

                               .infected = epi_duplicate(arena, infected, count, sizeof(bool)),
                               .host_of = EPI_NEW(arena, int, count),
                               .susceptible_of = EPI_NEW(arena, int, count),
                               .slot = EPI_NEW(arena, int, count)};
    epi_arena *scratch = epi_arena_child(arena);
    epi_classifier s = {scratch,
                        products,
                        model,
                        result,
                        .infected_need = EPI_NEW(scratch, bool, products->members.count),
                        .terms = EPI_NEW(scratch, epi_term, products->all.count)};
    for (int need = 0; need < products->members.count; need++) {
        const epi_ints *members = &products->members.items[need];
        s.infected_need[need] = true;
        for (int m = 0; m < members->count; m++) {
            s.infected_need[need] &= infected[members->items[m]];
        }
    }
    classify(&s);
    epi_write_terms(arena, &s);
    epi_find_susceptibles(&s);
    find_active(arena, &s);
    epi_arena_free(scratch);
    return result;
}
