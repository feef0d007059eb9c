/* The floating-point kernels. One source is compiled for each instruction set, and one set is
 * chosen at run time. Series are in u = (t - start) / unit, where `unit` is a power of two near
 * the step, so that coefficients neither overflow nor underflow whatever the model's time scale. */
#ifndef EPI_KERNEL_KERNELS_H
#define EPI_KERNEL_KERNELS_H

#include "kernel/plan.h"

/* Below this a variable counts as zero; relative error control ends a little above it. */
#define EPI_TINY 1e-290
#define EPI_SMALLEST_SCALE 1e-280

/* The log_reach of a jet that is not finite. */
#define EPI_NO_REACH (-1e9)

/* What a step is asked to do, and what it found. */
typedef struct {
    double u;             /* how far to go along the old jet */
    double time, unit;    /* of the new jet */
    double log_tolerance; /* base 2 */
    double defect_limit;  /* relative to each variable */
    double log_reach;     /* out: log2 of the u that the new jet can go */
    int64_t defective;    /* out: the new jet's slope disagrees with the old one's */
    int64_t negative;     /* out: some variable is below zero */
} epi_stride;

/* Evaluates `from` at u, expands `to` there, and measures it. */
typedef void epi_step_kernel(const epi_plan *plan, int order, const double *from, double *to,
                             epi_stride *stride);

/* Writes the variables at each of `times` to a row of `rows`. `frame` is {start, 1 / unit}. */
typedef void epi_dense_kernel(const epi_plan *plan, int order, const double *jet,
                              const double frame[2], const double *times, size_t count,
                              double *rows);

typedef struct {
    const char *name;
    int width;

    /* Completes rows `first` to `last` - 1 of a jet, and so the variables up to row `last`. */
    void (*expand)(const epi_plan *plan, double *jet, int first, int last, double unit);

    /* Coefficient k of `count` bundles alone. */
    void (*expand_bundles)(const epi_plan *plan, const epi_bundle *bundles, int count, double *jet,
                           int k, double unit);

    /* log2 of the largest u at which the top two terms of every variable are within the tolerance
     * of its size, taken as the largest of its terms up to degree `depth`. */
    double (*reach)(const epi_plan *plan, const double *jet, int order, int depth,
                    double log_tolerance);

    epi_step_kernel *step;
    epi_dense_kernel *dense;
} epi_kernels;

/* 1/k, from k = 1. */
extern const double epi_reciprocals[EPI_HIGHEST_ORDER + 11];

/* The widest set that the processor runs, or the narrower one named by EPISERIES_KERNELS. */
const epi_kernels *epi_kernels_choose(void);

/* The sets that this processor runs, widest first; NULL after the last. */
const epi_kernels *epi_kernels_available(int index);

extern const epi_kernels epi_kernels_avx512, epi_kernels_avx2, epi_kernels_portable;

/* Subnormal results cost a hundred cycles each on x86, so stepping flushes them to zero. */
unsigned epi_subnormals_flush(void);
void epi_subnormals_restore(unsigned before);

#endif
