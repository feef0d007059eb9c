/* A plan is the tape laid out for vector kernels, which run it on a jet.
 *
 * A jet is a matrix of Taylor coefficients: row k holds coefficient k of every series, the
 * variables first, and a series' position is its column. Like operations at the same depth of the
 * tape, such as the infection term of each age group, sit side by side in a row and run as one
 * bundle, with one operation in each lane of a vector. */
#ifndef EPI_COMPILE_KERNEL_PLAN_H
#define EPI_COMPILE_KERNEL_PLAN_H

#include "compile/tape/tape.h"

enum { EPI_WIDEST_VECTOR = 8, EPI_HIGHEST_ORDER = 100 };

typedef enum {
    EPI_BUNDLE_LINEAR,
    EPI_BUNDLE_RATE, /* linear, then integrated into the variables of the next row */
    EPI_BUNDLE_PRODUCT,
    EPI_BUNDLE_QUOTIENT,
    EPI_BUNDLE_POWER,
    EPI_BUNDLE_CALL
} epi_bundle_kind;

typedef struct {
    int at;     /* an aligned vector, or the one value that all lanes share */
    int degree; /* later coefficients are zero */
    bool shared;
} epi_operand;

/* Up to one vector of operations. A bundle of sums is a sparse matrix times the jet's row. It reads
 * a vector for each of the matrix's `diagonals`, and then, for each of its `columns`, one value
 * that all lanes share. */
typedef struct {
    epi_bundle_kind kind;
    int out, lanes, degree;
    int depth; /* bundles of one depth do not read one another */
    epi_operand a, b;
    int function;
    int first; /* in sources and weights: the constant (or exponent), then the terms */
    int diagonals, columns;
} epi_bundle;

typedef struct {
    int index; /* in weights */
    epi_ref node;
} epi_weight_source;

typedef struct {
    int width;          /* lanes in a vector */
    int stride;         /* doubles in a row */
    int variable_count; /* at positions 0, 1, ... */
    int time;           /* the position of t */
    bool masks_nan;     /* unused series may be NaN, so zero weights must mask them */
    int *positions;     /* by slot */
    int *constants;     /* by slot: the index in `weights` of its constant or exponent */
    int *term_weights;  /* by term of the tape: likewise, of its weight */
    EPI_LIST(epi_bundle) bundles;
    epi_ints sources; /* positions; for a constant, whether there is one */
    double *weights;  /* one vector for each source */
    EPI_LIST(epi_weight_source) weight_sources;
} epi_plan;

epi_plan *epi_plan_new(epi_arena *arena, const epi_tape *tape, int width);

/* Takes the weights from the current values of the constant nodes. */
void epi_plan_refresh(epi_plan *plan, const double *values);

/* The same for one entry of `weight_sources`. */
static inline void epi_plan_refresh_weight(epi_plan *plan, int entry, const double *values) {
    epi_weight_source source = plan->weight_sources.items[entry];
    plan->weights[source.index] = values[source.node];
}

/* A zeroed jet with rows 0 to `order`, and a spare one. */
double *epi_plan_jet(epi_arena *arena, const epi_plan *plan, int order);

/* Gives a jet its series of t, which is time + unit u. */
static inline void epi_plan_set_time(const epi_plan *plan, double *jet, double time, double unit) {
    jet[plan->time] = time;
    jet[plan->time + plan->stride] = unit;
}

#endif
