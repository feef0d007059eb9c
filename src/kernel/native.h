/* The interface of the module that compiles a tape to native code with LLVM. */
#ifndef EPI_KERNEL_NATIVE_H
#define EPI_KERNEL_NATIVE_H

#include "kernel/kernels.h"

/* Kernels for one plan and one order. They read the weights from the plan as they run. */
typedef struct {
    epi_step_kernel *step;
    epi_dense_kernel *dense;
    void *code;
} epi_native_code;

typedef struct {
    bool (*compile)(const epi_plan *plan, int order, epi_native_code *out, epi_error *error);
    void (*release)(void *code);
} epi_native_module;

#endif
