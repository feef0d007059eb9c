/* A system is a model that has been lowered, as a compiler would say, to the form that the
 * integrators need: differential equations that are smooth within every step.
 *
 *   - A held input is a value that the solver keeps constant during a step (a zero-order hold),
 *     and changes only at an instant that it has located. It is a HELD node of the graph.
 *   - A switch is a comparison or a floor whose value can change during a run. A held input takes
 *     its place, and its "level" is the switching function whose crossings the solver looks for.
 *     Curves become polynomials with held coefficients.
 *   - A counter is a variable that integrates an incidence since the previous row of output.
 *   - A tangent is the derivative of everything with respect to one parameter.
 *
 * Rates, levels and event conditions are lowered in this way. What is only evaluated at a point
 * (outputs, assignments, flow rates) keeps its comparisons and curves. Parameters and compartments
 * keep the model's indices. */
#ifndef EPI_COMPILE_TAPE_SYSTEM_H
#define EPI_COMPILE_TAPE_SYSTEM_H

#include "model/model.h"

typedef struct {
    epi_ref initial; /* a constant */
    epi_ref rate;
    bool counter;
} epi_variable;

/* The first three are in the order of the graph's comparisons. */
typedef enum {
    EPI_SWITCH_LESS, /* held = level < 0 */
    EPI_SWITCH_LESS_EQUAL,
    EPI_SWITCH_EQUAL,
    EPI_SWITCH_FLOOR /* held = floor(level) */
} epi_switch_kind;

typedef struct {
    epi_switch_kind kind;
    epi_ref level;
    int held; /* the input that holds its value */
    epi_position where;
    int sliding; /* the held input that turns on its sliding mode, or EPI_NONE */
} epi_switch;

/* A curve's piece is five held inputs: its origin, then the coefficients of a cubic. */
enum { EPI_HELD_PER_CURVE = 5 };

typedef struct {
    epi_ref *slopes; /* the derivative of each node made before the sensitivities were */
    int shift;       /* a held input: the derivative of the time of the event that is firing */
} epi_tangent;

typedef struct {
    const epi_model *model;
    epi_graph graph;

    /* The compartments, the counters, then as many again for each tangent. */
    EPI_LIST(epi_variable) variables;
    int primal_count; /* variables before the tangents' */

    epi_ints parameters; /* their nodes: the model's, then the tangents of those events assign */
    epi_ints initial_values;       /* among the parameters; no event may move them */
    int held_count;                /* the curves' come first */
    EPI_LIST(epi_switch) switches; /* inner ones before those that depend on them */
    EPI_LIST(epi_event) events;    /* the model's, on this graph */
    epi_ints flow_rates;           /* by the model's flows */
    epi_ints orders;               /* by compartment: the Caputo order, or EPI_ONE */
    epi_ints outputs;              /* the model's, then as many again for each tangent */
    bool outputs_are_own;          /* they are the model's, and so have names */
    EPI_LIST(epi_tangent) tangents;
} epi_system;

/* `outputs` are nodes of the model (EPI_NONE stays EPI_NONE); NULL takes the model's own. */
epi_system *epi_system_new(epi_arena *arena, const epi_model *model, const epi_ref *outputs,
                           int output_count);

/* For exact or ball arithmetic: the formulas are not rewritten against rounding and overflow. */
epi_system *epi_exact_system_new(epi_arena *arena, const epi_model *model);

/* Returns the HELD node of a new switch. */
epi_ref epi_system_add_switch(epi_system *system, epi_switch_kind kind, epi_ref level);

/* Each variable's rate, in order. */
epi_ref *epi_system_rates(epi_arena *arena, const epi_system *system);

/* Adds a sliding mode for each compartment whose outflow is guarded by `S > 0`, in which it stays
 * empty under an inflow. */
void epi_system_add_sliding(epi_system *system);

/* Adds the forward sensitivity equations for these parameters. One that has a value in `overrides`
 * no longer follows its definition. The parameter EPI_NONE gives the variational equations
 * v' = (df/dx) v, with v(0) = 0. */
void epi_system_add_sensitivities(epi_system *system, const epi_ints *parameters,
                                  const double *overrides);

#endif
