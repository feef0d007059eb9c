/* Each gain is credited to one of its needs, its cause. Whatever the choice, the compartments
 * upstream of a set under "causes a gain in" stay empty once empty. The cycles are the strongly
 * connected components of that relation. The rules that choose the causes, so that the cycles come
 * out small, are our own. */
#include "compile/reproduction/cycles.h"

#include "numeric/sparse.h"

#include <math.h>

typedef struct {
    epi_arena *arena;
    epi_cycles *cycles;
    const epi_products *events;
    const bool *susceptible;
    const bool *renewed;
    int count;
} search;

static const epi_ints *members_of(const search *s, int need) {
    return &s->cycles->products->members.items[need];
}

bool epi_need_on_cycle(const epi_cycles *cycles, int need, int cycle) {
    const epi_ints *members = &cycles->products->members.items[need];
    for (int m = 0; m < members->count; m++) {
        if (cycles->cycle_of[members->items[m]] == cycle) {
            return true;
        }
    }
    return false;
}

/* A gain that lessens a plain loss, as in -gamma (1 - x) I, stays: x may be the susceptibles. */
static void list_gains(search *s) {
    const epi_products *products = s->cycles->products;
    for (int i = 0; i < products->all.count; i++) {
        const epi_product *p = &products->all.items[i];
        if (!p->gain || (p->base && (p->base->order > 1 || p->order == 1))) {
            continue;
        }
        s->cycles->has_inflow[p->row] |= p->order == 0;
        if (p->order > 0) {
            EPI_PUSH(s->arena, s->cycles->gains, (epi_gain){p, EPI_NONE});
        }
    }
}

static void add_links(const search *s, epi_entries *links, int row, const epi_ints *members) {
    for (int m = 0; m < members->count; m++) {
        if (!s->susceptible[members->items[m]]) {
            EPI_PUSH(s->arena, *links, (epi_entry){row, members->items[m], 1});
        }
    }
    if (links->count > 8 * EPI_MAX_COUPLINGS) {
        epi_raise_too_many_terms(s->arena);
    }
}

/* A gain that has no cause yet is linked to all its needs. */
static void find_components(search *s) {
    epi_cycles *cycles = s->cycles;
    epi_entries links = {0};
    for (int i = 0; i < cycles->gains.count; i++) {
        epi_gain gain = cycles->gains.items[i];
        for (int k = 0; k < gain.product->order; k++) {
            if (gain.cause == EPI_NONE || gain.cause == gain.product->needs[k]) {
                add_links(s, &links, gain.product->row, members_of(s, gain.product->needs[k]));
            }
        }
    }
    for (int i = 0; i < s->events->all.count; i++) { /* ageing, say */
        const epi_product *p = &s->events->all.items[i];
        if (p->gain && p->order == 1) {
            add_links(s, &links, p->row, &s->events->members.items[p->needs[0]]);
        }
    }
    epi_sparse matrix = epi_sparse_make(s->arena, s->count, &links);
    cycles->count = matrix.block_count;
    cycles->cycle_of = matrix.block_of;
    cycles->effects = epi_multimap_make(s->arena, s->count);
    cycles->causes = epi_multimap_make(s->arena, s->count);
    for (int k = 0; k < matrix.row_start[s->count]; k++) {
        epi_multimap_add(&cycles->effects, matrix.entries[k].column, matrix.entries[k].row);
        epi_multimap_add(&cycles->causes, matrix.entries[k].row, matrix.entries[k].column);
    }
}

/* What speaks against a need as the cause, the weightiest first: it is known to be susceptible; it
 * is not the gain's own compartment; the gain cannot lead back to it; the gain consumes it; it is
 * renewed without the disease; and it holds many at the start. */
static double objection(const search *s, const epi_product *gain, int need, double *initial) {
    const epi_ints *members = members_of(s, need);
    bool susceptible = false;
    bool renewed = false;
    *initial = 0;
    for (int m = 0; m < members->count; m++) {
        susceptible |= s->susceptible[members->items[m]];
        renewed |= s->renewed[members->items[m]];
        *initial += epi_initial_value(s->cycles->products->model, members->items[m]);
    }
    const bool reasons[] = {susceptible, need != gain->row,
                            !epi_need_on_cycle(s->cycles, need, s->cycles->cycle_of[gain->row]),
                            epi_is_consumed(s->cycles->products, gain, need) || need == gain->total,
                            renewed};
    double weight = 0;
    for (int k = 0; k < EPI_COUNT(reasons); k++) {
        weight = 2 * weight + reasons[k];
    }
    return weight;
}

static int likeliest_cause(const search *s, const epi_product *gain) {
    int best = gain->needs[0];
    double least = INFINITY;
    double fewest = INFINITY;
    for (int k = 0; k < gain->order && gain->order > 1; k++) {
        double initial;
        double weight = objection(s, gain, gain->needs[k], &initial);
        if (weight < least || (weight == least && initial < fewest)) {
            best = gain->needs[k];
            least = weight;
            fewest = initial;
        }
    }
    return best;
}

/* Whether a gain is caused on its own cycle, and has a partner off it. */
static bool enters_cycle(const epi_cycles *cycles, epi_gain gain) {
    int cycle = cycles->cycle_of[gain.product->row];
    bool from_outside = false;
    for (int k = 0; k < gain.product->order; k++) {
        from_outside |= !epi_need_on_cycle(cycles, gain.product->needs[k], cycle);
    }
    return (from_outside || gain.product->crowding) && epi_need_on_cycle(cycles, gain.cause, cycle);
}

/* The number of links from where each cycle is entered, by breadth-first search. */
static int *distances_from_entry(const search *s) {
    const epi_cycles *cycles = s->cycles;
    int *distance = EPI_NEW(s->arena, int, s->count); /* from 1; 0 is unreached */
    epi_ints queue = {0};
    for (int i = 0; i < cycles->gains.count; i++) {
        int row = cycles->gains.items[i].product->row;
        if (!distance[row] && enters_cycle(cycles, cycles->gains.items[i])) {
            distance[row] = 1;
            EPI_PUSH(s->arena, queue, row);
        }
    }
    for (int at = 0; at < queue.count; at++) {
        int from = queue.items[at];
        EPI_FOR_LINKS(link, &cycles->effects, from) {
            if (!distance[link->value] && cycles->cycle_of[link->value] == cycles->cycle_of[from]) {
                distance[link->value] = distance[from] + 1;
                EPI_PUSH(s->arena, queue, link->value);
            }
        }
    }
    return distance;
}

/* Where a cycle holds several needs of a gain, the one nearest its entry is enough. So the staff H
 * who treat the ill at the rate tau I H do not join the cycle, even if illness brings more staff.
 */
static void shorten_cycles(search *s) {
    epi_cycles *cycles = s->cycles;
    const int *distance = distances_from_entry(s);
    for (int i = 0; i < cycles->gains.count; i++) {
        epi_gain *gain = &cycles->gains.items[i];
        int row = gain->product->row;
        for (int k = 0; k < gain->product->order && gain->cause < s->count && gain->cause != row;
             k++) {
            int need = gain->product->needs[k];
            if (need < s->count && cycles->cycle_of[need] == cycles->cycle_of[row] &&
                distance[need] < distance[gain->cause]) {
                gain->cause = need;
            }
        }
    }
}

epi_cycles epi_cycles_find(epi_arena *arena, const epi_products *products,
                           const epi_products *events, const bool *susceptible) {
    int count = products->model->compartments.count;
    epi_cycles cycles = {products, .has_inflow = EPI_NEW(arena, bool, count)};
    search s = {arena, &cycles, events, susceptible, epi_find_renewed(arena, products), count};
    list_gains(&s);
    find_components(&s);
    for (int i = 0; i < cycles.gains.count; i++) {
        cycles.gains.items[i].cause = likeliest_cause(&s, cycles.gains.items[i].product);
    }
    find_components(&s);
    shorten_cycles(&s);
    find_components(&s);
    return cycles;
}
