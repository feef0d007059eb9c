/* The scope: the symbol table of a model, with the rest of the state that the elaborator's passes
 * share, and the look-ups and checks on it. language.c defines the terms. */
#ifndef EPI_INPUT_LANGUAGE_SCOPE_SCOPE_H
#define EPI_INPUT_LANGUAGE_SCOPE_SCOPE_H

#include "base/buffer.h"
#include "input/language/scope/options.h"
#include "input/language/syntax/syntax.h"
#include "input/table/table.h"
#include "model/model.h"

enum {
    EPI_MAX_INDICES = 12,   /* that run at once */
    EPI_ELEMENT_TERMS = 20, /* what an element, a flow or an event costs in the budget */
    EPI_LIST_SHOWN = 300    /* bytes after which a message cuts a list of names short */
};

typedef struct epi_symbol epi_symbol;

/* The value of one subscript: a label, or without one a whole number. */
typedef struct {
    const char *label;
    int number;
} epi_key;

/* Nested loops over indices, the last one innermost. */
typedef struct {
    epi_symbol *indices[EPI_MAX_INDICES];
    int count;
    int iterations; /* once it has been measured */
} epi_loop;

typedef struct {
    const epi_statement *statement;
    const epi_expr *target;
    epi_expr *value;
    epi_loop loop; /* over the indices on its left */
    bool budgeted;
} epi_rule;

/* One iteration of a rule. */
typedef struct {
    const epi_rule *rule; /* NULL if there is none */
    int iteration;
} epi_instance;

/* What a compartment stands for in an expression: its state, its initial value or its exact
 * solution. Whatever depends on a compartment or on time has the same three variants. */
typedef enum {
    EPI_VARIANT_CURRENT,
    EPI_VARIANT_INITIAL,
    EPI_VARIANT_EXACT,
    EPI_VARIANT_COUNT
} epi_variant;

typedef struct {
    const char *name; /* "S[old,2]" */
    epi_symbol *symbol;
    epi_instance definition;          /* of a compartment, its initial value */
    epi_instance exact;               /* a compartment's exact solution */
    epi_ref nodes[EPI_VARIANT_COUNT]; /* EPI_NONE until resolved */
    bool started[EPI_VARIANT_COUNT];  /* the work list has attempted it */
    bool used;
    bool changed; /* by a flow, an equation or an event */
    bool has_order, estimated;
    bool outside_group; /* the group's general rule omits it, so it is a slip unless it is used */
    int compartment;    /* its number in the model, or EPI_NONE */
    int *sort_keys;     /* one for each subscript, if several rules define the group */
} epi_element;

typedef enum {
    EPI_SYMBOL_INDEX,
    EPI_SYMBOL_VALUE,
    EPI_SYMBOL_COMPARTMENT,
    EPI_SYMBOL_FLOW
} epi_symbol_kind;

typedef EPI_LIST(epi_rule *) epi_rules;
typedef EPI_LIST(epi_element *) epi_elements;

struct epi_symbol {
    const char *name;
    epi_symbol_kind kind;
    const epi_expr *first; /* where it is first defined */
    int rank;              /* how many subscripts it takes */
    epi_rules rules;
    epi_rules settings;
    bool started, expanded;
    epi_elements elements;                /* in index order */
    epi_ref totals[EPI_VARIANT_COUNT][2]; /* its memoised sums, as rates and as incidences */

    /* An index has `count` members: `keys`, or without them the numbers from `lowest`. */
    int count, lowest;
    epi_key *keys;
    epi_names positions; /* by label */
    bool labelled;       /* not every member is a number */
};

/* An entry of the work list: a variant of an element to resolve, or a symbol to expand. */
typedef struct {
    epi_symbol *symbol;
    epi_element *element; /* NULL to expand the symbol */
    epi_variant variant;
    bool started;
} epi_work_item;

/* A value that a traversal of the graph gives to a node. It lapses when the next one starts. */
typedef struct {
    int traversal, value;
} epi_node_mark;

/* A parameter that a run will vary, and where the model says so. */
typedef struct {
    int parameter;
    const epi_expr *target;
    const char *by; /* "a fit", say */
} epi_varied;

typedef struct {
    epi_arena *arena; /* scratch: what the model keeps goes in model->arena */
    epi_model *model;
    epi_graph *graph;
    const epi_language_options *options;
    bool imported; /* another reader made the model, so its names are in model->symbols alone */
    epi_statements statements;
    int year;               /* of the model's calendar, or 0 */
    epi_ints initial_reads; /* see initial.c */

    EPI_LIST(epi_symbol *) symbols;
    epi_elements elements;
    epi_names symbol_numbers, element_numbers;
    epi_names labels; /* of every index, numbered in order of appearance */
    EPI_LIST(epi_table *) tables;
    epi_names table_numbers, curve_numbers;

    EPI_LIST(epi_work_item) work_list;
    bool missing_element; /* a dead branch named an element that does not exist */
    epi_ints structural;  /* the nodes whose values have been used up */
    EPI_LIST(epi_varied) varied;
    EPI_LIST(epi_node_mark) marks; /* by node */
    int traversal;
    const epi_statement *general_caputo; /* the caputo statement without `for`, once it is seen */
    double terms, visits;                /* spent from the budget so far */
    epi_buffer name;                     /* the last name that was spelt out */
} epi_scope;

#define EPI_FAIL(scope, place, ...) \
    epi_raise_at((scope)->arena, EPI_BAD_INPUT, (place).source, (place).where, __VA_ARGS__)

/* The value of a node with the model's own parameters, or NaN if it varies. */
static inline double epi_constant_value(const epi_scope *scope, epi_ref node) {
    return epi_graph_at(scope->graph, node)->value;
}

/* ---- lookup.c ---- */

/* These give NULL for an unknown name. */
epi_symbol *epi_scope_symbol(const epi_scope *scope, const char *name);
epi_element *epi_scope_element(const epi_scope *scope, const char *name);

/* These refuse one, with a guess at what was meant. */
_Noreturn void epi_fail_unknown(const epi_scope *scope, const epi_expr *name);
epi_symbol *epi_require_symbol(const epi_scope *scope, const epi_expr *name);
epi_symbol *epi_require_compartment(const epi_scope *scope, const epi_expr *name);

/* The symbol of an initial value or a defined quantity. `reason` ends the refusal of any other. */
epi_symbol *epi_require_settable(const epi_scope *scope, const epi_expr *name, const char *reason);

/* "an index", "a compartment", ... */
const char *epi_kind_description(epi_symbol_kind kind);

/* ---- checks.c ---- */

void epi_scope_warn(epi_scope *scope, epi_place place, const char *message);
#define EPI_WARN_AT(scope, place, ...) \
    epi_scope_warn(scope, place, epi_format((scope)->arena, __VA_ARGS__))

/* `form` shows the right arguments, as in "(x, y)". */
void epi_require_arguments(const epi_scope *scope, const epi_expr *call, int least, int most,
                           const char *form);

/* Refuses the node of `expr` if it is a constant that is infinite or NaN; `what` names it. */
void epi_require_finite(epi_scope *scope, epi_ref node, const epi_expr *expr, const char *what);

/* ---- budget.c ---- */

/* Spends the terms of `copies` of `expr`, each with `extra` more, and refuses too large a model. */
void epi_budget_spend(epi_scope *scope, const epi_expr *expr, double copies, int extra);

/* Counts one unit of the work that cannot be foreseen, such as retries. */
void epi_budget_visit(epi_scope *scope, const epi_expr *expr);

/* ---- calendar.c ---- */

/* Sets the model's clock from its statement `start`, or from the last of `settings` that is one. */
void epi_read_start(epi_scope *scope, const epi_statements *settings);

/* Raises if a point in time is a number such as 20200309, which was meant as a date. */
void epi_check_time_parameters(const epi_scope *scope);

/* The time of a date in an expression. */
double epi_date_time(const epi_scope *scope, const epi_expr *date);

/* ---- initial.c ---- */

/* Notes the node of an X(0) that a formula reads during the run. */
void epi_note_initial(epi_scope *scope, epi_ref node);

/* Warns if an event assigns a parameter that one of those depends on. */
void epi_check_initial_reads(epi_scope *scope);

/* ---- structural.c ---- */

/* Notes that a node's value has been used up, so that its parameters are structural. */
void epi_note_structural(epi_scope *scope, epi_ref node);

/* Marks in the model the structural parameters noted so far. */
void epi_mark_structural(epi_scope *scope);

/* Notes that a run will vary a node, and at the end checks that no such parameter is marked. */
void epi_note_varied(epi_scope *scope, epi_ref node, const epi_expr *target, const char *by);
void epi_check_varied(epi_scope *scope);

#endif
