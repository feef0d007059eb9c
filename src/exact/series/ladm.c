/* The Laplace-Adomian decomposition method (LADM): Khuri (2001), after Adomian (1994). The equation
 * is split as x' = g(t) + L x + N(t, x), into a source, linear terms and nonlinear terms, and the
 * solution is a sum of components x_n. Division by s in Laplace space is integration from 0, so
 *
 *     x_0 = x(0) + integral g,    x_{n+1} = integral (L x_n + A_n),
 *
 * where the Adomian polynomial A_n is the coefficient of lambda^n in N(t, sum_j lambda^j x_j). That
 * coefficient comes from running the tape on series in lambda whose coefficients are polynomials
 * in t, so any nonlinearity will do. */
#include "exact/series/expansion.h"

const epi_summands *epi_ladm_prepare(epi_arena *arena, epi_equations *equations) {
    epi_model *model = &equations->model;
    epi_graph *graph = &model->graph;
    int count = model->compartments.count;
    epi_splitter splitter = {.graph = graph};
    epi_summands *rates = EPI_NEW(arena, epi_summands, count);
    for (int i = 0; i < count; i++) {
        rates[i] = epi_terms_of(&splitter, &model->compartments.items[i].rate, 1);
        EPI_PUSH(arena, equations->extras, EPI_ZERO);
    }
    bool *listed = EPI_NEW(arena, bool, graph->nodes.count);
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < rates[i].count; j++) {
            epi_summand term = rates[i].items[j];
            epi_node body = *epi_graph_at(graph, term.body);
            if (!(body.depends & EPI_ON_STATE)) {
                epi_ref source = epi_graph_multiply(graph, term.weight, term.body);
                equations->extras.items[i] =
                    epi_graph_add(graph, equations->extras.items[i], source);
            } else if (body.op != EPI_OP_STATE && !listed[term.body]) {
                listed[term.body] = true;
                EPI_PUSH(arena, equations->extras, term.body);
            }
        }
    }
    return rates;
}

/* Expands x_0, and with it every slot at lambda = 0. */
static epi_jet *first_component(epi_problem *problem, epi_arena *arena, int length) {
    epi_jet *jet = epi_problem_jet(problem, arena, length);
    for (int i = 0; i < problem->count; i++) {
        if (problem->equations->extras.items[i] == EPI_ZERO) {
            jet->degrees[i] = 0;
        }
    }
    const int *sources = problem->tape->rates + problem->count; /* the slots of the first extras */
    epi_run_transform(problem, jet, sources, length);
    return jet;
}

/* A jet in lambda whose coefficient 0 is the jet `first` in t. Time does not depend on lambda. */
static epi_jet *jet_in_lambda(epi_problem *problem, epi_arena *arena, const epi_jet *first,
                              int order) {
    epi_ring *ring = epi_polynomial_ring(arena, problem->ring, first->length);
    const epi_constants *plain = problem->constants;
    epi_constants *constants = epi_constants_new(arena, ring, plain->graph);
    for (epi_ref ref = 0; ref < plain->graph->nodes.count; ref++) {
        if (plain->known[ref]) {
            epi_polynomial_load(ring, epi_constants_define(constants, ref),
                                epi_constant(plain, ref), 1);
            constants->culprits[ref] = plain->culprits[ref];
        }
    }
    epi_jet *jet = epi_jet_new(arena, problem->tape, constants, order + 2);
    epi_ring_set_integer(ring, epi_jet_at(jet, problem->tape->variable_count, 1), 0);
    for (int slot = 0; slot < problem->tape->ops.count; slot++) {
        epi_polynomial_load(ring, epi_jet_at(jet, slot, 0), epi_jet_at(first, slot, 0),
                            first->length);
    }
    return jet;
}

/* Coefficient n of a rate less its source is L x_n + A_n. Its integral goes into the table `next`,
 * and into the jet as x_{n+1}. */
static void next_component(epi_problem *problem, epi_jet *jet, int n, const epi_polynomials *next) {
    epi_ring *ring = jet->ring;
    for (int i = 0; i < problem->count; i++) {
        void *component = epi_jet_at(jet, i, n + 1);
        ring->subtract(ring, component, epi_jet_at(jet, problem->tape->rates[i], n),
                       epi_jet_at(jet, epi_extra_slot(problem, i), n));
        epi_polynomial_store(ring, epi_coefficient(next, i, 0), component);
        for (int k = next->length - 1; k > 0; k--) {
            epi_problem_integrate(problem, i, epi_coefficient(next, i, k),
                                  epi_coefficient(next, i, k - 1), k - 1);
        }
        epi_ring_set_integer(next->ring, epi_coefficient(next, i, 0), 0);
        epi_polynomial_load(ring, component, epi_coefficient(next, i, 0), next->length);
    }
}

/* The series is the sum of the components, and x_n has no power below t^n. */
static void add_up(epi_expansion *expansion, int length) {
    epi_ring *ring = expansion->problem->ring;
    epi_polynomials sum =
        epi_add_table(expansion, EPI_PART_SERIES, expansion->problem->count, length);
    for (int n = 0; n < expansion->parts[EPI_PART_COMPONENTS].count; n++) {
        const epi_polynomials *component = &expansion->parts[EPI_PART_COMPONENTS].items[n];
        for (int i = 0; i < sum.columns; i++) {
            for (int k = n; k < length; k++) {
                void *total = epi_coefficient(&sum, i, k);
                ring->add(ring, total, total, epi_coefficient(component, i, k));
            }
        }
    }
}

/* Without a source or a forcing term, x_n is a multiple of t^n and nothing else. */
static bool has_single_powers(const epi_problem *problem) {
    const epi_model *model = &problem->equations->model;
    for (int i = 0; i < problem->count; i++) {
        if (problem->equations->extras.items[i] != EPI_ZERO ||
            (epi_graph_at(&model->graph, model->compartments.items[i].rate)->depends &
             EPI_ON_TIME)) {
            return false;
        }
    }
    return true;
}

void epi_expand_ladm(epi_expansion *expansion, const epi_request *request) {
    epi_problem *problem = expansion->problem;
    int count = problem->count;
    int nonlinear = problem->equations->extras.count - count;
    int degree = request->degree == EPI_NONE ? request->order : request->degree;
    int length = degree + 1;
    epi_arena *scratch = epi_arena_child(problem->arena);
    epi_jet *first = first_component(problem, scratch, length);
    epi_jet *jet = jet_in_lambda(problem, scratch, first, request->order);
    epi_add_variables(expansion, EPI_PART_COMPONENTS, first);
    epi_trend trend = epi_trend_begin(problem->ring->budget);
    for (int n = 0; n < request->order; n++) {
        if (n > 0) {
            epi_problem_step(problem, jet, n);
        }
        epi_polynomials adomian = epi_add_table(expansion, EPI_PART_ADOMIAN, nonlinear, length);
        for (int j = 0; j < nonlinear; j++) {
            epi_polynomial_store(jet->ring, epi_coefficient(&adomian, j, 0),
                                 epi_jet_at(jet, epi_extra_slot(problem, count + j), n));
        }
        epi_polynomials component = epi_add_table(expansion, EPI_PART_COMPONENTS, count, length);
        next_component(problem, jet, n, &component);
        epi_trend_forecast(&trend, n + 1, request->order);
    }
    epi_arena_free(scratch);
    add_up(expansion, length);
    expansion->truncation =
        has_single_powers(problem) && degree >= request->order ? EPI_NONE : degree;
}
