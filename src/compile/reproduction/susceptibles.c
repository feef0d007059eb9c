/* Finds, for each infected compartment, the susceptible compartment that its people came from. The
 * seed cases return there in the disease-free state. For a state-at-infection it is the partner
 * that is infected fastest per head, of those that are there at the start. A breadth-first search
 * along the transfers hands it on to the other infected compartments. The rule is our own. */
#include "compile/reproduction/terms.h"

#include "numeric/multimap.h"

typedef struct {
    int compartment;
    bool consumed; /* otherwise it is a total, or a population that the model holds fixed */
} partner;

/* The uninfected compartments that a new infection comes from; returns their number. */
static int partners_of(const epi_classifier *s, const epi_product *p, partner *found) {
    int from = p->flow == EPI_NONE ? EPI_NONE : s->model->flows.items[p->flow].from;
    if (from != EPI_NONE && !s->result->infected[from]) {
        found[0] = (partner){from, true};
        return 1;
    }
    int count = 0;
    for (int k = 0; k < p->order; k++) {
        if (p->needs[k] < s->model->compartments.count && !s->infected_need[p->needs[k]]) {
            found[count++] = (partner){p->needs[k], epi_is_consumed(s->products, p, p->needs[k])};
        }
    }
    return count;
}

static bool is_infection(const epi_classifier *s, const epi_product *p) {
    return p->gain && !p->base && epi_term_of(s, p)->kind == EPI_TERM_INFECTION;
}

/* By compartment. Transmission that is switched off still counts for a little. */
static double *forces_of_infection(const epi_classifier *s) {
    double *forces = EPI_NEW(s->arena, double, s->model->compartments.count);
    EPI_FOR_PRODUCTS(p, epi_all_products(s->products)) {
        partner found[EPI_MAX_NEEDS];
        for (int k = is_infection(s, p) ? partners_of(s, p, found) : 0; k-- > 0;) {
            int i = found[k].compartment;
            forces[i] += p->size / s->products->values[s->model->compartments.items[i].node] +
                         EPI_INFINITESIMAL * p->fingerprint;
        }
    }
    return forces;
}

static bool ranks_above(const epi_classifier *s, const double *forces, partner a, partner b) {
    bool a_is_there = epi_initial_value(s->model, a.compartment) > 0;
    if (a_is_there != (epi_initial_value(s->model, b.compartment) > 0)) {
        return a_is_there;
    }
    if (a.consumed != b.consumed) {
        return a.consumed;
    }
    double gap = forces[a.compartment] - forces[b.compartment];
    return gap > 0 || (gap == 0 && a.compartment < b.compartment);
}

/* Where the susceptibles are what is left of a total, the seeds return by leaving. */
static partner main_partner(const epi_classifier *s, int row, const double *forces) {
    partner best = {EPI_NONE, false};
    bool implicit = false;
    EPI_FOR_PRODUCTS(gain, epi_row_products(s->products, row, true)) {
        partner found[EPI_MAX_NEEDS];
        int count = is_infection(s, gain) ? partners_of(s, gain, found) : 0;
        if (gain->total != EPI_NONE && count > 0 && !found[0].consumed) {
            return found[0];
        }
        implicit |= gain->crowding && count == 0;
        for (int k = 0; k < count; k++) {
            best = best.compartment == EPI_NONE || ranks_above(s, forces, found[k], best) ? found[k]
                                                                                          : best;
        }
    }
    bool recovered = best.consumed && epi_initial_value(s->model, best.compartment) == 0;
    return recovered && implicit ? (partner){EPI_NONE, false} : best;
}

void epi_find_susceptibles(epi_classifier *s) {
    int count = s->model->compartments.count;
    epi_generation *result = s->result;
    const double *forces = forces_of_infection(s);
    epi_multimap downstream = epi_multimap_make(s->arena, count);
    epi_ints queue = {0};
    for (int i = 0; i < s->products->all.count; i++) {
        if (s->terms[i].kind == EPI_TERM_MOVE && s->terms[i].column < count) {
            epi_multimap_add(&downstream, s->terms[i].column, s->products->all.items[i].row);
        }
    }
    for (int row = 0; row < count; row++) {
        partner found = main_partner(s, row, forces);
        result->host_of[row] = found.compartment;
        result->susceptible_of[row] = found.consumed ? found.compartment : EPI_NONE;
        if (found.compartment != EPI_NONE) {
            EPI_PUSH(s->arena, queue, row);
        }
    }
    for (int at = 0; at < queue.count; at++) {
        int from = queue.items[at];
        EPI_FOR_LINKS(link, &downstream, from) {
            if (result->host_of[link->value] == EPI_NONE) {
                result->host_of[link->value] = result->host_of[from];
                result->susceptible_of[link->value] = result->susceptible_of[from];
                EPI_PUSH(s->arena, queue, link->value);
            }
        }
    }
}
