/* Indices and their members, loops over them, and the environment in which an expression is built:
 * the member to which each running index is bound. */
#ifndef EPI_INPUT_LANGUAGE_SCOPE_ENVIRONMENT_H
#define EPI_INPUT_LANGUAGE_SCOPE_ENVIRONMENT_H

#include "input/language/scope/work_list.h"

typedef struct {
    epi_symbol *index;
    int position; /* of its member, from 0 */
} epi_binding;

typedef struct {
    epi_scope *scope;
    epi_variant variant;
    bool incidence;      /* a flow's name means the amount since the previous row */
    bool reads_data;     /* an unknown name is a column of a fit's data */
    bool in_dead_branch; /* of an `if`: the one that the parameters rule out */
    epi_binding bindings[EPI_MAX_INDICES];
    int count;
    int left_count; /* the first bindings are from the left of the statement, the rest from sums */
} epi_environment;

/* The values of a reference's subscripts. */
typedef struct {
    epi_key keys[EPI_MAX_INDICES];
    int count;
    bool shifted; /* a subscript is computed from an index, as k+1 is */
    bool outside; /* and it runs off the end of that index's labels */
} epi_tuple;

/* What is memoised about an expression from one iteration to the next. */
typedef struct epi_memo {
    epi_ref node;              /* of a number; of a curve without indices, its number */
    const int *rows, *columns; /* of a table, by member */
    epi_loop left;             /* the statement's indices, when the memo was made */

    /* Of a sum. */
    epi_loop free_indices;
    epi_names sums[EPI_VARIANT_COUNT]; /* its node for each binding of the free indices */
} epi_memo;

/* ---- keys.c ---- */

/* A label that reads as a whole number is that number, so S[2] and S[1+1] find it. */
epi_key epi_label_key(const char *label);

/* The position of the member with that label, or -1. */
int epi_index_position(const epi_symbol *index, const char *label);

/* The member that an index is bound to. */
epi_key epi_binding_key(const epi_binding *binding);
const char *epi_binding_text(epi_arena *arena, const epi_binding *binding);

/* "S[old,2]", valid until the next call. */
const char *epi_element_name(epi_scope *scope, const char *name, const epi_tuple *tuple);

/* ---- environment.c ---- */

/* The loop over the indices that are free in `expr`, which are those that no sum binds. */
epi_loop epi_loop_of(epi_scope *scope, const epi_expr *expr);

/* Adds those of `expr` (or NULL) to a loop, unless it has them. */
void epi_loop_gather(epi_scope *scope, epi_loop *loop, const epi_expr *expr);

/* The loop over those on the left of a statement: in its target's subscripts and a flow's ends. */
epi_loop epi_loop_of_left(epi_scope *scope, const epi_statement *statement);

/* Counts the iterations. May defer. */
bool epi_loop_measure(epi_scope *scope, epi_loop *loop, epi_place place);

/* A copy of `outer` with the loop's indices bound for one iteration. */
epi_environment epi_loop_enter(const epi_environment *outer, const epi_loop *loop, int iteration);

/* The same for the loop of a whole statement, and that loop again from the environment. */
epi_environment epi_statement_enter(epi_scope *scope, const epi_loop *loop, int iteration);
epi_loop epi_statement_loop(const epi_environment *env);

/* The innermost binding of the index with that name, or of an expression that is just such a name;
 * NULL if there is none. */
const epi_binding *epi_binding_find(const epi_environment *env, const char *name);
const epi_binding *epi_binding_of(const epi_environment *env, const epi_expr *expr);

/* An expression's memo, which is made on first use. */
epi_memo *epi_memo_of(epi_scope *scope, epi_expr *expr);

/* The same, but a fresh one if the statement's indices are not those of its last use. */
epi_memo *epi_memo_in(const epi_environment *env, epi_expr *expr);

#endif
