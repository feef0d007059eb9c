/* A thin layer over LLVM's IR builder, and the parts of the generated code. Values are doubles or
 * vectors of them, and NULL stands for a zero that is known in advance, so that nothing is
 * multiplied by it. Only numbers and addresses enter the generated code, never a model's text. */
#ifndef EPI_NATIVE_EMIT_H
#define EPI_NATIVE_EMIT_H

#include "compile/kernel/native.h"

#include <llvm-c/Core.h>

typedef LLVMValueRef value;

typedef struct {
    epi_arena *arena;
    const epi_kernels *kernels;
    const epi_plan *plan;
    int order;
    const bool *is_read; /* as in the request */
    LLVMContextRef context;
    LLVMModuleRef module;
    LLVMBuilderRef builder;
    value function;
    LLVMTypeRef real, integer, int32, pointer;
} emitter;

typedef struct {
    LLVMBasicBlockRef before, body;
    value index;
} loop;

/* Begins a function for this processor. Its `parameters` are spelt p for a pointer, i for an int
 * and n for a size. */
void emit_function(emitter *out, const char *name, const char *parameters);
value emit_parameter(const emitter *out, int index);

/* A width of 1 is a scalar. */
LLVMTypeRef emit_type(const emitter *out, int width);
int emit_width(value x);
value emit_number(const emitter *out, double number, int width);
value emit_integer(const emitter *out, int64_t number);
value emit_splat(const emitter *out, value x, int width);
value emit_lane(const emitter *out, value x, int lane);
value emit_or_zero(const emitter *out, value x, int width);

/* Lane i of the result is lane lanes[i] of `a` followed by `b`. */
value emit_shuffle(const emitter *out, value a, value b, const int *lanes);

/* A mask of the plan's width: the lanes whose numbers, counted from `first`, are below `count`. */
value emit_lanes_below(const emitter *out, int first, value count);

/* Addresses count doubles. */
value emit_address(const emitter *out, const void *address);
value emit_offset(const emitter *out, value base, ptrdiff_t offset);
value emit_index(const emitter *out, value base, value index, ptrdiff_t scale);
value emit_load(const emitter *out, value base, ptrdiff_t offset, int width);
value emit_load_constant(const emitter *out, value base, ptrdiff_t offset, int width);
void emit_store(const emitter *out, value base, ptrdiff_t offset, value x);

value emit_add(const emitter *out, value a, value b);
value emit_subtract(const emitter *out, value a, value b);
value emit_multiply(const emitter *out, value a, value b);
value emit_quotient(const emitter *out, value a, value b); /* zero wherever a is */
value emit_scale(const emitter *out, value a, double factor);
value emit_fma(const emitter *out, value a, value b, value sum); /* a b + sum */
value emit_compare(const emitter *out, LLVMRealPredicate predicate, value a, double b);
value emit_select(const emitter *out, value condition, value yes, value no);
value emit_where_nonzero(const emitter *out, value test, value x); /* and elsewhere zero */
value emit_intrinsic(const emitter *out, const char *name, value *arguments, int count);
value emit_call(const emitter *out, uintptr_t function, LLVMTypeRef result, value *arguments,
                int count);

/* `do { ... } while ((index += step) < end)`, with values carried between iterations. */
loop emit_loop(const emitter *out, value first);
value emit_carry(const emitter *out, const loop *within, value initial);
void emit_carry_on(const emitter *out, value carried, value next);
void emit_loop_end(const emitter *out, const loop *within, int64_t step, value end);

LLVMBasicBlockRef emit_block(const emitter *out);

/* The parts of the generated code. */
void emit_step(emitter *out);
bool emit_dense(emitter *out);

/* Expands the jet at `to`, whose row 0 is in place, with a loop over the orders and over groups. */
void emit_looped_jet(const emitter *out, value to, value unit);

/* The same as straight-line scalar code. Takes row 0 from `table`, whose entry k * stride +
 * position is a coefficient, and fills in the rest. */
void emit_unrolled_jet(const emitter *out, value to, value unit, value *table);

#endif
