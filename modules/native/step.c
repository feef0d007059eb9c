/* Emits the step kernel, the counterpart in native code of kernel/simd/step.h. In one function it
 * evaluates the old jet at the end of the step, expands the new jet, and makes the defect test and
 * the step size estimate (of depth 1) that kernel/attempt.h defines. */
#include "emit.h"

#include <float.h>
#include <stddef.h>

enum { WIDEST_UNROLLED = 4 }; /* lanes beside an unrolled jet, whose model has few variables */

typedef struct {
    const emitter *out;
    int width; /* of the vectors across the variables */
    value from, to, attempt;
    value u, log_tolerance, limit;
    value *table; /* of an unrolled jet, or NULL */
} step_code;

/* The measurements of the variables so far, lane by lane. */
typedef struct {
    value log_step, defective, low;
} measurements;

/* The place of a field of epi_attempt, counted in doubles. */
#define FIELD(name) ((ptrdiff_t)(offsetof(epi_attempt, name) / sizeof(double)))

static value load_field(const step_code *code, ptrdiff_t field) {
    return emit_splat(code->out, emit_load(code->out, code->attempt, field, 1), code->width);
}

static value magnitude(const emitter *out, value x) {
    return emit_intrinsic(out, "llvm.fabs", &x, 1);
}

/* The greater or the lesser of two, by the predicate. */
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
    value higher = emit_fma(out, emit_scale(out, code->u, 2),
                            emit_fma(out, slopes[0], code->u, slopes[1]), values[0]);
    emit_store(out, to, (out->order + 1) * stride, emit_fma(out, code->u, higher, change));
    value x = emit_fma(out, change, code->u, emit_load(out, from, 0, code->width));
    x = emit_select(out, emit_compare(out, LLVMRealOLT, magnitude(out, x), EPI_TINY), NULL, x);
    emit_store(out, to, 0, x);
    return x;
}

/* As in kernel/simd/vector.h. */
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
static value estimate_step(const step_code *code, const value rows[4]) {
    const emitter *out = code->out;
    value size =
        emit_add(out, magnitude(out, rows[0]), emit_number(out, EPI_SMALLEST_SCALE, code->width));
    value by_value = emit_add(out, rough_log2(out, size), code->log_tolerance);
    value by_slope = emit_add(
        out, rough_log2(out, rows[1]),
        emit_add(out, code->log_tolerance, emit_number(out, -2 * EPI_DISCOUNT_BITS, code->width)));
    value logs[2];
    value log_steps[2];
    for (int i = 0; i < 2; i++) {
        int degree = out->order - 1 + i;
        logs[i] = rough_log2(out, rows[2 + i]);
        log_steps[i] = pick(
            out, LLVMRealOGT, emit_scale(out, emit_subtract(out, by_value, logs[i]), 1.0 / degree),
            emit_scale(out, emit_subtract(out, by_slope, logs[i]), 1.0 / (degree - 1)));
    }
    value not_finite =
        emit_compare(out, LLVMRealOGE, pick(out, LLVMRealOGT, logs[0], logs[1]), DBL_MAX_EXP);
    return emit_select(out, not_finite, emit_number(out, EPI_NO_STEP, code->width),
                       pick(out, LLVMRealOLT, log_steps[0], log_steps[1]));
}

/* Packed from registers if the jet is unrolled, as a vector load would wait for scalar stores. */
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

/* Adds the measurements of the vector of variables at `to`, which begins with variable `first`. */
static measurements measure(const step_code *code, value to, int first, measurements so_far) {
    const emitter *out = code->out;
    const value rows[] = {row_of(code, to, first, 0), row_of(code, to, first, 1),
                          row_of(code, to, first, out->order - 1),
                          row_of(code, to, first, out->order)};
    value old_slope =
        emit_load(out, to, (ptrdiff_t)(out->order + 1) * out->plan->stride, code->width);
    value size =
        emit_fma(out, magnitude(out, old_slope), emit_scale(out, code->u, EPI_DEFECT_SLOPE_SHARE),
                 magnitude(out, rows[0]));
    size = emit_add(out, size, emit_number(out, EPI_NEGLIGIBLE, code->width));
    value error = emit_multiply(out, magnitude(out, emit_subtract(out, rows[1], old_slope)),
                                emit_scale(out, code->u, 1.0 / (out->order + 1)));
    value defective =
        LLVMBuildFCmp(out->builder, LLVMRealUGE, error, emit_multiply(out, size, code->limit), "");
    value is_low = LLVMBuildAnd(out->builder, emit_compare(out, LLVMRealOLT, rows[0], EPI_LOW),
                                emit_compare(out, LLVMRealONE, rows[0], 0), "");
    value here = estimate_step(code, rows);
    return (measurements){
        so_far.log_step ? pick(out, LLVMRealOLT, so_far.log_step, here) : here,
        LLVMBuildOr(out->builder, so_far.defective, defective, ""),
        LLVMBuildOr(out->builder, so_far.low, is_low, "")};
}

static measurements step_unrolled(step_code *code, value time, value unit, measurements found) {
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
        found = measure(code, emit_offset(out, code->to, first), first, found);
    }
    return found;
}

static measurements step_looped(const step_code *code, value unit, measurements found) {
    const emitter *out = code->out;
    value count = emit_integer(out, out->plan->variable_count);
    loop vectors = emit_loop(out, emit_integer(out, 0));
    advance(code, emit_index(out, code->from, vectors.index, 1),
            emit_index(out, code->to, vectors.index, 1));
    emit_loop_end(out, &vectors, code->width, count);
    emit_looped_jet(out, code->to, unit);
    vectors = emit_loop(out, emit_integer(out, 0));
    measurements carried;
    carried.log_step = emit_carry(out, &vectors, emit_number(out, -EPI_NO_STEP, code->width));
    carried.defective = emit_carry(out, &vectors, found.defective);
    carried.low = emit_carry(out, &vectors, found.low);
    found = measure(code, emit_index(out, code->to, vectors.index, 1), 0, carried);
    emit_carry_on(out, carried.log_step, found.log_step);
    emit_carry_on(out, carried.defective, found.defective);
    emit_carry_on(out, carried.low, found.low);
    emit_loop_end(out, &vectors, code->width, count);
    return found;
}

static value least_lane(const emitter *out, value x) {
    int width = emit_width(x);
    for (int half = width / 2; half >= 1; half /= 2) {
        int lanes[EPI_WIDEST_VECTOR] = {0};
        for (int lane = 0; lane < width; lane++) {
            lanes[lane] = lane ^ half;
        }
        x = pick(out, LLVMRealOLT, x, emit_shuffle(out, x, x, lanes));
    }
    return emit_lane(out, x, 0);
}

static void store_flag(const step_code *code, ptrdiff_t field, value lanes) {
    const emitter *out = code->out;
    value any = emit_intrinsic(out, "llvm.vector.reduce.or", &lanes, 1);
    emit_store(out, code->attempt, field, LLVMBuildZExt(out->builder, any, out->integer, ""));
}

/* The parameters are those of epi_step_kernel. */
void emit_step(emitter *out) {
    const epi_plan *plan = out->plan;
    bool unrolled = epi_native_unrolls(plan, out->order);
    emit_function(out, "step", "pippp");
    step_code code = {.out = out,
                      .width =
                          unrolled && plan->width > WIDEST_UNROLLED ? WIDEST_UNROLLED : plan->width,
                      .from = emit_parameter(out, 2),
                      .to = emit_parameter(out, 3),
                      .attempt = emit_parameter(out, 4)};
    code.u = load_field(&code, FIELD(u));
    code.log_tolerance = load_field(&code, FIELD(log_tolerance));
    code.limit = load_field(&code, FIELD(defect_limit));
    value time = emit_load(out, code.attempt, FIELD(time), 1);
    value unit = emit_load(out, code.attempt, FIELD(unit), 1);
    emit_store(out, code.to, plan->time, time);
    emit_store(out, code.to, plan->time + plan->stride, unit);
    value nowhere =
        LLVMConstNull(LLVMVectorType(LLVMInt1TypeInContext(out->context), (unsigned)code.width));
    measurements found = {NULL, nowhere, nowhere};
    found = unrolled ? step_unrolled(&code, time, unit, found) : step_looped(&code, unit, found);
    emit_store(out, code.attempt, FIELD(log_step), least_lane(out, found.log_step));
    store_flag(&code, FIELD(defective), found.defective);
    store_flag(&code, FIELD(low), found.low);
    LLVMBuildRetVoid(out->builder);
}
