/* The state that the steps of reading SBML share. They run in this order:
 *
 *   document.c    parses the file, and refuses what is not supported
 *   quantities.c  lists everything that has a value, and what determines it
 *   settings.c    applies the user's overrides
 *   values.c      builds each value after those it needs; math.c translates the formulas
 *   reactions.c   turns reactions into flows
 *   events.c      adds the events
 *
 * libSBML never calls back, so raising from any of them unwinds none of its frames. */
#ifndef EPI_SBML_READER_H
#define EPI_SBML_READER_H

#include "base/buffer.h"
#include "model/model.h"
#include "screen.h"

#include <sbml/SBMLTypes.h>

typedef enum {
    KIND_PARAMETER,
    KIND_COMPARTMENT,
    KIND_SPECIES,
    KIND_STOICHIOMETRY,
    KIND_REACTION
} sbml_kind;

typedef enum { AT_START, DURING_RUN } sbml_moment;

typedef enum {
    FACET_VALUE,      /* what its identifier means in a formula */
    FACET_DEFINITION, /* the expression that FACET_STORED starts from */
    FACET_STORED,     /* the parameter or the state that holds it */
    FACET_RATE_RULE,  /* the derivative of FACET_VALUE, where a rule gives it */
    FACET_CHANGE,     /* the derivative of FACET_STORED */
    FACET_COUNT
} sbml_facet;

typedef struct {
    const ASTNode_t *math; /* NULL if there is none */
    epi_position where;
} sbml_formula;

typedef struct {
    int species;
    int stoichiometry;
    int reaction;
    bool consumed;
} sbml_participant;

typedef struct {
    sbml_kind kind;
    const char *id;   /* NULL for a stoichiometry without one */
    const char *name; /* in the model */
    epi_position where;
    double number; /* from its attribute */
    bool has_number, constant;
    bool overridden;                  /* by a setting */
    bool local;                       /* to a kinetic law */
    bool is_point;                    /* a compartment of no dimensions, which holds only amounts */
    sbml_formula initial, rule, rate; /* a kinetic law is the reaction's rule */
    bool assigned;                    /* by an event */
    const char *last_event;           /* the text of the last one that was seen to assign it */
    int state;                        /* the model's compartment that holds it, or EPI_NONE */

    /* Of a species. */
    int size, conversion; /* its compartment, and its conversion factor or EPI_NONE */
    bool boundary;
    bool means_amount, starts_as_amount, stored_as_amount;

    epi_names locals;                        /* of a reaction */
    EPI_LIST(sbml_participant) participants; /* of a reaction; or a species' own parts in them */

    epi_ref nodes[2][FACET_COUNT]; /* by moment */
    bool waiting[2][FACET_COUNT];  /* for what it needs */
} sbml_quantity;

typedef struct {
    int quantity;
    sbml_moment moment;
    sbml_facet facet;
} sbml_goal;

typedef struct {
    epi_arena *scratch;
    epi_model *model;
    epi_graph *graph;
    epi_screened screened;
    Model_t *sbml;
    bool keeps_names; /* see EPI_SBML_NAMES_MARK */
    EPI_LIST(sbml_quantity) quantities;
    epi_names identifiers; /* quantities, also by their names in the model */
    epi_names functions;   /* their positions in the document */
    EPI_LIST(sbml_goal) goals;
    int depth, expanded; /* of the formulas being translated */
} sbml_reader;

/* document.c */
void epi_sbml_open(sbml_reader *reader);
epi_position epi_sbml_position(const sbml_reader *reader, const void *element);
_Noreturn void epi_sbml_refuse(const sbml_reader *reader, epi_position where, const char *format,
                               ...) EPI_PRINTF(3, 4);
void epi_sbml_warn(sbml_reader *reader, epi_position where, const char *message);

/* A formula in SBML's infix syntax, which lasts as long as the reader; NULL if it is not one. */
const ASTNode_t *epi_sbml_parse_formula(sbml_reader *reader, const char *text);

/* quantities.c */
void epi_sbml_list_quantities(sbml_reader *reader);
int epi_sbml_find(const sbml_reader *reader, const char *id, epi_position where);
const char *epi_sbml_suggest(const sbml_reader *reader, const char *id);

/* settings.c */
void epi_sbml_apply_setting(sbml_reader *reader, const char *setting);

/* values.c */
void epi_sbml_build_values(sbml_reader *reader);

/* A node that has been built. Otherwise a stand-in, and the node joins the reader's goals. */
epi_ref epi_sbml_need(sbml_reader *reader, int quantity, sbml_moment moment, sbml_facet facet);
epi_ref epi_sbml_rate_of(sbml_reader *reader, int index, sbml_moment moment);

/* Builds the goals. Returns whether there were any, in which case the caller must start again. */
bool epi_sbml_reach_goals(sbml_reader *reader);

/* Both in one, for use outside the building of a goal. */
epi_ref epi_sbml_build(sbml_reader *reader, int quantity, sbml_moment moment, sbml_facet facet);

/* math.c: `locals` is NULL outside a kinetic law. */
epi_ref epi_sbml_translate(sbml_reader *reader, sbml_formula formula, sbml_moment moment,
                           const epi_names *locals);

/* operators.c: any operator of core MathML, on operands that have been translated. */
epi_ref epi_sbml_operate(sbml_reader *reader, const ASTNode_t *node, const epi_ref *operands,
                         int count);

/* reactions.c */
epi_ref epi_sbml_reaction_change(sbml_reader *reader, int index, sbml_moment moment);
void epi_sbml_add_flows(sbml_reader *reader, int reaction);

/* events.c */
void epi_sbml_add_events(sbml_reader *reader);

static inline sbml_quantity *epi_sbml_at(const sbml_reader *reader, int quantity) {
    return &reader->quantities.items[quantity];
}

/* Whether it means a concentration but is held as an amount, because its compartment varies. */
static inline bool epi_sbml_is_diluted(const sbml_quantity *quantity) {
    return quantity->stored_as_amount && !quantity->means_amount;
}

#endif
