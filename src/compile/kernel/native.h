/* The interface of the module that compiles a plan to native code with LLVM, and the count of a
 * plan's work by which the library and the module choose between ways to run it. */
#ifndef EPI_COMPILE_KERNEL_NATIVE_H
#define EPI_COMPILE_KERNEL_NATIVE_H

#include "compile/kernel/kernels.h"

typedef struct {
    const epi_kernels *kernels;
    const epi_plan *plan;
    int order;
    const bool *is_read; /* by position: what to store besides the variables and row 0; or NULL */
} epi_native_request;

/* Kernels for that plan and order. They read the plan's weights as they run. */
typedef struct {
    epi_step_kernel *step;
    epi_dense_kernel *dense;
    epi_arena *arena; /* which owns the code, and this */
} epi_native_code;

typedef struct {
    epi_native_code *(*compile)(const epi_native_request *request, epi_error *error); /* or NULL */
    void (*release)(void *code);
} epi_native_module;

/* The multiply-adds of one jet, as scalars or as vectors. */
double epi_plan_work(const epi_plan *plan, int order, bool as_vectors);

/* True if native code is to be straight-line scalar code, and not loops over vectors. */
bool epi_native_unrolls(const epi_plan *plan, int order);

#endif
