/* The reader of SBML levels 2 and 3 (core). Hucka et al. (2019) specify the latter.
 *
 * A quantity is anything in the document that has a value: a parameter, a compartment, a species, a
 * stoichiometry or a reaction. SBML's compartments are volumes; what the model calls a compartment
 * is called a state here. Each quantity has a node for each role that it plays, in each of two
 * phases: at the start, and during the run.
 *
 * read.c runs the steps, and each file uses only those above it:
 *
 *   xml.c         splits the text into tags
 *   numbers.c     reads its numbers
 *   nesting.c     checks how its elements nest
 *   prescan.c     screens it before libSBML sees it
 *   document.c    parses the file, and refuses what is not supported
 *   quantities.c  lists the quantities, and what determines each
 *   settings.c    applies the user's overrides
 *   rates.c       builds a quantity's rate of change from the nodes of others
 *   operators.c   builds the operators of MathML
 *   math.c        translates a formula
 *   values.c      builds each node after those that it depends on
 *   reactions.c   turns reactions into flows
 *   events.c      adds the events
 *
 * libSBML never calls back, so raising from any of them unwinds none of its frames. */
#ifndef EPI_SBML_READER_H
#define EPI_SBML_READER_H

#include "base/buffer.h"
#include "model/model.h"
#include "prescan.h"

#include <sbml/SBMLTypes.h>

typedef enum {
    KIND_PARAMETER,
    KIND_COMPARTMENT,
    KIND_SPECIES,
    KIND_STOICHIOMETRY,
    KIND_REACTION
} sbml_kind;

typedef enum { AT_START, DURING_RUN } sbml_phase;

typedef enum {
    ROLE_VALUE,      /* what its identifier means in a formula */
    ROLE_DEFINITION, /* the expression that ROLE_STORED starts from */
    ROLE_STORED,     /* the parameter or the state that holds it */
    ROLE_RATE_RULE,  /* the derivative of ROLE_VALUE, where a rule gives it */
    ROLE_DERIVATIVE, /* the derivative of ROLE_STORED */
    ROLE_COUNT
} sbml_role;

typedef struct {
    const ASTNode_t *math; /* NULL if there is none */
    epi_position where;
} sbml_formula;

/* A reactant or a product. The numbers are those of quantities. */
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
    bool zero_dimensional;            /* a compartment of no dimensions, which holds only amounts */
    sbml_formula initial, rule, rate; /* a kinetic law is the reaction's rule */
    bool assigned;                    /* by an event */
    const char *last_event;           /* the text of the last one that was seen to assign it */
    int state;                        /* the model's compartment that holds it, or EPI_NONE */

    /* Of a species. */
    int size, conversion; /* its compartment, and its conversion factor or EPI_NONE */
    bool boundary;
    /* Whether it is an amount, not a concentration: in formulas, at first, and in the model. */
    bool means_amount, starts_as_amount, stored_as_amount;

    epi_names locals;                        /* of a reaction: its local parameters */
    EPI_LIST(sbml_participant) participants; /* of a reaction; or a species' own parts in them */

    epi_ref nodes[2][ROLE_COUNT]; /* by phase; EPI_NONE until built */
    bool started[2][ROLE_COUNT];  /* the work list has attempted it */
} sbml_quantity;

/* A node that is yet to be built. */
typedef struct {
    int quantity;
    sbml_phase phase;
    sbml_role role;
} sbml_work_item;

typedef struct {
    epi_arena *scratch;
    epi_model *model;
    epi_graph *graph;
    const char *const *settings;
    sbml_prescan prescan;
    Model_t *sbml;
    bool keeps_names; /* see EPI_SBML_NAMES_MARK */
    EPI_LIST(sbml_quantity) quantities;
    epi_names identifiers; /* quantities, also by their names in the model */
    epi_names functions;   /* their positions in the document */
    EPI_LIST(sbml_work_item) work_list;
    int depth, expanded; /* of the formulas being translated */
} sbml_reader;

/* document.c */
void epi_sbml_open(sbml_reader *reader);
epi_position epi_sbml_position(const sbml_reader *reader, const void *element);

/* Writes a numeric attribute of an element. False, with `value` left as it is, if there is none. */
bool epi_sbml_attribute(const sbml_reader *reader, const void *element, const char *name,
                        double *value);

_Noreturn void epi_sbml_refuse(const sbml_reader *reader, epi_position where, const char *format,
                               ...) EPI_PRINTF(3, 4);

/* The same, at the formula or quantity that is being built. */
#define REFUSE_HERE(reader, ...) epi_sbml_refuse(reader, (reader)->graph->where, __VA_ARGS__)

void epi_sbml_warn(sbml_reader *reader, epi_position where, const char *message);

/* A formula in SBML's infix syntax, which lasts as long as the reader; NULL if it is not one. */
const ASTNode_t *epi_sbml_parse_formula(sbml_reader *reader, const char *text);

/* quantities.c */
void epi_sbml_list_quantities(sbml_reader *reader);

/* The quantity with that identifier, which must exist; and "; did you mean ...?" or "". */
int epi_sbml_find(const sbml_reader *reader, const char *id, epi_position where);
const char *epi_sbml_suggest(const sbml_reader *reader, const char *id);

/* A quantity's node. If that is not built yet, it goes on the work list and the result is a
 * placeholder, so whatever is made from it must be made again after the list has been run. */
epi_ref epi_sbml_request(sbml_reader *reader, int quantity, sbml_phase phase, sbml_role role);

/* settings.c */
void epi_sbml_apply_setting(sbml_reader *reader, const char *setting);

/* rates.c: the derivative of a quantity's value, and of what is stored of it. */
epi_ref epi_sbml_rate_of(sbml_reader *reader, int index, sbml_phase phase);
epi_ref epi_sbml_derivative(sbml_reader *reader, int index, sbml_phase phase);

/* How fast a reaction moves what is stored of a species, at a stoichiometry of one. */
epi_ref epi_sbml_unit_rate(sbml_reader *reader, int reaction, int index, sbml_phase phase);

/* operators.c: any operator of core MathML, on operands that have been translated. */
epi_ref epi_sbml_operate(sbml_reader *reader, const ASTNode_t *node, const epi_ref *operands,
                         int count);

/* math.c: `locals` is NULL outside a kinetic law. */
epi_ref epi_sbml_translate(sbml_reader *reader, sbml_formula formula, sbml_phase phase,
                           const epi_names *locals);

/* values.c */
void epi_sbml_build_values(sbml_reader *reader);

/* Builds all on the work list. Returns whether there was any, so that the caller must try again. */
bool epi_sbml_run_work_list(sbml_reader *reader);

/* Requests a node and runs the work list. It is not for use while the list is being run. */
epi_ref epi_sbml_resolve(sbml_reader *reader, int quantity, sbml_phase phase, sbml_role role);

/* reactions.c */
void epi_sbml_add_flows(sbml_reader *reader, int reaction);

/* events.c */
void epi_sbml_add_events(sbml_reader *reader);

static inline sbml_quantity *epi_sbml_at(const sbml_reader *reader, int quantity) {
    return &reader->quantities.items[quantity];
}

/* Requests the size of a species' compartment. */
static inline epi_ref epi_sbml_size(sbml_reader *reader, const sbml_quantity *species,
                                    sbml_phase phase) {
    return epi_sbml_request(reader, species->size, phase, ROLE_VALUE);
}

static inline epi_ref epi_sbml_add_signed(epi_graph *graph, epi_ref a, epi_ref b, bool negative) {
    return negative ? epi_graph_subtract(graph, a, b) : epi_graph_add(graph, a, b);
}

/* Whether it means a concentration but is held as an amount, because its compartment varies. */
static inline bool epi_sbml_is_diluted(const sbml_quantity *quantity) {
    return quantity->stored_as_amount && !quantity->means_amount;
}

#endif
