/* Parses expressions by textbook recursive descent, with one function for each rule of the grammar.
 * The rules stand above their functions in EBNF, from the one that binds tightest to the loosest.
 * A run of operators of one precedence becomes a single node, a chain, so the depth of a tree does
 * not grow with the length of a sum. */
#include "base/text/number.h"
#include "input/language/syntax/characters.h"
#include "input/language/syntax/parser.h"

#include <math.h>
#include <string.h>

static epi_expr *begin(const epi_parser *parser, epi_expr_kind kind) {
    epi_token first = epi_parser_peek(parser, 0);
    epi_expr *expr = EPI_NEW(parser->arena, epi_expr, 1);
    expr->kind = kind;
    expr->place = (epi_place){parser->lexer.source, first.where};
    expr->start = first.start;
    expr->text = first.text;
    return expr;
}

static epi_expr *finish(const epi_parser *parser, epi_expr *expr) {
    expr->end = parser->lexer.tokens.items[parser->next - 1].end;
    return expr;
}

static void add_operand(epi_parser *parser, epi_expr *expr, epi_expr *operand) {
    EPI_PUSH(parser->arena, expr->operands, operand);
}

/* Applies a rule that may recurse, within the limit on depth. */
static epi_expr *nested(epi_parser *parser, epi_expr *(*rule)(epi_parser *)) {
    if (++parser->depth > EPI_MAX_NESTING) {
        EPI_PARSER_FAIL(parser, epi_parser_peek(parser, 0).where,
                        "this is nested more than %d deep", EPI_MAX_NESTING);
    }
    epi_expr *expr = rule(parser);
    parser->depth--;
    return expr;
}

epi_expr *epi_parse_label(epi_parser *parser, int count) {
    bool quoted = count == 1 && epi_parser_sees(parser, EPI_TOKEN_STRING);
    epi_expr *expr = begin(parser, quoted ? EPI_EXPR_STRING : EPI_EXPR_LABEL);
    parser->next += count;
    finish(parser, expr);
    if (!quoted) {
        expr->text = epi_expr_spelling(parser->arena, expr);
    }
    if (strlen(expr->text) > EPI_MAX_NAME) {
        EPI_PARSER_FAIL(parser, expr->place.where, "a label may have at most %d bytes",
                        EPI_MAX_NAME);
    }
    expr->label = epi_normalise_label(parser->arena, expr->text, strlen(expr->text));
    return expr;
}

/* Whether the next `count` tokens are operands with operators between them. */
static bool is_arithmetic(const epi_parser *parser, int count) {
    bool wants_operand = true;
    epi_token_kind last = EPI_TOKEN_END;
    for (int ahead = 0; ahead < count; ahead = epi_parser_skip(parser, ahead)) {
        epi_token_kind kind = epi_parser_peek(parser, ahead).kind;
        bool suffix =
            (kind == EPI_TOKEN_OPEN || kind == EPI_TOKEN_OPEN_SQUARE) && last == EPI_TOKEN_NAME;
        if (kind >= EPI_TOKEN_PLUS && kind <= EPI_TOKEN_POWER) {
            if (wants_operand && kind != EPI_TOKEN_MINUS) {
                return false;
            }
            wants_operand = true;
        } else if (wants_operand &&
                   (kind == EPI_TOKEN_NAME || kind == EPI_TOKEN_NUMBER || kind == EPI_TOKEN_OPEN)) {
            wants_operand = false;
        } else if (!suffix) {
            return false;
        }
        last = kind;
    }
    return !wants_operand;
}

/* subscript = expression | label. Only the elaborator can tell which of the two 0-4 is. */
static epi_expr *parse_subscript(epi_parser *parser) {
    int count = epi_parser_distance(parser, EPI_TOKEN_COMMA, EPI_TOKEN_CLOSE_SQUARE);
    if (count == 0) {
        epi_parser_unexpected(parser, "a subscript");
    }
    if (!is_arithmetic(parser, count)) {
        return epi_parse_label(parser, count);
    }
    epi_expr *expr = nested(parser, epi_parse_expression);
    if (expr->end - expr->start <= EPI_MAX_NAME) {
        expr->label =
            epi_normalise_label(parser->arena, expr->start, (size_t)(expr->end - expr->start));
    }
    return expr;
}

/* items = expression {"," expression} [","] */
static void parse_items(epi_parser *parser, epi_expr *expr, epi_token_kind closer) {
    while (!epi_parser_sees(parser, closer)) {
        add_operand(parser, expr, nested(parser, epi_parse_expression));
        if (!epi_parser_accept(parser, EPI_TOKEN_COMMA)) {
            break;
        }
    }
    epi_parser_expect(parser, closer,
                      closer == EPI_TOKEN_CLOSE ? "an operator, ',' or ')'"
                                                : "an operator, ',' or ']'");
}

/* reference = name ["[" subscript {"," subscript} "]"] ["(" [items] ")"] */
epi_expr *epi_parse_reference(epi_parser *parser, const char *wanted) {
    epi_expr *expr = begin(parser, EPI_EXPR_NAME);
    epi_parser_expect(parser, EPI_TOKEN_NAME, wanted);
    epi_parse_suffixes(parser, expr);
    return expr;
}

void epi_parse_suffixes(epi_parser *parser, epi_expr *name) {
    while (!name->called && epi_parser_accept(parser, EPI_TOKEN_OPEN_SQUARE)) {
        do {
            EPI_PUSH(parser->arena, name->subscripts, parse_subscript(parser));
        } while (epi_parser_accept(parser, EPI_TOKEN_COMMA));
        epi_parser_expect(parser, EPI_TOKEN_CLOSE_SQUARE, "',' or ']'");
    }
    if (!name->called && epi_parser_accept(parser, EPI_TOKEN_OPEN)) {
        name->called = true;
        parse_items(parser, name, EPI_TOKEN_CLOSE);
    }
    finish(parser, name);
}

static epi_expr *parse_number(epi_parser *parser) {
    epi_expr *expr = begin(parser, EPI_EXPR_NUMBER);
    epi_parser_take(parser);
    epi_scan_number(expr->text, strlen(expr->text), &expr->value);
    bool zero = strspn(expr->text, "0.") == strcspn(expr->text, "eE");
    if (isinf(expr->value) || (expr->value == 0 && !zero)) {
        EPI_PARSER_FAIL(parser, expr->place.where, "this number is too %s for double precision",
                        expr->value == 0 ? "small" : "large");
    }
    if (zero) {
        expr->text = "0";
    }
    return finish(parser, expr);
}

static epi_expr *parse_date(epi_parser *parser, int count) {
    epi_expr *expr = begin(parser, EPI_EXPR_DATE);
    epi_buffer text = {.arena = parser->arena};
    for (int i = 0; i < count; i++) {
        epi_token token = epi_parser_take(parser);
        epi_append(&text, token.text ? token.text : token.kind == EPI_TOKEN_MINUS ? "-" : "/");
    }
    expr->text = text.text;
    return finish(parser, expr);
}

/* primary = number | date | string | reference | "(" expression ")" | "[" items "]" */
static epi_expr *parse_primary(epi_parser *parser) {
    epi_token first = epi_parser_peek(parser, 0);
    epi_expr *expr = NULL;
    int date_length = epi_parser_date_length(parser);
    switch (first.kind) {
    case EPI_TOKEN_NUMBER:
        return date_length ? parse_date(parser, date_length) : parse_number(parser);
    case EPI_TOKEN_STRING:
        expr = begin(parser, EPI_EXPR_STRING);
        expr->label = epi_normalise_label(parser->arena, expr->text, strlen(expr->text));
        epi_parser_take(parser);
        return finish(parser, expr);
    case EPI_TOKEN_OPEN:
        epi_parser_take(parser);
        expr = nested(parser, epi_parse_expression);
        epi_parser_expect(parser, EPI_TOKEN_CLOSE, "an operator or ')'");
        expr->start = first.start;
        return finish(parser, expr);
    case EPI_TOKEN_OPEN_SQUARE:
        expr = begin(parser, EPI_EXPR_LIST);
        epi_parser_take(parser);
        parse_items(parser, expr, EPI_TOKEN_CLOSE_SQUARE);
        return finish(parser, expr);
    default:
        return epi_parse_reference(parser, "a number, a name or '('");
    }
}

static epi_token_kind next_operator(const epi_parser *parser) {
    if (epi_parser_sees_word(parser, "and")) {
        return EPI_TOKEN_AND;
    }
    return epi_parser_sees_word(parser, "or") ? EPI_TOKEN_OR : epi_parser_peek(parser, 0).kind;
}

static epi_expr *parse_signed(epi_parser *parser);

/* chain = operand {operator operand}, for the operators from `low` to `high`. An exponent takes in
 * any powers after it, so ^ groups to the right. */
static epi_expr *parse_chain(epi_parser *parser, epi_token_kind low, epi_token_kind high,
                             epi_expr *(*parse_operand)(epi_parser *)) {
    epi_expr *first = parse_operand(parser);
    epi_expr *chain = NULL;
    for (epi_token_kind infix; (infix = next_operator(parser)) >= low && infix <= high;) {
        if (!chain) {
            chain = begin(parser, low == EPI_TOKEN_LESS ? EPI_EXPR_COMPARISON : EPI_EXPR_CHAIN);
            chain->place = first->place;
            chain->start = first->start;
            add_operand(parser, chain, first);
        }
        epi_position where = epi_parser_peek(parser, 0).where;
        if (!epi_parser_accept_word(parser, infix == EPI_TOKEN_AND ? "and" : "or")) {
            epi_parser_take(parser);
        }
        epi_expr *operand =
            infix == EPI_TOKEN_POWER ? nested(parser, parse_signed) : parse_operand(parser);
        operand->infix = infix;
        operand->infix_where = where;
        add_operand(parser, chain, operand);
    }
    return chain ? finish(parser, chain) : first;
}

/* A prefix operator, and the operand that follows it. */
static epi_expr *parse_prefix(epi_parser *parser, epi_expr_kind kind,
                              epi_expr *(*parse_operand)(epi_parser *)) {
    epi_expr *expr = begin(parser, kind);
    epi_parser_take(parser);
    add_operand(parser, expr, nested(parser, parse_operand));
    return finish(parser, expr);
}

/* power = primary ["^" signed] */
static epi_expr *parse_power(epi_parser *parser) {
    return parse_chain(parser, EPI_TOKEN_POWER, EPI_TOKEN_POWER, parse_primary);
}

/* signed = ("-" | "+") signed | power */
static epi_expr *parse_signed(epi_parser *parser) {
    if (epi_parser_accept(parser, EPI_TOKEN_PLUS)) {
        return nested(parser, parse_signed);
    }
    if (epi_parser_sees(parser, EPI_TOKEN_MINUS)) {
        return parse_prefix(parser, EPI_EXPR_NEGATE, parse_signed);
    }
    return parse_power(parser);
}

/* product = signed {("*" | "/") signed} */
static epi_expr *parse_product(epi_parser *parser) {
    return parse_chain(parser, EPI_TOKEN_TIMES, EPI_TOKEN_DIVIDE, parse_signed);
}

/* sum = product {("+" | "-") product} */
static epi_expr *parse_sum(epi_parser *parser) {
    return parse_chain(parser, EPI_TOKEN_PLUS, EPI_TOKEN_MINUS, parse_product);
}

/* comparison = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum} */
static epi_expr *parse_comparison(epi_parser *parser) {
    return parse_chain(parser, EPI_TOKEN_LESS, EPI_TOKEN_NOT_EQUAL, parse_sum);
}

/* negation = "not" negation | comparison. With no operand after it, `not` is a name. */
static epi_expr *parse_negation(epi_parser *parser) {
    epi_token_kind after = epi_parser_peek(parser, 1).kind;
    bool operand = after == EPI_TOKEN_NAME || after == EPI_TOKEN_NUMBER || after == EPI_TOKEN_OPEN;
    if (epi_parser_sees(parser, EPI_TOKEN_NOT) ||
        (operand && epi_parser_sees_word(parser, "not"))) {
        return parse_prefix(parser, EPI_EXPR_NOT, parse_negation);
    }
    return parse_comparison(parser);
}

/* conjunction = negation {"and" negation} */
static epi_expr *parse_conjunction(epi_parser *parser) {
    return parse_chain(parser, EPI_TOKEN_AND, EPI_TOKEN_AND, parse_negation);
}

/* expression = conjunction {"or" conjunction} */
epi_expr *epi_parse_expression(epi_parser *parser) {
    return parse_chain(parser, EPI_TOKEN_OR, EPI_TOKEN_OR, parse_conjunction);
}
