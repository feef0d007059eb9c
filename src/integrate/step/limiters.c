/* The limiters are our own rules. One pass over the tape gives a limiter to each operation that
 * needs one, and at each step every limiter shortens the step in turn, from the polynomial of the
 * series that it watches. Whenever a switch changes, a liveness analysis, backwards from the rates
 * and the events' conditions, marks the switches and slots that the taken branches use. */
#include "integrate/step/limiters.h"

#include "model/functions.h"
#include "numeric/roots.h"

#include <math.h>
#include <string.h>

/* exp(-40) is lost beside 1; from there the argument may come 4 closer to zero with each step. */
static const double SATURATED = 40, APPROACH = 4;

static const double CONVERGING = 1e-3;      /* a series' last terms, beside its first, at most */
static const double TAIL_CUT = 0.75;        /* of the step, until they are that small */
static const double OVERFLOW_CUT = 0x1p-20; /* of the step, if a series overflows */
static const double MOST_FALL = 0.9;        /* of a base in one step, along its tangent */

enum {
    MOST_TAIL_CUTS = 200,
    EXACT_BELOW = 4 /* the degree below which a polynomial fits in the jet at any order */
};

static void add_limiter(epi_arena *arena, epi_limiters *limiters, epi_limiter_kind kind,
                        int watched, int owner) {
    bool polynomial = limiters->program->tape->ops.items[watched].degree < EXACT_BELOW;
    if (!polynomial || kind == EPI_LIMITER_SATURATION || kind == EPI_LIMITER_BASE) {
        EPI_PUSH(arena, limiters->list, (epi_limiter){kind, watched, owner});
    }
}

static bool follows_time(const epi_program *program, int slot) {
    return epi_graph_at(&program->system->graph, program->tape->ops.items[slot].node)->depends &
           EPI_ON_TIME;
}

static void add_for_operation(epi_arena *arena, epi_limiters *limiters, int slot) {
    const epi_tape_op *op = &limiters->program->tape->ops.items[slot];
    bool call = op->kind == EPI_TAPE_CALL;
    if (call && epi_functions[op->function].saturates) {
        if (follows_time(limiters->program, op->a)) {
            add_limiter(arena, limiters, EPI_LIMITER_RADIUS, op->a, slot);
        }
        add_limiter(arena, limiters, EPI_LIMITER_SATURATION, op->a, slot);
        return;
    }
    if (op->kind == EPI_TAPE_POWER || (call && op->function == EPI_FN_CBRT)) {
        add_limiter(arena, limiters, EPI_LIMITER_BASE, op->a, slot);
    }
    bool entire = call && (op->function == EPI_FN_SIN || op->function == EPI_FN_COS);
    if (op->kind >= EPI_TAPE_QUOTIENT && !entire &&
        follows_time(limiters->program, op->kind == EPI_TAPE_QUOTIENT ? op->b : op->a)) {
        add_limiter(arena, limiters, EPI_LIMITER_RADIUS, slot, slot);
    }
}

/* True if the sum is of variables and t alone, whose series are controlled already. */
static bool reads_only_inputs(const epi_tape *tape, const epi_tape_op *sum) {
    for (int i = 0; i < sum->term_count; i++) {
        if (tape->terms.items[sum->first_term + i].slot > tape->variable_count) {
            return false;
        }
    }
    return true;
}

static void prepare_liveness(epi_arena *arena, epi_limiters *limiters) {
    const epi_system *system = limiters->program->system;
    epi_ints *results = &limiters->results;
    EPI_GATHER(arena, *results, system->variables, rate);
    EPI_GATHER(arena, *results, system->events, condition);
    EPI_GATHER(arena, *results, system->switches, level);
    limiters->nodes = epi_graph_dependencies(arena, &system->graph, results->items, results->count);
    /* Offset, so that a missing operand, EPI_NONE, can be marked like any other. */
    limiters->node_in_use = EPI_NEW_WITH_NONE(arena, bool, system->graph.nodes.count);
    limiters->switch_of_held = EPI_NEW(arena, int, system->held_count);
    /* All bits set is EPI_NONE. */
    memset(limiters->switch_of_held, 0xFF, (size_t)system->held_count * sizeof(int));
    for (int i = 0; i < system->switches.count; i++) {
        limiters->switch_of_held[system->switches.items[i].held] = i;
    }
}

epi_limiters *epi_limiters_new(epi_arena *arena, const epi_program *program) {
    const epi_tape *tape = program->tape;
    epi_limiters *limiters = EPI_NEW(arena, epi_limiters, 1);
    limiters->program = program;
    for (int slot = 0; slot < tape->ops.count; slot++) {
        add_for_operation(arena, limiters, slot);
    }
    for (int i = 0; i < program->system->switches.count; i++) {
        if (!reads_only_inputs(tape, &tape->ops.items[tape->levels[i]])) {
            add_limiter(arena, limiters, EPI_LIMITER_LEVEL, tape->levels[i], tape->levels[i]);
        }
    }
    limiters->switch_in_use = EPI_NEW(arena, bool, program->system->switches.count);
    limiters->slot_in_use = EPI_NEW(arena, bool, tape->ops.count);
    memset(limiters->slot_in_use, true, (size_t)tape->ops.count);
    if (program->system->switches.count) {
        prepare_liveness(arena, limiters);
    }
    epi_limiters_refresh(limiters);
    return limiters;
}

/* An `if` uses only the branch that it takes, and `and` and `or` use their second operand only if
 * the first does not decide. */
static void mark_operands(epi_limiters *limiters, const epi_node *node) {
    bool *in_use = limiters->node_in_use;
    bool logical = node->op == EPI_OP_IF || node->op == EPI_OP_AND || node->op == EPI_OP_OR;
    bool first = logical && limiters->program->values[node->a] != 0;
    in_use[node->a] = true;
    in_use[node->b] |= !logical || first == (node->op != EPI_OP_OR);
    in_use[node->c] |= !first;
    if (node->op == EPI_OP_HELD && limiters->switch_of_held[node->index] != EPI_NONE) {
        int index = limiters->switch_of_held[node->index];
        limiters->switch_in_use[index] = true;
        in_use[limiters->program->system->switches.items[index].level] = true;
    }
}

static void mark_switches(epi_limiters *limiters) {
    const epi_system *system = limiters->program->system;
    memset(limiters->switch_in_use, 0, (size_t)system->switches.count);
    memset(limiters->node_in_use, 0, (size_t)limiters->nodes.items[limiters->nodes.count - 1] + 1);
    for (int i = 0; i < system->variables.count + system->events.count; i++) {
        limiters->node_in_use[limiters->results.items[i]] = true;
    }
    for (int i = limiters->nodes.count - 1; i >= 0; i--) {
        if (limiters->node_in_use[limiters->nodes.items[i]]) {
            mark_operands(limiters, epi_graph_at(&system->graph, limiters->nodes.items[i]));
        }
    }
}

static void mark_slots(epi_limiters *limiters) {
    const epi_tape *tape = limiters->program->tape;
    bool *in_use = limiters->slot_in_use;
    memset(in_use, 0, (size_t)tape->ops.count);
    for (int i = 0; i < tape->variable_count; i++) {
        in_use[tape->rates[i]] = true;
    }
    for (int i = 0; i < limiters->program->system->switches.count; i++) {
        in_use[tape->levels[i]] = limiters->switch_in_use[i];
    }
    for (int slot = tape->ops.count - 1; slot > tape->variable_count; slot--) {
        const epi_tape_op *op = &tape->ops.items[slot];
        for (int i = 0; in_use[slot] && i < op->term_count; i++) {
            epi_term term = tape->terms.items[op->first_term + i];
            in_use[term.slot] |= limiters->program->values[term.weight] != 0;
        }
        if (in_use[slot] && op->kind != EPI_TAPE_LINEAR) {
            in_use[op->a] = true;
            in_use[op->kind <= EPI_TAPE_QUOTIENT ? op->b : op->a] = true;
        }
    }
}

void epi_limiters_refresh(epi_limiters *limiters) {
    if (limiters->program->system->switches.count) {
        mark_switches(limiters);
    }
    if (limiters->list.count && limiters->program->tape->branches) {
        mark_slots(limiters);
    }
}

/* Shrinks the step until the last two terms are within `tolerance` of the largest early one. */
static double limit_by_tail(epi_polynomial *p, double tolerance) {
    double share = 1;
    for (int cuts = 0; cuts < MOST_TAIL_CUTS; cuts++) {
        double size = EPI_SMALLEST_SCALE;
        for (int k = 0; k <= p->degree / 2; k++) {
            size = fabs(p->c[k]) > size ? fabs(p->c[k]) : size;
        }
        if (fabs(p->c[p->degree]) + fabs(p->c[p->degree - 1]) <= tolerance * size) {
            break;
        }
        share *= TAIL_CUT;
        epi_polynomial_from_series(p, p->c, 1, p->degree, TAIL_CUT, 1);
    }
    return share;
}

/* The share of the step after which the series has fallen to `lowest`. */
static double limit_by_fall(epi_polynomial *p, double lowest) {
    double root = 1;
    p->c[0] -= lowest;
    epi_sign_changes(p, &root, 1);
    return root;
}

static double share_allowed(epi_limiter_kind kind, epi_polynomial *p, double tolerance) {
    switch (kind) {
    case EPI_LIMITER_RADIUS:
        return limit_by_tail(p, CONVERGING);
    case EPI_LIMITER_LEVEL:
        return limit_by_tail(p, tolerance);
    case EPI_LIMITER_SATURATION:
        return p->c[0] > APPROACH ? limit_by_fall(p, fmin(p->c[0], SATURATED) - APPROACH) : 1;
    default:
        /* If the base is (t0 - t)^m, the root's series can be a polynomial that goes on past t0
         * with the wrong sign, and shows no error. */
        return p->c[0] > 0 && p->c[1] < -MOST_FALL * p->c[0] ? -MOST_FALL * p->c[0] / p->c[1] : 1;
    }
}

double epi_limiters_apply(const epi_limiters *limiters, const double *jet, ptrdiff_t spacing,
                          int degree, double u, double tolerance) {
    const epi_plan *plan = limiters->program->plan;
    for (int i = 0; i < limiters->list.count; i++) {
        epi_limiter limiter = limiters->list.items[i];
        const double *series = jet + plan->positions[limiter.watched] * spacing;
        epi_polynomial p;
        if (!limiters->slot_in_use[limiter.owner] || !isfinite(series[0])) {
            continue;
        }
        bool finite = epi_polynomial_from_series(&p, series, plan->stride * spacing,
                                                 limiter.kind == EPI_LIMITER_BASE ? 1 : degree, u,
                                                 series[0] < 0 ? -1 : 1);
        u *= finite ? share_allowed(limiter.kind, &p, tolerance) : OVERFLOW_CUT;
    }
    return u;
}

bool epi_limiters_base_vanishes(const epi_limiters *limiters, const double *jet, double u) {
    const epi_plan *plan = limiters->program->plan;
    for (int i = 0; i < limiters->list.count; i++) {
        epi_limiter limiter = limiters->list.items[i];
        const double *base = jet + plan->positions[limiter.watched];
        if (limiter.kind == EPI_LIMITER_BASE && limiters->slot_in_use[limiter.owner] &&
            (base[0] == 0 || base[0] * (base[0] + u * base[plan->stride]) <= 0)) {
            return true;
        }
    }
    return false;
}

bool epi_limiters_at_switch(const epi_limiters *limiters, const double *jet, double u) {
    const epi_program *program = limiters->program;
    for (int i = 0; i < program->system->switches.count; i++) {
        double level = epi_program_level(program, jet, i, 0);
        bool floor = program->system->switches.items[i].kind == EPI_SWITCH_FLOOR;
        double distance = fabs(level - (floor ? round(level) : 0));
        if (limiters->switch_in_use[i] &&
            (distance == 0 || distance <= u * fabs(epi_program_level(program, jet, i, 1)))) {
            return true;
        }
    }
    return false;
}

bool epi_limiters_is_base(const epi_limiters *limiters, int variable) {
    for (int i = 0; i < limiters->list.count; i++) {
        if (limiters->list.items[i].kind == EPI_LIMITER_BASE &&
            limiters->list.items[i].watched == variable) {
            return true;
        }
    }
    return false;
}
