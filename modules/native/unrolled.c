/* Emits the jet of a small model as straight-line scalar code: every order of every operation is
 * written out, with the coefficients in registers. The recurrences are those of
 * kernel/simd/recurrences.h. Each order waits for the last, so the speed is set by that chain of
 * dependences, and every sum is arranged to add last the term that is ready last. */
#include "emit.h"
#include "model/functions.h"

#include <float.h>
#include <math.h>

/* A convolution is summed in independent chains of about this many terms, to hide their latency. */
enum { TERMS_IN_A_CHAIN = 6, MOST_CHAINS = 4 };

typedef struct {
    const emitter *out;
    value *table;
    epi_ref *nodes; /* by index in the plan's weights; EPI_ZERO where there is none */
    value weights;
} unroller;

static value *entry(const unroller *code, int k, int position) {
    return &code->table[(ptrdiff_t)k * code->out->plan->stride + position];
}

static value operand(const unroller *code, epi_operand x, int lane, int k) {
    return *entry(code, k, x.at + (x.shared ? 0 : lane));
}

static value weight_of(const unroller *code, int source, int lane) {
    int index = source * code->out->plan->width + lane;
    return code->nodes[index] == EPI_ZERO ? NULL
                                          : emit_load_constant(code->out, code->weights, index, 1);
}

static value add_term(const unroller *code, int source, int lane, int position, int k, value factor,
                      value sum) {
    const emitter *out = code->out;
    value x = *entry(code, k, position);
    if (code->nodes[source * out->plan->width + lane] == EPI_ONE) {
        return factor ? emit_fma(out, factor, x, sum) : emit_add(out, x, sum);
    }
    value weight = weight_of(code, source, lane);
    if (out->plan->masks_nan && position >= out->plan->variable_count) {
        x = emit_where_nonzero(out, weight, x);
    }
    return emit_fma(out, factor ? emit_multiply(out, weight, factor) : weight, x, sum);
}

static int position_of(const epi_plan *plan, const epi_bundle *bundle, int term, int lane) {
    return plan->sources.items[bundle->first + term] + (term <= bundle->diagonals ? lane : 0);
}

/* The term that is ready last, the one furthest along the row, is added last and already times
 * `factor`, so that one multiply-add separates it from the next order. */
static value sum(const unroller *code, const epi_bundle *bundle, int lane, int k, value factor) {
    const epi_plan *plan = code->out->plan;
    value total = k == 0 ? weight_of(code, bundle->first, lane) : NULL;
    int latest = 0;
    for (int term = 1; term <= bundle->diagonals + bundle->columns; term++) {
        if (code->nodes[(bundle->first + term) * plan->width + lane] == EPI_ZERO) {
            continue;
        }
        int ready = term;
        if (!latest ||
            position_of(plan, bundle, term, lane) > position_of(plan, bundle, latest, lane)) {
            ready = latest;
            latest = term;
        }
        if (ready) {
            total = add_term(code, bundle->first + ready, lane,
                             position_of(plan, bundle, ready, lane), k, NULL, total);
        }
    }
    int position = latest ? position_of(plan, bundle, latest, lane) : 0;
    if (latest && position < plan->variable_count && total) {
        total = add_term(code, bundle->first + latest, lane, position, k, NULL, total);
        latest = 0;
    }
    total = factor ? emit_multiply(code->out, total, factor) : total;
    return latest ? add_term(code, bundle->first + latest, lane, position, k, factor, total)
                  : total;
}

/* sum_{j=1..k-1} a_j b_{k-j}, from the middle outwards: the order in which they become known. */
static value inner_terms(const unroller *code, epi_operand a, epi_operand b, int lane, int k) {
    value chains[MOST_CHAINS] = {0};
    int count =
        k - 1 > MOST_CHAINS * TERMS_IN_A_CHAIN ? MOST_CHAINS : 1 + (k - 2) / TERMS_IN_A_CHAIN;
    int used = 0;
    for (int j = k / 2; j >= 2; j--) {
        for (int mirror = 0; mirror <= (2 * j != k); mirror++) {
            value x = operand(code, a, lane, mirror ? k - j : j);
            value y = operand(code, b, lane, mirror ? j : k - j);
            if (x && y) {
                chains[used % count] = emit_fma(code->out, x, y, chains[used % count]);
                used++;
            }
        }
    }
    const emitter *out = code->out;
    value total =
        emit_add(out, emit_add(out, chains[0], chains[1]), emit_add(out, chains[2], chains[3]));
    if (k > 2) {
        total = emit_fma(out, operand(code, a, lane, k - 1), operand(code, b, lane, 1), total);
    }
    return k > 1 ? emit_fma(out, operand(code, a, lane, 1), operand(code, b, lane, k - 1), total)
                 : total;
}

static value product(const unroller *code, epi_operand a, epi_operand b, int lane, int k) {
    if (a.at > b.at) {
        return product(code, b, a, lane, k); /* the later series goes last */
    }
    value total = inner_terms(code, a, b, lane, k);
    if (k > 0) {
        total = emit_fma(code->out, operand(code, a, lane, k), operand(code, b, lane, 0), total);
    }
    return emit_fma(code->out, operand(code, a, lane, 0), operand(code, b, lane, k), total);
}

/* Finite for zero, so that zero times it is zero and all else overflows. */
static value reciprocal(const emitter *out, value x) {
    value inverse = LLVMBuildFDiv(out->builder, emit_number(out, 1, 1), x, "");
    return emit_select(out, emit_compare(out, LLVMRealOEQ, x, 0), emit_number(out, DBL_MAX, 1),
                       inverse);
}

static value quotient(const unroller *code, const epi_bundle *bundle, int lane, int k) {
    const emitter *out = code->out;
    epi_operand y = {.at = bundle->out};
    value divisor = emit_or_zero(out, operand(code, bundle->b, lane, 0), 1);
    if (k == 0) {
        return emit_quotient(out, emit_or_zero(out, operand(code, bundle->a, lane, 0), 1), divisor);
    }
    value rest = emit_fma(out, operand(code, bundle->b, lane, k), operand(code, y, lane, 0),
                          inner_terms(code, bundle->b, y, lane, k));
    value result = emit_multiply(out, emit_subtract(out, operand(code, bundle->a, lane, k), rest),
                                 reciprocal(out, divisor));
    if (!out->plan->masks_nan) {
        return result;
    }
    value size = emit_intrinsic(out, "llvm.fabs", &divisor, 1);
    return emit_select(out, emit_compare(out, LLVMRealUNE, size, INFINITY), result, NULL);
}

static value power(const unroller *code, const epi_bundle *bundle, int lane, int k) {
    const emitter *out = code->out;
    value base = emit_or_zero(out, operand(code, bundle->a, lane, 0), 1);
    value exponent = emit_or_zero(out, weight_of(code, bundle->first, lane), 1);
    if (k == 0) {
        return emit_call(out, (uintptr_t)pow, out->real, (value[]){base, exponent}, 2);
    }
    value inverse = reciprocal(out, base);
    value above = emit_add(out, exponent, emit_number(out, 1, 1));
    value total = NULL;
    for (int j = 1; j <= k; j++) {
        value weight = emit_fma(out, above, emit_number(out, j, 1), emit_number(out, -k, 1));
        value ratio = emit_multiply(out, operand(code, bundle->a, lane, j), inverse);
        value earlier = *entry(code, k - j, bundle->out + lane);
        total = emit_fma(out, emit_multiply(out, weight, ratio), earlier, total);
    }
    value moves =
        emit_compare(out, LLVMRealUNE, emit_or_zero(out, operand(code, bundle->a, lane, k), 1), 0);
    value at_zero = emit_select(out, moves, emit_number(out, NAN, 1), total);
    value elsewhere = emit_scale(out, total, 1.0 / k);
    return emit_select(out, emit_compare(out, LLVMRealOEQ, base, 0), at_zero, elsewhere);
}

static value call(const unroller *code, const epi_bundle *bundle, int lane, int k) {
    const emitter *out = code->out;
    if (k == 0) {
        value argument = emit_or_zero(out, operand(code, bundle->a, lane, 0), 1);
        return emit_call(out, (uintptr_t)epi_functions[bundle->function].value, out->real,
                         &argument, 1);
    }
    value total = NULL;
    for (int j = 1; j <= k; j++) {
        value change = operand(code, bundle->a, lane, j);
        value slope = operand(code, bundle->b, lane, k - j);
        if (change && out->plan->masks_nan) {
            slope = emit_where_nonzero(out, change, slope);
        }
        total = emit_fma(out, emit_scale(out, change, (double)j / k), slope, total);
    }
    return total;
}

static value coefficient(const unroller *code, const epi_bundle *bundle, int lane, int k,
                         value factor) {
    switch (bundle->kind) {
    case EPI_BUNDLE_LINEAR:
        return sum(code, bundle, lane, k, NULL);
    case EPI_BUNDLE_RATE:
        return sum(code, bundle, lane, k, factor);
    case EPI_BUNDLE_PRODUCT:
        return product(code, bundle->a, bundle->b, lane, k);
    case EPI_BUNDLE_QUOTIENT:
        return quotient(code, bundle, lane, k);
    case EPI_BUNDLE_POWER:
        return power(code, bundle, lane, k);
    default:
        return call(code, bundle, lane, k);
    }
}

void emit_unrolled_jet(const emitter *out, value to, value unit, value *table) {
    const epi_plan *plan = out->plan;
    unroller code = {out, table, EPI_NEW(out->arena, epi_ref, plan->sources.count * plan->width),
                     emit_address(out, plan->weights)};
    for (int i = 0; i < plan->weight_sources.count; i++) {
        code.nodes[plan->weight_sources.items[i].index] = plan->weight_sources.items[i].node;
    }
    for (int k = 0; k < out->order; k++) {
        value factor = emit_scale(out, unit, 1.0 / (k + 1));
        for (int i = 0; i < plan->bundles.count; i++) {
            const epi_bundle *bundle = &plan->bundles.items[i];
            int row = k + (bundle->kind == EPI_BUNDLE_RATE);
            for (int lane = 0; lane < bundle->lanes && k <= bundle->degree; lane++) {
                value result = *entry(&code, row, bundle->out + lane) =
                    coefficient(&code, bundle, lane, k, factor);
                if (row > k || k == 0 || (out->is_read && out->is_read[bundle->out + lane])) {
                    emit_store(out, to, (ptrdiff_t)row * plan->stride + bundle->out + lane,
                               emit_or_zero(out, result, 1));
                }
            }
        }
    }
}
