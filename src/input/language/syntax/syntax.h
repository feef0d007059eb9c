/* The abstract syntax tree of a model: its statements and expressions as they were written, with no
 * name looked up yet. */
#ifndef EPI_INPUT_LANGUAGE_SYNTAX_SYNTAX_H
#define EPI_INPUT_LANGUAGE_SYNTAX_SYNTAX_H

#include "input/language/syntax/lexer.h"

typedef enum {
    EPI_EXPR_NUMBER,
    EPI_EXPR_DATE, /* 2020-03-09, or what looks like a date in another form */
    EPI_EXPR_STRING,
    EPI_EXPR_LABEL, /* a subscript, such as 75+, that is no expression */
    EPI_EXPR_NAME,  /* name[subscripts](operands), where either part may be absent */
    EPI_EXPR_LIST,
    EPI_EXPR_NEGATE,
    EPI_EXPR_NOT,
    EPI_EXPR_CHAIN,     /* operands with operators of one precedence between them: a - b + c */
    EPI_EXPR_COMPARISON /* the same for a < b <= c */
} epi_expr_kind;

typedef struct epi_expr epi_expr;
typedef EPI_LIST(epi_expr *) epi_exprs;

struct epi_expr {
    epi_expr_kind kind;
    epi_place place;
    const char *start, *end; /* as typed */
    const char *text;        /* of a number, a date, a string or a name */
    const char *label;       /* of a subscript: its text, in case that is a label; or NULL */
    double value;            /* of a number */
    epi_exprs subscripts;
    epi_exprs operands;
    bool called;          /* a name with round brackets after it */
    epi_token_kind infix; /* of an operand in a chain: the operator before it */
    epi_position infix_where;
    struct epi_memo *memo; /* what the elaborator has memoised about it, or NULL */
};

/* What each kind keeps in `targets` and `values`. */
typedef enum {
    EPI_STATEMENT_DEFINITION, /* target = value */
    EPI_STATEMENT_INITIAL,    /* target(0) = value */
    EPI_STATEMENT_EQUATION,   /* target' = value */
    EPI_STATEMENT_EXACT,      /* exact target = value */
    EPI_STATEMENT_FLOW,       /* target: from -> to @ value, where it may have no target */
    EPI_STATEMENT_RANGE,      /* index targets = value..value */
    EPI_STATEMENT_LABELS,     /* index targets = values, which are labels or one labels(...) */
    EPI_STATEMENT_AT,         /* at triggers: target = value, ... */
    EPI_STATEMENT_EVERY,      /* every trigger [from trigger]: target = value, ... */
    EPI_STATEMENT_WHEN,       /* when trigger: target = value, ... */
    EPI_STATEMENT_INFECTED,   /* infected targets */
    EPI_STATEMENT_ESTIMATE,   /* estimate targets [in [value, value]] */
    EPI_STATEMENT_OBSERVE,    /* observe target ~ value [over value] */
    EPI_STATEMENT_START,      /* start [after] value [since value], which are labels */
    EPI_STATEMENT_CAPUTO      /* caputo value [for targets] */
} epi_statement_kind;

typedef struct {
    epi_statement_kind kind;
    epi_place place;
    epi_exprs targets;
    epi_exprs values;
    epi_exprs triggers;
    epi_expr *from, *to;     /* NULL is the outside */
    const char *heading;     /* of an event: "when I > 500" */
    const char *start, *end; /* as typed */
    bool is_running_total;   /* observe diff(target) */
    bool resumes;            /* start after */
} epi_statement;

typedef EPI_LIST(epi_statement *) epi_statements;

/* These raise EPI_BAD_INPUT for a mistake in a model, and EPI_BAD_USAGE for one elsewhere. `year`
 * is that of the model's calendar, or 0. It helps to tell a date from a subtraction. */
epi_statements epi_parse_statements(epi_arena *arena, const epi_source *source, int year);

/* "beta=0.4", "I(0)=5" or "start 2020-02-24". */
epi_statement *epi_parse_setting(epi_arena *arena, const char *text, int year);

/* "S, I, sum(a, R[a])" */
epi_exprs epi_parse_columns(epi_arena *arena, const char *text, int year);

/* A statement as it was typed, on one line. */
const char *epi_statement_spelling(epi_arena *arena, const epi_statement *statement);

/* An expression as it was typed, on one line. */
const char *epi_expr_spelling(epi_arena *arena, const epi_expr *expr);

/* A name with neither subscripts nor brackets. */
bool epi_expr_is_bare(const epi_expr *expr);

/* Whether a name is followed by (0), or by (t). */
bool epi_expr_is_initial(const epi_expr *expr);
bool epi_expr_is_current(const epi_expr *expr);

/* sum(a, ...) or prod(a, ...), which binds the indices before its last operand. */
bool epi_expr_is_reduction(const epi_expr *expr);

#endif
