/* Rewrites the rates from their operands upwards, and decides each switch by the values at t = 0.
 *
 * A tie is a comparison whose two sides are equal there, as in `t > 0`. The first term of the
 * Taylor series of their difference decides it. That series may depend on how the ties are decided,
 * so the rates are rewritten and expanded in rounds until no decision changes. The procedure is our
 * own. */
#include "exact/series/piecewise.h"

#include "exact/series/expansion.h"
#include "model/compartments.h"
#include "model/evaluate.h"

#include <math.h>

enum {
    MOST_ROUNDS = 12,   /* after which the decisions are taken to go round in a cycle */
    TIE_ORDER = 16,     /* sides that agree to this order stay equal */
    TIE_PRECISION = 256 /* bits */
};

static const double TIE_ROUNDING = 1e-12; /* the relative gap within which two sides are equal */

enum { NOT_YET = -2 };

typedef struct {
    epi_ref difference;
    int sign;
    bool met; /* in this round */
} tie;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    epi_smooth_piece *piece;
    epi_graph *graph;
    epi_ref *smooth;    /* by the model's nodes, and EPI_NONE: what each becomes, or NOT_YET */
    double *initial;    /* by compartment */
    epi_doubles values; /* at t = 0, by node */
    EPI_LIST(tie) ties;
    epi_ints tie_of; /* by difference: one more than its index among the ties */
} resolver;

static double value_at_start(resolver *self, epi_ref ref) {
    epi_point start = {.state = self->initial, .curves = self->model->curves.items};
    while (self->values.count <= ref) {
        epi_ref next = self->values.count;
        EPI_PUSH(self->arena, self->values, 0);
        EPI_PUSH(self->arena, self->tie_of, 0);
        epi_evaluate(self->graph, &(epi_ints){&next, 1, 1}, &start, self->values.items);
    }
    return self->values.items[ref];
}

/* The sign of a - b just after t = 0. */
static int compare(resolver *self, epi_ref a, epi_ref b) {
    epi_ref difference = epi_graph_subtract(self->graph, a, b);
    double gap = value_at_start(self, difference);
    if (isnan(gap)) {
        epi_raise_at(self->arena, EPI_BAD_INPUT, &self->model->source, self->graph->where,
                     "the model has no power series about t = 0: this is not a number there");
    }
    if (isinf(gap) || fabs(gap) > TIE_ROUNDING * fabs(value_at_start(self, a))) {
        return gap < 0 ? -1 : 1;
    }
    if (!self->tie_of.items[difference]) {
        EPI_PUSH(self->arena, self->ties, (tie){difference, 0, false});
        self->tie_of.items[difference] = self->ties.count;
    }
    tie *found = &self->ties.items[self->tie_of.items[difference] - 1];
    found->met = true;
    return found->sign;
}

static bool is_true(resolver *self, epi_ref a) {
    return a != EPI_ZERO && compare(self, a, EPI_ZERO) != 0;
}

static epi_ref floor_of(resolver *self, epi_ref a) {
    double nearest = round(value_at_start(self, a));
    bool below = compare(self, a, epi_graph_number(self->graph, nearest)) < 0;
    return epi_graph_number(self->graph, nearest - below);
}

/* The polynomial that a table follows just after t = 0. A slope is kept as a quotient of the
 * table's own numbers, so that exact arithmetic gets it exactly. */
static epi_ref first_interval(resolver *self, const epi_curve *curve, epi_ref time) {
    epi_graph *graph = self->graph;
    int interval = epi_curve_piece(curve, value_at_start(self, time));
    if (epi_graph_at(graph, time)->op != EPI_OP_TIME) {
        epi_ref row = interval > 0 ? epi_graph_number(graph, curve->times[interval - 1]) : EPI_NONE;
        interval -= row != EPI_NONE && compare(self, time, row) < 0; /* the time runs backwards */
    } else if (interval < curve->count) {
        self->piece->next_row = fmin(self->piece->next_row, curve->times[interval]);
    }
    double cubic[4];
    epi_ref origin = epi_graph_number(graph, epi_curve_polynomial(curve, interval, cubic));
    epi_ref terms[4];
    for (int k = 0; k < 4; k++) {
        terms[k] = epi_graph_number(graph, cubic[k]);
    }
    bool inside = interval > 0 && interval < curve->count;
    if (inside && curve->kind == EPI_CURVE_SPLINE) {
        self->piece->spline = curve->label;
    } else if (inside && curve->kind == EPI_CURVE_LINEAR) {
        epi_ref value = epi_graph_number(graph, curve->values[interval]);
        epi_ref rise = epi_graph_subtract(graph, value, terms[0]);
        epi_ref end = epi_graph_number(graph, curve->times[interval]);
        terms[1] = epi_graph_divide(graph, rise, epi_graph_subtract(graph, end, origin));
    }
    epi_ref offset = epi_graph_subtract(graph, time, origin);
    epi_ref result = EPI_ZERO;
    for (int k = 3; k >= 0; k--) {
        result = epi_graph_add(graph, terms[k], epi_graph_multiply(graph, result, offset));
    }
    return result;
}

static epi_ref resolve_node(resolver *self, epi_node node) {
    epi_graph *graph = self->graph;
    epi_ref a = self->smooth[node.a];
    epi_ref b = self->smooth[node.b];
    switch ((epi_op)node.op) {
    case EPI_OP_DERIVED:
        return epi_graph_varies(graph, a) ? epi_graph_rebuild(graph, node, a, b, EPI_NONE) : a;
    case EPI_OP_CURVE:
        return first_interval(self, &self->model->curves.items[node.index], a);
    case EPI_OP_ABS:
        return compare(self, a, EPI_ZERO) < 0 ? epi_graph_negate(graph, a) : a;
    case EPI_OP_MIN:
    case EPI_OP_MAX:
        return (compare(self, a, b) < 0) == (node.op == EPI_OP_MIN) ? a : b;
    case EPI_OP_FLOOR:
        return floor_of(self, a);
    case EPI_OP_MOD: {
        epi_ref turns = floor_of(self, epi_graph_divide(graph, a, b));
        return epi_graph_subtract(graph, a, epi_graph_multiply(graph, turns, b));
    }
    case EPI_OP_LESS:
    case EPI_OP_LESS_EQUAL:
    case EPI_OP_EQUAL:
        return epi_graph_number(graph, epi_node_apply(&node, compare(self, a, b), 0, 0));
    case EPI_OP_NOT:
        return is_true(self, a) ? EPI_ZERO : EPI_ONE;
    case EPI_OP_AND:
        return is_true(self, a) && is_true(self, b) ? EPI_ONE : EPI_ZERO;
    case EPI_OP_OR:
        return is_true(self, a) || is_true(self, b) ? EPI_ONE : EPI_ZERO;
    case EPI_OP_IF:
        return is_true(self, a) ? b : self->smooth[node.c];
    default:
        return epi_graph_rebuild(graph, node, a, b, EPI_NONE);
    }
}

/* An operand that has to be resolved before the node, or EPI_NONE. An operand that an IF, AND
 * or OR does not use is never visited. */
static epi_ref unresolved_operand(resolver *self, const epi_node *node) {
    if (self->smooth[node->a] == NOT_YET) {
        return node->a;
    }
    epi_ref next = node->b;
    if (node->op == EPI_OP_IF || node->op == EPI_OP_AND || node->op == EPI_OP_OR) {
        bool wanted = is_true(self, self->smooth[node->a]) != (node->op == EPI_OP_OR);
        next = wanted ? node->b : node->c;
    }
    return self->smooth[next] == NOT_YET ? next : EPI_NONE;
}

static epi_ref resolve(resolver *self, epi_ints *stack, epi_ref root) {
    for (EPI_PUSH(self->arena, *stack, root); stack->count > 0;) {
        epi_ref ref = stack->items[stack->count - 1];
        const epi_node *node = epi_graph_at(&self->model->graph, ref);
        self->graph->where = node->where;
        bool leaf = node->a == EPI_NONE || node->op == EPI_OP_PARAMETER;
        epi_ref operand = leaf ? EPI_NONE : unresolved_operand(self, node);
        if (operand != EPI_NONE) {
            EPI_PUSH(self->arena, *stack, operand);
        } else {
            self->smooth[ref] = leaf ? ref : resolve_node(self, *node);
            stack->count--;
        }
    }
    return self->smooth[root];
}

static void resolve_rates(resolver *self) {
    const epi_model *model = self->model;
    epi_smooth_piece *piece = self->piece;
    piece->next_row = INFINITY;
    piece->spline = NULL;
    for (epi_ref ref = 0; ref < model->graph.nodes.count; ref++) {
        self->smooth[ref] = NOT_YET;
    }
    epi_ints stack = {0};
    for (int i = 0; i < model->compartments.count; i++) {
        epi_ref rate = model->compartments.items[i].rate;
        piece->equations.model.compartments.items[i].rate = resolve(self, &stack, rate);
        piece->switches |= (epi_graph_at(&model->graph, rate)->depends & EPI_ON_SWITCH) != 0;
    }
}

static int leading_sign(const epi_jet *jet, int slot) {
    for (int k = 0; k < TIE_ORDER; k++) {
        if (!jet->ring->vanishes(jet->ring, epi_jet_at(jet, slot, k))) {
            return jet->ring->sign(jet->ring, epi_jet_at(jet, slot, k));
        }
    }
    return 0;
}

/* A tie that depends on time alone is decided without the rates, which may have no series on the
 * piece that was guessed. Returns a difference whose sign changed, or EPI_NONE. */
static epi_ref decide_ties(resolver *self, epi_budget *budget, bool with_state) {
    epi_arena *scratch = epi_arena_child(self->arena);
    epi_equations equations = self->piece->equations;
    tie **open = EPI_NEW(scratch, tie *, self->ties.count);
    for (int i = 0; i < self->ties.count; i++) {
        tie next = self->ties.items[i];
        bool of_state = epi_graph_at(self->graph, next.difference)->depends & EPI_ON_STATE;
        if (next.met && of_state == with_state) {
            open[equations.extras.count] = &self->ties.items[i];
            EPI_PUSH(scratch, equations.extras, next.difference);
        }
    }
    epi_ref changed = EPI_NONE;
    if (equations.extras.count > 0) {
        int precision = TIE_PRECISION + 2 * epi_dynamic_range(scratch, &equations);
        equations.model.compartments.count = with_state ? equations.model.compartments.count : 0;
        epi_problem *problem =
            epi_problem_new(scratch, budget, &equations, EPI_FLOATING, precision);
        epi_jet *jet = epi_problem_jet(problem, scratch, TIE_ORDER + 1);
        epi_run_transform(problem, jet, problem->tape->rates, TIE_ORDER);
        for (int i = 0; i < equations.extras.count; i++) {
            tie *next = open[i];
            int sign = leading_sign(jet, epi_extra_slot(problem, i));
            changed = sign == next->sign ? changed : next->difference;
            next->sign = sign;
        }
    }
    epi_arena_free(scratch);
    return changed;
}

static void resolve_ties(resolver *self, epi_budget *budget) {
    epi_ref changed = EPI_NONE;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        for (int i = 0; i < self->ties.count; i++) {
            self->ties.items[i].met = false;
        }
        resolve_rates(self);
        changed = decide_ties(self, budget, false);
        changed = changed == EPI_NONE ? decide_ties(self, budget, true) : changed;
        if (changed == EPI_NONE) {
            return;
        }
    }
    epi_raise_at(self->arena, EPI_BAD_INPUT, &self->model->source,
                 epi_graph_at(self->graph, changed)->where,
                 "the model has no power series about t = 0: it starts on this switch, and "
                 "neither branch stays on its own side");
}

epi_smooth_piece *epi_initial_piece(epi_arena *arena, epi_budget *budget, const epi_model *model,
                                    bool symbolic) {
    epi_smooth_piece *piece = EPI_NEW(arena, epi_smooth_piece, 1);
    int count = model->compartments.count;
    epi_model *smooth = &piece->equations.model;
    *smooth = (epi_model){.arena = arena,
                          .source = model->source,
                          .graph = epi_graph_copy(arena, &model->graph),
                          .parameters = model->parameters,
                          .derived = model->derived,
                          .compartments = model->compartments,
                          .symbols = model->symbols};
    EPI_UNSHARE(arena, smooth->compartments);
    piece->equations.alpha = EPI_NONE;
    piece->equations.power = 1;
    piece->switches = model->events.count > 0;

    epi_arena *scratch = epi_arena_child(arena);
    resolver self = {.arena = scratch,
                     .model = model,
                     .piece = piece,
                     .graph = &smooth->graph,
                     .smooth = EPI_NEW_WITH_NONE(scratch, epi_ref, model->graph.nodes.count),
                     .initial = EPI_NEW(scratch, double, count)};
    self.smooth[EPI_NONE] = EPI_NONE;
    for (int i = 0; i < count; i++) {
        self.initial[i] = epi_initial_value(model, i);
    }
    resolve_ties(&self, budget);
    epi_arena_free(scratch);
    epi_substitute_power(arena, piece, symbolic);
    if (piece->switches && piece->equations.alpha != EPI_NONE) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "%s: a Caputo model with a switch, a table or an event has no series in t^alpha",
                  model->source.name);
    }
    return piece;
}
