/* The stage of an analysis that reports the elasticities d log R0 / d log p. Each is a central
 * difference, so that a disease-free state that moves with p counts. */
#include "analysis/stages.h"

#include "analysis/symbolic/closed_forms.h"

#include <math.h>
#include <string.h>

/* The step in log p leaves an error near 1e-9, and rounding to 7 decimals lets 1 and 0 show as
 * such. A second difference of more than DISCONTINUITY steps shows that R0 jumps. */
static const double LOG_STEP = 2e-5, ROUNDING_SCALE = 1e7, DISCONTINUITY = 100;

/* Rough guesses at the work in one R0: the passes over the graph if the initial state is at rest
 * and if it must settle, the operations for each compartment in a sparse solve, and the products
 * with the next-generation matrix, in which an infection makes at most MOST_FILL entries. */
static const double PASSES_AT_REST = 4, PASSES_TO_SETTLE = 200, SOLVE_WORK = 4;
static const double MATRIX_PRODUCTS = 50, MOST_FILL = 100;
static const double MAX_ELASTICITY_WORK = 3e8; /* operations: about a second */

static double elasticity(epi_results *r, double *overrides, int parameter) {
    double value = epi_model_parameter(r->model, (size_t)parameter);
    double numbers[2];
    for (int side = 0; side < 2; side++) {
        overrides[parameter] = value * exp(side ? LOG_STEP : -LOG_STEP);
        numbers[side] = epi_reproduction_basic(r->reproduction, overrides, NULL);
        /* States of two kinds are not compared, but one at rest may have to settle as p moves. */
        if (epi_reproduction_disease_free(r->reproduction)->kind != r->disease_free.kind &&
            r->disease_free.kind != EPI_DISEASE_FREE_AT_START) {
            numbers[side] = NAN;
        }
    }
    overrides[parameter] = NAN;
    /* R0 jumps where, say, births cease to balance deaths. */
    double number = epi_results_value(r, EPI_ANALYSIS_R0, 0);
    if (fabs(log(numbers[0] / number) + log(numbers[1] / number)) > DISCONTINUITY * LOG_STEP) {
        return NAN;
    }
    double slope = log(numbers[1] / numbers[0]) / (2 * LOG_STEP);
    return round(slope * ROUNDING_SCALE) / ROUNDING_SCALE + 0.0; /* never -0 */
}

/* Another name for a parameter, whose elasticity is in the table already. */
static bool is_alias(const epi_graph *graph, const epi_node *parameter) {
    return epi_graph_at(graph, parameter->a)->op == EPI_OP_PARAMETER;
}

/* A sum of other parameters, as k1 = sigma + mu is. */
static bool is_abbreviation(const epi_graph *graph, const epi_node *parameter) {
    const epi_node *sum = epi_graph_at(graph, parameter->a);
    return sum->op == EPI_OP_ADD && (epi_graph_at(graph, sum->a)->depends & EPI_ON_PARAMETER) &&
           (epi_graph_at(graph, sum->b)->depends & EPI_ON_PARAMETER);
}

/* The parameters that a rate or an initial value depends on. */
static epi_ints parameters_in_use(const epi_results *r, bool with_elements) {
    const epi_model *model = r->model;
    epi_ints roots = {0};
    EPI_GATHER(r->arena, roots, model->compartments, rate);
    EPI_GATHER(r->arena, roots, model->compartments, initial);
    epi_ints used = epi_graph_dependencies(r->arena, &model->graph, roots.items, roots.count);
    epi_ints found = {0};
    for (int k = 0; k < used.count; k++) {
        const epi_node *node = epi_graph_at(&model->graph, used.items[k]);
        if (node->op != EPI_OP_PARAMETER) {
            continue;
        }
        const epi_parameter *parameter = &model->parameters.items[node->index];
        if (parameter->initial_of == EPI_NONE && !parameter->is_structural &&
            !is_alias(&model->graph, node) && (with_elements || !strchr(parameter->name, '['))) {
            EPI_PUSH(r->arena, found, node->index);
        }
    }
    return found;
}

/* Each elasticity takes two R0s. */
static bool is_affordable(const epi_results *r, int parameters) {
    const epi_generation *g = r->generation;
    double states = g->at_infection.count;
    bool at_rest = r->disease_free.kind == EPI_DISEASE_FREE_AT_START;
    double disease_free = g->graph.nodes.count * (at_rest ? PASSES_AT_REST : PASSES_TO_SETTLE);
    double column = g->infections.count + g->transfers.count + SOLVE_WORK * g->active.count;
    double radius = MATRIX_PRODUCTS * fmin(states * states, g->infections.count * MOST_FILL);
    return 2 * parameters * (disease_free + states * column + radius) <= MAX_ELASTICITY_WORK;
}

/* By node: whether R0's formula has it; NULL unless there is one in the parameters alone. It lacks
 * N where the initial values add up to N, even if they do not follow it. N is then just a name for
 * their total, and its elasticity would contradict the formula. */
static const bool *nodes_of_formula(const epi_results *r) {
    const epi_closed_r0 *closed = r->closed_r0;
    if (!closed || epi_graph_varies(closed->graph, closed->number)) {
        return NULL;
    }
    bool *shown = EPI_NEW(r->arena, bool, closed->graph->nodes.count);
    epi_ints used = epi_graph_dependencies(r->arena, closed->graph, &closed->number, 1);
    for (int k = 0; k < used.count; k++) {
        shown[used.items[k]] = true;
    }
    return shown;
}

/* By insertion, which costs less than the elasticities did. Equal ones keep the model's order. */
static void rank_elasticities(epi_results *r, const double *elasticities, int count) {
    double *ranking = epi_results_allocate(r, EPI_ANALYSIS_RANKING, count);
    const bool *in_formula = nodes_of_formula(r);
    for (int i = 0, ranked = 0; i < count; i++) {
        epi_ref ref = r->model->parameters.items[i].node;
        bool names_total = in_formula && !in_formula[ref] && elasticities[i] != 0;
        if (!isnan(elasticities[i]) && !names_total &&
            !is_abbreviation(&r->model->graph, epi_graph_at(&r->model->graph, ref))) {
            int k = ranked++;
            for (; k > 0 && fabs(elasticities[i]) > fabs(elasticities[(int)ranking[k - 1]]); k--) {
                ranking[k] = ranking[k - 1];
            }
            ranking[k] = i;
        }
    }
}

void epi_find_elasticities(epi_results *r) {
    if (!(epi_results_value(r, EPI_ANALYSIS_R0, 0) > 0)) {
        return;
    }
    epi_ints wanted = parameters_in_use(r, true);
    if (!is_affordable(r, wanted.count)) {
        wanted = parameters_in_use(r, false);
        if (!is_affordable(r, wanted.count)) {
            epi_raise(r->arena, EPI_FAILED, "the model has too many groups");
        }
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "no elasticities for the elements of arrays: there are too many");
    }
    int count = r->model->parameters.count;
    double *elasticities = epi_results_allocate(r, EPI_ANALYSIS_ELASTICITY, count);
    /* They begin as NaN, which also means that a parameter is not overridden. */
    double *overrides = epi_duplicate(r->arena, elasticities, count, sizeof(double));
    for (int k = 0; k < wanted.count; k++) {
        epi_results_progress(r, EPI_STAGE_SHARE * k / wanted.count);
        elasticities[wanted.items[k]] = elasticity(r, overrides, wanted.items[k]);
    }
    rank_elasticities(r, elasticities, count);
}
