/* The tape: a system's rates as a straight-line program on power series. Running it is automatic
 * differentiation of Taylor series (Moore 1966; Griewank and Walther 2008, chapter 13), which is
 * also known as the differential transform.
 *
 * Each operation has a slot, which holds the series of its result. An operation is either a
 * weighted sum of slots, or a convolution: one whose coefficient k is a sum of k products, as in a
 * product of series. Convolutions are what costs time. Weights are constant nodes of the system's
 * graph, so every arithmetic (floating, exact, ball, compiled) runs the same tape.
 *
 * To get coefficient k of everything, given coefficient k of the variables, run the operations in
 * order. Then variable i has coefficient k+1 = (coefficient k of slot rates[i]) / (k+1). */
#ifndef EPI_COMPILE_TAPE_TAPE_H
#define EPI_COMPILE_TAPE_TAPE_H

#include "compile/tape/system.h"

#include <limits.h>

/* The degree of a series that is no polynomial. Two degrees can be added without overflow. */
enum { EPI_UNBOUNDED = INT_MAX / 4 };

/* The operations, with the recurrence for coefficient k of the result y. */
typedef enum {
    EPI_TAPE_VARIABLE, /* slot i is variable i */
    EPI_TAPE_TIME,     /* the slot after the variables */
    EPI_TAPE_LINEAR,   /* y = constant + sum of weight x slot; a zero weight silences even NaN */
    EPI_TAPE_PRODUCT,  /* y_k = sum_{j=0..k} a_j b_{k-j} */
    EPI_TAPE_QUOTIENT, /* y_k = (a_k - sum_{j=1..k} b_j y_{k-j}) / b_0; zero if b_0 is infinite */

    /* y = a^p, where p is the constant: y_k = sum_{j=1..k} ((p+1) j - k) a_j y_{k-j} / (k a_0).
     * If p > 0, it is zero for as long as a is. */
    EPI_TAPE_POWER,

    /* y = F(a): y_k = sum_{j=1..k} j a_j b_{k-j} / k, where b = F'(a) may be a later slot or this
     * one. */
    EPI_TAPE_CALL
} epi_tape_kind;

typedef struct {
    epi_ref weight;
    int slot;
} epi_term;

typedef struct {
    epi_tape_kind kind;
    int function; /* of a CALL */
    int a, b;     /* slots, or EPI_NONE */
    epi_ref constant;
    int first_term, term_count; /* of a LINEAR, among the tape's terms */
    int degree;                 /* in t: later coefficients are zero; or EPI_UNBOUNDED */
    epi_ref node;               /* what it computes */
    bool threshold;             /* a level of one term that the plan leaves out; see program.c */
} epi_tape_op;

/* Whole powers become products, so the tape is right only while each constant exponent keeps the
 * value it was built with, or stays off the whole numbers if `whole` is 0. */
typedef struct {
    epi_ref exponent;
    int whole;
} epi_assumption;

typedef struct {
    int variable_count;
    EPI_LIST(epi_tape_op) ops; /* by slot */
    EPI_LIST(epi_term) terms;
    int *rates;  /* by variable: a LINEAR slot of its own that nothing else reads */
    int *levels; /* by switch: likewise */
    EPI_LIST(epi_assumption) assumptions;
    bool branches; /* some slots belong to a branch not taken, and may be NaN */
} epi_tape;

/* Adds the weights to the system's graph. `values` gives the current value of its constant nodes,
 * for the exponents; NULL takes the model's own. */
epi_tape *epi_tape_new(epi_arena *arena, epi_system *system, const double *values);

static inline const epi_tape_op *epi_tape_level(const epi_tape *tape, int index) {
    return &tape->ops.items[tape->levels[index]];
}

/* Whether the tape's assumptions are true of these values of the nodes. */
bool epi_tape_is_valid(const epi_tape *tape, const double *values);

/* Every node that the tape needs a value for, in an order fit for epi_evaluate. */
epi_ints epi_tape_constants(epi_arena *arena, const epi_tape *tape, const epi_graph *graph);

#endif
