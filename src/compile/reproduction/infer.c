/* Chooses the infection among a model's cycles (cycles.h). Hosts, predators and immune cells also
 * stay empty once empty, so each cycle is graded by how it is fed, and the best grade wins. A lower
 * one is passed over if it has an evident part beside the infection, as its host or as a response
 * to it; otherwise it is a second plausible set. The rules are our own. */
#include "compile/reproduction/infer.h"

#include "base/buffer.h"
#include "compile/reproduction/cycles.h"
#include "numeric/sparse.h"

#include <math.h>

enum { MOST_OFFERED = 4 };

static const double BALANCE = 1e-9; /* relative, between what one loses and others gain */

typedef enum {
    UNFED,   /* people only move around it */
    GROWS,   /* by itself */
    CROWDED, /* by itself up to a limit: logistic growth, or I' = beta I (1 - I) - gamma I */
    FEEDS,   /* on a partner, as a predator does */
    INFECTS  /* it gains what a partner loses, or takes its share of a partner that is a total */
} grade;

typedef struct {
    grade grade;
    int size, first;    /* how many compartments it has, and one of them */
    bool has_inflow;    /* so it is empty only if imports are left out */
    bool is_shared;     /* another cycle crowds it, as strains in one population do */
    epi_ints partners;  /* compartments off the cycle */
    epi_ints meals;     /* the gains that have partners, by their place among the products */
    bool chosen, rival; /* the verdict */
} candidate;

typedef struct {
    epi_arena *arena;
    const epi_products *products;
    int count; /* of compartments */
    epi_cycles cycles;
    candidate *candidates; /* by cycle */
    double *received;      /* by product: what other rows gain from a loss and those like it */
    epi_inference *result;
} judgement;

static candidate *candidate_of(const judgement *j, int compartment) {
    return &j->candidates[j->cycles.cycle_of[compartment]];
}

/* ---- Grading ---- */

static epi_product_range losses_like(const judgement *j, const epi_product *gain, int partner) {
    return epi_like_products(j->products, partner, false, gain->signature);
}

static void add_up_receipts(judgement *j) {
    const epi_products *products = j->products;
    j->received = EPI_NEW(j->arena, double, products->all.count);
    for (int i = 0; i < products->all.count; i++) {
        const epi_product *p = &products->all.items[i];
        bool of_a_gain = p->base ? p->base->gain : p->gain;
        for (int k = 0; k < p->order && p->order > 1 && of_a_gain; k++) {
            if (epi_is_consumed(products, p, p->needs[k])) {
                j->received[losses_like(j, p, p->needs[k]).begin - products->all.items] +=
                    p->gain ? p->fingerprint : -p->fingerprint;
            }
        }
    }
}

/* Whether all whom the partner loses in this way turn up elsewhere. More may, if they are also
 * counted. Other losses to the same pair, such as competition, have other constants. */
static bool is_balanced(const judgement *j, const epi_product *gain, int partner) {
    const epi_products *products = j->products;
    double all = 0;
    double related = 0;
    for (int gains = 0; gains < 2; gains++) {
        EPI_FOR_PRODUCTS(p, epi_like_products(products, partner, gains, gain->signature)) {
            double lost = !p->gain ? p->fingerprint : (p->base ? -p->fingerprint : 0);
            all += lost;
            related += epi_share_constant(products, gain, p) ? lost : 0;
        }
    }
    double received = j->received[losses_like(j, gain, partner).begin - products->all.items];
    const epi_product *opposite = epi_opposite(products, gain, partner);
    if (opposite && epi_has_only_numbers(products, gain)) {
        return true;
    }
    return opposite ? received >= related * (1 - BALANCE)
                    : fmin(fabs(received - related), fabs(received - all)) <= BALANCE * received;
}

static grade grade_of(const judgement *j, epi_gain gain, candidate *own) {
    const epi_product *p = gain.product;
    int cycle = j->cycles.cycle_of[p->row];
    grade best = UNFED;
    for (int k = 0; k < p->order; k++) {
        int need = p->needs[k];
        bool consumed = epi_is_consumed(j->products, p, need);
        if (epi_need_on_cycle(&j->cycles, need, cycle) || (p->base && !consumed)) {
            continue;
        }
        const epi_ints *members = &j->products->members.items[need];
        for (int m = 0; m < members->count; m++) {
            int known = own->partners.count;
            if (!known || own->partners.items[known - 1] != members->items[m]) {
                EPI_PUSH(j->arena, own->partners, members->items[m]);
            }
        }
        bool infects = need == p->total || (consumed && !p->base && is_balanced(j, p, need));
        best = infects || best == INFECTS ? INFECTS : FEEDS;
    }
    if (best != UNFED) {
        EPI_PUSH(j->arena, own->meals, (int)(p - j->products->all.items));
    }
    if (best != UNFED || p->base || epi_is_transfer(j->products, p, gain.cause)) {
        return best;
    }
    return p->crowding ? CROWDED : GROWS;
}

static void note_shared_crowding(const judgement *j, const epi_product *loss) {
    for (int k = 0; k < loss->order && loss->base && loss->base->crowding; k++) {
        candidate *other = loss->needs[k] < j->count ? candidate_of(j, loss->needs[k]) : NULL;
        if (other && other != candidate_of(j, loss->row) && other->grade == CROWDED) {
            candidate_of(j, loss->row)->is_shared = true;
        }
    }
}

static void grade_cycles(judgement *j) {
    const epi_products *products = j->products;
    j->candidates = EPI_NEW(j->arena, candidate, j->cycles.count);
    for (int i = j->count; i-- > 0;) {
        candidate_of(j, i)->size++;
        candidate_of(j, i)->first = i;
        candidate_of(j, i)->has_inflow |= j->cycles.has_inflow[i];
    }
    for (int i = 0; i < j->cycles.gains.count; i++) {
        epi_gain gain = j->cycles.gains.items[i];
        candidate *own = candidate_of(j, gain.product->row);
        if (epi_need_on_cycle(&j->cycles, gain.cause, j->cycles.cycle_of[gain.product->row])) {
            grade found = grade_of(j, gain, own);
            own->grade = found > own->grade ? found : own->grade;
        }
    }
    for (int i = 0; i < products->factors.count; i++) { /* a divisor cannot be empty */
        epi_product_factor factor = products->factors.items[i];
        const epi_node *node = epi_graph_at(&products->model->graph, factor.ref);
        if (factor.kind == EPI_DIVISOR && node->op == EPI_OP_STATE &&
            candidate_of(j, node->index)->grade < FEEDS) {
            candidate_of(j, node->index)->grade = UNFED;
        }
    }
    for (int i = 0; i < products->all.count; i++) {
        note_shared_crowding(j, &products->all.items[i]);
    }
}

/* ---- Choosing ---- */

static bool is_marked_partner(const judgement *j, const candidate *c, int need,
                              const bool *marked) {
    const epi_ints *members = &j->products->members.items[need];
    for (int m = 0; m < members->count; m++) {
        if (!marked[members->items[m]] || candidate_of(j, members->items[m]) == c) {
            return false;
        }
    }
    return true;
}

/* Whether it would starve without the marked compartments. */
static bool depends_on(const judgement *j, const candidate *c, const bool *marked) {
    for (int i = 0; i < c->meals.count; i++) {
        const epi_product *p = &j->products->all.items[c->meals.items[i]];
        bool lost = false;
        for (int k = 0; k < p->order; k++) {
            lost |= is_marked_partner(j, c, p->needs[k], marked);
        }
        if (!lost) {
            return false;
        }
    }
    return c->meals.count > 0;
}

/* How surely a compartment holds the susceptibles. */
static double standing(const judgement *j, int compartment) {
    return j->cycles.has_inflow[compartment] ? INFINITY
                                             : epi_initial_value(j->products->model, compartment);
}

/* The susceptibles are a cycle too where they win people back by contact, as from those who hid
 * in fear. They are told by being infected themselves, and standing above all their partners. */
static void drop_susceptibles(judgement *j) {
    bool *is_infected = EPI_NEW(j->arena, bool, j->count);
    for (const candidate *c = j->candidates; c < j->candidates + j->cycles.count; c++) {
        for (int k = 0; k < c->partners.count && c->grade == INFECTS; k++) {
            is_infected[c->partners.items[k]] = true;
        }
    }
    for (int i = 0; i < j->count; i++) {
        candidate *c = candidate_of(j, i);
        bool above = is_infected[i] && c->grade == INFECTS;
        for (int k = 0; k < c->partners.count && above; k++) {
            above = standing(j, i) > standing(j, c->partners.items[k]);
        }
        c->grade = above ? UNFED : c->grade;
    }
}

/* The compartments of the cycles that have at least this grade and this size. */
static bool *members_from(const judgement *j, grade least, int smallest) {
    bool *marked = EPI_NEW(j->arena, bool, j->count);
    for (int i = 0; i < j->count; i++) {
        marked[i] = candidate_of(j, i)->grade >= least && candidate_of(j, i)->size >= smallest;
    }
    return marked;
}

/* What depends on another cycle responds to it, as immune cells do, if it has a supply of its
 * own or is simpler than its food. Otherwise either could be the disease. */
static void drop_responses(judgement *j) {
    const bool *fed = members_from(j, FEEDS, 1);
    const bool *staged = members_from(j, FEEDS, 2);
    for (candidate *c = j->candidates; c < j->candidates + j->cycles.count; c++) {
        if (c->has_inflow ? depends_on(j, c, fed) : c->size == 1 && depends_on(j, c, staged)) {
            c->grade = UNFED;
        }
    }
}

/* Marks the cycles of the best grade. They are one infection if they are strains or groups. */
static grade choose_best(judgement *j) {
    candidate *end = j->candidates + j->cycles.count;
    const candidate *first = NULL;
    for (const candidate *c = j->candidates; c < end; c++) {
        first = !first || c->grade > first->grade ? c : first;
    }
    grade best = first ? first->grade : UNFED;
    const bool *members = members_from(j, best, 1);
    for (candidate *c = j->candidates; c < end && best != UNFED; c++) {
        bool strain =
            best == INFECTS ? !depends_on(j, c, members) : c->is_shared && first->is_shared;
        if (c->grade == best) {
            c->chosen = strain || epi_in_one_group(j->products->model, c->first, first->first);
            c->rival = !c->chosen;
        }
    }
    return best;
}

static bool *chosen_members(const judgement *j) {
    bool *marked = EPI_NEW(j->arena, bool, j->count);
    for (int i = 0; i < j->count; i++) {
        marked[i] = candidate_of(j, i)->chosen;
    }
    return marked;
}

static void find_rivals(judgement *j, grade best) {
    bool *populated = EPI_NEW(j->arena, bool, j->count);
    bool *is_host = EPI_NEW(j->arena, bool, j->cycles.count);
    bool staged = false;
    for (int i = 0; i < j->count; i++) {
        const candidate *c = candidate_of(j, i);
        populated[i] = j->cycles.has_inflow[i] || epi_initial_value(j->products->model, i) > 0;
        staged |= c->chosen && c->size > 1;
        for (int k = 0; k < c->partners.count && c->chosen && i == c->first; k++) {
            is_host[j->cycles.cycle_of[c->partners.items[k]]] = true;
        }
    }
    bool *by_disease = chosen_members(j); /* empty without it */
    epi_mark_reached(j->arena, &j->cycles.effects, j->count, populated, by_disease);
    for (int cycle = 0; cycle < j->cycles.count; cycle++) {
        candidate *c = &j->candidates[cycle];
        if (c->grade == FEEDS && best == INFECTS) {
            c->rival = !is_host[cycle] && !depends_on(j, c, by_disease);
        } else if (c->grade == CROWDED && best == FEEDS) {
            c->rival = !staged; /* prey and predator, or an infection and a response to it */
        }
    }
    for (int i = 0; i < j->count; i++) {
        const candidate *c = candidate_of(j, i);
        j->result->is_host[i] |= is_host[j->cycles.cycle_of[i]] && c->grade != UNFED && !c->chosen;
    }
}

/* With the compartments that lead from one of its cycles to another, or it would not stay empty. */
static void add_set(judgement *j, bool *set) {
    bool *upstream = epi_duplicate(j->arena, set, j->count, sizeof *set);
    epi_mark_reached(j->arena, &j->cycles.causes, j->count, NULL, upstream);
    epi_mark_reached(j->arena, &j->cycles.effects, j->count, NULL, set);
    bool any = false;
    for (int i = 0; i < j->count; i++) {
        set[i] &= upstream[i];
        any |= set[i];
        if (set[i] && j->result->cycle_of[i] == EPI_NONE) {
            j->result->cycle_of[i] = j->cycles.cycle_of[i];
        }
    }
    if (any) {
        EPI_PUSH(j->arena, j->result->sets, set);
    }
}

/* The chosen cycles; then each rival, with its group; and then all of them. */
static void add_sets(judgement *j) {
    add_set(j, chosen_members(j));
    int offered = 1;
    for (int i = 0; i < j->count && offered < MOST_OFFERED; i++) {
        if (!candidate_of(j, i)->rival || candidate_of(j, i)->chosen) {
            continue;
        }
        bool *set = EPI_NEW(j->arena, bool, j->count);
        for (int k = 0; k < j->count; k++) {
            candidate *c = candidate_of(j, k);
            set[k] = c->rival && epi_in_one_group(j->products->model, c->first, i);
            c->chosen |= set[k];
        }
        add_set(j, set);
        offered++;
    }
    if (offered > 1) {
        add_set(j, chosen_members(j));
    }
}

static void judge(judgement *j) {
    grade_cycles(j);
    drop_susceptibles(j);
    drop_responses(j);
    find_rivals(j, choose_best(j));
    add_sets(j);
}

/* ---- Imports ---- */

/* The contacts within each cycle, as entries of a row and the partner that it consumes. A partner
 * of EPI_NONE stands for susceptibles that are no compartment. */
static epi_entries list_contacts(const judgement *j) {
    const epi_cycles *cycles = &j->cycles;
    epi_entries contacts = {0};
    for (int i = 0; i < cycles->gains.count; i++) {
        epi_gain gain = cycles->gains.items[i];
        const epi_product *p = gain.product;
        if (p->base || !epi_need_on_cycle(cycles, gain.cause, cycles->cycle_of[p->row])) {
            continue;
        }
        if (p->crowding) {
            EPI_PUSH(j->arena, contacts, (epi_entry){p->row, EPI_NONE, 0});
        }
        for (int k = 0; k < p->order; k++) {
            if (p->needs[k] != gain.cause && epi_is_consumed(j->products, p, p->needs[k])) {
                EPI_PUSH(j->arena, contacts, (epi_entry){p->row, p->needs[k], 0});
            }
        }
    }
    return contacts;
}

typedef enum { NO_IMPORTS, PERHAPS_IMPORTS, IMPORTS } import_verdict;

/* Imported cases lead straight from S to I, and waning leads back, which would put S on the cycle.
 * But so does relapse from an R that can be reinfected, and R belongs there. So a partner on a
 * cycle is marked `susceptible` only if it stands above those off it. */
static import_verdict find_imports(const judgement *j, bool *susceptible) {
    const int *cycle_of = j->cycles.cycle_of;
    epi_entries contacts = list_contacts(j);
    bool *entered = EPI_NEW(j->arena, bool, j->count);
    double *outside = EPI_NEW(j->arena, double, j->cycles.count); /* the best standing off each */
    for (int i = 0; i < contacts.count; i++) {
        int cycle = cycle_of[contacts.items[i].row];
        int partner = contacts.items[i].column;
        entered[contacts.items[i].row] = true;
        if (partner == EPI_NONE || cycle_of[partner] != cycle) {
            outside[cycle] =
                fmax(outside[cycle], partner == EPI_NONE ? INFINITY : standing(j, partner));
        }
    }
    import_verdict verdict = NO_IMPORTS;
    for (int i = 0; i < contacts.count; i++) {
        int cycle = cycle_of[contacts.items[i].row];
        int partner = contacts.items[i].column;
        if (partner != EPI_NONE && !entered[partner] && standing(j, partner) > outside[cycle]) {
            susceptible[partner] = true;
            bool sure = outside[cycle] == 0 || isinf(standing(j, partner));
            verdict = sure && verdict != PERHAPS_IMPORTS ? IMPORTS : PERHAPS_IMPORTS;
        }
    }
    return verdict;
}

epi_inference epi_infer_infected(epi_arena *arena, const epi_products *products) {
    int count = products->model->compartments.count;
    epi_inference result = {.cycle_of = EPI_NEW(arena, int, count),
                            .is_host = EPI_NEW(arena, bool, count)};
    for (int i = 0; i < count; i++) {
        result.cycle_of[i] = EPI_NONE;
    }
    const epi_products *events = epi_products_of_events(arena, products->model);
    bool *susceptible = EPI_NEW(arena, bool, count);
    judgement j = {arena, products, count, epi_cycles_find(arena, products, events, susceptible),
                   .result = &result};
    add_up_receipts(&j);
    import_verdict imports = find_imports(&j, susceptible);
    if (imports != IMPORTS) {
        judge(&j);
    }
    if (imports != NO_IMPORTS) {
        j.cycles = epi_cycles_find(arena, products, events, susceptible);
        judge(&j);
    }
    return result;
}

const char *epi_infected_lines(epi_arena *arena, const epi_model *model,
                               const epi_inference *inference) {
    epi_buffer text = {.arena = arena};
    for (int k = 0; k < inference->sets.count; k++) {
        const char *separator = k + 1 < inference->sets.count ? ", " : " or ";
        epi_append_format(&text, "%s'infected %s'", k ? separator : "",
                          epi_compartment_names(arena, model, inference->sets.items[k]));
    }
    return epi_buffer_text(&text);
}
