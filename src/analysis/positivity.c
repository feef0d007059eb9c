/* Solutions stay non-negative if no compartment's rate is negative while it is empty and the others
 * are not negative (Nagumo 1942). Interval arithmetic bounds each rate there, as it is written and
 * else multiplied out with like products collected. What it cannot show may be true all the same.
 */
#include "analysis/positivity.h"

#include "compile/reproduction/products.h"
#include "model/interval.h"

#include <math.h>

static const double MAX_WORK = 1e8; /* compartments times nodes */
enum { MOST_PRODUCTS = 500 };       /* in a rate, for collecting like ones */

static bool varies(const epi_products *products, epi_product_factor factor) {
    return factor.kind >= EPI_IF_TRUE || epi_graph_varies(&products->model->graph, factor.ref);
}

/* Whether they differ only in their constants. */
static bool are_alike(const epi_products *products, const epi_product *a, const epi_product *b) {
    const epi_product_factor *first = epi_factors_of(products, a);
    const epi_product_factor *second = epi_factors_of(products, b);
    for (int i = 0, k = 0;; i++, k++) {
        while (i < a->factor_count && !varies(products, first[i])) {
            i++;
        }
        while (k < b->factor_count && !varies(products, second[k])) {
            k++;
        }
        if (i == a->factor_count || k == b->factor_count) {
            return i == a->factor_count && k == b->factor_count;
        }
        if (first[i].kind != second[k].kind || first[i].ref != second[k].ref) {
            return false;
        }
    }
}

/* Of the factors that vary, or of those that do not and the sign. */
static epi_range range_of(const epi_products *products, const epi_product *p,
                          const epi_range *ranges, bool varying) {
    double sign = p->negated && !varying ? -1 : 1;
    epi_range range = {sign, sign};
    for (int k = 0; k < p->factor_count; k++) {
        epi_product_factor factor = epi_factors_of(products, p)[k];
        epi_range own = factor.kind >= EPI_IF_TRUE ? (epi_range){0, 1} : ranges[factor.ref];
        if (varies(products, factor) == varying) {
            range = epi_range_product(range,
                                      factor.kind == EPI_DIVISOR ? epi_range_reciprocal(own) : own);
        }
    }
    return range;
}

static double least_when_collected(const epi_products *products, int row, const epi_range *ranges) {
    epi_product_range all = epi_whole_row(products, row);
    if (all.end - all.begin > MOST_PRODUCTS) {
        return -INFINITY;
    }
    double least = 0;
    EPI_FOR_PRODUCTS(p, all) {
        double weight = 0;
        bool first = true;
        EPI_FOR_PRODUCTS(other, all) {
            if (are_alike(products, p, other)) {
                first &= other >= p;
                weight += range_of(products, other, ranges, false).low;
            }
        }
        least += first ? epi_range_product((epi_range){weight, weight},
                                           range_of(products, p, ranges, true))
                             .low
                       : 0;
    }
    return least;
}

static double rate_when_emptied(epi_arena *arena, const epi_model *model, int compartment) {
    double *state = EPI_NEW(arena, double, model->compartments.count);
    for (int i = 0; i < model->compartments.count; i++) {
        state[i] = i == compartment ? 0 : epi_initial_value(model, i);
    }
    epi_point point = epi_point_at_start(model, state, NULL);
    return epi_evaluate_all(arena, &model->graph,
                            &point)[model->compartments.items[compartment].rate];
}

/* An event that changes a parameter takes the model away from the values that were examined. */
static bool events_keep_it(const epi_model *model, epi_range *ranges) {
    epi_ranges_on_face(model, EPI_NONE, ranges);
    bool kept = true;
    for (int i = 0; i < model->events.count; i++) {
        const epi_assignments *all = &model->events.items[i].assignments;
        for (int k = 0; k < all->count; k++) {
            kept &= epi_graph_at(&model->graph, all->items[k].target)->op == EPI_OP_STATE &&
                    ranges[all->items[k].value].low >= 0;
        }
    }
    return kept;
}

epi_positivity epi_check_positivity(epi_arena *arena, const epi_model *model) {
    int count = model->compartments.count;
    for (int i = 0; i < count; i++) {
        if (epi_initial_value(model, i) < 0) {
            return (epi_positivity){EPI_POSITIVITY_STARTS_NEGATIVE, .compartment = i};
        }
    }
    if ((double)count * model->graph.nodes.count > MAX_WORK) {
        return (epi_positivity){.verdict = EPI_POSITIVITY_TOO_LARGE};
    }
    epi_range *ranges = EPI_NEW(arena, epi_range, model->graph.nodes.count);
    const epi_products *products = NULL;
    epi_positivity found = {.verdict = EPI_POSITIVITY_SHOWN};
    for (int i = 0; i < count; i++) {
        epi_ranges_on_face(model, i, ranges);
        if (ranges[model->compartments.items[i].rate].low >= 0) {
            continue;
        }
        products = products ? products : epi_products_new(arena, model);
        if (least_when_collected(products, i, ranges) >= 0) {
            continue;
        }
        epi_arena *scratch = epi_arena_child(arena);
        double rate = rate_when_emptied(scratch, model, i);
        epi_arena_free(scratch);
        if (rate < 0) {
            return (epi_positivity){EPI_POSITIVITY_FAILS, i, rate};
        }
        found = found.verdict == EPI_POSITIVITY_SHOWN
                    ? (epi_positivity){EPI_POSITIVITY_RATE_UNDECIDED, .compartment = i}
                    : found;
    }
    if (found.verdict == EPI_POSITIVITY_SHOWN && !events_keep_it(model, ranges)) {
        found.verdict = EPI_POSITIVITY_EVENT_UNDECIDED;
    }
    return found;
}
