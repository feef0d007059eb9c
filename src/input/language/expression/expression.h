/* Builds the node of an expression in an environment. Each kind of expression that can hold others
 * has a file, which calls epi_build for them. Everything here may defer: see scope/work_list.h. */
#ifndef EPI_INPUT_LANGUAGE_EXPRESSION_EXPRESSION_H
#define EPI_INPUT_LANGUAGE_EXPRESSION_EXPRESSION_H

#include "input/language/expression/tables.h"
#include "input/language/scope/builtins.h"

/* ---- expression.c ---- */

epi_ref epi_build(const epi_environment *env, epi_expr *expr);

/* ---- reference.c ---- */

epi_ref epi_build_reference(const epi_environment *env, const epi_expr *name);
epi_ref epi_build_element(const epi_environment *env, epi_element *element, epi_place place);

/* t, which in an initial value is the time of the start. */
epi_ref epi_build_time(const epi_environment *env);

/* ---- subscripts.c ---- */

/* Evaluates what must be a constant whole number; `what` names it in a message. */
bool epi_build_whole_number(const epi_environment *env, epi_expr *expr, const char *what,
                            int *value);

bool epi_build_subscripts(const epi_environment *env, const epi_expr *reference, epi_tuple *tuple);

/* The same for a name being defined: without subscripts, a flow's takes the running indices. */
bool epi_build_target(const epi_environment *env, const epi_expr *target, epi_tuple *tuple);

/* Finds the element that `reference` names. Where a shift leads past the end of a group, that is
 * NULL if `may_be_missing`, and otherwise a mistake. */
bool epi_element_find(const epi_environment *env, epi_symbol *symbol, const epi_expr *reference,
                      bool may_be_missing, epi_element **element);

/* The ends of a flow in one iteration. */
typedef struct {
    epi_element *from, *to;
    bool
        applies; /* not if an end is missing, as past the end of a chain, or if they are the same */
} epi_flow_ends;

bool epi_find_flow_ends(const epi_environment *env, const epi_statement *flow, epi_flow_ends *ends);

/* ---- call.c, curves.c and sums.c ---- */

epi_ref epi_build_call(const epi_environment *env, epi_expr *call, epi_builtin function);

/* A spelling of the Gamma function, with brackets after it. */
epi_ref epi_build_gamma(const epi_environment *env, epi_expr *call);
epi_ref epi_build_curve(const epi_environment *env, epi_expr *call, epi_curve_kind kind);

/* The header that `name` stands for: "cases[old]" for cases[a]. NULL if it defers. */
const char *epi_data_column_name(const epi_environment *env, const epi_expr *name);

/* A column of a fit's data, as a curve whose rows the fit supplies. */
epi_ref epi_build_data_column(const epi_environment *env, const epi_expr *name);

epi_ref epi_build_reduction(const epi_environment *env, epi_expr *call);

/* The sum of every element of a group. */
epi_ref epi_build_total(const epi_environment *env, epi_symbol *symbol, const epi_expr *name);

#endif
