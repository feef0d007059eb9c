/* A problem is a set of smooth equations made ready to be expanded in one arithmetic: their tape,
 * and the values of its constants in a ring. It is what the series methods have in common. */
#ifndef EPI_EXACT_SERIES_PROBLEM_H
#define EPI_EXACT_SERIES_PROBLEM_H

#include "exact/ring/jet.h"

/* x' = f(t, x), or the same with Caputo derivatives of one order alpha. In that case the graph's
 * TIME stands for t^alpha, the variable of the series. */
typedef struct {
    epi_model model; /* with a graph and compartments of its own, and no switch or event */
    epi_ref alpha;   /* or EPI_NONE */
    double power;    /* the value of alpha, or 1 */
    epi_ints extras; /* expressions to expand beside the rates */

    /* Caputo orders can have one value and different formulas. These are each formula once, with
     * alpha first, and by compartment the index of its own. */
    epi_ints orders;
    const int *order_of;

    /* For symbols. */
    bool orders_apart; /* there are several, and the series keeps them so; see orders.h */
    epi_ints fixed;    /* parameters that stand for their values, and are no symbols */
    epi_ints kept; /* parameters such as N(0), whose definitions the ring is told; see names.h */
} epi_equations;

typedef struct {
    epi_arena *arena;
    const epi_equations *equations;
    epi_arithmetic arithmetic;
    int count; /* of compartments */
    epi_ring *ring;
    epi_system *system;
    const epi_tape *tape; /* after the compartments it has a variable for each extra */
    epi_constants *constants;
    epi_constants *rationals; /* beside balls, to decide comparisons exactly; else NULL */
    void *weights;            /* Caputo's: I^alpha t^(k alpha) = weights[k] t^((k+1) alpha) */
    int weight_count;
    struct epi_order_marks *marks; /* for symbols with their orders apart; else NULL */
} epi_problem;

/* `room` is the precision in bits of floating point, or the number of symbols that are needed
 * beyond the model's own. */
epi_problem *epi_problem_new(epi_arena *arena, epi_budget *budget, const epi_equations *equations,
                             epi_arithmetic arithmetic, int room);

/* Adds constant nodes of the equations to `constants`, which has the tape's from the start. */
void epi_problem_evaluate(epi_problem *problem, const epi_ref *refs, int count);

/* A constant that has been evaluated; it raises if that has no value. */
const void *epi_problem_constant(const epi_problem *problem, epi_ref ref);

/* A jet that starts from the initial values. */
epi_jet *epi_problem_jet(epi_problem *problem, epi_arena *arena, int length);

/* As epi_jet_step, but a failure is raised, with its cause and its place in the model. */
void epi_problem_step(const epi_problem *problem, epi_jet *jet, int k);

/* Sets y to coefficient k+1 of the integral, in a compartment's order, of a series whose
 * coefficient k is a. */
void epi_problem_integrate(epi_problem *problem, int compartment, void *y, const void *a, int k);

static inline int epi_extra_slot(const epi_problem *problem, int extra) {
    return problem->tape->rates[problem->count + extra];
}

/* Every node that the rates, the initial values and the orders need. */
epi_ints epi_equations_nodes(epi_arena *arena, const epi_equations *equations);

bool epi_is_fixed(const epi_equations *equations, epi_ref parameter);

/* The largest |log2| of the equations' constants: the bits that adding them up may cancel. */
int epi_dynamic_range(epi_arena *arena, const epi_equations *equations);

/* A node in the model language, cut short if it is long. */
const char *epi_node_text(epi_arena *arena, const epi_model *model, const epi_graph *graph,
                          epi_ref ref);

#endif
