/* The steps from a model to a series solution. The model is reduced to its initial smooth piece,
 * and a long floating-point Taylor series gives the radius of convergence. Then the method runs in
 * the arithmetic that was asked for, and always in floating point too, which is what is evaluated
 * and has its valid time measured. Last, the balance laws are checked. */
#include "exact/series/solution.h"

#include "model/typeset/expression.h"

#include <string.h>

enum {
    DEFAULT_ORDER = 10,
    DEFAULT_COSTLY_ORDER = 3, /* for VIM and for symbols, whose size grows exponentially */
    /* The reference series has twice the order and this margin, within these bounds. */
    REFERENCE_MARGIN = 8,
    SHORTEST_REFERENCE = 32,
    LONGEST_REFERENCE = 256
};

const char *epi_request_label(epi_arena *arena, const epi_request *request) {
    if (request->numerator != EPI_NONE) {
        return epi_format(arena, "the [%d/%d] Padé approximant", request->numerator,
                          request->denominator);
    }
    if (request->method == EPI_SERIES_VIM) {
        return epi_format(arena, "VIM's iterate %d", request->order);
    }
    return epi_format(arena, "the %s series of order %d",
                      request->method == EPI_SERIES_DTM ? "DTM" : "LADM", request->order);
}

static void complete_request(epi_arena *arena, epi_request *request, epi_arithmetic arithmetic) {
    bool vim = request->method == EPI_SERIES_VIM;
    bool pade = request->numerator != EPI_NONE;
    int needed = pade ? request->numerator + request->denominator : 0;
    if (request->method == EPI_SERIES_DTM && request->degree != EPI_NONE) {
        epi_raise(arena, EPI_BAD_USAGE, "only VIM and LADM take a degree; DTM's is its order");
    }
    if (request->order == EPI_NONE) {
        int usual = vim || arithmetic == EPI_SYMBOLIC ? DEFAULT_COSTLY_ORDER : DEFAULT_ORDER;
        request->order = pade ? needed : usual;
    }
    if (pade && vim && request->degree == EPI_NONE) {
        request->degree = needed;
    }
    int highest = request->degree == EPI_NONE ? request->order : request->degree;
    if (highest < needed) {
        epi_raise(arena, EPI_BAD_USAGE, "%s needs the series through t^%d, but it ends at t^%d",
                  epi_request_label(arena, request), needed, highest);
    }
}

static const char *refusal(epi_arena *arena, const epi_request *request,
                           epi_arithmetic arithmetic) {
    static const char *const remedies[] = {[EPI_SERIES_DTM] = "",
                                           [EPI_SERIES_LADM] = ", take the same sum from DTM",
                                           [EPI_SERIES_VIM] = ", cut the iterates with --degree"};
    static const char *const arithmetics[][2] = {
        [EPI_FLOATING] = {"", "solve, which restarts a short series at every step"},
        [EPI_EXACT] = {" in exact arithmetic", "floating point"},
        [EPI_SYMBOLIC] = {" in symbols", "--exact for the numbers, or --recurrence for the rule"}};
    return epi_format(arena,
                      "%s is too large to compute%s: it would take more than about a minute or a "
                      "gigabyte; lower the order%s, or use %s",
                      epi_request_label(arena, request), arithmetics[arithmetic][0],
                      remedies[request->method], arithmetics[arithmetic][1]);
}

static const epi_expansion *expand(epi_arena *arena, epi_series_solution *solution,
                                   epi_arithmetic arithmetic) {
    solution->budget.refusal = refusal(arena, &solution->request, arithmetic);
    const epi_equations *equations = &solution->equations;
    if (solution->keep_names && arithmetic == EPI_SYMBOLIC) {
        equations = epi_keep_names(arena, equations);
        solution->definitions = epi_list_definitions(arena, equations);
    }
    return epi_expand(arena, &solution->budget, equations, &solution->request, arithmetic);
}

static int reference_order(const epi_request *request) {
    int order = SHORTEST_REFERENCE;
    while (order < 2 * request->order + REFERENCE_MARGIN && order < LONGEST_REFERENCE) {
        order *= 2;
    }
    return order;
}

const char *epi_unused_name(epi_arena *arena, const epi_series_solution *solution,
                            const char *candidates) {
    for (;;) {
        size_t length = strcspn(candidates, " ");
        const char *name = epi_copy_text(arena, candidates, length);
        if (!candidates[length] || epi_names_find(&solution->names, name) == EPI_NONE) {
            return name;
        }
        candidates += length + 1;
    }
}

static void choose_names(epi_arena *arena, epi_series_solution *solution) {
    const epi_equations *equations = &solution->equations;
    const epi_model *model = &equations->model;
    int count = model->compartments.count;
    for (int i = 0; i < count; i++) {
        epi_names_put(arena, &solution->names, model->compartments.items[i].name, 0);
    }
    epi_ints nodes = epi_equations_nodes(arena, equations);
    epi_ref time = EPI_NONE;
    for (int i = 0; i < nodes.count; i++) {
        const epi_node *node = epi_graph_at(&model->graph, nodes.items[i]);
        time = node->op == EPI_OP_TIME ? nodes.items[i] : time;
        const char *name = epi_model_symbol_name(model, node);
        if (name) {
            epi_names_put(arena, &solution->names, name, 0);
        }
    }
    const char **aliases = EPI_NEW(arena, const char *, model->graph.nodes.count);
    if (time != EPI_NONE && equations->alpha != EPI_NONE) {
        aliases[time] = solution->variable = epi_unused_name(arena, solution, "z tau zeta");
    }
    epi_style style = {.model = model, .terms = EPI_ALL_TERMS, .names = aliases};
    solution->nonlinear_terms = EPI_NEW(arena, const char *, equations->extras.count);
    for (int i = count; i < equations->extras.count; i++) {
        solution->nonlinear_terms[i - count] =
            epi_expression_text(arena, &style, equations->extras.items[i]);
    }
}

void epi_series_solve(epi_arena *arena, epi_series_solution *solution) {
    const epi_model *model = solution->model;
    complete_request(arena, &solution->request, solution->arithmetic);
    if (model->compartments.count == 0) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: the model has no compartment to expand",
                  model->source.name);
    }
    bool symbolic = solution->arithmetic == EPI_SYMBOLIC;
    if (solution->keep_names && !symbolic) {
        epi_raise(arena, EPI_BAD_USAGE, "only a symbolic series can keep names");
    }
    solution->budget.arena = arena;
    solution->budget.status = EPI_BAD_USAGE;
    solution->budget.refusal = refusal(arena, &solution->request, EPI_FLOATING);
    epi_smooth_piece *piece = epi_initial_piece(arena, &solution->budget, model, symbolic);
    if (piece->equations.orders_apart && solution->request.numerator != EPI_NONE) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "%s: a symbolic Padé approximant needs one Caputo order, but %s and %s are "
                  "different symbols; give every compartment the same one",
                  model->source.name,
                  epi_node_text(arena, model, &model->graph, piece->equations.orders.items[0]),
                  epi_node_text(arena, model, &model->graph, piece->equations.orders.items[1]));
    }
    if (piece->spline && solution->arithmetic != EPI_FLOATING) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "%s: the coefficients of %s are rounded, so it allows only floating point",
                  model->source.name, piece->spline);
    }
    epi_summands population = epi_population_terms(arena, &piece->equations);
    if (solution->request.method == EPI_SERIES_LADM) {
        solution->rate_terms = epi_ladm_prepare(arena, &piece->equations);
    }
    solution->piece = piece;
    solution->equations = piece->equations;
    piece->equations.extras = (epi_ints){0};

    /* The longer series goes first: it also finds a singularity that a short one would miss. */
    epi_arena *scratch = epi_arena_child(arena);
    const epi_expansion *longer =
        epi_expand_for_radius(scratch, &solution->budget, &piece->equations,
                              reference_order(&solution->request), &solution->validity.radius);
    if (solution->arithmetic != EPI_FLOATING) {
        solution->requested = expand(arena, solution, solution->arithmetic);
    }
    solution->floating = expand(arena, solution, EPI_FLOATING);
    solution->requested = solution->requested ? solution->requested : solution->floating;
    solution->approximant = epi_approximant_new(model, solution->floating);
    epi_measure_validity(arena, &solution->validity, model, piece, solution->floating, longer);
    epi_arena_free(scratch);
    int truncation = solution->requested->truncation;
    int order = solution->request.order; /* through which the series is the Taylor series */
    order = truncation == EPI_NONE ? order : FLINT_MIN(order, truncation);
    solution->laws = epi_check_balance_laws(model, &population, solution->requested, order);
    choose_names(arena, solution);
}
