/* The limiters are our own rules. One pass over the tape gives a limiter to each operation that
 * needs one. At each step a vector kernel encloses all the watched series, term by term, which
 * satisfies most limiters. Each of the others shortens the step from its exact polynomial. */
#include "integrate/step/limiters.h"

#include "model/functions.h"
#include "numeric/roots.h"

#include <math.h>
#include <string.h>

/* A divisor keeps this share of its size, so a step magnifies its errors by little. */
static const double LEAST_SHARE = 1.0 / 16;

/* The series of exp(x) shows most of its growth while x moves by MOST_CHANGE. Beyond +-FLAT the
 * function or its reciprocal is lost to underflow, and x may move freely. */
static const double MOST_CHANGE = 8, FLAT = 660;

static const double MOST_HIDDEN = 8;        /* a product's bound, over the sum of its terms */
static const double CONVERGING = 1e-3;      /* an operand's last terms, beside its first, at most */
static const double CUT = 0.75;             /* of the step, until such a test is passed */
static const double OVERFLOW_CUT = 0x1p-20; /* of the step, if a series overflows */

enum {
    MOST_CUTS = 200,
    MANY_FACTORS = 6, /* fewer cannot put all of a product's growth beyond the series' order */
    EXACT_BELOW = 4   /* the degree below which a polynomial fits in the jet at any order */
};

/* ---- Which operations get a limiter ---- */

static int second_operand(const epi_tape_op *op) {
    return op->kind == EPI_TAPE_PRODUCT ? op->b : op->a;
}

static void add_limiter(epi_arena *arena, epi_limiters *limiters, epi_limiter_kind kind,
                        int watched, int owner) {
    EPI_PUSH(arena, limiters->list, (epi_limiter){kind, watched, owner});
    limiters->has_only_divisors &= kind <= EPI_LIMITER_BASE;
    const epi_tape_op *op = &limiters->program->tape->ops.items[watched];
    const int *positions = limiters->program->plan->positions;
    limiters->is_watched[positions[watched]] = true;
    if (kind == EPI_LIMITER_PRODUCT) {
        limiters->is_watched[positions[op->a]] = true;
        limiters->is_watched[positions[second_operand(op)]] = true;
    }
}

/* How many factors the slot is a product of, counted up to MANY_FACTORS. */
static int count_factors(const epi_program *program, const epi_tape_op *op, const int *factors) {
    int count = 1;
    for (int i = 0; i < op->term_count; i++) {
        int own = factors[program->tape->terms.items[op->first_term + i].slot];
        count = own > count ? own : count;
    }
    if (op->kind == EPI_TAPE_PRODUCT) {
        count = factors[op->a] + factors[op->b];
    } else if (op->kind == EPI_TAPE_POWER) {
        const epi_node *exponent = epi_graph_at(&program->system->graph, op->constant);
        bool is_low = !(exponent->depends & EPI_ON_PARAMETER) && exponent->value < 1;
        count = is_low ? factors[op->a] : MANY_FACTORS;
    } else if (op->kind > EPI_TAPE_PRODUCT) {
        count = factors[op->a];
    }
    return count < MANY_FACTORS ? count : MANY_FACTORS;
}

/* By node: a switch ends the step where it is zero, as in if(N > 0, I/N, 0). */
static const bool *find_guarded(epi_arena *arena, const epi_system *system) {
    bool *is_guarded = EPI_NEW(arena, bool, system->graph.nodes.count);
    for (int i = 0; i < system->switches.count; i++) {
        epi_ref level = system->switches.items[i].level;
        const epi_node *node = epi_graph_at(&system->graph, level);
        is_guarded[node->op == EPI_OP_NEGATE ? node->a : level] = true;
    }
    return is_guarded;
}

static void add_for_operation(epi_arena *arena, epi_limiters *limiters, int slot, int factors,
                              const bool *is_guarded) {
    const epi_tape_op *op = &limiters->program->tape->ops.items[slot];
    bool call = op->kind == EPI_TAPE_CALL;
    if (op->kind == EPI_TAPE_QUOTIENT &&
        !is_guarded[limiters->program->tape->ops.items[op->b].node]) {
        add_limiter(arena, limiters, EPI_LIMITER_DIVISOR, op->b, slot);
    } else if (op->kind == EPI_TAPE_POWER || (call && op->function == EPI_FN_CBRT)) {
        add_limiter(arena, limiters, EPI_LIMITER_BASE, op->a, slot);
    } else if (call && epi_functions[op->function].saturates) {
        add_limiter(arena, limiters, EPI_LIMITER_EXPONENT, op->a, slot);
    }
    if ((op->kind == EPI_TAPE_PRODUCT || op->kind == EPI_TAPE_POWER) && factors == MANY_FACTORS) {
        add_limiter(arena, limiters, EPI_LIMITER_PRODUCT, slot, slot);
    }
}

/* True if the level's series is exact, or a sum of variables, which are controlled already. */
static bool is_controlled(const epi_tape *tape, const epi_tape_op *level) {
    bool reads_only_inputs = true;
    for (int i = 0; i < level->term_count; i++) {
        reads_only_inputs &= tape->terms.items[level->first_term + i].slot <= tape->variable_count;
    }
    return reads_only_inputs || level->degree < EXACT_BELOW;
}

/* A stretch takes in a gap that its last vector would cover anyway. */
static void find_stretches(epi_arena *arena, epi_limiters *limiters) {
    const epi_program *program = limiters->program;
    epi_ints *stretches = &limiters->near.stretches;
    int covered = 0;
    for (int position = 0; position < program->plan->stride; position++) {
        if (!limiters->is_watched[position] || position < covered) {
            continue;
        }
        if (position > covered || stretches->count == 0) {
            EPI_PUSH(arena, *stretches, position * limiters->lanes);
            EPI_PUSH(arena, *stretches, position * limiters->lanes);
        }
        covered = position + program->plan->width;
        stretches->items[stretches->count - 1] = covered * limiters->lanes;
    }
    size_t size = stretches->count ? (size_t)covered * limiters->lanes + EPI_WIDEST_VECTOR : 0;
    double *space = EPI_NEW(arena, double, 3 * size);
    limiters->over = (epi_enclosures){space, space + size, space + 2 * size};
}

epi_limiters *epi_limiters_new(epi_arena *arena, const epi_program *program, int lanes) {
    const epi_tape *tape = program->tape;
    epi_limiters *limiters = EPI_NEW(arena, epi_limiters, 1);
    *limiters = (epi_limiters){program,
                               lanes,
                               .has_only_divisors = true,
                               .near = {.share = 1 - LEAST_SHARE, .tail_weight = 1 / CONVERGING},
                               .liveness = epi_liveness_new(arena, program),
                               .is_watched = EPI_NEW(arena, bool, program->plan->stride)};
    epi_arena *scratch = epi_arena_child(arena);
    const bool *is_guarded = find_guarded(scratch, program->system);
    int *factors = EPI_NEW(scratch, int, tape->ops.count);
    for (int slot = 0; slot < tape->ops.count; slot++) {
        factors[slot] = count_factors(program, &tape->ops.items[slot], factors);
        add_for_operation(arena, limiters, slot, factors[slot], is_guarded);
    }
    epi_arena_free(scratch);
    for (int i = 0; i < program->system->switches.count; i++) {
        if (!is_controlled(tape, &tape->ops.items[tape->levels[i]])) {
            add_limiter(arena, limiters, EPI_LIMITER_LEVEL, tape->levels[i], tape->levels[i]);
        }
    }
    find_stretches(arena, limiters);
    epi_limiters_refresh(limiters);
    return limiters;
}

void epi_limiters_refresh(epi_limiters *limiters) {
    epi_liveness_find_switches(limiters->liveness);
    if (limiters->list.count && limiters->lanes == 1) {
        epi_liveness_find_slots(limiters->liveness);
    }
}

/* ---- The quick test, from the enclosures ---- */

static ptrdiff_t column_of(const epi_limiters *limiters, int slot, int lane) {
    return (ptrdiff_t)limiters->program->plan->positions[slot] * limiters->lanes + lane;
}

/* The sum of the magnitudes of a series' terms. */
static double majorant(const epi_limiters *limiters, const double *jet, int slot, int lane) {
    ptrdiff_t at = column_of(limiters, slot, lane);
    return fabs(jet[at]) + limiters->over.falls[at] + limiters->over.rises[at];
}

/* Whether a product or power, whose terms come to `own`, may hide growth, given its operands'. */
static bool may_hide(const epi_limiters *limiters, const epi_limited_jet *series, int slot,
                     int lane, double own, const double operands[2]) {
    const epi_plan *plan = limiters->program->plan;
    double bound = operands[0] * operands[1];
    if (limiters->program->tape->ops.items[slot].kind == EPI_TAPE_POWER) {
        double exponent = series->weights[plan->constants[slot] * limiters->lanes + lane];
        bound = exponent > 1 ? pow(operands[0], exponent) : 0;
    }
    return !(bound <= MOST_HIDDEN * own + EPI_TINY);
}

static inline bool is_satisfied(const epi_limiters *limiters, const epi_limited_jet *series,
                                epi_limiter limiter, int lane) {
    ptrdiff_t at = column_of(limiters, limiter.watched, lane);
    double start = series->jet[at];
    double tail = limiters->over.tails[at];
    double inwards = start > 0 ? limiters->over.falls[at] : limiters->over.rises[at];
    switch (limiter.kind) {
    case EPI_LIMITER_DIVISOR:
    case EPI_LIMITER_BASE:
        return inwards + tail / CONVERGING <= (1 - LEAST_SHARE) * fabs(start) || start == 0;
    case EPI_LIMITER_EXPONENT:
        inwards += tail / CONVERGING;
        return inwards + (start > 0 ? limiters->over.rises[at] : limiters->over.falls[at]) <=
                   MOST_CHANGE ||
               fabs(start) - inwards >= FLAT;
    case EPI_LIMITER_PRODUCT: {
        const epi_tape_op *op = &limiters->program->tape->ops.items[limiter.watched];
        const double operands[] = {majorant(limiters, series->jet, op->a, lane),
                                   majorant(limiters, series->jet, second_operand(op), lane)};
        return !may_hide(limiters, series, limiter.watched, lane,
                         majorant(limiters, series->jet, limiter.watched, lane), operands);
    }
    default:
        return tail <= series->tolerance * fabs(start);
    }
}

uint32_t epi_limiters_enclose(epi_limiters *limiters, const epi_limited_jet *series, double u) {
    const epi_program *program = limiters->program;
    ptrdiff_t lanes = limiters->lanes;
    for (int i = 0; i < limiters->near.stretches.count; i += 2) {
        const int *stretch = limiters->near.stretches.items + i;
        program->kernels->enclose(series->jet, program->plan->stride * lanes, series->degree, u,
                                  stretch[0], stretch[1], &limiters->over);
    }
    uint32_t doubtful = 0;
    for (int i = 0; i < limiters->list.count; i++) {
        epi_limiter limiter = limiters->list.items[i];
        for (int lane = 0; lane < lanes && limiters->liveness->slot_in_use[limiter.owner]; lane++) {
            doubtful |= (uint32_t)!is_satisfied(limiters, series, limiter, lane) << lane;
        }
    }
    return doubtful;
}

/* ---- Shortening a step. Each function returns the share of it that is allowed. ---- */

/* A slot's series over the step, with the sign that makes it start at zero or above. False unless
 * it is finite. */
static bool take_polynomial(const epi_limiters *limiters, const epi_limited_jet *series, int slot,
                            int lane, double u, epi_polynomial *p) {
    const double *at = series->jet + column_of(limiters, slot, lane);
    ptrdiff_t stride = (ptrdiff_t)limiters->program->plan->stride * limiters->lanes;
    return epi_polynomial_from_series(p, at, stride, series->degree, u, at[0] < 0 ? -1 : 1);
}

static void shorten(epi_polynomial *p, double share) {
    epi_polynomial_from_series(p, p->c, 1, p->degree, share, 1);
}

/* Shortens `p` until its last two terms are within `tolerance` of the largest early one. */
static double limit_by_tail(epi_polynomial *p, double tolerance) {
    double share = 1;
    for (int cuts = 0; cuts < MOST_CUTS; cuts++) {
        double size = EPI_SMALLEST_SCALE;
        for (int k = 0; k <= p->degree / 2; k++) {
            size = fabs(p->c[k]) > size ? fabs(p->c[k]) : size;
        }
        if (fabs(p->c[p->degree]) + fabs(p->c[p->degree - 1]) <= tolerance * size) {
            break;
        }
        share *= CUT;
        shorten(p, CUT);
    }
    return share;
}

/* Until p, which is overwritten, has changed by `change`. */
static double limit_by_change(epi_polynomial *p, double change) {
    double root = 1;
    epi_polynomial_from_series(p, p->c, 1, p->degree, 1, change < 0 ? 1 : -1);
    p->c[0] = fabs(change);
    epi_sign_changes(p, &root, 1);
    return root;
}

static double limit_exponent(epi_polynomial *p) {
    double start = p->c[0];
    epi_polynomial copy = *p;
    double share = limit_by_change(p, fmin(FLAT - start, 0) - MOST_CHANGE);
    return start + MOST_CHANGE < FLAT ? fmin(share, limit_by_change(&copy, MOST_CHANGE)) : share;
}

static double sum_of_magnitudes(const epi_polynomial *p, double x) {
    double sum = 0;
    for (int k = p->degree; k >= 0; k--) {
        sum = sum * x + fabs(p->c[k]);
    }
    return sum;
}

static double limit_product(const epi_limiters *limiters, const epi_limited_jet *series, int slot,
                            int lane, double u, const epi_polynomial *own) {
    const epi_tape_op *op = &limiters->program->tape->ops.items[slot];
    epi_polynomial a;
    epi_polynomial b;
    if (!take_polynomial(limiters, series, op->a, lane, u, &a) ||
        !take_polynomial(limiters, series, second_operand(op), lane, u, &b)) {
        return 1; /* as for an infinite divisor, whose quotient is zero */
    }
    double share = 1;
    for (int cuts = 0; cuts < MOST_CUTS; cuts++, share *= CUT) {
        const double operands[] = {sum_of_magnitudes(&a, share), sum_of_magnitudes(&b, share)};
        if (!may_hide(limiters, series, slot, lane, sum_of_magnitudes(own, share), operands)) {
            break;
        }
    }
    return share;
}

static double share_allowed(const epi_limiters *limiters, const epi_limited_jet *series,
                            epi_limiter limiter, int lane, double u) {
    epi_polynomial p;
    if (!take_polynomial(limiters, series, limiter.watched, lane, u, &p)) {
        /* After the zero of a root there is no series, at any step size. */
        return isfinite(p.c[0]) && !isnan(p.c[1]) && !isnan(p.c[2]) ? OVERFLOW_CUT : 1;
    }
    if (limiter.kind == EPI_LIMITER_PRODUCT) {
        return limit_product(limiters, series, limiter.watched, lane, u, &p);
    }
    if (limiter.kind == EPI_LIMITER_LEVEL) {
        return limit_by_tail(&p, series->tolerance);
    }
    double share = limit_by_tail(&p, CONVERGING);
    return share * (limiter.kind == EPI_LIMITER_EXPONENT
                        ? limit_exponent(&p)
                        : limit_by_change(&p, (LEAST_SHARE - 1) * p.c[0]));
}

double epi_limiters_apply(epi_limiters *limiters, const epi_limited_jet *series, int lane,
                          double u) {
    for (int i = 0; i < limiters->list.count; i++) {
        epi_limiter limiter = limiters->list.items[i];
        if (limiters->liveness->slot_in_use[limiter.owner] &&
            !is_satisfied(limiters, series, limiter, lane)) {
            double share = share_allowed(limiters, series, limiter, lane, u);
            limiters->decisive = share < 1 ? i : limiters->decisive;
            u *= share;
        }
    }
    return u;
}

/* ---- Singular points ---- */

bool epi_limiters_base_vanishes(const epi_limiters *limiters, const double *jet, double u) {
    const epi_plan *plan = limiters->program->plan;
    for (int i = 0; i < limiters->list.count; i++) {
        epi_limiter limiter = limiters->list.items[i];
        const double *base = jet + plan->positions[limiter.watched];
        if (limiter.kind == EPI_LIMITER_BASE && limiters->liveness->slot_in_use[limiter.owner] &&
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
        if (limiters->liveness->switch_in_use[i] &&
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
