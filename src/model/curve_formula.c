/* The interpolation of curve.c, carried out on nodes in place of numbers. Comparisons of t with the
 * knots choose the piece, so the solver sees each knot as a switch. */
#include "model/curve_formula.h"

/* So many pieces are a chain of conditions, which reads as cases; more are halved first. */
enum { LONGEST_CHAIN = 12 };

typedef struct {
    epi_graph *graph;
    epi_curve_kind kind;
    const epi_knot *knots;
    int count;
    epi_ref t;
    epi_ref *moments; /* a spline's second derivatives at the knots */
} curve;

static epi_ref times(const curve *c, double factor, epi_ref node) {
    return epi_graph_multiply(c->graph, epi_graph_number(c->graph, factor), node);
}

/* These two are of the interval that ends at knot i. */
static epi_ref width(const curve *c, int i) {
    return epi_graph_subtract(c->graph, c->knots[i].time, c->knots[i - 1].time);
}

static epi_ref slope(const curve *c, int i) {
    epi_ref rise = epi_graph_subtract(c->graph, c->knots[i].value, c->knots[i - 1].value);
    return epi_graph_divide(c->graph, rise, width(c, i));
}

/* a - b c */
static epi_ref less_product(epi_graph *graph, epi_ref a, epi_ref b, epi_ref c) {
    return epi_graph_subtract(graph, a, epi_graph_multiply(graph, b, c));
}

/* The Thomas algorithm, on the system that curve.c states. New arrays hold EPI_ZERO. */
static void find_moments(epi_arena *arena, curve *c) {
    epi_graph *graph = c->graph;
    epi_ref *moments = c->moments = EPI_NEW(arena, epi_ref, c->count);
    epi_ref *upper = EPI_NEW(arena, epi_ref, c->count);
    for (int i = 1; i < c->count - 1; i++) {
        epi_ref h0 = width(c, i);
        epi_ref h1 = width(c, i + 1);
        epi_ref diagonal = times(c, 2, epi_graph_add(graph, h0, h1));
        epi_ref pivot = less_product(graph, diagonal, h0, upper[i - 1]);
        epi_ref before = slope(c, i);
        epi_ref bend = times(c, 6, epi_graph_subtract(graph, slope(c, i + 1), before));
        upper[i] = epi_graph_divide(graph, h1, pivot);
        moments[i] = epi_graph_divide(graph, less_product(graph, bend, h0, moments[i - 1]), pivot);
    }
    for (int i = c->count - 2; i > 0; i--) {
        moments[i] = less_product(graph, moments[i], upper[i], moments[i + 1]);
    }
}

/* What a spline adds to the slope of its chord, at x into the interval that ends at knot i:
 * (x - h) (m0 (2 h - x) + m1 (h + x)) / (6 h). */
static epi_ref bow(const curve *c, int i, epi_ref x) {
    epi_graph *graph = c->graph;
    epi_ref h = width(c, i);
    epi_ref left = epi_graph_subtract(graph, times(c, 2, h), x);
    left = epi_graph_multiply(graph, c->moments[i - 1], left);
    epi_ref right = epi_graph_multiply(graph, c->moments[i], epi_graph_add(graph, h, x));
    epi_ref both = epi_graph_add(graph, left, right);
    epi_ref product = epi_graph_multiply(graph, epi_graph_subtract(graph, x, h), both);
    return epi_graph_divide(graph, product, times(c, 6, h));
}

/* Piece i lies between knots i - 1 and i. */
static epi_ref piece(const curve *c, int i) {
    epi_knot first = c->knots[i > 0 ? i - 1 : 0];
    if (i == 0 || i == c->count || c->kind == EPI_CURVE_STEP) {
        return first.value;
    }
    epi_ref x = epi_graph_subtract(c->graph, c->t, first.time);
    epi_ref rate = slope(c, i);
    rate = c->moments ? epi_graph_add(c->graph, rate, bow(c, i, x)) : rate;
    return epi_graph_add(c->graph, first.value, epi_graph_multiply(c->graph, rate, x));
}

static epi_ref choose_piece(const curve *c, int first, int last) {
    if (first == last) {
        return piece(c, first);
    }
    int split = last - first < LONGEST_CHAIN ? first : first + (last - first) / 2;
    epi_ref before = choose_piece(c, first, split);
    epi_ref after = choose_piece(c, split + 1, last);
    epi_ref is_before = epi_graph_binary(c->graph, EPI_OP_LESS, c->t, c->knots[split].time);
    return epi_graph_node(c->graph, EPI_OP_IF, is_before, before, after);
}

epi_ref epi_curve_formula(epi_graph *graph, epi_curve_kind kind, const epi_knot *knots, int count,
                          epi_ref t) {
    curve c = {graph, kind, knots, count, .t = t};
    epi_arena *scratch = epi_arena_child(graph->arena);
    if (kind == EPI_CURVE_SPLINE) {
        find_moments(scratch, &c);
    }
    /* The first two pieces of steps are the same. */
    epi_ref formula = choose_piece(&c, kind == EPI_CURVE_STEP, count);
    epi_arena_free(scratch);
    return formula;
}
