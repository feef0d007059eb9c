/* A compartmental model: lists of named things whose formulas are nodes of one expression graph.
 *
 *   - A compartment is a state variable. Its rate is an equation of its own, or the sum of the
 *     flows into it less those out of it.
 *   - A parameter is a named constant, which may be defined from others. Initial values are
 *     parameters too.
 *   - A derived quantity is a named expression that varies during a run.
 *   - An event assigns compartments or parameters at an instant.
 *
 * The model is flat: groups are expanded, so "S[old]" and "C[1,2]" are plain names here. A reader
 * (the language, SBML) fills one in through the epi_model_add functions and calls epi_model_finish,
 * and nothing changes it after that. */
#ifndef EPI_MODEL_MODEL_H
#define EPI_MODEL_MODEL_H

#include "base/names.h"
#include "model/curve.h"
#include "model/graph.h"

typedef struct {
    const char *name;
    epi_ref node; /* a PARAMETER node, whose operand is the definition */
    epi_position where;
    int initial_of;     /* the compartment, for a parameter named like "I(0)"; else EPI_NONE */
    bool is_structural; /* used in an index range or a subscript, so a run cannot vary it */
    bool is_time;       /* a point in time, which a calendar shows as a date */
    bool is_volume;     /* of SBML concentrations, which would have to follow a change of it */
} epi_parameter;

typedef struct {
    const char *name;
    epi_ref node; /* a DERIVED node */
    epi_position where;
} epi_derived;

typedef struct {
    const char *name;
    epi_position where; /* of its equation, or its first flow */
    epi_ref node;       /* a STATE node */
    epi_ref initial;    /* a PARAMETER node */
    epi_ref rate;       /* its whole derivative; epi_model_finish sums it from the flows */
    epi_ref exact;      /* a closed form in t, or EPI_NONE */
    epi_ref caputo;     /* the order of its derivative, a constant; EPI_NONE for an ordinary one */
    bool has_flows;
    bool infected;
} epi_compartment;

typedef struct {
    const char *name; /* NULL if it has none */
    int from, to;     /* compartments; EPI_NONE is the outside */
    epi_ref rate;
    epi_position where;
} epi_flow;

typedef struct {
    epi_ref target; /* a STATE or PARAMETER node */
    epi_ref value;
} epi_assignment;

typedef EPI_LIST(epi_assignment) epi_assignments;

typedef enum { EPI_EVENT_AT, EPI_EVENT_EVERY, EPI_EVENT_WHEN } epi_event_kind;

/* Start one with epi_event_make, which gives the .epi language's behaviour. */
typedef struct {
    epi_event_kind kind;
    const char *text; /* for the log: "when I > 500" */
    epi_position where;
    epi_ref time;      /* AT, and the first of EVERY: a constant */
    epi_ref period;    /* EVERY: a constant */
    epi_ref condition; /* WHEN */
    epi_assignments assignments;

    /* SBML's additions to WHEN. */
    epi_ref delay;          /* or EPI_NONE */
    epi_ref priority;       /* the highest fires first, then file order; or EPI_NONE */
    bool simultaneous;      /* all values are computed before any is assigned */
    bool values_at_trigger; /* and they are computed when the condition turns true */
    bool cancellable;       /* dropped if the condition turns false before it fires */
    bool fires_at_start;    /* the condition counts as false before t = 0 */
} epi_event;

/* A column of a run's results. */
typedef struct {
    const char *name;
    epi_ref node; /* EPI_NONE for R0 and Rt, which are eigenvalues and no expressions */
} epi_output;

/* A parameter that a fit estimates. */
typedef struct {
    int parameter;
    epi_ref lower, upper; /* constants, or EPI_NONE */
    epi_position where;
} epi_estimate;

typedef enum { EPI_POISSON, EPI_NEGBIN, EPI_NORMAL, EPI_LOGNORMAL, EPI_BINOMIAL } epi_distribution;

/* How a column of data is distributed, for a fit. */
typedef struct {
    const char *column;
    epi_distribution distribution;
    epi_ref location;      /* the mean or median, or a binomial's probability */
    epi_ref scale;         /* the sd, or the size of either binomial; EPI_NONE for Poisson */
    bool is_running_total; /* diff(column): what is observed is its gain since the previous row */
    double span;           /* `over`: the time before its row that a count covers; else 0 */
    const char *text;      /* the statement, as it was typed */
    epi_position where;
} epi_observation;

/* The times of two neighbouring points (knots) of a curve, where a parameter can move either. */
typedef struct {
    epi_ref earlier, later;
    epi_position where;
} epi_knot_pair;

/* What the statement `start` says. */
typedef struct {
    double start;  /* the time at which a run begins */
    bool resumes;  /* from the end of another run, in which the events of that instant have fired */
    bool dated;    /* t counts days */
    double origin; /* the date that is t = 0, in days since 1970-01-01 */
    epi_position where; /* line 0 for a setting */
} epi_clock;

struct epi_model {
    epi_arena *arena;
    epi_source source;
    const char *title;      /* or NULL */
    bool allows_non_finite; /* in its outputs, as SBML does */
    bool defines_at_start;  /* as in SBML, a parameter does not follow a later change of another */
    epi_clock clock;
    epi_graph graph;
    EPI_LIST(epi_parameter) parameters;
    EPI_LIST(epi_derived) derived;
    EPI_LIST(epi_compartment) compartments;
    EPI_LIST(epi_flow) flows;
    EPI_LIST(epi_curve) curves;
    EPI_LIST(epi_knot_pair) knots;
    epi_ints knot_nodes;        /* all that those times depend on */
    EPI_LIST(epi_event) events; /* in file order */
    EPI_LIST(epi_output) outputs;
    EPI_LIST(epi_estimate) estimates;
    EPI_LIST(epi_observation) observations;
    EPI_LIST(const char *) warnings; /* about a model that loaded all the same */
    epi_names symbols;         /* every parameter, derived quantity and compartment: its node */
    struct epi_origin *origin; /* what the loader needs to build the model again */
};

/* An empty model that owns `arena`. */
epi_model *epi_model_begin(epi_arena *arena, epi_source source);

/* These keep `name`, not a copy, and take their position from model->graph.where. */
epi_ref epi_model_add_parameter(epi_model *model, const char *name, epi_ref definition);
epi_ref epi_model_add_derived(epi_model *model, const char *name, epi_ref definition);
int epi_model_add_compartment(epi_model *model, const char *name);

/* Makes the parameter "name(0)" from a constant definition, and returns its node. */
epi_ref epi_model_set_initial(epi_model *model, int compartment, epi_ref definition);

epi_event epi_event_make(epi_event_kind kind, const char *text, epi_position where);

/* Appends every node that the event refers to. */
void epi_event_gather(epi_arena *arena, const epi_event *event, epi_ints *roots);

/* For each compartment, its inflows and its negated outflows, as nodes of `graph`: the model's, or
 * a copy. Flows into the compartments that are `blocked` (or NULL) are left out. */
epi_ints *epi_model_flow_terms(epi_arena *arena, const epi_model *model, epi_graph *graph,
                               const bool *blocked);

/* Sums flows into rates, and makes the compartments the outputs unless some were chosen. */
void epi_model_finish(epi_model *model);

/* Fails for a parameter that a run may not vary. */
epi_status epi_check_can_vary(const epi_parameter *parameter, epi_error *error);

/* The index of a parameter that a run may vary; raises in `arena`, with a suggestion, if none. */
int epi_model_require_parameter(epi_arena *arena, const epi_model *model, const char *name);

/* Raises for a model whose runs do not begin afresh at t = 0, as `method` needs. */
void epi_require_start_at_zero(epi_arena *arena, const epi_model *model, const char *method);

/* Raises unless the caller of a public function has `given` a model. */
static inline void epi_require_model(epi_arena *arena, bool given) {
    if (!given) {
        epi_raise(arena, EPI_BAD_USAGE, "no model was given");
    }
}

/* Every compartment's rate, in order. */
epi_ref *epi_model_rates(epi_arena *arena, const epi_model *model);

/* By node: how many assignments of the model's events have it as their target. */
int *epi_model_assignment_counts(epi_arena *arena, const epi_model *model);

/* The name of a compartment, a parameter or a derived quantity; NULL for any other node. */
const char *epi_model_symbol_name(const epi_model *model, const epi_node *node);

/* Whether the output is the R0 that the solver computes, as opposed to a name of the model's. */
bool epi_output_is_r0(const epi_model *model, int output);

/* Whether it holds a named flow's amount since the previous row. */
bool epi_output_is_amount(const epi_model *model, int output);

/* Whether some compartment has a Caputo derivative, even one of order 1. */
bool epi_model_is_fractional(const epi_model *model);

/* The order of a compartment's derivative, which is 1 unless it is Caputo's. */
double epi_model_order(const epi_model *model, int compartment);

/* The order of every derivative, or NaN if they differ. */
double epi_model_common_order(const epi_model *model);

/* "infection" or "S -> I". */
const char *epi_flow_label(epi_arena *arena, const epi_model *model, const epi_flow *flow);

#endif
