/* Checks each law on a series coefficient by coefficient, by the differential transform of the law:
 *
 *     T(k+1) = (source delta(k) - decay T(k)) / (k+1).
 *
 * The conserved totals come from model/conservation.h. The whole population has a law of its own if
 * the sum of all rates is a constant less the same multiple of every compartment. */
#include "exact/series/balance.h"

#include <stdlib.h>

epi_summands epi_population_terms(epi_arena *arena, epi_equations *equations) {
    epi_splitter splitter = {.graph = &equations->model.graph};
    return epi_terms_of(&splitter, epi_model_rates(arena, &equations->model),
                        equations->model.compartments.count);
}

const char *epi_balance_law_text(epi_typesetter math, const epi_model *model,
                                 const epi_balance_law *law) {
    epi_ring *ring = law->ring;
    epi_buffer total = {.arena = math.arena};
    for (int i = 0; i < law->total.count; i++) {
        long long weight = law->total.weights[i];
        epi_signed_text text = {epi_format(math.arena, "%lld", llabs(weight)), weight < 0, false};
        const char *name = model->compartments.items[law->total.compartments[i]].name;
        epi_write_term(&total, math.notation, text, epi_typeset_name(math, name));
    }
    if (!law->source) {
        return epi_format(math.arena, "%s = %s", total.text,
                          epi_typeset_signed(math, ring->typeset(ring, math, law->start)));
    }
    const char *bracketed = EPI_TYPESET(math, EPI_BRACKETS, total.text);
    epi_buffer rate = {.arena = math.arena};
    if (!ring->vanishes(ring, law->source)) {
        epi_write_term(&rate, math.notation, ring->typeset(ring, math, law->source), NULL);
    }
    if (!ring->vanishes(ring, law->decay)) {
        epi_signed_text decay = ring->typeset(ring, math, law->decay);
        decay.negative = !decay.negative;
        epi_write_term(&rate, math.notation, decay, bracketed);
    }
    return epi_format(math.arena, "%s' = %s", bracketed, rate.text);
}

static void *new_zero(const epi_problem *problem) {
    return epi_ring_vector(problem->ring, problem->arena, 1);
}

/* Sets `sum` to coefficient k of the total. `term` is a temporary. */
static void total_at(const epi_polynomials *series, const epi_total *total, int k, void *sum,
                     void *term) {
    epi_ring *ring = series->ring;
    epi_ring_set_integer(ring, sum, 0);
    for (int i = 0; i < total->count && k < series->length; i++) {
        fmpq weight = {0, 1};
        fmpq_set_si(&weight, total->weights[i], 1);
        ring->set_rational(ring, term, &weight);
        fmpq_clear(&weight);
        ring->multiply(ring, term, term, epi_coefficient(series, total->compartments[i], k));
        ring->add(ring, sum, sum, term);
    }
}

/* Fills in `start` and `broken`, and adds the law to the list. */
static void check(epi_balance_laws *laws, const epi_expansion *expansion, epi_balance_law law) {
    epi_problem *problem = expansion->problem;
    const epi_polynomials *series = expansion->parts[EPI_PART_SERIES].items;
    epi_ring *ring = problem->ring;
    void *total = new_zero(problem);
    void *loss = new_zero(problem); /* decay T - source, and then its integral */
    void *term = new_zero(problem);
    law.start = new_zero(problem);
    law.broken = EPI_NONE;
    total_at(series, &law.total, 0, law.start, term);
    ring->set(ring, total, law.start);
    for (int k = 0; k < law.checked && law.broken == EPI_NONE; k++) {
        if (law.source) {
            ring->multiply(ring, loss, law.decay, total);
            if (k == 0) {
                ring->subtract(ring, loss, loss, law.source);
            }
            epi_problem_integrate(problem, 0, loss, loss, k);
        }
        total_at(series, &law.total, k + 1, total, term);
        ring->add(ring, term, total, loss);
        law.broken = ring->vanishes(ring, term) ? EPI_NONE : k + 1;
    }
    /* As symbols, p and q = 1 - p are unrelated, so a total that rests on that is not conserved. */
    if (law.broken == EPI_NONE || law.source || problem->arithmetic != EPI_SYMBOLIC) {
        epi_typesetter math = {problem->arena, EPI_NOTATION_EPI};
        law.text = epi_balance_law_text(math, &problem->equations->model, &law);
        EPI_PUSH(problem->arena, *laws, law);
    }
}

/* Whether the terms are a source less one rate of decay on every compartment, not both zero. */
static bool find_population_law(epi_problem *problem, const epi_summands *terms, void *source,
                                void *decay) {
    epi_ring *ring = problem->ring;
    void *gap = new_zero(problem);
    epi_ints weights = {0};
    EPI_GATHER(problem->arena, weights, *terms, weight);
    epi_problem_evaluate(problem, weights.items, weights.count);
    int decaying = 0;
    for (int i = 0; i < terms->count; i++) {
        const void *weight = epi_constant(problem->constants, weights.items[i]);
        epi_ref body = terms->items[i].body;
        if (problem->constants->culprits[weights.items[i]] != EPI_NONE) {
            return false;
        }
        if (body == EPI_ONE) {
            ring->set(ring, source, weight);
        } else if (!ring->vanishes(ring, weight)) {
            if (decaying++ == 0) {
                ring->scale(ring, decay, weight, -1, 1);
            }
            ring->add(ring, gap, decay, weight);
            if (epi_graph_at(&problem->system->graph, body)->op != EPI_OP_STATE ||
                !ring->vanishes(ring, gap)) {
                return false;
            }
        }
    }
    return decaying == problem->count || (decaying == 0 && !ring->vanishes(ring, source));
}

static epi_total whole_population(epi_arena *arena, int count) {
    int *compartments = EPI_NEW(arena, int, count);
    int64_t *weights = EPI_NEW(arena, int64_t, count);
    for (int i = 0; i < count; i++) {
        compartments[i] = i;
        weights[i] = 1;
    }
    return (epi_total){.count = count, .compartments = compartments, .weights = weights};
}

epi_balance_laws epi_check_balance_laws(const epi_model *model, const epi_summands *population,
                                        const epi_expansion *expansion, int order) {
    epi_problem *problem = expansion->problem;
    epi_balance_laws laws = {0};
    int degree = expansion->parts[EPI_PART_SERIES].items->length - 1;
    epi_conservation conservation = epi_conservation_find(problem->arena, model);
    for (int i = 0; i < conservation.totals.count; i++) {
        epi_balance_law law = {conservation.totals.items[i], problem->ring, .checked = degree};
        check(&laws, expansion, law);
    }
    epi_balance_law law = {whole_population(problem->arena, problem->count), problem->ring,
                           .source = new_zero(problem), .decay = new_zero(problem),
                           .checked = order};
    if (problem->count > 1 && !problem->marks &&
        find_population_law(problem, population, law.source, law.decay)) {
        check(&laws, expansion, law);
    }
    return laws;
}
