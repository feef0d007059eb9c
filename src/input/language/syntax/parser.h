/* What the rules of the grammar share: a cursor over the tokens of one statement, and the reporting
 * of syntax errors. The rules are in parse_expression.c and parse_statement.c. */
#ifndef EPI_INPUT_LANGUAGE_SYNTAX_PARSER_H
#define EPI_INPUT_LANGUAGE_SYNTAX_PARSER_H

#include "input/language/syntax/syntax.h"

typedef struct {
    epi_arena *arena;
    epi_lexer lexer;
    int next;  /* among the lexer's tokens */
    int depth; /* of the recursion */
    int year;  /* of the model's calendar, or 0 */
    bool in_initial_value;
} epi_parser;

/* A parser of a model file, and of a `text` that messages call "`what` 'text'". */
epi_parser epi_parser_for_file(epi_arena *arena, const epi_source *source);
epi_parser epi_parser_for_argument(epi_arena *arena, const char *what, const char *text);

/* Moves to the next statement, if there is one. */
bool epi_parser_begin(epi_parser *parser);

/* Looks no further than the end of the line. */
epi_token epi_parser_peek(const epi_parser *parser, int ahead);
bool epi_parser_sees(const epi_parser *parser, epi_token_kind kind);
bool epi_parser_sees_word(const epi_parser *parser, const char *word);
bool epi_parser_at_end(const epi_parser *parser);

/* How far ahead lies the token after the one at `ahead`, or after the bracket that it opens. */
int epi_parser_skip(const epi_parser *parser, int ahead);

/* How many tokens stand before the next of either kind, or else before the end of the line. */
int epi_parser_distance(const epi_parser *parser, epi_token_kind wanted, epi_token_kind or_else);

/* These consume a token: `take` any, `accept` only one that matches, and `expect` one that must.
 * After an operator or a comma they go on to the next line. */
epi_token epi_parser_take(epi_parser *parser);
bool epi_parser_accept(epi_parser *parser, epi_token_kind kind);
bool epi_parser_accept_word(epi_parser *parser, const char *word);
epi_token epi_parser_expect(epi_parser *parser, epi_token_kind kind, const char *wanted);

/* Says that the next token is not what was `wanted`, and what may have been meant. */
_Noreturn void epi_parser_unexpected(const epi_parser *parser, const char *wanted);

#define EPI_PARSER_FAIL(parser, where, ...)                                                    \
    epi_raise_at((parser)->arena, (parser)->lexer.error_status, (parser)->lexer.source, where, \
                 __VA_ARGS__)

/* How many of the next tokens spell a date, and not a subtraction or a division; often 0. */
int epi_parser_date_length(const epi_parser *parser);

epi_expr *epi_parse_expression(epi_parser *parser);

/* name ["[" subscripts "]"] ["(" arguments ")"] */
epi_expr *epi_parse_reference(epi_parser *parser, const char *wanted);

/* Whichever of those suffixes come next, for a name that was read before them. */
void epi_parse_suffixes(epi_parser *parser, epi_expr *name);

/* A quoted string, or else the text of the next `count` tokens. */
epi_expr *epi_parse_label(epi_parser *parser, int count);

#endif
