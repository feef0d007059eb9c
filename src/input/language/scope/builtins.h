/* The names of the built-in functions, and how a call of each is to be built. */
#ifndef EPI_INPUT_LANGUAGE_SCOPE_BUILTINS_H
#define EPI_INPUT_LANGUAGE_SCOPE_BUILTINS_H

#include "base/names.h"

typedef enum {
    EPI_BUILTIN_NONE,       /* the name is no function */
    EPI_BUILTIN_SMOOTH,     /* `code` is an epi_function_id */
    EPI_BUILTIN_RECIPROCAL, /* of such a function */
    EPI_BUILTIN_UNARY,      /* `code` is an epi_op, as for the next two */
    EPI_BUILTIN_BINARY,
    EPI_BUILTIN_FOLD, /* a binary operation, over two or more arguments */
    EPI_BUILTIN_CEIL,
    EPI_BUILTIN_ROUND,
    EPI_BUILTIN_SIGN,
    EPI_BUILTIN_IF,
    EPI_BUILTIN_REDUCTION,
    EPI_BUILTIN_COLUMN,
    EPI_BUILTIN_MATRIX,
    EPI_BUILTIN_CURVE /* `code` is an epi_curve_kind */
} epi_builtin_kind;

typedef struct {
    const char *name;
    epi_builtin_kind kind;
    int code;
} epi_builtin;

epi_builtin epi_builtin_find(const char *name);

/* The spellings of the Gamma function, and then NULL. epi_builtin_find leaves them out, because
 * without brackets they are far more likely to be parameters. */
extern const char *const epi_gamma_spellings[];
bool epi_spells_gamma(const char *name);

/* Offers the name of every function. */
void epi_builtin_suggest(epi_suggestion *suggestion);

#endif
