/* The jet of a structured model as vector code, in a loop over the orders. Bundles that differ
 * only by a constant step in each address, as those of one group do, become one inner loop. */
#include "emit.h"

enum {
    TILE = 4,             /* bundles computed side by side, to overlap their sums */
    SHORTEST_LOOP = 8,    /* fewer alike bundles are written out */
    LONGEST_WRITTEN = 128 /* terms of a sum; more are left to the interpreter's loop */
};

typedef struct {
    const emitter *out;
    value jet, k, row, factor;
    value first_order; /* 1 in row 0, else 0 */
} row_code;

/* A bundle, and its successor if it stands for turn `turn` of a loop over alike ones. */
typedef struct {
    const epi_bundle *bundle, *next;
    value turn;
} member;

static value moved(const row_code *code, member of, value base, ptrdiff_t offset,
                   ptrdiff_t next_offset) {
    base = of.turn && next_offset != offset
               ? emit_index(code->out, base, of.turn, next_offset - offset)
               : base;
    return emit_offset(code->out, base, offset);
}

static value load_shared(const emitter *out, value address, bool shared) {
    return shared ? emit_splat(out, emit_load(out, address, 0, 1), out->plan->width)
                  : emit_load(out, address, 0, out->plan->width);
}

static bool has_constant(const epi_plan *plan, const epi_bundle *bundle) {
    return plan->sources.items[bundle->first];
}

static void sum(const row_code *code, member of) {
    const emitter *out = code->out;
    const epi_plan *plan = out->plan;
    const epi_bundle *bundle = of.bundle;
    int terms = bundle->runs + bundle->singles;
    value weights =
        moved(code, of, emit_address(out, plan->weights), (ptrdiff_t)bundle->first * plan->width,
              (ptrdiff_t)of.next->first * plan->width);
    value chains[4] = {0};
    if (has_constant(plan, bundle)) {
        chains[0] = emit_select(out, code->first_order,
                                emit_load_constant(out, weights, 0, plan->width), NULL);
    }
    for (int term = 1; term <= terms; term++) {
        value weight = emit_load(out, weights, (ptrdiff_t)term * plan->width, plan->width);
        value address = moved(code, of, code->row, plan->sources.items[bundle->first + term],
                              plan->sources.items[of.next->first + term]);
        value x = load_shared(out, address, term > bundle->runs);
        x = plan->guarded ? emit_select(out, emit_compare(out, LLVMRealUNE, weight, 0), x, NULL)
                          : x;
        value *chain = &chains[terms < 8 ? 0 : term % 4];
        *chain = emit_fma(out, weight, x, *chain);
    }
    value total =
        emit_add(out, emit_add(out, chains[0], chains[1]), emit_add(out, chains[2], chains[3]));
    bool rate = bundle->kind == EPI_BUNDLE_RATE;
    total = emit_or_zero(out, rate ? emit_multiply(out, total, code->factor) : total, plan->width);
    emit_store(out, moved(code, of, code->row, bundle->out, of.next->out), rate ? plan->stride : 0,
               total);
}

/* Two series to convolve, and the sum so far. For a quotient they are the divisor and the result.
 */
typedef struct {
    value a, b;
    bool a_shared, b_shared;
    value sum, carried;
} pair;

static value add_product(const row_code *code, const pair *both, value j, value sum) {
    const emitter *out = code->out;
    value rest = LLVMBuildNSWSub(out->builder, code->k, j, "");
    return emit_fma(
        out, load_shared(out, emit_index(out, both->a, j, out->plan->stride), both->a_shared),
        load_shared(out, emit_index(out, both->b, rest, out->plan->stride), both->b_shared), sum);
}

/* Terms j = 1..k-1 of each pair, which need nothing from row k. */
static void inner_terms(const row_code *code, pair *pairs, int count) {
    const emitter *out = code->out;
    value zero = emit_number(out, 0, out->plan->width);
    LLVMBasicBlockRef before = LLVMGetInsertBlock(out->builder);
    LLVMBasicBlockRef some = emit_block(out);
    LLVMBasicBlockRef after = emit_block(out);
    LLVMBuildCondBr(out->builder,
                    LLVMBuildICmp(out->builder, LLVMIntSGT, code->k, emit_integer(out, 1), ""),
                    some, after);
    LLVMPositionBuilderAtEnd(out->builder, some);
    loop terms = emit_loop(out, emit_integer(out, 1));
    for (int i = 0; i < count; i++) {
        pairs[i].carried = emit_carry(out, &terms, zero);
    }
    for (int i = 0; i < count; i++) {
        pairs[i].sum = add_product(code, &pairs[i], terms.index, pairs[i].carried);
        emit_carry_on(out, pairs[i].carried, pairs[i].sum);
    }
    emit_loop_end(out, &terms, 1, code->k);
    LLVMBasicBlockRef ways[] = {before, LLVMGetInsertBlock(out->builder)};
    LLVMBuildBr(out->builder, after);
    LLVMPositionBuilderAtEnd(out->builder, after);
    for (int i = 0; i < count; i++) {
        value sums[] = {zero, pairs[i].sum};
        pairs[i].sum = LLVMBuildPhi(out->builder, LLVMTypeOf(zero), "");
        LLVMAddIncoming(pairs[i].sum, sums, ways, 2);
    }
}

static value finish_quotient(const row_code *code, member of, const pair *both, value rest) {
    const emitter *out = code->out;
    int width = out->plan->width;
    value dividend = load_shared(out, moved(code, of, code->row, of.bundle->a.at, of.next->a.at),
                                 of.bundle->a.shared);
    value divisor = load_shared(out, both->a, both->a_shared);
    value result = emit_quotient(out, emit_subtract(out, dividend, rest), divisor);
    value in_use = emit_number(out, 0, width);
    for (int lane = 0; lane < of.bundle->lanes; lane++) {
        in_use = LLVMBuildInsertElement(out->builder, in_use, emit_number(out, 1, 1),
                                        emit_integer(out, lane), "");
    }
    return emit_select(out, emit_compare(out, LLVMRealUNE, in_use, 0), result, NULL);
}

static void convolutions(const row_code *code, const member *members, int count) {
    const emitter *out = code->out;
    bool product = members[0].bundle->kind == EPI_BUNDLE_PRODUCT;
    pair pairs[TILE];
    for (int i = 0; i < count; i++) {
        const epi_bundle *bundle = members[i].bundle;
        const epi_bundle *next = members[i].next;
        pairs[i] = (pair){moved(code, members[i], code->jet, bundle->b.at, next->b.at),
                          moved(code, members[i], code->jet, product ? bundle->a.at : bundle->out,
                                product ? next->a.at : next->out),
                          bundle->b.shared,
                          product && bundle->a.shared,
                          NULL,
                          NULL};
    }
    inner_terms(code, pairs, count);
    for (int i = 0; i < count; i++) {
        value total = emit_select(out, code->first_order, NULL,
                                  add_product(code, &pairs[i], code->k, pairs[i].sum));
        total = product ? add_product(code, &pairs[i], emit_integer(out, 0), total)
                        : finish_quotient(code, members[i], &pairs[i], total);
        emit_store(out,
                   moved(code, members[i], code->row, members[i].bundle->out, members[i].next->out),
                   0, total);
    }
}

static bool is_left_to_interpreter(const epi_plan *plan, const epi_bundle *bundle) {
    return bundle->kind > EPI_BUNDLE_QUOTIENT ||
           (bundle->kind == EPI_BUNDLE_QUOTIENT && plan->guarded) ||
           bundle->runs + bundle->singles > LONGEST_WRITTEN;
}

static void interpret(const row_code *code, const epi_bundle *first, int count, value unit) {
    const emitter *out = code->out;
    LLVMTypeRef plain_int = LLVMInt32TypeInContext(out->context);
    value arguments[] = {emit_address(out, out->plan),
                         emit_address(out, first),
                         LLVMConstInt(plain_int, (unsigned)count, false),
                         code->jet,
                         LLVMBuildTrunc(out->builder, code->k, plain_int, ""),
                         unit};
    emit_call(out, (uintptr_t)out->kernels->expand_bundles, LLVMVoidTypeInContext(out->context),
              arguments, EPI_COUNT(arguments));
}

/* Emits `count` bundles of one kind that do not read one another, or a turn of a loop over such. */
static void emit_members(const row_code *code, const epi_bundle *first, int count, value turn) {
    member members[TILE] = {{first, first, NULL}};
    for (int i = 0; i < count; i++) {
        members[i] = (member){first + i, turn ? first + i + count : first + i, turn};
        if (first->kind <= EPI_BUNDLE_RATE) {
            sum(code, members[i]);
        }
    }
    if (first->kind > EPI_BUNDLE_RATE) {
        convolutions(code, members, count);
    }
}

static bool steps_evenly(int first, int second, int third) {
    return second - first == third - second;
}

/* True if `bundle` follows from the two before it. */
static bool continues(const epi_plan *plan, const epi_bundle *bundle) {
    const epi_bundle *a = bundle - 2;
    const epi_bundle *b = bundle - 1;
    bool even = steps_evenly(a->out, b->out, bundle->out) &&
                steps_evenly(a->first, b->first, bundle->first) &&
                steps_evenly(a->a.at, b->a.at, bundle->a.at) &&
                steps_evenly(a->b.at, b->b.at, bundle->b.at);
    for (const epi_bundle *other = b; even && other <= bundle; other++) {
        even = other->lanes == a->lanes && other->runs == a->runs && other->singles == a->singles &&
               other->a.shared == a->a.shared && other->b.shared == a->b.shared &&
               has_constant(plan, other) == has_constant(plan, a);
    }
    const int *sources = plan->sources.items;
    for (int term = 1; even && term <= a->runs + a->singles; term++) {
        even = steps_evenly(sources[a->first + term], sources[b->first + term],
                            sources[bundle->first + term]);
    }
    return even;
}

/* Emits from `first` on, within `count` bundles of one kind and depth, and returns how many. */
static int emit_some(const row_code *code, const epi_bundle *first, int count) {
    const emitter *out = code->out;
    int tile = first->kind <= EPI_BUNDLE_RATE ? 1 : TILE;
    int alike = 2;
    while (alike < count && continues(out->plan, first + alike)) {
        alike++;
    }
    if (alike < SHORTEST_LOOP) {
        emit_members(code, first, count < tile ? count : tile, NULL);
        return count < tile ? count : tile;
    }
    loop turns = emit_loop(out, emit_integer(out, 0));
    emit_members(code, first, tile, turns.index);
    emit_loop_end(out, &turns, 1, emit_integer(out, alike / tile));
    return alike / tile * tile;
}

void emit_looped_jet(const emitter *out, value to, value unit) {
    const epi_plan *plan = out->plan;
    loop orders = emit_loop(out, emit_integer(out, 0));
    value reciprocal =
        emit_load(out, emit_index(out, emit_address(out, epi_reciprocals), orders.index, 1), 1, 1);
    row_code code = {
        out,
        to,
        orders.index,
        emit_index(out, to, orders.index, plan->stride),
        emit_splat(out, emit_multiply(out, unit, reciprocal), plan->width),
        LLVMBuildICmp(out->builder, LLVMIntEQ, orders.index, emit_integer(out, 0), "")};
    const epi_bundle *end = plan->bundles.items + plan->bundles.count;
    for (const epi_bundle *first = plan->bundles.items, *last; first < end;) {
        bool interpreted = is_left_to_interpreter(plan, first);
        for (last = first + 1; last < end && last->kind == first->kind &&
                               last->depth == first->depth &&
                               is_left_to_interpreter(plan, last) == interpreted;) {
            last++;
        }
        if (interpreted) {
            interpret(&code, first, (int)(last - first), unit);
            first = last;
        }
        while (first < last) {
            first += emit_some(&code, first, (int)(last - first));
        }
    }
    emit_loop_end(out, &orders, 1, emit_integer(out, out->order));
}
