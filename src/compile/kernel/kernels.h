/* The floating-point kernels, which compute and evaluate Taylor series by running a plan. One
 * source, in simd/, is compiled for each instruction set, and one set is chosen at run time.
 *
 * To expand a jet is to compute its rows from the state in row 0. Series are in
 * u = (t - start) / unit, where `unit` is a power of two near the step size, so that coefficients
 * neither overflow nor underflow whatever the model's time scale. */
#ifndef EPI_COMPILE_KERNEL_KERNELS_H
#define EPI_COMPILE_KERNEL_KERNELS_H

#include "compile/kernel/attempt.h"
#include "compile/kernel/plan.h"

/* Evaluates `from` at u, expands `to` there, and makes the measurements of attempt.h. The slopes
 * of `from` at u are left in the spare row of `to`. */
typedef void epi_step_kernel(const epi_plan *plan, int order, const double *from, double *to,
                             epi_attempt *attempt);

/* Dense output: writes the variables at each of `times` to a row of `rows`. `frame` is
 * {start, 1 / unit}. */
typedef void epi_dense_kernel(const epi_plan *plan, int order, const double *jet,
                              const double frame[2], const double *times, size_t count,
                              double *rows);

/* An ensemble's kernels work on EPI_LANES runs at once, which share their steps. They read a plan
 * of width 1, in which each weight and coefficient stands for EPI_LANES values side by side. */
enum { EPI_LANES = 32 };

typedef struct {
    const epi_plan *plan;
    double *weights;
    int order;
    epi_attempt attempt; /* `defective` and `low` have a bit for each lane */
    double *jet;
    double *endpoint; /* three rows: the step's end, its rates, and the old slopes */
} epi_lanes;

/* Over a step, a polynomial stays from c_0 - falls to c_0 + rises. Its last two terms come to
 * `tails`. Each array is indexed like a row of the jet, and has a vector to spare. */
typedef struct {
    double *falls, *rises, *tails;
} epi_enclosures;

/* A polynomial is near its start while its other terms come to at most `share` of that, with the
 * last two counted `tail_weight` times. */
typedef struct {
    double share, tail_weight;
    epi_ints stretches; /* of columns to test: the first and the end of each */
} epi_nearness;

typedef struct {
    const char *name;
    int width;

    /* Completes rows `first` to `last` - 1 of a jet, and so the variables up to row `last`. */
    void (*expand)(const epi_plan *plan, double *jet, int first, int last, double unit);

    /* Coefficient k of `count` bundles alone. */
    void (*expand_bundles)(const epi_plan *plan, const epi_bundle *bundles, int count, double *jet,
                           int k, double unit);

    /* log2 of the step size estimate of attempt.h. */
    double (*estimate_step)(const epi_plan *plan, const double *jet, int order, int depth,
                            double log_tolerance);

    epi_step_kernel *step;
    epi_dense_kernel *dense;

    /* Encloses columns `first` to `last` - 1 of a jet over a step of u; degree 2 at least. */
    void (*enclose)(const double *jet, ptrdiff_t stride, int degree, double u, ptrdiff_t first,
                    ptrdiff_t last, const epi_enclosures *out);

    /* A quicker test, that the columns of some stretches stay near their starts. */
    bool (*stay_near)(const double *jet, ptrdiff_t stride, int degree, double u,
                      const epi_nearness *near);

    /* Completes the jet from row `first`, and gives log2 of each lane's step size estimate. */
    void (*expand_lanes)(const epi_lanes *lanes, int first, int depth, double *log_steps);

    /* Fills `endpoint` for a step of attempt.u, and makes the defect test. */
    void (*try_lanes)(epi_lanes *lanes);

    /* Dense output: variable i of lane j at u goes to out[j * spacing + i]. */
    void (*read_lanes)(const epi_lanes *lanes, double u, double *out, ptrdiff_t spacing);
} epi_kernels;

/* Entry k is 1/k, from k = 1. */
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
