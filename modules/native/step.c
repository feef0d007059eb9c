/* The step kernel: advance, expand, check the defect and choose the next step, in one function.
 * It follows kernel/generic/step.h. */
#include "emit.h"

#include <stddef.h>

typedef struct {
    const emitter *out;
    int width; /* of the vectors across the variables */
    value from, to, stride;
    value u, log_tolerance, limit;
    value *table; /* of an unrolled jet, or NULL */
} step_code;

/* What the variables so far have shown, lane by lane. */
typedef struct {
    value reach, defective, negative;
} findings;

static value field(const step_code *code, size_t offset) {
    return emit_load(code->out, code->stride, (ptrdiff_t)(offset / sizeof(double)), 1);
}

static value magnitude(const emitter *out, value x) {
    return emit_intrinsic(out, "llvm.fabs", &x, 1);
}

static value pick(const emitter *out, LLVMRealPredicate predicate, value a, value b) {
    return emit_select(out, LLVMBuildFCmp(out->builder, predicate, a, b, ""), a, b);
}

/* Horner's rule in u^2 on the even and the odd terms. Stores the value and the slope. */
static value advance(const step_code *code, value from, value to) {
    const emitter *out = code->out;
    ptrdiff_t stride = out->plan->stride;
    value square = emit_multiply(out, code->u, code->u);
    value values[2] = {0};
    value slopes[2] = {0};
    for (int k = out->order; k >= 1; k--) {
        slopes[k % 2] = emit_fma(out, slopes[k % 2], square, values[k % 2]);
        values[k % 2] =
            emit_fma(out, values[k % 2], square, emit_load(out, from, k * stride, code->width));
    }
    value change = emit_fma(out, values[0], code->u, values[1]);
    value bend = emit_fma(out, emit_scale(out, code->u, 2),
                          emit_fma(out, slopes[0], code->u, slopes[1]), values[0]);
    emit_store(out, to, (out->order + 1) * stride, emit_fma(out, code->u, bend, change));
    value x = emit_fma(out, change, code->u, emit_load(out, from, 0, code->width));
    x = emit_select(out, emit_compare(out, LLVMRealOLT, magnitude(out, x), EPI_TINY), NULL, x);
    emit_store(out, to, 0, x);
    return x;
}

static value rough_log2(const emitter *out, value x) {
    int width = emit_width(x);
    LLVMTypeRef whole = LLVMVectorType(out->integer, (unsigned)width);
    value bits = LLVMBuildBitCast(out->builder, magnitude(out, x), whole, "");
    bits = LLVMBuildLShr(out->builder, bits, emit_splat(out, emit_integer(out, 11), width), "");
    bits =
        LLVMBuildOr(out->builder, bits,
                    LLVMBuildBitCast(out->builder, emit_number(out, 2048, width), whole, ""), "");
    value bias = emit_select(out, emit_compare(out, LLVMRealOEQ, x, 0),
                             emit_number(out, 1e5, width), emit_number(out, 2048 + 1023, width));
    return emit_subtract(out, LLVMBuildBitCast(out->builder, bits, LLVMTypeOf(x), ""), bias);
}

/* `rows` are rows 0, 1, order - 1 and order. */
static value reach(const step_code *code, const value rows[4]) {
    const emitter *out = code->out;
    value size =
        emit_add(out, magnitude(out, rows[0]), emit_number(out, EPI_SMALLEST_SCALE, code->width));
    value by_value = emit_add(out, rough_log2(out, size), code->log_tolerance);
    value by_slope =
        emit_add(out, rough_log2(out, rows[1]),
                 emit_add(out, code->log_tolerance, emit_number(out, -4, code->width)));
    value logs[2];
    value reaches[2];
    for (int i = 0; i < 2; i++) {
        int degree = out->order - 1 + i;
        logs[i] = rough_log2(out, rows[2 + i]);
        reaches[i] = pick(
            out, LLVMRealOGT, emit_scale(out, emit_subtract(out, by_value, logs[i]), 1.0 / degree),
            emit_scale(out, emit_subtract(out, by_slope, logs[i]), 1.0 / (degree - 1)));
    }
    value broken = emit_compare(out, LLVMRealOGE, pick(out, LLVMRealOGT, logs[0], logs[1]), 1024);
    return emit_select(out, broken, emit_number(out, EPI_NO_REACH, code->width),
                       pick(out, LLVMRealOLT, reaches[0], reaches[1]));
}

static findings examine(const step_code *code, const value rows[4], value old_slope,
                        findings so_far) {
    const emitter *out = code->out;
    value size = emit_fma(out, magnitude(out, old_slope), emit_scale(out, code->u, 0.0625),
                          magnitude(out, rows[0]));
    size = emit_add(out, size, emit_number(out, EPI_DEFECT_FLOOR, code->width));
    value error = emit_multiply(out, magnitude(out, emit_subtract(out, rows[1], old_slope)),
                                emit_scale(out, code->u, 1.0 / (out->order + 1)));
    value defective =
        LLVMBuildFCmp(out->builder, LLVMRealUGE, error, emit_multiply(out, size, code->limit), "");
    value here = reach(code, rows);
    return (findings){
        so_far.reach ? pick(out, LLVMRealOLT, so_far.reach, here) : here,
        LLVMBuildOr(out->builder, so_far.defective, defective, ""),
        LLVMBuildOr(out->builder, so_far.negative, emit_compare(out, LLVMRealOLT, rows[0], 0), "")};
}

/* Packed from registers where the jet is unrolled: a vector load would wait for the scalar stores.
 */
static value row_of(const step_code *code, value to, int first, int k) {
    const emitter *out = code->out;
    ptrdiff_t start = (ptrdiff_t)k * out->plan->stride;
    if (!code->table || k == 0) {
        return emit_load(out, to, start, code->width);
    }
    value row = emit_number(out, 0, code->width);
    for (int lane = 0; lane < code->width && first + lane < out->plan->variable_count; lane++) {
        row = LLVMBuildInsertElement(out->builder, row,
                                     emit_or_zero(out, code->table[start + first + lane], 1),
                                     emit_integer(out, lane), "");
    }
    return row;
}

static findings examine_vector(const step_code *code, value to, int first, findings so_far) {
    int order = code->out->order;
    const value rows[] = {row_of(code, to, first, 0), row_of(code, to, first, 1),
                          row_of(code, to, first, order - 1), row_of(code, to, first, order)};
    return examine(
        code, rows,
        emit_load(code->out, to, (ptrdiff_t)(order + 1) * code->out->plan->stride, code->width),
        so_far);
}

static findings step_unrolled(step_code *code, value time, value unit, findings found) {
    const emitter *out = code->out;
    const epi_plan *plan = out->plan;
    code->table = EPI_NEW(out->arena, value, (size_t)(out->order + 1) * plan->stride);
    for (int first = 0; first < plan->variable_count; first += code->width) {
        value x =
            advance(code, emit_offset(out, code->from, first), emit_offset(out, code->to, first));
        for (int lane = 0; lane < code->width && first + lane < plan->variable_count; lane++) {
            code->table[first + lane] = emit_lane(out, x, lane);
        }
    }
    code->table[plan->time] = time;
    code->table[plan->time + plan->stride] = unit;
    emit_unrolled_jet(out, code->to, unit, code->table);
    for (int first = 0; first < plan->variable_count; first += code->width) {
        found = examine_vector(code, emit_offset(out, code->to, first), first, found);
    }
    return found;
}

static findings step_looped(const step_code *code, value unit, findings found) {
    const emitter *out = code->out;
    value count = emit_integer(out, out->plan->variable_count);
    loop vectors = emit_loop(out, emit_integer(out, 0));
    advance(code, emit_index(out, code->from, vectors.index, 1),
            emit_index(out, code->to, vectors.index, 1));
    emit_loop_end(out, &vectors, code->width, count);
    emit_looped_jet(out, code->to, unit);
    vectors = emit_loop(out, emit_integer(out, 0));
    findings carried;
    carried.reach = emit_carry(out, &vectors, emit_number(out, -EPI_NO_REACH, code->width));
    carried.defective = emit_carry(out, &vectors, found.defective);
    carried.negative = emit_carry(out, &vectors, found.negative);
    found = examine_vector(code, emit_index(out, code->to, vectors.index, 1), 0, carried);
    emit_carry_on(out, carried.reach, found.reach);
    emit_carry_on(out, carried.defective, found.defective);
    emit_carry_on(out, carried.negative, found.negative);
    emit_loop_end(out, &vectors, code->width, count);
    return found;
}

static value least_lane(const emitter *out, value x) {
    int width = emit_width(x);
    for (int half = width / 2; half >= 1; half /= 2) {
        value lanes[EPI_WIDEST_VECTOR];
        for (int lane = 0; lane < width; lane++) {
            lanes[lane] =
                LLVMConstInt(LLVMInt32TypeInContext(out->context), (unsigned)(lane ^ half), false);
        }
        x = pick(out, LLVMRealOLT, x,
                 LLVMBuildShuffleVector(out->builder, x, x, LLVMConstVector(lanes, (unsigned)width),
                                        ""));
    }
    return emit_lane(out, x, 0);
}

static void store_flag(const step_code *code, size_t offset, value lanes) {
    const emitter *out = code->out;
    value any = emit_intrinsic(out, "llvm.vector.reduce.or", &lanes, 1);
    emit_store(out, code->stride, (ptrdiff_t)(offset / sizeof(double)),
               LLVMBuildZExt(out->builder, any, out->integer, ""));
}

void emit_step(emitter *out) {
    const epi_plan *plan = out->plan;
    bool unrolled = epi_native_unrolls(plan, out->order);
    emit_function(out, "step", "pippp");
    step_code code = {.out = out,
                      .width = unrolled && plan->width > 4 ? 4 : plan->width,
                      .from = emit_parameter(out, 2),
                      .to = emit_parameter(out, 3),
                      .stride = emit_parameter(out, 4)};
    code.u = emit_splat(out, field(&code, offsetof(epi_stride, u)), code.width);
    code.log_tolerance =
        emit_splat(out, field(&code, offsetof(epi_stride, log_tolerance)), code.width);
    code.limit = emit_splat(out, field(&code, offsetof(epi_stride, defect_limit)), code.width);
    value time = field(&code, offsetof(epi_stride, time));
    value unit = field(&code, offsetof(epi_stride, unit));
    emit_store(out, code.to, plan->time, time);
    emit_store(out, code.to, plan->time + plan->stride, unit);
    value nowhere =
        LLVMConstNull(LLVMVectorType(LLVMInt1TypeInContext(out->context), (unsigned)code.width));
    findings found = {NULL, nowhere, nowhere};
    found = unrolled ? step_unrolled(&code, time, unit, found) : step_looped(&code, unit, found);
    emit_store(out, code.stride, offsetof(epi_stride, log_reach) / sizeof(double),
               least_lane(out, found.reach));
    store_flag(&code, offsetof(epi_stride, defective), found.defective);
    store_flag(&code, offsetof(epi_stride, negative), found.negative);
    LLVMBuildRetVoid(out->builder);
}
